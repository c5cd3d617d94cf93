"""The evidence behind a quotation: the prices on each basis beside other methods, and the severity."""

from dataclasses import replace
from typing import Any

import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.allowances import UNCERTAINTY
from xl_schnieper.analysis.quotation.cross_checks import CrossChecks
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.pricing.severity import FAMILIES
from xl_schnieper.report.layout.page import ANY, CHANGE, PERCENT, TENTHS, TEXT, WHOLE, YEAR, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, Area, Chart, Sheet, Style
from xl_schnieper.report.sheets.curve_chart import CURVE_ROWS, draw_curve
from xl_schnieper.report.wording import allowances, quotation

_BASES = {
    "fitted": "Fitted: the parameters taken as known",
    "bootstrap": "With uncertainty: bootstrap",
    "smoothed": "With uncertainty: smoothed",
    "recommended": "Recommended: trend, tail and severity by credibility",
}
_RELEASED_LABEL = "Doubt in count"
"""Formulas look this row of sch_allowances up by its label, so it keeps the one that it was released with."""


def prices_sheet(quote: Quote) -> Sheet:
    pricing, checks = quote.pricing, quote.checks
    page = Page("prices", "Prices", "Prices and cross-checks", [25, *[13] * 7])
    page.text(
        "All at the share written. The programme's expected loss and premium are sums. Its other figures are "
        "simulated, since the layers share their claims."
    )
    money = sized_format(checks.comparison["as_priced"])
    for basis, on_it in quote.on_each_basis.items():
        page.heading(_BASES[basis] + (", as quoted" if basis == quote.basis else ""))
        columns: dict[Any, tuple[str, str]] = {
            "expected_loss": ("Expected loss", money),
            "premium": ("Pure premium", money),
            "sd": ("Standard deviation", money),
            "q995": ("1 in 200", money),
            "no_loss": ("Chance of no loss", PERCENT),
        }
        if on_it.has_a_range:
            columns |= {"expected_low": ("Expected loss: 5%", money), "expected_high": ("Expected loss: 95%", money)}
        page.name(f"prices_{basis}", page.table(on_it.table(), "Layer", columns))
    _the_years_loss(page, pricing, money)
    walk = allowances.walk(quote)
    if not walk.empty:
        page.heading(allowances.TITLE)
        walk = walk.rename(index={allowances.LABELS[UNCERTAINTY]: _RELEASED_LABEL})
        page.name(
            "allowances", page.table(walk, "Allowance", {"premium": ("Premium", money), "share": ("Change", PERCENT)})
        )
    page.heading("Behind the price")
    page.facts(quotation.further_facts(quote).items())
    page.heading("Expected loss before aggregate terms, by other methods")
    table = checks.comparison.rename(columns=quotation.METHODS).T
    page.name("price_comparison", page.table(table, "Method", {label: (label, money) for label in table}))
    if checks.evidence:
        page.text("The last two use each layer's own losses. The amounts model has our trend and tail.")
        _influential_claims(page, checks)
        _backtests(page, checks, money)
    return page.finish()


def _the_years_loss(page: Page, pricing: Pricing, money: str) -> None:
    page.heading("The year's loss, as quoted")
    columns = {
        "median": ("Median", money),
        "q95": ("1 in 20", money),
        "q99": ("1 in 100", money),
        "q995": ("1 in 200", money),
        "tail_mean": ("Mean beyond 1 in 200", money),
        "no_loss": ("Chance of no loss", PERCENT),
        "exhaustion": ("Chance of exhaustion", PERCENT),
    }
    page.name("years_loss", page.table(pricing.table(), "Layer", columns))


def _influential_claims(page: Page, checks: CrossChecks) -> None:
    table = checks.influential_claims
    if not len(table):
        return
    page.heading("The most influential claims in each layer")
    page.text(
        "Amounts are revalued. The change is in the expected loss before aggregate terms, at the same trend and tail."
    )
    money = sized_format(table["largest"])
    columns = {
        "claim": ("Claim", ANY),
        "year": ("Accident year", YEAR),
        "largest": ("Largest amount", money),
        "latest": ("Latest amount", money),
        "change": ("Change without it", CHANGE),
    }
    page.name("weighty_claims", page.table(table, "Layer", columns))


def _backtests(page: Page, checks: CrossChecks, money: str) -> None:
    rows = {
        label: (len(one.table), *one.table[["expected", "actual"]].sum(), one.score, one.p_value)
        for label, one in checks.backtests.items()
        if len(one.table)
    }
    if not rows:
        return
    page.heading("Each layer's own losses, backtested")
    page.text("At each earlier year end, the years before it predicted the next year's change in the losses.")
    formats = {"Year ends": WHOLE, "Expected": money, "Actual": money, "Gap, in deviations": TENTHS, "p-value": "0.000"}
    table = pd.DataFrame.from_dict(rows, "index", columns=list(formats))
    page.name("layer_backtest", page.table(table, "Layer", {name: (name, code) for name, code in formats.items()}))


def severity_sheet(quote: Quote) -> Sheet | None:
    """Its charts' figures stand beside the print."""
    pricing = quote.pricing
    if not pricing.sizes.evidence:
        return None
    page, tables = Page("severity", "Severity", "Severity", [20, *[12] * 7]), quote.checks.tables()
    page.sheet.one_page = True
    how_to_move_it = " To move the start of the fit, set Fit above." if pricing.sizes.is_the_one_curve else ""
    page.text(quotation.severity_text(pricing.sizes) + how_to_move_it, TEXT)
    page.row += 1
    families = tables["families"]().rename(index=quotation.METHODS)
    figures = {"developed": "Developed", "low": "5%", "high": "95%", "latest": "On latest amounts"}
    columns = {"parameter": ("Parameter", ANY)} | {name: (text, "0.000") for name, text in figures.items()}
    area = page.table(
        families,
        "Family",
        columns | {"score": ("Score against the best", TENTHS), "chosen": ("Weight", "0%")},
    )
    page.name("severity_fits", area)
    large = (families[list(figures)].abs() >= 1000).to_numpy()
    page.restyle(Area(area.top + 1, 2), large, Style(WHOLE))
    rows, printed = [page.room_for_chart(CURVE_ROWS), page.room_for_chart(), page.room_for_chart()], area.width
    end, page.row = page.row, 2

    area = draw_curve(page, quote, printed + 1, rows[0])
    page.row = 2
    area = _chances(page, tables["curve"](), area.left + area.width + 1)
    page.row = 2
    title = quotation.METHODS[quote.checks.threshold_family]
    _threshold_charts(page, tables["thresholds"](), title, area.left + area.width + 1, rows[1:])
    page.row = end
    return page.finish(printed)


def _chances(page: Page, curves: pd.DataFrame, at: int) -> Area:
    """The chance that a claim above the priority exceeds each threshold, by each family."""
    series = {"latest": "Latest amounts", "developed": "Developed"}
    series |= {name: quotation.METHODS[name] for name in FAMILIES}
    columns = {name: (text, "0.0000") for name, text in series.items()} | {"claims": ("Claims above it today", WHOLE)}
    area = page.table(curves, "Threshold", columns, index=sized_format(curves.index), at=at)
    page.name("severity_curve", area)
    return area


def _threshold_charts(page: Page, table: pd.DataFrame, title: str, at: int, rows: list[int]) -> None:
    money = sized_format(table.index)
    columns = {
        name: (name.replace("_", " ").capitalize() if "_" in name else name, sized_format(table[name]))
        for name in table
    }
    area = page.table(table, "Fitted above", columns, index=money, at=at)
    page.name("severity_thresholds", area)
    shape = "sigma" if "sigma" in table else table.columns[0]
    for row, name, heading in (
        (rows[0], shape, f"{title}: {shape}, fitted above each threshold"),
        (
            rows[1],
            "expected_loss",
            "Expected loss before aggregate terms, with the empirical curve up to each threshold",
        ),
    ):
        chart = _against_threshold(heading, columns[name][0], area, 1 + list(table).index(name), 1, money)
        page.chart(replace(chart, y_format=WHOLE if table[name].max() > 100 else ANY), row)


def _against_threshold(title: str, y_title: str, table: Area, first: int, series: int, code: str) -> Chart:
    across, values = (
        Area(table.top + 1, table.left, table.height - 1),
        Area(table.top, table.left + first, table.height, series),
    )
    return Chart("scatter", title, "Threshold", y_title, "severity", across, values, (BLUE,), x_format=code)
