"""A law for next year's cost of a layer, where Gaussian noise cannot give one.

Whole claim histories are resampled, which gives the uncertainty of the mean without estimating any variance. The year
is then a Poisson number of claims, with sizes from the severity that would price the layer. So it is never negative,
and can exceed anything seen.
"""

import math
from dataclasses import replace

import numpy as np

from xl_schnieper.model.amounts.bootstrap import AmountBootstrap
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.estimation.judgement import Replicates, judged
from xl_schnieper.model.estimation.projection import outlook
from xl_schnieper.model.laws.chunks import Progress, in_chunks
from xl_schnieper.model.laws.law import AmountLaw
from xl_schnieper.model.laws.tally import Tally, laws_of
from xl_schnieper.model.pricing.curve import ThresholdGrid
from xl_schnieper.model.pricing.development import Development
from xl_schnieper.model.pricing.evidence import FEWEST_CLAIMS, Evidence
from xl_schnieper.model.triangles import Judgement

REPLICATES = 2000
_SIZES = 20_000
_FARTHEST = 50
"""Sizes are capped at this multiple of the largest claim, so that a very heavy tail still has a mean."""
_STEPS_PER_CLAIM = 500
_WIDEST_MEAN = 30
"""A replicate's mean is capped at this multiple of the fitted one. A ratio of resampled amounts is unbounded."""


def is_resampled(fit: AmountFit, limit: float) -> bool:
    """Whether next year is resampled, given a listing. Gaussian noise gives an unlimited layer far too light a tail."""
    return "next" in fit.unsound or (math.isinf(limit) and fit.next_year_mean > 0)


def reliable_bootstrap(
    fit: AmountFit, simulations: int, seed: int, progress: Progress | None, layer: tuple[Positions, float, float] | None
) -> AmountBootstrap:
    """Liu and Verrall's laws where they are reliable.

    `layer` is a listing's claims, with the priority and the limit.
    """
    laws, withheld = fit.bootstrap(simulations, seed, progress=progress), dict(fit.unsound)
    if layer is None or not is_resampled(fit, layer[2]):
        return replace(laws, withheld=withheld)
    withheld.pop("next", None)
    return replace(laws, withheld=withheld, _known={"next": _resampled(fit, *layer, simulations, seed)})


def _resampled(
    fit: AmountFit, claims: Positions, priority: float, limit: float, simulations: int, seed: int
) -> AmountLaw:
    data, generator = fit.triangles, np.random.default_rng(seed)
    parts = np.clip(claims.amounts - priority, 0.0, limit)
    new, drop = claims.rates(parts, generator.standard_exponential((len(parts), REPLICATES)))
    new = np.maximum(new + (fit.selected.new_rates - fit.estimates.new_rates)[:, None], 0.0)
    drop = np.minimum(drop + (fit.selected.drop_rates - fit.estimates.drop_rates)[:, None], 1.0)
    replicates = Replicates(new, drop, np.zeros(REPLICATES), fit.draw_slopes(generator, REPLICATES))
    means = outlook(data, judged(data, fit.selected, replicates)).next_year
    means = np.clip(means, 0.0, _WIDEST_MEAN * fit.next_year_mean)
    means *= fit.next_year_mean / means.mean()
    costs = _costs_of_claims(claims, priority, limit, seed)
    step = float(costs.mean()) / _STEPS_PER_CLAIM

    def chunk(generator: np.random.Generator, size: int) -> list[Tally]:
        counts = generator.poisson(generator.choice(means, size) / costs.mean())
        years = np.bincount(np.repeat(np.arange(size), counts), generator.choice(costs, counts.sum()), size)
        return [Tally.of_draws(np.rint(years / step).astype(np.int64), 0.0)]

    cells = 1 + round(fit.next_year_mean / float(costs.mean()))
    return AmountLaw(0.0, step, laws_of(in_chunks(chunk, simulations, seed, cells))[0])


def _costs_of_claims(claims: Positions, priority: float, limit: float, seed: int) -> Floats:
    """Equally likely losses to the layer from one claim. If no severity can be fitted, they are the observed ones."""
    if priority and claims.count_above(priority) >= FEWEST_CLAIMS:
        counts = replace(claims.triangles(claims.above(priority)), amounts=False, judgement=Judgement())
        development = Development(replace(claims, data=counts), priority)
        grid = ThresholdGrid(development, np.full(len(claims.row), np.inf), np.inf, priority)
        replicates = Evidence(grid, seed).replicates("auto")
        chances = (np.arange(_SIZES) + 0.5) / _SIZES
        sizes = replicates.take(np.random.default_rng(seed).permutation(_SIZES) % replicates.size).exceeded(chances)
        return np.minimum(np.minimum(sizes, _FARTHEST * claims.peak.max()) - priority, limit)
    standing = claims.latest[claims.latest > priority]
    return np.minimum((standing if len(standing) else claims.peak) - priority, limit)
