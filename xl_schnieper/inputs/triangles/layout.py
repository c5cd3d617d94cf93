"""Finds a triangle among titles, labels and totals. No value is interpreted here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from xl_schnieper import limits
from xl_schnieper.errors import Faults
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, is_total, year_of, years_among
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, is_error_value, looks_numeric
from xl_schnieper.inputs.triangles.header import YEARLY_STEPS, Header, find_headings, is_marker, is_run
from xl_schnieper.phrases import some


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a triangle's values are: rows from the oldest year, columns from the first heading."""

    grid: Grid
    rows: list[int]
    columns: list[int]
    years: list[int] | None = None
    headings: list[int] | None = None
    ignored: tuple[str, ...] = ()
    """Headings of columns that are neither periods nor totals."""

    @property
    def cells(self) -> list[Cell]:
        return self.grid.cells[np.ix_(self.rows, self.columns)].ravel().tolist()


def find_layouts(first: Grid, second: Grid) -> tuple[Layout, Layout]:
    """Both triangles. Labels that could be counts (1, 2, 3) are taken for labels only if both triangles have them."""
    faults, layouts = Faults(), []
    for grid in (first, second):
        with faults.gathering():
            layouts.append(_find(grid))
    faults.raise_any()
    return _with_shared_years(*_with_shared_headings(*layouts))


def _with_shared_headings(first: Layout, second: Layout) -> tuple[Layout, Layout]:
    """Takes the top rows for headings, if both count up to the same period."""
    if first.headings is not None or second.headings is not None:
        return first, second
    first_top, second_top = _top_as_periods(first), _top_as_periods(second)
    if not first_top or not second_top or first_top[-1] != second_top[-1]:
        return first, second
    return (
        replace(first, rows=first.rows[1:], headings=first_top),
        replace(second, rows=second.rows[1:], headings=second_top),
    )


def _with_shared_years(first: Layout, second: Layout) -> tuple[Layout, Layout]:
    first_years = first.years or _side_as_years(first)
    second_years = second.years or _side_as_years(second)
    return _with_years_like(first, second_years), _with_years_like(second, first_years)


def _with_years_like(layout: Layout, other_years: list[int] | None) -> Layout:
    """Takes the first column for the years, if they start where the other triangle's do."""
    if layout.years is not None or len(layout.columns) == 1 or not other_years:
        return layout
    side = _side_as_years(layout)
    if not side or min(side) != min(other_years):
        return layout
    rows = [layout.rows[rank] for rank in np.argsort(side)]
    columns = layout.columns[1:]
    headings = layout.headings and layout.headings[-len(columns) :]
    return Layout(layout.grid, rows, columns, sorted(side), headings)


def _top_as_periods(layout: Layout) -> list[int] | None:
    return _as_labels(layout.grid.cells[layout.rows[0], layout.columns].tolist(), YEARLY_STEPS)


def _side_as_years(layout: Layout) -> list[int] | None:
    return _as_labels(layout.grid.cells[layout.rows, layout.columns[0]].tolist(), steps=(1, -1))


def _as_labels(cells: list[Cell], steps: tuple[int, ...]) -> list[int] | None:
    """The cells as labels, if they are two or more that go evenly by one of these steps."""
    labels = years_among(cells)
    return labels if len(labels) == len(cells) > 1 and is_run(labels, steps) else None


def _find(grid: Grid) -> Layout:
    if max(len(grid.filled_rows), len(grid.filled_columns)) > 2 * limits.PERIODS:
        raise _too_large(grid)
    header = find_headings(grid)
    layout = _labelled(grid, header) if header else _unlabelled(grid)
    if not layout.rows or not layout.columns:
        raise grid.refusal("no triangle was found", "Enter the accident years down the side and the periods across")
    if max(len(layout.rows), len(layout.columns)) > limits.PERIODS:
        raise _too_large(grid)
    return layout


def _too_large(grid: Grid) -> Exception:
    return grid.refusal(f"it has more than {limits.PERIODS} years or periods", "Give one triangle, by year")


def _labelled(grid: Grid, header: Header) -> Layout:
    faults = Faults()
    columns = sorted(header.periods, key=header.periods.__getitem__)
    periods = sorted(header.periods.values())
    below = [row for row in grid.filled_rows if row > header.row]
    years = _years(grid, below, header.year_column, columns, faults)
    ignored = _other_columns(grid, header, list(years), faults)
    if not faults and not is_run(periods, YEARLY_STEPS):
        cause = f"the periods {some(periods, 8)} do not go up a year at a time"
        cure = "Give every year once, as 1, 2, 3 or 12, 24, 36, or set Periods"
        faults.append(grid.fault(header.row, columns[0], cause, cure))
    faults.raise_any()
    rows = sorted(years, key=years.__getitem__)
    return Layout(grid, rows, columns, sorted(years.values()), periods, ignored)


def _other_columns(grid: Grid, header: Header, rows: list[int], faults: Faults) -> tuple[str, ...]:
    """The headings of columns of values that are no period. One that should have been a period is a fault."""
    ignored = []
    for column in grid.filled_columns:
        heading = grid.cells[header.row, column]
        if column <= header.year_column or column in header.periods or is_total(heading):
            continue
        if not _holds_a_value(grid.cells[rows, column]):
            continue
        is_among_the_periods = min(header.periods) < column < max(header.periods)
        if is_among_the_periods or is_blank(heading) or is_error_value(heading):
            cause = f"the heading '{text_of(heading)}' is not a development period"
            faults.append(grid.fault(header.row, column, cause, "Enter the period, or head the column Total"))
        else:
            ignored.append(text_of(heading))
    return tuple(ignored)


def _years(grid: Grid, rows: list[int], year_column: int, columns: list[int], faults: Faults) -> dict[int, int]:
    """The accident year of each row of values."""
    years: dict[int, int] = {}
    for row in rows:
        label = grid.cells[row, year_column]
        year = year_of(label)
        if year is not None:
            years[row] = year
            continue
        if not _holds_a_value(grid.cells[row, columns]):
            continue
        is_labelled_total = any(map(is_total, grid.cells[row, : min(columns)]))
        is_bare_total = is_blank(label) and _adds_up(grid, list(years), row, columns)
        if not is_labelled_total and not is_bare_total:
            cause = f"'{text_of(label)}' is not an accident year"
            faults.append(grid.fault(row, year_column, cause, "Enter the year, or label the row Total"))
    if not faults:
        _check_each_year_once(grid, years, year_column, faults)
    return years


def _check_each_year_once(grid: Grid, years: dict[int, int], year_column: int, faults: Faults) -> None:
    for above, row in pairwise(sorted(years, key=years.__getitem__)):
        if years[row] == years[above]:
            cause = f"accident year {years[row]} is also in row {grid.row_number(above)}"
            cure = "Keep one row for each year, or name one triangle's range, as in FILE.xlsx#Sheet!A1:F9"
            faults.append(grid.fault(row, year_column, cause, cure))
        elif years[row] > years[above] + 1:
            cause = f"accident year {years[above] + 1} is missing"
            faults.append(grid.fault(row, year_column, cause, "Add its row, with zeros if it had no claim"))


def _unlabelled(grid: Grid) -> Layout:
    """Locates a triangle that has no row of periods. The years may still stand down the side."""
    valued = [row for row in grid.filled_rows if _holds_a_value(grid.cells[row])]
    rows, columns = _extent(grid, valued)
    if len(columns) < 2 or not _are_surely_years(grid.cells[valued, columns[0]].tolist()):
        return Layout(grid, rows, columns)
    faults = Faults()
    years = _years(grid, rows, columns[0], columns[1:], faults)
    faults.raise_any()
    return Layout(grid, sorted(years, key=years.__getitem__), columns[1:], sorted(years.values()))


def _extent(grid: Grid, valued: list[int]) -> tuple[list[int], list[int]]:
    """The rows and columns of the triangle, given the rows that hold values. A user's own edges are kept."""
    if grid.bounded:
        titles = [row for row in grid.filled_rows if valued and row < valued[0]]
        return list(range(max(titles, default=-1) + 1, len(grid.cells))), list(range(grid.cells.shape[1]))
    if not valued:
        return [], []
    used = np.flatnonzero(grid.filled[valued].any(axis=0))
    return list(range(valued[0], valued[-1] + 1)), list(range(used[0], used[-1] + 1))


def _are_surely_years(labels: list[Cell]) -> bool:
    """They follow one another, and cannot be counts: they are like 2015, or like "AY 3"."""
    years = years_among(labels)
    if len(years) < 2 or not is_run(sorted(years)):
        return False
    in_words = all(isinstance(label, str) and not looks_numeric(label) for label in labels)
    return in_words or min(years) >= FIRST_REAL_YEAR


def _holds_a_value(cells: Iterable[Cell]) -> bool:
    return any(looks_numeric(cell) or is_error_value(cell) or is_marker(cell) for cell in cells)


def _adds_up(grid: Grid, rows: list[int], total: int, columns: list[int]) -> bool:
    read = NumberReader(implied=".")
    try:
        values = np.array([[read(grid.cells[row, column]) or 0.0 for column in columns] for row in [*rows, total]])
    except UnreadableError:
        return False
    return len(rows) > 1 and bool(np.allclose(values[:-1].sum(axis=0), values[-1]))
