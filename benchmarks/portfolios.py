"""Simulated portfolios, for the studies in this folder."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from xl_schnieper import Triangles
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.crossings import Histories, cell_totals, movements
from xl_schnieper.model.estimation.rates import survival_from_start, survival_to_end


@dataclass(frozen=True)
class Scenario:
    """From the count model, with λⱼ ∝ (j + 1)^hump exp(−speed × j) and δⱼ = drop × exp(−0.3 j), j from 0."""

    years: int
    claims: float
    """Expected at ultimate, next year."""
    speed: float
    p1: float = 1.0
    drop: float = 0.25
    hump: float = 1.0
    growth: float = 0.0
    """Of exposure, each year."""
    start_up: bool = False
    """Whether the first year has a hundredth of its exposure."""
    trend: float = 0.0
    quickening: float = 0.0
    """Of the speed, each year, with the same ultimate."""
    herding: float = 0.0
    """The correlation between two claims of one cell dropping out."""

    @property
    def model(self) -> str:
        return "poisson" if self.p1 == 1 else "negbin"

    def draw(self, generator: np.random.Generator, later_periods: int = 0) -> tuple[Triangles, Floats]:
        """What is known today; and the true ultimate of every year, next year's last."""
        periods, distance = np.arange(self.years + later_periods), np.arange(-self.years, 1)[:, None]
        exposure = (1 + self.growth) ** distance[:, 0].astype(float)
        exposure[0] /= 100 if self.start_up else 1
        drop_rates = self.drop * np.exp(-0.3 * periods[:-1])
        rates = (periods + 1) ** self.hump * np.exp(-self.speed * (1 + self.quickening) ** distance * periods)
        level = self.claims * exposure[:, None] * (1 + self.trend) ** distance.astype(float)
        means = level * rates / (rates @ survival_to_end(drop_rates))[:, None]
        if self.p1 < 1:
            dispersions = (1 / self.p1 - 1) * survival_from_start(drop_rates)
            means = generator.gamma(means / dispersions, dispersions)
        new = generator.poisson(means)
        dropped, level = np.zeros_like(new), new[:, 0].copy()
        for column in periods[1:]:
            chance = drop_rates[column - 1]
            if self.herding:
                chance = generator.beta(*np.array([chance, 1 - chance]) * (1 / self.herding - 1), len(level))
            dropped[:, column] = generator.binomial(level, chance)
            level += new[:, column] - dropped[:, column]
        future = np.add.outer(periods, periods)[: self.years, : self.years] >= self.years
        known = [np.where(future, np.nan, values[:-1, : self.years]) for values in (new, dropped)]
        return Triangles(*known, exposure[:-1], 1.0, np.zeros(self.years), 1, self.years), level


@dataclass(frozen=True)
class Book:
    """Claims simulated one by one, over twelve years of equal exposure, with a priority of 1.

    Ultimates start at 0.25. Each is reported after a geometric delay, and its reserve errs by a factor that decays.
    """

    claims: float
    """Expected above 1 at ultimate, per year."""
    heavy: bool
    """Pareto with α = 1.6, or else a lognormal excess."""
    reserving: float
    """The log of the first reserve over the ultimate, for a claim of 1. It grows with the size of the claim."""

    YEARS = 12

    def ultimates(self, generator: np.random.Generator, size: int) -> Floats:
        return 0.25 * (1 + generator.pareto(1.6, size)) if self.heavy else 0.25 + generator.lognormal(-0.9, 0.9, size)

    def survival(self, amounts: Floats) -> Floats:
        return (0.25 / amounts) ** 1.6 if self.heavy else stats.lognorm.sf(amounts - 0.25, 0.9, scale=np.exp(-0.9))

    def expected(self, priority: float, limit: float) -> float:
        amounts = np.geomspace(priority, priority + min(limit, 1e7), 20_001)
        return float(self.claims * np.trapezoid(self.survival(amounts), amounts) / self.survival(np.array(1.0)))

    def draw(self, generator: np.random.Generator) -> tuple[Histories, Floats, Floats]:
        """The listing so far; and the year and ultimate of every claim, next year's included."""
        counts = generator.poisson(self.claims / self.survival(np.array(1.0)), self.YEARS + 1)
        year, cost = np.repeat(np.arange(1, self.YEARS + 2), counts), self.ultimates(generator, counts.sum())
        age = np.arange(self.YEARS) - np.minimum(generator.geometric(0.55, len(year)) - 1, 6)[:, None]
        error = self.reserving * (1 + 0.5 * np.log(np.maximum(cost, 1))) + generator.normal(0, 0.3, len(year))
        amounts = cost[:, None] * np.exp(error[:, None] * 0.6 ** np.maximum(age, 0) * (age < 6))
        large = amounts.max(axis=1, keepdims=True) > 0.9
        claim, period = np.nonzero((age >= 0) & large & (year[:, None] + np.arange(self.YEARS) <= self.YEARS))
        return Histories(claim, year[claim], year[claim] + period, amounts[claim, period]), year, cost

    def triangles(self, claims: Histories, priority: float = 1.0, limit: float | None = None) -> Triangles:
        years = range(1, self.YEARS + 1)
        new, dropped, opening = cell_totals(claims, movements(claims, priority, limit, 1), years, 1, self.YEARS)
        return Triangles(new, dropped, np.ones(self.YEARS), 1.0, opening, 1, self.YEARS, amounts=limit is not None)
