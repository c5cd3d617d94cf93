"""A column of years or dates. The whole column decides how each of its cells is read."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.tables.grid import Cell, is_blank, text_of
from xl_schnieper.inputs.tables.labels import (
    FIRST_OF_THE_1900S,
    FIRST_REAL_YEAR,
    Date,
    date_of,
    from_1904,
    season_of,
    year_of,
)
from xl_schnieper.inputs.tables.numbers import UnreadableError, refuse_error_value
from xl_schnieper.model.arrays import Floats, Mask


class Dates(NamedTuple):
    year: Floats
    month: Floats
    """1 to 12, and NaN for a plain year or a treaty year."""
    day: Floats
    span: Floats
    """The months in the month, quarter or half year that it names, or 0."""
    season: Mask
    """Treaty years, like 2021/22."""
    certain: bool
    """Whether it is known that the day, or that the month, comes first."""

    @property
    def has_a_month(self) -> Mask:
        return ~np.isnan(self.month)

    @property
    def months(self) -> Floats:
        """The month of each date, counted from January of year 0."""
        return self.year * 12 + self.month - 1


def read_dates(table: Table, column: Column, wanted: str, faults: Faults) -> Dates:
    if table.blocks[0].grid.date1904:
        column = replace(column, distinct=np.array([*map(from_1904, column.distinct)], dtype=object))
    years = column.parsed(lambda cell: _year(cell, wanted), faults)
    seasons = np.array([season_of(cell) is not None for cell in column.distinct])
    dates = _dates_unless_seasons(column.distinct, seasons)
    dated = np.array([date is not None for date in dates])
    day_first, month_first, span = np.array([date[1:] if date else (None, None, 0) for date in dates], dtype=float).T
    days, certain = _in_one_order(day_first, month_first, dated, table.settings.date_order)
    codes = column.codes
    return Dates(years, days[codes] // 100, days[codes] % 100, span[codes], (seasons & ~dated)[codes], certain)


def _year(cell: Cell, wanted: str) -> int:
    refuse_error_value(cell)
    year = year_of(cell)
    if year is None:
        cause = f"it is blank, where {wanted} belongs" if is_blank(cell) else f"'{text_of(cell)}' is not {wanted}"
        raise UnreadableError(cause, "Correct it, or label the row Total if it is one")
    return year


def _dates_unless_seasons(cells: Iterable[Cell], seasons: Mask) -> list[Date | None]:
    """2011/12 is a treaty year, unless other cells, like 2011/05, show that it is December."""
    dates = [date_of(cell) for cell in cells]
    others = [None if season else date for date, season in zip(dates, seasons, strict=True)]
    return dates if any(date and date.months == 1 for date in others) else others


def _in_one_order(day_first: Floats, month_first: Floats, dated: Mask, chosen: str | None) -> tuple[Floats, bool]:
    """Each day as month × 100 + day, and whether that order is certain."""
    readings = {"dmy": day_first, "mdy": month_first}
    possible = [order for order, days in readings.items() if not np.isnan(days[dated]).any()]
    ambiguous = dated & (day_first != month_first)
    if len(possible) > 1 and ambiguous.any():  # statements are dated the first of a month, not the seventh of January
        possible = [order for order in possible if (readings[order][ambiguous] % 100 == 1).all()] or possible
    preferred = readings[chosen or next(iter(possible), "dmy")]
    days = np.where(np.isnan(preferred), np.fmax(day_first, month_first), preferred)
    order_matters = (np.abs(day_first - month_first) > 0).any()
    return days, bool(chosen) or len(possible) == 1 or not order_matters


def with_centuries(accident: Dates, when: Dates, by_date: bool, in_full: bool, log: Log) -> tuple[Dates, Dates]:
    """Years of two digits get their century if other years have one. Otherwise they may be the paper's 1, 2, 3."""
    is_short = bool((accident.year < 100).any())
    if is_short and not in_full and not _shows_a_century(accident, when):
        return accident, when
    origins, valuations = _widened(accident), _widened(when)
    # Small numbers under a heading of valuations may be development periods instead, which come before their accident.
    valuations_fit = by_date and (when.year < 100).any() and not (valuations.year < origins.year).any()
    if is_short or valuations_fit:
        log.decide("Two-digit years", "They are of 1960 to 2059.", "Other years have four digits.", "columns")
    return origins, valuations if valuations_fit else when


def _shows_a_century(accident: Dates, when: Dates) -> bool:
    turns_the_century = (accident.year == 99).any() and (accident.year == 0).any()
    return bool(turns_the_century or (when.year > FIRST_REAL_YEAR).any())


def _widened(dates: Dates) -> Dates:
    century = np.where(dates.year < FIRST_OF_THE_1900S, 2000, 1900)
    return dates._replace(year=np.where(dates.year < 100, dates.year + century, dates.year))


def are_regular(dates: Dates) -> bool:
    """Whether they are those of statements: all at the turn of a month, or a quarter or more apart."""
    moments = np.unique((dates.months * 100 + dates.day)[dates.has_a_month])
    months, days = np.divmod(moments, 100)
    in_february = months % 12 == 1
    at_a_turn = (days == 1) | (days >= np.where(in_february, 28, 30))
    return bool(at_a_turn.all() or (np.diff(months) >= 3).all())
