"""Array types, and division that tolerates an empty denominator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Z_95 = 1.645
"""The normal law's 95 % quantile, which ends a 90 % interval."""


def ratio(top: ArrayLike, bottom: ArrayLike, empty: float = 0.0) -> Floats:
    """top / bottom, and `empty` where bottom is zero."""
    top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    result = np.full(np.broadcast_shapes(top.shape, bottom.shape), empty, dtype=float)
    return np.divide(top, bottom, out=result, where=bottom != 0)


def relative_change(before: float, after: float) -> float:
    """The change as a share of the earlier value. It is infinite if only the earlier value is zero."""
    if before == after:
        return 0.0
    return float(ratio(after - before, abs(before), empty=np.inf))


def without(values: Ints, unwanted: ArrayLike) -> Ints:
    """Like `setdiff1d`, but without its sorting, which is slow on a million rows."""
    return values[~np.isin(values, np.asarray(unwanted, dtype=np.int64))]
