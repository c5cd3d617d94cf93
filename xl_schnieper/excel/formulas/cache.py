"""Fits kept between calls, so that a sheet of formulas on the same data reads and fits it once."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from xl_schnieper.analysis.count.fits import fit_models, forecast_of
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.warnings.count import fit_warnings
from xl_schnieper.excel.formulas.arguments import Argument
from xl_schnieper.excel.formulas.registry import OMITTED
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.case import Case, read_case
from xl_schnieper.inputs.defined_names import MAPPING_SHEET
from xl_schnieper.inputs.layers.other_columns import UNKNOWN_FIGURES
from xl_schnieper.inputs.layers.reader import read_layers
from xl_schnieper.inputs.settings.declared import RECOMMENDED, SETTINGS, Entry, settings_for
from xl_schnieper.inputs.tables.grid import is_blank, text_of
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.checks.diagnostics import Diagnostics
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.laws.forecast import Forecast

# The same options may serve a listing and the triangles made from it. Quoted year is not excused: it picks an exposure.
_EXCUSED = SETTINGS.keys() - {*settings_for(listing=False), "quoted_year"} | {"priority"}


@dataclass(frozen=True, eq=False)
class Fitted:
    case: Case
    fit: CountFit | AmountFit
    _forecasts: dict[str, Forecast[Any]] = field(default_factory=dict)

    def forecast(self, basis: str) -> Forecast[Any]:
        if basis == RECOMMENDED:
            return self._recommended_laws
        if basis not in self._forecasts:
            self._forecasts[basis] = forecast_of(self.fit, basis, self.case.settings)
        return self._forecasts[basis]

    def forecast_for_means(self, basis: str) -> Forecast[Any]:
        is_biased = basis == "smoothed" and self.fit.slope_error
        return self._smoothed_for_means if is_biased and isinstance(self.fit, CountFit) else self.forecast(basis)

    @cached_property
    def _smoothed_for_means(self) -> Forecast[Any]:
        assert isinstance(self.fit, CountFit)
        return self.fit.smoothed_for_means(self.case.settings.simulations, self.case.settings.seed)

    def quote(self, layers: Argument, basis: str) -> Quote:
        """Only this part is worked out again when a layer's terms change."""
        log = Log()
        terms = read_layers([layers.grid], self.case.settings, log)
        notes = [*log.warnings, *(question.finding for question in log.questions)]
        for question in log.questions:  # a cell shows only the price, so a term that was left out would go unseen
            if question.topic in (UNKNOWN_FIGURES, "term in a note"):
                raise layers.refusal(question.cause.rstrip("."), question.to_type.rstrip("."))
        if not terms:
            raise layers.refusal("there are none", 'Give a table with headings, or text like "3m xs 2m"')
        case = replace(self.case, layers=terms)
        quote = Quote(case, self.bases, basis, lambda: [*notes, *fit_warnings(case, count, self.diagnostics)])
        count = quote.pricing.fit if basis == RECOMMENDED else self.fit
        return quote

    @cached_property
    def bases(self) -> Bases:
        return Bases(self.case, self.fit, self._forecasts)

    @cached_property
    def _recommended_laws(self) -> Forecast[Any]:
        return self.bases.recommended.laws(self.case.settings.simulations, self.case.settings.seed)

    @cached_property
    def diagnostics(self) -> Diagnostics | None:
        return Diagnostics(self.fit) if isinstance(self.fit, CountFit) else None


@lru_cache(maxsize=32)
def fitted(
    new: Argument,
    dropped: Argument,
    exposure: Argument,
    model: Argument,
    options: Argument,
    selections: Argument,
    priority: Argument = OMITTED,
    parameters: Argument = OMITTED,
) -> Fitted:
    entries = {name: entry for name, entry in options.settings().items() if name not in _EXCUSED}
    entries |= _entries(model=model, priority=priority, severity_parameters=parameters)
    return fit_case(
        read_case(
            {
                "new": new.required,
                "dropped": dropped.required,
                "exposure": exposure.required,
                "selections": selections.table,
            },
            entries,
        )
    )


@lru_cache(maxsize=4)
def fit_case(case: Case) -> Fitted:
    selected, fits = fit_models(case.triangles, case.settings)
    return Fitted(case, fits[selected])


def is_listing(first: Argument, second: Argument) -> bool:
    """Beside a table with headings, a single row or column cannot be the triangle D."""
    return min(second.grid.cells.shape) == 1 and min(first.grid.cells.shape) > 2


@lru_cache(maxsize=4)
def listed(
    claims: Argument,
    exposure: Argument,
    priorities: Argument,
    index: Argument,
    options: Argument,
    model: Argument = OMITTED,
    selections: Argument = OMITTED,
    mapping: Argument = OMITTED,
) -> Case:
    cells = [cell for cell in priorities.grid.cells.flat if not is_blank(cell)]
    priority = cells[0] if len(cells) == 1 else "; ".join(map(text_of, cells))
    sources = {
        "claims": claims.required,
        "exposure": exposure.required,
        "index": index.table,
        "selections": selections.table,
    }
    is_text = mapping.grid.cells.size == 1
    sources[MAPPING_SHEET] = None if is_text else mapping.grid
    entries = {
        name: entry for name, entry in options.settings().items() if name in settings_for(True) or name not in SETTINGS
    }
    entries |= _entries(model=model, mapping=mapping if is_text else OMITTED)
    return read_case(sources, entries | ({"priority": Entry(priority, priorities.fault)} if cells else {}))


def _entries(**arguments: Argument) -> dict[str, Entry]:
    """Settings that have an argument of their own."""
    return {
        name: Entry(argument.value(), argument.fault) for name, argument in arguments.items() if not argument.omitted
    }
