"""Sorts the rows under one set of headings into claims, totals and notes, and fills in what stands only once."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xl_schnieper.inputs.column import Heading
from xl_schnieper.inputs.lexicon import regex, without
from xl_schnieper.inputs.listing.table.headings import NO_COLUMN, Header
from xl_schnieper.inputs.tables.grid import Cell, Cells, Grid, text_of
from xl_schnieper.inputs.tables.labels import date_of, is_total, words, year_of
from xl_schnieper.inputs.tables.meanings import closure_of, meaning_of
from xl_schnieper.inputs.tables.numbers import NumberReader, is_error_value, looks_numeric
from xl_schnieper.inputs.tables.titles import stated_valuation
from xl_schnieper.model.arrays import Floats, Ints, Mask

TOTAL = "Total"
_WITHIN_A_CLAIM = ("measure", "line", "valuation", "development")
"""The roles that tell the rows of one claim apart, the innermost first."""
_SAMPLE = 2000
_MOST_UNLABELLED_TOTALS = 300
"""More rows without a reference or a year are no totals, but a column that was misread."""
_MOST_CELLS_OF_A_NOTE = 2
"""A label and its text. A claim's row has a reference, a year and a date."""


@dataclass(frozen=True, eq=False)
class Rows:
    claims: Ints
    totals: Ints
    notes: Ints
    keys: dict[str, Heading]
    """The header's, with the column that names each row's measure if there is one."""
    sources: dict[int, Ints]
    """For a column that is filled down: the row whose value applies to each of `claims`."""


def cells_where(grid: Grid, rows: Ints, column: int, test: Callable[[Cell], object]) -> Mask:
    codes, cells = grid.distinct(column)
    passed = np.zeros(len(cells), dtype=bool)
    present = np.flatnonzero(np.bincount(codes[rows], minlength=1))
    passed[present] = [bool(test(cell)) for cell in cells[present]]
    return passed[codes[rows]]


def sort_rows(grid: Grid, header: Header, rows: Ints, fill_down: str | None) -> Rows:
    keys = header.keys | _measure_column(grid, header, rows)
    keys = {role: heading for role, heading in keys.items() if role == "measure" or heading is not keys.get("measure")}
    dated = cells_where(grid, rows, keys["accident"].column, lambda cell: year_of(cell) is not None)
    total = _totals(grid, keys, rows, dated)
    total |= _adds_up_the_rows_above(grid, header, rows, ~total & ~_is_a_claims(grid, keys, rows, dated), total)
    note = np.zeros(len(rows), dtype=bool)
    odd = np.flatnonzero(~total & (~dated | (grid.filled[rows].sum(axis=1) <= _MOST_CELLS_OF_A_NOTE)))
    for column in {heading.column for heading in header.amounts}:
        odd = odd[~cells_where(grid, rows[odd], column, _is_figure)]
    note[odd] = [_is_note(grid, keys, row, bool(dated[at])) for at, row in zip(odd, rows[odd].tolist(), strict=True)]
    claims = rows[~total & ~note]
    sources = {} if fill_down == "no" else _filled_down(grid, keys, claims, forced=fill_down == "yes")
    return Rows(claims, rows[total], rows[note], keys, sources)


def by_measure(grid: Grid, rows: Ints, measure: Heading, amounts: list[Heading]) -> list[Heading]:
    """Each amount column as one heading for each measure that its rows hold."""
    codes, cells = grid.distinct(measure.column)
    labels: dict[str, list[int]] = {}
    for code in np.unique(codes[rows]).tolist():
        labels.setdefault(words(cells[code]), []).append(code)
    return [
        replace(amount, name=name, meaning=meaning_of(name), rows=np.isin(codes[rows], alike))
        for amount in amounts
        for alike in labels.values()
        for name in [text_of(cells[alike[0]])]
    ]


def _measure_column(grid: Grid, header: Header, rows: Ints) -> dict[str, Heading]:
    """It is known by what it holds, whatever its heading."""
    vague = {heading.meaning.role for heading in header.amounts} in ({"amount"}, {"paid"}, {"outstanding"})
    if "measure" in header.keys or words(header.named.get("measure", "")) == NO_COLUMN or not vague:
        return {}
    taken = [*header.amounts, *(heading for role, heading in header.keys.items() if role != "line")]
    for heading in header.headings:
        if heading not in taken and _names_measures(grid.cells[rows[:_SAMPLE], heading.column]):
            return {"measure": heading}
    return {}


def _names_measures(cells: Cells) -> bool:
    """Most say "Paid", "Reserve" or the like. "Reserve change" is a kind of transaction, unless all measures occur."""
    meanings = [meaning_of(cell) for cell in cells if isinstance(cell, str)]
    measures = [meaning for meaning in meanings if meaning.is_amount]
    if len(measures) <= len(cells) / 2:
        return False
    speaks_of_changes = any(meaning.marks & {"movement", "prior"} for meaning in measures)
    return not speaks_of_changes or {meaning.role for meaning in measures} >= {"paid", "incurred"}


def _totals(grid: Grid, keys: dict[str, Heading], rows: Ints, dated: Mask) -> Mask:
    """The rows that a label calls a total. `dated` marks those with an accident year."""
    unnamed = ~grid.filled[rows, keys.get("claim", keys["accident"]).column]
    roles = {heading.column: role for role, heading in reversed(keys.items())}
    total = np.zeros(len(rows), dtype=bool)

    def mark(column: int, among: Mask, says_total: Callable[[Cell], bool]) -> None:
        total[among] |= cells_where(grid, rows[among], column, says_total)

    for column in grid.filled_columns:
        role = roles.get(column)
        if role in ("claim", "line", "valuation", "development"):
            total |= cells_where(grid, rows, column, _is_only_total)
        if role in ("claim", "accident"):  # without a year, even "Total Motor" is no claim
            mark(column, ~dated, is_total)
        elif role is None:
            mark(column, unnamed, _is_only_total)
        elif role != "measure":
            mark(column, unnamed & ~dated, _is_only_total)
    return total[_leads(total | ~unnamed)] if "measure" in keys else total


def _is_a_claims(grid: Grid, keys: dict[str, Heading], rows: Ints, dated: Mask) -> Mask:
    """Whether a row has both an accident year and a reference, or says when or what it is, as one filled down does."""
    inner = [keys[role].column for role in _WITHIN_A_CLAIM if role in keys]
    named = grid.filled[rows, keys.get("claim", keys["accident"]).column]
    return (dated & named) | grid.filled[:, inner][rows].any(axis=1)


def _adds_up_the_rows_above(grid: Grid, header: Header, rows: Ints, suspect: Mask, labelled: Mask) -> Mask:
    """Of the suspect rows, those that are the sum of two or more rows since the last total, or since the top."""
    found = np.zeros(len(rows), dtype=bool)
    columns = sorted({heading.column for heading in header.amounts})
    suspect = suspect & grid.filled[rows][:, columns].any(axis=1) if suspect.any() else suspect
    if not 0 < suspect.sum() <= _MOST_UNLABELLED_TOTALS:
        return found
    amounts = np.column_stack([_numbers(grid, rows, column) for column in columns]) * ~labelled[:, None]
    for at in np.flatnonzero(suspect).tolist():
        own, since = amounts[at].copy(), np.flatnonzero((found | labelled)[:at]).max(initial=-1) + 1
        for above in (amounts[since:at], amounts[:at]):
            terms = int(above.any(axis=1).sum())
            rounding = np.minimum(terms, 1e-3 * np.abs(own))  # a unit for each term, unless the amounts are small
            if terms > 1 and own.any() and (np.abs(above.sum(axis=0) - own) <= rounding)[own != 0].all():
                found[at], amounts[at] = True, 0.0
    return found


def _numbers(grid: Grid, rows: Ints, column: int) -> Floats:
    codes, cells = grid.distinct(column)
    read = NumberReader(cells, implied=grid.decimal or ".")
    return np.array([read.or_zero(cell) for cell in cells])[codes[rows]]


def _is_figure(cell: Cell) -> bool:
    """A dash is a zero in a claim's row, but does not make a row a claim's."""
    return looks_numeric(cell) and text_of(cell).strip("-–—") != ""


def _is_only_total(cell: Cell) -> bool:
    """True of "Grand total" or "Total 2015", but not of references like "SUM-001" or "Total Energies"."""
    if not isinstance(cell, str) or not regex("<general.total>").search(cell.lower()) or not is_total(cell):
        return False  # the first search is the quick one, for a million references
    others = without("general.total|general.beside total", cell)
    return all(re.fullmatch(r"(19|20)\d\d", word) for word in others.split())


def _is_note(grid: Grid, keys: dict[str, Heading], row: int, dated: bool) -> bool:
    """Whether a row without an amount is a title, a remark or a row of units, and not a claim."""
    cells, count = grid.cells[row], grid.filled[row].sum()
    if any(map(is_error_value, cells)):
        return False
    is_a_dated_title = stated_valuation([grid.text(row)]) is not None
    if dated:
        return count == 1 or is_a_dated_title
    if (_has_a_valuation(cells, keys) and not is_a_dated_title) or _has_a_measure_or_closure(cells, keys):
        return False
    return count <= _MOST_CELLS_OF_A_NOTE or not re.search(r"\d", grid.text(row)) or is_a_dated_title


def _has_a_valuation(cells: Cells, keys: dict[str, Heading]) -> bool:
    when = [cells[keys[role].column] for role in ("valuation", "development") if role in keys]
    return any(date_of(cell) or looks_numeric(cell) for cell in when)


def _has_a_measure_or_closure(cells: Cells, keys: dict[str, Heading]) -> bool:
    """In the first column, a word like "Closed" may as well head a section."""
    measure, status = keys.get("measure"), keys.get("status")
    if measure and meaning_of(text_of(cells[measure.column])).is_amount:
        return True
    return status is not None and status.column > 0 and closure_of(text_of(cells[status.column])) != "open"


def _leads(starts: Mask) -> Ints:
    """For each position, the latest one up to it that is marked."""
    return np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))


def _filled_down(grid: Grid, keys: dict[str, Heading], rows: Ints, forced: bool) -> dict[int, Ints]:
    """A blank takes the cell above only where the listing shows that it writes things once."""
    if "claim" not in keys or not len(rows):
        labelled = grid.filled[rows, keys["accident"].column]
        return {keys["accident"].column: rows[_leads(labelled)]} if "measure" in keys and not labelled.all() else {}
    filled = grid.filled[rows]
    may_inherit = _where_blanks_inherit(grid, keys, rows, forced)
    sources = {}
    for role, heading in keys.items():
        inherits = ~filled[:, heading.column] & may_inherit.get(role, False)
        if inherits.any():
            sources[heading.column] = rows[_leads(~inherits)]
    return sources


def _where_blanks_inherit(grid: Grid, keys: dict[str, Heading], rows: Ints, forced: bool) -> dict[str, Mask]:
    """By role, the rows in which a blank means "as above"."""
    claim, accident = keys["claim"].column, keys["accident"].column
    inner = [keys[role].column for role in _WITHIN_A_CLAIM if role in keys]
    filled, references = grid.filled[rows], grid.distinct(claim)[0][rows]
    named = filled[:, claim]
    continued = ~named
    if not forced:
        continued &= filled[:, inner].any(axis=1)
        writes_references_again = (named[1:] & (references[1:] == references[:-1])).any()
        if writes_references_again:  # a row with a year and no reference is then an error
            continued &= ~filled[:, accident]
    references = references[_leads(~continued)]
    same_claim = np.append(False, references[1:] == references[:-1])
    years = grid.distinct(accident)[0][rows][filled[:, accident]]
    years_head_groups = accident < claim and len(np.unique(years)) == len(years)

    inherit = dict.fromkeys(("claim", "event", "currency"), continued)
    inherit |= dict.fromkeys(("accident", "underwriting"), same_claim | years_head_groups)
    inherit["line"] = same_claim & continued
    for role in ("valuation", "development"):
        if role in keys and keys[role].column != inner[0]:  # the innermost changes in every row
            inherit[role] = same_claim
    return inherit
