"""Liu and Verrall's residual bootstrap for amounts.

The process noise is Gaussian, so an amount can turn negative. It is kept, because flooring it would raise the
mean, and while negative it gets no noise from D. The share of paths where this happened is reported.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_schnieper.model.amounts.scatter import Scatter
from xl_schnieper.model.arrays import Floats, Mask, ratio
from xl_schnieper.model.estimation.judgement import Replicates, judged
from xl_schnieper.model.estimation.projection import ahead, outlook, volumes
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.laws.chunks import Progress, in_chunks
from xl_schnieper.model.laws.forecast import Forecast, draws_table, simulated_targets
from xl_schnieper.model.laws.law import AmountLaw
from xl_schnieper.model.laws.tally import Tally, laws_of
from xl_schnieper.model.triangles import Triangles

STEPS_PER_STANDARD_ERROR = 1000


@dataclass(frozen=True, eq=False)
class AmountBootstrap(Forecast[AmountLaw]):
    """Predicted laws of amounts, with parameter uncertainty."""

    negative_share: float
    """The share of simulations in which some year's C, next year's included, fell below zero at some period."""
    negative_ultimate_share: float
    """The share in which some year ended below zero."""


@dataclass(frozen=True, eq=False)
class AmountSimulation:
    data: Triangles
    rates: Rates
    scatters: tuple[Scatter, Scatter]
    variances: tuple[Floats, Floats]
    """The variances σ² and τ² of every period, including the tail."""
    draw_slopes: Callable[[np.random.Generator, int], Floats | None]
    simulations: int
    seed: int
    progress: Progress | None

    def tally(self, expected: Floats, errors: Floats) -> AmountBootstrap:
        """The law of every target, on a grid set by its analytic mean and standard error."""
        steps = np.maximum(errors / STEPS_PER_STANDARD_ERROR, 1e-9 * np.abs(expected) + 1e-12)

        def chunk(generator: np.random.Generator, size: int) -> list[Tally]:
            draws, _, dipped = self._develop(generator, size)
            on_grid = np.rint((draws - expected[:, None]) / steps[:, None])
            rows = np.vstack([on_grid, dipped, (draws < 0).any(axis=0)]).astype(np.int64)
            return [Tally.of_draws(row, 0.0) for row in rows]

        chunks = in_chunks(chunk, self.simulations, self.seed, self.data.new.size, self.progress)
        *grids, dipped, ended = laws_of(chunks)
        laws = dict(zip(simulated_targets(self.data), map(AmountLaw, expected, steps, grids), strict=True))
        return AmountBootstrap(self.data, laws.__getitem__, dipped.mean(), ended.mean())

    def draws(self, paths: bool) -> Iterator[pd.DataFrame]:
        def chunk(generator: np.random.Generator, size: int) -> pd.DataFrame:
            draws, cells, _ = self._develop(generator, size)
            return draws_table(self.data, draws, cells if paths else ())

        return in_chunks(chunk, self.simulations, self.seed, self.data.new.size, self.progress)

    def _develop(self, generator: np.random.Generator, size: int) -> tuple[Floats, list[Floats], Mask]:
        """A row of draws per target, the future cells of each period, and which paths dipped below zero."""
        data, (new_variances, drop_variances) = self.data, self.variances
        new_rates = _refitted(self.rates.new_rates, self.scatters[0], generator, size)
        drop_rates = _refitted(self.rates.drop_rates, self.scatters[1], generator, size)
        slope = self.draw_slopes(generator, size)
        replicates = judged(data, self.rates, Replicates(new_rates, drop_rates, np.zeros(size), slope))
        exposure = np.vstack([np.full(size, data.next_exposure), volumes(data, slope) + np.zeros(size)])
        level = np.zeros(exposure.shape)
        level[1:] = data.latest[:, None] - data.unsettled[:, None] * (1 - outlook(data, replicates).settling)
        to_come = np.vstack([np.ones(len(new_variances)), ahead(data, len(new_variances))])
        dipped = np.zeros(size, dtype=bool)
        cells = []
        for column, shares in enumerate(to_come.T):
            moving = shares > 0
            share = shares[moving, None]
            mean = level[moving] + share * exposure[moving] * replicates.new_rates[column]
            variance = share * exposure[moving] * new_variances[column]
            if column:
                mean -= (share == 1) * level[moving] * replicates.drop_rates[column - 1]
                variance += share * np.maximum(level[moving], 0.0) * drop_variances[column - 1]
            level[moving] = mean + np.sqrt(variance) * generator.standard_normal(mean.shape)
            dipped |= (level[moving] < 0).any(axis=0)
            cells.append(level[shares == 1][1:])
        return np.vstack([level, level[1:].sum(axis=0)]), cells[: data.periods], dipped


def _refitted(rates: Floats, scatter: Scatter, generator: np.random.Generator, size: int) -> Floats:
    """The rates estimated again from cells rebuilt with resampled residuals."""
    refitted = np.repeat(rates[:, None], size, axis=1)
    for column in np.flatnonzero(scatter.variances):
        weights = scatter.weights[scatter.weights[:, column] > 0, column]
        residuals = generator.choice(scatter.residuals, (len(weights), size))
        noise = np.sqrt(scatter.variances[column] * weights)[:, None] * residuals
        refitted[column] += ratio(noise.sum(axis=0), weights.sum())
    return refitted
