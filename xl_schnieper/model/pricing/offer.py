"""What an offered premium leaves the reinsurer, with reinstatement premiums, expenses and discounting."""

from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.price import Price, reinstated_share


class Deal(NamedTuple):
    """A layer at an offered premium. Amounts are at the share written."""

    layer: Layer
    price: Price
    premium: float
    discount_factor: float

    @property
    def income(self) -> float:
        """The premium with the expected reinstatement premiums.

        These fall due with the losses, and are discounted alike.
        """
        return self.premium * (1 + self.price.reinstated)

    @property
    def expected_result(self) -> float:
        return self.income * (1 - self.layer.expenses) - self.price.present_value

    def results(self, paid: Floats) -> Floats:
        """The reinsurer's result in years with these losses."""
        income = self.premium * (1 + self.discount_factor * reinstated_share(self.layer, paid))
        return income * (1 - self.layer.expenses) - self.discount_factor * paid

    @property
    def chance_of_loss(self) -> float:
        """A reinstatement premium can exceed the loss that brings it, so every amount of the law is looked at."""
        law = self.price.law
        chances = np.diff(law.cumulative, prepend=0.0)
        return float(1 - chances[self.results(law.amounts) >= 0].sum())
