"""How much data stands behind each layer. Few claims are a note beside its range, and not a warning."""

import math
from collections.abc import Iterator

import numpy as np

from xl_schnieper.analysis.quotation.cross_checks import CrossChecks
from xl_schnieper.findings import Finding
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.notation import brief
from xl_schnieper.model.pricing.evidence import HANDFUL, Evidence
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import change, rounded

_FAR_APART = 1.5
"""The factor between a price and both methods on its own losses from which it is questioned."""
_INFLUENTIAL = 0.2
"""The share of a layer's loss that one claim may decide before a note names it. The Prices sheet always does."""
LEAST_EFFECT = 0.06
"""Of a warning on a layer, which keeps it ahead of those whose effect is unknown."""


def layer_notes(checks: CrossChecks) -> Iterator[Finding]:
    """For each layer whose price has little support in its own claims: in what way. No setting can cure that."""
    evidence = checks.evidence
    for layer in checks.pricing.layers:
        if not evidence or _is_above_the_policy_limits(checks, layer):
            continue
        count = checks.claims_reaching[layer.label]
        sentences = [
            _few_claims(count),
            _influential_claim(checks, layer) if count else "",
            _beyond_the_largest_claim(checks, evidence, layer),
            _far_from_its_experience(checks, layer) if count else "",
        ]
        if any(sentences):
            text = f"{layer.label}: {' '.join(filter(None, sentences))}"
            yield Finding("layer-beyond-the-data", text, kind="note", place=layer.label)


def layer_warnings(checks: CrossChecks) -> Iterator[Finding]:
    """Each effect is a share of the programme's premium."""
    for layer in checks.pricing.layers:
        if _is_above_the_policy_limits(checks, layer):
            yield Finding(
                "layer-above-policy-limit",
                f"Layer '{layer.label}' lies above the policy limit of {brief(_highest_limit(checks))}, so it is "
                "priced at zero. Costs on top of the limit, and clashes of policies, are not priced.",
                LEAST_EFFECT,
            )
        elif checks.evidence:
            yield from _without_claims(checks, layer)
        yield from _about_its_backtest(checks, layer)


def _without_claims(checks: CrossChecks, layer: Layer) -> Iterator[Finding]:
    pricing, count = checks.pricing, checks.claims_reaching[layer.label]
    effect = max(_share_of_the_premium(checks, layer), LEAST_EFFECT)
    if not count and not (pricing.frequency.settings.market_benchmark or pricing.sizes.given):
        yield Finding(
            "layer-without-claims",
            f"No claim reaches layer '{layer.label}', so its price is extrapolated and can be far too low. If you "
            "have a market Pareto α, give it as the Benchmark.",
            effect,
        )


def _few_claims(count: int) -> str:
    """A layer with none at all has a warning instead."""
    if not 0 < count < HANDFUL:
        return ""
    return "Only 1 claim reaches it." if count == 1 else f"Only {count} claims reach it."


def _influential_claim(checks: CrossChecks, layer: Layer) -> str:
    for claim in checks.influential_claims.query("layer == @layer.label")[:1].itertuples():
        if abs(claim.change) > _INFLUENTIAL:
            return f"Without claim {claim.claim} of {claim.year}, its loss would change by {change(claim.change)}."
    return ""


def _beyond_the_largest_claim(checks: CrossChecks, evidence: Evidence, layer: Layer) -> str:
    if min(layer.top, _highest_limit(checks)) <= evidence.largest * (1 + 1e-9):
        return ""
    if layer.priority >= evidence.largest:
        return f"It lies above the largest claim, {rounded(evidence.largest)}."
    text = f"It extends above the largest claim, {rounded(evidence.largest)}"
    edges = np.clip([layer.priority, evidence.largest, layer.top], layer.priority, None)
    within, beyond = checks.pricing.severity.costs(edges)[:, 0]
    if not beyond:
        return f"{text}, and this severity charges nothing for that part."
    if math.isinf(beyond):
        return f"{text}."
    return f"{text}, and {beyond / (within + beyond):.0%} of its expected loss lies in that part."


def _far_from_its_experience(checks: CrossChecks, layer: Layer) -> str:
    """Empty unless both methods lie far on the same side of the price."""
    costs = checks.comparison.loc[layer.label]
    burning, amounts = ratio(costs[["burning_cost", "amounts_model"]], costs["as_priced"], 1.0)
    if min(burning, amounts) <= _FAR_APART and max(burning, amounts) >= 1 / _FAR_APART:
        return ""
    return (
        f"Before aggregate terms it is priced at {rounded(costs['as_priced'])}, but its burning cost is "
        f"{rounded(costs['burning_cost'])} and the amounts model gives {rounded(costs['amounts_model'])}."
    )


def _about_its_backtest(checks: CrossChecks, layer: Layer) -> Iterator[Finding]:
    """A trend is estimated with hindsight on the same years, so it cannot excuse a failure."""
    with_trend, backtest = checks.backtests.get(layer.label), checks.backtest_without_trend(layer)
    explained = ""
    if with_trend and with_trend.fails:
        backtest = with_trend
    elif backtest and backtest.fails:
        explained = " The trend in the price explains that only with hindsight, so ask the cedant for its cause."
    else:
        return
    actual, expected = backtest.table[["actual", "expected"]].sum()
    more, misstate = ("more", "understate") if actual > expected else ("less", "overstate")
    miss = min(abs(actual - expected) / max(abs(actual), abs(expected)), 1.0)
    yield Finding(
        "layer-backtest",
        f"The losses of layer '{layer.label}' keep growing by {more} than its own history predicts. In a backtest at "
        f"{len(backtest.table)} earlier year ends, the expected total was {rounded(expected)} and the actual total was "
        f"{rounded(actual)}. The actual was {more} in {backtest.years_the_same_way} of those years. So that history "
        f"may {misstate} the layer's cost: see the What if sheet.{explained}",
        _share_of_the_premium(checks, layer) * miss,
    )


def _highest_limit(checks: CrossChecks) -> float:
    return checks.pricing.sizes.limits.profile.limits[-1]


def _is_above_the_policy_limits(checks: CrossChecks, layer: Layer) -> bool:
    return layer.priority >= _highest_limit(checks)


def _share_of_the_premium(checks: CrossChecks, layer: Layer) -> float:
    pricing = checks.pricing
    premiums = [price.loaded_premium for price in pricing.layer_prices]
    return float(ratio(premiums[pricing.layers.index(layer)], sum(pricing.summed(premiums)), 1.0))
