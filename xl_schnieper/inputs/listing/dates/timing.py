"""Each row's accident year, and the year whose end it reports. Months are counted from January of year 0."""

from dataclasses import dataclass

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import choices, set_to
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.listing.dates.date_column import Dates, are_regular, read_dates, with_centuries
from xl_schnieper.inputs.listing.dates.development_periods import months_developed, years_to_the_start
from xl_schnieper.inputs.listing.dates.year_ends import day_of_the_year, grace_days, year_end_of
from xl_schnieper.inputs.listing.table.blocks import Block
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.series.table import YearKind
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    time_of,
)
from xl_schnieper.model.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Timing:
    """The years and dates of each row. They are NaN in rows that have a fault."""

    accident: Floats
    valuation: Floats
    month: Floats
    """The last month that the valuation covers."""
    moment: Floats
    """Orders the valuations, to the day."""
    clock: Floats
    year_end: int
    dated: bool
    """Whether valuations have a month, and not just a year."""
    regular: bool
    """Whether the dates are those of periodic statements, not of transactions."""
    days_are_certain: bool


def read_timing(table: Table, valued: Mask, settings: Settings, years: YearKind, log: Log, faults: Faults) -> Timing:
    """`valued` marks the rows with an amount. `years` are those of the exposures."""
    times, by_date = table.times(), any(map(_is_valued_by_date, table.blocks))
    accident = read_dates(table, table.key("accident"), "an accident year or date", faults)
    when = read_dates(table, times, "a valuation year or date" if by_date else "a development year or month", faults)
    accident, when = with_centuries(accident, when, by_date, years.in_full, log)
    if by_date:
        _refuse_periods_as_valuations(table, times, accident, when)

    treaty = years.seasons or bool(accident.season.any())
    with_amounts = accident._replace(year=np.where(valued, accident.year, np.nan))
    year_end = year_end_of(table, with_amounts, when, treaty, log)
    shift = year_end % 12  # the months by which a year starts after January
    first_month = accident.months + 1 - np.maximum(accident.span, 1)
    accident_year = np.where(accident.has_a_month, (first_month - shift) // 12, accident.year)

    end_of_the_year = when.year * 12 + np.where(when.season, shift + 11, year_end - 1)
    month = np.where(when.has_a_month, when.months, end_of_the_year)
    lagged = when.year < FIRST_REAL_YEAR
    if lagged.any() and not by_date:
        start = np.where(accident.span > 0, first_month, accident_year * 12 + shift)
        month = np.where(lagged, start - 1 + months_developed(table, when.year, lagged, start, settings, log), month)
        month = month + 12 * lagged * years_to_the_start(table, accident_year, (month - shift) // 12, valued, log)
    moment = month * 100 + np.where(when.has_a_month, when.day, 31)

    regular = are_regular(when)
    grace = grace_days(month - shift, when.day, np.where(valued, accident_year, np.nan), regular, settings, log)
    if grace:
        month = _month_closed(month - shift, when.day, grace) + shift
    _doubt_date_order(accident, when, log)
    _doubt_year_column(table, log)
    return Timing(
        accident=accident_year,
        valuation=(month - shift) // 12,
        month=month,
        moment=moment,
        clock=times.each(time_of),
        year_end=year_end,
        dated=bool(when.has_a_month.any()),
        regular=regular,
        days_are_certain=when.certain,
    )


def _is_valued_by_date(block: Block) -> bool:
    return not block.is_wide and "valuation" in block.keys


def _refuse_periods_as_valuations(table: Table, times: Column, accident: Dates, when: Dates) -> None:
    if np.nanmax(accident.year, initial=0) >= FIRST_REAL_YEAR > np.nanmax(when.year, initial=0):
        cure = f"If they are development periods, set Columns to development={times.title}"
        raise table.blocks[0].grid.refusal("the valuations are not years or dates", cure)


def _month_closed(month: Floats, day: Floats, grace: int) -> Floats:
    """The last month that each valuation covers. Within the days of grace it is the last of the year before.

    After them, the first day of a month closes the month before.
    """
    last_of_the_year_before = month - month % 12 - 1
    own = np.where(day == 1, month - 1, month)
    return np.where(day_of_the_year(month, day) <= grace, last_of_the_year_before, own)


def _doubt_date_order(accident: Dates, when: Dates, log: Log) -> None:
    if not accident.certain or not when.certain:
        log.ask("date order", *choices("date_order", "dmy", "mdy"))


def _doubt_year_column(table: Table, log: Log) -> None:
    header = table.blocks[0].header
    used, other = header.keys["accident"], header.headed("underwriting")
    if "accident" in table.naming.roles or not header.headed("accident"):
        return
    if used is header.headed(table.naming.years):
        log.decide("Year of a claim", f"Its '{used.text}'.", "The exposures are by that kind of year.", "columns")
    elif other:
        answers = (set_to("columns", f"accident={one.text}", "by", what=one.text) for one in (used, other))
        log.ask("year of a claim", *answers, used=used.text, other=other.text)
