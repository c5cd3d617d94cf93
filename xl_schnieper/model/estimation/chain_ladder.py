"""The volume-weighted chain ladder, for comparison."""

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.triangles import Triangles


def chain_ladder_ultimates(data: Triangles) -> Floats:
    """NaN for a year that needs a factor whose denominator is zero."""
    whole = data.weights == 1
    after, before = (np.where(whole, level, 0.0).sum(axis=0)[1:] for level in (data.cumulative, data.at_risk))
    factors = np.append(ratio(after, before, empty=np.nan), 1.0)
    within = np.append(np.nan, factors)[data.latest_period]  # a part year takes its share of its own period's factor
    rest = np.where(data.latest_period, 1 + data.remaining * (within - 1), 1 / (1 - data.remaining))
    return data.latest * np.where(data.remaining, rest, 1.0) * np.cumprod(factors[::-1])[::-1][data.latest_period]
