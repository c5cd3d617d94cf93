"""The price in words, for the quotation sheet and for the terminal."""

import math

import numpy as np
import pandas as pd

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.price.severity import Sizes
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.warnings.advice import in_words
from xl_schnieper.analysis.what_if.price import NO_CLAUSE
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.credibility.size_trend import SizeTrend
from xl_schnieper.model.notation import brief, percent
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.model.pricing.severity import FAMILIES, Curve
from xl_schnieper.phrases import (
    LARGE,
    capitalised,
    chance,
    change,
    counted,
    figure,
    in_currency,
    number,
    rates_between,
    rounded,
    some,
    with_range,
    yearly,
)
from xl_schnieper.report.wording import allowances

METHODS = (
    {"as_priced": "As priced"}
    | {family: kind.title for family, kind in FAMILIES.items()}
    | {Curve.family: Curve.title, "latest": "As priced, on latest amounts"}
    | {"burning_cost": "Burning cost", "amounts_model": "Amounts model"}
)
STEPS = {
    "without_clause": "Loss, no clause", "clause": "Index clause", "expected_loss": "Expected loss",
    "discounting": "Discounting", "present_value": "Present value", "risk_loading": "Risk loading",
    "expenses": "Expenses", "reinstatements": "Reinstatements", "premium": "Premium",
}  # fmt: skip
_NOTICEABLE = 0.02
"""A smaller difference is lost in the rounding of prose."""
SUBTOTALS = ("expected_loss", "present_value", "premium")
_SAME = 1e-9
"""The share by which two columns may differ through arithmetic, and still repeat each other."""


def answer(pricing: Pricing) -> str:
    premium, low, high = pricing.table().loc[PROGRAMME, ["loaded_premium", "loaded_low", "loaded_high"]]
    subject = "the programme" if len(pricing.layers) > 1 else pricing.layers[0].label
    if pricing.layers[0].option:
        subject = f"option {pricing.layers[0].option}"
    kind = "Premium" if _is_loaded(pricing) else "Pure premium"
    amount = (
        f"{rounded(premium)} ({pricing.basis}, with no range)" if math.isnan(low) else with_range(premium, low, high)
    )
    return f"{kind} for {subject}: {in_currency(amount, pricing.frequency.settings.currency)}"


def income(pricing: Pricing) -> str:
    """How to read the premiums."""
    settlement = pricing.sizes.settlement
    discount = settlement.terms.discount if settlement else 0.0
    sentences = ["All amounts are for the share written."]
    sentences += filter(None, [options(pricing)])
    if discount:
        sentences.append(f"Premiums are present values at {percent(discount)}, and losses are in money as paid.")
    sentences += filter(None, [reinstatement_premiums(pricing)])
    if not _is_loaded(pricing):
        is_the_loss = "expected_loss" not in premium_columns(pricing.table())
        sentences.append(
            "The premium is the expected loss, with no loading." if is_the_loss else "No loading is included."
        )
    if pricing.has_a_range:
        sentences.append("The 90% range is that of the price, not of one year's loss.")
    return " ".join(sentences)


def reinstatement_premiums(pricing: Pricing) -> str:
    """They are why a premium can be less than the expected loss."""
    further = sum(price.loaded_premium * price.reinstated for price in pricing.summed(pricing.layer_prices))
    if further <= 0:
        return ""
    return f"Paid reinstatements are expected to bring a further {rounded(further)}, which the premium allows for."


def options(pricing: Pricing) -> str:
    """Empty unless the layers are alternatives."""
    totals = [f"{rounded(premium)} for option {name}" for name, premium in pricing.options()["loaded_premium"].items()]
    return f"The programme is the first option. The premiums are {', '.join(totals)}." if totals else ""


def _is_loaded(pricing: Pricing) -> bool:
    return any(layer.expenses or layer.risk for layer in pricing.layers)


def severity_text(sizes: Sizes, *, with_reason: bool = True) -> str:
    severity, evidence = sizes.fitted.core, sizes.evidence
    title = severity.title
    if len(sizes.weights) > 1 and with_reason:
        title = f"The leading family is {title}"
    elif len(sizes.weights) > 1:
        title = f"An average of three families. The largest weight ({max(sizes.weights.values()):.0%}) is on {title}"
    values = (
        f"{name} {rounded(value) if value >= LARGE else f'{value:.3g}'}" for name, value in severity.parameters.items()
    )
    text = ", ".join([title, *values])
    if with_reason or sizes.given or not evidence:
        text += f". {sizes.reason}"
    else:
        text += f". It is fitted to {counted(evidence.count_fitted, 'claim')}, developed to ultimate."
    if severity.names and (sizes.is_the_one_curve or sizes.fitted_above != sizes.fitted.priority):
        text += f" The fit begins at {rounded(sizes.fitted_above)}."
        text += " Below that, the curve is the listing's own." if sizes.fitted_above > sizes.fitted.priority else ""
    if evidence and evidence.benchmark and (with_reason or not evidence.has_the_prior):
        weight, kind = 1 - evidence.credibility, "prior" if evidence.has_the_prior else "benchmark"
        text += f" The {kind} α of {evidence.benchmark.alpha:g} has {weight:.0%} of the weight in that curve."
    return text


def alternatives(quote: Quote, *, advised: bool = True) -> str:
    """The premiums that stand under the headline: each is the headline of a run with one other choice.

    Without `advised`, those that a warning gives already are left out.
    """
    as_run = quote.repricer.as_run.loaded_premium
    others = [
        f"{capitalised(in_words(advice))}: {rounded(premium)} ({change(relative_change(as_run, premium))})."
        for advice, premium in quote.alternatives.items()
        if advised or advice not in quote.advised
    ]
    return " ".join(filter(None, [allowances.beside_another_basis(quote), *others]))


def facts(quote: Quote) -> dict[str, str]:
    """What an underwriter needs to know of the price."""
    pricing = quote.pricing
    found = {
        "Frequency": _frequency(quote),
        "Severity": severity_text(pricing.sizes, with_reason=False),
        "Part year": _part_year(pricing),
        "Policy limits": _policy_limits(pricing.sizes),
        "Premium rates": _on_level(quote),
    }
    superimposed = quote.case.assumptions.past_inflation.superimposed
    if superimposed:
        found["Inflation"] = f"{superimposed:+z.1%} a year is superimposed."
        if pricing.sizes.is_the_one_curve and quote.case.assumptions.weighed.size:
            found["Inflation"] += " It is the prior of the trend, and revalues no claim. To revalue, set Trend to none."
    return {label: text for label, text in found.items() if text} | long_tail_facts(quote)


def further_facts(quote: Quote) -> dict[str, str]:
    """What a reviewer will ask next."""
    found = {
        "Uncertainty": _uncertainty(quote),
        "Superimposed inflation": _inflation(quote),
        "Other methods": _other_methods(quote),
        "Most influential claims": _most_influential_claims(quote),
    }
    return {label: text for label, text in found.items() if text}


def long_tail_facts(quote: Quote) -> dict[str, str]:
    settlement = quote.pricing.sizes.settlement
    if not settlement:
        return {}
    terms, timing, found = settlement.terms, quote.tables()["timing"]().loc[PROGRAMME], {}
    if terms.clause:
        aggregates = "stay as written" if terms.fixed_aggregates else "are indexed too"
        found["Index clause"] = (
            f"{str(terms.clause).capitalize()}, on an index that grows by {terms.clause_inflation:.1%} a year. It "
            f"raises priority and limit by {timing['index_factor'] - 1:.0%} on average. AAD and AAL {aggregates}."
        )
    inflation = "Past inflation is taken to repeat."
    if terms.revalues:
        inflation = (
            f"Claims grow by {terms.future_inflation:.1%} a year until paid, and reserves are taken to allow for "
            f"{terms.reserve_inflation:.1%}."
        )
    source = "by the pattern given."
    if not terms.pattern:
        source = (
            f"by the listing's own payments. {timing['extrapolated']:.0%} of it is extrapolated beyond them, up to "
            f"year {terms.horizon}."
        )
    found["Payments"] = f"{inflation} The loss is paid after {timing['mean_term']:.1f} years on average, {source}"
    return found


def _part_year(pricing: Pricing) -> str:
    share, data = pricing.part_year_share, pricing.fit.triangles
    if share is None:
        return ""
    elapsed = data.last_months / 12
    used = "The price uses its claims" if pricing.basis == RECOMMENDED else "The severity uses its claims"
    return (
        f"{data.valuation_year} counts as {share:.0%} of a first year: {elapsed:.0%} of its exposure has run, and "
        f"{share / elapsed:.0%} of the usual share of claims is known. Its exposure is taken as that of "
        f"twelve months. {used}, and Schnieper's count does not."
    )


def _on_level(quote: Quote) -> str:
    portfolio = quote.case.portfolio
    if not portfolio or (portfolio.on_level == 1).all():
        return ""
    how = "the claims' index" if quote.case.settings.on_level == "index" else "the rates given"
    oldest = change(portfolio.on_level[0] - 1)
    return f"Past premiums are brought to {portfolio.quoted_year} by {how}: the oldest by {oldest}."


def count_in_the_price(pricing: Pricing) -> str:
    fit = pricing.fit
    priority = pricing.priority if pricing.sizes.is_the_one_curve else pricing.sizes.fitted.priority
    above = number(round(priority, 6 if priority < 1000 else 0))
    if pricing.sizes.settlement and pricing.sizes.settlement.terms.clause:
        above += " once stabilised,"
    model = model_name("poisson" if fit.at_boundary else fit.model)
    return (
        f"{model}, with {figure(pricing.claims_a_year)} claims above {above} "
        f"expected on an exposure of {number(fit.triangles.next_exposure)}."
    )


def _frequency(quote: Quote) -> str:
    pricing, paper = quote.pricing, figure(quote.bases.paper.next_year_mean)
    text, frequency, evidence = count_in_the_price(pricing), pricing.frequency, pricing.sizes.evidence
    if quote.basis == RECOMMENDED:
        return f"{text} Schnieper's model alone gives {paper}."
    if figure(frequency.mean) != paper:
        text += f" Schnieper's model alone gives {paper}: in the price, thin late periods are credibility-weighted."
    by_size = evidence.size_trend if evidence else None
    if isinstance(by_size, SizeTrend) and not pricing.sizes.given:
        rate = by_size.rate_at(by_size.large_from)
        text += f" Claims above {figure(by_size.large_from)} have a trend of {yearly(rate)} a year."
    return text


def _uncertainty(quote: Quote) -> str:
    pricing = quote.pricing
    if pricing.basis == RECOMMENDED:
        severity = "" if pricing.sizes.given else ", and of the severity (claims resampled)"
        return (
            "The price is that of the best estimates, and the year's loss includes the count's parameter uncertainty. "
            f"The range includes the uncertainty of the count, of its trend and tail unless you gave them{severity}."
        )
    if pricing.basis == "fitted":
        return "The price takes the parameters as known."
    method = "smoothed method" if pricing.basis == "smoothed" else "bootstrap"
    severity = ", and of the severity (claims resampled)"
    if pricing.sizes.given:
        severity = ", but not that of the severity"
    return f"The price includes the uncertainty of the frequency ({method}){severity}."


def _policy_limits(sizes: Sizes) -> str:
    profile = sizes.limits.profile
    if not profile.binds:
        return ""
    has_a_clause = sizes.settlement and sizes.settlement.terms.clause
    limits = [
        f"{limit:,.0f} once stabilised" if has_a_clause and limit < math.inf else brief(limit)
        for limit in profile.limits
    ]
    if len(limits) == 1:
        return f"No claim costs more than {limits[0]}."
    shares = ", ".join(f"{share:.0%} {limit}" for limit, share in zip(limits, profile.shares, strict=True))
    return f"They are those of the latest years' claims: {shares}."


def _inflation(quote: Quote) -> str:
    shown = quote.inflation
    if not shown:
        return ""
    return (
        f"The data is consistent with superimposed inflation of {rates_between(shown.low, shown.high)} a year (90% "
        "interval), but cannot distinguish it from a trend in frequency."
    )


def what_could_move(quote: Quote) -> str:
    changes = {choice.advice: quote.repricer.change(choice.advice) for choice in quote.choices}
    others = sorted(
        (advice for advice in changes if advice and not math.isnan(changes[advice])), key=changes.__getitem__
    )
    if not others or not quote.repricer.as_run.loaded_premium:
        return ""
    ends = (f"{change(changes[advice])} {in_words(advice)}" for advice in dict.fromkeys([others[0], others[-1]]))
    return f"Under other choices the premium ranges from {' to '.join(ends)}."


def premium_columns(table: pd.DataFrame) -> dict[str, str]:
    """The headings of the premium, its range and what it is made of. A column that repeats another is left out."""

    def are_equal(first: str, second: str) -> bool:
        return np.allclose(table[first], table[second], rtol=_SAME, atol=0)

    columns = {"loaded_premium": "Premium"}
    if table["loaded_low"].notna().any():
        columns |= {"loaded_low": "Range from", "loaded_high": "Range to"}
    if not (are_equal("premium", "loaded_premium") or are_equal("premium", "expected_loss")):
        columns["premium"] = "Pure premium"
    if not are_equal("expected_loss", "loaded_premium"):
        columns["expected_loss"] = "Expected loss"
    return columns


def bad_year(pricing: Pricing) -> str:
    law = pricing.quoted[PROGRAMME].law
    text = f"The chance of no loss is {chance(law.no_loss)}."
    one_in_200 = float(law.ppf(0.995))
    return f"{text} One year in 200 costs {rounded(one_in_200)} or more." if one_in_200 > 0 else text


def _other_methods(quote: Quote) -> str:
    costs = quote.checks.comparison.loc[PROGRAMME]
    if not quote.checks.evidence or not 0 < costs["as_priced"] < math.inf:
        return ""
    changes = (costs / costs["as_priced"] - 1).map(change)
    return (
        f"Before aggregate terms: latest amounts with no development {changes['latest']}, burning cost "
        f"{changes['burning_cost']}, amounts model {changes['amounts_model']}."
    )


def _most_influential_claims(quote: Quote) -> str:
    claims = quote.checks.influential_claims.dropna().groupby("layer", sort=False).head(1)
    named = [f"{row.Index} {change(row.change)} without {row.claim} of {row.year}" for row in claims.itertuples()]
    return f"{some(named)}." if named else ""


def about_the_clause_step(quote: Quote) -> str:
    """Why the first step is not what a run without the clause gives. Empty if there is no clause."""
    terms = quote.case.long_tail
    if not (terms and terms.clause):
        return ""
    text = "The step for the clause compares the same claims with it and without, before aggregate terms."
    other = quote.repricer.under(NO_CLAUSE)
    first_step = quote.tables()["steps"]().at[PROGRAMME, "without_clause"]
    if not other or abs(relative_change(first_step, other.expected_loss)) < _NOTICEABLE:
        return text
    return (
        f"{text} A separate run with no clause gives a loss of {rounded(other.expected_loss)}: it estimates the count "
        "and the severity again, on other amounts, so it differs by more than the clause."
    )


def steps(quote: Quote) -> pd.DataFrame | None:
    """Under long-tail terms: a row for each step that does something, and a column for each layer."""
    settlement = quote.pricing.sizes.settlement
    if not settlement:
        return None
    table = quote.tables()["steps"]().T
    unused = [step for step in table.index if not table.loc[step].any() and step not in SUBTOTALS]
    unused += [] if settlement.terms.clause else ["without_clause"]
    unused += [] if settlement.terms.discount else ["present_value"]
    table = table.drop(index=unused).rename_axis(index="step", columns=None)
    return table if len(quote.pricing.layers) > 1 else table.drop(columns=PROGRAMME)
