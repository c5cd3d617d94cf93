"""A figure for each year, with the cell that it came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from xl_schnieper.errors import Fault, Faults
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import (
    FIRST_REAL_YEAR,
    with_century,
)

Position = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Series:
    grid: Grid
    what: str
    labelled: bool
    positions: dict[int, Position] = field(default_factory=dict)
    """The cell of each figure: by year or, where there are no labels, by its position from 0."""
    values: dict[int, float] = field(default_factory=dict)
    """The figures, without the blanks. A value is NaN where a fault has been recorded."""
    unit: float = 1.0
    """The unit that its heading gives. The values are not converted."""
    caption: str = ""
    """The words of its heading and titles."""
    rate_levels: dict[int, float] = field(default_factory=dict)
    rate_changes: dict[int, float] = field(default_factory=dict)
    """The changes in premium rates by year, if a column gives them."""

    @property
    def is_written(self) -> bool:
        return says("series.written", self.caption) and not says("series.earned", self.caption)

    @property
    def is_premium_of_its_day(self) -> bool:
        """Whether it is headed as a premium, and nothing says that it has been brought to today's rates."""
        is_adjusted = self.rate_levels or self.rate_changes or says("series.on level|marks.indexed", self.caption)
        return says("series.premium|series.subject", self.caption) and not is_adjusted

    def fault(self, key: int, cause: str, cure: str) -> Fault:
        if key in self.positions:
            return self.grid.fault(*self.positions[key], cause, cure)
        return self.grid.refusal(cause, cure).faults[0]

    def require(self, key: int, year: int, faults: Faults) -> float:
        if key not in self.values:
            cure = f"Enter the {self.what} of {year}"
            faults.append(self.fault(key, f"there is no {self.what} for year {year}", cure))
        return self.values.get(key, np.nan)

    def written_like(self, years: Iterable[int]) -> Self:
        """With two or four digits in its years, as another table has them."""
        years = set(years)
        if not self.labelled or years & self.values.keys():
            return self
        written_otherwise = {year % 100 for year in years} | set(map(with_century, years))
        if not written_otherwise & self.values.keys():
            return self
        in_full = max(years) > FIRST_REAL_YEAR
        return replace(
            self,
            positions=_rewritten(self.positions, in_full),
            values=_rewritten(self.values, in_full),
            rate_levels=_rewritten(self.rate_levels, in_full),
            rate_changes=_rewritten(self.rate_changes, in_full),
        )


def _rewritten(by_year: dict[int, Any], in_full: bool) -> dict[int, Any]:
    return {with_century(year) if in_full else year % 100: value for year, value in by_year.items()}
