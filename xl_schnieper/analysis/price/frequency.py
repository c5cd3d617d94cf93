"""The count that a price rests on: the paper's, with credibility for the drop-out rates of thin late periods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from xl_schnieper.analysis.count.fits import Reporter, forecast_of, progress_of
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.credibility.count import UNCERTAINTY, RecommendedCount
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.thin_periods import steadied
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import CountLaw

MOST_SHORTFALL = 0.1
"""Given severity parameters go with the paper's count, which is raised only to within this share of the steadied."""
_MOST_SIMULATIONS = 10_000
"""For a price's own count. Next year's law is averaged over them, not drawn, so its mean errs by about 0.2 %."""


@dataclass(frozen=True, eq=False)
class Frequency:
    given: CountFit
    settings: Settings
    forecasts: Mapping[str, Forecast[Any]] = field(default_factory=dict)
    """Those of the paper's count that have been made already, by basis."""
    reporter: Reporter | None = None
    _laws: dict[str, CountLaw] = field(default_factory=dict, repr=False)

    @cached_property
    def fit(self) -> CountFit:
        """Either rule is continuous, and neither lets one more drop-out raise the count."""
        steady = self._steadied(1.0)
        if not self.settings.severity_parameters:
            return steady if (steady.estimates.at_risk != self.given.estimates.at_risk).any() else self.given
        least = (1 - MOST_SHORTFALL) * steady.next_year_mean
        if self.given.next_year_mean >= least:
            return self.given
        from scipy import optimize  # slow to import

        return self._steadied(optimize.brentq(lambda weight: self._steadied(weight).next_year_mean - least, 0, 1))

    def _steadied(self, weight: float) -> CountFit:
        return replace(self.given, estimates=steadied(self.given.triangles, self.given.estimates, weight))

    @property
    def mean(self) -> float:
        return self.fit.next_year_mean

    @property
    def is_the_papers(self) -> bool:
        return self.fit is self.given

    @property
    def at_face_value(self) -> float:
        """Next year's mean if thin periods kept their own drop-out rates."""
        return self.given.next_year_mean

    def replicates(self, basis: str, size: int) -> tuple[Floats, Floats]:
        """Of next year's mean and dispersion."""
        return self.fit.next_year_replicates(basis, size, self.settings.seed)

    def law(self, basis: str) -> CountLaw:
        if basis not in self._laws:
            self._laws[basis] = self._law(basis)
        return self._laws[basis]

    def _law(self, basis: str) -> CountLaw:
        settings, progress = self.settings, progress_of(self.reporter, f"Price {basis}")
        if basis == "smoothed" and self.fit.slope_error:
            return self.fit.smoothed_for_means(settings.simulations, settings.seed, progress).next_year
        if self.is_the_papers and basis in self.forecasts:
            return self.forecasts[basis].next_year
        if not self.is_the_papers:
            settings = replace(settings, simulations=min(settings.simulations, _MOST_SIMULATIONS))
        return forecast_of(self.fit, basis, settings, progress).next_year


class RecommendedFrequency(Frequency):
    """The recommended count has the credibility of thin periods in it already."""

    given: RecommendedCount

    @cached_property
    def fit(self) -> RecommendedCount:
        return self.given

    @property
    def is_the_papers(self) -> bool:
        return False

    @property
    def at_face_value(self) -> float:
        return replace(self.fit, estimates=Rates.estimate(self.fit.triangles)).next_year_mean

    def replicates(self, basis: str, size: int) -> tuple[Floats, Floats]:
        return super().replicates(UNCERTAINTY, size)

    def law(self, basis: str) -> CountLaw:
        return self.fit.predicted
