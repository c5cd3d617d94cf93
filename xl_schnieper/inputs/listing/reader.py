"""A claims listing, read in stages: grids, blocks, a flat table, columns with roles, entries, positions."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.decisions import Log
from xl_schnieper.inputs.diagonal import last_months
from xl_schnieper.inputs.listing import entries as entry
from xl_schnieper.inputs.listing import positions, repeats, silence
from xl_schnieper.inputs.listing.blocks import read_blocks
from xl_schnieper.inputs.listing.entries import Entries, follows
from xl_schnieper.inputs.listing.figures import read_figures
from xl_schnieper.inputs.listing.movements import kind_of_amounts
from xl_schnieper.inputs.listing.policy_limits import policy_limits
from xl_schnieper.inputs.listing.roles import choose_amounts, columns_used
from xl_schnieper.inputs.listing.table import Origins, Table
from xl_schnieper.inputs.listing.timing import Timing, read_timing
from xl_schnieper.inputs.listing.vocabulary import MEASURES
from xl_schnieper.inputs.series import YearKind
from xl_schnieper.inputs.settings import Settings
from xl_schnieper.inputs.tables.sources import Loaded, several_sheets
from xl_schnieper.inputs.tables.titles import as_at
from xl_schnieper.model.arrays import Floats, Ints, without
from xl_schnieper.model.crossings import Histories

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
    first_valuation: int
    valuation_year: int
    last_months: int
    statements: bool
    """Whether it gave positions at shared dates, so that a claim could be missing from one."""
    policy_limits: Floats | None
    """By claim, if a column gives them. Infinite where it is blank."""
    log: Log


def read_listing(sources: Sequence[Loaded], settings: Settings, years: YearKind, log: Log) -> Listing:
    faults = Faults()
    table = Table(read_blocks(sources, settings, years.underwriting, log))
    amounts = choose_amounts(table, dict(settings.columns), log)
    with faults.gathering():
        figures = read_figures(table, amounts, settings, log, faults)
        stated = (figures[list(MEASURES)].fillna(0) != 0).any(axis=1).to_numpy()
        timing = read_timing(table, stated, settings, years.seasons, log, faults)
        entries, references = entry.make_entries(table, timing, figures.drop(columns="unit"), log, faults)
        valuation_year = entry.latest_valuation(table, entries, settings, faults)
        entries = entry.without_padding(table, entries, valuation_year)
        _refuse_rival_sheets(sources, table, entries)
        entries = entry.in_order(repeats.with_lines(table, entries, settings, log))
        entries = entry.joined_measures(entries) if table.has("measure") else entries
        entry.check_years(table, entries, references, faults)
        entries = repeats.summed_repeats(entries) if settings.repeats == "sum" else entries
        movements = kind_of_amounts(table, amounts, entries, settings, log)
        entries = repeats.without_copies(table, entries, movements != "no", settings, log)
        entries = positions.with_amounts(table, entries, movements, timing.regular, log)
        entries = silence.filled_blanks(table, entries, settings, log)
        if movements == "no":
            repeats.latest_of_day(table, timing, entries, references, settings, log, faults)
    faults.raise_any()

    def keep(unwanted: pd.Series, reason: str) -> Entries:
        rows = entries["row"].to_numpy()
        log.leave_out(reason, without(rows[unwanted], rows[~unwanted]))
        return entries[~unwanted]

    first_valuation = settings.first_valuation or int(entries["valuation"].min())
    if first_valuation > valuation_year:
        cause = f"the valuation year, {valuation_year}, is before the first valuation, {first_valuation}"
        raise table.blocks[0].grid.refusal(cause, "Correct the Valuation year or First valuation setting")
    entries = keep(entries["valuation"] > valuation_year, f"Valued after {valuation_year}")
    entries = keep(entries["accident"] < (settings.first_year or 0), f"Accident year before {settings.first_year}")
    months = _last_months(table, timing, entries, valuation_year, settings, log)
    interim = np.roll(follows(entries, "claim", "line", "valuation"), -1)
    entries = keep(interim, INTERIM) if movements == "no" else entries[~interim]
    statements = timing.regular and movements != "yes"
    entries = silence.with_departures(table, entries, statements, settings, log)
    limits = policy_limits(table, entries, len(references), figures["unit"].to_numpy(), settings, log)
    claim_references = references
    entries, references = positions.per_event(table, entries, references, settings, log)
    if limits is not None and references is not claim_references:
        log.warnings.append("The policy limits were not used, since they apply to claims and the priority to events.")
        limits = None
    entries = positions.whole_claims(entries)
    entries = entries.assign(valuation=entries["valuation"].clip(lower=first_valuation))
    entries = keep(np.roll(follows(entries, "claim", "valuation"), -1), "Replaced by the first valuation")
    return Listing(
        table.origins,
        Histories(*(entries[name].to_numpy() for name in ("claim", "accident", "valuation", "amount"))),
        entries["row"].to_numpy(),
        len(without(pd.unique(table.row), np.concatenate([[], *log.left_out.values()]))),
        references,
        table.blocks[0].keys["accident"].column,
        columns_used(table, amounts),
        first_valuation,
        valuation_year,
        months,
        statements,
        limits,
        log,
    )


def _refuse_rival_sheets(sources: Sequence[Loaded], table: Table, entries: Entries) -> None:
    """Sheets are joined unasked only if each has its own valuations. Others may be gross and net, or two lines."""
    if all(len(source.grids) == 1 for source in sources):
        return
    grids = table.origins.grids
    dates = entries["moment"].groupby(table.origins.grid_of(entries["row"].to_numpy())).unique()
    for (first, ours), (second, theirs) in combinations(dates.items(), 2):
        together = any(grids[first] in source.grids and grids[second] in source.grids for source in sources)
        if together and np.isin(ours, theirs).any() and ours.max() == theirs.max():
            raise several_sheets([grids[number] for number in dates.index])


def _last_months(table: Table, timing: Timing, entries: Entries, year: int, settings: Settings, log: Log) -> int:
    ends = entries.groupby("valuation")["month"].max()
    whole_year = year * 12 + timing.year_end % 12 + 11
    last, certain = int(ends.get(year, whole_year)), timing.regular and year - 1 in ends
    source = "The latest valuation is in"
    titles = [*table.titles, *(f"as at {cell}" for cell in table.key("valuation").cells[-1:] if table.is_wide and cell)]
    if not (timing.dated and timing.regular) and (title := as_at(titles)):
        day = title[1].day_first or title[1].month_first or 0
        month = title[1].year * 12 + day // 100 - 1 - (day % 100 == 1)
        if whole_year - 12 < month <= whole_year:
            last, certain, source = month, False, "The title dates it in"
    before = int(ends[year - 1]) if certain else whole_year - 12
    evidence = (
        f"{source} month {last % 12 + 1} of {last // 12} ({calendar.month_name[last % 12 + 1]}), before the year end."
    )
    return last_months(min(last - before, 12), certain, evidence, settings, log)
