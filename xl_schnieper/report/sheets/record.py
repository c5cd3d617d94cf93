"""What the run was based on: its triangles, assumptions and settings."""

import datetime as dt
from collections.abc import Iterator, Mapping

import numpy as np
import scipy

from xl_schnieper.analysis.quotation.allowances import priced_count
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs import lexicon
from xl_schnieper.inputs.settings.assumptions import Assumptions, Rate
from xl_schnieper.inputs.settings.declared import RECOMMENDED, label_of, settings_for
from xl_schnieper.inputs.settings.exclusions import cells_used
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.triangles.values import triangle_cells
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.projection import ahead
from xl_schnieper.phrases import counted
from xl_schnieper.report.layout.page import TENTHS, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import (
    BLUE,
    GREY,
    Sheet,
    Style,
)
from xl_schnieper.report.wording import allowances, headline
from xl_schnieper.version import VERSION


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
    if lexicon.own_file().is_file():
        page.fact("Your own words", str(lexicon.own_file()))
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
    yield "Estimated on", cells_used(assumptions.selection)
    for name, rate in rates.items():
        yield "Past inflation" if name == "inflation" else label_of(name), f"{rate.value:.2%} a year, {rate.source}"
    terms = assumptions.long_tail
    if terms:
        source = "the pattern given" if terms.pattern else "the listing's payments"
        yield "Paid", f"by {source}, and all that remains after {counted(terms.horizon, 'year')}"
