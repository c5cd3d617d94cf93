"""Future claim counts, drawn under replicates of the parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats, Ints
from xl_schnieper.model.counts.resampling import Resampler
from xl_schnieper.model.estimation.judgement import Replicates
from xl_schnieper.model.estimation.projection import outlook, volumes
from xl_schnieper.model.estimation.rates import survival_from_start
from xl_schnieper.model.laws.chunks import Progress, in_chunks
from xl_schnieper.model.laws.forecast import Target, draws_table, simulated_targets
from xl_schnieper.model.laws.law import CountLaw, require_countable
from xl_schnieper.model.laws.tally import Tally, laws_of
from xl_schnieper.model.triangles import Triangles

P1_STEPS = 10_000


class Simulated(NamedTuple):
    laws: dict[Target, CountLaw]
    p1_steps: CountLaw
    """The law of p₁ × P1_STEPS, rounded down so that only the Poisson boundary reaches the top."""


@dataclass(frozen=True, eq=False)
class Simulation:
    data: Triangles
    resampler: Resampler
    simulations: int
    seed: int
    progress: Progress | None

    def tally(self, expected: Floats) -> Simulated:
        """The law of every target. `expected` holds values near their means."""

        def chunk(generator: np.random.Generator, size: int) -> list[Tally]:
            replicates = self.resampler(generator, size)
            draws, next_means, last_dispersions = _ultimates(self.data, replicates, generator)
            tallies = list(map(Tally.of_draws, draws, expected))
            tallies[0] = Tally.of_laws(next_means, last_dispersions, expected[0]) or tallies[0]
            return [*tallies, Tally.of_draws((P1_STEPS / (1 + replicates.dispersion)).astype(np.int64), P1_STEPS)]

        chunks = in_chunks(chunk, self.simulations, self.seed, self.data.new.size, self.progress)
        *laws, p1_steps = laws_of(chunks)
        return Simulated(dict(zip(simulated_targets(self.data), laws, strict=True)), p1_steps)

    def draws(self, paths: bool) -> Iterator[pd.DataFrame]:
        def chunk(generator: np.random.Generator, size: int) -> pd.DataFrame:
            replicates = self.resampler(generator, size)
            if paths:
                return draws_table(self.data, *_paths(self.data, replicates, generator))
            return draws_table(self.data, _ultimates(self.data, replicates, generator)[0])

        return in_chunks(chunk, self.simulations, self.seed, self.data.new.size, self.progress)


def _ultimates(data: Triangles, replicates: Replicates, generator: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """A row of draws per target, straight from the conditional laws; and the law behind next year's."""
    expected = outlook(data, replicates)
    means = np.vstack([expected.next_year, expected.late])
    dispersions = replicates.last_dispersion
    draws = _negative_binomial(generator, means, dispersions)
    draws[1:] += generator.binomial(_settled(data, expected.settling, generator), expected.staying)
    return np.vstack([draws, draws[1:].sum(axis=0)]), means[0], dispersions


def _paths(data: Triangles, replicates: Replicates, generator: np.random.Generator) -> tuple[Ints, list[Ints]]:
    """A row of draws per target, and the future cells of each period, developed one period at a time."""
    dispersions = replicates.dispersion * survival_from_start(replicates.drop_rates)
    size, rows = len(replicates.dispersion), np.append(-1, data.latest_period)
    exposure = np.vstack([np.full(size, data.next_exposure), volumes(data, replicates.slope) + np.zeros(size)])
    level = np.zeros(exposure.shape, dtype=np.int64)
    level[1:] = _settled(data, outlook(data, replicates).settling, generator)
    if data.last_months < 12:
        means = data.remaining[:, None] * exposure[1:] * replicates.new_rates[data.latest_period]
        level[1:] += _negative_binomial(generator, means, dispersions[data.latest_period])
    cells = []
    for column, new_rates in enumerate(replicates.new_rates):
        moving = rows < column
        if column:
            level[moving] -= generator.binomial(level[moving], replicates.drop_rates[column - 1])
        level[moving] += _negative_binomial(generator, exposure[moving] * new_rates, dispersions[column])
        cells.append(level[moving][1:])
    return np.vstack([level, level[1:].sum(axis=0)]), cells[: data.periods]


def _settled(data: Triangles, settling: Floats, generator: np.random.Generator) -> Ints:
    """Today's open claims, minus those that drop out in the rest of an incomplete year."""
    latest = data.latest.astype(np.int64)[:, None]
    if data.last_months == 12:
        return latest
    return latest - generator.binomial(data.unsettled.astype(np.int64)[:, None], np.clip(1 - settling, 0, 1))


def _negative_binomial(generator: np.random.Generator, means: Floats, dispersions: Floats) -> Ints:
    """Poisson counts with gamma means."""
    require_countable(float(means.max()))
    mixed = dispersions > 1e-12
    if mixed.any():
        scale = np.where(mixed, dispersions, 1.0)
        means = np.where(mixed, generator.standard_gamma(means / scale) * scale, means)
    return generator.poisson(means)
