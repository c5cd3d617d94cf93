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

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.pricing.grid import COARSE, FINE, MIXED, Grid, grid_for
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import Severity

Generating = Callable[[NDArray[Any]], NDArray[Any]]
"""A count's probability generating function."""

_STRATA = 24
"""Groups of replicates of like cost. Averaging within each keeps the mean, and nearly all of the spread."""
_DAMPING = 18.0
"""What wraps around the grid is multiplied by exp(−18), about 1e-8. More would magnify rounding errors."""
_NEGLIGIBLE = 1e-12
"""A chance, or a relative gap, that counts as none."""
_VAST = 1e300
"""Stands for an unlimited amount, where infinity would give NaN."""
_NEARLY_POISSON = 1e-7
"""The least dispersion, which the negative binomial formula divides by."""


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
    """Whether the law is simulated. If so, the amounts are the simulated years, and only the mean is exact."""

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
        """The limited expected value, E[min(loss, amount)]."""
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


def loss_law(count: CountLaw, severity: Severity, layer: Layer) -> LossLaw:
    """The law of the loss to the whole layer. With several replicates of the severity, each year has one of them.

    The year's total S has the transform G(φ), where G generates the count and φ is the transform of one claim's part
    in the layer. What is paid is min(max(S − AAD, 0), cover).
    """
    just_under_the_top = min(layer.top * (1 - _NEGLIGIBLE), _VAST)  # a claim that stops there is a total loss too
    reaching = severity.survival([layer.priority, just_under_the_top])
    if count.mean() * reaching[0].mean() < _NEGLIGIBLE:
        return LossLaw(np.zeros(1), np.ones(1), _mean=0.0, _variance=0.0, no_loss=1.0, exhaustion=0.0)
    grid = grid_for(count, severity, layer, FINE if severity.size == 1 else MIXED)
    costs = severity.cost(layer.priority, min(layer.limit, grid.totals[-1]))
    total = _total(count, severity, layer, grid, costs, reaching)

    paid = layer.paid(grid.totals)
    cumulative = np.minimum(np.cumsum(np.maximum(total.chances, 0.0)), 1.0)
    if grid.whole:
        cumulative[-1] = 1.0  # larger totals are paid the same
        weight = np.diff(cumulative, prepend=0.0)
        mean = float(weight @ paid)
        variance = float(weight @ (paid - mean) ** 2)
        _check(layer, grid, count.mean() * float(costs.mean()), float(weight @ grid.totals), float(weight[-1]))
    else:
        mean, variance = _moments_with_a_long_tail(count, severity, layer, total)
    no_loss = total.chance_below(layer.aad, inclusive=True)
    return LossLaw(paid, cumulative, mean, variance, no_loss, _exhaustion(count, severity, layer, total))


@dataclass(frozen=True, eq=False)
class _Total:
    """The law of the year's total in the layer, before aggregate terms."""

    grid: Grid
    chances: Floats
    """The probability of each total on the grid."""
    limit: float
    atoms: Floats
    """The chance that a year has 0, 1, 2... total losses, and no other claim in the layer."""

    def chance_below(self, amount: float, *, inclusive: bool) -> float:
        """The atoms are counted apart. The rest is read from the left, since its density can jump at an atom."""
        grid, places = self.grid, np.arange(len(self.atoms)) * min(self.limit, _VAST)
        below = places <= amount * (1 + _NEGLIGIBLE) if inclusive else places < amount * (1 - _NEGLIGIBLE)
        rest = self.chances.copy()
        rest[np.minimum(np.rint(places / grid.step).astype(int), grid.steps)] -= self.atoms
        # Each node stands for the totals within half a step of it.
        ends, cumulative = np.append(0.0, grid.totals + grid.step / 2), np.append(0.0, np.cumsum(rest))
        last = int(np.clip(np.searchsorted(ends, amount) - 1, 1, len(ends) - 1))
        density = 0.0
        if amount <= ends[-1]:
            density = (cumulative[last] - cumulative[last - 1]) / (ends[last] - ends[last - 1])
        chance = float(self.atoms[below].sum()) + cumulative[last] + density * (amount - ends[last])
        return float(np.clip(chance, 0.0, 1.0))


def _total(count: CountLaw, severity: Severity, layer: Layer, grid: Grid, costs: Floats, reaching: Floats) -> _Total:
    """For each replicate, `costs` has a claim's mean part, and `reaching` its chances of the priority and the top."""
    strata = np.array_split(np.argsort(costs), min(_STRATA, severity.size))
    weights = np.array([len(stratum) for stratum in strata]) / severity.size
    generating = partial(_generating, count)
    exceeding = np.column_stack([_exceeding(severity.take(stratum), layer, grid).mean(axis=1) for stratum in strata])
    hits, total_losses = np.column_stack([reaching[:, stratum].mean(axis=1) for stratum in strata])
    chances = _compound(generating, exceeding, grid.steps) @ weights
    return _Total(grid, chances, layer.limit, _atoms(generating, hits, total_losses, layer, grid) @ weights)


def _moments_with_a_long_tail(count: CountLaw, severity: Severity, layer: Layer, total: _Total) -> tuple[float, float]:
    """The mean and the variance of (S − AAD)₊ = S − AAD + (AAD − S)₊. Only the last term needs the grid."""
    first, second = _moments(count, severity, layer.priority, min(layer.limit, layer.aad + layer.cover))
    short = np.maximum(layer.aad - total.grid.totals, 0.0)
    mean = max(first - layer.aad + float(total.chances @ short), 0.0)
    square = second - 2 * layer.aad * first + layer.aad**2 - float(total.chances @ short**2)
    return mean, max(square - mean**2, 0.0)


def _exhaustion(count: CountLaw, severity: Severity, layer: Layer, total: _Total) -> float:
    end = layer.aad + layer.cover
    if end <= total.grid.totals[-1]:
        return 1 - total.chance_below(end, inclusive=False)
    if end > layer.limit:
        return 0.0
    return count.mean() * float(severity.survival(layer.priority + end).mean())  # so far out, it takes one claim


def limited_means(
    count: CountLaw, means: Floats, dispersions: Floats, severity: Severity, layer: Layer, most: Floats
) -> Floats:
    """As `LossLaw.limited_mean`, under each replicate of the parameters. `count` is the law of them all together.

    It uses E[min(paid, m)] = m − E[(m − paid)₊], for which the grid need only reach m.
    """
    cost = severity.cost(layer.priority, min(layer.limit, layer.aad + layer.cover))
    before_aggregates = means * np.where(means > 0, cost, 0.0)
    nothing_binds = not layer.aad and math.isinf(min(layer.cover, most[0]))
    if nothing_binds or before_aggregates.max() < _NEGLIGIBLE * layer.priority:
        return np.tile(before_aggregates, (len(most), 1))
    grid = grid_for(count, severity, layer, COARSE)
    generating = partial(_negative_binomial, means, np.maximum(dispersions, _NEARLY_POISSON))
    chances = _compound(generating, _exceeding(severity, layer, grid), grid.steps)
    paid = layer.paid(grid.totals)
    capped = np.minimum(most, paid[-1])[:, None]
    found = capped - np.maximum(capped - paid, 0.0) @ chances
    if not grid.whole:
        found[most > paid[-1]] = before_aggregates - layer.aad + np.maximum(layer.aad - grid.totals, 0.0) @ chances
    return np.maximum(found, 0.0)


def _moments(count: CountLaw, severity: Severity, priority: float, limit: float) -> tuple[float, float]:
    """The first two moments of the year's total before aggregate terms.

    They are E[N] E[X], and E[N] E[X²] + E[N(N − 1)] E[X]².
    """
    cost, claims = severity.cost(priority, limit), count.mean()
    pairs = count.var() + claims**2 - claims
    return claims * float(cost.mean()), float(np.mean(claims * severity.square_cost(priority, limit) + pairs * cost**2))


def _exceeding(severity: Severity, layer: Layer, grid: Grid) -> Floats:
    """The chance that a claim's part is above each node, up to its limit or to just beyond the grid."""
    steps = math.ceil(min(layer.limit / grid.step - 1e-9, grid.steps + 1))
    return severity.costs(layer.priority + np.minimum(grid.step * np.arange(steps + 1), layer.limit)) / grid.step


def _compound(generating: Generating, exceeding: Floats, steps: int) -> Floats:
    """The chance of each total, with a column for each of `exceeding`.

    The masses are damped by exp(−θk) before the transform, and raised again after it (Grübel and Hermesmeier, 1999).
    """
    nodes = fft.next_fast_len(3 * steps // 2 + 4, real=True)  # the last third, where errors are magnified most, is cut
    masses = np.vstack([1 - exceeding[:1], exceeding[:-1] - exceeding[1:], exceeding[-1:]])[: steps + 1]
    damping = np.exp(-_DAMPING / nodes * np.arange(steps + 1))[:, None]
    transform = generating(fft.rfft(masses * damping[: len(masses)], nodes, axis=0))
    return fft.irfft(transform, nodes, axis=0)[: steps + 1] / damping


def _generating(count: CountLaw, points: NDArray[Any]) -> NDArray[Any]:
    """Horner's rule, in place, which numpy's own is not."""
    result = np.zeros_like(points)
    for probability in count.probabilities[: int(count.ppf(1 - _NEGLIGIBLE)) - count.start + 2][::-1].tolist():
        result *= points
        result += probability
    return result * points**count.start if count.start else result


def _negative_binomial(means: Floats, dispersions: Floats, points: NDArray[Any]) -> NDArray[Any]:
    """(1 + θ(1 − z))^(−mean/θ), in real functions, which stay accurate near the Poisson limit."""
    gap, size = dispersions * (1 - points), means / dispersions
    angle = -size * np.arctan2(gap.imag, 1 + gap.real)
    return np.exp(-size / 2 * np.log1p(gap.real * (2 + gap.real) + gap.imag**2)) * (np.cos(angle) + 1j * np.sin(angle))


def _atoms(generating: Generating, hits: Floats, total_losses: Floats, layer: Layer, grid: Grid) -> Floats:
    """The coefficients of G(1 − p − t + t z), where a claim is a partial loss with chance p, and a total one with t."""
    most = int(grid.totals[-1] / layer.limit + 1e-9)
    partial_losses = hits - total_losses
    steps = 4 * most + 8  # far more than are kept, so that none wraps around
    return _compound(lambda z: generating(z - partial_losses), total_losses[None], steps)[: most + 1]


def _check(layer: Layer, grid: Grid, exact: float, mean: float, beyond: float) -> None:
    """Checks that the mean on the grid equals the exact mean, minus the part that lies beyond the grid."""
    tolerance = 1e-6 * exact + 1e-7 * grid.totals[-1]
    nothing_lies_beyond = beyond < 1e-10
    if mean > exact + tolerance or (nothing_lies_beyond and mean < exact - tolerance):
        raise ArithmeticError(f"the grid of layer '{layer.label}' has a mean of {mean}, and not {exact}")
