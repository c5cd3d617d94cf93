"""A severity that follows the developed curve up to a threshold, and a fitted family above it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.pricing.severity import Curve, Severity


@dataclass(frozen=True, eq=False)
class Spliced(Severity):
    body: Curve
    tail: Severity
    """The law of the claims above its own priority, which is one of the body's thresholds."""

    @property
    def core(self) -> Severity:
        return self.tail.core

    @property
    def reaching(self) -> Floats:
        """The chance that a claim reaches the tail."""
        return self.body.survival(self.tail.priority)[0]

    @property
    def tail_index(self) -> Floats:
        return self.tail.tail_index

    def take(self, replicates: Ints) -> Self:
        tail = self.tail.take(replicates)
        return replace(self, values=tail.values, body=self.body.take(replicates), tail=tail)

    def survival(self, amounts: ArrayLike) -> Floats:
        joint = self.tail.priority
        return self.body.survival(np.minimum(amounts, joint)) * self.tail.survival(np.maximum(amounts, joint))

    def costs(self, edges: ArrayLike) -> Floats:
        joint = self.tail.priority
        above = np.where(self.reaching > 0, self.tail.costs(np.maximum(edges, joint)), 0.0)
        return self.body.costs(np.minimum(edges, joint)) + self.reaching * above

    def exceeded(self, chances: Floats) -> Floats:
        in_the_tail = np.minimum(ratio(chances, self.reaching, empty=1.0), 1.0)
        return np.where(in_the_tail < 1, self.tail.exceeded(in_the_tail), self.body.exceeded(chances))


def above_step(curve: Curve, step: int) -> Curve:
    """The curve of the claims that exceed one of its thresholds."""
    values = ratio(curve.values[step:], curve.values[step])
    values[0] = 1.0
    return Curve(float(curve.thresholds[step]), values, curve.thresholds[step:])


def spliced(curve: Curve, tail: Severity) -> Severity:
    """The tail alone, if it starts where the curve does."""
    return tail if tail.priority == curve.priority else Spliced(curve.priority, tail.values, curve, tail)
