"""An open workbook: its inputs are read, and the report is written into it in place, whole or not at all."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.excel import log
from xl_schnieper.excel.buttons.link import EDITED, FIELD, RECORD, Link
from xl_schnieper.excel.buttons.plan import Step, as_text, plan
from xl_schnieper.excel.formulas.arguments import from_excel
from xl_schnieper.inputs.defined_names import MAPPING_SHEET, PREFIX, PREVIOUS, TABLES, read_names
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.inputs.tables.grid import Grid, rectangle
from xl_schnieper.inputs.tables.numbers import is_error_value
from xl_schnieper.inputs.tables.xlsx_files import parse_reference
from xl_schnieper.report.layout.page import Page
from xl_schnieper.report.layout.sheet import WHOLE_SHEET, Area, Sheet, marker_name

_PIECE = 30_000
"""Characters sent in one call. Excel's neighbouring interfaces take at most 32,767."""
_MISSED = {
    "chart": "a chart",
    "heat": "the colours of the residuals",
    "rule": "a check on entries",
    "clear": "new charts",
}
"""Other steps, like page settings where there is no printer, are only logged."""
_SMALL = 20_000
"""Cells of a sheet that is read whole, to serve all its names in one call."""
_INPUT_NAMES = {PREFIX + name for name in (*TABLES, *SETTINGS) if name != MAPPING_SHEET}


class MappingEditedError(Exception):
    """The user has typed on the Mapping sheet since it was read, so nothing was written."""


@dataclass(frozen=True)
class _Worksheet:
    rows: int
    columns: int
    protected: bool


@dataclass(frozen=True, eq=False)
class LiveBook:
    link: Link
    name: str
    folder: str
    date1904: bool
    locked: bool
    """Whether its structure is protected."""
    sheets: dict[str, _Worksheet]
    names: dict[str, str]
    """Ours, and workbook-wide only: a copied sheet carries local names like ours, and is not ours."""
    _small_sheets: dict[str, Grid] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, link: Link) -> Self:
        """From the add-in's description: a record for the workbook, then one for each sheet and each name."""
        first, *records = (line.split(FIELD) for line in link.ask("describe").split(RECORD))
        name, folder, date1904, locked = first
        sheets, names = {}, {}
        for kind, title, *details in records:
            if kind == "sheet":
                sheets[title] = _Worksheet(rows=int(details[0]), columns=int(details[1]), protected=details[2] == "1")
            elif kind == "name" and "!" not in title:
                names[title.casefold()] = details[0]
        return cls(link, name, folder, date1904 == "1", locked == "1", sheets, names)

    @property
    def local_folder(self) -> Path | None:
        """A workbook that is unsaved, or in the cloud, has none."""
        folder = Path(self.folder)
        return folder if folder.is_absolute() and folder.is_dir() else None

    def inputs(self) -> dict[str, Grid]:
        return read_names(self.named, self.name)

    def has_the_sheet(self, key: str) -> bool:
        return key in self._result_sheets

    def has(self, table: str) -> bool:
        return PREFIX + table in self.names and self._sheet_of(PREFIX + table) is not None

    def write(self, sheets: Sequence[Sheet], *, whole: bool = True) -> list[str]:
        """Unless the report is `whole`, the other result sheets stay as they are. Gives what Excel would not draw."""
        keys = {sheet.key for sheet in sheets}
        of_the_last_run = self._result_sheets.keys() - {MAPPING_SHEET, PREVIOUS} if whole else set()
        replaced = {key: title for key, title in self._result_sheets.items() if key in keys | of_the_last_run}
        self._require_writable(sorted(replaced.values()))
        emptied = [_left_over(key, title) for key, title in replaced.items() if key not in keys]
        sheets = [*sheets, *emptied]
        steps = plan(sheets, self._orphans(sheets, replaced.values()), whole=whole)
        failures = self._carry_out(as_text(steps), rewrites_mapping=MAPPING_SHEET in keys)
        return _missing(failures, steps, sheets)

    def _orphans(self, sheets: Sequence[Sheet], titles: Collection[str]) -> list[str]:
        """Our names that point into the sheets with these titles, and that the new ones do not define."""
        defined = {name for sheet in sheets for name in sheet.names}
        return sorted(name for name in self.names.keys() - defined if self._sheet_of(name) in titles)

    def _carry_out(self, text: str, *, rewrites_mapping: bool) -> list[list[str]]:
        """Gives the fields of each step that failed."""
        for number, start in enumerate(range(0, len(text), _PIECE)):
            self.link.ask("piece", number, text[start : start + _PIECE])
        length_in_vba = len(text.encode("utf-16-le")) // 2
        answer = self.link.ask("write", length_in_vba, int(rewrites_mapping)) or ""
        if answer == EDITED:
            raise MappingEditedError
        return [record.split(FIELD) for record in answer.split(RECORD)[1:]]

    @cached_property
    def _result_sheets(self) -> dict[str, str]:
        """The title that each has now, by its key."""
        prefix = marker_name("")
        titles = {name.removeprefix(prefix): self._sheet_of(name) for name in self.names if name.startswith(prefix)}
        return {key: title for key, title in titles.items() if title}

    def _require_writable(self, titles: Sequence[str]) -> None:
        input_sheets = {self._sheet_of(name) for name in _INPUT_NAMES & self.names.keys()}
        for title in titles:
            if title in input_sheets:
                raise InputError.at(
                    f"sheet '{title}'", "it holds inputs, and results are written over it", "Move the inputs"
                )
            if self.sheets[title].protected:
                raise InputError.at(
                    f"sheet '{title}'", "it is protected", "Choose Review > Unprotect Sheet, and run again"
                )
        if self.locked:
            raise InputError.at(
                self.name, "its structure is protected", "Turn off Review > Protect Workbook, and run again"
            )

    def _sheet_of(self, name: str) -> str | None:
        try:
            return parse_reference(name, self.names[name])[0]
        except InputError:
            return None

    def named(self, name: str, spare_rows: int = 0) -> Grid | None:
        if name not in self.names:
            return None
        title, (top, left, bottom, right), bounded = parse_reference(name, self.names[name])
        used, bottom = self.sheets[title], bottom + spare_rows
        if not bounded:
            bottom, right = max(min(bottom, used.rows), top + 1), max(min(right, used.columns), left + 1)
        if (bottom - top) * (right - left) > limits.CELLS:
            cure = "Delete the rows and columns beyond the data, and save"
            raise InputError.at(f"sheet '{title}'", f"it uses more than {limits.CELLS:,} cells", cure)
        is_within_a_small_sheet = used.rows * used.columns <= _SMALL and bottom <= used.rows and right <= used.columns
        if is_within_a_small_sheet:
            grid = self._whole_sheet(title).part(top, left, bottom, right)
        else:
            grid = self._read(title, Area(top, left, bottom - top, right - left))
        return replace(grid, bounded=bounded)

    def _whole_sheet(self, title: str) -> Grid:
        if title not in self._small_sheets:
            used = self.sheets[title]
            self._small_sheets[title] = self._read(title, Area(0, 0, used.rows, used.columns))
        return self._small_sheets[title]

    def _read(self, title: str, area: Area) -> Grid:
        if self.link.is_mac:
            rows = _values_on_a_mac(self.link.app.books[self.name].sheets[title].range(area.address))
        else:
            rows = _as_rows(self.link.ask("cells", title, area.address))
        cells = rectangle((list(map(from_excel, row)) for row in rows), title)
        return Grid(cells, "", title, area.top, area.left, date1904=self.date1904)


def _missing(failures: list[list[str]], steps: Sequence[Step], sheets: Sequence[Sheet]) -> list[str]:
    """Logs each step that failed, and words those that the user would miss."""
    missing = []
    for position, code, description in failures:
        kind, page = map(str, steps[int(position)][:2])
        sheet = sheets[int(page)]
        log.note(f"the step '{kind}' failed on the sheet '{sheet.key}' with Excel's error {code}")
        if kind in _MISSED:
            missing.append(f"{_MISSED[kind]} on {sheet.title} (error {code}: {description})")
    return missing


def _values_on_a_mac(cells: Any) -> list[list[Any]]:
    """There a macro cannot be relied on to return an array, and xlwings' `err_to_str` fails on several rows."""
    rows, shown = cells.options(ndim=2).value, _as_rows(cells.api.string_value.get())
    return [
        [text if value is None and is_error_value(text) else value for value, text in zip(*pair, strict=True)]
        for pair in zip(rows, shown, strict=True)
    ]


def _as_rows(values: Any) -> Any:
    if not isinstance(values, list | tuple):
        return [[values]]
    return values if isinstance(values[0], list | tuple) else [values]


def _left_over(key: str, title: str) -> Sheet:
    """Emptied, not deleted, since deleting a sheet would break the user's formulas that point at it."""
    page = Page(key, title, "Not part of the latest run", [60], result=False)
    page.sheet.names[marker_name(key)] = WHOLE_SHEET
    return replace(page.finish(), purpose=None)
