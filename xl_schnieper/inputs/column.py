"""A column of any table: of the claims, the exposures, the index or the layers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_schnieper.errors import Fault, Faults
from xl_schnieper.inputs.account.decisions import ColumnNote, Log
from xl_schnieper.inputs.settings.mapping import Assignment, name_for
from xl_schnieper.inputs.tables.grid import Cell, Cells, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import Period
from xl_schnieper.inputs.tables.meanings import Meaning
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, is_figure, small_number
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats, Ints, Mask

MOST_FAULTS = 2000
"""The most faults of one kind that are reported. A wrong column would otherwise give one for each of a million rows."""
_MOSTLY = 0.8
"""The share of a column's filled cells that make it a column of figures."""


@dataclass(frozen=True, eq=False)
class Heading:
    text: str
    column: int
    letter: str
    meaning: Meaning = field(default_factory=Meaning)
    name: str = ""
    """The text without its period."""
    period: Period | None = None
    rows: Mask | None = None
    """Where measures stand in rows: those of its block that hold this one."""

    def __str__(self) -> str:
        return f"'{self.text}' (column {self.letter})" if self.rows is None else f"the rows '{self.name}'"


@dataclass(frozen=True, eq=False)
class Column:
    """Each row has a code into the distinct cells, so that a million rows are read as fast as their few values."""

    table: str
    """As the mapping names it."""
    heading: Heading
    codes: Ints
    distinct: Cells
    fault: Callable[[int, str, str], Fault]
    """From a row, a cause and a cure."""
    numbers: NumberReader
    usual_unit: float = 1.0
    """That of its table, which counts unless its heading gives one."""
    has_a_twin: bool = False
    """Whether another column has the same heading."""
    parts: Sequence[Heading | None] = ()
    """Of a listing that stands in several blocks: its heading in each."""

    @classmethod
    def of(cls, table: str, grid: Grid, heading: Heading, rows: Sequence[int], numbers: NumberReader) -> Self:
        codes, distinct = pd.factorize(grid.cells[list(rows), heading.column])

        def fault(rank: int, cause: str, cure: str) -> Fault:
            return grid.fault(rows[rank], heading.column, cause, cure)

        return cls(table, heading, codes + 1, np.concatenate([[None], distinct]), fault, numbers)

    def at(self, rows: Ints) -> Self:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, codes=codes, distinct=self.distinct[used])

    # Its heading

    @property
    def title(self) -> str:
        return self.heading.text

    @property
    def name(self) -> str:
        """As the mapping would write it."""
        return name_for("" if self.has_a_twin else self.title, self.heading.letter)

    @property
    def meaning(self) -> Meaning:
        return self.heading.meaning

    @property
    def unit(self) -> float:
        return unit_of(self.title) or self.usual_unit

    # Its cells

    @cached_property
    def cells(self) -> Cells:
        return self.distinct[self.codes]

    @cached_property
    def blank(self) -> Mask:
        return self.each(is_blank, bool)

    @property
    def filled(self) -> Cells:
        return self.cells[~self.blank]

    @cached_property
    def texts(self) -> list[str]:
        """Its different values, whatever their case, with the commonest first."""
        in_order = self.distinct[np.argsort(-np.bincount(self.codes, minlength=len(self.distinct)), kind="stable")]
        spellings = {text.casefold(): text for text in map(text_of, in_order[::-1]) if text}
        return list(dict.fromkeys(spellings[text.casefold()] for text in map(text_of, in_order) if text))

    @cached_property
    def kinds(self) -> Ints:
        """As `codes`, but the same for cells that read the same."""
        return pd.factorize(np.array(list(map(text_of, self.distinct)), dtype=object))[0][self.codes]

    def each(self, read: Callable[[Cell], Any], kind: type = float) -> NDArray[Any]:
        return np.array(list(map(read, self.distinct)), dtype=kind)[self.codes]

    def share_steady_within(self, groups: Ints) -> float:
        """The share of the groups of rows in which it keeps one value, blanks apart."""
        values = pd.Series(self.kinds[~self.blank]).groupby(groups[~self.blank]).nunique()
        return float((values <= 1).mean()) if len(values) else 1.0

    # Its figures

    def parsed(self, parse: Callable[[Cell], float | None], faults: Faults | None) -> Floats:
        """With NaN where a cell is blank or faulty."""
        values: list[float | None] = []
        errors: dict[int, UnreadableError] = {}
        for code, cell in enumerate(self.distinct.tolist()):
            try:
                values.append(parse(cell))
            except UnreadableError as error:
                values.append(None)
                errors[code] = error
        if errors and faults is not None:
            for at in np.flatnonzero(np.isin(self.codes, list(errors)))[:MOST_FAULTS].tolist():
                found = errors[int(self.codes[at])]
                faults.append(self.fault(at, found.cause, found.cure))
        return np.array(values, dtype=float)[self.codes]

    def read(self, faults: Faults | None) -> Floats:
        return self.parsed(lambda cell: small_number(cell) if _ends_in_percent(cell) else self.numbers(cell), faults)

    @cached_property
    def values(self) -> Floats:
        """As they are written, with NaN where a cell is blank or unreadable."""
        return self.read(None)

    @cached_property
    def has_figures(self) -> bool:
        return any(is_figure(text_of(cell).removesuffix("%")) for cell in self.distinct)

    @cached_property
    def figures(self) -> Floats | None:
        """In whole units, with blanks as zeros. None unless it holds mostly numbers."""
        if self.blank.all() or np.isnan(self.values[~self.blank]).mean() > 1 - _MOSTLY:
            return None
        return np.nan_to_num(self.values) * self.unit

    # Its role

    def assigned(self, use: str, detail: str = "") -> Assignment:
        return Assignment(self.table, self.name, use, detail)

    def note(self, log: Log, reading: str, why: str, letters: str = "") -> None:
        log.note(ColumnNote.of(self.table, letters or self.heading.letter, self.title, self.cells, reading, why))


def with_twins_marked(columns: list[Column]) -> list[Column]:
    titles = [column.title for column in columns]
    return [replace(column, has_a_twin=titles.count(column.title) > 1) for column in columns]


def _ends_in_percent(cell: Cell) -> bool:
    return isinstance(cell, str) and text_of(cell).endswith("%")
