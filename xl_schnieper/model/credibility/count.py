"""The count on the recommended basis."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts.fit import CountFit, fit_candidates
from xl_schnieper.model.credibility.trend import CredibleTrend
from xl_schnieper.model.estimation.decaying_tail import DECAY_RANGE, DECAYING_TAIL, last_periods
from xl_schnieper.model.estimation.judgement import judged, last_period
from xl_schnieper.model.estimation.projection import as_replicate, outlook
from xl_schnieper.model.estimation.thin_periods import credibility_weighted
from xl_schnieper.model.laws.chunks import Progress
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.triangles import Triangles

UNCERTAINTY = "smoothed"
"""The paper's bootstrap gives no uncertainty to a late period without claims, and so none to the tail."""


@dataclass(frozen=True, eq=False, repr=False)
class RecommendedCount(CountFit):
    """Its means are the credibility estimates, so they depend on no seed. Its laws include parameter uncertainty."""

    credible_trend: CredibleTrend | None = field(default=None, repr=False)
    """None if the user has set the trend."""

    @property
    def has_a_decaying_tail(self) -> bool:
        return self.triangles.judgement.tail == DECAYING_TAIL

    @cached_property
    def slope_error(self) -> float:
        return self.credible_trend.error if self.credible_trend else super().slope_error

    @cached_property
    def predicted_dispersion(self) -> float:
        """The dispersion of next year's count, with the variance of the process and that of the parameters."""
        of_the_mean = self.estimation_covariance[0, 0] + self._variance_from_the_decay
        return float(self.dispersions[-1] + ratio(of_the_mean, self.next_year_mean))

    @cached_property
    def predicted(self) -> CountLaw:
        return CountLaw.negative_binomial(self.next_year_mean, self.predicted_dispersion)

    def laws(self, simulations: int, seed: int, progress: Progress | None = None) -> Forecast[CountLaw]:
        """Past years are simulated. With no simulations, their laws take the parameters as known."""
        past = self.forecast()
        if simulations:
            past = self.bootstrap(simulations, seed, uncertainty=UNCERTAINTY, progress=progress)
        return Forecast(self.triangles, past.law, _known={"next": self.predicted})

    @property
    def _variance_from_the_decay(self) -> float:
        decays: Floats = np.linspace(*DECAY_RANGE, 31)
        own = as_replicate(self.selected)
        new, drop = (np.repeat(rates, len(decays), axis=1) for rates in (own.new_rates, own.drop_rates))
        replicates = judged(self.triangles, self.selected, own._replace(new_rates=new, drop_rates=drop, decay=decays))
        return float(outlook(self.triangles, replicates).next_year.var())


def recommended_count(
    data: Triangles, trend: CredibleTrend | None, *, with_tail: bool, model: str = "auto", joint: bool = False
) -> RecommendedCount:
    """The negative binomial law includes the Poisson law.

    So AIC is not used, and the price has no jump between them.
    """
    if trend:
        data = replace(data, judgement=replace(data.judgement, trend=math.expm1(trend.slope)))
    (fit,) = fit_candidates(data, "poisson" if model == "poisson" else "negbin", joint=joint)
    data = fit.triangles
    has_selections_beyond = last_period(data) > data.periods
    if with_tail and not has_selections_beyond and last_periods(fit.estimates.exposure):
        data = replace(data, judgement=replace(data.judgement, tail=DECAYING_TAIL))
    estimates, dispersion = credibility_weighted(data, fit.estimates), float(fit.dispersions[0])
    return RecommendedCount(data, estimates, fit.model, fit.loglik, dispersion, model == "auto", trend)
