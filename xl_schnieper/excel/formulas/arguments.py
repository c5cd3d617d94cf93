"""What a worksheet function is handed, and how it reads it."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from xl_schnieper.errors import Fault, InputError
from xl_schnieper.inputs.settings.declared import AS_BEFORE, GROUPS, Entry
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, rectangle, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.meanings import ROLES
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, refuse_error_value
from xl_schnieper.inputs.tables.sources import plain
from xl_schnieper.model.pricing.benchmark import Benchmark
from xl_schnieper.model.pricing.severity import FAMILIES

_COM_ERRORS = range(-(2**31), -2146000000)
"""Excel's own numbers are never of an integer type."""
_FIRST_CELL_ERROR = -2146826288
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ON_EVERY_SETTINGS_SHEET = {"model", "uncertainty", "simulations", "seed", "exact", "joint", "last_variance"}
_INNER_NAMES = "|".join([*ROLES, *(name for kind in FAMILIES.values() for name in kind.names), *Benchmark._fields])
"""Those within the value of one option, as in "columns=claim=Ref; incurred=Gross"."""
_OPTION_START = re.compile(
    rf";(?=\s*+(?!(?:{_INNER_NAMES})\s*=(?!\s*(?:years|halves|quarters|months)\s*(?:;|$)))[a-z_ ]+=)", re.IGNORECASE
)


@dataclass(frozen=True)
class Argument:
    """Hashable, so that it can key a cache."""

    name: str
    rows: tuple[tuple[Any, ...], ...]
    place: str = ""
    """For a range: its row, its column, whether it was cut down to the cells in use, and its sheet, between colons."""
    date1904: bool = False

    @cached_property
    def grid(self) -> Grid:
        cells = rectangle((list(map(from_excel, row)) for row in self.rows), self.name)
        if not self.place:
            return Grid(cells, self.name, bounded=True, date1904=self.date1904)
        row, column, whole, sheet = self.place.split(":", 3)
        return Grid(cells, "", sheet, int(row) - 1, int(column) - 1, bounded=whole == "0", date1904=self.date1904)

    @property
    def omitted(self) -> bool:
        return all(is_blank(cell) for row in self.rows for cell in row)

    @property
    def table(self) -> Grid | None:
        return None if self.omitted else self.grid

    def refusal(self, cause: str, cure: str) -> InputError:
        return InputError([self.fault(cause, cure)])

    def fault(self, cause: str, cure: str) -> Fault:
        return Fault(
            self.name + (f" ({self.grid.name}, {self.grid.position(0, 0)})" if self.place else ""), cause, cure
        )

    def value(self) -> Cell:
        if self.grid.cells.size > 1:
            raise self.refusal("it is more than one cell", "Give a single value")
        try:
            refuse_error_value(self.grid.cells[0, 0])
        except UnreadableError as error:
            raise self.refusal(error.cause, error.cure) from None
        return self.grid.cells[0, 0]

    @property
    def required(self) -> Grid:
        """A table, which is not just the error of the function that should have given it."""
        if self.grid.cells.size == 1:
            self.value()
        return self.grid

    def choice(self, *choices: str) -> str:
        """The first choice if the argument is omitted."""
        chosen = choices[0] if self.omitted else words(self.value())
        if chosen not in choices:
            raise self.refusal(f"'{text_of(self.value())}' is not a choice", f"Use one of: {', '.join(choices)}")
        return chosen

    def number(self) -> float:
        try:
            value = NumberReader()(self.value())
            if value is None:
                raise UnreadableError("it is blank", "Enter a number")
        except UnreadableError as error:
            raise self.refusal(error.cause, error.cure) from None
        return value

    def cells(self) -> list[list["Argument"]]:
        """Each as an argument of its own, that knows its place."""
        if self.grid.cells.size == 1:
            return [[self]]
        return [
            [replace(self, rows=((value,),), place=self._moved(down, across)) for across, value in enumerate(row)]
            for down, row in enumerate(self.rows)
        ]

    def _moved(self, down: int, across: int) -> str:
        if not self.place:
            return ""
        row, column, rest = self.place.split(":", 2)
        return f"{int(row) + down}:{int(column) + across}:{rest}"

    def settings(self) -> dict[str, Entry]:
        """Text like "seed=7; last_diagonals=5", or two columns of names and values."""
        if self.omitted:
            return {}
        grid, cure = self.grid, 'Give two columns of names and values, or text like "seed=7; last_diagonals=5"'
        if grid.cells.shape[1] == 2:
            pairs = [
                (grid.cells[row, 0], Entry(grid.cells[row, 1], partial(grid.fault, row, 1)))
                for row in grid.filled_rows
                if grid.cells[row, 0] not in GROUPS.values()
            ]
        elif grid.cells.size == 1:
            parts = [part.partition("=") for part in _OPTION_START.split(text_of(self.value()).rstrip("; "))]
            if not all(equals for _, equals, _ in parts):
                raise self.refusal(f"'{text_of(self.value())}' cannot be read", cure)
            pairs = [(name, Entry(value, self.fault)) for name, _, value in parts]
        else:
            raise self.refusal("it is neither one cell nor two columns", cure)
        entries = {words(name).replace(" ", "_"): entry for name, entry in pairs}
        if len(entries) < len(pairs):
            raise self.refusal("it names a setting twice", "Keep one")
        is_an_earlier_settings_sheet = "basis" not in entries and entries.keys() >= _ON_EVERY_SETTINGS_SHEET
        return entries | {"basis": AS_BEFORE} if is_an_earlier_settings_sheet else entries


def from_excel(cell: Any) -> Cell:
    """Error values reach us as their COM codes, unless xlwings has named them."""
    if cell is None or type(cell) is float:
        return cell
    if isinstance(cell, dt.datetime):
        return dt.datetime.combine(cell.date(), cell.time())  # pywin32's own class, with a time zone that means nothing
    return (
        _ERROR_NAMES.get(cell - _FIRST_CELL_ERROR, "#ERROR!")
        if type(cell) is int and cell in _COM_ERRORS
        else plain(cell)
    )
