"""A backtest of a layer's own losses: refitted at each earlier year end, and compared with the next year's."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.checks.backtest import FEWEST_YEARS, SAME_WAY, SIGNIFICANCE, tested_years
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing.layer import Layer


@dataclass(frozen=True, eq=False)
class LayerBacktest:
    table: pd.DataFrame
    """By calendar year: the actual and the expected change in the layer's losses, all accident years together."""
    score: float
    """Actual minus expected over all the years, in standard deviations."""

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
    """The backtest is made before aggregate terms, with the trend held at today's rate.

    Notes
    -----
    A cell's expected change is its exposure times the change per unit of exposure that earlier years had in that
    period. That needs no δ, which a few amounts would measure too wildly. The total error is then a weighted sum of all
    moves. Claims are independent, but the moves of one claim are not, so its variance is the sum over claims of the
    square of each claim's part in it.
    """
    data, moves = claims.data, layer.share * np.diff(layer.parts(claims.amounts), prepend=0.0)
    changes, rows = claims.by_year(moves), {}
    in_the_error = np.zeros(changes.shape)
    for year in tested_years(data):
        earlier = np.zeros_like(data.usable)
        then = data.as_at(year - 1).usable
        earlier[: len(then)] = then
        behind = data.volume @ earlier
        predicted = data.observed & ~data.excluded & (data.calendar == year) & (behind > 0)
        in_the_prediction = earlier * ratio(data.volume @ predicted, behind)
        rows[year] = changes[predicted].sum(), (changes * in_the_prediction).sum()
        in_the_error += predicted - in_the_prediction
    variance = np.sum((moves * in_the_error[claims.row]).sum(axis=1) ** 2)
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="year"), ["actual", "expected"], dtype=float)
    return LayerBacktest(table, float(ratio(np.sum(table["actual"] - table["expected"]), math.sqrt(variance))))
