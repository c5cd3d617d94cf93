"""The values of a located triangle, arranged by accident year and development period."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from xl_schnieper.errors import Fault, Faults
from xl_schnieper.inputs.lexicon import means
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Cells, Grid, text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, words
from xl_schnieper.inputs.tables.numbers import UnreadableError
from xl_schnieper.inputs.triangles.layout import Layout
from xl_schnieper.model.arrays import Floats, Ints, Mask
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import counted

UNSEEN, OPENING = "unseen", "opening"
"""In N, the cells before a year's first valuation, and at it: "opening 3" is three claims already open."""
PART_YEAR = "last diagonal: {} months"
"""In the corner of a triangle that one formula hands to the next."""
_OPENING_STOCK = re.compile(rf"{OPENING} (\d+(\.\d+)?(e[-+]\d+)?)")


@dataclass(frozen=True, eq=False)
class Placed:
    """For each year and period, the row and column of its cell in the grid; -1 where there is none."""

    grid: Grid
    row: Ints
    column: Ints

    @classmethod
    def by_period(cls, layout: Layout, skipped: int = 0) -> Self:
        row, column = np.meshgrid(layout.rows, [-1] * skipped + layout.columns, indexing="ij")
        return cls(layout.grid, row, column)

    @classmethod
    def by_calendar(cls, layout: Layout, skipped: int, settings: Settings) -> Self:
        """Shifts each year left, so that it starts at its own calendar year."""
        placed = cls.by_period(layout, skipped)
        rank, position = np.arange(len(placed.row))[:, None], np.arange(placed.row.shape[1])
        faults = Faults()
        early = Values.read(placed.where(position < rank), settings, faults, future=position < rank)
        for row, column in np.argwhere(early.moved).tolist():
            faults.append(placed.fault(row, column, "there is a value before the accident year began", "Remove it"))
        faults.raise_any()
        shifted = np.append(placed.column[0], np.full(len(rank), -1))[position + rank]
        return replace(placed, column=shifted)

    @property
    def present(self) -> Mask:
        return (self.row >= 0) & (self.column >= 0)

    @property
    def filled(self) -> Mask:
        return self.present & self.grid.filled[self.row, self.column]

    def where(self, kept: Mask) -> Self:
        return replace(self, column=np.where(kept, self.column, -1))

    def resized(self, years: int, periods: int) -> Self:
        if (years, periods) == self.row.shape:
            return self
        pad = ((0, max(years - len(self.row), 0)), (0, max(periods - self.row.shape[1], 0)))
        row, column = (np.pad(axis, pad, constant_values=-1)[:years, :periods] for axis in (self.row, self.column))
        return replace(self, row=row, column=column)

    def fault(self, row: int, column: int, cause: str, cure: str) -> Fault:
        return self.grid.fault(max(self.row[row, column], 0), max(self.column[row, column], 0), cause, cure)

    def positions(self, marked: Mask) -> list[str]:
        return [self.grid.position(*cell) for cell in zip(self.row[marked], self.column[marked], strict=True)]


@dataclass(frozen=True, eq=False)
class Values:
    numbers: Floats
    """NaN where blank or unreadable."""
    unreadable: Mask
    unseen: Mask
    opening: Floats
    """The stock named in each "opening" cell, and NaN elsewhere."""

    @property
    def blank(self) -> Mask:
        return np.isnan(self.numbers) & ~self.unreadable

    @property
    def moved(self) -> Mask:
        return np.nan_to_num(self.numbers) != 0

    @classmethod
    def read(cls, placed: Placed, settings: Settings, faults: Faults, future: Mask) -> Self:
        cells = placed.grid.cells[placed.row, placed.column]
        cells[~placed.present] = None
        read = settings.numbers(cells.ravel(), placed.grid.decimal)
        nothing, no = np.full(cells.shape, np.nan), np.zeros(cells.shape, dtype=bool)
        values = cls(nothing, no, no.copy(), nothing.copy())
        for row, column in np.argwhere(placed.filled).tolist():
            cell = cells[row, column]
            try:
                if not isinstance(cell, str) or cell.startswith("#"):
                    values.numbers[row, column] = read(cell)
                    continue
                stock = _OPENING_STOCK.fullmatch(text_of(cell).casefold())
                if stock:
                    values.unseen[row, column], values.opening[row, column] = True, float(stock[1])
                elif words(cell) == UNSEEN:
                    values.unseen[row, column] = True
                elif not (future[row, column] and means("triangles.no figure", cell)):
                    values.numbers[row, column] = read(cell)
            except UnreadableError as error:
                values.unreadable[row, column] = True
                faults.append(placed.fault(row, column, error.cause, error.cure))
        return values


def place_triangles(first: Layout, second: Layout, settings: Settings) -> tuple[Placed, Placed, int | None]:
    """N and its companion on the same years and periods, and the number of diagonals if the headings give it."""
    calendar = _is_by_calendar(first)
    _check_start(first, calendar)
    second_calendar = _is_by_calendar(second) or (calendar and _has_same_end(first, second))
    _check_alike(first, second, second_calendar)
    skipped = len(first.columns) - len(second.columns)
    new, other = (
        Placed.by_calendar(layout, skip, settings) if by_calendar else Placed.by_period(layout, skip)
        for layout, skip, by_calendar in ((first, 0, calendar), (second, skipped, second_calendar))
    )
    return new, other.resized(*new.row.shape), len(first.columns) if calendar else None


def _check_start(layout: Layout, calendar: bool) -> None:
    if not layout.headings:
        return
    start, years = layout.headings[0], layout.years
    if not calendar:
        may_be_months = len(layout.headings) == 1 or layout.headings[1] - start == 12
        latest_start = 23 if may_be_months else 1  # at 24 months, the first year end is missing
        if start > latest_start:
            raise layout.grid.refusal(f"its periods start at {start}", "Include the first development period")
    elif years and years[0] < FIRST_REAL_YEAR <= start:
        raise layout.grid.refusal("the years run across the top", "Transpose it, so that accident years run down")
    elif years and years[0] != start:
        cause = f"its calendar years start in {start}, and its accident years in {years[0]}"
        raise layout.grid.refusal(cause, "Start both in the same year, or give a claims listing")


def _check_alike(first: Layout, second: Layout, second_calendar: bool) -> None:
    """D may lack its first column, and then its last row too, since they hold nothing."""
    lacking = len(first.rows) - len(second.rows), len(first.columns) - len(second.columns)
    same_years = not (first.years and second.years) or first.years[0] == second.years[0]
    same_periods = _has_same_end(first, second) or (lacking == (0, 0) and _starts_at_the_start(second, second_calendar))
    if not (same_years and same_periods and lacking in ((0, 0), (0, 1), (1, 1))):
        cause = f"it has {_shape(second)}, but {first.grid.name} has {_shape(first)}"
        raise second.grid.refusal(cause, "Give both triangles the same years and periods")


def _starts_at_the_start(layout: Layout, calendar: bool) -> bool:
    """Whether it starts at the first period by its own numbering, which may differ from the other triangle's."""
    first_heading = layout.headings[0] if layout.headings else 0
    if calendar:
        return layout.years is not None and layout.years[:1] == [first_heading]
    return first_heading in (0, 1, 12)


def _has_same_end(first: Layout, second: Layout) -> bool:
    return not (first.headings and second.headings) or first.headings[-1] == second.headings[-1]


def _is_by_calendar(layout: Layout) -> bool:
    """Real years across the top; or, with years numbered like periods, a triangle that hugs the right edge."""
    if not layout.headings:
        return False
    if layout.headings[0] >= FIRST_REAL_YEAR:
        return True
    filled = layout.grid.filled[np.ix_(layout.rows, layout.columns)]
    square = len(layout.rows) > 2 and layout.headings == layout.years
    return square and not np.tril(filled, -1).any() and bool(filled[:, -1].all())


def _shape(layout: Layout) -> str:
    years = f"years {layout.years[0]} to {layout.years[-1]}" if layout.years else counted(len(layout.rows), "row")
    headings = layout.headings
    return f"{years} and " + (
        f"periods {headings[0]} to {headings[-1]}" if headings else counted(len(layout.columns), "column")
    )


def triangle_cells(data: Triangles, kind: str) -> Cells:
    """The "new", "dropped" or "cumulative" triangle as cells that this module reads back."""
    values = getattr(data, kind)
    cells = values.astype(object)
    cells[data.future] = None
    cells[np.isnan(values) & ~data.future] = UNSEEN
    if kind == "new":
        for row, unseen in enumerate((~data.observed & ~data.future).sum(axis=1)):
            if unseen:
                cells[row, unseen - 1] = f"{OPENING} {data.opening[row]:.15g}"
    return cells
