"""N, D (or C) and E from grids, as validated triangles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper import limits
from xl_schnieper.errors import Caution, Faults, InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.diagonal import last_months
from xl_schnieper.inputs.long_tail.on_level import note_the_basis, on_level_factors
from xl_schnieper.inputs.series.exposure import read_exposure
from xl_schnieper.inputs.series.table import Series
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.triangles import meaning
from xl_schnieper.inputs.triangles.layout import Layout, find_layouts
from xl_schnieper.inputs.triangles.long import widened
from xl_schnieper.inputs.triangles.values import OPENING, UNSEEN, Placed, Values, place_triangles
from xl_schnieper.inputs.triangles.yearly import Yearly, by_year
from xl_schnieper.model.arrays import Floats, Ints, Mask
from xl_schnieper.model.rules import breaches
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import counted, number, some


class Origins(NamedTuple):
    """The cells that the figures were read from, so that formulas can point at them."""

    new: Placed | None
    dropped: Placed | None
    exposure: Placed
    """One column: each accident year, then next year."""


def read_triangles(grids: dict[str, Grid], exposure: Grid, settings: Settings, log: Log) -> tuple[Triangles, Origins]:
    """`grids` holds "new", then "dropped" or "cumulative"."""
    faults, cumulative = Faults(), "cumulative" in grids
    series = None
    with faults.gathering():
        series = read_exposure(exposure, settings, log, faults)
    with faults.gathering():
        pair = widened(grids)
        running = meaning.said_running(pair, settings)
        running[1] &= not cumulative
        yearly = by_year(pair, running, cumulative, settings, log)
        layouts = find_layouts(*(yearly.grids if yearly else pair))
        result = _Reading(layouts, series, settings, cumulative, faults, log).result(running, yearly)
    faults.raise_any()
    assert series
    data, origins = result
    on_level = on_level_factors(series.written_like(data.years), data.years, data.years.stop, settings)
    note_the_basis(series, settings, log)
    return replace(data, exposure=data.exposure * on_level, exposure_unit=series.unit), origins


def next_exposure_of(given: float | None, listed: float | None, latest: float, year: int) -> tuple[float, list[str]]:
    """Next year's exposure, and the warning that is due if it had to be assumed."""
    for exposure in (given, listed):
        if exposure is not None:
            return exposure, []
    text = f"No exposure was given for {year}, so the latest year's ({number(latest)}) is used. Set Next exposure."
    return latest, [Caution(text, 0.1)]


class _Reading:
    def __init__(
        self,
        layouts: tuple[Layout, Layout],
        series: Series | None,
        settings: Settings,
        cumulative: bool,
        faults: Faults,
        log: Log,
    ) -> None:
        self.layouts, self.series, self.settings = layouts, series, settings
        self.cumulative, self.faults, self.log = cumulative, faults, log
        self.warnings = [
            f"{layout.grid.name}: the column {some(layout.ignored)} is not a period, and was not read."
            for layout in layouts
            if layout.ignored
        ]
        self.new, self.second, self.diagonals = place_triangles(*layouts, settings)
        self.first_year = self._first_year()

    def result(self, running: list[bool], yearly: Yearly | None) -> tuple[Triangles, Origins]:
        diagonals = self._diagonals()
        future = self._calendar() >= diagonals
        new, second = (Values.read(placed, self.settings, self.faults, future) for placed in (self.new, self.second))
        self._check_diagonal(new, second, diagonals)
        opening = self._opening(new, second, future)
        observed = ~future & ~new.unseen
        self._note_blanks(new, second, observed)
        new_values, dropped = (np.where(observed, np.nan_to_num(values.numbers), np.nan) for values in (new, second))
        entered = new_values, dropped
        if not (yearly and any(running)):
            running = meaning.yearly_movements(
                new_values, None if self.cumulative else dropped, running, self.settings, self.log
            )
            new_values, dropped = (
                np.round(values - np.nan_to_num(np.pad(values, ((0, 0), (1, 0)))[:, :-1]), 9) if differenced else values
                for values, differenced in zip(entered, running, strict=True)
            )
        if not self.cumulative:
            dropped = meaning.drop_sign(dropped, self.settings, self.log) * dropped + 0.0
        else:
            level = np.where(observed, dropped, opening[:, None])
            dropped = np.round(np.column_stack([opening, level[:, :-1]]) + new_values - level, 9) + 0.0

        if yearly:
            new_values, dropped = meaning.netted(new_values, dropped)
            months = last_months(yearly.last_months, True, yearly.evidence, self.settings, self.log)
        else:
            first = self.layouts[0]
            months = meaning.months_covered(
                first.grid, first.headings, self.first_year + diagonals - 1, self.settings, self.log
            )

        kept = np.s_[:diagonals, :diagonals]
        years, periods = new_values[kept].shape
        exposure, places = self._exposures(years)
        listed = None if np.isnan(exposure[-1]) else float(exposure[-1])
        next_exposure, assumed = next_exposure_of(
            self.settings.next_exposure, listed, exposure[-2], self.first_year + years
        )
        data = Triangles(
            new_values[kept],
            dropped[kept],
            exposure[:-1],
            next_exposure,
            opening[:years],
            self.first_year,
            self.first_year + diagonals - 1,
            amounts=self.settings.model == "amounts",
            next_exposure_assumed=bool(assumed),
            warnings=(*self.warnings, *assumed),
            last_months=months,
        )
        for breach in breaches(data, (new.unreadable | second.unreadable)[kept]):
            placed = {"new": self.new, "dropped": self.second, "exposure": places}[breach.table]
            derived = "worked out from C, " * (self.cumulative and breach.table == "dropped")
            self.faults.append(placed.fault(breach.row, breach.column, derived + breach.cause, breach.cure))
        if self.faults and (advice := meaning.missing_valuations(np.isnan(new.numbers) & ~new.unreadable, observed)):
            self.faults.insert(0, self.new.fault(0, 0, "its first diagonals are blank", advice))
        origins = [
            placed.resized(years, periods)
            if placed.grid.places is None and np.array_equal(before, after, equal_nan=True)
            else None
            for placed, before, after in zip((self.new, self.second), entered, (new_values, dropped), strict=True)
        ]
        return data, Origins(origins[0], None if self.cumulative else origins[1], places)

    def _calendar(self) -> Ints:
        return np.indices(self.new.row.shape).sum(axis=0)

    def _first_year(self) -> int:
        first, second = self.layouts
        if labels := first.years or second.years or (self.diagonals and first.headings):
            return labels[0]
        if not first.grid.bounded:
            self.warnings.append("The triangles have no accident years, so rows are matched to exposures in order.")
        if not (self.series and self.series.labelled and self.series.values):
            return 1
        if len(self.series.values) - len(first.rows) not in (0, 1):
            exposures = counted(len(self.series.values), "exposure")
            cause = f"it has {counted(len(first.rows), 'row')} and no years, for {exposures}"
            raise first.grid.refusal(cause, "Include the accident years and the periods with both triangles")
        return min(self.series.values)

    def _diagonals(self) -> int:
        """From the setting, the calendar headings or the shape; never from where the claims happen to end."""
        years, periods = self.new.row.shape
        if (valuation := self.settings.valuation_year) is not None:
            if not self.first_year <= valuation < self.first_year + years + periods + limits.PERIODS:
                cause = f"{valuation} does not go with accident years that start in {self.first_year}"
                raise InputError.at("Valuation year", cause, "Enter the year of the latest diagonal")
            return valuation - self.first_year + 1
        if self.diagonals:
            return self.diagonals
        used = np.flatnonzero((self.new.filled | self.second.filled).any(axis=0)).max(initial=0) + 1
        if periods > max(years, used):
            self.warnings.append(
                f"The last {counted(periods - max(years, used), 'period')} held nothing, and went unread."
            )
        return max(years, int(used))

    def _check_diagonal(self, new: Values, second: Values, diagonals: int) -> None:
        calendar, year = self._calendar(), self.first_year + diagonals - 1
        latest, years = calendar == diagonals - 1, len(calendar)
        moved = (np.nan_to_num(new.numbers) != 0) | (np.nan_to_num(second.numbers) != 0)
        for placed, values in ((self.new, new), (self.second, second)):
            for row, column in np.argwhere((calendar >= diagonals) & (np.nan_to_num(values.numbers) != 0)).tolist():
                cause = f"{number(values.numbers[row, column])} stands below the latest diagonal, which is year {year}"
                self.faults.append(placed.fault(row, column, cause, "Remove it, or set Valuation year"))
        blank = np.isnan(new.numbers) & ~new.unreadable & ~new.unseen
        if (blank & ~moved)[calendar < diagonals].all():
            raise self.new.grid.refusal("the triangle is empty", "Enter the new claims, with 0 where there were none")
        if self.settings.valuation_year is not None or moved[latest].any() or not latest.any():
            return
        busy_before = np.nansum(new.numbers[calendar == calendar[moved].max(initial=0)]) >= 5
        only_blanks = not blank[calendar < diagonals - 1].any()
        outlined = not blank[latest].any() and blank[calendar >= diagonals].all()
        if (blank[latest].all() and (only_blanks or busy_before)) or (diagonals > years and not outlined):
            cause = f"the shape puts the latest diagonal in year {year}, but that diagonal is empty"
            raise self.new.grid.refusal(cause, "Remove spare years and periods, or set Valuation year")
        if busy_before:
            self.warnings.append(
                f"Nothing moved on the latest diagonal, year {year}. If it is spare, set Valuation year."
            )

    def _opening(self, new: Values, second: Values, future: Mask) -> Floats:
        """A row may start with unseen cells, of which the last gives the opening stock."""
        leading = np.logical_and.accumulate(new.unseen & ~future, axis=1)
        last = leading & ~np.column_stack([leading[:, 1:], np.zeros(len(leading), dtype=bool)])
        fractional = (new.opening % 1 > 0) & (self.settings.model != "amounts")
        cure = f"Start the row of N with '{UNSEEN}' cells, and end them with one like '{OPENING} 3'"
        for placed, wrong in (
            (self.new, (new.unseen & ~leading) | (last == np.isnan(new.opening)) | fractional),
            (self.second, second.unseen & ~leading),
        ):
            for row, column in np.argwhere(wrong).tolist():
                self.faults.append(placed.fault(row, column, "unobserved cells are marked out of order", cure))
        return np.nansum(new.opening, axis=1)

    def _note_blanks(self, new: Values, second: Values, observed: Mask) -> None:
        optional = (np.arange(observed.shape[1]) == 0) & (not self.cumulative)
        for placed, values, wanted in ((self.new, new, observed), (self.second, second, observed & ~optional)):
            blank = wanted & np.isnan(values.numbers) & ~values.unreadable
            if (blank & ~placed.present).any():
                raise placed.grid.refusal("it ends before the latest diagonal", "Give both triangles the same cells")
            advice = meaning.missing_valuations(blank, observed) if placed is self.new else None
            if blank.any() and (advice or placed.grid.places is None):
                self.warnings.append(
                    f"{placed.grid.name}: {counted(blank.sum(), 'blank cell')} above the diagonal read as zero "
                    f"({some([position.replace(',', '') for position in placed.positions(blank)], 3)})."
                    + (f" {advice}." if advice else "")
                )

    def _exposures(self, years: int) -> tuple[Floats, Placed]:
        """Each accident year's, then next year's, and where they stand."""
        series, values, positions = self.series, np.full(years + 1, np.nan), np.full((2, years + 1, 1), -1)
        if series is None:
            return values, Placed(self.new.grid, *positions)
        series = series.written_like(range(self.first_year, self.first_year + years))
        keys = range(self.first_year, self.first_year + years + 1) if series.labelled else range(years + 1)
        if not series.labelled:
            if len(series.positions) - years not in (0, 1):
                cause = f"it has {counted(len(series.positions), 'exposure')} for {counted(years, 'accident year')}"
                raise series.grid.refusal(cause, "Put the year beside each exposure")
            if self.layouts[0].rows != sorted(self.layouts[0].rows):
                cause = "it has no years, and the triangles do not start with the oldest"
                raise series.grid.refusal(cause, "Put the year beside each exposure")
        for rank, key in enumerate(keys):
            needed = rank < years
            values[rank] = (
                series.require(key, self.first_year + rank, self.faults) if needed else series.values.get(key, np.nan)
            )
            positions[:, rank, 0] = series.positions.get(key, (-1, -1))
        return values, Placed(series.grid, *positions)
