"""A market Pareto curve, credibility-weighted with the listing's own curve (Hesselager, 1993)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import Curve, Pareto

USUAL_WORTH = 25
"""The weight of a benchmark in claims, by default. An α estimated from 25 claims has a standard error of 20 %."""
_PRIOR_LOG_DEVIATION = 0.25
"""Market values of α lie between about 1.3 and 3."""


class Benchmark(NamedTuple):
    alpha: float
    claims: float = USUAL_WORTH
    """The weight of the benchmark, as a number of claims above the amount where it starts."""

    def credibility(self, own_claims: int) -> float:
        """The credibility factor Z, which is the weight of the listing."""
        return own_claims / (own_claims + self.claims)

    def blended(self, curve: Curve, own_claims: int, step: int, seed: int | None = None) -> Curve:
        """Z × curve + (1 − Z) × curve(u) × (u / x)^α, above the threshold u at this step.

        With a seed, each replicate but the first draws its own α and Z.
        """
        alphas, credibilities = np.full(curve.size, self.alpha), np.full(curve.size, self.credibility(own_claims))
        if seed is not None:
            for_alpha, for_credibility = np.random.default_rng(seed).spawn(2)
            alphas[1:] = self._drawn_alphas(for_alpha, curve.size - 1)
            credibilities[1:] = for_credibility.beta(own_claims, self.claims, curve.size - 1)
        body, own = np.split(curve.values, [step])
        market = own[0] * (curve.thresholds[step] / curve.thresholds[step:, None]) ** alphas
        return replace(curve, values=np.vstack([body, credibilities * own + (1 - credibilities) * market]))

    def _drawn_alphas(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.gamma(self.claims, self.alpha / self.claims, size)


class Prior(Benchmark):
    """The weak prior of the recommended basis.

    Without it, a listing that has no large claim by chance prices at zero.
    """

    def _drawn_alphas(self, generator: np.random.Generator, size: int) -> Floats:
        return self.alpha * generator.lognormal(0.0, _PRIOR_LOG_DEVIATION, size)

    def law(self, priority: float) -> Pareto:
        return Pareto(priority, np.array([[self.alpha]]))

    def most_plausible(self, amounts: Floats, priority: float, layer: Layer) -> float:
        """The largest multiple of the prior's cost of a layer that these claims' parts in it do not rule out.

        The parts are counted as so many claims of the prior's average part. The bound is that of a Poisson count, at
        95 %: with none at all, it is 3 claims.
        """
        law = self.law(priority)
        reaching, cost = law.survival(layer.priority).item(), law.cost(layer.priority, layer.limit).item()
        seen = layer.parts(amounts).sum() * reaching / cost
        return float(special.gammaincinv(seen + 1, 0.95) / (reaching * np.count_nonzero(amounts > priority)))


PRIOR = Prior(alpha=2.0, claims=3)
"""A stronger one would help more where it is right, and harm more where it is wrong."""
PRIOR_REACH = 20
"""The bands reach this multiple of the tail's start. They must pass the largest claim for the prior to act there."""
