"""Which of a workbook's tables by year are the exposures and the index, and several of them as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import label, set_to
from xl_schnieper.inputs.contents.kinds import Kind, year_table
from xl_schnieper.inputs.contents.pieces import Piece
from xl_schnieper.inputs.contents.roles import (
    BOTH_SERIES,
    Choice,
    Contents,
    names_of,
    only,
    sets_that_fit,
    without,
)
from xl_schnieper.inputs.layers.options import standing_of
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.series import rates
from xl_schnieper.inputs.series.exposure import read_exposure
from xl_schnieper.inputs.series.table import YearTable
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import IGNORE
from xl_schnieper.inputs.tables.grid import Grid, without_null_marks
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.meanings import says_indexed
from xl_schnieper.inputs.tables.titles import UNIT_NAMES, with_unit
from xl_schnieper.model.notation import percent


def assign_the_exposure(contents: Contents) -> None:
    named, alike = contents.free(Kind.EXPOSURE, Kind.EXPOSURE_AND_INDEX), contents.free(Kind.LIKE_AN_EXPOSURE)
    if contents.is_settled("exposure", [piece for piece in named + alike if piece.kind != Kind.EXPOSURE_AND_INDEX]):
        return
    candidates = sorted(named or alike, key=lambda piece: _merit(piece, contents), reverse=True)
    if not candidates:
        return
    copies = [piece for piece in candidates[1:] if _repeats(piece, candidates[0], contents)]
    contents.give(
        [piece for piece in copies if piece.kind != Kind.EXPOSURE_AND_INDEX], IGNORE, "It repeats the exposures."
    )
    candidates = [piece for piece in candidates if piece not in copies]
    sets = sets_that_fit(candidates, lambda first, second: not _years(first, contents) & _years(second, contents))
    if len(sets) == 1:
        why = "Its title or heading says so." if named else "It is the only table of amounts by year."
        contents.give(candidates, "exposure", why if len(candidates) == 1 else "These tables give different years.")
        return
    each, added = [only(parts, candidates, "exposure") for parts in sets], only(candidates, candidates, "exposure")
    lines = [piece for piece in contents.serving_as("claims") if contents.roles[piece].question == "lines of business"]
    choices = [added, *each] if len(lines) == len(candidates) else [*each, added]
    contents.ask("tables of exposures", *choices)


def _table(piece: Piece, contents: Contents) -> YearTable:
    table = year_table(piece.grid, contents.settings)
    assert table
    return table


def _years(piece: Piece, contents: Contents) -> set[int]:
    return set(_table(piece, contents).years)


def _repeats(piece: Piece, other: Piece, contents: Contents) -> bool:
    """As the treaty's statistics do, for the past years."""
    try:
        own, theirs = (read_exposure(one.grid, contents.settings, Log(), Faults()).values for one in (piece, other))
    except InputError:
        return False
    return own.items() <= theirs.items()


def _merit(piece: Piece, contents: Contents) -> tuple[int, int, int, int, bool, int]:
    """Ranks a table of exposures.

    It should be current, complete, of the claims' line, the subject premium, and plainly named.
    """
    years, text = _years(piece, contents), words(" ".join([piece.caption, *piece.lines[:3]]))
    of_the_claims = {word for one in contents.serving_as("claims") for word in words(one.caption).split()}
    shared = len(of_the_claims & set(words(piece.caption).split()))
    standing = min(standing_of(piece.caption).rank, 0)
    return standing, max(years), len(years), shared, says("series.subject", text), -len(words(piece.name).split())


def assign_the_index(contents: Contents) -> None:
    """A series is used only if words call it an index, and only on claims that nothing calls indexed."""
    beside = [piece for piece in contents.serving_as("exposure") if piece.kind == Kind.EXPOSURE_AND_INDEX]
    named = contents.free(Kind.INDEX, Kind.EXPOSURE_AND_INDEX)
    named += [
        piece for piece in beside if contents.roles[piece].name == "exposure" and contents.roles[piece].why != AS_SET
    ]
    alike = contents.free(Kind.LIKE_AN_INDEX)
    if contents.is_settled("index", [piece for piece in named + alike if piece not in beside]):
        return

    def role_of(piece: Piece, is_the_index: bool) -> str:
        if piece in beside:  # it holds the exposures in any case
            return BOTH_SERIES if is_the_index else "exposure"
        return "index" if is_the_index else IGNORE

    def choice(chosen: Piece | None, among: list[Piece]) -> Choice:
        roles = {piece: role_of(piece, piece is chosen) for piece in among}
        return Choice(label("the index", what=repr(chosen.name)) if chosen else label("no index"), roles)

    named.sort(key=lambda piece: (max(_years(piece, contents)), len(_years(piece, contents))), reverse=True)
    indexed = [title for one in contents.serving_as("claims") for title in [one.caption] if says_indexed(title)]
    if named and indexed:
        contents.ask("indexed already", *(choice(piece, named) for piece in (None, *named)), title=indexed[0])
    elif len(named) > 1:
        contents.ask("tables of indices", *(choice(piece, named) for piece in named))
    elif named:
        contents.give(named, role_of(named[0], is_the_index=True), "Its title or heading says so.")
    elif alike and contents.settings.inflation is None:
        contents.ask("like an index", *(choice(piece, alike) for piece in (None, *alike)), names=names_of(alike))


def ask_about_rate_changes(contents: Contents) -> None:
    """They are applied only if the user says so, since the premiums may allow for them already."""
    for piece in contents.free(Kind.RATE_CHANGES):
        if contents.settings.on_level is not None:
            contents.give([piece], IGNORE, "It holds rate changes, and On level is set.")
            continue
        table = _table(piece, contents)
        column = next(one for one in table.figures if rates.stated_use(one) == rates.CHANGES)
        changes = rates.by_year(table.years, column, rates.CHANGES, Faults())
        setting = "; ".join(f"{year}: {percent(change)}" for year, change in sorted(changes.items()))
        applied, place = set_to("on_level", setting, "from 1 January"), piece.grid.name
        contents.ask(
            "rate changes", without(piece), applied, why="It holds rate changes.", name=piece.name, place=place
        )


def joined_exposures(pieces: Sequence[Piece], settings: Settings) -> Grid:
    """Tables of different years follow one another. Those of the same years are added, in the years that all have."""
    faults = Faults()
    parts = [read_exposure(without_null_marks(piece.grid), settings, Log(), faults) for piece in pieces]
    faults.raise_any()
    by_part = [set(part.values) for part in parts]
    years = set.union(*by_part)
    if len(years) < sum(map(len, by_part)):
        years = set.intersection(*by_part)
    is_premium = any(part.is_premium_of_its_day for part in parts)
    unit = min(part.unit if part.unit in UNIT_NAMES else 1.0 for part in parts)
    heading = with_unit("Premium" if is_premium else "Exposure", unit)
    rows = [[year, sum(part.values.get(year, 0.0) * part.unit / unit for part in parts)] for year in sorted(years)]
    cells = np.array([["Year", heading], *rows], dtype=object)
    return replace(pieces[0].grid, cells=cells, origin=names_of(pieces), sheet=None, top=0, left=0)
