"""Roles from the values, where the headings are in no language that we know."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from xl_schnieper.inputs.listing.table.headings import Header, Heading
from xl_schnieper.inputs.settings.mapping import Assignment, Assignments, name_for
from xl_schnieper.inputs.tables import relations
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, date_of, year_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError
from xl_schnieper.model.arrays import Floats

_ROWS = 5000
_NEARLY_ALL = 0.9
"""The share of a column's cells, or of the claims, that must fit a role. The rest may be totals, notes and errors."""
_MOST_ROWS = 0.8
"""The share of the rows whose claim must have one date. A claim that fails may be an old one, with many rows."""
_SERIAL_DATES = 25_000, 60_000
"""Excel's numbers for 1968 to 2064."""
_LONGEST_DEVELOPMENT = 600
"""The longest development period, in months."""
_MOST_CLAIMS_PER_ROW = 0.95
"""Where nearly every row has a value of its own, the column numbers rows and not claims."""
_MOST_ROWS_PER_CLAIM, _MOST_WIDE_ROWS_PER_CLAIM = 60, 3
"""A text that recurs more often is a category. A wide listing has at most a row for each measure."""
_SELDOM_FALLS = 0.97
"""The share of its steps in which paid does not fall. The rest are recoveries."""
_LARGEST_COLUMNS = 3
"""Paid and outstanding are looked for among so many, since only incurred can exceed them."""


@dataclass(frozen=True, eq=False)
class _Values:
    heading: Heading
    cells: "pd.Series[object]"

    @cached_property
    def filled(self) -> "pd.Series[object]":
        return self.cells[~self.cells.map(is_blank).astype(bool)]

    @cached_property
    def numbers(self) -> "pd.Series[float] | None":
        read = NumberReader(self.filled, implied=".")

        def number(cell: Cell) -> float | None:
            try:
                return read(cell)
            except UnreadableError:
                return None

        return self._if_nearly_all(self.filled.map(number))

    @cached_property
    def times(self) -> "pd.Series[float] | None":
        """Years, with a date's month and day as decimals."""
        plain = self.numbers
        are_years = plain is None or plain.dropna().between(FIRST_REAL_YEAR, 2100).mean() >= _NEARLY_ALL
        if not are_years and plain is not None and not plain.dropna().between(*_SERIAL_DATES).all():
            return None

        def time(cell: Cell) -> float | None:
            year, date = year_of(cell) or 0, date_of(cell)
            day = date.day / 10_000 if date else 0.0
            return year + day if year > FIRST_REAL_YEAR else None

        return self._if_nearly_all(self.filled.map(time))

    @cached_property
    def as_claims(self) -> "pd.Series[str]":
        """The column read as claim references, where a blank means the reference above."""
        return self.cells.map(text_of).replace("", None).ffill()

    @property
    def amounts(self) -> Floats:
        return np.zeros(len(self.cells)) if self.numbers is None else self.numbers.fillna(0.0).to_numpy()

    @property
    def distinct(self) -> int:
        return int(self.filled.nunique())

    def _if_nearly_all(self, values: "pd.Series[object]") -> "pd.Series[float] | None":
        numbers = values.astype(float)
        return numbers.reindex(self.cells.index) if len(numbers) and numbers.notna().mean() >= _NEARLY_ALL else None

    def is_steady_within(self, claims: "pd.Series[str]") -> bool:
        return bool((self.filled.groupby(claims).nunique() <= 1).mean() >= _NEARLY_ALL)


class _Search:
    """The columns, of which each role takes one that is still free."""

    def __init__(self, grid: Grid, header: Header) -> None:
        rows = [row for row in grid.filled_rows[: header.row + _ROWS] if row > header.row]
        self.columns = [_Values(one, pd.Series(grid.cells[rows, one.column], dtype=object)) for one in header.headings]
        self.known = {role: self.columns[heading.column] for role, heading in header.keys.items()}
        spoken_for = {*header.keys.values(), *header.amounts, *header.set_aside}
        self.free = [column for column in self.columns if len(column.filled) and column.heading not in spoken_for]
        self.found: dict[str, list[_Values]] = {}

    def take(self, role: str, column: _Values | None) -> None:
        if column:
            self.found[role], self.known[role] = [column], column
            self.free.remove(column)

    def take_the_dates(self, claims: "pd.Series[str]") -> None:
        if not self.known.keys() & {"valuation", "development"}:
            self.take("valuation", _valuation(self.free, claims, self.known["accident"]))
            if "valuation" not in self.known:
                self.take("development", _development(self.free, claims))

    def take_the_amounts(self, headed: list[Heading], claims: "pd.Series[str]") -> None:
        """Gives the amounts their roles, unless the values only repeat what the headings have said."""
        amounts = _amounts(self.free, [self.columns[heading.column] for heading in headed], claims)
        if any(column in self.free for columns in amounts.values() for column in columns):
            self.found |= amounts


def proposed_roles(grid: Grid, header: Header) -> Assignments:
    """Proposes a column for each role that no heading gives. It proposes nothing unless the values show them all."""
    search = _Search(grid, header)
    known = search.known
    if "claim" not in known:
        search.take("claim", _reference(search.free, search.columns, header.is_wide))
    claims = known["claim"].as_claims if "claim" in known else None
    if "accident" not in known:
        search.take("accident", _accident(search.free, claims))
    if "accident" not in known:
        return ()
    if claims is None:  # only a wide listing can do without references
        return _assignments(search.found) if header.is_wide else ()
    if not header.is_wide:
        search.take_the_dates(claims)
    if not header.has_whole_amount:
        search.take_the_amounts(header.amounts, claims)
    return _assignments(search.found)


def _assignments(found: dict[str, list[_Values]]) -> Assignments:
    return tuple(
        Assignment("claims", name_for(column.heading.text, column.heading.letter), role)
        for role, columns in found.items()
        for column in columns
    )


def _reference(free: list[_Values], columns: list[_Values], is_wide: bool) -> _Values | None:
    """The finest grouping of the rows in which some year or date stays the same. In a wide listing each row is one."""
    candidates = list(filter(_may_be_references, free))
    if is_wide:
        return next((one for one in candidates if one.distinct > len(one.cells) / _MOST_WIDE_ROWS_PER_CLAIM), None)
    dated = [column for column in columns if column.times is not None]
    return _finest([column for column in candidates if _groups_the_rows(column, dated)])


def _may_be_references(column: _Values) -> bool:
    """Texts or whole numbers, and no dates."""
    if column.times is not None or len(column.filled) < 2:
        return False
    return column.numbers is None or not (column.numbers.dropna() % 1).any()


def _groups_the_rows(column: _Values, dated: list[_Values]) -> bool:
    recurs = column.as_claims.nunique() < _MOST_CLAIMS_PER_ROW * len(column.cells)
    return recurs and any(_dates_the_groups(other, column.as_claims) for other in dated)


def _dates_the_groups(dated: _Values, groups: "pd.Series[str]") -> bool:
    """Rows are counted as well as groups: an amount that is often zero makes one large group of many years."""
    has_one_date = dated.filled.groupby(groups).transform("nunique") <= 1
    return dated.is_steady_within(groups) and has_one_date.mean() >= _MOST_ROWS


def _finest(groupings: list[_Values]) -> _Values | None:
    """An amount also recurs while it does not move, so numbers beat a text only if they stand before it."""
    texts = [one for one in groupings if one.numbers is None and one.distinct > len(one.cells) / _MOST_ROWS_PER_CLAIM]
    text = max(texts, key=lambda column: column.distinct, default=None)
    numbers = next((column for column in groupings if column.numbers is not None), None)
    if text and numbers:
        return numbers if numbers.heading.column < text.heading.column and numbers.distinct > text.distinct else text
    return text or numbers


def _accident(free: list[_Values], claims: "pd.Series[str] | None") -> _Values | None:
    """The earliest of the years and dates that never change within a claim."""
    steady = [one for one in free if one.times is not None and (claims is None or one.is_steady_within(claims))]
    return min(steady, key=lambda column: np.nanmean(np.floor(np.asarray(column.times, dtype=float))), default=None)


def _valuation(free: list[_Values], claims: "pd.Series[str]", accident: _Values) -> _Values | None:
    """It changes within claims, and never comes before the accident."""
    for column in free:
        if column.times is not None and len(column.filled) >= _NEARLY_ALL * len(claims):
            in_order = accident.times is None or (column.times // 1 < accident.times // 1).mean() < 1 - _NEARLY_ALL
            if in_order and not column.is_steady_within(claims):
                return column
    return None


def _development(free: list[_Values], claims: "pd.Series[str]") -> _Values | None:
    """Small whole numbers that recur between claims, and never within one."""
    for column in free:
        numbers = column.numbers
        if numbers is not None and numbers.between(0, _LONGEST_DEVELOPMENT).all() and not (numbers % 1).any():
            once_a_claim = not pd.concat([claims, numbers], axis=1).duplicated().any()
            if once_a_claim and numbers.nunique() <= len(numbers) / 2:
                return column
    return None


def _amounts(free: list[_Values], headed: list[_Values], claims: "pd.Series[str]") -> dict[str, list[_Values]]:
    """A column that adds up others; else a rising one and a falling one, as paid and outstanding; else the largest."""
    candidates = [*headed, *(column for column in free if column.times is None)]
    figures = [column for column in candidates if column.numbers is not None]
    moving = [column for column in figures if not column.is_steady_within(claims)] or figures
    if not moving:
        return {}
    by_size = sorted(moving, key=lambda column: -np.abs(column.amounts).sum())
    return (
        _sum_of_others(by_size)
        or _paid_and_outstanding(by_size[:_LARGEST_COLUMNS], claims)
        or {"incurred": by_size[:1]}
    )


def _sum_of_others(columns: list[_Values]) -> dict[str, list[_Values]]:
    for whole in columns:
        others = {column.heading.letter: column.amounts for column in columns if column is not whole}
        if any(len(found.plus) > 1 for found in relations.sums_giving(whole.amounts, others)):
            return {"incurred": [whole]}
    return {}


def _paid_and_outstanding(columns: list[_Values], claims: "pd.Series[str]") -> dict[str, list[_Values]]:
    """A column that never falls below the rising one is incurred instead."""
    rising = [column for column in columns if _rises(column.amounts, claims)]
    others = [column for column in columns if column not in rising]
    for paid, outstanding in product(rising, others):
        if (outstanding.amounts < paid.amounts).mean() > 1 - _NEARLY_ALL:
            return {"paid": [paid], "outstanding": [outstanding]}
    return {}


def _rises(values: Floats, claims: "pd.Series[str]") -> bool:
    steps = pd.Series(values).groupby(claims).diff().dropna()
    return bool((steps > 0).any() and (steps >= 0).mean() >= _SELDOM_FALLS)
