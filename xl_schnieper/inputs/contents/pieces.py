"""Cuts a workbook into pieces, so that each filled cell is in a table or in a note."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from xl_schnieper.inputs.contents import kinds
from xl_schnieper.inputs.contents.kinds import Kind
from xl_schnieper.inputs.layers.facts import REMARK, Fact, named_by, sounds_like_a_term
from xl_schnieper.inputs.listing.table.headings import Header
from xl_schnieper.inputs.listing.table.sheet_names import lacking_accident_years
from xl_schnieper.inputs.series.table import label_year
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import CONTENTS, Assignment, name_for
from xl_schnieper.inputs.tables import regions
from xl_schnieper.inputs.tables.amounts import find_span
from xl_schnieper.inputs.tables.grid import Grid, text_of, without_null_marks
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR
from xl_schnieper.inputs.tables.numbers import looks_numeric

RENAMED = " (cedant)"
"""Follows the title of a cedant's sheet in our workbook, if one of ours has that title."""
_LONGEST_SMALL_TABLE = 60
"""Rows of a table that may share a sheet with the listing, and of a sheet that may be all notes."""
_MOST_TABLES_BESIDE_A_LISTING = 12
"""More pieces than this are the listing itself, with empty rows between its claims."""
_MOST_TITLES = 15
_LONGEST_SERIES_ACROSS = 6
"""The rows of a table whose years run across. A longer one has a row for each claim."""

Found = tuple[Grid, Kind]


@dataclass(frozen=True, eq=False)
class Piece:
    grid: Grid
    kind: Kind
    name: str
    """Its sheet, and its number on that sheet if there are several.

    Unlike an address, this is likely to hold next year.
    """

    def assigned(self, role: str) -> Assignment:
        return Assignment(CONTENTS, self.name, role)

    @cached_property
    def lines(self) -> list[str]:
        """Its first rows."""
        return [self.grid.text(row).replace(" 00:00:00", "") for row in self.grid.filled_rows[:_LONGEST_SMALL_TABLE]]

    @cached_property
    def titles(self) -> list[str]:
        return [self.grid.text(row) for row in _title_rows(self.grid)]

    @property
    def caption(self) -> str:
        return " ".join([self.grid.sheet or "", *self.titles])


def pieces_of(sheets: Sequence[Grid], settings: Settings) -> list[Piece]:
    """The pieces, in the workbook's order."""
    beside = [_tables_beside_a_listing(sheet, settings) for sheet in sheets]
    rests = [without_null_marks(_without(sheet, found)) for sheet, found in zip(sheets, beside, strict=True)]
    headers = {rest: kinds.header_of(rest, settings) for rest in rests if rest.filled_rows}
    dated_by_name = lacking_accident_years(list(headers.items()))
    pieces = []
    for rank, (sheet, rest, found) in enumerate(zip(sheets, rests, beside, strict=True), 1):
        if rest in dated_by_name or (rest in headers and kinds.is_a_listing(rest, headers[rest], settings)):
            found = [*found, *_notes_beside_layers(rest, found, headers[rest].top(rest))]
            on_it = [(_trimmed(_without(rest, found)) if found else rest, Kind.LISTING), *found]
        else:
            on_it = _without_a_listing(sheet, settings)
        pieces += _named(on_it, name_for((sheet.sheet or "").removesuffix(RENAMED), f"Sheet {rank}"))
    return pieces


def _named(found: list[Found], title: str) -> list[Piece]:
    in_order = sorted(found, key=lambda one: (one[0].top, one[0].left + one[0].filled_columns[-1]))
    return [
        Piece(grid, kind, f"{title} #{rank}" if len(found) > 1 else title)
        for rank, (grid, kind) in enumerate(in_order, 1)
    ]


def _tables_beside_a_listing(sheet: Grid, settings: Settings) -> list[Found]:
    """The small tables on a listing's sheet. Only those with a telling title and no column of claims are taken."""
    blocks = _blocks(sheet)
    if len(blocks) > _MOST_TABLES_BESIDE_A_LISTING:
        blocks = [*blocks[: _MOST_TABLES_BESIDE_A_LISTING // 2], *blocks[-_MOST_TABLES_BESIDE_A_LISTING // 2 :]]
    small = [block for block in blocks if len(blocks) > 1 and len(block.cells) <= _LONGEST_SMALL_TABLE]
    headers = {block: kinds.header_of(block, settings) for block in small}
    others = [
        one for one, header in headers.items() if "claim" not in header.keys and not _repeats_years(one, settings)
    ]
    others = [block for block in others if not _continues_the_claims(block, headers[block], blocks)]
    return [found for block in others for found in _tables_in(block, settings) if found[1] in kinds.NAMED_BY_ITS_WORDS]


def _continues_the_claims(block: Grid, header: Header, blocks: list[Grid]) -> bool:
    """Reserves or indexed amounts may stand to the right of the claims, after an empty column."""
    has_periods = len({heading.period.number for heading in header.headings if heading.period}) > 2
    is_to_the_right = any(one.left < block.left and one.top + len(one.cells) > block.top for one in blocks)
    return has_periods and is_to_the_right and len(block.filled_rows) > _LONGEST_SERIES_ACROSS


def _repeats_years(block: Grid, settings: Settings) -> bool:
    table = kinds.year_table(block, settings)
    return bool(table and table.repeats_years and not kinds.layer_table(block, settings))


def _notes_beside_layers(rest: Grid, tables: list[Found], top_of_listing: int) -> list[Found]:
    """Above a listing that shares its sheet with the programme, text that sounds like a term is no title."""
    if all(kind != Kind.LAYERS for _, kind in tables):
        return []
    above = (_row(rest, row) for row in rest.filled_rows if row < top_of_listing)
    return [(note, Kind.NOTE) for note in above if sounds_like_a_term(note.text(0))]


def _without_a_listing(sheet: Grid, settings: Settings) -> list[Found]:
    found = [one for block in _blocks(sheet) for one in _tables_in(block, settings)]
    tables = [one for one in found if one[1] != Kind.UNKNOWN]
    has_layers = any(kind == Kind.LAYERS for _, kind in tables)
    others = [one for one in found if one[1] == Kind.UNKNOWN and not _is_text(one[0])]
    has_other_figures = others or any(_is_a_labelled_figure(grid) for grid, kind in found if kind == Kind.UNKNOWN)
    if not has_layers and len(tables) <= 1 and not (tables and has_other_figures):
        kind = kinds.series_kind(sheet, settings)
        if kind:
            return [(sheet, kind)]  # whole, so that its titles and notes stay with it
    tables += others
    if not has_layers:
        return [*tables, *_notes_together(_without(sheet, tables))]
    titles = [_row(grid, row) for grid, _ in tables for row in _title_rows(grid)]
    terms = {(row.top, row.text(0)): row for row in titles if sounds_like_a_term(row.text(0))}
    rest = _without(sheet, tables)
    return [*tables, *((note, Kind.NOTE) for note in [*terms.values(), *(_row(rest, at) for at in rest.filled_rows)])]


def _notes_together(rest: Grid) -> list[Found]:
    """Joins notes, as on a cover page. A line that sounds like a term of the programme stays separate."""
    rows = (_row(rest, row) for row in rest.filled_rows[:_LONGEST_SMALL_TABLE])
    terms = [(row, Kind.NOTE) for row in rows if sounds_like_a_term(row.text(0))]
    others = _without(rest, terms)
    return [*terms, (_trimmed(others), Kind.NOTE)] if others.filled_rows else terms


def _is_a_labelled_figure(block: Grid) -> bool:
    """Whether it is a single figure, like a rate of commission, and not one more year of the table above."""
    has_a_year = any((label_year(cell) or 0) > FIRST_REAL_YEAR for cell in block.cells[:, 0])
    return not has_a_year and any(map(looks_numeric, block.cells[:, 1:].flat))


def _is_text(block: Grid) -> bool:
    """Whether it consists of sentences, or of labels with a value beside each."""
    if len(block.filled_rows) > _LONGEST_SMALL_TABLE:
        return False
    return all(sum(map(looks_numeric, block.cells[row])) <= 1 for row in block.filled_rows)


def _blocks(sheet: Grid) -> list[Grid]:
    """The blocks between empty rows and columns. Rows that only continue the table above them are part of it."""
    blocks: list[Grid] = []
    for block in regions.pieces(sheet):
        if blocks and _carries_on(blocks[-1], block):
            first, top, left = blocks.pop(), block.top - sheet.top, block.left - sheet.left
            block = sheet.part(first.top - sheet.top, left, top + len(block.cells), left + first.cells.shape[1])
        blocks.append(block)
    return [block for block in blocks if block.filled_rows]


def _carries_on(above: Grid, block: Grid) -> bool:
    if (above.left, above.cells.shape[1]) != (block.left, block.cells.shape[1]) or block.cells.shape[1] < 2:
        return False
    last, first = above.cells[-1], block.cells[0]
    last_years, years = ([(label_year(cell) or 0) > FIRST_REAL_YEAR for cell in row] for row in (last, first))
    figures = list(map(looks_numeric, first[1:]))
    is_alike = figures == list(map(looks_numeric, last[1:])) and years[0] == last_years[0]
    is_a_row_of_headings = all(years[1:])
    is_a_year_or_a_layer = years[0] or sum(figures) > 1  # a label with one figure is a note
    return is_alike and any(figures) and not is_a_row_of_headings and is_a_year_or_a_layer


def _tables_in(block: Grid, settings: Settings) -> list[Found]:
    parts = list(_side_by_side(block)) or [_rows_of_layers(block, settings)]
    found = [(part, kind) for part in parts if (kind := kinds.programme_kind(part, settings))]
    return found or [(block, kinds.series_kind(block, settings) or kinds.other_kind(block))]


def _side_by_side(block: Grid) -> Iterator[Grid]:
    """Programmes under one row of headings, which starts again for each. The columns before the first serve all."""
    for row in block.filled_rows[:_MOST_TITLES]:
        terms = [(named_by(text_of(cell)) or Fact("")).term for cell in block.cells[row]]
        if terms.count("priority") < 2:
            continue
        repeated = next(term for term in terms if term not in ("", REMARK) and terms.count(term) > 1)
        starts = [column for column, term in enumerate(terms) if term == repeated]
        for start, end in pairwise([*starts, len(terms)]):
            cells = block.cells[:, :end].copy()
            cells[:, starts[0] : start] = None
            cells[[below for below in range(row + 1, len(cells)) if not block.filled[below, start:end].any()]] = None
            yield replace(block, cells=cells)
        return


def _rows_of_layers(block: Grid, settings: Settings) -> Grid:
    """The rows of layers, without the remarks under the table or the other lines of a cover page."""
    if len(block.cells) > _LONGEST_SMALL_TABLE:
        return block
    table, width = kinds.layer_table(block, settings), block.cells.shape[1]
    spans = [row for row in block.filled_rows if any(map(find_span, block.cells[row]))]
    if table and table.grid is not block:  # it has a column for each layer
        return block
    if table and ("priority" in table.places or len(table.places) > 1):
        layers = [row for row in table.rows if row in spans or not _is_a_remark(block, row)]
        return block.part(0, 0, max(layers, default=len(block.cells)) + 1, width)
    if not spans:
        return block
    return block.part(0 if table and table.rows[:1] == spans[:1] else spans[0], 0, spans[-1] + 1, width)


def _is_a_remark(block: Grid, row: int) -> bool:
    """A sentence, or the name of a term with its value beside it."""
    cells = block.cells[row, block.filled[row]]
    return len(cells) == 1 or (len(cells) == 2 and sounds_like_a_term(cells[0]))


def _title_rows(grid: Grid) -> list[int]:
    """The rows of one cell that it starts with. A column of spans has none after its first span."""
    titles = []
    for row in grid.filled_rows[:_MOST_TITLES]:
        cells = grid.cells[row, grid.filled[row]]
        if len(cells) > 1 or (find_span(cells[0]) and len(grid.filled_columns) == 1):
            break
        titles.append(row)
    return titles


def _row(grid: Grid, row: int) -> Grid:
    return _trimmed(grid.part(row, 0, row + 1, grid.cells.shape[1]))


def _trimmed(grid: Grid) -> Grid:
    rows, columns = grid.filled_rows, grid.filled_columns
    return grid.part(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1)


def _without(grid: Grid, found: Iterable[Found]) -> Grid:
    parts = [part for part, _ in found]
    if not parts:
        return grid
    cells = grid.cells.copy()
    for part in parts:
        top, left = part.top - grid.top, part.left - grid.left
        cells[top : top + len(part.cells), left : left + part.cells.shape[1]][part.filled] = None
    return replace(grid, cells=cells)
