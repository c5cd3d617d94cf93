"""Portfolios simulated from the model, for the studies in this folder."""

from dataclasses import dataclass

import numpy as np

from xl_schnieper import Triangles
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.rates import survival_from_start, survival_to_end


@dataclass(frozen=True)
class Scenario:
    """Equal exposures, λⱼ ∝ (j + 1) exp(−speed × j) and δⱼ = drop × exp(−0.3 j), with j from 0."""

    years: int
    claims: float
    """Expected at ultimate, per year."""
    speed: float
    p1: float = 1.0
    drop: float = 0.25

    @property
    def model(self) -> str:
        return "poisson" if self.p1 == 1 else "negbin"

    def draw(self, generator: np.random.Generator) -> tuple[Triangles, Floats]:
        """What is known today; and the true ultimate of every year, next year's last."""
        periods = np.arange(self.years)
        drop_rates = self.drop * np.exp(-0.3 * periods[:-1])
        rates = (periods + 1) * np.exp(-self.speed * periods)
        means = np.tile(rates * self.claims / (rates @ survival_to_end(drop_rates)), (self.years + 1, 1))
        if self.p1 < 1:
            dispersions = (1 / self.p1 - 1) * survival_from_start(drop_rates)
            means = generator.gamma(means / dispersions, dispersions)
        new = generator.poisson(means)
        dropped, level = np.zeros_like(new), new[:, 0].copy()
        for column in periods[1:]:
            dropped[:, column] = generator.binomial(level, drop_rates[column - 1])
            level += new[:, column] - dropped[:, column]
        future = np.add.outer(periods, periods) >= self.years
        known = [np.where(future, np.nan, values[:-1]) for values in (new, dropped)]
        return Triangles(*known, np.ones(self.years), 1.0, np.zeros(self.years), 1, self.years), level
