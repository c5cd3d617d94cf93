"""One run of the models on one case, with everything that the report shows worked out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from xl_schnieper.analysis.count.fits import Reporter, bases_of, fit_models, forecast_of, model_name, progress_of
from xl_schnieper.analysis.count.priorities import priority_table, rising_means
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.renewal.renewal import CLAIMS_GONE, Renewal, renewal_of
from xl_schnieper.analysis.warnings.count import bootstrap_warnings, by_effect, fit_warnings, not_superseded
from xl_schnieper.analysis.what_if.count import CountWhatIf
from xl_schnieper.errors import InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import ReadingError
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.assumptions import Rate
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.checks.diagnostics import Diagnostics
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.credibility.count import UNCERTAINTY, RecommendedCount
from xl_schnieper.model.laws.forecast import Forecast


@dataclass(frozen=True, eq=False)
class Analysis:
    case: Case
    fits: dict[str, CountFit | AmountFit]
    selected: str
    forecasts: dict[str, dict[str, Forecast[Any]]]
    """The laws by model, and then by basis: "fitted", "bootstrap", "smoothed" and "recommended", where asked for."""
    diagnostics: Diagnostics | None
    what_if: CountWhatIf
    priorities: pd.DataFrame | None
    quote: Quote | None
    warnings: list[Finding]
    recommended: RecommendedCount | None
    """The recommended count, if the user has asked for it as the headline in place of the paper's count."""
    renewal: Renewal | None

    @property
    def fit(self) -> CountFit | AmountFit:
        return self.fits[self.selected]

    @property
    def findings(self) -> list[Finding]:
        """The questions and warnings, and then the notes: on the layers, and on each decision of reading."""
        return [*self.warnings, *(self.quote.notes if self.quote else ()), *self.case.log.notes]

    @property
    def rates(self) -> dict[str, Rate]:
        """The yearly rates that the price is quoted on or, without one, those of the count."""
        rates, quote = dict(self.case.assumptions.rates), self.quote
        if quote and quote.bases.curve and quote.pricing.sizes.is_the_one_curve:
            rates |= quote.bases.curve.portfolio.assumptions.rates
        return rates

    @property
    def leading_fit(self) -> CountFit | AmountFit:
        return self.recommended or self.fit

    @property
    def pricing(self) -> Pricing | None:
        return self.quote.pricing if self.quote else None

    @property
    def basis(self) -> str | None:
        """The basis that the headline ranges come from: the last one worked out."""
        return next(reversed(self.forecasts[self.selected]), None)

    @property
    def forecast(self) -> Forecast[Any] | None:
        return self.forecasts[self.selected][self.basis] if self.basis else None

    @property
    def papers_forecast(self) -> Forecast[Any] | None:
        """The laws of the paper's count.

        They are the same as `forecast` unless the recommended count is the headline.
        """
        bases = bases_of(self.case.settings)
        return self.forecasts[self.selected][bases[-1]] if bases else None


def analyse_case(case: Case, reporter: Reporter | None = None) -> Analysis:
    try:
        return _analysed(case, reporter)
    except InputError as error:
        raise ReadingError(error.faults, case.log.columns, case.warnings) from None


def _analysed(case: Case, reporter: Reporter | None) -> Analysis:
    settings, portfolio = case.settings, case.portfolio
    selected, fits = fit_models(case.triangles, settings)
    fit = fits[selected]
    forecasts: dict[str, dict[str, Forecast[Any]]] = {name: {} for name in fits}
    bases, basis = Bases(case, fit, forecasts[selected], reporter), case.assumptions.basis
    pricing = bases.pricing(basis, case.layers) if case.layers else None
    is_recommended = pricing.basis == RECOMMENDED if pricing else settings.basis == RECOMMENDED
    quoted_count = bases.recommended if is_recommended else fit  # before the bootstrap, since these may refuse
    for name, candidate in fits.items():
        forecasts[name] |= _forecasts(case, name, candidate, reporter)
    renewal, since_last_year = renewal_of(case, pricing, progress_of(reporter, "Renewal"))
    diagnostics = Diagnostics(fit) if isinstance(fit, CountFit) else None
    warnings = [*fit_warnings(case, quoted_count, diagnostics), *bootstrap_warnings(case, fit, forecasts[selected])]
    priorities = None
    if portfolio and len(settings.priority) > 1:
        priorities = priority_table(portfolio, reporter, next(reversed(forecasts[selected].values()), None))
        warnings += rising_means(portfolio, priorities)
    warnings += not_superseded(case.warnings)
    recommended = bases.recommended if settings.basis == RECOMMENDED else None
    if recommended:
        laws = recommended.laws(settings.simulations, settings.seed, progress_of(reporter, "Recommended"))
        laws.get("total")  # now, while progress is shown
        forecasts[selected][RECOMMENDED] = laws
    quote = Quote(case, bases, basis, partial(list, tuple(warnings)), {basis: pricing}) if pricing else None
    ranked = by_effect([*(quote.warnings if quote else warnings), *since_last_year])
    ranked.sort(key=lambda warning: warning.code != CLAIMS_GONE)
    what_if = CountWhatIf(case, fit)
    return Analysis(
        case, fits, selected, forecasts, diagnostics, what_if, priorities, quote, ranked, recommended, renewal
    )


def _forecasts(case: Case, name: str, fit: CountFit | AmountFit, reporter: Reporter | None) -> dict[str, Forecast[Any]]:
    """The laws of one model, by basis."""
    listing = (case.portfolio, case.settings.priority[0]) if case.portfolio else None
    forecasts = {}
    for basis in bases_of(case.settings):
        progress = progress_of(reporter, f"{model_name(name)} {basis}")
        forecasts[basis] = forecast_of(fit, basis, case.settings, progress, listing)
        for target in ("next", "total"):  # now, while progress is shown and the run can be stopped
            forecasts[basis].get(target)
    return forecasts


def required_quote(analysis: Analysis) -> Quote:
    if not analysis.quote:
        raise InputError.at(
            "Layers", "there are none to price", "Enter them on the Layers sheet, or give them as a table"
        )
    return analysis.quote


def years_of(analysis: Analysis, reporter: Reporter | None) -> Iterator[pd.DataFrame]:
    """The layers' simulated years."""
    return required_quote(analysis).pricing.years(analysis.case.settings.simulations, progress_of(reporter, "Export"))


def draws_of(case: Case, paths: bool, reporter: Reporter | None) -> Iterator[pd.DataFrame]:
    """The selected model's simulations."""
    settings, progress = case.settings, progress_of(reporter, "Export")
    if settings.basis == RECOMMENDED:
        count = Bases(case).recommended
        return count.simulate(
            settings.simulations, settings.seed, uncertainty=UNCERTAINTY, paths=paths, progress=progress
        )
    selected, fits = fit_models(case.triangles, settings)
    fit = fits[selected]
    if isinstance(fit, AmountFit):
        reason = next(iter(fit.unsound.values()), None)
        if reason:
            raise InputError.at(
                "Export",
                f"the simulations are unreliable, since {reason}",
                "Model the counts, and give Layers to price the cost",
            )
        return fit.simulate(settings.simulations, settings.seed, paths=paths, progress=progress)
    return fit.simulate(
        settings.simulations,
        settings.seed,
        uncertainty=bases_of(settings)[-1] if settings.simulations else settings.uncertainty,
        paths=paths,
        progress=progress,
    )
