""".xls, .xlsb and .ods workbooks. Calamine reads them, but gives error values as blanks, so each has a second look."""

import io
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import pyxlsb
import xlrd
from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from xl_schnieper.inputs.tables.grid import UNCALCULATED, Cells, padded, rectangle
from xl_schnieper.inputs.tables.numbers import is_error_value
from xl_schnieper.inputs.tables.workbook_files import WorkbookFile

Errors = Iterator[tuple[int, int, str]]
"""Row, column and text."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_OTHER_ERROR = "#ERROR!"


class OtherFile(WorkbookFile):
    def __init__(self, path: Path, kind: str) -> None:
        super().__init__(path, kind)
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        self._titles = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def _cells(self, title: str) -> Cells:
        rows = self._book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        cells = rectangle(rows, f"{self._path}, sheet '{title}'")
        cells[cells == ""] = None
        find = {".xls": _xls_errors, ".xlsb": _xlsb_errors, ".ods": _ods_errors}[self._kind]
        errors = list(find(self._path, title, cells.shape[1]))
        if errors:
            down, across, texts = zip(*errors, strict=True)
            cells = padded(cells, (max(len(cells), max(down) + 1), max(cells.shape[1], max(across) + 1)))
            cells[down, across] = texts
        return cells


def _xls_errors(path: Path, title: str, _: int) -> Errors:
    with xlrd.open_workbook(file_contents=path.read_bytes(), on_demand=True, logfile=io.StringIO()) as book:
        sheet = book.sheet_by_name(title)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), _OTHER_ERROR)


def _xlsb_errors(path: Path, title: str, width: int) -> Errors:
    """pyxlsb gives an error as its code in hexadecimal."""
    texts = {hex(code): _OTHER_ERROR for code in range(0x2B, 0x40)}
    texts |= {hex(code): text for code, text in xlrd.error_text_from_code.items()}
    with pyxlsb.open_workbook(str(path)) as book, book.get_sheet(title) as sheet:
        declared = sheet.dimension  # which some programs get wrong
        sheet.dimension = declared._replace(c=0, w=max(declared.c + declared.w, width))
        for row in sheet.rows(sparse=True):
            yield from ((cell.r, cell.c, texts[cell.v]) for cell in row if cell.v in texts)


def _ods_errors(path: Path, title: str, _: int) -> Errors:
    with zipfile.ZipFile(path) as package, package.open("content.xml") as content:
        inside, top = False, 0
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if element.tag == f"{_TABLE}table":
                inside = event == "start" and element.get(f"{_TABLE}name") == title
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                height = int(element.get(f"{_TABLE}number-rows-repeated", 1)) if inside else 0
                left = 0
                for cell in element:
                    width, error = int(cell.get(f"{_TABLE}number-columns-repeated", 1)), _ods_error(cell)
                    if error:
                        yield from product(range(top, top + height), range(left, left + width), [error])
                    left += width
                top += height
                element.clear()


def _ods_error(cell: Any) -> str | None:
    """The format has no error type: it is a formula's displayed text, which LibreOffice also marks."""
    if cell.get(f"{_TABLE}formula") and not cell.get(_VALUE_TYPE) and not len(cell):
        return UNCALCULATED
    text = "".join(cell.itertext())
    if is_error_value(text):
        return text
    return _OTHER_ERROR if cell.get(_CALC_TYPE) == "error" else None
