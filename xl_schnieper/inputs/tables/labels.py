"""Years, dates and headings as people type them, in English, French and German."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.numbers import is_error_value

FIRST_REAL_YEAR = 1900
"""Smaller labels are numbers like the paper's 1 to 6, not years of the calendar."""
LAST_REAL_YEAR = 2200

_YEAR_LABEL = re.compile(
    r"(?:(?:ay|uy|uwy|py|fy|cy|ye|y|accident|underwriting|origin|year|annee|exercice|survenance|jahr|anfalljahr"
    r"|schadenjahr|aj|sj) ?){0,2}(\d{1,4})(?: 0+)?"
)
_TOTALS = re.compile(
    r"\b(totals?|totaux|subtotals?|sum|somme|summe|gesamt|gesamtsumme|gesamtergebnis|insgesamt|zwischensumme)\b"
)
_MONTHS = (
    "jan(uary|uar|v|vier)?", "fe(b|bruary|bruar|v|vr|vrier)", "ma?e?rz?|march|mars", "a(pr|pril|vr|vril)", "ma[iy]",
    "jui?n[ei]?", "jui?l(y|i|l|let)?", "a(ug|ugust|ou|out)", "sep(t|tember|tembre)?", "o[ck]t(ober|obre)?",
    "nov(ember|embre)?", "de[cz](ember|embre)?",
)  # fmt: skip
_PART = r"(?:(?P<letter>[qths]|quartal) ?(?P<number>[1-4])|(?P<first>[1-4]) ?(?P<after>[qt]|quartal))"
_PARTS_OF_YEAR = (re.compile(rf"(?P<year>\d{{4}}) ?{_PART}"), re.compile(rf"{_PART} ?(?P<year>\d{{4}}|\d\d)"))
_PERIOD_UNITS = {
    6: re.compile(r"\b(half ?years?|semest\w+)\b|halbjahr"),
    3: re.compile(r"\b(d?q|qtrs?|quarters?|quarterly|trimestres?|trimestriel\w*)\b|quartal"),
    1: re.compile(r"\b(m|mths?|months?|monthly|mois|mensuel\w*)\b|monat"),
}
_EXCEL_EPOCH = dt.date(1899, 12, 30)


class Date(NamedTuple):
    """A date whose year is certain. Its day of the year, as month × 100 + day, may have two readings."""

    year: int
    day_first: int | None
    month_first: int | None
    months: int = 0
    """The length of the month, quarter or half year that it names, and ends."""


def words(cell: Cell) -> str:
    """
    >>> words(" Année_de survenance (AY) ")
    'annee de survenance ay'
    """
    plain = unicodedata.normalize("NFKD", text_of(cell).casefold())
    return " ".join(re.findall(r"[a-z0-9]+", "".join(char for char in plain if not unicodedata.combining(char))))


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTALS.search(words(cell)))


def year_of(cell: Cell) -> int | None:
    """
    >>> [year_of(cell) for cell in (2015.0, "AY 2015", "2015/16", "31.12.2015", 42369, "Total", 2.5)]
    [2015, 2015, 2015, 2015, 2015, None, None]
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool) and 0 <= cell <= LAST_REAL_YEAR:
        return int(cell) if cell == int(cell) else None
    if isinstance(cell, str) and re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d?", cell):
        return year_of(float(cell))
    if date := date_of(cell):
        return date.year
    if not isinstance(cell, str) or text_of(cell).startswith("-"):
        return None
    if (season := season_of(cell)) is not None:
        return season
    label = _YEAR_LABEL.fullmatch(re.sub(r"^(1|2) (?=[09]\d\d$)", r"\1", words(cell)))  # also 2,015
    return int(label[1]) if label and int(label[1]) <= LAST_REAL_YEAR else None


def with_century(year: int) -> int:
    """
    >>> with_century(98), with_century(5), with_century(2005)
    (1998, 2005, 2005)
    """
    if year >= 100:
        return year
    return year + (2000 if year < 60 else 1900)


def month_of(cell: Cell) -> int | None:
    """
    >>> month_of("März"), month_of("Dec"), month_of("Motor")
    (3, 12, None)
    """
    text = words(cell) if isinstance(cell, str) else ""
    return next((month for month, name in enumerate(_MONTHS, 1) if re.fullmatch(name, text)), None)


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
    text = re.sub(r"[ T]\d{1,2}:\d\d.*$", "", text_of(cell))
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        return date_of(_EXCEL_EPOCH + dt.timedelta(float(text))) if 18264 <= float(text) < 73051 else None  # 1950-2099
    if iso := re.fullmatch(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)", text):
        year, _, month, day = (part for part in iso.groups() if part is not None)
        return _certain(int(year), int(month), int(day))
    if month_end := re.fullmatch(r"(?P<year>\d{4})[-/mM]?(?P<month>\d\d)", text) or re.fullmatch(
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})", text
    ):
        return _certain(int(month_end["year"]), int(month_end["month"]), 31, months=1)
    if numeric := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", text):
        first, second, year = int(numeric[1]), int(numeric[3]), _full_year(numeric[4])
        readings = _certain(year, second, first), None if numeric[2] == "." else _certain(year, first, second)
        day_first, month_first = (date.day_first if date else None for date in readings)
        return Date(year, day_first, month_first) if any(readings) else None
    if part := next(filter(None, (pattern.fullmatch(words(text)) for pattern in _PARTS_OF_YEAR)), None):
        months = 6 if part["letter"] in ("h", "s") else 3
        return _certain(_full_year(part["year"]), months * int(part["number"] or part["first"]), 31, months)
    if named := re.fullmatch(
        r"(?:(\d\d?)(?:st|nd|rd|th|er)? ?)?([a-z]{3,9}) ?(?:(\d\d?)(?:st|nd|rd|th)? )?(\d{4}|\d\d)", words(text)
    ):
        day = named[1] or named[3]
        return _certain(_full_year(named[4]), month_of(named[2]) or 0, int(day or 31), months=int(not day))
    return None


def from_1904(cell: Cell) -> Cell:
    """A date's serial number in a workbook that counts from 1904, as the usual one."""
    return cell + 1462 if isinstance(cell, float) and 16802 <= cell < 71589 else cell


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
    """The months in a period, if the words speak of quarters or months.

    >>> period_length("Development quarter"), period_length("12m"), period_length("Dev")
    (3, 1, None)
    """
    plain = re.sub(r"\d+", " ", words(text))
    return next((months for months, pattern in _PERIOD_UNITS.items() if pattern.search(plain)), None)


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
    if (year := year_of(cell)) is not None:
        return Period("", year, cell)
    if not isinstance(cell, str) or is_error_value(cell):
        return None
    if words(cell) == "n":  # as in N, N+1, N+2
        return Period("n", 0, 0)
    if found := find_date(cell):
        return Period(words(cell).replace(words(found[0]), " ").strip(), found[1].year, found[0])
    parts = re.fullmatch(r"(\D*)(\d(?:.*\d)?)(\D*)", text_of(cell))
    if parts and (year := year_of(parts[2])) is not None:
        return Period(words(f"{parts[1]} {parts[3]}"), year, parts[2])
    return None


def find_date(text: str) -> tuple[str, Date] | None:
    """The first date in a text, and how it is written. Digits alone count only as 20231231 or 202312."""
    pieces = list(re.finditer(r"\d+|[^\W\d_]+", text))
    for start, first in enumerate(pieces):
        for last in reversed(pieces[start : start + 5]):
            written = text[first.start() : last.end()].replace("_", "-")
            if not re.fullmatch(r"\d{5}(\.\d+)?", written) and (date := date_of(written)):
                return written, date
    return None


def _certain(year: int, month: int, day: int, months: int = 0) -> Date | None:
    if FIRST_REAL_YEAR < year <= LAST_REAL_YEAR and 1 <= month <= 12 and 1 <= day <= 31:
        return Date(year, month * 100 + day, month * 100 + day, months)
    return None


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else with_century(int(digits))
