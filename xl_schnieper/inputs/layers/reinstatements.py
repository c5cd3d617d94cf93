"""Reinstatements as slips write them: 2@100%, 100%;50%, one free and two at 100%."""

import math
from itertools import repeat

from xl_schnieper import limits
from xl_schnieper.inputs.lexicon import concepts, folded, means, regex
from xl_schnieper.inputs.tables.amounts import is_none
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.numbers import UnreadableError, refuse_error_value, small_number

Reinstatements = tuple[tuple[float, ...], float | None]
"""The rate of each, and that of all further ones if they are unlimited."""
_BETWEEN_THEM = r"[;/+&|] | \b<slip.and>\b | ,(?=\s) | (?<=[%a-z]), | (?<=%)\s+(?=\d)"
_FREE_AND_UNLIMITED = r"""
    <slip.unlimited> (?:,|\s<slip.and>|\s&)? \s <slip.free> $
    | ^ <slip.free> (?:,|\s<slip.and>|\s&)? \s <slip.unlimited> $
"""
_ORDINAL = r"(?: (\d) (?:<time.after a day> | \.(?=\s)) | <ranks> ) (?!\w) \.? \s* (?:@|<slip.at>)? \s*"
_COUNTED = r"""
    (\d+ | <slip.unlimited>)
    (?: \s* (?:@|<slip.at>|x|×|\*) \s* (.+)  # 2 at 100%
      | \s* (<slip.free>)                    # 2 free
      | \s+ (\d.*%) )                        # 2 100%
"""
_FEWEST_POINTS, _HIGHEST_RATE = 25, 2.5
"""A bare 25 or more is a rate in per cent. No reinstatement costs more than 250 %."""
_CURE = "Write it like 2@100%, 100%;50%, 1 free, none or unlimited"


def read_reinstatements(cell: Cell) -> Reinstatements:
    """
    >>> [read_reinstatements(cell) for cell in ("1 free + 2 @ 50%", "100%;50%", "unlimited at 100%", "free", 0)]
    [((0.0, 0.5, 0.5), None), ((1.0, 0.5), None), ((), 1.0), ((), 0.0), ((), None)]
    """
    refuse_error_value(cell)
    text = _plain(text_of(cell))
    if is_none(text) or text == "0":
        return (), None
    if means("slip.free", text) or regex(_FREE_AND_UNLIMITED).fullmatch(text):
        return (), 0.0
    items = list(filter(None, map(str.strip, regex(_BETWEEN_THEM).split(text))))
    if not items:
        raise UnreadableError(f"'{text_of(cell)}' cannot be read", _CURE)
    return _in_turn(items, text_of(cell))


def with_rates(count: Cell, rates: Cell) -> Reinstatements:
    """From their number, and one rate for all or one for each."""
    if is_none(count) or text_of(count) == "0":
        return (), None
    listed = read_reinstatements("free" if text_of(rates) == "0" or is_none(rates) else rates)[0] or (0.0,)
    if len(listed) == 1:
        return read_reinstatements(f"{text_of(count)}@{100 * listed[0]:.10g}%")
    if text_of(count) != str(len(listed)):
        raise UnreadableError(f"there are {len(listed)} rates for {text_of(count)} of them", _CURE)
    return listed, None


def _plain(text: str) -> str:
    """With figures for numbers, and without the words that only say what is assumed here anyway."""
    text = regex(r"\b <slip.assumed anyway|terms.reinstatements> \b \.?").sub(" ", folded(text))
    text = " ".join(text.strip(" ,:.").split())
    for count in concepts("numbers"):
        text = regex(rf"\b <numbers.{count}> (?=\s)").sub(count, text)
    return regex(r"\s?, \s (?=@|<slip.at>\b)").sub(" ", text)  # as in "two, each at 100%"


def _in_turn(items: list[str], whole: str) -> Reinstatements:
    rates: list[float] = []
    thereafter = None
    for item in items:
        if thereafter is not None:
            raise UnreadableError(f"in '{whole}' more follow the unlimited ones", _CURE)
        ordinal = regex(_ORDINAL).match(item)
        if ordinal and ordinal[1] and int(ordinal[1]) != len(rates) + 1:
            raise UnreadableError(f"in '{whole}' one is skipped", _CURE)
        count, rate = _count_and_rate(item[ordinal.end() :] if ordinal else item)
        if math.isinf(count):
            thereafter = rate
        elif len(rates) + count > limits.REINSTATEMENTS:
            raise UnreadableError(f"there are over {limits.REINSTATEMENTS} reinstatements", "Write unlimited")
        else:
            rates.extend(repeat(rate, int(count)))
    return tuple(rates), thereafter


def _count_and_rate(item: str) -> tuple[float, float]:
    counted = regex(_COUNTED).fullmatch(item)
    if counted:
        count = float(counted[1]) if counted[1].isdigit() else math.inf
        return count, _rate(counted[2] or counted[3] or counted[4], item)
    return (math.inf, 0.0) if means("slip.unlimited", item) else (1, _rate(item, item))


def _rate(text: str, item: str) -> float:
    """`text` is the part of the item that gives it."""
    if means("slip.free", text):
        return 0.0
    try:
        rate = small_number(text) or 0.0
    except UnreadableError:
        raise UnreadableError(f"'{item}' cannot be read", _CURE) from None
    if not text.endswith("%"):
        if rate >= _FEWEST_POINTS:
            rate /= 100
        elif text == item and rate in range(2, _FEWEST_POINTS):
            raise UnreadableError(f"'{item}' gives no rate", f"Write {item}@100%, or {item} free")
    if not 0 <= rate <= _HIGHEST_RATE:
        raise UnreadableError(f"'{item}' is not a rate from 0% to {_HIGHEST_RATE:.0%}", _CURE)
    return rate
