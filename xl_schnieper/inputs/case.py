"""Everything that one run reads: from separate tables, or from a workbook's defined names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs import guards, lexicon
from xl_schnieper.inputs.account import doubts, unused_settings
from xl_schnieper.inputs.account.decisions import Log, ReadingError
from xl_schnieper.inputs.defined_names import MAPPING_SHEET, PREVIOUS, SUBMISSION, TABLES
from xl_schnieper.inputs.given import OPTIONAL, Tables, load_tables
from xl_schnieper.inputs.layers.reader import incomes_of, read_layers
from xl_schnieper.inputs.layers.table import LayerTable
from xl_schnieper.inputs.listing.portfolio import Portfolio, read_portfolio
from xl_schnieper.inputs.listing.reader import Listing
from xl_schnieper.inputs.renewal.appending import with_its_history
from xl_schnieper.inputs.renewal.previous import Previous, kept_on
from xl_schnieper.inputs.series import next_exposure
from xl_schnieper.inputs.series.table import YearKind
from xl_schnieper.inputs.settings import mapping
from xl_schnieper.inputs.settings.answers import with_answers
from xl_schnieper.inputs.settings.assumptions import SETTINGS_OF_THE_TERMS, Assumptions, assumptions_of
from xl_schnieper.inputs.settings.declared import AS_BEFORE, SETTINGS, Entry, Settings, read_settings, settings_for
from xl_schnieper.inputs.settings.exclusions import selecting
from xl_schnieper.inputs.settings.selections import read_selections
from xl_schnieper.inputs.tables.grid import Grid, is_blank
from xl_schnieper.inputs.tables.sources import Loaded, Source
from xl_schnieper.inputs.triangles.reader import Origins, read_triangles
from xl_schnieper.model.long_tail.clause import LongTail
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Judgement, Triangles
from xl_schnieper.phrases import number

_COMPLETE = (
    {"new", "dropped", "exposure"},
    {"new", "cumulative", "exposure"},
    {"claims", "exposure"},
    {"claims", "exposure", "index"},
)
_OF_ESTIMATION = {"trend", "tail", "last_diagonals", "exclude_years"}
"""Settings that change no cell of the triangles, so that a listing need not be counted again."""
_APPLIED_AFTER_READING = {
    *_OF_ESTIMATION, *unused_settings.PRICING_ONLY, *SETTINGS_OF_THE_TERMS, "priority", "model", "inflation",
    "superimposed", "threshold", "uncertainty", "basis",
}  # fmt: skip
"""Settings that can be changed without reading the tables again."""


@dataclass(frozen=True, eq=False)
class Case:
    settings: Settings
    triangles: Triangles
    sources: Mapping[str, str]
    """Where each table was read."""
    log: Log
    """What reading decided. Its questions are those that are still open."""
    tables: Tables = field(repr=False)
    """The tables as given, and those that a submission supplied."""
    origins: Origins | None = None
    portfolio: Portfolio | None = None
    layers: tuple[Layer, ...] = ()
    is_at_the_layers: bool = False
    """Whether the priority was left to the lowest layer, so that it moves if other layers are chosen."""

    @property
    def settings_as_given(self) -> Settings:
        return replace(self.settings, priority=()) if self.is_at_the_layers else self.settings

    @property
    def assumptions(self) -> Assumptions:
        return self.portfolio.assumptions if self.portfolio else assumptions_of(self.settings, None)

    @property
    def long_tail(self) -> LongTail | None:
        return self.assumptions.long_tail

    def following(self, advice: Advice) -> "Case":
        """The case as it would be read with that change. Its warnings are not brought up to date."""
        if not advice:
            return self
        is_read_again = any(name not in _APPLIED_AFTER_READING for name, _ in advice.settings)
        settings, chosen = self.settings_as_given if is_read_again else self.settings, self.triangles.judgement
        for name, value in advice.settings:
            settings = settings.changed(name, value)
        if is_read_again:
            again = self.read_again(settings)
            return again if again.layers else replace(again, layers=self.layers)  # a formula has its layers apart
        drop_rates = dict(chosen.drop_rates) | dict(advice.drop_rates)
        judgement = settings.judgement(replace(chosen, drop_rates=tuple(sorted(drop_rates.items()))))
        portfolio = self.portfolio and replace(self.portfolio, settings=settings, judgement=judgement)
        # Long-tail terms take their payout rates from the cells selected, so the amounts move with the selection.
        keeps_its_cells = not self.long_tail and all(name in _OF_ESTIMATION for name, _ in advice.settings)
        if portfolio and not keeps_its_cells:
            triangles = portfolio.triangles(settings.priority[0])
        else:
            triangles = selecting(self.triangles, settings.selection, judgement)
        is_at_the_layers = self.is_at_the_layers and settings.priority == self.settings.priority
        return replace(
            self, settings=settings, triangles=triangles, portfolio=portfolio, is_at_the_layers=is_at_the_layers
        )

    def read_again(self, settings: Settings) -> "Case":
        return _case(self.tables.as_given, settings, Log())

    @property
    def warnings(self) -> list[Finding]:
        """The warnings about the data, and about pricing settings with no effect. A formula does not use the latter."""
        return [
            *self.triangles.warnings,
            *unused_settings.in_pricing(self.settings, bool(self.layers), bool(self.portfolio)),
        ]


def read_case(sources: Mapping[str, Source], entries: Mapping[str, Entry], *, notes: Sequence[Finding] = ()) -> Case:
    """`sources` holds some of TABLES, and perhaps a submission for the others. `notes` are as in `Tables`."""
    lexicon.refresh()
    given = {name: sources[name] for name in (*TABLES, SUBMISSION, PREVIOUS) if sources.get(name) is not None}
    if SUBMISSION not in given and given.keys() - {*OPTIONAL, PREVIOUS} not in _COMPLETE:
        cure = "Give new, dropped (or cumulative) and exposure; or claims, exposure and perhaps index"
        raise InputError.at("Input", f"it consists of {', '.join(sorted(given)) or 'nothing'}", cure)
    faults, log = Faults(), Log()
    settings = settings_of(entries, given.get(MAPPING_SHEET), faults)
    _refuse_settings_of_the_other_kind(entries, bool(given.keys() & {"claims", SUBMISSION}), faults)
    with faults.gathering():
        case = _weighed_case(replace(load_tables(given), notes=notes), settings, log)
    if faults:
        raise ReadingError(faults, log.columns, [one.finding for one in log.questions if one.is_always_asked])
    return case


def settings_of(entries: Mapping[str, Entry], mapping_sheet: Grid | None, faults: Faults) -> Settings:
    """A mapping that is given as text wins over the sheet's, and a setting that is given over the sheet's answer."""
    chosen: mapping.Assignments = ()
    with faults.gathering():
        chosen = mapping.read_sheet(mapping_sheet) if mapping_sheet is not None else ()
    for answer in mapping.of_table(chosen, mapping.ANSWER):
        name = answer.column.partition("=")[0]
        with faults.gathering():
            if name == "columns" or name not in entries or is_blank(entries[name].value):
                entries = with_answers(entries, [answer.column], "Mapping sheet")
    settings = read_settings(entries, faults)
    on_columns = (one for one in chosen if one.table != mapping.ANSWER)
    return replace(settings, mapping=mapping.merged(on_columns, settings.mapping))


def named_entries(grids: Mapping[str, Grid]) -> dict[str, Entry]:
    entries = {
        name: Entry(grid.cells[0, 0], partial(grid.fault, 0, 0)) for name, grid in grids.items() if name in SETTINGS
    }
    return {"basis": AS_BEFORE} | entries if grids else {}


def named_sources(grids: Mapping[str, Grid]) -> dict[str, Source]:
    claims = [grid for name, grid in grids.items() if name.startswith("claims")]
    sheets = [grid for name, grid in grids.items() if name.startswith(SUBMISSION)]
    several: dict[str, Source] = {"claims": claims or None, SUBMISSION: Loaded(sheets) if sheets else None}
    if PREVIOUS in grids:
        last_years, quoted = kept_on(grids[PREVIOUS])
        several[PREVIOUS] = [
            Previous("The last year that this workbook keeps", partial(named_case, last_years, {}), quoted)
        ]
    return {name: grids.get(name) for name in TABLES} | several


def named_case(grids: Mapping[str, Grid], overrides: Mapping[str, Entry]) -> Case:
    """The case that a workbook's defined names hold. `overrides` take the place of its own settings."""
    return read_case(named_sources(grids), named_entries(grids) | dict(overrides))


def _refuse_settings_of_the_other_kind(entries: Mapping[str, Entry], is_listing: bool, faults: Faults) -> None:
    own, other = ("a claims listing", "triangles") if is_listing else ("triangles", "a claims listing")
    for name, entry in entries.items():
        if name in SETTINGS and name not in settings_for(is_listing) and not is_blank(entry.value):
            faults.append(entry.fault(f"it applies to {other}, not to {own}", "Remove it"))


def _weighed_case(tables: Tables, settings: Settings, log: Log) -> Case:
    """Reads the case, with a question for each doubt that would change the result."""

    def outcome_of(case: Case) -> doubts.Outcome:
        others = map(case.portfolio.triangles, case.settings.priority[1:]) if case.portfolio else ()
        histories = case.portfolio.revalued if case.portfolio else None
        return doubts.Outcome([case.triangles, *others], case.layers, histories, case.settings.priority)

    def read(other: Settings) -> doubts.Outcome:
        return outcome_of(_case(tables, other, Log()))

    trials = doubts.Trials(read, settings, tables.cells)
    try:
        case = _case(tables, settings, log)
    except InputError as error:
        raise InputError([*doubts.as_causes(log.doubts, tables.name, trials), *error.faults]) from None
    found = doubts.weighed(log.questions, outcome_of(case), trials) if log.questions else {}
    log.questions = list(found)
    unused = unused_settings.after_reading(case.settings, case.long_tail, log)
    warnings = (*found.values(), *case.triangles.warnings, *log.warnings, *tables.notes, *unused)
    return replace(case, triangles=replace(case.triangles, warnings=tuple(dict.fromkeys(warnings))))


def _case(tables: Tables, settings: Settings, log: Log) -> Case:
    tables = tables.completed(settings, log)
    grids, faults = tables.grids, Faults()
    layers: tuple[Layer, ...] = ()
    judgement = Judgement()
    with faults.gathering():
        layers = read_layers(tables.programme, settings, log, tables.terms)
    is_at_the_layers = bool(tables.claims) and not settings.priority
    if is_at_the_layers:
        faults.raise_any()
        settings = _at_the_lowest_layer(settings, layers, log)
    with faults.gathering():
        if "selections" in grids:
            judgement = read_selections(grids["selections"], amounts=settings.model == "amounts")
    with faults.gathering():
        read: Callable[..., Case] = _from_a_listing if tables.claims else _from_triangles
        case = read(tables, settings, settings.judgement(judgement), log)
    faults.raise_any()
    case = _with_the_slips_income(case, layers, log)
    guards.ask_about_a_small_last_exposure(case.triangles, settings, log)
    if case.portfolio:
        guards.ask_about_a_low_priority(case.portfolio, is_at_the_layers, log)
        guards.warn_of_indexing_twice(case.portfolio, log)
    if case.triangles.exposure_unit != 1 and layers and settings.priority:
        unit, applied = number(case.triangles.exposure_unit), case.triangles.exposure_unit_at(settings.priority[0])
        how = "allows for that" if applied != 1 else "takes the priority to be in that unit too"
        log.decide(
            "Unit of exposure", f"It is in {unit}s. The rate on exposure {how}.", "Its heading says so.", "mapping"
        )
    return replace(case, layers=layers, is_at_the_layers=is_at_the_layers)


def _with_the_slips_income(case: Case, layers: Sequence[Layer], log: Log) -> Case:
    tables, data = case.tables, case.triangles
    programmes = [LayerTable.of(grid, case.settings) for grid in tables.programme if layers]
    incomes = [*(income for table in programmes for income in incomes_of(table)), *tables.incomes]
    exposure = next_exposure.from_the_slip(incomes, data, log) if case.settings.next_exposure is None else None
    if exposure is None:
        return case
    settings = replace(case.settings, next_exposure=exposure)
    warnings = tuple(warning for warning in data.warnings if warning.code != next_exposure.ASSUMED)
    data = replace(data, next_exposure=exposure, next_exposure_assumed=False, warnings=warnings)
    return replace(
        case, settings=settings, triangles=data, portfolio=case.portfolio and replace(case.portfolio, settings=settings)
    )


def _at_the_lowest_layer(settings: Settings, layers: Sequence[Layer], log: Log) -> Settings:
    if not layers:
        return settings
    lowest = min(layer.priority for layer in layers)
    log.decide("Priority", f"{number(lowest)}.", "None is set, and the lowest layer starts there.", "priority")
    return replace(settings, priority=(lowest,))


def _from_triangles(tables: Tables, settings: Settings, judgement: Judgement, log: Log) -> Case:
    pair = {name: tables.grids[name] for name in ("new", "dropped", "cumulative") if name in tables.grids}
    data, origins = read_triangles(pair, tables.grids["exposure"], settings, log)
    return Case(settings, selecting(data, settings.selection, judgement), _places(tables), log, tables, origins=origins)


def _from_a_listing(tables: Tables, settings: Settings, judgement: Judgement, log: Log) -> Case:
    grids = tables.grids

    def last_years_listings() -> Iterator[Listing]:
        return (one.case.portfolio.listing for one in tables.previous if one.case.portfolio)

    def read(years: YearKind) -> Listing:
        """Most answers and most advice leave the listing as it was, and it is slow to read."""
        own = replace(settings, mapping=mapping.of_table(settings.mapping, "claims"), next_exposure=None, on_level=None)
        places = [(grid.name, grid.range, grid.cover) for source in tables.claims for grid in source.grids]
        key, draft = (own, years, *places), Log()
        try:
            if key not in tables.listings:
                tables.listings[key] = with_its_history(tables.claims, last_years_listings, settings, draft, years)
            draft = tables.listings[key].log
        finally:
            log.add(draft)
        return tables.listings[key]

    portfolio = read_portfolio(read, grids["exposure"], grids.get("index"), settings, judgement, log)
    places = {"claims": portfolio.listing.origins.name} | _places(tables)
    return Case(settings, portfolio.triangles(settings.priority[0]), places, log, tables, portfolio=portfolio)


def _places(tables: Tables) -> dict[str, str]:
    return {
        name: f"{grid.name}, {grid.range}" if grid.origin and (grid.top or grid.left) else grid.name
        for name, grid in tables.grids.items()
    }
