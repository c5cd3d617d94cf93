"""The blocks of a listing as one flat table, whose rows remember where they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_schnieper.errors import Fault
from xl_schnieper.inputs.column import Column, Heading
from xl_schnieper.inputs.listing.table.blocks import Block
from xl_schnieper.inputs.listing.table.headings import find_heading
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import Assignment, Assignments
from xl_schnieper.inputs.tables.grid import Cell, Cells, Grid
from xl_schnieper.model.arrays import Ints
from xl_schnieper.phrases import some

_ABSENT = Heading("", 0, "")


@dataclass(frozen=True, eq=False)
class Origins:
    """The grids of a listing. A row among them is identified by its grid's offset plus its own number."""

    grids: list[Grid]
    offsets: Ints

    @property
    def name(self) -> str:
        return some([grid.name for grid in self.grids], 12)

    def grid_of(self, rows: Ints) -> Ints:
        return np.searchsorted(self.offsets, rows, side="right") - 1

    def numbers(self, rows: Ints) -> Ints:
        """The row numbers as the user sees them."""
        tops = np.array([grid.top for grid in self.grids])
        return rows + (tops + 1 - self.offsets)[self.grid_of(rows)]

    def describe(self, rows: Any, most: int = 3) -> str:
        rows = np.unique(rows)
        shown = [str(number) for number in self.numbers(rows[:most])]
        if len(self.grids) > 1:
            grids = self.grid_of(rows[:most])
            shown = [f"{number} of {self.grids[grid].name}" for number, grid in zip(shown, grids, strict=True)]
        return some(shown, most, among=len(rows))

    def fault(self, row: int, column: int, cause: str, cure: str) -> Fault:
        grid = int(self.grid_of(np.array(row)))
        return self.grids[grid].fault(int(row - self.offsets[grid]), column, cause, cure)


@dataclass(frozen=True, eq=False)
class Table:
    blocks: list[Block]
    settings: Settings

    @cached_property
    def origins(self) -> Origins:
        grids = {block.offset: block.grid for block in self.blocks}
        return Origins(list(grids.values()), np.array(list(grids)))

    @cached_property
    def block(self) -> Ints:
        return self.spread(range(len(self.blocks)))

    @cached_property
    def row(self) -> Ints:
        return np.concatenate([block.offset + block.rows for block in self.blocks])

    @property
    def is_wide(self) -> bool:
        return any(block.is_wide for block in self.blocks)

    @property
    def titles(self) -> list[str]:
        return list(dict.fromkeys(title for block in self.blocks for title in block.titles))

    def spread(self, by_block: Sequence[Any]) -> NDArray[Any]:
        return np.repeat(np.asarray(by_block), [len(block.rows) for block in self.blocks])

    def has(self, role: str) -> bool:
        return any(role in block.keys for block in self.blocks)

    def key(self, role: str) -> Column:
        return self.column([block.keys.get(role) for block in self.blocks])

    @property
    def naming(self) -> Naming:
        return self.blocks[0].header.naming

    @property
    def guesses(self) -> Assignments:
        return self.blocks[0].header.guesses

    def named(self, assignment: Assignment) -> Column:
        """The column that an entry of the mapping names."""
        headings = [find_heading(block.columns, assignment.column) for block in self.blocks]
        if not any(headings):
            present = some([f"'{heading.text}'" for heading in self.blocks[0].columns if heading.text], 12)
            cause = f"the mapping names '{assignment.column}', and no column has that heading"
            raise self.blocks[0].grid.refusal(cause, f"Name one of {present}")
        return self.column(headings)

    def times(self) -> Column:
        """Each row's valuation or development period."""
        return self.column([block.time_column for block in self.blocks], [block.when for block in self.blocks])

    def column(self, headings: Sequence[Heading | None], otherwise: Sequence[Cell] = ()) -> Column:
        """One heading of each block. A block without one has its cell of `otherwise` in every row, or a blank."""
        pools: list[Cells] = [np.array([None, *otherwise], dtype=object)]
        starts: dict[tuple[Grid, int], int] = {}
        pieces, size = [], len(pools[0])
        for number, (block, heading) in enumerate(zip(self.blocks, headings, strict=True), 1):
            if heading is None:
                pieces.append(np.full(len(block.rows), number if otherwise else 0))
                continue
            codes, cells = block.grid.distinct(heading.column)
            if (block.grid, heading.column) not in starts:
                starts[block.grid, heading.column], size = size, size + len(cells)
                pools.append(cells)
            piece = codes[block.sources.get(heading.column, block.rows)] + starts[block.grid, heading.column]
            pieces.append(piece if heading.rows is None else piece * heading.rows)
        codes = np.concatenate(pieces)
        used = np.bincount(codes, minlength=size) > 0
        distinct = np.concatenate(pools)[used]

        def fault(at: int, cause: str, cure: str) -> Fault:
            heading = headings[self.block[at]] or self.blocks[self.block[at]].amounts[0]
            return self.origins.fault(int(self.row[at]), heading.column, cause, cure)

        first, numbers = (
            next(filter(None, headings), _ABSENT),
            self.settings.numbers(distinct, self.blocks[0].grid.decimal),
        )
        return Column("claims", first, (np.cumsum(used) - 1)[codes], distinct, fault, numbers, parts=headings)
