"""What the input sheets hold: nothing, a case's data in clean form, or the cedant's tables as they came."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import ColumnNote, Log, ReadingError
from xl_schnieper.inputs.case import Case, named_case
from xl_schnieper.inputs.contents.programme import NOTE_IN_QUESTION
from xl_schnieper.inputs.defined_names import MAPPING_SHEET, PREFIX, PREVIOUS
from xl_schnieper.inputs.gathering import Inputs
from xl_schnieper.inputs.given import Tables, load_tables
from xl_schnieper.inputs.layers.options import is_about_options
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.inputs.renewal.previous import QUOTED, Previous
from xl_schnieper.inputs.series.on_level import premium_basis
from xl_schnieper.inputs.settings.declared import RECOMMENDED, SETTINGS, Settings, settings_for
from xl_schnieper.inputs.settings.mapping import CONTENTS
from xl_schnieper.inputs.tables.grid import Cells, Grid, padded
from xl_schnieper.inputs.tables.titles import with_unit
from xl_schnieper.inputs.triangles.values import triangle_cells
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.report.layout.sheet import WHOLE_SHEET, Area, Block, Formula, Sheet, Style, marker_name
from xl_schnieper.report.templates import input_sheets as sheets
from xl_schnieper.report.templates.cedant_sheets import cedant_sheets, pointers, unread_sheets
from xl_schnieper.report.templates.input_sheets import Rows
from xl_schnieper.report.templates.mapping_sheet import mapping_sheet

LARGEST_LISTING_KEPT = 200_000
"""A results workbook holds a longer listing's triangles instead, since so many rows would make Excel slow."""

_CLEAN_TRIANGLES: dict[str, Any] = {"accumulated": "no", "drop_sign": "plus"}
_CLEAN_LISTING: dict[str, Any] = {"movements": "no", "absent": "unchanged", "unit": 1}
_READINGS = {
    "Claim": "claim", "Accident year": "accident", "Valuation year": "valuation", "Incurred": "incurred",
    "Paid": "paid", "Policy limit": "policy limit", "Year": "year", "Index": "levels",
}  # fmt: skip
_AS_THEY_CAME = "The cedant's tables are here as they came. The Mapping sheet says how each column is read."


def blank_sheets(listing: bool) -> list[Sheet]:
    names = ("claims", "exposure", "index") if listing else ("new", "dropped", "exposure")
    tables = [sheets.table_sheet(name, []) for name in names]
    mapping = mapping_sheet([], ())
    return _around(tables, mapping, Settings(), "", sheets.layers_sheet(()), sheets.selections_sheet())


def case_sheets(case: Case, about: str = "", estimates: Rates | None = None) -> list[Sheet]:
    """Sheets from which the same run can be made again."""
    last_year = _last_year_of(case.tables, case.triangles.valuation_year)
    return [*_input_sheets(case, about, estimates, last_year), *last_year]


def _last_year_of(tables: Tables, valuation_year: int | None) -> list[Sheet]:
    """The hidden sheet for the candidate that is a year older, or for the first if the data could not be read."""
    for previous in tables.previous:
        with suppress(InputError):
            if valuation_year in (None, previous.case.triangles.valuation_year + 1):
                return [last_year_sheet(previous)]
    return []


def last_year_sheet(previous: Previous) -> Sheet:
    """Hidden. It holds last year's inputs in clean form and its quotation, one under the other."""
    case = previous.case
    grids = named_grids(
        _in_clean_form(case, "", sheets.layers_sheet(case.layers), sheets.selections_sheet(case.triangles))
    )
    tables = {name: grid.cells[grid.filled_rows].tolist() for name, grid in grids.items() if name != MAPPING_SHEET}
    tables["basis"] = [[case.settings.basis or RECOMMENDED]]
    tables[QUOTED] = [[label, *price] for label, price in previous.quoted.items()]
    names = dict.fromkeys([PREFIX + PREVIOUS, marker_name(PREVIOUS)], WHOLE_SHEET)
    sheet = Sheet(PREVIOUS, "Last year", hidden=True, names=names)
    sheet.blocks.append(Block(Area(0, 0), [["Last year's inputs and quotation, for the Renewal sheet."]], Style()))
    top = 1
    for name, rows in tables.items():
        if rows:
            marked = [[name, *(cell.value if isinstance(cell, Formula) else cell for cell in row)] for row in rows]
            sheet.blocks.append(Block(Area(top, 0, len(marked), len(marked[0])), marked, Style()))
            top += len(marked)
    return sheet


def _input_sheets(case: Case, about: str, estimates: Rates | None, last_year: list[Sheet]) -> list[Sheet]:
    layers, selections = sheets.layers_sheet(case.layers), sheets.selections_sheet(case.triangles, estimates)
    if _is_kept_as_it_came(case):
        may_change = _layers_are_in_question(case) or any(layer.option for layer in case.layers)
        settings = case.settings_as_given if may_change else case.settings
        found = _as_they_came(case.tables, _mapping_of(case), settings, _layers_once_settled(case), selections)
        if _reads_the_same([*found, *last_year], case):
            return found
    return _in_clean_form(case, about, layers, selections)


def _in_clean_form(case: Case, about: str, layers: Sheet, selections: Sheet) -> list[Sheet]:
    if case.log.doubts:
        about = "The inputs are here as they were read. The Reading sheet has the questions that this left open."
    if case.portfolio and len(case.portfolio.listing.rows) <= LARGEST_LISTING_KEPT:
        tables, settings = _clean_listing(case, case.portfolio)
    else:
        tables, settings = _clean_triangles(case)
        if case.portfolio:
            about = f"The listing has over {LARGEST_LISTING_KEPT:,} rows, so this workbook holds its triangles instead."
    clean = [sheets.table_sheet(name, rows) for name, rows in tables.items()]
    return _around(clean, mapping_sheet(_clean_notes(tables), ()), settings, about, layers, selections)


def imported_sheets(inputs: Inputs) -> tuple[list[Sheet], list[Finding], list[ColumnNote]]:
    """Our workbook from a submission, what it is to be told, and its account.

    Faults come too, to be corrected there.
    """
    try:
        case = inputs.case()
    except ReadingError as error:
        tables = load_tables({name: source for name, source in inputs.sources.items() if source is not None})
        with suppress(InputError):
            tables = tables.completed(inputs.settings, Log())
        mapping = mapping_sheet(error.columns, inputs.settings.mapping, error.findings)
        found = _as_they_came(tables, mapping, inputs.settings, *unread_sheets(tables))
        return [*found, *_last_year_of(tables, None)], error.findings, error.columns
    return case_sheets(case), case.warnings, case.log.columns


def _as_they_came(tables: Tables, mapping: Sheet, settings: Settings, layers: Sheet, selections: Sheet) -> list[Sheet]:
    own = cedant_sheets(tables)
    if not tables.submission:
        return _around(own, mapping, replace(settings, mapping=()), _AS_THEY_CAME, layers, selections)
    titles = {grid.sheet: sheet.title for grid, sheet in zip(tables.submission.sheets, own, strict=False)}
    mapping.pointers = pointers(tables, titles)
    start, settings_sheet = (
        sheets.start_sheet(True, "", True),
        sheets.settings_sheet(replace(settings, mapping=()), True),
    )
    return [start, mapping, *own, settings_sheet, layers, selections]


def named_grids(sheets: Sequence[Sheet]) -> dict[str, Grid]:
    """What reading the input sheets' defined names will give, by name without the prefix."""
    grids = {}
    for sheet in sheets:
        cells = _cells_of(sheet)
        for name, area in sheet.names.items():
            top, left, bottom, right = area.corners
            part = cells[top : bottom + 1, left : right + 1]
            part = part if area == WHOLE_SHEET else padded(part, (area.height, area.width))
            if not name.startswith(marker_name("")):
                grids[name.removeprefix(PREFIX)] = Grid(part, "", sheet.title, top, left)
    return {name: grid for name, grid in grids.items() if name not in ("format", "settings")}


def _cells_of(sheet: Sheet) -> Cells:
    cells = np.full(np.max([block.area.corners[2:] for block in sheet.blocks], axis=0) + 1, None)
    for block in sheet.blocks:
        if block.rows is not None:
            top, left, bottom, right = block.area.corners
            cells[top : bottom + 1, left : (left if block.merged else right) + 1] = block.rows
    return cells


def _around(
    tables: list[Sheet], mapping: Sheet, settings: Settings, about: str, layers: Sheet, selections: Sheet
) -> list[Sheet]:
    listing = tables[0].key == "claims"
    start, settings_sheet = sheets.start_sheet(listing, about), sheets.settings_sheet(settings, listing)
    return [start, *tables, settings_sheet, layers, mapping, selections]


def _is_kept_as_it_came(case: Case) -> bool:
    """A mapping needs the columns that it names, and so does a question on one."""
    if not case.portfolio or _rows(case.tables) > LARGEST_LISTING_KEPT:
        return False
    has_questions = any(doubt.setting == "mapping" for doubt in case.log.doubts)
    return bool(case.tables.submission or has_questions or case.settings.mapping)


def _rows(tables: Tables) -> int:
    grids = tables.submission.sheets if tables.submission else [grid for one in tables.claims for grid in one.grids]
    return sum(len(grid.cells) for grid in grids)


def _layers_are_in_question(case: Case) -> bool:
    """They then stay on the cedant's sheet, where the answer can still change them."""
    answers = [answer.value for finding in case.warnings if finding.kind == "question" for answer in finding.answers]
    is_about_them = any(re.search(r"^layers!(?!option:)|: layers(;|$)", value) for value in answers)
    has_a_note = any(finding.code == NOTE_IN_QUESTION for finding in case.warnings)
    return "layers" in case.tables.from_the_submission and (is_about_them or has_a_note)


def _layers_once_settled(case: Case) -> Sheet:
    return sheets.layers_sheet(() if _layers_are_in_question(case) else case.layers)


def _mapping_of(case: Case) -> Sheet:
    """Once the layers are kept in clean form, what was said of their table has done its work."""
    if _layers_are_in_question(case):
        return mapping_sheet(case.log.columns, case.settings.mapping, case.warnings)
    has_options = any(layer.option for layer in case.layers)
    chosen = tuple(
        one
        for one in case.settings.mapping
        if (one.table != "layers" or (has_options and is_about_options(one)))
        and not (one.table == CONTENTS and one.use in ("layers", "terms"))
    )
    return mapping_sheet([note for note in case.log.columns if note.table != "layers"], chosen, case.warnings)


def _reads_the_same(found: list[Sheet], case: Case) -> bool:
    """Whether the sheets give the same reading. A file's name or its separator can hold what no cell does."""
    try:
        again = named_case(named_grids(found), {})
    except InputError:
        return False
    assert case.portfolio
    assert again.portfolio
    first, second = case.portfolio.revalued.amount, again.portfolio.revalued.amount
    same_claims = first.shape == second.shape and np.allclose(np.sort(first), np.sort(second))
    names = "new", "exposure", "next_exposure", "exposure_unit", "last_months"
    pairs = [(np.asarray(getattr(case.triangles, name)), np.asarray(getattr(again.triangles, name))) for name in names]
    return same_claims and all(
        one.shape == other.shape and np.allclose(one, other, equal_nan=True) for one, other in pairs
    )


def _settings_once_read(case: Case) -> Settings:
    defaults = {name: setting.default for name, setting in SETTINGS.items() if setting.metadata.get("reading")}
    months = case.triangles.last_months if case.triangles.last_months < 12 else case.settings.last_months
    return replace(case.settings, decimal=None, last_months=months, **defaults)  # type: ignore[arg-type]


def _with_its_unit(heading: str, case: Case) -> str:
    return with_unit(heading, case.triangles.exposure_unit)


def _clean_triangles(case: Case) -> tuple[dict[str, Rows], Settings]:
    data, settings = case.triangles, _settings_once_read(case)
    exposures = data.exposure.tolist()
    if not data.next_exposure_assumed and settings.next_exposure is None:
        exposures.append(data.next_exposure)
    tables = {
        kind: [[year, *cells] for year, cells in zip(data.years, triangle_cells(data, kind).tolist(), strict=True)]
        for kind in ("new", "dropped")
    }
    headings = ["Year", _with_its_unit("Exposure", case)]
    tables["exposure"] = [headings, *map(list, enumerate(exposures, data.first_year))]
    return tables, _settings_for_clean_triangles(case, settings)


def _settings_for_clean_triangles(case: Case, settings: Settings) -> Settings:
    data = case.triangles
    settings = replace(settings, on_level=None, premium_basis=None)  # these exposures are on level already
    if case.portfolio:
        settings = Settings(**{name: getattr(settings, name) for name in settings_for(listing=False)})
        settings = replace(settings, priority=settings.priority[:1] if case.layers else ())
    decided = {decision.setting for decision in case.log.decisions}
    settings = replace(settings, **{name: value for name, value in _CLEAN_TRIANGLES.items() if name in decided})
    if data.valuation_year != data.first_year + max(data.new.shape) - 1:
        settings = replace(settings, valuation_year=data.valuation_year)
    return settings


def _clean_listing(case: Case, portfolio: Portfolio) -> tuple[dict[str, Rows], Settings]:
    listing, claims = portfolio.listing, portfolio.listing.histories
    columns: dict[str, list[Any]] = {
        "Claim": [listing.references[claim] for claim in claims.claim],
        "Accident year": claims.accident_year.tolist(),
        "Valuation year": claims.valuation_year.tolist(),
        "Incurred": claims.amount.tolist(),
    }
    if listing.paid is not None:
        columns["Paid"] = listing.paid.tolist()
    if listing.policy_limits is not None:
        limits = listing.policy_limits[claims.claim].tolist()
        columns["Policy limit"] = [limit if limit < math.inf else None for limit in limits]
    exposures = dict(portfolio.exposures.values)
    heading = "Premium" if portfolio.exposures.is_premium_of_its_day else "Exposure"
    if portfolio.exposures.rate_levels or portfolio.exposures.rate_changes:
        exposures |= dict(zip(portfolio.years, case.triangles.exposure.tolist(), strict=True))
    tables: dict[str, Rows] = {
        "claims": [list(columns), *map(list, zip(*columns.values(), strict=True))],
        "exposure": [["Year", _with_its_unit(heading, case)], *map(list, sorted(exposures.items()))],
        "index": [["Year", "Index"], *map(list, sorted(portfolio.index.items()))] if portfolio.index else [],
    }
    return tables, _settings_for_a_clean_listing(case, portfolio)


def _settings_for_a_clean_listing(case: Case, portfolio: Portfolio) -> Settings:
    """Only what was settled is written, so that the next listing pasted here is questioned afresh."""
    listing, claims = portfolio.listing, portfolio.listing.histories
    settled = {name: value for name, value in _CLEAN_LISTING.items() if getattr(case.settings, name)}
    if isinstance(case.settings.on_level, tuple):
        settled["premium_basis"] = premium_basis(portfolio.exposures, case.settings)
    elif case.settings.on_level is None:
        settled["premium_basis"] = None
    if not listing.statements:
        settled["absent"] = "unchanged"
    if case.settings.subtotals == "no":
        settled["subtotals"] = "no"
    if claims.valuation_year.max() != listing.valuation_year:
        settled["valuation_year"] = listing.valuation_year
    if claims.valuation_year.min() != listing.first_valuation:
        settled["first_valuation"] = listing.first_valuation
    return replace(_settings_once_read(case), **settled)


def _clean_notes(tables: Mapping[str, Rows]) -> list[ColumnNote]:
    why = "It is in clean form. The Reading sheet of a run accounts for the columns that it came from."
    return [
        ColumnNote.of(name, "ABCDEFG"[at], heading, (row[at] for row in rows[1:]), _READINGS.get(heading, name), why)
        for name, rows in tables.items()
        if rows and name not in ("new", "dropped")
        for at, heading in enumerate(rows[0])
    ]
