"""The second page: the answer under other choices, the years behind it, and where the evidence is."""

from collections.abc import Sequence

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.estimation.fit import developed
from xl_schnieper.report.layout.page import ANY, CHANGE, HUNDREDTHS, TENTHS, TEXT, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREY, ORANGE, PALE, Area, Chart, Sheet
from xl_schnieper.report.wording import headline

_EVIDENCE = {
    "prices": "Each layer's loss in a bad year, by other methods, and its most influential claims.",
    "burning_cost": "Each layer's own losses by year, developed and averaged.",
    "severity": "The curve of claims by amount, from which the layers are priced, and the fits.",
    "payments": "When each layer is paid, its mean term and its present value.",
    "parameters": "The rates of new claims and drop-outs, by period.",
    "projection": "Ultimate and reserve by accident year.",
    "distributions": "Every predicted law.",
    "diagnostics": "The checks of fit, and what they can detect.",
    "backtest": "Earlier predictions compared with the actual figures.",
    "priorities": "Next year at each priority.",
    "reading": "How the data was read, with control totals.",
    "crossings": "Every claim behind the triangles.",
    "audit": "The expected values again, as ordinary formulas.",
    "record": "Settings, sources and versions.",
}
_COLUMNS = 6


def _the_price(page: Page, quote: Quote) -> None:
    page.text(
        "The programme's premium, as the quotation would give it. Each row changes only the setting that it names.",
        TEXT,
    )
    money = sized_format(quote.what_if["loaded_premium"])
    columns = {
        "loaded_premium": ("Premium", money),
        "change": ("Change", CHANGE),
        "expected_loss": ("Expected loss", money),
        "severity": ("Leading family", ANY),
        "setting": ("Setting", ANY),
    }
    page.name("price_what_if", page.table(quote.what_if, "Choice", columns))


def what_if_sheet(analysis: Analysis, evidence: Sequence[Sheet]) -> Sheet:
    fit, amounts = analysis.fit, analysis.fit.triangles.amounts
    page = Page("what_if", "What if", "What could move the answer", [24, 12, 10, 12, 12, 27])
    page.sheet.one_page = True
    if analysis.quote:
        _the_price(page, analysis.quote)
        page.heading("The paper's count")
    page.text(headline.what_could_move(analysis), TEXT)
    page.row += 1
    table = analysis.what_if.table
    mean = sized_format(table["mean"]) if amounts else HUNDREDTHS
    columns = {
        "mean": ("Next year's mean", mean),
        "change": ("Change", CHANGE),
        "score": ("Backtest score", TENTHS),
        "actual_over_expected": ("Actual over expected", HUNDREDTHS),
        "setting": ("Setting", ANY),
    }
    page.name("what_if", page.table(table, "Choice", columns))
    page.text(
        "Each choice was refitted at earlier year ends, and predicted the next year's new claims. "
        + ("Amounts have no score." if amounts else "A higher score is better, and a gap under 2 means little.")
    )
    row = page.room_for_chart()
    page.heading("The evidence")
    for sheet in evidence:
        if sheet.key in _EVIDENCE:
            page.link(sheet, _EVIDENCE[sheet.key])

    end, page.row = page.row, 2
    series = {"latest": "So far", "ultimate": "Developed", "model": "Model", "next_year": "Next year"}
    area = page.table(developed(fit), "Year", {name: (text, mean) for name, text in series.items()}, at=_COLUMNS + 1)
    page.row = end
    years, values = Area(area.top + 1, area.left, area.height - 1), Area(area.top, area.left + 1, area.height, 4)
    title, unit = "Each accident year at next year's exposure", "Cost" if amounts else "Claims"
    chart = Chart(
        "line",
        title,
        "Accident year",
        unit,
        "what_if",
        years,
        values,
        (PALE, BLUE, GREY, ORANGE),
        WHOLE if amounts else ANY,
        marks=("points", "both", "line", "points"),
    )
    page.chart(chart, row)
    return page.finish(_COLUMNS)
