"""Each row's amounts as numbers, in the unit of the priority."""

import math
from itertools import chain

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import AS_SET, Doubt, Log, Reading
from xl_schnieper.inputs.listing.roles import Amount
from xl_schnieper.inputs.listing.table import Table
from xl_schnieper.inputs.listing.vocabulary import MEASURES, RATE_WORDS
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import number, some

_UNIT_NAMES = {1.0: "whole units", 1e3: "thousands", 1e6: "millions"}


def read_figures(table: Table, amounts: list[Amount], settings: Settings, log: Log, faults: Faults) -> pd.DataFrame:
    """Incurred, paid and outstanding, with NaN where blank; by_parts; measure, where rows hold one; and their unit."""
    by_parts = table.spread([not amount.incurred for amount in amounts])
    columns = {
        (role, rank): table.column([next(iter(getattr(amount, role)[rank:]), None) for amount in amounts])
        for role in MEASURES
        for rank in range(max(len(getattr(amount, role)) for amount in amounts))
    }
    marks = {block.grid.decimal for block in table.blocks}
    company = chain.from_iterable(column.cells for column in columns.values())
    numbers = settings.numbers(company, marks.pop() if len(marks) == 1 else None)
    figures = pd.DataFrame(np.nan, pd.RangeIndex(len(by_parts)), MEASURES).assign(by_parts=by_parts, measure=0)
    for position, ((role, _), column) in enumerate(columns.items(), 1):
        values = column.parsed(numbers, faults if role == "incurred" or by_parts.any() else None)
        figures[role] = figures[role].add(pd.Series(values), fill_value=0.0)
        if table.has("measure"):
            held = [
                np.zeros(len(block.rows), dtype=bool) if heading is None or heading.rows is None else heading.rows
                for block, heading in zip(table.blocks, column.headings, strict=True)
            ]
            figures.loc[np.concatenate(held), "measure"] = position
    _check_currency(table, numbers.currencies, log)
    sizes = np.where(by_parts, figures[["paid", "outstanding"]].max(axis=1), figures["incurred"])
    if ((units := _units(table, amounts, sizes, settings, log)) != 1).any():
        figures[list(MEASURES)] = figures[list(MEASURES)].mul(units, axis=0).round(6)
    return figures.assign(unit=units)


def _units(table: Table, amounts: list[Amount], sizes: Floats, settings: Settings, log: Log) -> Floats:
    """A stated unit is applied if that brings the claims nearer to the priority, which may be in that unit too."""
    if given := settings.unit or _unit_in_the_mapping(table, amounts):
        log.decide("Unit", f"Amounts are multiplied by {number(given)}.", AS_SET, "unit")
        return np.full(len(sizes), given)
    stated = [
        next(filter(None, map(unit_of, [*(heading.text for heading in amount.headings), *reversed(block.titles)])), 1.0)
        for block, amount in zip(table.blocks, amounts, strict=True)
    ]
    units = table.spread(stated)
    if not (sizes > 0).any() or not settings.priority or not settings.priority[0]:
        return units / min(stated)
    priority, unit = settings.priority[0], min(stated)
    large = float(np.quantile((sizes * units / unit)[sizes > 0], 0.99))
    if unit == 1 and 30 * float(np.nanmax(sizes * units)) < priority:
        guess = "1000" if large * 1e3 * 30 > priority else "1000000"
        cause = f"No claim comes near the priority, so the amounts may be in {_UNIT_NAMES[float(guess)]}."
        log.doubts.append(
            Doubt(
                cause,
                "unit",
                Reading("with amounts in whole units", "1"),
                Reading(f"with amounts in {_UNIT_NAMES[float(guess)]}", guess),
            )
        )
    if max(stated) == 1:
        return units
    same = unit > 1 and large * math.sqrt(unit) > priority
    reading = (
        f"Amounts are in {some(sorted({_UNIT_NAMES[one] for one in stated}))}, and the priority in "
        f"{_UNIT_NAMES[unit if same else 1.0]}."
    )
    log.decide(
        "Unit", reading, "A title or heading gives the unit, and the priority is then nearest to the claims.", "unit"
    )
    if unit > 1 and not same and unit == max(stated):
        cause = f"The amounts are said to be in {_UNIT_NAMES[unit]}, and no claim otherwise comes near the priority."
        readings = (
            Reading(f"with amounts in {_UNIT_NAMES[unit]}", f"{unit:.0f}"),
            Reading("with amounts in whole units", "1"),
        )
        log.doubts.append(Doubt(cause, "unit", *readings))
    return units / unit if same else units


def _unit_in_the_mapping(table: Table, amounts: list[Amount]) -> float | None:
    """That of any of the amount's columns serves for them all."""
    for assignment in table.naming.of_use("unit"):
        named = {heading.column for heading in table.named(assignment).headings if heading}
        if any(heading.column in named for amount in amounts for heading in amount.headings):
            return assignment.unit
    return None


def _check_currency(table: Table, signs: set[str], log: Log) -> None:
    ignored = [one.column for one in table.naming.of_use("ignore")]
    if table.naming.of_use("multiply", "divide") or any(RATE_WORDS.search(words(name)) for name in ignored):
        return  # the user has spoken of the rates
    named = {text_of(cell).upper() for cell in table.key("currency").cells} - {""}
    if several := next((currencies for currencies in (named, signs) if len(currencies) > 1), None):
        log.warnings.append(
            f"The listing names several currencies ({some(sorted(several))}). Amounts were not converted: in "
            'the mapping, give a column of rates the use "multiply", or the currency "ignore".'
        )
