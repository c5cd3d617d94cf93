"""The grid on which a layer's yearly total is worked out: how far it reaches, and in what steps."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import Severity


class Fineness(NamedTuple):
    steps_in_a_claim: int
    most_steps: int


FINE = Fineness(300, 90_000)
"""The grid for one severity."""
MIXED = Fineness(120, 12_000)
"""The grid for a mixture of many severities."""
COARSE = Fineness(6, 1_800)
"""The grid for an expected loss alone, which is exact at any step."""

_TRIAL_SIZES = np.append(0.0, 2.0 ** np.arange(-14, 50, 0.5))
"""Sizes of a claim's part, as multiples of the priority."""
_SELDOM = 1e-4
"""The yearly chance beyond which a long tail is left off the grid, and enters the moments by formula."""
_NEVER = 1e-10
"""The chance of more claims than the grid allows for."""
_DEVIATIONS = 10
"""Above its mean, a total is covered for so many standard deviations."""
_MOST_STRETCH = 8
"""A grid is made up to so many times longer, if it then reaches all that can be paid."""
_ORDINARY_CLAIM = 8
"""Claims above this multiple of the mean do not set the step. Otherwise a heavy tail would make it too coarse."""


@dataclass(frozen=True)
class Grid:
    step: float
    steps: int
    whole: bool
    """Whether it reaches as far as anything is paid."""

    @cached_property
    def totals(self) -> Floats:
        return self.step * np.arange(self.steps + 1)


class _Sketch(NamedTuple):
    """A claim's part in the layer, roughly. That is enough to choose a grid."""

    sizes: Floats
    """The trial sizes, up to the size that claims rarely reach."""
    reached: Floats
    """The probability of reaching each size, with a column for each replicate."""

    @property
    def moments(self) -> Floats:
        """The mean and the mean square, each by replicate."""
        return np.diff([self.sizes, self.sizes**2]) @ self.reached[:-1]


def grid_for(count: CountLaw, severity: Severity, layer: Layer, fineness: Fineness) -> Grid:
    """It covers all that is paid or, with a long tail, all but a yearly chance of about `_SELDOM`.

    The limit is a whole number of steps, so that total losses fall on the grid.
    """
    claim = _sketch(count, severity, layer)
    body, reach = _body(count, claim, layer), layer.aad + layer.cover
    if reach > body:
        reach = min(reach, _most_hits(count, claim) * min(layer.limit, severity.end - layer.priority))
    whole = reach <= _MOST_STRETCH * body
    span = reach if whole else body
    step = max(_typical_part(claim, layer) / fineness.steps_in_a_claim, span / fineness.most_steps)
    if layer.limit <= span:
        step = layer.limit / math.ceil(layer.limit / step)
    return Grid(step, math.ceil(span / step) + 1, whole)


def _sketch(count: CountLaw, severity: Severity, layer: Layer) -> _Sketch:
    sizes = np.minimum(layer.priority * _TRIAL_SIZES, layer.limit)
    reached = severity.survival(layer.priority + sizes)
    chances = reached.mean(axis=1)
    hits = count.mean() * float(chances[0])
    if hits > limits.LAYER_CLAIMS:
        cause = f"{hits:,.0f} claims a year reach it, over the limit of {limits.LAYER_CLAIMS:,}"
        raise InputError.at(f"Layer '{layer.label}'", cause, "Check the exposures, or raise its priority")
    common_rungs = (chances[:-1] * max(hits, 1) > _SELDOM * chances[0]).sum()
    return _Sketch(np.minimum(sizes, sizes[common_rungs]), reached)


def _body(count: CountLaw, claim: _Sketch, layer: Layer) -> float:
    """The total that covers the AAD, one rare claim and a bad year of others.

    Var S = E[N] Var X + E[N²] E[X]² − E[S]².
    """
    (cost, square), claims = claim.moments, count.mean()
    mean = claims * cost.mean()
    variance = claims * (square - cost**2).mean() + (count.var() + claims**2) * (cost**2).mean() - mean**2
    return layer.aad + float(claim.sizes[-1] + mean) + _DEVIATIONS * math.sqrt(max(variance, 0.0))


def _most_hits(count: CountLaw, claim: _Sketch) -> float:
    """The most claims that can reach the layer in a year, under the replicate in which that is most likely."""
    most_claims = int(count.ppf(1 - _NEVER)) + 1
    return CountLaw.binomial(most_claims, min(float(claim.reached[0].max()), 1.0)).ppf(1 - _NEVER) + 1


def _typical_part(claim: _Sketch, layer: Layer) -> float:
    """The root mean square of an ordinary claim's part, given that it reaches the layer."""
    chances, cost = claim.reached.mean(axis=1), claim.moments[0]
    largest = min(layer.aad + layer.cover, _ORDINARY_CLAIM * cost.mean() / chances[0])
    return math.sqrt(np.diff(np.minimum(claim.sizes, largest) ** 2) @ chances[1:] / chances[0])
