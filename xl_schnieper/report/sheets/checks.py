"""Diagnostics: tests, residuals and the backtest."""

from dataclasses import replace

from xl_schnieper.analysis.warnings.failed_checks import failed_checks
from xl_schnieper.model.checks.backtest import QUANTITIES, SIGNIFICANCE
from xl_schnieper.model.checks.diagnostics import Diagnostics
from xl_schnieper.phrases import percentage, rates_between
from xl_schnieper.report.layout.page import ANY, HEADER, HUNDREDTHS, NOTE, TENTHS, WARNING, WHOLE, Page
from xl_schnieper.report.layout.sheet import BLUE, ORANGE, PALE, Area, Chart, Sheet

_TESTS = {
    "overdispersion_new": "Overdispersion in N (likelihood ratio)",
    "overdispersion_dropped": "Overdispersion in D (Pearson)",
    "trend": "Trend in frequency (score)",
    "reporting_speed": "Change in reporting speed (score)",
} | {f"backtest_{name}": f"Backtest: bias in {text}" for name, text in QUANTITIES.items()}


def check_sheets(checks: Diagnostics) -> list[Sheet]:
    return [_diagnostics(checks), _residuals(checks), _backtest(checks)]


def _diagnostics(checks: Diagnostics) -> Sheet:
    page = Page("diagnostics", "Diagnostics", "Does the model fit?", [34, *[11] * 6])
    page.text(
        f"A check fails at a p-value of {SIGNIFICANCE:.0%} or less. A pass rules out only an effect that "
        "is large enough to detect."
    )
    page.row += 1
    table = checks.tests()
    table["verdict"] = [_verdict(checks, name, p_value) for name, p_value in table["p_value"].items()]
    columns = {
        "statistic": ("Statistic", HUNDREDTHS),
        "p_value": ("p-value", "0.0000"),
        "verdict": ("Verdict", ANY),
    }
    area = page.table(table.rename(index=_TESTS), "Check", columns)
    page.name("tests", area)
    page.row = area.top
    page.text("What it can detect", HEADER, left=area.width)
    for name in table.index:
        page.text(_reach(checks, name), replace(NOTE, align="right"), left=area.width)
    for finding in failed_checks(checks).values():
        page.text(f"• {finding}", WARNING)
    columns = {
        name + part: (f"{symbol}: {heading}", code)
        for name, symbol in (("new", "N"), ("dropped", "D"))
        for part, heading, code in (
            ("", "actual", WHOLE),
            ("_expected", "expected", TENTHS),
            ("_residual", "residual", TENTHS),
        )
    }
    for kind in ("accident", "calendar"):
        page.heading(f"Residuals by {kind} year, in standard deviations")
        area = page.table(checks.by_year(kind), f"{kind.capitalize()} year", columns)
        page.sheet.heat_maps += [Area(area.top + 1, column, area.height - 1) for column in (3, 6)]
    return page.finish()


def _verdict(checks: Diagnostics, test: str, p_value: float) -> str:
    if test in failed_checks(checks):
        return "fails"
    if p_value > SIGNIFICANCE:
        return "not testable" if test in checks.vacuous else "passes"
    return {"overdispersion_new": "modelled", "trend": "see speed", "reporting_speed": "see trend"}.get(test, "one-off")


def _reach(checks: Diagnostics, test: str) -> str:
    trend = checks.trend
    if test == "trend" and trend:
        return f"The trend is {rates_between(trend.low, trend.high)} a year (90%)."
    if test in checks.vacuous:
        return "Nothing: there is too little data."
    return f"A bias of {percentage(checks.visible_biases[test])} or more." if test in checks.visible_biases else ""


def _residuals(checks: Diagnostics) -> Sheet:
    page = Page("residuals", "Residuals", "Residuals", [7, *[5] * 14])
    page.text(
        "Each cell as a normal score: red is more than the model expects, blue fewer, and beyond ±2 is unusual. "
        "A coloured diagonal points to a calendar year. Blank cells were not used, or could not have differed."
    )
    page.bulk(3 * len(checks.residuals("new")))
    for kind, title in (("new", "New claims N"), ("dropped", "Drop-outs D")):
        page.heading(title)
        table = checks.residuals(kind)
        page.sheet.heat_maps.append(page.triangle(table.index, table.to_numpy().round(12), TENTHS))
    return page.finish()


def _backtest(checks: Diagnostics) -> Sheet:
    page = Page("backtest", "Backtest", "Backtest", [14, *[12] * 6])
    page.text(
        "The model is refitted at each earlier year end and predicts the next diagonal. "
        "If it holds, nine actual values in ten lie between the two quantiles."
    )
    table = checks.backtest()
    if table.empty:
        page.text("The triangle is too short for a backtest.", WARNING)
    columns = {
        "actual": ("Actual", WHOLE),
        "expected": ("Expected", TENTHS),
        "low": ("5%", WHOLE),
        "high": ("95%", WHOLE),
    }
    for name in table.index.unique("quantity"):
        title = QUANTITIES[name].capitalize()
        row = page.room_for_chart()
        area = page.table(table.loc[name], "Calendar year", columns)
        years, series = Area(area.top + 1, 0, area.height - 1), Area(area.top, 1, area.height, 4)
        page.chart(
            Chart("line", title, "Calendar year", "Claims", "backtest", years, series, (ORANGE, BLUE, PALE, PALE)),
            row,
        )
    return page.finish()
