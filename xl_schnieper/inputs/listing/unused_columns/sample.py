"""A listing's columns side by side, on rows enough to show how they relate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.inputs.column import Column, Heading, with_twins_marked
from xl_schnieper.inputs.listing.amounts.combinations import Amount
from xl_schnieper.inputs.listing.positions.entries import Entries, follows
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats, Ints, Mask

_EVENLY, _OF_EACH_COLUMN = 1000, 100
"""Rows taken at even steps, and rows taken for each column's own different values, which may be rare."""
_CORRECTED = 0.05
"""The share of the claims in which a constant attribute may have been corrected."""


@dataclass(frozen=True, eq=False)
class Sample:
    table: Table
    amounts: list[Amount]
    entries: Entries
    """The entries, sorted by claim and date."""

    @cached_property
    def columns(self) -> list[Column]:
        """In the sample's rows. A wide listing has one for all the periods of each name."""
        return [whole.at(self.rows) for whole in self._whole_columns]

    def whole(self, column: Column) -> Column:
        """The same column in every entry."""
        return self._whole_columns[self.columns.index(column)]

    def is_steady(self, column: Column) -> bool:
        """Whether nearly every claim keeps one value."""
        return self.whole(column).share_steady_within(self.entries["claim"].to_numpy()) >= 1 - _CORRECTED

    def splits_a_date(self, column: Column) -> bool:
        """Whether it differs between rows of one claim and date."""
        return bool((follows(self.entries, "claim", "moment")[1:] & (np.diff(self.whole(column).kinds) != 0)).any())

    def is_by_period(self, column: Column) -> bool:
        return self.table.is_wide and len({heading.column for heading in column.parts if heading}) > 1

    def _in_every_entry(self, column: Column) -> Column:
        heading, unit = column.heading, unit_of(column.title) or self.usual_unit
        if self.is_by_period(column) or heading.rows is not None:
            heading = replace(heading, text=heading.name)
        numbers = self.table.settings.numbers(column.distinct[:_EVENLY], self.table.blocks[0].grid.decimal or ".")
        codes = column.codes[self.entries["at"].to_numpy()]
        return replace(column, heading=heading, codes=codes, numbers=numbers, usual_unit=unit)

    @cached_property
    def _whole_columns(self) -> list[Column]:
        """In the order of the first block."""
        by_name: dict[tuple[str, int], list[Heading | None]] = {}
        for number, block in enumerate(self.table.blocks):
            seen: dict[str, int] = {}
            for heading in block.columns:
                name = (heading.name if block.is_wide and heading.period else heading.text).casefold()
                seen[name] = seen.get(name, -1) + 1
                by_name.setdefault((name, seen[name]), [None] * len(self.table.blocks))[number] = heading
        return with_twins_marked([self._in_every_entry(self.table.column(headings)) for headings in by_name.values()])

    @cached_property
    def rows(self) -> Ints:
        """The sample's positions among the entries.

        A wide listing's undated columns refer to today, so it gives its latest.
        """
        last = ~np.append(follows(self.entries, "claim", "line")[1:], False)
        eligible = np.flatnonzero(last) if self.table.is_wide else np.arange(len(self.entries))
        chosen = [eligible[:: len(eligible) // _EVENLY + 1]]
        for column in self._whole_columns:
            first_rows = np.flatnonzero(~pd.Series(column.codes[eligible]).duplicated().to_numpy())
            chosen.append(eligible[first_rows[:: len(first_rows) // _OF_EACH_COLUMN + 1]])
        rows = np.unique(np.concatenate(chosen))
        return rows if self.table.is_wide else np.union1d(rows, np.maximum(rows - 1, 0))

    @cached_property
    def amount_columns(self) -> list[Column]:
        used = {heading.column for amount in self.amounts for heading in amount.headings}
        own = [{heading.column for heading in amount.headings} for amount in self.amounts]
        return [
            column
            for column in self.columns
            if column.heading.column in used
            and any(one and one.column in block for one, block in zip(column.parts, own, strict=True))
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
