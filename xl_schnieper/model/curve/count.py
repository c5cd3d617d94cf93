"""The count that goes with the curve.

The curve is Λ(x) = count × ultimate(x) / ultimate(c), where each ultimate is developed at its own trend. A price takes
it as a count at the curve's lowest amount, and a severity above that.

Each claim passes a higher amount by its own chance, which thins a negative binomial count: its mean and its dispersion
change in the same proportion. So a layer has the same law, however low the curve is tabulated.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.credibility.count import UNCERTAINTY, RecommendedCount
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.pricing.evidence import Developed, Evidence


@dataclass(frozen=True, eq=False)
class CurveCount:
    counted: RecommendedCount
    """The count above c."""
    evidence: Evidence
    selected: float = 1.0
    """The factor by which the user's selected rates scale the curve."""

    @cached_property
    def to_the_lowest_amount(self) -> float:
        """The claims above the curve's lowest amount, for each claim above c."""
        return float(self._per_claim_counted(self.evidence.own)[0])

    @property
    def mean(self) -> float:
        return self.counted.next_year_mean * self.to_the_lowest_amount * self.selected

    @cached_property
    def law(self) -> CountLaw:
        """Next year's count at the lowest amount, with the uncertainty of the count above c."""
        dispersion = self.counted.predicted_dispersion * self.to_the_lowest_amount * self.selected
        return CountLaw.negative_binomial(self.mean, dispersion)

    def replicates(self, seed: int) -> tuple[Floats, Floats]:
        """The mean and the dispersion that go with each replicate of the severity."""
        factors = self._per_claim_counted(self.evidence.resampled)[1:] * self.selected
        means, dispersions = self.counted.next_year_replicates(UNCERTAINTY, len(factors), seed)
        return means * factors, dispersions * factors

    @staticmethod
    def counted_rate(developed: Developed) -> Floats:
        """ultimate(c), per unit of exposure."""
        grid = developed.grid
        return grid.development.ultimates(np.array([grid.counted_above]), developed.weights)[0]

    def _per_claim_counted(self, developed: Developed) -> Floats:
        return ratio(developed.rates, self.counted_rate(developed))
