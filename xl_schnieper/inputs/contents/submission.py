"""A cedant's workbook: the role of each piece, the tables that follow, and the contents list that shows both."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from xl_schnieper.errors import Fault, Faults
from xl_schnieper.inputs.account.decisions import NOT_USED, ColumnNote, Log
from xl_schnieper.inputs.contents import listings, programme, series
from xl_schnieper.inputs.contents.kinds import Kind
from xl_schnieper.inputs.contents.pieces import Piece, pieces_of
from xl_schnieper.inputs.contents.roles import BOTH_SERIES, Contents, Role, answer_of, names_of, only, without
from xl_schnieper.inputs.series.next_exposure import Income
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import CONTENTS, IGNORE
from xl_schnieper.inputs.tables.grid import Grid, without_null_marks
from xl_schnieper.inputs.tables.titles import UNIT_NAMES, as_at, unit_of
from xl_schnieper.phrases import some

_WHY_UNUSED = {
    Kind.TREATY_RESULTS: "It holds the treaty's own premiums or results, and not the subject premium.",
    Kind.BANDS: "It is a profile of the policies, and not a programme.",
    Kind.OTHER_SERIES: "This series by year is not labelled as an index, and does not rise like one.",
    Kind.LIKE_AN_INDEX: "It is not labelled as an index, and inflation is given in another way.",
}
_NEEDED = {"claims": "claims listing", "exposure": "table of premiums or exposures by year"}


@dataclass(frozen=True, eq=False)
class Found:
    """The tables of a submission, without those that the user gives separately."""

    claims: Sequence[Grid] = ()
    series: dict[str, Grid] = field(default_factory=dict)
    """The exposure and the index."""
    layers: Sequence[Grid] = ()
    terms: Sequence[Grid] = ()
    """Notes on the layers."""
    incomes: Sequence[Income] = ()


@dataclass(frozen=True, eq=False)
class Submission:
    sheets: Sequence[Grid]
    hidden: tuple[str, ...] = ()
    _pieces: dict[object, list[Piece]] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        return self.sheets[0].origin or "The cedant's sheets"

    def tables(self, settings: Settings, given: Collection[str], log: Log, faults: Faults) -> Found:
        """Writes the contents list in the log, however little is understood."""
        contents = Contents(self._cut(settings), settings, given, log)
        self._warn_of_idle_choices(contents)
        listings.assign_the_claims(contents)
        series.assign_the_exposure(contents)
        series.assign_the_index(contents)
        series.ask_about_rate_changes(contents)
        programme.assign_the_layers(contents)
        programme.assign_the_notes(contents)
        self._assign_the_rest(contents)
        for piece in contents.pieces:
            log.note(_entry(piece, contents.roles[piece]))
        faults.extend(
            self._missing(name, contents) for name in _NEEDED if name not in given and not contents.serving_as(name)
        )
        return _tables_of(contents, faults)

    def _cut(self, settings: Settings) -> list[Piece]:
        """Cuts the workbook into pieces once for all the roles that are tried.

        Named columns may change what a piece is.
        """
        naming = settings.columns, settings.decimal, tuple(one for one in settings.mapping if one.table != CONTENTS)
        if naming not in self._pieces:
            self._pieces[naming] = pieces_of(self.sheets, settings)
        return self._pieces[naming]

    def _warn_of_idle_choices(self, contents: Contents) -> None:
        for table in contents.given:
            for piece in contents.serving_as(table):
                text = f"The mapping takes '{piece.name}' for the {table}, but another table is given, and was used."
                contents.log.warn("role-had-no-effect", f"{text} Remove that one, or empty its sheet, to use this.")

    def _assign_the_rest(self, contents: Contents) -> None:
        for kind, why in _WHY_UNUSED.items():
            contents.give(contents.free(kind), IGNORE, why)
        unknown = contents.free(*Kind)
        if unknown:
            others = [only([one], [one], "exposure") for one in unknown if one.kind == Kind.LIKE_AN_EXPOSURE]
            facts = {"place": self.name, "names": some([repr(piece.name) for piece in unknown], 10)}
            contents.ask("unread tables", without(*unknown), *others, why="It was not recognised.", **facts)
        if self.hidden:
            names = some(list(map(repr, self.hidden)), 10)
            text = f"{self.name}: nothing was read from the hidden {names}. Unhide any sheet that the price needs."
            contents.log.warn("hidden-sheets", text)

    def _missing(self, table: str, contents: Contents) -> Fault:
        unused = [one for one in contents.pieces if contents.roles[one].name == IGNORE and one.kind != Kind.NOTE]
        cause = f"no {_NEEDED[table]} was found among {some([repr(piece.name) for piece in contents.pieces], 12)}"
        example = unused[0].assigned(table) if unused else f"{CONTENTS}!Sheet: {table}"
        cure = f'Choose it on the Mapping sheet, set Mapping like "{example}", or give it separately with --{table}'
        answers = [answer_of(only([piece], [piece], table)) for piece in unused]
        if table == "exposure":
            answers += [answer_of(only([piece], [piece], BOTH_SERIES)) for piece in contents.serving_as("index")]
        return Fault(self.name, cause, cure).offering(f"no-{table}", *answers)


def _entry(piece: Piece, role: Role) -> ColumnNote:
    reading = NOT_USED if role.name == IGNORE else role.name
    lines = piece.lines if piece.kind == Kind.NOTE else piece.lines[: len(piece.titles) + 1]
    unit, date = next(filter(None, map(unit_of, reversed(lines))), None), as_at(lines)
    why = role.why + (f" In {UNIT_NAMES[unit]}." if unit else "") + (f" As at {date[0]}." if date else "")
    reading = f"to confirm: {reading}" if role.question else reading
    return ColumnNote.of(CONTENTS, piece.grid.range, piece.name, piece.lines, reading, why, longest=60, most=2)


def _tables_of(contents: Contents, faults: Faults) -> Found:
    def pieces(table: str) -> list[Piece]:
        return [] if table in contents.given else contents.serving_as(table)

    for table in ("claims", "exposure", "index", "layers"):
        if pieces(table):
            why = contents.roles[pieces(table)[0]].why
            contents.log.decide(f"Table of {table}", f"{names_of(pieces(table))}.", why, "mapping")
    cover = tuple(
        line for piece in pieces("cover") + pieces("terms") for line in piece.lines if as_at([line]) or unit_of(line)
    )
    claims = [without_null_marks(piece.grid) for piece in pieces("claims")]
    found = {table: pieces(table)[0].grid for table in ("exposure", "index") if pieces(table)}
    with faults.gathering():
        if len(pieces("exposure")) > 1:
            found["exposure"] = series.joined_exposures(pieces("exposure"), contents.settings)
    if len(pieces("index")) > 1:
        faults.extend(_several_indices(pieces("index")))
    return Found(
        [replace(grid, cover=cover) for grid in claims] if cover else claims,
        found,
        [piece.grid for piece in pieces("layers")],
        [piece.grid for piece in pieces("terms")] if pieces("layers") else [],
        programme.incomes(contents),
    )


def _several_indices(pieces: list[Piece]) -> list[Fault]:
    (fault,) = pieces[1].grid.refusal(f"{names_of(pieces)} cannot be joined as one index", "Choose one").faults
    return [fault.offering("several-indices", *(answer_of(only([one], pieces, "index")) for one in pieces))]
