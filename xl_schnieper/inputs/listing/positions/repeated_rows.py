"""Several rows for one claim and date: parts to be summed, updates, or copies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices, set_to
from xl_schnieper.inputs.listing.dates.timing import Timing
from xl_schnieper.inputs.listing.positions.entries import Entries, follows, report
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.meanings import MEASURES
from xl_schnieper.model.arrays import Mask
from xl_schnieper.phrases import counted, number

COPY = "Repeats another row"
_SAMPLE = 1000
_DATED = ("claim", "line", "moment")


def with_lines(table: Table, entries: Entries, log: Log) -> Entries:
    """A column of claimants or covers divides a claim only if it tells apart rows of one date, and lasts."""
    if not table.has("line"):
        return entries
    heading = next(block.keys["line"].text for block in table.blocks if "line" in block.keys)
    evidence = AS_SET
    if "line" not in table.naming.roles:
        cells = entries.drop_duplicates(list(_DATED))
        together = cells.duplicated(["claim", "moment"]).any()
        lasts = (
            cells.duplicated(["claim", "line"]).any() or cells.drop_duplicates(["claim", "moment"])["claim"].is_unique
        )
        if not (together and lasts):
            if lasts and cells.drop_duplicates(["claim", "line"]).duplicated("claim").any():
                answers = set_to("columns", "line=none", "one history"), set_to("columns", f"line={heading}", "parts")
                log.ask("parts of a claim", *answers, name=heading)
            return entries.assign(line=0)
        evidence = "It tells apart rows of one claim and date."
    log.decide("Parts of a claim", f"A claim is the sum over its '{heading}'.", evidence, "columns")
    return entries


def summed_repeats(entries: Entries) -> Entries:
    groups = entries.groupby(np.cumsum(~follows(entries, *_DATED)))
    summed = groups.last()
    summed[list(MEASURES)], summed["closure"] = groups[list(MEASURES)].sum(min_count=1), groups["closure"].min()
    return summed.reset_index(drop=True)


def without_copies(table: Table, entries: Entries, moves: bool, settings: Settings, log: Log) -> Entries:
    """A position given twice counts once. A movement given twice may well have happened twice."""
    repeated = follows(entries, *_DATED)
    if not repeated.any() or settings.repeats in ("sum", "last"):
        return entries
    if moves:  # the copy of a movement need not come right after it
        copies = repeated & entries.duplicated([*_DATED, *MEASURES]).to_numpy()
    else:
        copies = follows(entries, *_DATED, *MEASURES)
    if copies.any() and not settings.repeats:
        alike = all(_are_alike(table, entries, copies))
        facts = {"count": counted(copies.sum(), "row"), "rows": table.origins.describe(entries["row"][copies])}
        if moves:
            if alike:
                log.ask("repeated rows", *choices("repeats", "sum", "once"), **facts)
            return entries
        if not alike and entries["entry"].isna().all():
            log.ask("repeated rows", *choices("repeats", "once", "sum"), **facts)
    log.leave_out(COPY, entries["row"][copies].to_numpy())
    return entries[~copies]


def latest_of_day(
    table: Table, timing: Timing, entries: Entries, references: list[str], settings: Settings, log: Log, faults: Faults
) -> None:
    """Decides whether the last of several different positions on one day stands, or they contradict each other."""
    differs = ~follows(entries, "amount")
    repeated = follows(entries, *_DATED) & differs
    if repeated.any() and not _last_stands(table, timing, entries, repeated, settings, log):
        cure = "Keep one row, or set Repeats to sum if they are parts of the claim, or to last if they are updates"
        report(table, table.times(), entries, references, repeated, faults, cure, _two_amounts)
    if not timing.days_are_certain:
        unordered = follows(entries, "claim", "line", "valuation") & ~follows(entries, "moment") & differs
        report(
            table, table.times(), entries, references, unordered, faults, "Set Date order to dmy or mdy", _two_orders
        )


def _two_amounts(this: Any, other: Any, row: str) -> str:
    return f"is {number(this.amount)} at valuation {this.valuation} here, and {number(other.amount)} in row {row}"


def _two_orders(this: Any, _: Any, row: str) -> str:
    return f"is also valued in {this.valuation} in row {row}, and the dates could have the day or the month first"


def _last_stands(table: Table, timing: Timing, entries: Entries, repeated: Mask, settings: Settings, log: Log) -> bool:
    """Whether the last row of a day is used: by the setting, or because the rows are timed, numbered or dated like
    transactions.
    """
    reading = "The last is the claim's position."
    if settings.repeats:
        if settings.repeats == "last":
            log.decide("Rows of one day", reading, AS_SET, "repeats")
        return settings.repeats == "last"
    timed = not (repeated & follows(entries, "clock")).any()
    numbered = entries["entry"].notna().all() and not (repeated & follows(entries, "entry")).any()
    on_any_day = _are_transaction_dates(table, timing, entries["moment"][repeated] % 100)
    if not (timed or numbered or on_any_day):
        return False
    log.decide("Rows of one day", reading, "They are dated or numbered like transactions.", "repeats")
    # Numbers that recur within a claim may be those of its parts.
    surely_in_order = timed or (numbered and (on_any_day or not entries.duplicated(["claim", "line", "entry"]).any()))
    if not surely_in_order:
        rows = table.origins.describe(entries["row"][repeated])
        log.ask("rows of one day", *choices("repeats", "last", "sum"), rows=rows)
    return True


def _are_transaction_dates(table: Table, timing: Timing, days: "pd.Series[int]") -> bool:
    """Statements are dated at the turn of a month."""
    in_mid_month = ((days > 1) & (days < 28)).all()
    return not table.is_wide and bool(not timing.regular or in_mid_month)


def _are_alike(table: Table, entries: Entries, copies: Mask) -> Iterator[bool]:
    """Whether each copy equals the row before it in every cell. Overlapping files are copies too."""
    origins, rows = table.origins, entries["row"].to_numpy()
    for position in np.flatnonzero(copies)[:_SAMPLE]:
        pair = rows[[position - 1, position]]
        first, second = origins.grid_of(pair)
        cells = origins.grids[first].cells
        yield (
            first != second
            or cells[pair[0] - origins.offsets[first]].tolist() == cells[pair[1] - origins.offsets[first]].tolist()
        )
