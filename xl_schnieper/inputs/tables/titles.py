"""What the text around a table says about it: when it was valued, and in what unit."""

import re
from collections.abc import Iterable, Iterator

from xl_schnieper.inputs.lexicon import concepts, folded, regex, remembered, says
from xl_schnieper.inputs.tables.labels import Date, find_date, month_of, season_of

UNIT_NAMES = {1.0: "whole units", 1e3: "thousands", 1e5: "lakhs", 1e6: "millions", 1e7: "crores", 1e9: "billions"}
_NOT_AFTER_AN_AMOUNT = r"(?: (?<=\b(?:19|20)\d\d\s) | (?<!\d)(?<!\d\s) )"
"""In "over 2 million" the word is part of an amount. In "2024 thousands" it is the unit."""
_AS_A_LETTER = r"""
    (?<![\w.,]) {letter} \s? <currency> (?!\w)    # k€, MSEK
    | (?<![a-z]) <currency> \s? {letter} \b       # EUR m
    | \( {letter} \)                              # (k)
"""
_AS_ZEROS = r"""
    (?<![\d.,]) (?<!\d[\s'’]) 000 '? s? \b                                   # USD '000s
    | (?: \b(?:<general.in>|x) | \( ) \s? (?:<currency>\s?)? 1[\s,.']?000 \b (?![\s,.']\d)  # in 1,000
"""


def as_at(texts: Iterable[str]) -> tuple[str, Date] | None:
    """The date that follows words like "as at", as written and as read. The last text that has one counts.

    >>> as_at(["Printed 15/01/2025", "Large losses as at 30 September 2024"])[0]
    '30 September 2024'
    """
    dates = map(find_date, _after_as_at(texts))
    return next(filter(None, dates), None)


def stated_valuation(texts: Iterable[str]) -> str | None:
    """As `as_at`, or the year that follows such words."""
    texts = list(texts)
    years = map(any_date, _after_as_at(texts))
    found = as_at(texts)
    return found[0] if found else next(filter(None, years), None)


def _after_as_at(texts: Iterable[str]) -> Iterator[str]:
    for text in reversed(list(texts)):
        yield from (text[cue.end() :] for cue in regex(r"\b <time.as at> \b").finditer(folded(text)))


def any_date(text: str) -> str | None:
    """The date in a title or a name, or its only year.

    >>> any_date("run_2021-12-31"), any_date("losses2021"), any_date("Years 2015 to 2021")
    ('2021-12-31', '2021', None)
    """
    found = find_date(text)
    if found:
        return found[0]
    season = re.search(r"\d{4}[-/]\d{2,4}", text)
    if season and season_of(season[0]):
        return season[0]
    years = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text))
    return years.pop() if len(years) == 1 else None


@remembered
def months_in(text: str) -> int | None:
    """The first months of a year that a label speaks of, if they are fewer than twelve.

    >>> [months_in(text) for text in ("2025 (9 months)", "Jan-Jun 2025", "2025 to 30.09.", "Q3 2025", "2025 estimate")]
    [9, 6, 9, 9, None]
    """
    plain, date = folded(text), find_date(text)
    count = regex(r"(?<![\d.,]) (\d\d?) \s? <time.months> \b | \b <time.months> \s? (\d\d?) \b").search(plain)
    quarters = regex(r"\b <time.quarter letter> \s? ([1-4]) \b").findall(plain)
    named = [month_of(name) for name in regex(r"\b<months>\b").findall(plain)]
    day = re.search(r"\b3[01][./](\d\d?)\b", plain)
    ways = [
        count and int(count[1] or count[2]),
        quarters and 3 * int(quarters[-1]),
        named and named[-1],
        day and int(day[1]),
        date and date[1].last_whole_month,
    ]
    months = next(filter(None, ways), 12)
    return months if isinstance(months, int) and months < 12 and not says("time.whole year", text) else None


@remembered
def unit_of(text: str) -> float | None:
    """
    >>> [unit_of(text) for text in ("Incurred (USD 000)", "Charge en k€", "Aufwand in Mio. EUR", "Claims over 250 000")]
    [1000.0, 1000.0, 1000000.0, None]
    """
    found = [(len(match[0]), unit) for unit, match in _units_in(text)]  # "mil millones" holds "millones"
    return max(found, key=lambda pair: pair[0])[1] if found else None


@remembered
def without_unit(text: str) -> str:
    for _, match in _units_in(text):
        text = text[: match.start()] + " " * len(match[0]) + text[match.end() :]
    return text


def _units_in(text: str) -> list[tuple[float, re.Match[str]]]:
    found = []
    for unit, name in list(UNIT_NAMES.items())[1:]:
        ways = [rf"\b <units.{name}> \b", *([_AS_ZEROS] if unit == 1e3 else [])]
        if name in concepts("unit_letters"):
            ways.append(_AS_A_LETTER.format(letter=f"<unit_letters.{name}>"))
        pattern = regex(f"{_NOT_AFTER_AN_AMOUNT} (?:{'|'.join(ways)})")
        found += [(unit, match) for match in pattern.finditer(folded(text))]
    return found


def with_unit(heading: str, unit: float) -> str:
    """As `unit_of` reads it back. A unit that has no name is left out."""
    return f"{heading} ({UNIT_NAMES[unit]})" if unit in UNIT_NAMES.keys() - {1.0} else heading
