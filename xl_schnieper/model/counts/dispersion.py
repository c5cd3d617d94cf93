"""The negative binomial likelihood of N, maximised for many triangles at once.

The dispersion is θ = (1 − p) / p. A cell has mean μ = λE and variance μ(1 + θⱼ), where θⱼ is θ₁ times the
survival from the first period, so θ₁ = 0 is the Poisson model. With T a period's total, the log-likelihood
exceeds the Poisson one by

    Σ_cells Σ_{k<N} log(1 + kθⱼ/μ)  −  Σ_periods T [(1 + 1/θⱼ) log(1 + θⱼ) − 1].

The first sum grows where claims cluster in a cell, and only cells with two claims or more enter it. The second is
the cost of dispersion. The estimate is where their slopes in θ₁ meet.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from xl_schnieper.model.arrays import Floats, Ints, Mask, ratio
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.triangles import Triangles


class Precision(NamedTuple):
    exact_terms: int
    """Terms k below this are added one by one, and the rest by a series for digamma."""
    tolerance: float
    """The search stops at a step of this size. It converges so fast that the remaining error is far smaller."""


FULL, QUICK = Precision(40, 1e-6), Precision(4, 2e-3)
"""The precision for the data's own estimate, and that for replicates, whose p₁ is then accurate to about 1e-5."""
MOST_STEPS = 200
_SCANNED = np.geomspace(0.01, 1e5, 48)
_SCAN_ERROR = 0.5
"""The log-likelihood by which a peak may exceed the scanned points beside it."""
_WORTH_THINNING = 0.7
"""Once less than this share of the replicates has yet to converge, it is faster to go on with those alone."""
_SPARSE = 100
"""With more cells than this that hold several claims, the likelihood is assumed to have a single maximum."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The usable cells that have exposure, as a flat list in order of period."""

    row: Ints
    period: Ints
    share: Floats
    """The cell's part of its period's exposure."""
    periods: int

    @classmethod
    def of(cls, data: Triangles, rates: Rates) -> Self:
        period, row = np.nonzero((data.usable & (data.exposure > 0)[:, None]).T)
        return cls(row, period, data.volume[row] * data.weights[row, period] / rates.exposure[period], data.periods)


class Bunched(NamedTuple):
    """The cells with two claims or more, of all replicates."""

    replicate: Ints
    slot: Ints
    """The position in a flattened array of periods by replicates."""
    claims: Floats
    means: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Replicates of the N triangle."""

    cells: Cells
    counts: NDArray[Any]
    """A row per cell, and a column per replicate."""

    @classmethod
    def observed(cls, data: Triangles, cells: Cells, copies: int = 1) -> Self:
        return cls(cells, np.repeat(data.new[cells.row, cells.period][:, None], copies, axis=1))

    @property
    def replicates(self) -> int:
        return self.counts.shape[1]

    @cached_property
    def totals(self) -> Floats:
        """The totals of N by period."""
        ends = np.searchsorted(self.cells.period, np.arange(self.cells.periods + 1)).tolist()
        return np.array([self.counts[start:end].sum(axis=0) for start, end in pairwise(ends)], dtype=float)

    @cached_property
    def bunched(self) -> Bunched:
        position = np.flatnonzero(self.counts > 1)
        by_cell = np.diff(np.searchsorted(position, self.replicates * np.arange(len(self.counts) + 1)))
        replicate = position - np.repeat(self.replicates * np.arange(len(self.counts)), by_cell)
        slot = replicate + np.repeat(self.replicates * self.cells.period, by_cell)
        means = np.repeat(self.cells.share, by_cell) * self.totals.take(slot)
        return Bunched(replicate, slot, self.counts.take(position).astype(float), means)

    def poisson_loglik(self) -> Floats:
        means = self.cells.share[:, None] * self.totals[self.cells.period]
        return (special.xlogy(self.counts, means) - self.counts - special.gammaln(self.counts + 1)).sum(axis=0)

    def gain(self, dispersions: Floats) -> Floats:
        """Each replicate's log-likelihood minus its Poisson one, given θⱼ by period and replicate."""
        replicate, slot, count, means = self.bunched
        dispersion = dispersions.take(slot)
        counted = dispersion > 1e-14
        count, size = count[counted], means[counted] / dispersion[counted]
        reward = special.gammaln(count) - special.betaln(size, count) - count * np.log(size)
        cost = (1 + dispersions) * ratio(np.log1p(dispersions), dispersions, empty=1.0) - 1
        return _sum_by(replicate[counted], reward, self.replicates) - (self.totals * cost).sum(axis=0)


class Bunching:
    """The slope of the first sum, Σ_cells Σ_{k<N} k / (scale + kθ), for groups of cells that share a θ."""

    def __init__(self, group: Ints, count: Floats, scale: Floats, exact_terms: int) -> None:
        """Every count is 2 or more."""
        self._early, self._exact_terms = [], exact_terms
        for k in range(1, exact_terms):
            self._early.append((group, scale / k))
            more = np.flatnonzero(count > k + 1)
            group, count, scale = group.take(more), count.take(more), scale.take(more)
            if not len(more):
                break
        self._late = group, count - exact_terms, scale

    def slope(self, dispersion: Floats) -> Floats:
        """ψ(y + ½) is close to ½ log(y² + 1/12). The arithmetic is in place, which halves its time."""
        group, terms, scale = self._late
        size = scale / dispersion.take(group)
        first = size + (self._exact_terms - 0.5)
        rest = first + first
        rest += terms
        rest *= terms
        first *= first
        first += 1 / 12
        rest /= first
        np.log1p(rest, out=rest)
        rest *= size
        rest *= -0.5
        rest += terms
        slope = _sum_by(group, rest, len(dispersion)) / dispersion
        for group, offset in self._early:
            shifted = dispersion.take(group)
            shifted += offset
            slope += _sum_by(group, np.reciprocal(shifted, out=shifted), len(dispersion))
        return slope


def cost_slope(dispersion: Floats) -> Floats:
    """The derivative of (1 + 1/θ) log(1 + θ)."""
    safe = np.maximum(dispersion, 3e-8)  # where rounding and the floor cost the same, about 1e-8
    return (safe - np.log1p(safe)) / (safe * safe)


def estimate(sample: Sample, survival: Floats, precision: Precision = FULL) -> Floats:
    """θ₁ of each replicate, given its survival from the first period. Exactly 0 at the Poisson boundary."""
    replicate, slot, count, means = sample.bunched
    scale = means / np.maximum(survival, 1e-100).take(slot)
    score = _Score(replicate, count, scale, sample.totals * survival, survival, precision)

    reward = _sum_by(replicate, count * (count - 1) / (2 * scale), sample.replicates)
    cost = score.weights.sum(axis=0) / 2
    inside = (reward > cost * (1 + 1e-9)) & (cost > 0)  # the score at θ = 0 decides, and a tie is the boundary
    result = np.zeros(sample.replicates)
    if inside.any():
        cells_by_period = np.bincount(sample.cells.period, minlength=sample.cells.periods)[:, None]
        information = (cells_by_period * (sample.totals > 0) * survival**2).sum(axis=0)[inside] / 2
        reward, cost = reward[inside], cost[inside]
        result[inside] = _root(score.only(inside), 1 / cost - 1 / reward, (reward - cost) / information)
    return result


def highest_peak(data: Triangles, cells: Cells, survival: Floats) -> tuple[float, float]:
    """θ₁ of the data itself, and its gain. A small, sparse triangle can have a second local maximum."""
    sample = Sample.observed(data, cells)
    first = float(estimate(sample, survival)[0])
    gain = float(sample.gain(first * survival)[0])
    if not 0 < len(sample.bunched.claims) <= _SPARSE:
        return first, gain
    gains = Sample.observed(data, cells, len(_SCANNED)).gain(_SCANNED * survival)
    before, here, after = gains[:-2], gains[1:-1], gains[2:]
    peaks = np.flatnonzero((here > before) & (here >= after) & (here > gain - _SCAN_ERROR))
    for low, high in zip(_SCANNED[peaks], _SCANNED[peaks + 2], strict=True):
        if not low <= first <= high:
            from scipy import optimize  # slow to import, and seldom needed

            best = optimize.minimize_scalar(lambda theta: -sample.gain(theta * survival)[0], bounds=(low, high))
            if -best.fun > gain + 1e-9:
                first, gain = float(best.x), -float(best.fun)
    return first, gain


@dataclass(frozen=True, eq=False)
class _Score:
    """1 / cost slope − 1 / reward slope. It has the sign of the score, and is close to a straight line."""

    replicate: Ints
    count: Floats
    scale: Floats
    weights: Floats
    survival: Floats
    precision: Precision

    @cached_property
    def _bunching(self) -> Bunching:
        return Bunching(self.replicate, self.count, self.scale, self.precision.exact_terms)

    def __call__(self, dispersion: Floats) -> Floats:
        cost = (self.weights * cost_slope(self.survival * dispersion)).sum(axis=0)
        return 1 / cost - 1 / self._bunching.slope(dispersion)

    def only(self, kept: Mask) -> "_Score":
        entries = np.flatnonzero(kept.take(self.replicate))
        renumbered = (np.cumsum(kept) - 1).take(self.replicate.take(entries))
        weights, survival = (np.compress(kept, table, axis=1) for table in (self.weights, self.survival))
        return _Score(renumbered, self.count.take(entries), self.scale.take(entries), weights, survival, self.precision)


def _root(score: _Score, at_zero: Floats, guess: Floats) -> Floats:
    """Secant steps kept inside a bracket. scipy's bracketing solvers cannot use that the score is nearly straight."""
    root = np.full(len(guess), np.nan)
    owner = np.arange(len(guess))
    low: Floats = np.zeros(len(guess))
    high: Floats = np.full(len(guess), np.inf)
    last, last_value, point = low, at_zero, np.clip(guess, 1e-6, 1e6)
    for _ in range(MOST_STEPS):
        value = score(point)
        low, high = np.where(value > 0, point, low), np.where(value > 0, high, point)
        secant = point - value * ratio(point - last, value - last_value, empty=np.nan)
        fallback = np.where(np.isinf(high), 4 * point, (low + high) / 2)
        step = np.where((secant >= low) & (secant <= np.minimum(high, 100 * point)), secant, fallback)
        last, last_value, point = point, value, np.maximum(step, 1e-9)
        arrived = np.isnan(root[owner]) & (np.abs(point - last) <= score.precision.tolerance * (1 + point))
        root[owner[arrived]] = point[arrived]
        searching = np.isnan(root[owner])
        if not searching.any():
            return root
        if searching.mean() < _WORTH_THINNING:
            score = score.only(searching)
            owner, low, high, last, last_value, point = (
                state[searching] for state in (owner, low, high, last, last_value, point)
            )
    raise ArithmeticError("the estimate of p1 did not converge")


def _sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups).astype(float, copy=False)
