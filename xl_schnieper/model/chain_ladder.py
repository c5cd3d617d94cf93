"""The volume-weighted chain ladder, as a yardstick."""

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.triangles import Triangles


def chain_ladder_ultimates(data: Triangles) -> Floats:
    """NaN for a year that needs a factor whose denominator is zero."""
    after, before = (np.where(data.usable, level, 0.0).sum(axis=0)[1:] for level in (data.cumulative, data.at_risk))
    factors = np.append(ratio(after, before, empty=np.nan), 1.0)
    return data.latest * np.cumprod(factors[::-1])[::-1][data.latest_period]
