"""The market's own figures in words: the burning cost, and the terms of an offer."""

import math

from xl_schnieper.analysis.quotation.burning_costs import BurningCosts
from xl_schnieper.analysis.quotation.offers import offered
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.pricing.burning_cost import BurningCost
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.model.pricing.offer import Premium
from xl_schnieper.phrases import change, counted, rounded

AVERAGES = {"burning_cost": "Burning cost", "latest_ten": "Latest ten years", "latest_five": "Latest five years"}
_NO_DIFFERENCE = 0.005
"""A smaller one rounds to 0 %."""


def why_they_differ(costs: BurningCosts) -> str:
    """One sentence, on the programme."""
    ours, burning = costs.table.loc[PROGRAMME, ["ours", "burning_cost"]]
    if not burning:
        return "No past claim stands in the programme, so our expected loss comes from the curve of claim sizes alone."
    if not 0 < ours < math.inf:
        return f"The burning cost is {rounded(burning)}, from the past losses alone."
    gap, by_the_trend = ours / burning - 1, costs.with_our_trend / burning - 1
    where = "equals" if abs(gap) < _NO_DIFFERENCE else f"is {abs(gap):.0%} {'above' if gap > 0 else 'below'}"
    start = f"Our expected loss {where} the burning cost of {rounded(burning)}"
    model = "our curve of claim sizes and our development"
    if abs(by_the_trend) < _NO_DIFFERENCE:
        return f"{start}, which has the past losses in place of {model}."
    rest = ours / costs.with_our_trend - 1
    return f"{start}: our trend accounts for {change(by_the_trend)}, and {model} for {change(rest)}."


def about_the_ladder(cost: BurningCost) -> str:
    if cost.ladder == cost.layer:
        return "It is developed by its own chain ladder."
    reaching = counted(int(cost.counts[cost.years()].sum()), "claim")
    return f"It has {reaching}, too few for a chain ladder. So it is developed by that of {cost.ladder.span}."


def about_the_offers(quote: Quote) -> list[str]:
    """A sentence for each layer whose premium is not simply its offer. Amounts are at the share written."""
    terms = {label: _terms(premium) for label, premium in offered(quote.pricing.layers, quote.case).items()}
    return [f"{label}: {text}" for label, text in terms.items() if text]


def _terms(premium: Premium) -> str:
    least = [f"at least {rounded(premium.minimum)}"] if premium.minimum else []
    most = [f"at most {rounded(premium.maximum)}"] if premium.maximum < math.inf else []
    if premium.swing:
        fixed = f"{rounded(premium.offer)} plus " if premium.offer else ""
        rule = ", ".join([f"{fixed}{premium.swing:.4g} times the loss", *least, *most])
        return f"the premium is {rule}. The table has its expected value."
    if premium.minimum > premium.offer:
        by_the_rate = f", since the rate gives only {rounded(premium.offer)}" if premium.offer else ""
        return f"the minimum premium is paid{by_the_rate}."
    if premium.offer > premium.maximum:
        return f"the maximum premium is paid, since the rate gives {rounded(premium.offer)}."
    return f"the minimum premium of {rounded(premium.minimum)} is below the offer." if premium.minimum else ""


def left_out(quote: Quote) -> str:
    """Empty unless the user has left a term of the slip out."""
    layers: dict[str, list[str]] = {}
    for layer in quote.pricing.layers:
        if layer.left_out:
            layers.setdefault(layer.left_out, []).append(layer.label)
    return " ".join(f"No figure allows for the {terms} of {', '.join(labels)}." for terms, labels in layers.items())
