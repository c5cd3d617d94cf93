"""The inflation that past claims have had."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, ratio


@dataclass(frozen=True, eq=False)
class PastInflation:
    """Claims follow a price index, and grow by the superimposed rate on top of it."""

    index: Mapping[int, float]
    """The price level in each accident year, in the quoted year, and perhaps in others."""
    superimposed: float = 0.0

    def price_factors(self, years: Sequence[int], quoted_year: int) -> Floats:
        """The factors by which the index alone revalues each year's amounts."""
        return self.index[quoted_year] / np.array([self.index[year] for year in years])

    def claim_factors(self, years: Sequence[int], quoted_year: int) -> Floats:
        """The factors that revalue each accident year's claims to the quoted year."""
        ages = quoted_year - np.array(years, dtype=float)
        return self.price_factors(years, quoted_year) * (1 + self.superimposed) ** ages

    def growth(self, years: Sequence[int], periods: Ints) -> Floats:
        """The inflation of claims from each accident year (a row) to so many years later (a column)."""
        start = np.array(years)[:, None]
        return np.exp(self._log_index(start + periods) - self._log_index(start)) * (1 + self.superimposed) ** periods

    def mean_rate(self, first: int, last: int) -> float:
        """The mean yearly inflation of claims between two years."""
        growth = self.growth([first], np.array([last - first]))[0, 0]
        return float(np.expm1(ratio(np.log(growth), last - first)))

    def _log_index(self, years: Ints) -> Floats:
        """The index need not have the years between the last accident year and the quoted one."""
        known = sorted(year for year, level in self.index.items() if level > 0)
        return np.interp(years, known, np.log([self.index[year] for year in known]))
