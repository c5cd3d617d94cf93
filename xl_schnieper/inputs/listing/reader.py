"""A claims listing, read in stages: grids into rows, rows into positions, and positions into histories."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.diagonal import last_months
from xl_schnieper.inputs.listing.amounts import adjustments
from xl_schnieper.inputs.listing.amounts.choice import choose_amounts, columns_used
from xl_schnieper.inputs.listing.amounts.combinations import Amount
from xl_schnieper.inputs.listing.amounts.numbers import read_figures
from xl_schnieper.inputs.listing.dates.timing import Timing, read_timing
from xl_schnieper.inputs.listing.positions import entries as entry
from xl_schnieper.inputs.listing.positions import missing_amounts, references, repeated_rows, year_end_amounts
from xl_schnieper.inputs.listing.positions.entries import Entries, follows
from xl_schnieper.inputs.listing.positions.movements import kind_of_amounts
from xl_schnieper.inputs.listing.positions.policy_limits import policy_limits
from xl_schnieper.inputs.listing.table.blocks import read_blocks
from xl_schnieper.inputs.listing.table.flat_table import Origins, Table
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.listing.unused_columns.sample import Sample
from xl_schnieper.inputs.listing.unused_columns.survey import Survey
from xl_schnieper.inputs.series.table import YearKind
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.meanings import MEASURES, says_indexed
from xl_schnieper.inputs.tables.sources import Loaded, several_sheets
from xl_schnieper.inputs.tables.titles import as_at
from xl_schnieper.model.arrays import Floats, Ints, Mask, without
from xl_schnieper.model.claims.crossings import Histories

INTERIM = "Followed by a later date in the same year"


@dataclass(frozen=True, eq=False)
class Listing:
    origins: Origins
    histories: Histories
    rows: Ints
    """The row, among the origins, of each entry of the histories."""
    rows_used: int
    references: list[str]
    accident_column: int
    columns_used: dict[str, str]
    indexed_by: str | None
    """The title or the heading that says that its amounts are indexed, if one does."""
    first_valuation: int
    valuation_year: int
    last_months: int
    statements: bool
    """Whether it gave positions at shared dates, so that a claim could be missing from one."""
    policy_limits: Floats | None
    """By claim, if a column gives them. Infinite where it is blank."""
    paid: Floats | None
    """To date, at each entry of the histories, if it gives payments or reserves."""
    log: Log


class _Rows(NamedTuple):
    """The listing once each row has its claim, its dates and its figures."""

    table: Table
    amounts: list[Amount]
    timing: Timing
    entries: Entries
    references: list[str]
    units: Floats
    valuation_year: int
    faults: Faults
    amount_adds_up: bool = False
    """From other columns, even if paid and outstanding alone fall short of it."""


def read_listing(sources: Sequence[Loaded], settings: Settings, years: YearKind, log: Log) -> Listing:
    rows = _surveyed_rows(sources, settings, years, log)
    entries, movements = _positions(rows, settings, log)
    return _histories(rows, entries, movements, settings, log)


def _surveyed_rows(sources: Sequence[Loaded], settings: Settings, years: YearKind, log: Log) -> _Rows:
    """Read by the headings, and once more if the values then contradict them."""

    def surveyed(naming: Naming, draft: Log) -> tuple[_Rows, Survey]:
        rows = _rows(sources, naming, settings, years, draft)
        sample = Sample(rows.table, rows.amounts, rows.entries)
        return rows, Survey(sample, rows.table.naming, rows.references, years.caption, draft)

    naming, draft = Naming.of(settings, years.other), Log()
    try:
        rows, survey = surveyed(naming, draft)
        acted_on = {name: verdict for name, verdict in survey.verdicts.items() if verdict.acted_on}
        if acted_on:
            draft = Log()
            changes = tuple(change for verdict in acted_on.values() for change in verdict.acted_on)
            rows, survey = surveyed(naming.with_also(changes), draft)
        survey.write_down(acted_on)
    finally:
        log.add(draft)  # its doubts may explain a refusal
    return rows._replace(amount_adds_up=survey.amount_adds_up)


def _rows(sources: Sequence[Loaded], naming: Naming, settings: Settings, years: YearKind, log: Log) -> _Rows:
    table, faults = Table(read_blocks(sources, naming, settings, log), settings), Faults()
    amounts = choose_amounts(table, log)
    try:
        figures = read_figures(table, amounts, settings, log, faults)
        figures = adjustments.adjusted(table, figures, naming, faults)
        stated = (figures[list(MEASURES)].fillna(0) != 0).any(axis=1).to_numpy()
        timing = read_timing(table, stated, settings, years, log, faults)
        entries, names = entry.make_entries(table, timing, figures.drop(columns="unit"), log, faults)
        valuation_year = entry.latest_valuation(table, entries, settings, faults)
        entries = entry.without_padding(table, entries, valuation_year)
        _refuse_overlapping_sheets(sources, table, entries)
        entries = adjustments.filtered(table, entries, naming, log)
    except InputError as error:
        raise InputError([*faults, *error.faults]) from None
    for former in naming.of_use("former claim"):
        entries = references.joined_to_former(entries, names, table.named(former), log)
    entries = references.joined_without_their_zeros(entries, names, log)
    entries, names = references.restarted_each_year(entries, names, log)
    entries = entry.in_order(repeated_rows.with_lines(table, entries, log))
    if entries.empty:
        faults.raise_any()
    return _Rows(table, amounts, timing, entries, names, figures["unit"].to_numpy(), valuation_year, faults)


def _positions(rows: _Rows, settings: Settings, log: Log) -> tuple[Entries, str]:
    """Each line's amount after each of its rows, and whether the rows were movements."""
    table, entries, faults = rows.table, rows.entries, rows.faults
    with faults.gathering():
        if table.has("measure"):
            entries = entry.joined_measures(entries)
        entry.check_years(table, entries, rows.references, faults)
        if settings.repeats == "sum":
            entries = repeated_rows.summed_repeats(entries)
        movements = kind_of_amounts(table, rows.amounts, entries, settings, log)
        entries = repeated_rows.without_copies(table, entries, movements != "no", settings, log)
        entries = year_end_amounts.with_amounts(
            table, entries, movements, rows.timing.regular, not rows.amount_adds_up, log
        )
        entries = missing_amounts.filled_blanks(table, entries, settings, log)
        if movements == "no":
            repeated_rows.latest_of_day(table, rows.timing, entries, rows.references, settings, log, faults)
    faults.raise_any()
    return entries, movements


def _histories(rows: _Rows, entries: Entries, movements: str, settings: Settings, log: Log) -> Listing:
    """Each whole claim at each year end."""
    table = rows.table
    first_valuation = _first_valuation(rows, entries, settings)
    entries = _within_the_years(entries, rows.valuation_year, settings, log)
    months = _last_months(table, rows.timing, entries, rows.valuation_year, settings, log)
    statements = rows.timing.regular and movements != "yes"
    entries = _at_year_ends(rows, entries, movements, statements, settings, log)
    limits = policy_limits(table, entries, len(rows.references), rows.units, log)
    entries, names = year_end_amounts.per_event(table, entries, rows.references, settings, log)
    if limits is not None and names is not rows.references:
        log.warn(
            "policy-limits-per-event",
            "The policy limits were not used, since they apply to claims and the priority to events.",
        )
        limits = None
    with_paid = year_end_amounts.with_paid_filled(entries)
    claims = _from_the_first_valuation(
        year_end_amounts.whole_claims(entries if with_paid is None else with_paid), first_valuation, log
    )
    return Listing(
        origins=table.origins,
        histories=Histories(*(claims[name].to_numpy() for name in ("claim", "accident", "valuation", "amount"))),
        rows=claims["row"].to_numpy(),
        rows_used=len(without(pd.unique(table.row), np.concatenate([[], *log.left_out.values()]))),
        references=names,
        accident_column=table.blocks[0].keys["accident"].column,
        columns_used=columns_used(table, rows.amounts),
        indexed_by=next(filter(says_indexed, [*table.titles, *(amount.label for amount in rows.amounts)]), None),
        first_valuation=first_valuation,
        valuation_year=rows.valuation_year,
        last_months=months,
        statements=statements,
        policy_limits=limits,
        paid=None if with_paid is None else claims["paid"].to_numpy(),
        log=log,
    )


def _first_valuation(rows: _Rows, entries: Entries, settings: Settings) -> int:
    first = settings.first_valuation or int(entries["valuation"].min())
    if first > rows.valuation_year:
        cause = f"the valuation year, {rows.valuation_year}, is before the first valuation, {first}"
        raise rows.table.blocks[0].grid.refusal(cause, "Correct the Valuation year or First valuation setting")
    return first


def _within_the_years(entries: Entries, valuation_year: int, settings: Settings, log: Log) -> Entries:
    first_year = settings.first_year or 0
    entries = _without(entries, entries["valuation"] > valuation_year, f"Valued after {valuation_year}", log)
    return _without(entries, entries["accident"] < first_year, f"Accident year before {first_year}", log)


def _at_year_ends(
    rows: _Rows, entries: Entries, movements: str, statements: bool, settings: Settings, log: Log
) -> Entries:
    """Each line's last entry of each year, and a nil one where it has fallen away."""
    interim = np.roll(follows(entries, "claim", "line", "valuation"), -1)
    # An earlier movement is not left out: it counts in the running total.
    entries = _without(entries, interim, INTERIM, log) if movements == "no" else entries[~interim]
    entries = references.without_subtotals(entries, rows.references, settings, log)
    return missing_amounts.with_departures(rows.table, entries, statements, settings, log)


def _from_the_first_valuation(entries: Entries, first_valuation: int, log: Log) -> Entries:
    """What is dated earlier counts as seen then."""
    entries = entries.assign(valuation=entries["valuation"].clip(lower=first_valuation))
    replaced = np.roll(follows(entries, "claim", "valuation"), -1)
    return _without(entries, replaced, "Replaced by the first valuation", log)


def _without(entries: Entries, unwanted: "pd.Series[bool] | Mask", reason: str, log: Log) -> Entries:
    rows = entries["row"].to_numpy()
    log.leave_out(reason, without(rows[unwanted], rows[~unwanted]))
    return entries[~unwanted]


def _refuse_overlapping_sheets(sources: Sequence[Loaded], table: Table, entries: Entries) -> None:
    """Sheets are joined automatically only if each has its own valuations, accident years or measure.

    Others may be gross and net, or two lines of business.
    """
    if all(len(source.grids) == 1 for source in sources):
        return
    grids = table.origins.grids
    sheets = entries.groupby(table.origins.grid_of(entries["row"].to_numpy()))
    dates, years, measures = (sheets[name].unique() for name in ("moment", "accident", "measure"))
    for first, second in combinations(dates.index, 2):
        same_file = grids[first].origin == grids[second].origin
        same_dates = dates[first].max() == dates[second].max()
        if same_file and same_dates and all(np.isin(kind[first], kind[second]).any() for kind in (years, measures)):
            raise several_sheets([grids[number] for number in dates.index])


def _last_months(table: Table, timing: Timing, entries: Entries, year: int, settings: Settings, log: Log) -> int:
    """Months are counted from January of year 0."""
    ends = entries.groupby("valuation")["month"].max()
    year_end = year * 12 + timing.year_end % 12 + 11
    last, certain = int(ends.get(year, year_end)), timing.regular and year - 1 in ends
    source = "The latest valuation is in"
    titled = None if timing.dated and timing.regular else _month_in_a_title(table)
    if titled and year_end - 12 < titled <= year_end:
        last, certain, source = titled, False, "The title dates it in"
    before = int(ends[year - 1]) if certain else year_end - 12
    month = last % 12 + 1
    evidence = f"{source} month {month} of {last // 12} ({calendar.month_name[month]}), before the year end."
    return last_months(min(last - before, 12), certain, evidence, settings, log)


def _month_in_a_title(table: Table) -> int | None:
    """That of an "as at" date, which a wide listing may also give in a column. The first of a month ends the last."""
    in_a_column = [f"as at {cell}" for cell in table.key("valuation").distinct[-1:] if cell] if table.is_wide else []
    found = as_at([*table.titles, *in_a_column])
    if not found:
        return None
    date = found[1]
    month, day = divmod(date.day, 100)
    return date.year * 12 + month - (2 if day == 1 else 1)
