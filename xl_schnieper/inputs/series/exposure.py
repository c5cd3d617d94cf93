"""The exposures: which of a table's figures they are, and what the others would give."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress, pairwise, permutations, starmap
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.lexicon import means, says
from xl_schnieper.inputs.series import rates
from xl_schnieper.inputs.series.bare import unlabelled
from xl_schnieper.inputs.series.part_year import for_whole_years, without_part_years
from xl_schnieper.inputs.series.series import Series
from xl_schnieper.inputs.series.table import YearTable
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import IGNORE, Assignment
from xl_schnieper.inputs.tables import relations
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import numbered_heading, words
from xl_schnieper.inputs.tables.regions import EXPOSURE
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import number, some

_REVISION = 4 / 3
"""The factor by which one estimate of a premium may differ from the next."""
_MOST_FACTORS = 6
"""Columns among which a product is looked for."""
_LEAST_FACTOR, _MOST_FACTOR = 0.4, 2.5
"""Premium rates do not move further over a listing's years."""
_SMALLEST_IN_POINTS = 20
"""A larger factor is written like 104, not like 1.04."""
_GROWTH_ROUNDING = 0.006
"""Growth may be shown in whole per cents."""

Named = list[tuple[Assignment, Column]]
"""What is said of columns, by the user or by a heading."""


class Choice(NamedTuple):
    columns: list[Column]
    """Each year takes the last of them that it has a figure in."""
    why: str
    explained: tuple[Column, ...] = ()
    """Other columns that need no question of their own."""
    alternative: Column | None = None


def read_exposure(grid: Grid, settings: Settings, log: Log, faults: Faults) -> Series:
    table = YearTable.of(grid, "exposure", settings)
    if table:
        series = _from_table(_as_last_revised(without_part_years(table.filtered(faults)), log), log, faults)
    else:
        series = unlabelled(grid, "exposure", settings, faults)
    for key, value in series.values.items():
        if value < 0:
            faults.append(series.fault(key, f"the exposure is {value:g}", "Enter a positive number"))
    return series


def _as_last_revised(table: YearTable, log: Log) -> YearTable:
    """A year may have a row for each estimate, of which one is called revised or final."""
    labels = [words(cell) for cell in table.labels.cells]
    revised = [year for year, label in zip(table.years, labels, strict=True) if says("series.revised", label)]
    kept = [
        revised.count(year) != 1 or says("series.revised", label)
        for year, label in zip(table.years, labels, strict=True)
    ]
    if all(kept):
        return table
    log.decide("Exposure", "A year with several estimates takes the revised one.", "Its label says so.", "mapping")
    return replace(table, rows=list(compress(table.rows, kept)), years=list(compress(table.years, kept)))


def _from_table(table: YearTable, log: Log, faults: Faults) -> Series:
    named = table.named(faults)
    named += _rates_by_heading(table, named, log)
    choice = _as_named_or_chosen(table, named)
    read = np.array([column.read(faults) for column in choice.columns])
    last_filled = len(read) - 1 - np.argmax(~np.isnan(read[::-1]), axis=0)
    values = _adjusted(read[last_filled, np.arange(len(table.rows))], named, faults)
    values = for_whole_years(table, values, log)
    table.refuse_stray_rows(choice.columns[0], faults)
    series = table.series(values, [choice.columns[rank] for rank in last_filled], faults)
    _account(table, choice, named, values, log)
    of_rates = {
        one.use: rates.by_year(table.years, column, one.use, faults) for one, column in named if one.use in rates.USES
    }
    if len(of_rates) > 1:
        raise table.grid.refusal("it has both rate levels and rate changes", "Ignore one of them in the mapping")
    is_converted = any(one.use in ("multiply", "divide") for one, _ in named)
    caption = [
        *table.titles,
        *table.texts_above(table.year_column),
        *table.texts_above(choice.columns[-1].heading.column),
    ]
    caption += ["adjusted"] if is_converted else []
    given_units = (assignment.unit for assignment, _ in named if assignment.use == "unit")
    return replace(
        series,
        unit=next(given_units, choice.columns[-1].unit),
        caption=words(" ".join(caption)),
        rate_levels=of_rates.get(rates.LEVELS, {}),
        rate_changes=of_rates.get(rates.CHANGES, {}),
    )


def _as_named_or_chosen(table: YearTable, named: Named) -> Choice:
    given = [column for assignment, column in named if assignment.use == "use"]
    spoken_for = [column for assignment, column in named if assignment.use != "unit"]
    free = [column for column in table.figures if column not in spoken_for]
    return Choice(given, AS_SET, tuple(free)) if given else _choose(table, free)


def _rates_by_heading(table: YearTable, named: Named, log: Log) -> Named:
    """A column headed as rate levels or changes is applied, and asked about: the premiums may allow for it already."""
    if table.settings.on_level is not None or any(one.use in rates.USES for one, _ in named):
        return []
    spoken_for = [column for _, column in named]
    for column in table.figures:
        use = rates.stated_use(column)
        if use and column not in spoken_for and not _a_product(table.figures):
            column.note(log, f"to confirm: {use}", "Its heading says so.")
            answers = mapped(column.assigned(use), worded="with it"), mapped(column.assigned(IGNORE))
            log.ask("rates applied", *answers, name=column.name)
            return [(column.assigned(use), column)]
    return []


def _choose(table: YearTable, columns: list[Column]) -> Choice:
    """Chooses the exposure by the first rule that applies."""
    if not columns:
        raise table.grid.refusal("the mapping leaves it no exposure", 'Give one column the use "use"')
    columns = [column for column in columns if not _is_a_result(column)] or columns
    if len(columns) == 1:
        return Choice(columns, "It is the only figure that can be an exposure.")
    rules: tuple[Callable[[list[Column]], Choice | None], ...] = (
        _successive_estimates,
        _a_product,
        _a_total,
        _by_heading,
    )
    for rule in rules:
        choice = rule(columns)
        if choice:
            return choice
    cause = f"several figures stand beside each year ({some([repr(column.name) for column in columns])})"
    cure = f"Keep only the exposure, head it 'exposure', or set Mapping to \"{columns[0].assigned('use')}\""
    answers = (mapped(column.assigned("use")) for column in columns)
    raise InputError([table.grid.refusal(cause, cure).faults[0].offering("how-to-read-exposure", *answers)])


def _is_a_result(column: Column) -> bool:
    return says("series.losses|series.ratio", column.title) and not says(EXPOSURE, column.title)


def _successive_estimates(columns: list[Column]) -> Choice | None:
    """A premium triangle, or estimated, revised and final figures: each column covers other years than the last."""
    if all(numbered_heading(column.title) for column in columns):
        why = "It is a triangle, and each year takes its latest figure."
        return Choice(columns, why) if _cover_other_years(columns) else None
    estimates = sorted(_of_like_size(columns), key=lambda column: np.isnan(column.values).sum())
    completes_a_year = len(estimates) == 2 and says("time.whole year", estimates[1].title)
    are_close = all(starmap(_is_a_revision, pairwise(estimates)))
    if not _cover_other_years(estimates) or not (are_close or completes_a_year):
        return None
    are_headed_so = completes_a_year or any(says("series.estimate", column.title) for column in columns)
    why = "They are estimates of one figure, and each year takes its latest."
    return Choice(estimates, why, alternative=None if are_headed_so else estimates[0])


def _of_like_size(columns: list[Column]) -> list[Column]:
    """The columns that reach half of the largest figure."""
    largest = max(np.nanmax(column.values, initial=0.0) for column in columns)
    return [column for column in columns if np.nanmax(column.values, initial=0.0) > largest / 2]


def _cover_other_years(columns: list[Column]) -> bool:
    return len({tuple(np.isnan(column.values)) for column in columns}) > 1


def _is_a_revision(earlier: Column, later: Column) -> bool:
    both = (earlier.values > 0) & (later.values > 0)
    return bool((np.abs(np.log(later.values[both] / earlier.values[both])) <= np.log(_REVISION)).all())


def _a_product(columns: list[Column]) -> Choice | None:
    """A premium, a factor near 1 or 100, and the premium brought to today's rates by it."""
    for result, premium, factor in permutations(columns[:_MOST_FACTORS], 3):
        level = np.nanmedian(factor.values)
        factors = factor.values / (100 if level > _SMALLEST_IN_POINTS else 1)
        if not _LEAST_FACTOR < np.nanmedian(factors) < _MOST_FACTOR or np.nanmedian(premium.values) <= level:
            continue
        if relations.equals(np.nan_to_num(result.values), np.nan_to_num(premium.values * factors)):
            return Choice([result], f"It is '{premium.name}' times '{factor.name}'.", (factor,), alternative=premium)
    return None


def _a_total(columns: list[Column]) -> Choice | None:
    by_name = {column.name: column for column in columns}
    for total in columns:
        others = {name: np.nan_to_num(column.values) for name, column in by_name.items() if column is not total}
        for found in relations.sums_giving(np.nan_to_num(total.values), others):
            if len(found.plus) > 1 and not found.minus:
                parts = sorted((by_name[name] for name in found.plus), key=lambda part: -np.nansum(part.values))
                return Choice([total], f"It is {found}.", tuple(parts[1:]), alternative=parts[0])
    return None


def _by_heading(columns: list[Column]) -> Choice | None:
    """The largest, since a treaty's own premium is a small part of the subject premium."""
    headed = [column for column in columns if says(EXPOSURE, column.title)]
    subject = [column for column in headed if not says("series.the treaty's own", column.title)]
    if not subject:
        return None
    plain = [column for column in subject if means("series.exposure", column.title)]
    called_so = [column for column in subject if says("series.subject", column.title)]
    return Choice(
        [max(plain or called_so or subject, key=lambda column: np.nansum(column.values))], "Its heading says so."
    )


def _adjusted(values: Floats, named: Named, faults: Faults) -> Floats:
    for assignment, column in sorted(named, key=lambda pair: pair[0].use in ("multiply", "divide")):
        if assignment.use in ("add", "subtract"):
            values = values + np.nan_to_num(column.read(faults)) * (1 if assignment.use == "add" else -1)
        elif assignment.use in ("multiply", "divide"):
            factors = column.read(faults)
            for rank in np.flatnonzero(~(factors > 0) & ~np.isnan(values)).tolist():
                faults.append(column.fault(rank, "the exposure needs a rate here", "Enter one above 0"))
            factors = np.where(factors > 0, factors, 1.0)
            values = values * factors if assignment.use == "multiply" else values / factors
    return values


def _account(table: YearTable, choice: Choice, named: Named, values: Floats, log: Log) -> None:
    """A note for every column, and a question for each that could have been the exposure."""
    table.labels.note(log, "year", "Its values are years.")
    uses = {column: assignment for assignment, column in named if assignment.use != "unit"}
    for column in table.columns:
        if column in choice.columns:
            column.note(log, "exposure", choice.why)
        elif column in uses:
            column.note(log, f"{uses[column].use} {uses[column].detail}".strip(), AS_SET)
        elif column is choice.alternative:
            _ask(column, choice, log)
        else:
            _account_for_another(table, column, choice, values, log)
    if choice.alternative and choice.alternative in choice.columns:
        _ask(choice.alternative, choice, log)
    if len(table.figures) > 1:
        log.decide("Exposure", f"{some([repr(column.name) for column in choice.columns])}.", choice.why, "mapping")


def _account_for_another(table: YearTable, column: Column, choice: Choice, exposure: Floats, log: Log) -> None:
    reason = _adds_nothing(table, column, choice) or _follows_from(np.nan_to_num(exposure), column)
    if reason:
        column.note(log, NOT_USED, reason)
        return
    use = rates.possible_use(column, exposure)
    if use and table.settings.on_level is not None:
        column.note(log, NOT_USED, "On level is set.")
    elif use:
        column.note(log, "to confirm: not used", "It could bring the premiums to today's rates.")
        log.ask(
            "rates beside the exposures", *(mapped(column.assigned(one)) for one in (IGNORE, use)), name=column.name
        )
    else:
        _ask(column, choice, log)


def _adds_nothing(table: YearTable, column: Column, choice: Choice) -> str | None:
    if not column.has_figures:
        return "It is text."
    if np.array_equal(column.values, table.years):
        return "It repeats the years."
    if column in choice.explained:
        return "The exposure was named." if choice.why == AS_SET else "It is in the exposure."
    if _is_a_result(column):
        return "It is headed as losses, or as a ratio."
    is_a_count = says("series.count", column.title) and not says(EXPOSURE, column.title)
    if is_a_count and says("series.premium|series.subject", choice.columns[-1].title):
        return "It is a number of risks, and the premium is given."
    if len(column.texts) == 1:
        return "It is the same in every year."
    return None


def _follows_from(exposure: Floats, column: Column) -> str | None:
    """Why a column is no other exposure: it follows from the chosen one, or is too small beside it."""
    values = np.nan_to_num(column.values)
    share = relations.share_of(values, exposure)
    if share:
        return f"It is {number(round(share, 6))} times the exposure."
    growth = exposure[1:] / np.where(exposure[:-1] > 0, exposure[:-1], np.nan) - 1
    if any(np.allclose(values[1:], growth * unit, atol=_GROWTH_ROUNDING * unit) for unit in (1, 100)):
        return "It is the growth of the exposure."
    is_headed_index = says("series.index", column.title) and not rates.speaks_of_rates(column)
    return (
        "It is headed as an index." if is_headed_index and not says(f"{EXPOSURE}|marks.indexed", column.title) else None
    )


def _ask(column: Column, choice: Choice, log: Log) -> None:
    used = choice.columns[-1]
    if column not in choice.columns:
        column.note(log, "to confirm: not used", "It could be the exposure.")
    taken = mapped(*(one.assigned("use") for one in choice.columns), column=used.name)
    log.ask("which exposure", taken, mapped(column.assigned("use")), used=used.name, name=column.name)
