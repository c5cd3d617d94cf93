"""The law of a layer's loss in a year, by Fourier transform on a grid.

Each step of the grid keeps its share of a claim's mean, and the limit is a whole number of steps, so that total losses
stay exact. The transform is damped, so that what lies beyond the grid does not wrap around.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.pricing.severity import Severity
from xl_schnieper.model.pricing.terms import Layer

Generating = Callable[[NDArray[Any]], NDArray[Any]]
"""A count's probability generating function."""

FINE, MIXED, COARSE = (300, 90_000), (120, 12_000), (6, 1_800)
"""Steps in a typical claim, and in all: for one severity, for a mixture of many, and for an expected loss alone."""
_LADDER = np.append(0.0, 2.0 ** np.arange(-14, 50, 0.5))
_STRATA = 24
_DAMPING = 18.0
_SELDOM = 1e-4
"""The yearly chance beyond which a long tail is left off the grid, and enters the moments by formula."""


@dataclass(frozen=True, eq=False)
class LossLaw:
    """The law of what is paid in a year."""

    amounts: Floats
    cumulative: Floats
    """The chance of each amount or less. It ends short of 1 where a long tail is left off."""
    _mean: float
    _variance: float
    no_loss: float
    exhaustion: float
    """The chance that the year's whole cover is used."""
    simulated: bool = False
    """If so, the amounts are the years themselves, and only the mean is exact."""

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return self._variance

    def std(self) -> float:
        return math.sqrt(self._variance)

    def ppf(self, level: ArrayLike) -> Any:
        """NaN where the quantile lies in a tail that was left off."""
        level = np.asarray(level, dtype=float)
        found = np.append(self.amounts, np.nan)[np.searchsorted(self.cumulative, level * (1 - 1e-9))]
        return np.where(level <= self.no_loss, 0.0, found)[()]

    def limited_mean(self, most: Floats | float) -> Any:
        """Of the loss, or this much if that is less."""
        return np.interp(most, self.amounts, self._areas, right=self._mean)

    def tail_mean(self, level: float) -> float:
        quantile = self.ppf(level)
        mean = self.amounts.mean() if self.simulated else self._mean
        return float(quantile + max(mean - self.limited_mean(quantile), 0.0) / (1 - level))

    def scaled(self, share: float) -> Self:
        return replace(
            self, amounts=self.amounts * share, _mean=self._mean * share, _variance=self._variance * share**2
        )

    @cached_property
    def _areas(self) -> Floats:
        return self.amounts[0] + np.append(0.0, np.cumsum(np.diff(self.amounts) * (1 - self.cumulative[:-1])))


@dataclass(frozen=True)
class _Grid:
    step: float
    steps: int
    whole: bool
    """Whether it reaches as far as anything is paid."""

    @cached_property
    def totals(self) -> Floats:
        return self.step * np.arange(self.steps + 1)


def loss_law(count: CountLaw, severity: Severity, layer: Layer) -> LossLaw:
    """Of the whole layer. With several replicates of the severity, each year has one of them."""
    just_under_the_top = min(layer.top * (1 - 1e-12), 1e300)  # a claim that stops exactly there is a total loss too
    chances = severity.survival([layer.priority, just_under_the_top])
    if count.mean() * chances[0].mean() < 1e-12:
        return LossLaw(np.zeros(1), np.ones(1), 0.0, 0.0, 1.0, 0.0)
    grid = _grid(count, severity, layer, *(FINE if severity.size == 1 else MIXED))
    # Replicates of like cost are averaged, which keeps the mean, and nearly all of the spread between them.
    costs = severity.cost(layer.priority, min(layer.limit, grid.totals[-1]))
    strata = np.array_split(np.argsort(costs), min(_STRATA, severity.size))
    weights, generating = np.array(list(map(len, strata))) / severity.size, partial(_generating, count)
    exceeding = np.column_stack([_exceeding(severity.take(stratum), layer, grid).mean(axis=1) for stratum in strata])
    chance = _compound(generating, exceeding, grid.steps) @ weights
    hits, total_losses = np.column_stack([chances[:, stratum].mean(axis=1) for stratum in strata])
    below = partial(_chance_below, chance, grid, layer, _atoms(generating, hits, total_losses, layer, grid) @ weights)

    paid, cumulative = layer.paid(grid.totals), np.minimum(np.cumsum(np.maximum(chance, 0.0)), 1.0)
    if grid.whole:
        cumulative[-1] = 1.0
        weight = np.diff(cumulative, prepend=0.0)
        mean = float(weight @ paid)
        variance = float(weight @ (paid - mean) ** 2)
        _check(layer, grid, count.mean() * float(costs.mean()), float(weight @ grid.totals), float(weight[-1]))
    else:
        first, second = _moments(count, severity, layer.priority, min(layer.limit, layer.aad + layer.cover))
        short = np.maximum(layer.aad - grid.totals, 0.0)
        mean = max(first - layer.aad + float(chance @ short), 0.0)
        variance = max(second - 2 * layer.aad * first + layer.aad**2 - float(chance @ short**2) - mean**2, 0.0)
    end = layer.aad + layer.cover
    if end <= grid.totals[-1]:
        exhaustion = 1 - below(end, inclusive=False)
    else:  # so far out that it takes one claim, if one can do it
        exhaustion = count.mean() * float(severity.survival(layer.priority + end).mean()) * (end <= layer.limit)
    return LossLaw(paid, cumulative, mean, variance, below(layer.aad, inclusive=True), exhaustion)


def limited_means(
    count: CountLaw, means: Floats, dispersions: Floats, severity: Severity, layer: Layer, most: Floats
) -> Floats:
    """As `LossLaw.limited_mean`, under each replicate of the parameters. `count` is the law of them all together."""
    cost = severity.cost(layer.priority, min(layer.limit, layer.aad + layer.cover))
    before = means * np.where(means > 0, cost, 0.0)
    if (not layer.aad and math.isinf(min(layer.cover, most[0]))) or before.max() < 1e-12 * layer.priority:
        return np.tile(before, (len(most), 1))
    grid, dispersions = _grid(count, severity, layer, *COARSE), np.maximum(dispersions, 1e-7)
    chance = _compound(partial(_negative_binomial, means, dispersions), _exceeding(severity, layer, grid), grid.steps)
    paid = layer.paid(grid.totals)
    capped = np.minimum(most, paid[-1])[:, None]
    found = capped - np.maximum(capped - paid, 0.0) @ chance
    if not grid.whole:
        found[most > paid[-1]] = before - layer.aad + np.maximum(layer.aad - grid.totals, 0.0) @ chance
    return np.maximum(found, 0.0)


def _moments(count: CountLaw, severity: Severity, priority: float, limit: float) -> tuple[float, float]:
    """The first two, of the year's total before aggregate terms."""
    cost, claims = severity.cost(priority, limit), count.mean()
    pairs = count.var() + claims**2 - claims
    return claims * float(cost.mean()), float(np.mean(claims * severity.square_cost(priority, limit) + pairs * cost**2))


def _grid(count: CountLaw, severity: Severity, layer: Layer, fineness: int, most_steps: int) -> _Grid:
    """Rough moments, from the survival at a ladder of sizes, are enough to choose it."""
    priority, limit, end = layer.priority, layer.limit, layer.aad + layer.cover
    sizes = np.minimum(priority * _LADDER, limit)
    reached = severity.survival(priority + sizes)
    chances, claims = reached.mean(axis=1), count.mean()
    if (hits := claims * float(chances[0])) > limits.LAYER_CLAIMS:
        cause = f"{hits:,.0f} claims a year reach it, over the limit of {limits.LAYER_CLAIMS:,}"
        raise InputError.at(f"Layer '{layer.label}'", cause, "Check the exposures, or raise its priority")
    sizes = np.minimum(sizes, sizes[(chances[:-1] * max(hits, 1) > _SELDOM * chances[0]).sum()])
    cost, square = np.diff([sizes, sizes**2]) @ reached[:-1]
    variance = (
        claims * (square - cost**2).mean() + (count.var() + claims**2) * (cost**2).mean() - (claims * cost.mean()) ** 2
    )
    body = layer.aad + float(sizes[-1] + claims * cost.mean()) + 10 * math.sqrt(max(variance, 0.0))
    reach = end
    if end > body:
        most = CountLaw.binomial(int(count.ppf(1 - 1e-10)) + 1, min(float(reached[0].max()), 1.0)).ppf(1 - 1e-10) + 1
        reach = min(end, most * min(limit, severity.end - priority))
    span = reach if (whole := reach <= 8 * body) else body
    typical = math.sqrt(
        np.diff(np.minimum(sizes, min(end, 8 * cost.mean() / chances[0])) ** 2) @ chances[1:] / chances[0]
    )
    step = max(typical / fineness, span / most_steps)
    if limit <= span:
        step = limit / math.ceil(limit / step)
    return _Grid(step, math.ceil(span / step) + 1, whole)


def _exceeding(severity: Severity, layer: Layer, grid: _Grid) -> Floats:
    """The chance that a claim's part is above each node, up to its limit or to just beyond the grid."""
    steps = math.ceil(min(layer.limit / grid.step - 1e-9, grid.steps + 1))
    return severity.costs(layer.priority + np.minimum(grid.step * np.arange(steps + 1), layer.limit)) / grid.step


def _compound(generating: Generating, exceeding: Floats, steps: int) -> Floats:
    """The chance of each total, with a column for each of `exceeding`."""
    nodes = fft.next_fast_len(3 * steps // 2 + 4, real=True)
    masses = np.vstack([1 - exceeding[:1], exceeding[:-1] - exceeding[1:], exceeding[-1:]])[: steps + 1]
    damping = np.exp(-_DAMPING / nodes * np.arange(steps + 1))[:, None]
    transform = generating(fft.rfft(masses * damping[: len(masses)], nodes, axis=0))
    return fft.irfft(transform, nodes, axis=0)[: steps + 1] / damping


def _generating(count: CountLaw, points: NDArray[Any]) -> NDArray[Any]:
    """Horner's rule, in place, which numpy's own is not."""
    result = np.zeros_like(points)
    for probability in count.probabilities[: int(count.ppf(1 - 1e-12)) - count.start + 2][::-1].tolist():
        result *= points
        result += probability
    return result * points**count.start if count.start else result


def _negative_binomial(means: Floats, dispersions: Floats, points: NDArray[Any]) -> NDArray[Any]:
    """(1 + θ(1 − z))^(−mean/θ), in real functions, which stay accurate near the Poisson limit."""
    gap, size = dispersions * (1 - points), means / dispersions
    angle = -size * np.arctan2(gap.imag, 1 + gap.real)
    return np.exp(-size / 2 * np.log1p(gap.real * (2 + gap.real) + gap.imag**2)) * (np.cos(angle) + 1j * np.sin(angle))


def _atoms(generating: Generating, hits: Floats, total_losses: Floats, layer: Layer, grid: _Grid) -> Floats:
    """The chance that a year has 0, 1, 2... total losses, and no other claim in the layer."""
    most = int(grid.totals[-1] / layer.limit + 1e-9)
    return _compound(lambda z: generating(z - (hits - total_losses)), total_losses[None], 4 * most + 8)[: most + 1]


def _chance_below(chance: Floats, grid: _Grid, layer: Layer, atoms: Floats, total: float, *, inclusive: bool) -> float:
    """The atoms are counted apart. The rest is read from the left, since its density can jump at an atom."""
    places = np.arange(len(atoms)) * min(layer.limit, 1e300)
    counted = float(atoms[places <= total * (1 + 1e-12) if inclusive else places < total * (1 - 1e-12)].sum())
    rest = chance.copy()
    rest[np.minimum(np.rint(places / grid.step).astype(int), grid.steps)] -= atoms
    ends, cumulative = np.append(0.0, grid.totals + grid.step / 2), np.append(0.0, np.cumsum(rest))
    last = int(np.clip(np.searchsorted(ends, total) - 1, 1, len(ends) - 1))
    slope = ratio(cumulative[last] - cumulative[last - 1], ends[last] - ends[last - 1]) * (total <= ends[-1])
    return float(np.clip(counted + cumulative[last] + slope * (total - ends[last]), 0.0, 1.0))


def _check(layer: Layer, grid: _Grid, exact: float, mean: float, beyond: float) -> None:
    """The grid's mean is the exact one, less what lies beyond it."""
    gap = (exact - mean) / (1e-6 * exact + 1e-7 * grid.totals[-1])
    if gap < -1 or (gap > 1 and beyond < 1e-10):
        raise ArithmeticError(f"the grid of layer '{layer.label}' has a mean of {mean}, and not {exact}")
