"""The families averaged with their Akaike weights, so that a price does not jump when another family fits best."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.model.arrays import Floats, Ints
from xl_schnieper.model.pricing.severity import Pareto, Severity

_TABLE = np.linspace(0, 25, 10_001)
"""Logs of amounts, in priorities, at which the survival is tabulated to invert it."""
_NUDGE = 1e-4
_LEAST_CHANCE = 1e-300
_STEEPEST = 200.0
"""The local tail index that is assumed where the survival function is too small for a float."""


@dataclass(frozen=True, eq=False)
class Averaged(Severity):
    """One averaged law. Any replicates of it are copies."""

    parts: tuple[Severity, ...]
    weights: Floats

    @classmethod
    def of(cls, parts: tuple[Severity, ...], weights: Floats) -> Self:
        return cls(parts[0].priority, np.zeros((1, 1)), parts, weights)

    @property
    def core(self) -> Severity:
        """The family with the most weight."""
        return self.parts[int(self.weights.argmax())]

    @property
    def tail_index(self) -> Floats:
        return np.repeat(min(part.tail_index[0] for part in self.parts), self.size)

    def take(self, replicates: Ints) -> Self:
        return replace(self, values=self.values[:, replicates])

    def above(self, threshold: float) -> Severity:
        """A Pareto law, whose 1 / α is the weighted mean of the families' own at that amount."""
        chances = np.hstack([part.survival([threshold, threshold * (1 + _NUDGE)]) for part in self.parts])
        at, just_above = np.log(np.maximum(chances, _LEAST_CHANCE))
        indices = np.where(chances[1] > _LEAST_CHANCE, (at - just_above) / np.log1p(_NUDGE), _STEEPEST)
        return Pareto(threshold, np.array([[1 / (self.weights @ (1 / indices))]]))

    def survival(self, amounts: ArrayLike) -> Floats:
        return self._weighted([part.survival(amounts) for part in self.parts])

    def costs(self, edges: ArrayLike) -> Floats:
        return self._weighted([part.costs(edges) for part in self.parts])

    def exceeded(self, chances: Floats) -> Floats:
        survival = np.hstack([part.survival(self.priority * np.exp(_TABLE)) for part in self.parts]) @ self.weights
        hazard = -np.log(np.maximum(survival, _LEAST_CHANCE))
        return self.priority * np.exp(np.interp(-np.log(chances), hazard, _TABLE))

    def _weighted(self, columns: list[Floats]) -> Floats:
        return np.repeat(np.hstack(columns) @ self.weights[:, None], self.size, axis=1)
