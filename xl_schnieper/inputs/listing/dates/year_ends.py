"""When a listing's years end, and whether a valuation early in one closes the year before."""

import calendar

import numpy as np

from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import set_to
from xl_schnieper.inputs.listing.dates.date_column import Dates, are_regular
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
)
from xl_schnieper.model.arrays import Floats

_DECEMBER, _JUNE = 12, 6
"""Most treaties that do not run with the calendar renew on 1 July."""
_FIRST_MONTH, _FIRST_HALF = 31, 6 * 31
"""In days, as `day_of_the_year` counts them."""


def day_of_the_year(month: Floats, day: Floats) -> Floats:
    """With 31 days to every month, which keeps the order. `month` counts from the start of some year."""
    return month % 12 * 31 + day


def year_end_of(table: Table, accident: Dates, when: Dates, treaty: bool, log: Log) -> int:
    """The month in which the years end. `treaty` is whether some years are written like 2021/22."""
    settings = table.settings
    month = settings.year_end or _judged(table, accident, when, treaty, log)
    if month != _DECEMBER or settings.year_end:
        reading = f"They end in {calendar.month_name[month]}, and are named by the year they begin in."
        evidence = (
            AS_SET if settings.year_end else "They are treaty or fiscal years, and none is valued before that month."
        )
        log.decide("Years", reading, evidence, "year_end")
    return month


def _judged(table: Table, accident: Dates, when: Dates, treaty: bool, log: Log) -> int:
    """A treaty year ends in the month in which it is always valued, unless it is already valued in its first year."""
    if not when.has_a_month.any():
        return _JUNE if treaty and _are_later_calendar_years(when, accident) else _DECEMBER
    closing = np.where(when.day == 1, when.months - 1, when.months)
    usual = _only_month(closing[when.has_a_month])
    if usual == _DECEMBER:
        return _DECEMBER
    if not are_regular(when):
        usual = None
    valued_too_soon = (closing < accident.year * 12 + (usual or _JUNE))[~accident.has_a_month].any()
    if valued_too_soon:
        return _DECEMBER
    if usual and (treaty or _is_by_another_year(table, accident)):
        return usual
    if usual and accident.has_a_month.any() and len(np.unique(closing[when.has_a_month])) > 1:
        ends = (usual, _DECEMBER) if table.naming.years == "fiscal" else (_DECEMBER, usual)
        log.ask("end of the years", *map(_ending_in, ends), month=calendar.month_name[usual])
        return ends[0]
    if treaty:
        log.ask("end of treaty years", _ending_in(_DECEMBER), _ending_in(_JUNE))
    return _DECEMBER


def _ending_in(month: int) -> Answer:
    return set_to("year_end", month, "years end in", month=calendar.month_name[month])


def _are_later_calendar_years(when: Dates, accident: Dates) -> bool:
    are_calendar_years = ((when.year >= FIRST_REAL_YEAR) & ~when.season).any()
    return bool(are_calendar_years and not (when.year <= accident.year).any())


def _only_month(closing: Floats) -> int | None:
    """The month in which every valuation falls, apart from the last, which may be an interim one."""
    periods = np.unique(closing)
    months = np.unique((periods[:-1] if len(periods) > 1 else periods) % 12 + 1)
    return int(months[0]) if len(months) == 1 else None


def _is_by_another_year(table: Table, accident: Dates) -> bool:
    roles = {block.keys["accident"].meaning.role for block in table.blocks}
    return ("underwriting" in roles or "fiscal" in (*roles, table.naming.years)) and not accident.has_a_month.any()


def grace_days(month: Floats, day: Floats, accident: Floats, regular: bool, settings: Settings, log: Log) -> int:
    """The days at the start of a year in which a statement closes the one before. `month` counts from such a start."""
    grace, evidence = settings.grace_days, AS_SET
    if grace is None and regular:
        grace, evidence = _days_needed(month, day, accident), "No claim is valued so early in its own accident year."
        if grace > _FIRST_MONTH:  # so late a statement may well be of its own year
            log.ask("early valuations", set_to("grace_days", 0), set_to("grace_days", grace, "closing"))
            return 0
    if grace:
        days = "on the first day" if grace == 1 else f"in the first {grace} days"
        log.decide("Early valuations", f"A valuation {days} of a year closes the year before.", evidence, "grace_days")
    return grace or 0


def _days_needed(month: Floats, day: Floats, accident: Floats) -> int:
    """The days of grace that cover every early valuation, or 0 if those cannot be closing the year before."""
    into_year = day_of_the_year(month, day)
    early = into_year <= (1 if (into_year == 1).any() else _FIRST_HALF)
    shows_its_own_year = early & (month // 12 <= accident)
    if not early.any() or shows_its_own_year.any():
        return 0
    needed = int(into_year[early].max())
    late = month % 12 >= (11 if needed == 1 else 6)
    is_closed_already = np.isin(np.unique(month[early] // 12 - 1), np.unique(month[late] // 12)).any()
    all_on_firsts = (day[~np.isnan(day)] == 1).all()
    return 0 if is_closed_already and not all_on_firsts else needed
