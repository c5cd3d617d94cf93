"""What the user must be told about a price. Each effect is a share of the programme's."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.cross_checks import CrossChecks
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.pricing.evidence import HANDFUL, Evidence
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer
from xl_schnieper.phrases import brief, change, counted, number, rounded, typed

_FAR_APART = 1.5
"""The factor between a price and both methods on its own losses from which it is questioned."""
_WEIGHTY_CLAIM = 0.2
"""The share of a layer's loss that one claim may decide before a warning names it. The Prices sheet always does."""
_YEARS_NEEDING_AN_INDEX = 5
"""At 3 % a year, fewer leave the average claim less than a tenth too small."""
_ILLUSTRATIVE_INFLATION = "3%"
_MONEY_HAS_AGED = 1.05
"""The oldest year's revaluation, from which premiums of their day matter."""
_LEAST_EFFECT = 0.06
"""Of a warning on a layer, which keeps it ahead of those whose effect is unknown."""


def price_warnings(case: Case, checks: CrossChecks) -> Iterator[Finding]:
    pricing = checks.pricing
    yield from _not_revalued(case)
    yield from _premium_in_old_money(case)
    yield from _about_policy_limits(pricing)
    for layer in pricing.layers:
        yield from _about_a_layer(checks, layer)
        yield from _about_its_backtest(checks, layer)


def _not_revalued(case: Case) -> Iterator[Finding]:
    portfolio, assumptions = case.portfolio, case.assumptions
    if not portfolio or assumptions.knows_past_inflation or "superimposed" in assumptions.rates:
        return
    has_future_inflation = assumptions.long_tail and assumptions.long_tail.revalues
    if len(portfolio.years) >= _YEARS_NEEDING_AN_INDEX or has_future_inflation:
        yield Finding(
            "claims-not-revalued",
            f"The claims of {len(portfolio.years)} years are not revalued, so old ones count at old prices. Give an "
            "index, or set Inflation: to 0% if they are in today's money already.",
            0.0,
            advice=Advice.of(inflation=_ILLUSTRATIVE_INFLATION),
        )


def _premium_in_old_money(case: Case) -> Iterator[Finding]:
    """An estimated trend absorbs steady rate changes, and a given one may stand for them."""
    portfolio, settings = case.portfolio, case.settings
    if not portfolio or settings.on_level is not None or case.triangles.judgement.trend is not None:
        return
    if portfolio.exposures.is_premium_of_its_day and portfolio.price_factors[0] > _MONEY_HAS_AGED:
        yield Finding(
            "premium-in-old-money",
            "The claims are revalued, but the premiums seem to be in each year's own money, which overstates the "
            "frequency. Set On level to the rate changes, to index if rates kept pace with it, or to none if the "
            "premiums are at today's rates.",
            0.0,
            advice=Advice.of(on_level="index"),
        )


def _about_policy_limits(pricing: Pricing) -> Iterator[Finding]:
    limits = pricing.sizes.limits
    if limits.exceeding:
        yield Finding(
            "policy-limit-exceeded",
            f"The policy limit is exceeded by {counted(limits.exceeding, 'claim')}, and the price stops every claim "
            "at it. If costs are paid on top of the limit, raise it by them.",
            0.0,
            advice=Advice.of(policy_limit="none"),
        )
    pile = limits.pile
    if not pile:
        return
    found = f"{pile.claims} claims stand at exactly {number(pile.amount)}"
    if not pile.is_ceiling:
        yield Finding(
            "policy-limit-possible",
            f"{found}, and {pile.above} above. If that is the limit of some policies, give each claim's in a column "
            "headed Policy limit. As it is, those claims are taken at their amounts.",
            _LEAST_EFFECT,
        )
    elif not limits.profile.binds:
        yield Finding(
            "policy-limit-found",
            f"{found}, which looks like a policy limit. Their size is taken as at least that, and next year's claims "
            f"as unlimited. Set Policy limit to {typed(pile.amount)}, or to none if it is no limit.",
            0.0,
            advice=Advice.of(policy_limit=typed(pile.amount)),
        )


def _about_a_layer(checks: CrossChecks, layer: Layer) -> Iterator[Finding]:
    pricing, evidence = checks.pricing, checks.evidence
    highest = pricing.sizes.limits.profile.limits[-1]
    if layer.priority >= highest:
        text = f"Layer '{layer.label}' lies above the policy limit of {brief(highest)}, so it is priced at nil."
        yield Finding(
            "layer-above-policy-limit",
            f"{text} Costs on top of the limit, and clashes of policies, are not priced.",
            _LEAST_EFFECT,
        )
        return
    if not evidence:
        return
    count, doubts = evidence.claims.count_above(layer.priority), []
    if count < HANDFUL:
        doubts.append(f"rests on {counted(count, 'claim')}")
    if min(layer.top, highest) > evidence.largest * (1 + 1e-9):
        doubts.append(
            f"reaches above the largest claim, {rounded(evidence.largest)}{_beyond(pricing, evidence, layer)}"
        )
    if count:
        doubts += _far_from_its_experience(checks.comparison.loc[layer.label])
    uncertainty = 1 / math.sqrt(count + 1)
    for claim in checks.weighty_claims.query("layer == @layer.label")[:1].itertuples():
        if abs(claim.change) > _WEIGHTY_CLAIM:
            doubts.append(f"leans on claim {claim.claim} of {claim.year} ({change(claim.change)} without it)")
            uncertainty = max(uncertainty, abs(claim.change))
    if doubts:
        text = f"Layer '{layer.label}' {', and '.join(doubts)}."
        if not (pricing.frequency.settings.market_benchmark or pricing.sizes.given):
            text += " If you have a market α, give it as the Benchmark."
        yield Finding("layer-beyond-the-data", text, max(_weight(checks, layer) * uncertainty, _LEAST_EFFECT))


def _far_from_its_experience(costs: "pd.Series[float]") -> list[str]:
    """Only if both methods lie on the same side of the price."""
    burning, amounts = ratio(costs[["burning_cost", "amounts_model"]], costs["as_priced"], 1.0)
    if min(burning, amounts) > _FAR_APART or max(burning, amounts) < 1 / _FAR_APART:
        return [
            f"is far from its own experience: the burning cost is {rounded(costs['burning_cost'])} and the amounts "
            f"model {rounded(costs['amounts_model'])}, against {rounded(costs['as_priced'])} before aggregate terms"
        ]
    return []


def _about_its_backtest(checks: CrossChecks, layer: Layer) -> Iterator[Finding]:
    """A trend is estimated with hindsight on the same years, so it cannot excuse a failure."""
    with_trend, backtest = checks.backtests.get(layer.label), checks.backtest_without_trend(layer)
    explained = ""
    if with_trend and with_trend.fails:
        backtest = with_trend
    elif backtest and backtest.fails:
        explained = " The trend in the price accounts for that with hindsight, so ask the cedant for its cause."
    else:
        return
    actual, expected = backtest.table[["actual", "expected"]].sum()
    more, misstate = ("more", "understate") if actual > expected else ("less", "overstate")
    yield Finding(
        "layer-backtest",
        f"The losses of layer '{layer.label}' keep growing by {more} than its own past predicts. Refitted at "
        f"{len(backtest.table)} earlier year ends, {rounded(expected)} was expected in all and {rounded(actual)} came, "
        f"{more} in {backtest.years_the_same_way} of those years. So that past may {misstate} the layer: see What if."
        f"{explained}",
        _weight(checks, layer) * min(abs(actual - expected) / max(abs(actual), abs(expected)), 1.0),
    )


def _beyond(pricing: Pricing, evidence: Evidence, layer: Layer) -> str:
    edges = np.clip([layer.priority, evidence.largest, layer.top], layer.priority, None)
    within, beyond = pricing.severity.costs(edges)[:, 0]
    if not beyond:
        return ", where this severity charges nothing"
    return f", where {beyond / (within + beyond):.0%} of its expected loss lies" if beyond < math.inf else ""


def _weight(checks: CrossChecks, layer: Layer) -> float:
    """The layer's share of the programme's premium."""
    prices = checks.pricing.quoted
    return float(ratio(prices[layer.label].loaded_premium, prices[PROGRAMME].loaded_premium, 1.0))
