"""The credibility of an estimated trend, against a prior (Hachemeister, 1975; Bühlmann and Gisler, 1997).

Slopes are log(1 + g). With b̂ the estimate, H its information, m the prior and s its standard deviation,

    Z = s² / (s² + c φ / H),   b = Z b̂ + (1 − Z) m,   and b has the variance s² (1 − Z).

c allows for claims that arrive more than once, and φ for years that scatter more than that explains.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions, moves
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.trend import estimate_trend, spread_of
from xl_schnieper.model.triangles import Triangles

PRIOR_DEVIATION = 0.06
"""The prior standard deviation s. It is the effect on the count of 3 % of superimposed inflation when α = 2."""
_FITTED_PARAMETERS = 2
"""A level and a slope."""


@dataclass(frozen=True, eq=False)
class CredibleTrend:
    triangles: Triangles
    clustering: float = 1.0
    """The factor c. It is 1 for triangles, which do not show whether a claim has arrived more than once."""
    prior: float = 0.0
    """The prior slope m."""

    @cached_property
    def estimate(self) -> float | None:
        """The estimated slope b̂, or None if the data cannot show one."""
        rate = estimate_trend(self.triangles)
        return None if rate is None else math.log1p(rate)

    @cached_property
    def at_the_estimate(self) -> Triangles:
        return replace(self.triangles, trend=math.expm1(self.estimate or 0.0))

    @cached_property
    def arrivals(self) -> Floats:
        return np.where(self.triangles.usable, self.triangles.new, 0.0)

    @cached_property
    def year_variances(self) -> Floats:
        """The variance vⱼ of the accident years behind each period, weighted by their trended exposure."""
        return spread_of(self.at_the_estimate).variance

    @cached_property
    def information(self) -> float:
        """The Fisher information H = Σⱼ Nⱼ vⱼ."""
        return 0.0 if self.estimate is None else float(self.arrivals.sum(axis=0) @ self.year_variances)

    @cached_property
    def expected_by_year(self) -> Floats:
        data = self.at_the_estimate
        return data.volume * (data.weights @ Rates.estimate(data).new_rates)

    @cached_property
    def overdispersion(self) -> float:
        """φ = max(1, χ² / (c (k − 2))), with Pearson's χ² over the k years that expect any arrival."""
        expected = self.expected_by_year
        freedom = int(np.count_nonzero(expected)) - _FITTED_PARAMETERS
        pearson = float(ratio((self.arrivals.sum(axis=1) - expected) ** 2, expected).sum())
        return max(1.0, pearson / (self.clustering * freedom)) if freedom > 0 else 1.0

    @property
    def credibility(self) -> float:
        """The credibility factor Z."""
        signal = PRIOR_DEVIATION**2 * self.information
        return signal / (signal + self.clustering * self.overdispersion)

    @property
    def slope(self) -> float:
        """The credibility-weighted slope b."""
        return self.credibility * (self.estimate or 0.0) + (1 - self.credibility) * self.prior

    @property
    def error(self) -> float:
        return PRIOR_DEVIATION * math.sqrt(1 - self.credibility)


def trend_above(claims: Positions, threshold: float) -> CredibleTrend:
    """The trend of a listing's claims above a threshold. c = Σ a² / Σ a, where a counts one claim's arrivals."""
    parts = claims.above(threshold)
    arrivals = (moves(parts)[1] * claims.data.usable[claims.row]).sum(axis=1)
    return CredibleTrend(claims.triangles(parts), float(ratio(arrivals @ arrivals, arrivals.sum(), empty=1.0)))
