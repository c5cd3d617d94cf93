"""The burning cost: a layer's own past losses, developed by the chain ladder and averaged as in the Cape Cod method.

It is the check that an underwriter makes of a model. So it has no trend, no tail, no prior and no severity law, and
nothing from another layer.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_schnieper.model.arrays import Floats, Mask, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.estimation.part_year import with_the_part_year
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles

FEWEST_CLAIMS = 10
"""A chain ladder needs this many claims in its layer. With fewer, that of a lower layer is used."""


@dataclass(frozen=True, eq=False)
class BurningCost:
    """Amounts are before aggregate terms, and at the layer's share. Arrays have an entry for each accident year."""

    claims: Positions
    """Revalued."""
    layer: Layer

    @cached_property
    def data(self) -> Triangles:
        """The years and their exposures. How much a part year shows is measured on the ladder's own claims."""
        counts = self.claims.triangles(self.claims.above(self.ladder.priority))
        return with_the_part_year(replace(counts, part_year_shares=()))

    @cached_property
    def counts(self) -> Floats:
        return self.claims.by_year(self.claims.above(self.layer.priority)[:, -1])

    @cached_property
    def revalued(self) -> Floats:
        return losses_by_year(self.claims, self.layer)[:, -1]

    # Development

    @cached_property
    def ladder(self) -> Layer:
        """The layer whose chain ladder is used: this one, halved until enough claims reach it."""
        ladder, enough = self.layer, min(FEWEST_CLAIMS, self.claims.count_above(0.0))
        while self.claims.count_above(ladder.priority) < enough:
            ladder = Layer(ladder.priority / 2, ladder.limit / 2, share=ladder.share)
        return ladder

    @cached_property
    def triangle(self) -> Floats:
        """The ladder's losses by accident year and period."""
        return losses_by_year(self.claims, self.ladder)

    @property
    def steps_used(self) -> Mask:
        """The cells that the chain ladder compares with the cell before. A part of a year is not among them."""
        return self.claims.data.weights[:, 1:] == 1

    @cached_property
    def pattern(self) -> Floats:
        """The share of the ultimate loss that is known at the end of each period. The last period is ultimate."""
        before = (self.triangle[:, :-1] * self.steps_used).sum(axis=0)
        after = (self.triangle[:, 1:] * self.steps_used).sum(axis=0)
        one_over_the_factors = ratio(before, after, empty=1.0)
        return np.append(np.cumprod(one_over_the_factors[::-1])[::-1], 1.0)

    @cached_property
    def developed(self) -> Floats:
        """Each year's share of its ultimate loss. Within a period it grows in a straight line."""
        periods_passed = self.data.latest_period + 1 - self.data.remaining
        return np.interp(periods_passed, np.arange(self.data.periods + 1), np.append(0.0, self.pattern))

    # The average

    def years(self, latest: int | None = None) -> Mask:
        """The years in use, or the latest so many of them."""
        used = self.data.years_used
        rank_from_the_end = np.cumsum(used[::-1])[::-1]
        return used & (rank_from_the_end <= (latest or len(used)))

    def rate(self, latest: int | None = None) -> float:
        """The Cape Cod rate: Σ revalued / Σ (developed share × exposure)."""
        years = self.years(latest)
        return float(ratio(self.revalued[years].sum(), (self.developed * self.data.exposure)[years].sum()))

    def expected_loss(self, latest: int | None = None) -> float:
        return self.rate(latest) * self.data.next_exposure

    @property
    def ultimate(self) -> Floats:
        return self.revalued + (1 - self.developed) * self.data.exposure * self.rate()

    def effect_of_a_trend(self, trend: float) -> float:
        """The factor by which this yearly trend, from each year to the quoted one, would multiply the rate."""
        used_up = self.developed * self.data.exposure * self.years()
        return float(ratio(used_up.sum(), used_up @ (1 + trend) ** self.data.distance, empty=1.0))


def losses_by_year(claims: Positions, layer: Layer) -> Floats:
    """The layer's losses by accident year and period, at its share. Future periods repeat the latest."""
    reaching = claims.only(claims.peak > layer.priority)
    return layer.share * reaching.by_year(layer.parts(reaching.amounts))
