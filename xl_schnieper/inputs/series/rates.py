"""A column beside the premiums that could bring them to today's rates: levels, yearly changes, or factors."""

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.model.arrays import Floats

USES = LEVELS, CHANGES = "rate level", "rate change"
_FAR_SMALLER = 100
"""Figures that are less than this many times smaller than the exposure may be another exposure."""
_LARGEST_CHANGE = 0.5
"""The largest rate change as a fraction. A column with larger figures and no percent sign is in percentage points."""


def speaks_of_rates(column: Column) -> bool:
    return says("series.tariff", column.title)


def stated_use(column: Column) -> str | None:
    """The use that the heading states clearly. "Rate index" is not clear: it may be a level, or its inverse."""
    heading = words(column.title)
    if not speaks_of_rates(column) or says("series.factor", heading):
        return None
    return (
        CHANGES
        if says("series.change of tariff", heading)
        else LEVELS
        if says("series.level of tariff", heading)
        else None
    )


def possible_use(column: Column, exposure: Floats) -> str | None:
    """The use that its values suggest, if they could not be premiums."""
    values = column.values[~np.isnan(column.values)]
    if not len(values) or np.abs(values).max() > np.nanmax(exposure) / _FAR_SMALLER:
        return None
    if np.abs(values).max() < _LARGEST_CHANGE:
        return CHANGES
    if any(((values > base / 3) & (values < 3 * base)).all() for base in (1, 100)):
        is_a_factor = says("series.factor", column.title) and values.max() < 3
        return "multiply" if is_a_factor else LEVELS
    return None


def by_year(years: list[int], column: Column, use: str, faults: Faults) -> dict[int, float]:
    values = column.read(faults)
    has_signs = any(text_of(cell).endswith("%") for cell in column.cells)
    if use == CHANGES and not has_signs and np.nanmax(np.abs(values), initial=0.0) >= _LARGEST_CHANGE:
        values = values / 100
    least, most = (-1.0, 0.9) if use == CHANGES else (0.0, np.inf)
    for rank in np.flatnonzero((values <= least) | (values > most)).tolist():
        cure = "Enter one like 5%, or map the column as a rate level" if use == CHANGES else "Enter one above 0"
        faults.append(column.fault(rank, f"'{text_of(column.cells[rank])}' cannot be a {use}", cure))
    return {year: value for year, value in zip(years, values.tolist(), strict=True) if value > least}
