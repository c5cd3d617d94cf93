"""Kinds of listing that are hard to price, each with the true cost of its layer.

Ultimates are Pareto with α = 1.6, in next year's money and in units of the priority. Claims are reported after a
geometric delay, and reserved rightly unless the kind says otherwise.
"""

from dataclasses import dataclass, field

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.pricing.layer import Layer

ALPHA, SMALLEST = 1.6, 0.5
SMALL = 1.8
"""The size up to which claims count as small, where only those grow."""


@dataclass(frozen=True)
class Kind:
    name: str
    layer: Layer
    years: int = 12
    added: tuple[float, float] | None = None
    """A claim of the oldest year that stands at the first amount, and falls to the second in the last period."""
    lone: bool = False
    """Whether that claim is its year's only one, on an exposure to match."""
    zero_rate: float = 0.0
    """The chance that a claim falls to nil in each period."""
    limits: tuple[float, ...] = ()
    """Policy limits, equally common. If there are several, the listing has a column of them."""
    trend: float = 0.0
    small_trend: float = 0.0
    """Of small claims alone, from the first year on."""
    inflation: float = 0.0
    threshold: float = 0.0
    """In the money of each accident year."""
    slow_growth: float = 0.0
    """The share of the log of a claim's size that its first reserve lacks. It decays by 40 % a period."""
    settings: dict[str, object] = field(default_factory=dict, compare=False)

    def exposure(self, claims: float) -> Floats:
        exposure = np.ones(self.years + 1)
        exposure[0] = 1 / claims if self.lone else 1.0
        return exposure

    def truth(self, claims: float) -> float:
        tops = np.clip(self.limits or np.inf, self.layer.priority, self.layer.top)
        cost = np.mean(self.layer.priority ** (1 - ALPHA) - tops ** (1 - ALPHA)) / (ALPHA - 1)
        return float(claims * cost * (1 - self.zero_rate) ** (self.years - 1))

    def draw(self, generator: np.random.Generator, claims: float) -> tuple[Histories, Floats | None]:
        """The listing, and each claim's policy limit if a column gives it."""
        year, cost = self._ultimates(generator, claims)
        limits = generator.choice(self.limits or [np.inf], len(cost))
        periods = np.arange(self.years)
        age = periods - np.minimum(generator.geometric(0.55, len(year)) - 1, 3)[:, None]
        shortfall = self.slow_growth * 0.6 ** np.maximum(age, 0)
        amounts = SMALLEST * (cost[:, None] / SMALLEST) ** (1 - shortfall)
        amounts = np.minimum(amounts / (1 + self.inflation) ** (self.years + 1 - year[:, None]), limits[:, None])
        if self.zero_rate:
            amounts = amounts * (periods < generator.geometric(self.zero_rate, len(year))[:, None])
        if self.added:
            amounts[0], age[0] = np.where(periods < self.years - 1, *self.added), periods
        listed = (age >= 0) & (year[:, None] + periods <= self.years)
        listed &= (amounts * listed).max(axis=1, keepdims=True) > self.threshold
        changed = np.diff(np.where(listed, amounts, -1.0), prepend=-1.0) != 0
        claim, period = np.nonzero(listed & changed)
        listing = Histories(claim, year[claim], year[claim] + period, amounts[claim, period].round(6))
        return listing, limits if len(self.limits) > 1 else None

    def _ultimates(self, generator: np.random.Generator, claims: float) -> tuple[Floats, Floats]:
        """Each claim's accident year, from 1, and its cost. An added claim comes first."""
        most_growth = (1 + self.small_trend) ** (self.years - 1)
        counts = generator.poisson(most_growth * claims / SMALLEST**ALPHA, self.years)
        counts[0] = (0 if self.lone else counts[0]) + bool(self.added)
        year = np.repeat(np.arange(1, self.years + 1), counts)
        cost = SMALLEST * (1 + generator.pareto(ALPHA, len(year)))
        growth = (1 + self.trend) ** (year - self.years - 1.0) * (1 + self.small_trend * (cost <= SMALL)) ** (year - 1)
        occurs = generator.random(len(year)) < growth / most_growth
        return year[occurs], cost[occurs]


KINDS = [
    Kind("a lone old claim slips under the priority", Layer(2.0, 2.0), added=(1.02, 0.98), lone=True),
    Kind("one large claim settles late at zero", Layer(4.0, 6.0), added=(40.0, 0.0)),
    Kind("4 % of claims fall to zero each year", Layer(4.0, 6.0), zero_rate=0.04),
    Kind("claims stop at a policy limit of 4", Layer(2.0, 2.0), limits=(4.0,)),
    Kind("limits of 2, 4 and 10, in a column", Layer(2.0, 6.0), limits=(2.0, 4.0, 10.0)),
    Kind("only small claims grow, by 15 % a year", Layer(4.0, 6.0), small_trend=0.15),
    Kind("all claims grow, by 8 % a year", Layer(4.0, 6.0), trend=0.08),
    Kind(
        "a threshold of 0.9 under 7 % inflation",
        Layer(2.0, 2.0),
        inflation=0.07,
        threshold=0.9,
        settings={"inflation": "7%"},
    ),
    Kind("five years, and large claims still grow", Layer(2.0, 2.0), years=5, slow_growth=0.6),
]
