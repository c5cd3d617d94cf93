"""Whether amounts are positions, or changes that add up to them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.listing.amounts.combinations import Amount
from xl_schnieper.inputs.listing.positions.entries import Entries, follows
from xl_schnieper.inputs.listing.positions.year_end_amounts import ROUNDING
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.phrases import counted

_READINGS = {
    "no": "Each is the claim's position at its date.",
    "yes": "Each is a movement, and they are added up.",
    "paid": "Payments are those of the period, and are added up. Reserves are positions.",
}
_OFTEN_NEGATIVE = "Amounts after a claim's first are often small or negative."
_SMALL_BESIDE_THE_FIRST = "Most amounts after a claim's first are small beside it."
_ERRATIC = "Amounts often halve or double from one row to the next."
_SAMPLE = 300

_OFTEN, _ENOUGH_NEGATIVES = 0.1, 50
"""A position is hardly ever negative, nor does paid often fall. In a long listing, so many cases settle it."""
_MORE_THAN_TYPING_ERRORS = 3
"""One or two cases may be typing errors."""
_MANY_SMALL, _MOSTLY_SMALL = 0.4, 0.7
"""A claim's position seldom halves, whereas most movements are small beside the claim."""
_TOO_FEW_TO_JUDGE = 20
"""With fewer later amounts, their look cannot refute a title that mentions movements."""
_SURELY_YEARLY = 0.25
"""Yearly payments fall in about every second year."""
_NEARLY_ALL, _HARDLY_ANY = 0.9, 0.02
_MENTIONED = 0.25
"""The share of a column's cells that must mention changes."""


class _Verdict(NamedTuple):
    reading: str
    evidence: str
    alternative: str | None = None
    """The other reading, if one stays plausible."""


class _Signs(NamedTuple):
    """What a column's figures do after a claim's first."""

    later: int
    moving: int
    """The number of later figures that are not zero."""
    negative: int
    """Different negative amounts. A negative position tends to stay as it is."""
    falls: int
    small: float
    """The share that are under half of what the earlier ones add up to."""
    leaping: float
    """The share that are under half of the one before, or over twice as large."""
    adds_up: bool
    """Whether the running totals stay clear of large negative values."""

    def are_often_negative(self, fewest: int) -> bool:
        return self.negative >= max(fewest, min(_OFTEN * self.moving, _ENOUGH_NEGATIVES))


@dataclass(frozen=True, eq=False)
class _Listing:
    """What the rules look at."""

    table: Table
    amount: Amount
    entries: Entries

    @cached_property
    def by_parts(self) -> bool:
        return bool(self.entries["by_parts"].all())

    @property
    def level(self) -> str:
        """The measure that would be a position."""
        return "outstanding" if self.by_parts else "incurred"

    def is_headed(self, role: str, mark: str) -> bool:
        marks = {one for heading in self.amount.roles.get(role, ()) for one in heading.meaning.marks}
        return mark in ({"cumulative"} if marks >= {"prior", "movement"} else marks)

    @property
    def is_only_paid(self) -> bool:
        return bool(self.amount.incurred) and all(heading.meaning.role == "paid" for heading in self.amount.incurred)


def kind_of_amounts(table: Table, amounts: list[Amount], entries: Entries, settings: Settings, log: Log) -> str:
    """A choice of the Movements setting."""
    listing = _Listing(table, amounts[0], entries)
    if listing.is_only_paid:
        text = (
            f"{amounts[0].label} holds only payments. Without the reserves, the count and the price may be far too low."
        )
        log.warnings.append(Finding("paid-only", text, 1.0))
    if settings.movements:
        kind, evidence, alternative = _Verdict(settings.movements, AS_SET)
    else:
        kind, evidence, alternative = _judged(listing)
    log.decide("Amounts", _READINGS[kind], evidence, "movements")
    if alternative:
        topic = "yearly payments" if "paid" in (kind, alternative) else "movements"
        log.ask(topic, *choices("movements", kind, alternative), evidence=evidence)
    return kind


def _judged(listing: _Listing) -> _Verdict:
    """The verdict of the first rule that applies."""
    for rule in (_by_the_headings, _by_the_later_amounts, _by_falls_in_paid):
        verdict = rule(listing)
        if verdict:
            return verdict
    return _Verdict("no", "Nothing suggests movements.")


def _by_the_headings(listing: _Listing) -> _Verdict | None:
    if listing.is_headed(listing.level, "movement"):
        return _Verdict("yes", "The heading says so.")
    if listing.is_headed("paid", "movement"):
        return _Verdict("paid", "The heading says so.")
    return None


def _by_the_later_amounts(listing: _Listing) -> _Verdict | None:
    signs = _signs(listing.entries, listing.level)
    if listing.is_headed(listing.level, "cumulative") or not signs.moving or not signs.adds_up:
        return None
    if listing.is_only_paid and signs.falls >= max(_MORE_THAN_TYPING_ERRORS, _SURELY_YEARLY * signs.later):
        return _Verdict("yes", "Paid often falls, which a cumulative amount seldom does.", alternative="no")
    # A reserve runs down to small amounts anyway.
    mostly_small = signs.small > _MOSTLY_SMALL and not listing.by_parts
    if _is_mentioned(listing.table):
        return _with_words_for_it(signs, mostly_small)
    return _by_figures_alone(signs, mostly_small) or _by_leaps(listing)


def _by_leaps(listing: _Listing) -> _Verdict | None:
    """Several amounts on one day are parts or corrections, and show nothing of how a claim moves."""
    entries = listing.entries
    signs = _signs(entries[~entries.duplicated(["claim", "line", "valuation", "moment"], keep=False)], listing.level)
    is_erratic = signs.leaping > _MANY_SMALL and signs.moving >= _TOO_FEW_TO_JUDGE and not listing.by_parts
    return _Verdict("no", _ERRATIC, "yes") if is_erratic else None


def _with_words_for_it(signs: _Signs, mostly_small: bool) -> _Verdict | None:
    if signs.are_often_negative(fewest=1):
        return _Verdict("yes", _OFTEN_NEGATIVE)
    if mostly_small:
        return _Verdict("yes", _SMALL_BESIDE_THE_FIRST, alternative="no")
    if signs.moving < _TOO_FEW_TO_JUDGE:
        return _Verdict("no", "The listing mentions movements or changes.", alternative="yes")
    return None


def _by_figures_alone(signs: _Signs, mostly_small: bool) -> _Verdict | None:
    if signs.are_often_negative(fewest=_MORE_THAN_TYPING_ERRORS) and signs.small > _MANY_SMALL:
        return _Verdict("yes", _OFTEN_NEGATIVE, alternative="no")
    if mostly_small and (signs.negative or signs.moving >= _MORE_THAN_TYPING_ERRORS):
        return _Verdict("no", _SMALL_BESIDE_THE_FIRST, alternative="yes")
    return None


def _by_falls_in_paid(listing: _Listing) -> _Verdict | None:
    entries, paid = listing.entries, _signs(listing.entries, "paid")
    if listing.is_headed("paid", "cumulative") or paid.falls <= _OFTEN * paid.later:
        return None
    misses = np.abs(entries["paid"] + entries["outstanding"] - entries["incurred"])
    incurred_is_built_on_it = (misses <= ROUNDING).mean() > _NEARLY_ALL
    if not listing.by_parts and not incurred_is_built_on_it:
        return None
    evidence = f"Paid falls {counted(paid.falls, 'time')} in {paid.later:,}, which a cumulative amount seldom does."
    if listing.by_parts and paid.falls >= max(_MORE_THAN_TYPING_ERRORS, _SURELY_YEARLY * paid.later):
        return _Verdict("paid", evidence, alternative="no")
    return _Verdict("no", evidence, alternative="paid")


def _signs(entries: Entries, column: str) -> _Signs:
    known = entries.loc[entries[column].notna(), ["claim", "line", column]]
    values, later = known[column].to_numpy(), follows(known, "claim", "line")
    totals = known[column].groupby(np.cumsum(~later)).cumsum().to_numpy()
    later &= totals != values  # leading zeros only fill a table
    moving, before, size = later & (values != 0), np.roll(values, 1), np.abs(values)
    under_half = size < np.abs(totals - values) / 2
    # A steady position is also small beside the sum of its earlier rows, so it must differ by a tenth from the last.
    small = (under_half & (np.abs(values - before) > 0.1 * size))[moving]
    overdrawn = totals < -ROUNDING - 0.01 * size
    return _Signs(
        later=int(later.sum()),
        moving=int(moving.sum()),
        negative=len(np.unique(values[later & (values < 0)])),
        falls=int((later & (values < before - ROUNDING)).sum()),
        small=float(small.mean()) if moving.any() else 0.0,
        leaping=float(((2 * size < before) | (size > 2 * before))[moving].mean()) if moving.any() else 0.0,
        adds_up=bool(overdrawn.sum() <= _HARDLY_ANY * len(values)),
    )


def _is_mentioned(table: Table) -> bool:
    """Whether a title, or a column that says what each row is, mentions movements."""
    block = table.blocks[0]
    used = {heading.column for heading in [*block.keys.values(), *block.header.amounts]}
    rows = block.rows[:_SAMPLE]
    shares = (
        np.mean([says("listing.changes", cell) for cell in block.grid.cells[rows, column]])
        for column in block.grid.filled_columns
        if column not in used
    )
    return says("listing.changes", " ".join(table.titles)) or any(share > _MENTIONED for share in shares)
