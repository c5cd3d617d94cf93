"""Triangles by quarter or month, or by dates that are not calendar year ends, brought to years.

Months are counted from January of year 0.
"""

import calendar
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Cell, Grid, text_of
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    PERIOD_MONTHS,
    YEAR_END,
    Date,
    date_of,
    numbered_heading,
    period_length,
    season_of,
    year_of,
)
from xl_schnieper.inputs.triangles.header import find_headings
from xl_schnieper.inputs.triangles.values import OPENING, UNSEEN, Placed, Values
from xl_schnieper.model.arrays import Floats, Ints, Mask

_DECEMBER = 11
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


class _Frame(NamedTuple):
    """The yearly triangle that the cells are added into."""

    years: range
    periods: int
    shift: int
    """The months by which its years end after December: 6 for July to June."""
    latest: int
    """The last month with data."""

    def year_of(self, month: Ints | int) -> Any:
        return (month - self.shift) // 12


def by_year(grids: list[Grid], running: list[bool], levels: bool, settings: Settings, log: Log) -> Yearly | None:
    """None if they are yearly already. `running` is whether each holds running totals; `levels`, that the last is C."""
    new, second = (_fine(grid, settings, log) for grid in grids)
    if not new and not second:
        return None
    if not new or not second:
        raise grids[1].refusal("only one of the triangles is by year", "Give both the same periods")
    faults = Faults()
    new_numbers = Values.read(new.placed, settings, faults, new.ends >= 0).numbers
    second_numbers = Values.read(second.placed, settings, faults, second.ends >= 0).numbers
    faults.raise_any()
    latest = max(_latest(new, new_numbers), _latest(second, second_numbers))
    frame = _frame(new, latest)
    summed = [
        _summed(new, new_numbers, frame, running[0], level=False),
        _summed(second, second_numbers, frame, running[1] or levels, level=levels),
    ]
    first_valuation = frame.year_of(int(new.ends.min()))
    if new.dated and first_valuation > frame.years[0]:
        text = f"Valuations begin in {first_valuation}, and accident years in {frame.years[0]}."
        if running[0] and (running[1] or levels):
            _mark_the_unseen(summed, first_valuation, levels)
            log.warn(
                "valuations-begin-late", f"{text} Earlier cells are unobserved, and claims open then are opening stock."
            )
        else:
            log.warn(
                "valuations-begin-late",
                f"{text} Earlier cells count as zeros. If they are unseen, give running totals.",
            )
    evidence = f"The last period ends in {calendar.month_name[latest % 12 + 1]} {latest // 12}."
    return Yearly(summed, _months_in_the_last_year(new, frame), evidence)


def _mark_the_unseen(triangles: list[Grid], first_valuation: int, levels: bool) -> None:
    """The first valuation shows how many claims stood above the priority, and not in which year they came."""
    for new, second in zip(triangles[0].cells[1:], triangles[1].cells[1:], strict=True):
        unseen = slice(1, first_valuation - new[0] + 2)
        if new[0] < first_valuation:
            stock = second[unseen][-1] if levels else new[unseen].sum() - abs(second[unseen].sum())
            new[unseen], second[unseen] = UNSEEN, UNSEEN
            new[unseen][-1] = f"{OPENING} {stock:.15g}"


def _frame(fine: _Fine, latest: int) -> _Frame:
    first_year = int(fine.starts.min()) // 12
    ends = np.unique(fine.ends[fine.ends <= latest])
    is_valued_yearly = fine.dated and not (np.diff(ends[:-1]) % 12).any()
    by_treaty_year = is_valued_yearly and ends[0] // 12 > first_year
    shift = (int(ends[0]) + 1) % 12 if by_treaty_year else 0
    last_year = (latest - shift) // 12
    longest_delay = int(((fine.ends - shift) // 12 - fine.starts[:, None] // 12).max())
    periods = min(last_year - first_year, longest_delay) + 1
    years = range(first_year, min(int(fine.starts.max()) // 12, last_year) + 1)
    return _Frame(years, periods, shift, latest)


def _months_in_the_last_year(fine: _Fine, frame: _Frame) -> int:
    last_year = frame.year_of(frame.latest)
    earlier = fine.ends[frame.year_of(fine.ends) < last_year]
    year_end_before = int(earlier.max()) if len(earlier) else last_year * 12 + frame.shift - 1
    return min(frame.latest - year_end_before, 12)


def _fine(grid: Grid, settings: Settings, log: Log) -> _Fine | None:
    """None if it is an ordinary yearly triangle."""
    header = find_headings(grid)
    if not header:
        if settings.periods not in (None, "years"):
            raise grid.refusal(f"it is by {settings.periods}, but has no labels", "Include the years and the periods")
        return None
    labels = grid.cells[:, header.year_column]
    rows = [row for row in grid.filled_rows if row > header.row and year_of(labels[row]) is not None]
    placed = Placed(grid, *np.meshgrid(rows, list(header.periods), indexing="ij"))
    starts = _starts(labels[rows].tolist())
    if len(set(starts)) < len(starts):
        return None  # the yearly reader names the row that repeats
    periods = np.array(list(header.periods.values()))
    if periods.min() >= FIRST_REAL_YEAR:
        return _under_dates(placed, header.row, periods, starts, log)
    return _under_numbers(placed, header.row, periods, starts, settings, log)


def _under_dates(placed: Placed, header: int, years: Ints, starts: Ints, log: Log) -> _Fine | None:
    """`years` are those of the headings."""
    headings = map(numbered_heading, placed.grid.cells[header, placed.column[0]])
    ends = _ends([heading.label for heading in headings if heading], int(starts.min()))
    first_origin = starts.min() // 12
    once_a_year = len(set(ends % 12)) == 1 and (ends // 12 == years).all() and _is_a_row_a_year(starts)
    by_calendar_year = years.min() == first_origin or ends[0] % 12 == _DECEMBER
    if (once_a_year and by_calendar_year) or first_origin < FIRST_REAL_YEAR:
        return None
    log.decide("Periods", "Dated columns were brought to years.", "The headings are dates.", "periods")
    return _Fine(placed, starts, np.broadcast_to(ends, placed.row.shape), dated=True)


def _under_numbers(
    placed: Placed, header: int, periods: Ints, starts: Ints, settings: Settings, log: Log
) -> _Fine | None:
    length, evidence = _length(placed.grid, header, periods, starts, placed.filled, settings)
    if length == 12 and not settings.periods:
        _doubt_many_periods(len(periods), len(starts), log)
    if _is_a_row_a_year(starts):
        are_a_year_apart = not (np.diff(periods) * length % 12).any()
        if are_a_year_apart or (not settings.periods and _has_a_yearly_shape(placed, starts)):
            return None
    if periods.min() == 0:  # the first period has then run for one step
        periods = periods + (math.gcd(12, *periods.tolist()) if length == 1 else 1)
    log.decide("Periods", f"They count {_NAMES[length]}, and were added up to years.", evidence, "periods")
    return _Fine(placed, starts, ends=starts[:, None] - 1 + periods * length, dated=False)


def _doubt_many_periods(periods: int, years: int, log: Log) -> None:
    """A triangle by quarter has four periods for each whole year."""
    if periods > 4 * (years - 1) > 0:
        other = "quarters" if periods <= 4 * years else "months"
        log.ask("many periods", *choices("periods", "years", other), periods=periods, years=years, other=other)


def _is_a_row_a_year(starts: Ints) -> bool:
    return len(set(starts // 12)) == len(starts)


def _has_a_yearly_shape(placed: Placed, starts: Ints) -> bool:
    """Each year has one cell fewer than the year before. That outweighs what the headings say."""
    cells = placed.filled[np.argsort(starts)].sum(axis=1)
    return len(starts) > 2 and bool((np.diff(cells) == -1).all())


def _starts(labels: list[Cell]) -> Ints:
    """A row is a whole year, unless its year has other rows."""
    years = np.array([year_of(label) or 0 for label in labels])
    dates = list(filter(None, map(date_of, labels)))
    if len(set(years)) == len(years) or len(dates) < len(labels):
        return years * 12
    months = np.array([date.year * 12 + date.day // 100 - 1 for date in dates])
    length = math.gcd(12, *np.diff(months).tolist())
    return months - months % length


def _ends(labels: list[Cell], start: int) -> Ints:
    """The first of a month ends the month before, unless the oldest year had then not begun."""
    days = _days_of_the_year(labels)
    months = np.array([year_of(label) or 0 for label in labels]) * 12 + days // 100 - 1
    if months.min() <= start:
        return months
    return np.where(days % 100 == 1, months - 1, months)


def _days_of_the_year(labels: list[Cell]) -> Ints:
    """As month × 100 + day, all in one order of day and month. One that gives only firsts of months is preferred."""
    if all(map(season_of, labels)):
        return np.full(len(labels), YEAR_END)
    dates = [date_of(label) or Date(0, YEAR_END, YEAR_END) for label in labels]
    days = np.array([(date.day_first, date.month_first) for date in dates], dtype=float)
    usable = [order for order in days.T if not np.isnan(order).any()] or [np.nanmax(days, axis=1)]
    firsts_of_months = [order for order in usable if (order % 100 == 1).all()]
    return (firsts_of_months or usable)[0].astype(np.int64)


def _length(grid: Grid, header: int, periods: Ints, starts: Ints, filled: Mask, settings: Settings) -> tuple[int, str]:
    """The months in a period, and the evidence."""
    if settings.periods:
        return PERIOD_MONTHS[settings.periods], AS_SET
    said = period_length(" ".join(map(text_of, grid.cells[header])))
    if said:
        return said, "The headings say so."
    if periods.max() >= 12 and (len(set(periods % 12)) == 1 or not (periods % 3).any()):
        return 1, "They go up by threes, sixes or twelves."
    if not _is_a_row_a_year(starts):
        return math.gcd(12, *np.diff(starts).tolist()), "So do the origins."
    return 12 // _periods_a_year(periods, starts, filled), "Each year has that many fewer."


def _periods_a_year(periods: Ints, starts: Ints, filled: Mask) -> int:
    """The periods in a year, from how much shorter each row is than the one above. That takes three years to see."""
    latest_periods = (filled * periods).max(axis=1)[np.argsort(starts)]
    steps = set(-np.diff(latest_periods))
    if len(starts) > 2 and steps in ({2}, {4}, {12}):
        return steps.pop()
    return 1


def _latest(fine: _Fine, numbers: Floats) -> int:
    """The last month with data: that of the last filled cell, unless zeros fill the future."""
    blank = np.isnan(numbers)
    last_filled = int(fine.ends[~blank].max(initial=0))
    last_moved = int(fine.ends[np.nan_to_num(numbers) != 0].max(initial=0))
    end_of_oldest = int(fine.ends[fine.starts.argmin()].max())
    is_a_whole_triangle = last_moved <= end_of_oldest and end_of_oldest >= fine.starts.max()
    if not is_a_whole_triangle:
        return last_filled if blank.any() else last_moved
    zeros_are_written = not blank[fine.ends <= last_filled].any()
    return min(last_filled, end_of_oldest) if zeros_are_written else end_of_oldest


def _summed(fine: _Fine, numbers: Floats, frame: _Frame, running: bool, level: bool) -> Grid:
    """A yearly triangle, each of whose cells remembers one that it came from. With `level`, it holds running totals."""
    years, periods, latest = frame.years, frame.periods, frame.latest
    order = np.argsort(fine.ends[0])
    numbers, ends = np.nan_to_num(numbers[:, order]), fine.ends[:, order]
    if running:
        numbers = np.diff(numbers, prepend=0.0)
    row = np.broadcast_to(fine.starts[:, None] // 12 - years[0], ends.shape)
    column = frame.year_of(ends) - years[0] - row
    kept = (ends <= latest) & (row < len(years)) & (column >= 0) & (column < periods)
    totals, places = np.zeros((len(years), periods)), np.zeros((2, len(years) + 1, periods + 1), dtype=np.int64)
    np.add.at(totals, (row[kept], column[kept]), numbers[kept])
    places[:, row[kept] + 1, column[kept] + 1] = fine.placed.row[:, order][kept], fine.placed.column[:, order][kept]
    if fine.placed.grid.places is not None:
        places = fine.placed.grid.places[:, places[0], places[1]]
    future = np.add.outer(np.array(years), np.arange(periods)) > frame.year_of(latest)
    body = np.round(totals.cumsum(axis=1) if level else totals, 9).astype(object)
    body[future] = None
    cells = np.array(
        [["year", *range(1, periods + 1)], *([year, *row] for year, row in zip(years, body, strict=True))], dtype=object
    )
    return replace(fine.placed.grid, cells=cells, places=places, bounded=False)
