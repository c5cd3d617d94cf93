"""What every kind of saved workbook offers: its sheets as grids. The file is only ever read."""

import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.tables.grid import Cells, Grid
from xl_schnieper.phrases import some

_HARMLESS_BYTES, _MOST_COMPRESSION = 50_000_000, 100
"""A real sheet packs to about a tenth. A large part that packs far better is made to fill the memory."""


class WorkbookFile(ABC):
    def __init__(self, path: Path, kind: str) -> None:
        self._path, self._kind = path, kind
        self._sheets: dict[str, Grid] = {}
        self._titles: dict[str, bool] = {}
        """Whether each sheet is visible."""
        if zipfile.is_zipfile(path) and kind != ".xls":
            with self._reading(), zipfile.ZipFile(path) as package:
                parts = package.infolist()
            if sum(part.file_size for part in parts) > limits.FILE_BYTES or any(
                part.file_size > max(_HARMLESS_BYTES, _MOST_COMPRESSION * part.compress_size) for part in parts
            ):
                cause = f"it unpacks to more than {limits.FILE_BYTES // 10**6} MB, or to a hundred times its size"
                raise InputError.at(str(path), cause, "Copy the data to a new workbook, or save it as CSV")

    @property
    def hidden(self) -> list[str]:
        return [title for title, visible in self._titles.items() if not visible]

    def shown(self) -> list[Grid]:
        """The sheets that are visible and hold anything."""
        grids = [self.sheet(title) for title, visible in self._titles.items() if visible]
        grids = [grid for grid in grids if grid.filled_rows]
        if not grids:
            raise InputError.at(str(self._path), "it is empty", "Name the sheet to read, as in FILE.xlsx#Sheet")
        return grids

    def sheet(self, wanted: str) -> Grid:
        title = next((title for title in self._titles if title.casefold().strip() == wanted.casefold().strip()), None)
        if title is None:
            cure = f"Choose one of: {some(list(self._titles), 10)}"
            raise InputError.at(str(self._path), f"it has no sheet '{wanted}'", cure)
        if title not in self._sheets:
            with self._reading():
                self._sheets[title] = Grid(self._cells(title), str(self._path), title)
        return self._sheets[title]

    @abstractmethod
    def _cells(self, title: str) -> Cells: ...

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, PermissionError):
            raise
        except Exception as error:  # a damaged file can fail in a library in any way
            cause = f"it cannot be read as an {self._kind} workbook ({type(error).__name__})"
            if self._kind == ".xls":
                cause += ": it is a damaged old .xls workbook, or has a password"
            cure = "Open it in Excel and save it as .xlsx, without a password"
            raise InputError.at(str(self._path), cause, cure) from error
