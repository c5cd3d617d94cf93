"""Finds a listing's headings, on one row or two, and the columns that say which claim and which date a row is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from xlsxwriter.utility import xl_col_to_name

from xl_schnieper.inputs.listing.naming import Naming
from xl_schnieper.inputs.listing.vocabulary import MEASURES, Meaning, beside_period, key_of, meaning_of
from xl_schnieper.inputs.settings.mapping import ADJUSTMENTS, IGNORE, Assignments, same_text
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, Period, numbered_heading, words
from xl_schnieper.inputs.tables.numbers import looks_numeric
from xl_schnieper.inputs.tables.titles import unit_of, without_unit
from xl_schnieper.model.arrays import Mask

NO_COLUMN = "none"
"""In the Columns setting, switches a role off."""
_TITLE_ROWS = 50
_VAGUE_YEARS = ("year", "annee", "exercice", "jahr", "date", "datum", "quarter", "period")


@dataclass(frozen=True, eq=False)
class Heading:
    text: str
    column: int
    letter: str
    meaning: Meaning
    name: str
    """The text without its period."""
    period: Period | None = None
    rows: Mask | None = None
    """Where measures stand in rows: those of its block that hold this one."""

    def __str__(self) -> str:
        return f"'{self.text}' (column {self.letter})" if self.rows is None else f"the rows '{self.name}'"


@dataclass(frozen=True, eq=False)
class Header:
    row: int
    headings: list[Heading]
    naming: Naming = field(repr=False)
    guesses: Assignments = ()
    """Those of the naming's roles that the values gave, and not the user."""

    @property
    def named(self) -> Mapping[str, str]:
        return self.naming.roles

    @cached_property
    def keys(self) -> dict[str, Heading]:
        """By role, the columns that are not amounts."""
        keys = {
            role: heading
            for role, name in self.named.items()
            if role not in MEASURES and (heading := find_heading(self.headings, name))
        }
        taken = [*keys.values(), *self._named_amounts]
        free = [heading for heading in self.headings if heading not in taken and heading not in self.set_aside]
        for heading in sorted(free, key=lambda heading: heading.meaning.rank):
            role = heading.meaning.role
            if role and not heading.meaning.is_amount and words(self.named.get(role, "")) != NO_COLUMN:
                keys.setdefault(role, heading)
        preferred = self.naming.by_underwriting and "accident" not in self.named
        if "underwriting" in keys and ("accident" not in keys or preferred):
            keys["accident"] = keys["underwriting"]
        if "development" in self.named and "valuation" not in self.named and "development" in keys:
            keys.pop("valuation", None)
        for heading in free:  # headings that say too little, unless nothing else fits
            key = key_of(heading.text)
            if key in _VAGUE_YEARS and not keys.keys() >= {"accident", "development"}:
                role = "valuation" if "accident" in keys or key not in _VAGUE_YEARS[:4] else "accident"
                keys.setdefault("development" if key == "period" and "valuation" not in keys else role, heading)
        if "claim" not in keys and "event" in keys:
            keys["claim"] = keys.pop("event")
        return keys

    @cached_property
    def amounts(self) -> list[Heading]:
        """The columns that may hold amounts: in a wide listing, those with a period."""
        headed = [one for one in self.headings if one.meaning.is_amount and one not in self.set_aside]
        found = [one for one in self.headings if one in self._named_amounts or one in headed]
        found = [one for one in found if one in self._named_amounts or one not in self.keys.values()]
        dated = [heading for heading in found if heading.period]
        plain = [heading for heading in found if not heading.period]
        if dated and not self._has_digits_that_are_no_periods(dated, plain):
            return dated
        return plain or [replace(heading, period=None) for heading in dated]

    def _has_digits_that_are_no_periods(self, dated: list[Heading], plain: list[Heading]) -> bool:
        """As in "Ceded layer 1", beside a column of valuations."""
        if not self.keys.keys() & {"valuation", "development"}:
            return False
        periods = {heading.period.number for heading in dated if heading.period}
        has_own_amount = any(heading.meaning.role in MEASURES or heading in self._named_amounts for heading in plain)
        return len(periods) == 1 or (has_own_amount and max(periods) < FIRST_REAL_YEAR)

    @cached_property
    def set_aside(self) -> list[Heading]:
        """The columns that are ignored or adjust the amount, whose headings then suggest no role."""
        names = [one.column for one in self.naming.of_use(IGNORE, *ADJUSTMENTS, "former claim")]
        return [heading for name in names for heading in find_headings(self.headings, name)]

    @property
    def has_whole_amount(self) -> bool:
        """A heading that says only "Movement" or "Our share" may stand beside the whole under an unknown one."""
        meanings = [heading.meaning for heading in self.amounts]
        roles = {one.role for one in meanings if one.role != "amount" or not one.marks & {"movement", "net", "prior"}}
        is_named = self.named.keys() & set(MEASURES)
        return bool(is_named or self.is_wide or roles & {"incurred", "amount"} or roles >= {"paid", "outstanding"})

    @property
    def is_dated(self) -> bool:
        return self.is_wide or bool(self.keys.keys() & {"valuation", "development"})

    @property
    def is_wide(self) -> bool:
        return any(heading.period for heading in self.amounts)

    @property
    def missing(self) -> list[str]:
        """Apart from the valuation, which a title or a name may give."""
        roles = ("accident",) if self.is_wide else ("claim", "accident")
        return [role for role in roles if role not in self.keys] + ["incurred"] * (not self.amounts)

    def top(self, grid: Grid) -> int:
        """The first of its rows."""
        used = [*self.keys.values(), *self.amounts]
        return self.row - any(not text_of(grid.cells[self.row, one.column]).startswith(one.text) for one in used)

    @property
    def understood(self) -> int:
        return len(self.keys) + len(self.amounts)

    @cached_property
    def _named_amounts(self) -> list[Heading]:
        names = [name for role in MEASURES for name in summands(self.headings, self.named.get(role, ""))]
        return [heading for heading in self.headings if any(_answers_to(heading, name) for name in names)] + [
            heading for name in names if (heading := find_heading(self.headings, name))
        ]


def find_header(grid: Grid, naming: Naming) -> Header:
    """The first complete row of headings or, failing that, the likeliest."""
    headers = []
    for row in grid.filled_rows[:_TITLE_ROWS]:
        headers.append(header_at(grid, row, naming))
        if not headers[-1].missing and all(heading.text for heading in headers[-1].keys.values()):
            return headers[-1]

    def likeness(header: Header) -> tuple[int, ...]:
        texts = sum(not looks_numeric(cell) for cell in grid.cells[header.row, grid.filled[header.row]])
        periods = dict.fromkeys(heading.period.number for heading in header.amounts if heading.period)
        steps = [later - earlier for earlier, later in pairwise(periods)]
        in_steps = any(first == second and abs(first) in (1, 12) for first, second in pairwise(steps))
        return not header.missing, in_steps and texts > 0, len(header.keys), texts

    return max(headers, key=likeness)


def header_at(grid: Grid, row: int, naming: Naming) -> Header:
    """The headings of a row, or of the next one if that completes them."""
    header = Header(row, _headings(grid, row), naming)
    if row + 1 < len(grid.cells) and not header.missing and not any(map(looks_numeric, grid.cells[row + 1, :2])):
        lower = replace(header, row=row + 1, headings=_headings(grid, row + 1))
        has_words = any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in grid.cells[row + 1])
        if not lower.missing and (lower.understood, has_words) > (header.understood, False):
            return lower
    return header


def find_headings(headings: list[Heading], name: str) -> list[Heading]:
    """A name is a column's letter only if no column is headed by it."""
    headed = [heading for heading in headings if _answers_to(heading, name)]
    return headed or [heading for heading in headings if heading.letter == name]


def find_heading(headings: list[Heading], name: str) -> Heading | None:
    return next(iter(find_headings(headings, name)), None)


def summands(headings: list[Heading], name: str) -> list[str]:
    """The columns in a name like "Paid + Paid costs", unless that is itself a heading."""
    whole = any(heading.text.casefold() == name.casefold() for heading in headings)
    return [part.strip() for part in ([name] if whole else name.split("+")) if part.strip()]


def _answers_to(heading: Heading, name: str) -> bool:
    return same_text(heading.text, name) or same_text(heading.name, name) or words(heading.name) == words(name) != ""


def _headings(grid: Grid, row: int) -> list[Heading]:
    cells = grid.cells[row].tolist()
    above = grid.cells[row - 1].tolist() if row else [None] * len(cells)
    banners, headings = _banners(above, cells), []
    for column, (upper, cell) in enumerate(zip(above, cells, strict=True)):
        letter = str(xl_col_to_name(grid.left + column))
        own = _heading(column, letter, upper if is_blank(cell) else cell)
        if not is_blank(cell) and not is_blank(upper):  # one heading broken over two rows
            joined = _heading(column, letter, f"{text_of(upper)} {text_of(cell)}")
            is_key = joined.meaning.role and not joined.meaning.is_amount
            own = joined if is_key or (not own.meaning.role and joined.meaning.role) else own
        if column in banners and not is_blank(cell):
            own = _under(banners[column], cell, own)
        headings.append(own)
    return headings


def _heading(column: int, letter: str, cell: Cell) -> Heading:
    text = text_of(cell).removesuffix(" 00:00:00")
    bare = re.sub(r"100 ?%", " gross ", without_unit(cell)) if isinstance(cell, str) else cell
    if period := numbered_heading(bare):
        name = beside_period(period.words)
        meaning = meaning_of(name) if key_of(name) else Meaning("amount")
        if meaning.is_amount or not meaning.role:
            return Heading(text, column, letter, meaning, name, period)
    return Heading(text, column, letter, meaning_of(text) if isinstance(cell, str) else Meaning(), text)


def _under(banner: Cell, cell: Cell, own: Heading) -> Heading:
    """A heading with the year, the measure or the basis that is written once above its group."""
    above, below = (_heading(own.column, own.letter, text) for text in (banner, cell))
    if (below.meaning.role and not below.meaning.is_amount) or (above.period and below.period):
        return own
    name = f"{above.name} {below.name}".strip()
    meaning = meaning_of(name) if key_of(name) else Meaning("amount")
    if not above.period and not below.meaning.is_amount and not (meaning.is_amount and unit_of(below.text)):
        return own
    return Heading(f"{above.text} {below.text}", own.column, own.letter, meaning, name, above.period or below.period)


def _banners(above: list[Cell], cells: list[Cell]) -> dict[int, Cell]:
    """For each column, the cell of the upper row that spans it. A merged cell has its value on the left."""
    found = {column: _heading(column, "", cell) for column, cell in enumerate(above) if not is_blank(cell)}
    usable = {
        column: heading
        for column, heading in found.items()
        if (heading.meaning.is_amount and not heading.meaning.unknown) and (len(found) > 1 or not heading.period)
    }
    groups: list[dict[str, int]] = []  # a group ends where its headings start again
    for column, cell in enumerate(cells):
        if not is_blank(cell) and _heading(column, "", cell).meaning.is_amount:
            if not groups or text_of(cell) in groups[-1]:
                groups.append({})
            groups[-1][text_of(cell)] = column
    own = [[column for column in group.values() if column in usable] for group in groups]
    if all(len(columns) == 1 for columns in own):
        spanned = {column: above[at] for group, (at,) in zip(groups, own, strict=True) for column in group.values()}
    else:
        spanned = {}
    latest = None
    for column in range(len(cells)):
        latest = column if column in found else latest
        if latest in usable:
            spanned.setdefault(column, above[latest])
    return spanned
