"""How the long-tail and on-level settings are read from a cell, and written back to one."""

import datetime as dt
import re

import numpy as np

from xl_schnieper import limits
from xl_schnieper.inputs.settings.kinds import Kind
from xl_schnieper.inputs.tables.amounts import is_none
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.labels import date_of, words
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, small_number
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.long_tail.clause import Clause
from xl_schnieper.model.long_tail.on_level import RateChange
from xl_schnieper.model.notation import percent

LEAST_RATE, MOST_RATE = -0.05, 0.25
"""The bounds on a yearly rate that is kept up for decades. Beyond them, a percent sign has been left out."""
_ROUNDING = 0.011
"""The amount by which the rounded shares of a pattern may miss 100 %."""
_CLAUSE = re.compile(
    r"(?P<basis>london|european)?\W*(?:(?P<form>full|franchise|severe|sic)(?: inflation)?\W*?(?P<margin>[\d.,]+ ?%?)?)?"
)
_RATE_CHANGE = re.compile(r"(?P<date>.+?)\s*[:=\s]\s*(?P<change>[-+−]?[\d.,]+ ?%)")


def _read_rate(cell: Cell, _: NumberReader) -> float | None:
    if words(cell) == "none":
        return None
    rate = small_number(cell) or 0.0
    if not LEAST_RATE <= rate <= MOST_RATE:
        cure = f"Enter one from {LEAST_RATE:.0%} to {MOST_RATE:.0%}, with its percent sign"
        raise UnreadableError(f"'{text_of(cell)}' would be {rate:.0%} a year", cure)
    return rate


def _read_clause(cell: Cell, _: NumberReader) -> Clause | None:
    if is_none(cell):
        return None
    cure = "Write none, full, franchise 10% or severe 30%, with london in front if it applies"
    found = _CLAUSE.fullmatch(text_of(cell).casefold())
    if not found or not (found["form"] or found["basis"]):
        raise UnreadableError(f"'{text_of(cell)}' cannot be read", cure)
    form = {None: "full", "sic": "severe"}.get(found["form"], found["form"])
    if (form == "full") != (found["margin"] is None):
        raise UnreadableError(f"a {form} clause {'has no' if form == 'full' else 'needs its'} margin", cure)
    margin = small_number(found["margin"]) or 0.0
    if margin > 1 and "%" not in found["margin"]:
        raise UnreadableError(f"its margin would be {margin:.0%}", "Write it with its percent sign")
    return Clause(form, margin, found["basis"] == "london")


def _read_pattern(cell: Cell, _: NumberReader) -> tuple[float, ...] | None:
    """Shares that add up to 100 %, or running totals that end there. They may be written as 0.1, 10 or 10%."""
    if words(cell) == "none":
        return None
    text = text_of(cell)
    figures = np.array([small_number(item) or 0.0 for item in _items(text) if item.strip()])
    cure = "Give each year's share, like 10%; 20%; 30%; 40%, or the running totals up to 100%"
    if not 0 < len(figures) <= limits.PERIODS or (figures < 0).any():
        raise UnreadableError(f"'{text}' is not a pattern", cure)
    steps = np.diff(figures, prepend=0.0)
    if _make_a_whole(figures):
        return tuple((figures / figures.sum()).tolist())
    if (steps >= 0).all() and _make_a_whole(steps):
        return tuple((steps / steps.sum()).tolist())
    raise UnreadableError(f"its shares add up to {figures.sum():.0%}", cure)


def _items(text: str) -> list[str]:
    """A comma divides them only if nothing else does, since it may be the decimal mark."""
    if ";" in text:
        return text.split(";")
    if re.search(r"%,|\s\d", text):
        return re.split(r"(?<=%),|,?\s+(?!%)", text)
    return text.split(",")


def _make_a_whole(shares: Floats) -> bool:
    return any(abs(shares.sum() / whole - 1) < _ROUNDING for whole in (1, 100))


def _read_on_level(cell: Cell, _: NumberReader) -> str | tuple[RateChange, ...]:
    if is_none(cell) or words(cell) == "index":
        return "none" if is_none(cell) else "index"
    return tuple(_read_rate_change(item.strip()) for item in text_of(cell).split(";") if item.strip())


def _read_rate_change(text: str) -> RateChange:
    cure = "Write none, index, or changes like 2021-07-01: +5%; 2023-01-01: -2%"
    found = _RATE_CHANGE.fullmatch(text)
    if not found:
        raise UnreadableError(f"'{text}' cannot be read", cure)
    date = date_of(f"{found['date']}-01-01" if re.fullmatch(r"\d{4}", found["date"]) else found["date"])
    days = {date.day_first, date.month_first} - {None} if date else set()
    if not date or len(days) != 1 or date.months:
        raise UnreadableError(f"'{found['date']}' is not clearly one day", cure)
    month, day = divmod(days.pop() or 0, 100)
    change = small_number(found["change"]) or 0.0
    if change <= -1:
        raise UnreadableError(f"rates cannot change by {found['change']}", cure)
    return RateChange(dt.date(date.year, month, 1) + dt.timedelta(day - 1), change)


def _write_on_level(given: str | tuple[RateChange, ...] | None) -> Cell:
    if not isinstance(given, tuple):
        return given
    return "; ".join(f"{one.date}: {percent(one.change)}" for one in given)


RATE = Kind(_read_rate, bounds=(LEAST_RATE, MOST_RATE))
CLAUSE = Kind(_read_clause, lambda clause: clause and str(clause), is_text=True)
PATTERN = Kind(_read_pattern, lambda shares: shares and "; ".join(map(percent, shares)), is_text=True)
ON_LEVEL = Kind(_read_on_level, _write_on_level, is_text=True)
