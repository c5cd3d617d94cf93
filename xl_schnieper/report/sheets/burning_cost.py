"""Each layer's burning cost, as the table that an actuary builds by hand, in ordinary formulas."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from xl_schnieper.analysis.quotation.burning_costs import WINDOWS, BurningCosts
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.pricing.burning_cost import BurningCost
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.report.layout.page import LABEL, PERCENT, TEXT, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREY, ORANGE, Area, Chart, Formula, Sheet, Style
from xl_schnieper.report.wording import market

_USED, _EXPOSURE, _CLAIMS, _REPORTED, _REVALUED, _DEVELOPED, _ULTIMATE, _RATE = range(1, 9)
"""The columns of a layer's table. The chart's two lines follow, outside the print, and then the chain ladder."""
_PRINTED, _LADDER, _CHART_ROWS = _RATE + 1, _RATE + 4, 11
_SMALLEST_PERCENTAGE = 5e-4


def burning_cost_sheet(quote: Quote) -> Sheet | None:
    costs = quote.checks.burning_costs
    if not costs:
        return None
    page = Page("burning_cost", "Burning cost", "Burning cost", [17, 7, 13, 8, *[12] * 5])
    page.text(market.why_they_differ(costs), TEXT)
    page.text(
        "Each layer's own losses, at the share written and before aggregate terms, with no trend and no tail. "
        "The burning cost's rate is Σ revalued / Σ (developed × exposure). Ultimate is revalued + (1 − developed) × "
        "exposure × that rate. Type 0 under Used to try it without a year. Each chain ladder stands to the right."
    )
    page.put(page.row, 0, [["Next year's exposure"]], LABEL)
    page.put(page.row, _EXPOSURE, [[costs.data.next_exposure]], Style(_format_of(costs)))
    next_exposure = _cell(page.row, _EXPOSURE)
    page.row += 1
    for layer in quote.pricing.layers:
        _one_layer(page, costs, layer, next_exposure)
    _under_all_the_terms(page, quote)
    return page.finish(_PRINTED)


def _one_layer(page: Page, costs: BurningCosts, layer: Layer, next_exposure: str) -> None:
    cost, years = costs.by_layer[layer.label], costs.years_of(layer)
    money, unit = sized_format(years["ultimate"]), costs.exposure_unit
    ours = costs.table.at[layer.label, "ours"]
    our_rate = ours / (costs.data.next_exposure * unit) if costs.data.next_exposure else np.nan
    rate = PERCENT if _SMALLEST_PERCENTAGE < years["rate"].max() < 1 else sized_format(years["rate"])

    page.heading(layer.label)
    page.text(market.about_the_ladder(cost))
    chart_row = page.room_for_chart(_CHART_ROWS)
    top, rows = page.row, range(page.row + 1, page.row + 1 + len(years))
    cape_cod = _cell(rows.stop + 1, _RATE)
    per_unit = "" if unit == 1 else f"*{unit:.15g}"

    def each(formula: str, values: Any) -> list[Formula]:
        return [Formula(formula.format(row=row + 1), value) for row, value in zip(rows, values, strict=True)]

    developed = _chain_ladder(page, cost, money)
    page.row = top
    table = years.assign(
        used=years["used"].astype(int),
        developed=developed,
        ultimate=each(f"=F{{row}}+(1-G{{row}})*C{{row}}{per_unit}*{cape_cod}", years["ultimate"]),
        rate=each(f"=H{{row}}/(C{{row}}{per_unit})", years["rate"]),
        average=each(f"={cape_cod}", [cost.rate() / unit] * len(years)),
        ours=our_rate,
    )
    columns = {
        "used": ("Used", "0"),
        "exposure": ("Exposure", _format_of(costs)),
        "claims": ("Claims", WHOLE),
        "reported": ("Reported", money),
        "revalued": ("Revalued", money),
        "developed": ("Developed", "0.0%"),
        "ultimate": ("Ultimate", money),
        "rate": ("Rate", rate),
        "average": ("Burning cost", rate),
        "ours": ("Our rate", rate),
    }
    page.table(table, "Year", columns)

    averages: dict[str, tuple[Any, Any]] = {}
    for row, (name, latest) in enumerate(WINDOWS.items(), rows.stop + 1):
        window = rows[int(cost.years(latest).argmax()) :]
        used, exposure, revalued, shares = (_range(window, at) for at in (_USED, _EXPOSURE, _REVALUED, _DEVELOPED))
        used_up = f"SUMPRODUCT({used},{shares},{exposure}){per_unit}"
        averages[market.AVERAGES[name]] = (
            Formula(f"={_cell(row, _RATE)}*{next_exposure}{per_unit}", cost.expected_loss(latest)),
            Formula(f"=IF({used_up}>0,SUMPRODUCT({used},{revalued})/({used_up}),0)", cost.rate(latest) / unit),
        )
    averages["Our expected loss"] = ours, our_rate
    _under_the_last_columns(page, pd.DataFrame.from_dict(averages, "index"), money, rate)

    categories, series = Area(rows.start, 0, len(rows)), Area(top, _RATE, len(rows) + 1, 3)
    title, colors = f"{layer.label}: each year's ultimate rate, against ours", (BLUE, GREY, ORANGE)
    chart = Chart("line", title, "", "Rate on exposure", "burning_cost", categories, series, colors, rate)
    page.chart(replace(chart, marks=("points", "line", "line")), chart_row, _CHART_ROWS)


def _under_the_last_columns(page: Page, averages: pd.DataFrame, money: str, rate: str) -> None:
    blanks = {-column: ("", money) for column in range(1, _ULTIMATE)}
    page.table(averages.reindex(columns=[*blanks, 0, 1]), "Next year", blanks | {0: ("Loss", money), 1: ("Rate", rate)})


def _chain_ladder(page: Page, cost: BurningCost, money: str) -> list[Formula]:
    """Writes the triangle with its pattern under it, and gives each year's developed share."""
    data, rows = cost.data, range(page.row + 1, page.row + 1 + len(cost.data.years))
    columns = range(_LADDER + 1, _LADDER + 1 + data.periods)
    shares_row = rows.stop + 2

    before, after, shares = [], [], []
    for period, column in enumerate(columns[:-1]):
        used = [row for row, is_used in zip(rows, cost.steps_used[:, period], strict=True) if is_used]
        totals = cost.steps_used[:, period] @ cost.triangle[:, period : period + 2]
        before.append(Formula(f"=SUM({_runs(used, column)})", totals[0]))
        after.append(Formula(f"=SUM({_runs(used, column + 1)})", totals[1]))
        first, second, later = _cell(rows.stop, column), _cell(rows.stop + 1, column), _cell(shares_row, column + 1)
        shares.append(Formula(f"={later}*IF({second}>0,{first}/{second},1)", cost.pattern[period]))

    triangle = pd.DataFrame(np.where(data.future, np.nan, cost.triangle), data.years, dtype=object)
    triangle.loc["Sum of the years used"], triangle.loc["The same, a period later"] = [*before, None], [*after, None]
    triangle.loc["Developed"] = [*shares, 1.0]
    page.table(triangle, f"Losses of {cost.ladder.span}", {at: (str(at + 1), money) for at in triangle}, at=_LADDER)
    page.restyle(Area(shares_row, columns.start), np.ones((1, data.periods), dtype=bool), Style("0.0%"))

    found = []
    for period, remaining, value in zip(data.latest_period, data.remaining, cost.developed, strict=True):
        at_its_end = _cell(shares_row, columns[period])
        at_its_start = _cell(shares_row, columns[period - 1]) if period else "0"
        part = f"-{remaining:.15g}*({at_its_end}-{at_its_start})" if remaining else ""
        found.append(Formula(f"={at_its_end}{part}", value))
    return found


def _under_all_the_terms(page: Page, quote: Quote) -> None:
    years = quote.checks.tables().get("years")
    if not years:
        return
    page.heading("Each past year after aggregate terms")
    page.text("Claims are revalued, but not developed, and not scaled to next year's exposure.")
    table, exposure = years(), quote.case.triangles.exposure
    shown, money = table.set_axis(range(table.shape[1]), axis=1).assign(exposure=exposure), sized_format(table)
    columns = {"exposure": ("Exposure", sized_format(exposure))} | {
        at: (label, money) for at, label in enumerate(table)
    }
    page.name("as_if", page.table(shown, "Year", columns))


def _format_of(costs: BurningCosts) -> str:
    return sized_format(costs.data.exposure)


def _cell(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column, True, True))


def _range(rows: range, column: int) -> str:
    return str(xl_range_abs(rows.start, column, rows.stop - 1, column))


def _runs(rows: Sequence[int], column: int) -> str:
    """These cells of a column, as few ranges as possible."""
    runs = np.split(np.array(rows, dtype=int), np.flatnonzero(np.diff(rows) > 1) + 1)
    return ",".join(_range(range(run[0], run[-1] + 1), column) for run in runs if len(run)) or "0"
