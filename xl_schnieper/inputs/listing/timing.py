"""Each row's accident year, and the year whose end it reports. Months are counted from January of year 0."""

import calendar
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, Doubt, Log, Reading
from xl_schnieper.inputs.listing.table import Column, Table
from xl_schnieper.inputs.listing.vocabulary import meaning_of
from xl_schnieper.inputs.series.table import YearKind
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.kinds import PERIOD_MONTHS
from xl_schnieper.inputs.tables.grid import Cell, is_blank, text_of
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    date_of,
    from_1904,
    period_length,
    season_of,
    time_of,
    year_of,
)
from xl_schnieper.inputs.tables.numbers import UnreadableError, refuse_error_value
from xl_schnieper.model.arrays import Floats, Ints, Mask

_PERIOD_NAMES = {months: name for name, months in PERIOD_MONTHS.items()}


@dataclass(frozen=True, eq=False)
class Timing:
    """NaN in rows that have a fault."""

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


class _Dates(NamedTuple):
    year: Floats
    month: Floats
    """1 to 12, and NaN for a plain year or a treaty year."""
    day: Floats
    span: Floats
    season: Mask
    certain: bool


def read_timing(table: Table, valued: Mask, settings: Settings, years: YearKind, log: Log, faults: Faults) -> Timing:
    """`valued` marks the rows with an amount. `years` are those of the exposures."""
    origin, times = table.key("accident"), table.times()
    if table.blocks[0].grid.date1904:
        origin, times = (
            replace(one, cells=np.array([*map(from_1904, one.cells)], dtype=object)) for one in (origin, times)
        )
    accident = _dates(origin, "an accident year or date", settings, faults)
    by_date = any(
        column and column is block.keys.get("valuation") for block in table.blocks for column in [block.time_column]
    )
    when = _dates(times, "a valuation year or date" if by_date else "a development year or month", settings, faults)
    accident, when = _with_centuries(accident, when, by_date, years.in_full, log)
    lagged = when.year < FIRST_REAL_YEAR
    if by_date and np.nanmax(accident.year, initial=0) >= FIRST_REAL_YEAR > np.nanmax(when.year, initial=0):
        name = next(heading.text for heading in times.headings if heading)
        cure = f"If they are development periods, set Columns to development={name}"
        raise table.blocks[0].grid.refusal("the valuations are not years or dates", cure)
    lagged &= not by_date
    stated = ~np.isnan(when.month)
    moments = np.unique(((when.year * 12 + when.month) * 100 + when.day)[stated])
    regular = _are_regular(moments)
    treaty = years.seasons or bool(accident.season.any())
    year_end = settings.year_end or _year_end(
        table, accident._replace(year=np.where(valued, accident.year, np.nan)), when, treaty, regular, log
    )
    if year_end != 12 or settings.year_end:
        evidence = AS_SET if settings.year_end else "They are treaty years, and none is valued before that month."
        log.decide(
            "Years",
            f"They end in {calendar.month_name[year_end]}, and are named by the year they begin in.",
            evidence,
            "year_end",
        )

    shift = year_end % 12
    first_month = accident.year * 12 + accident.month - np.maximum(accident.span, 1)
    accident_year = np.where(np.isnan(accident.month), accident.year, (first_month - shift) // 12)
    month = np.where(
        stated, when.year * 12 + when.month - 1, when.year * 12 + np.where(when.season, shift + 11, year_end - 1)
    )
    if lagged.any():
        start = np.where(accident.span > 0, first_month, accident_year * 12 + shift)
        month = np.where(lagged, start - 1 + _months_developed(table, when.year, lagged, start, settings, log), month)
    moment = month * 100 + np.where(stated, when.day, 31)
    if grace := _grace_days(month - shift, when.day, np.where(valued, accident_year, np.nan), regular, settings, log):
        early = (month - shift) % 12 * 31 + when.day <= grace
        month = np.where(early, month - (month - shift) % 12 - 1, month - (when.day == 1))
    if not (when.certain and accident.certain) and not settings.date_order:
        labels = {"dmy": "with the day first", "mdy": "with the month first"}
        log.doubt("The dates could have the day or the month first.", "date_order", "dmy", **labels)
    _doubt_year_column(table, log)
    return Timing(
        accident_year,
        (month - shift) // 12,
        month,
        moment,
        times.each(time_of),
        year_end,
        bool(stated.any()),
        regular,
        when.certain,
    )


def _with_centuries(accident: _Dates, when: _Dates, by_date: bool, in_full: bool, log: Log) -> tuple[_Dates, _Dates]:
    """Years of two digits get their century if other years have one. Otherwise they may be the paper's 1, 2, 3."""

    def widened(dates: _Dates) -> _Dates:
        return dates._replace(
            year=np.where(dates.year < 100, dates.year + np.where(dates.year < 60, 2000, 1900), dates.year)
        )

    is_short = bool((accident.year < 100).any())
    turns_the_century = bool((accident.year == 99).any() and (accident.year == 0).any())
    if not (in_full or turns_the_century or (when.year > FIRST_REAL_YEAR).any() or not is_short):
        return accident, when
    origins = widened(accident)
    # Small numbers under a heading of valuations may be development periods instead, which come before their accident.
    valuations_fit = by_date and (when.year < 100).any() and not (widened(when).year < origins.year).any()
    if is_short or valuations_fit:
        log.decide("Two-digit years", "They are of 1960 to 2059.", "Other years have four digits.", "columns")
    return origins, widened(when) if valuations_fit else when


def _dates(column: Column, wanted: str, settings: Settings, faults: Faults) -> _Dates:
    """The whole column decides whether the day or the month comes first, and whether 2011/12 is a treaty year."""

    def year(cell: Cell) -> int:
        refuse_error_value(cell)
        if (found := year_of(cell)) is None:
            cause = f"it is blank, where {wanted} belongs" if is_blank(cell) else f"'{text_of(cell)}' is not {wanted}"
            raise UnreadableError(cause, "Correct it, or label the row Total if it is one")
        return found

    years = column.parsed(year, faults)
    seasons = np.array([season_of(cell) is not None for cell in column.cells])
    dates = [date_of(cell) for cell in column.cells]
    if not any(date and date.months == 1 and not season for date, season in zip(dates, seasons, strict=True)):
        dates = [None if season else date for date, season in zip(dates, seasons, strict=True)]
    dated = np.array([date is not None for date in dates])
    day_first, month_first, span = np.array([date[1:] if date else (None, None, 0) for date in dates], dtype=float).T
    readings = {"dmy": day_first, "mdy": month_first}
    possible = [order for order, days in readings.items() if not np.isnan(days[dated]).any()]
    slashed = dated & (day_first != month_first)
    if len(possible) > 1 and slashed.any():  # statements are dated the first of a month, not the seventh of January
        possible = [order for order in possible if (readings[order][slashed] % 100 == 1).all()] or possible
    order = settings.date_order or next(iter(possible), "dmy")
    days = np.where(np.isnan(readings[order]), np.fmax(day_first, month_first), readings[order])
    certain = bool(settings.date_order) or len(possible) == 1 or not (np.abs(day_first - month_first) > 0).any()
    codes = column.codes
    return _Dates(years, days[codes] // 100, days[codes] % 100, span[codes], (seasons & ~dated)[codes], certain)


def _are_regular(moments: Floats) -> bool:
    days = moments % 100
    month_ends = (days >= 30) | ((days >= 28) & (moments // 100 % 12 == 2))
    return bool((month_ends | (days == 1)).all() or (np.diff(moments // 100) >= 3).all())


def _year_end(table: Table, accident: _Dates, when: _Dates, treaty: bool, regular: bool, log: Log) -> int:
    """A treaty year ends in the month in which it is always valued, unless it is already valued in its first year."""
    labelled = np.isnan(accident.month)
    underwritten = any(meaning_of(block.keys["accident"].text).role == "underwriting" for block in table.blocks)
    dated = ~np.isnan(when.month)
    if not dated.any():
        later = when.year[(when.year >= FIRST_REAL_YEAR) & ~when.season].size and not (when.year <= accident.year).any()
        return 6 if treaty and later else 12
    closing = (when.year * 12 + when.month - 1 - (when.day == 1))[dated]
    periods = np.unique(closing)
    months = np.unique((periods[:-1] if len(periods) > 1 else periods) % 12 + 1)
    if len(months) == 1 and months[0] == 12:
        return 12
    month = int(months[0]) if len(months) == 1 and regular else 6
    too_soon = (closing < accident.year[dated] * 12 + month)[labelled[dated]].any()
    if (treaty or (underwritten and labelled.all())) and len(months) == 1 and regular and not too_soon:
        return month
    if treaty and not too_soon:
        cause = "The years are treaty years, but the dates do not show in which month they end."
        log.doubts.append(Doubt(cause, "year_end", Reading("in December", "12"), Reading("in June", "6")))
    return 12


def _grace_days(month: Floats, day: Floats, accident: Floats, regular: bool, settings: Settings, log: Log) -> int:
    """`month` counts from the start of a year. A statement dated early in a year may close the one before."""
    grace, evidence = settings.grace_days, AS_SET
    into_year = month % 12 * 31 + day
    early = into_year <= (1 if (into_year == 1).any() else 6 * 31)
    if grace is None and regular and early.any() and not (early & (month // 12 <= accident)).any():
        needed = int(into_year[early].max())
        closed = np.unique(month[month % 12 >= (11 if needed == 1 else 6)] // 12)
        if not np.isin(np.unique(month[early] // 12 - 1), closed).any() or (day[~np.isnan(day)] == 1).all():
            if needed <= 31:
                grace, evidence = needed, "No claim is valued so early in its own accident year."
            else:
                cause = (
                    "Valuations fall in the first half of the year, and no claim is valued in its own accident year."
                )
                readings = Reading("as part of that year", "0"), Reading("as closing the year before", str(needed))
                log.doubts.append(Doubt(cause, "grace_days", *readings))
    if grace:
        days = "on the first day" if grace == 1 else f"in the first {grace} days"
        log.decide("Early valuations", f"A valuation {days} of a year closes the year before.", evidence, "grace_days")
    return grace or 0


def _months_developed(
    table: Table, periods: Floats, lagged: Mask, start: Floats, settings: Settings, log: Log
) -> Floats:
    """From periods that count years, quarters or months, from 0 or from 1."""
    known = np.unique(periods[lagged]).astype(int)
    texts = [(block.time_column or block.amounts[0]).text for block in table.blocks]
    length, evidence = PERIOD_MONTHS.get(settings.development or ""), AS_SET
    if not length:
        length, evidence = next(filter(None, map(period_length, texts)), None), "The heading says so."
    if not length:
        length, evidence = _period_length(known, periods[lagged], start[lagged]), "The numbers fit that."
    step = math.gcd(12, *known.tolist()) if length == 1 else 1
    first = int(0 not in known) if settings.first_period is None else settings.first_period
    log.decide("Development periods", f"They count {_PERIOD_NAMES[length]}.", evidence, "development")
    evidence = AS_SET if settings.first_period is not None else f"There is {'no' if first else 'a'} period 0."
    log.decide("First period", f"They count from {first}.", evidence, "first_period")
    latest = np.nanmax(start[lagged] + 12 * periods[lagged])
    if settings.first_period is None and first and length == 12 and latest > np.nanmax(start) + 12:
        cause = "No claim has a development period 0, so period 1 was read as the end of the accident year."
        log.doubts.append(Doubt(cause, "first_period", Reading("counting from 1", "1"), Reading("from 0", "0")))
    return (periods + step * (1 - first)) * length


def _period_length(known: Ints, periods: Floats, start: Floats) -> int:
    """Months, where they go up by threes or twelves; otherwise what brings every year to the same last date."""
    if known[-1] >= 12 and (len(np.unique(known % 12)) == 1 or not (known % 3).any()):
        return 1
    last = pd.Series(periods).groupby(start).max()
    ends = {length: np.ptp(last.index + length * last) for length in (12, 6, 3, 1)}
    return min(ends, key=lambda length: 4 * ends[length] + 1 if length < 12 else ends[length]) if len(last) > 2 else 12


def _doubt_year_column(table: Table, log: Log) -> None:
    header = table.blocks[0].header
    by_role = {heading.meaning.role: heading for heading in sorted(header.headings, key=lambda one: -one.meaning.rank)}
    if "accident" in table.naming.roles or not by_role.keys() >= {"accident", "underwriting"}:
        return
    used = header.keys["accident"]
    other = by_role["accident" if used is by_role["underwriting"] else "underwriting"]
    if header.naming.by_underwriting:
        log.decide("Year of a claim", f"Its '{used.text}'.", "The exposures are by underwriting year.", "columns")
        return
    cause = (
        f"Claims could be grouped by '{used.text}' or by the underwriting year in '{other.text}'. It must match "
        "the exposures."
    )
    log.doubts.append(
        Doubt(cause, "columns", *(Reading(f"by '{one.text}'", f"accident={one.text}") for one in (used, other)))
    )
