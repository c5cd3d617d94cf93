"""The page that goes to an underwriter: the price, its range, and what it rests on."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.analysis.pricing import Pricing
from xl_schnieper.analysis.quote import Quote
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.layers.reader import terms_of
from xl_schnieper.model.pricing.terms import PROGRAMME
from xl_schnieper.report.layout.page import HEADER, LEAD, NOTE, PERCENT, TENTHS, TEXT, Page, sized_format
from xl_schnieper.report.layout.sheet import Area, Sheet, Style
from xl_schnieper.report.wording import headline, quotation

SHARE = "0.0%"
_MOST_COLUMNS = 8
_TABLE_ROW = 5
"""The prices stand in the same cells in every run."""


def quotation_sheet(analysis: Analysis, quote: Quote) -> Sheet:
    pricing = quote.pricing
    page = Page("quotation", "Quotation", "Quotation", [16, *[10] * 7, 14])
    page.sheet.one_page = True
    page.text(quotation.answer(pricing), LEAD)
    alternatives = quotation.alternatives(quote)
    if alternatives:
        page.text(alternatives, replace(TEXT, fill=LEAD.fill))
    page.text(headline.scope(analysis))
    page.row = _TABLE_ROW
    table = pricing.table()
    table = table.iloc[[-1, *range(len(table) - 1)]] if len(pricing.layers) > 1 else table[:1]
    money = sized_format(table["expected_loss"])
    area = page.table(table, "Layer", _price_columns(table, money))
    for name, column in (("premium", 1), ("expected_loss", 5)):
        page.name(name, Area(area.top + 1, column))
    page.text(quotation.income(pricing), NOTE)
    _terms(page, pricing)
    _steps(page, quote, money)

    page.heading("The year's loss")
    columns = {
        "sd": ("Standard deviation", money),
        "median": ("Median", money),
        "q95": ("1 in 20", money),
        "q99": ("1 in 100", money),
        "q995": ("1 in 200", money),
        "tail_mean": ("Mean beyond 1 in 200", money),
        "no_loss": ("Chance of no loss", SHARE),
        "exhaustion": ("Chance of exhaustion", SHARE),
    }
    page.table(table, "Layer", columns)

    page.heading("What it rests on")
    page.facts([*quotation.facts(quote).items(), ("Judgement", headline.judgement(analysis.fit))])
    movers = quotation.what_could_move(quote)
    if movers:
        page.heading("What could move it")
        for text in movers:
            page.text(f"• {text}", TEXT)
    page.warnings("Warnings, the weightiest first", analysis.warnings)
    return page.finish()


def _price_columns(table: pd.DataFrame, money: str) -> dict[str, tuple[str, str]]:
    rate = table["rate_on_exposure"].max()
    return {
        "loaded_premium": ("Premium", money),
        "loaded_low": ("Range from", money),
        "loaded_high": ("Range to", money),
        "premium": ("Pure premium", money),
        "expected_loss": ("Expected loss", money),
        "rate_on_exposure": ("Rate on exposure", PERCENT if 5e-4 < rate < 1 else sized_format(rate)),
        "rate_on_line": ("Rate on line", SHARE),
        "payback": ("Payback, years", TENTHS),
    }


def _steps(page: Page, quote: Quote, money: str) -> None:
    steps = quotation.steps(quote)
    if steps is None:
        return
    page.heading("From the loss to the premium")
    shown = steps if steps.shape[1] <= _MOST_COLUMNS else steps[[PROGRAMME]]
    area = page.table(shown.rename(quotation.STEPS), "Step", {label: (label, money) for label in shown})
    page.name("steps", area)
    subtotals = np.outer(shown.index.isin(quotation.SUBTOTALS), np.ones(shown.shape[1], dtype=bool))
    page.restyle(Area(area.top + 1, 1), subtotals, Style(money, bold=True, fill=LEAD.fill))


def _terms(page: Page, pricing: Pricing) -> None:
    layers = pricing.layers
    terms = pd.DataFrame(list(map(terms_of, layers)), [layer.label for layer in layers])
    terms["aal"] = [layer.cover if layer.cover < math.inf else "none" for layer in layers]
    money = sized_format(terms["priority"])
    columns = {
        "limit": ("Limit", money),
        "priority": ("Priority", money),
        "aad": ("AAD", money),
        "aal": ("AAL", money),
        "share": ("Share", SHARE),
        "expenses": ("Expenses", SHARE),
        "risk": ("Risk loading", SHARE),
    }
    page.heading("Terms")
    area = page.table(terms, "Layer", columns)
    page.row = area.top
    page.text("Reinstatements", HEADER, left=area.width)
    for text in terms["reinstatements"]:
        page.text(text, replace(TEXT, align="right"), left=area.width)
