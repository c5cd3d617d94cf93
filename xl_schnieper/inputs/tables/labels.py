"""Years, dates and headings as people type them."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

from xl_schnieper.inputs import lexicon
from xl_schnieper.inputs.lexicon import means, regex, remembered, says, which
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.numbers import is_error_value

FIRST_REAL_YEAR = 1900
"""Smaller labels are numbers like the paper's 1 to 6, not years of the calendar."""
LAST_REAL_YEAR = 2200
FIRST_OF_THE_1900S = 60
"""Two-digit years from this one belong to the 1900s. No listing goes back before 1960."""
YEAR_END = 1231
"""31 December, as a `Date` counts its day."""

_PART = r"""(?:
    (?P<letter> <time.quarter letter|time.half letter>) \s? (?P<number>[1-4])  # Q3
    | (?P<first>[1-4]) \s? <time.quarter letter>                                # 3Q
)"""
_DATE_IN_WORDS = r"""
    (?: (\d\d?) <time.after a day>? \s? (?:<general.small>\s)? )?  # 31st of
    (<months>) \s? (?:<general.small>\s)?
    (?: (\d\d?) <time.after a day>? \s )?                          # or the day after its month
    (\d{4}|\d\d)
"""
PERIOD_MONTHS = {"years": 12, "halves": 6, "quarters": 3, "months": 1}
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_FIRST_SERIAL, _LAST_SERIAL = 18264, 73051
"""Excel's numbers for the start of 1950 and of 2100. Others are taken for amounts."""
_DAYS_TO_1904 = 1462


class Date(NamedTuple):
    """A date whose year is certain. Its day of the year, as month × 100 + day, may have two readings."""

    year: int
    day_first: int | None
    month_first: int | None
    months: int = 0
    """The length of the month, quarter or half year that it names, and ends."""

    @property
    def day(self) -> int:
        """Read with the day first, where it can be."""
        return self.day_first or self.month_first or 0

    @property
    def last_whole_month(self) -> int:
        """The first of a month closes the month before."""
        month, day = divmod(self.day, 100)
        return (month - 1 if day == 1 else month) or 12


def words(cell: Cell) -> str:
    return lexicon.words(text_of(cell))


def is_total(cell: Cell) -> bool:
    return says("general.total", cell)


def year_of(cell: Cell) -> int | None:
    """
    >>> [year_of(cell) for cell in (2015.0, "AY 2015", "2015/16", "31.12.2015", 42369, "Total", 2.5)]
    [2015, 2015, 2015, 2015, 2015, None, None]
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool) and 0 <= cell <= LAST_REAL_YEAR:
        return int(cell) if cell == int(cell) else None
    if isinstance(cell, str) and re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d?", cell):
        return year_of(float(cell))
    date = date_of(cell)
    if date:
        return date.year
    return _year_in_words(cell) if isinstance(cell, str) else None


def _year_in_words(text: str) -> int | None:
    if text_of(text).startswith("-"):
        return None
    season = season_of(text)
    if season is not None:
        return season
    plain = re.sub(r"^(1|2) (?=[09]\d\d$)", r"\1", words(text))  # also 2,015
    label = regex(r"(?:<time.before a year> \s?){0,2} (\d{1,4}) (?:\s0+)?").fullmatch(plain)
    return int(label[1]) if label and int(label[1]) <= LAST_REAL_YEAR else None


def years_among(cells: Iterable[Cell]) -> list[int]:
    return [year for year in map(year_of, cells) if year is not None]


def with_century(year: int) -> int:
    """
    >>> with_century(98), with_century(5), with_century(2005)
    (1998, 2005, 2005)
    """
    if year >= 100:
        return year
    return year + (2000 if year < FIRST_OF_THE_1900S else 1900)


def month_of(cell: Cell) -> int | None:
    """
    >>> month_of("März"), month_of("Dec"), month_of("Motor")
    (3, 12, None)
    """
    month = which("months", cell) if means("months", cell) else None
    return int(month) if month else None


def season_of(cell: Cell) -> int | None:
    """The first year of a treaty year.

    >>> season_of("2021/22"), season_of("UY 2021-2022"), season_of("21/22"), season_of("2021/23")
    (2021, 2021, 2021, None)
    """
    season = isinstance(cell, str) and re.fullmatch(
        r"(?:[A-Za-z]{2,3} ?)?((?:19|20)?\d\d) ?[-/–] ?(\d\d|\d{4})", text_of(cell)
    )
    return _full_year(season[1]) if season and int(season[2]) % 100 == (int(season[1]) + 1) % 100 else None


def date_of(cell: Cell) -> Date | None:
    """A date, its text, or Excel's serial number for it.

    >>> date_of("31 déc. 2023")[:3], date_of("06/07/2023")[:3]
    ((2023, 1231, 1231), (2023, 706, 607))
    >>> date_of("Q3 2023")
    Date(year=2023, day_first=931, month_first=931, months=3)
    """
    if isinstance(cell, dt.date):
        return _certain(cell.year, cell.month, cell.day)
    return _date_in(text_of(cell))


@remembered
def _date_in(text: str) -> Date | None:
    text = re.sub(r"[ T]\d{1,2}:\d\d.*$", "", text)
    for written_as in (_as_serial, _as_iso, _as_month, _as_digits, _as_part_of_a_year, _as_words):
        date = written_as(text)
        if date:
            return date
    return None


def _as_serial(text: str) -> Date | None:
    """45291"""
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and _FIRST_SERIAL <= float(text) < _LAST_SERIAL:
        return date_of(_EXCEL_EPOCH + dt.timedelta(float(text)))
    return None


def _as_iso(text: str) -> Date | None:
    """2023-12-31 or 20231231"""
    found = re.fullmatch(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)", text) or re.fullmatch(r"(\d{4})()(\d\d)(\d\d)", text)
    return _certain(int(found[1]), int(found[3]), int(found[4])) if found else None


def _as_month(text: str) -> Date | None:
    """2023-12, 2023M12 or 12/2023"""
    year_first = re.fullmatch(r"(?P<year>\d{4})[-/mM]?(?P<month>\d\d)", text)
    found = year_first or re.fullmatch(r"(?P<month>\d\d?)[-/.](?P<year>\d{4})", text)
    return _certain(int(found["year"]), int(found["month"]), 31, months=1) if found else None


def _as_digits(text: str) -> Date | None:
    """06/07/2023 has two readings. With points, as in 06.07.2023, the day always comes first."""
    found = re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", text)
    if not found:
        return None
    first, mark, second, year = int(found[1]), found[2], int(found[3]), _full_year(found[4])
    day_first = _certain(year, second, first)
    month_first = None if mark == "." else _certain(year, first, second)
    if not day_first and not month_first:
        return None
    return Date(year, day_first.day if day_first else None, month_first.day if month_first else None)


def _as_part_of_a_year(text: str) -> Date | None:
    """Q3 2023 or 2023 H1"""
    for template in (rf"(?P<year>\d{{4}}) \s? {_PART}", rf"{_PART} \s? (?P<year>\d{{4}}|\d\d)"):
        found = regex(template).fullmatch(words(text))
        if found:
            months = 6 if means("time.half letter", found["letter"]) else 3
            return _certain(_full_year(found["year"]), months * int(found["number"] or found["first"]), 31, months)
    return None


def _as_words(text: str) -> Date | None:
    """31 Dec 2023, December 31st 2023 or Dec 2023"""
    found = regex(_DATE_IN_WORDS).fullmatch(words(text))
    if not found:
        return None
    year, month, day = _full_year(found[4]), month_of(found[2]) or 0, found[1] or found[3]
    return _certain(year, month, int(day)) if day else _certain(year, month, 31, months=1)


def from_1904(cell: Cell) -> Cell:
    """A date's serial number in a workbook that counts from 1904, as the usual one."""
    if isinstance(cell, float) and _FIRST_SERIAL <= cell + _DAYS_TO_1904 < _LAST_SERIAL:
        return cell + _DAYS_TO_1904
    return cell


def time_of(cell: Cell) -> float:
    """The time of day in a date, as a fraction of the day."""
    if isinstance(cell, float):
        return cell % 1
    clock = re.search(r"[ T](\d{1,2}):(\d\d)(?::(\d\d))?\s*([AaPp](?=[Mm]))?", text_of(cell))
    if not clock:
        return 0.0
    hours = int(clock[1]) % 12 + 12 * (clock[4] in "Pp") if clock[4] else int(clock[1])
    return (hours * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)) / 86400


def period_length(text: str) -> int | None:
    """The months in a period, if the words mention quarters or months.

    >>> period_length("Development quarter"), period_length("12m"), period_length("Dev")
    (3, 1, None)
    """
    plain = re.sub(r"\d+", " ", words(text))
    return next((months for name, months in PERIOD_MONTHS.items() if months < 12 and says(f"time.{name}", plain)), None)


class Period(NamedTuple):
    """A column heading, as the words around its period, and that period's number, year or date."""

    words: str
    number: int
    label: Cell


def numbered_heading(cell: Cell) -> Period | None:
    """
    >>> numbered_heading("Dev 12m")[:2], numbered_heading("Paid 31 Dec 2020")[:], numbered_heading("Total")
    (('dev m', 12), ('paid', 2020, '31 Dec 2020'), None)
    """
    year = year_of(cell)
    if year is not None:
        return Period("", year, cell)
    if not isinstance(cell, str) or is_error_value(cell):
        return None
    if words(cell) == "n":  # as in N, N+1, N+2
        return Period("n", 0, 0)
    found = find_date(cell)
    if found:
        return Period(words(cell).replace(words(found[0]), " ").strip(), found[1].year, found[0])
    parts = re.fullmatch(r"(\D*)(\d(?:.*\d)?)(\D*)", text_of(cell))
    year = year_of(parts[2]) if parts else None
    if parts and year is not None:
        return Period(words(f"{parts[1]} {parts[3]}"), year, parts[2])
    return None


@remembered
def find_date(text: str) -> tuple[str, Date] | None:
    """The first date in a text, and how it is written. Digits alone count only as 20231231 or 202312."""
    pieces = list(re.finditer(r"\d+|[^\W\d_]+", text))
    for start, first in enumerate(pieces):
        for last in reversed(pieces[start : start + 5]):
            written = text[first.start() : last.end()].replace("_", "-")
            date = date_of(written)
            if date and not _as_serial(written):
                return written, date
    return None


def _certain(year: int, month: int, day: int, months: int = 0) -> Date | None:
    if FIRST_REAL_YEAR < year <= LAST_REAL_YEAR and 1 <= month <= 12 and 1 <= day <= 31:
        return Date(year, month * 100 + day, month * 100 + day, months)
    return None


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else with_century(int(digits))
