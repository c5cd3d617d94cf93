"""How much of their development periods the two latest accident years show, when they are valued before a year end.

After a share t of the year, only t of the current year's exposure has run. Its claims are also younger than at a year
end, so fewer of them are known. Take claims to occur evenly, and to be reported after an exponential delay with the
mean μ. Then

    K(t) = t − μ (1 − exp(−t / μ))

of the year's claims are known at t, and the part year has the share K(t) / K(1) of a first period. That is t if claims
are known at once, and t² if they take very long. The year before is ahead of t, since its late reports come early in
its second period. μ is the delay that gives the whole years' own ratio of claims in the second period to claims in the
first. Later periods fill evenly.

The paper's count assumes none of this. It leaves the current year out, and lets every other period fill evenly.
"""

from dataclasses import replace

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.triangles import Triangles

_DELAYS = np.geomspace(0.001, 1000, 601)
"""The mean delays that are tried, in years."""
_PRIOR_CLAIMS = 0.5
"""Added to each period, so that a few claims give a moderate delay."""


def with_the_part_year(data: Triangles) -> Triangles:
    """The same data, with the two youngest cells used at their shares."""
    has_a_part_year = data.last_months < 12 and data.years[-1] == data.valuation_year
    if not has_a_part_year or data.part_year_shares:
        return data
    whole = (data.observed & ~data.excluded & (data.calendar < data.valuation_year))[:, :2]
    has_both = whole.sum(axis=1) == 2
    first, second = data.new[has_both, :2].sum(axis=0) if has_both.any() else (0.0, 0.0)
    late = (second + _PRIOR_CLAIMS) / (first + _PRIOR_CLAIMS)
    return replace(data, part_year_shares=shares_of_the_first_periods(data.last_months / 12, late))


def shares_of_the_first_periods(elapsed: float, second_over_first: float) -> tuple[float, float]:
    """Of the first period, and of the second.

    >>> [np.round(shares_of_the_first_periods(0.75, late), 2).tolist() for late in (0, 0.5, 3)]
    [[0.75, 1.0], [0.65, 0.93], [0.56, 0.75]]
    """
    ratios = _DELAYS * np.expm1(-1 / _DELAYS) ** 2 / _known_at(1)
    first = _known_at(elapsed) / _known_at(1)
    second = np.expm1(-elapsed / _DELAYS) / np.expm1(-1 / _DELAYS)
    return float(np.interp(second_over_first, ratios, first)), float(np.interp(second_over_first, ratios, second))


def _known_at(elapsed: float) -> Floats:
    return elapsed + _DELAYS * np.expm1(-elapsed / _DELAYS)
