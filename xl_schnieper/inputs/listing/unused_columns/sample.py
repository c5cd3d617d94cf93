"""A listing's columns side by side, on rows enough to show how they relate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.inputs.listing.amounts.combinations import Amount
from xl_schnieper.inputs.listing.positions.entries import Entries, follows
from xl_schnieper.inputs.listing.table.flat_table import Column, Table
from xl_schnieper.inputs.listing.table.headings import Heading
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import Assignment, name_for
from xl_schnieper.inputs.tables.grid import Cell, Cells, is_blank, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.meanings import Meaning
from xl_schnieper.inputs.tables.numbers import UnreadableError, small_number
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats, Ints, Mask

_EVENLY, _OF_EACH_COLUMN = 1000, 100
"""Rows taken at even steps, and rows taken for each column's own different values, which may be rare."""
_MOSTLY = 0.8
"""The share of a column's filled cells that make it a column of figures."""
_CORRECTED = 0.05
"""The share of the claims in which a constant attribute may have been corrected."""


@dataclass(frozen=True, eq=False)
class SampledColumn:
    """One column, or in a wide listing one for each period under the same name."""

    sample: "Sample"
    column: Column

    @cached_property
    def heading(self) -> Heading:
        return next(filter(None, self.column.headings))

    @cached_property
    def is_by_period(self) -> bool:
        return self.sample.table.is_wide and len({heading.column for heading in filter(None, self.column.headings)}) > 1

    @property
    def title(self) -> str:
        return self.heading.name if self.is_by_period or self.heading.rows is not None else self.heading.text

    @property
    def name(self) -> str:
        """The column's name, as the mapping would write it."""
        has_a_twin = sum(other.title == self.title for other in self.sample.columns) > 1
        return name_for("" if has_a_twin else self.title, self.heading.letter)

    @property
    def words(self) -> str:
        return words(self.title)

    @property
    def meaning(self) -> Meaning:
        return self.heading.meaning

    def assigned(self, use: str, detail: str = "") -> Assignment:
        return Assignment("claims", self.name, use, detail)

    @cached_property
    def codes(self) -> Ints:
        """The code of the column's cell in every entry."""
        return self.column.codes[self.sample.entries["at"].to_numpy()]

    @cached_property
    def cells(self) -> Cells:
        """The column's cells in the sample's rows."""
        return self.column.cells[self.codes[self.sample.rows]]

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def distinct(self) -> list[str]:
        """Every value, if there are few; the commonest first."""
        counts = np.bincount(self.codes)
        codes = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _OF_EACH_COLUMN)]
        texts = {text_of(cell).casefold(): text_of(cell) for cell in self.column.cells[codes][::-1]}
        return [text for text in reversed(texts.values()) if text]

    @cached_property
    def figures(self) -> Floats | None:
        """The column's figures in the sample's rows, with blanks as zeros.

        It is None if the column does not hold numbers.
        """
        read = self.sample.settings.numbers(self.filled, self.sample.table.blocks[0].grid.decimal or ".")

        def figure(cell: Cell) -> float:
            try:
                return (small_number(cell) if text_of(cell).endswith("%") else read(cell)) or 0.0
            except UnreadableError:
                return np.nan

        values = np.array(list(map(figure, self.cells)))
        if np.isnan(values).sum() > (1 - _MOSTLY) * len(self.filled) or not self.filled:
            return None
        return np.nan_to_num(values) * (unit_of(self.heading.text) or self.sample.usual_unit)

    @cached_property
    def is_steady(self) -> bool:
        """Whether nearly every claim keeps one value, blanks apart."""
        filled = ~self.column.each(is_blank, bool)[self.sample.entries["at"].to_numpy()]
        claims, codes = self.sample.entries["claim"].to_numpy()[filled], self._values[filled]
        changing = np.unique(claims[1:][(np.diff(claims) == 0) & (np.diff(codes) != 0)])
        return len(changing) <= _CORRECTED * len(np.unique(claims))

    @property
    def splits_a_date(self) -> bool:
        """Whether it differs between rows of one claim and date."""
        return bool((follows(self.sample.entries, "claim", "moment")[1:] & (np.diff(self._values) != 0)).any())

    @cached_property
    def _values(self) -> Ints:
        """As `codes`, but the same for one value in two files."""
        return pd.factorize(np.array(list(map(text_of, self.column.cells)), dtype=object))[0][self.codes]


@dataclass(frozen=True, eq=False)
class Sample:
    table: Table
    amounts: list[Amount]
    entries: Entries
    """The entries, sorted by claim and date."""
    settings: Settings

    @cached_property
    def columns(self) -> list[SampledColumn]:
        """The columns, in the order of the first block."""
        by_name: dict[tuple[str, int], list[Heading | None]] = {}
        for number, block in enumerate(self.table.blocks):
            seen: dict[str, int] = {}
            for heading in block.columns:
                name = (heading.name if block.is_wide and heading.period else heading.text).casefold()
                seen[name] = seen.get(name, -1) + 1
                by_name.setdefault((name, seen[name]), [None] * len(self.table.blocks))[number] = heading
        return [SampledColumn(self, self.table.column(headings)) for headings in by_name.values()]

    @cached_property
    def rows(self) -> Ints:
        """The sample's positions among the entries.

        A wide listing's undated columns refer to today, so it gives its latest.
        """
        last = ~np.append(follows(self.entries, "claim", "line")[1:], False)
        eligible = np.flatnonzero(last) if self.table.is_wide else np.arange(len(self.entries))
        chosen = [eligible[:: len(eligible) // _EVENLY + 1]]
        for column in self.columns:
            first_rows = np.flatnonzero(~pd.Series(column.codes[eligible]).duplicated().to_numpy())
            chosen.append(eligible[first_rows[:: len(first_rows) // _OF_EACH_COLUMN + 1]])
        rows = np.unique(np.concatenate(chosen))
        return rows if self.table.is_wide else np.union1d(rows, np.maximum(rows - 1, 0))

    @cached_property
    def amount_columns(self) -> list[SampledColumn]:
        used = {heading.column for amount in self.amounts for heading in amount.headings}
        own = [{heading.column for heading in amount.headings} for amount in self.amounts]
        return [
            column
            for column in self.columns
            if column.heading.column in used
            and any(one and one.column in block for one, block in zip(column.column.headings, own, strict=True))
        ]

    @cached_property
    def usual_unit(self) -> float:
        return unit_of(self.amounts[0].headings[0].text) or 1.0

    @cached_property
    def amount(self) -> Floats:
        """The incurred amount in the sample's rows, before any adjustment."""
        parts = [column.figures for column in self.amount_columns if column.figures is not None]
        return np.sum(parts, axis=0) if parts else np.zeros(len(self.rows))

    @property
    def amount_label(self) -> str:
        return self.amounts[0].label if not self.table.is_wide else "the amounts"

    @cached_property
    def accident_years(self) -> Ints:
        return self.entries["accident"].to_numpy()[self.rows]

    @cached_property
    def claims(self) -> Ints:
        return self.entries["claim"].to_numpy()[self.rows]

    @cached_property
    def continues(self) -> Mask:
        """Whether each row's claim stood in the row before, and that row is in the sample too."""
        return (np.diff(self.rows, prepend=-2) == 1) & (np.diff(self.claims, prepend=-1) == 0)
