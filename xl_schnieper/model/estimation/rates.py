"""Schnieper's estimators, and the pattern of development that they imply.

Arrays have the development period on their first axis. A second axis, where present, runs over replicates.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.triangles import Triangles


@dataclass(frozen=True, eq=False)
class Rates:
    """Column totals over the usable cells, and the rates estimated from them."""

    new_total: Floats
    exposure: Floats
    dropped_total: Floats
    at_risk: Floats
    new_rates: Floats
    """λ, one per period."""
    drop_rates: Floats
    """δ, one per step from a period to the next."""

    @classmethod
    def estimate(cls, data: Triangles) -> Self:
        new, dropped = (np.where(data.usable, values, 0.0).sum(axis=0) for values in (data.new, data.dropped))
        exposure, at_risk = ((data.weights * values).sum(axis=0) for values in (data.volume[:, None], data.at_risk))
        drop_rates = np.minimum(ratio(dropped[1:], at_risk[1:]), 1.0)
        return cls(new, exposure, dropped[1:], at_risk[1:], ratio(new, exposure), drop_rates)

    @property
    def pattern(self) -> Floats:
        """λ′: what is expected above the priority at each period, per unit of exposure."""
        level = self.new_rates.copy()
        for column, drop_rate in enumerate(self.drop_rates):
            level[column + 1] += level[column] * (1 - drop_rate)
        return level

    @property
    def trials(self) -> Ints:
        """The claims at risk, rounded to a whole number. An incomplete last year makes them fractional."""
        return np.ceil(self.at_risk - 1e-9).astype(np.int64)

    def table(self, new_variance: Floats, drop_variance: Floats) -> pd.DataFrame:
        """The rates with their standard errors, given the variance per unit of exposure and per unit at risk."""
        table = pd.DataFrame(index=pd.RangeIndex(1, len(self.new_rates) + 1, name="period"))
        table["lambda"] = self.new_rates
        table["lambda_se"] = np.sqrt(ratio(new_variance, self.exposure))
        table["delta"] = per_period(self.drop_rates)
        table["delta_se"] = per_period(np.sqrt(ratio(drop_variance, self.at_risk)))
        return table


def per_period(per_step: Floats) -> Floats:
    """Pads with the 0 that is assumed after the last period."""
    return np.append(per_step, 0.0)


def survival_from_start(drop_rates: Floats) -> Floats:
    """The chance that a claim of the first period is still above the priority at each period."""
    return np.concatenate([np.ones((1, *drop_rates.shape[1:])), np.cumprod(1 - drop_rates, axis=0)])


def survival_to_end(drop_rates: Floats) -> Floats:
    """The chance that a claim above the priority at each period is still there at the last."""
    return survival_from_start(drop_rates[::-1])[::-1]


def still_to_come(new_rates: Floats, survival: Floats) -> Floats:
    """Entry j is the claims per unit of exposure that arrive in column j or later and stay. The last entry is 0."""
    lasting = np.cumsum((new_rates * survival)[::-1], axis=0)[::-1]
    return np.concatenate([lasting, np.zeros_like(lasting[:1])])


def weight_of_one_drop_out(rates: Rates) -> Floats:
    """For each step: the share by which next year's mean would rise without one of its drop-outs.

    It is infinite where the mean with that drop-out is zero.
    """
    effect = rates.pattern[:-1] * survival_to_end(rates.drop_rates)[1:] / np.maximum(rates.at_risk, 1)
    return np.where(effect > 0, ratio(effect, rates.pattern[-1], empty=np.inf), 0.0)
