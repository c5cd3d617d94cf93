"""How far a layer's cost rests on single claims."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.claims.positions import Positions, moves
from xl_schnieper.model.pricing.evidence import Evidence
from xl_schnieper.model.pricing.policy_limits import Profile
from xl_schnieper.model.pricing.terms import Layer

_CANDIDATES = 15
"""For each layer and each way of mattering. The severity is refitted without each of them."""


def changes_without(evidence: Evidence, family: str, limits: Profile, layers: Sequence[Layer]) -> tuple[Ints, Floats]:
    """The claims that may matter most, and the change in each layer's expected loss (a row) without each (a column).

    The count and the family's parameters are estimated again. The family stays, and aggregate terms are left aside.
    """
    claims = evidence.claims
    candidates = np.unique(np.concatenate([_candidates(claims, layer) for layer in layers]))
    weights = np.ones((len(claims.row), 1 + len(candidates)))
    weights[candidates, 1 + np.arange(len(candidates))] = 0.0
    rates, severity = evidence.refitted(family, evidence.ladder, weights)
    costs = np.array([limits.applied(severity).cost(layer.priority, layer.limit) for layer in layers])
    losses = rates * np.where(np.isfinite(costs), costs, np.nan)
    return candidates, ratio(losses[:, 1:], losses[:, :1], empty=1.0) - 1


def change_at_face_value(evidence: Evidence, family: str, limits: Profile, layers: Sequence[Layer]) -> Floats:
    """The change in each layer's expected loss if thin periods kept their own drop-out rates."""
    steady, weights = evidence.ladder, np.ones((len(evidence.claims.row), 1))
    losses = []
    for ladder in (steady, replace(steady, development=replace(steady.development, steady=False))):
        rates, severity = evidence.refitted(family, ladder, weights)
        costs = np.array([limits.applied(severity).cost(layer.priority, layer.limit)[0] for layer in layers])
        losses.append(rates[0] * np.where(np.isfinite(costs), costs, np.nan))
    return ratio(losses[1], losses[0], empty=1.0) - 1


def _candidates(claims: Positions, layer: Layer) -> Ints:
    """The largest claims, and those whose moves in the layer come in periods that little exposure has reached."""
    data = claims.data
    _, new, dropped = moves(layer.parts(claims.amounts))
    leverage = ratio(data.usable[claims.row], data.volume @ data.weights)
    weight = np.abs(((new - dropped) * leverage).sum(axis=1))
    return np.concatenate([np.argsort(-measure, kind="stable")[:_CANDIDATES] for measure in (claims.peak, weight)])
