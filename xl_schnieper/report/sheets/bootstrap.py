"""How precise the simulations are, and what the bootstrap shows of the parameters."""

from typing import Any

import pandas as pd

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.amounts.bootstrap import AmountBootstrap
from xl_schnieper.model.counts.fit import CountBootstrap, CountFit
from xl_schnieper.model.laws.law import Law, quantile_range
from xl_schnieper.report.layout.page import PERCENT, PRECISE, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import Sheet
from xl_schnieper.report.sheets.distributions import TARGETS, Forecasts, all_have, name_of, side_by_side
from xl_schnieper.report.wording.units import rate_unit


def bootstrap_sheet(analysis: Analysis) -> Sheet:
    fit, settings = analysis.fit, analysis.case.settings
    page = Page("bootstrap", "Bootstrap", "Bootstrap", [34, *[11] * 4, 14, 14])
    page.text(
        f"Where a law is simulated: {settings.simulations:,} simulations, seed {settings.seed}. "
        "An error is the standard error from simulation; "
        "the last two columns are a 95% confidence interval for the quantile. An exact law has no error."
    )
    forecasts = {key: forecast for key, forecast in side_by_side(analysis).items() if key.basis != "fitted"}
    for target in ("next", "total"):
        if all_have(forecasts, target):
            page.heading(TARGETS[target])
            _simulation_errors(page, forecasts, target, fit.triangles.amounts)
    for key, forecast in forecasts.items():
        if isinstance(forecast, AmountBootstrap):
            _negative_amounts(page, forecast)
        elif isinstance(forecast, CountBootstrap) and key.basis == "bootstrap":
            _refits(page, forecast)
    if isinstance(fit, CountFit):
        _intervals(page, fit)
    return page.finish()


def _simulation_errors(page: Page, forecasts: Forecasts, target: str, amounts: bool) -> None:
    rows = [_precision(forecast.law(target)) for forecast in forecasts.values()]
    table = pd.DataFrame(rows, list(map(name_of, forecasts)))
    moment = sized_format(table["mean"]) if amounts else "#,##0.000"
    quantile = moment if amounts else WHOLE
    columns = {
        "mean": ("Mean", moment),
        "mean_error": ("Error of the mean", moment),
        "variance": ("Variance", moment),
        "variance_error": ("Error of the variance", moment),
        "low": ("99.5% quantile: from", quantile),
        "high": ("99.5% quantile: to", quantile),
    }
    page.table(table, "Law", columns)


def _precision(law: Law) -> dict[str, Any]:
    low, high = quantile_range(law, 0.995)
    return {
        "mean": law.mean(),
        "mean_error": law.error.mean if law.error else "exact",
        "variance": law.var(),
        "variance_error": law.error.variance if law.error else "exact",
        "low": low,
        "high": high,
    }


def _negative_amounts(page: Page, bootstrap: AmountBootstrap) -> None:
    page.heading("Negative amounts")
    page.text("Gaussian noise can take an amount below zero. It is kept, since flooring it would raise the mean.")
    page.fact("Simulations with a negative cell", bootstrap.negative_share, PERCENT)
    page.fact("Simulations with a negative ultimate", bootstrap.negative_ultimate_share, PERCENT)


def _refits(page: Page, bootstrap: CountBootstrap) -> None:
    ends = bootstrap.p1_interval()
    if ends:
        page.heading("Negative binomial refits")
        page.fact("Share at the Poisson boundary", bootstrap.boundary_share, PERCENT)
        page.fact("p₁: 5% quantile", ends[0], PRECISE)
        page.fact("p₁: 95% quantile", ends[1], PRECISE)


def _intervals(page: Page, fit: CountFit) -> None:
    page.heading(f"90% intervals for the parameters: {model_name(fit.model)}")
    table = fit.intervals().join(fit.parameters())
    table.loc[table.index[-1], ["delta", "delta_low", "delta_high"]] = None  # no step leads out of the last period
    unit, per = rate_unit(fit.rates)
    table[["lambda", "lambda_low", "lambda_high"]] *= unit
    rate = sized_format(table["lambda_high"])
    columns = {
        "lambda": (f"λ{per}", rate),
        "lambda_low": (f"λ{per}: 5%", rate),
        "lambda_high": (f"λ{per}: 95%", rate),
        "delta": ("δ", PRECISE),
        "delta_low": ("δ: 5%", PRECISE),
        "delta_high": ("δ: 95%", PRECISE),
    }
    page.table(table, "Period", columns)
