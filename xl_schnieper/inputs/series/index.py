"""The price index: as a cedant gives it, or as a statistics office delivers it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, Log
from xl_schnieper.inputs.series.table import Column, Series, YearTable
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import date_of, month_of, words, year_of
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import spans

INDEX_WORDS = re.compile(r"\b(indices?|indexes|cpih?|rpi|hicp|ipc|vpi|inflation|as if|teuerung)\b|index")
_RATE_WORDS = re.compile(r"inflation|\b(rates?|change|growth|taux|variation|evolution)\b|anderung|teuerung")
_FACTOR_WORDS = re.compile(r"factor|faktor|coefficient|\bas if\b|revalu|revalor")
_WHOLE_YEAR = re.compile(r"annual( average)?|avg|average|m13|moyenne.*|jahresdurchschnitt")
_NOT_YET = re.compile(r"\.{1,3}|[-–x:]")
"""What statistics offices write where they have no figure."""
_KINDS = {
    "levels": "as price levels",
    "rates": "as yearly rates of change",
    "factors": "as factors to the latest year",
    "rebased": "as levels that were rebased",
}
_WILDEST_STEP = 0.25
"""Of the log of a price level, from one year to the next. Yearly rates often differ by more."""
_FALL_ON_REBASING = 0.08
"""No index that claims follow has fallen so far in a year."""
_YEARS_OF_GROWTH = 5
"""Whose mean carries an official series on to the quoted year."""


class Verdict(NamedTuple):
    kind: str
    why: str
    certain: bool = False


class Index(NamedTuple):
    series: Series
    """Price levels."""
    is_official: bool
    """Whether it comes by month or quarter, or by date, and so cannot be expected to reach the future."""


def read_index(grid: Grid, settings: Settings, log: Log, faults: Faults) -> Index:
    cells = grid.cells.copy()
    cells[[[bool(_NOT_YET.fullmatch(text_of(cell))) for cell in row] for row in cells]] = None
    if not (table := YearTable.of(replace(grid, cells=cells), "index", settings)):
        raise grid.refusal("the index has no years", "Put the year beside each index")
    table, named = table.filtered(faults), table.named(faults)
    table.labels.note(log, "year", "Its values are years or dates.")
    kinds = {column.number: assignment.use for assignment, column in named}
    free = [column for column in table.figures if kinds.get(column.number, "levels") in _KINDS]
    given = [column for column in free if column.number in kinds]
    months = [column for column in free if month_of(column.heading)]
    if not free:
        raise grid.refusal("the mapping leaves it no index", 'Give one column the use "levels"')
    if len(months) > 3 and not given:
        column, series = months[0], _from_months_across(table, months, log, faults)
        verdict = _judged(series, "")
    else:
        column = given[0] if given else _likeliest([column for column in free if not _numbers_months(column)] or free)
        table.refuse_stray_rows(column, faults)
        series = _by_year(table, column, log, faults)
        verdict = Verdict(kinds[column.number], AS_SET, True) if given else _judged(series, " ".join(column.headings))
        column.note(log, verdict.kind, verdict.why)
    changes = _account_for_the_others(table, column, series, kinds, log)
    _explain(column, verdict, log)
    is_official = len(table.years) > len(set(table.years)) or len(months) > 3 or _looks_published(table)
    return Index(_as_levels(series, verdict.kind, changes, faults), is_official)


def carried_on(index: Index, last_year: int, log: Log) -> Series:
    """To the quoted year, if an official series stops a year or two before it."""
    series = index.series
    known = sorted(series.values)[-_YEARS_OF_GROWTH - 1 :]
    if not index.is_official or len(known) < 2 or not 0 < last_year - known[-1] <= 2:
        return series
    growth = (series.values[known[-1]] / series.values[known[0]]) ** (1 / (known[-1] - known[0]))
    added = {
        year: series.values[known[-1]] * growth ** (year - known[-1]) for year in range(known[-1] + 1, last_year + 1)
    }
    log.warnings.append(
        f"The index ends in {known[-1]}. It was carried on to {last_year} at {growth - 1:.1%} a year, its mean growth "
        f"in {spans(known[1:])}. To use your own forecast, add a row for {spans(added)}."
    )
    return replace(series, values=series.values | added)


def _likeliest(columns: list[Column]) -> Column:
    def preference(column: Column) -> tuple[bool, bool, bool]:
        values, heading = column.values[~np.isnan(column.values)], words(" ".join(column.headings))
        looks_like_levels = len(set(values)) > 1 and not _jumps_about(values) and values.max() < 1e5
        return looks_like_levels, bool(INDEX_WORDS.search(heading)), not _RATE_WORDS.search(heading)

    return max(columns, key=preference)


def _numbers_months(column: Column) -> bool:
    repeats_years = len(set(column.table.years)) < len(column.table.years)
    return repeats_years and set(np.nan_to_num(column.values, nan=1).tolist()) <= set(range(1, 14))


def _looks_published(table: YearTable) -> bool:
    has_dates = all(date_of(cell) for cell in table.labels.cells)
    return has_dates or sum(map(bool, table.titles[1:])) >= 3


def _by_year(table: YearTable, column: Column, log: Log, faults: Faults) -> Series:
    """A year's own row, or else the mean of its months or quarters."""
    values = column.read(faults)
    parts = np.array([_is_part_of_a_year(table, rank) for rank in range(len(values))])
    if len(set(table.years)) == len(table.years) or not parts.any():
        return table.series(values, [column] * len(values), faults)
    rows = pd.DataFrame({"year": table.years, "value": values, "part": parts}).dropna()
    rows = rows[rows["part"] == rows.groupby("year")["part"].transform("min")]
    if (rows["part"].groupby(rows["year"]).sum() > _MOST_PARTS).any():
        cure = "Keep one series, or filter them in the mapping"
        raise table.grid.refusal("it has more figures in a year than months and quarters", cure)
    log.decide(
        "Index", "A year without its own figure takes the mean of its parts.", "It is finer than years.", "mapping"
    )
    positions = {year: column.position(rank) for rank, year in rows["year"].items()}
    return Series(table.grid, "index", True, positions, rows.groupby("year")["value"].mean().to_dict())


_MOST_PARTS = 12 + 4 + 2
"""Months, quarters and halves."""


def _is_part_of_a_year(table: YearTable, rank: int) -> bool:
    label, beside = table.labels.cells[rank], [column.cells[rank] for column in table.columns]
    if any(_WHOLE_YEAR.fullmatch(words(cell)) for cell in beside if isinstance(cell, str)):
        return False
    if is_blank(label) or date_of(label) or year_of(label) is None:
        return True
    names_a_part = any(month_of(cell) or re.fullmatch(r"[mqts] ?\d\d?|\d quartal", words(cell)) for cell in beside)
    return names_a_part or any(map(_numbers_months, table.figures))


def _from_months_across(table: YearTable, months: list[Column], log: Log, faults: Faults) -> Series:
    means = pd.DataFrame([column.read(faults) for column in months]).mean().to_numpy()
    for column in table.columns:
        column.note(log, "levels" if column in months else NOT_USED, "Each year takes the mean of its months.")
    return table.series(means, [months[0]] * len(means), faults)


def _judged(series: Series, heading: str) -> Verdict:
    """By the first rule that applies."""
    values = np.array([value for _, value in sorted(series.values.items()) if not np.isnan(value)])
    rules: tuple[Callable[[Floats, str], Verdict | None], ...] = (_rebased, _rates, _hovering, _falling)
    verdicts = (rule(values, f"{words(heading)} {'rate' if '%' in heading else ''}") for rule in rules)
    usual = Verdict("levels", "It moves as a price level does.", certain=True)
    return next(filter(None, verdicts), usual) if len(values) > 2 else usual


def _jumps_about(values: Floats) -> bool:
    return bool((values <= 0).any() or (np.abs(np.diff(np.log(values))) > _WILDEST_STEP).sum() > len(values) / 10 + 1)


def _rates(values: Floats, heading: str) -> Verdict | None:
    """Small figures that are headed as rates, or that go up and down as no price level does."""
    if np.abs(values).max() >= 50:
        return None
    is_headed = bool(_RATE_WORDS.search(heading)) and not re.search("index|indice|factor", heading)
    steps = np.diff(values) / np.maximum(np.abs(values[:-1]), 1e-9)
    unsteady = (values <= 0).any() or (np.abs(steps) > _WILDEST_STEP).any() or (steps < -_FALL_ON_REBASING / 2).any()
    near_one = np.abs(np.median(values) - 1.1) < 0.4 and not _jumps_about(values)
    falls_gently = bool(((steps < 0) & (steps > -_WILDEST_STEP / 2)).all()) and not is_headed
    if near_one or falls_gently or _falls_steadily_to_one(values) or not (is_headed or unsteady or not steps.any()):
        return None
    return Verdict("rates", "Its figures are small, and do not rise as prices do.", certain=is_headed)


def _hovering(values: Floats, heading: str) -> Verdict | None:
    """Around 103 or 1.03 without climbing: each year against the one before."""
    ratios = values / (100 if values.max() >= 50 else 1)
    near = (ratios > 0.97).all() and (ratios < 1.2).all() and np.median(ratios) > 1.005 and ratios[-1] != 1
    growth_as_levels = np.log(ratios[-1] / ratios[0]) if near else 0.0
    if near and (np.diff(ratios) <= 0).sum() >= len(ratios) / 4 and growth_as_levels < np.log(ratios[1:]).sum() / 3:
        return Verdict("rates", f"It hovers around {np.median(values):g} and does not climb.")
    return None


def _falling(values: Floats, heading: str) -> Verdict | None:
    if (values <= 0).any() or values[-1] >= values[0] or (np.diff(values) < 0).mean() < 0.6:
        return None
    certain = _falls_steadily_to_one(values) and bool(_FACTOR_WORDS.search(heading))
    return Verdict("factors", "It falls from year to year, as factors to a later year do.", certain)


def _falls_steadily_to_one(values: Floats) -> bool:
    return values[-1] in (1, 100) and (np.diff(values) <= 0).mean() > 0.8


def _rebased(values: Floats, heading: str) -> Verdict | None:
    if values.min() < 50:
        return None
    steps = np.diff(values) / values[:-1]
    falls = steps < -_FALL_ON_REBASING
    if falls.any() and (steps > 0).sum() > falls.sum():
        return Verdict("rebased", "It falls sharply between years of growth, as when its base is changed.")
    return None


def _as_levels(series: Series, kind: str, changes: dict[int, float], faults: Faults) -> Series:
    """`changes` are yearly rates from another column, which link a rebased index exactly."""
    years = sorted(series.values)
    values = np.array([series.values[year] for year in years])
    if kind == "rates":
        for year in sorted(set(range(years[0], years[-1])) - set(years)):
            series.require(year, year, faults)
        values = np.cumprod(1 + _as_shares(values))
    for year in (year for year, value in zip(years, values, strict=True) if value <= 0):
        faults.append(series.fault(year, f"the index is {series.values[year]:g}", "Enter a positive number"))
    values = np.where(values <= 0, np.nan, values)
    if kind == "factors":
        values = 1 / values
    if kind == "rebased" and len(values) > 1:
        steps = values[1:] / values[:-1] - 1
        breaks = steps < -_FALL_ON_REBASING
        usual = float(np.mean(steps[~breaks])) if (~breaks).any() else 0.0
        links = np.where(breaks, [changes.get(year, usual) for year in years[1:]], steps)
        values = values[0] * np.cumprod(np.append(1.0, 1 + links))
    return replace(series, values=dict(zip(years, values.tolist(), strict=True)))


def _as_shares(rates: Floats) -> Floats:
    """3 % may be written 103, 3, 1.03 or 0.03."""
    typical = np.nanmedian(np.abs(rates))
    if typical > 50:
        return rates / 100 - 1
    if np.nanmax(np.abs(rates - 1.05)) < 0.16:
        return rates - 1
    return rates / 100 if typical > 0.25 else rates


def _account_for_the_others(
    table: YearTable, used: Column, series: Series, kinds: dict[int, str], log: Log
) -> dict[int, float]:
    """Gives the yearly changes of the index, if a column has them."""
    changes: dict[int, float] = {}
    is_named, is_finer = used.number in kinds, len(set(table.years)) < len(table.years)
    for column in table.columns:
        if column.number == used.number or log.has_note("index", column.letter, column.heading):
            continue
        if column.number in kinds:
            column.note(log, NOT_USED if kinds[column.number] == "ignore" else kinds[column.number], AS_SET)
        elif not column.has_figures or _numbers_months(column) or np.nanmax(column.values) == np.nanmin(column.values):
            column.note(log, NOT_USED, "It is text, a period or a constant.")
        elif rates := _its_changes(column, series, is_finer):
            changes = rates
            column.note(log, NOT_USED, "It is the change in the index.")
        elif is_named or np.nanmax(column.values) > 1e4:
            column.note(log, NOT_USED, "The index was named." if is_named else "It is too large for an index.")
        else:
            column.note(log, "to confirm: not used", "It could be the index.")
            own = Series(table.grid, "index", True, values=dict(zip(table.years, column.values.tolist(), strict=True)))
            log.ask(
                f"The index could be '{used.name}' or '{column.name}'.",
                taken=(f"on '{used.name}'", [used.assigned(_judged(series, used.heading).kind)]),
                other=(f"on '{column.name}'", [column.assigned(_judged(own, column.heading).kind)]),
            )
    return changes


def _its_changes(column: Column, series: Series, is_finer: bool) -> dict[int, float]:
    """By year, if the column is the index's own rate of change in most years."""
    if np.nanmax(np.abs(column.values)) >= 50:
        return {}
    rates = dict(zip(column.table.years, _as_shares(column.values).tolist(), strict=True))
    levels = series.values
    gaps = [levels[year] / levels[year - 1] - 1 - rates[year] for year in levels if levels.get(year - 1, 0) > 0]
    agrees = is_finer or (len(gaps) > 1 and np.mean(np.abs(gaps) < 0.002) >= 0.6)
    return {year: rate for year, rate in rates.items() if not np.isnan(rate)} if agrees else {}


def _explain(column: Column, verdict: Verdict, log: Log) -> None:
    if verdict.kind != "levels":
        log.decide("Index", f"'{column.name}' was read {_KINDS[verdict.kind]}.", verdict.why, "mapping")
    if not verdict.certain:
        log.ask(
            f"The index '{column.name}' may not hold plain price levels. {verdict.why}",
            taken=(_KINDS[verdict.kind], [column.assigned(verdict.kind)]),
            other=(_KINDS["levels"], [column.assigned("levels")]),
        )
