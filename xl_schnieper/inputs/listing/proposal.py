"""Roles from the values, where the headings are in no language that we know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.inputs.listing.headings import Header, Heading
from xl_schnieper.inputs.settings.mapping import Assignment, Assignments, name_for
from xl_schnieper.inputs.tables import relations
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, date_of, year_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError
from xl_schnieper.model.arrays import Floats

_ROWS = 5000
_NEARLY_ALL = 0.9
"""Of a column's cells or a listing's claims. The rest may be totals, notes and slips."""
_SERIAL_DATES = 25_000, 60_000
"""Excel's numbers for 1968 to 2064."""
_LONGEST_DEVELOPMENT = 600
"""In months."""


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
            day = (date.day_first or date.month_first or 0) / 10_000 if date else 0.0
            return year + day if year > FIRST_REAL_YEAR else None

        return self._if_nearly_all(self.filled.map(time))

    def _if_nearly_all(self, values: "pd.Series[object]") -> "pd.Series[float] | None":
        numbers = values.astype(float)
        return numbers.reindex(self.cells.index) if len(numbers) and numbers.notna().mean() >= _NEARLY_ALL else None

    def is_steady_within(self, claims: "pd.Series[str]") -> bool:
        return bool((self.filled.groupby(claims).nunique() <= 1).mean() >= _NEARLY_ALL)


def proposed_roles(grid: Grid, header: Header) -> Assignments:
    """For the roles that no heading gives. Nothing if the values do not show them all."""
    rows = [row for row in grid.filled_rows[: header.row + _ROWS] if row > header.row]
    columns = [
        _Values(heading, pd.Series(grid.cells[rows, heading.column], dtype=object)) for heading in header.headings
    ]
    known = {role: columns[heading.column] for role, heading in header.keys.items()}
    spoken_for = {*header.keys.values(), *header.amounts}
    free = [
        column
        for column in columns
        if len(column.filled) and column.heading not in spoken_for and column.heading not in header.set_aside
    ]
    found: dict[str, list[_Values]] = {}

    def take(role: str, column: _Values | None) -> None:
        if column:
            found[role], known[role] = [column], column
            free.remove(column)

    if "claim" not in known:
        take("claim", _reference(free, columns, header.is_wide))
    claims = known["claim"].cells.map(text_of).replace("", None).ffill() if "claim" in known else None
    if "accident" not in known:
        take("accident", _accident(free, claims))
    if claims is None or "accident" not in known:
        return _assignments(found) if header.is_wide and "accident" in known else ()
    if not header.is_wide and not known.keys() & {"valuation", "development"}:
        take("valuation", _valuation(free, claims, known["accident"]))
        take("development", None if "valuation" in known else _development(free, claims))
    if not header.has_whole_amount:
        amounts = _amounts(free, [columns[heading.column] for heading in header.amounts], claims)
        if any(column in free for columns in amounts.values() for column in columns):  # else the headings have said it
            found |= amounts
    return _assignments(found)


def _assignments(found: dict[str, list[_Values]]) -> Assignments:
    return tuple(
        Assignment("claims", name_for(column.heading.text, column.heading.letter), role)
        for role, columns in found.items()
        for column in columns
    )


def _reference(free: list[_Values], columns: list[_Values], is_wide: bool) -> _Values | None:
    """The finest grouping of the rows in which some year or date stays the same. In a wide listing each row is one."""
    candidates = [column for column in free if column.times is None and len(column.filled) > 1]
    candidates = [column for column in candidates if column.numbers is None or not (column.numbers.dropna() % 1).any()]
    dated = [column for column in columns if column.times is not None]

    def groups_the_rows(column: _Values) -> bool:
        claims = column.cells.map(text_of).replace("", None).ffill()
        recurs = claims.nunique() < 0.95 * len(claims)
        return is_wide or (recurs and any(other.is_steady_within(claims) for other in dated))

    fitting = list(filter(groups_the_rows, candidates))
    texts = [
        column for column in fitting if column.numbers is None and column.filled.nunique() > len(column.cells) / 60
    ]
    if is_wide:
        fitting = [column for column in fitting if column.filled.nunique() > len(column.cells) / 3]
        return next(iter(fitting), None)
    # An amount also recurs while it does not move, but makes more groups than there are claims.
    finest_text = max(texts, key=lambda column: column.filled.nunique(), default=None)
    whole_numbers = [column for column in fitting if column.numbers is not None]
    if finest_text and not any(_is_finer_key(column, finest_text) for column in whole_numbers[:1]):
        return finest_text
    return next(iter(whole_numbers), None)


def _is_finer_key(numbers: _Values, text: _Values) -> bool:
    return numbers.heading.column < text.heading.column and numbers.filled.nunique() > text.filled.nunique()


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
    figures = [one for one in [*headed, *free] if one.numbers is not None and (one in headed or one.times is None)]
    moving = [column for column in figures if not column.is_steady_within(claims)] or figures
    values: dict[_Values, Floats] = {column: column.numbers.fillna(0.0).to_numpy() for column in moving}  # type: ignore[union-attr]
    if not values:
        return {}
    by_size = sorted(values, key=lambda column: -np.abs(values[column]).sum())
    for whole in by_size:
        others = {column.heading.letter: values[column] for column in by_size if column is not whole}
        if any(len(found.plus) > 1 for found in relations.sums_giving(values[whole], others)):
            return {"incurred": [whole]}
    rising = [column for column in by_size if _rises(values[column], claims)]
    for paid in rising:
        for outstanding in (column for column in by_size[:3] if column not in rising):
            if (values[outstanding] < values[paid]).mean() > 1 - _NEARLY_ALL and paid in by_size[:3]:
                return {"paid": [paid], "outstanding": [outstanding]}
    return {"incurred": by_size[:1]}


def _rises(values: Floats, claims: "pd.Series[str]") -> bool:
    steps = pd.Series(values).groupby(claims).diff().dropna()
    return bool((steps > 0).any() and (steps >= 0).mean() >= 0.97)
