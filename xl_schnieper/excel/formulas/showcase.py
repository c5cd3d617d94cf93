"""The examples' Formulas sheet. Each formula is stored with the values that the function itself returns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.excel.formulas.registry import PREFIX, Table
from xl_schnieper.inputs import defined_names as names
from xl_schnieper.report.layout.page import LABEL, TEXT, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, Area, Formula, Sheet, Style
from xl_schnieper.report.templates.contents import named_grids

SHOWCASE = names.PREFIX + "unentered"
"""Names the formulas until the add-in has entered them again."""

_LONGEST_LABEL = 22
_LIVE = 13
"""Column N, clear of the widest table."""

_LAYERS_HEAD = 4

_SMALL_LISTING: Table = [
    ["Claim", "Accident year", 2021, 2022, 2023],
    ["A", 2021, 120, 90, 140],
    ["B", 2021, 60, 180, 180],
    ["C", 2022, None, 250, 80],
    ["D", 2022, None, 70, 130],
    ["E", 2023, None, None, 160],
]
_SMALL_EXPOSURE: Table = [["Year", 2021, 2022, 2023, 2024], ["Exposure", 10, 10, 11, 12]]


class _Operand(NamedTuple):
    text: str
    rows: Table


def formulas_sheet(inputs: Sequence[Sheet]) -> Sheet:
    grids = named_grids(inputs)
    named = {name: _Operand(names.PREFIX + name, grid.cells.tolist()) for name, grid in grids.items()}
    page = Page("formulas", "Formulas", "The worksheet functions at work", [12, *[8] * 10], result=False)
    page.text(
        "Under each formula is what it returns on the example as shipped. The formula itself is to the right, from "
        "column N, and follows your changes. It needs the add-in, on Windows; elsewhere it may show an error. "
        "Names like sch_new stand for the input sheets, and any range will do in their place."
    )

    def show(name: str, *arguments: Any) -> _Operand:
        function, operands = FUNCTIONS[PREFIX + name], list(map(_operand, arguments))
        text = f"={function.name}({','.join(operand.text for operand in operands)})"
        rows = [[_rounded(value) for value in row] for row in function([operand.rows for operand in operands])]
        page.heading(function.name)
        page.text(function.description)
        page.text(text, replace(TEXT, color=BLUE))
        return _spill(page, re.sub(r"(N\d+)#", r"_xlfn.ANCHORARRAY(\1)", text), rows)

    if len(grids["layers"].filled_rows) > _LAYERS_HEAD:
        _pricing_formulas(show, named)
    else:
        _frequency_formulas(show, named, page)
    page.sheet.names[SHOWCASE] = Area(0, _LIVE, page.row)
    return page.finish(printed_columns=_LIVE - 1)


def _pricing_formulas(show: Any, named: dict[str, _Operand]) -> None:
    claims, index = (named["claims"], named["exposure"], 500_000), named["index"]
    show("PRICE", *claims, "4m xs 1m", "premium", "fitted", index, "severity=empirical")
    show("PRICE", *claims, named["layers"], "premium", "fitted", index, "severity_parameters=alpha=1.6")
    show("PRICE", *claims, named["layers"], "years", "fitted", index)
    show("SEVERITY", *claims, "choice", index, "severity=pareto")


def _frequency_formulas(show: Any, named: dict[str, _Operand], page: Page) -> None:
    if "claims" in named:
        listing = named["claims"], named["exposure"]
        new, dropped = (show("LISTING", *listing, 500_000, kind, named["index"]) for kind in ("new", "dropped"))
        data = new, dropped, named["exposure"]
        show("PRIORITIES", *listing, [500_000, 1_000_000], named["index"], "model=poisson")
    else:
        data = named["new"], named["dropped"], named["exposure"]

    if named["model"].rows[0][0] == "amounts":
        show("MEAN", *data, "reserve", "fitted", "amounts")
        show("VARIANCE", *data, "reserve", "fitted", "amounts")
        show("MEAN", *data, "next", "fitted", "amounts", "next_exposure=19000")
        show("TRIANGLE", *data, "completed", "amounts")
        for name in ("PARAMETERS", "RESERVES", "CHECK"):
            show(name, *data, "amounts")
    else:
        _count_formulas(show, data)
    if "claims" not in named:
        page.heading("A small listing, for the last two functions")
        listing = _constants(page, _SMALL_LISTING), _constants(page, _SMALL_EXPOSURE)
        show("LISTING", *listing, 100, "new")
        show("PRIORITIES", *listing, [100, 150])


def _count_formulas(show: Any, data: tuple[_Operand, ...]) -> None:
    """Nothing is simulated, so the stored values are the same on every machine."""
    show("MEAN", *data)
    show("VARIANCE", *data, "next", "bootstrap", "poisson")
    show("QUANTILE", *data, 0.995, "total", "bootstrap", "poisson")
    show("TAILMEAN", *data, 0.995)
    show("PROBABILITY", *data, 25)
    show("CDF", *data, 0, "reserve")
    for name in ("CHECK", "COMPARE", "PARAMETERS", "RESERVES", "TRIANGLE"):
        show(name, *data)
    show("TRIANGLE", *data, "completed")
    show("DIAGNOSTICS", *data, "calendar")
    show("WHATIF", *data)
    show("LAYER", *data, 500_000, "alpha=1.8", "3m xs 2m", "loss")
    show("DISTRIBUTION", *data)


def _operand(value: Any) -> _Operand:
    if isinstance(value, _Operand):
        return value
    if isinstance(value, list):
        return _Operand("{" + ",".join(map(str, value)) + "}", [value])
    return _Operand(f'"{value}"' if isinstance(value, str) else str(value), [[value]])


def _constants(page: Page, rows: Table) -> _Operand:
    area = page.put(page.row, 0, rows, Style())
    page.row += area.height + 1
    return _Operand(area.address, rows)


def _format_of(values: Sequence[Any]) -> str:
    numbers = [value for value in values if isinstance(value, float)]
    return sized_format(numbers) if any(value % 1 for value in numbers) else "0"


def _spill(page: Page, text: str, rows: Table) -> _Operand:
    """The values stand as constants too, because a spreadsheet without the add-in may discard the stored spill."""
    top = page.row
    page.put(top - 1, _LIVE, [["Live"]], LABEL)
    page.put(top, _LIVE, [[Formula(text, rows)]], Style(), fit=False)
    for column, values in enumerate(zip(*rows, strict=True)):
        prose = any(isinstance(value, str) and len(value) > _LONGEST_LABEL for value in values)
        code = _format_of(values[1:] or values)  # the first of several rows holds the headings
        style = Style(code, align="left" if prose or not column else "right")
        page.reserve(Area(top, _LIVE + column, len(rows)), () if prose else values, style)
        if not prose:
            page.put(top, column, [[value] for value in values], style)
        else:
            page.row = top
            for value in values:
                page.text(value, TEXT, left=column)
    page.row = top + len(rows)
    return _Operand(f"N{top + 1}#", rows)


def _rounded(value: Any) -> Any:
    return float(f"{value:.12g}") if isinstance(value, float) else value
