"""A steady change in frequency from one accident year to the next: exposure grows by (1 + g) a year.

It is estimated on the Poisson likelihood of N with λ profiled out. That depends only on how each period's total is
spread over the years, so the estimate is uncorrelated with the totals, and its error can be drawn apart from theirs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.triangles import Triangles

STEEPEST = 0.7
"""The bound on log(1 + g). An estimate beyond it only means that a few claims all lie in the first or last years."""
_MOST_STEPS, _LONGEST_STEP = 100, 0.1
"""Short steps keep Newton's method from overshooting the maximum."""


class Spread(NamedTuple):
    """The mean and variance of the accident years behind each period, by exposure, counted from the quoted year."""

    mean: Floats
    variance: Floats


def spread_of(data: Triangles, slope: float = 0.0) -> Spread:
    """`slope` is added to the trend in force."""
    weights = data.weights * (data.volume * np.exp(slope * (data.distance - data.distance.mean())))[:, None]
    shares = ratio(weights, weights.sum(axis=0))
    mean = data.distance @ shares
    return Spread(mean, ((data.distance[:, None] - mean) ** 2 * shares).sum(axis=0))


def estimate_trend(data: Triangles) -> float | None:
    """The trend g, by Newton's method on a concave likelihood. It is None if the data cannot show one.

    At the estimate, Σ N × year = Σ over periods of their total × the mean year of their trended exposure.
    """
    data, slope = replace(data, trend=0.0) if data.trend else data, 0.0
    new = np.where(data.usable, data.new, 0.0)
    totals, moment = new.sum(axis=0), data.distance @ new.sum(axis=1)
    for _ in range(_MOST_STEPS):
        mean, variance = spread_of(data, slope)
        information = totals @ variance
        if information < 1e-9 * totals.sum() + 1e-300 or abs(slope) > STEEPEST:
            return None
        step = float(np.clip((moment - totals @ mean) / information, -_LONGEST_STEP, _LONGEST_STEP))
        slope += step
        if abs(step) < 1e-12:
            break
    return float(np.expm1(slope))


def slope_error(data: Triangles, variance_per_unit: Floats) -> float:
    """The standard error of log(1 + g), given the variance of N per unit of exposure in each period."""
    variance, exposure = spread_of(data).variance, data.volume @ data.weights
    totals = np.where(data.usable, data.new, 0.0).sum(axis=0)
    return float(ratio(np.sqrt((variance_per_unit * exposure) @ variance), totals @ variance))


def trended(data: Triangles, *, lenient: bool = False) -> Triangles:
    """The data with the trend that the user has asked for.

    If `lenient`, no trend is used where none can be estimated.
    """
    wanted = data.judgement.trend
    rate = estimate_trend(data) if isinstance(wanted, str) else wanted or 0.0
    if rate is None and not lenient:
        raise InputError.at("Trend", "there are too few claims or years to estimate it", "Give a rate, or none")
    return data if (rate or 0.0) == data.trend else replace(data, trend=rate or 0.0)
