"""One run on a page, for the terminal and for a notebook: the answer first, and the rest only on request."""

from collections.abc import Iterator

import pandas as pd

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.renewal.renewal import Renewal
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.display import Facts, Heading, Part, Summary, Table
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.phrases import number
from xl_schnieper.report.wording import allowances, headline, market, quotation, renewal

_PRIORITY_HEADINGS = {
    "priority": "Priority", "mean": "Expected", "low": "5%", "high": "95%", "new": "N", "dropped": "D",
    "model": "Model", "caution": "Caution", "consistent_mean": "Consistent",
}  # fmt: skip
_SHORT_FACTS = ("Why this model", "Ranges", "Reserve", "Checks of fit")
"""Of the count, where it is the answer."""


def overview(analysis: Analysis, *, verbose: bool) -> Summary:
    parts: list[Part] = [Heading(analysis.case.settings.title or ""), renewal.gone(analysis.renewal)]
    if analysis.quote:
        parts += _price(analysis.quote, verbose)
    if analysis.renewal:
        parts += _renewal(analysis.renewal, verbose)
    return Summary([*parts, *_count(analysis, verbose)])


def _price(quote: Quote, verbose: bool) -> Iterator[Part]:
    pricing = quote.pricing
    yield Heading(quotation.answer(pricing))
    yield quotation.alternatives(quote, advised=verbose)
    yield _layers(quote)
    yield from quote.notes
    steps = quotation.steps(quote) if verbose else None
    if steps is not None:
        yield Table(steps.rename(quotation.STEPS), {"step": "Step"})
        yield quotation.about_the_clause_step(quote)
    costs = quote.checks.burning_costs
    facts = {
        "Left out": market.left_out(quote),
        "Offer": "" if quote.offers.empty else renewal.verdict_on_the_offer(quote.offers),
        "Offer's terms": " ".join(market.about_the_offers(quote)) if verbose else "",
        "History": market.why_they_differ(costs) if costs else "",
    }
    if verbose:
        facts |= {"Premiums": quotation.income(pricing), **quotation.facts(quote), **allowances.as_lines(quote)}
        facts |= quotation.further_facts(quote)
    else:
        facts |= {"Premiums": quotation.reinstatement_premiums(pricing), "Options": quotation.options(pricing)}
        is_recommended = quote.basis == RECOMMENDED  # Schnieper's own count follows in the next paragraph
        facts["Frequency"] = (
            quotation.count_in_the_price(pricing) if is_recommended else quotation.facts(quote)["Frequency"]
        )
    yield Facts([*facts.items(), ("Sensitivity", quotation.what_could_move(quote))])


def _layers(quote: Quote) -> Table:
    """A single layer is the programme."""
    prices = quote.pricing.table()
    headings = quotation.premium_columns(prices)
    table = prices[list(headings)].assign(rate_on_line=prices["rate_on_line"].map("{:.1%}".format, na_action="ignore"))
    if quote.checks.claims_reaching:
        table["claims"] = pd.Series(quote.checks.claims_reaching)
    headings |= {"layer": "Layer", "rate_on_line": "Rate on line", "claims": "Past claims"}
    return Table(table if len(quote.pricing.layers) > 1 else table[:1], headings)


def _renewal(found: Renewal, verbose: bool) -> Iterator[Part]:
    if not verbose:
        yield Facts([("Since last year", " ".join([renewal.in_short(found), *renewal.limits(found)]))])
        return
    steps = found.premiums.rename(renewal.LABELS)
    yield " ".join([renewal.in_short(found), *renewal.about_the_judgement(found), *renewal.limits(found)])
    yield Table(steps.iloc[:, -1:] if steps.shape[1] == 2 else steps, {"step": "Step"})


def _count(analysis: Analysis, verbose: bool) -> Iterator[Part]:
    yield Heading(headline.answer(analysis))
    yield headline.scope(analysis)
    if verbose or not analysis.quote:
        facts = {label: text for label, text in headline.facts(analysis).items() if verbose or label in _SHORT_FACTS}
        model = {"Model": model_name(analysis.selected), "Next exposure": number(analysis.case.triangles.next_exposure)}
        yield Facts(list((model | facts | {"What if": headline.what_could_move(analysis)}).items()))
    if verbose:
        yield Facts(_reading(analysis.case))
    if analysis.priorities is not None:
        yield Table(analysis.priorities.assign(model=analysis.priorities["model"].map(model_name)), _PRIORITY_HEADINGS)


def _reading(case: Case) -> list[tuple[str, str]]:
    portfolio, lines = case.portfolio, []
    if portfolio:
        if case.tables.submission:
            lines += [(name.capitalize(), place) for name, place in case.sources.items()]
        columns = (f"{role} {heading}" for role, heading in portfolio.listing.columns_used.items())
        lines.append(("Columns", "; ".join(columns)))
        lines += [(label, text) for label, text in portfolio.facts() if label.startswith(("Used", "Valuation", "Left"))]
    return [*lines, *((one.topic, one.reading) for one in case.log.decisions)]
