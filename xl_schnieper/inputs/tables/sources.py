"""Whatever a caller hands over, as a grid: a file, a sheet of one, a DataFrame or an array."""

import os
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.tables.amounts import find_span
from xl_schnieper.inputs.tables.grid import Cell, Grid, padded, rectangle, text_of
from xl_schnieper.inputs.tables.text_files import read_text_file
from xl_schnieper.inputs.tables.workbook_files import WorkbookFile
from xl_schnieper.phrases import some

Source = Any
"""A path, perhaps with "#Sheet" or "#Sheet!A1:F9" after it; a DataFrame, Series or dict; or an array."""

_XLS_SIGNATURE, _ZIP_SIGNATURE = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_NAMED_PART = re.compile(r"(.*\.(?:xls[xmb]?|ods|csv|tsv|txt))#(.*)", re.IGNORECASE | re.DOTALL)
_WEB_ADDRESS = re.compile(r"https?:[/\\]", re.IGNORECASE)
_RANGE = re.compile(r"(?:(.*)!|^)\$?([A-Z]{1,3})\$?(\d*):\$?([A-Z]{1,3})\$?(\d*)", re.IGNORECASE)


class Loaded(NamedTuple):
    """One source of a listing: a grid, or the sheets of a workbook in which none was named."""

    grids: list[Grid]
    hidden: tuple[str, ...] = ()


def load(source: Source, name: str) -> Grid:
    grids = _load(source, name).grids
    if len(grids) > 1:
        raise several_sheets(grids)
    return grids[0]


def load_all(source: Source, name: str) -> list[Loaded]:
    """Also takes a list of files or DataFrames, or a dict of DataFrames by their dates."""
    if isinstance(source, Mapping) and _are_all(source.values(), pd.DataFrame):
        return [_load(part, f"{name} as at {text_of(key)}") for key, part in source.items()]
    parts = each_source(source)
    if len(parts) == 1:
        return [_load(parts[0], name)]
    paths = [os.path.normpath(part) for part in parts if isinstance(part, str | os.PathLike)]
    for path in paths:
        if paths.count(path) > 1:
            raise InputError.at(path, "it is given twice", "Give it once")
    return [_load(part, f"{name}, table {rank}") for rank, part in enumerate(parts, 1)]


def load_layers(source: Source) -> Grid:
    """Also takes text like "3m xs 2m; 5m xs 5m", alone or in a list."""
    texts = [source] if isinstance(source, str) else source
    if not isinstance(texts, list | tuple) or not _are_all(texts, str):
        return load(source, "layers")
    if len(texts) == 1 and _names_a_file(texts[0]):
        return load(texts[0], "layers")
    return load([layer for text in texts for layer in _layers_in(text)], "layers")


def _layers_in(text: str) -> list[str]:
    """A semicolon may also stand between reinstatements, so it starts a layer only before a span."""
    layers: list[str] = []
    for part in re.split(r"(?=[;\n])", text):
        if layers and not find_span(part):
            layers[-1] += part
        else:
            layers.append(part)
    return [layer.lstrip(";").strip() for layer in layers]


def _names_a_file(text: str) -> bool:
    is_named_like_one = _NAMED_PART.fullmatch(text) or _NAMED_PART.fullmatch(f"{text}#")
    return os.path.isfile(file_and_part(text)[0]) or bool(is_named_like_one) or not find_span(text)  # noqa: PTH113


def _are_all(parts: Collection[Any], kind: Any) -> bool:
    """Whether there is at least one part, and all are of this kind."""
    return len(parts) > 0 and all(isinstance(part, kind) for part in parts)


def each_source(source: Source) -> list[Source]:
    is_a_list = isinstance(source, list | tuple) and not isinstance(source, Loaded)
    if is_a_list and _are_all(source, str | os.PathLike | pd.DataFrame | Grid):
        return list(source)
    return [source]


def several_sheets(grids: list[Grid]) -> InputError:
    cause = f"it has several sheets ({some([grid.sheet for grid in grids], 10)})"
    return InputError.at(grids[0].origin, cause, "Name the sheet to read, as in FILE.xlsx#Sheet")


def _load(source: Source, name: str) -> Loaded:
    if isinstance(source, Loaded):
        return source
    if isinstance(source, Grid):
        return Loaded([source])
    if isinstance(source, str | os.PathLike):
        return _from_file(*file_and_part(source))
    rows = ([plain(cell) for cell in row] for row in _rows_of(source, name))
    return Loaded([Grid(rectangle(rows, name), name, bounded=True)])


def _rows_of(source: Source, name: str) -> list[Any]:
    """The rows of a Python value."""
    if isinstance(source, list) and _are_all(source, Mapping):
        return _from_pandas(pd.DataFrame(source))
    if isinstance(source, Mapping):
        return _from_pandas(_as_pandas(source, name))
    if isinstance(source, pd.Series | pd.DataFrame):
        return _from_pandas(source)
    rows = source if np.iterable(source) else [source]
    return [row if np.ndim(row) else [row] for row in rows]


def _as_pandas(source: Mapping[Any, Any], name: str) -> Any:
    """A dict of columns, or of single values."""
    if len({len(part) for part in source.values() if isinstance(part, list)}) > 1:
        raise InputError.at(name, "its columns differ in length", "Fill them with None, or give a list of rows")
    has_columns = any(isinstance(part, Mapping | list) for part in source.values())
    return pd.DataFrame(source) if has_columns else pd.Series(source)


def file_and_part(source: str | os.PathLike[str]) -> tuple[Path, str]:
    text = os.fspath(source)
    named = not os.path.exists(text) and _NAMED_PART.fullmatch(text)  # noqa: PTH110 (never raises)
    return (Path(named[1]), named[2]) if named else (Path(text), "")


def plain(cell: Any) -> Cell:
    """A value from numpy, pandas or COM as an ordinary one."""
    if isinstance(cell, str):
        return cell
    if pd.isna(cell):
        return None
    if isinstance(cell, Decimal):
        return float(cell)
    if isinstance(cell, np.datetime64):
        return pd.Timestamp(cell)
    if isinstance(cell, pd.Period):
        return cell.end_time
    return cell.item() if isinstance(cell, np.generic) else cell


@contextmanager
def readable(path: Path) -> Iterator[str]:
    """Explains why a file cannot be opened. Gives its kind, such as ".xlsx", whatever its name says."""
    if _WEB_ADDRESS.match(str(path)):
        cause = "it is a web address, as for SharePoint or OneDrive, and only a file on a disk can be read"
        cure = "Choose it in your synchronised OneDrive folder, or download a copy and choose that"
        raise InputError.at(unquote(path.name), cause, cure)
    try:
        with path.open("rb") as file:
            signature = file.read(4)
        if path.stat().st_size > limits.FILE_BYTES:
            raise InputError.at(str(path), f"it is over {limits.FILE_BYTES // 10**6} MB", "Remove what is not needed")
        if signature == _ZIP_SIGNATURE:
            yield _packed_kind(path)
        else:
            yield ".xls" if signature == _XLS_SIGNATURE else ".csv"
    except OSError as error:
        cause = f"it cannot be opened ({error.strerror})"
        raise InputError.at(str(path), cause, "Check the name, and that no program has it locked") from None


def _packed_kind(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as package:
            parts = package.namelist()
    except zipfile.BadZipFile:
        return ".xlsx"
    if "xl/workbook.bin" in parts:
        return ".xlsb"
    return ".ods" if "content.xml" in parts else ".xlsx"


def _from_file(path: Path, part: str) -> Loaded:
    cells = _RANGE.fullmatch(part)
    sheet = re.sub(r"^'(.*)'$", r"\1", (cells[1] or "") if cells else part)
    with readable(path) as kind:
        if kind == ".csv" and sheet:
            raise InputError.at(str(path), f"it is text, and has no sheet '{sheet}'", "Name only a range, like #A1:F9")
        if kind == ".csv":
            loaded = Loaded([read_text_file(path)])
        else:
            book = _workbook(path, kind)
            loaded = Loaded([book.sheet(sheet)]) if sheet else Loaded(book.shown(), tuple(book.hidden))
    if cells and len(loaded.grids) > 1:
        raise several_sheets(loaded.grids)
    return Loaded([_cut(loaded.grids[0], *cells.groups()[1:])]) if cells else loaded


def _workbook(path: Path, kind: str) -> WorkbookFile:
    """The libraries are slow to import."""
    if kind == ".xlsx":
        from xl_schnieper.inputs.tables.xlsx_files import XlsxFile

        return XlsxFile(path)
    from xl_schnieper.inputs.tables.other_files import OtherFile

    return OtherFile(path, kind)


def _cut(grid: Grid, first_column: str, first_row: str, last_column: str, last_row: str) -> Grid:
    corners = f"{first_column}{first_row or 1}", f"{last_column}{last_row or len(grid.cells)}"
    (top, bottom), (left, right) = map(sorted, zip(*(xl_cell_to_rowcol(cell.upper()) for cell in corners), strict=True))
    part = grid.part(max(top, 0), left, bottom + 1, right + 1)
    if not part.cells.size:
        raise grid.refusal(f"there is nothing in {':'.join(corners)}", f"Name a range within {grid.range}")
    shape = bottom + 1 - part.top, right + 1 - left
    bounded = bool(last_row) and shape[0] * shape[1] <= limits.CHOSEN_CELLS
    return replace(part, cells=padded(part.cells, shape), bounded=True) if bounded else part


def _from_pandas(table: Any) -> list[Any]:
    """An axis that merely counts from 0, and has no name, is not a label."""

    def is_label(axis: Any) -> bool:
        return axis.name is not None or not axis.equals(pd.RangeIndex(len(axis)))

    frame = pd.DataFrame(table)
    headed = isinstance(table, pd.DataFrame) and (is_label(frame.columns) or is_label(frame.index))
    if is_label(frame.index):
        frame = frame.rename_axis([name or "row" for name in frame.index.names]).reset_index(allow_duplicates=True)
    rows = list(frame.astype(object).itertuples(index=False))
    return [list(frame.columns), *rows] if headed else rows
