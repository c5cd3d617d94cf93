"""The variance of the cells of an amounts triangle around their period's rate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, Mask, ratio

LAST_VARIANCES = ("mack", "zero")
_LATEST_PERIODS = 5
"""The median of this many periods is robust to one outlier."""


@dataclass(frozen=True, eq=False)
class Scatter:
    weights: Floats
    """Exposure for N, the amount at risk for D; 0 in cells that are not used."""
    variances: Floats
    """σ² or τ²."""
    residuals: Floats
    """The standardised residuals, pooled over the periods, with mean 0 and variance 1."""
    unknown: Mask
    """Periods whose variance could be neither measured nor extrapolated."""

    @classmethod
    def of(cls, values: Floats, weights: Floats, rates: Floats, last_variance: str) -> Self:
        """A period's variance is Σ (value − rate × weight)² / weight, over one less than its cells."""
        used = weights > 0
        gaps = np.where(used, values - rates * weights, 0.0)
        gaps[np.abs(gaps) <= 1e-12 * np.abs(rates * weights)] = 0.0
        deviations = ratio(gaps, np.sqrt(weights))
        observations = used.sum(axis=0)
        squares = (deviations**2).sum(axis=0)
        variances = ratio(squares, np.maximum(observations - 1, 0))
        residuals = ratio(deviations, np.sqrt(ratio(squares, observations)))[used & (variances > 0)]
        residuals = (residuals - residuals.mean()) / residuals.std() if residuals.size else np.zeros(1)

        unknown = np.zeros(len(rates), dtype=bool)
        if last_variance == "mack":
            variances, unknown = _with_single_observations(variances, observations)
        return cls(weights, variances, residuals, unknown)


def _with_single_observations(variances: Floats, observations: Ints) -> tuple[Floats, Mask]:
    """A variance for each period that was seen once; and those with nothing earlier to take it from.

    Mack's rule is for one last period. If it were repeated, the variance would tend to zero, so several take a median
    instead.
    """
    variances, unknown = variances.copy(), np.zeros(len(variances), dtype=bool)
    is_measured, singles = observations > 1, np.flatnonzero(observations == 1)
    latest = variances[is_measured & (variances > 0)][-_LATEST_PERIODS:]
    for column in singles:
        earlier = variances[:column][is_measured[:column]]
        if not len(earlier):
            unknown[column] = True
        elif len(singles) == 1 and not observations[column + 1 :].any():
            variances[column] = _extrapolated(earlier.tolist())
        elif len(latest):
            variances[column] = np.median(latest)
    return variances, unknown


def _extrapolated(earlier: list[float]) -> float:
    """Mack's rule: continue the last decline in the variances, and never let them rise."""
    if len(earlier) < 2:
        return sum(earlier)
    before, last = earlier[-2:]
    return min(before, last, last**2 / before) if before else 0.0
