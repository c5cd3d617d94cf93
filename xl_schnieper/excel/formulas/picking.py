"""The worksheet function that takes a part of another's table."""

from typing import Annotated

from xl_schnieper.excel.formulas.arguments import Argument
from xl_schnieper.excel.formulas.registry import OMITTED, Table, worksheet_function
from xl_schnieper.inputs.tables.grid import Cell, Cells, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.numbers import is_error_value
from xl_schnieper.phrases import some


@worksheet_function
def column(
    table: Annotated[Argument, "A table with its headings, as another function returns it."],
    heading: Annotated[Argument, 'That of the column, like "reserve".'],
    label: Annotated[Argument, 'That of one row, like 2021 or "total". Left out: all rows.'] = OMITTED,
) -> Table:
    """One column of a table by its name, without the heading; or one cell of it."""
    cells = table.grid.cells
    if len(cells) < 2:
        raise table.refusal("it is not a table with headings", "Give a function that returns one, or correct its error")
    values = cells[1:, _position(heading, cells[0])]
    if not label.omitted:
        values = values[[_position(label, cells[1:, 0])]]
    if any(map(is_error_value, values)):
        raise table.refusal("that part of it holds an error value", "Correct that first")
    return [[value if isinstance(value, str | int | float | None) else text_of(value)] for value in values]


def _position(wanted: Argument, labels: Cells) -> int:
    def key(cell: Cell) -> str:
        return words(text_of(cell))

    keys = list(map(key, labels))
    if keys.count(key(wanted.value())) != 1:
        cause = f"'{text_of(wanted.value())}' is not there exactly once"
        raise wanted.refusal(cause, f"Use one of: {some(list(map(text_of, labels)), 12)}")
    return keys.index(key(wanted.value()))
