"""What the long-tail terms do to a price: the steps from loss to premium, and the timing of the payments."""

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.long_tail.settlement import Settlement
from xl_schnieper.model.pricing.layer import PROGRAMME, in_programme


def steps(pricing: Pricing, settlement: Settlement) -> pd.DataFrame:
    """The steps from loss to premium, with a row for each layer. Each column is a subtotal, or what is added to it."""
    rows = {}
    for layer in pricing.layers:
        price = pricing.quoted[layer.label]
        loss, paid_in_all = price.law.mean(), price.loaded_premium * (1 + price.reinstated)
        without_clause = float(ratio(loss, settlement.clause_ratio(layer, pricing.severity), loss))
        expenses = paid_in_all * layer.expenses
        rows[layer.label] = {
            "without_clause": without_clause,
            "clause": loss - without_clause,
            "expected_loss": loss,
            "discounting": price.present_value - loss,
            "present_value": price.present_value,
            "risk_loading": paid_in_all - expenses - price.present_value if layer.risk else 0.0,
            "expenses": expenses,
            "reinstatements": price.loaded_premium - paid_in_all,
            "premium": price.loaded_premium,
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("layer")
    table.loc[PROGRAMME] = table[in_programme(pricing.layers)].sum()
    return table


def timing(pricing: Pricing, settlement: Settlement) -> pd.DataFrame:
    """When each layer is paid. The programme's figures are averages of the layers', weighted by their losses."""
    rows = {
        label: (one.index_factor, one.discount_factor, one.mean_term, one.share_paid_after(settlement.periods_seen))
        for label, one in pricing.timings.items()
    }
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["index_factor", "discount_factor", "mean_term", "extrapolated"]
    )
    table.loc[PROGRAMME] = _weights(pricing) @ table.to_numpy()
    return table.assign(present_value=[price.present_value for price in pricing.quoted.values()]).rename_axis("layer")


def payment_patterns(pricing: Pricing) -> pd.DataFrame:
    """The share of each layer's loss that is paid by so many years after the accident year."""
    table = pd.DataFrame({label: one.pattern for label, one in pricing.timings.items()}).rename_axis("year")
    return table.assign(**{PROGRAMME: table.to_numpy() @ _weights(pricing)})


def _weights(pricing: Pricing) -> Floats:
    losses = np.array([pricing.quoted[layer.label].law.mean() for layer in pricing.layers]) * in_programme(
        pricing.layers
    )
    return ratio(losses, losses.sum(), 1 / len(losses))
