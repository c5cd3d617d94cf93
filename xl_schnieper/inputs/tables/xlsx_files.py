"""Cells and defined names of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import range_boundaries

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.tables.grid import UNCALCULATED, Cells, Grid, padded, rectangle
from xl_schnieper.inputs.tables.workbook_files import WorkbookFile

_REFERENCE = re.compile(r"=?(?:'((?:[^']|'')+)'|([^'!\[\]]+))!(\$?[A-Z]*\$?\d*(?::\$?[A-Z]*\$?\d*)?)")


class XlsxFile(WorkbookFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path, ".xlsx")
        with self._reading(), zipfile.ZipFile(path) as package:
            # Libraries that write formulas store 0 for them, and leave this flag for Excel to do the sums.
            self._zeros_are_stand_ins = bool(re.search(rb'fullCalcOnLoad="(1|true)"', package.read("xl/workbook.xml")))
        self._books: dict[bool, Any] = {}
        with self._opened(values=False) as book:
            self._names = {name.casefold(): entry.attr_text for name, entry in book.defined_names.items()}
            self._titles = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}

    def named(self, name: str, spare_rows: int = 0) -> Grid | None:
        """The cells under a defined name, if the workbook has it."""
        if name not in self._names:
            return None
        sheet, (top, left, bottom, right), bounded = parse_reference(name, self._names[name])
        cells = self.sheet(sheet).cells[top : bottom + spare_rows, left:right]
        shape = (bottom + spare_rows - top, right - left) if bounded else (max(len(cells), 1), max(cells.shape[1], 1))
        return Grid(padded(cells, shape), "", sheet, top, left, bounded)

    def _cells(self, title: str) -> Cells:
        formulas: set[tuple[int, int]] = set()
        impossible_dates: list[tuple[int, int]] = []

        def value_of(cell: Any) -> Any:
            if cell.data_type == "e" and is_date_format(cell.number_format):
                impossible_dates.append((cell.row - 1, cell.column - 1))
            return cell.value

        def entered(cell: Any) -> Any:
            if cell.data_type == "f":
                formulas.add((cell.row, cell.column))
            return value_of(cell)

        def calculated(cell: Any) -> Any:
            missing = (cell.value is None and cell.data_type != "str") or (
                self._zeros_are_stand_ins and cell.value == 0
            )
            is_formula = (getattr(cell, "row", 0), getattr(cell, "column", 0)) in formulas
            return UNCALCULATED if missing and is_formula else value_of(cell)

        cells = self._read(title, entered, values=False)
        if formulas:
            cells = self._read(title, calculated, values=True)
        if impossible_dates:
            self._restore_numbers(cells, title, impossible_dates)
        return cells

    def _restore_numbers(self, cells: Cells, title: str, places: list[tuple[int, int]]) -> None:
        """openpyxl turns a number like 20210315 into #VALUE! if its cell is formatted as a date. Calamine keeps it."""
        from python_calamine import CalamineWorkbook  # seldom needed, and it does not load under Wine 8

        with self._path.open("rb") as file:
            rows = CalamineWorkbook.from_filelike(file).get_sheet_by_name(title).to_python(skip_empty_area=False)
        for row, column in places:
            if isinstance(rows[row][column], int | float):  # a real error value is a blank there
                cells[row, column] = rows[row][column]

    def _read(self, title: str, content: Any, values: bool) -> Cells:
        def trimmed(row: Any) -> list[Any]:
            cells = list(map(content, row))
            while cells and cells[-1] is None:
                cells.pop()
            return cells

        with self._opened(values) as book:
            sheet = book[title]
            sheet.reset_dimensions()  # the size that a file declares is often wrong
            return rectangle(map(trimmed, sheet.iter_rows()), f"{self._path}, sheet '{title}'")

    @contextmanager
    def _opened(self, values: bool) -> Iterator[Any]:
        """Opening is slow, so it is done once. That is on a copy in memory, which leaves the file free for Excel."""
        with self._reading(), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about parts that openpyxl would lose on saving
            if values not in self._books:
                copy = io.BytesIO(self._path.read_bytes())
                self._books[values] = openpyxl.load_workbook(copy, read_only=True, data_only=values, keep_links=False)
            yield self._books[values]


def parse_reference(name: str, reference: str) -> tuple[str, tuple[int, int, int, int], bool]:
    """A defined name's sheet, its slice (top, left, bottom, right), and whether it is a range with chosen edges."""
    match = _REFERENCE.fullmatch(reference)
    if not match or not match[3] or "#REF" in reference:
        cause = f"it refers to {reference}, which is not one range of this workbook"
        raise InputError.at(f"Defined name {name}", cause, "Point it at the data in Formulas > Name Manager")
    left, top, right, bottom = range_boundaries(match[3])
    box = (top or 1) - 1, (left or 1) - 1, bottom or 1_048_576, right or 16_384
    return match[2] or match[1].replace("''", "'"), box, (box[2] - box[0]) * (box[3] - box[1]) <= limits.CHOSEN_CELLS
