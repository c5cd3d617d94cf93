"""The second page: the answer under other choices, and the years behind it."""

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.estimation.fit import developed
from xl_schnieper.report.layout.page import ANY, CHANGE, HUNDREDTHS, TENTHS, TEXT, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREY, ORANGE, PALE, Area, Chart, Sheet
from xl_schnieper.report.wording import headline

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


def what_if_sheet(analysis: Analysis) -> Sheet:
    fit, amounts = analysis.fit, analysis.fit.triangles.amounts
    page = Page("what_if", "What if", "What could move the answer", [24, 12, 10, 12, 12, 27])
    page.sheet.one_page = True
    if analysis.quote:
        _the_price(page, analysis.quote)
        page.heading("The count by Schnieper's model")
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
