"""A broad mix of books, simulated claim by claim with no package code, each with the true cost of any layer.

Amounts are in next year's money, and in units of the priority.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.crossings import Histories

SMALLEST, SMALL = 0.4, 1.8
"""Of an ultimate; and the size up to which claims count as small, where only those drift."""
DRIFTS = ("none", "none", "trend", "steep trend", "inflation", "by size", "quicker reporting", "random walk")
TAILS = ("heavy", "as the prior", "lognormal", "light")
_ALPHAS = {"heavy": (1.2, 1.6), "as the prior": (1.7, 2.3), "light": (2.7, 3.3)}
_RATES = {"trend": (-0.06, 0.08), "inflation": (-0.01, 0.04), "by size": (-0.04, 0.10)}
_WALK = 0.08
"""The yearly deviation of the log of the frequency."""


@dataclass(frozen=True)
class MixedBook:
    claims: int
    """Expected above 1 next year, at ultimate."""
    years: int
    tail: str
    alpha: float
    drift: str
    rate: float
    reported: float
    """The chance that a claim is reported in a period, if it was not before."""
    reserving: float
    """The log of the first reserve over the ultimate."""
    decay: float
    """What remains of a reserve's error from one period to the next."""

    @classmethod
    def drawn(cls, generator: np.random.Generator) -> Self:
        tail, drift = str(generator.choice(TAILS)), str(generator.choice(DRIFTS))
        rate = generator.uniform(*_RATES.get(drift, (0.0, 0.0)))
        if drift == "steep trend":
            rate = generator.choice([-1, 1]) * generator.uniform(0.08, 0.15)
        reported, decay = generator.choice([(0.7, 0.5), (0.5, 0.65), (0.3, 0.8)])
        alpha, reserving = generator.uniform(*_ALPHAS.get(tail, (0.0, 0.0))), generator.choice([-0.3, 0.0, 0.2])
        size = int(generator.choice([3, 10, 30])), int(generator.integers(6, 16))
        return cls(*size, tail, alpha, drift, rate, reported, reserving, decay)

    @property
    def sizes(self) -> stats.rv_continuous:
        if self.tail == "lognormal":
            return stats.lognorm(1.1, loc=SMALLEST, scale=0.4)
        return stats.pareto(self.alpha, scale=SMALLEST)

    def truth(self, priority: float, limit: float) -> float:
        amounts = np.geomspace(priority, priority + limit, 2001)
        return float(self.claims * np.trapezoid(self.sizes.sf(amounts), amounts) / self.sizes.sf(1))

    def draw(self, generator: np.random.Generator) -> Histories:
        """Its accident years count from 1."""
        year, cost = self._ultimates(generator)
        reported = np.full(len(year), self.reported)
        if self.drift == "quicker reporting":
            reported += 0.25 * (year / self.years - 0.5)
        periods = np.arange(self.years)
        age = periods - (generator.geometric(reported) - 1)[:, None]
        error = self.reserving * (1 + 0.5 * np.log(np.maximum(cost, 1))) + generator.normal(0, 0.3, len(year))
        amounts = cost[:, None] * np.exp(error[:, None] * self.decay ** np.maximum(age, 0))
        seen = (age >= 0) & (year[:, None] + periods <= self.years)
        claim, period = np.nonzero(seen & ((amounts * seen).max(axis=1, keepdims=True) > 0.9))
        return Histories(claim, year[claim], year[claim] + period, amounts[claim, period].round(6))

    def _ultimates(self, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Each year's level is set against next year's, and the claims are thinned to it."""
        growth = (1 + self.rate) ** np.arange(-self.years, 0.0)
        level = growth if self.drift in ("trend", "steep trend", "by size") else np.ones(self.years)
        if self.drift == "random walk":
            level = np.exp(np.cumsum(generator.normal(0, _WALK, self.years))[::-1])
        most = np.maximum(level, 1)
        year = np.repeat(np.arange(self.years), generator.poisson(most * self.claims / self.sizes.sf(1)))
        cost = self.sizes.rvs(len(year), random_state=generator)
        own_level = np.where(cost > SMALL, 1.0, level[year]) if self.drift == "by size" else level[year]
        if self.drift == "inflation":
            cost *= growth[year]
        occurs = generator.random(len(year)) < own_level / most[year]
        return year[occurs] + 1, cost[occurs]


SIZES_FROM_THE_GROUND = {
    "lognormal, σ = 1": stats.lognorm(1.0),
    "lognormal, σ = 1.5": stats.lognorm(1.5),
    "Lomax, α = 1.5": stats.lomax(1.5),
    "Lomax, α = 2.5": stats.lomax(2.5),
    "Burr, α = 2": stats.burr12(2.0, 1.0),
}


@dataclass(frozen=True)
class GroundUpBook:
    """A short listing of every claim, however small, with no drift. A quarter of its claims exceed the priority."""

    law: str
    claims: int = 100
    """In the whole listing."""
    years: int = 10

    def survival(self, amounts: Floats) -> Floats:
        sizes = SIZES_FROM_THE_GROUND[self.law]
        return sizes.sf(amounts * sizes.isf(0.25))

    def truth(self, priority: float, limit: float) -> float:
        amounts = np.geomspace(priority, priority + limit, 2001)
        return float(self.claims / self.years * np.trapezoid(self.survival(amounts), amounts))

    def draw(self, generator: np.random.Generator) -> Histories:
        sizes, periods = SIZES_FROM_THE_GROUND[self.law], np.arange(self.years)
        year = np.repeat(periods + 1, generator.poisson(self.claims / self.years, self.years))
        cost = sizes.rvs(len(year), random_state=generator) / sizes.isf(0.25)
        age = periods - (generator.geometric(0.65, len(year)) - 1)[:, None]
        amounts = cost[:, None] * np.exp(generator.normal(0, 0.3, len(year))[:, None] * 0.5 ** np.maximum(age, 0))
        claim, period = np.nonzero((age >= 0) & (year[:, None] + periods <= self.years))
        return Histories(claim, year[claim], year[claim] + period, amounts[claim, period].round(6))
