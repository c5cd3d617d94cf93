"""The developed curve: next year's mean at each of a grid of thresholds, divided by the mean at the lowest."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.estimation.monotone import never_rising
from xl_schnieper.model.pricing.development import Development
from xl_schnieper.model.pricing.policy_limits import AT_THE_LIMIT
from xl_schnieper.model.pricing.severity import Curve

BANDS = 40
BODY_STEP = 1.08
"""The ratio between thresholds below the fitted tail. Straight lines between them overstate a layer by about 0.3 %."""
REPLICATES, _FEWEST_REPLICATES = 500, 100
_MOST_WEIGHTS = 20_000_000
"""Claims times replicates, which bounds the memory."""


def replicates_for(claims: int) -> int:
    return int(np.clip(_MOST_WEIGHTS // claims, _FEWEST_REPLICATES, REPLICATES))


def resampling_weights(claims: int, seed: int, replicates: int | None = None) -> Floats:
    """A row per claim. The first column is the data's own, and each other one weights whole histories at random.

    A row does not depend on how many rows follow it.
    """
    weights = np.random.default_rng(seed).standard_exponential((claims, 1 + (replicates or replicates_for(claims))))
    weights /= weights[:, 1:].mean(axis=1, keepdims=True)  # balanced, which takes most of the noise out of a mean
    weights[:, 0] = 1.0
    return weights


def body_thresholds(lowest: float, tail_from: float) -> tuple[float, ...]:
    """Steps down from the tail's start, until they reach the lowest amount. They do not move with that amount.

    >>> [round(threshold) for threshold in body_thresholds(80, 100)], body_thresholds(100, 100)
    ([79, 86, 93], ())
    """
    steps = math.ceil(math.log(tail_from / lowest, BODY_STEP))
    return tuple(tail_from / BODY_STEP**step for step in range(steps, 0, -1))


@dataclass(frozen=True, eq=False)
class ThresholdGrid:
    """Thresholds in equal ratios, from the development's priority to the largest amount that the listing can show."""

    development: Development
    limits: Floats
    """Each claim's policy limit, revalued. Infinite where it has none."""
    highest_limit: float
    """The highest limit of today's policies. Revaluation lifts old limits above it, but only for the oldest claims."""
    counted_above: float
    """The threshold of the count that the curve is scaled to. Policy limits below it are left in the curve."""
    reach: float = 0.0
    """The thresholds go up to this amount even if no claim does, unless policy limits censor the claims below it."""
    body: tuple[float, ...] = ()
    """Further thresholds, under the development's priority. No family and no benchmark is fitted to them."""

    @property
    def claims(self) -> Positions:
        return self.development.claims

    @cached_property
    def thresholds(self) -> Floats:
        ceilings = np.minimum(self.limits, self.highest_limit) * (1 - AT_THE_LIMIT)
        largest = np.minimum(self.claims.peak, ceilings).max()
        is_censored = (self.claims.peak >= ceilings)[ceilings == largest].any()
        top = largest if is_censored else max(largest, min(self.reach, ceilings.max()))
        return np.append(self.body, np.geomspace(self.development.priority, top, BANDS + 1))

    def ultimates(self, weights: Floats) -> Floats:
        """The claims above each threshold per unit of exposure, as the listing shows them, before policy limits."""
        return self.development.ultimates(self.thresholds, weights) / self._uncensored_shares(weights)

    def developed(self, weights: Floats) -> tuple[Floats, Curve]:
        """The claims above the lowest threshold per unit of exposure, and their curve, for each column of weights."""
        means = self._falling(self.ultimates(weights))
        return means[0], self._curve(ratio(means[1:], means[0]))

    def latest(self) -> Curve:
        """The curve of the latest amounts, with no development."""
        amounts, limits = self.claims.latest[self.claims.used], self.limits[self.claims.used]
        could_pass = (amounts[:, None] > self.thresholds[:-1]) & (limits[:, None] > self.thresholds[1:])
        passed = could_pass & (amounts[:, None] > self.thresholds[1:])
        survival = np.cumprod(ratio(passed.sum(axis=0), could_pass.sum(axis=0)))
        growth = np.array(list(map(self.development.growth_by_size, self.thresholds)))
        survival = survival * growth[1:] / growth[0]
        return self._curve(np.minimum(never_rising(survival, np.ones(len(survival))), 1.0)[:, None])

    def _falling(self, means: Floats) -> Floats:
        """Made to fall in both directions from the end of the body, so that a longer body moves nothing above it."""
        body, above = np.split(means, [len(self.body) + 1])
        even = np.ones(BANDS)
        above = np.column_stack([never_rising(column, even) for column in above.T])
        return np.vstack([np.maximum.accumulate(body[::-1])[::-1], np.minimum(above, body[-1])])

    def _uncensored_shares(self, weights: Floats) -> Floats:
        """The share of the claims above each threshold that are not censored by a policy limit (Kaplan–Meier).

        A claim whose limit lies in a band is right-censored there. Above that band the uncensored claims represent it.
        """
        shares = np.ones((len(self.thresholds), weights.shape[1]))
        for band, (start, end) in enumerate(pairwise(self.thresholds), 1):
            in_sight = self.limits > end
            if end > self.counted_above and (self.claims.peak[~in_sight] > start).any():
                shares[band] = self.development.share_of(in_sight.astype(float), start, weights)
        shares[(shares <= 0) | (shares > 1)] = 1.0  # all claims are censored, or development overshoots
        return shares.cumprod(axis=0)

    def _curve(self, above_the_lowest: Floats) -> Curve:
        values = np.vstack([np.ones_like(above_the_lowest[:1]), above_the_lowest])
        return Curve(self.thresholds[0], values, self.thresholds)
