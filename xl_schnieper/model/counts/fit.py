"""The Poisson and negative binomial models for claim counts (Baradel, sections 3 and 4)."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from xl_schnieper.errors import InputError, require_choice
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts import dispersion
from xl_schnieper.model.counts.dispersion import Cells, Sample
from xl_schnieper.model.counts.exact import OutOfReachError, exact_law, is_in_reach
from xl_schnieper.model.counts.joint import estimate_jointly
from xl_schnieper.model.counts.resampling import Resampler, negbin_resampler, poisson_resampler
from xl_schnieper.model.counts.simulation import P1_STEPS, Simulated, Simulation
from xl_schnieper.model.counts.smoothing import WEIGHTS, Weights, claims_behind, smoothed_resampler
from xl_schnieper.model.estimation.decaying_tail import DECAY_RANGE, DECAYING_TAIL
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.judgement import Replicates, judged
from xl_schnieper.model.estimation.projection import ahead, as_replicate, outlook
from xl_schnieper.model.estimation.rates import Rates, survival_from_start, survival_to_end
from xl_schnieper.model.estimation.trend import trended
from xl_schnieper.model.laws.chunks import SEED, SIMULATIONS, Listener, Progress, in_chunks
from xl_schnieper.model.laws.forecast import Forecast, Target
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.triangles import Triangles

MODEL_NAMES = {"poisson": "Poisson", "negbin": "Negative binomial"}
THIN = 20
"""With fewer effective past claims than this, the paper's bootstrap is too narrow (benchmarks/calibration.py)."""
UNCERTAINTIES = ("bootstrap", "smoothed")
_EVEN_CHANCE = 0.5
_KEEPS_THE_MEDIAN, _KEEPS_THE_MEAN, _UNDOES_ALL_CONVEXITY = 0.0, 1.0, 2.0
"""How the errors of an estimated trend are centred. A forecast is convex in the trend, so errors with variance v raise
its mean by a factor of exp(h² v / 2) over h years. That happens once in the replicates, and once in the estimate."""


@dataclass(frozen=True, eq=False)
class CountBootstrap(Forecast[CountLaw]):
    """Predicted laws that allow for the uncertainty of the parameters."""

    _simulated: Callable[[], Simulated] | None = field(default=None, repr=False)
    """Gives the simulation. It is None unless p₁ was refitted in each replicate."""

    @property
    def boundary_share(self) -> float | None:
        """The share of negative binomial replicates whose refit is the Poisson model."""
        return float(self._simulated().p1_steps.pmf(P1_STEPS)) if self._simulated else None

    def p1_interval(self, confidence: float = 0.9) -> tuple[float, float] | None:
        if not self._simulated:
            return None
        low, high = self._simulated().p1_steps.ppf(_ends(confidence)) / P1_STEPS
        return float(low), float(high)


@dataclass(frozen=True, eq=False, repr=False)
class CountFit(Fit):
    """One count model, fitted."""

    model: str
    """Either "poisson" or "negbin"."""
    loglik: float
    """The log-likelihood of N alone, as in the paper. For a joint fit, the loss in the likelihood of D is deducted."""
    _dispersion: float = 0.0
    _compared: bool = False
    """Whether the other model was fitted too, so that this one may be a wrong choice."""

    @property
    def parameter_count(self) -> int:
        return self.triangles.periods + (self.model == "negbin") + (self.triangles.judgement.trend == "estimate")

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.loglik

    @property
    def at_boundary(self) -> bool:
        """Whether a negative binomial fit found no extra variance, so that p₁ = 1 and it is the Poisson model."""
        return self.model == "negbin" and self._dispersion == 0

    @property
    def p1(self) -> float:
        return 1 / (1 + self._dispersion)

    @cached_property
    def dispersions(self) -> Floats:
        """θⱼ = (1 − pⱼ) / pⱼ."""
        return self._dispersion * survival_from_start(self.rates.drop_rates)

    @cached_property
    def claims_behind_next_year(self) -> float:
        """The effective number of past claims behind next year's mean."""
        return self._claims_behind(np.ones(self.triangles.periods))

    @cached_property
    def claims_behind(self) -> float:
        """The same or, if it is smaller, the effective number behind the late claims of past years."""
        data = self.triangles
        return min(self.claims_behind_next_year, self._claims_behind(data.volume @ ahead(data, data.periods)))

    def _claims_behind(self, exposure: Floats) -> float:
        periods = self.triangles.periods
        lasting = survival_to_end(self.rates.drop_rates)[:periods]
        return claims_behind(self.selected, exposure * lasting, self.dispersions[:periods])

    @property
    def is_thin(self) -> bool:
        return self.claims_behind < THIN

    def unit_variances(self, rates: Rates) -> tuple[Floats, Floats]:
        dispersions = self._dispersion * survival_from_start(rates.drop_rates)
        return rates.new_rates * (1 + dispersions), rates.drop_rates * (1 - rates.drop_rates)

    def parameters(self) -> pd.DataFrame:
        """λ and δ with standard errors, p, and r, by period. r is infinite where p is 1."""
        rates = self.rates
        table = rates.table(*self.unit_variances(rates))
        table["p"] = 1 / (1 + self.dispersions)
        table["r"] = np.where(rates.new_rates > 0, ratio(rates.new_rates, self.dispersions, empty=np.inf), 0.0)
        return table

    def intervals(self, confidence: float = 0.9) -> pd.DataFrame:
        """Gives bootstrap intervals for λ and δ. Their resamples have known laws, so nothing is simulated.

        They take the trend as known, and cover the periods of the data.

        Parameters
        ----------
        confidence : float, default 0.9
            The probability inside each interval.
        """
        rates, ends = self.selected, _ends(confidence)
        new = [law.ppf(ends) for law in map(CountLaw.negative_binomial, rates.new_total, self.dispersions)]
        dropped = [law.ppf(ends) for law in map(CountLaw.binomial, rates.trials, rates.drop_rates)]
        bounds = [
            ratio(new, rates.exposure[:, None]),
            ratio([*dropped, (0, 0)], np.append(rates.trials, 0)[:, None]),
        ]
        columns = ["lambda_low", "lambda_high", "delta_low", "delta_high"]
        return pd.DataFrame(np.hstack(bounds), pd.RangeIndex(1, len(new) + 1, name="period"), columns)

    def next_year(self, period: int | None = None) -> CountLaw:
        """Gives the fitted law of next year's count.

        Parameters
        ----------
        period : int, optional
            A development period, counted from 1. By default, the last.
        """
        column = self._column_of(period)
        mean = self.triangles.next_exposure * self.rates.pattern[column]
        return CountLaw.negative_binomial(mean, self.dispersions[column])

    def cell(self, year: int, period: int | None = None) -> CountLaw:
        """Gives the fitted law of C for one accident year, given today's data.

        Parameters
        ----------
        year : int
            The accident year.
        period : int, optional
            A development period, counted from 1. By default, the last.
        """
        data = self.triangles
        row, column = data.row_of(year), self._column_of(period)
        if ahead(data, len(self.rates.new_rates))[row, column]:
            return self._developed([row], column)
        if np.isnan(data.cumulative[row, column]):
            raise InputError.at("Period", f"{year}:{period} is before the first valuation", "Ask for a later period")
        return CountLaw.certain(int(data.cumulative[row, column]))

    def forecast(self) -> Forecast[CountLaw]:
        """The fitted laws, which take the parameters as known."""
        return Forecast(self.triangles, self._fitted_law)

    def bootstrap(
        self,
        simulations: int = SIMULATIONS,
        seed: int = SEED,
        *,
        uncertainty: str = "bootstrap",
        exact: bool = True,
        progress: Progress | None = None,
    ) -> CountBootstrap:
        """Gives the laws with parameter uncertainty.

        Parameters
        ----------
        simulations : int
            The number of replicates.
        seed : int
            The same seed gives the same figures.
        uncertainty : {"bootstrap", "smoothed"}
            The paper's bootstrap, or the smoothed method for thin data.
        exact : bool, default True
            Whether the Poisson bootstrap is computed, and not simulated, where the counts are small enough.
            A law's `error` is None if it was computed.
        progress : callable, optional
            Called now and then with the work done and the total.

        Examples
        --------
        >>> import xl_schnieper as xs
        >>> round(xs.fit_counts(xs.example("negbin"), "poisson").bootstrap().next_year.var(), 3)
        57.002
        """
        require_choice("Uncertainty", uncertainty, UNCERTAINTIES)
        laws = _BootstrapLaws(self, simulations, seed, uncertainty, exact, Listener(progress) if progress else None)
        return CountBootstrap(self.triangles, laws.law, laws.simulated if self.model == "negbin" else None)

    def simulate(
        self,
        simulations: int = SIMULATIONS,
        seed: int = SEED,
        *,
        uncertainty: str = "bootstrap",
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
        uncertainty : {"bootstrap", "smoothed"}
            The paper's bootstrap, or the smoothed method for thin data.
        paths : bool, default False
            Whether to add every future cell of C.
        progress : callable, optional
            Called now and then with the work done and the total.
        """
        return Simulation(self.triangles, self.resampler(uncertainty), simulations, seed, progress).draws(paths)

    def resampler(self, uncertainty: str, weights: Weights = WEIGHTS, *, for_quantiles: bool = True) -> Resampler:
        """Draws replicates of all the parameters, including those of the trend and the tail.

        With an estimated trend, no single smoothed law has both calibrated quantiles and an unbiased mean.
        """
        require_choice("Uncertainty", uncertainty, UNCERTAINTIES)
        data, rates, centring = self.triangles, self.selected, _KEEPS_THE_MEAN
        if uncertainty == "smoothed":
            draw = smoothed_resampler(data, self.estimates, rates, self._prior_chance_of_negbin, weights)
            centring = _KEEPS_THE_MEDIAN if for_quantiles else _UNDOES_ALL_CONVEXITY
        elif self.model == "negbin":
            draw = negbin_resampler(Cells.of(data, rates), rates, self.dispersions[: data.periods])
        else:
            draw = poisson_resampler(rates)

        def resample(generator: np.random.Generator, size: int) -> Replicates:
            replicates = draw(generator, size)
            slope = self.draw_slopes(generator, size, centring)
            decay = generator.uniform(*DECAY_RANGE, size) if data.judgement.tail == DECAYING_TAIL else None
            return judged(data, rates, replicates._replace(slope=slope, decay=decay))

        return resample

    @property
    def _prior_chance_of_negbin(self) -> float:
        """A model that the user named is certain. If AIC chose, either could be right until the data is seen."""
        if self._compared:
            return _EVEN_CHANCE
        return 1.0 if self.model == "negbin" else 0.0

    def next_year_replicates(self, uncertainty: str, size: int, seed: int) -> tuple[Floats, Floats]:
        """Next year's mean and dispersion under replicates of the parameters."""
        draw = self.resampler(uncertainty)
        chunks = list(in_chunks(draw, size, seed, self.triangles.new.size))
        means = [outlook(self.triangles, replicates).next_year for replicates in chunks]
        return np.concatenate(means), np.concatenate([replicates.last_dispersion for replicates in chunks])

    def smoothed_for_means(self, simulations: int, seed: int, progress: Progress | None = None) -> Forecast[CountLaw]:
        """The smoothed laws, centred so that the error of an estimated trend does not bias their means upwards."""
        resampler = self.resampler("smoothed", for_quantiles=False)
        simulation = Simulation(self.triangles, resampler, simulations, seed, progress)
        laws = simulation.tally(np.append(self.next_year_mean, self.projection()["ultimate"])).laws
        return Forecast(self.triangles, laws.__getitem__)

    def _fitted_law(self, target: Target) -> CountLaw:
        if isinstance(target, int | np.integer):
            return self.cell(target)
        if target == "next":
            return self.next_year()
        return self._developed(range(len(self.triangles.years)), self._column_of(None))

    def _developed(self, rows: range | list[int], column: int) -> CountLaw:
        """The sum of these years at a column: open claims that stay, and late ones, which all share one p."""
        data = self.triangles
        _, late, staying, settling = (values[..., 0] for values in outlook(data, as_replicate(self.rates, column + 1)))
        groups = ((data.latest - data.unsettled, staying), (data.unsettled, staying * settling))
        laws = (CountLaw.binomial(int(open_[row]), share[row]) for open_, share in groups for row in rows if open_[row])
        return reduce(
            CountLaw.plus, laws, CountLaw.negative_binomial(float(late[rows].sum()), self.dispersions[column])
        )


@dataclass(eq=False)
class _BootstrapLaws:
    """They are exact where they can be. Otherwise one simulation, made when it is first needed, gives them all."""

    fit: CountFit
    simulations: int
    seed: int
    uncertainty: str
    exact: bool
    progress: Progress | None
    _simulated: Simulated | None = None

    def law(self, target: Target) -> CountLaw:
        fit = self.fit
        is_the_poisson_bootstrap = fit.model == "poisson" and self.uncertainty == "bootstrap"
        if self.exact and is_the_poisson_bootstrap and is_in_reach(fit.triangles, target):
            with suppress(OutOfReachError):
                return exact_law(fit.triangles, fit.rates, target)
        return self.simulated().laws[target]

    def simulated(self) -> Simulated:
        if self._simulated is None:
            fit = self.fit
            simulation = Simulation(
                fit.triangles, fit.resampler(self.uncertainty), self.simulations, self.seed, self.progress
            )
            self._simulated = simulation.tally(np.append(fit.next_year_mean, fit.projection()["ultimate"]))
        return self._simulated


def fit_candidates(data: Triangles, model: str, *, joint: bool = False, lenient: bool = False) -> list[CountFit]:
    require_choice("Model", model, ("auto", *MODEL_NAMES))
    if data.amounts:
        raise InputError.at("Model", "these triangles hold amounts, not counts", "Use the amounts model")
    data = trended(data, lenient=lenient)
    rates = Rates.estimate(data)
    cells = Cells.of(data, rates)
    sample = Sample.observed(data, cells)
    poisson = CountFit(data, rates, "poisson", float(sample.poisson_loglik()[0]), 0.0, model == "auto")
    if model == "poisson":
        return [poisson]
    first, gain = dispersion.highest_peak(data, cells, survival_from_start(rates.drop_rates)[:, None])
    if joint and first > 0:
        first, drop_rates, gain = estimate_jointly(sample, rates, first)
        rates = replace(rates, drop_rates=drop_rates)
    negbin = CountFit(data, rates, "negbin", poisson.loglik + gain, first, model == "auto")
    return [negbin] if model == "negbin" else [poisson, negbin]


def best_fit(fits: list[CountFit]) -> CountFit:
    return min(fits, key=lambda fit: fit.aic)


def comparison(fits: list[CountFit]) -> pd.DataFrame:
    best = best_fit(fits)
    rows = [
        (fit.loglik, fit.parameter_count, fit.aic, fit.p1, fit.next_year_mean, fit.next_year().var(), fit is best)
        for fit in fits
    ]
    columns = ["loglik", "parameters", "aic", "p1", "next_year_mean", "next_year_variance", "selected"]
    return pd.DataFrame(rows, pd.Index([fit.model for fit in fits], name="model"), columns)


def _ends(confidence: float) -> tuple[float, float]:
    return (1 - confidence) / 2, (1 + confidence) / 2
