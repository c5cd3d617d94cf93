"""The expected values again, as ordinary formulas on the input cells, for a reviewer without the add-in."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from xl_schnieper.analysis.price.frequency import CurveFrequency
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.triangles.reader import Origins
from xl_schnieper.inputs.triangles.values import Placed
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.curve.trend_by_size import TrendBySize
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.projection import ahead
from xl_schnieper.model.estimation.rates import Rates, per_period
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import rounded
from xl_schnieper.report.layout.page import HUNDREDTHS, PRECISE, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import Area, Formula, Sheet, Style, quoted
from xl_schnieper.report.sheets.audit_clause import clause_trail
from xl_schnieper.report.sheets.audit_credibility import Links, count_trail, weights_trail
from xl_schnieper.report.sheets.audit_curve import curve_trail, ladder_trail
from xl_schnieper.report.sheets.audit_layers import layer_trail

TOLERANCE = "0.000000001"
AGREES, DIFFERS = "Yes", "NO"
_HEAD = 4
"""The row of the verdict's figures, which are filled in last."""


def audit_sheet(analysis: Analysis, origins: Origins | None, named_inputs: Mapping[str, Grid]) -> Sheet:
    page = Page("audit", "Audit", "Audit trail", [22, *[8] * 8])
    and_the_layers = ", and at the foot to each layer's expected loss" if analysis.pricing else ""
    page.text(
        f"Ordinary formulas, from the inputs to next year's mean{and_the_layers}. A figure is typed in here, not "
        "linked, where it came from a listing, from text, from a selection or from a numerical fit. Inputs beyond "
        "this run's shape need a new run."
    )
    page.row += 3
    page.bulk(8 * len(analysis.fit.triangles.years))
    trail = _Trail(page, analysis.fit, origins, named_inputs)
    layers = _of_the_price(page, analysis, trail)
    close = [
        f"SUMPRODUCT(ABS({ours.address}-{its.address}))<={TOLERANCE}*(SUMPRODUCT(ABS({its.address}))+{TOLERANCE})"
        for ours, its in trail.pairs
    ] + [f"ABS({ours.address}-{its.address})<={TOLERANCE}*1000*({its.address}+1)" for ours, its in layers]
    end, page.row = page.row, _HEAD
    page.name(
        "audit_next_year_mean",
        page.fact("Next year's mean", Formula(f"={trail.mean}", analysis.fit.next_year_mean), trail.mean_format),
    )
    verdict = Formula(f'=IF(IFERROR(AND({",".join(close)}),FALSE),"{AGREES}","{DIFFERS}")', AGREES)
    page.name("audit_agrees", page.fact("Equal to the add-in's?", verdict))
    page.row = end
    return page.finish()


def _of_the_price(page: Page, analysis: Analysis, trail: "_Trail") -> list[tuple[Area, Area]]:
    """Gives each result's cell, with that of the add-in's figure."""
    pricing, pairs = analysis.pricing, []
    count, mean = pricing.fit if pricing else analysis.recommended, None
    curve = pricing.frequency.curve if pricing and isinstance(pricing.frequency, CurveFrequency) else None
    if count and count is not analysis.fit:
        weights = trail.weights
        if count.triangles.part_year_shares:
            weights = trail.weights_of(count.triangles, "Weight with the part year, as the price counts it")
        links = Links(trail.volume._replace(left=1), trail.distance, weights)
        pairs.append(count_trail(page, count, links, rounded(curve.evidence.grid.counted_above) if curve else ""))
        mean = pairs[0][0]
    if pricing and curve and mean:
        if isinstance(curve.evidence.size_trend, TrendBySize):
            pairs += ladder_trail(page, curve.evidence.size_trend, pricing.sizes.fitted_above)
        mean = curve_trail(page, curve, mean)
        _at_the_priority(page, pricing, mean)
    elif mean:
        page.name("audit_priced_mean", mean)
    if not (analysis.quote and pricing):
        return pairs
    if pricing.sizes.evidence and not pricing.sizes.given:
        weights_trail(page, pricing.sizes.evidence)
    layers = layer_trail(page, analysis.quote, mean.address if mean else trail.mean)
    return [*pairs, *layers, *clause_trail(page, analysis.quote)]


def _at_the_priority(page: Page, pricing: Pricing, lowest: Area) -> None:
    page.gap()
    share = page.fact("Share above the priority", pricing.severity.survival(pricing.priority).item(), PRECISE)
    mean = Formula(f"={lowest.address}*{share.address}", pricing.claims_a_year)
    page.name("audit_priced_mean", page.fact("Claims above the priority", mean, PRECISE))


class _Trail:
    """Lays out each step under the ones that it refers to."""

    def __init__(self, page: Page, fit: Fit, origins: Origins | None, named_inputs: Mapping[str, Grid]) -> None:
        self.page, self.fit, self.data, self.named = page, fit, fit.triangles, named_inputs
        data, rates = self.data, fit.rates
        whole = sized_format(data.cumulative) if data.amounts else WHOLE
        self.mean_format, self.rate_format = whole if data.amounts else HUNDREDTHS, sized_format(rates.new_rates)
        self.labels = [*data.years, "Next year"]
        self.volume, self.distance = self._exposures(origins)
        self.new = self._section("New N", data.years, _linked(data.new, origins and origins.new), whole)
        self.dropped = self._section("Dropped D", data.years, _linked(data.dropped, origins and origins.dropped), whole)
        self.weights = self.weights_of(data, "Weight in estimation: 1, 0, or the part of a year")
        self.level = self._levels(whole)
        self.estimates = self._estimates()
        self.used = self._rates_used()
        completed, expected = self._completed()
        self.mean = _at(completed, len(data.years), completed.width - 1)
        theirs = [rates.new_rates.tolist(), per_period(rates.drop_rates).tolist()]
        self.pairs = [
            (self.used._replace(height=1), self._section("The add-in's λ", ["λ"], theirs[:1], self.rate_format)),
            (
                self.used._replace(top=self.used.top + 1, height=1),
                self._section("The add-in's δ", ["δ"], theirs[1:], PRECISE),
            ),
            (completed, self._section("The add-in's completed C", self.labels, expected, self.mean_format)),
        ]

    def weights_of(self, data: Triangles, title: str) -> Area:
        return self._section(title, data.years, np.where(data.future, np.nan, data.weights), "General")

    def _section(self, title: str, labels: Any, cells: Any, number_format: str) -> Area:
        self.page.heading(title)
        return self.page.triangle(labels, cells, number_format)

    def _next_area(self, height: int, width: int) -> Area:
        """Where the values of the next section will stand."""
        return Area(self.page.row + 3, 1, height, width)

    def _setting(self, name: str, value: float) -> Any:
        grid = self.named.get(name)
        return _linked(np.array([[value]]), Placed(grid, *np.zeros((2, 1, 1), dtype=np.int64)) if grid else None)[0][0]

    def _exposures(self, origins: Origins | None) -> tuple[Area, Area]:
        page, data = self.page, self.data
        page.heading("Judgement")
        trend = page.fact("Trend g", self._setting("trend", data.trend), "0.0000%")
        factor = data.judgement.tail
        self.tail = (
            page.fact("Tail factor", self._setting("tail", factor), PRECISE)
            if isinstance(factor, int | float)
            else None
        )
        exposures = np.append(data.exposure, data.next_exposure)
        links = [link for (link,) in _linked(exposures[:, None], origins and origins.exposure)]
        if "next_exposure" in self.named and self.named["next_exposure"].filled.any():
            links[-1] = self._setting("next_exposure", data.next_exposure)
        elif data.next_exposure_assumed:
            links[-1] = links[-2]
        here, values = self._next_area(len(links), 3), np.append(data.volume, data.next_exposure).tolist()
        volumes = [
            Formula(f"={_at(here, row, 0)}*(1+{trend.address})^{_at(here, row, 1)}", value)
            for row, value in enumerate(values)
        ]
        page.heading("Exposure E, and V = E × (1 + g) ^ years from the quoted one")
        table = pd.DataFrame({"e": links, "d": [*data.distance, 0], "v": volumes}, pd.Index(self.labels, dtype=object))
        code = sized_format(exposures)
        page.table(table, "Year", {"e": ("E", code), "d": ("Years", "0"), "v": ("V", code)})
        return here._replace(left=3, width=1), Area(here.top, 2, len(data.years))

    def _levels(self, number_format: str) -> Area:
        data = self.data
        here, cells = self._next_area(*data.new.shape), data.cumulative.tolist()
        for row, column in np.argwhere(data.observed).tolist():
            before = f"{_at(here, row, column - 1)}+" if column else ""
            text = f"={before}{_at(self.new, row, column)}-{_at(self.dropped, row, column)}"
            cells[row][column] = Formula(text, cells[row][column])
        return self._section("Above the priority C = previous C + N − D", data.years, cells, number_format)

    def _estimates(self) -> tuple[Area, Area]:
        data, own = self.data, self.fit.estimates
        past = self.volume._replace(height=len(data.years)).address

        def estimate(top: Area, bottom: str, column: int, value: float, most: str = "") -> Formula:
            weights = _down(self.weights, column)
            above, below = f"SUMPRODUCT(--({weights}>0),{_down(top, column)})", f"SUMPRODUCT({weights},{bottom})"
            return Formula(f"=IF({below}=0,0,{f'MIN({most},{above}/{below})' if most else f'{above}/{below}'})", value)

        new_rates = [estimate(self.new, past, column, value) for column, value in enumerate(own.new_rates.tolist())]
        new = self._section("Estimated λ = ΣN / ΣV", ["λ"], [new_rates], self.rate_format)
        drop_rates: list[Any] = per_period(own.drop_rates).tolist()
        if np.array_equal(own.drop_rates, Rates.estimate(data).drop_rates):
            for column in range(data.periods - 1):
                drop_rates[column] = estimate(
                    self.dropped, _down(self.level, column), column + 1, drop_rates[column], "1"
                )
        drop = self._section("Estimated δ = Σ next D / ΣC", ["δ"], [drop_rates], PRECISE)
        if data.judgement.trend == "estimate":
            weights, years = self.weights.address, self.distance.address
            score = f"=ROUND(SUMPRODUCT({years}*(({weights}>0)*{self.new.address}-{weights}*{past}*{new.address})),3)"
            self.page.row += 1
            self.page.name(
                "audit_trend_score", self.page.fact("Score at g, 0 at its estimate", Formula(score, 0.0), "0.000")
            )
        return new, drop

    def _rates_used(self) -> Area:
        data, rates = self.data, self.fit.rates
        periods, values = len(rates.new_rates), [rates.new_rates.tolist(), per_period(rates.drop_rates).tolist()]
        chosen = dict(data.judgement.new_rates), dict(data.judgement.drop_rates)
        selected = self._section(
            "Selected", ["λ", "δ"], [[row.get(p + 1) for p in range(periods)] for row in chosen], "General"
        )
        here, cells = self._next_area(2, periods), [list(row) for row in values]
        for row, estimates in enumerate(self.estimates):
            # The tail has the last λ, and the δ that leads into it.
            for column in range(periods - 1 - row if data.judgement.tail else periods):
                choice, own = _at(selected, row, column), _at(estimates, 0, column) if column < data.periods else "0"
                cells[row][column] = Formula(f"=IF(ISNUMBER({choice}),{choice},{own})", values[row][column])
        if self.tail:
            self._enter_the_tail_factor(self.tail, cells, here)
        title = "Rates used; the tail is the last period" if data.judgement.tail else "Rates used"
        area = self._section(title, ["λ", "δ"], cells, self.rate_format)
        self.page.restyle(area._replace(top=area.top + 1), np.ones((1, periods), dtype=bool), Style(PRECISE))
        return area

    def _enter_the_tail_factor(self, factor: Area, cells: list[list[Any]], here: Area) -> None:
        """As a last λ where counts grow, and otherwise as a last δ."""
        (new, drop), years = cells, len(self.data.years)
        if self.data.amounts or self.fit.rates.drop_rates[-1] != 0:
            drop[-2] = Formula(f"=1-{factor.address}", drop[-2])
            return
        before = xl_rowcol_to_cell(here.top + 5 + years, here.width - 1)  # next year's C, in the section below
        exposure = _at(self.volume, years, 0)
        new[-1] = Formula(f"=IF({exposure}=0,0,({factor.address}-1)*{before}/{exposure})", new[-1])

    def _completed(self) -> tuple[Area, Floats]:
        data, rates = self.data, self.fit.rates
        expected = np.vstack([self.fit.completed().to_numpy(), data.next_exposure * rates.pattern])
        here, cells = self._next_area(*expected.shape), expected.tolist()
        to_come = np.vstack([ahead(data, here.width), np.ones(here.width)])
        for row, column in np.argwhere(~np.isnan(expected)).tolist():
            share, arriving = to_come[row, column], f"{_at(self.used, 0, column)}*{_at(self.volume, row, 0)}"
            drop = _at(self.used, 1, column - 1)
            if share == 1:
                text = f"{_at(here, row, column - 1)}*(1-{drop})+{arriving}" if column else arriving
            else:
                text = _at(self.level, row, column)
            if 0 < share < 1:
                text += self._rest_of_the_year(row, column, arriving, drop)
            cells[row][column] = Formula(f"={text}", cells[row][column])
        return self._section(
            "Completed C = previous C × (1 − δ) + λ × V", self.labels, cells, self.mean_format
        ), expected

    def _rest_of_the_year(self, row: int, column: int, arriving: str, drop: str) -> str:
        """What is still to come in a cell that covers only part of a year."""
        months = self.data.last_months
        rest = f"{12 - months}/12"
        if column == 0:
            return f"+{rest}*{arriving}"
        stayed = f"({_at(self.level, row, column - 1)}-{_at(self.dropped, row, column)})"
        return f"+{rest}*{arriving}-{stayed}*{drop}*{rest}/(1-{drop}*{months}/12)"


def _linked(values: Floats, placed: Placed | None) -> list[list[Any]]:
    """Each value as a link to its input cell, where that cell is blank or holds this very number."""
    cells: list[list[Any]] = values.tolist()
    if placed and placed.grid.sheet:
        for row, column in np.argwhere(placed.present & ~np.isnan(values)).tolist():
            position = int(placed.row[row, column]), int(placed.column[row, column])
            if (placed.grid.cells[position] or 0) == cells[row][column]:
                link = f"=N({quoted(placed.grid.sheet)}!{placed.grid.address(*position)})"
                cells[row][column] = Formula(link, cells[row][column])
    return cells


def _at(area: Area, row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(area.top + row, area.left + column))


def _down(area: Area, column: int) -> str:
    return str(xl_range(area.top, area.left + column, area.top + area.height - 1, area.left + column))
