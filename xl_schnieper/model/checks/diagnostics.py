"""Does the count model fit? Residuals, and tests that stay valid with few claims.

Each test compares a statistic with its law given the column totals, which is simulated. That needs no large
counts, and it allows for the likelihood ratio sitting on a boundary.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from xl_schnieper.errors import require_choice
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.checks.backtest import SIGNIFICANCE, Backtest, Bias, backtest
from xl_schnieper.model.checks.drift import Trend, drift_weights, shown_trend
from xl_schnieper.model.counts import dispersion
from xl_schnieper.model.counts.dispersion import Cells, Sample
from xl_schnieper.model.counts.fit import CountFit, fit_candidates
from xl_schnieper.model.estimation.rates import survival_from_start
from xl_schnieper.model.laws.chunks import SEED, in_chunks
from xl_schnieper.model.triangles import Judgement

REPLICATES, FEWEST_REPLICATES = 1999, 299
_MOST_CELLS = 4_000_000
"""Over all replicates. A vast triangle gets fewer."""
TESTS = ("overdispersion_new", "overdispersion_dropped", "trend", "reporting_speed")


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Checks of one fit. Each part is worked out when first asked for."""

    fitted: CountFit = field(repr=False)

    @cached_property
    def _own(self) -> CountFit:
        """The data's own estimates at the trend in force, on whole years."""
        fit = self.fitted
        data = replace(fit.triangles, judgement=Judgement(fit.trend))
        if data.last_months == 12:
            return replace(fit, triangles=data)
        whole = data.as_at(data.valuation_year - 1) if data.observed.sum() > 1 else replace(data, last_months=12)
        return fit_candidates(whole, fit.model)[0]

    @cached_property
    def trend(self) -> Trend | None:
        """The trend that the data shows, with its 90 % interval. None if it cannot show one."""
        return shown_trend(self.fitted.triangles)

    @cached_property
    def visible_biases(self) -> dict[str, float]:
        """For each backtest: the smallest bias that it would find four times in five."""
        return {f"backtest_{name}": bias.visible for name, bias in self._backtest.biases.items()}

    @cached_property
    def vacuous(self) -> list[str]:
        """The checks that this data could not have failed."""
        could_fail = dict(zip(TESTS, self._simulated[1], strict=True))
        could_fail["trend"] &= self.fitted.triangles.judgement.trend != "estimate"
        could_fail |= {name: np.isfinite(visible) for name, visible in self.visible_biases.items()}
        return [name for name, could in could_fail.items() if not could]

    def residuals(self, kind: str = "new") -> pd.DataFrame:
        """Each usable cell of "new" or "dropped" as the normal score of its mid-rank in the fitted law."""
        require_choice("Triangle", kind, ("new", "dropped"))
        fit, data = self._own, self._own.triangles
        actual, mean, variance = self._moments(kind)
        used, scores = variance > 0, np.full(mean.shape, np.nan)
        counts = actual[used] - np.arange(2)[:, None]  # the distribution function at the count, and just below it
        if kind == "new":
            spread = np.broadcast_to(fit.dispersions[: data.periods], mean.shape)[used]
            mixed = special.betainc(
                mean[used] / np.maximum(spread, 1e-7), counts + 1, 1 / (1 + np.maximum(spread, 1e-7))
            )
            below = np.where(spread > 1e-7, mixed, special.pdtr(counts, mean[used]))
        else:
            stayed = data.at_risk[used] - counts
            below = np.where(stayed > 0, special.betainc(stayed, counts + 1, 1 - mean[used] / data.at_risk[used]), 1.0)
        scores[used] = np.where(counts < 0, 0.0, below).mean(axis=0)
        return data.labelled(special.ndtri(np.clip(scores, 1e-9, 1 - 1e-9)))

    def by_year(self, kind: str = "accident") -> pd.DataFrame:
        """Actual and expected N and D by "accident" or "calendar" year, with the gap in standard deviations."""
        require_choice("Year", kind, ("accident", "calendar"))
        data = self._own.triangles
        years = data.calendar if kind == "calendar" else np.broadcast_to(data.calendar[:, :1], data.new.shape)
        labels, group = np.unique(years[data.usable], return_inverse=True)
        table = pd.DataFrame(index=pd.Index(labels, name="year"))
        for name in ("new", "dropped"):
            actual, mean, variance = (np.bincount(group, values[data.usable]) for values in self._moments(name))
            table[name], table[f"{name}_expected"] = actual, mean
            table[f"{name}_residual"] = ratio(actual - mean, np.sqrt(variance))
        return table

    def tests(self) -> pd.DataFrame:
        """Statistic and p-value of each test, and of the backtest's bias in each quantity."""
        rows = dict(zip(TESTS, self._simulated[0], strict=True))
        rows |= {f"backtest_{name}": (bias.score, bias.p_value) for name, bias in self._backtest.biases.items()}
        rows["reporting_speed"] = rows.pop("reporting_speed")  # released rows keep their places
        return pd.DataFrame(rows.values(), pd.Index(rows, name="test"), ["statistic", "p_value"])

    def backtest(self) -> pd.DataFrame:
        """For each quantity and calendar year: what came, and what the fit a year earlier predicted."""
        return self._backtest.table.copy()

    @property
    def biases(self) -> dict[str, Bias]:
        """What the backtest shows of each quantity."""
        return self._backtest.biases

    @property
    def statistics(self) -> dict[str, float]:
        return {name: statistic for name, (statistic, _) in zip(TESTS, self._simulated[0], strict=True)}

    @property
    def failed(self) -> set[str]:
        """Those of the four tests that fail."""
        results = zip(TESTS, self._simulated[0], strict=True)
        return {name for name, (_, p_value) in results if p_value <= SIGNIFICANCE}

    @cached_property
    def _backtest(self) -> Backtest:
        return backtest(self.fitted)

    @cached_property
    def _cells(self) -> Cells:
        return Cells.of(self._own.triangles, self._own.rates)

    @cached_property
    def _simulated(self) -> tuple[list[tuple[float, float]], list[bool]]:
        """Each test's statistic and p-value, and whether any redrawn triangle would have failed it."""
        data, cells = self._own.triangles, self._cells
        new = data.new[cells.row, cells.period][:, None]
        # Overdispersion could be mistaken for a drift, so those tests allow for it whichever model is in use.
        dispersions = fit_candidates(data, "negbin")[0].dispersions
        weights = drift_weights(cells, self._own.rates, dispersions)

        def drifts(counts: Floats) -> Floats:
            return np.einsum("kc,cr->kr", weights, counts)

        def chunk(generator: np.random.Generator, size: int) -> Floats:
            ratios = self._likelihood_ratio(self._redrawn_new(np.zeros(data.periods), generator, size))
            scores = drifts(self._redrawn_new(dispersions, generator, size))
            return np.vstack([ratios, self._pearson(generator, size), scores])

        observed = np.concatenate([self._likelihood_ratio(new), self._pearson(None, 1), drifts(new)[:, 0]])
        replicates = int(np.clip(_MOST_CELLS // len(cells.row), FEWEST_REPLICATES, REPLICATES))
        simulated = np.abs(np.hstack(list(in_chunks(chunk, replicates, SEED, data.new.size))))

        def p_values(statistics: Floats) -> Floats:
            return ((simulated >= np.abs(statistics)[:, None] * (1 - 1e-7) - 1e-9).sum(axis=1) + 1) / (replicates + 1)

        could_fail = np.minimum(p_values(simulated.max(axis=1)), p_values(observed)) <= SIGNIFICANCE
        return list(zip(observed.tolist(), p_values(observed).tolist(), strict=True)), could_fail.tolist()

    def _moments(self, kind: str) -> tuple[Floats, Floats, Floats]:
        """Actual value, mean and variance of each cell; all 0 where it is not usable."""
        data, rates = self._own.triangles, self._own.rates
        if kind == "new":
            actual, mean, spread = data.new, np.outer(data.volume, rates.new_rates), 1 + self._own.dispersions
        else:
            drop_rates = np.append(0.0, rates.drop_rates)
            actual, mean, spread = data.dropped, data.at_risk * drop_rates, 1 - drop_rates
        return np.where(data.usable, actual, 0.0), data.usable * mean, data.usable * mean * spread

    def _redrawn_new(self, dispersions: Floats, generator: np.random.Generator, size: int) -> Floats:
        """N given its column totals: multinomial, with Dirichlet shares where there is dispersion."""
        cells, totals = self._cells, self._own.rates.new_total
        counts = np.zeros((len(cells.row), size))
        for column in np.flatnonzero(totals):
            inside = cells.period == column
            shares = cells.share[inside] / cells.share[inside].sum()
            if dispersions[column] > 1e-9:
                shares = generator.dirichlet(shares * totals[column] / dispersions[column], size)
                shares /= shares.sum(axis=1, keepdims=True)
            counts[inside] = generator.multinomial(int(totals[column]), shares, size).T
        return counts

    def _likelihood_ratio(self, counts: Floats) -> Floats:
        sample = Sample(self._cells, counts)
        survival = np.repeat(survival_from_start(self._own.rates.drop_rates)[:, None], sample.replicates, axis=1)
        return 2 * np.maximum(sample.gain(dispersion.estimate(sample, survival, dispersion.QUICK) * survival), 0.0)

    def _pearson(self, generator: np.random.Generator | None, size: int) -> Floats:
        """Pearson's statistic of D as observed or, with a generator, dealt again among the claims at risk."""
        data = self._own.triangles
        actual, mean, variance = self._moments("dropped")
        statistic = np.zeros(size)
        for column in np.flatnonzero(variance.any(axis=0)):
            rows = variance[:, column] > 0
            dropped = actual[rows, column]
            if generator:
                at_risk = data.at_risk[rows, column].astype(np.int64)
                dropped = generator.multivariate_hypergeometric(at_risk, int(dropped.sum()), size).astype(float)
            statistic += ((dropped - mean[rows, column]) ** 2 / variance[rows, column]).sum(axis=-1)
        return statistic
