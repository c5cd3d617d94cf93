"""A market's Pareto curve, weighed against the listing's own by credibility (Hesselager, 1993)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.pricing.severity import Curve

USUAL_WORTH = 25
"""Claims, if the user gives no number. An α estimated from 25 claims has a standard error of 20 %."""


class Benchmark(NamedTuple):
    alpha: float
    claims: float = USUAL_WORTH
    """What it is worth, in claims above the priority."""

    def credibility(self, own_claims: int) -> float:
        """Z, the weight that the listing keeps."""
        return own_claims / (own_claims + self.claims)

    def blended(self, curve: Curve, own_claims: int, seed: int | None = None) -> Curve:
        """Z × curve + (1 − Z) × (priority / x)^α. With a seed, each replicate but the first draws its own α and Z."""
        alphas, credibilities = np.full(curve.size, self.alpha), np.full(curve.size, self.credibility(own_claims))
        if seed is not None:
            # A stream each, so that the first replicates are the same however many follow.
            for_alpha, for_credibility = np.random.default_rng(seed).spawn(2)
            alphas[1:] = for_alpha.gamma(self.claims, self.alpha / self.claims, curve.size - 1)
            credibilities[1:] = for_credibility.beta(own_claims, self.claims, curve.size - 1)
        market = (curve.priority / curve.thresholds[:, None]) ** alphas
        return replace(curve, values=credibilities * curve.values + (1 - credibilities) * market)
