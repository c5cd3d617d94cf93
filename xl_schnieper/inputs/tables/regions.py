"""Several tables on one sheet: where each is, and which is meant."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.tables.amounts import find_span
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.tables.labels import numbered_heading, words, year_of, years_among
from xl_schnieper.inputs.tables.numbers import looks_numeric
from xl_schnieper.phrases import some

EXPOSURE = "series.exposure|series.premium|series.subject"
"""The concepts that name the exposures."""
_OTHER_SERIES = {"exposure": "index", "index": "exposure"}
_MOST_CELLS = 500_000
"""A larger sheet is one listing, and would be slow to search."""


def mentions(name: str, text: str) -> bool:
    """Whether a title or heading names one of the input tables."""
    return says({"exposure": EXPOSURE, "index": "series.index"}.get(name, f"triangles.{name}"), text)


def chosen_table(grid: Grid, name: str) -> Grid:
    """The table that the titles point to, or the whole grid if it holds only one."""
    tables = _tables(grid)
    if len(tables) < 2:
        return grid
    wants_a_triangle = name not in _OTHER_SERIES
    fitting = [table for table in tables if _is_triangle(table) == wants_a_triangle]
    named = [table for table in fitting if mentions(name, _caption(table))]
    if len(named) == 1:
        return named[0]
    if len(fitting) == 1 and (wants_a_triangle or not mentions(_OTHER_SERIES[name], _caption(fitting[0]))):
        return fitting[0]
    raise _several_tables(grid, name, tables, example=(fitting or tables)[0])


def _several_tables(grid: Grid, name: str, tables: list[Grid], example: Grid) -> Exception:
    where = f"#{grid.sheet}!" if grid.sheet else "#"
    cure = f"Name the range of '{name}', as in FILE{where}{example.range}, or give it a sheet of its own"
    return grid.refusal(f"it holds several tables ({some([table.range for table in tables], 8)})", cure)


@dataclass
class _Box:
    top: int
    left: int
    bottom: int
    right: int


def _tables(grid: Grid) -> list[Grid]:
    """Pieces between empty rows and columns that have headings above years. Each takes its title, and what follows."""
    if grid.cells.size > _MOST_CELLS:
        return []
    boxes: list[_Box] = []
    title_row = None
    for top, bottom in _runs(grid.filled.any(axis=1)):
        started = _tables_started(grid, top, bottom, above=boxes)
        if title_row is not None:
            started = [replace(box, top=title_row) for box in started]
        boxes += started
        has_figures = any(map(looks_numeric, grid.cells[top:bottom].ravel()))
        title_row = None if has_figures or started else top
    return [grid.part(box.top, box.left, box.bottom, box.right) for box in boxes]


def _tables_started(grid: Grid, top: int, bottom: int, above: list[_Box]) -> list[_Box]:
    """The tables that start in a band of rows. Years without headings continue the table above them."""
    started = []
    for left, right in _runs(grid.filled[top:bottom].any(axis=0)):
        piece = grid.part(top, left, bottom, right)
        years = years_among(piece.cells[:, 0])
        if not years or right - left == 1:
            continue
        aligned = [box for box in above if box.left == left]
        if len(years) > 1 and _headings_row(piece) is not None:
            started.append(_Box(top, left, bottom, right))
        elif aligned:
            aligned[-1].bottom = bottom
    return started


def pieces(grid: Grid) -> list[Grid]:
    """The blocks of cells between empty rows and columns. One of text alone is the title of the block under it."""
    if grid.cells.size > _MOST_CELLS:
        return [grid]
    found, title = [], None
    for top, bottom in _runs(grid.filled.any(axis=1)):
        if _is_a_title(grid, top, bottom):
            title = top
            continue
        columns = _runs(grid.filled[top:bottom].any(axis=0))
        for left, right in columns:
            piece = grid.part(top if title is None else title, left, bottom, right)
            found += [piece] if len(columns) == 1 else pieces(piece)
        title = None
    return found


def _is_a_title(grid: Grid, top: int, bottom: int) -> bool:
    """These rows have no digit, or one cell each. Layers may also be written one to a cell."""
    has_a_digit = any(re.search(r"\d", text_of(cell)) for cell in grid.cells[top:bottom].ravel())
    one_cell_each = grid.filled[top:bottom].sum(axis=1).max() == 1
    return not has_a_digit or (one_cell_each and not find_span(grid.text(bottom - 1)))


def _runs(marked: ArrayLike) -> list[list[int]]:
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()


def _headings_row(table: Grid) -> int | None:
    """The last row before the first year."""
    first = next(row for row in table.filled_rows if year_of(table.cells[row, 0]) is not None)
    above = [row for row in table.filled_rows if row < first]
    return above[-1] if above and not words(table.cells[above[-1], 0]).startswith(("unseen", "opening")) else None


def _is_triangle(table: Grid) -> bool:
    headings = table.cells[_headings_row(table), 1:]
    years = years_among(table.cells[:, 0])
    return sum(numbered_heading(cell) is not None for cell in headings) > 1 or len(set(years)) < len(years)


def _caption(table: Grid) -> str:
    return " ".join(table.text(row) for row in range((_headings_row(table) or 0) + 1)).replace("N+", "")
