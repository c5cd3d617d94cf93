"""Sheets whose names say what a column would: the accident year, or whether amounts are paid or outstanding."""

from dataclasses import replace

import numpy as np

from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.listing.table.headings import Header, header_at
from xl_schnieper.inputs.tables.grid import Cell, Grid
from xl_schnieper.inputs.tables.meanings import MEASURES, meaning_of
from xl_schnieper.inputs.tables.titles import any_date

Listed = tuple[Grid, Header]


def lacking_accident_years(found: list[Listed]) -> dict[Grid, str]:
    """A sheet for each accident year has its own valuations, and a year for its name."""
    years = {
        grid: _year_in_name(grid, header)
        for grid, header in found
        if header.missing == ["accident"] and header.is_dated
    }
    lacking = {grid: year for grid, year in years.items() if year}
    return lacking if len(set(lacking.values())) > 1 else {}


def with_accident_years(found: list[Listed], log: Log) -> list[Listed]:
    lacking = lacking_accident_years(found)
    if not lacking:
        return found
    log.decide("Accident years", "Each sheet is one.", "Its name or title says so, and no column does.", "columns")
    return [
        _with_column(grid, header, "Accident year", lacking[grid]) if grid in lacking else (grid, header)
        for grid, header in found
    ]


def with_measures(found: list[Listed], log: Log) -> list[Listed]:
    """Sheets of the same claims that hold one measure each, by their headings or else by their names."""
    measures = {}
    for grid, header in found:
        roles = {heading.meaning.role for heading in header.amounts}
        measure = _measure_in_name(grid, header) if roles == {"amount"} else roles.pop() if len(roles) == 1 else None
        if measure not in MEASURES or "measure" in header.keys:
            return found
        measures[grid] = str(measure)
    if len(set(measures.values())) < 2:
        return found
    named = ", ".join(f"'{grid.sheet or grid.origin}' {role}" for grid, role in measures.items())
    log.decide("Sheets", f"They hold {named}.", "Their headings, names or titles say so.", "columns")
    return [_with_column(grid, header, "Measure", measures[grid].capitalize()) for grid, header in found]


def _captions(grid: Grid, header: Header) -> list[str]:
    titles = [grid.text(row) for row in grid.filled_rows[:10] if row < header.row]
    return [grid.sheet or grid.origin.replace("\\", "/").rpartition("/")[2].rpartition(".")[0], *titles]


def _year_in_name(grid: Grid, header: Header) -> str | None:
    return next(filter(None, map(any_date, _captions(grid, header))), None)


def _measure_in_name(grid: Grid, header: Header) -> str | None:
    roles = (meaning_of(caption).role for caption in _captions(grid, header))
    return next((role for role in roles if role in MEASURES), None)


def _with_column(grid: Grid, header: Header, heading: str, value: Cell) -> Listed:
    """Adds a column at the right, so that no other column's letter changes. Titles and notes do not get the value."""
    column = np.full(len(grid.cells), None)
    column[grid.filled.sum(axis=1) > 1] = value
    column[: header.row] = None
    column[header.row] = heading
    widened = replace(grid, cells=np.column_stack([grid.cells, column]))
    return widened, header_at(widened, header.row, header.naming)
