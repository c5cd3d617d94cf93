"""From one case to its price on any basis. What several bases share is worked out once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xl_schnieper.analysis.count.claim_trends import ListedClaims
from xl_schnieper.analysis.count.fits import Reporter, fit_models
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
        return self._recommended if basis == RECOMMENDED else self._papers

    def with_only(self, weighed: Weighed, layers: Sequence[Layer]) -> Pricing:
        """Prices on the recommended basis with only some of its parts."""
        count = self._count(weighed)
        sizes = sizes_of(self.case, count.triangles, weighed)
        return Pricing(RecommendedFrequency(count, self.case.settings), sizes, layers, RECOMMENDED)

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
        return self._count(self.case.assumptions.weighed)

    @cached_property
    def _papers(self) -> tuple[Frequency, Sizes]:
        frequency = Frequency(self.paper, self.case.settings, self.forecasts, self.reporter)
        return frequency, sizes_of(self.case, self.paper.triangles, self.case.assumptions.weighed_on_any_basis)

    @cached_property
    def _recommended(self) -> tuple[Frequency, Sizes]:
        sizes = sizes_of(self.case, self.recommended.triangles, self.case.assumptions.weighed)
        return RecommendedFrequency(self.recommended, self.case.settings), sizes

    def _count(self, weighed: Weighed) -> RecommendedCount:
        self._require_counts()
        settings, trend = self.case.settings, self._trend if weighed.trend else None
        return recommended_count(
            self.case.triangles, trend, with_tail=weighed.tail, model=settings.model, joint=settings.joint
        )

    @cached_property
    def _trend(self) -> CredibleTrend:
        portfolio, data = self.case.portfolio, self.case.triangles
        return ListedClaims(portfolio, data).reliable_trend if portfolio else CredibleTrend(data)

    def _require_counts(self) -> None:
        if self.case.triangles.amounts:
            cause = "layers and the recommended basis work from counts"
            raise InputError.at("Model", cause, "Set Model to auto, or remove the layers and leave Basis blank")
