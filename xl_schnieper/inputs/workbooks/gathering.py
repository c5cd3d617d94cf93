"""A run from a workbook: one of ours, a cedant's, or ours with next year's tables in place of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.case import Case, named_entries, named_sources, read_case, settings_of
from xl_schnieper.inputs.settings.declared import Entry, Settings, label_of
from xl_schnieper.inputs.tables.grid import Grid, is_blank
from xl_schnieper.inputs.tables.sources import Source, readable
from xl_schnieper.inputs.workbooks.names import MAPPING_SHEET, is_ours, read_names
from xl_schnieper.inputs.workbooks.submission import read_submission

_OF_ONE_YEAR = ("next_exposure", "quoted_year", "valuation_year", "last_months", "valuations")
"""Settings that describe one year's tables, and would be stale with the next."""
_TRIANGLES, _LISTING = {"new", "dropped", "cumulative"}, {"claims", "index"}


@dataclass(frozen=True, eq=False)
class Inputs:
    """Tables and settings, gathered and not yet read."""

    sources: Mapping[str, Source]
    entries: Mapping[str, Entry]
    notes: tuple[str, ...] = ()
    submitted: bool = False

    @classmethod
    def named(cls, grids: Mapping[str, Grid]) -> Self:
        return cls({name: source for name, source in named_sources(grids).items() if source}, named_entries(grids))

    @property
    def settings(self) -> Settings:
        """As far as they can be read."""
        return settings_of(self.entries, self.sources.get(MAPPING_SHEET), Faults())

    def case(self) -> Case:
        return read_case(self.sources, self.entries, notes=self.notes, submitted=self.submitted)

    def with_tables(self, tables: Mapping[str, Source]) -> Self:
        """In place of its own."""
        sources = dict(self.sources)
        if tables.keys() & (_TRIANGLES if "claims" in sources else _LISTING) and sources:
            cause = "the workbook and the separate tables are of different kinds, triangles and a listing"
            raise InputError.at("Input", cause, "Give one or the other")
        if tables.keys() & {"dropped", "cumulative"}:
            sources = {name: source for name, source in sources.items() if name not in ("dropped", "cumulative")}
        renewed = replace(self, sources=sources | dict(tables))
        return renewed._without_stale_settings() if tables.keys() & {"claims", "new"} else renewed

    def with_submission(self, path: Path, given: Mapping[str, Source], overrides: Mapping[str, Entry]) -> Self:
        """Layers that it has already are kept. `given` are tables from elsewhere, and `overrides` settings."""
        own_layers = self.sources.get("layers")
        keeps_layers = isinstance(own_layers, Grid) and any(map(_has_a_digit, own_layers.cells[3:].flat))
        settings = replace(self, entries={**self.entries, **overrides}).settings
        found = read_submission(path, settings, [*given, *(["layers"] if keeps_layers else [])])
        renewed = self.with_tables(found.tables)
        return replace(renewed, notes=(*renewed.notes, *found.warnings), submitted=True)

    def _without_stale_settings(self) -> Self:
        stale = [name for name in _OF_ONE_YEAR if name in self.entries and not is_blank(self.entries[name].value)]
        if not stale:
            return self
        note = f"The workbook's {', '.join(map(label_of, stale))} belonged to the tables replaced, and was cleared."
        entries = {name: entry for name, entry in self.entries.items() if name not in stale}
        return replace(self, entries=entries, notes=(*self.notes, note))


def gathered(
    workbook: Path | None, submission: Path | None, tables: Mapping[str, Source], overrides: Mapping[str, Entry]
) -> Inputs:
    """Separate tables and settings win over a submission's, and those over the workbook's."""
    grids = _named_grids(workbook) if workbook else None
    if workbook and grids is None:
        if submission:
            raise InputError.at(str(workbook), "it is a submission, and another is given", "Give one of the two")
        submission = workbook
    inputs = Inputs.named(grids or {})
    if submission:
        inputs = inputs.with_submission(submission, tables, overrides)
    inputs = inputs.with_tables(tables)
    return replace(inputs, entries={**inputs.entries, **overrides})


def _named_grids(path: Path) -> dict[str, Grid] | None:
    """None if it is not one of ours."""
    from xl_schnieper.inputs.tables.xlsx_files import XlsxFile  # openpyxl is slow to import

    with readable(path) as kind:
        if kind == ".csv":
            raise InputError.at(str(path), "it is not a workbook", "Give other files as --new, --dropped or --claims")
        book = XlsxFile(path) if kind == ".xlsx" else None
        return read_names(book.named, str(path)) if book and is_ours(book.named) else None


def _has_a_digit(cell: object) -> bool:
    return any(map(str.isdigit, str(cell or "")))
