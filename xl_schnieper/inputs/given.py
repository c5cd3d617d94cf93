"""The tables of one run as they came: those given separately, and those that a submission supplies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from xl_schnieper.errors import Faults
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.contents.submission import Submission
from xl_schnieper.inputs.defined_names import MAPPING_SHEET, PREVIOUS, SUBMISSION
from xl_schnieper.inputs.listing.reader import Listing
from xl_schnieper.inputs.renewal.previous import Previous
from xl_schnieper.inputs.series.next_exposure import Income
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid, text_of, without_null_marks
from xl_schnieper.inputs.tables.regions import chosen_table
from xl_schnieper.inputs.tables.sources import Loaded, Source, load, load_all, load_layers

OPTIONAL = ("selections", "layers", MAPPING_SHEET)
_SHORTEST_INSTRUCTION = 80
"""The length of our shortest instruction, in characters. Our blank sheets have digits only in such sentences."""


@dataclass(frozen=True, eq=False)
class Tables:
    grids: Mapping[str, Grid]
    claims: Sequence[Loaded] = ()
    submission: Submission | None = None
    notes: Sequence[Finding] = ()
    """Notes on where the tables were found."""
    programme: Sequence[Grid] = ()
    """The tables of layers."""
    terms: Sequence[Grid] = ()
    """Notes on the layers."""
    incomes: Sequence[Income] = ()
    previous: Sequence[Previous] = ()
    """What may be last year's, the likeliest first."""
    from_the_submission: tuple[str, ...] = ()
    before: "Tables | None" = None
    """The tables as they were before the submission was searched."""
    listings: dict[object, Listing] = field(default_factory=dict)
    """The claims as they have been read so far, under different settings."""

    @property
    def cells(self) -> int:
        """The size of the listing, or of the submission."""
        grids = self.submission.sheets if self.submission else [grid for one in self.claims for grid in one.grids]
        return sum(grid.cells.size for grid in grids)

    @property
    def as_given(self) -> "Tables":
        return self.before or self

    @property
    def name(self) -> str:
        if self.claims:
            return self.claims[0].grids[0].name
        return self.submission.name if self.submission else self.grids["new"].name

    def completed(self, settings: Settings, log: Log) -> "Tables":
        """Adds the submission's tables. A table that is given separately is used in place of the submission's."""
        if not self.submission:
            return self
        faults, own = Faults(), [name for name, grid in self.grids.items() if is_filled(grid)]
        found = self.submission.tables(settings, [*own, *(["claims"] if self.claims else [])], log, faults)
        faults.raise_any()
        grids = {name: _table(grid, name) for name, grid in found.series.items()}
        grids |= {"layers": found.layers[0]} if found.layers else {}
        return replace(
            self,
            grids={**self.grids, **grids},
            claims=self.claims or [Loaded([grid]) for grid in found.claims],
            programme=found.layers or self.programme,
            terms=found.terms,
            incomes=found.incomes,
            from_the_submission=(*grids, *(["claims"] if found.claims else [])),
            before=self,
        )


def is_filled(grid: Grid) -> bool:
    """Only a sheet of the workbook being run can be left blank."""
    texts = map(text_of, grid.cells.flat)
    return bool(grid.origin) or any(len(text) < _SHORTEST_INSTRUCTION and any(map(str.isdigit, text)) for text in texts)


def load_tables(sources: Mapping[str, Source]) -> Tables:
    faults, grids, claims = Faults(), {}, []
    for name, source in sources.items():
        with faults.gathering():
            if name == "claims":
                claims = [
                    one._replace(grids=list(map(without_null_marks, one.grids))) for one in load_all(source, name)
                ]
            elif name == "layers":
                grids[name] = load_layers(source)
            elif name not in (MAPPING_SHEET, SUBMISSION, PREVIOUS):
                grids[name] = _table(load(source, name), name)
    faults.raise_any()
    submission = Submission(*sources[SUBMISSION]) if SUBMISSION in sources else None
    programme = [grids["layers"]] if "layers" in grids else []
    return Tables(grids, claims, submission, programme=programme, previous=sources.get(PREVIOUS, ()))


def _table(grid: Grid, name: str) -> Grid:
    return grid if name in OPTIONAL else chosen_table(without_null_marks(grid), name)
