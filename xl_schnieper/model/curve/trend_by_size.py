"""The frequency trend at each size of claim, as a random walk in the log of the amount.

A trend is estimated mostly from the many small claims, and large ones may have another. So it is estimated above each
rung of a ladder, c × 1.2ᵏ, and the difference between two rungs is believed as far as the data supports it. Slopes are
log(1 + g). With b̂ₖ the estimate above rung k, Hₖ its information and κₖ its clustering,

    Zₖ = τ² / (τ² + 2 κₖ₊₁ / Hₖ₊₁)   and   dₖ = Zₖ (b̂ₖ₊₁ − b̂ₖ).

The walk starts at c, from the slope b₀ of the count. Where the data is silent, it fades towards the prior slope m:

    upwards     bₖ₊₁ = m + (bₖ − m) (1 − (1 − Zₖ) ln 1.2 / 5) + dₖ
    downwards   bₖ = bₖ₊₁ − dₖ

Small steps cannot follow a sharp break, as when only small claims grow. So a slope that lies further from the prior
than the claims above its own rung allow is brought back towards the prior (a limited translation).
"""

import math
import statistics
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.credibility.trend import CredibleTrend, trend_above

RUNG = 1.2
"""The ratio of one rung's amount to the one below."""
PRIOR_DEVIATION = 0.03
"""τ: the standard deviation of the change in slope over a factor of e in the amount."""
NOISE_OF_A_STEP = 2
"""The estimates above two rungs share most of their claims. Their difference has the variance α ln 1.2 × κ / H, against
the prior's τ² ln 1.2. This is that Pareto α.
"""
FADING = 5.0
"""With no data, a slope's distance from the prior falls by a factor of e over this distance in the log amount."""
LEEWAY = 0.8
"""The standard errors by which a slope may pass its own rung's estimate, away from the prior."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """What the listing shows of the trend above each rung."""

    rungs: Floats
    trends: list[CredibleTrend]
    start: int
    """The rung at c."""

    @staticmethod
    def foot(counted_above: float, lowest: float) -> float:
        """The lowest rung of a ladder that reaches down to an amount."""
        return counted_above / RUNG ** _rungs_down(counted_above, lowest)

    @classmethod
    def of(cls, claims: Positions, counted_above: float, lowest: float) -> Self:
        """The rungs reach from the `lowest` amount to the largest claim."""
        down = _rungs_down(counted_above, lowest)
        up = max(math.ceil(math.log(claims.peak.max() / counted_above, RUNG)), 1)
        rungs = counted_above * RUNG ** np.arange(-down, up + 1.0)
        return cls(rungs, [trend_above(claims.only(claims.peak > rung), rung) for rung in rungs], down)

    @cached_property
    def estimates(self) -> Floats:
        """b̂ₖ. NaN where a rung has too few claims."""
        return np.array([trend.estimate for trend in self.trends], dtype=float)

    @cached_property
    def information(self) -> Floats:
        """Hₖ₊₁ / κₖ₊₁, for each step from a rung to the next."""
        return np.array([trend.information / trend.clustering for trend in self.trends[1:]])

    @cached_property
    def credibilities(self) -> Floats:
        """Zₖ."""
        signal = PRIOR_DEVIATION**2 * self.information
        return signal / (signal + NOISE_OF_A_STEP)

    @cached_property
    def differences(self) -> Floats:
        """b̂ₖ₊₁ − b̂ₖ, or 0 where either is unknown."""
        return np.nan_to_num(np.diff(self.estimates))

    def rung_under(self, amount: float) -> int:
        """The rung from which the step over this amount starts."""
        return int(np.searchsorted(self.rungs[1:-1], amount, side="right"))

    def walk(self, slope: float, prior: float) -> "TrendBySize":
        """From the slope b₀ at c, and the prior slope m."""
        steps = self.credibilities * self.differences
        kept = 1 - (1 - self.credibilities) * math.log(RUNG) / FADING
        slopes = np.full(len(self.rungs), slope)
        for rung in range(self.start, len(steps)):
            walked = prior + (slopes[rung] - prior) * kept[rung] + steps[rung]
            slopes[rung + 1] = self._held_back(walked, prior, rung + 1)
        for rung in reversed(range(self.start)):
            slopes[rung] = slopes[rung + 1] - steps[rung]
        return TrendBySize(self, prior, slopes, np.zeros((len(slopes), 1)))

    def _held_back(self, slope: float, prior: float, rung: int) -> float:
        """The slope, moved towards what the rung's own claims allow, but only towards the prior and never past it."""
        estimate, information = self.trends[rung].estimate, self.information[rung - 1]
        if estimate is None:
            return slope
        leeway = LEEWAY / math.sqrt(information)
        allowed = min(max(slope, estimate - leeway), estimate + leeway)
        return statistics.median([slope, allowed, prior])


@dataclass(frozen=True, eq=False)
class TrendBySize:
    ladder: Ladder
    prior: float
    slopes: Floats
    """bₖ, at each rung."""
    errors: Floats
    """How far each replicate (a column) is from that."""

    def rate_at(self, threshold: float) -> float:
        return math.expm1(self._between_rungs(self.slopes, threshold))

    def extra_slopes(self, threshold: float) -> Floats:
        """What each replicate adds to the slope of the count."""
        slope = self._between_rungs(self.slopes, threshold) - self.slopes[self.ladder.start]
        return slope + self._between_rungs(self.errors, threshold)

    def resampled(self, replicates: int, seed: int) -> Self:
        """Each step has the variance τ² ln 1.2 (1 − Zₖ), summed from c. The first column keeps the estimate.

        The two directions are drawn apart, so that a ladder that reaches lower has the same errors on its other rungs.
        """
        start = self.ladder.start
        deviations = PRIOR_DEVIATION * np.sqrt(math.log(RUNG) * (1 - self.ladder.credibilities))

        def summed(steps: Floats, direction: int) -> Floats:
            drawn = np.random.default_rng([seed, direction]).standard_normal((len(steps), replicates))
            return np.cumsum(steps[:, None] * drawn, axis=0)

        upwards, downwards = summed(deviations[start:], 1), summed(deviations[:start][::-1], 2)
        errors = np.vstack([downwards[::-1], np.zeros(replicates), upwards])
        return replace(self, errors=np.pad(errors, ((0, 0), (1, 0))))

    def _between_rungs(self, values: Floats, threshold: float) -> Floats:
        """Straight in the log of the amount, and level beyond the ladder."""
        rungs = self.ladder.rungs
        place = min(max(math.log(threshold / rungs[0], RUNG), 0.0), len(rungs) - 1.0)
        below = min(int(place), len(rungs) - 2)
        return values[below] + (place - below) * (values[below + 1] - values[below])


def _rungs_down(counted_above: float, lowest: float) -> int:
    return max(math.ceil(math.log(counted_above / lowest, RUNG)), 0)
