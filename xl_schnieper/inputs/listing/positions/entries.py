"""The flat table as entries: whose amount each row is, and when."""

import datetime as dt
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.column import MOST_FAULTS, Column
from xl_schnieper.inputs.listing.dates.timing import Timing
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.meanings import MEASURES, closure_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, refuse_error_value
from xl_schnieper.model.arrays import Floats, Mask
from xl_schnieper.phrases import some

Entries: TypeAlias = pd.DataFrame
"""Sorted by claim, line and time. `at` is the position in the flat table, and `row` the row among the grids."""


_CLOSURES = ("open", "closed", "nil")
OPEN, CLOSED, NIL = range(3)
"""An entry's `closure`. A claim closed at nil counts as closed too."""


def make_entries(
    table: Table, timing: Timing, figures: pd.DataFrame, log: Log, faults: Faults
) -> tuple[Entries, list[str]]:
    """The rows without a fault, and the reference of each claim's number."""
    claim, references = _claims(table, log, faults)
    entries = figures.assign(
        at=np.arange(len(claim)),
        row=table.row,
        claim=claim,
        line=numbered(table.key("line"), None)[0],
        accident=timing.accident,
        valuation=timing.valuation,
        month=timing.month,
        moment=timing.moment,
        clock=timing.clock,
        entry=table.key("entry").parsed(NumberReader(implied="."), None),
        closure=table.key("status").each(lambda cell: _CLOSURES.index(closure_of(text_of(cell))), int),
    )
    entries = entries[(entries["measure"] > 0) | ~table.spread(["measure" in block.keys for block in table.blocks])]
    entries = entries.dropna(subset=["claim", "accident", "valuation"])
    whole_numbers = dict.fromkeys(["claim", "line", "accident", "valuation", "month", "moment"], np.int64)
    return entries.astype(whole_numbers), references


def numbered(column: Column, faults: Faults | None) -> tuple[Floats, list[str]]:
    """A number for each reference, whatever its case. Without `faults`, a blank is a reference like any other."""
    numbers: dict[str, int] = {}
    references: list[str] = []

    def number(cell: Cell) -> int:
        if faults is not None:
            refuse_error_value(cell)
        reference = text_of(cell)
        if not reference and faults is not None:
            cure = "Enter it, set Fill down to yes if the row continues the claim above, or label the row Total"
            raise UnreadableError("the claim has no reference", cure)
        key = reference_key(reference)
        if key not in numbers:
            numbers[key] = len(references)
            references.append(reference)
        return numbers[key]

    return column.parsed(number, faults), references


def reference_key(reference: str) -> str:
    return " ".join(reference.casefold().split())


def follows(entries: Entries, *columns: str) -> Mask:
    """Whether each entry has the same values in these columns as the one before."""
    same = np.ones(len(entries), dtype=bool)
    same[:1] = False
    for name in columns:
        values = entries[name].to_numpy()
        blank = pd.isna(values)
        same[1:] &= (values[1:] == values[:-1]) | (blank[1:] & blank[:-1])
    return same


def in_order(entries: Entries) -> Entries:
    """Rows of one day keep the order of their times, their entry numbers, or the file, which may run backwards."""
    steps = np.diff(entries["moment"])[follows(entries, "claim")[1:]]
    if not steps.any():
        steps = np.diff(entries["moment"])
    runs_backwards = (steps < 0).any() and not (steps > 0).any()
    rank = entries["at"].to_numpy() * (-1 if runs_backwards else 1)
    keys = [rank, *(entries[name].fillna(0).to_numpy() for name in ("entry", "clock", "moment", "line", "claim"))]
    return entries.iloc[np.lexsort(keys)].reset_index(drop=True)


def joined_measures(entries: Entries) -> Entries:
    """Paid and outstanding rows of one date, side by side in one entry."""
    keys = ["claim", "line", "accident", "moment"]
    turn = entries.groupby([*keys, "measure"]).cumcount().rename("turn")
    groups = entries.groupby([*keys, turn], sort=False)
    joined = groups.first()
    joined["by_parts"] = groups["by_parts"].min()
    joined[list(MEASURES)] = groups[list(MEASURES)].sum(min_count=1)
    return joined.reset_index().drop(columns="turn")


def latest_valuation(table: Table, entries: Entries, settings: Settings, faults: Faults) -> int:
    """In a wide listing, zeros and blanks fill the future."""
    if settings.valuation_year:
        return settings.valuation_year
    amounts = entries[list(MEASURES)]
    if table.is_wide:
        stated = entries[(amounts.fillna(0) != 0).any(axis=1)]
    else:
        stated = entries[amounts.notna().any(axis=1) | (entries["closure"] > OPEN)]
    if stated.empty:
        faults.raise_any()
        raise table.blocks[0].grid.refusal("the listing has no amounts", "Enter each claim's amount at each year end")
    year = int(stated["valuation"].max())
    if table.is_wide:
        years = [block.amounts[0].period.number for block in table.blocks if block.amounts[0].period]
        by_calendar_year = min(years) >= entries["valuation"].min() - 1  # a treaty year is named a year earlier
        if by_calendar_year and entries["valuation"].max() > year:
            cause = f"the column for {max(years)} has no amount, so it may be in the future"
            raise table.blocks[-1].grid.refusal(cause, "Set Valuation year, or remove the column")
        year = max(year, int(entries["accident"].max()))
    if year > dt.date.today().year:
        cause = f"this amount is valued in {year}, which is in the future"
        at = int(stated.at[stated["valuation"].idxmax(), "at"])
        raise InputError([table.times().fault(at, cause, "Correct it, or set Valuation year")])
    return year


def without_padding(table: Table, entries: Entries, valuation_year: int) -> Entries:
    """A wide listing has a cell for every claim in every period. The blank ones say nothing."""
    wide = table.spread([block.is_wide for block in table.blocks])[entries["at"]]
    if not wide.any():
        return entries
    years = np.unique(entries["valuation"][entries["accident"] == entries["accident"].min()])
    if (np.diff(years) > 1).any():
        periods = [block.amounts[0].period.number for block in table.blocks if block.amounts[0].period]
        raise table.blocks[0].grid.refusal(
            f"its periods {some(sorted(set(periods)), 8)} skip a year", "Give a column for every year"
        )
    amounts = entries[list(MEASURES)]
    outside = (entries["valuation"] < entries["accident"]) | (entries["valuation"] > valuation_year)
    blank, nil = amounts.isna().all(axis=1), (amounts.fillna(0) == 0).all(axis=1)
    padding = wide & (blank | (outside & nil))
    return entries[~padding]


def check_years(table: Table, entries: Entries, references: list[str], faults: Faults) -> None:
    moved = follows(entries, "claim") & ~follows(entries, "accident")
    cure = "Give it one accident year, or give each claim its own reference"
    report(
        table,
        table.key("accident"),
        entries,
        references,
        moved,
        faults,
        cure,
        lambda this, other, row: f"has accident year {this.accident} here, and {other.accident} in row {row}",
    )
    early = (entries["valuation"] < entries["accident"]).to_numpy()
    report(
        table,
        table.times(),
        entries,
        references,
        early,
        faults,
        "Correct the year that is wrong",
        lambda this, *_: f"is valued in {this.valuation}, before its accident year {this.accident}",
    )


def report(
    table: Table,
    column: Column,
    entries: Entries,
    references: list[str],
    wrong: Mask,
    faults: Faults,
    cure: str,
    cause: Callable[[Any, Any, str], str],
) -> None:
    """`cause` is given the wrong entry, the one before it, and that one's row."""
    positions = np.flatnonzero(wrong)[:MOST_FAULTS]
    if not len(positions):
        return
    for this, other in zip(entries.iloc[positions].itertuples(), entries.iloc[positions - 1].itertuples(), strict=True):
        text = cause(this, other, table.origins.describe(other.row))
        faults.append(column.fault(this.at, f"claim '{references[this.claim]}' {text}", cure))


def _claims(table: Table, log: Log, faults: Faults) -> tuple[Floats, list[str]]:
    if all("claim" in block.keys for block in table.blocks):
        return numbered(table.key("claim"), faults)
    block = next(block for block in table.blocks if "claim" not in block.keys)
    if len({block.header for block in table.blocks}) > 1:
        cause = "it has no column of claim references, so its claims cannot be matched with those of the other blocks"
        raise block.grid.refusal(cause, "Name it with the Columns setting: claim=HEADING")
    rows, first, claim = np.unique(table.row, return_index=True, return_inverse=True)
    starts = np.ones(len(rows), dtype=bool)
    if table.has("measure"):
        starts = _starts_of_runs(table.key("measure").codes[first].tolist())
        log.warn(
            "no-references",
            "No column of claim references was recognised, so each run of measures was taken as one claim.",
            "Name the column with the Columns setting: claim=HEADING.",
        )
    return (np.cumsum(starts) - 1.0)[claim], [f"row {number}" for number in table.origins.numbers(rows[starts])]


def _starts_of_runs(measures: list[int]) -> Mask:
    """A claim's rows end where a measure comes again."""
    starts = np.zeros(len(measures), dtype=bool)
    seen: set[int] = set()
    for position, measure in enumerate(measures):
        if not seen or measure in seen:
            starts[position], seen = True, set()
        seen.add(measure)
    return starts
