"""Next year's mean under other choices, and how well each would have predicted the past."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from xl_schnieper.analysis.what_if import choices
from xl_schnieper.analysis.what_if.engine import Choice, WhatIf
from xl_schnieper.findings import Advice
from xl_schnieper.inputs.case import Case
from xl_schnieper.model.arrays import Z_95, ratio
from xl_schnieper.model.checks.backtest import tested_years
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.judgement import with_selections
from xl_schnieper.model.estimation.projection import expected_next_year
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.trend import trended
from xl_schnieper.model.triangles import Triangles

_LEAST_EXPECTED = 0.05
"""Claims, in a score. One claim against an estimate of none is then costly, but not infinitely so."""


class Recounted(NamedTuple):
    mean: float
    score: float
    actual_over_expected: float


@dataclass(frozen=True, eq=False)
class CountWhatIf(WhatIf[Recounted]):
    fit: Fit
    """The fit of the run itself."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each choice starts from all diagonals and no trend, and keeps the run's exclusions, selections and tail."""
        start, run = self._all_cells, self.case.triangles
        table = self.outcomes(
            [
                choices.AS_RUN,
                Choice("All cells", choices.advice_for(start, run)),
                *choices.latest_diagonals(start, run),
                *choices.estimated_trend(start, run),
                *choices.without_the_most_influential_year(start, run),
            ]
        )
        table["change"] = ratio(table["mean"], self.fit.next_year_mean, 1.0) - 1
        return table[["mean", "change", "score", "actual_over_expected", "setting"]]

    @property
    def span(self) -> tuple[float, float]:
        return float(self.table["mean"].min()), float(self.table["mean"].max())

    @property
    def interval(self) -> tuple[float, float]:
        """The 90 % confidence interval of the run's mean, from parameter error alone."""
        mean = self.fit.next_year_mean
        spread = Z_95 * float(ratio(np.sqrt(self.fit.estimation_covariance[0, 0]), abs(mean)))
        return mean * max(1 - spread, 0), mean * (1 + spread)

    @property
    def exceeds_parameters(self) -> bool:
        return self.span[1] - self.span[0] > self.interval[1] - self.interval[0]

    @cached_property
    def _all_cells(self) -> Triangles:
        return choices.with_trend(choices.with_diagonals(self.case.triangles, None), None)

    def _measure(self, case: Case, advice: Advice) -> Recounted:
        return Recounted(expected_next_year(case.triangles), *_backtest(case.triangles, self._all_cells))


def _backtest(choice: Triangles, all_cells: Triangles) -> tuple[float, float]:
    """The Poisson log score of each next diagonal's total N, and those totals over what was expected."""
    pairs = []
    for year in tested_years(all_cells):
        then = trended(choice.as_at(year - 1), lenient=True)
        rates = with_selections(Rates.estimate(then), then)
        cells = all_cells.usable & (all_cells.calendar == year)
        pairs.append(
            (
                all_cells.new[cells].sum(),
                (all_cells.exposure * (1 + then.trend) ** all_cells.distance) @ cells @ rates.new_rates,
            )
        )
    if not pairs:
        return np.nan, np.nan
    actual, expected = np.array(pairs).T
    floor = np.maximum(expected, _LEAST_EXPECTED)
    score = (special.xlogy(actual, floor) - floor - special.gammaln(actual + 1)).sum()
    return np.nan if all_cells.amounts else float(score), float(ratio(actual.sum(), expected.sum(), np.nan))
