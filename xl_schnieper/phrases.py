"""Numbers and lists as they are written in a sentence."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby


def number(value: float) -> str:
    """
    >>> number(1250000.0), number(0.125)
    ('1,250,000', '0.125')
    """
    return f"{value:,.12g}"


def figure(value: float) -> str:
    """
    >>> figure(30.2428), figure(5478716.8), figure(-0.001)
    ('30.24', '5,478,717', '0.00')
    """
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{round(value, 2) + 0.0:,.2f}"


def change(share: float) -> str:
    """
    >>> [change(share) for share in (0.25, -0.004, -1.0, 14.2, math.inf)]
    ['+25%', '0%', '-100%', '15 times as much', 'more than 1,000 times as much']
    """
    if share >= 1000:
        return "more than 1,000 times as much"
    if share >= 9:
        return f"{1 + share:.0f} times as much"
    return f"{share:+.0%}" if abs(share) > 0.005 else "0%"


def percent(share: float) -> str:
    """As a setting reads it back.

    >>> percent(0.025), percent(0.07)
    ('2.5%', '7%')
    """
    return f"{round(100 * share, 8) + 0.0:.10g}%"


def or_text(text: str) -> Callable[[float], float | str]:
    """Puts a word in the place of a missing figure."""
    return lambda value: text if math.isnan(value) else value


def counted(count: float, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def some(items: Sequence[object], most: int = 5, among: int | None = None) -> str:
    """`among` is how many there are, if only the first are given.

    >>> some("abcd", most=2)
    'a, b and 2 more'
    """
    shown = ", ".join(map(str, items[:most]))
    more = (among or len(items)) - most
    return f"{shown} and {more:,} more" if more > 0 else shown


def spans(numbers: Iterable[int]) -> str:
    """
    >>> spans([2001, 2002, 2003, 2007])
    '2001-2003, 2007'
    """
    ranked = enumerate(sorted(set(numbers)))
    runs = [[value for _, value in run] for _, run in groupby(ranked, lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def typed(amount: float) -> str:
    """An amount as a setting reads it back in any locale.

    >>> typed(2e6), typed(1_500.0)
    ('2m', '1500')
    """
    text = brief(amount)
    return text if text[-1].isalpha() else f"{amount:.12g}"


def brief(amount: float) -> str:
    """An amount as a slip writes it, where that loses no digit.

    >>> [brief(amount) for amount in (2.5e6, 750_000, 1_500, 1_234_567, math.inf)]
    ['2.5m', '750k', '1,500', '1,234,567', 'unlimited']
    """
    if math.isinf(amount):
        return "unlimited"
    for least, unit, letters in ((1e9, 1e9, "bn"), (1e6, 1e6, "m"), (1e4, 1e3, "k")):
        if amount >= least and round(amount / unit, 2) * unit == amount:
            return f"{amount / unit:g}{letters}"
    return number(amount)
