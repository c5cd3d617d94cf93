"""When each layer is paid, and what that makes of its price."""

from dataclasses import replace

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.report.layout.page import TENTHS, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREEN, GREY, NAVY, ORANGE, PALE, Area, Chart, Mark, Scale, Sheet
from xl_schnieper.report.wording import quotation

_COLORS = (NAVY, ORANGE, GREEN, BLUE, GREY, PALE)
_SHARE, _FACTOR = "0%", "0.000"


def payments_sheet(quote: Quote) -> Sheet | None:
    if not quote.pricing.sizes.settlement:
        return None
    page, tables = Page("payments", "Payments", "When the layers are paid", [20, *[14] * 5]), quote.tables()
    page.facts(quotation.long_tail_facts(quote).items())
    page.row += 1
    timing = tables["timing"]()
    columns = {
        "index_factor": ("Index factor", _FACTOR),
        "mean_term": ("Mean term, years", TENTHS),
        "extrapolated": ("Extrapolated", _SHARE),
        "discount_factor": ("Discount factor", _FACTOR),
        "present_value": ("Present value of the loss", sized_format(timing["present_value"])),
    }
    page.name("timing", page.table(timing, "Layer", columns))
    page.text("These factors are the same in every replicate, so the ranges do not include their uncertainty.")
    row = page.room_for_chart()

    patterns = tables["payments"]()
    page.bulk(len(patterns))
    page.heading("Share paid, by years after the accident year")
    area = page.table(patterns, "Years", {label: (label, "0.0%") for label in patterns})
    page.name("payments", area)
    drawn = min(len(patterns.columns.drop(PROGRAMME)), len(_COLORS))
    across, series = Area(area.top + 1, 0, area.height - 1), Area(area.top, 1, area.height, drawn)
    titles = "Share of the loss paid", "Years after the accident year", "Paid"
    line: tuple[Mark, ...] = ("line",)
    chart = Chart("scatter", *titles, "payments", across, series, _COLORS[:drawn], _SHARE, marks=line * drawn)
    page.chart(replace(chart, scales=(Scale(), Scale(least=0, most=1))), row)
    return page.finish()
