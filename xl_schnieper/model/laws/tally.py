"""Simulated counts gathered into a histogram, whose size does not grow with their number."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.laws.law import CountLaw, MonteCarloError, likely_range

WIDEST_AVERAGED = 600
"""Averaging a law costs a pass per count. Past this width a single draw is the better use of the time."""


@dataclass(frozen=True, eq=False)
class Tally:
    """Replicates of one count, each as a draw or as its whole conditional law."""

    start: int
    weights: Floats
    centre: float
    """A value near the mean, the same for all chunks, about which the moments are taken."""
    products: Floats
    """Sums over replicates of the products of 1, E[x − centre] and E[(x − centre)²], as a 3 × 3 matrix."""

    @classmethod
    def of_draws(cls, draws: Ints, centre: float) -> Self:
        start = int(draws.min())
        weights = np.bincount(draws - start).astype(float)
        deviations = np.arange(len(weights)) + (start - centre)
        return cls(start, weights, centre, _products(deviations, deviations**2, weights))

    @classmethod
    def of_laws(cls, means: Floats, dispersions: Floats, centre: float) -> Self | None:
        """Sums a negative binomial law per replicate. It gives None if the laws are so wide that drawing is faster."""
        width = likely_range(0, float(means.max()), float(dispersions.max()))[1]
        if width > WIDEST_AVERAGED:
            return None
        chance = np.exp(-means * ratio(np.log1p(dispersions), dispersions, empty=1.0))
        factor, growth = means / (1 + dispersions), dispersions / (1 + dispersions)
        weights = np.zeros(width)
        remaining = float(len(means))
        for count in range(width):
            weights[count] = chance.sum()
            remaining -= weights[count]
            if remaining < 1e-12 * len(means):
                break
            chance *= factor
            chance *= 1 / (count + 1)
            factor += growth
        squares = (means - centre) ** 2 + means * (1 + dispersions)
        return cls(0, weights, centre, _products(means - centre, squares, np.ones(len(means))))

    def __add__(self, other: Self) -> Self:
        start = min(self.start, other.start)
        weights = np.zeros(max(part.start + len(part.weights) for part in (self, other)) - start)
        for part in (self, other):
            weights[part.start - start :][: len(part.weights)] += part.weights
        return replace(self, start=start, weights=weights, products=self.products + other.products)

    def law(self) -> CountLaw:
        simulations = round(self.products[0, 0])
        moments = self.products / simulations
        covariance = moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:])
        gradient = np.array([-2 * moments[0, 1], 1.0])  # of the variance in the two moments
        mean, variance = (
            math.sqrt(max(spread, 0.0) / simulations) for spread in (covariance[0, 0], gradient @ covariance @ gradient)
        )
        return replace(
            CountLaw.from_weights(self.start, self.weights), error=MonteCarloError(simulations, mean, variance)
        )


def laws_of(chunks: Iterable[list[Tally]]) -> list[CountLaw]:
    """Adds up the chunks as they come. Each has a tally for every law."""
    return [tally.law() for tally in reduce(lambda a, b: list(map(Tally.__add__, a, b)), chunks)]


def _products(first: Floats, second: Floats, weights: Floats) -> Floats:
    terms = np.stack([np.ones(len(first)), first, second])
    return np.einsum("ik,jk->ij", terms * weights, terms)  # no BLAS, whose sums depend on its threads
