"""A layer's own losses, refitted at each earlier year end and set against what the next year brought."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.checks.backtest import FEWEST_YEARS, SAME_WAY, SIGNIFICANCE, tested_years
from xl_schnieper.model.positions import Positions, moves
from xl_schnieper.model.pricing.terms import Layer
from xl_schnieper.model.rates import Rates


@dataclass(frozen=True, eq=False)
class LayerBacktest:
    table: pd.DataFrame
    """By calendar year: the actual and the expected change in the layer's losses, all accident years together."""
    score: float
    """Actual less expected over all the years, in standard deviations."""

    @property
    def p_value(self) -> float:
        return float(2 * special.ndtr(-abs(self.score)))

    @property
    def years_the_same_way(self) -> int:
        return int(((self.table["actual"] - self.table["expected"]) * self.score > 0).sum())

    @property
    def fails(self) -> bool:
        persistent = self.years_the_same_way >= max(FEWEST_YEARS, SAME_WAY * len(self.table))
        return self.p_value <= SIGNIFICANCE and persistent


def backtest_layer(claims: Positions, layer: Layer) -> LayerBacktest:
    """By Schnieper's model on the layer's amounts, before aggregate terms, with the trend held at today's rate.

    Notes
    -----
    A cell's expected change is λE − δC. Claims move independently, so its variance per unit of exposure is the sum of
    the squares of all single moves in that period, over their exposure. The error of the earlier estimate adds the
    cell's exposure over that behind the estimate, as a share.
    """
    parts = layer.parts(claims.amounts)
    data = replace(claims.triangles(parts), amounts=True)
    _, new, dropped = moves(parts)
    squares = ((new - dropped) ** 2 * data.usable[claims.row]).sum(axis=0)
    unit_variance = ratio(squares, data.volume @ data.weights)
    rows, variance = {}, 0.0
    for year in tested_years(data):
        then = Rates.estimate(data.as_at(year - 1))
        cells = data.observed & ~data.excluded & (data.calendar == year) & (then.exposure > 0)
        volume, at_risk = data.volume @ cells, (data.at_risk * cells).sum(axis=0)
        expected = volume @ then.new_rates - at_risk[1:] @ then.drop_rates
        rows[year] = layer.share * (data.new - data.dropped)[cells].sum(), layer.share * expected
        variance += layer.share**2 * unit_variance @ (volume * (1 + ratio(volume, then.exposure)))
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="year"), ["actual", "expected"], dtype=float)
    return LayerBacktest(table, float(ratio(np.sum(table["actual"] - table["expected"]), math.sqrt(variance))))
