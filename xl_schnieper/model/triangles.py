"""The data: N, D and E, and the cells that estimation may use."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_schnieper.errors import InputError, require_choice
from xl_schnieper.model.arrays import Floats, Ints, Mask

_SMALLEST_PRIORITY_IN_FULL = 10_000
"""A smaller priority is itself in thousands or millions, and so presumably in the unit of the premiums."""


@dataclass(frozen=True)
class Selection:
    """The user's choice of cells to estimate on. Every year is still projected."""

    last_diagonals: int | None = None
    exclude_years: tuple[int, ...] = ()
    exclude_cells: tuple[tuple[int, int], ...] = ()
    """Accident year, and development period counted from 1."""

    def excluded(self, years: range, periods: int) -> Mask:
        """The cells that the user has excluded, singly or by year."""
        excluded = np.zeros((len(years), periods), dtype=bool)
        excluded[np.isin(years, self.exclude_years)] = True
        for year, period in self.exclude_cells:
            if year in years and period <= periods:
                excluded[year - years[0], period - 1] = True
        return excluded

    def allowed(self, years: range, valuation_year: int, periods: int | None = None) -> Mask:
        """The past cells that it leaves for estimation. By default, up to the oldest year's latest period."""
        periods = periods or valuation_year - years[0] + 1
        age = valuation_year - np.add.outer(np.array(years), np.arange(periods))
        return (age >= 0) & (age < (self.last_diagonals or np.inf)) & ~self.excluded(years, periods)


@dataclass(frozen=True)
class Judgement:
    """What the user adds to the paper's model."""

    trend: float | str | None = None
    """A yearly rate, or "estimate"."""
    tail: float | str | None = None
    """A factor on the ultimate, or "extrapolate"."""
    new_rates: tuple[tuple[int, float], ...] = ()
    """Selected λ, each after its period counted from 1."""
    drop_rates: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Triangles:
    """Validated data, a row per accident year and a column per development period."""

    new: Floats
    """N. NaN in the future, and before a year's first valuation."""
    dropped: Floats
    """D, with NaN in the same cells."""
    exposure: Floats
    """E."""
    next_exposure: float
    opening: Floats
    """What stood above the priority just before each year's first observed cell."""
    first_year: int
    valuation_year: int
    amounts: bool = False
    next_exposure_assumed: bool = False
    selection: Selection = Selection()
    warnings: tuple[Any, ...] = ()
    """What the reader found to say about the data. The model only carries them."""
    last_months: int = 12
    """The number of months that the latest diagonal covers."""
    judgement: Judgement = Judgement()
    trend: float = 0.0
    """The yearly trend that is used. Fitting sets it from the judgement."""
    quoted_year: int | None = None
    """By default, the year after the last accident year."""
    exposure_unit: float = 1.0
    """Such as 1,000 for premiums in thousands. Only a rate on exposure allows for it."""
    part_year_shares: tuple[float, ...] = ()
    """How much of their periods the two latest years show. Without them the current year is left out."""

    @property
    def priced_year(self) -> int:
        """The quoted year, with its default filled in."""
        return self.quoted_year or self.years.stop

    @cached_property
    def distance(self) -> Ints:
        """The number of years from the quoted year to each accident year. It is negative for past years."""
        return np.array(self.years) - self.priced_year

    @cached_property
    def volume(self) -> Floats:
        """E, brought by the trend to the level of the quoted year."""
        return self.exposure * (1 + self.trend) ** self.distance

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.new))

    @property
    def periods(self) -> int:
        return self.new.shape[1]

    @cached_property
    def calendar(self) -> Ints:
        """The calendar year of each cell."""
        return np.add.outer(np.array(self.years), np.arange(self.periods))

    @cached_property
    def future(self) -> Mask:
        return self.calendar > self.valuation_year

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.new)

    @cached_property
    def usable(self) -> Mask:
        """The cells that estimation may use."""
        usable = self.observed & ~self.excluded
        is_whole = (self.calendar[:, 0] < self.valuation_year) | (self.last_months == 12)
        if not self.part_year_shares and (usable[:, 0] & is_whole).any():
            usable[:, 0] &= is_whole  # a first period fills far from evenly
        return usable & self.selection.allowed(self.years, self.valuation_year, self.periods)

    @cached_property
    def elapsed(self) -> Floats:
        """The share of each cell that has passed."""
        elapsed = np.where(self.calendar == self.valuation_year, self.last_months / 12, ~self.future)
        for period, share in enumerate(self.part_year_shares[: self.periods]):
            elapsed[self.calendar[:, period] == self.valuation_year, period] = share
        return elapsed

    @cached_property
    def weights(self) -> Floats:
        """The weight with which each cell's exposure and claims at risk enter estimation."""
        return self.usable * self.elapsed

    @cached_property
    def years_used(self) -> Mask:
        """The accident years that are used in estimation."""
        return np.asarray(self.usable.any(axis=1))

    @cached_property
    def unseen(self) -> Floats:
        """The share of each cell that estimation does not observe, in the accident years that it uses."""
        return (1 - self.weights) * self.years_used[:, None]

    @cached_property
    def excluded(self) -> Mask:
        return self.selection.excluded(self.years, self.periods)

    @cached_property
    def latest_period(self) -> Ints:
        """Each year's column on the latest diagonal."""
        return (~self.future).sum(axis=1) - 1

    @cached_property
    def cumulative(self) -> Floats:
        """C. NaN where it is not known."""
        level = self.opening[:, None] + np.nancumsum(self.new - self.dropped, axis=1)
        turnover = self.opening[:, None] + np.nancumsum(np.abs(self.new) + np.abs(self.dropped), axis=1)
        level[np.abs(level) <= 1e-12 * turnover] = 0.0  # amounts that cancel leave a rounding error
        before_first_valuation = ~self.observed & ~self.future
        level[self.future] = np.nan
        level[:, :-1][before_first_valuation[:, 1:]] = np.nan
        return level

    @cached_property
    def at_risk(self) -> Floats:
        """The claims that could drop out in each cell of D: C one period earlier, and 0 where that is not known."""
        at_risk = np.zeros(self.new.shape)
        at_risk[:, 1:] = np.nan_to_num(self.cumulative[:, :-1])
        return at_risk

    @cached_property
    def latest(self) -> Floats:
        """C on the latest diagonal."""
        return self.cumulative[np.arange(len(self.new)), self.latest_period]

    @cached_property
    def remaining(self) -> Floats:
        """The share of each year's latest period that is still to come."""
        return 1 - self.elapsed[np.arange(len(self.new)), self.latest_period]

    @cached_property
    def unsettled(self) -> Floats:
        """The part of the latest C that can still drop out within its period."""
        stayed = (self.at_risk - np.nan_to_num(self.dropped))[np.arange(len(self.new)), self.latest_period]
        return np.where(self.remaining > 0, stayed, 0.0)

    def exposure_unit_at(self, priority: float) -> float:
        """The factor that converts the exposure to the unit of the priority."""
        return self.exposure_unit if priority >= _SMALLEST_PRIORITY_IN_FULL else 1.0

    def row_of(self, year: int) -> int:
        if year not in self.years:
            first, last = self.years[0], self.years[-1]
            raise InputError.at("Accident year", f"{year} is not in the data", f"Use one of {first}-{last}")
        return int(year) - self.first_year

    def labelled(self, values: NDArray[Any]) -> pd.DataFrame:
        years = pd.Index(self.years, name="year")
        return pd.DataFrame(values, years, pd.RangeIndex(1, values.shape[1] + 1, name="period"), copy=True)

    def table(self, kind: str = "cumulative") -> pd.DataFrame:
        """The "new", "dropped" or "cumulative" triangle, with labels."""
        require_choice("Triangle", kind, ("new", "dropped", "cumulative"))
        return self.labelled(getattr(self, kind))

    def as_at(self, year: int) -> Self:
        """The data as it stood at an earlier year end. The periods stay, observed or not."""
        rows = slice(0, year - self.first_year + 1)
        later = self.calendar[rows] > year
        return replace(
            self,
            new=np.where(later, np.nan, self.new[rows]),
            dropped=np.where(later, np.nan, self.dropped[rows]),
            exposure=self.exposure[rows],
            opening=self.opening[rows],
            valuation_year=year,
            quoted_year=self.priced_year,
            last_months=self.last_months if year == self.valuation_year else 12,
            part_year_shares=self.part_year_shares if year == self.valuation_year else (),
        )
