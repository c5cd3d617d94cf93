"""The notation of a slip, by which layers and clauses are known: 3m xs 2m, franchise 10%."""

import math

UNITS = ((1e9, 9, "bn"), (1e6, 6, "m"), (10_000, 3, "k"))
"""Each unit: the size from which it is used, its power of ten, and its letters."""


def brief(amount: float) -> str:
    """An amount as a slip writes it, where that loses no digit.

    >>> [brief(amount) for amount in (2.5e6, 750_000, 1_500, 1_234_567, math.inf)]
    ['2.5m', '750k', '1,500', '1,234,567', 'unlimited']
    """
    if math.isinf(amount):
        return "unlimited"
    for least, power, letters in UNITS:
        unit = 10.0**power
        if amount >= least and round(amount / unit, 2) * unit == amount:
            return f"{amount / unit:g}{letters}"
    return f"{amount:,.12g}"


def percent(share: float) -> str:
    """A share, written so that a setting reads it back exactly.

    >>> percent(0.025), percent(0.07)
    ('2.5%', '7%')
    """
    return f"{round(100 * share, 8) + 0.0:.10g}%"
