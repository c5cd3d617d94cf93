"""Two ways in which accident years can drift: more or fewer claims, or the same claims reported sooner or later.

Each is a score given the column totals. The youngest years have only their first periods, so quicker reporting looks
much like a trend, and the two are told apart by which score is the larger.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Z_95, Floats, ratio
from xl_schnieper.model.counts.dispersion import Cells
from xl_schnieper.model.counts.fit import fit_candidates
from xl_schnieper.model.estimation.rates import Rates, survival_to_end
from xl_schnieper.model.estimation.trend import estimate_trend
from xl_schnieper.model.triangles import Triangles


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
