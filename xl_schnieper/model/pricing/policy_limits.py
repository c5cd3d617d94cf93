"""Policy limits: the piles that they leave in a listing, and their effect on the size of next year's claims."""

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
"""In a profile. A few round limits are usual, and each one is a term in the audit sheet's formula."""
_FEWEST_PILED = 3
"""Two large claims may be equal by chance, or be one claim listed twice."""
_MOST_STRAYS = 0.25
"""Claims above a pile, as a share of those in it, that costs paid in addition to the limit can explain."""
_FEWEST_PILED_WITHIN, _LEAST_SHARE_WITHIN = 5, 0.25
"""A pile with claims above it counts from this many, and this share of all that reach it: round reserves make less."""


class Pile(NamedTuple):
    """Claims that stand at one amount, before revaluation."""

    amount: float
    claims: int
    above: int

    @property
    def is_ceiling(self) -> bool:
        return self.claims >= _FEWEST_PILED and self.above <= _MOST_STRAYS * self.claims

    @property
    def is_step(self) -> bool:
        """As a limit of only some policies leaves it."""
        return self.claims >= max(_FEWEST_PILED_WITHIN, _LEAST_SHARE_WITHIN * (self.claims + self.above))


def piles(amounts: Floats) -> list[Pile]:
    """Those that look like policy limits, the highest first."""
    values, counts = np.unique(amounts.round(6), return_counts=True)
    above = len(amounts) - np.cumsum(counts)
    found = map(Pile, values[::-1].tolist(), counts[::-1].tolist(), above[::-1].tolist())
    return [pile for pile in found if pile.is_ceiling or pile.is_step]


class Profile(NamedTuple):
    """Next year's limits, rising, and the share of the claims above the priority that has each."""

    limits: tuple[float, ...] = (math.inf,)
    shares: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, limits: Floats) -> Self:
        """From each claim's limit. Where they differ too much, each of ten equal groups stands at its median."""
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
