"""The curve that a price rests on, as a table: claims a year above each amount, with its range."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import number

_POINTS = 41
_THIN = 1e-3
"""The count above an amount is taken as the loss of a layer there, whose limit is this share of that amount."""
_BEYOND = 1.25
"""The table reaches this multiple of the largest claim and of the highest layer."""


def curve_at(bases: Bases, basis: str, amounts: Sequence[float]) -> pd.DataFrame:
    """At any amounts. The paper's bases, and given severity parameters, say nothing below the priority."""
    frequency, sizes = bases.model_of(basis)
    if min(amounts) < sizes.fitted.priority:
        if basis != RECOMMENDED or not bases.curve:
            cause = f"{number(min(amounts))} is below the priority, where this basis has no curve"
            raise InputError.at("Amounts", cause, "Lower the priority")
        frequency, sizes = bases.curve.down_to(min(amounts)).model(bases.case.assumptions.weighed)
    return _table(Pricing(frequency, sizes, (), basis), np.array(amounts, dtype=float))


def curve_table(pricing: Pricing) -> pd.DataFrame:
    """Over the layers and the fitted tail, with the listing's own points."""
    evidence = pricing.sizes.evidence
    assert evidence
    ends = [layer.top if layer.top < np.inf else layer.priority for layer in pricing.layers]
    lowest = min(pricing.priority, pricing.sizes.fitted_above)
    amounts = np.geomspace(lowest, _BEYOND * max(evidence.largest, *ends), _POINTS)
    own = pricing.sizes.limited(evidence.own.curve)
    return _table(pricing, amounts).assign(
        developed=pricing.frequency.mean * own.survival(amounts)[:, 0],
        past_claims=list(map(evidence.claims.count_above, amounts)),
    )


def _table(pricing: Pricing, amounts: Floats) -> pd.DataFrame:
    low, high = _range(pricing, amounts) if pricing.has_a_range else (np.nan, np.nan)
    columns = {"claims_a_year": pricing.frequency.mean * pricing.severity.survival(amounts)[:, 0], "low": low}
    return pd.DataFrame(columns | {"high": high}, pd.Index(amounts, name="amount"))


def _range(pricing: Pricing, amounts: Floats) -> tuple[Floats, Floats]:
    """As a layer's range does, it reaches up to the prior alone where the listing's claims allow that."""
    means, _, severity = pricing.replicated_model
    low, high = np.quantile(means * severity.survival(amounts), [0.05, 0.95], axis=1, method="nearest")
    for row, amount in enumerate(amounts.tolist()):
        if pricing.sizes.has_the_prior and amount >= pricing.sizes.fitted_above:
            mean, prior = pricing.under_the_prior(Layer(amount, _THIN * amount))
            high[row] = max(high[row], mean * prior.survival(amount).item())
    return low, high
