"""Replicates of the parameters, by the paper's two parametric bootstraps."""

from collections.abc import Callable

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts import dispersion
from xl_schnieper.model.counts.dispersion import Cells, Sample
from xl_schnieper.model.estimation.judgement import Replicates
from xl_schnieper.model.estimation.rates import Rates, survival_from_start
from xl_schnieper.model.laws.law import CountLaw

Resampler = Callable[[np.random.Generator, int], Replicates]

_MOST_SLICES, _LARGEST_TABLE = 512, 1_000_000


def poisson_resampler(rates: Rates) -> Resampler:
    def resample(generator: np.random.Generator, size: int) -> Replicates:
        totals = generator.poisson(rates.new_total[:, None], (len(rates.new_total), size))
        return Replicates(ratio(totals, rates.exposure[:, None]), _drop_rates(rates, generator, size), np.zeros(size))

    return resample


def negbin_resampler(cells: Cells, rates: Rates, dispersions: Floats) -> Resampler:
    """Redraws every usable cell of N, and refits p₁ with the replicate's own λ and δ."""
    draw_triangles = triangle_sampler(cells, rates, dispersions)

    def resample(generator: np.random.Generator, size: int) -> Replicates:
        sample = draw_triangles(generator, size)
        drop_rates = _drop_rates(rates, generator, size)
        refitted = dispersion.estimate(sample, survival_from_start(drop_rates), dispersion.QUICK)
        return Replicates(ratio(sample.totals, rates.exposure[:, None]), drop_rates, refitted)

    return resample


def triangle_sampler(cells: Cells, rates: Rates, dispersions: Floats) -> Callable[[np.random.Generator, int], Sample]:
    """Draws N by inverting each cell's law: from a table of slices or, where a slice holds a step, by search."""
    live = np.flatnonzero(rates.new_total[cells.period])
    laws = [
        CountLaw.negative_binomial(cells.share[cell] * rates.new_total[period], dispersions[period])
        for cell, period in zip(live, cells.period[live], strict=True)
    ]
    # One array for all cells: the k-th cell's distribution function climbs from k to k + 1.
    stacked = np.concatenate([[], *(k + law.cdf(law.support) for k, law in enumerate(laws))])
    counts = np.concatenate([[], *(law.support for law in laws)]).astype(np.int32)
    rungs, width = np.arange(len(laws))[:, None], min(_MOST_SLICES, _LARGEST_TABLE // (len(laws) + 1))
    ends = (rungs + np.clip(np.linspace(0, 1, width + 1), 1e-11, 1 - 1e-11)).ravel()
    found = counts.take(np.searchsorted(stacked, ends)).reshape(len(laws), width + 1)
    table = np.where(found[:, :-1] == found[:, 1:], found[:, 1:], -1)

    def draw(generator: np.random.Generator, size: int) -> Sample:
        levels = generator.random((len(laws), size))
        levels *= width
        slices = levels.astype(np.intp)
        slices += rungs * width
        drawn = table.take(slices)
        open_ = np.flatnonzero(drawn < 0)
        heights = np.clip(levels.take(open_) / width, 1e-11, 1 - 1e-11) + open_ // size
        drawn.put(open_, counts.take(np.searchsorted(stacked, heights)))
        sample = np.zeros((len(cells.row), size), dtype=np.int32)
        sample[live] = drawn
        return Sample(cells, sample)

    return draw


def _drop_rates(rates: Rates, generator: np.random.Generator, size: int) -> Floats:
    at_risk = rates.trials[:, None]
    return ratio(generator.binomial(at_risk, rates.drop_rates[:, None], (len(at_risk), size)), at_risk)
