"""Cuts the grids into blocks. A file, a sheet, a stacked table and a wide listing's column are each one block."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.column import Heading
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.listing.table import sheet_names
from xl_schnieper.inputs.listing.table.headings import Header, answers_for, find_header, header_at
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.listing.table.rows import TOTAL, Rows, by_measure, cells_where, sort_rows
from xl_schnieper.inputs.listing.table.unknown_headings import proposed_roles
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Cell, Grid, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.meanings import meaning_of, says_indexed
from xl_schnieper.inputs.tables.sources import Loaded
from xl_schnieper.inputs.tables.titles import any_date, stated_valuation, unit_of
from xl_schnieper.model.arrays import Ints, without
from xl_schnieper.phrases import counted, some

EMPTY, REPEATED, TITLE = "Empty row", "Repeated headings", "Title of a block"
REPEATED_AS_IF = "An indexed copy"
NO_HISTORY = "no-history"


@dataclass(frozen=True, eq=False)
class Block:
    grid: Grid
    offset: int
    """Added to a row of the grid, it identifies that row among all the grids."""
    header: Header
    rows: Ints
    keys: dict[str, Heading]
    amounts: list[Heading]
    sources: dict[int, Ints]
    """For a column that is filled down: the row whose value applies to each of `rows`."""
    titles: tuple[str, ...]
    """The text above it, the nearest last."""
    when: Cell = None
    """The valuation or development period of all its rows, where no column gives it."""

    @property
    def is_wide(self) -> bool:
        return self.amounts[0].period is not None

    @property
    def is_dated(self) -> bool:
        """Whether its own columns give the valuation."""
        return self.is_wide or self.time_column is not None

    @property
    def columns(self) -> list[Heading]:
        """All that its rows have. In a wide listing, those of other periods belong to other blocks."""
        if not self.is_wide:
            return self.header.headings
        periods = {text_of(heading.period.label) for heading in self.header.amounts if heading.period}
        elsewhere = periods - {text_of(self.amounts[0].period and self.amounts[0].period.label)}
        return [one for one in self.header.headings if not (one.period and text_of(one.period.label) in elsewhere)]

    @property
    def time_column(self) -> Heading | None:
        return None if self.is_wide else self.keys.get("valuation") or self.keys.get("development")


def read_blocks(sources: Sequence[Loaded], naming: Naming, settings: Settings, log: Log) -> list[Block]:
    for source in sources:
        if not source.grids[0].filled_rows:
            raise source.grids[0].refusal("the listing is empty", "Enter the claims under a row of headings")
    found = [(grid, find_header(grid, naming)) for source in sources for grid in source.grids]
    found, listings = sheet_names.with_accident_years(found, log), []
    for source in sources:
        own, found = found[: len(source.grids)], found[len(source.grids) :]
        listings += _listings(own, source.hidden, log)
    blocks: list[Block] = []
    offset = 0
    for grid, header in sheet_names.with_measures(listings, log):
        blocks += _blocks_of(grid, offset, header, settings, log)
        offset += len(grid.cells)
    if not blocks:
        raise sources[0].grids[0].refusal("the listing has no claims", "Enter the claims under the headings")
    return _dated(_without_indexed_copies(blocks, log), settings, log)


def _without_indexed_copies(blocks: list[Block], log: Log) -> list[Block]:
    """An as-if block may stand under the claims in their own money. The nearest title that speaks of it decides."""

    def is_indexed(block: Block) -> bool:
        title = next((one for one in reversed(block.titles) if says("marks.indexed|marks.nominal", one)), "")
        return says_indexed(title) and not says("marks.nominal", title)

    def claims_of(some_blocks: list[Block]) -> set[Cell]:
        keyed = (one for one in some_blocks if "claim" in one.keys)
        return {cell for one in keyed for cell in one.grid.cells[one.rows, one.keys["claim"].column]}

    copies = list(filter(is_indexed, blocks))
    others = [block for block in blocks if block not in copies]
    if not copies or not others or not claims_of(copies) <= claims_of(others):
        return blocks
    log.decide("Indexed claims", "They were left out.", "The same claims are listed in their own money.", "columns")
    log.leave_out(REPEATED_AS_IF, np.unique(np.concatenate([block.offset + block.rows for block in copies])))
    return others


def with_proposals(grid: Grid, header: Header) -> Header:
    """The header, with roles from the values for those that its headings lack, if that completes it."""
    if not header.missing and header.is_dated and header.has_whole_amount:
        return header
    guesses = proposed_roles(grid, header)
    if not guesses:
        return header
    completed = replace(header, naming=header.naming.with_also(guesses), guesses=guesses)
    return header if completed.missing else completed


def _listings(found: list[sheet_names.Listed], hidden: tuple[str, ...], log: Log) -> list[sheet_names.Listed]:
    """The sheets of a workbook that are listings. A sheet that is nearly a listing is a fault."""
    likeliest = max(found, key=lambda pair: (pair[1].understood, len(pair[0].cells)))
    kept = [(grid, header) for grid, header in found if _is_nearly_a_listing(header)] or [likeliest]
    kept = [(grid, with_proposals(grid, header)) for grid, header in kept]
    for grid, header in kept:
        if header.missing:
            raise _unrecognised(grid, header)
    guesses = dict.fromkeys(guess for _, header in kept for guess in header.guesses)
    if guesses:
        log.ask("read by values", mapped(*guesses, worded="as read"))
    _warn_of_unread_sheets(found, kept, hidden, log)
    return kept


def _is_nearly_a_listing(header: Header) -> bool:
    return len(header.missing) < 2 and ("claim" in header.keys or header.is_wide)


def _warn_of_unread_sheets(
    found: list[sheet_names.Listed], kept: list[sheet_names.Listed], hidden: tuple[str, ...], log: Log
) -> None:
    """Where the listing runs over several sheets, a hidden one may be part of it."""
    read = {grid for grid, _ in kept}
    unread = [grid.sheet for grid, _ in found if grid not in read]
    if len(kept) > 1:
        unread += hidden
    if unread:
        log.warn(
            "unread-sheets",
            f"{found[0][0].origin}: nothing was read from the sheets {some(unread, 10)}, which are hidden or hold no "
            "listing.",
            "Name the sheets to read, as in FILE.xlsx#Sheet.",
        )


def _unrecognised(grid: Grid, header: Header) -> InputError:
    missing = header.missing if header.is_dated else [*header.missing, "valuation"]
    present = some([f"'{heading.text}'" for heading in header.headings if heading.text], 12)
    for role in missing:
        if role in header.named:
            return grid.refusal(f"no column is headed '{header.named[role]}'", f"Set Columns to one of {present}")
    cure = "Name it with the Columns setting: " + "; ".join(f"{role}=HEADING" for role in missing)
    cause = f"no column was recognised for {', '.join(missing)} among {present}"
    if not header.is_dated and "accident" in header.keys:
        cause += ". With only the latest valuation of each claim there is no history to develop"
        cure += (
            ". Or ask the cedant for every year end, and give a file, sheet or block for each, dated by its title, its "
            "name or Valuations. Or give last year's results, to add it to their listing"
        )
    code = NO_HISTORY if missing == ["valuation"] else "column-not-recognised"
    free = [one for one in header.headings if one not in (*header.keys.values(), *header.amounts)]
    answers = answers_for(missing[0], [one for one in free if one.text])
    return InputError([grid.fault(header.row, 0, cause, cure).offering(code, *answers)])


def _blocks_of(grid: Grid, offset: int, first: Header, settings: Settings, log: Log) -> Iterator[Block]:
    """The blocks of one grid. A new one starts under new headings, and under a title that gives a unit or a date."""
    filled = np.array(grid.filled_rows, dtype=np.int64)
    log.leave_out(EMPTY, offset + without(np.arange(first.row + 1, filled[-1]), filled))
    headers, all_repeats = _later_headers(grid, first, filled[filled > first.row])
    titles = [grid.text(row) for row in filled[filled < first.top(grid)].tolist()]
    ends = [*(header.top(grid) for header in headers[1:]), len(grid.cells)]
    for header, end in zip(headers, ends, strict=True):
        below = filled[(filled > header.row) & (filled < end)]
        repeats = below[np.isin(below, all_repeats)]
        rows = sort_rows(grid, header, without(below, repeats), settings.fill_down)
        _account_for_the_rows(grid, offset, rows, repeats, settings, log)
        whole = Block(grid, offset, header, rows.claims, rows.keys, header.amounts, rows.sources, ())
        start = 0
        for gap in _gaps(grid, rows, repeats):
            if _starts_a_block(gap, whole):
                yield from _cut(whole, start, gap.position, titles)
                start = gap.position
            if gap.position == start:
                titles = titles + gap.texts
        yield from _cut(whole, start, len(rows.claims), titles)


def _account_for_the_rows(grid: Grid, offset: int, rows: Rows, repeats: Ints, settings: Settings, log: Log) -> None:
    texts = map(grid.text, rows.notes.tolist())
    is_title = np.array([_gives_a_date(text) or unit_of(text) is not None for text in texts], dtype=bool)
    log.leave_out(TOTAL, offset + rows.totals)
    log.leave_out(REPEATED, offset + repeats)
    log.leave_out(TITLE, offset + rows.notes[is_title])
    log.leave_out("Text without an amount", offset + rows.notes[~is_title])
    if rows.sources:
        evidence = AS_SET if settings.fill_down else "The listing writes it once, over several rows."
        log.decide("Blank references", "A blank reference or year is the one above it.", evidence, "fill_down")


class _Gap(NamedTuple):
    """Notes and repeated headings that stand together among the claims."""

    position: int
    """How many claims' rows come before it."""
    texts: list[str]
    repeats_the_headings: bool


def _gaps(grid: Grid, rows: Rows, repeats: Ints) -> Iterator[_Gap]:
    breaks = np.union1d(rows.notes, repeats)
    positions = np.searchsorted(rows.claims, breaks).tolist()
    for position, run in groupby(zip(positions, breaks.tolist(), strict=True), itemgetter(0)):
        between = [row for _, row in run]
        texts = [grid.text(row) for row in between if row in rows.notes]
        yield _Gap(position, texts, repeats_the_headings=len(texts) < len(between))


def _starts_a_block(gap: _Gap, whole: Block) -> bool:
    if any(map(unit_of, gap.texts)) or says("marks.indexed|marks.nominal", " ".join(gap.texts)):
        return True
    if whole.is_dated:
        return False
    is_at_the_foot = gap.position == len(whole.rows)  # and so belongs to the next headings
    return gap.repeats_the_headings or is_at_the_foot or any(map(_gives_a_date, gap.texts))


def _gives_a_date(text: str) -> bool:
    return bool(stated_valuation([text]) or any_date(text))


def _later_headers(grid: Grid, first: Header, rows: Ints) -> tuple[list[Header], Ints]:
    """The headers that differ from the one before, and the rows of those that only repeat it."""

    def text(top: int, bottom: int) -> list[str]:
        return list(map(words, grid.cells[top : bottom + 1].ravel()))

    accident = first.keys["accident"]
    column = grid.cells[first.top(grid) : first.row + 1, accident.column]
    own = set(map(words, column)) - {""}

    def is_heading(cell: Cell) -> bool:
        return isinstance(cell, str) and (words(cell) in own or meaning_of(cell).role is not None)

    headers, repeats = [first], list[int]()
    for row in rows[cells_where(grid, rows, accident.column, is_heading)].tolist():
        last = headers[-1]
        if row <= max(last.row, repeats[-1] if repeats else 0):
            continue
        height = last.row - last.top(grid)
        tops = [top for top in {row, row - height} if text(top, top + height) == text(last.top(grid), last.row)]
        if tops:
            repeats += range(tops[0], tops[0] + height + 1)
            continue
        header = header_at(grid, row, first.naming)
        if not header.missing:
            headers.append(header)
    return headers, np.array(repeats, dtype=np.int64)


def _cut(whole: Block, start: int, end: int, titles: list[str]) -> Iterator[Block]:
    """Some rows as a block or, in a wide listing, as a block for each period."""
    if start == end:
        return
    rows, sources = whole.rows[start:end], {column: rows[start:end] for column, rows in whole.sources.items()}
    cover = [line for line in whole.grid.cover if whole.is_dated or not _gives_a_date(line)]  # it dates no block
    periods: dict[str, list[Heading]] = {}
    for heading in whole.amounts:
        periods.setdefault(text_of(heading.period and heading.period.label), []).append(heading)
    for amounts in periods.values():
        when = amounts[0].period and amounts[0].period.label
        if "measure" in whole.keys:
            amounts = by_measure(whole.grid, rows, whole.keys["measure"], amounts)
        yield replace(whole, rows=rows, amounts=amounts, sources=sources, titles=(*cover, *titles), when=when)


def _dated(blocks: list[Block], settings: Settings, log: Log) -> list[Block]:
    """Dates the blocks that have no column for it."""
    undated = [block for block in blocks if not block.is_dated]
    if settings.valuations and len(settings.valuations) != len(undated):
        cause = f"it has {counted(len(settings.valuations), 'date')}, for {counted(len(undated), 'block')} without one"
        raise InputError.at("Valuations", cause, "Give a date for each file, sheet or block with no valuation column")
    if not undated:
        return blocks
    evidence, dates = AS_SET, list(settings.valuations)
    if not dates:  # with no other valuation, it takes two different dates to make a history
        evidence, dates = _dates_of(undated, fewest=2 if len(undated) == len(blocks) else 1)
    log.decide("Dates of the blocks", f"{some(list(dict.fromkeys(dates)), 12)}.", evidence, "valuations")
    when = dict(zip(undated, dates, strict=True))
    return [replace(block, when=when.get(block, block.when)) for block in blocks]


def _dates_of(blocks: list[Block], fewest: int) -> tuple[str, list[str]]:
    """The dates of the blocks, from the first kind of evidence that dates them all and tells them apart."""
    for evidence, date_of in _WAYS_TO_DATE.items():
        dates = list(filter(None, map(date_of, blocks)))
        if len(dates) == len(blocks) and len(set(dates)) >= fewest:
            return evidence, dates
    lacking = next((block for block in blocks if not _date_anywhere(block)), blocks[0])
    raise _unrecognised(lacking.grid, lacking.header)


def _date_stated(block: Block) -> str | None:
    return stated_valuation(block.titles)


def _date_in_a_title(block: Block) -> str | None:
    return next(filter(None, map(any_date, reversed(block.titles))), None)


def _date_of_the_sheet(block: Block) -> str | None:
    return any_date(block.grid.sheet or "")


def _date_of_the_file(block: Block) -> str | None:
    return any_date(PurePath(block.grid.origin).stem)


def _date_anywhere(block: Block) -> str | None:
    return _date_stated(block) or _date_of_the_sheet(block) or _date_of_the_file(block)


_WAYS_TO_DATE = {
    "The title of each says so.": _date_stated,
    "The name of each sheet says so.": _date_of_the_sheet,
    "The title of each has that date.": _date_in_a_title,
    "The name of each file says so.": _date_of_the_file,
    "Their titles and names say so.": _date_anywhere,
}
