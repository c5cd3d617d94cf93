"""A run from a workbook: one of ours, a cedant's, or ours with next year's tables in place of its own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Self

import numpy as np

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.case import Case, named_entries, named_sources, read_case, settings_of
from xl_schnieper.inputs.contents.kinds import layer_table
from xl_schnieper.inputs.contents.submission import Found, Submission
from xl_schnieper.inputs.defined_names import MAPPING_SHEET, PREVIOUS, SUBMISSION, Names, is_ours, read_names
from xl_schnieper.inputs.given import is_filled
from xl_schnieper.inputs.layers.reader import read_layers
from xl_schnieper.inputs.layers.terms import BOUNDS, OFFERS
from xl_schnieper.inputs.renewal.previous import Previous, quotation_in
from xl_schnieper.inputs.settings.answers import with_answers
from xl_schnieper.inputs.settings.declared import Entry, Settings, label_of
from xl_schnieper.inputs.settings.mapping import without_answers
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.sources import Source, load_all, readable
from xl_schnieper.phrases import some

_OF_ONE_YEAR = ("next_exposure", "quoted_year", "valuation_year", "last_months", "valuations")
"""Settings that describe one year's tables, and would be stale with the next."""
_TRIANGLES, _LISTING = {"new", "dropped", "cumulative"}, {"claims", "index", SUBMISSION}


@dataclass(frozen=True, eq=False)
class Inputs:
    """Tables and settings, gathered and not yet read."""

    sources: Mapping[str, Source]
    entries: Mapping[str, Entry]
    notes: tuple[Finding, ...] = ()

    @classmethod
    def named(cls, grids: Mapping[str, Grid]) -> Self:
        return cls({name: source for name, source in named_sources(grids).items() if source}, named_entries(grids))

    @property
    def settings(self) -> Settings:
        """The settings, as far as they can be read."""
        return settings_of(self.entries, self.sources.get(MAPPING_SHEET), Faults())

    def case(self) -> Case:
        return read_case(self.sources, self.entries, notes=self.notes)

    def with_tables(self, tables: Mapping[str, Source]) -> Self:
        """Puts these tables in the place of its own."""
        sources = dict(self.sources)
        if any(tables.keys() & one and sources.keys() & other for one, other in permutations((_TRIANGLES, _LISTING))):
            cause = "the workbook and the separate tables are of different kinds, triangles and a listing"
            raise InputError.at("Input", cause, "Give one or the other")
        if tables.keys() & {"dropped", "cumulative"}:
            sources = {name: source for name, source in sources.items() if name not in ("dropped", "cumulative")}
        renewed = replace(self, sources=sources | dict(tables))
        return renewed._without_stale_settings() if tables.keys() & {"claims", "new", SUBMISSION} else renewed

    def with_previous(self, previous: Previous) -> Self:
        """Puts a last year before any that it keeps already.

        A corrected submission of the same year still uses those.
        """
        others = [] if previous.is_named else self.sources.get(PREVIOUS, [])
        return replace(self, sources={**self.sources, PREVIOUS: [previous, *others]})

    def renewed_by(self, path: Path, names: Names, name: str) -> Self:
        """Takes next year's submission. What it holds now, the workbook with these `names`, becomes last year's."""
        renewed = self.with_submission(path)._without_offers()
        has_layers = SUBMISSION in self.sources or ("layers" in self.sources and is_filled(self.sources["layers"]))
        return renewed.with_previous(Previous(name, self.case, quotation_in(names))) if has_layers else renewed

    def _without_offers(self) -> Self:
        """The expiring premiums would otherwise be taken for this year's offer."""
        grid = self.sources.get("layers")
        table = layer_table(grid, self.settings) if isinstance(grid, Grid) else None
        columns = (
            [at for term, at in table.places.items() if term in (*OFFERS, *BOUNDS, "swing", "income")] if table else []
        )
        if not (grid and table and table.grid.filled[np.ix_(table.rows, columns)].any()):
            return self
        cells = grid.cells.copy()
        (cells if table.grid is grid else cells.T)[np.ix_(table.rows, columns)] = None
        note = Finding(
            "offers-cleared", "The offers were those of the tables replaced, and were cleared. Enter the new ones."
        )
        return replace(self, sources={**self.sources, "layers": replace(grid, cells=cells)}, notes=(*self.notes, note))

    def with_submission(self, path: Path) -> Self:
        """Layers that it has already are kept, and so is a series that the submission lacks."""
        (book,) = load_all(path, SUBMISSION)
        if not book.grids[0].filled_rows:
            raise InputError.at(
                str(path), "no claims listing was found, since it is empty", "Choose the cedant's workbook"
            )
        supplied = Submission(book.grids).tables(self.settings, (), Log(), Faults())
        former = {name: grid for name, grid in self._series_in_use().items() if name not in supplied.series}
        kept = {name: source for name, source in self.sources.items() if name not in ("claims", "exposure", "index")}
        notes = (Finding("table-kept", f"{path.name} has no {name}, so this workbook's was kept.") for name in former)
        renewed = replace(self, sources=kept | former, notes=(*self.notes, *notes, *self._other_layers(supplied, path)))
        return renewed.with_tables({SUBMISSION: book})

    def _other_layers(self, supplied: Found, path: Path) -> list[Finding]:
        own, settings = self.sources.get("layers"), replace(self.settings, priority=(), mapping=())
        with suppress(InputError):
            ours, theirs = (read_layers(grids, settings, Log()) for grids in ([own] if own else [], supplied.layers))
            if ours and theirs and {layer.span for layer in ours} != {layer.span for layer in theirs}:
                spans = some([layer.span for layer in theirs])
                text = f"{path.name} has the layers {spans}, but this workbook's were kept."
                return [Finding("layers-kept", f"{text} To price those, empty the Layers sheet and Priority.", 1.0)]
        return []

    def _series_in_use(self) -> dict[str, Grid]:
        own = {name: self.sources[name] for name in ("exposure", "index") if name in self.sources}
        own = {name: grid for name, grid in own.items() if is_filled(grid)}
        if SUBMISSION not in self.sources:
            return own
        return Submission(self.sources[SUBMISSION].grids).tables(self.settings, own, Log(), Faults()).series | own

    def _without_stale_settings(self) -> Self:
        settings = self.settings
        stale = [name for name in _OF_ONE_YEAR if getattr(settings, name) != getattr(Settings(), name)]
        if not stale:
            return self
        note = f"The workbook's {', '.join(map(label_of, stale))} belonged to the tables replaced, and was cleared."
        entries, sources = (
            {name: entry for name, entry in self.entries.items() if name not in stale},
            dict(self.sources),
        )
        if MAPPING_SHEET in sources:
            sources[MAPPING_SHEET] = without_answers(sources[MAPPING_SHEET], stale)
        return replace(self, sources=sources, entries=entries, notes=(*self.notes, Finding("settings-cleared", note)))


def gathered(
    workbook: Path | None,
    submission: Path | None,
    tables: Mapping[str, Source],
    overrides: Mapping[str, Entry],
    answers: Sequence[str] = (),
    previous: Path | None = None,
) -> Inputs:
    """Separate tables and settings win over a submission's, and those over the workbook's. Answers win over all."""
    names = _names_of(workbook) if workbook else None
    if workbook and not names:
        if submission:
            raise InputError.at(str(workbook), "it is a submission, and another is given", "Give one of the two")
        submission = workbook
    inputs = Inputs.named(read_names(names, str(workbook)) if names else {})
    if submission:
        inputs = inputs.renewed_by(submission, names, str(workbook)) if names else inputs.with_submission(submission)
    if previous:
        inputs = inputs.with_previous(previous_in(previous))
    inputs = inputs.with_tables(tables)
    return replace(inputs, entries=with_answers({**inputs.entries, **overrides}, answers, "Answer"))


def previous_in(path: Path) -> Previous:
    names = _names_of(path)
    if not names:
        raise InputError.at(
            str(path), "it is not a workbook of ours", "Give last year's results, and not its submission"
        )
    return Previous(str(path), Inputs.named(read_names(names, str(path))).case, quotation_in(names), is_named=True)


def _names_of(path: Path) -> Names | None:
    """None if it is not one of ours."""
    from xl_schnieper.inputs.tables.xlsx_files import XlsxFile  # openpyxl is slow to import

    with readable(path) as kind:
        if kind == ".csv":
            raise InputError.at(str(path), "it is not a workbook", "Give other files as --new, --dropped or --claims")
        book = XlsxFile(path) if kind == ".xlsx" else None
        return book.named if book and is_ours(book.named) else None
