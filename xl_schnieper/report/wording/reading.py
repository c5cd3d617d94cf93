"""How the input was read, for the terminal, the Check data button, the formulas and the Reading sheet."""

import pandas as pd

from xl_schnieper.display import Facts, Table
from xl_schnieper.inputs.account.decisions import NOT_USED, ColumnNote, Decision
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing import control_totals
from xl_schnieper.inputs.settings.declared import label_of
from xl_schnieper.inputs.settings.mapping import CONTENTS
from xl_schnieper.model.notation import brief
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import counted, spans

TITLES = {
    "as_used": "Exposures and revaluation, as used",
    "by_year": "Control totals by accident year, at the latest valuation",
    "by_valuation": "Control totals at each year end",
    "largest": "The largest claims at each year end, as understood",
}
HEADINGS = {
    "year": "Accident year",
    "valuation": "Year end",
    "claim": "Claim",
    "claims": "Claims",
    "incurred": "Incurred",
    "largest": "Largest",
    "above_priority": "Above the priority",
    "new": "Sum of N",
    "dropped": "Sum of D",
    "exposure": "Exposure",
    "factor": "Revaluation factor",
    "on_level": "On-level factor, included",
}


def reading_tables(case: Case) -> dict[str, pd.DataFrame]:
    tables = {"decisions": pd.DataFrame(case.log.decisions, columns=Decision._fields).set_index("topic")}
    tables["columns"] = pd.DataFrame(case.log.columns, columns=ColumnNote._fields).set_index("table")
    tables["as_used"] = _as_used(case)
    portfolio = case.portfolio
    if portfolio:
        return tables | {
            "by_year": control_totals.totals_by_year(portfolio),
            "by_valuation": control_totals.totals_by_valuation(portfolio),
            "largest": control_totals.largest_claims(portfolio),
        }
    data = case.triangles
    totals = pd.DataFrame({kind: data.table(kind).sum(axis=1) for kind in ("new", "dropped")})
    totals = totals.assign(above_priority=data.latest).set_axis(pd.Index(data.years, name="year", dtype=object))
    totals.loc["total"] = totals.sum()
    return tables | {"by_year": totals}


def _as_used(case: Case) -> pd.DataFrame:
    """By accident year, and then the year that is quoted."""
    data = case.triangles
    years = pd.Index([*data.years, data.quoted_year or data.years.stop], name="year")
    table = pd.DataFrame({"exposure": [*data.exposure, data.next_exposure]}, years)
    portfolio = case.portfolio
    if not portfolio:
        return table
    table = table.assign(factor=[*portfolio.revaluation.factors, 1.0])
    return table.assign(on_level=[*portfolio.on_level, 1.0]) if (portfolio.on_level != 1).any() else table


def verdict(case: Case) -> str:
    data = case.triangles
    shape = f"accident years {spans(data.years)}, {counted(data.periods, 'period')}"
    return f"The data can be used: {shape}, valued in year {data.valuation_year}."


def _terms(layer: Layer) -> str:
    amounts = f"{layer.span}, AAD {brief(layer.aad)}, AAL {brief(layer.cover)}"
    text = f"{amounts}, reinstatements {layer.reinstatement_text}, share {layer.share * 100:g}%."
    if layer.expenses or layer.risk:
        text += f" Expenses {layer.expenses * 100:g}%, risk loading {layer.risk * 100:g}%."
    return text


def facts(case: Case) -> list[tuple[str, str]]:
    """What was read, and then each decision with its evidence and the setting that overrules it."""
    decisions = [
        (decision.topic, f"{decision.reading} {decision.evidence} (Setting: {label_of(decision.setting)})")
        for decision in case.log.decisions
    ]
    layers = ((f"Layer {rank}", _terms(layer)) for rank, layer in enumerate(case.layers, 1))
    return [*(case.portfolio.facts() if case.portfolio else ()), *decisions, *layers]


def as_text(case: Case) -> str:
    sources = [(label_of(name), place) for name, place in case.sources.items()]
    tables = (
        f"{TITLES[name]}\n{Table(table.iloc[:, [0, *range(1, table.shape[1])[-7:]]], HEADINGS)}"
        for name, table in reading_tables(case).items()
        if name in TITLES
    )
    unused = [
        (
            f"{'Piece' if one.table == CONTENTS else 'Column'} {one.heading or one.letter}",
            f"{one.reading.capitalize()}. {one.why}",
        )
        for one in _unused(case)
    ]
    return "\n\n".join([verdict(case), str(Facts([*sources, *facts(case), *unused])), *tables])


def _unused(case: Case) -> list[ColumnNote]:
    return [note for note in case.log.columns if note.reading.endswith(NOT_USED)]
