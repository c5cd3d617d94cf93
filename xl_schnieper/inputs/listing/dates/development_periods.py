"""Development periods that count years, quarters or months, from 0 or from 1."""

import math

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices, mapped
from xl_schnieper.inputs.listing.dates.date_column import read_dates
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import COUNTED_FROM, IGNORE, Assignment
from xl_schnieper.inputs.tables.labels import (
    PERIOD_MONTHS,
    period_length,
    year_of,
    years_among,
)
from xl_schnieper.model.arrays import Floats, Ints, Mask

_PERIOD_NAMES = {months: name for name, months in PERIOD_MONTHS.items()}
_FIRST_LOOK, _FEWEST_LATE_ROWS = 20, 2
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


def years_to_the_start(table: Table, accident: Floats, valuation: Floats, valued: Mask, log: Log) -> Floats:
    """The years from each accident to its first period. Some cedants count from the report of the claim.

    Counted from such a column, no amount lies beyond the latest valuation. From any other later date, some would.
    """
    faults = Faults()
    for given in table.naming.of_use(COUNTED_FROM):
        start = read_dates(table, table.named(given), "a year or date", faults)
        faults.raise_any()
        return start.year - accident
    block = table.blocks[0]
    spoken_for = {one.column for one in (*block.keys.values(), *block.header.amounts, *block.header.set_aside)}
    for heading in (one for one in block.header.headings if one.column not in spoken_for and one.text):
        first_cells = block.grid.cells[block.rows[:_FIRST_LOOK], heading.column]
        if not valued.any() or not years_among(first_cells):
            continue
        column = table.named(Assignment("claims", heading.text, IGNORE))
        delays = np.nan_to_num(column.each(year_of) - accident)
        fits = (delays >= 0).all() and np.nanmax((valuation + delays)[valued]) == np.nanmax(valuation[valued])
        if fits and len(np.unique(table.row[valued & (delays > 0)])) >= _FEWEST_LATE_ROWS:
            from_the_accident = mapped(column.assigned(IGNORE), worded="from the accident")
            log.ask("counted from", mapped(column.assigned(COUNTED_FROM)), from_the_accident, name=column.name)
            return delays
    return np.zeros(len(accident))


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
