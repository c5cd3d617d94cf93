"""The first page of the count: the answer, its assumptions, its sensitivity, and the warnings."""

from dataclasses import replace

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.phrases import or_text
from xl_schnieper.report.layout.page import HUNDREDTHS, LEAD, NOTE, TEXT, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import Area, Chart, Sheet
from xl_schnieper.report.sheets.quotation import WARNINGS_SHOWN
from xl_schnieper.report.wording import headline
from xl_schnieper.report.wording.units import rate_unit

_ROWS = {
    "next": ("next_year", "Next year"),
    "total": ("total", "Past years: ultimate"),
    "reserve": ("reserve", "Past years: reserve"),
}
_COLUMNS = 7


def summary_sheet(analysis: Analysis, chart: Chart | None) -> Sheet:
    """Its figures stand in the same cells in every run."""
    data = analysis.case.triangles
    subject, title = "Cost to the layer" if data.amounts else "Claims above the priority", analysis.case.settings.title
    page = Page("summary", "Summary", f"{subject}: {title}" if title else subject, [23, *[12] * 6])
    page.sheet.one_page = True
    page.text(headline.answer(analysis), LEAD)
    page.text(f"{headline.dateline(analysis)} {headline.scope(analysis)}")
    page.row += 1
    _figures(page, analysis)

    page.heading("Assumptions")
    page.fact("Next year's exposure", data.next_exposure, sized_format(data.next_exposure))
    _rate(page, analysis.leading_fit.rates)
    page.name("selected_model", page.fact("Model", model_name(analysis.selected)))
    page.facts(headline.facts(analysis).items())

    page.heading("Sensitivity")
    page.text(headline.what_could_move(analysis), TEXT)
    if analysis.quote:  # those on the Quotation are repeated only if they say here what to type
        others = [one for rank, one in enumerate(analysis.warnings) if rank >= WARNINGS_SHOWN or one.to_type]
        if others:
            page.warnings("Warnings", others, "The most important ones are on the Quotation.")
    else:
        page.warnings("Warnings, the most important first", analysis.warnings)
    if chart:
        page.chart(chart, page.room_for_chart())
    return page.finish(_COLUMNS)


def _figures(page: Page, analysis: Analysis) -> None:
    figures, amounts = headline.figures(analysis), analysis.case.triangles.amounts
    expected = sized_format(figures) if amounts else HUNDREDTHS
    columns = {"mean": ("Expected", expected), "sd": ("Standard deviation", expected)}
    for name, level in headline.QUANTILES.items():
        columns[name] = f"Quantile {level * 100:g}%", expected if amounts else WHOLE
    shown = figures.map(or_text("withheld" if analysis.forecast else "not run"))
    shown = shown.rename(index=lambda target: _ROWS[target][1])
    area = page.table(shown, "Amount" if amounts else "Number of claims", columns)
    for row, target in enumerate(figures.index, area.top + 1):
        for column, name in enumerate(columns, 1):
            page.name(f"{_ROWS[target][0]}_{name}", Area(row, column))


def _rate(page: Page, rates: Rates) -> None:
    """Its name always holds the rate per unit. Where that is too small to read, it stands beside the print."""
    rate, (unit, per) = rates.pattern[-1], rate_unit(rates)
    cell = page.fact(f"Rate{per} of exposure" if per else "Rate on exposure", rate * unit, sized_format(rate * unit))
    if per:
        cell = page.put(cell.top, _COLUMNS + 1, [[rate, "per unit"]], replace(NOTE, wrap=False))._replace(width=1)
    page.name("next_year_rate", cell)
