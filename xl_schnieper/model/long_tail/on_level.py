"""The level of premium rates in each year, from dated changes, by the parallelogram method for annual policies."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Floats


class RateChange(NamedTuple):
    date: dt.date
    change: float

    @property
    def time(self) -> float:
        """In years, with months of equal length: 1 July 2010 is 2010.5."""
        return self.date.year + (self.date.month - 1) / 12 + (self.date.day - 1) / 365


def rate_levels(changes: Sequence[RateChange], starts: Iterable[float], *, earned: bool) -> Floats:
    """The average level in the premium of the years that begin at `starts`, with 1 before any change.

    A change at time t reaches the share ρ(i + 1 − t) − ρ(i − t) of year i.

    >>> rate_levels([RateChange(dt.date(2010, 7, 1), 0.08)], [2010, 2011, 2012], earned=True).round(6).tolist()
    [1.01, 1.07, 1.08]
    """
    years = np.array(list(starts), dtype=float)
    levels, before = np.ones(len(years)), 1.0
    for one in sorted(changes):
        reached = _premium_since(years + 1 - one.time, earned) - _premium_since(years - one.time, earned)
        levels += before * one.change * reached
        before *= 1 + one.change
    return levels


def _premium_since(years: Floats, earned: bool) -> Floats:
    """ρ: the years of premium from policies written evenly for so long. Each is earned over twelve months."""
    years = np.maximum(years, 0.0)
    return np.where(years < 1, years**2 / 2, years - 0.5) if earned else years
