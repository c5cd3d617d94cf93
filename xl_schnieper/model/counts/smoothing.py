"""Parameter uncertainty for thin data.

The paper's bootstrap gives a period without claims no uncertainty at all, however little exposure it had. Here each
λ and δ has a prior around a smooth curve through all the periods, and the curve is drawn by how well it fits. A period
with much data keeps its own rate, and one with little is shrunk towards the curve.
benchmarks/calibration.py chose the weights below on some portfolios, and measures the result on others.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts.dispersion import Cells, Sample
from xl_schnieper.model.counts.resampling import Resampler
from xl_schnieper.model.estimation.judgement import Replicates
from xl_schnieper.model.estimation.rates import Rates, survival_from_start
from xl_schnieper.model.triangles import Triangles


class Weights(NamedTuple):
    new: float = 4.0
    """The shape of each λ's gamma prior: the claims at which a period's own data and the curve weigh the same."""
    dropped: float = 2.0
    """The same for each δ, counted in drop-outs."""
    level: float = 0.5
    """The prior claims that are added to the level of the curve, over all periods together."""


WEIGHTS = Weights()
_DECAYS = np.linspace(0.03, 0.99, 33)
_HUMPS = np.array([0.0, 1.0, 2.0])
_LEVELS = np.exp(np.linspace(-3, 3, 13))
"""The levels of the curve that are tried. They lie within three standard errors of the estimate."""
_HIGHEST_PRIOR_DROP = 0.9
"""A beta prior needs a mean below 1."""
_ALMOST_ZERO = 1e-30
"""The floor of a prior rate, which is used as a divisor."""
_DISPERSIONS = np.geomspace(1e-3, 1e5, 200)


class Curves(NamedTuple):
    rates: Floats
    """A column for each curve."""
    odds: Floats

    def drawn(self, generator: np.random.Generator, size: int) -> Floats:
        return self.rates[:, generator.choice(len(self.odds), size, p=self.odds)]


def smoothed_resampler(
    data: Triangles, estimates: Rates, selected: Rates, extra: float, weights: Weights = WEIGHTS
) -> Resampler:
    """`extra` is the prior chance that there is extra variance: 0 for Poisson, 1 for the negative binomial."""
    dispersions, dispersion_odds = _dispersion_odds(data, estimates, extra)
    typical = 1 + np.expm1(np.log1p(dispersions) @ dispersion_odds) * survival_from_start(estimates.drop_rates)
    new_curves = curves(selected.new_total / typical, selected.exposure / typical, weights.new, weights.level, _HUMPS)
    drop_curves = curves(selected.dropped_total, selected.at_risk, weights.dropped, weights.level, _HUMPS[:1])
    new_shape = _prior_shapes(len(selected.new_total), data.judgement.new_rates, weights.new)
    drop_shape = _prior_shapes(len(selected.dropped_total), data.judgement.drop_rates, weights.dropped)
    fell = selected.dropped_total[:, None]
    stayed = np.maximum(selected.at_risk - selected.dropped_total, 0)[:, None]

    def resample(generator: np.random.Generator, size: int) -> Replicates:
        """Each δ from its beta posterior, then θ₁, then each λ from its gamma posterior."""
        new_prior = new_curves.drawn(generator, size)
        drop_prior = np.minimum(drop_curves.drawn(generator, size), _HIGHEST_PRIOR_DROP)
        prior_fell, prior_stayed = drop_shape * (1 - drop_prior), drop_shape * (1 - drop_prior) ** 2 / drop_prior
        drop_rates = generator.beta(fell + prior_fell, stayed + prior_stayed)
        dispersion = generator.choice(dispersions, size, p=dispersion_odds)
        spread = 1 + dispersion * survival_from_start(
            drop_rates
        )  # overdispersion divides the effective number of claims
        events = generator.standard_gamma(selected.new_total[:, None] / spread + new_shape)
        exposure = selected.exposure[:, None] / spread + new_shape / new_prior
        return Replicates(events / exposure, drop_rates, dispersion)

    return resample


def _prior_shapes(periods: int, selections: Iterable[tuple[int, float]], shape: float) -> Floats:
    """The shapes of the priors, as a column. A selected rate is not shrunk to the curve, so its prior is very weak."""
    is_selected = np.isin(np.arange(1, periods + 1), [period for period, _ in selections])
    return np.where(is_selected, 1e-9, shape)[:, None]


def curves(events: Floats, base: Floats, shape: float, level: float, humps: Floats = _HUMPS) -> Curves:
    """Rates like level × (j + 1)^hump × decay^j, and how likely each makes the events, given gamma scatter about it.

    A period's events are then negative binomial: up to a constant, the log-likelihood of n events with mean m is
    n log m − (n + shape) log(shape + m).
    """
    periods, total = len(events), events.sum() + level
    steps = np.arange(periods)[:, None, None]
    forms = np.maximum((steps + 1.0) ** humps[:, None] * _DECAYS**steps, _ALMOST_ZERO)
    forms = forms.reshape(periods, len(humps) * len(_DECAYS))
    error_of_the_level = (1 / total + 1 / (shape * max(int(np.count_nonzero(events)), 1))) ** 0.5
    levels = _LEVELS**error_of_the_level * total
    for_one_event = ratio(forms, base @ forms, empty=_ALMOST_ZERO)
    rates = (for_one_event[:, :, None] * levels).reshape(periods, forms.shape[1] * len(levels))
    means = np.maximum(base[:, None] * rates, 1e-300)
    loglik = (events[:, None] * np.log(means) - (events[:, None] + shape) * np.log(shape + means)).sum(axis=0)
    log_prior = level * np.log(np.tile(levels, forms.shape[1]))
    return Curves(rates, special.softmax(loglik + log_prior))


def claims_behind(rates: Rates, volume: Floats, dispersions: Floats) -> float:
    """The effective number of past claims behind a forecast. `volume` is what each period's λ is applied to.

    It counts the claims that the curve expects of each period, since the danger is a period that happened to have none.
    """
    spread = 1 + dispersions
    smooth = curves(rates.new_total / spread, rates.exposure / spread, WEIGHTS.new, WEIGHTS.level)
    shape, exposure = (rates.new_total / spread + WEIGHTS.new)[:, None], (rates.exposure / spread)[:, None]
    parts = volume * (shape / (exposure + WEIGHTS.new / smooth.rates) @ smooth.odds)
    return float(ratio(parts.sum() ** 2, parts @ ratio(volume * spread, rates.exposure), empty=np.inf))


def _dispersion_odds(data: Triangles, rates: Rates, extra: float) -> tuple[Floats, Floats]:
    """θ₁ on a grid, by its likelihood, allowing for the fitted λ, under a prior 2p on p₁ beside the mass at 0."""
    if not extra:
        return np.zeros(1), np.ones(1)
    dispersions = survival_from_start(rates.drop_rates)[:, None] * _DISPERSIONS
    gain = Sample.observed(data, Cells.of(data, rates), len(_DISPERSIONS)).gain(dispersions)
    allowance = 0.5 * np.log1p(dispersions[rates.new_total > 0]).sum(axis=0)
    prior = np.log(extra) + special.log_softmax(np.log(_DISPERSIONS) - 3 * np.log1p(_DISPERSIONS))
    odds = special.softmax(np.append(np.log(max(1 - extra, 1e-300)), prior + gain + allowance))
    return np.append(0.0, _DISPERSIONS), odds
