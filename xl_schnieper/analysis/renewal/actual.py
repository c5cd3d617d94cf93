"""What has happened since last year's valuation, against what its rates expected: on restated data, in its money."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.analysis.renewal.walk import Row
from xl_schnieper.inputs.case import Case
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.estimation.part_year import with_the_part_year
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles


class SinceLastYear:
    """The cells between two valuations: the new diagonal, and the rest of the one before if that was a part year."""

    def __init__(self, before: Row, after: Case) -> None:
        self.before, self.after, self.fit = before, after, before.at_the_priority
        self.then, self.now = (
            with_the_part_year(replace(case.triangles, trend=self.fit.trend)) for case in (before.case, after)
        )
        share = self.now.elapsed - self._like_today(self.then.elapsed)
        self.share = share * (self.now.observed & ~self.now.excluded)
        """How much of each cell lies between the valuations."""

    def claims(self) -> pd.DataFrame:
        """No rate was measured for the oldest year's new period, so that is shown apart."""
        now, rates, periods = self.now, self.fit.rates, np.arange(self.now.periods)
        new_rates = np.pad(rates.new_rates, (0, now.periods))[periods]
        drop_rates = np.pad(rates.drop_rates, (1, now.periods))[periods]
        arrived = np.nan_to_num(now.new) - self._like_today(self.then.new)
        left = np.nan_to_num(now.dropped) - self._like_today(self.then.dropped)
        # A claim that came and went within one year leaves its cell again. That is a drop-out, and the reverse is new.
        new = np.maximum(arrived, 0) - np.minimum(left, 0), self.share * new_rates * now.volume[:, None]
        dropped = np.maximum(left, 0) - np.minimum(arrived, 0), self.share * drop_rates * now.at_risk

        is_first, is_measured = periods == 0, periods < self.fit.triangles.periods
        is_new_year = now.calendar == now.valuation_year
        lines = {}
        for name, (actual, expected), where in (
            ("first_period", new, is_first & is_new_year),
            ("rest_of_last_year", new, is_first & ~is_new_year),
            ("late", new, ~is_first & is_measured),
            ("dropped", dropped, is_measured & ~(is_first & is_new_year)),
            ("oldest_new", new, ~is_measured),
            ("oldest_dropped", dropped, ~is_measured),
        ):
            cells = where & (self.share > 0)
            if cells.any():
                lines[name] = actual[cells].sum(), expected[cells].sum()
        return pd.DataFrame.from_dict(lines, "index", columns=["actual", "expected"]).rename_axis("claims")

    def losses(self) -> pd.DataFrame:
        """The change in each layer's losses, before aggregate terms. It needs a listing.

        A cell's expected change is its exposure times the change per unit of exposure of earlier years in that period.
        """
        behind = self._like_today((self.then.volume @ self.then.weights)[None])[0]
        cells, lines = (self.share > 0) & (behind > 0), {}
        for layer in self.before.pricing.summed(self.after.layers) if self.after.portfolio else ():
            then = self._like_today(_changes(self.before.case, self.then, layer))
            usual = ratio((then * self._like_today(self.then.usable * 1.0)).sum(axis=0), behind)
            actual, expected = (
                _changes(self.after, self.now, layer) - then,
                self.share * usual * self.now.volume[:, None],
            )
            lines[layer.label] = actual[cells].sum(), expected[cells].sum()
        return pd.DataFrame.from_dict(lines, "index", columns=["actual", "expected"]).rename_axis("layer")

    def _like_today(self, cells: Floats) -> Floats:
        """Last year's cells in today's shape, with 0 where there was none."""
        rows, periods = np.subtract(self.now.new.shape, cells.shape)
        return np.pad(np.nan_to_num(cells), ((0, rows), (0, periods)))


def _changes(case: Case, data: Triangles, layer: Layer) -> Floats:
    """In a layer's losses, by accident year and period."""
    assert case.portfolio
    claims = Positions.of(case.portfolio.revalued, data, layer.priority)
    return claims.by_year(layer.share * np.diff(layer.parts(claims.amounts), prepend=0.0))
