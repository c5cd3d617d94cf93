"""From the entries to each claim's position at each year end."""

import numpy as np
import pandas as pd

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.lexicon import means
from xl_schnieper.inputs.listing.positions.entries import Entries, follows, numbered
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.amounts import is_none
from xl_schnieper.inputs.tables.meanings import MEASURES
from xl_schnieper.model.arrays import Ints
from xl_schnieper.phrases import counted

ROUNDING = 2
"""The amount by which paid plus outstanding may differ from incurred."""
_MOST_RECOVERED = 0.5
"""The share of all payments that may come back. Yearly payments fall by about as much as they rise."""


def with_amounts(table: Table, entries: Entries, movements: str, regular: bool, checked: bool, log: Log) -> Entries:
    """Adds `amount`: the line's position after each entry, and NaN where its row is blank. `paid` becomes a total.

    If `checked`, incurred is held against paid plus outstanding.
    """
    if movements == "paid" and entries["paid"].isna().all():
        raise InputError.at("Movements", "the listing has no paid and outstanding columns", "Use yes or no")
    by_parts = entries["by_parts"] | (movements == "paid")
    blank = np.where(by_parts, entries["paid"].isna() & entries["outstanding"].isna(), entries["incurred"].isna())
    levels = _as_levels(table, entries, movements, regular)
    paid, outstanding = levels["paid"], levels["outstanding"]
    half_blank = by_parts & (paid.isna() != outstanding.isna())
    if movements == "no" and not table.has("measure") and half_blank.any():
        rows = table.origins.describe(entries["row"][half_blank])
        log.warn(
            "blank-beside-amount",
            f"A blank paid or outstanding amount beside the other was read as zero (rows {rows}).",
        )
    if checked and not by_parts.all() and entries["outstanding"].notna().any():
        _check_the_sum(table, levels, log)
    amount = np.where(by_parts, paid.fillna(0.0) + outstanding.fillna(0.0), levels["incurred"])
    is_known = outstanding.notna() | (by_parts & ~blank)
    return entries.assign(
        amount=np.where(blank, np.nan, amount),
        outstanding=outstanding.fillna(0.0).where(is_known),
        paid=_paid_to_date(levels, amount - outstanding, by_parts).mask(blank),
    )


def _paid_to_date(levels: Entries, not_reserved: pd.Series, by_parts: pd.Series) -> pd.Series:
    """NaN where the row gives neither paid nor outstanding. Beside incurred, payments may be those of the period."""
    paid = levels["paid"]
    misses = (np.abs(paid - not_reserved) > ROUNDING).any() and not by_parts.all()
    if misses and not (np.abs(_running_total(levels, "paid") - not_reserved) > ROUNDING).any():
        return not_reserved
    return paid.fillna(not_reserved)


def with_paid_filled(entries: Entries) -> Entries | None:
    """A blank leaves paid as it was. None unless every year end shows it, as a running total that is not all zero."""
    if not entries["paid"].any():
        return None
    if not entries.loc[entries["amount"] != 0, "paid"].notna().groupby(entries["valuation"]).any().all():
        return None
    paid = entries["paid"].mask(entries["paid"].isna() & (entries["amount"] == 0), 0.0)
    paid = paid.groupby(_lines(entries)).ffill().fillna(0.0)
    steps = paid.diff()[follows(entries, "claim", "line") & (entries["amount"] != 0)]
    is_running_total = -steps.clip(upper=0).sum() <= _MOST_RECOVERED * steps.clip(lower=0).sum()
    return entries.assign(paid=paid) if is_running_total else None


def _as_levels(table: Table, entries: Entries, movements: str, regular: bool) -> Entries:
    """The entries with paid, outstanding and incurred as they stand after each one."""
    if movements == "yes":
        return entries.assign(**{name: _running_total(entries, name) for name in MEASURES})
    if movements == "paid":
        entries = entries.assign(paid=_running_total(entries, "paid"))
    if table.has("measure"):  # a measure without a row has not changed, except that a statement's reserve lapses
        carried = ["paid"] if regular else ["paid", "outstanding"]
        entries = entries.assign(**entries[carried].groupby(_lines(entries)).ffill())
    return entries


def _check_the_sum(table: Table, levels: Entries, log: Log) -> None:
    """Payments may be those of the period, so their running total is tried too."""
    unpaid = levels["incurred"] - levels["outstanding"]
    misses = np.abs(levels["paid"] - unpaid) > ROUNDING
    if misses.any() and (np.abs(_running_total(levels, "paid") - unpaid) > ROUNDING).any():
        rows = levels["row"][misses]
        log.warn(
            "incurred-does-not-add-up",
            f"Incurred is not paid plus outstanding in {rows.nunique():,} of the rows "
            f"({table.origins.describe(rows)}). Incurred was used.",
        )


def _running_total(entries: Entries, name: str) -> pd.Series:
    return entries[name].fillna(0.0).groupby(_lines(entries)).cumsum().round(6)


def _lines(entries: Entries) -> Ints:
    return np.cumsum(~follows(entries, "claim", "line"))


def per_event(
    table: Table, entries: Entries, references: list[str], settings: Settings, log: Log
) -> tuple[Entries, list[str]]:
    """Makes the claims of one event its lines, if the priority applies to events."""
    if not table.has("event"):
        if settings.per == "event":
            raise InputError.at("Per", "no column of events was recognised", "Set Columns to event=HEADING")
        return entries, references
    event, names = _events(table, entries)
    shared = int((entries["claim"].groupby([event, entries["accident"]]).nunique() > 1).sum())
    chosen = settings.per or ("event" if "event" in table.naming.roles else None)
    if chosen:
        log.decide("The priority", f"It applies to each {chosen}.", AS_SET, "per")
    elif shared:
        log.ask("per event", *choices("per", "claim", "event"), times=counted(shared, "time"))
        log.decide("The priority", "It applies to each claim.", "The default.", "per")
    return _by_event(entries, event, names, references) if chosen == "event" else (entries, references)


def _events(table: Table, entries: Entries) -> tuple[pd.Series, list[str]]:
    """The number of the last event that each entry's claim names, or NaN; and the events' names."""
    codes, names = numbered(table.key("event"), None)
    is_an_event = np.array(
        [name not in ("", "0") and not is_none(name) and not means("general.no", name) for name in names]
    )
    event = pd.Series(codes[entries["at"]], entries.index).where(lambda code: is_an_event[code.astype(int)])
    return event.groupby(entries["claim"]).transform("last"), names


def _by_event(entries: Entries, event: pd.Series, names: list[str], references: list[str]) -> tuple[Entries, list[str]]:
    """An event that runs over a year end belongs to its first year. A code that comes back later is another event."""
    year = entries["accident"]
    first, last = year.groupby(event).transform("min"), year.groupby(event).transform("max")
    year = year.mask(last == first + 1, first).astype(np.int64)
    own_event = -1 - entries["claim"]  # a claim of no event is one by itself, under a number that no event has
    claim, unique = pd.MultiIndex.from_arrays([event.fillna(own_event).astype(np.int64), year]).factorize()
    labels = pd.Series([names[code] if code >= 0 else references[-1 - code] for code, _ in unique])
    recurs = labels.str.casefold().duplicated(keep=False)
    labels = labels.mask(recurs, labels + [f" ({rank + 1})" for rank in labels.index])
    entries = entries.assign(line=_lines(entries), claim=claim, accident=year)
    return entries.sort_values(["claim", "line", "valuation"], ignore_index=True), labels.tolist()


def whole_claims(entries: Entries) -> Entries:
    """Sums the lines of each claim. A line stays as it was in a year that does not list it."""
    later = follows(entries, "claim", "line")
    if (later == follows(entries, "claim")).all():
        return entries
    changes = {name: entries[name] - entries[name].shift().where(later, 0.0) for name in ("amount", "paid")}
    rules = {"accident": "first", "row": "max", "at": "max", "amount": "sum", "paid": "sum"}
    whole = entries.assign(**changes).groupby(["claim", "valuation"], as_index=False).agg(rules)
    return whole.assign(**(whole.groupby("claim")[list(changes)].cumsum().round(6) + 0.0))
