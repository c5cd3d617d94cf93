"""The warning that a price does not take a few late falls at face value, with the claims behind it."""

from typing import NamedTuple

import numpy as np

from xl_schnieper.analysis.count.priorities import WEIGHTY
from xl_schnieper.analysis.quotation.cross_checks import CLAIMS_NAMED, CrossChecks
from xl_schnieper.analysis.warnings.advice import drop_rates_in_words
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.model.arrays import ratio, relative_change
from xl_schnieper.model.claims.positions import Positions, moves
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.thin_periods import late_steps
from xl_schnieper.model.pricing.influence import change_at_face_value
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import change, in_full

_COMPARABLE = 1 / 3
"""A fall is named if it weighs this much of the weightiest."""


class _Fall(NamedTuple):
    claim: int
    step: int
    """Into the period after this one, counted from 1."""
    weight: float
    """The share of what was at risk then that it took away."""


def late_falls(checks: CrossChecks) -> Finding | None:
    """None unless they would take much off a layer."""
    pricing, evidence = checks.pricing, checks.evidence
    frequency, sizes = pricing.frequency, pricing.sizes
    changes = np.full(len(pricing.layers), relative_change(frequency.mean, frequency.at_face_value))
    if evidence and sizes.family_set:
        changes = np.nan_to_num(change_at_face_value(evidence, sizes.family_set, sizes.limits.profile, pricing.layers))
    worst = float(changes.min())
    if worst > -WEIGHTY:
        return None
    layer = pricing.layers[int(changes.argmin())]
    text = (
        f"Taken at face value, falls in periods that few claims have reached would move layer '{layer.label}' by "
        f"{change(worst)}. The price gives them credibility against the period before instead"
    )
    falls = _weightiest(evidence.claims, layer, sizes.fitted.priority) if evidence else []
    if not (evidence and checks.portfolio and falls):
        return Finding("late-falls", f"{text}. Select the late δ to overrule that.", -worst)
    claims, references = evidence.claims, checks.portfolio.listing.references
    named = "; ".join(_described(claims, references, fall) for fall in falls)
    advice = _as_if_they_had_stayed(claims, falls, sizes.fitted.priority)
    return Finding(
        "late-falls",
        f"{text}. Check {named}. If that will not recur, select {drop_rates_in_words(advice)}.",
        -worst,
        advice,
    )


def _described(claims: Positions, references: list[str], fall: _Fall) -> str:
    before, after = claims.amounts[fall.claim, fall.step - 1 : fall.step + 1]
    name, year = references[claims.claim[fall.claim]], claims.data.years[claims.row[fall.claim]]
    return f"{name} of {year}, from {in_full(before)} to {in_full(after) if after else 'nil'}"


def _weightiest(claims: Positions, layer: Layer, priority: float) -> list[_Fall]:
    """Within the layer, or below the priority, in late periods whose δ is not selected."""
    data, weights = claims.data, []
    estimated = late_steps(data) & ~np.isin(np.arange(1, data.periods), list(dict(data.judgement.drop_rates)))
    for parts in (claims.above(priority), layer.parts(claims.amounts)):
        before, _, dropped = (values * data.usable[claims.row] for values in moves(parts))
        weights.append(ratio(dropped, before.sum(axis=0))[:, 1:] * estimated)
    weight = np.maximum(*weights)
    cells = np.argwhere((weight > 0) & (weight >= _COMPARABLE * weight.max(initial=0.0))).tolist()
    falls = [_Fall(claim, column + 1, weight[claim, column]) for claim, column in cells]
    return sorted(falls, key=lambda fall: -fall.weight)[:CLAIMS_NAMED]


def _as_if_they_had_stayed(claims: Positions, falls: list[_Fall], priority: float) -> Advice:
    rates, dropped = Rates.estimate(claims.data), moves(claims.above(priority))[2]
    others = rates.dropped_total.copy()
    for claim, step, _ in falls:
        others[step - 1] -= dropped[claim, step]
    drop_rates = np.clip(ratio(others, rates.at_risk), 0.0, 1.0)
    return Advice.selecting({fall.step: drop_rates[fall.step - 1] for fall in falls})
