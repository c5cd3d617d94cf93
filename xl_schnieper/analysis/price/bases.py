"""From one case to its price on any basis. What several bases share is worked out once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xl_schnieper.analysis.count.claim_trends import ListedClaims
from xl_schnieper.analysis.count.fits import Reporter, fit_models
from xl_schnieper.analysis.price.curve import ListingCurve
from xl_schnieper.analysis.price.frequency import Frequency, RecommendedFrequency
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.price.severity import Sizes, sizes_of
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.assumptions import Weighed
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.credibility.count import RecommendedCount, recommended_count
from xl_schnieper.model.credibility.trend import CredibleTrend
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.part_year import with_the_part_year
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.pricing.layer import Layer


@dataclass(frozen=True, eq=False)
class Bases:
    case: Case
    fit: Fit | None = None
    """The paper's selected model, if it has been fitted already."""
    forecasts: Mapping[str, Forecast[Any]] = field(default_factory=dict)
    """The laws of that model that have been computed already, by basis."""
    reporter: Reporter | None = None

    def pricing(self, basis: str, layers: Sequence[Layer]) -> Pricing:
        return Pricing(*self.model_of(basis), layers, basis)

    def model_of(self, basis: str) -> tuple[Frequency, Sizes]:
        priority = self.case.settings.priority
        self._require_counts()
        if not priority or not priority[0]:
            raise InputError.at("Priority", "layers need the priority that the claims exceed", "Set Priority, above 0")
        return self._recommended if basis == RECOMMENDED else self._papers

    def with_only(self, weighed: Weighed, layers: Sequence[Layer]) -> Pricing:
        """Prices on the recommended basis with only some of its parts."""
        return Pricing(*self._recommended_with(weighed), layers, RECOMMENDED)

    def at_the_priority(self, weighed: Weighed, layers: Sequence[Layer]) -> Pricing:
        """Prices the recommended count at the priority with the severity above it, and not from the one curve."""
        return Pricing(*self._at_the_priority(weighed), layers, RECOMMENDED)

    @cached_property
    def curve(self) -> ListingCurve | None:
        """None if the listing has no say in the size of claims."""
        case = self.case
        if not case.portfolio or case.settings.severity_parameters:
            return None
        return ListingCurve(case, case.settings.priority[0])

    @cached_property
    def paper(self) -> CountFit:
        self._require_counts()
        fit = self.fit
        if fit is None:
            selected, fits = fit_models(self.case.triangles, self.case.settings)
            fit = fits[selected]
        assert isinstance(fit, CountFit)
        return fit

    @cached_property
    def recommended(self) -> RecommendedCount:
        """The count at the priority, with its trend and tail by credibility."""
        return self._count(self.case.assumptions.weighed)

    @cached_property
    def _papers(self) -> tuple[Frequency, Sizes]:
        frequency = Frequency(self.paper, self.case.settings, self.forecasts, self.reporter)
        return frequency, sizes_of(self.case, self.paper.triangles, by_size=self.case.settings.trend == "estimate")

    @cached_property
    def _recommended(self) -> tuple[Frequency, Sizes]:
        return self._recommended_with(self.case.assumptions.weighed)

    def _recommended_with(self, weighed: Weighed) -> tuple[Frequency, Sizes]:
        return self.curve.model(weighed) if self.curve else self._at_the_priority(weighed)

    def _at_the_priority(self, weighed: Weighed) -> tuple[Frequency, Sizes]:
        count = self.recommended if weighed == self.case.assumptions.weighed else self._count(weighed)
        sizes = sizes_of(self.case, count.triangles, by_size=weighed.size)
        return RecommendedFrequency(count, self.case.settings), sizes

    def _count(self, weighed: Weighed) -> RecommendedCount:
        self._require_counts()
        settings, trend = self.case.settings, self._trend if weighed.trend else None
        data = with_the_part_year(self.case.triangles)
        return recommended_count(data, trend, with_tail=weighed.tail, model=settings.model, joint=settings.joint)

    @cached_property
    def _trend(self) -> CredibleTrend:
        portfolio, data = self.case.portfolio, with_the_part_year(self.case.triangles)
        return ListedClaims(portfolio, data).reliable_trend if portfolio else CredibleTrend(data)

    def _require_counts(self) -> None:
        if self.case.triangles.amounts:
            cause = "layers and the recommended basis work from counts"
            raise InputError.at("Model", cause, "Set Model to auto, or remove the layers and leave Basis blank")
