"""Roles from the values, where the headings are in no language that we know."""

from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd

from xl_schnieper.inputs.column import Column, Heading
from xl_schnieper.inputs.listing.table.headings import Header
from xl_schnieper.inputs.settings.mapping import Assignments
from xl_schnieper.inputs.tables import relations
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, year_of
from xl_schnieper.inputs.tables.numbers import NumberReader
from xl_schnieper.model.arrays import Floats, Ints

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


def _is_numeric(column: Column) -> bool:
    return _fits_nearly_all(column, column.values)


def _is_dated(column: Column) -> bool:
    if _is_numeric(column):
        numbers = pd.Series(column.values).dropna()
        if numbers.between(FIRST_REAL_YEAR, 2100).mean() < _NEARLY_ALL and not numbers.between(*_SERIAL_DATES).all():
            return False
    return _fits_nearly_all(column, _years(column))


def _fits_nearly_all(column: Column, readings: Floats) -> bool:
    return not column.blank.all() and bool((~np.isnan(readings[~column.blank])).mean() >= _NEARLY_ALL)


@lru_cache(maxsize=64)
def _years(column: Column) -> Floats:
    years = column.each(year_of)
    return np.where(years > FIRST_REAL_YEAR, years, np.nan)


def _as_claims(column: Column) -> Ints:
    """The column read as claim references, where a blank means the reference above."""
    return pd.Series(column.kinds).mask(column.blank).ffill().fillna(-1).to_numpy(dtype=np.int64)


def _is_steady(column: Column, claims: Ints) -> bool:
    return column.share_steady_within(claims) >= _NEARLY_ALL


class _Search:
    """The columns, of which each role takes one that is still free."""

    def __init__(self, grid: Grid, header: Header) -> None:
        rows = [row for row in grid.filled_rows[: header.row + _ROWS] if row > header.row]
        self.columns = [
            Column.of("claims", grid, one, rows, NumberReader(grid.cells[rows, one.column], implied="."))
            for one in header.headings
        ]
        self.known = {role: self.columns[heading.column] for role, heading in header.keys.items()}
        spoken_for = {*header.keys.values(), *header.amounts, *header.set_aside}
        self.free = [column for column in self.columns if len(column.filled) and column.heading not in spoken_for]
        self.found: dict[str, list[Column]] = {}

    def take(self, role: str, column: Column | None) -> None:
        if column:
            self.found[role], self.known[role] = [column], column
            self.free.remove(column)

    def take_the_dates(self, claims: Ints) -> None:
        if not self.known.keys() & {"valuation", "development"}:
            self.take("valuation", _valuation(self.free, claims, self.known["accident"]))
            if "valuation" not in self.known:
                self.take("development", _development(self.free, claims))

    def take_the_amounts(self, headed: list[Heading], claims: Ints) -> None:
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
    claims = _as_claims(known["claim"]) if "claim" in known else None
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


def _assignments(found: dict[str, list[Column]]) -> Assignments:
    return tuple(column.assigned(role) for role, columns in found.items() for column in columns)


def _reference(free: list[Column], columns: list[Column], is_wide: bool) -> Column | None:
    """The finest grouping of the rows in which some year or date stays the same. In a wide listing each row is one."""
    candidates = list(filter(_may_be_references, free))
    if is_wide:
        return next((one for one in candidates if len(one.texts) > len(one.cells) / _MOST_WIDE_ROWS_PER_CLAIM), None)
    dated = [column for column in columns if _is_dated(column)]
    return _finest([column for column in candidates if _groups_the_rows(column, dated)])


def _may_be_references(column: Column) -> bool:
    """Texts or whole numbers, and no dates."""
    if _is_dated(column) or len(column.filled) < 2:
        return False
    return not _is_numeric(column) or not (np.nan_to_num(column.values) % 1).any()


def _groups_the_rows(column: Column, dated: list[Column]) -> bool:
    recurs = len(np.unique(_as_claims(column))) < _MOST_CLAIMS_PER_ROW * len(column.cells)
    return recurs and any(_dates_the_groups(other, _as_claims(column)) for other in dated)


def _dates_the_groups(dated: Column, groups: Ints) -> bool:
    """Rows are counted as well as groups: an amount that is often zero makes one large group of many years."""
    has_one_date = pd.Series(dated.kinds[~dated.blank]).groupby(groups[~dated.blank]).transform("nunique") <= 1
    return _is_steady(dated, groups) and has_one_date.mean() >= _MOST_ROWS


def _finest(groupings: list[Column]) -> Column | None:
    """An amount also recurs while it does not move, so numbers beat a text only if they stand before it."""
    texts = [
        one for one in groupings if not _is_numeric(one) and len(one.texts) > len(one.cells) / _MOST_ROWS_PER_CLAIM
    ]
    text = max(texts, key=lambda column: len(column.texts), default=None)
    numbers = next((column for column in groupings if _is_numeric(column)), None)
    if text and numbers:
        return (
            numbers if numbers.heading.column < text.heading.column and len(numbers.texts) > len(text.texts) else text
        )
    return text or numbers


def _accident(free: list[Column], claims: Ints | None) -> Column | None:
    """The earliest of the years and dates that never change within a claim."""
    steady = [one for one in free if _is_dated(one) and (claims is None or _is_steady(one, claims))]
    return min(steady, key=lambda column: np.nanmean(_years(column)), default=None)


def _valuation(free: list[Column], claims: Ints, accident: Column) -> Column | None:
    """It changes within claims, and never comes before the accident."""
    for column in free:
        if _is_dated(column) and len(column.filled) >= _NEARLY_ALL * len(claims):
            in_order = not _is_dated(accident) or (_years(column) < _years(accident)).mean() < 1 - _NEARLY_ALL
            if in_order and not _is_steady(column, claims):
                return column
    return None


def _development(free: list[Column], claims: Ints) -> Column | None:
    """Small whole numbers that recur between claims, and never within one."""
    for column in free:
        numbers = pd.Series(column.values)
        if _is_numeric(column) and numbers.between(0, _LONGEST_DEVELOPMENT).all() and not (numbers % 1).any():
            once_a_claim = not pd.concat([pd.Series(claims), numbers], axis=1).duplicated().any()
            if once_a_claim and numbers.nunique() <= len(numbers) / 2:
                return column
    return None


def _amounts(free: list[Column], headed: list[Column], claims: Ints) -> dict[str, list[Column]]:
    """A column that adds up others; else a rising one and a falling one, as paid and outstanding; else the largest."""
    candidates = [*headed, *(column for column in free if not _is_dated(column))]
    figures = [column for column in candidates if _is_numeric(column)]
    moving = [column for column in figures if not _is_steady(column, claims)] or figures
    if not moving:
        return {}
    by_size = sorted(moving, key=lambda column: -np.abs(np.nan_to_num(column.values)).sum())
    return (
        _sum_of_others(by_size)
        or _paid_and_outstanding(by_size[:_LARGEST_COLUMNS], claims)
        or {"incurred": by_size[:1]}
    )


def _sum_of_others(columns: list[Column]) -> dict[str, list[Column]]:
    for whole in columns:
        others = {column.heading.letter: np.nan_to_num(column.values) for column in columns if column is not whole}
        if any(len(found.plus) > 1 for found in relations.sums_giving(np.nan_to_num(whole.values), others)):
            return {"incurred": [whole]}
    return {}


def _paid_and_outstanding(columns: list[Column], claims: Ints) -> dict[str, list[Column]]:
    """A column that never falls below the rising one is incurred instead."""
    rising = [column for column in columns if _rises(np.nan_to_num(column.values), claims)]
    others = [column for column in columns if column not in rising]
    for paid, outstanding in product(rising, others):
        if (np.nan_to_num(outstanding.values) < np.nan_to_num(paid.values)).mean() > 1 - _NEARLY_ALL:
            return {"paid": [paid], "outstanding": [outstanding]}
    return {}


def _rises(values: Floats, claims: Ints) -> bool:
    steps = pd.Series(values).groupby(claims).diff().dropna()
    return bool((steps > 0).any() and (steps >= 0).mean() >= _SELDOM_FALLS)
