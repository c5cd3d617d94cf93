"""Finds the row that heads a triangle's periods, and the column of its accident years."""

import re
from itertools import pairwise
from typing import NamedTuple

from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, date_of, is_total, numbered_heading, year_of, years_among
from xl_schnieper.inputs.tables.numbers import is_error_value, looks_numeric

TITLE_ROWS = 40
"""How far down the headings may stand. No cedant's titles and notes take more."""
YEARLY_STEPS = (1, 12)
"""Yearly periods are numbered in years or in months."""
_LABEL_COLUMNS = 5
"""How far to the right the years may stand, after a line of business or a currency."""


class Header(NamedTuple):
    row: int
    year_column: int
    periods: dict[int, int]
    """The number in each column's heading."""


def find_headings(grid: Grid) -> Header | None:
    """The row with the most period headings. A tie goes to the lower row, unless its years are irregular."""
    best: Header | None = None
    for rank, row in enumerate(grid.filled_rows[:TITLE_ROWS]):
        if any(map(is_marker, grid.cells[row])):
            break  # the values have begun
        found = _year_column(grid, row, below=grid.filled_rows[rank + 1 :])
        if found is None:
            continue
        year_column, is_regular = found
        header = Header(row, year_column, _periods(grid, row, year_column))
        if not _is_believable(grid, header):
            continue
        lead = len(header.periods) - len(best.periods) if best else 1
        if lead > 0 or (lead == 0 and is_regular):
            best = header
    return best


def is_marker(cell: Cell) -> bool:
    """Whether it marks a cell before a year's first valuation."""
    return isinstance(cell, str) and bool(re.fullmatch(r"unseen|opening [\d.e+-]+", text_of(cell).casefold()))


def is_run(labels: list[int], steps: tuple[int, ...] = (1,)) -> bool:
    """Whether they go evenly, by one of these steps."""
    gaps = {after - before for before, after in pairwise(labels)}
    return len(gaps) <= 1 and gaps <= set(steps)


def _year_column(grid: Grid, row: int, below: list[int]) -> tuple[int, bool] | None:
    """The first column with regular years under this row; failing that, the first with a heading and any year."""
    irregular = None
    for column in grid.filled_columns[:_LABEL_COLUMNS]:
        corner = grid.cells[row, column]
        if not _may_be_a_corner(corner):
            break
        years = years_among(grid.cells[below, column])
        if not years:
            continue
        if is_run(sorted(years)) or min(years) >= FIRST_REAL_YEAR:
            return column, True
        if irregular is None and not is_blank(corner):
            irregular = column, False
    return irregular


def _may_be_a_corner(cell: Cell) -> bool:
    return year_of(cell) is None and not (looks_numeric(cell) or is_total(cell) or is_error_value(cell))


def _periods(grid: Grid, row: int, year_column: int) -> dict[int, int]:
    periods = {}
    for column in grid.filled_columns:
        heading = numbered_heading(grid.cells[row, column])
        if heading and column > year_column and not is_total(grid.cells[row, column]):
            periods[column] = heading.number
    return periods


def _is_believable(grid: Grid, header: Header) -> bool:
    """Under a blank corner, a row of numbers heads the periods only if they go evenly or are dates."""
    numbers = sorted(header.periods.values())
    if not numbers:
        return False
    has_a_corner = not is_blank(grid.cells[header.row, header.year_column])
    by_quarter_or_half = len(numbers) > 3 and is_run([0, *numbers], steps=(3, 6))
    are_dates = numbers[0] >= FIRST_REAL_YEAR and all(map(date_of, grid.cells[header.row, list(header.periods)]))
    return has_a_corner or is_run(numbers, YEARLY_STEPS) or by_quarter_or_half or are_dates
