"""Which figures of a run each of its matplotlib charts shows."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, get_args

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.run import Analysis, required_quote
from xl_schnieper.errors import InputError, require_choice
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.estimation.fit import developed
from xl_schnieper.model.pricing.severity import FAMILIES
from xl_schnieper.report import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ChartKind = Literal["prices", "curve", "severity", "what_if", "next_year", "development", "years"]
FitChartKind = Literal["next_year", "development", "years"]


def plot_fit(fit: CountFit | AmountFit, kind: FitChartKind, ax: "Axes | None") -> "Axes":
    require_choice("Chart", kind, get_args(FitChartKind))
    if kind == "development":
        return plots.development(ratio(fit.rates.pattern, fit.rates.pattern[-1]), ax)
    if kind == "years":
        return plots.years(developed(fit), "Cost" if fit.triangles.amounts else "Claims", ax)
    if isinstance(fit, CountFit):
        return plots.laws({"Fitted": fit.next_year(), "Bootstrap": fit.bootstrap().next_year}, ax)
    return plots.laws({"Bootstrap": replace(fit.bootstrap(), withheld=fit.unsound).next_year}, ax)


def plot(analysis: Analysis, kind: ChartKind, ax: "Axes | None") -> "Axes":
    require_choice("Chart", kind, get_args(ChartKind))
    if kind == "prices":
        return plots.prices(required_quote(analysis).pricing.table(), ax)
    if kind == "curve" or kind == "severity":
        return _of_the_sizes(required_quote(analysis), kind, ax)
    if kind == "what_if" and analysis.quote:
        return plots.what_if(analysis.quote.what_if["change"].iloc[1:], "The premium", ax)
    if kind == "what_if":
        return plots.what_if(analysis.what_if.table["change"].iloc[1:], "Next year's mean", ax)
    if kind != "next_year":
        return plot_fit(analysis.fit, kind, ax)
    forecasts = analysis.forecasts[analysis.selected]
    if not forecasts:
        raise InputError.at("Chart", "amounts have no law without simulations", "Set Simulations above 0")
    return plots.laws({basis.capitalize(): forecast.next_year for basis, forecast in forecasts.items()}, ax)


def _of_the_sizes(quote: Quote, kind: str, ax: "Axes | None") -> "Axes":
    evidence, pricing = quote.checks.evidence, quote.pricing
    if not evidence:
        raise InputError.at("Chart", "the data does not show the size of claims", "Give a listing with more claims")
    if kind == "curve":
        spans = [(layer.priority, layer.top) for layer in pricing.layers]
        return plots.curve(quote.checks.curve, spans, pricing.sizes.fitted_above, ax)
    titles = {name: family.title for name, family in FAMILIES.items()}
    return plots.severity(evidence.curves(pricing.priority), titles, ax)
