"""Schnieper's general model, for claim amounts (Baradel, section 2)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.errors import require_choice
from xl_schnieper.model.amounts.bootstrap import AmountBootstrap, AmountSimulation
from xl_schnieper.model.amounts.scatter import LAST_VARIANCES, Scatter
from xl_schnieper.model.arrays import Z_95, Floats, ratio
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.projection import ahead, completed
from xl_schnieper.model.estimation.rates import Rates, per_period, survival_to_end
from xl_schnieper.model.estimation.trend import trended
from xl_schnieper.model.laws.chunks import SEED, SIMULATIONS, Progress
from xl_schnieper.model.triangles import Triangles


@dataclass(frozen=True, eq=False, repr=False)
class AmountFit(Fit):
    """The amounts model, fitted."""

    _new: Scatter = field(repr=False)
    _dropped: Scatter = field(repr=False)

    @property
    def periods_without_variance(self) -> set[int]:
        """Those with one observation, and nothing earlier to extrapolate from."""
        return {*(np.flatnonzero(self._new.unknown) + 1), *(np.flatnonzero(self._dropped.unknown) + 2)}

    @cached_property
    def unsound(self) -> dict[str, str]:
        """For "next" and "total": why Liu and Verrall's range should not be relied on, if it should not."""
        errors, dominant = self.prediction_error()["standard_error"], self._dominant_cell()
        too_wide = [target for target in ("next", "total") if Z_95 * errors[target] > self.expected(target) > 0]
        reason = "Gaussian noise puts its 5% quantile below zero"
        if not too_wide or not dominant:
            return dict.fromkeys(too_wide, reason)
        return {"total": dominant} | dict.fromkeys(too_wide, f"{reason}, and {dominant}")

    def unit_variances(self, rates: Rates) -> tuple[Floats, Floats]:
        """Beyond the data, new claims vary as they do on average within it, and known ones not at all."""
        beyond = np.abs(rates.new_rates[self.triangles.periods :])
        scale = ratio(self._new.variances.sum(), self.estimates.new_rates.sum())
        return np.append(self._new.variances, scale * beyond), np.append(self._dropped.variances, 0 * beyond)

    def parameters(self) -> pd.DataFrame:
        """λ and δ with standard errors, σ² and τ², by period."""
        new, dropped = self.unit_variances(self.rates)
        return self.rates.table(new, dropped).assign(sigma2=new, tau2=per_period(dropped))

    def prediction_error(self) -> pd.DataFrame:
        """Standard deviations from the process, from estimation, and both, for "next", each year and "total"."""
        process, estimation = self._variances
        process = np.append(process, process[1:].sum())
        estimation = np.append(np.diag(estimation), estimation[1:, 1:].sum())
        columns = {"process": process, "estimation": estimation, "standard_error": process + estimation}
        return np.sqrt(pd.DataFrame(columns, pd.Index(["next", *self.triangles.years, "total"], name="year")))

    def covariance(self) -> pd.DataFrame:
        """The covariance of the accident years' prediction errors. They share parameters, not process noise."""
        process, estimation = self._variances
        years = pd.Index(self.triangles.years, name="year")
        return pd.DataFrame((np.diag(process) + estimation)[1:, 1:], years, years)

    def bootstrap(
        self, simulations: int = SIMULATIONS, seed: int = SEED, *, progress: Progress | None = None
    ) -> AmountBootstrap:
        """Gives the predicted laws, by Liu and Verrall's residual bootstrap.

        Parameters
        ----------
        simulations : int
            The number of replicates.
        seed : int
            The same seed gives the same figures.
        progress : callable, optional
            Called now and then with the work done and the total.
        """
        expected = np.append(self.next_year_mean, self.projection()["ultimate"])
        errors = self.prediction_error()["standard_error"].to_numpy()
        return self._simulation(simulations, seed, progress).tally(expected, errors)

    def simulate(
        self,
        simulations: int = SIMULATIONS,
        seed: int = SEED,
        *,
        paths: bool = False,
        progress: Progress | None = None,
    ) -> Iterator[pd.DataFrame]:
        """Gives the bootstrap's draws, as DataFrames of some thousands of rows each.

        Parameters
        ----------
        simulations : int
            The number of replicates.
        seed : int
            The same seed gives the same figures.
        paths : bool, default False
            Whether to add every future cell of C.
        progress : callable, optional
            Called now and then with the work done and the total.
        """
        return self._simulation(simulations, seed, progress).draws(paths)

    def _simulation(self, simulations: int, seed: int, progress: Progress | None) -> AmountSimulation:
        scatters, variances = (self._new, self._dropped), self.unit_variances(self.rates)
        return AmountSimulation(
            self.triangles, self.selected, scatters, variances, self.draw_slopes, simulations, seed, progress
        )

    def _dominant_cell(self) -> str:
        """The cell of D that makes most of the variance, if one does."""
        data, rates, periods = self.triangles, self.rates, self.triangles.periods
        gaps = np.where(data.usable, data.dropped, 0.0)[:, 1:] - self.estimates.drop_rates * self._dropped.weights
        observations = np.maximum((self._dropped.weights > 0).sum(axis=0) - 1, 1)
        reach = (rates.pattern[:-1] * survival_to_end(rates.drop_rates)[1:] ** 2)[: periods - 1] / observations
        parts = ratio(gaps**2, self._dropped.weights) * reach * data.next_exposure
        if not parts.size or parts.max() < self._variances[0][0] / 2:
            return ""
        row, column = np.unravel_index(parts.argmax(), parts.shape)
        start, change = data.at_risk[row, column + 1], -data.dropped[row, column + 1]
        return (
            f"most of the variance comes from cell {data.years[row]}:{column + 1}, where {start:,.0f} changed by "
            f"{change:+,.0f}"
        )

    @cached_property
    def _variances(self) -> tuple[Floats, Floats]:
        """Process variances and the estimation covariance, with next year first. To first order, like Mack's."""
        data, rates = self.triangles, self.rates
        to_come = np.vstack([np.ones(len(rates.new_rates)), ahead(data, len(rates.new_rates))])
        level = np.nan_to_num(np.vstack([data.next_exposure * rates.pattern, completed(data, rates)]))
        # A column for each λ, then for each δ: what it is applied to, and how much of the result lasts.
        exposure = to_come * np.append(data.next_exposure, data.volume)[:, None]
        survival = survival_to_end(rates.drop_rates)
        variance = np.concatenate(self.unit_variances(rates)) * np.append(survival, survival[1:]) ** 2
        return np.hstack([exposure, to_come[:, 1:] * level[:, :-1]]) @ variance, self.estimation_covariance


def fit_amounts(triangles: Triangles, *, last_variance: str = "mack") -> AmountFit:
    """Fits the amounts model. A period with one observation gets "mack"'s extrapolated variance, or "zero"."""
    require_choice("Last variance", last_variance, LAST_VARIANCES)
    data = trended(triangles)
    rates = Rates.estimate(data)
    new = Scatter.of(data.new, data.weights * data.volume[:, None], rates.new_rates, last_variance)
    dropped = Scatter.of(data.dropped[:, 1:], (data.weights * data.at_risk)[:, 1:], rates.drop_rates, last_variance)
    return AmountFit(data, rates, new, dropped)
