"""Whether large claims follow the trend that all claims above the priority show.

A trend is estimated mostly from the many small claims. If only they grow, or if old years lack them because of a
reporting threshold, carrying it to the upper layers can double their price.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from xl_schnieper.model.arrays import Z_95, Floats, ratio
from xl_schnieper.model.checks.backtest import SIGNIFICANCE
from xl_schnieper.model.claims.positions import Positions, moves
from xl_schnieper.model.estimation.trend import estimate_trend, spread_of

LARGE_SHARES = (0.5, 0.3, 0.15)
"""Nothing says where claims become large, so the largest half is tried, and two smaller shares."""
_TRIES = 2
"""The three tests share their claims, so together they find a false difference about twice as often as one."""
FEWEST_LARGE = 12
"""Fewer cannot show a trend of their own."""
_SIGNIFICANCE_IF_WEAKER = 0.2
"""Loose, since missing that large claims lack the trend costs more than withholding it when they have it."""


@dataclass(frozen=True, eq=False)
class SizeTrend:
    priority: float
    large_from: float
    rate: float
    """Of all claims above the priority."""
    large_rate: float
    """As estimated."""
    large_rate_used: float
    """The rate in its 90 % interval that is nearest to none. So few claims would otherwise steer the price."""
    p_value: float
    """Of the test that the two rates are the same."""
    influence: Floats
    """What each claim adds to the gap between them."""

    @property
    def differs(self) -> bool:
        weaker = (self.rate - self.large_rate) * self.rate > 0
        return self.p_value <= (_SIGNIFICANCE_IF_WEAKER if weaker else SIGNIFICANCE)

    def rate_at(self, threshold: float) -> float:
        return math.expm1(math.log1p(self.rate) + self._reached(threshold) * self._gap)

    def extra_slope(self, threshold: float, weights: Floats) -> Floats:
        """What is added to log(1 + trend) at a threshold, for each column of weights on the claims."""
        return self._reached(threshold) * (self._gap + self.influence @ (weights - 1))

    @property
    def _gap(self) -> float:
        return math.log1p(self.large_rate_used) - math.log1p(self.rate)

    def _reached(self, threshold: float) -> float:
        """The share of the gap that applies. It stops at `large_from`, since nothing shows that it widens further."""
        return min(math.log(threshold / self.priority) / math.log(self.large_from / self.priority), 1.0)


def trend_by_size(claims: Positions, priority: float, complete_from: float = 0.0) -> SizeTrend | None:
    """At the split that differs most, or at `complete_from` if old years lack the claims under that amount.

    None if there are too few large claims.
    """
    if complete_from > priority:
        return _split_at(claims, priority, complete_from)
    standing = claims.latest[claims.used & (claims.latest > priority)]
    if len(standing) < FEWEST_LARGE:
        return None
    splits = np.quantile(standing, 1 - np.array(LARGE_SHARES), method="lower").tolist()
    tried = list(filter(None, (_split_at(claims, priority, large_from) for large_from in splits)))
    if not tried:
        return None
    best = min(tried, key=lambda found: found.p_value)
    return replace(best, p_value=min(best.p_value * min(len(tried), _TRIES), 1.0))


def _split_at(claims: Positions, priority: float, large_from: float) -> SizeTrend | None:
    """Compares the trend of the claims above an amount with that of all.

    Notes
    -----
    A claim's score u is the sum, over its arrivals above a threshold, of its accident year less the mean year of that
    period's exposure. With I the variance of the total score, the claim adds u / I to the estimated slope. The test
    takes the large claims' scores at the common slope, less their share of all claims' scores, and divides the sum
    by the root of the sum of squares. So a claim that crosses several times counts as one piece of evidence.
    """
    if claims.count_above(large_from) < FEWEST_LARGE:
        return None
    every, large = claims.above(priority), claims.above(large_from)
    rate, large_rate = (estimate_trend(claims.triangles(parts)) for parts in (every, large))
    if rate is None or large_rate is None:
        return None
    influence, large_influence = _influence(claims, every, rate), _influence(claims, large, large_rate)
    gaps = _influence(claims, large, rate) - influence
    score = float(ratio(gaps.sum(), math.sqrt(gaps @ gaps)))
    large_slope, margin = math.log1p(large_rate), Z_95 * float(np.linalg.norm(large_influence))
    return SizeTrend(
        priority,
        large_from,
        rate,
        large_rate,
        large_rate_used=math.expm1(np.clip(0.0, large_slope - margin, large_slope + margin)),
        p_value=float(2 * special.ndtr(-abs(score))),
        influence=large_influence - influence,
    )


def slope_above(claims: Positions, threshold: float) -> tuple[float, float] | None:
    """log(1 + trend) of the claims above a threshold, and its standard error."""
    parts = claims.above(threshold)
    rate = estimate_trend(claims.triangles(parts)) if claims.count_above(threshold) >= FEWEST_LARGE else None
    if rate is None:
        return None
    return math.log1p(rate), float(np.linalg.norm(_influence(claims, parts, rate)))


def _influence(claims: Positions, parts: Floats, rate: float) -> Floats:
    data = replace(claims.data, trend=rate)
    mean_year, variance = spread_of(data)
    arrivals = moves(parts)[1] * data.usable[claims.row]
    scores = (arrivals * (data.distance[claims.row, None] - mean_year)).sum(axis=1)
    return ratio(scores, arrivals.sum(axis=0) @ variance)
