"""Triangles with a row for each origin and period, rearranged with the periods across."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.lexicon import means
from xl_schnieper.inputs.tables.grid import Cell, Grid, text_of
from xl_schnieper.inputs.tables.labels import date_of, is_total, numbered_heading, season_of
from xl_schnieper.inputs.tables.meanings import meaning_of, vague_kind
from xl_schnieper.inputs.tables.numbers import is_figure
from xl_schnieper.inputs.tables.regions import mentions
from xl_schnieper.inputs.triangles.header import TITLE_ROWS

_ORIGIN_ROLES = ("accident", "underwriting", "year")
_PERIOD_ROLES = ("development", "valuation", "period", "age")
"""What a heading may mean or say, the likeliest first."""
_MOST_FILLED_IN = 2000
"""Labels between the first and the last. It only stops a stray label from filling the memory."""
Key = tuple[int, int]
"""A label's number or year, and its day."""


class _Long(NamedTuple):
    grid: Grid
    header: int
    origin_column: int
    period_column: int
    value_column: int
    rows: dict[tuple[Key, Key], int]


def widened(grids: dict[str, Grid]) -> list[Grid]:
    """A cell without a row is blank, so long triangles are given the origins and periods of them all."""
    longs = {name: _find(grid, name) for name, grid in grids.items()}
    origins: dict[Key, Cell] = {}
    periods: dict[Key, Cell] = {}
    for long in filter(None, longs.values()):
        for (origin, period), row in long.rows.items():
            origins[origin] = long.grid.cells[row, long.origin_column]
            periods[period] = long.grid.cells[row, long.period_column]
    _fill_in(origins, may_be_months=False)
    _fill_in(periods, may_be_months=True)
    return [_wide(long, origins, periods) if long else grids[name] for name, long in longs.items()]


def _fill_in(labels: dict[Key, Cell], may_be_months: bool) -> None:
    """Adds the plain numbers that no row has, between those that some row has. Dates are left alone."""
    if not labels or any(day for _, day in labels):
        return
    numbers = [number for number, _ in labels]
    step = 1
    if len(numbers) > 1 and not (np.diff(numbers) % 12).any():
        step = 12
    elif may_be_months and min(numbers) in (3, 6, 12):
        step = math.gcd(*numbers)
    for number in range(min(numbers), max(numbers), step)[:_MOST_FILLED_IN]:
        labels.setdefault((number, 0), number)


def _find(grid: Grid, name: str) -> _Long | None:
    """Finds a long table by a row that heads a column of origins and a column of periods."""
    for header in grid.filled_rows[:TITLE_ROWS]:
        texts = {column: text_of(grid.cells[header, column]) for column in np.flatnonzero(grid.filled[header]).tolist()}
        roles = {_role_of(text): column for column, text in reversed(texts.items())}
        origin, period = _first_of(_ORIGIN_ROLES, roles), _first_of(_PERIOD_ROLES, roles)
        if origin is None or period is None or _has_periods_across(texts.values()):
            continue
        if "claim" in roles:
            raise grid.refusal("it is a listing of claims, not a triangle", "Give it as the claims")
        return _read(grid, name, header, origin, period, texts)
    return None


def _role_of(heading: str) -> str:
    return meaning_of(heading).role or vague_kind(heading) or ("age" if means("time.age", heading) else "")


def _first_of(wanted: tuple[str, ...], columns: dict[str, int]) -> int | None:
    return next((columns[role] for role in wanted if role in columns), None)


def _has_periods_across(headings: Iterable[str]) -> bool:
    return sum(numbered_heading(text) is not None for text in headings) > 1


def _read(grid: Grid, name: str, header: int, origin: int, period: int, headings: dict[int, str]) -> _Long | None:
    others = {column: text for column, text in headings.items() if column not in (origin, period)}
    if not others:
        return None
    below = [row for row in grid.filled_rows if row > header and not any(map(is_total, grid.cells[row]))]
    value = _value_column(grid, name, below, others)
    for column in others.keys() - {value}:  # one table may hold both triangles, with a column that says which
        below = _rows_that_name(grid, name, below, column) or below
    return _Long(grid, header, origin, period, value, _keyed_rows(grid, below, origin, period, value))


def _rows_that_name(grid: Grid, name: str, rows: list[int], column: int) -> list[int]:
    return [row for row in rows if mentions(name, text_of(grid.cells[row, column]))]


def _value_column(grid: Grid, name: str, rows: list[int], headings: dict[int, str]) -> int:
    """The only column of figures; or of amounts; or the one whose heading names this triangle."""
    columns = [column for column in headings if any(map(is_figure, grid.cells[rows, column]))]
    if len(columns) > 1:
        columns = [column for column in columns if _may_head_values(headings[column])]
    if len(columns) > 1:
        columns = [column for column in columns if mentions(name, headings[column])]
    if len(columns) != 1:
        cause = f"it has a row for each period, but no single column of '{name}'"
        raise grid.refusal(cause, f"Head the right one '{name}'")
    return columns[0]


def _may_head_values(heading: str) -> bool:
    meaning = meaning_of(heading)
    return not meaning.role or meaning.is_amount


def _keyed_rows(grid: Grid, rows: list[int], origin: int, period: int, value: int) -> dict[tuple[Key, Key], int]:
    faults = Faults()
    keyed: dict[tuple[Key, Key], int] = {}
    for row in rows:
        origin_key, period_key = _key(grid.cells[row, origin]), _key(grid.cells[row, period])
        if origin_key and period_key:
            first_row = keyed.setdefault((origin_key, period_key), row)
            if first_row != row:
                cause = f"this origin and period are also in row {grid.row_number(first_row)}"
                faults.append(grid.fault(row, period, cause, "Keep one row for each"))
        elif grid.filled[row, value]:
            column = period if origin_key else origin
            cause = f"'{text_of(grid.cells[row, column])}' is not a year or period"
            faults.append(grid.fault(row, column, cause, "Correct it"))
    faults.raise_any()
    return keyed


def _key(cell: Cell) -> Key | None:
    heading = numbered_heading(cell)
    if not heading:
        return None
    date = None if season_of(heading.label) else date_of(heading.label)
    return heading.number, date.day if date else 0


def _wide(long: _Long, origins: dict[Key, Cell], periods: dict[Key, Cell]) -> Grid:
    """A row of titles, a row of periods, and then a row for each origin."""
    grid, origin, period, value = long.grid, long.origin_column, long.period_column, long.value_column
    cells = np.full((len(origins) + 2, len(periods) + 1), None)
    places = np.zeros((2, *cells.shape), dtype=np.int64)
    places[0], places[1, :, 1:], places[1, :, 0] = long.header, period, origin
    cells[0, 0] = " ".join([*map(grid.text, range(long.header)), text_of(grid.cells[long.header, value])])
    cells[1] = [text_of(grid.cells[long.header, period]), *(periods[key] for key in sorted(periods))]
    cells[2:, 0] = [origins[key] for key in sorted(origins)]
    down = {key: row for row, key in enumerate(sorted(origins), 2)}
    across = {key: column for column, key in enumerate(sorted(periods), 1)}
    for (first, second), row in long.rows.items():
        cells[down[first], across[second]] = grid.cells[row, value]
        places[:, down[first], across[second]] = row, value
    return replace(grid, cells=cells, places=places, bounded=False)
