"""What the mapping does to a listing beyond naming roles: it adds and subtracts columns, converts, and filters."""

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.column import MOST_FAULTS, Column
from xl_schnieper.inputs.listing.positions.entries import Entries
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.settings.mapping import FILTERS, MINUS_FOR, Assignment
from xl_schnieper.inputs.tables.meanings import MEASURES, meaning_of
from xl_schnieper.inputs.tables.numbers import small_number
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import some

FILTERED = "Filtered out by the mapping"


def adjusted(table: Table, figures: pd.DataFrame, naming: Naming, faults: Faults) -> pd.DataFrame:
    """Columns are added and subtracted first, and the result is converted."""
    for assignment in naming.of_use(MINUS_FOR):
        is_added = table.named(assignment).each(assignment.lets_through, bool)
        figures = figures.assign(**{name: figures[name].where(is_added, -figures[name].abs()) for name in MEASURES})
    for assignment in naming.of_use("add", "subtract"):
        values = _amounts(table, assignment, figures["unit"].to_numpy(), naming, faults)
        # Recoveries come off what was paid, and a further column is a reserve unless it is headed as paid.
        is_paid = assignment.use == "subtract" or meaning_of(assignment.column).role == "paid"
        change = pd.Series(values if assignment.use == "add" else -_as_recovered(values)).fillna(0.0)
        has_amount = figures[list(MEASURES)].notna().any(axis=1)
        if table.has("measure"):  # once for each claim and date, and not in each of its rows
            has_amount &= figures["paid" if is_paid else "outstanding"].notna() | figures["incurred"].notna()
        part = "paid" if is_paid else "outstanding"
        figures = figures.assign(incurred=figures["incurred"] + change, **{part: figures[part] + change})
        figures[part] = figures[part].where(figures[part].notna() | ~(has_amount & figures["by_parts"]), change)
    for assignment in naming.of_use("multiply", "divide"):
        rates = _rates(table.named(assignment), figures, faults)
        factors = rates if assignment.use == "multiply" else 1 / rates
        figures = figures.assign(**{name: (figures[name] * factors).round(6) for name in (*MEASURES, "unit")})
    return figures


def filtered(table: Table, entries: Entries, naming: Naming, log: Log) -> Entries:
    """A row with a blank there goes with the row above it, if that is of the same claim."""
    for assignment in naming.of_use(*FILTERS):
        column = table.named(assignment)
        passes = pd.Series(np.where(column.blank, np.nan, column.each(assignment.lets_through))[entries["at"]])
        passes = (
            passes.groupby(entries["claim"].to_numpy()).ffill().fillna(float(assignment.use == "drop")).to_numpy(bool)
        )
        if not passes.any() or (assignment.use == "drop" and passes.all()):
            values = some(list(map(repr, column.texts)), 10)
            cause = f"'{assignment}' leaves {'every row' if passes.any() else 'no row'}"
            raise table.blocks[0].grid.refusal(cause, f"Choose among {values}")
        log.leave_out(FILTERED, entries["row"][~passes].to_numpy())
        entries = entries[passes]
    return entries


def _amounts(table: Table, assignment: Assignment, units: Floats, naming: Naming, faults: Faults) -> Floats:
    """A column's amounts, in its own unit if it has one, and otherwise in the unit of the incurred amount."""
    column = table.named(assignment)
    given = [one.unit for one in naming.of_use("unit") if column.heading in table.named(one).parts]
    return column.parsed(column.numbers, faults) * (given[0] if given else unit_of(column.title) or units)


def _as_recovered(values: Floats) -> Floats:
    """Recoveries are written with either sign, and come off the amount both ways."""
    return -values if np.nansum(values) < 0 else values


def _rates(column: Column, figures: pd.DataFrame, faults: Faults) -> Floats:
    rates = column.parsed(small_number, faults)
    has_amount = (figures[list(MEASURES)].fillna(0.0) != 0).any(axis=1).to_numpy()
    for at in np.flatnonzero(has_amount & (column.blank | (rates <= 0)))[:MOST_FAULTS].tolist():
        faults.append(column.fault(at, "the amount needs a rate here", "Enter one above 0, or 1 to leave it as it is"))
    return np.where(rates > 0, rates, 1.0)
