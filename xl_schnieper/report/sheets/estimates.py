"""Parameters, the comparison of models, the projection by year and the prediction error of amounts."""

import pandas as pd

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.counts.fit import CountFit, comparison
from xl_schnieper.model.triangles import Judgement
from xl_schnieper.phrases import or_text
from xl_schnieper.report.layout.page import ANY, HUNDREDTHS, PRECISE, WARNING, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, Area, Chart, Sheet, marker_name
from xl_schnieper.report.wording import headline
from xl_schnieper.report.wording.units import rate_unit

_ROWS_ON_A_PAGE = 50


def parameters_sheet(analysis: Analysis, *, with_models: bool) -> Sheet:
    fit, columns_across = analysis.fit, 8 if with_models else 7
    page = Page("parameters", "Parameters", "Parameters", [9, *[12] * (columns_across - 1)])
    page.text(
        "λ is what newly exceeds the priority in a period, as a rate on exposure. δ is the share that falls back "
        "before the next period. The pattern is what stands above the priority, as a share of the ultimate."
    )
    table = fit.parameters()
    page.sheet.one_page = len(table) <= _ROWS_ON_A_PAGE
    table["pattern"] = ratio(fit.rates.pattern, fit.rates.pattern[-1])
    table.loc[table.index[-1], table.columns.intersection(["delta", "delta_se", "tau2"])] = None
    if fit.triangles.judgement.tail:
        page.text(f"{headline.judgement(fit)} The tail is the last period.")
    elif fit.triangles.judgement != Judgement():
        page.text(headline.judgement(fit))
    rate = sized_format(table["lambda"])
    columns = _parameter_columns(fit, table, rate)
    row = page.room_for_chart()
    (unit, per), top = rate_unit(fit.rates), page.row
    scaled = [name for name in ("lambda", "lambda_se", "sigma2", "r") if name in columns and per]
    shown = table.assign(**{name: table[name] * unit for name in scaled})
    area = page.table(
        shown, "Period", columns | {name: (columns[name][0] + per, sized_format(shown[name])) for name in scaled}
    )
    beside = max(area.width + 1, columns_across)
    page.row = top  # beside the print: the rates per unit of exposure, for formulas, and the estimates before selection
    page.name("parameters", page.table(table, "Period", columns, at=beside) if per else area)
    own = pd.DataFrame(
        {"lambda": fit.estimates.new_rates, "delta": [*fit.estimates.drop_rates, None]},
        table.index[: fit.triangles.periods],
    )
    page.row, headings = top, {"lambda": ("Estimated λ", rate), "delta": ("Estimated δ", PRECISE)}
    page.name("estimates", page.table(own, "Period", headings, at=beside + area.width + 1 if per else beside))
    page.row = top + area.height
    periods, pattern = Area(area.top + 1, 0, len(table)), Area(area.top, 1, area.height)
    page.chart(
        Chart(
            "line",
            "Development pattern",
            "Period",
            "Share of ultimate",
            "parameters",
            periods,
            pattern,
            (BLUE,),
            "0%",
        ),
        row,
    )
    if with_models:
        page.heading("The choice of model")
        _models(page, analysis)
        page.sheet.pointers[marker_name("models")] = ""  # a released name, which says that there is no such sheet
    return page.finish(area.width)


def _parameter_columns(fit: CountFit | AmountFit, table: pd.DataFrame, rate: str) -> dict[str, tuple[str, str]]:
    columns = {
        "pattern": ("Pattern", "0.0%"),
        "lambda": ("New rate λ", rate),
        "lambda_se": ("Standard error of λ", rate),
        "delta": ("Drop rate δ", PRECISE),
        "delta_se": ("Standard error of δ", PRECISE),
    }
    if isinstance(fit, AmountFit):
        columns["sigma2"] = "Variance σ²", sized_format(table["sigma2"])
        columns["tau2"] = "Variance τ²", sized_format(table["tau2"])
    elif fit.model == "negbin":
        columns |= {"p": ("p", PRECISE), "r": ("r", sized_format(table["r"]))}
    return columns


def models_sheet(analysis: Analysis) -> Sheet:
    page = Page("models", "Models", "Model comparison", [20, *[11] * 7])
    _models(page, analysis)
    return page.finish()


def _models(page: Page, analysis: Analysis) -> None:
    page.text(
        "The lower AIC wins. The likelihood is that of the new claims; drop-outs are the same in both models. "
        "p₁ = 1 is the Poisson boundary, where the negative binomial model has no extra variance."
    )
    page.row += 1
    table = comparison([fit for fit in analysis.fits.values() if isinstance(fit, CountFit)]).rename(index=model_name)
    table["selected"] = table["selected"].map({True: "selected", False: None})
    columns = {
        "loglik": ("Log-likelihood", "#,##0.000"),
        "parameters": ("Parameters", WHOLE),
        "aic": ("AIC", "#,##0.000"),
        "p1": ("p₁", PRECISE),
        "next_year_mean": ("Next year: mean", HUNDREDTHS),
        "next_year_variance": ("Next year: variance", HUNDREDTHS),
        "selected": ("Choice", ANY),
    }
    page.name("comparison", page.table(table, "Model", columns))


def projection_sheet(analysis: Analysis) -> Sheet:
    fit, forecast = analysis.fit, analysis.papers_forecast
    page = Page("projection", "Projection", "Projection by accident year", [9, *[10] * 6, 12, 10, 10])
    page.text(
        "True IBNR is the claims still to come, after their own development. IBNER is the change in those above the "
        "priority today. The chain ladder uses the same C, and is undefined where a factor would divide by zero."
    )
    table = fit.projection()
    table["ladder"] = fit.chain_ladder()["reserve"].map(or_text("undefined"))
    mean = sized_format(table["ultimate"]) if fit.triangles.amounts else HUNDREDTHS
    whole = mean if fit.triangles.amounts else WHOLE
    columns = {
        "exposure": ("Exposure", sized_format(table["exposure"])),
        "latest": ("Latest C", whole),
        "ultimate": ("Ultimate", mean),
        "reserve": ("Reserve", mean),
        "true_ibnr": ("True IBNR", mean),
        "ibner": ("IBNER", mean),
        "ladder": ("Chain ladder reserve", mean),
    }
    if forecast:
        for level in (0.05, 0.95, 0.995):
            table[str(level)] = [law.ppf(level) if law else "withheld" for law in map(forecast.get, table.index)]
            columns[str(level)] = (f"Ultimate at {level * 100:g}%", whole)
    page.row += 1
    page.name("projection", page.table(_total_first(table), "Year", columns))
    return page.finish()


def errors_sheet(fit: AmountFit) -> Sheet:
    page = Page("errors", "Errors", "Prediction error", [12, *[12] * 6])
    page.text(
        "Process error is the claims' own randomness; estimation error comes from λ and δ. Their squares add up. "
        "The years share their parameters, so the total's error includes the covariances below."
    )
    if fit.unsound:
        page.text(f"Do not rely on these errors: {next(iter(fit.unsound.values()))}.", WARNING)
    page.row += 1
    table = _total_first(fit.prediction_error()).rename(index={"next": "Next year"})
    amount = sized_format(table)
    columns = {
        "process": ("Process", amount),
        "estimation": ("Estimation", amount),
        "standard_error": ("Standard error", amount),
    }
    page.name("prediction_error", page.table(table, "Year", columns))
    page.heading("Covariance between accident years")
    covariance = fit.covariance()
    page.bulk(covariance.size // 2)
    page.table(covariance, "Year", {year: (str(year), sized_format(covariance)) for year in covariance})
    return page.finish()


def _total_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[[-1, *range(len(table) - 1)]].rename(index={"total": "Total"})
