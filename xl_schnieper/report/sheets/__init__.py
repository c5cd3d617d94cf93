"""The result sheets. Where a table's length depends on the data, it stands last, so that a rerun moves little."""

from collections.abc import Mapping

from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.triangles.reader import Origins
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.report.layout.sheet import Sheet
from xl_schnieper.report.sheets import (
    audit,
    checks,
    distributions,
    estimates,
    listing,
    payments,
    pricing,
    quotation,
    reading,
    record,
    summary,
    what_if,
)


def result_sheets(analysis: Analysis, named_inputs: Mapping[str, Grid], origins: Origins | None) -> list[Sheet]:
    """The pack, then the evidence, for a workbook that holds `named_inputs` and has its N, D and E at `origins`."""
    fit, portfolio, forecast = analysis.fit, analysis.case.portfolio, analysis.forecast
    has_laws = forecast is not None and forecast.get("next") is not None
    laws, chart = distributions.distributions_sheet(analysis) if has_laws else (None, None)
    priced = analysis.quote
    sheets = [
        priced and pricing.prices_sheet(priced),
        priced and pricing.severity_sheet(priced),
        priced and payments.payments_sheet(priced),
        estimates.parameters_sheet(fit),
        None if isinstance(fit, AmountFit) else estimates.models_sheet(analysis),
        laws,
        estimates.projection_sheet(analysis),
        estimates.errors_sheet(fit) if isinstance(fit, AmountFit) else None,
        distributions.bootstrap_sheet(analysis) if has_laws and analysis.case.settings.simulations else None,
        *(checks.check_sheets(analysis.diagnostics) if analysis.diagnostics else []),
        None if analysis.priorities is None else listing.priorities_sheet(analysis.priorities, fit.triangles.amounts),
        reading.reading_sheet(analysis.case),
        record.triangles_sheet(fit),
        portfolio and listing.crossings_sheet(portfolio),
        audit.audit_sheet(analysis, origins, named_inputs),
        record.record_sheet(analysis),
        record.snapshot_sheet(named_inputs),
    ]
    evidence = [sheet for sheet in sheets if sheet]
    pack = [quotation.quotation_sheet(analysis, priced)] if priced else []
    return [*pack, summary.summary_sheet(analysis, chart), what_if.what_if_sheet(analysis, evidence), *evidence]
