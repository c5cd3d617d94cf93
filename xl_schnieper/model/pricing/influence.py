"""The influence of single claims on a layer's cost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.claims.positions import Positions, moves
from xl_schnieper.model.pricing.evidence import Evidence
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.policy_limits import Profile

_CANDIDATES = 15
"""The claims that are tried for each layer and each kind of influence. The severity is refitted without each."""


def changes_without(evidence: Evidence, family: str, limits: Profile, layers: Sequence[Layer]) -> tuple[Ints, Floats]:
    """The claims that may matter most, and the change in each layer's expected loss (a row) without each (a column).

    The count and the severity are estimated again. Trend and tail stay, and aggregate terms are left aside.
    """
    claims = evidence.claims
    candidates = np.unique(np.concatenate([_candidates(claims, layer) for layer in layers]))
    weights = np.ones((len(claims.row), 1 + len(candidates)))
    weights[candidates, 1 + np.arange(len(candidates))] = 0.0
    losses = evidence.losses(family, evidence.grid, weights, limits, layers)
    return candidates, ratio(losses[:, 1:], losses[:, :1], empty=1.0) - 1


def change_at_observed_rates(evidence: Evidence, family: str, limits: Profile, layers: Sequence[Layer]) -> Floats:
    """The change in each layer's expected loss if thin periods kept their observed drop-out rates."""
    is_weighted, weights = evidence.grid, np.ones((len(evidence.claims.row), 1))
    at_observed_rates = replace(is_weighted, development=replace(is_weighted.development, is_weighted=False))
    before, after = (
        evidence.losses(family, grid, weights, limits, layers)[:, 0] for grid in (is_weighted, at_observed_rates)
    )
    return ratio(after, before, empty=1.0) - 1


def _candidates(claims: Positions, layer: Layer) -> Ints:
    """The largest claims, and those whose moves in the layer come in periods that little exposure has reached."""
    data = claims.data
    _, new, dropped = moves(layer.parts(claims.amounts))
    leverage = ratio(data.usable[claims.row], data.volume @ data.weights)
    weight = np.abs(((new - dropped) * leverage).sum(axis=1))
    return np.concatenate([np.argsort(-measure, kind="stable")[:_CANDIDATES] for measure in (claims.peak, weight)])
