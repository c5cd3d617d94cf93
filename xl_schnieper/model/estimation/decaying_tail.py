"""The tail of the recommended basis: the rates λ and δ of the last periods continue, with a geometric decay ρ.

Number the last m periods from j = 0, and let q = ρᵐ / (1 − ρ). What is still to arrive and to drop out is

    A = q ΣN / Σ exposureⱼ ρʲ   and   B = q ΣD / Σ at-riskⱼ ρʲ.

An ultimate u per unit of exposure then becomes u exp(−B) + A exp(−B / 2), which is u times the tail factor T.
"""

import math

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio

DECAYING_TAIL = "decaying"
"""Stands for this tail in a `Judgement`."""
DECAY, DECAY_RANGE = 0.7, (0.55, 0.85)
"""ρ is set by judgement, since a few late claims cannot show it. A replicate draws it uniformly from the range."""
_FEWEST_PERIODS, _MOST_PERIODS = 3, 5


def last_periods(exposure: Floats) -> range:
    """The later half of the periods with exposure. The first is never used: it says nothing about late claims.

    >>> last_periods(np.ones(12)), last_periods(np.ones(3))
    (range(7, 12), range(1, 3))
    """
    seen = int(np.flatnonzero(exposure).max(initial=0)) + 1
    count = min(_MOST_PERIODS, max(_FEWEST_PERIODS, math.ceil(seen / 2)), seen - 1)
    return range(seen - count, seen)


def still_to_happen(rates: Floats, base: Floats, decay: Floats) -> Floats:
    """A or B, from the rates of the last periods and their exposure or claims at risk. A column is a replicate."""
    faded = base @ decay ** np.arange(len(base))[:, None]
    return decay ** len(base) / (1 - decay) * ratio(base @ rates, faded)


def decaying_tail(exposure: Floats, at_risk: Floats, new: Floats, drop: Floats, decay: Floats) -> tuple[Floats, Floats]:
    """The λ and δ of one period that has the effect of the whole tail."""
    periods = np.array(last_periods(exposure), dtype=np.int64)
    arriving = still_to_happen(new[periods], exposure[periods], decay)
    dropping = still_to_happen(drop[periods - 1], at_risk[periods - 1], decay)
    return arriving * np.exp(-dropping / 2), -np.expm1(-dropping)
