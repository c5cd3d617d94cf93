"""Selected rates: a table of periods, each with a λ, a δ, both or neither."""

import re

from xl_schnieper import limits
from xl_schnieper.errors import Faults
from xl_schnieper.inputs.tables.grid import Cell, Grid, text_of
from xl_schnieper.inputs.tables.labels import year_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, small_number
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.triangles import Judgement

_HEADINGS = {"λ": "λ|lambda|new", "δ": "δ|delta|drop"}


def read_selections(grid: Grid, amounts: bool) -> Judgement:
    """The periods are the first column that holds no rates. A heading like "λ per million" gives the unit."""
    if not grid.filled_rows:
        return Judgement()
    header, columns = _header(grid)
    faults = Faults()
    periods = next(column for column in grid.filled_columns if column not in columns.values())
    chosen = {symbol: _selected(grid, header, periods, at, symbol, amounts, faults) for symbol, at in columns.items()}
    faults.raise_any()
    return Judgement(new_rates=chosen.get("λ", ()), drop_rates=chosen.get("δ", ()))


def _selected(
    grid: Grid, header: int, periods: int, column: int, symbol: str, amounts: bool, faults: Faults
) -> tuple[tuple[int, float], ...]:
    """One column's rates, each after its period."""
    unit = _unit(text_of(grid.cells[header, column]))
    rates: dict[int, float] = {}
    for row in (row for row in grid.filled_rows if row > header and grid.filled[row, column]):
        period = year_of(grid.cells[row, periods])
        if period is None or not 1 <= period <= limits.PERIODS or period in rates:
            cause = f"'{text_of(grid.cells[row, periods])}' is not a new period"
            faults.append(grid.fault(row, periods, cause, "Give each once, from 1"))
            continue
        try:
            rates[period] = _rate(grid.cells[row, column], unit, symbol, amounts)
        except UnreadableError as error:
            faults.append(grid.fault(row, column, error.cause, error.cure))
    return tuple(sorted(rates.items()))


def _rate(cell: Cell, unit: float, symbol: str, amounts: bool) -> float:
    """Of amounts, δ is negative where known claims grow."""
    rate = (small_number(cell) or 0.0) / unit
    if symbol == "λ" and rate < 0:
        raise UnreadableError(f"λ cannot be {text_of(cell)}", "Enter 0 or more")
    if symbol == "δ" and (rate > 1 or (rate < 0 and not amounts)):
        raise UnreadableError(f"δ cannot be {text_of(cell)}", "Enter a share from 0 to 1, like 5%")
    return rate


def _header(grid: Grid) -> tuple[int, dict[str, int]]:
    for row in grid.filled_rows:
        texts = {column: text_of(grid.cells[row, column]).casefold() for column in reversed(grid.filled_columns)}
        columns = {
            symbol: column
            for symbol, pattern in _HEADINGS.items()
            for column, text in texts.items()
            if re.search(pattern, text) and not re.search("estimat|error|_se", text)
        }
        if columns and _is_a_header(grid, row, set(columns.values())):
            return row, columns
    raise grid.refusal("no column of selections was found", "Head the columns Period, lambda and delta")


def _is_a_header(grid: Grid, row: int, of_rates: set[int]) -> bool:
    """A title may name the rates too, but it stands alone in the first column."""
    is_a_title = grid.filled[row].sum() == 1 and grid.filled[row, grid.filled_columns[0]]
    return not is_a_title and len(grid.filled_columns) > len(of_rates)


def _unit(heading: str) -> float:
    if re.search("billion|milliard", heading, re.IGNORECASE):
        return 1e9
    per = re.search(r"per ([\d ,.']+)", heading)
    return (NumberReader(implied=".")(per[1]) if per else unit_of(heading)) or 1.0
