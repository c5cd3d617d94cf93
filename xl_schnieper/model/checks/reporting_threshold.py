"""Finds a reporting threshold that the user has not given: where the listing begins, and whether old years lack claims.

A cedant lists claims from a fixed amount. Revalued, that amount rises with the age of the year, and once it passes the
priority the year is undercounted. The count then seems to grow, and looks just like a trend.
"""

import math

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, ratio

_FAR_BELOW = 0.5
"""A claim under this share of the 30 % quantile is a stray: it is listed for another reason than its size."""
_STRAYS = 0.02
"""The share of the other claims that may still be strays."""
_BACK_TO_THE_START = 0.42
"""Under any Pareto law, the start lies this share of the distance from the 10 % to the 30 % quantile below the first,
in logs: ln 0.9 / ln (0.7 / 0.9).
"""
_FEWEST_MISSING = 5
"""Where 5 claims are expected, there is none less than 1 time in 100."""
_MOST_FOUND = 0.25
"""A threshold is suspected only if at most this share of the claims expected below it are listed."""


def listed_from(peaks: Floats) -> float:
    """The amount at which the listing begins, from the most that each claim has stood at.

    Quantiles give it, so that a few small claims do not move it.

    >>> round(listed_from(np.append(100 / np.linspace(0.001, 1, 1000) ** 0.5, [2, 5])))
    100
    """
    low, higher = np.quantile(np.log(_without_strays(peaks)), [0.1, 0.3])
    return math.exp(low - _BACK_TO_THE_START * (higher - low))


def _without_strays(peaks: Floats) -> Floats:
    peaks = peaks[peaks > 0]
    return peaks[peaks >= _FAR_BELOW * np.exp(np.quantile(np.log(peaks), 0.3))]


def suspected_threshold(peaks: Floats, rows: Ints, factors: Floats, priority: float) -> float | None:
    """`peaks` is the most that each listed claim has stood at, not revalued. `factors` revalues each row's year.

    The candidate is the amount under which hardly any claim is listed. It is suspected if the old years hold far
    fewer claims between the priority and that amount, revalued, than a Pareto law through the larger claims expects.
    """
    peaks, rows = peaks[peaks > 0], rows[peaks > 0]
    if not len(peaks):
        return None
    threshold = float(np.quantile(_without_strays(peaks), _STRAYS, method="lower"))
    revalued, starts = peaks * factors[rows], np.maximum(threshold * factors[rows], priority)
    complete = revalued > starts
    alpha = float(ratio(complete.sum(), np.log(revalued / starts)[complete].sum()))
    # Survival is seldom steeper near the priority than above it, so half that slope avoids false alarms.
    expected = np.sum(np.minimum(starts[complete] / priority, 100.0) ** min(alpha / 2, 2.0) - 1)
    found = np.sum((revalued > priority) & (peaks < threshold))
    if expected < _FEWEST_MISSING or found > _MOST_FOUND * expected:
        return None
    return _rounded_down(threshold)


def rounded_up(amount: float) -> float:
    """Rounds up to two significant digits, as a priority would be set.

    >>> rounded_up(1_013_486.0), rounded_up(450_000.0)
    (1100000.0, 450000.0)
    """
    return -_rounded_down(-amount)


def _rounded_down(amount: float) -> float:
    """Rounds down to two significant digits, as a threshold would be set."""
    unit = 10.0 ** (math.floor(math.log10(abs(amount))) - 1)
    return round(math.floor(amount / unit + 1e-9) * unit, 9)
