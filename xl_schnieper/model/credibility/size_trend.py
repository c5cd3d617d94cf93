"""How far the trend of large claims differs from that of all claims above the priority.

It is the test behind the warning on a trend by size. The paper's bases, which hang from the priority, also price with
it when their trend is estimated. The recommended basis has `curve/trend_by_size.py` instead.

A trend is estimated mostly from the many small claims. If only they grow, carrying it to the upper layers can double
their price. With U and H′ the score and the information of the large claims' arrivals, at the common slope,

    Z′ = τ² / (τ² + c (1 / H′ − 1 / H)),   and the gap is γ = Z′ U / H′, with the variance τ² (1 − Z′).

A threshold x between the priority t and the large claims' L takes the share log(x / t) / log(L / t) of the gap.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.credibility.trend import CredibleTrend
from xl_schnieper.model.estimation.trend import spread_of

PRIOR_DEVIATION = 0.04
"""The prior standard deviation τ of the difference in slope."""
LARGE_FROM = 0.7
"""The quantile of the latest amounts from which a claim counts as large."""
_NEAR = 0.25
"""The width of the transition on either side of L, as a share of its distance from the priority in logs."""


class Gap(NamedTuple):
    """The difference between the slope of the large claims and the slope of all claims."""

    estimate: float = 0.0
    """The estimated difference, U / H′."""
    variance: float = math.inf
    """The variance of the estimate, c (1 / H′ − 1 / H)."""

    @property
    def credibility(self) -> float:
        """The credibility factor Z′."""
        return PRIOR_DEVIATION**2 / (PRIOR_DEVIATION**2 + self.variance)

    @property
    def slope(self) -> float:
        """The credibility-weighted difference γ."""
        return self.credibility * self.estimate

    @property
    def error(self) -> float:
        return PRIOR_DEVIATION * math.sqrt(1 - self.credibility)

    @property
    def p_value(self) -> float:
        """The p-value of the test that the difference is zero."""
        return float(2 * special.ndtr(-abs(self.estimate) / math.sqrt(self.variance)))


def gap_between(every: CredibleTrend, large_arrivals: Floats) -> Gap:
    """`large_arrivals` is the large claims' N in the usable cells. The gap is unknown unless 0 < H′ < H."""
    data, totals = every.at_the_estimate, large_arrivals.sum(axis=0)
    mean_year, variance = spread_of(data)
    information = float(totals @ variance)
    if not 0 < information < every.information:
        return Gap()
    score = float(data.distance @ large_arrivals.sum(axis=1) - totals @ mean_year)
    return Gap(score / information, every.clustering * (1 / information - 1 / every.information))


@dataclass(frozen=True, eq=False)
class SizeTrend:
    priority: float
    large_from: float
    rate: float
    """The trend that is used at the priority."""
    large_rate: float
    """The trend that the large claims alone show."""
    gap: Gap
    extra_slope: float
    """The slope that is added for the large claims. It is γ, unless old years lack the smaller claims."""
    errors: Floats = field(default_factory=lambda: np.zeros(1))
    """How far each replicate's gap is from that."""

    @property
    def p_value(self) -> float:
        return self.gap.p_value

    def rate_at(self, threshold: float) -> float:
        return math.expm1(math.log1p(self.rate) + self._share_at(threshold) * self.extra_slope)

    def extra_slopes(self, threshold: float) -> Floats:
        return self._share_at(threshold) * (self.extra_slope + self.errors)

    def resampled(self, replicates: int, seed: int) -> Self:
        drawn = np.random.default_rng([seed, 1]).standard_normal(replicates)
        return replace(self, errors=np.append(0.0, self.gap.error * drawn))

    def _share_at(self, threshold: float) -> float:
        """The share of the difference that applies at a threshold.

        It is capped at 1, which it reaches at `large_from`.
        """
        return min(math.log(threshold / self.priority) / math.log(self.large_from / self.priority), 1.0)


def trend_by_size(claims: Positions, every: CredibleTrend, priority: float) -> SizeTrend | None:
    """None if no claim stands above the priority."""
    standing = claims.latest[claims.above(priority)[:, -1] > 0]
    if not len(standing):
        return None
    large_from, data = float(np.quantile(standing, LARGE_FROM)), claims.data
    gap = gap_between(every, _large_arrivals(claims, priority, large_from))
    large_rate = math.expm1((every.estimate or 0.0) + gap.estimate)
    return SizeTrend(priority, large_from, data.trend, large_rate, gap, gap.slope)


def _large_arrivals(claims: Positions, priority: float, large_from: float) -> Floats:
    """N in the usable cells, averaged over the thresholds near L.

    Reserves are often round, so many claims can stand at L itself. At one threshold, the least inflation would then
    make the old ones large and leave the young ones small.
    """
    height = np.log(np.maximum(claims.amounts, priority) / priority) / math.log(large_from / priority)
    share_passed = np.clip((height - 1) / (2 * _NEAR) + 0.5, 0.0, 1.0)
    return claims.by_year(np.maximum(np.diff(share_passed, axis=1, prepend=0.0), 0.0)) * claims.data.usable


def above_a_threshold(large: CredibleTrend, priority: float, complete_from: float, rate: float) -> SizeTrend:
    """Where old years lack the claims under `complete_from`, those above it have their own trend, and not `rate`."""
    extra_slope = large.slope - math.log1p(rate)
    return SizeTrend(priority, complete_from, rate, math.expm1(large.estimate or 0.0), Gap(), extra_slope)


def standard_error(trend: CredibleTrend) -> float:
    """The standard error of the estimated slope, with no prior."""
    return math.sqrt(ratio(trend.clustering * trend.overdispersion, trend.information, empty=math.inf))
