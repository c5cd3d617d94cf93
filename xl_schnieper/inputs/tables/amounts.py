"""Amounts as slips write them: €2,5m, unlimited, 3m xs 2m."""

import math
import re
from typing import NamedTuple

from xl_schnieper.inputs.lexicon import concepts, folded, means, regex
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError
from xl_schnieper.inputs.tables.titles import UNIT_NAMES

AMOUNT = r"""(?:
    (?:<currency> \.? \s?)?
    \d+ (?: (?:,\d\d)+ ,\d{3} | (?:[.,'’\s]\d{3}(?!\d))* ) (?:[.,]\d+)?    # 1,25,000 or 1 250 000,50
    (?: \s? <units|unit_letters> (?: \b\.? | (?=<slip.excess of|currency>) ) )?
    (?: \s? <currency> (?![a-z]) )?
    | <slip.unlimited> \b
)"""
"""For `lexicon.regex`."""
_SPAN = rf"""
    (?<![\w.,]) (?P<limit>{AMOUNT}) [\s,]* (?:<slip.assumed anyway> [\s,]*)*
    <slip.excess of> \.? \s* (?P<priority>{AMOUNT}) (?!\d)
"""
_FURTHEST_APART = 50
"""The factor between a limit and its priority beyond which one of them has lost its unit."""
_MOST_MILLIONS = 100
"""Before a suffix that may mean either, a smaller figure counts millions, and a larger one thousands."""


def is_none(cell: Cell) -> bool:
    return means("general.none", cell) or text_of(cell) in ("-", "–", "—")


def read_amount(cell: Cell, numbers: NumberReader, unit: float = 1.0) -> float:
    """`unit` is that of the heading, which a suffix overrules.

    >>> [read_amount(cell, NumberReader()) for cell in ("€2,5m", "750 k", "1 Mio. EUR", 3e6, "Unlimited")]
    [2500000.0, 750000.0, 1000000.0, 3000000.0, inf]
    """
    text = text_of(cell)
    if means("slip.unlimited", cell) or text == "∞":
        return math.inf
    suffixed = _without_suffix(text)
    if suffixed:
        cell, unit = suffixed
        numbers = NumberReader(implied=".")
        if unit > 1e3 and re.search(r"\d,\d{3}\b", cell) and "." not in cell:  # like 1,250m
            raise UnreadableError(f"'{text}' could be read in two ways", "Write the amount in full")
    value = numbers(cell)
    if value is None or value < 0:
        raise UnreadableError(f"'{text}' is not an amount", "Enter 0 or more, like 2000000 or 2m")
    return round(value * unit, 6)


def has_a_suffix(cell: Cell) -> bool:
    return _without_suffix(text_of(cell)) is not None


def _without_suffix(text: str) -> tuple[str, float] | None:
    """The figure, and the size of its suffix, if it has one."""
    found = regex(r"(.*\d) \s? (<units|unit_letters>) \.? (?: \s? (?:<general.small>\s)? <currency> )?").fullmatch(
        folded(text)
    )
    if not found:
        return None
    figure, suffix = text[: found.end(1)], found[2]
    for size, name in UNIT_NAMES.items():
        if any(name in concepts(kind) and means(f"{kind}.{name}", suffix) for kind in ("units", "unit_letters")):
            return figure, size
    return figure, 1e6 if NumberReader(implied=".").or_zero(figure) < _MOST_MILLIONS else 1e3


class Span(NamedTuple):
    limit: str
    priority: str
    rest: str
    """What follows it."""


def find_span(cell: Cell) -> Span | None:
    """
    >>> find_span("1st layer EUR 600,000 excess of EUR 400,000, 2@100%"), find_span("Top xs")
    (Span(limit='EUR 600,000', priority='EUR 400,000', rest=', 2@100%'), None)
    """
    found = regex(_SPAN).search(folded(cell)) if isinstance(cell, str) else None
    if not found or not isinstance(cell, str):
        return None
    return Span(cell[slice(*found.span("limit"))], cell[slice(*found.span("priority"))], cell[found.end() :])


def read_span(span: Span, numbers: NumberReader, unit: float = 1.0) -> tuple[float, float]:
    """The limit and the priority. A suffix on one side serves both, if they would otherwise be far apart.

    >>> read_span(Span("600", "400k", ""), NumberReader()), read_span(Span("500000", "1m", ""), NumberReader())
    ((600000.0, 400000.0), (500000.0, 1000000.0))
    """
    sides = [read_amount(text, numbers, unit) for text in span[:2]]
    for bare, other in ((0, 1), (1, 0)):
        suffixed = _without_suffix(span[other])
        if suffixed and not _without_suffix(span[bare]) and sides[bare] * _FURTHEST_APART < sides[other]:
            sides[bare] = read_amount(span[bare], NumberReader(implied="."), suffixed[1])
            if not 1 / _FURTHEST_APART <= sides[bare] / sides[other] <= _FURTHEST_APART:
                raise UnreadableError(f"{span[bare]} seems to lack its unit", "Write it in full, or like 3m")
    return sides[0], sides[1]
