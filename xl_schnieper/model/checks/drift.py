"""Two ways in which accident years can drift: more or fewer claims, or the same claims reported sooner or later.

Each is a score given the column totals. The youngest years have only their first periods, so quicker reporting looks
much like a trend, and the two are told apart by which score is the larger.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.findings import Advice, Finding
from xl_schnieper.model.arrays import Z_95, Floats, ratio
from xl_schnieper.model.counts.dispersion import Cells
from xl_schnieper.model.counts.fit import CountFit, fit_candidates
from xl_schnieper.model.estimation.rates import Rates, survival_to_end
from xl_schnieper.model.estimation.trend import estimate_trend
from xl_schnieper.model.triangles import Triangles

_CLEAR = 2.0
"""The difference in squared scores from which one explanation is clearly the better."""


class Trend(NamedTuple):
    """What the data shows of a trend, whether or not one is used."""

    rate: float
    low: float
    high: float
    """`low` and `high` bound a 90 % confidence interval, which allows for overdispersion."""
    mean: float
    """Next year's mean under that trend."""


def shown_trend(data: Triangles) -> Trend | None:
    if estimate_trend(data) is None:
        return None
    (fit,) = fit_candidates(replace(data, judgement=replace(data.judgement, trend="estimate")), "negbin")
    low, high = (math.expm1(math.log1p(fit.trend) + sign * Z_95 * fit.slope_error) for sign in (-1, 1))
    return Trend(fit.trend, low, high, fit.next_year_mean)


def drift_weights(cells: Cells, rates: Rates, dispersions: Floats) -> Floats:
    """A row for the trend and one for the speed. Times the cells of N, each gives its score in standard deviations."""
    centred = cells.row - np.bincount(cells.period, cells.share * cells.row)[cells.period]
    lasting = rates.new_rates * survival_to_end(rates.drop_rates)
    earliness = ratio(np.arange(cells.periods) @ lasting, lasting.sum()) - cells.period
    weights = np.stack([centred, centred * earliness]) / (1 + dispersions[cells.period])
    variances = cells.share * rates.new_total[cells.period] * (1 + dispersions[cells.period])
    return ratio(weights, np.sqrt(weights**2 @ variances)[:, None])


def drift_finding(fit: CountFit, trend: Trend | None, scores: tuple[float, float]) -> tuple[str, Finding]:
    """Which check fails, and what to do. `scores` are those of the trend and of the speed."""
    lead = scores[0] ** 2 - scores[1] ** 2
    effect = abs(trend.mean / fit.next_year_mean - 1) if trend and fit.next_year_mean else 0.0
    if lead < 0 or trend is None:
        return "reporting_speed", Finding(
            "reporting-speed", _about_the_speed(scores[1] > 0, is_clear=lead <= -_CLEAR), effect / 2
        )
    return "trend", Finding(
        "trend", _about_the_trend(fit, trend, is_clear=lead >= _CLEAR), effect, Advice.of(trend="estimate")
    )


def _about_the_speed(sooner: bool, is_clear: bool) -> str:
    text = (
        f"Claims are being reported {'sooner' if sooner else 'later'} than they were, so next year's mean is "
        f"probably too {'high' if sooner else 'low'}. A trend, or the latest diagonals alone, would make that "
        "worse: keep all cells, and select the late λ that the new speed implies."
    )
    return text if is_clear else f"{text} A trend would explain the data almost as well, so ask the cedant."


def _about_the_trend(fit: CountFit, trend: Trend, is_clear: bool) -> str:
    used = f"a trend of {fit.trend:+z.1%}" if fit.trend else "no trend"
    text = (
        f"New claims per unit of exposure {'rise' if trend.rate > 0 else 'fall'} by about {abs(trend.rate):.1%} a "
        f"year, and the run assumes {used}. Check the exposure and the indexation, then set Trend to estimate, which "
        f"gives {trend.mean:,.2f}."
    )
    if not is_clear:
        text += " A change in the speed of reporting would explain the data almost as well, so ask the cedant."
    return text
