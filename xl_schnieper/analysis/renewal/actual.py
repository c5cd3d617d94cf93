"""The new diagonal against what last year's rates expected of it, on restated data and in last year's money."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.analysis.renewal.walk import Row
from xl_schnieper.model.checks.layer_backtest import backtest_layer
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.triangles import Triangles

Line = tuple[str, float, float]


def claims_against_expected(before: Row, after: Row) -> pd.DataFrame:
    """`before` has the rates, and `after` the new diagonal. No rate was measured for the oldest year's new period."""
    fit, data = before.at_the_priority, _at_the_trend_of(before, after)
    row, period = np.nonzero((data.calendar == data.valuation_year) & data.observed & ~data.excluded)
    new_rates, drop_rates = (np.pad(rates, (0, data.periods)) for rates in (fit.rates.new_rates, fit.rates.drop_rates))
    elapsed = data.last_months / 12
    new = data.new[row, period], elapsed * new_rates[period] * data.volume[row]
    at_risk = np.where(period > 0, np.nan_to_num(data.cumulative[row, period - 1]), 0.0)
    dropped = data.dropped[row, period], elapsed * drop_rates[period - 1] * at_risk
    is_measured = period < fit.triangles.periods

    def lines() -> Iterator[Line]:
        for name, (actual, expected), cells in (
            ("first_period", new, period == 0),
            ("late", new, (period > 0) & is_measured),
            ("dropped", dropped, (period > 0) & is_measured),
            ("oldest_new", new, ~is_measured),
            ("oldest_dropped", dropped, ~is_measured),
        ):
            if cells.any():
                yield name, actual[cells].sum(), expected[cells].sum()

    return pd.DataFrame(lines(), columns=["claims", "actual", "expected"]).set_index("claims")


def losses_against_expected(before: Row, after: Row) -> pd.DataFrame:
    """The year's change in each layer's losses, before aggregate terms. It needs a listing, and a whole year."""
    lines: list[Line] = []
    if after.case.portfolio:
        data = _at_the_trend_of(before, after)
        claims = Positions.of(after.case.portfolio.revalued, data, after.case.settings.priority[0])
        for layer in after.pricing.summed(after.case.layers):
            table = backtest_layer(claims, layer).table
            if data.valuation_year in table.index:
                lines.append((layer.label, *table.loc[data.valuation_year]))
    return pd.DataFrame(lines, columns=["layer", "actual", "expected"]).set_index("layer")


def _at_the_trend_of(before: Row, after: Row) -> Triangles:
    return replace(after.case.triangles, trend=before.at_the_priority.triangles.trend)
