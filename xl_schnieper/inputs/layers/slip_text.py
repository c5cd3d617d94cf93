"""A layer's terms as slips write them: 3m xs 2m, 2@100%, 25%."""

import math
import re
from itertools import repeat
from typing import Any, NamedTuple

from xl_schnieper import limits
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, refuse_error_value, small_number

CURRENCY_CODES = "EUR|USD|GBP|CHF|CAD|AUD|JPY|SEK|NOK|DKK|PLN|CZK|HUF|SGD|HKD|NZD|INR|ZAR|CNY|BRL|MXN|AED"
_SUFFIXES = {1e3: "k|thousand|tsd", 1e6: "m|mn|mm|mio|mill?|millions?|millionen", 1e9: "bn|b|billion|mrd|md"}
_UNLIMITED = (
    r"unlimited|unl|unltd|inf|infinite|infinity|illimit[eé]e?s?|unbegrenzte?|ilimitad[ao]s?|illimitat[aeio]|no limit"
)
_NONE = r"none|nil|no|n a|na|aucune?|neant|keine|sin|ninguna|nessuno|sans"
_FREE = r"free(?: of charge)?|gratuit[aeio]?s?|gratis|(?:kosten|pr[aä]mien)?freie?|kostenlose?"
REINSTATEMENT_WORDS = re.compile(
    r"\b(?:reinst(?:atements?)?|reconstitutions?|wiederauff[uü]e?llung(?:en)?|reinstalaci[oó]n(?:es)?|reintegr[io])\b\.?",
    re.IGNORECASE,
)
_CURRENCY = rf"(?:[€£$]|{CURRENCY_CODES})"
_SUFFIX = rf"(?:{'|'.join(_SUFFIXES.values())})\b\.?"
SIDE = (
    rf"(?:{_CURRENCY} ?)?\d+(?:[.,'’ \xa0\u202f]\d{{3}}(?!\d))*(?:[.,]\d+)?(?: ?{_SUFFIX}| ?[km](?=xs|{_CURRENCY}))?"
    rf"(?: ?{_CURRENCY})?|(?:{_UNLIMITED})\b"
)
_SPAN = re.compile(
    rf"(?<![\w.,])(?P<limit>{SIDE})\s*(?:xs?s?|x/s|(?:in )?excess(?: of)?)\.?\s*(?P<priority>{SIDE})(?![\d])",
    re.IGNORECASE,
)
_TERM_WORDS = re.compile(
    r"reinst|reconst|auffull|aggr|agg\b|deduct|limit|load|share|brokerage|commission|index|stabili|franchise|\baa[dl]\b"
    r"|\bfree\b|gratuit|reintegr|selbstbehalt|inur|corridor|swing"
)
_NO_BEARING = re.compile(
    r"\b(each and every|any one|per) (loss|claim|risk|occurrence|event)\b|\b(eel|unl|fgu)\b"
    r"|\bpro rata\b( (as )?to)? amount"
    r"|\b(au )?prorata (des )?capita(ux)?\b|\bpro rata (capita|summae)\b|\b(payantes?|paid|each)\b"
    rf"|\b(ap|a/p|additional premium)\b\.?|{REINSTATEMENT_WORDS.pattern}",
    re.IGNORECASE,
)
"""Words of a slip that only say what is assumed here anyway."""
_ORDINAL = re.compile(
    r"(?:(\d)(?:st|nd|rd|th|e|re|ère|ème|º|ª|\.(?= ))|first|second|third)(?!\w)\.?\s*(?:@|at|à|al?|zu)?\s*"
)
_NUMBER_WORDS = (
    "one|une?|eine?|un[ao]",
    "two|deux|zwei|dos|due",
    "three|trois|drei|tres|tre",
    "four|quatre|vier",
    "five",
)
_AND, _AT = "(?:and|et|und|y|e)", "(?:@|at|à|al?|zu|mit)"
_FURTHEST_APART = 50
"""The factor between a limit and its priority beyond which one of them has lost its unit."""
_FEWEST_POINTS, _HIGHEST_RATE = 25, 2.5
"""A bare 25 or more is a rate in per cent. No reinstatement costs more than 250 %."""
_REINSTATEMENTS = "Write it like 2@100%, 100%;50%, 1 free, none or unlimited"


def is_none(cell: Cell) -> bool:
    return bool(re.fullmatch(_NONE, words(cell))) or text_of(cell) in ("-", "–", "—")


def read_amount(cell: Cell, numbers: NumberReader, unit: float = 1.0) -> float:
    """`unit` is that of the heading, which a suffix overrules.

    >>> [read_amount(cell, NumberReader()) for cell in ("€2,5m", "750 k", "1 Mio. EUR", 3e6, "Unlimited")]
    [2500000.0, 750000.0, 1000000.0, 3000000.0, inf]
    """
    text = text_of(cell)
    if re.fullmatch(_UNLIMITED, words(cell)) or text == "∞":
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


def _without_suffix(text: str) -> tuple[str, float] | None:
    """The figure, and the size of its suffix, if it has one."""
    for size, letters in _SUFFIXES.items():
        match = re.fullmatch(rf"(.*\d) ?(?:{letters})\.?( ?{_CURRENCY})?", text, re.IGNORECASE)
        if match:
            return match[1] + (match[2] or ""), size
    return None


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
    text = text_of(cell)
    found = _SPAN.search(text)
    return Span(found["limit"], found["priority"], text[found.end() :]) if found else None


def read_span(span: Span, numbers: NumberReader, unit: float = 1.0) -> tuple[float, float]:
    """The limit and the priority. A suffix on one side serves both, if they would otherwise be far apart.

    >>> read_span(Span("600", "400k", ""), NumberReader()), read_span(Span("500000", "1m", ""), NumberReader())
    ((600000.0, 400000.0), (500000.0, 1000000.0))
    """
    sides = [read_amount(text, numbers, unit) for text in span[:2]]
    suffixes = [_suffix(text) for text in span[:2]]
    for bare, other in ((0, 1), (1, 0)):
        if suffixes[other] and not suffixes[bare] and sides[bare] * _FURTHEST_APART < sides[other]:
            sides[bare] = read_amount(span[bare], NumberReader(implied="."), suffixes[other] or 1.0)
            if not 1 / _FURTHEST_APART <= sides[bare] / sides[other] <= _FURTHEST_APART:
                raise UnreadableError(f"{span[bare]} seems to lack its unit", "Write it in full, or like 3m")
    return sides[0], sides[1]


def read_further_terms(text: str, numbers: NumberReader, unit: float) -> dict[str, Any]:
    """What a slip writes after the span. Words without a figure are part of the name, unless they sound like a term.

    >>> read_further_terms(" each and every loss, AAD 1m, 2@100%", NumberReader(), 1.0)
    {'aad': 1000000.0, 'reinstatements': (1.0, 1.0), 'thereafter': None}
    """
    terms: dict[str, Any] = {}

    def take(found: re.Match[str]) -> str:
        term = found["term"].casefold()
        terms[term] = small_number(found["value"]) if term == "share" else read_amount(found["value"], numbers, unit)
        return ""

    text = re.sub(rf"(?i)\b(?P<term>aad|aal)\b(?: of|:)? ?(?P<value>{SIDE})", take, text)
    text = re.sub(r"(?i)\b(?P<term>share)\b(?: of|:)? ?(?P<value>(?:100|\d\d?(?:[.,]\d+)?) ?%)", take, text)
    rest = re.sub(r"(?i)^(?:[\s,;:()]|with\b)+|[\s,;.()]+$", "", text)
    if sounds_like_a_term(rest) or re.search(r"%|@", rest) or (re.search(r"\d", rest) and not _is_a_label(rest)):
        terms["reinstatements"], terms["thereafter"] = read_reinstatements(rest)
    return terms


def sounds_like_a_term(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TERM_WORDS.search(words(cell)) or "@" in cell)


def with_rates(count: Cell, rates: Cell) -> tuple[tuple[float, ...], float | None]:
    """Reinstatements from their number, and one rate for all or one for each."""
    if is_none(count) or text_of(count) == "0":
        return (), None
    listed = read_reinstatements("free" if text_of(rates) == "0" or is_none(rates) else rates)[0] or (0.0,)
    if len(listed) == 1:
        return read_reinstatements(f"{text_of(count)}@{100 * listed[0]:.10g}%")
    if text_of(count) != str(len(listed)):
        raise UnreadableError(f"there are {len(listed)} rates for {text_of(count)} of them", _REINSTATEMENTS)
    return listed, None


def _suffix(text: str) -> float | None:
    suffixed = _without_suffix(text)
    return suffixed[1] if suffixed else None


def _is_a_label(text: str) -> bool:
    """Like "Layer 2" or "2026"."""
    return bool(re.fullmatch(r"(?i)(?:layer|tranche|option|l) ?\d|\d(?:st|nd|rd|th) layer|(?:19|20)\d\d", text))


def read_reinstatements(cell: Cell) -> tuple[tuple[float, ...], float | None]:
    """The rate of each, and that of all further ones if they are unlimited.

    >>> [read_reinstatements(cell) for cell in ("1 free + 2 @ 50%", "100%;50%", "unlimited at 100%", "free", 0)]
    [((0.0, 0.5, 0.5), None), ((1.0, 0.5), None), ((), 1.0), ((), 0.0), ((), None)]
    """
    refuse_error_value(cell)
    text = " ".join(_NO_BEARING.sub(" ", text_of(cell)).casefold().strip(" ,:").split())
    for count, spelt in enumerate(_NUMBER_WORDS, 1):
        text = re.sub(rf"\b(?:{spelt})(?= )", str(count), text)
    unlimited, free = rf"(?:{_UNLIMITED})", rf"(?:{_FREE})"
    text = re.sub(
        rf"{unlimited}(?:,| {_AND}| &)? {free}$|^{free}(?:,| {_AND}| &)? {unlimited}$", "unlimited free", text
    )
    if is_none(text) or text == "0":
        return (), None
    if re.fullmatch(_FREE, words(text)):
        return (), 0.0
    parts = re.split(rf"[;/+&|]|\b(?:{_AND}|then|puis|dann)\b|,(?=\s)|(?<=[%a-z]),|(?<=%) +(?=\d)", text)
    items = list(filter(None, map(str.strip, parts)))
    if not items:
        raise UnreadableError(f"'{text_of(cell)}' cannot be read", _REINSTATEMENTS)
    return _in_turn(items, text_of(cell))


def _in_turn(items: list[str], whole: str) -> tuple[tuple[float, ...], float | None]:
    rates: list[float] = []
    thereafter = None
    for item in items:
        if thereafter is not None:
            raise UnreadableError(f"in '{whole}' more follow the unlimited ones", _REINSTATEMENTS)
        ordinal = _ORDINAL.match(item)
        if ordinal and ordinal[1] and int(ordinal[1]) != len(rates) + 1:
            raise UnreadableError(f"in '{whole}' one is skipped", _REINSTATEMENTS)
        count, rate = _reinstatement(item[ordinal.end() :] if ordinal else item)
        if math.isinf(count):
            thereafter = rate
        elif len(rates) + count > limits.REINSTATEMENTS:
            raise UnreadableError(f"there are over {limits.REINSTATEMENTS} reinstatements", "Write unlimited")
        else:
            rates.extend(repeat(rate, int(count)))
    return tuple(rates), thereafter


def _reinstatement(item: str) -> tuple[float, float]:
    """How many, and at what rate."""
    counted = re.fullmatch(rf"(\d+|{_UNLIMITED})\s*(?:(?:{_AT}|x|×|\*)\s*(.+)|({_FREE}))", item)
    if counted:
        count = float(counted[1]) if counted[1].isdigit() else math.inf
        return count, _rate(counted[2] or counted[3], item)
    if re.fullmatch(_UNLIMITED, words(item)):
        return math.inf, 0.0
    return 1, _rate(item, item)


def _rate(text: str, item: str) -> float:
    """`text` is the part of the item that gives it."""
    if re.fullmatch(_FREE, text):
        return 0.0
    try:
        rate = small_number(text) or 0.0
    except UnreadableError:
        raise UnreadableError(f"'{item}' cannot be read", _REINSTATEMENTS) from None
    if not text.endswith("%"):
        if rate >= _FEWEST_POINTS:
            rate /= 100
        elif text == item and rate in range(2, _FEWEST_POINTS):
            raise UnreadableError(f"'{item}' gives no rate", f"Write {item}@100%, or {item} free")
    if not 0 <= rate <= _HIGHEST_RATE:
        raise UnreadableError(f"'{item}' is not a rate from 0% to {_HIGHEST_RATE:.0%}", _REINSTATEMENTS)
    return rate
