"""The worksheet functions that price layers."""

from typing import Annotated

import pandas as pd

from xl_schnieper.analysis.quotation.curve_table import curve_at
from xl_schnieper.excel.formulas.arguments import Argument
from xl_schnieper.excel.formulas.cache import Fitted, fit_case, fitted, listed
from xl_schnieper.excel.formulas.registry import OMITTED, Table, continued, worksheet_function
from xl_schnieper.excel.formulas.shared import (
    Basis,
    Claims,
    Dropped,
    Exposure,
    Index,
    Mapping,
    New,
    Options,
    Selections,
    price_basis_of,
    require_next_exposure,
    require_room,
    spilled,
)
from xl_schnieper.inputs.settings.declared import read_amounts
from xl_schnieper.inputs.tables.grid import is_blank
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.report.wording import market, quotation

Priority = Annotated[Argument, "The priority at which the frequency is modelled. Layers attach at it, or above."]
Layers = Annotated[Argument, 'The table of layers with its headings, like sch_layers, or text like "3m xs 2m".']
Shown = Annotated[
    Argument,
    '"prices" (default), "premium", "loss", "notes", "draws", "what if", "offers", "options", "comparison", '
    '"allowances", "burning cost", "burning years", "exceedance", "years", "thresholds", "claims", "backtest", '
    '"steps", "timing", "payments".',
]


@worksheet_function
def price(
    claims: Claims,
    exposure: Exposure,
    priority: Priority,
    layers: Layers,
    kind: Shown = OMITTED,
    basis: Basis = OMITTED,
    price_index: Index = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
    mapping: Mapping = OMITTED,
) -> Table:
    """Each layer's expected loss, premium and law, and the programme's, from a claims listing."""
    state = fit_case(listed(claims, exposure, priority, price_index, options, OMITTED, selections, mapping))
    return _priced(state, layers, kind, basis)


@worksheet_function
def layer(
    new_claims: New,
    dropped: Dropped,
    exposure: Exposure,
    priority: Priority,
    parameters: Annotated[Argument, 'Of the severity: "alpha=1.8", "xi=0.5; beta=700k" or "mu=13; sigma=1.2".'],
    layers: Layers,
    kind: Shown = OMITTED,
    basis: Basis = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
) -> Table:
    """Each layer's expected loss, premium and law, and the programme's, from triangles and a given severity."""
    state = fitted(new_claims, dropped, exposure, OMITTED, options, selections, priority, parameters)
    return _priced(state, layers, kind, basis)


@worksheet_function
def severity(
    claims: Claims,
    exposure: Exposure,
    priority: Priority,
    kind: Annotated[
        Argument, '"families" (default) for the fits, "curve" for the chances by threshold, or "choice".'
    ] = OMITTED,
    price_index: Index = OMITTED,
    options: Options = OMITTED,
    mapping: Mapping = OMITTED,
) -> Table:
    """The size of the claims above the priority, developed and on latest amounts, from a claims listing."""
    state = fit_case(listed(claims, exposure, priority, price_index, options, OMITTED, OMITTED, mapping))
    _, sizes = state.bases.model_of(state.case.settings.basis or "fitted")
    chosen = kind.choice("families", "curve", "choice")
    if chosen == "choice":
        return continued([["Severity", quotation.severity_text(sizes)]])
    if not sizes.evidence:
        raise priority.refusal("too few claims exceed it", "Lower it")
    return spilled(
        sizes.evidence.families() if chosen == "families" else sizes.evidence.curves(state.case.settings.priority[0])
    )


@worksheet_function
def curve(
    claims: Claims,
    exposure: Exposure,
    priority: Annotated[Argument, "The priority of the count. On the recommended basis it does not move the curve."],
    amounts: Annotated[Argument, 'An amount, a range of them, or text like "1m; 2m; 5m".'],
    price_index: Index = OMITTED,
    options: Options = OMITTED,
    selections: Selections = OMITTED,
    mapping: Mapping = OMITTED,
) -> Table:
    """Next year's expected number of claims above each amount, with its 90% range, on the basis that is quoted."""
    state = fit_case(listed(claims, exposure, priority, price_index, options, OMITTED, selections, mapping))
    require_next_exposure(state.case.triangles)
    typed = [cell for cell in amounts.grid.cells.flat if not is_blank(cell)]
    return spilled(
        curve_at(state.bases, state.case.assumptions.basis, read_amounts(typed, state.case.settings, amounts.fault))
    )


def _priced(state: Fitted, layers: Argument, kind: Argument, basis: Argument) -> Table:
    require_next_exposure(state.case.triangles)
    quote = state.quote(layers, price_basis_of(basis, state.case))
    tables = {words(name): table for name, table in quote.tables().items()}
    chosen = kind.choice("prices", "premium", "loss", "notes", "draws", *tables)
    if chosen == "notes":
        findings = [*(["Warning", text] for text in quote.warnings), *(["Note", text] for text in quote.notes)]
        facts = quotation.facts(quote) | {"Left out": market.left_out(quote)}
        return continued([*([label, text] for label, text in facts.items() if text), *findings])
    if chosen == "draws":
        simulations = state.case.settings.simulations
        require_room(simulations, len(quote.pricing.layers) + 2)
        years = pd.concat(quote.pricing.years(simulations, None))
        return [years.columns.tolist(), *years.to_numpy().tolist()]
    if chosen in tables:
        return spilled(tables[chosen]())
    if chosen == "prices":
        return spilled(quote.pricing.table())
    programme = quote.pricing.quoted[PROGRAMME]
    return [[programme.loaded_premium if chosen == "premium" else programme.law.mean()]]
