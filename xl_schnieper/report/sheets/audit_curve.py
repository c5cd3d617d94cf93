"""The one curve as ordinary formulas: its trend at each size, and its claims a year at each amount."""

import math
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from xl_schnieper.model.curve import trend_by_size
from xl_schnieper.model.curve.count import CurveCount
from xl_schnieper.model.curve.trend_by_size import TrendBySize
from xl_schnieper.report.layout.page import PRECISE, Page, sized_format
from xl_schnieper.report.layout.sheet import Area, Formula

_ESTIMATE, _INFORMATION, _DIFFERENCE, _CREDIBILITY, _SLOPE = range(1, 6)
"""The columns of the ladder."""
_PER_UNIT = "0.000E+00"


def curve_trail(page: Page, curve: CurveCount, counted: Area) -> Area:
    """`counted` is the cell of the count that the curve is scaled to. Gives that of the count at its lowest amount."""
    evidence = curve.evidence
    page.heading("The curve: claims a year = that count × developed claims above the amount / those of the count")
    page.text(
        "The developed claims are per unit of exposure, each at its own trend, and made to fall with the amount. "
        "They are before policy limits. The layers below integrate this table, and above its end the fitted families."
    )
    rates, steps = evidence.own.rates[0] * evidence.curve.values[:, 0], slice(evidence.first_step + 1)
    of_the_count = page.fact("Developed, of the count", float(curve.counted_rate(evidence.own)[0]), _PER_UNIT).address
    selected = page.fact("Effect of selected rates", curve.selected, PRECISE).address
    rows = []
    for row, (rate, chance) in enumerate(zip(rates[steps], evidence.curve.values[steps, 0], strict=True), page.row + 1):
        text = f"=IF({of_the_count}=0,0,{counted.address}*{selected}*{xl_rowcol_to_cell(row, 1)}/{of_the_count})"
        rows.append([rate, Formula(text, curve.mean * float(chance))])
    amounts = evidence.curve.thresholds[steps]
    columns = {0: ("Developed", _PER_UNIT), 1: ("Claims a year", PRECISE)}
    table = page.table(pd.DataFrame(rows, amounts), "Amount", columns, index=sized_format(amounts))
    page.name("audit_curve", table)
    return Area(table.top + 1, 2)


def ladder_trail(page: Page, trend: TrendBySize, fitted_above: float) -> list[tuple[Area, Area]]:
    """A row has the slope at its rung, and the step to the next. Gives the slopes at both ends, with the add-in's."""
    page.heading("The trend by size: Z = τ² / (τ² + 2 κ / H), and each step adds Z × the difference in slope")
    ladder, prior = trend.ladder, page.fact("Prior slope m", trend.prior, PRECISE).address
    deviation = page.fact("Prior deviation τ", trend_by_size.PRIOR_DEVIATION, PRECISE).address
    fading = page.fact("Fading of a step", math.log(trend_by_size.RUNG) / trend_by_size.FADING, PRECISE).address
    top, rows = page.row + 1, list[list[Any]]()

    def at(rung: int, column: int) -> str:
        return str(xl_rowcol_to_cell(top + rung, column))

    def step(rung: int) -> str:
        return f"{at(rung, _CREDIBILITY)}*{at(rung, _DIFFERENCE)}"

    def held_back(walked: str, rung: int) -> str:
        if np.isnan(ladder.estimates[rung]):
            return walked
        estimate, leeway = at(rung, _ESTIMATE), f"{trend_by_size.LEEWAY}/SQRT({at(rung - 1, _INFORMATION)})"
        return f"MEDIAN({walked},MEDIAN({walked},{estimate}-{leeway},{estimate}+{leeway}),{prior})"

    for rung, value in enumerate(trend.slopes.tolist()):
        slope: Any = value
        if rung > ladder.start:
            kept = f"(1-(1-{at(rung - 1, _CREDIBILITY)})*{fading})"
            walked = f"{prior}+({at(rung - 1, _SLOPE)}-{prior})*{kept}+{step(rung - 1)}"
            slope = Formula(f"={held_back(walked, rung)}", value)
        elif rung < ladder.start:
            slope = Formula(f"={at(rung + 1, _SLOPE)}-{step(rung)}", value)
        if rung == len(ladder.differences):
            rows.append([ladder.estimates[rung], np.nan, np.nan, np.nan, slope])
            continue
        signal = f"{deviation}^2*{at(rung, _INFORMATION)}"
        weight = Formula(f"={signal}/({signal}+{trend_by_size.NOISE_OF_A_STEP})", float(ladder.credibilities[rung]))
        rows.append([ladder.estimates[rung], ladder.information[rung], ladder.differences[rung], weight, slope])
    headings = "Estimate", "H / κ of the next", "Difference in slope", "Credibility Z", "Slope b"
    columns = {rank: (heading, PRECISE) for rank, heading in enumerate(headings)}
    page.table(pd.DataFrame(rows, ladder.rungs), "Above", columns, index=sized_format(ladder.rungs))
    page.name("audit_size_credibility", Area(top + ladder.rung_under(fitted_above), _CREDIBILITY))
    ends = {"The add-in's lowest": 0, "The add-in's highest": len(rows) - 1}
    return [(Area(top + rung, _SLOPE), page.fact(label, trend.slopes[rung], PRECISE)) for label, rung in ends.items()]
