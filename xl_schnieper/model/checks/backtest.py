"""Refits the model at each earlier year end, and compares the predicted next diagonal with the actual one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts.fit import CountFit, fit_candidates
from xl_schnieper.model.estimation.rates import survival_to_end
from xl_schnieper.model.estimation.trend import spread_of
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.triangles import Triangles

SIGNIFICANCE = 0.01
"""A check fails at this p-value. Seven are made, so a higher level would give false alarms on many triangles."""
_VISIBLE = 2.576 + 0.842
"""The effect, in standard errors, that a check detects with a power of 80 %."""
MOST_YEARS = 20
FEWEST_YEARS = 3
"""With fewer predictions, nothing can be said to happen repeatedly."""
SAME_WAY = 0.6
"""The share of the years whose errors must have the same sign, so that one unusual year is not called a bias."""
QUANTITIES = {"late": "late new claims", "first": "first-period claims", "dropped": "drop-outs"}


class Bias(NamedTuple):
    score: float
    """Actual minus expected over all the years, in standard deviations."""
    p_value: float
    is_failed: bool
    visible: float
    """The smallest bias, as a share of what is expected, that is detected with a power of 80 %."""
    actual: float
    expected: float
    years: int
    same_way: int
    """The number of years that err in the direction of the total."""
    effect: float
    """The share by which the bias could change next year's mean."""


@dataclass(frozen=True, eq=False)
class Backtest:
    table: pd.DataFrame
    biases: dict[str, Bias]


class _Prediction(NamedTuple):
    quantity: str
    year: int
    actual: float
    expected: float
    low: float
    high: float
    variance: float
    """The variance of the error if the model holds. It uses today's parameters, since an early fit can give zero."""


def tested_years(data: Triangles) -> range:
    """The calendar years that are predicted. An incomplete last year is not among them."""
    last = data.valuation_year - (data.last_months < 12)
    return range(max(int(data.calendar[data.observed].min()) + 2, last - MOST_YEARS + 1), last + 1)


def backtest(fit: CountFit) -> Backtest:
    data = fit.triangles
    rows = [row for year in tested_years(data) for row in _predictions(fit, year)]
    table = pd.DataFrame(
        sorted(rows, key=lambda row: list(QUANTITIES).index(row.quantity)), columns=_Prediction._fields
    )
    weights = _weights_in_the_mean(fit)
    biases = {name: _bias(name, [row for row in rows if row.quantity == name], weights[name]) for name in QUANTITIES}
    return Backtest(table.drop(columns="variance").set_index(["quantity", "year"]), biases)


def _weights_in_the_mean(fit: CountFit) -> dict[str, float]:
    """The share by which next year's mean would move if each quantity were wrong by its own size."""
    rates = fit.rates
    lasting = rates.new_rates * survival_to_end(rates.drop_rates)
    first = float(ratio(lasting[0], lasting.sum()))
    return {"late": 1 - first, "first": first, "dropped": 1 - float(ratio(lasting.sum(), rates.new_rates.sum(), 1.0))}


def _predictions(today: CountFit, year: int) -> list[_Prediction]:
    data = today.triangles
    (then,) = fit_candidates(data.as_at(year - 1), today.model, lenient=True)
    volumes = data.exposure * (1 + then.trend) ** data.distance
    diagonal = data.observed & ~data.excluded & (data.calendar == year)
    exposure, at_risk, new, dropped = (
        np.where(diagonal, values, 0.0).sum(axis=0)
        for values in (volumes[:, None], data.at_risk, data.new, data.dropped)
    )

    def predict(name: str, volume: Floats, base: Floats, actual: Floats, rate: Floats) -> list[_Prediction]:
        known = (volume > 0) & (base > 0)  # a period that the earlier fit never saw is left out of the test
        if not known.any():
            return []
        weight = known * volume * (1 + ratio(volume, base))  # process variance, and that of the estimate
        expected, came = float((known * volume) @ rate), float(actual @ known)
        variance_then, variance_today = (
            float(weight @ fit.unit_variances(fit.selected)[name == "dropped"]) for fit in (then, today)
        )
        if name != "dropped":  # today's rates include today's trend
            variance_today *= float(ratio((data.volume @ diagonal) @ known, volume @ known))
            # An error in the trend acts over the years between these cells and those that the rates came from.
            years_apart = ratio(data.distance * volumes @ diagonal, volume) - spread_of(then.triangles).mean
            from_the_trend = (float((known * volume * rate) @ years_apart) * then.slope_error) ** 2
            variance_then, variance_today = variance_then + from_the_trend, variance_today + from_the_trend
        low, high = _with_moments(expected, variance_then).ppf([0.05, 0.95])
        return [_Prediction(name, year, came, expected, low, high, variance_today)]

    rates, first = then.selected, np.arange(data.periods) == 0
    return [
        *predict("late", exposure * ~first, rates.exposure, new, rates.new_rates),
        *predict("first", exposure * first, rates.exposure, new, rates.new_rates),
        *predict("dropped", at_risk[1:], rates.at_risk, dropped[1:], rates.drop_rates),
    ]


def _with_moments(mean: float, variance: float) -> CountLaw:
    if variance >= mean:
        return CountLaw.negative_binomial(mean, float(ratio(variance - mean, mean)))
    trials = math.ceil(min(mean**2 / (mean - variance), 1e9) - 1e-9)
    return CountLaw.binomial(trials, min(mean / trials, 1.0))


def _smallest_visible(expected: float, error: float, years: int) -> float:
    could_fail = years >= FEWEST_YEARS and expected and error
    return _VISIBLE * error / expected if could_fail else math.inf


def _bias(quantity: str, rows: list[_Prediction], weight: float) -> Bias:
    """Errors of successive refits are uncorrelated if the model holds, so their variances add."""
    actual, expected = sum(row.actual for row in rows), sum(row.expected for row in rows)
    error = math.sqrt(sum(row.variance for row in rows))
    score = float(ratio(actual - expected, error))
    visible = _smallest_visible(expected, error, years=len(rows))
    p_value = float(2 * special.ndtr(-abs(score)))
    same_way = sum((row.actual - row.expected) * score > 0 for row in rows)
    is_failed = p_value <= SIGNIFICANCE and same_way >= max(FEWEST_YEARS, SAME_WAY * len(rows))
    effect = weight * float(ratio(abs(actual - expected), max(actual, expected)))
    return Bias(score, p_value, is_failed, visible, actual, expected, len(rows), same_way, effect)
