"""A row or column of figures without years."""

from itertools import chain, product

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.series.series import Position, Series
from xl_schnieper.inputs.series.table import is_headed_year
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    is_total,
    year_of,
)
from xl_schnieper.inputs.tables.numbers import UnreadableError, is_figure


def unlabelled(grid: Grid, what: str, settings: Settings, faults: Faults) -> Series:
    """A bare row or column of figures."""
    positions = _bare_positions(grid, what)
    numbers = settings.numbers([grid.cells[position] for position in positions], grid.decimal)
    series = Series(grid, what, labelled=False, positions=dict(enumerate(positions)))
    for rank, position in enumerate(positions):
        try:
            value = numbers(grid.cells[position])
            if value is not None:
                series.values[rank] = value
        except UnreadableError as error:
            faults.append(grid.fault(*position, error.cause, error.cure))
            series.values[rank] = np.nan
    return series


def _bare_positions(grid: Grid, what: str) -> list[Position]:
    found = [(row, column) for row, column in np.argwhere(grid.filled).tolist() if is_figure(grid.cells[row, column])]
    if not found or not _are_in_one_line(found):
        raise grid.refusal(f"no {what} by year was found", f"Give the years in one column and the {what} in the next")
    (top, left), (bottom, right) = found[0], found[-1]
    runs_down = left == right
    if _are_years(grid, found) or is_headed_year(grid.cells[:, left] if runs_down else grid.cells[top]):
        raise grid.refusal(f"there are years, but no {what} beside them", f"Enter each year's {what}")
    top, left = _start(grid, top, left, runs_down)
    positions = list(product(range(top, bottom + 1), range(left, right + 1)))
    if any(map(is_total, chain(grid.cells[bottom], grid.cells[:, right]))) and len(positions) > 1:
        raise grid.refusal("it has a total but no years", "Add the years, or remove the total")
    return positions


def _are_in_one_line(positions: list[Position]) -> bool:
    return len({row for row, _ in positions}) == 1 or len({column for _, column in positions}) == 1


def _are_years(grid: Grid, positions: list[Position]) -> bool:
    years = [year_of(grid.cells[position]) or 0 for position in positions]
    return len(years) > 1 and set(np.abs(np.diff(years))) == {1} and min(years) > FIRST_REAL_YEAR


def _start(grid: Grid, top: int, left: int, runs_down: bool) -> Position:
    """In a range that the user chose, a blank at the start is a missing figure, and must not shift the rest."""
    if not grid.bounded:
        return top, left
    before = grid.filled[:top, left] if runs_down else grid.filled[top, :left]
    after_the_heading = int(np.flatnonzero(before).max(initial=-1)) + 1
    return (after_the_heading, left) if runs_down else (top, after_the_heading)
