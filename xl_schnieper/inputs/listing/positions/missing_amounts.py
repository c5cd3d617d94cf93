"""How a missing amount is read: a blank cell, or no row for the claim at a later valuation."""

import numpy as np
import pandas as pd

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.listing.positions.entries import CLOSED, NIL, OPEN, Entries, follows
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import Mask
from xl_schnieper.phrases import counted, spans

_MOSTLY_AT_YEAR_ENDS = 0.7
"""Where so many entries are of their year's last statement, a claim that misses it has left."""
_FEW_GAPS, _HARDLY_ANY_GAPS = 0.1, 0.02
"""Shares of the steps between a claim's entries that skip a year. A full listing has few, and only by mistake."""
_FAR_BELOW = 0.2
"""A listing that shows a claim at this share of the priority does not drop claims as they fall below it."""


def filled_blanks(table: Table, entries: Entries, settings: Settings, log: Log) -> Entries:
    """A blank is nil where the row says that the claim has closed, and otherwise leaves it unchanged."""
    blank = entries["amount"].isna().to_numpy()
    if not blank.any():
        return entries
    closure = np.where(_has_live_status(entries), entries["closure"], OPEN)
    nil = blank & ((settings.blanks == "nil") if settings.blanks else closure >= CLOSED)
    if nil.any():
        log.decide(
            "Blank amounts",
            f"{counted(nil.sum(), 'row')} at nil.",
            AS_SET if settings.blanks else "Their status is closed.",
            "blanks",
        )
    if (blank & ~nil).any():
        log.decide(
            "Blank amounts",
            f"{counted((blank & ~nil).sum(), 'row')} unchanged.",
            AS_SET if settings.blanks else "Nothing says that they closed.",
            "blanks",
        )
    for unsure, taken, which in ((nil & (closure < NIL), "nil", "closed "), (blank & ~nil, "unchanged", "")):
        if unsure.any() and not settings.blanks:
            rows = table.origins.describe(entries["row"][unsure])
            log.ask("blank amounts", *choices("blanks", taken, "unchanged", "nil"), which=which, rows=rows)
    log.leave_out("No amount", entries["row"][blank & ~nil].to_numpy())
    amount = entries["amount"].mask(nil, 0.0).groupby(np.cumsum(~follows(entries, "claim", "line"))).ffill()
    return entries.assign(amount=amount)[amount.notna()]


def with_departures(table: Table, entries: Entries, statements: bool, settings: Settings, log: Log) -> Entries:
    """Adds a nil entry where an open claim is not listed, if that means that it fell away.

    `entries` has one for each line and year. `statements` is whether they are positions at shared dates.
    """
    if entries.empty:
        return entries
    years = np.unique(entries["valuation"])
    rank = np.searchsorted(years, entries["valuation"])
    continues = np.append(follows(entries, "claim", "line")[1:], False)
    skipped = np.where(continues, np.roll(rank, -1), len(years)) - rank > 1
    months = entries.groupby("valuation")["month"].transform("max")
    interim = (
        (entries["month"] < months).to_numpy()
        & statements
        & ((entries["month"] == months).mean() > _MOSTLY_AT_YEAR_ENDS)
    )
    settled = (entries["outstanding"] == 0) | ((entries["closure"] >= CLOSED) & _has_live_status(entries))
    leaves = (skipped | interim) & (entries["amount"] != 0).to_numpy() & ~settled.to_numpy()
    choice = settings.absent
    if choice:
        log.decide("Claims not listed", f"They are {choice}.", AS_SET, "absent")
    elif statements:
        choice = _judged(table, entries, leaves, skipped[continues], settings, log)
    if choice != "nil":
        return entries
    gone = entries[leaves].assign(amount=0.0, paid=0.0, valuation=years[(rank + ~interim)[leaves]])
    entries = pd.concat([entries[~(leaves & interim)], gone])
    return entries.sort_values(["claim", "line", "valuation"], kind="stable", ignore_index=True)


def _judged(table: Table, entries: Entries, leaves: Mask, gaps: Mask, settings: Settings, log: Log) -> str:
    """A listing of changes has gaps, and shows claims falling. A full one cut at a threshold does neither."""
    by_blocks = not table.is_wide and table.block[entries["at"]].max() > 0
    repeats_amounts = follows(entries, "claim", "line", "amount").any()
    in_full = (by_blocks or repeats_amounts) and gaps.sum() <= _FEW_GAPS * len(gaps)
    if in_full:
        _warn_of_missing_years(entries, log)
    if not leaves.any():
        return "unchanged"
    priority, lowest = min(settings.priority, default=0.0), _lowest_claim(entries)
    is_one_long_list = not by_blocks and not table.is_wide
    if is_one_long_list and gaps.sum() > _HARDLY_ANY_GAPS * len(gaps) and lowest < _FAR_BELOW * priority:
        evidence = "Claims skip years and return, as in a list of changes."
        log.decide("Claims not listed", "They are unchanged.", evidence, "absent")
        return "unchanged"
    choice, evidence = "unchanged", "Nothing says that they fell."
    if in_full and _is_cut_at_a_threshold(lowest, priority, settings.threshold):
        choice, evidence = "nil", "It lists every claim each year, but only the large ones."
    log.decide("Claims not listed", f"They are {choice}.", evidence, "absent")
    claims, rows = (
        counted(entries["claim"][leaves].nunique(), "open claim"),
        table.origins.describe(entries["row"][leaves]),
    )
    log.ask("no longer listed", *choices("absent", choice, "unchanged", "nil"), claims=claims, rows=rows)
    return choice


def _warn_of_missing_years(entries: Entries, log: Log) -> None:
    years = entries["valuation"].unique()
    missing = set(range(years.min(), years.max())) - set(years)
    if missing:
        log.warn(
            "missing-valuation",
            f"The listing has no valuation for {spans(missing)}, so that year's changes are counted a year late. "
            "Add it, or set First valuation to the year after.",
        )


def _lowest_claim(entries: Entries) -> float:
    if entries["line"].any():
        return float(entries.groupby(["claim", "valuation"])["amount"].sum().min())
    return float(entries["amount"].min())


def _is_cut_at_a_threshold(lowest: float, priority: float, threshold: float | None) -> bool:
    return lowest > priority or lowest >= (threshold or np.inf)


def _has_live_status(entries: Entries) -> bool:
    """Today's status, copied onto every row of a claim, says nothing of when it closed."""
    later = follows(entries, "claim", "line")
    return bool((later & ~follows(entries, "closure")).any() or not later[entries["closure"] > OPEN].any())
