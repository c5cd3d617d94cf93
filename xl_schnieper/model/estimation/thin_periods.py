"""Credibility-weighted drop-out rates for a price, in periods that too few claims have reached.

A late δ may be estimated from one claim, and is then applied to every year. If that claim dropped out, δ = 1 and no
claim is projected to remain. So the rate of a thin period is weighted with a prior rate from the period before, which
counts as k claims:

    δ = (D + k × prior rate) / (C + k),   which gives the data the credibility C / (C + k).

The paper's count never uses these rates.
"""

from dataclasses import replace

import numpy as np

from xl_schnieper.model.arrays import Floats, Mask, ratio
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.triangles import Triangles

FULL_CREDIBILITY = 30
"""The claims at risk that give a period full credibility. One drop-out then lowers a price by about 3 % at most."""
PRIOR_DECAY = 2 / 3
"""Drop-outs get rarer with age, so the prior rate is this share of the rate of the period before."""
_FEWEST_PRIOR_CLAIMS = 0.25
"""The least k for a step in which every claim dropped out. That does not make today's claims certain to do so."""
HIGHEST_PRIOR_RATE = 0.5
"""The cap on a prior rate, so that a period in which every claim dropped out does not pass δ = 1 on."""


def late_steps(data: Triangles) -> Mask:
    """The steps from one period to the next that fewer than half of the accident years have reached.

    That is a matter of their age. A window of diagonals shows every step in a few years, and makes none of them late.
    """
    reached = data.elapsed[data.years_used, 1:]
    return reached.sum(axis=0) < len(reached) / 2


def share_in_the_window(data: Triangles) -> Floats:
    """For each step: the cells that estimation uses, over those that it would use without a window of diagonals."""
    return ratio(data.usable.sum(axis=0), (data.observed & ~data.excluded).sum(axis=0), empty=1.0)[1:]


def prior_claims(late: Mask, dropped: Floats, at_risk: Floats, waiting: Floats, seen: Floats | float = 1.0) -> Floats:
    """The weight k of the prior in each step. `waiting` counts the claims that have yet to be observed through it.

    k never exceeds that count. So a drop-out always removes its own claim, and credibility only limits its effect on
    the other claims. An early step keeps its own rate, which shows how large claims are first reserved.

    `seen` is the share of each step that a window of diagonals shows. The least k shrinks with it, so that a window on
    years that are all alike changes nothing.
    """
    all_dropped_out = dropped >= at_risk * (1 - 1e-9)
    in_a_late_step = np.clip(FULL_CREDIBILITY - at_risk, 0, waiting)
    in_any_step = np.where(all_dropped_out, seen * _FEWEST_PRIOR_CLAIMS * np.minimum(waiting, 1), 0.0)
    return np.maximum(np.where(late, in_a_late_step, 0.0), in_any_step)


def credibility_weighted(data: Triangles, estimates: Rates, weight: float = 1.0) -> Rates:
    """The rates at the priority, with the δ of each thin period credibility-weighted with the period before.

    With a `weight` under 1, they move only that part of the way from the estimates.
    """
    weighted = _weighted_with_the_prior(data, estimates)[0]
    drop_rates = estimates.drop_rates + weight * (weighted.drop_rates - estimates.drop_rates)
    at_risk = estimates.at_risk + weight * (weighted.at_risk - estimates.at_risk)
    return replace(estimates, dropped_total=drop_rates * at_risk, at_risk=at_risk, drop_rates=drop_rates)


def prior_rates(data: Triangles, estimates: Rates) -> Floats:
    """The prior rate of each step.

    It is taken at the priority, which has the most claims, and serves all thresholds.
    """
    return _weighted_with_the_prior(data, estimates)[1]


def _weighted_with_the_prior(data: Triangles, estimates: Rates) -> tuple[Rates, Floats]:
    own_dropped = estimates.drop_rates * estimates.at_risk
    prior_weight = prior_claims(late_steps(data), own_dropped, estimates.at_risk, _waiting(data))
    at_risk, selected = estimates.at_risk + prior_weight, dict(data.judgement.drop_rates)
    drop_rates, prior = estimates.drop_rates.copy(), np.zeros(len(prior_weight))
    for step in range(len(prior_weight)):
        # Selections count periods from 1, so the step before this one has the number `step`.
        before = selected.get(step, drop_rates[step - 1]) if step else drop_rates[0]
        prior[step] = min(PRIOR_DECAY * before, HIGHEST_PRIOR_RATE)
        drop_rates[step] = ratio(own_dropped[step] + prior_weight[step] * prior[step], at_risk[step])
    return replace(estimates, dropped_total=drop_rates * at_risk, at_risk=at_risk, drop_rates=drop_rates), prior


def _waiting(data: Triangles) -> Floats:
    standing = np.where(data.future, data.latest[:, None], np.nan_to_num(data.cumulative))
    return (standing[:, :-1] * data.unseen[:, 1:]).sum(axis=0)
