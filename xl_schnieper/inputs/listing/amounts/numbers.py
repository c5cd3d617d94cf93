"""Each row's amounts as numbers, in the unit of the priority."""

import math
from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import set_to
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.listing.amounts.combinations import Amount
from xl_schnieper.inputs.listing.table.blocks import Block
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.meanings import MEASURES
from xl_schnieper.inputs.tables.numbers import NumberReader, currencies_in
from xl_schnieper.inputs.tables.titles import UNIT_NAMES, unit_of
from xl_schnieper.model.arrays import Floats, Mask
from xl_schnieper.phrases import number, some

_FAR_BELOW = 30
"""No cedant sends a listing whose largest claim is so many times below the priority."""
_LARGE = 0.99
"""The quantile that represents the large claims. The maximum could be a typing error."""


def read_figures(table: Table, amounts: list[Amount], settings: Settings, log: Log, faults: Faults) -> pd.DataFrame:
    """Incurred, paid and outstanding, with NaN where blank; by_parts; measure, where rows hold one; and their unit."""
    by_parts = table.spread([not amount.incurred for amount in amounts])
    columns = _columns(table, amounts)
    numbers = _number_reader(table, [column for _, column in columns], settings)
    figures = pd.DataFrame(np.nan, pd.RangeIndex(len(by_parts)), MEASURES).assign(by_parts=by_parts, measure=0)
    for position, (role, column) in enumerate(columns, 1):
        is_needed = role == "incurred" or by_parts.any()  # a fault in a column that only checks is let pass
        values = column.parsed(numbers, faults if is_needed else None)
        figures[role] = figures[role].add(pd.Series(values), fill_value=0.0)
        if table.has("measure"):
            figures.loc[_rows_holding(table, column), "measure"] = position
    _check_currency(table, amounts, numbers.currencies, settings, log)
    sizes = np.where(by_parts, figures[["paid", "outstanding"]].max(axis=1), figures["incurred"])
    units = _units(table, amounts, sizes, settings, log)
    if (units != 1).any():
        figures[list(MEASURES)] = figures[list(MEASURES)].mul(units, axis=0).round(6)
    return figures.assign(unit=units)


def _columns(table: Table, amounts: list[Amount]) -> list[tuple[str, Column]]:
    """Every column that counts, after its measure. Blocks may differ in how many make up one measure."""
    return [
        (role, table.column(headings))
        for role in MEASURES
        for headings in zip_longest(*(getattr(amount, role) for amount in amounts))
    ]


def _number_reader(table: Table, columns: list[Column], settings: Settings) -> NumberReader:
    marks = {block.grid.decimal for block in table.blocks}
    company = chain.from_iterable(column.distinct for column in columns)
    return settings.numbers(company, implied=marks.pop() if len(marks) == 1 else None)


def _rows_holding(table: Table, column: Column) -> Mask:
    """The rows that hold one measure, in a listing whose measures stand in rows."""
    held = [
        np.zeros(len(block.rows), dtype=bool) if heading is None or heading.rows is None else heading.rows
        for block, heading in zip(table.blocks, column.parts, strict=True)
    ]
    return np.concatenate(held)


def _units(table: Table, amounts: list[Amount], sizes: Floats, settings: Settings, log: Log) -> Floats:
    """A stated unit is applied if that brings the claims nearer to the priority, which may be in that unit too."""
    given = settings.unit or _unit_in_the_mapping(table, amounts)
    if given:
        log.decide("Unit", f"Amounts are multiplied by {number(given)}.", AS_SET, "unit")
        return np.full(len(sizes), given)
    stated = list(map(_stated_unit, table.blocks, amounts))
    units, smallest = table.spread(stated), min(stated)
    priority = settings.priority[0] if settings.priority else 0.0
    if not (sizes > 0).any() or not priority:
        return units / smallest
    claims = (sizes * units / smallest)[sizes > 0]  # all in the smallest of the units
    large = float(np.quantile(claims, _LARGE))
    if smallest == 1 and _FAR_BELOW * claims.max() < priority:
        _doubt_whole_units(large, priority, log)
    if max(stated) == 1:
        return units
    # The square root lies halfway between the two readings, on a scale of ratios.
    unit_of_the_priority = smallest if large * math.sqrt(smallest) > priority else 1.0
    _note_the_units(set(stated), unit_of_the_priority, log)
    return units / unit_of_the_priority


def _stated_unit(block: Block, amount: Amount) -> float:
    """The unit that its headings state, or else the nearest title."""
    texts = [*(heading.text for heading in amount.headings), *reversed(block.titles)]
    return next(filter(None, map(unit_of, texts)), 1.0)


def _doubt_whole_units(large: float, priority: float, log: Log) -> None:
    guess = 1e3 if large * 1e3 * _FAR_BELOW > priority else 1e6
    answers = (set_to("unit", f"{unit:.0f}", "amounts in", unit=UNIT_NAMES[unit]) for unit in (1.0, guess))
    log.ask("unit of the claims", *answers, unit=UNIT_NAMES[guess])


def _note_the_units(stated: set[float], unit_of_the_priority: float, log: Log) -> None:
    names = some(sorted(UNIT_NAMES[unit] for unit in stated))
    reading = f"Amounts are in {names}, and the priority in {UNIT_NAMES[unit_of_the_priority]}."
    evidence = "A title or heading gives the unit, and the priority is then nearest to the claims."
    log.decide("Unit", reading, evidence, "unit")


def _unit_in_the_mapping(table: Table, amounts: list[Amount]) -> float | None:
    """The unit that the mapping gives to any of the amount's columns. It applies to all of them."""
    for assignment in table.naming.of_use("unit"):
        named = {heading.column for heading in table.named(assignment).parts if heading}
        if any(heading.column in named for amount in amounts for heading in amount.headings):
            return assignment.unit
    return None


def _check_currency(table: Table, amounts: list[Amount], signs: set[str], settings: Settings, log: Log) -> None:
    ignored = [one.column for one in table.naming.of_use("ignore")]
    if table.naming.of_use("multiply", "divide") or any(says("listing.exchange rate", name) for name in ignored):
        return  # the user has mapped the rates
    named = {text_of(cell).upper() for cell in table.key("currency").distinct} - {""}
    currencies = named if len(named) > 1 else signs
    if len(currencies) > 1:
        log.warn(
            "several-currencies",
            f"The listing names several currencies ({some(sorted(currencies))}). Amounts were not converted: in "
            'the mapping, give a column of rates the use "multiply", or the currency "ignore".',
        )
    headings = [heading.text for amount in amounts for heading in amount.headings]
    stated = signs | currencies_in(" ".join([*named, *headings, *table.titles]))
    wanted = currencies_in(settings.currency or "")
    if wanted and stated and not wanted & stated:
        text = (
            f"The Currency setting is {settings.currency}, but the listing is in {some(sorted(stated))}, and nothing "
            "is converted. Correct the setting, or convert the amounts by a rate in the mapping."
        )
        log.warnings.append(Finding("other-currency", text, 1.0))
