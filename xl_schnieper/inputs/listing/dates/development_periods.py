"""Development periods that count years, quarters or months, from 0 or from 1."""

import math

import numpy as np
import pandas as pd

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.labels import (
    PERIOD_MONTHS,
    period_length,
)
from xl_schnieper.model.arrays import Floats, Ints, Mask

_PERIOD_NAMES = {months: name for name, months in PERIOD_MONTHS.items()}
_LEAD_OVER_YEARS = 4
"""Years are by far the commonest, so a shorter period must fit this many times better."""


def months_developed(
    table: Table, periods: Floats, lagged: Mask, start: Floats, settings: Settings, log: Log
) -> Floats:
    """`lagged` marks the rows that have a period, and `start` is the first month of each row's origin."""
    known = np.unique(periods[lagged]).astype(int)
    length, evidence = _length(table, periods[lagged], start[lagged], settings)
    log.decide("Development periods", f"They count {_PERIOD_NAMES[length]}.", evidence, "development")
    first, evidence = _first_period(known, settings)
    log.decide("First period", f"They count from {first}.", evidence, "first_period")
    runs_past_the_last_year = np.nanmax(start[lagged] + 12 * periods[lagged]) > np.nanmax(start) + 12
    if settings.first_period is None and first and length == 12 and runs_past_the_last_year:
        log.ask("first period", *choices("first_period", 1, 0))
    if first == 0:  # that period has run for one step
        periods = periods + (math.gcd(12, *known.tolist()) if length == 1 else 1)
    return periods * length


def _first_period(known: Ints, settings: Settings) -> tuple[int, str]:
    if settings.first_period is not None:
        return settings.first_period, AS_SET
    return (0, "There is a period 0.") if 0 in known else (1, "There is no period 0.")


def _length(table: Table, periods: Floats, start: Floats, settings: Settings) -> tuple[int, str]:
    """The months in a period, and the evidence."""
    if settings.development:
        return PERIOD_MONTHS[settings.development], AS_SET
    for block in table.blocks:
        said = period_length((block.time_column or block.amounts[0]).text)
        if said:
            return said, "The heading says so."
    return _length_that_fits(periods, start), "The numbers fit that."


def _length_that_fits(periods: Floats, start: Floats) -> int:
    """Months, where they go up by threes or twelves; otherwise what brings every year to the same last date."""
    if periods.max() >= 12 and (len(np.unique(periods % 12)) == 1 or not (periods % 3).any()):
        return 1
    last = pd.Series(periods).groupby(start).max()
    if len(last) <= 2:
        return 12
    spread = {length: np.ptp(last.index + length * last) for length in (6, 3, 1)}
    shorter = min(spread, key=spread.__getitem__)
    fits_far_better = _LEAD_OVER_YEARS * spread[shorter] + 1 < np.ptp(last.index + 12 * last)
    return shorter if fits_far_better else 12
