"""A workbook of ours: its tables and settings, by their defined names."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.tables.labels import words

FORMAT = 1
"""The version of the workbook format: its defined names and what they mean."""
PREFIX = "sch_"
MAPPING_SHEET = "mapping_sheet"
TABLES = ("new", "dropped", "cumulative", "exposure", "claims", "index", "selections", "layers", MAPPING_SHEET)
_SPARE_SETTINGS = 40
"""Rows under the Settings block in which a workbook may be given settings that it was made without."""


class Names(Protocol):
    def __call__(self, name: str, spare_rows: int = 0) -> Grid | None:
        """The cells under a defined name, and some rows below, or None if the workbook lacks it."""


def is_ours(names: Names) -> bool:
    return any(names(PREFIX + name) for name in ("format", "new", "claims"))


def read_names(names: Names, place: str) -> dict[str, Grid]:
    """The tables and settings that a workbook defines, by their names without the prefix."""
    version = names(PREFIX + "format")
    if version and text_of(version.cells[0, 0]) not in map(str, range(1, FORMAT + 1)):
        cause = f"the workbook's format is '{text_of(version.cells[0, 0])}', and this version reads up to {FORMAT}"
        raise InputError([version.fault(0, 0, cause, "Upgrade xl-schnieper")])
    faults, grids = Faults(), {}
    for name in (*TABLES, *SETTINGS):
        with faults.gathering():
            grid = names(PREFIX + name)
            if grid:
                grids[name] = grid
    faults.raise_any()
    if not grids.keys() & {"new", "claims"}:
        cause = f"it has no range named {PREFIX}new or {PREFIX}claims"
        cure = "For a cedant's workbook press Import submission. Or paste the data into one made by New workbook"
        raise InputError.at(place, cause, cure)
    number = 2
    while grid := names(f"{PREFIX}claims_{number}"):
        grids[f"claims_{number}"], number = grid, number + 1
    return grids | dict(_typed_settings(names(PREFIX + "settings", _SPARE_SETTINGS), grids))


def _typed_settings(block: Grid | None, named: Mapping[str, Grid]) -> Iterator[tuple[str, Grid]]:
    """Settings that have a label on the Settings sheet, and no defined name."""
    if block is None or block.cells.shape[1] != 2:
        return
    for row in block.filled_rows:
        name = words(block.cells[row, 0]).replace(" ", "_")
        if name in SETTINGS and name not in named:
            yield name, block.part(row, 1, row + 1, 2)
