"""The analysis of change from last year's premium to today's. Each row is a run that keeps the earlier changes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing.reader import Listing
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.laws.chunks import Progress
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles

STEPS = ("method", "restatement", "old_years", "new_year", "judgement", "exposure", "inflation", "terms")
"""The first five change our view of the risk, and the others the risk itself."""
_OF_THE_TERMS = ("clause", "aggregates")
"""Settings that belong to the contract, like its layers."""


class Row(NamedTuple):
    case: Case
    pricing: Pricing

    @property
    def at_the_priority(self) -> CountFit:
        """The count at the priority. The one curve has its own at another amount."""
        return Bases(self.case).recommended if self.pricing.sizes.is_the_one_curve else self.pricing.fit


@dataclass(frozen=True, eq=False)
class Walk:
    last: Case
    today: Case
    quoted: Pricing
    """Today's price."""
    progress: Progress | None = None
    _priced: list[Row] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def rows(self) -> dict[str, Row]:
        """The runs, by the step that leads to each.

        A run that is refused has no row, so its step is part of the next.
        """
        self._priced.append(Row(self.today, self.quoted))
        rows = {}
        for step, make in self._runs():
            if self.progress:
                self.progress(STEPS.index(step), len(STEPS))
            with suppress(InputError):
                rows[step] = self._row(make())
        return rows | {"terms": self._priced[0]}

    def _runs(self) -> Iterator[tuple[str, Callable[[], Case]]]:
        last, today, year = self.last, self.today, self.today.triangles.valuation_year
        exposure = last.triangles.next_exposure * last.triangles.exposure_unit / today.triangles.exposure_unit
        quoted_year = last.triangles.quoted_year or last.triangles.years.stop
        as_before = replace(last.settings, next_exposure=exposure, quoted_year=quoted_year)
        without_the_new_year = replace(as_before, exclude_years=(*as_before.exclude_years, *_new_years(last, today)))
        terms = {name: getattr(last.settings, name) for name in _OF_THE_TERMS}
        if _lowest(last.layers) != _lowest(today.layers):  # the priority has then moved with the layers
            terms["priority"] = last.settings.priority
        judged = replace(today.settings, **terms)

        yield "method", lambda: last
        if last.triangles.last_months == 12:  # else the rest of that year is development, and no restatement
            yield "restatement", lambda: self._with_last_years_judgement(as_before, year - 1)
        yield "old_years", lambda: self._with_last_years_judgement(without_the_new_year, year)
        yield "new_year", lambda: self._with_last_years_judgement(as_before, year)
        yield (
            "judgement",
            lambda: self._with_todays_judgement(replace(judged, next_exposure=exposure, quoted_year=quoted_year)),
        )
        yield (
            "exposure",
            lambda: self._with_todays_judgement(
                replace(judged, next_exposure=today.triangles.next_exposure, quoted_year=quoted_year)
            ),
        )
        yield "inflation", lambda: self._with_todays_judgement(judged)

    def _row(self, case: Case) -> Row:
        """Prices one run. If it equals today's run it takes today's price, so that its step is zero and not noise."""
        if case.settings.priority and _lowest(case.layers) < case.settings.priority[0]:
            raise InputError.at("Renewal", "a layer is below the priority", "Price it with the next step")
        if case.settings == self.today.settings and case.layers == self.today.layers and case is not self.last:
            return Row(case, self.quoted)
        pricing = Bases(case).pricing(case.assumptions.basis, case.layers)
        _ = pricing.layer_prices  # now, since they may be refused
        return Row(case, pricing)

    @cached_property
    def _with_last_years_years(self) -> Case:
        """Today's data, from as far back as last year's went, if it reaches so far."""
        first_year = self.last.triangles.first_year
        if (self.today.settings.first_year or 0) > first_year:
            with suppress(InputError):
                return self.today.read_again(replace(self.today.settings, first_year=first_year))
        return self.today

    def _with_last_years_judgement(self, settings: Settings, valuation_year: int) -> Case:
        last, source = self.last, self._with_last_years_years
        years = range(
            max(last.triangles.first_year, source.triangles.first_year),
            min(source.triangles.years.stop, valuation_year + 1),
        )
        settings = replace(
            settings,
            exclude_years=tuple(year for year in settings.exclude_years if year in years),
            exclude_cells=tuple(cell for cell in settings.exclude_cells if cell[0] in years),
        )
        judgement = last.triangles.judgement
        if not (source.portfolio and last.portfolio):
            data = _triangles_as_at(source.triangles, valuation_year, settings).selecting(settings.selection, judgement)
            return replace(source, settings=settings, triangles=data, layers=last.layers, portfolio=None)
        portfolio = source.portfolio
        # Whether claims are revalued by an index at all is a judgement. Its figures are data.
        index = portfolio.index if portfolio.index and last.portfolio.index else last.portfolio.index
        portfolio = replace(
            portfolio,
            listing=_listing_as_at(portfolio.listing, years, valuation_year),
            settings=settings,
            judgement=judgement,
            index=index,
            years=years,
            quoted_year=last.portfolio.quoted_year,
        )
        data = portfolio.triangles(settings.priority[0])
        return replace(source, settings=settings, triangles=data, portfolio=portfolio, layers=last.layers)

    def _with_todays_judgement(self, settings: Settings) -> Case:
        today = self.today
        if not today.portfolio:
            data = _triangles_as_at(today.triangles, today.triangles.valuation_year, settings)
            return replace(today, settings=settings, triangles=data, layers=self.last.layers)
        quoted_year = settings.quoted_year or today.portfolio.quoted_year
        portfolio = replace(today.portfolio, settings=settings, quoted_year=quoted_year)
        data = portfolio.triangles(settings.priority[0])
        return replace(today, settings=settings, triangles=data, portfolio=portfolio, layers=self.last.layers)


def _new_years(last: Case, today: Case) -> range:
    return range(last.triangles.years.stop, today.triangles.years.stop)


def _lowest(layers: Sequence[Layer]) -> float:
    return min(layer.priority for layer in layers)


def _triangles_as_at(data: Triangles, year: int, settings: Settings) -> Triangles:
    periods = slice(0, year - data.first_year + 1)
    then = data.as_at(year) if year < data.valuation_year else data
    return replace(
        then,
        new=then.new[:, periods],
        dropped=then.dropped[:, periods],
        next_exposure=settings.next_exposure or data.next_exposure,
        quoted_year=settings.quoted_year or data.quoted_year,
    )


def _listing_as_at(listing: Listing, years: range, year: int) -> Listing:
    claims = listing.histories
    kept = (claims.valuation_year <= year) & np.isin(claims.accident_year, years)
    return replace(
        listing,
        histories=Histories(
            claims.claim[kept], claims.accident_year[kept], claims.valuation_year[kept], claims.amount[kept]
        ),
        rows=listing.rows[kept],
        paid=None if listing.paid is None else listing.paid[kept],
        valuation_year=year,
        last_months=listing.last_months if year == listing.valuation_year else 12,
    )


def successors(last: Sequence[Layer], today: Sequence[Layer]) -> Mapping[str, str]:
    """Today's label for each of last year's layers that goes on: by span, by name, and then in turn from the bottom."""
    found: dict[str, str] = {}

    def unpaired() -> tuple[list[Layer], list[Layer]]:
        old, new = (
            [one for one in last if one.label not in found],
            [one for one in today if one.label not in found.values()],
        )
        return sorted(old, key=lambda one: one.priority), sorted(new, key=lambda one: one.priority)

    for alike in (("span", "label"), ("span",), ("label",)):
        for old in unpaired()[0]:
            new = [one for one in unpaired()[1] if all(getattr(one, name) == getattr(old, name) for name in alike)]
            if new:
                found[old.label] = new[0].label
    old_ones, new_ones = unpaired()
    if len(old_ones) == len(new_ones):
        found |= {old.label: new.label for old, new in zip(old_ones, new_ones, strict=True)}
    return found
