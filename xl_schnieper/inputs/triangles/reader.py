"""N, D (or C) and E from grids, as validated triangles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper import limits
from xl_schnieper.errors import Faults, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.diagonal import last_months
from xl_schnieper.inputs.series.exposure import read_exposure
from xl_schnieper.inputs.series.next_exposure import next_exposure_of
from xl_schnieper.inputs.series.on_level import note_the_basis, on_level_factors
from xl_schnieper.inputs.series.series import Series
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.triangles import meaning
from xl_schnieper.inputs.triangles.layout import Layout, find_layouts
from xl_schnieper.inputs.triangles.long import widened
from xl_schnieper.inputs.triangles.rules import breaches
from xl_schnieper.inputs.triangles.values import OPENING, UNSEEN, Placed, Values, place_triangles
from xl_schnieper.inputs.triangles.yearly import Yearly, by_year
from xl_schnieper.model.arrays import Floats, Ints, Mask
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import counted, number, some

_BUSY_DIAGONAL = 5
"""After a diagonal with this many new claims, one with none is under 1 % likely."""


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


def _differences(running_totals: Floats) -> Floats:
    before = np.nan_to_num(np.pad(running_totals, ((0, 0), (1, 0)))[:, :-1])
    return np.round(running_totals - before, 9)


def _cells_if_unchanged(placed: Placed, entered: Floats, used: Floats, data: Triangles) -> Placed | None:
    """A formula can point at the user's cells only if they hold the figures that were used."""
    if placed.grid.places is None and np.array_equal(entered, used, equal_nan=True):
        return placed.resized(*data.new.shape)
    return None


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
            Finding(
                "column-not-a-period",
                f"{layout.grid.name}: the column {some(layout.ignored)} is not a period, and was not read.",
            )
            for layout in layouts
            if layout.ignored
        ]
        self.new, self.second, self.diagonals = place_triangles(*layouts, settings)
        self.first_year = self._first_year()

    def result(self, running: list[bool], yearly: Yearly | None) -> tuple[Triangles, Origins]:
        """In stages: the cells as entered, each year's own movements, the triangles, and their faults."""
        diagonals = self._diagonals()
        future = self._calendar() >= diagonals
        new = Values.read(self.new, self.settings, self.faults, future)
        second = Values.read(self.second, self.settings, self.faults, future)
        self._check_diagonal(new, second, diagonals)
        opening = self._opening(new, second, future)
        observed = ~future & ~new.unseen
        self._note_blanks(new, second, observed)
        entered_new = np.where(observed, np.nan_to_num(new.numbers), np.nan)
        entered_second = np.where(observed, np.nan_to_num(second.numbers), np.nan)

        new_claims, second_values = entered_new, entered_second
        if not (yearly and any(running)):  # bringing them to years has taken the differences already
            new_claims, second_values = self._movements(entered_new, entered_second, running)
        dropped = self._drops(new_claims, second_values, opening, observed)
        if yearly:
            new_claims, dropped = meaning.netted(new_claims, dropped, opening)

        data, exposure_cells = self._triangles(new_claims, dropped, opening, diagonals, yearly)
        self._check_rules(data, new, second, exposure_cells, observed)
        new_cells = _cells_if_unchanged(self.new, entered_new, new_claims, data)
        dropped_cells = None if self.cumulative else _cells_if_unchanged(self.second, entered_second, dropped, data)
        return data, Origins(new_cells, dropped_cells, exposure_cells)

    def _movements(self, new: Floats, second: Floats, said_running: list[bool]) -> tuple[Floats, Floats]:
        dropped = None if self.cumulative else second
        new_runs, second_runs = meaning.yearly_movements(new, dropped, said_running, self.settings, self.log)
        return _differences(new) if new_runs else new, _differences(second) if second_runs else second

    def _drops(self, new: Floats, second: Floats, opening: Floats, observed: Mask) -> Floats:
        """D with a plus sign. From C it is last year's C, plus N, less this year's C."""
        if not self.cumulative:
            return meaning.drop_sign(second, self.settings, self.log) * second + 0.0  # adding zero turns -0 into 0
        level = np.where(observed, second, opening[:, None])
        level_before = np.column_stack([opening, level[:, :-1]])
        return np.round(level_before + new - level, 9) + 0.0

    def _triangles(
        self, new: Floats, dropped: Floats, opening: Floats, diagonals: int, yearly: Yearly | None
    ) -> tuple[Triangles, Placed]:
        """The triangles, and the cells of the exposures."""
        settings, valuation_year = self.settings, self.first_year + diagonals - 1
        if yearly:
            months = last_months(yearly.last_months, True, yearly.evidence, settings, self.log)
        else:
            first = self.layouts[0]
            months = meaning.months_covered(first.grid, first.headings, valuation_year, settings, self.log)
        years = min(len(new), diagonals)
        exposure, places = self._exposures(years)
        listed = None if np.isnan(exposure[-1]) else float(exposure[-1])
        next_exposure, assumed = next_exposure_of(settings.next_exposure, listed, exposure[-2], self.first_year + years)
        data = Triangles(
            new[:years, :diagonals],
            dropped[:years, :diagonals],
            exposure[:-1],
            next_exposure,
            opening[:years],
            self.first_year,
            valuation_year,
            amounts=settings.model == "amounts",
            next_exposure_assumed=bool(assumed),
            warnings=(*self.warnings, *assumed),
            last_months=months,
        )
        return data, places

    def _check_rules(self, data: Triangles, new: Values, second: Values, exposure: Placed, observed: Mask) -> None:
        years, periods = data.new.shape
        unreadable = (new.unreadable | second.unreadable)[:years, :periods]
        for breach in breaches(data, unreadable):
            placed = {"new": self.new, "dropped": self.second, "exposure": exposure}[breach.table]
            cause = breach.cause
            if self.cumulative and breach.table == "dropped":
                cause = f"worked out from C, {cause}"
            self.faults.append(placed.fault(breach.row, breach.column, cause, breach.cure))
        advice = meaning.missing_valuations(new.blank, observed)
        if self.faults and advice:
            self.faults.insert(0, self.new.fault(0, 0, "its first diagonals are blank", advice))

    def _calendar(self) -> Ints:
        return np.indices(self.new.row.shape).sum(axis=0)

    def _first_year(self) -> int:
        first, second = self.layouts
        labels = first.years or second.years or (self.diagonals and first.headings)
        if labels:
            return labels[0]
        if not first.grid.bounded:
            self.warnings.append(
                Finding(
                    "no-accident-years",
                    "The triangles have no accident years, so rows are matched to exposures in order.",
                )
            )
        if not (self.series and self.series.labelled and self.series.values):
            return 1
        if len(self.series.values) - len(first.rows) not in (0, 1):
            exposures = counted(len(self.series.values), "exposure")
            cause = f"it has {counted(len(first.rows), 'row')} and no years, for {exposures}"
            raise first.grid.refusal(cause, "Include the accident years and the periods with both triangles")
        return min(self.series.values)

    def _diagonals(self) -> int:
        """The number of diagonals: from the setting, the calendar headings or the shape, and never from where claims
        end.
        """
        years, periods = self.new.row.shape
        valuation = self.settings.valuation_year
        if valuation is not None:
            if not self.first_year <= valuation < self.first_year + years + periods + limits.PERIODS:
                cause = f"{valuation} does not go with accident years that start in {self.first_year}"
                raise InputError.at("Valuation year", cause, "Enter the year of the latest diagonal")
            return valuation - self.first_year + 1
        if self.diagonals:
            return self.diagonals
        used = np.flatnonzero((self.new.filled | self.second.filled).any(axis=0)).max(initial=0) + 1
        if periods > max(years, used):
            self.warnings.append(
                Finding(
                    "empty-periods",
                    f"The last {counted(periods - max(years, used), 'period')} held nothing, and was not read.",
                )
            )
        return max(years, int(used))

    def _check_diagonal(self, new: Values, second: Values, diagonals: int) -> None:
        """Checks that nothing stands below the latest diagonal, and that something stands on it."""
        calendar, year = self._calendar(), self.first_year + diagonals - 1
        for placed, values in ((self.new, new), (self.second, second)):
            for row, column in np.argwhere((calendar >= diagonals) & values.moved).tolist():
                cause = f"{number(values.numbers[row, column])} stands below the latest diagonal, which is year {year}"
                self.faults.append(placed.fault(row, column, cause, "Remove it, or set Valuation year"))
        moved, blank = new.moved | second.moved, new.blank & ~new.unseen
        if (blank & ~moved)[calendar < diagonals].all():
            raise self.new.grid.refusal("the triangle is empty", "Enter the new claims, with 0 where there were none")
        latest = calendar == diagonals - 1
        if self.settings.valuation_year is None and latest.any() and not moved[latest].any():
            self._question_a_still_diagonal(new.numbers, moved, blank, diagonals)

    def _question_a_still_diagonal(self, new: Floats, moved: Mask, blank: Mask, diagonals: int) -> None:
        """It may be a quiet year, or a spare row and column that would be mistaken for one."""
        calendar, year = self._calendar(), self.first_year + diagonals - 1
        latest = calendar == diagonals - 1
        busy_before = np.nansum(new[calendar == calendar[moved].max(initial=0)]) >= _BUSY_DIAGONAL
        zeros_are_written = not blank[calendar < diagonals - 1].any()
        was_left_blank = blank[latest].all() and (zeros_are_written or busy_before)
        ends_here = not blank[latest].any() and blank[calendar >= diagonals].all()
        has_spare_periods = diagonals > len(calendar) and not ends_here
        if was_left_blank or has_spare_periods:
            cause = f"the shape puts the latest diagonal in year {year}, but that diagonal is empty"
            raise self.new.grid.refusal(cause, "Remove spare years and periods, or set Valuation year")
        if busy_before:
            self.warnings.append(
                Finding(
                    "still-diagonal",
                    f"Nothing moved on the latest diagonal, year {year}. If it is spare, set Valuation year.",
                )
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
            blank = wanted & values.blank
            if (blank & ~placed.present).any():
                raise placed.grid.refusal("it ends before the latest diagonal", "Give both triangles the same cells")
            advice = meaning.missing_valuations(blank, observed) if placed is self.new else None
            if blank.any() and (advice or placed.grid.places is None):
                places = some([position.replace(",", "") for position in placed.positions(blank)], 3)
                cells = counted(blank.sum(), "blank cell")
                text = f"{placed.grid.name}: {cells} above the diagonal read as zero ({places})."
                self.warnings.append(Finding("blank-cells", f"{text} {advice}." if advice else text))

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
