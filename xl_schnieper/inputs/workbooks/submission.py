"""A cedant's own workbook: which of its sheets, or parts of them, hold the claims, premiums, index and programme."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.layers.columns import LayerTable
from xl_schnieper.inputs.listing import sheets
from xl_schnieper.inputs.listing.blocks import with_proposals
from xl_schnieper.inputs.listing.headings import Header, find_header
from xl_schnieper.inputs.listing.naming import Naming
from xl_schnieper.inputs.series.exposure import EXPOSURE_WORDS
from xl_schnieper.inputs.series.index import INDEX_WORDS
from xl_schnieper.inputs.series.table import Column, YearTable
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid, without_null_marks
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.numbers import looks_numeric
from xl_schnieper.inputs.tables.regions import pieces
from xl_schnieper.inputs.tables.sources import Loaded, load_all
from xl_schnieper.phrases import some

_FEWEST_FIGURES = 4
"""A sheet with fewer is a cover page or a note, and is passed over without a warning."""
_LARGEST_INDEX = 2000
"""Premiums in thousands or millions can be as small, so a heading comes first."""
_MOST_ROWS_A_YEAR = 19
"""In a series: the year, its halves, its quarters and its months."""


@dataclass(frozen=True, eq=False)
class Submission:
    tables: dict[str, Loaded | Grid]
    """The claims, and as far as they were found the exposure, the index and the layers."""
    warnings: list[str]


class _Candidate(NamedTuple):
    grid: Grid
    is_headed: bool
    """Whether its words say what it is, and not just its values."""


def read_submission(path: Path, settings: Settings, given: Sequence[str] = ()) -> Submission:
    """`given` are the tables that the user supplies apart, which are then not looked for."""
    (book,) = load_all(path, "submission")
    grids = [without_null_marks(grid) for grid in book.grids]
    listings = _listings(grids, settings)
    others = [whole for whole, grid in zip(book.grids, grids, strict=True) if grid not in listings]
    found = _candidates(others, settings)
    tables: dict[str, Loaded | Grid] = {"claims": Loaded(listings)} if listings else {}
    for name, candidates in found.items():
        if name not in given and candidates:
            tables[name] = _the_one(name, candidates, path)
    _require_claims_and_exposure({*tables, *given}, book, path)
    unread = [*_unread_sheets(others, tables, found, given), *book.hidden]
    sheet_names = some(list(map(repr, unread)), 10)
    warning = f"{path.name}: nothing was read from {sheet_names}. Check that the price needs nothing there."
    if "claims" in given:
        tables.pop("claims", None)
    return Submission(tables, [warning] if unread else [])


def _candidates(grids: list[Grid], settings: Settings) -> dict[str, list[_Candidate]]:
    found: dict[str, list[_Candidate]] = {"exposure": [], "index": [], "layers": []}
    for grid in grids:
        for name, candidate in _tables_on(grid, settings):
            found[name].append(candidate)
    return found


def _require_claims_and_exposure(at_hand: set[str], book: Loaded, path: Path) -> None:
    for name, what in (("claims", "claims listing"), ("exposure", "table of premiums or exposures by year")):
        if name not in at_hand:
            cause = f"no {what} was found on its sheets {some([repr(grid.sheet) for grid in book.grids], 12)}"
            cure = f"Name it, as in --{name} {path.name}#Sheet, or paste it into a template"
            raise InputError.at(str(path), cause, cure)


def _unread_sheets(
    grids: list[Grid], tables: dict[str, Loaded | Grid], found: dict[str, list[_Candidate]], given: Sequence[str]
) -> list[str]:
    """Apart from those whose table the user has replaced."""
    read = {table.sheet for table in tables.values() if isinstance(table, Grid)}
    replaced = {one.grid.sheet for name in given for one in found.get(name, ())}
    return [grid.sheet or "" for grid in grids if grid.sheet not in read | replaced and _has_figures(grid)]


def _listings(grids: list[Grid], settings: Settings) -> list[Grid]:
    naming = Naming.of(settings, by_underwriting=False)
    headed = [(grid, find_header(grid, naming)) for grid in grids if grid.filled_rows]
    dated_by_name = sheets.lacking_accident_years(headed)
    return [grid for grid, header in headed if grid in dated_by_name or _is_a_listing(grid, header, settings)]


def _is_a_listing(grid: Grid, header: Header, settings: Settings) -> bool:
    header = with_proposals(grid, header)
    has_claims = "claim" in header.keys or (header.is_wide and _repeats_its_years(grid, settings))
    return not header.missing and has_claims and _is_no_series(grid, header.guesses, settings)


def _repeats_its_years(grid: Grid, settings: Settings) -> bool:
    """A triangle of premiums has the shape of a wide listing, but one row for each year."""
    table = _year_table(grid, "exposure", settings)
    return table is None or table.repeats_years


def _is_no_series(grid: Grid, guesses: Sequence[object], settings: Settings) -> bool:
    """Where only the values suggest a listing, they must not suit a table by year better."""
    if not guesses:
        return True
    caption = words(" ".join([grid.sheet or "", *map(grid.text, grid.filled_rows[:3])]))
    return _repeats_its_years(grid, settings) and not INDEX_WORDS.search(caption)


def _tables_on(sheet: Grid, settings: Settings) -> Iterator[tuple[str, _Candidate]]:
    """The whole sheet if it holds one table, so that its titles and notes stay with it."""
    found = [(name, candidate) for piece in pieces(sheet) for name, candidate in _kinds_of(piece, settings)]
    if len({candidate.grid for _, candidate in found}) > 1 or (found and found[0][0] == "layers"):
        yield from found
    else:
        yield from list(_kinds_of(sheet, settings)) or found


def _kinds_of(grid: Grid, settings: Settings) -> Iterator[tuple[str, _Candidate]]:
    """One table may hold both the premiums and the index."""
    try:
        layers = LayerTable.of(grid, settings)
    except InputError:
        layers = None
    table = _year_table(without_null_marks(grid), "index", settings)
    if layers and not (table and len(layers.columns) < 2):
        yield "layers", _Candidate(grid, len(layers.columns) > 1 or layers.header >= 0)
    elif table and _is_a_run_of_years(table):
        yield from ((name, _Candidate(grid, is_headed)) for name, is_headed in _series_in(table))


def _series_in(table: YearTable) -> list[tuple[str, bool]]:
    """Those that words name or, if they name none, those that the values suggest."""
    kinds = sorted({_kind_of(column, table) for column in table.figures if len(set(column.values)) > 1})
    return [(name, is_headed) for name, is_headed in kinds if is_headed] or kinds


def _year_table(grid: Grid, what: str, settings: Settings) -> YearTable | None:
    try:
        return YearTable.of(grid, what, settings)
    except InputError:
        return None


def _is_a_run_of_years(table: YearTable) -> bool:
    years = sorted(set(table.years))
    follow = sum(later == earlier + 1 for earlier, later in pairwise(years))
    may_be_months = years[0] <= 12
    return not may_be_months and follow >= max(1, len(years) / 2) and len(table.years) <= _MOST_ROWS_A_YEAR * len(years)


def _kind_of(column: Column, table: YearTable) -> tuple[str, bool]:
    """And whether words say so: its own heading, or else the titles and the sheet's name."""
    is_small = np.nanmax(np.abs(column.values), initial=0.0) < _LARGEST_INDEX
    for caption in (words(" ".join(column.headings[-1:])), words(" ".join(table.titles))):
        speaks_of_index = INDEX_WORDS.search(caption) and not {"rate", "tarif", "premium"} & set(caption.split())
        if speaks_of_index and is_small:
            return "index", True
        if EXPOSURE_WORDS.search(caption) and not (is_small and INDEX_WORDS.search(caption)):
            return "exposure", True
    return "index" if is_small and _starts_like_an_index(column) else "exposure", False


def _starts_like_an_index(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    return bool(np.isin(values, (1, 100)).any() or (values % 1).any())


def _the_one(name: str, candidates: list[_Candidate], path: Path) -> Grid:
    likeliest = [one.grid for one in candidates if one.is_headed] or [one.grid for one in candidates]
    if len(likeliest) > 1:
        places = [f"{grid.sheet}!{grid.range}" for grid in likeliest]
        cure = f'Name the one to use, as in --{name} "{path.name}#{places[0]}", or import a copy without the others'
        raise InputError.at(str(path), f"several tables could be the {name} ({some(places)})", cure)
    return likeliest[0]


def _has_figures(grid: Grid) -> bool:
    return sum(map(looks_numeric, grid.cells[:200].ravel())) >= _FEWEST_FIGURES
