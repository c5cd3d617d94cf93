"""What every fitted model offers, for counts and for amounts: their expectations are the same formulas."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.errors import InputError
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.estimation.chain_ladder import chain_ladder_ultimates
from xl_schnieper.model.estimation.judgement import Replicates, extended, judged, with_selections
from xl_schnieper.model.estimation.projection import completed, outlook, projection
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.trend import slope_error, spread_of
from xl_schnieper.model.laws.forecast import Target
from xl_schnieper.model.triangles import Triangles


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ABC):
    triangles: Triangles = field(repr=False)
    estimates: Rates = field(repr=False)
    """The rates as estimated from the data alone, under the trend that is used."""

    @cached_property
    def selected(self) -> Rates:
        return with_selections(self.estimates, self.triangles)

    @cached_property
    def rates(self) -> Rates:
        """The rates that are used: with the user's selections, and extended to the end of the tail."""
        return extended(self.selected, self.triangles)

    @property
    def trend(self) -> float:
        return self.triangles.trend

    @property
    def tail_factor(self) -> float:
        """The ultimate, divided by the expected value at the data's last period."""
        return float(ratio(self.rates.pattern[-1], self.rates.pattern[self.triangles.periods - 1], empty=1.0))

    @cached_property
    def slope_error(self) -> float:
        """The standard error of log(1 + trend). A trend that was given is taken as known."""
        estimated = self.triangles.judgement.trend == "estimate"
        return slope_error(self.triangles, self.unit_variances(self.estimates)[0]) if estimated else 0.0

    def draw_slopes(self, generator: np.random.Generator, size: int, centring: float = 1.0) -> Floats | None:
        """Draws errors of an estimated trend.

        A forecast is convex in them. A `centring` of 1 shifts them so that its mean is left alone, and 0 leaves its
        median alone.
        """
        error = self.slope_error
        if not error:
            return None
        rates = self.selected.new_rates
        reach = float(ratio(spread_of(self.triangles).mean @ rates, rates.sum()))
        return centring * reach * error**2 / 2 + error * np.clip(generator.standard_normal(size), -4, 4)

    @cached_property
    def estimation_covariance(self) -> Floats:
        """The covariance of next year's mean and each year's ultimate that is due to parameter error (delta method)."""
        data, rates, step = self.triangles, self.selected, 1e-3
        variances = ratio(np.concatenate(self.unit_variances(rates)), np.append(rates.exposure, rates.at_risk))
        nudges = np.diag(step * np.append(np.sqrt(variances), self.slope_error))
        centre = np.concatenate([rates.new_rates, rates.drop_rates, [0.0]])[:, None]

        def expected(values: Floats) -> Floats:
            new, drop, slope = np.split(values, [data.periods, -1])
            found = outlook(data, judged(data, rates, Replicates(new, drop, 0 * slope[0], slope[0])))
            return np.vstack([found.next_year, found.ultimates(data)])

        effects = (expected(centre + nudges) - expected(centre - nudges)) / (2 * step)
        return effects @ effects.T

    @property
    def next_year_mean(self) -> float:
        return float(self.triangles.next_exposure * self.rates.pattern[-1])

    def completed(self) -> pd.DataFrame:
        """C, with the future filled by its expectation."""
        return self.triangles.labelled(completed(self.triangles, self.rates))

    def projection(self) -> pd.DataFrame:
        """Each year's expected reserve, split into true IBNR and IBNER, and its ultimate; then the "total"."""
        return self._projection.copy()

    def expected(self, target: Target) -> float:
        """The fitted mean of "next" year, of an accident year's ultimate, of their "total", or of the "reserve"."""
        if target == "next":
            return self.next_year_mean
        row, column = ("total", "reserve") if target == "reserve" else (target, "ultimate")
        return float(self._projection.at[row, column])

    def chain_ladder(self) -> pd.DataFrame:
        """The chain ladder on the same C and the same cells. NaN where a factor would divide by zero."""
        data = self.triangles
        ultimate = chain_ladder_ultimates(data)
        columns = {"reserve": ultimate - data.latest, "ultimate": ultimate}
        table = pd.DataFrame(columns, pd.Index(data.years, name="year", dtype=object))
        table.loc["total"] = table.sum(skipna=False)
        return table

    @cached_property
    def _projection(self) -> pd.DataFrame:
        return projection(self.triangles, self.rates)

    def _column_of(self, period: int | None) -> int:
        """The column of a period counted from 1, or of the last one."""
        periods = len(self.rates.new_rates)
        if period is not None and period not in range(1, periods + 1):
            raise InputError.at("Period", f"{period} is not in the data", f"Use 1 to {periods}")
        return int(period or periods) - 1

    @abstractmethod
    def unit_variances(self, rates: Rates) -> tuple[Floats, Floats]:
        """The variance of N per unit of exposure, and that of D per unit at risk, at these rates."""

    @abstractmethod
    def parameters(self) -> pd.DataFrame: ...


def developed(fit: Fit) -> pd.DataFrame:
    """Each accident year's latest and ultimate at next year's exposure, and the model's line through to next year."""
    data, ultimates = fit.triangles, fit.projection()["ultimate"].to_numpy()[:-1]
    scale = ratio(data.next_exposure, data.exposure, np.nan)
    columns = {
        "latest": [*data.latest * scale, np.nan],
        "ultimate": [*ultimates * scale, np.nan],
        "model": fit.next_year_mean * (1 + fit.trend) ** np.append(data.distance, 0),
        "next_year": [*[np.nan] * len(scale), fit.next_year_mean],
    }
    return pd.DataFrame(columns, pd.Index([*data.years, data.years[0] - int(data.distance[0])], name="year"))
