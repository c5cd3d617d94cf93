"""The result sheets. Where a table's length depends on the data, it stands last, so that a rerun moves little."""

from collections.abc import Iterator, Mapping

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.triangles.reader import Origins
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.report.layout.sheet import ANSWER, AUDIT, EVIDENCE, Sheet
from xl_schnieper.report.sheets import (
    audit,
    bootstrap,
    burning_cost,
    checks,
    contents,
    distributions,
    estimates,
    listing,
    payments,
    pricing,
    quotation,
    reading,
    record,
    renewal,
    snapshot,
    summary,
    what_if,
)


def result_sheets(
    analysis: Analysis, named_inputs: Mapping[str, Grid], origins: Origins | None, *, models_apart: bool = False
) -> list[Sheet]:
    """For a workbook that holds `named_inputs`, and has its N, D and E at `origins`.

    A workbook that has a Models sheet keeps it, with `models_apart`, since formulas may point at its cells.
    """
    forecast, quote = analysis.forecast, analysis.quote
    has_laws = forecast is not None and forecast.get("next") is not None
    laws, chart = distributions.distributions_sheet(analysis) if has_laws else (None, None)
    answer = [quotation.quotation_sheet(analysis, quote)] if quote else []
    answer += [renewal.renewal_sheet(analysis.renewal)] if analysis.renewal else []
    answer += [summary.summary_sheet(analysis, chart), what_if.what_if_sheet(analysis)]
    evidence = [*(_of_the_price(quote) if quote else ()), *_of_the_model(analysis, laws, models_apart)]
    trail = [*_of_the_data(analysis), audit.audit_sheet(analysis, origins, named_inputs), record.record_sheet(analysis)]
    for purpose, group in ((ANSWER, answer), (EVIDENCE, evidence), (AUDIT, trail)):
        for sheet in group:
            sheet.purpose = purpose
    for number, sheet in enumerate(answer, 1):
        sheet.place_in_report = f"Page {number} of {len(answer)}"
    visible = [*answer, *evidence, *trail]
    contents.add_contents(visible)
    return [*visible, snapshot.snapshot_sheet(named_inputs)]


def _of_the_price(quote: Quote) -> list[Sheet]:
    makers = pricing.prices_sheet, burning_cost.burning_cost_sheet, pricing.severity_sheet, payments.payments_sheet
    return [sheet for make in makers if (sheet := make(quote))]


def _of_the_model(analysis: Analysis, laws: Sheet | None, models_apart: bool) -> Iterator[Sheet]:
    fit = analysis.fit
    yield estimates.parameters_sheet(analysis, with_models=not (models_apart or isinstance(fit, AmountFit)))
    if models_apart and not isinstance(fit, AmountFit):
        yield estimates.models_sheet(analysis)
    if laws:
        yield laws
    yield estimates.projection_sheet(analysis)
    if isinstance(fit, AmountFit):
        yield estimates.errors_sheet(fit)
    if laws and analysis.case.settings.simulations:
        yield bootstrap.bootstrap_sheet(analysis)
    if analysis.diagnostics:
        yield from checks.check_sheets(analysis.diagnostics)
    if analysis.priorities is not None:
        yield listing.priorities_sheet(analysis.priorities, analysis.fit.triangles.amounts)


def _of_the_data(analysis: Analysis) -> Iterator[Sheet]:
    yield reading.reading_sheet(analysis.case)
    yield record.triangles_sheet(analysis.fit)
    if analysis.case.portfolio:
        yield listing.crossings_sheet(analysis.case.portfolio)
