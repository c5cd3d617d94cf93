"""What an offered premium leaves the reinsurer, with reinstatement premiums, expenses and discounting."""

import math
from typing import NamedTuple, Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Mask
from xl_schnieper.model.pricing.layer import Layer, Offer
from xl_schnieper.model.pricing.loss import LossLaw
from xl_schnieper.model.pricing.price import Price, reinstated_share

_ROUNDING = 1e-12
"""A result that is negative by this share of the loss is nil. A swing can repay a loss exactly."""


class Premium(NamedTuple):
    """With R the year's loss, the premium is P(R) = min(max(offer + swing × R, minimum), maximum).

    >>> Premium(0, 100 / 70, 10, 40).in_years(np.array([0, 14, 70])).tolist()
    [10.0, 20.0, 40.0]
    """

    offer: float
    swing: float
    minimum: float
    maximum: float

    @classmethod
    def of(cls, layer: Layer, exposure: float) -> Self:
        """In money, for the share that is written."""

        def amount(term: Offer | None, if_none: float) -> float:
            return layer.share * term.in_money(layer.limit, exposure) if term else if_none

        return cls(amount(layer.offer, 0), layer.swing, amount(layer.minimum, 0), amount(layer.maximum, math.inf))

    def in_years(self, losses: Floats) -> Floats:
        return np.clip(self.offer + self.swing * losses, self.minimum, self.maximum)

    def expected(self, law: LossLaw) -> float:
        """The premium of a year without a loss, plus the swing on the losses between the minimum and the maximum."""
        least = min(max(self.offer, self.minimum), self.maximum)
        if not self.swing:
            return least
        starts, ends = (max(premium - self.offer, 0) / self.swing for premium in (least, self.maximum))
        return least + self.swing * float(law.limited_mean(ends) - law.limited_mean(starts))


class Deal(NamedTuple):
    """A layer at an offered premium. Amounts are at the share written."""

    layer: Layer
    price: Price
    terms: Premium
    discount_factor: float

    @property
    def premium(self) -> float:
        return self.terms.expected(self.price.law)

    @property
    def income(self) -> float:
        """The premium with the expected reinstatement premiums.

        These fall due with the losses, and are discounted alike. A swing has none.
        """
        return self.premium * (1 + self.price.reinstated)

    @property
    def expected_result(self) -> float:
        return self.income * (1 - self.layer.expenses) - self.price.present_value

    def results(self, paid: Floats) -> Floats:
        """The reinsurer's result in years with these losses."""
        income = self.terms.in_years(paid) * (1 + self.discount_factor * reinstated_share(self.layer, paid))
        return income * (1 - self.layer.expenses) - self.discount_factor * paid

    @property
    def chance_of_loss(self) -> float:
        """A reinstatement premium can exceed the loss that brings it, so every amount of the law is looked at."""
        law = self.price.law
        chances = np.diff(law.cumulative[:-1], prepend=0.0, append=1.0)  # the last amount stands for all beyond it
        return float(chances[is_a_loss(self.results(law.amounts), law.amounts)].sum())


def is_a_loss(results: Floats, paid: Floats) -> Mask:
    return results < -_ROUNDING * paid
