"""The analysis of change from last year's premium to today's. Each row is a run that keeps the earlier changes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.renewal import as_it_stood
from xl_schnieper.analysis.renewal.a_year_earlier import Figures, as_priced, taken_back
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.exclusions import selecting
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.laws.chunks import Progress
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles

STEPS = ("method", "restatement", "old_years", "new_year", "judgement", "exposure", "inflation", "terms")
"""The first five change our view of the risk, and the others the risk itself."""
_TAKEN_BACK = ("new_year", "judgement", "exposure")
"""These runs are in this year's money, and their prices are taken back a year. So the steps that change the risk come
from one fit, and whatever a new count adds is part of the new year.
"""
_OF_THE_TERMS = ("clause", "aggregates")
"""Settings that belong to the contract, like its layers."""


class Row(NamedTuple):
    case: Case
    pricing: Pricing
    figures: Mapping[str, Figures]
    """By layer."""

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
    renamed: Mapping[str, str]
    """Today's reference for each of last year's that has changed."""
    progress: Progress | None = None
    _priced: list[tuple[Case, Pricing]] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def rows(self) -> dict[str, Row]:
        """The runs, by the step that leads to each.

        A run that is refused has no row, so its step is part of the next.
        """
        rows = {}
        for step, make in self._runs():
            if self.progress:
                self.progress(STEPS.index(step), len(STEPS))
            with suppress(InputError):
                rows[step] = self._row(*make(), is_taken_back=step in _TAKEN_BACK)
        return rows | {"terms": Row(self.today, self.quoted, as_priced(self.quoted))}

    @cached_property
    def risks(self) -> tuple[Mapping[str, Figures], Mapping[str, Figures]] | None:
        """Last year's layers on last year's exposure and in its money, and today's, both by today's model.

        That model is fitted above the lower of the two priorities, so that no other layer can move a layer's risk.
        """
        lowest = min(self.last.settings.priority, self.today.settings.priority)
        if not self.today.portfolio:
            lowest = self.today.settings.priority
        then = replace(self._judged, next_exposure=self._last_exposure, priority=lowest)
        now = replace(self.today.settings, priority=lowest)
        try:
            before = self._row(*self._run_today(then, self.last.layers), is_taken_back=True)
            return before.figures, self._row(*self._run_today(now, self.today.layers)).figures
        except InputError:
            return None

    @cached_property
    def a_year_on(self) -> Case:
        """All of today's data, under last year's judgement and in last year's money."""
        return self._with_last_years_judgement(self._as_before, self.today.triangles.valuation_year)

    def _runs(self) -> Iterator[tuple[str, Callable[[], tuple[Case, Pricing]]]]:
        last, year, as_before = self.last, self.today.triangles.valuation_year, self._as_before
        new_years = range(last.triangles.years.stop, self.today.triangles.years.stop)
        without_the_new_year = replace(as_before, exclude_years=(*as_before.exclude_years, *new_years))
        in_new_money = replace(as_before, quoted_year=self.today.triangles.priced_year)
        on_last_years_exposure = replace(self._judged, next_exposure=self._last_exposure)

        yield "method", lambda: _run(last)
        yield "restatement", lambda: _run(self._with_last_years_judgement(as_before, year - 1))
        yield "old_years", lambda: _run(self._with_last_years_judgement(without_the_new_year, year))
        yield "new_year", lambda: _run(self._with_last_years_judgement(in_new_money, year))
        yield "judgement", lambda: self._run_today(on_last_years_exposure, last.layers)
        yield "exposure", lambda: self._run_today(self._judged, last.layers)
        yield "inflation", lambda: self._run_today(self._judged, last.layers)

    def _row(self, case: Case, pricing: Pricing, *, is_taken_back: bool = False) -> Row:
        year = self.last.triangles.priced_year
        if is_taken_back and case.triangles.priced_year != year:
            return Row(case, pricing, taken_back(case, pricing, year))
        return Row(case, pricing, as_priced(pricing))

    def _run_today(self, settings: Settings, layers: tuple[Layer, ...]) -> tuple[Case, Pricing]:
        """Under today's judgement. Runs with the same settings share one model, so that their step holds no noise."""
        _require_above_the_priority(layers, settings)
        for case, pricing in [(self.today, self.quoted), *self._priced]:
            if case.settings == settings:
                of_these = pricing if case.layers == layers else replace(pricing, layers=layers)
                return replace(case, layers=layers), of_these
        self._priced.append(_run(self._with_todays_judgement(settings, layers)))
        return self._priced[-1]

    # The settings of the runs

    @property
    def _last_exposure(self) -> float:
        last = self.last.triangles
        return last.next_exposure * last.exposure_unit / self.today.triangles.exposure_unit

    @property
    def _as_before(self) -> Settings:
        return replace(
            self.last.settings, next_exposure=self._last_exposure, quoted_year=self.last.triangles.priced_year
        )

    @property
    def _judged(self) -> Settings:
        """Today's settings, with last year's terms."""
        last = self.last
        terms = {name: getattr(last.settings, name) for name in _OF_THE_TERMS}
        if _lowest(last.layers) != _lowest(self.today.layers):  # the priority has then moved with the layers
            terms["priority"] = last.settings.priority
        return replace(self.today.settings, **terms)

    @property
    def _index(self) -> dict[int, float]:
        """Whether claims are revalued by an index at all is a judgement. Its figures are data."""
        then, now = self.last.portfolio, self.today.portfolio
        if not (then and now):
            return {}
        index = now.index if now.index and then.index else then.index
        if not index:
            return {}
        # Last year's may end a year too soon. Any level will do there, since that year's prices are taken back by it.
        return {now.quoted_year: index[max(index)]} | index

    # Their data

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
        is_a_part_year = valuation_year == last.triangles.valuation_year and last.triangles.last_months < 12
        if not (source.portfolio and last.portfolio):
            data = _quoted_as(as_it_stood.triangles_as_at(source.triangles, valuation_year), settings)
            if is_a_part_year:
                data = as_it_stood.triangles_with_the_last_diagonal(data, last.triangles)
            data = selecting(data, settings.selection, judgement)
            return replace(source, settings=settings, triangles=data, layers=last.layers, portfolio=None)
        listing = as_it_stood.listing_as_at(source.portfolio.listing, years, valuation_year)
        if is_a_part_year:
            listing = as_it_stood.listing_with_the_last_diagonal(listing, last.portfolio.listing, self.renamed)
        portfolio = replace(
            source.portfolio,
            listing=listing,
            settings=settings,
            judgement=judgement,
            index=self._index,
            years=years,
            quoted_year=settings.quoted_year or last.portfolio.quoted_year,
        )
        data = portfolio.triangles(settings.priority[0])
        return replace(source, settings=settings, triangles=data, portfolio=portfolio, layers=last.layers)

    def _with_todays_judgement(self, settings: Settings, layers: tuple[Layer, ...]) -> Case:
        today = self.today
        if not today.portfolio:
            return replace(today, settings=settings, triangles=_quoted_as(today.triangles, settings), layers=layers)
        portfolio = replace(today.portfolio, settings=settings)
        data = portfolio.triangles(settings.priority[0])
        return replace(today, settings=settings, triangles=data, portfolio=portfolio, layers=layers)


def _run(case: Case) -> tuple[Case, Pricing]:
    _require_above_the_priority(case.layers, case.settings)
    return case, Bases(case).pricing(case.assumptions.basis, case.layers)


def _require_above_the_priority(layers: Sequence[Layer], settings: Settings) -> None:
    if settings.priority and _lowest(layers) < settings.priority[0]:
        raise InputError.at("Renewal", "a layer is below the priority", "Price it with the next step")


def _lowest(layers: Sequence[Layer]) -> float:
    return min(layer.priority for layer in layers)


def _quoted_as(data: Triangles, settings: Settings) -> Triangles:
    return replace(
        data,
        next_exposure=settings.next_exposure or data.next_exposure,
        quoted_year=settings.quoted_year or data.quoted_year,
    )
