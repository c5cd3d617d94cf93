"""Several tables on one sheet: where each is, and which is meant."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.tables.labels import numbered_heading, words, year_of
from xl_schnieper.inputs.tables.numbers import looks_numeric
from xl_schnieper.phrases import some

_NAMES = {
    "new": r"\b(n|new|entered|entering|entries|nouve\w+|entrees?|neue?|neuschaden|zugange?|zugaenge)\b",
    "dropped": r"\b(d|drop\w*|fall\w*|fell|exits?|decreases?|sorties?|sortis|retombe\w*|abgange?|abgaenge)\b",
    "cumulative": r"\b(c|cumul\w*|kumul\w*|stock|bestand)\b",
    "exposure": r"\b(e|exposures?|exposition|premiums?|primes?|pramien?|gnpi)\b",
    "index": r"\b(index|indice|cpi|preisindex)\b",
}
_MOST_CELLS = 500_000


def speaks_of(name: str, text: str) -> bool:
    """Whether a title or heading names one of the input tables."""
    return bool(re.search(_NAMES[name], words(text)))


def chosen_table(grid: Grid, name: str) -> Grid:
    """The table that the titles point to, or the whole grid if it holds only one."""
    if len(tables := list(_tables(grid))) < 2:
        return grid
    is_triangle = name not in ("exposure", "index")
    fitting = [table for table in tables if _is_triangle(table) == is_triangle]
    named = [table for table in fitting if speaks_of(name, _caption(table))]
    if len(named) == 1 or (len(fitting) == 1 and is_triangle):
        return (named or fitting)[0]
    if len(fitting) == 1 and not speaks_of("index" if name == "exposure" else "exposure", _caption(fitting[0])):
        return fitting[0]
    where = f"#{grid.sheet}!" if grid.sheet else "#"
    cure = f"Name the range of '{name}', as in FILE{where}{(fitting or tables)[0].range}, or give it a sheet of its own"
    raise grid.refusal(f"it holds several tables ({some([table.range for table in tables], 8)})", cure)


def _tables(grid: Grid) -> Iterator[Grid]:
    """Pieces between empty rows and columns that have headings above years. Each takes its title, and what follows."""
    if grid.cells.size > _MOST_CELLS:
        return
    boxes: list[list[int]] = []
    start = None
    for top, bottom in _runs(grid.filled.any(axis=1)):
        before = len(boxes)
        for left, right in _runs(grid.filled[top:bottom].any(axis=0)):
            piece = grid.part(top, left, bottom, right)
            labelled = [row for row in piece.filled_rows if year_of(piece.cells[row, 0]) is not None]
            if len(labelled) > 1 and right - left > 1 and _headings_row(piece) is not None:
                boxes.append([top if start is None else start, left, bottom, right])
            elif labelled and right - left > 1:
                for box in [box for box in boxes[:before] if box[1] == left][-1:]:
                    box[2] = bottom
        has_figures = any(map(looks_numeric, grid.cells[top:bottom].ravel()))
        start = None if has_figures or len(boxes) > before else top
    yield from (grid.part(*box) for box in boxes)


def pieces(grid: Grid) -> list[Grid]:
    """The blocks of cells between empty rows and columns. One of text alone is the title of the block under it."""
    if grid.cells.size > _MOST_CELLS:
        return [grid]
    found, title = [], None
    for top, bottom in _runs(grid.filled.any(axis=1)):
        if not any(re.search(r"\d", text_of(cell)) for cell in grid.cells[top:bottom].ravel()) or (
            grid.filled[top:bottom].sum(axis=1).max() == 1 and not re.search(r"\bxs\b|excess", grid.text(bottom - 1))
        ):
            title = top
            continue
        columns = _runs(grid.filled[top:bottom].any(axis=0))
        for left, right in columns:
            piece = grid.part(top if title is None else title, left, bottom, right)
            found += [piece] if len(columns) == 1 else pieces(piece)
        title = None
    return found


def _runs(marked: ArrayLike) -> list[list[int]]:
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()


def _headings_row(table: Grid) -> int | None:
    """The last row before the first year."""
    first = next(row for row in table.filled_rows if year_of(table.cells[row, 0]) is not None)
    above = [row for row in table.filled_rows if row < first]
    return above[-1] if above and not words(table.cells[above[-1], 0]).startswith(("unseen", "opening")) else None


def _is_triangle(table: Grid) -> bool:
    headings = table.cells[_headings_row(table), 1:]
    years = [year for cell in table.cells[:, 0] if (year := year_of(cell)) is not None]
    return sum(numbered_heading(cell) is not None for cell in headings) > 1 or len(set(years)) < len(years)


def _caption(table: Grid) -> str:
    return " ".join(table.text(row) for row in range((_headings_row(table) or 0) + 1)).replace("N+", "")
