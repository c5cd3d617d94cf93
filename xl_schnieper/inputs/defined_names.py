"""A workbook of ours: its tables and settings, by their defined names."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from itertools import count
from typing import Protocol

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.tables.labels import words

FORMAT, FORMAT_WITH_A_SUBMISSION = 1, 2
"""The version of the workbook format: its defined names and what they mean. The second adds a cedant's sheets."""
PREFIX = "sch_"
MAPPING_SHEET, SUBMISSION, PREVIOUS = "mapping_sheet", "submission", "previous"
TABLES = ("new", "dropped", "cumulative", "exposure", "claims", "index", "selections", "layers", MAPPING_SHEET)
OUT_OF_DATE = "OUT OF DATE: the inputs have changed since this run. Run it again."
"""What the name of the status then holds, in every release."""
_FOUND_IN_A_SUBMISSION = ("claims", "exposure", "index")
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
    if version and text_of(version.cells[0, 0]) not in map(str, (FORMAT, FORMAT_WITH_A_SUBMISSION)):
        found = text_of(version.cells[0, 0])
        cause = f"the workbook's format is '{found}', and this version reads up to {FORMAT_WITH_A_SUBMISSION}"
        raise InputError([version.fault(0, 0, cause, "Upgrade xl-schnieper")])
    faults, grids = Faults(), dict(_numbered(names, SUBMISSION, may_be_deleted=True))
    is_submitted = bool(grids)
    for name in (*TABLES, *SETTINGS):
        with suppress(InputError) if is_submitted and name in _FOUND_IN_A_SUBMISSION else faults.gathering():
            grid = names(PREFIX + name)
            if grid:
                grids[name] = grid
    faults.raise_any()
    with suppress(InputError):  # deleting its sheet ends the comparison
        if grid := names(PREFIX + PREVIOUS):
            grids[PREVIOUS] = grid
    if not (is_submitted or grids.keys() & {"new", "claims"}):
        cause = f"it has no range named {PREFIX}new or {PREFIX}claims"
        cure = "For a cedant's workbook press Import submission. Or paste the data into one made by New workbook"
        raise InputError.at(place, cause, cure)
    grids = _without_pointers(grids)
    if "claims" in grids:
        grids = _without_pointers(grids | dict(_numbered(names, "claims", is_submitted, start=2)))
    return grids | dict(_typed_settings(names(PREFIX + "settings", _SPARE_SETTINGS), grids))


def numbered(name: str, number: int) -> str:
    """As the sheets of a listing or of a submission are named: claims, claims_2, claims_3."""
    return name if number == 1 else f"{name}_{number}"


def _numbered(names: Names, name: str, may_be_deleted: bool, start: int = 1) -> Iterator[tuple[str, Grid]]:
    for key in (numbered(name, number) for number in count(start)):
        with suppress(InputError) if may_be_deleted else nullcontext():
            grid = names(PREFIX + key)
            if grid is None:
                return
            yield key, grid


def _without_pointers(grids: dict[str, Grid]) -> dict[str, Grid]:
    """A name that points into the cedant's sheets is there for formulas. A run goes by the contents list."""
    sheets = {grid.sheet for name, grid in grids.items() if name.startswith(SUBMISSION)}
    return {
        name: grid
        for name, grid in grids.items()
        if not (name.startswith(_FOUND_IN_A_SUBMISSION) and name not in SETTINGS and grid.sheet in sheets)
    }


def _typed_settings(block: Grid | None, named: Mapping[str, Grid]) -> Iterator[tuple[str, Grid]]:
    """Settings that have a label on the Settings sheet, and no defined name."""
    if block is None or block.cells.shape[1] != 2:
        return
    for row in block.filled_rows:
        name = words(block.cells[row, 0]).replace(" ", "_")
        if name in SETTINGS and name not in named:
            yield name, block.part(row, 1, row + 1, 2)
