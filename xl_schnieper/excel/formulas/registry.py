"""Turns a plain Python function into a worksheet function: its description, and its boundary with Excel."""

import inspect
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, get_args

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.excel import log
from xl_schnieper.excel.formulas.arguments import Argument

Table = list[list[Any]]
Compute = Callable[..., Table]

PREFIX = "SCHNIEPER_"
FAILURE = "#SCHNIEPER!"
"""Python cannot return an error value. Our VBA turns text that starts like this into one, and keeps the rest for
SCHNIEPER_WHY."""
BY_CELL = "!"
"""Precedes the places, from a VBA that does so for single cells too. An earlier release's would show them as text."""
DATE_1904 = "1904"
"""Follows the places if the workbook counts its dates from 1904."""
LONGEST_TEXT = 255
"""Excel rejects longer text in an array from VBA, and in the function wizard."""
_MOST_CELLS_REMEMBERED = 5000
"""A remembered answer keeps its arguments alive, so large ones rely on the cache of fits alone."""
OMITTED = Argument("", ((None,),))


class Parameter(NamedTuple):
    name: str
    description: str
    optional: bool


@dataclass(frozen=True)
class Signature:
    name: str
    description: str
    parameters: tuple[Parameter, ...]


WHY = Signature(
    PREFIX + "WHY",
    "The reason why a cell with one of these functions shows an error, or an empty text if it shows none.",
    (Parameter("cell", "The cell that shows the error.", optional=False),),
)
"""It is all in the VBA, so that it answers when Python does not."""


@dataclass(frozen=True)
class WorksheetFunction(Signature):
    compute: Compute

    @property
    def fails_by_cell(self) -> bool:
        return any(parameter.name == "target" for parameter in self.parameters)

    def __call__(self, values: Sequence[Table | None], places: str = "") -> Table:
        """`values` has the rows of each argument. `places` has the place of each, between slashes."""
        try:
            arguments = self._arguments(values, places.removeprefix(BY_CELL))
            small = sum(len(argument.rows) * len(argument.rows[0]) for argument in arguments) <= _MOST_CELLS_REMEMBERED
            table = list(map(list, (_remembered if small else _answer)(self.compute, arguments)))
        except InputError as error:
            return [[failed(error)]]
        except Exception as error:  # a traceback in a cell would be text, which SUM takes for zero
            log.note_failure(self.name, error)
            return [
                [FAILURE + _for_cell(f"xl-schnieper failed ({type(error).__name__}: {error}). Please report this.")]
            ]
        if self.fails_by_cell and places and not places.startswith(BY_CELL):
            return next(([[cell]] for row in table for cell in row if str(cell).startswith(FAILURE)), table)
        return table

    def _arguments(self, values: Sequence[Table | None], places: str) -> tuple[Argument, ...]:
        date1904 = places.endswith(f"/{DATE_1904}")
        each_place = [*places.removesuffix(DATE_1904 if date1904 else "").split("/"), *[""] * len(values)]
        arguments = []
        for parameter, rows, place in zip(self.parameters, values, each_place, strict=False):
            argument = Argument(parameter.name, tuple(map(tuple, rows or OMITTED.rows)), place, date1904)
            arguments.append(OMITTED if parameter.optional and argument.omitted else argument)
        return tuple(arguments)


def failed(error: InputError) -> str:
    more = f" ({len(error.faults) - 1} more: see {PREFIX}CHECK)" if len(error.faults) > 1 else ""
    return FAILURE + _for_cell(f"{error.faults[0]}{more}")


def _answer(compute: Compute, arguments: tuple[Argument, ...]) -> Table:
    return [list(map(_for_cell, row)) for row in compute(*arguments)]


_remembered = lru_cache(maxsize=256)(_answer)


def worksheet_function(compute: Compute) -> WorksheetFunction:
    """Each parameter is annotated with its description."""
    parameters = tuple(
        Parameter(name, get_args(parameter.annotation)[1], parameter.default is OMITTED)
        for name, parameter in inspect.signature(compute).parameters.items()
    )
    return WorksheetFunction(PREFIX + compute.__name__.upper(), inspect.getdoc(compute) or "", parameters, compute)


def continued(rows: Iterable[list[Any]]) -> Table:
    """Text in the last column that is too long for a cell goes on in the rows below."""
    return [
        [*(labels if not number else [None] * len(labels)), line]
        for *labels, text in rows
        for number, line in enumerate(textwrap.wrap(text, LONGEST_TEXT, break_on_hyphens=False))
    ]


def _for_cell(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return value if len(value) <= LONGEST_TEXT else value[: LONGEST_TEXT - 3] + "..."
    if value is None or math.isnan(value):
        return ""
    return float(value) if math.isfinite(value) else "infinite"
