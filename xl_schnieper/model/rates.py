"""Schnieper's estimators, and the expected development that they imply.

Arrays have the development period on their first axis. A second axis, where present, runs over replicates.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import spans

MATERIAL_TAIL = 0.02
"""The share of the ultimate that the last periods may move before the user is warned."""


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
        new, exposure, dropped, at_risk = (
            np.where(data.usable, values, 0.0).sum(axis=0)
            for values in (data.new, data.exposure[:, None], data.dropped, data.at_risk)
        )
        drop_rates = np.minimum(ratio(dropped[1:], at_risk[1:]), 1.0)
        return cls(new, exposure, dropped[1:], at_risk[1:], ratio(new, exposure), drop_rates)

    @property
    def pattern(self) -> Floats:
        """λ′: what is expected above the priority at each period, per unit of exposure."""
        level = self.new_rates.copy()
        for column, drop_rate in enumerate(self.drop_rates):
            level[column + 1] += level[column] * (1 - drop_rate)
        return level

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
    """Entry j: claims per unit of exposure that arrive in column j or later, and last. Ends with a 0."""
    lasting = np.cumsum((new_rates * survival)[::-1], axis=0)[::-1]
    return np.concatenate([lasting, np.zeros_like(lasting[:1])])


def completed(data: Triangles, rates: Rates) -> Floats:
    """C, with the future filled by its expectation."""
    level = data.cumulative.copy()
    for column in range(1, data.periods):
        expected = level[:, column - 1] * (1 - rates.drop_rates[column - 1]) + rates.new_rates[column] * data.exposure
        level[:, column] = np.where(data.future[:, column], expected, level[:, column])
    return level


def projection(data: Triangles, rates: Rates) -> pd.DataFrame:
    """Expected ultimates. True IBNR is new claims after their own development; IBNER the change on open ones."""
    survival = survival_to_end(rates.drop_rates)
    true_ibnr = data.exposure * still_to_come(rates.new_rates, survival)[data.latest_period + 1]
    ibner = data.latest * survival[data.latest_period] - data.latest
    columns = {
        "exposure": data.exposure,
        "latest": data.latest,
        "true_ibnr": true_ibnr,
        "ibner": ibner,
        "reserve": true_ibnr + ibner,
        "ultimate": data.latest + true_ibnr + ibner,
    }
    table = pd.DataFrame(columns, pd.Index(data.years, name="year", dtype=object))
    table.loc["total"] = table.sum()
    return table


def cautions(data: Triangles, rates: Rates) -> list[str]:
    """Where the projection rests on an assumption instead of on data."""
    found = []
    if not np.nansum(data.new[data.usable]):
        found.append("There is no new claim in the cells used, so none is predicted. That does not make the risk nil.")
    if (unmeasured := np.flatnonzero(rates.exposure == 0) + 1).size:
        found.append(
            f"No usable cell has exposure in period {spans(unmeasured)}. Its rate of new claims is taken as 0, "
            "which understates the result if claims arrive then."
        )
    reached = rates.pattern[:-1] + (np.nan_to_num(completed(data, rates)[:, :-1]) * data.future[:, 1:]).sum(axis=0)
    if (undefined := np.flatnonzero((rates.at_risk == 0) & (reached > 0)) + 1).size:
        found.append(
            f"Nothing was at risk at period {spans(undefined)}, so its drop-out rate is unknown. "
            "It is taken as 0, and the projection depends on it."
        )
    tail = min(2, data.periods - 1)
    if not tail:
        found.append("There is one development period only, and no later development is assumed.")
    elif (ultimate := rates.pattern[-1]) > 0:
        moved = rates.new_rates[-tail:].sum() + np.abs(rates.drop_rates * rates.pattern[:-1])[-tail:].sum()
        if moved > MATERIAL_TAIL * ultimate:
            found.append(
                f"The last periods still move: arrivals and drop-outs in period "
                f"{spans(range(data.periods - tail + 1, data.periods + 1))} come to {moved / ultimate:.0%} of the "
                f"ultimate. No development is assumed after period {data.periods}, so consider a tail."
            )
    return found
