"""A rectangle of cells that knows where it came from. Every reader starts from one."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from xlsxwriter.utility import xl_rowcol_to_cell

from xl_schnieper import limits
from xl_schnieper.errors import Fault, InputError
from xl_schnieper.model.arrays import Ints, Mask

Cell = str | float | bool | dt.date | dt.time | dt.timedelta | None
Cells = NDArray[Any]
"""An array of Cell objects."""

UNCALCULATED = "#UNCALCULATED!"
"""Stands, like an error value, for a formula that has no stored result."""
_LONG = 1000
"""Rows beyond which it pays to look at each distinct cell once."""
_BATCH, _ROOM_FOR_TITLES = 500, 100
_NULL_MARKS = {"NA", "N/A", "n/a", "n.a.", "NULL", "Null", "null", "(null)", "NaN", "nan", "<NA>", "\\N"}
_PADDING = " \t\r\n\xa0\u202f\u2009\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Grid:
    cells: Cells
    origin: str
    """A file, or the name of an argument; empty for a sheet of the workbook being run."""
    sheet: str | None = None
    top: int = 0
    left: int = 0
    bounded: bool = False
    """Whether the user chose its edges, so that an empty row or column along them is still part of it."""
    decimal: str | None = None
    """The decimal mark that the format implies, if any."""
    date1904: bool = False
    """Whether a number that stands for a date counts from 1904."""
    places: Ints | None = None
    """For a table that was rearranged: the row and the column that each cell came from, on a first axis."""
    cover: tuple[str, ...] = ()
    """Lines of its workbook's cover page, which count as titles further above its own."""
    _distinct: dict[int, tuple[Ints, Cells]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def filled(self) -> Mask:
        return ~self.where(is_blank)

    @cached_property
    def filled_rows(self) -> list[int]:
        return np.flatnonzero(self.filled.any(axis=1)).tolist()

    @cached_property
    def filled_columns(self) -> list[int]:
        return np.flatnonzero(self.filled.any(axis=0)).tolist()

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.origin, self.sheet and f"sheet '{self.sheet}'"]))

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        """The cells that pass."""
        if len(self.cells) <= _LONG:
            return np.fromiter(map(test, self.cells.flat), bool, self.cells.size).reshape(self.cells.shape)
        passed = np.zeros(self.cells.shape, dtype=bool)
        for column in range(self.cells.shape[1]):
            codes, cells = self.distinct(column)
            passed[:, column] = np.fromiter(map(test, cells), bool, len(cells))[codes]
        return passed

    def distinct(self, column: int) -> tuple[Ints, Cells]:
        """A column as codes into its distinct cells, so that each is interpreted once. Code 0 is an empty cell."""
        if column not in self._distinct:
            codes, cells = pd.factorize(self.cells[:, column])
            self._distinct[column] = codes.astype(np.int32) + 1, np.concatenate([[None], cells])
        return self._distinct[column]

    def part(self, top: int, left: int, bottom: int, right: int) -> Self:
        return replace(self, cells=self.cells[top:bottom, left:right], top=self.top + top, left=self.left + left)

    @cached_property
    def turned(self) -> Self:
        """With its rows as columns. A fault still names the cell as the user sees it."""
        places = np.indices(self.cells.shape) if self.places is None else self.places
        return replace(self, cells=self.cells.T, places=places.transpose(0, 2, 1))

    def text(self, row: int) -> str:
        return " ".join(map(text_of, self.cells[row, self.filled[row]]))

    def address(self, row: int, column: int) -> str:
        row, column = self._source(row, column)
        return str(xl_rowcol_to_cell(self.top + row, self.left + column))

    @property
    def range(self) -> str:
        return f"{self.address(0, 0)}:{self.address(len(self.cells) - 1, self.cells.shape[1] - 1)}"

    def row_number(self, row: int) -> int:
        return self.top + self._source(row, 0)[0] + 1

    def fault(self, row: int, column: int, cause: str, cure: str) -> Fault:
        cell = (self.sheet, self.address(row, column)) if self.sheet else None
        return Fault(f"{self.name}, {self.position(row, column)}", cause, cure, cell)

    def position(self, row: int, column: int) -> str:
        if self.sheet:
            return f"cell {self.address(row, column)}"
        row, column = self._source(row, column)
        return f"row {self.top + row + 1}, column {self.left + column + 1}"

    def refusal(self, cause: str, cure: str) -> InputError:
        """An error about the grid as a whole."""
        cell = (self.sheet, self.address(0, 0)) if self.sheet else None
        return InputError([Fault(self.name, cause, cure, cell)])

    def _source(self, row: int, column: int) -> tuple[int, int]:
        if self.places is None:
            return row, column
        return int(self.places[0, row, column]), int(self.places[1, row, column])


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(_PADDING))


def text_of(cell: Cell) -> str:
    """The cell as a person would read it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell).strip(_PADDING)


def without_null_marks(grid: Grid) -> Grid:
    """What R and databases write for a blank is one. Excel's #N/A stays an error."""
    marked = grid.where(_NULL_MARKS.__contains__)
    if not marked.any():
        return grid
    cells = grid.cells.copy()
    cells[marked] = None
    return replace(grid, cells=cells)


def padded(cells: Cells, shape: tuple[int, int]) -> Cells:
    result = np.full(shape, None)
    result[: len(cells), : cells.shape[1]] = cells
    return result


def _as_cells(rows: list[Sequence[Any]], width: int) -> Cells:
    cells = np.full((len(rows), width), None)
    if min(map(len, rows)) == width:  # as in most files, and far quicker
        cells[:] = rows
    else:
        for target, row in zip(cells, rows, strict=True):
            target[: len(row)] = row
    return cells


def rectangle(rows: Iterable[Sequence[Any]], origin: str) -> Cells:
    """Ragged rows as an array, within the limits. Built in batches, since lists of rows take far more memory."""
    rows = iter(rows)
    batches: list[Cells] = []
    height = width = 0
    while batch := list(islice(rows, _BATCH)):
        height, width = height + len(batch), max(width, *map(len, batch))
        if height > limits.ROWS + _ROOM_FOR_TITLES or height * width > limits.CELLS:
            cause = f"it has more than {limits.ROWS:,} rows or {limits.CELLS:,} cells"
            raise InputError.at(origin, cause, "Remove the rows and columns that the analysis does not need")
        batches.append(_as_cells(batch, width))
    cells = np.full((max(height, 1), max(width, 1)), None)
    for number, block in enumerate(batches):
        cells[_BATCH * number : _BATCH * number + len(block), : block.shape[1]] = block
    return cells
