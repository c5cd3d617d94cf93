"""What the run was based on, and whether the inputs have changed since."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping

import numpy as np
import scipy

from xl_schnieper.analysis.quotation.allowances import priced_count
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.settings.assumptions import Assumptions, Rate
from xl_schnieper.inputs.settings.declared import RECOMMENDED, SETTINGS, label_of, settings_for
from xl_schnieper.inputs.settings.mapping import read_sheet
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.triangles.values import triangle_cells
from xl_schnieper.inputs.workbooks.names import MAPPING_SHEET, OUT_OF_DATE, PREFIX, PREVIOUS
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.projection import ahead
from xl_schnieper.phrases import counted
from xl_schnieper.report.layout.page import STATUS, TENTHS, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import (
    BLUE,
    GREY,
    SHEET_ROWS,
    WHOLE_SHEET,
    Area,
    Block,
    Formula,
    Sheet,
    Style,
    marker_name,
)
from xl_schnieper.report.wording import allowances, headline
from xl_schnieper.version import VERSION

_MOST_CHOICES_COMPARED = 20
"""So that their formula stays within Excel's length."""


def triangles_sheet(fit: Fit) -> Sheet:
    data = fit.triangles
    page = Page("triangles", "Triangles", "Triangles as read", [7, *[5] * 14])
    page.text("Grey cells were left out of estimation. Blue figures are projected.")
    whole = sized_format(data.cumulative) if data.amounts else WHOLE
    page.bulk(3 * len(data.years))
    for kind, title in (("new", "New N"), ("dropped", "Dropped D")):
        page.heading(title)
        area = page.triangle(data.years, triangle_cells(data, kind), whole)
        page.restyle(area, data.observed & ~data.usable, Style(whole, color=GREY, fill="#E5E7EB"))
    page.heading("Above the priority C, completed")
    area = page.triangle(data.years, fit.completed().to_numpy(), whole)
    page.restyle(area, ahead(data, area.width) > 0, Style(whole if data.amounts else TENTHS, color=BLUE))
    page.name("completed", area)
    return page.finish()


def record_sheet(analysis: Analysis) -> Sheet:
    case = analysis.case
    page = Page("record", "Record", "Record of this run", [24, 70])
    page.fact("Run at", dt.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"))
    page.fact(
        "Version",
        f"xl-schnieper {VERSION}, numpy {np.__version__}, scipy {scipy.__version__}",
    )
    page.fact("Method", "R. Schnieper, ASTIN Bulletin 21(1), 1991; N. Baradel, arXiv:2405.02871")
    page.fact("Your judgement", headline.judgement(analysis.fit))
    for symbol, rates in (("λ", case.triangles.judgement.new_rates), ("δ", case.triangles.judgement.drop_rates)):
        if rates:
            page.fact(f"Selected {symbol}", "; ".join(f"period {period}: {rate:.6g}" for period, rate in rates))
    page.heading("Assumptions")
    page.facts(_assumptions(case.assumptions, analysis.rates))
    if analysis.quote:
        page.fact("Quoted basis", analysis.quote.basis)
        if analysis.quote.basis == RECOMMENDED:
            described = allowances.described(priced_count(analysis.quote.pricing), analysis.quote.pricing.sizes)
            page.facts((allowances.LABELS[step], text) for step, text in described.items())
    page.heading("Settings")
    settings = {label_of(name): text_of(case.settings.cell(name)) for name in settings_for(case.portfolio is not None)}
    page.facts((label, text) for label, text in settings.items() if text)
    page.fact("Not set", ", ".join(label for label, text in settings.items() if not text))
    page.heading("Inputs")
    page.facts((label_of(name), place) for name, place in case.sources.items())
    return page.finish()


def _assumptions(assumptions: Assumptions, rates: Mapping[str, Rate]) -> Iterator[tuple[str, str]]:
    """What the settings come to, with the blank ones filled in."""
    yield "Estimated on", assumptions.selection.describe()
    for name, rate in rates.items():
        yield "Past inflation" if name == "inflation" else label_of(name), f"{rate.value:.2%} a year, {rate.source}"
    terms = assumptions.long_tail
    if terms:
        source = "the pattern given" if terms.pattern else "the listing's payments"
        yield "Paid", f"by {source}, and all that remains after {counted(terms.horizon, 'year')}"


def snapshot_sheet(named_inputs: Mapping[str, Grid]) -> Sheet:
    """A hidden copy of the input cells, with ordinary formulas that notice any change, add-in or not."""
    sheet = Sheet(
        "snapshot",
        "Inputs at last run",
        hidden=True,
        names={STATUS: Area(0, 0), marker_name("snapshot"): WHOLE_SHEET},
    )
    checks, top, left = [], 0, 1
    for name, grid in named_inputs.items():
        if name == PREVIOUS:  # nobody edits it, and it is as long as a listing
            continue
        if name == MAPPING_SHEET:
            checks.append([_same_choices(grid)])
            continue
        height, width = grid.cells.shape
        if top + height > SHEET_ROWS:  # a wide sheet is slow to write, so copies stand side by side only if they must
            top, left = 0, max(block.area.left + block.area.width for block in sheet.blocks)
        copy = Area(top, left, height, width)
        sheet.blocks.append(Block(copy, grid.cells.tolist(), Style()))
        now, then = Area(grid.top, grid.left, height, width).on(grid.sheet or ""), copy.address
        same = f'SUMPRODUCT(({now}<>{then})+(({now}="")<>({then}="")))=0'
        nothing_beyond = "TRUE" if name in SETTINGS else f"COUNTA({PREFIX}{name})=COUNTA({now})"
        checks.append([Formula(f"=IFERROR(AND({same},{nothing_beyond}),FALSE)", True)])
        top += height
    status = Formula(f'=IF(AND({Area(1, 0, len(checks)).address}),"","{OUT_OF_DATE}")', "")
    # The status last, so that it is right as it is entered, even where Excel calculates only on request.
    sheet.blocks += [Block(Area(1, 0, len(checks)), checks, Style()), Block(Area(0, 0), [[status]], Style())]
    return sheet


def _same_choices(grid: Grid) -> Formula:
    """A run rewrites the Mapping sheet, so only the user's choices are compared: how many there are, and which."""
    chosen = read_sheet(grid)
    uses, details = (f"INDEX({PREFIX}{MAPPING_SHEET},0,{column})" for column in (7, 8))
    headings = f"INDEX({PREFIX}{MAPPING_SHEET},0,3)"
    tests = [f"COUNTA({uses})={len(chosen) + 1}", f"COUNTA({details})={sum(bool(one.detail) for one in chosen) + 1}"]
    for one in chosen[:_MOST_CHOICES_COMPARED]:
        criteria = [(uses, one.use)]
        if one.detail:
            criteria.append((details, one.detail))
        if one.column in map(text_of, grid.cells[:, 2]):
            criteria.append((headings, one.column))
        tests.append(f"COUNTIFS({','.join(f'{cells},{_literally(text)}' for cells, text in criteria)})>0")
    return Formula(f"=IFERROR(AND({','.join(tests)}),FALSE)", True)


def _literally(text: str) -> str:
    """As a criterion that matches that text, with no wildcard and no comparison."""
    escaped = re.sub(r"[~*?]", r"~\g<0>", text[:100]).replace('"', '""')
    return f'"={escaped}{"*" if len(text) > 100 else ""}"'
