"""The law of the Poisson bootstrap, without simulation.

From one period to the next, the claims above the priority are thinned by a resampled δ, then joined by open
claims whose latest period this is, and by a Poisson count with a resampled λ. Both resamples are finite sums, so
the probabilities are carried through the periods directly. Every term is positive: nothing cancels, and nothing
has to converge.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.estimation.projection import ahead
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.laws.forecast import Target
from xl_schnieper.model.laws.law import CountLaw, likely_range, require_countable
from xl_schnieper.model.triangles import Triangles

LARGEST_TABLE = 4_000_000
"""The most entries in one matrix. Beyond it, from about 3,000 claims, simulation is faster."""
BLOCK = 22
"""Width, in √count, over which a Poisson probability stays far inside the range of a float."""


class OutOfReachError(ArithmeticError):
    """The law must be simulated instead."""


class _Step(NamedTuple):
    at_risk: int
    drop_rate: float
    joining: int
    new_total: float
    leverage: float
    """Exposure still to pass through the period, over the exposure behind its λ."""
    known_mean: float
    """The mean number of new claims in a period whose λ was selected and which has no data."""


def is_in_reach(data: Triangles, target: Target) -> bool:
    """Whether the exact method applies: periods are resampled independently, and all open claims thinned alike."""
    judgement = data.judgement
    linked = judgement.trend == "estimate" or judgement.tail == "extrapolate" or float(judgement.tail or 1) > 1
    return not linked and (target == "next" or data.last_months == 12)


def exact_law(data: Triangles, rates: Rates, target: Target) -> CountLaw:
    mean, variance = exact_moments(data, rates, target)
    require_countable(mean)
    law = CountLaw.certain(0)
    for step in _steps(data, rates, target):
        law = _thinned(law, step.at_risk, step.drop_rate).shifted(step.joining)
        if step.new_total and step.leverage:
            law = law.plus(_arrivals(step.new_total, step.leverage))
        if step.known_mean:
            law = law.plus(CountLaw.negative_binomial(step.known_mean))
    if not np.allclose([law.mean(), law.var()], [mean, variance], rtol=1e-8, atol=1e-10):
        raise OutOfReachError
    return law


def exact_moments(data: Triangles, rates: Rates, target: Target) -> tuple[float, float]:
    """The mean and the variance, by a separate recursion that checks the law."""
    mean = variance = 0.0
    for step in _steps(data, rates, target):
        stay = 1 - step.drop_rate
        rate_variance = step.drop_rate * stay / step.at_risk if step.at_risk else 0.0
        variance = stay**2 * variance + mean * step.drop_rate * stay + rate_variance * (variance + mean**2 - mean)
        mean = stay * mean + step.joining + step.new_total * step.leverage + step.known_mean
        variance += step.known_mean + step.new_total * step.leverage * (1 + step.leverage)
    return mean, variance


def _steps(data: Triangles, rates: Rates, target: Target) -> Iterator[_Step]:
    periods = len(rates.new_rates)
    if target == "next":
        exposure, joining = np.full(periods, data.next_exposure), np.zeros(periods)
    else:
        rows = np.array([target in ("total", year) for year in data.years])
        exposure = data.volume[rows] @ ahead(data, periods)[rows]
        joining = np.bincount(data.latest_period[rows], data.latest[rows], periods).astype(float)
    return map(
        _Step,
        [0, *rates.trials.tolist()],
        [0.0, *rates.drop_rates.tolist()],
        joining.astype(int).tolist(),
        rates.new_total.tolist(),
        ratio(exposure, rates.exposure).tolist(),
        (exposure * rates.new_rates * (rates.exposure == 0)).tolist(),
    )


def _arrivals(new_total: float, leverage: float) -> CountLaw:
    """A Poisson count whose mean is leverage × a Poisson resample of the period's total."""
    resample = CountLaw.negative_binomial(new_total)
    means = leverage * resample.support
    low, high = likely_range(means[0], means[-1])
    _require_small(high - low, len(means))
    return CountLaw.from_weights(low, _poisson(np.arange(low, high + 1), means) @ resample.probabilities)


def _thinned(law: CountLaw, at_risk: int, drop_rate: float) -> CountLaw:
    """What stays of a count when each claim leaves with one resampled δ.

    For any L, Binomial(k | k + m, 1 − δ) = Poisson(k | L(1 − δ)) Poisson(m | Lδ) / Poisson(k + m | L), which turns
    the sum over counts and resamples into a matrix product. L is chosen block by block, near the counts.
    """
    support = law.support
    if drop_rate == 0 or support[-1] == 0:
        return law
    resample = CountLaw.binomial(at_risk, drop_rate)
    drop_rates = resample.support / at_risk if at_risk else np.array([drop_rate])
    weights = np.zeros(support[-1] + 1)
    block = (np.sqrt(support) - math.sqrt(support[0])) // BLOCK
    for counts in np.split(support, np.flatnonzero(np.diff(block)) + 1) if block[-1] else [support]:
        least, most = int(counts[0]), int(counts[-1])
        scale = max((math.sqrt(least) + math.sqrt(most)) ** 2 / 4, 1.0)
        staying = _counts_between(least * (1 - drop_rates[-1]), most * (1 - drop_rates[0]), most)
        leaving = _counts_between(least * drop_rates[0], most * drop_rates[-1], most)
        _require_small(len(staying), max(len(leaving), len(drop_rates)))
        scaled = np.zeros(2 * most + 1)
        scaled[counts] = law.probabilities[counts - law.start] / _poisson(counts, np.array([scale]))[:, 0]
        by_sum = sliding_window_view(scaled[staying[0] + leaving[0] : staying[-1] + leaving[-1] + 1], len(leaving))
        terms = (by_sum.copy() @ _poisson(leaving, scale * drop_rates)) * _poisson(staying, scale * (1 - drop_rates))
        weights[staying] += terms @ resample.probabilities
    return CountLaw.from_weights(0, weights)


def _counts_between(least_mean: float, greatest_mean: float, most: int) -> Ints:
    low, high = likely_range(least_mean, greatest_mean)
    return np.arange(low, min(high, most) + 1)


def _poisson(counts: Ints, means: Floats) -> Floats:
    """Probabilities with a row per count and a column per mean."""
    by_count = np.column_stack([counts, np.ones(len(counts)), special.gammaln(counts + 1.0)])
    logs = by_count @ np.array([np.log(np.maximum(means, 1e-300)), -means, -np.ones(len(means))])
    return np.exp(np.maximum(logs, -500, out=logs), out=logs)  # the floor keeps clear of slow subnormal numbers


def _require_small(rows: int, columns: int) -> None:
    if rows * columns > LARGEST_TABLE:
        raise OutOfReachError
