"""Which figures of a run each of its matplotlib charts shows."""

from typing import TYPE_CHECKING, Literal, get_args

from xl_schnieper import plots
from xl_schnieper.analysis.run import Analysis, required_quote
from xl_schnieper.errors import InputError, require_choice
from xl_schnieper.model.pricing.severity import FAMILIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ChartKind = Literal["prices", "severity", "what_if", "next_year", "development", "years"]


def plot(analysis: Analysis, kind: ChartKind, ax: "Axes | None") -> "Axes":
    require_choice("Chart", kind, get_args(ChartKind))
    if kind == "prices":
        return plots.prices(required_quote(analysis).pricing.table(), ax)
    if kind == "severity":
        return _severity(analysis, ax)
    if kind == "what_if" and analysis.quote:
        return plots.what_if(analysis.quote.what_if["change"].iloc[1:], "The premium", ax)
    if kind == "what_if":
        return plots.what_if(analysis.what_if.table["change"].iloc[1:], "Next year's mean", ax)
    if kind != "next_year":
        return analysis.fit.plot(kind, ax)
    forecasts = analysis.forecasts[analysis.selected]
    if not forecasts:
        raise InputError.at("Chart", "amounts have no law without simulations", "Set Simulations above 0")
    return plots.laws({basis.capitalize(): forecast.next_year for basis, forecast in forecasts.items()}, ax)


def _severity(analysis: Analysis, ax: "Axes | None") -> "Axes":
    evidence = required_quote(analysis).checks.evidence
    if not evidence:
        raise InputError.at("Chart", "the data does not show the size of claims", "Give a listing with more claims")
    return plots.severity(evidence.curves(), {family: kind.title for family, kind in FAMILIES.items()}, ax)
