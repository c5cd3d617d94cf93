"""Whether amounts are positions, or changes that add up to them."""

from typing import NamedTuple

import numpy as np

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.listing.entries import Entries, follows
from xl_schnieper.inputs.listing.roles import Amount
from xl_schnieper.inputs.listing.table import Table
from xl_schnieper.inputs.listing.vocabulary import speaks_of_movements
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import text_of

_READINGS = {
    "no": "Each is the claim's position at its date.",
    "yes": "Each is a movement, and they are added up.",
    "paid": "Payments are those of the period, and are added up. Reserves are positions.",
}
_LABELS = {"no": "as positions", "yes": "as movements", "paid": "with the payments added up"}
_SAMPLE = 300


class _Signs(NamedTuple):
    """What a column's figures do after a claim's first."""

    later: int
    negative: int
    """Different negative amounts. A negative position tends to stay as it is."""
    falls: int
    small: float
    """The share that are under half of what the earlier ones add up to."""
    adds_up: bool
    """Whether the running totals stay clear of large negative values."""


def kind_of_amounts(table: Table, amounts: list[Amount], entries: Entries, settings: Settings, log: Log) -> str:
    """A choice of the Movements setting."""
    kind, evidence, other = (
        (settings.movements, AS_SET, None) if settings.movements else _judged(table, amounts, entries)
    )
    log.decide("Amounts", _READINGS[kind], evidence, "movements")
    if other:
        what = "yearly payments, not cumulative ones" if "paid" in (kind, other) else "movements, not positions"
        cause = f"The amounts may be {what}. {evidence}"
        log.doubt(cause, "movements", kind, **{kind: _LABELS[kind], other: _LABELS[other]})
    return kind


def _judged(table: Table, amounts: list[Amount], entries: Entries) -> tuple[str, str, str | None]:
    """The reading, the evidence, and the other reading if one stays plausible."""
    amount, by_parts = amounts[0], bool(entries["by_parts"].all())
    marks = {
        role: {mark for heading in headings for mark in heading.meaning.marks}
        for role, headings in amount.roles.items()
    }
    level = "outstanding" if by_parts else "incurred"
    if "movement" in marks.get(level, ()):
        return "yes", "The heading says so.", None
    if "movement" in marks.get("paid", ()):
        return "paid", "The heading says so.", None
    signs = _signs(entries, level)
    if "cumulative" not in marks.get(level, ()) and signs.later and signs.adds_up:
        spoken = _is_spoken_of(table)
        if signs.negative >= max(min(0.1 * signs.later, 50), 1 if spoken else 3) and (spoken or signs.small > 0.4):
            evidence = "Amounts after a claim's first are often small or negative."
            return "yes", evidence, None if spoken else "no"
        if not by_parts and signs.small > 0.7 and (spoken or signs.negative or signs.later >= 3):
            evidence = "Most amounts after a claim's first are small beside it."
            return ("yes", evidence, "no") if spoken else ("no", evidence, "yes")
        if spoken and signs.later < 20:
            return "no", "The listing speaks of movements or changes.", "yes"
    paid = _signs(entries, "paid")
    consistent = by_parts or (np.abs(entries["paid"] + entries["outstanding"] - entries["incurred"]) <= 2).mean() > 0.9
    if "cumulative" not in marks.get("paid", ()) and consistent and paid.falls > 0.1 * paid.later:
        evidence = f"Paid falls {paid.falls:,} times in {paid.later:,}, which a cumulative amount seldom does."
        certain = by_parts and paid.falls >= max(3, 0.25 * paid.later)
        return ("paid", evidence, "no") if certain else ("no", evidence, "paid")
    return "no", "Nothing suggests movements.", None


def _signs(entries: Entries, column: str) -> _Signs:
    known = entries.loc[entries[column].notna(), ["claim", "line", column]]
    values, later = known[column].to_numpy(), follows(known, "claim", "line")
    totals = known[column].groupby(np.cumsum(~later)).cumsum().to_numpy()
    later &= totals != values  # leading zeros only fill a table
    moving = later & (values != 0)
    small = np.abs(values[moving]) < 0.5 * np.abs(totals - values)[moving]
    unlike = np.abs(values[moving] - np.roll(values, 1)[moving]) > 0.1 * np.abs(values[moving])
    return _Signs(
        int(moving.sum() if column != "paid" else later.sum()),
        len(np.unique(values[later & (values < 0)])),
        int((later & (values < np.roll(values, 1) - 2)).sum()),
        float((small & unlike).mean()) if moving.any() else 0.0,
        bool((totals < -2 - 0.01 * np.abs(values)).sum() <= 0.02 * len(values)),
    )


def _is_spoken_of(table: Table) -> bool:
    """In a title, or in a column that says what each row is."""
    block = table.blocks[0]
    used = {heading.column for heading in [*block.keys.values(), *block.header.amounts]}
    rows = block.rows[:_SAMPLE]
    shares = (
        np.mean([speaks_of_movements(text_of(cell)) for cell in block.grid.cells[rows, column]])
        for column in block.grid.filled_columns
        if column not in used
    )
    return any(map(speaks_of_movements, table.titles)) or any(share > 0.25 for share in shares)
