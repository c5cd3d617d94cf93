"""The exceedance curve: next year's mean at each of a grid of thresholds, divided by the mean at the priority."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.estimation.monotone import never_rising
from xl_schnieper.model.pricing.development import Development
from xl_schnieper.model.pricing.policy_limits import AT_THE_LIMIT
from xl_schnieper.model.pricing.severity import Curve

BANDS = 40
REPLICATES, _FEWEST_REPLICATES = 500, 100
_MOST_WEIGHTS = 20_000_000
"""Claims times replicates, which bounds the memory."""


def resampling_weights(claims: int, seed: int) -> Floats:
    """A row per claim. The first column is the data's own, and each other one weights whole histories at random."""
    replicates = int(np.clip(_MOST_WEIGHTS // claims, _FEWEST_REPLICATES, REPLICATES))
    weights = np.random.default_rng(seed).standard_exponential((claims, 1 + replicates))
    weights /= weights[:, 1:].mean(axis=1, keepdims=True)  # balanced, which takes most of the noise out of a mean
    weights[:, 0] = 1.0
    return weights


@dataclass(frozen=True, eq=False)
class ThresholdGrid:
    """Thresholds in equal ratios, from the priority to the largest amount that the listing can show."""

    development: Development
    limits: Floats
    """Each claim's policy limit, revalued. Infinite where it has none."""
    highest_limit: float = np.inf
    """The highest limit of today's policies. Revaluation lifts old limits above it, but only for the oldest claims."""
    reach: float = 0.0
    """The thresholds go up to this amount even if no claim does, unless policy limits censor the claims below it."""

    @property
    def claims(self) -> Positions:
        return self.development.claims

    @cached_property
    def thresholds(self) -> Floats:
        ceilings = np.minimum(self.limits, self.highest_limit) * (1 - AT_THE_LIMIT)
        largest = np.minimum(self.claims.peak, ceilings).max()
        is_censored = (self.claims.peak >= ceilings)[ceilings == largest].any()
        top = largest if is_censored else max(largest, min(self.reach, ceilings.max()))
        return np.geomspace(self.development.priority, top, BANDS + 1)

    def developed(self, weights: Floats) -> tuple[Floats, Curve]:
        """The claims above the priority per unit of exposure, and their curve, for each column of weights."""
        means = self.development.ultimates(self.thresholds, weights) / self._uncensored_shares(weights)
        even = np.ones(BANDS)
        falling = np.column_stack([never_rising(column, even) for column in means[1:].T])
        return means[0], self._curve(np.minimum(ratio(falling, means[0]), 1.0))

    def latest(self) -> Curve:
        """The curve of the latest amounts, with no development."""
        amounts, limits = self.claims.latest[self.claims.used], self.limits[self.claims.used]
        could_pass = (amounts[:, None] > self.thresholds[:-1]) & (limits[:, None] > self.thresholds[1:])
        passed = could_pass & (amounts[:, None] > self.thresholds[1:])
        survival = np.cumprod(ratio(passed.sum(axis=0), could_pass.sum(axis=0)))
        survival = survival * list(map(self.development.growth_by_size, self.thresholds[1:]))
        return self._curve(np.minimum(never_rising(survival, np.ones(BANDS)), 1.0)[:, None])

    def _uncensored_shares(self, weights: Floats) -> Floats:
        """The share of the claims above each threshold that are not censored by a policy limit (Kaplan–Meier).

        A claim whose limit lies in a band is right-censored there. Above that band the uncensored claims represent it.
        """
        shares = np.ones((BANDS + 1, weights.shape[1]))
        for band, (start, end) in enumerate(zip(self.thresholds[:-1], self.thresholds[1:], strict=True), 1):
            in_sight = self.limits > end
            if (self.claims.peak[~in_sight] > start).any():
                shares[band] = self.development.share_of(in_sight.astype(float), start, weights)
        shares[(shares <= 0) | (shares > 1)] = 1.0  # all claims are censored, or development overshoots
        return shares.cumprod(axis=0)

    def _curve(self, above_the_priority: Floats) -> Curve:
        values = np.vstack([np.ones_like(above_the_priority[:1]), above_the_priority])
        return Curve(self.thresholds[0], values, self.thresholds)
