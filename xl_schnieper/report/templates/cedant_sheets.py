"""The cedant's tables on sheets of our workbook, cell for cell."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from xl_schnieper.inputs.contents.pieces import RENAMED
from xl_schnieper.inputs.defined_names import PREFIX, SUBMISSION, numbered
from xl_schnieper.inputs.given import Tables, is_filled
from xl_schnieper.inputs.tables.grid import UNCALCULATED, Cell, Grid
from xl_schnieper.report.layout.page import INPUT, Page
from xl_schnieper.report.layout.sheet import WHOLE_SHEET, Area, Sheet
from xl_schnieper.report.templates import input_sheets

_ROWS_PRINTED, _ROWS_MEASURED = 45, 200
_LONGEST_TITLE = 31
_OUR_TITLES = {
    "start", "settings", "layers", "mapping", "selections", "exposure", "index", "quotation", "summary", "what if",
    "prices", "severity", "payments", "parameters", "models", "distributions", "projection", "errors", "bootstrap",
    "diagnostics", "residuals", "backtest", "priorities", "reading", "triangles", "crossings", "audit", "record",
    "inputs at last run", "renewal", "last year", "history",
}  # fmt: skip
"""Those of our other sheets, and one that Excel reserves."""


def cedant_sheets(tables: Tables) -> list[Sheet]:
    """A submission's sheets, and then the tables that are given apart. One that nothing supplies is left blank."""
    own = tables.as_given
    claims = [grid for source in own.claims for grid in source.grids]
    keys = [numbered("claims", number) for number in range(1, len(claims) + 1)]
    found = list(map(_sheet, keys, _titles(claims), claims))
    for name in ("exposure", "index"):
        grid = own.grids.get(name)
        if grid and (is_filled(grid) or not own.submission):
            found.append(_sheet(name, name.capitalize(), grid))
        elif not own.submission or name not in tables.from_the_submission:
            found.append(input_sheets.table_sheet(name, []))
    taken = _OUR_TITLES - {"exposure", "index"} | {sheet.title.casefold() for sheet in found}
    return [*_submitted(own.submission.sheets, taken), *found] if own.submission else found


def _submitted(grids: Sequence[Grid], taken: set[str]) -> Iterator[Sheet]:
    for number, grid in enumerate(grids, 1):
        title = _as_a_title(grid.sheet or "").removesuffix(RENAMED) or f"Sheet {number}"
        if title.casefold() in taken:
            title = f"{title}{RENAMED}" if len(title + RENAMED) <= _LONGEST_TITLE else f"Sheet {number}"
        taken.add(title.casefold())
        yield _sheet(numbered(SUBMISSION, number), title, grid)


def pointers(tables: Tables, titles: Mapping[str | None, str]) -> dict[str, str]:
    """For formulas: the defined names of the tables found in a submission. `titles` are those its sheets have here."""

    def cells(grid: Grid) -> str:
        assert tables.submission
        if grid.sheet not in titles:  # tables that were joined
            return ""
        is_whole = any(
            grid.cells.shape == one.cells.shape and grid.sheet == one.sheet for one in tables.submission.sheets
        )
        return (WHOLE_SHEET if is_whole else Area(grid.top, grid.left, *grid.cells.shape)).on(titles[grid.sheet])

    found: dict[str, Grid] = {
        name: tables.grids[name] for name in ("exposure", "index") if name in tables.from_the_submission
    }
    if "claims" in tables.from_the_submission:
        found |= {numbered("claims", rank): source.grids[0] for rank, source in enumerate(tables.claims, 1)}
    return {PREFIX + name: cells(grid) for name, grid in found.items()}


def unread_sheets(tables: Tables) -> tuple[Sheet, Sheet]:
    """The layers and the selections of inputs that could not be read."""
    layers, selections = (tables.as_given.grids.get(name) for name in ("layers", "selections"))
    return (
        _sheet("layers", "Layers", layers) if layers else input_sheets.layers_sheet(()),
        _sheet("selections", "Selections", selections) if selections else input_sheets.selections_sheet(),
    )


def _as_a_title(text: str) -> str:
    return re.sub(r"[\[\]:*?/\\]|^'|'$", " ", text).strip()[:_LONGEST_TITLE]


def _titles(grids: list[Grid]) -> Iterator[str]:
    """Several sheets keep their names, or take those of their files, which may date them or say what they hold."""
    taken = set(_OUR_TITLES)
    for grid in grids:
        own = grid.sheet if len({one.sheet for one in grids}) > 1 else PureWindowsPath(grid.origin).stem
        base = _as_a_title(own or "") if len(grids) > 1 else ""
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
