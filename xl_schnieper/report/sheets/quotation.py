"""The page that goes to an underwriter: the price, its range, and its assumptions."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.layers.reader import terms_of
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.model.triangles import Judgement
from xl_schnieper.phrases import counted
from xl_schnieper.report.layout.page import HEADER, LEAD, NOTE, PERCENT, TENTHS, TEXT, WARNING, Page, sized_format
from xl_schnieper.report.layout.sheet import RED, Area, Sheet, Style
from xl_schnieper.report.sheets import contents, programme
from xl_schnieper.report.wording import allowances, headline, market, quotation, renewal

_SHARE = "0.0%"
WARNINGS_SHOWN = 3
"""The page must be read in a minute. The Summary has the others."""
_SMALLEST_PERCENTAGE = 5e-4
"""A smaller rate would show as one digit."""
_WIDTHS = [16, *[11] * 7, 14]
_MOST_COLUMNS = 8
_NEUTRAL_TERMS = {"aad": 0, "expenses": 0, "risk": 0}
"""A column that has this value for every layer is left out."""
_TABLE_ROW = 5
"""The premiums stand in the same cells in every run."""


def quotation_sheet(analysis: Analysis, quote: Quote) -> Sheet:
    pricing, title = quote.pricing, analysis.case.settings.title
    page = Page("quotation", "Quotation", f"Quotation: {title}" if title else "Quotation", _WIDTHS)
    page.sheet.one_page = True
    gone, alternatives = renewal.gone(analysis.renewal), quotation.alternatives(quote)
    if gone:  # in place of the alternatives, so that the prices stay in their cells
        page.text(gone, replace(WARNING, bold=True, color=RED))
    page.text(quotation.answer(pricing), LEAD)
    if alternatives and not gone:
        page.text(alternatives, replace(TEXT, fill=LEAD.fill))
    page.text(f"{headline.dateline(analysis)} {headline.scope(analysis)}")
    page.row = _TABLE_ROW
    money = _prices(page, quote)
    _burning_costs(page, quote, money)
    _offers(page, quote, money)
    if analysis.renewal:
        page.fact("Since last year", f"{renewal.in_short(analysis.renewal)} The Renewal sheet has every step.")
    if programme.has_a_picture(quote):
        programme.draw(page, quote, at=len(_WIDTHS) + contents.COLUMNS + 2)
    _terms(page, pricing)
    _steps(page, quote, money)
    allowed_for = allowances.as_lines(quote)
    if allowed_for:
        page.heading(allowances.TITLE)
        page.facts(allowed_for.items())

    page.heading("Assumptions")
    page.facts(quotation.facts(quote).items())
    if analysis.fit.triangles.judgement != Judgement():
        page.fact("Judgement", headline.judgement(analysis.fit))
    could_move = quotation.what_could_move(quote)
    if could_move:
        page.fact("Sensitivity", could_move)
    others = len(analysis.warnings) - WARNINGS_SHOWN
    elsewhere = f"Also read {counted(others, 'further warning')} on the Summary." if others > 0 else ""
    page.warnings("Warnings, the most important first", analysis.warnings[:WARNINGS_SHOWN], elsewhere, in_words=True)
    return page.finish(len(_WIDTHS))


def _prices(page: Page, quote: Quote) -> str:
    """Gives their number format."""
    pricing, table = quote.pricing, _programme_first(quote.pricing.table())
    money = sized_format(table["expected_loss"])
    columns = _price_columns(table, money)
    area = page.table(table, "Layer", columns)
    page.name("premium", Area(area.top + 1, 1))
    loss = "expected_loss" if "expected_loss" in columns else "loaded_premium"
    page.name("expected_loss", Area(area.top + 1, 1 + list(columns).index(loss)))
    if left_out := market.left_out(quote):
        page.text(left_out, WARNING)
    for note in quote.notes:
        page.text(note, TEXT)
    page.text(f"{quotation.income(pricing)} {quotation.bad_year(pricing)}", NOTE)
    return money


def _burning_costs(page: Page, quote: Quote, money: str) -> None:
    costs = quote.checks.burning_costs
    if not costs:
        return
    page.heading("Against the layers' own history, before aggregate terms")
    columns = {name: (heading, money) for name, heading in ({"ours": "Our expected loss"} | market.AVERAGES).items()}
    page.name("burning_cost", page.table(_programme_first(costs.table), "Layer", columns))
    page.text(market.why_they_differ(costs), TEXT)


def _offers(page: Page, quote: Quote, money: str) -> None:
    offers = quote.offers
    if offers.empty:
        return
    page.heading("The offer")
    columns = {
        "premium": ("Offer", money),
        "our_premium": ("Our premium", money),
        "adequacy": ("Adequacy", _SHARE),
        "loss_ratio": ("Loss ratio", _SHARE),
        "expected_result": ("Expected result", money),
        "chance_of_loss": ("Chance of a loss", _SHARE),
    }
    page.name("offers", page.table(offers, "Layer", columns))
    for text in market.about_the_offers(quote):
        page.text(text, TEXT)


def _programme_first(table: pd.DataFrame) -> pd.DataFrame:
    """`table` has the layers and then the programme. A single layer is the programme."""
    return table.iloc[[-1, *range(len(table) - 1)]] if len(table) > 2 else table[:1]


def _price_columns(table: pd.DataFrame, money: str) -> dict[str, tuple[str, str]]:
    rate = table["rate_on_exposure"].max()
    return {name: (heading, money) for name, heading in quotation.premium_columns(table).items()} | {
        "rate_on_exposure": ("Rate on exposure", PERCENT if _SMALLEST_PERCENTAGE < rate < 1 else sized_format(rate)),
        "rate_on_line": ("Rate on line", _SHARE),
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
    note = quotation.about_the_clause_step(quote)
    if note:
        page.text(note, NOTE)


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
        "share": ("Share", _SHARE),
        "expenses": ("Expenses", _SHARE),
        "risk": ("Risk loading", _SHARE),
    }
    is_neutral = {name: (terms[name] == value).all() for name, value in _NEUTRAL_TERMS.items()}
    columns = {name: column for name, column in columns.items() if not is_neutral.get(name)}
    page.heading("Terms")
    area = page.table(terms, "Layer", columns)
    page.row = area.top
    page.text("Reinstatements", HEADER, left=area.width)
    for text in terms["reinstatements"]:
        page.text(text, replace(TEXT, align="right"), left=area.width)
