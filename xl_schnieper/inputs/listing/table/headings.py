"""Finds a listing's headings, on one row or two, and the columns that say which claim and which date a row is."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.column import Heading
from xl_schnieper.inputs.lexicon import without
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.settings.mapping import ADJUSTMENTS, IGNORE, Assignment, Assignments, name_for, same_text
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, numbered_heading, season_of, words
from xl_schnieper.inputs.tables.meanings import (
    MEASURES,
    ROLES,
    Meaning,
    is_unknown,
    key_of,
    meaning_of,
    vague_kind,
)
from xl_schnieper.inputs.tables.numbers import looks_numeric
from xl_schnieper.inputs.tables.titles import unit_of, without_unit

NO_COLUMN = "none"
"""In the Columns setting, switches a role off."""
_TITLE_ROWS = 50
_SHORTEST_RUN, _SHORTEST_RUN_BESIDE_AN_AMOUNT = 3, 6
_DAY_WITHOUT_A_YEAR = r"(?<![\d./-])(?:30|31)(?:\.\d\d\.?|/\d\d)(?![\d./-]| \d{4})"
"""As in "Reserves at 31.12.", which is no period."""


@dataclass(frozen=True, eq=False)
class Header:
    row: int
    headings: list[Heading]
    naming: Naming = field(repr=False)
    guesses: Assignments = ()
    """The roles that were inferred from the values, and not named by the user."""

    @property
    def named(self) -> Mapping[str, str]:
        return self.naming.roles

    @cached_property
    def keys(self) -> dict[str, Heading]:
        """By role, the columns that are not amounts: first as named, then by their headings, then by vague ones."""
        keys = self._named_keys()
        taken = [*keys.values(), *self._named_amounts, *self.set_aside]
        free = [heading for heading in self.headings if heading not in taken]
        for heading in sorted(free, key=lambda heading: heading.meaning.rank):
            role = heading.meaning.role
            if (
                role in (*ROLES, "underwriting")
                and not heading.meaning.is_amount
                and words(self.named.get(role, "")) != NO_COLUMN
            ):
                keys.setdefault(role, heading)
        self._settle_the_years(keys)
        for heading in (one for one in free if one not in keys.values()):
            _take_if_vague(heading, keys)
        if "claim" not in keys and "event" in keys:
            keys["claim"] = keys.pop("event")
        return keys

    def _named_keys(self) -> dict[str, Heading]:
        found = {role: find_heading(self.headings, name) for role, name in self.named.items() if role not in MEASURES}
        return {role: heading for role, heading in found.items() if heading}

    def _settle_the_years(self, keys: dict[str, Heading]) -> None:
        """Claims are grouped by the kind of year that the exposures have. A named development period dates them."""
        alike = self.headed(self.naming.years)
        is_dated_otherwise = keys.keys() & {"valuation", "development"} or any(one.period for one in self.headings)
        if alike and "accident" not in self.named and (self.naming.years != "fiscal" or is_dated_otherwise):
            keys["accident"] = alike
        if "underwriting" in keys:
            keys.setdefault("accident", keys["underwriting"])
        if "development" in self.named and "valuation" not in self.named and "development" in keys:
            keys.pop("valuation", None)

    def headed(self, role: str | None) -> Heading | None:
        own = [one for one in self.headings if role and one.meaning.role == role and one not in self.set_aside]
        return min(own, key=lambda heading: heading.meaning.rank, default=None)

    @cached_property
    def amounts(self) -> list[Heading]:
        """The columns that may hold amounts: in a wide listing, those with a period."""
        found = list(filter(self._may_be_an_amount, self.headings))
        dated = [heading for heading in found if heading.period]
        plain = [heading for heading in found if not heading.period]
        if dated and not self._has_digits_that_are_no_periods(dated, plain):
            return dated
        return plain or [replace(heading, period=None) for heading in dated]

    def _may_be_an_amount(self, heading: Heading) -> bool:
        if heading in self._named_amounts:
            return True
        return heading.meaning.is_amount and heading not in self.set_aside and heading not in self.keys.values()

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
        meanings = [one.meaning for one in self.amounts if one.meaning.role != "amount" or not one.meaning.unknown]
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
        """The roles that no column has. The valuation is not counted, since a title or a name may give it."""
        roles = ("accident",) if self.is_wide else ("claim", "accident")
        missing = [role for role in roles if role not in self.keys]
        return missing if self.amounts else [*missing, "incurred"]

    def top(self, grid: Grid) -> int:
        """The first of its rows."""
        used = [*self.keys.values(), *self.amounts]
        on_one_row = all(text_of(grid.cells[self.row, one.column]).startswith(one.text) for one in used)
        return self.row if on_one_row else self.row - 1

    @property
    def understood(self) -> int:
        return len(self.keys) + len(self.amounts)

    @cached_property
    def _named_amounts(self) -> list[Heading]:
        names = [name for role in MEASURES for name in summands(self.headings, self.named.get(role, ""))]
        return [heading for name in names for heading in _all_meant_by(self.headings, name)]


def _all_meant_by(headings: list[Heading], name: str) -> list[Heading]:
    """In a wide listing, many columns answer to one name. A letter means the first that has it."""
    return [heading for heading in headings if _answers_to(heading, name)] or find_headings(headings, name)[:1]


def _take_if_vague(heading: Heading, keys: dict[str, Heading]) -> None:
    """A heading like "Year" gets the role that is still lacking."""
    kind = "year" if heading.meaning.role == "fiscal" else vague_kind(heading.text)
    if not kind or ("accident" in keys and "development" in keys):
        return
    if kind == "period" and "valuation" not in keys:
        keys.setdefault("development", heading)
    elif kind == "year" and "accident" not in keys:
        keys["accident"] = heading
    else:
        keys.setdefault("valuation", heading)


def find_header(grid: Grid, naming: Naming) -> Header:
    """The first complete row of headings or, failing that, the likeliest."""
    headers = []
    for row in grid.filled_rows[:_TITLE_ROWS]:
        header = header_at(grid, row, naming)
        if not header.missing and all(heading.text for heading in header.keys.values()):
            return header
        headers.append(header)
    return max(headers, key=lambda header: _likeness(grid, header))


class _Likeness(NamedTuple):
    """The signs that a row is the row of headings, the most important first."""

    is_complete: bool
    has_yearly_periods: bool
    keys: int
    texts: int


def _likeness(grid: Grid, header: Header) -> _Likeness:
    texts = sum(not looks_numeric(cell) for cell in grid.cells[header.row, grid.filled[header.row]])
    periods = dict.fromkeys(heading.period.number for heading in header.amounts if heading.period)
    steps = [later - earlier for earlier, later in pairwise(periods)]
    yearly = max(steps.count(step) for step in (1, -1, 12, -12))
    # Amounts of five digits are Excel's dates too, and a few of them follow one another by chance.
    has_three_in_a_row = any(first == second and abs(first) in (1, 12) for first, second in pairwise(steps))
    in_steps = has_three_in_a_row and yearly > len(steps) / 2
    return _Likeness(not header.missing, in_steps and texts > 0, len(header.keys), texts)


def header_at(grid: Grid, row: int, naming: Naming) -> Header:
    """The headings of a row, or of the next one if that completes them."""
    header = Header(row, _headings(grid, row), naming)
    if row + 1 < len(grid.cells) and not header.missing and _may_be_headings(grid, row + 1):
        lower = replace(header, row=row + 1, headings=_headings(grid, row + 1))
        has_words = any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in grid.cells[row + 1])
        gain = lower.understood - header.understood
        if not lower.missing and (gain > 0 or (gain == 0 and has_words)):
            return lower
    return header


def _may_be_headings(grid: Grid, row: int) -> bool:
    """Whether the row is neither a claim nor a caption like "Accident year 2020"."""
    is_a_caption = (
        grid.filled[row].sum() == 1 and grid.filled[row, grid.filled_columns[0]] and re.search(r"\d", grid.text(row))
    )
    return not is_a_caption and not any(map(looks_numeric, grid.cells[row, :2]))


def find_headings(headings: list[Heading], name: str) -> list[Heading]:
    """A name is a column's letter only if no column is headed by it."""
    headed = [heading for heading in headings if _answers_to(heading, name)]
    return headed or [heading for heading in headings if heading.letter == name]


def find_heading(headings: list[Heading], name: str) -> Heading | None:
    return next(iter(find_headings(headings, name)), None)


def answers_for(role: str, candidates: Iterable[Heading]) -> list[Answer]:
    """Each of these columns in that role."""
    names = dict.fromkeys(name_for(heading.name, heading.letter) for heading in candidates)
    return [mapped(Assignment("claims", name, role), worded="role", role=role) for name in names]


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
        if is_blank(cell):
            headings.append(_heading(column, letter, upper))
            continue
        own = _own_or_joined(column, letter, upper, cell)
        headings.append(_under(banners[column], cell, own) if column in banners else own)
    return _with_runs_of_periods(headings)


def _with_runs_of_periods(headings: list[Heading]) -> list[Heading]:
    """Columns like "Skade 1", "Skade 2" and so on hold amounts, whatever their word means."""
    unknown = [
        one for one in headings if one.period and not one.meaning.role and all(map(is_unknown, one.name.split()))
    ]
    runs = Counter(heading.name for heading in unknown)
    has_an_amount = any(one.meaning.role in MEASURES and not one.period for one in headings)
    shortest = _SHORTEST_RUN_BESIDE_AN_AMOUNT if has_an_amount else _SHORTEST_RUN
    amounts = [heading for heading in unknown if runs[heading.name] >= shortest]
    return [
        replace(one, meaning=Meaning("amount", unknown=tuple(one.name.split()))) if one in amounts else one
        for one in headings
    ]


def _own_or_joined(column: int, letter: str, upper: Cell, cell: Cell) -> Heading:
    """One heading may be broken over two rows, as "Accident" above "year"."""
    own = _heading(column, letter, cell)
    if is_blank(upper):
        return own
    joined = _heading(column, letter, f"{text_of(upper)} {text_of(cell)}")
    says_more = (joined.meaning.is_key and not joined.meaning.unknown) or (joined.meaning.role and not own.meaning.role)
    return joined if says_more else own


def _heading(column: int, letter: str, cell: Cell) -> Heading:
    text = text_of(cell).removesuffix(" 00:00:00")
    bare = re.sub(r"100 ?%", " gross ", without_unit(cell)) if isinstance(cell, str) else cell
    if isinstance(bare, str) and re.search(_DAY_WITHOUT_A_YEAR, bare) and not season_of(bare):
        cell = bare = without("time.beside a period", re.sub(_DAY_WITHOUT_A_YEAR, " ", bare))
    period, name = numbered_heading(bare), text_of(cell).removesuffix(" 00:00:00")
    if period:
        stem = without("time.beside a period|time.as at", period.words)
        meaning = meaning_of(stem) if key_of(stem) else Meaning("amount")
        if not meaning.is_key:
            return Heading(text, column, letter, meaning, stem, period)
    return Heading(text, column, letter, meaning_of(cell) if isinstance(cell, str) else Meaning(), name)


def _under(banner: Cell, cell: Cell, own: Heading) -> Heading:
    """A heading with the year, the measure or the basis that is written once above its group."""
    above, below = (_heading(own.column, own.letter, text) for text in (banner, cell))
    if below.period and above.meaning.marks:  # as under "Indexed to 2026", which is no valuation
        above = replace(above, period=None)
    if below.meaning.is_key or (above.period and below.period):
        return own
    name = f"{above.name} {below.name}".strip()
    if below.period and meaning_of(name).unknown:  # as in "Incurred as of"
        name = without("time.beside a period", name)
    meaning = meaning_of(name) if key_of(name) else Meaning("amount")
    is_only_a_unit = meaning.is_amount and unit_of(below.text)
    if not (above.period or below.meaning.is_amount or is_only_a_unit):
        return own
    return Heading(f"{above.text} {below.text}", own.column, own.letter, meaning, name, above.period or below.period)


def _banners(above: list[Cell], cells: list[Cell]) -> dict[int, Cell]:
    """For each column, the cell of the upper row that spans it."""
    upper = {column: _heading(column, "", cell) for column, cell in enumerate(above) if not is_blank(cell)}
    first = next((column for column, cell in enumerate(cells) if not is_blank(cell)), 0)
    banners = {
        column for column, heading in upper.items() if _is_a_banner(heading, len(upper) == 1, starts=column == first)
    }
    spanning = _one_to_a_group(banners, _groups_of_amounts(cells))
    latest = None
    for column in range(len(cells)):  # a merged cell has its value on the left
        if column in upper:
            latest = column
        if latest in banners:
            spanning.setdefault(column, latest)
    return {column: above[banner] for column, banner in spanning.items()}


def _is_a_banner(heading: Heading, stands_alone: bool, starts: bool) -> bool:
    """A year that stands alone above the headings is a title. So are unknown words alone above the first of them."""
    meaning = heading.meaning
    if stands_alone and starts:
        return meaning.is_amount and not meaning.unknown and not heading.period
    if stands_alone:
        return meaning.is_amount and bool(meaning.marks or not heading.period)
    is_a_date = (
        heading.period and heading.period.number > FIRST_REAL_YEAR and all(map(is_unknown, heading.name.split()))
    )
    return meaning.is_amount or bool(is_a_date)


def _groups_of_amounts(cells: list[Cell]) -> list[set[int]]:
    """Their columns. A group ends where its headings start again."""
    groups: list[dict[str, int]] = []
    for column, cell in enumerate(cells):
        if not is_blank(cell) and _heading(column, "", cell).meaning.is_amount:
            if not groups or text_of(cell) in groups[-1]:
                groups.append({})
            groups[-1][text_of(cell)] = column
    return [set(group.values()) for group in groups]


def _one_to_a_group(banners: set[int], groups: list[set[int]]) -> dict[int, int]:
    """Where each group has just one banner, it spans that group, even from the middle."""
    if any(len(group & banners) != 1 for group in groups):
        return {}
    return {column: min(group & banners) for group in groups for column in group}
