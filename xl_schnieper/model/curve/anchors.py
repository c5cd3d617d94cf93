"""The two amounts that the curve hangs from. The listing chooses them, and never the layers or the priority.

    c   Claims are counted above it. It is as low as every accident year is complete, so that the count has most data.
    u   The severity families are fitted above it. Below it, the listing has enough claims to speak for itself.

With x_K the size of the K-th largest claim, and R the reporting threshold of the oldest year, revalued,

    c = max(min(R, x_20), x_2000)   and   u = max(c, x_50).

A short listing from the ground up has its 50th largest claim among the small ones. Its tail begins higher.
"""

import math
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.pricing.evidence import FEWEST_CLAIMS

FEWEST_COUNTED = 20
"""The count rests on about this many claims at least, even if old years then lack a few of them."""
MOST_COUNTED = 2000
"""More claims than this add nothing to a count, and are too small to say anything of a layer."""
IN_THE_TAIL = 50
"""The claims that the families are fitted to. From 25 to 200 priced an insurer's upper layers alike."""
TAIL_OF_ALL_CLAIMS, FEWEST_IN_THE_TAIL = 0.1, 12
"""In a listing from the ground up, only this share of the claims is in the tail, but at least so many."""
_SPREAD_OF_LARGE_CLAIMS, _SPREAD_OF_ALL_CLAIMS = 0.6, 0.9
"""The log of the median claim over the 15 % quantile. Above a reporting threshold claims crowd at the bottom, and it is
0.53 / α. From the ground up they do not: it is 1.04 σ for a lognormal law. Between these two values the rule is graded.
"""
_NEIGHBOURS = 0.2
"""x_K is the geometric mean of the ranks within this share of K, so that one claim more or less hardly moves it."""
_JUST_UNDER = 0.99
"""An anchor stays under this share of the smallest of the few claims that it must have above it."""


class Anchors(NamedTuple):
    counted_above: float
    """The amount c."""
    fitted_above: float
    """The amount u."""


def anchors_of(latest: Floats, at_a_limit: Floats, peaks: Floats, listed_from: Floats) -> Anchors:
    """All amounts are revalued.

    `latest` has the claims that stand below their policy limit, and `at_a_limit` the others. `peaks` is the most
    that each claim has stood at, and `listed_from` the reporting threshold of each accident year.
    """
    largest_first, lowest_threshold = np.sort(latest)[::-1], float(listed_from.min())

    def size_at(rank: float) -> float:
        return _size_at(largest_first, rank, lowest_threshold)

    counted_above = max(min(float(listed_from.max()), size_at(FEWEST_COUNTED)), size_at(MOST_COUNTED))
    fitted_above = max(counted_above, size_at(_claims_in_the_tail(peaks)))
    every_claim = np.append(latest, at_a_limit)
    highest = _JUST_UNDER * float(np.sort(every_claim[every_claim > 0])[-FEWEST_CLAIMS:][0])
    return Anchors(min(counted_above, highest), min(fitted_above, highest))


def _claims_in_the_tail(peaks: Floats) -> float:
    small, median = np.quantile(np.log(peaks), [0.15, 0.5])
    from_the_ground_up = np.clip(TAIL_OF_ALL_CLAIMS * len(peaks), FEWEST_IN_THE_TAIL, IN_THE_TAIL)
    spreads = _SPREAD_OF_LARGE_CLAIMS, _SPREAD_OF_ALL_CLAIMS
    return float(np.interp(median - small, spreads, (IN_THE_TAIL, from_the_ground_up)))


def _size_at(largest_first: Floats, rank: float, threshold: float) -> float:
    """x_K. A claim that is under the reporting threshold, or that the listing lacks, counts as standing at it."""
    first, last = round((1 - _NEIGHBOURS) * rank), round((1 + _NEIGHBOURS) * rank)
    neighbours = largest_first[first:last]
    neighbours = np.maximum(np.pad(neighbours, (0, last - first - len(neighbours))), threshold)
    return math.exp(np.log(neighbours).mean())
