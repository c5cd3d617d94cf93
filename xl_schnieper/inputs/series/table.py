"""A table by year, down or across: its years, and its other columns with their headings."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.column import Column, Heading, with_twins_marked
from xl_schnieper.inputs.lexicon import means, regex, says
from xl_schnieper.inputs.series.series import Position, Series
from xl_schnieper.inputs.settings import mapping
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import Assignment, Assignments
from xl_schnieper.inputs.tables.grid import Cell, Cells, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    is_total,
    month_of,
    season_of,
    with_century,
    words,
    year_of,
    years_among,
)
from xl_schnieper.inputs.tables.meanings import OTHER_YEARS, meaning_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, is_error_value, is_figure, looks_numeric
from xl_schnieper.inputs.tables.titles import months_in, unit_of
from xl_schnieper.model.arrays import Floats

_LONGEST = 5000
"""The most rows or columns of a table by year, which is four centuries of months."""
_LABEL_LINES = 30
_HEADING_ROWS, _LONGEST_LABEL = 3, 7
_YEAR_WITH_A_REMARK = re.compile(r"\D*?(?<![\d.,])((?:19|20)\d\d)(?![\d.,]\d|\d)(?:\D*|\s*[QTM]\d\d?)")


class YearKind(NamedTuple):
    """What a table of exposures shows about the listing that goes with it."""

    other: str | None
    """One of OTHER_YEARS, if they are not accident years."""
    seasons: bool
    """Whether its years are written like 2021/22."""
    in_full: bool
    """Whether they have four digits."""
    caption: str
    """Its words, which may name a line of business."""


def year_kind(grid: Grid) -> YearKind:
    cells = grid.cells[:_LONGEST].ravel()[: 4 * _LONGEST]
    texts = [cell for cell in cells if isinstance(cell, str)]
    roles = {meaning_of(text).role for text in texts}
    if any(regex(r"<headings.fiscal> \s? \d").match(words(text)) for text in texts):
        roles.add("fiscal")
    return YearKind(
        other=next((kind for kind in OTHER_YEARS if kind in roles and "accident" not in roles), None),
        seasons=sum(bool(season_of(text)) for text in texts) > 1,
        in_full=_has_real_years_in_a_row(set(years_among(cells))),
        caption=" ".join(text for text in texts if not looks_numeric(text)),
    )


def _has_real_years_in_a_row(years: set[int]) -> bool:
    return any(year > FIRST_REAL_YEAR and year + 1 in years for year in years)


@dataclass(frozen=True, eq=False)
class YearTable:
    grid: Grid
    what: str
    settings: Settings
    across: bool
    year_column: int
    heading_rows: list[int]
    rows: list[int]
    years: list[int]

    @classmethod
    def of(cls, grid: Grid, what: str, settings: Settings) -> Self | None:
        """None if no row or column looks like years with figures beside them."""
        if not grid.filled_rows:
            raise grid.refusal(f"there is no {what}", f"Enter each year and its {what}")
        if max(len(grid.filled_rows), len(grid.filled_columns)) > _LONGEST:
            raise grid.refusal(f"it is too long for a table of {what} by year", "Give one figure for each year")
        found = _line_of_years(grid)
        if not found:
            return None
        across, line = found
        years = _years(grid.cells.T if across else grid.cells, line)
        filled = grid.filled_columns if across else grid.filled_rows
        above = [row for row in filled if row < min(years, default=0)][-_HEADING_ROWS:]
        table = cls(grid, what, settings, across, line, above, list(years), list(years.values()))
        if table._filters_of_rows and not table.columns:
            raise grid.refusal("the mapping leaves it no row", "Check the values to keep")
        return table if table.figures else None

    @property
    def cells(self) -> Cells:
        return self.grid.cells.T if self.across else self.grid.cells

    @cached_property
    def columns(self) -> list[Column]:
        """The columns that hold anything beside a year."""
        numbers = self.grid.filled_rows if self.across else self.grid.filled_columns
        columns = [self._column(number) for number in numbers if number != self.year_column]
        return with_twins_marked([one for one in columns if not one.blank.all() and self._is_let_through(one)])

    def _column(self, number: int) -> Column:
        grid, above = self.grid, self.texts_above(number)
        letter = f"row {grid.top + number + 1}" if self.across else str(xl_col_to_name(grid.left + number))
        mark = grid.decimal
        if self.what == "index":  # 102.696 is not a hundred thousand, whichever mark it has
            mark = "," if any("," in text_of(cell) for cell in self.cells[self.rows, number]) else "."
        numbers = self.settings.numbers(self.cells[self.rows].ravel(), mark)
        heading = Heading(above[-1] if above else "", number, letter)
        column = Column.of(self.what, grid.turned if self.across else grid, heading, self.rows, numbers)
        return replace(column, usual_unit=next(filter(None, map(unit_of, reversed([*self.titles, *above]))), 1.0))

    def texts_above(self, number: int) -> list[str]:
        """A column's headings, the nearest last."""
        return list(filter(None, map(text_of, self.cells[self.heading_rows, number])))

    def position(self, column: Column, rank: int) -> Position:
        row, number = self.rows[rank], column.heading.column
        return (number, row) if self.across else (row, number)

    @cached_property
    def _filters_of_rows(self) -> dict[Assignment, int]:
        """Where the years run across, each row may be a country's. A filter then names a column of their labels."""
        before_the_years = range(min(self.rows, default=0) if self.across else 0)
        labels = {at: text_of(self.cells[at, self.year_column]) for at in before_the_years}
        filters = (one for one in mapping.of_table(self.settings.mapping, self.what) if one.use in mapping.FILTERS)
        return {one: at for one in filters for at, label in labels.items() if mapping.same_text(one.column, label)}

    def _is_let_through(self, column: Column) -> bool:
        return all(one.lets_through(self.cells[at, column.heading.column]) for one, at in self._filters_of_rows.items())

    @property
    def figures(self) -> list[Column]:
        return [column for column in self.columns if column.has_figures]

    @property
    def repeats_years(self) -> bool:
        return len(set(self.years)) < len(self.years)

    @cached_property
    def labels(self) -> Column:
        return self._column(self.year_column)

    @property
    def titles(self) -> list[str]:
        """The text above the table, and its sheet's name."""
        top = self.year_column if self.across else max(self.heading_rows, default=0)
        return [self.grid.sheet or "", *(self.grid.text(row) for row in self.grid.filled_rows if row < top)]

    def named(self, faults: Faults) -> list[tuple[Assignment, Column]]:
        """What the user has said of its columns."""
        found = []
        for assignment in self._assignments:
            headings = [one.title for one in self.columns]
            column = next(
                (one for one in self.columns if assignment.names(one.title, one.heading.letter, headings)), None
            )
            if column:
                found.append((assignment, column))
            elif assignment.use != mapping.IGNORE:
                present = ", ".join(f"'{one.name}'" for one in self.columns)
                cause = f"the mapping names '{assignment.column}', and no column has that heading"
                faults.extend(self.grid.refusal(cause, f"Name one of {present}").faults)
        return found

    def filtered(self, faults: Faults) -> Self:
        kept = np.ones(len(self.rows), dtype=bool)
        for assignment, column in self.named(faults):
            if assignment.use in mapping.FILTERS:
                kept &= list(map(assignment.lets_through, column.cells))
        if not kept.any():
            raise self.grid.refusal("the mapping leaves it no row", "Check the values to keep")
        return replace(self, rows=np.array(self.rows)[kept].tolist(), years=np.array(self.years)[kept].tolist())

    def refuse_stray_rows(self, column: Column, faults: Faults) -> None:
        """A figure with no year beside it is a fault, unless it is a total."""
        total = float(np.nansum(column.values))
        for row in range(len(self.cells)):
            label, cell = self.cells[row, [self.year_column, column.heading.column]]
            if label_year(label) is not None or row in self.rows or not is_figure(cell):
                continue
            is_sum = any(map(is_total, self.cells[row])) or _is_about(cell, total)
            if not is_sum and (row > self.rows[0] or is_error_value(label)):
                position = (self.year_column, row) if self.across else (row, self.year_column)
                faults.append(self.grid.fault(*position, f"'{text_of(label)}' is not a year", "Enter the year"))

    def series(self, values: Floats, columns: list[Column], faults: Faults) -> Series:
        """`columns` has the one that each row's figure stands in."""
        series = Series(self.grid, self.what, labelled=True)
        for rank, (year, value, column) in enumerate(zip(self.years, values.tolist(), columns, strict=True)):
            if year not in series.values:
                series.positions[year] = self.position(column, rank)
            if np.isnan(value):
                if not is_blank(column.cells[rank]):  # its fault is recorded
                    series.values[year] = value
            elif series.values.setdefault(year, value) != value:
                earlier = self.grid.position(*series.positions[year])
                cause = f"year {year} has another {self.what} in {earlier}"
                faults.append(column.fault(rank, cause, "Keep one figure for each year, or filter them in the mapping"))
        return series

    @property
    def _assignments(self) -> Assignments:
        own = mapping.of_table(self.settings.mapping, self.what)
        return tuple(one for one in own if one not in self._filters_of_rows and one.use != mapping.MONTHS)


def label_year(cell: Cell) -> int | None:
    """
    >>> [label_year(cell) for cell in ("2026 (est.)", "Budget 2026", "2024 JAN", "Total 2024", "2020=100")]
    [2026, 2026, 2024, None, None]
    """
    year = year_of(cell)
    if year is not None or not isinstance(cell, str) or is_total(cell):
        return year
    remarked = _YEAR_WITH_A_REMARK.fullmatch(text_of(cell))
    if remarked and len(words(cell).split()) <= 3:
        return int(remarked[1])
    years = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", cell))
    says_how_much = months_in(cell) or says("time.whole year|series.estimate", cell)
    return (
        int(years.pop()) if len(years) == 1 and says_how_much and len(words(cell).split()) <= _LONGEST_LABEL else None
    )


def _line_of_years(grid: Grid) -> tuple[bool, int] | None:
    """Whether the years run across, and their row or column."""
    if len(grid.filled_columns) < 2:
        return None
    likeness = {(False, column): _likeness(grid.cells[:, column]) for column in grid.filled_columns[:_LABEL_LINES]}
    if len(grid.filled_rows) > 1:
        likeness |= {(True, row): _likeness(grid.cells[row]) for row in grid.filled_rows[:_LABEL_LINES]}
    best, first = max(likeness, key=likeness.__getitem__), grid.filled_columns[0]
    if not likeness[best]:
        return None
    # A triangle of premiums has years along both edges, and those down the side are the accident years.
    is_nearly_as_good = likeness[False, first] >= likeness[best] / 2 and likeness[False, first] > 2
    return (False, first) if is_nearly_as_good and _are_real_years(grid.cells[:, first]) else best


def _years(cells: Cells, line: int) -> dict[int, int]:
    """The year of each row. A year that is written once holds for the months under it."""
    years: dict[int, int] = {}
    for row, cell in enumerate(cells[:, line]):
        stands_alone = not any(map(is_figure, np.delete(cells[row], line)))
        is_a_remark = stands_alone and (not years or len(words(cell).split()) > 3)  # which may hold a year too
        year = year_of(cell) if is_a_remark else label_year(cell)
        if year is not None:
            years[row] = year
        elif row - 1 in years and is_blank(cell) and any(map(month_of, cells[row])):
            years[row] = years[row - 1]
    return _across_the_century(years)


def _across_the_century(years: dict[int, int]) -> dict[int, int]:
    """Years like 98, 99, 00 are in order only with their centuries."""
    if {0, 99} <= set(years.values()) and max(years.values()) < 100:
        return {row: with_century(year) for row, year in years.items()}
    return years


def _likeness(line: Cells) -> float:
    """How much a row or column looks like years: they follow one another, or they are of our time."""
    years = {year for year in map(label_year, line) if year is not None}
    following = sum(year + 1 in years for year in years)
    recent = sum(FIRST_REAL_YEAR < year < 2100 for year in years)
    return following + recent / 4 + (len(years) if is_headed_year(line) else 0)


def _are_real_years(line: Cells) -> bool:
    return any((label_year(cell) or 0) > FIRST_REAL_YEAR for cell in line)


def is_headed_year(line: Cells) -> bool:
    return any(
        means("time.year", cell) or meaning_of(cell)[:2] == ("accident", 0) for cell in line if isinstance(cell, str)
    )


def _is_about(cell: Cell, total: float) -> bool:
    for mark in ".,":
        try:
            if abs((NumberReader(chosen=mark)(cell) or 0.0) - total) <= 1e-3 * total:
                return True
        except UnreadableError:
            continue
    return False
