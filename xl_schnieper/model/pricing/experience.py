"""Experience rating: a layer's cost from its own past losses, with no severity law."""

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing.layer import Layer


def as_if(claims: Positions, layer: Layer) -> Floats:
    """What each accident year's revalued claims would have cost so far under these terms, at its own exposure."""
    return layer.share * layer.paid(np.bincount(claims.row, layer.parts(claims.latest), len(claims.data.years)))


def amounts_rate(claims: Positions, layer: Layer) -> float:
    """The loss per unit of exposure by Schnieper's model on the layer's amounts, before aggregate terms."""
    return float(claims.ultimate_rate(layer.parts(claims.amounts), np.ones((len(claims.row), 1)))[0])
