"""Experience rating: a layer's cost from its own past losses, with no severity law."""

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing.layer import Layer


def as_if(claims: Positions, layer: Layer) -> Floats:
    """What each accident year's revalued claims would have cost so far under these terms, at its own exposure."""
    return layer.share * layer.paid(np.bincount(claims.row, layer.parts(claims.latest), len(claims.data.years)))


def amounts_rate(claims: Positions, layer: Layer) -> float:
    """The loss per unit of exposure by Schnieper's model on the layer's amounts, before aggregate terms."""
    return float(claims.ultimate_rate(layer.parts(claims.amounts), np.ones((len(claims.row), 1)))[0])


def burning_cost(claims: Positions, layer: Layer) -> float:
    """The layer's losses to date, divided by the exposure used up according to its chain ladder (Cape Cod)."""
    data = claims.data
    level = np.zeros(data.new.shape)
    np.add.at(level, claims.row, layer.parts(claims.amounts))
    whole = data.weights[:, 1:] == 1
    after, before = (level[:, 1:] * whole).sum(axis=0), (level[:, :-1] * whole).sum(axis=0)
    developed = np.append(np.cumprod(ratio(before, after, empty=1.0)[::-1])[::-1], 1.0)
    so_far = np.interp(data.latest_period + 1 - data.remaining, np.arange(data.periods + 1), np.append(0.0, developed))
    used = data.years_used
    return float(ratio(level[used, -1].sum(), (data.volume * so_far)[used].sum()))
