"""A listing with its exposures and revaluation: triangles at any priority."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper import limits
from xl_schnieper.errors import Faults, InputError
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.listing.amounts.adjustments import FILTERED
from xl_schnieper.inputs.listing.reader import INTERIM, Listing
from xl_schnieper.inputs.listing.table.blocks import EMPTY, REPEATED, REPEATED_AS_IF, TITLE
from xl_schnieper.inputs.listing.table.rows import TOTAL
from xl_schnieper.inputs.series.exposure import read_exposure
from xl_schnieper.inputs.series.index import Index, carried_on, read_index
from xl_schnieper.inputs.series.next_exposure import next_exposure_of
from xl_schnieper.inputs.series.on_level import note_the_basis, on_level_factors
from xl_schnieper.inputs.series.series import Series
from xl_schnieper.inputs.series.table import YearKind, year_kind
from xl_schnieper.inputs.settings.assumptions import Assumptions, Timeline, assumptions_of
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.exclusions import selecting
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.crossings import Histories, Movements, cell_totals, exceeds, movements
from xl_schnieper.model.claims.revaluation import Revaluation
from xl_schnieper.model.triangles import Judgement, Triangles
from xl_schnieper.phrases import counted, number, spans

UNDERCOUNTED = "undercounted"
"""The warning on a reporting threshold. An analysis, which knows the layers, replaces it by exact advice."""


@dataclass(frozen=True, eq=False)
class Portfolio:
    listing: Listing
    settings: Settings
    judgement: Judgement
    exposures: Series
    index: dict[int, float]
    years: range
    quoted_year: int

    @cached_property
    def assumptions(self) -> Assumptions:
        has_payments = self.listing.paid is not None
        timeline = Timeline(self.years, self.listing.valuation_year, self.quoted_year, self.index, has_payments)
        return assumptions_of(self.settings, timeline)

    @cached_property
    def revaluation(self) -> Revaluation:
        listing, assumptions = self.listing, self.assumptions
        return Revaluation(
            listing.histories,
            listing.paid,
            self.years,
            range(listing.first_valuation, listing.valuation_year + 1),
            self.quoted_year,
            self.settings.priority[0],
            assumptions.past_inflation,
            assumptions.long_tail,
            assumptions.selection,
        )

    @property
    def price_factors(self) -> Floats:
        """The factors by which the index revalues each accident year's amounts."""
        return self.assumptions.past_inflation.price_factors(self.years, self.quoted_year)

    @property
    def revaluation_text(self) -> str:
        rates, terms, steps = self.assumptions.rates, self.assumptions.long_tail, []
        if self.assumptions.knows_past_inflation:
            steps.append("by the index" if self.index else f"at {rates['inflation'].value:.2%} a year")
        if "superimposed" in rates:
            steps.append(f"by {rates['superimposed'].value:.2%} a year superimposed")
        text = f"to {self.quoted_year}, {' and '.join(steps)}" if steps else "none"
        if terms and terms.revalues:
            return f"{text}, with {terms.future_inflation:.2%} a year to each payment"
        return text

    @property
    def revalued(self) -> Histories:
        return self.revaluation.histories

    @cached_property
    def on_level(self) -> Floats:
        """The factors that bring each accident year's exposure to the quoted year's premium rates."""
        prices = self.price_factors if self.assumptions.knows_past_inflation else None
        return on_level_factors(self.exposures, self.years, self.quoted_year, self.settings, prices)

    def triangles(self, priority: float) -> Triangles:
        listing, settings = self.listing, self.settings
        new, dropped, opening = cell_totals(
            self.revalued, self._movements(priority), self.years, listing.first_valuation, listing.valuation_year
        )
        exposure = np.array([self.exposures.values[year] for year in self.years]) * self.on_level
        listed = self.exposures.values.get(self.quoted_year)
        next_exposure, assumed = next_exposure_of(settings.next_exposure, listed, exposure[-1], self.quoted_year)
        data = Triangles(
            new,
            dropped,
            exposure,
            next_exposure,
            opening,
            self.years[0],
            listing.valuation_year,
            amounts=settings.model == "amounts",
            next_exposure_assumed=bool(assumed),
            last_months=listing.last_months,
            warnings=(*self._warnings(priority), *assumed),
            quoted_year=self.quoted_year,
            exposure_unit=self.exposures.unit,
        )
        return selecting(data, self.assumptions.selection, self.judgement)

    def undercounted(self, priority: float) -> list[int]:
        """The years whose reporting threshold, revalued, is above the priority."""
        above = exceeds((self.settings.threshold or 0.0) * self.revaluation.largest_factors, priority)
        return np.array(self.years)[above].tolist()

    def crossings(self, priority: float) -> pd.DataFrame:
        """Every movement behind N and D, in the order of their cells."""
        claims, moved = self.revalued, self._movements(priority)
        entry, origins = moved.entry, self.listing.origins
        listed = self.revaluation.listed_entries[entry]
        table = pd.DataFrame(
            {
                "year": claims.accident_year[entry],
                "period": claims.valuation_year[entry] - claims.accident_year[entry] + 1,
                "claim": np.array(self.listing.references, dtype=object)[claims.claim[entry]],
                "new": moved.new,
                "dropped": moved.dropped,
                "opening": moved.opening,
                "amount_before": moved.amount_before,
                "amount": claims.amount[entry],
                "amount_listed": self.listing.histories.amount[listed],
                "row": origins.numbers(self.listing.rows[listed]),
                "source": np.array([grid.name for grid in origins.grids])[origins.grid_of(self.listing.rows[listed])],
            }
        )
        return table.sort_values(["year", "period", "row"]).set_index("year")

    def facts(self) -> list[tuple[str, str]]:
        """How the listing was read."""
        listing, settings = self.listing, self.settings
        claims = len(np.unique(listing.histories.claim))
        return [
            ("Used", f"{counted(claims, 'claim')} in {counted(listing.rows_used, 'row')}"),
            *((f"Column for {role}", heading) for role, heading in listing.columns_used.items()),
            ("Valuation year", f"{listing.valuation_year} ({'set' if settings.valuation_year else 'inferred'})"),
            ("First valuation", f"{listing.first_valuation} ({'set' if settings.first_valuation else 'inferred'})"),
            ("Revaluation", self.revaluation_text),
            *(
                (
                    f"Left out: {reason[0].lower()}{reason[1:]}",
                    f"{counted(len(rows), 'row')}: {listing.origins.describe(rows, 20)}",
                )
                for reason, rows in listing.log.left_out.items()
            ),
        ]

    def _movements(self, priority: float) -> Movements:
        limit = (self.settings.limit or math.inf) if self.settings.model == "amounts" else None
        return movements(self.revalued, priority, limit, self.listing.first_valuation)

    def _warnings(self, priority: float) -> list[Finding]:
        listing = self.listing
        found: list[Finding] = []
        undercounted = self.undercounted(priority)
        if undercounted:
            text = (
                f"The reporting threshold, revalued, is above the priority of {number(priority)} in "
                f"{spans(undercounted)}. Those years are undercounted: exclude them, or raise the priority."
            )
            if not set(undercounted) <= set(self.settings.exclude_years):
                found.append(Finding(UNDERCOUNTED, text))
        expected = (EMPTY, REPEATED, REPEATED_AS_IF, TITLE, INTERIM, TOTAL, FILTERED)
        left_out = sum(len(rows) for reason, rows in listing.log.left_out.items() if reason not in expected)
        if left_out:
            text = f"Left out of the listing: {counted(left_out, 'row')}. The Reading sheet gives the reasons."
            found.append(Finding("rows-left-out", text))
        if listing.first_valuation > self.years[0]:
            text = (
                f"Valuations begin in {listing.first_valuation}. Earlier cells are unobserved, and claims open then "
                "are opening stock. If the listing does cover earlier year ends, set First valuation."
            )
            found.append(Finding("valuations-begin-late", text))
        oldest = int(listing.histories.accident_year.min(initial=self.years[-1] + 1))
        if oldest > self.years[0]:
            text = (
                f"The listing has no claim for {spans(range(self.years[0], oldest))}, which count as zeros. "
                "If it does not cover those years, set First year."
            )
            found.append(Finding("years-without-claims", text, None, Advice.of(first_year=oldest)))
        latest = int(listing.histories.valuation_year.max(initial=0))
        if latest < listing.valuation_year:
            text = (
                f"No amount is dated after {latest}, so every claim is taken as unchanged to {listing.valuation_year}."
            )
            found.append(Finding("no-recent-amounts", text))
        if self.years[-1] < listing.valuation_year:
            text = (
                f"The listing is valued to {listing.valuation_year}, but accident years end in {self.years[-1]}. "
                "Check Valuation year, and that no exposure is missing."
            )
            found.append(Finding("years-end-early", text))
        return found


def read_portfolio(
    read_claims: Callable[[YearKind], Listing],
    exposure: Grid,
    index: Grid | None,
    settings: Settings,
    judgement: Judgement,
    log: Log,
) -> Portfolio:
    faults, prices = Faults(), None
    with faults.gathering():
        listing = read_claims(year_kind(exposure))
    with faults.gathering():
        exposures = read_exposure(exposure, settings, log, faults)
        if not exposures.labelled:
            raise exposure.refusal("the exposure has no years", "Put the year beside each exposure")
    with faults.gathering():
        prices = _index_if_any(index, settings, log, faults)
    with faults.gathering():
        if not settings.priority:
            raise InputError.at("Priority", "a listing needs one", "Set the priority, or give the layers")
        if prices and settings.inflation is not None:
            raise InputError.at("Inflation", "there is an index as well", "Give one of the two")
    faults.raise_any()

    exposures = exposures.written_like(np.unique(listing.histories.accident_year).tolist())
    years = _accident_years(listing, exposures, settings, faults)
    quoted_year = settings.quoted_year or listing.valuation_year + 1
    levels = _price_levels(prices, years, quoted_year, log, faults) if prices else {}
    faults.raise_any()
    note_the_basis(exposures, settings, log)
    return Portfolio(listing, settings, judgement, exposures, levels, years, quoted_year)


def _index_if_any(index: Grid | None, settings: Settings, log: Log, faults: Faults) -> Index | None:
    if index is None:
        return None
    if has_figures(index):
        return read_index(index, settings, log, faults)
    if index.origin:  # only a workbook's own Index sheet may be left empty
        raise index.refusal("there is no index", "Enter each year and its index")
    return None


def _price_levels(prices: Index, years: range, quoted_year: int, log: Log, faults: Faults) -> dict[int, float]:
    series = carried_on(prices._replace(series=prices.series.written_like(years)), quoted_year, log)
    past = np.array([series.require(year, year, faults) for year in years])
    series.require(quoted_year, quoted_year, faults)
    if not faults and (np.abs(np.diff(np.log(past))) > math.log(2)).any():
        log.warn("index-jumps", "The index doubles or halves in a year. It must hold price levels, not yearly rates.")
    return series.values


def has_figures(grid: Grid) -> bool:
    return any(isinstance(cell, int | float) or any(map(str.isdigit, str(cell))) for cell in grid.cells.flat)


def _accident_years(listing: Listing, exposures: Series, settings: Settings, faults: Faults) -> range:
    """The accident years that have exposure, up to the valuation."""
    covered = [year for year, exposure in exposures.values.items() if exposure > 0]
    _refuse_claims_without_exposure(listing, covered, exposures.grid, faults)
    covered = [year for year in covered if (settings.first_year or 0) <= year <= listing.valuation_year]
    if not covered:
        raise exposures.grid.refusal(
            f"no year up to {listing.valuation_year} has exposure", "Check the years, and First year"
        )
    if listing.valuation_year - min(covered) >= limits.PERIODS:
        cause = f"{min(covered)} to {listing.valuation_year} is more than {limits.PERIODS} periods"
        raise exposures.grid.refusal(cause, "Check the years, or set First year")
    years = range(min(covered), max(covered) + 1)
    for year in years:
        exposures.require(year, year, faults)
    return years


def _refuse_claims_without_exposure(listing: Listing, covered: list[int], exposures: Grid, faults: Faults) -> None:
    for year, first in zip(*np.unique(listing.histories.accident_year, return_index=True), strict=True):
        if year not in covered:
            cause = f"accident year {year} has claims but no exposure in {exposures.name}"
            cure = "Enter its exposure, or set First year to leave out older years"
            faults.append(listing.origins.fault(listing.rows[first], listing.accident_column, cause, cure))
    faults.raise_any()
