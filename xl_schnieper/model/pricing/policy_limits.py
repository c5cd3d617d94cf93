"""Policy limits: the clusters of equal claims that they cause in a listing, and their effect on next year's claims."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.model.arrays import Floats, Ints
from xl_schnieper.model.pricing.severity import Severity

AT_THE_LIMIT = 1e-4
"""The share by which a claim may fall short of its limit through rounding."""
MOST_LIMITS = 10
"""The most limits in a profile. A few round limits are usual, and each is a term in the audit sheet's formula."""
_FEWEST_IN_A_CLUSTER = 3
"""Two large claims may be equal by chance, or be one claim listed twice."""
_MOST_STRAYS = 0.25
"""The claims above a cluster, as a share of those in it, that costs paid on top of the limit can explain."""
_FEWEST_IN_AN_INNER_CLUSTER, _LEAST_SHARE_WITHIN = 5, 0.25
"""A cluster with claims above it needs this many claims, and this share of all that reach it.

Round reserves make smaller ones.
"""


class Cluster(NamedTuple):
    """Claims that stand at one amount, before revaluation."""

    amount: float
    claims: int
    above: int

    @property
    def is_ceiling(self) -> bool:
        return self.claims >= _FEWEST_IN_A_CLUSTER and self.above <= _MOST_STRAYS * self.claims

    @property
    def is_step(self) -> bool:
        """Whether it looks like the limit of only some of the policies."""
        return self.claims >= max(_FEWEST_IN_AN_INNER_CLUSTER, _LEAST_SHARE_WITHIN * (self.claims + self.above))


def clusters(amounts: Floats) -> list[Cluster]:
    """The clusters that look like policy limits, the highest first."""
    values, counts = np.unique(amounts.round(6), return_counts=True)
    above = len(amounts) - np.cumsum(counts)
    found = map(Cluster, values[::-1].tolist(), counts[::-1].tolist(), above[::-1].tolist())
    return [cluster for cluster in found if cluster.is_ceiling or cluster.is_step]


class Profile(NamedTuple):
    """Next year's limits, rising, and the share of the claims above the priority that has each."""

    limits: tuple[float, ...] = (math.inf,)
    shares: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, limits: Floats) -> Self:
        """The profile of these claims' limits.

        If there are too many, each of ten equal groups is represented by its median.
        """
        if len(np.unique(limits)) > MOST_LIMITS:
            limits = np.quantile(limits, (np.arange(MOST_LIMITS) + 0.5) / MOST_LIMITS, method="lower")
        values, counts = np.unique(limits, return_counts=True)
        return cls(tuple(values.tolist()), tuple((counts / counts.sum()).tolist()))

    @property
    def binds(self) -> bool:
        return self.limits[0] < math.inf

    def applied(self, severity: Severity) -> Severity:
        return Limited(severity.priority, severity.values, severity, self) if self.binds else severity


@dataclass(frozen=True, eq=False)
class Limited(Severity):
    """The lesser of a claim and its policy's limit, which are independent."""

    unlimited: Severity
    profile: Profile

    @property
    def tail_index(self) -> Floats:
        return self.unlimited.tail_index if math.isinf(self.profile.limits[-1]) else super().tail_index

    @property
    def end(self) -> float:
        return min(self.unlimited.end, self.profile.limits[-1])

    def take(self, replicates: Ints) -> Self:
        taken = self.unlimited.take(replicates)
        return replace(self, values=taken.values, unlimited=taken)

    def survival(self, amounts: ArrayLike) -> Floats:
        with_room = np.reshape(amounts, (-1, 1)) < self.profile.limits
        return self.unlimited.survival(amounts) * (with_room @ self.profile.shares)[:, None]

    def costs(self, edges: ArrayLike) -> Floats:
        parts = [share * self.unlimited.costs(np.minimum(edges, limit)) for limit, share in self._groups]
        return np.sum(parts, axis=0)

    def square_cost(self, priority: float, limit: float) -> Floats:
        parts = [
            share * self.unlimited.square_cost(priority, min(limit, max(policy_limit - priority, 0.0)))
            for policy_limit, share in self._groups
        ]
        return np.sum(parts, axis=0)

    def exceeded(self, chances: Floats) -> Floats:
        """Up to each limit, the survival is the unlimited one times the share of policies that reach so far."""
        amounts, reaching = np.full(len(chances), self.priority, dtype=float), 1.0
        for limit, share in self._groups:
            unlimited = self.unlimited.exceeded(np.minimum(chances / reaching, 1.0))
            amounts = np.maximum(amounts, np.minimum(unlimited, limit))
            reaching -= share
        return amounts

    @property
    def _groups(self) -> list[tuple[float, float]]:
        """A limit under the priority leaves as little above it as one at the priority."""
        return [(max(limit, self.priority), share) for limit, share in zip(*self.profile, strict=True)]
