"""Selected rates: a table of periods, each with a λ, a δ, both or neither."""

import re

from xl_schnieper import limits
from xl_schnieper.errors import Faults
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.tables.labels import year_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, small_number
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.triangles import Judgement

_HEADINGS = {"λ": "λ|lambda|new", "δ": "δ|delta|drop"}


def read_selections(grid: Grid, amounts: bool) -> Judgement:
    """The periods are the first column. A heading like "λ per million" gives the unit."""
    if not grid.filled_rows:
        return Judgement()
    header, columns = _header(grid)
    faults, first = Faults(), grid.filled_columns[0]
    chosen: dict[str, dict[int, float]] = {"λ": {}, "δ": {}}
    for symbol, column in columns.items():
        unit = _unit(text_of(grid.cells[header, column]))
        for row in (row for row in grid.filled_rows if row > header and grid.filled[row, column]):
            period, at = year_of(grid.cells[row, first]), first
            try:
                if period is None or not 1 <= period <= limits.PERIODS or period in chosen[symbol]:
                    raise UnreadableError(
                        f"'{text_of(grid.cells[row, first])}' is not a new period", "Give each once, from 1"
                    )
                at = column
                rate = (small_number(grid.cells[row, column]) or 0.0) / unit
                if (rate > 1 and symbol == "δ") or (rate < 0 and (symbol == "λ" or not amounts)):
                    cure = "Enter a share from 0 to 1, like 5%" if symbol == "δ" else "Enter 0 or more"
                    raise UnreadableError(f"{symbol} cannot be {text_of(grid.cells[row, column])}", cure)
                chosen[symbol][period] = rate
            except UnreadableError as error:
                faults.append(grid.fault(row, at, error.cause, error.cure))
    faults.raise_any()
    return Judgement(None, None, tuple(sorted(chosen["λ"].items())), tuple(sorted(chosen["δ"].items())))


def _header(grid: Grid) -> tuple[int, dict[str, int]]:
    for row in grid.filled_rows:
        texts = {column: text_of(grid.cells[row, column]).casefold() for column in reversed(grid.filled_columns[1:])}
        columns = {
            symbol: column
            for symbol, pattern in _HEADINGS.items()
            for column, text in texts.items()
            if re.search(pattern, text) and not re.search("estimat|error|_se", text)
        }
        if columns:
            return row, columns
    raise grid.refusal("no column of selections was found", "Head the columns Period, lambda and delta")


def _unit(heading: str) -> float:
    if re.search("billion|milliard", heading, re.IGNORECASE):
        return 1e9
    per = re.search(r"per ([\d ,.']+)", heading)
    return (NumberReader(implied=".")(per[1]) if per else unit_of(heading)) or 1.0
