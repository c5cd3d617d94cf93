"""What the input sheets hold: nothing, or a case's data in clean form."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_schnieper.inputs.case import PREFIX, Case
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.inputs.settings import SETTINGS, Settings, settings_for
from xl_schnieper.inputs.tables.grid import Grid, padded
from xl_schnieper.inputs.triangles.values import triangle_cells
from xl_schnieper.model.rates import Rates
from xl_schnieper.report.input_sheets import LISTING_HEADINGS, Rows, input_sheets
from xl_schnieper.report.layout import WHOLE_SHEET, Sheet

LARGEST_LISTING_KEPT = 200_000
"""A results workbook holds a longer listing's triangles instead, since Excel would labour under the rows."""

_CLEAN: dict[str, Any] = {"accumulated": "no", "drop_sign": "plus"}
_CLEAN_LISTING: dict[str, Any] = {"movements": "no", "absent": "unchanged", "unit": 1}


def blank_sheets(listing: bool) -> list[Sheet]:
    tables = ("claims", "exposure", "index") if listing else ("new", "dropped", "exposure")
    return input_sheets(dict.fromkeys(tables, []), Settings(), "", None)  # noqa: RUF024 (never changed)


def case_sheets(case: Case, about: str = "", estimates: Rates | None = None) -> list[Sheet]:
    """Sheets from which the same run can be made again."""
    data = case.triangles
    clean: dict[str, Any] = {
        name: setting.default for name, setting in SETTINGS.items() if setting.metadata.get("reading")
    }
    months = data.last_months if data.last_months < 12 else case.settings.last_months
    settings = replace(case.settings, decimal=None, last_months=months, **clean)
    if case.log.doubts:
        about = "The inputs are here as they were read. The Reading sheet has the questions that this left open."
    if case.portfolio and len(case.portfolio.listing.rows) <= LARGEST_LISTING_KEPT:
        # Only what was settled is written, so that the next listing pasted here is questioned afresh.
        settled = {name: value for name, value in _CLEAN_LISTING.items() if getattr(case.settings, name)}
        if not case.portfolio.listing.statements:
            settled["absent"] = "unchanged"
        return input_sheets(*_listing_tables(case.portfolio, replace(settings, **settled)), about, case, estimates)
    exposures = [
        *data.exposure.tolist(),
        *[data.next_exposure] * (not data.next_exposure_assumed and settings.next_exposure is None),
    ]
    tables = {
        kind: [[year, *cells] for year, cells in zip(data.years, triangle_cells(data, kind).tolist(), strict=True)]
        for kind in ("new", "dropped")
    }
    tables["exposure"] = [[year, exposure] for year, exposure in enumerate(exposures, data.first_year)]
    if case.portfolio:
        about = f"The listing has over {LARGEST_LISTING_KEPT:,} rows, so this workbook holds its triangles instead."
        settings = Settings(**{name: getattr(settings, name) for name in settings_for(listing=False)})
        settings = replace(settings, priority=settings.priority[: bool(case.layers)])
    decided = {decision.setting for decision in case.log.decisions}
    settings = replace(settings, **{name: value for name, value in _CLEAN.items() if name in decided})
    if data.valuation_year != data.first_year + max(data.new.shape) - 1:
        settings = replace(settings, valuation_year=data.valuation_year)
    return input_sheets(tables, settings, about, case, estimates)


def named_grids(sheets: Sequence[Sheet]) -> dict[str, Grid]:
    """What reading the input sheets' defined names will give, by name without the prefix."""
    grids = {}
    for sheet in sheets:
        cells = np.full(np.max([block.area.corners[2:] for block in sheet.blocks], axis=0) + 1, None)
        for block in sheet.blocks:
            top, left, bottom, right = block.area.corners
            cells[top : bottom + 1, left : (left if block.merged else right) + 1] = block.rows
        for name, area in sheet.names.items():
            top, left, bottom, right = area.corners
            part = cells[top : bottom + 1, left : right + 1]
            part = part if area == WHOLE_SHEET else padded(part, (area.height, area.width))
            grids[name.removeprefix(PREFIX)] = Grid(part, "", sheet.title, top, left)
    return {name: grid for name, grid in grids.items() if name not in ("format", "settings")}


def _listing_tables(portfolio: Portfolio, settings: Settings) -> tuple[dict[str, Rows], Settings]:
    listing = portfolio.listing
    claims = listing.histories
    columns: tuple[list[Any], ...] = (
        [listing.references[claim] for claim in claims.claim],
        claims.accident_year.tolist(),
        claims.valuation_year.tolist(),
        claims.amount.tolist(),
    )
    headings = LISTING_HEADINGS
    if listing.policy_limits is not None:
        limits = listing.policy_limits[claims.claim].tolist()
        columns += ([limit if limit < math.inf else None for limit in limits],)
        headings = [*headings, "Policy limit"]
    tables = {
        "claims": [headings, *map(list, zip(*columns, strict=True))],
        "exposure": list(map(list, sorted(portfolio.exposures.items()))),
        "index": list(map(list, sorted(portfolio.index.items()))),
    }
    if claims.valuation_year.max() != listing.valuation_year:
        settings = replace(settings, valuation_year=listing.valuation_year)
    if claims.valuation_year.min() != listing.first_valuation:
        settings = replace(settings, first_valuation=listing.first_valuation)
    return tables, settings
