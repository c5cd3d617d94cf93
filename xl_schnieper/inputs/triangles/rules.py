"""What N, D and E must satisfy for the model to mean anything."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from xl_schnieper import limits
from xl_schnieper.model.arrays import Mask
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import number


class Breach(NamedTuple):
    table: Literal["new", "dropped", "exposure"]
    row: int
    column: int
    cause: str
    cure: str


def breaches(data: Triangles, unreadable: Mask) -> Iterator[Breach]:
    """Every broken rule. Claims at risk are not checked after a cell of that year that is `unreadable` or wrong."""
    doubtful = unreadable.copy()
    for breach in _cell_breaches(data):
        doubtful[breach.row, breach.column] = True
        yield breach
    trusted = ~np.logical_or.accumulate(doubtful, axis=1)
    excess = trusted & (data.dropped > data.at_risk + 1e-9 * np.abs(data.at_risk))
    from_nothing = trusted & (data.dropped < 0) & (data.at_risk == 0)
    for row, column in np.argwhere(excess | from_nothing).tolist():
        dropped, at_risk = number(data.dropped[row, column]), number(data.at_risk[row, column])
        if from_nothing[row, column]:
            cause = f"D is {dropped}, an increase, but nothing stood above the priority a period earlier"
            yield Breach("dropped", row, column, cause, "Enter the amount in N, as a new claim")
        elif data.at_risk[row, column] >= 0:
            cause = f"D is {dropped}, but only {at_risk} stood above the priority a period earlier"
            yield Breach("dropped", row, column, cause, "Correct this cell, or the earlier N and D of its year")
    for row, exposure in enumerate(data.exposure):
        if exposure == 0 and (np.nansum(data.new[row]) > 0 or data.opening[row] > 0):
            cause = f"accident year {data.years[row]} has claims but no exposure"
            yield Breach("exposure", row, 0, cause, "Enter its exposure")


def _cell_breaches(data: Triangles) -> Iterator[Breach]:
    count = "Enter a number of claims, or choose the amounts model if these are amounts"
    first = np.arange(data.periods) == 0
    rules: list[tuple[Literal["new", "dropped"], Mask, str, str]] = [
        ("new", data.new < 0, "N is {}, below zero", "Enter what falls back in D, as a positive number"),
        (
            "dropped",
            first & (np.abs(data.dropped) > 0),
            "D is {} in the first period, when no claim can yet fall back",
            "Enter 0, and check that N and D are not swapped",
        ),
    ]
    if not data.amounts:
        rules += [
            ("dropped", ~first & (data.dropped < 0), "D is {}, below zero", count),
            ("new", data.new % 1 > 0, "N is {}, not a whole number", count),
            ("dropped", data.dropped % 1 > 0, "D is {}, not a whole number", count),
            (
                "new",
                np.diff(np.nancumsum(data.new) > limits.CLAIMS, prepend=False).reshape(data.new.shape),
                f"N is {{}}, which takes the triangle over the limit of {limits.CLAIMS:,} claims",
                count,
            ),
        ]
    for table, broken, cause, cure in rules:
        for row, column in np.argwhere(broken).tolist():
            yield Breach(table, row, column, cause.format(number(getattr(data, table)[row, column])), cure)
