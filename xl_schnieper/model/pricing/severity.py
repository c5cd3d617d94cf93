"""The size of a claim that exceeds the priority.

One value holds any number of replicates. Results have a row per amount and a column per replicate.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xl_schnieper.model.arrays import Floats, Ints, ratio

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)
_PANELS = np.append(0.0, np.geomspace(1e-6, 1, 40))
_FARTHEST = 250
"""The log of the amount, in priorities, at which an unlimited integral stops. Its square is still a float."""


@dataclass(frozen=True, eq=False)
class Severity(ABC):
    priority: float
    values: Floats
    """A row per parameter, and a column per replicate."""

    family: ClassVar[str]
    title: ClassVar[str]
    names: ClassVar[tuple[str, ...]] = ()

    @property
    def size(self) -> int:
        return self.values.shape[1]

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of the first replicate."""
        return dict(zip(self.names, self.values[:, 0].tolist(), strict=False))

    @property
    def core(self) -> "Severity":
        """The part of it that has a family, a title and parameters."""
        return self

    @property
    def tail_index(self) -> Floats:
        """Moments of this order and above are infinite."""
        return np.full(self.size, np.inf)

    @property
    def end(self) -> float:
        """No claim is larger."""
        return math.inf

    def take(self, replicates: Ints) -> Self:
        return replace(self, values=self.values[:, replicates])

    def above(self, threshold: float) -> "Severity":
        """The law of the claims that exceed an amount. For a left-truncated family, only the truncation point moves."""
        return replace(self, priority=threshold)

    def cost(self, priority: float, limit: float) -> Floats:
        """A claim's expected part in a layer."""
        return self.costs([priority, priority + limit])[0]

    def square_cost(self, priority: float, limit: float) -> Floats:
        """The expected square of that part, by Gauss's rule on the log of the amount."""
        edges = _PANELS * min(np.log1p(np.clip(self.end - priority, 0, limit) / priority), _FARTHEST)
        halves = np.diff(edges)[:, None] / 2
        parts = priority * np.expm1(edges[:-1, None] + halves * (1 + _NODES)).ravel()
        weights = 2 * parts * (priority + parts) * (halves * _NODE_WEIGHTS).ravel()
        found = weights @ self.survival(priority + parts)
        return np.where(np.isinf(limit) & (self.tail_index <= 2), np.inf, found)

    @abstractmethod
    def survival(self, amounts: ArrayLike) -> Floats:
        """The chance of exceeding each amount."""

    @abstractmethod
    def costs(self, edges: ArrayLike) -> Floats:
        """The integral of the survival from each edge to the next. The last may be infinite."""

    @abstractmethod
    def exceeded(self, chances: Floats) -> Floats:
        """The amount that each replicate exceeds with its chance. A single law takes any number of chances."""


class GeneralisedPareto(Severity):
    """The excess y over the priority has survival (1 + ξy/β)^(−1/ξ)."""

    family, title, names = "gpd", "Generalised Pareto", ("xi", "beta")

    @property
    def shape_and_scale(self) -> tuple[Floats, Floats]:
        return _off_zero(self.values[0]), self.values[1]

    @property
    def tail_index(self) -> Floats:
        return ratio(1, np.maximum(self.shape_and_scale[0], 0), np.inf)

    @property
    def end(self) -> float:
        shape, scale = self.shape_and_scale
        return self.priority - float((scale / shape).min()) if self.size and (shape < 0).all() else math.inf

    def above(self, threshold: float) -> Severity:
        shape, scale = self.shape_and_scale
        return GeneralisedPareto(threshold, np.array([shape, scale + shape * (threshold - self.priority)]))

    def survival(self, amounts: ArrayLike) -> Floats:
        return np.exp(-self._hazard(amounts)) * (_column(amounts) < self.end)

    def costs(self, edges: ArrayLike) -> Floats:
        (shape, scale), hazard = self.shape_and_scale, self._hazard(edges)
        power = _off_zero(1 - shape)
        return scale * np.exp(-power * hazard[:-1]) * -np.expm1(-power * (hazard[1:] - hazard[:-1])) / power

    def exceeded(self, chances: Floats) -> Floats:
        shape, scale = self.shape_and_scale
        return self.priority + scale * np.expm1(-shape * np.log(chances)) / shape

    def _hazard(self, amounts: ArrayLike) -> Floats:
        shape, scale = self.shape_and_scale
        return np.log1p(np.maximum((_column(amounts) - self.priority) * (shape / scale), -1 + 1e-16)) / shape


class Pareto(GeneralisedPareto):
    """An amount x has survival (priority / x)^α."""

    family, title, names = "pareto", "Pareto", ("alpha",)  # type: ignore[assignment]

    @property
    def shape_and_scale(self) -> tuple[Floats, Floats]:
        return 1 / self.values[0], self.priority / self.values[0]


class Lognormal(Severity):
    """The log of the whole amount is normal, given that the amount exceeds the priority."""

    family, title, names = "lognormal", "Lognormal", ("mu", "sigma")

    def survival(self, amounts: ArrayLike) -> Floats:
        return np.exp(special.log_ndtr(self._score(_column(amounts))) - self._log_start)

    def costs(self, edges: ArrayLike) -> Floats:
        (mu, sigma), amounts = self.values, np.minimum(_column(edges), 1e300)
        scores = self._score(amounts) + sigma
        # The mean above each amount. Where most of it lies beyond them all it can overflow, so then minus that below.
        side = np.where(scores[-1] > 0, -1.0, 1.0)
        beyond = side * np.exp(mu + sigma**2 / 2 + special.log_ndtr(side * scores) - self._log_start)
        return np.maximum(-np.diff(beyond - amounts * self.survival(amounts), axis=0), 0.0)

    def exceeded(self, chances: Floats) -> Floats:
        return np.exp(self.values[0] - self.values[1] * special.ndtri_exp(np.log(chances) + self._log_start))

    @property
    def _log_start(self) -> Floats:
        return special.log_ndtr(self._score(self.priority))

    def _score(self, amounts: Floats | float) -> Floats:
        return (self.values[0] - np.log(amounts)) / self.values[1]


@dataclass(frozen=True, eq=False)
class Curve(Severity):
    """The empirical curve: `values` is the survival function at each threshold, with straight lines between.

    The mass at the last threshold is right-censored. A fit treats it as an open band, and a price as a point mass.
    """

    thresholds: Floats

    family, title = "empirical", "The curve itself"

    @property
    def end(self) -> float:
        return float(self.thresholds[-1])

    def survival(self, amounts: ArrayLike) -> Floats:
        band, into = self._placed(amounts)
        return (self.values[band] + into * self._slopes[band]) * (_column(amounts) < self.end)

    def costs(self, edges: ArrayLike) -> Floats:
        band, into = self._placed(edges)
        areas = np.diff(self.thresholds)[:, None] * (self.values[:-1] + self.values[1:]) / 2
        beyond = np.cumsum(areas[::-1], axis=0)[::-1][band] - into * (self.values[band] + into * self._slopes[band] / 2)
        return np.maximum(-np.diff(beyond, axis=0), 0.0)

    def exceeded(self, chances: Floats) -> Floats:
        band, each = (self.values[1:-1] >= chances).sum(axis=0), np.arange(self.size)
        into = ratio(chances - self.values[band, each], self._slopes[band, each], empty=np.inf)
        return np.minimum(self.thresholds[band] + into, self.end)

    @property
    def _slopes(self) -> Floats:
        return np.diff(self.values, axis=0) / np.diff(self.thresholds)[:, None]

    def _placed(self, amounts: ArrayLike) -> tuple[Ints, Floats]:
        within = np.minimum(_column(amounts), self.thresholds[-1])
        band = np.searchsorted(self.thresholds[1:-1], within[:, 0], side="right")
        return band, within - self.thresholds[band, None]


FAMILIES: dict[str, type[Severity]] = {kind.family: kind for kind in (Pareto, GeneralisedPareto, Lognormal)}


class Mixed(Severity):
    """Replicates that each have their own family. The last row of `values` is its position in FAMILIES."""

    @property
    def tail_index(self) -> Floats:
        return self._gathered(lambda part, _: part.tail_index)

    def survival(self, amounts: ArrayLike) -> Floats:
        return self._gathered(lambda part, _: part.survival(amounts))

    def costs(self, edges: ArrayLike) -> Floats:
        return self._gathered(lambda part, _: part.costs(edges))

    def exceeded(self, chances: Floats) -> Floats:
        return self._gathered(lambda part, own: part.exceeded(chances[own]))

    def _gathered(self, compute: Callable[[Severity, Ints], Floats]) -> Floats:
        owners = [np.flatnonzero(self.values[-1] == position) for position in range(len(FAMILIES))]
        parts = [
            compute(kind(self.priority, self.values[: len(kind.names), own]), own)
            for kind, own in zip(FAMILIES.values(), owners, strict=True)
        ]
        return np.concatenate(parts, axis=-1)[..., np.argsort(np.concatenate(owners))]


def _column(amounts: ArrayLike) -> Floats:
    return np.asarray(amounts, dtype=float).reshape(-1, 1)


def _off_zero(values: Floats) -> Floats:
    """Moves a value slightly away from zero, so that one formula also serves its limit at zero."""
    return np.where(values == 0, 1e-12, values)
