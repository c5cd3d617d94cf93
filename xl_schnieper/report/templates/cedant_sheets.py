"""The cedant's tables on sheets of our workbook, cell for cell."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from xl_schnieper.inputs.case import Tables
from xl_schnieper.inputs.tables.grid import UNCALCULATED, Cell, Grid
from xl_schnieper.inputs.tables.sources import Source, load, load_all, load_layers
from xl_schnieper.report.layout.page import INPUT, Page
from xl_schnieper.report.layout.sheet import WHOLE_SHEET, Area, Sheet
from xl_schnieper.report.templates import input_sheets

_ROWS_PRINTED, _ROWS_MEASURED = 45, 200
_LONGEST_TITLE = 31
_OUR_TITLES = {
    "start", "settings", "layers", "mapping", "selections", "exposure", "index", "quotation", "summary", "what if",
    "prices", "severity", "payments", "parameters", "models", "distributions", "projection", "errors", "bootstrap",
    "diagnostics", "residuals", "backtest", "priorities", "reading", "triangles", "crossings", "audit", "record",
    "inputs at last run", "history",
}  # fmt: skip
"""Those of our other sheets, and one that Excel reserves."""


def cedant_sheets(tables: Tables) -> list[Sheet]:
    claims = [grid for source in tables.claims for grid in source.grids]
    keys = ["claims", *(f"claims_{number}" for number in range(2, len(claims) + 1))]
    found = list(map(_sheet, keys, _titles(claims), claims))
    for name in ("exposure", "index"):
        grid = tables.grids.get(name)
        found.append(_sheet(name, name.capitalize(), grid) if grid else input_sheets.table_sheet(name, []))
    return found


def unread_sheets(sources: Mapping[str, Source]) -> tuple[list[Sheet], Sheet, Sheet]:
    """The tables, the layers and the selections of inputs that could not be read."""
    grids = {name: load(sources[name], name) for name in ("exposure", "index") if name in sources}
    layers, selections = input_sheets.layers_sheet(()), input_sheets.selections_sheet()
    if "layers" in sources:
        layers = _sheet("layers", "Layers", load_layers(sources["layers"]))
    if "selections" in sources:
        selections = _sheet("selections", "Selections", load(sources["selections"], "selections"))
    return cedant_sheets(Tables(grids, load_all(sources["claims"], "claims"))), layers, selections


def _titles(grids: list[Grid]) -> Iterator[str]:
    """Several sheets keep their names, or take those of their files, which may date them or say what they hold."""
    taken = set(_OUR_TITLES)
    for grid in grids:
        own = grid.sheet if len({one.sheet for one in grids}) > 1 else PureWindowsPath(grid.origin).stem
        base = re.sub(r"[\[\]:*?/\\']", " ", own or "").strip()[:_LONGEST_TITLE] if len(grids) > 1 else ""
        title, number = base or "Claims", 1
        while title.casefold() in taken:
            number += 1
            title = f"{(base or 'Claims')[: _LONGEST_TITLE - 6]} ({number})"
        taken.add(title.casefold())
        yield title


def _sheet(key: str, title: str, grid: Grid) -> Sheet:
    """Its columns keep their letters, and its rows their numbers, as the mapping and the messages give them."""
    page = Page(key, title, "", [12], result=False)
    page.sheet.blocks.clear()
    page.name(key, WHOLE_SHEET)
    rows = [list(map(_as_excel_would_hold_it, row)) for row in grid.cells.tolist()]
    style = replace(INPUT, align="left")
    page.put(grid.top, grid.left, rows[:_ROWS_MEASURED], style)
    page.put(grid.top + _ROWS_MEASURED, grid.left, rows[_ROWS_MEASURED:], style, fit=False)
    is_date = np.array([[isinstance(cell, dt.date) for cell in row] for row in rows])
    page.restyle(Area(grid.top, grid.left), is_date, replace(style, number_format="yyyy-mm-dd"))
    page.row = grid.top + min(len(rows), _ROWS_PRINTED)
    sheet = page.finish()
    sheet.heights, sheet.page_breaks = {}, []
    if len(rows) <= _ROWS_PRINTED:
        sheet.print_area = None  # the table will change size
    return sheet


def _as_excel_would_hold_it(cell: Cell) -> Cell:
    """Plain whole numbers from a text file become numbers. Anything that might be read two ways stays text."""
    if isinstance(cell, str) and re.fullmatch(r"0|-?[1-9]\d{0,13}", cell):
        return int(cell)
    return "#N/A" if cell == UNCALCULATED else cell or (None if isinstance(cell, str) else cell)
