"""The price index: as a cedant gives it, or as a statistics office delivers it."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, Log
from xl_schnieper.inputs.account.questions import label, mapped
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.lexicon import means, regex, says
from xl_schnieper.inputs.series.index_kinds import (
    IN_POINTS,
    MOSTLY,
    Verdict,
    as_levels,
    as_shares,
    jumps_about,
    kind_of_index,
)
from xl_schnieper.inputs.series.series import Series
from xl_schnieper.inputs.series.table import YearTable
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import date_of, month_of, words, year_of
from xl_schnieper.inputs.tables.regions import EXPOSURE
from xl_schnieper.phrases import spans

_NOT_YET = re.compile(r"\.{1,3}|[-–x:]")
"""What statistics offices write where they have no figure."""
_KINDS = ("levels", "rates", "factors", "rebased")
_PART_OF_A_YEAR = r"<time.months|time.quarter letter|time.half letter> \s? \d\d? | \d \s <time.quarters>"
_YEARS_OF_GROWTH = 5
"""An official series is extended to the quoted year at its mean growth over this many years."""
_MOST_YEARS_CARRIED = 2
"""An official series lacks the current year and the quoted one. A longer gap is the user's to fill."""
_FEWEST_MONTHS = 4
"""Fewer headings that read as months may be other words."""
_MOST_PARTS = 12 + 4 + 2
"""The most figures that a year can have: its months, quarters and halves."""
_LINES_OF_A_SOURCE = 3
"""A statistics office puts at least so many lines above its table."""
_TOO_LARGE, _FAR_TOO_LARGE = 1e4, 1e5
"""A column that reaches the first size is not asked about as an index. One that reaches the second is never used."""
_RATE_ROUNDING = 0.002


class Index(NamedTuple):
    series: Series
    """Price levels."""
    is_official: bool
    """Whether it comes by month or quarter, or by date, and so cannot be expected to reach the future."""


def read_index(grid: Grid, settings: Settings, log: Log, faults: Faults) -> Index:
    table = YearTable.of(_without_marks(grid), "index", settings)
    if not table:
        raise grid.refusal("the index has no years", "Put the year beside each index")
    table, named = table.filtered(faults), table.named(faults)
    table.labels.note(log, "year", "Its values are years or dates.")
    kinds = {column.heading.column: assignment.use for assignment, column in named}
    free = [column for column in table.figures if kinds.get(column.heading.column, "levels") in _KINDS]
    if not free:
        raise grid.refusal("the mapping leaves it no index", 'Give one column the use "levels"')
    column, series, verdict = _the_index(table, free, kinds, log, faults)
    changes = _account_for_the_others(table, column, series, kinds, log)
    _explain(column, verdict, log)
    is_official = table.repeats_years or bool(_months_across(free)) or _looks_published(table)
    return Index(as_levels(series, verdict.kind, changes, faults), is_official)


def _without_marks(grid: Grid) -> Grid:
    cells = grid.cells.copy()
    cells[[[bool(_NOT_YET.fullmatch(text_of(cell))) for cell in row] for row in cells]] = None
    return replace(grid, cells=cells)


def _the_index(
    table: YearTable, free: list[Column], kinds: dict[int, str], log: Log, faults: Faults
) -> tuple[Column, Series, Verdict]:
    """The column that is named, or the months across, or the likeliest column. `kinds` are those named."""
    months = _months_across(free)
    given = [column for column in free if column.heading.column in kinds]
    if months and not given:
        series = _from_months_across(table, months, log, faults)
        return months[0], series, kind_of_index(series, "")
    column = given[0] if given else _likeliest(table, free)
    table.refuse_stray_rows(column, faults)
    series = _by_year(table, column, log, faults)
    number = column.heading.column
    verdict = (
        Verdict(kinds[number], AS_SET, True) if given else kind_of_index(series, " ".join(table.texts_above(number)))
    )
    column.note(log, verdict.kind, verdict.why)
    return column, series, verdict


def _months_across(columns: list[Column]) -> list[Column]:
    months = [column for column in columns if month_of(column.title)]
    return months if len(months) >= _FEWEST_MONTHS else []


def carried_on(index: Index, last_year: int, log: Log) -> Series:
    """Extends an official series to the quoted year, if it stops a year or two before it."""
    series = index.series
    known = sorted(series.values)[-_YEARS_OF_GROWTH - 1 :]
    if not index.is_official or len(known) < 2 or not 0 < last_year - known[-1] <= _MOST_YEARS_CARRIED:
        return series
    growth = (series.values[known[-1]] / series.values[known[0]]) ** (1 / (known[-1] - known[0]))
    added = {
        year: series.values[known[-1]] * growth ** (year - known[-1]) for year in range(known[-1] + 1, last_year + 1)
    }
    log.warn(
        "index-carried-on",
        f"The index ends in {known[-1]}. It was extended to {last_year} at {growth - 1:.1%} a year, its mean growth "
        f"in {spans(known[1:])}. To use your own forecast, add a row for {spans(added)}.",
    )
    return replace(series, values=series.values | added)


def _likeliest(table: YearTable, columns: list[Column]) -> Column:
    def preference(column: Column) -> tuple[bool, bool, bool]:
        values, heading = (
            column.values[~np.isnan(column.values)],
            words(" ".join(table.texts_above(column.heading.column))),
        )
        looks_like_levels = len(set(values)) > 1 and not jumps_about(values) and values.max() < _FAR_TOO_LARGE
        return looks_like_levels, says("series.index", heading), not says("series.inflation", heading)

    return max([column for column in columns if not _numbers_months(table, column)] or columns, key=preference)


def _numbers_months(table: YearTable, column: Column) -> bool:
    """From 1 to 12, or to 13 where that stands for the whole year."""
    return table.repeats_years and set(np.nan_to_num(column.values, nan=1).tolist()) <= set(range(1, 14))


def _looks_published(table: YearTable) -> bool:
    has_dates = all(date_of(cell) for cell in table.labels.cells)
    return has_dates or sum(map(bool, table.titles[1:])) >= _LINES_OF_A_SOURCE


def _by_year(table: YearTable, column: Column, log: Log, faults: Faults) -> Series:
    """A year's own row, or else the mean of its months or quarters."""
    values = column.read(faults)
    parts = np.array([_is_part_of_a_year(table, rank) for rank in range(len(values))])
    if not table.repeats_years or not parts.any():
        return table.series(values, [column] * len(values), faults)
    rows = pd.DataFrame({"year": table.years, "value": values, "part": parts}).dropna()
    rows = rows[rows["part"] == rows.groupby("year")["part"].transform("min")]
    if (rows["part"].groupby(rows["year"]).sum() > _MOST_PARTS).any():
        cure = "Keep one series, or filter them in the mapping"
        raise table.grid.refusal("it has more figures in a year than months and quarters", cure)
    log.decide(
        "Index", "A year without its own figure takes the mean of its parts.", "It is finer than years.", "mapping"
    )
    positions = {year: table.position(column, rank) for rank, year in rows["year"].items()}
    return Series(table.grid, "index", True, positions, rows.groupby("year")["value"].mean().to_dict())


def _is_part_of_a_year(table: YearTable, rank: int) -> bool:
    label, beside = table.labels.cells[rank], [column.cells[rank] for column in table.columns]
    if any(means("time.average of a year", cell) for cell in beside):
        return False
    if is_blank(label) or date_of(label) or year_of(label) is None:
        return True
    return any(map(_names_a_part, beside)) or any(_numbers_months(table, one) for one in table.figures)


def _names_a_part(cell: Cell) -> bool:
    return bool(month_of(cell) or regex(_PART_OF_A_YEAR).fullmatch(words(cell)))


def _from_months_across(table: YearTable, months: list[Column], log: Log, faults: Faults) -> Series:
    means = pd.DataFrame([column.read(faults) for column in months]).mean().to_numpy()
    for column in table.columns:
        column.note(log, "levels" if column in months else NOT_USED, "Each year takes the mean of its months.")
    return table.series(means, [months[0]] * len(means), faults)


def _account_for_the_others(
    table: YearTable, used: Column, series: Series, kinds: dict[int, str], log: Log
) -> dict[int, float]:
    """Gives the yearly changes of the index, if a column has them."""
    changes: dict[int, float] = {}
    for column in table.columns:
        if column.heading.column == used.heading.column or log.has_note("index", column.heading.letter, column.title):
            continue
        if column.heading.column in kinds:
            column.note(
                log, NOT_USED if kinds[column.heading.column] == "ignore" else kinds[column.heading.column], AS_SET
            )
        elif _is_no_series(table, column):
            column.note(log, NOT_USED, "It is text, a period or a constant.")
        elif _its_changes(table, column, series):
            changes = _its_changes(table, column, series)
            column.note(log, NOT_USED, "It is the change in the index.")
        elif used.heading.column in kinds:
            column.note(log, NOT_USED, "The index was named.")
        elif says("series.index", used.title) and _is_a_premium_or_its_part(table, column):
            column.note(log, NOT_USED, "It belongs to the exposures.")
        elif np.nanmax(column.values) > _TOO_LARGE:
            column.note(log, NOT_USED, "It is too large for an index.")
        else:
            _ask_which(table, used, series, column, log)
    return changes


def _is_a_premium_or_its_part(table: YearTable, column: Column) -> bool:
    return not says("series.index", column.title) and says(EXPOSURE, " ".join([column.title, *table.titles]))


def _is_no_series(table: YearTable, column: Column) -> bool:
    return (
        not column.has_figures or _numbers_months(table, column) or np.nanmax(column.values) == np.nanmin(column.values)
    )


def _ask_which(table: YearTable, used: Column, series: Series, other: Column, log: Log) -> None:
    other.note(log, "to confirm: not used", "It could be the index.")
    theirs = Series(table.grid, "index", True, values=dict(zip(table.years, other.values.tolist(), strict=True)))
    readings = (
        one.assigned(kind_of_index(values, one.title).kind) for one, values in ((used, series), (other, theirs))
    )
    log.ask("which index", *(mapped(one, worded="use") for one in readings), used=used.name, name=other.name)


def _its_changes(table: YearTable, column: Column, series: Series) -> dict[int, float]:
    """The changes by year, if the column is the index's own rate of change in most years.

    Monthly rates are not checked.
    """
    if np.nanmax(np.abs(column.values)) >= IN_POINTS:
        return {}
    rates = dict(zip(table.years, as_shares(column.values).tolist(), strict=True))
    levels = series.values
    gaps = [levels[year] / levels[year - 1] - 1 - rates[year] for year in levels if levels.get(year - 1, 0) > 0]
    agrees = table.repeats_years or (len(gaps) > 1 and np.mean(np.abs(gaps) < _RATE_ROUNDING) >= MOSTLY)
    return {year: rate for year, rate in rates.items() if not np.isnan(rate)} if agrees else {}


def _explain(column: Column, verdict: Verdict, log: Log) -> None:
    if verdict.kind != "levels":
        log.decide("Index", f"'{column.name}' was read {label(verdict.kind)}.", verdict.why, "mapping")
    if not verdict.certain:
        answers = (mapped(column.assigned(kind)) for kind in (verdict.kind, "levels"))
        log.ask("kind of index", *answers, name=column.name, evidence=verdict.why)
