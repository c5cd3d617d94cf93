"""The count that a price rests on: the paper's, unless thin late periods have moved that far."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from xl_schnieper.analysis.models import Reporter, forecast_of, progress_of
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.estimation.thin_periods import steadied
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import CountLaw

WORTH_A_SECOND_COUNT = 0.05
"""The gap to the paper's mean from which the price has a count of its own. A smaller one is lost in its range."""
WIPED_OUT = 1.0
"""Whoever gives the severity expects it on the count that they see, unless thin periods have taken half of that."""


@dataclass(frozen=True, eq=False)
class Frequency:
    paper: CountFit
    settings: Settings
    forecasts: Mapping[str, Forecast[Any]] = field(default_factory=dict)
    """Those of the paper's count that have been made already, by basis."""
    reporter: Reporter | None = None
    _laws: dict[str, CountLaw] = field(default_factory=dict, repr=False)

    @cached_property
    def fit(self) -> CountFit:
        steady = replace(self.paper, estimates=steadied(self.paper.triangles, self.paper.estimates))
        gap = relative_change(self.paper.next_year_mean, steady.next_year_mean)
        is_needed = gap > WIPED_OUT if self.settings.severity_parameters else abs(gap) > WORTH_A_SECOND_COUNT
        return steady if is_needed else self.paper

    @property
    def mean(self) -> float:
        return self.fit.next_year_mean

    @property
    def is_the_papers(self) -> bool:
        return self.fit is self.paper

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
        return forecast_of(self.fit, basis, settings, progress).next_year
