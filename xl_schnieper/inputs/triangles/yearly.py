"""Triangles by quarter or month, or by dates that are not calendar year ends, brought to years.

Months are counted from January of year 0.
"""

import calendar
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.kinds import PERIOD_MONTHS
from xl_schnieper.inputs.tables.grid import Cell, Grid, text_of
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    date_of,
    numbered_heading,
    period_length,
    season_of,
    year_of,
)
from xl_schnieper.inputs.triangles.layout import find_headings
from xl_schnieper.inputs.triangles.values import Placed, Values
from xl_schnieper.model.arrays import Floats, Ints, Mask

_NAMES = {months: name for name, months in PERIOD_MONTHS.items()}


class Yearly(NamedTuple):
    grids: list[Grid]
    last_months: int
    evidence: str


class _Fine(NamedTuple):
    placed: Placed
    starts: Ints
    """The first month of each row's origin."""
    ends: Ints
    """The last month that each cell covers."""
    dated: bool


def by_year(grids: list[Grid], running: list[bool], levels: bool, settings: Settings, log: Log) -> Yearly | None:
    """None if they are yearly already. `running` is whether each holds running totals; `levels`, that the last is C."""
    fine = [_fine(grid, settings, log) for grid in grids]
    if not any(fine):
        return None
    if not (fine[0] and fine[1]):
        raise grids[1].refusal("only one of the triangles is by year", "Give both the same periods")
    faults, pair = Faults(), (fine[0], fine[1])
    values = [Values.read(one.placed, settings, faults, one.ends >= 0).numbers for one in pair]
    faults.raise_any()
    latest = max(_latest(one, numbers) for one, numbers in zip(pair, values, strict=True))
    first, ends = int(pair[0].starts.min()) // 12, np.unique(pair[0].ends[pair[0].ends <= latest])
    yearly = pair[0].dated and not (np.diff(ends[:-1]) % 12).any()
    shift = (int(ends[0]) + 1) % 12 if yearly and ends[0] // 12 > first else 0  # treaty years
    last = (latest - shift) // 12
    periods = min(last - first + 1, int(((pair[0].ends - shift) // 12 - pair[0].starts[:, None] // 12).max()) + 1)
    years = range(first, min(int(pair[0].starts.max()) // 12, last) + 1)
    results = [
        _summed(one, numbers, (years, periods, shift, latest), is_running or is_level, is_level)
        for one, numbers, is_running, is_level in zip(pair, values, running, (False, levels), strict=True)
    ]
    earlier = ends[(ends - shift) // 12 < last]
    months = latest - (int(earlier[-1]) if len(earlier) else last * 12 + shift - 1)
    return Yearly(
        results, min(months, 12), f"The last period ends in {calendar.month_name[latest % 12 + 1]} {latest // 12}."
    )


def _fine(grid: Grid, settings: Settings, log: Log) -> _Fine | None:
    if not (found := find_headings(grid)):
        if settings.periods not in (None, "years"):
            raise grid.refusal(f"it is by {settings.periods}, but has no labels", "Include the years and the periods")
        return None
    header, label_column, numbers = found
    rows = [row for row in grid.filled_rows if row > header and year_of(grid.cells[row, label_column]) is not None]
    columns = list(numbers)
    placed = Placed(grid, *np.meshgrid(rows, columns, indexing="ij"))
    starts = _starts(grid.cells[rows, label_column].tolist())
    if len(set(starts)) < len(starts):
        return None
    labels = [period.label for cell in grid.cells[header, columns] if (period := numbered_heading(cell))]
    periods = np.array(list(numbers.values()))
    if periods.min() >= FIRST_REAL_YEAR:
        ends = _ends(labels, int(starts.min()))
        yearly = len(set(ends % 12)) == 1 and (ends // 12 == periods).all() and len(set(starts // 12)) == len(rows)
        if (
            yearly and (periods.min() == starts.min() // 12 or ends[0] % 12 == 11)
        ) or starts.min() // 12 < FIRST_REAL_YEAR:
            return None
        log.decide("Periods", "Dated columns were brought to years.", "The headings are dates.", "periods")
        return _Fine(placed, starts, np.broadcast_to(ends, placed.row.shape), dated=True)
    length, evidence = _length(grid, header, periods, starts, placed.filled, settings)
    if length == 12 and not settings.periods and len(periods) > 4 * (len(rows) - 1) > 0:
        other = "quarters" if len(periods) <= 4 * len(rows) else "months"
        cause = f"There are {len(periods)} periods for {len(rows)} years, so they may be {other}."
        log.doubt(cause, "periods", "years", **{"years": "in years", other: f"in {other}"})
    step = math.gcd(12, *periods.tolist()) if length == 1 else 1
    if len(set(starts // 12)) == len(rows) and (length == 12 or not (np.diff(periods) * length % 12).any()):
        return None
    ends = starts[:, None] - 1 + (periods + step * (periods.min() == 0)) * length
    if (
        not settings.periods
        and len(rows) > 2
        and (-np.diff(placed.filled[np.argsort(starts)].sum(axis=1)) == 1).all()
        and len(set(starts // 12)) == len(rows)
    ):
        return None  # the shape of a yearly triangle, which its headings contradict
    log.decide("Periods", f"They count {_NAMES[length]}, and were added up to years.", evidence, "periods")
    return _Fine(placed, starts, ends, dated=False)


def _starts(labels: list[Cell]) -> Ints:
    """A row is a whole year, unless its year has other rows."""
    years = np.array([year_of(label) or 0 for label in labels])
    if len(set(years)) == len(years) or not all(dates := [date_of(label) for label in labels]):
        return years * 12
    months = np.array([date.year * 12 + (date.day_first or date.month_first or 0) // 100 - 1 for date in dates if date])
    length = math.gcd(12, *np.diff(months).tolist())
    return months - months % length


def _ends(labels: list[Cell], start: int) -> Ints:
    """The first of a month ends the month before, unless the oldest year had then not begun."""
    seasons = all(map(season_of, labels))
    dates = [None if seasons else date_of(label) for label in labels]
    days = np.array([(date[1:3] if date else (1231, 1231)) for date in dates], dtype=float)
    usable = [reading for reading in days.T if not np.isnan(reading).any()] or [np.nanmax(days, axis=1)]
    day = min(usable, key=lambda reading: not (reading % 100 == 1).all()).astype(np.int64)
    months = np.array([year_of(label) or 0 for label in labels]) * 12 + day // 100 - 1
    return months - (day % 100 == 1) * (months.min() > start)


def _length(grid: Grid, header: int, periods: Ints, starts: Ints, filled: Mask, settings: Settings) -> tuple[int, str]:
    """The months in a period, and the evidence."""
    if settings.periods:
        return PERIOD_MONTHS[settings.periods], AS_SET
    if length := period_length(" ".join(map(text_of, grid.cells[header]))):
        return length, "The headings say so."
    if periods.max() >= 12 and (len(set(periods % 12)) == 1 or not (periods % 3).any()):
        return 1, "They go up by threes, sixes or twelves."
    if len(set(starts // 12)) < len(starts) and len(set(starts)) == len(starts):
        return math.gcd(12, *np.diff(starts).tolist()), "So do the origins."
    steps = set(-np.diff((filled * periods).max(axis=1)[np.argsort(starts)]))
    periods_a_year = steps.pop() if len(steps) == 1 and len(starts) > 2 else 1
    return 12 // periods_a_year if periods_a_year in (2, 4, 12) else 12, "Each year has that many fewer."


def _latest(fine: _Fine, numbers: Floats) -> int:
    """The last filled cell, unless zeros fill the future."""
    filled, moved = (
        int(fine.ends[cells].max(initial=0)) for cells in (~np.isnan(numbers), np.nan_to_num(numbers) != 0)
    )
    oldest = int(fine.ends[fine.starts.argmin()].max())
    if moved <= oldest and oldest >= fine.starts.max():
        return oldest if filled >= oldest or np.isnan(numbers[fine.ends <= filled]).any() else filled
    return filled if np.isnan(numbers).any() else moved


def _summed(fine: _Fine, numbers: Floats, frame: tuple[range, int, int, int], running: bool, level: bool) -> Grid:
    years, periods, shift, latest = frame
    order = np.argsort(fine.ends[0])
    numbers, ends = np.nan_to_num(numbers[:, order]), fine.ends[:, order]
    if running:
        numbers = np.diff(numbers, prepend=0.0)
    row = np.broadcast_to(fine.starts[:, None] // 12 - years[0], ends.shape)
    column = (ends - shift) // 12 - years[0] - row
    kept = (ends <= latest) & (row < len(years)) & (column >= 0) & (column < periods)
    totals, places = np.zeros((len(years), periods)), np.zeros((2, len(years) + 1, periods + 1), dtype=np.int64)
    np.add.at(totals, (row[kept], column[kept]), numbers[kept])
    places[:, row[kept] + 1, column[kept] + 1] = fine.placed.row[:, order][kept], fine.placed.column[:, order][kept]
    if fine.placed.grid.places is not None:
        places = fine.placed.grid.places[:, places[0], places[1]]
    future = np.add.outer(np.array(years), np.arange(periods)) > (latest - shift) // 12
    body = np.round(totals.cumsum(axis=1) if level else totals, 9).astype(object)
    body[future] = None
    cells = np.array(
        [["year", *range(1, periods + 1)], *([year, *row] for year, row in zip(years, body, strict=True))], dtype=object
    )
    return replace(fine.placed.grid, cells=cells, places=places, bounded=False)
