"""One common tail for all replicates of a severity, far beyond the largest claim.

Some resampled tails are so heavy that their mean is infinite, and one of them would dominate the price of an unlimited
layer. The data says nothing about such sizes, so there each replicate continues with the tail of the fitted law. That
applies to every layer alike, so more cover never costs less.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.pricing.severity import Severity

FAR = 10
"""The common tail starts at this multiple of the largest amount in the listing."""


@dataclass(frozen=True, eq=False)
class WithFarTail(Severity):
    near: Severity
    far: Severity
    """One law, of the claims above its own priority."""

    @classmethod
    def of(cls, near: Severity, far: Severity) -> Self:
        return cls(near.priority, near.values, near, far)

    @property
    def core(self) -> Severity:
        return self.near.core

    @property
    def reaching(self) -> Floats:
        """The chance that a claim reaches the far tail."""
        return self.near.survival(self.far.priority)[0]

    @property
    def tail_index(self) -> Floats:
        return np.repeat(self.far.tail_index, self.size)

    def take(self, replicates: Ints) -> Self:
        return self.of(self.near.take(replicates), self.far)

    def survival(self, amounts: ArrayLike) -> Floats:
        joint = self.far.priority
        return self.near.survival(np.minimum(amounts, joint)) * self.far.survival(np.maximum(amounts, joint))

    def costs(self, edges: ArrayLike) -> Floats:
        joint = self.far.priority
        costs = self.near.costs(np.minimum(edges, joint))
        if np.max(edges) <= joint:
            return costs
        return costs + self.reaching * np.where(self.reaching > 0, self.far.costs(np.maximum(edges, joint)), 0.0)

    def exceeded(self, chances: Floats) -> Floats:
        amounts = self.near.exceeded(chances)
        is_far = np.flatnonzero(amounts > self.far.priority)
        reaching = (self.take(is_far) if self.size > 1 else self).reaching
        within_the_tail = np.minimum(ratio(chances[is_far], reaching, empty=1.0), 1.0)
        amounts[is_far] = self.far.exceeded(within_the_tail)
        return amounts
