"""The worksheet functions for counts and amounts."""

from typing import Annotated

import pandas as pd

from xl_schnieper.analysis.count.priorities import RELEASED_COLUMNS, priority_table
from xl_schnieper.analysis.warnings.count import by_effect, fit_warnings
from xl_schnieper.analysis.what_if.count import CountWhatIf
from xl_schnieper.api.fits import compare_counts
from xl_schnieper.errors import InputError
from xl_schnieper.excel.formulas.arguments import Argument
from xl_schnieper.excel.formulas.cache import fit_case, fitted, is_listing, listed
from xl_schnieper.excel.formulas.registry import OMITTED, Table, continued, worksheet_function
from xl_schnieper.excel.formulas.shared import (
    Claims,
    Dropped,
    Exposure,
    Index,
    Mapping,
    Model,
    New,
    Options,
    Selections,
    require_next_exposure,
    spilled,
)
from xl_schnieper.inputs.triangles.values import PART_YEAR, triangle_cells
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.checks.diagnostics import Diagnostics
from xl_schnieper.model.estimation.fit import developed
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import or_text
from xl_schnieper.report.wording import reading

_CONTROLS = {"columns": "columns", "totals": "by_year", "year ends": "by_valuation", "largest": "largest"}


@worksheet_function
def triangle(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    kind: Annotated[Argument, '"cumulative" (default), "completed", "new" or "dropped".'] = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """The triangle C of what stands above the priority: as observed, or completed by its expectation."""
    fit = fitted(new_claims, dropped, exposure, model, options, selections).fit
    chosen = kind.choice("cumulative", "completed", "new", "dropped")
    return spilled(fit.completed()) if chosen == "completed" else _triangle(fit.triangles, chosen)


@worksheet_function
def parameters(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """By period: lambda and delta with their standard errors, then p and r (for amounts, sigma2 and tau2)."""
    return spilled(fitted(new_claims, dropped, exposure, model, options, selections).fit.parameters())


@worksheet_function
def compare(
    new_claims: New, dropped: Dropped, exposure: Exposure, options: Options = OMITTED, selections: Selections = OMITTED
) -> Table:
    """The Poisson and negative binomial models side by side, with log-likelihood, AIC and the one selected."""
    case = fitted(new_claims, dropped, exposure, OMITTED, options, selections).case
    table = compare_counts(case.triangles, joint=case.settings.joint)
    if case.triangles.next_exposure_assumed:
        table[["next_year_mean", "next_year_variance"]] = "no exposure"
    return spilled(table)


@worksheet_function
def reserves(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """By year and in total: true IBNR, IBNER, reserve, ultimate, the chain ladder, and for amounts the errors."""
    fit = fitted(new_claims, dropped, exposure, model, options, selections).fit
    table = fit.projection().assign(chain_ladder_reserve=fit.chain_ladder()["reserve"].map(or_text("undefined")))
    return spilled(table.join(fit.prediction_error()) if isinstance(fit, AmountFit) else table)


@worksheet_function
def diagnostics(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    kind: Annotated[
        Argument,
        '"tests" (default), "backtest", or residuals: of "new" or "dropped" cells, by "accident" or "calendar" year.',
    ] = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """Whether the count model fits: tests of dispersion and trend, a backtest, and residuals."""
    checks = fitted(new_claims, dropped, exposure, model, options, selections).diagnostics
    if checks is None:
        raise InputError.at("model", "the diagnostics are for counts", "Use a count model")
    return spilled(_diagnostic(checks, kind.choice("tests", "backtest", "new", "dropped", "accident", "calendar")))


@worksheet_function
def check(
    new_claims: Annotated[Argument, "The triangle N, or a claims listing."],
    dropped: Annotated[Argument, "The triangle D or, after a listing, the priority."],
    exposure: Exposure,
    model: Model = OMITTED,
    options: Options = OMITTED,
    price_index: Index = OMITTED,
    selections: Selections = OMITTED,
    mapping: Mapping = OMITTED,
) -> Table:
    """Every fault in the triangles or the listing, or OK and the warnings. Keep this one in view."""
    try:
        if is_listing(new_claims, dropped):
            state = fit_case(listed(new_claims, exposure, dropped, price_index, options, model, selections, mapping))
        else:
            state = fitted(new_claims, dropped, exposure, model, options, selections)
    except InputError as error:
        rows = (["Error", fault.place, f"{fault.cause}. {fault.cure}."] for fault in error.faults[:1000])
        return continued(rows)
    warnings = by_effect(fit_warnings(state.case, state.fit, state.diagnostics))
    return continued([["OK", None, "The data can be used."], *(["Warning", None, warning] for warning in warnings)])


@worksheet_function
def listing(
    claims: Claims,
    exposure: Exposure,
    priority: Annotated[Argument, "A claim counts while its amount exceeds this."],
    kind: Annotated[
        Argument,
        '"new" (default), "dropped", "cumulative" or "crossings"; or how it was read: "notes", "totals", "year '
        'ends", "largest", "columns".',
    ] = OMITTED,
    price_index: Index = OMITTED,
    options: Options = OMITTED,
    mapping: Mapping = OMITTED,
) -> Table:
    """A triangle from a claims listing, ready for the other functions. With model=amounts, the layer's amounts."""
    case = listed(claims, exposure, priority, price_index, options, OMITTED, OMITTED, mapping)
    assert case.portfolio
    if len(case.settings.priority) > 1:
        raise priority.refusal("there are several", "Give one, or use SCHNIEPER_PRIORITIES")
    chosen = kind.choice("new", "dropped", "cumulative", "crossings", "notes", *_CONTROLS)
    if chosen == "notes":
        return continued([*map(list, reading.facts(case)), *(["Warning", text] for text in case.triangles.warnings)])
    if chosen in _CONTROLS:
        return spilled(reading.reading_tables(case)[_CONTROLS[chosen]])
    if chosen == "crossings":
        return spilled(case.portfolio.crossings(case.settings.priority[0]).drop(columns="source"))
    return _triangle(case.triangles, chosen)


@worksheet_function
def priorities(
    claims: Claims,
    exposure: Exposure,
    priority: Annotated[Argument, "A range or array of priorities."],
    price_index: Index = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
    kind: Annotated[Argument, '"ranges" (default), or "consistent" for the nearest means that never rise.'] = OMITTED,
    mapping: Mapping = OMITTED,
) -> Table:
    """Next year's mean and 90% range at each priority, from a claims listing."""
    case = listed(claims, exposure, priority, price_index, options, OMITTED, selections, mapping)
    assert case.portfolio
    require_next_exposure(case.triangles)
    columns = RELEASED_COLUMNS if kind.choice("ranges", "consistent") == "ranges" else ["mean", "consistent_mean"]
    return spilled(priority_table(case.portfolio)[columns])


@worksheet_function
def whatif(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    kind: Annotated[
        Argument, '"choices" (default), developed "years", or the "trend" and tail factor in use.'
    ] = OMITTED,
    model: Model = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """Next year's mean under the choices that a reviewer will ask about, each with its backtest score."""
    state = fitted(new_claims, dropped, exposure, model, options, selections)
    fit, chosen = state.fit, kind.choice("choices", "years", "trend")
    if chosen == "trend":
        return [["trend", fit.trend], ["standard_error", fit.slope_error], ["tail_factor", fit.tail_factor]]
    require_next_exposure(fit.triangles)
    return spilled(CountWhatIf(state.case, fit).table if chosen == "choices" else developed(fit))


def _diagnostic(checks: Diagnostics, kind: str) -> pd.DataFrame:
    if kind in ("new", "dropped"):
        return checks.residuals(kind)
    if kind in ("accident", "calendar"):
        return checks.by_year(kind)
    return checks.tests() if kind == "tests" else checks.backtest()


def _triangle(data: Triangles, kind: str) -> Table:
    corner = "year" if data.last_months == 12 else f"year ({PART_YEAR.format(data.last_months)})"
    return spilled(data.labelled(triangle_cells(data, kind)).rename_axis(corner))
