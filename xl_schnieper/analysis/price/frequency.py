"""The count that a price is based on: the paper's, with credibility-weighted drop-out rates in thin late periods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from xl_schnieper.analysis.count.fits import Reporter, forecast_of, progress_of
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.credibility.count import UNCERTAINTY, RecommendedCount
from xl_schnieper.model.curve.count import CurveCount
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.thin_periods import credibility_weighted
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import CountLaw

MOST_SHORTFALL = 0.1
"""With given severity parameters the paper's count is used, unless it is more than this share below the
credibility-weighted count.
"""
_MOST_SIMULATIONS = 10_000
"""The most simulations for a price's own count.

Next year's law is averaged over them, so its mean errs by about 0.2 %.
"""


@dataclass(frozen=True, eq=False)
class Frequency:
    given: CountFit
    settings: Settings
    forecasts: Mapping[str, Forecast[Any]] = field(default_factory=dict)
    """The laws of the paper's count that have been computed already, by basis."""
    reporter: Reporter | None = None
    _laws: dict[str, CountLaw] = field(default_factory=dict, repr=False)

    @cached_property
    def fit(self) -> CountFit:
        """The count that is priced. Both rules are continuous, and one more drop-out never raises the count."""
        weighted = self._credibility_weighted(1.0)
        if not self.settings.severity_parameters:
            return weighted if (weighted.estimates.at_risk != self.given.estimates.at_risk).any() else self.given
        least = (1 - MOST_SHORTFALL) * weighted.next_year_mean
        if self.given.next_year_mean >= least:
            return self.given
        from scipy import optimize  # slow to import

        return self._credibility_weighted(
            optimize.brentq(lambda weight: self._credibility_weighted(weight).next_year_mean - least, 0, 1)
        )

    def _credibility_weighted(self, weight: float) -> CountFit:
        return replace(self.given, estimates=credibility_weighted(self.given.triangles, self.given.estimates, weight))

    @property
    def mean(self) -> float:
        return self.fit.next_year_mean

    @property
    def is_the_papers(self) -> bool:
        return self.fit is self.given

    @property
    def at_observed_rates(self) -> float:
        """Next year's mean if thin periods kept their observed drop-out rates."""
        return self.given.next_year_mean

    def replicates(self, basis: str, size: int) -> tuple[Floats, Floats]:
        """Bootstrap replicates of next year's mean and dispersion."""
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
    """The recommended count at the priority, whose thin periods are credibility-weighted already."""

    given: RecommendedCount

    @cached_property
    def fit(self) -> RecommendedCount:
        return self.given

    @property
    def is_the_papers(self) -> bool:
        return False

    @property
    def at_observed_rates(self) -> float:
        return replace(self.fit, estimates=Rates.estimate(self.fit.triangles)).next_year_mean

    def replicates(self, basis: str, size: int) -> tuple[Floats, Floats]:
        return super().replicates(UNCERTAINTY, size)

    def law(self, basis: str) -> CountLaw:
        return self.fit.predicted


@dataclass(frozen=True, eq=False)
class CurveFrequency(RecommendedFrequency):
    """The count at the lowest amount of the one curve. Its `fit` is the count that the curve is scaled to."""

    curve: CurveCount = field(kw_only=True)

    @property
    def mean(self) -> float:
        return self.curve.mean

    def replicates(self, basis: str, size: int) -> tuple[Floats, Floats]:
        return self.curve.replicates(self.settings.seed)

    def law(self, basis: str) -> CountLaw:
        return self.curve.law
