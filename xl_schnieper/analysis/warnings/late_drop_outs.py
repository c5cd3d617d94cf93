"""The warning that a few late decreases would lower a price sharply without credibility, and the claims concerned."""

from typing import NamedTuple

import numpy as np

from xl_schnieper.analysis.count.priorities import INFLUENTIAL
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.cross_checks import CLAIMS_NAMED
from xl_schnieper.analysis.warnings.advice import drop_rates_in_words
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.model.arrays import ratio, relative_change
from xl_schnieper.model.claims.positions import Positions, moves
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.thin_periods import late_steps
from xl_schnieper.model.pricing.influence import change_at_observed_rates
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import change, in_full

_COMPARABLE = 1 / 3
"""A decrease is named if its effect is at least this share of the largest one."""


class _Decrease(NamedTuple):
    claim: int
    step: int
    """The decrease happened between this period and the next, counted from 1."""
    weight: float
    """The decrease as a share of what was at risk in that step."""


def late_drop_outs(pricing: Pricing, portfolio: Portfolio | None) -> Finding | None:
    """Gives None unless the observed rates would lower some layer's price materially.

    `pricing` hangs from the priority, since a selected δ speaks of the count there.
    """
    evidence = pricing.sizes.evidence
    frequency, sizes = pricing.frequency, pricing.sizes
    changes = np.full(len(pricing.layers), relative_change(frequency.mean, frequency.at_observed_rates))
    if evidence and sizes.family_set:
        changes = np.nan_to_num(
            change_at_observed_rates(evidence, sizes.family_set, sizes.limits.profile, pricing.layers)
        )
    worst = float(changes.min())
    if worst > -INFLUENTIAL:
        return None
    layer = pricing.layers[int(changes.argmin())]
    text = (
        "Some claims decreased in late periods that few claims have reached. Their observed rates would change layer "
        f"'{layer.label}' by {change(worst)}. In the price, these rates are credibility-weighted with the period before"
    )
    decreases = _largest_decreases(evidence.claims, layer, pricing.priority) if evidence else []
    if not (evidence and portfolio and decreases):
        return Finding("late-falls", f"{text}. Select the late δ to overrule that.", -worst)
    claims, references = evidence.claims, portfolio.listing.references
    named = "; ".join(_described(claims, references, decrease) for decrease in decreases)
    advice = _as_if_they_had_stayed(claims, decreases, pricing.priority)
    return Finding(
        "late-falls",
        f"{text}. Check {named}. If that will not recur, select {drop_rates_in_words(advice)}.",
        -worst,
        advice,
    )


def _described(claims: Positions, references: list[str], decrease: _Decrease) -> str:
    before, after = claims.amounts[decrease.claim, decrease.step - 1 : decrease.step + 1]
    name, year = references[claims.claim[decrease.claim]], claims.data.years[claims.row[decrease.claim]]
    return f"{name} of {year}, from {in_full(before)} to {in_full(after) if after else 'zero'}"


def _largest_decreases(claims: Positions, layer: Layer, priority: float) -> list[_Decrease]:
    """The largest decreases within the layer, or to below the priority, in late periods whose δ is not selected."""
    data, weights = claims.data, []
    estimated = late_steps(data) & ~np.isin(np.arange(1, data.periods), list(dict(data.judgement.drop_rates)))
    for parts in (claims.above(priority), layer.parts(claims.amounts)):
        before, _, dropped = (values * data.usable[claims.row] for values in moves(parts))
        weights.append(ratio(dropped, before.sum(axis=0))[:, 1:] * estimated)
    weight = np.maximum(*weights)
    cells = np.argwhere((weight > 0) & (weight >= _COMPARABLE * weight.max(initial=0.0))).tolist()
    decreases = [_Decrease(claim, column + 1, weight[claim, column]) for claim, column in cells]
    return sorted(decreases, key=lambda decrease: -decrease.weight)[:CLAIMS_NAMED]


def _as_if_they_had_stayed(claims: Positions, decreases: list[_Decrease], priority: float) -> Advice:
    rates, dropped = Rates.estimate(claims.data), moves(claims.above(priority))[2]
    others = rates.dropped_total.copy()
    for claim, step, _ in decreases:
        others[step - 1] -= dropped[claim, step]
    drop_rates = np.clip(ratio(others, rates.at_risk), 0.0, 1.0)
    return Advice.selecting({decrease.step: drop_rates[decrease.step - 1] for decrease in decreases})
