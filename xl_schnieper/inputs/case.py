"""Everything that one run reads: from separate tables, or from a workbook's defined names."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Protocol

from xl_schnieper.errors import Advice, Faults, InputError
from xl_schnieper.inputs import doubts
from xl_schnieper.inputs.decisions import AS_SET, Log
from xl_schnieper.inputs.layers import read_layers
from xl_schnieper.inputs.listing.portfolio import Portfolio, read_portfolio
from xl_schnieper.inputs.selections import read_selections
from xl_schnieper.inputs.settings import SETTINGS, Entry, Settings, label_of, read_settings, settings_for
from xl_schnieper.inputs.tables.grid import Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.regions import chosen_table
from xl_schnieper.inputs.tables.sources import Loaded, Source, load, load_all, readable
from xl_schnieper.inputs.triangles.reader import Origins, read_triangles
from xl_schnieper.model.pricing.terms import Layer
from xl_schnieper.model.triangles import Judgement, Triangles

FORMAT = 1
"""The version of the workbook format: its defined names and what they mean."""
PREFIX = "sch_"
TABLES = ("new", "dropped", "cumulative", "exposure", "claims", "index", "selections", "layers")
OPTIONAL = ("selections", "layers")
_COMPLETE = (
    {"new", "dropped", "exposure"},
    {"new", "cumulative", "exposure"},
    {"claims", "exposure"},
    {"claims", "exposure", "index"},
)

_PRICING_ONLY = ("severity", "severity_parameters", "benchmark", "policy_limit")
_APPLIED_AFTER_READING = {
    *_PRICING_ONLY, "priority", "model", "trend", "tail", "last_diagonals", "exclude_years", "inflation",
    "superimposed", "threshold", "uncertainty",
}  # fmt: skip
"""Settings that can be changed without reading the tables again."""
_SPARE_SETTINGS = 40
"""Rows under the Settings block in which a workbook may be given settings that it was made without."""


class Names(Protocol):
    def __call__(self, name: str, spare_rows: int = 0) -> Grid | None:
        """The cells under a defined name, and some rows below, or None if the workbook lacks it."""


@dataclass(frozen=True, eq=False)
class Case:
    settings: Settings
    triangles: Triangles
    sources: Mapping[str, str]
    """Where each table was read."""
    log: Log
    """Its doubts are those that are still open."""
    origins: Origins | None = None
    portfolio: Portfolio | None = None
    layers: tuple[Layer, ...] = ()
    read_again: Callable[[Settings], "Case"] | None = None
    """From the same tables."""

    def following(self, advice: Advice) -> "Case":
        """As it would be read with that change. Its warnings are not brought up to date."""
        settings, chosen = self.settings, self.triangles.judgement
        for name, value in advice.settings:
            settings = settings.changed(name, value)
        if self.read_again and any(name not in _APPLIED_AFTER_READING for name, _ in advice.settings):
            return replace(self.read_again(settings), layers=self.layers)
        drop_rates = dict(chosen.drop_rates) | dict(advice.drop_rates)
        judgement = settings.judgement(replace(chosen, drop_rates=tuple(sorted(drop_rates.items()))))
        if not self.portfolio:
            return replace(self, settings=settings, triangles=self.triangles.selecting(settings.selection, judgement))
        portfolio = replace(self.portfolio, settings=settings, judgement=judgement)
        return replace(
            self, settings=settings, triangles=portfolio.triangles(settings.priority[0]), portfolio=portfolio
        )

    @property
    def warnings(self) -> list[str]:
        """Those of the data, and of idle pricing settings. A formula has its layers apart, so it skips those."""
        settings, found = self.settings, list(self.triangles.warnings)
        if not self.layers:
            idle = [name for name in _PRICING_ONLY if getattr(settings, name) != SETTINGS[name].default]
            if settings.priority and not self.portfolio:
                idle.append("priority")
            return found + [_had_no_effect(name, "there are no layers to price") for name in idle]
        if len(settings.priority) > 1 and not self.portfolio:
            found.append("Only the first priority was used, because comparing several needs a listing.")
        if settings.benchmark and settings.severity_parameters:
            found.append(_had_no_effect("benchmark", "Severity parameters are given"))
        return found


def _had_no_effect(name: str, reason: str) -> str:
    return f"The {label_of(name)} setting had no effect, because {reason}."


def read_case(sources: Mapping[str, Source], entries: Mapping[str, Entry]) -> Case:
    """`sources` holds some of TABLES."""
    given = {name for name, source in sources.items() if source is not None}
    listing = "claims" in given
    if given.difference(OPTIONAL) not in _COMPLETE:
        cure = "Give new, dropped (or cumulative) and exposure; or claims, exposure and perhaps index"
        raise InputError.at("Input", f"it consists of {', '.join(sorted(given)) or 'nothing'}", cure)

    faults, tables, claims = Faults(), {}, []
    settings = read_settings(entries, faults)
    for name, entry in entries.items():
        if name in SETTINGS and name not in settings_for(listing) and not is_blank(entry.value):
            kinds = ["a claims listing", "triangles"]
            faults.append(entry.fault(f"it applies to {kinds[listing]}, not to {kinds[not listing]}", "Remove it"))
    for name in sorted(given, key=TABLES.index):
        with faults.gathering():
            if name == "claims":
                claims = load_all(sources[name], name)
            else:
                grid = load(sources[name], name)
                tables[name] = grid if name in OPTIONAL else chosen_table(grid, name)
    programme: tuple[tuple[Layer, ...], list[str]] = (), []
    if "layers" in tables:
        with faults.gathering():
            programme = read_layers(tables["layers"], settings)
    if len(tables) + bool(claims) == len(given):
        with faults.gathering():
            case = _weighed_case(tables, claims, settings, *programme)
    faults.raise_any()
    return case


def read_names(names: Names, place: str) -> dict[str, Grid]:
    """The tables and settings that a workbook defines, by their names without the prefix."""
    version = names(PREFIX + "format")
    if version and text_of(version.cells[0, 0]) not in map(str, range(1, FORMAT + 1)):
        cause = f"the workbook's format is '{text_of(version.cells[0, 0])}', and this version reads up to {FORMAT}"
        raise InputError([version.fault(0, 0, cause, "Upgrade xl-schnieper")])
    faults, grids = Faults(), {}
    for name in (*TABLES, *SETTINGS):
        with faults.gathering():
            if grid := names(PREFIX + name):
                grids[name] = grid
    faults.raise_any()
    if not grids.keys() & {"new", "claims"}:
        cause = f"it has no range named {PREFIX}new or {PREFIX}claims"
        raise InputError.at(place, cause, "Paste the data into a workbook made by New workbook or 'xl-schnieper new'")
    number = 2
    while grid := names(f"{PREFIX}claims_{number}"):
        grids[f"claims_{number}"], number = grid, number + 1
    return grids | dict(_typed_settings(names(PREFIX + "settings", _SPARE_SETTINGS), grids))


def named_case(
    grids: Mapping[str, Grid], overrides: Mapping[str, Entry], tables: Mapping[str, Source] | None = None
) -> Case:
    """`overrides` and `tables` take the place of the workbook's own."""
    entries = {
        name: Entry(grid.cells[0, 0], partial(grid.fault, 0, 0)) for name, grid in grids.items() if name in SETTINGS
    }
    claims = [grid for name, grid in grids.items() if name.startswith("claims")]
    return read_case(
        {name: grids.get(name) for name in TABLES} | {"claims": claims or None} | dict(tables or {}),
        entries | dict(overrides),
    )


def read_workbook(path: Path, overrides: Mapping[str, Entry], tables: Mapping[str, Source]) -> Case:
    from xl_schnieper.inputs.tables.xlsx_files import XlsxFile  # openpyxl is slow to import

    with readable(path) as kind:
        if kind != ".xlsx":
            raise InputError.at(
                str(path), "it is not an .xlsx workbook", "Give other files as --new, --dropped or --claims"
            )
        grids = read_names(XlsxFile(path).named, str(path))
    return named_case(grids, overrides, tables)


def _typed_settings(block: Grid | None, named: Mapping[str, Grid]) -> Iterator[tuple[str, Grid]]:
    """Settings that have a label on the Settings sheet, and no defined name."""
    if block is None or block.cells.shape[1] != 2:
        return
    for row in block.filled_rows:
        name = words(block.cells[row, 0]).replace(" ", "_")
        if name in SETTINGS and name not in named:
            yield name, block.part(row, 1, row + 1, 2)


def _weighed_case(
    tables: dict[str, Grid], claims: list[Loaded], settings: Settings, layers: tuple[Layer, ...], notes: list[str]
) -> Case:
    def at_each_priority(case: Case) -> list[Triangles]:
        return [case.triangles, *(map(case.portfolio.triangles, settings.priority[1:]) if case.portfolio else ())]

    def read_again(other: Settings) -> Case:
        return _case(tables, claims, other, Log())

    def read(other: Settings) -> list[Triangles]:
        return at_each_priority(read_again(other))

    log = Log()
    try:
        case = _case(tables, claims, settings, log)
    except InputError as error:
        place = claims[0].grids[0].name if claims else tables["new"].name
        raise InputError([*doubts.as_causes(log.doubts, place, settings, read), *error.faults]) from None
    found = dict(doubts.weighed(log.doubts, at_each_priority(case), settings, read)) if log.doubts else {}
    log.doubts = list(found)
    case = replace(case, layers=layers, read_again=read_again)
    warnings = (*found.values(), *case.triangles.warnings, *notes, *_without_effect(case))
    return replace(case, triangles=replace(case.triangles, warnings=warnings))


def _case(tables: dict[str, Grid], claims: list[Loaded], settings: Settings, log: Log) -> Case:
    sources = {
        name: grid.name + f", {grid.range}" * bool(grid.origin and (grid.top or grid.left))
        for name, grid in tables.items()
    }
    amounts = settings.model == "amounts"
    judgement = settings.judgement(
        read_selections(tables["selections"], amounts) if "selections" in tables else Judgement()
    )
    if not claims:
        pair: dict[str, Grid] = {name: tables[name] for name in ("new", "dropped", "cumulative") if name in tables}
        data, origins = read_triangles(pair, tables["exposure"], settings, log)
        data = data.selecting(settings.selection, judgement)
        return Case(settings, data, sources, log, origins=origins)
    portfolio = read_portfolio(claims, tables["exposure"], tables.get("index"), settings, judgement, log)
    sources = {"claims": portfolio.listing.origins.name} | sources
    return Case(settings, portfolio.triangles(settings.priority[0]), sources, log, portfolio=portfolio)


def _without_effect(case: Case) -> Iterator[str]:
    """Every setting that was given shows among the decisions, or is warned of."""
    settings, log = case.settings, case.log
    defaults, decided = Settings(), {decision.setting for decision in log.decisions}
    idle = (
        {"joint": "counts", "exact": "counts"}
        if settings.model == "amounts"
        else dict.fromkeys(("limit", "last_variance"), "the amounts model")
    )
    idle |= {name: "development periods" for name in ("development", "first_period") if name not in decided}
    for name, setting in SETTINGS.items():
        if getattr(settings, name) != getattr(defaults, name):
            if name in idle:
                yield _had_no_effect(name, f"it applies only to {idle[name]}")
            elif setting.metadata.get("reading") and name not in decided:
                log.decide(label_of(name), f"{text_of(settings.cell(name))}.", AS_SET, name)
