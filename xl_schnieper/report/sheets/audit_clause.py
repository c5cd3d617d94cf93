"""The index clause on one claim, payment by payment, as ordinary formulas."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.long_tail.clause import AT_THE_MARGIN, Clause, LongTail
from xl_schnieper.model.long_tail.settlement import Completed, Settlement
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.report.layout.page import PERCENT, PRECISE, Page, sized_format
from xl_schnieper.report.layout.sheet import Area, Formula

_DIVISORS = {
    "full": "={index}",
    "franchise": f"=IF({{index}}>1+{{margin}}+{AT_THE_MARGIN:.9f},{{index}},1)",
    "severe": "=MAX({index}/(1+{margin}),1)",
}
_YEAR, _LISTED, _FACTOR, _RUN_OFF, _PAYMENT, _INDEX, _DIVISOR = range(7)
"""The table's columns."""


class _Example(NamedTuple):
    name: str
    completed: Completed
    listed: Floats
    """By period, as are the next two."""
    factors: Floats
    run_off: Floats


def clause_trail(page: Page, quote: Quote) -> list[tuple[Area, Area]]:
    """Gives the cell of the claim's recovery, with that of the add-in's figure."""
    settlement = quote.pricing.sizes.settlement
    if not settlement or not settlement.terms.clause:
        return []
    clause = settlement.terms.clause
    layer = min(quote.pricing.layers, key=lambda one: one.priority)
    claim = _example(quote, settlement, layer)
    money, completed = sized_format(claim.completed.amounts), claim.completed
    page.heading(f"The clause ({clause}) on {claim.name}")
    column = _payment_table(page, claim, settlement.terms, clause, money)

    whole, stabilised = float(completed.amounts[0]), float(completed.stabilised[0])
    amount = page.fact("In money, X", Formula(f"=SUM({column[_PAYMENT]})", whole), money).address
    deflated = page.fact(
        "Stabilised, Y", Formula(_stabilised(column, amount, clause, claim), stabilised), money
    ).address
    factor = page.fact("Index factor, X / Y", Formula(f"={amount}/{deflated}", whole / stabilised), PRECISE).address
    part = f"MAX({amount}-{factor}*{page.fact('Priority', layer.priority, money).address},0)"
    if layer.limit < math.inf:
        part = f"MIN({part},{factor}*{page.fact('Limit', layer.limit, money).address})"
    recovery = float(completed.recoveries(layer)[0])
    ours = page.fact("Recovery", Formula(f"={part}", recovery), money)
    page.name("audit_recovery", ours)
    return [(ours, page.fact("The add-in's", recovery, money))]


def _example(quote: Quote, settlement: Settlement, layer: Layer) -> _Example:
    """The listed claim that is nearest to twice the priority, or else one that pays that by the pattern."""
    size, portfolio = 2 * layer.priority, quote.case.portfolio
    revaluation = quote.pricing.sizes.revaluation
    stabilised = revaluation.stabilised if revaluation else None
    if not portfolio or not stabilised:
        completed = Completed.by_pattern(settlement.terms, np.array([size]))
        shares = size * np.array(settlement.terms.pattern)
        factors = np.divide(completed.payments[0], shares, out=np.ones(len(shares)), where=shares > 0)
        return _Example("a claim that pays by the pattern", completed, shares, factors, np.zeros(len(shares)))
    rows = np.argmin(np.where(stabilised.latest > 0, np.abs(stabilised.latest - size), np.inf), keepdims=True)
    listed, run_off = stabilised.listed, stabilised.reserve_paid_out(rows)[0]
    year, periods = int(listed.accident_year[rows[0]]), int(listed.latest_period[rows[0]]) + 1
    paid, factors = (
        np.pad(cells[:periods], (0, len(run_off) - periods))
        for cells in (listed.paid[rows[0]], stabilised.payment_factors[year - stabilised.first_year])
    )
    name = f"claim {portfolio.listing.references[listed.claim[rows[0]]]} of {year}"
    return _Example(name, stabilised.completed(rows), paid, factors, run_off)


def _payment_table(page: Page, claim: _Example, terms: LongTail, clause: Clause, money: str) -> list[str]:
    """A row for each period in which something is paid. Gives the address of each column."""
    growth = page.fact("Its index grows by", terms.clause_inflation, PERCENT).address
    margin = page.fact("Margin", clause.margin, PERCENT).address
    payments = claim.completed.payments[0]
    years, index, divisors = (part(len(payments)) for part in (terms.paid_in, terms.index, terms.divisors))
    periods, rows = np.flatnonzero(payments), list[list[Any]]()
    for row, period in enumerate(periods, page.row + 1):
        at = [xl_rowcol_to_cell(row, column) for column in range(_DIVISOR + 1)]
        rows.append(
            [
                claim.listed[period],
                claim.factors[period] or None,
                claim.run_off[period],
                Formula(f"={at[_LISTED]}*{at[_FACTOR]}+{at[_RUN_OFF]}", float(payments[period])),
                Formula(f"=(1+{growth})^{at[_YEAR]}", float(index[period])),
                Formula(_DIVISORS[clause.form].format(index=at[_INDEX], margin=margin), float(divisors[period])),
            ]
        )
    formats = {
        "Paid, as listed": money, "Revalued by": PRECISE, "Run-off of the reserve": money, "Payment": money,
        "Index": PRECISE, "Divisor": PRECISE,
    }  # fmt: skip
    table = pd.DataFrame(rows, years[periods], list(formats))
    area = page.table(table, "Years after", {name: (name, code) for name, code in formats.items()})
    return [Area(area.top + 1, column, len(rows)).address for column in range(area.width)]


def _stabilised(column: list[str], amount: str, clause: Clause, claim: _Example) -> str:
    if not clause.london:
        return f"=SUMPRODUCT({column[_PAYMENT]}/{column[_DIVISOR]})"
    if claim.run_off.sum() > 0:  # it is open, and deflated wholly like its reserve
        return f"={amount}*SUMPRODUCT({column[_RUN_OFF]}/{column[_DIVISOR]})/SUM({column[_RUN_OFF]})"
    last_payment = np.count_nonzero(claim.completed.payments[0, : np.flatnonzero(claim.listed)[-1] + 1])
    return f"={amount}/INDEX({column[_DIVISOR]},{last_payment})"
