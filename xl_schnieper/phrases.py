"""Numbers and lists as they are written in a sentence."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from xl_schnieper.model.notation import UNITS, brief

LARGE = 10_000
"""From this size, amounts are written without decimals, or like 25k."""
_VAST_SHARE = 10
_SMALLEST_PLACE = -8
"""Smaller figures are the noise of arithmetic."""


def number(value: float) -> str:
    """
    >>> number(1250000.0), number(0.125)
    ('1,250,000', '0.125')
    """
    return f"{value:,.12g}"


def in_full(value: float) -> str:
    """A figure that the user may look up, or compare with a close one.

    >>> in_full(30.2428), in_full(5478716.8), in_full(-0.001)
    ('30.24', '5,478,717', '0.00')
    """
    return f"{value:,.0f}" if abs(value) >= LARGE else f"{round(value, 2) + 0.0:,.2f}"


def figure(value: float) -> str:
    """An estimate, which may be a count.

    >>> figure(30.2428), figure(5478716.8)
    ('30.24', '5.5m')
    """
    return rounded(value) if abs(value) >= LARGE else in_full(value)


def rounded(amount: float) -> str:
    """An estimated amount, to within 2.5 %: two digits, or three if the first is 1.

    >>> [rounded(amount) for amount in (16_440_782, 3_779_505, -553_250, 999_700, 8_432, 0.4763, 0, math.inf)]
    ['16.4m', '3.8m', '-550k', '1.00m', '8,400', '0.48', '0', 'infinite']
    """
    return _to_the_place(amount, _place_of_digit(amount, 3 if f"{abs(amount):.1e}"[0] == "1" else 2))


def with_range(amount: float, low: float, high: float) -> str:
    """An amount with its range. All three are rounded at the second digit of the range's width.

    >>> with_range(16_440_782, 8_612_000, 37_800_000), with_range(5_088_334, 3_791_730, 6_578_969)
    ('16m (90% range 8.6m to 38m)', '5.1m (90% range 3.8m to 6.6m)')
    """
    place = _place_of_digit(high - low, 2) if high < math.inf else math.inf

    def written(value: float) -> str:
        """Keeps at least two significant digits, and at most four."""
        finest, coarsest = _place_of_digit(value, 4), _place_of_digit(value, 2)
        return _to_the_place(value, int(min(max(place, finest), coarsest)))

    return f"{written(amount)} (90% range {written(low)} to {written(high)})"


def in_currency(amount: str, currency: str | None) -> str:
    return f"{currency} {amount}" if currency else amount


def _place_of_digit(amount: float, digit: int) -> int:
    """The power of ten of its first, second... digit, once rounded to two."""
    if not amount or not math.isfinite(amount):
        return 0
    return int(f"{amount:.1e}".partition("e")[2]) + 1 - digit


def _to_the_place(amount: float, place: int) -> str:
    if not math.isfinite(amount):
        return "infinite"
    amount = round(float(amount), -place)
    if not amount or place < _SMALLEST_PLACE:
        return "0"
    power, letters = next(((power, letters) for least, power, letters in UNITS if abs(amount) >= least), (0, ""))
    return f"{amount / 10**power:,.{max(power - place, 0)}f}{letters}"


def change(share: float) -> str:
    """
    >>> [change(share) for share in (0.25, -0.004, -1.0, 14.2, math.inf)]
    ['+25%', '0%', '-100%', '15 times as much', 'more than 1,000 times as much']
    """
    if share >= 1000:
        return "more than 1,000 times as much"
    if share >= 9:
        return f"{1 + share:.0f} times as much"
    return f"{share:+z.0%}" if abs(share) > 0.005 else "0%"


def yearly(rate: float) -> str:
    """
    >>> yearly(0.0312), yearly(-0.0001)
    ('+3.1%', '0.0%')
    """
    return f"{rate:+z.1%}" if round(rate, 3) else "0.0%"


def percentage(share: float) -> str:
    """A share as a percentage. It can be huge when the whole is almost zero.

    >>> percentage(0.48), percentage(1e40)
    ('48%', 'over 1,000%')
    """
    return f"{share:.0%}" if share <= _VAST_SHARE else f"over {_VAST_SHARE:,.0%}"


def rates_between(low: float, high: float) -> str:
    """
    >>> rates_between(-0.038, 0.02), rates_between(-0.99, 4e7)
    ('-3.8% to +2.0%', '-99.0% to over 1,000%')
    """
    return " to ".join(f"{rate:+z.1%}" if rate <= _VAST_SHARE else percentage(rate) for rate in (low, high))


def chance(probability: float) -> str:
    """
    >>> chance(0.0026), chance(0.026), chance(0.9999)
    ('under 1%', '3%', 'over 99%')
    """
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def or_text(text: str) -> Callable[[float], float | str]:
    """Puts a word in the place of a missing figure."""
    return lambda value: text if math.isnan(value) else value


def counted(count: float, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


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


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """
    >>> numbered("period", [3]), numbered("period", [2, 3])
    ('period 3', 'periods 2-3')
    """
    distinct = set(numbers)
    return f"{noun}{'s' if len(distinct) > 1 else ''} {spans(distinct)}"


def typed(amount: float) -> str:
    """An amount as a setting reads it back in any locale.

    >>> typed(2e6), typed(1_500.0)
    ('2m', '1500')
    """
    text = brief(amount)
    return text if text[-1].isalpha() else f"{amount:.12g}"
