"""What is expected to come, given the rates. For counts and for amounts these are the same formulas."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.estimation.judgement import Replicates, extended, with_selections
from xl_schnieper.model.estimation.rates import Rates, still_to_come, survival_to_end
from xl_schnieper.model.estimation.trend import trended
from xl_schnieper.model.triangles import Triangles


class Outlook(NamedTuple):
    """A row per accident year, and a column per replicate."""

    next_year: Floats
    """Next year's mean, with no rows."""
    late: Floats
    """The expected claims that are still to be reported and that stay above the priority."""
    staying: Floats
    """The share of the claims at the end of the latest period that stay above the priority."""
    settling: Floats
    """The share of `Triangles.unsettled` that is still above the priority at the end of that period."""

    def ultimates(self, data: Triangles) -> Floats:
        return self.late + (data.latest[:, None] - data.unsettled[:, None] * (1 - self.settling)) * self.staying


def outlook(data: Triangles, replicates: Replicates) -> Outlook:
    """Projects to the last period of the rates, which must not be earlier than the latest period of any year used."""
    new_rates, drop_rates, slope = replicates.new_rates, replicates.drop_rates, replicates.slope
    column, survival = np.minimum(data.latest_period, len(new_rates) - 1), survival_to_end(drop_rates)
    to_come = still_to_come(new_rates, survival)
    late, settling = to_come[column + 1], np.ones_like(data.latest[:, None])
    if data.last_months < 12:
        late = late + data.remaining[:, None] * (new_rates * survival)[column]
        settling = settled_share(data, np.vstack([np.zeros_like(survival[0]), drop_rates])[column])
    return Outlook(data.next_exposure * to_come[0], volumes(data, slope) * late, survival[column], settling)


def volumes(data: Triangles, slope: Floats | None) -> Floats:
    return data.volume[:, None] if slope is None else data.volume[:, None] * np.exp(np.outer(data.distance, slope))


def settled_share(data: Triangles, drop_rates: Floats) -> Floats:
    """Drop-outs fall evenly over a year. `drop_rates` has a row per accident year: those of its latest period."""
    return ratio(1 - drop_rates, 1 - (1 - data.remaining[:, None]) * drop_rates, empty=1.0)


def expected_next_year(data: Triangles) -> float:
    """Next year's mean, which is the same in every model, without fitting one."""
    data = trended(data, lenient=True)
    return float(data.next_exposure * extended(with_selections(Rates.estimate(data), data), data).pattern[-1])


def as_replicate(rates: Rates, periods: int | None = None) -> Replicates:
    periods = periods or len(rates.new_rates)
    return Replicates(rates.new_rates[:periods, None], rates.drop_rates[: periods - 1, None], np.zeros(1))


def ahead(data: Triangles, periods: int) -> Floats:
    """The share of each cell that is still to come, the tail's included."""
    return np.pad(1 - data.elapsed, ((0, 0), (0, periods - data.periods)), constant_values=1.0)


def completed(data: Triangles, rates: Rates) -> Floats:
    """C, with the future filled by its expectation."""
    to_come, rows = ahead(data, len(rates.new_rates)), np.arange(len(data.years))
    level = np.pad(data.cumulative, ((0, 0), (0, to_come.shape[1] - data.periods)))
    settling = settled_share(data, np.append(0.0, rates.drop_rates)[data.latest_period, None])[:, 0]
    arriving = data.remaining * data.volume * rates.new_rates[data.latest_period]
    level[rows, data.latest_period] += arriving - data.unsettled * (1 - settling)
    for column in range(1, level.shape[1]):
        expected = level[:, column - 1] * (1 - rates.drop_rates[column - 1]) + rates.new_rates[column] * data.volume
        level[:, column] = np.where(to_come[:, column] == 1, expected, level[:, column])
    return level


def projection(data: Triangles, rates: Rates) -> pd.DataFrame:
    """Expected ultimates. True IBNR is new claims after their own development; IBNER the change on open ones."""
    expected = outlook(data, as_replicate(rates))
    true_ibnr, ultimate = expected.late[:, 0], expected.ultimates(data)[:, 0]
    ibner = expected._replace(late=0 * expected.late).ultimates(data)[:, 0] - data.latest
    columns = np.column_stack([data.exposure, data.latest, true_ibnr, ibner, true_ibnr + ibner, ultimate])
    return pd.DataFrame(
        np.vstack([columns, columns.sum(axis=0)]),
        pd.Index([*data.years, "total"], name="year", dtype=object),
        ["exposure", "latest", "true_ibnr", "ibner", "reserve", "ultimate"],
    )
