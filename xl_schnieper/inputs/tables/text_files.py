"""Delimited text in any usual encoding."""

import codecs
import csv
import io
import re
import sys
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.tables.amounts import find_span
from xl_schnieper.inputs.tables.grid import Grid, rectangle
from xl_schnieper.inputs.tables.numbers import looks_numeric

_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 200
_HEADING_ROWS = 5
"""Rows that may lack a number."""
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text_file(path: Path) -> Grid:
    content = path.read_bytes()
    stream = io.TextIOWrapper(io.BytesIO(content), _encoding(content), errors=__name__, newline="")
    sample = stream.read(50_000)
    if "\0" in sample.rstrip("\0"):
        raise InputError.at(str(path), "it is neither text nor a workbook", "Save it as .xlsx or CSV")
    delimiter = _delimiter(sample)
    stream.seek(0)
    reader = csv.reader(stream, delimiter=delimiter or ",", skipinitialspace=True, strict=False)
    try:
        cells = rectangle((list(map(sys.intern, row)) for row in reader), str(path))  # most cells recur
    except csv.Error as error:
        place = f"{path}, row {reader.line_num}"
        raise InputError.at(
            place, f"it cannot be read as CSV ({error})", "Look for an unclosed quotation mark"
        ) from None
    grid = Grid(cells, str(path), decimal="." if delimiter == "," else None)
    if reader.line_num > len(cells):
        _refuse_swallowed_rows(grid, delimiter)
    return grid


def _delimiter(sample: str) -> str:
    start = sample.lstrip('"')
    if start.lower().startswith("sep="):  # Excel's way to declare it
        return start[4:5]
    if _is_one_column(sample):
        return "\t"
    return max(_DELIMITERS, key=lambda mark: _fit_of(sample, mark))


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return "utf-8-sig"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8. Digits and separators are the same in every Windows code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(__name__, _as_windows_text)


def _is_one_column(sample: str) -> bool:
    """Under a single heading, commas between digits belong to their numbers, as in "2,5 Mio xs 1,5 Mio"."""
    heading, *rows = sample.strip().splitlines() or [""]
    is_text = all(re.search(r"[^\W\d]", row) and not re.search(r'[\t;|"]|(?<!\d),|,(?!\d)', row) for row in rows)
    return bool(rows) and not re.search("[\t;|,]", heading) and is_text and all(map(find_span, rows))


class _Fit(NamedTuple):
    """How well a delimiter fits, in order of importance."""

    beats_the_comma: bool
    """The comma is a likely decimal mark, so any other that cuts well beats it."""
    numbers: int
    rows_split: int


def _fit_of(sample: str, delimiter: str) -> _Fit:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = list(islice(reader, _SAMPLE_ROWS))
    filled = list(filter(any, rows))
    split = [row for row in rows if len(row) > 1]
    numbers = sum(map(looks_numeric, chain.from_iterable(split)))
    cuts_numbers = len(split) > len(filled) / 2 and numbers >= max(len(split) - _HEADING_ROWS, 1)
    cuts_evenly = len(set(map(len, filled))) == 1 and len(split) > 1
    return _Fit(delimiter != "," and (cuts_numbers or cuts_evenly), numbers, len(split))


def _refuse_swallowed_rows(grid: Grid, delimiter: str) -> None:
    """An unclosed quotation mark takes the following rows into one cell, and they would be lost unseen."""
    separators = max(grid.cells.shape[1] - 1, 1)
    for row, cells in enumerate(grid.cells):
        for column, cell in enumerate(cells):
            if cell and any(line.count(delimiter) >= separators for line in cell.splitlines()[1:]):
                cause = "a quotation mark opens here and takes in the following rows"
                raise InputError([grid.fault(row, column, cause, "Close or remove it")])
