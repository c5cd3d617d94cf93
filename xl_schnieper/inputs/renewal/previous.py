"""Last year's inputs and quotation: from its workbook, or from the sheet on which this year's keeps them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import isclose
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.defined_names import OUT_OF_DATE, PREFIX, Names
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.model.pricing.layer import PROGRAMME

if TYPE_CHECKING:
    from xl_schnieper.inputs.case import Case

QUOTED = "quoted"
"""On the sheet that keeps last year, marks the rows of its quotation. Others bear their table or setting."""
_LIKELIEST_BASES = ("smoothed", "bootstrap", "fitted", "recommended")
"""A workbook that does not name its headline is from before loadings, and led with the first of these."""


class Quoted(NamedTuple):
    expected_loss: float
    premium: float


@dataclass(frozen=True, eq=False)
class Previous:
    name: str
    read: Callable[[], "Case"]
    quoted: Mapping[str, Quoted]
    """Last year's prices by layer. It is empty if the workbook has no results, or they were out of date."""
    is_named: bool = False
    """Whether the user named it for this run. If it does not fit, it is then a fault, and otherwise only left out."""

    @cached_property
    def case(self) -> "Case":
        try:
            return self.read()
        except InputError as error:
            cause = f"it cannot be read as last year's ({error.faults[0]})"
            raise InputError.at(self.name, cause, "Correct a copy of it, and run that again") from None


def quotation_in(names: Names) -> dict[str, Quoted]:
    """Expected losses from the table of prices that agrees with the headline, and premiums from under the headline."""

    def named(name: str, spare_rows: int = 0) -> Grid | None:
        with suppress(InputError):  # the name of a table that the last run did not write
            return names(PREFIX + name, spare_rows)
        return None

    status, headline = named("status"), named("expected_loss")
    if status and text_of(status.cells[0, 0]).startswith(OUT_OF_DATE):
        return {}
    loss = headline.cells[0, 0] if headline else None
    for table in filter(None, (named(f"prices_{basis}") for basis in _LIKELIEST_BASES)):
        prices = _pure_prices(table)
        total = prices.pop(PROGRAMME, None)
        if total and (not isinstance(loss, int | float) or isclose(total.expected_loss, loss)):
            loaded = named("premium", len(prices) if len(prices) > 1 else 0)
            premiums = loaded.cells[-len(prices) :, 0] if loaded else [price.premium for price in prices.values()]
            return {
                label: Quoted(prices[label].expected_loss, one) for label, one in zip(prices, premiums, strict=True)
            }
    return {}


def _pure_prices(table: Grid) -> dict[str, Quoted]:
    headings = list(map(text_of, table.cells[0]))
    if not {"Expected loss", "Pure premium"} <= set(headings):
        return {}
    rows = table.cells[1:, [0, headings.index("Expected loss"), headings.index("Pure premium")]]
    return {text_of(label): Quoted(loss, premium) for label, loss, premium in rows}


def kept_on(sheet: Grid) -> tuple[dict[str, Grid], dict[str, Quoted]]:
    """The grids of last year's defined names, and its quotation. The first column says which a row belongs to."""
    marks = np.array([text_of(cell) for cell in sheet.cells[:, 0]])
    names = [name for name in dict.fromkeys(marks[1:]) if name]
    grids = {name: Grid(sheet.cells[marks == name, 1:], "", f"{sheet.sheet}: {name}") for name in names}
    grids.pop(QUOTED, None)
    return grids, {text_of(label): Quoted(loss, premium) for label, loss, premium in sheet.cells[marks == QUOTED, 1:4]}
