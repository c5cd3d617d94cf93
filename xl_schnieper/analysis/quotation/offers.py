"""The broker's offer against our price: for each layer, and for each option whose layers all have one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.case import Case
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer
from xl_schnieper.model.pricing.offer import Deal, Premium, is_a_loss

COLUMNS = ("premium", "our_premium", "adequacy", "loss_ratio", "expected_result", "chance_of_loss")


def offered(layers: Sequence[Layer], case: Case) -> dict[str, Premium]:
    """The terms of each offer in money, for the share that is written."""
    exposure = case.triangles.next_exposure * case.triangles.exposure_unit_at(case.settings.priority[0])
    premiums = {layer.label: Premium.of(layer, exposure) for layer in layers if layer.has_an_offer}
    for label, premium in premiums.items():
        if premium.minimum > premium.maximum:
            raise InputError.at(f"Layer '{label}'", "its minimum premium is above its maximum", "Correct one of them")
    return premiums


def judged(pricing: Pricing, case: Case) -> pd.DataFrame:
    """Compares each offer with our price, for the shares written."""
    premiums, options = offered(pricing.layers, case), dict[str, list[Deal]]()
    rows = {}
    for layer, price in zip(pricing.layers_in_money, pricing.layer_prices, strict=True):
        if layer.label in premiums:
            deal = Deal(layer, price, premiums[layer.label], pricing.discount_factor(layer))
            options.setdefault(layer.option, []).append(deal)
            rows[layer.label] = _row([deal], deal.chance_of_loss)
    for option, deals in options.items():
        if len(deals) == sum(layer.option == option for layer in pricing.layers):
            label = PROGRAMME if option == pricing.layers[0].option else f"Option {option}"
            rows[label] = _row(deals, _chance_of_loss(deals, pricing))
    return pd.DataFrame.from_dict(rows, "index", columns=list(COLUMNS)).rename_axis("layer")


def _row(deals: list[Deal], chance_of_loss: float) -> list[float]:
    premium, ours = sum(deal.premium for deal in deals), sum(deal.price.loaded_premium for deal in deals)
    loss_ratio = sum(deal.price.present_value for deal in deals) / sum(deal.income for deal in deals)
    result = sum(deal.expected_result for deal in deals)
    return [premium, ours, float(ratio(premium, ours, np.inf)), loss_ratio, result, chance_of_loss]


def _chance_of_loss(deals: list[Deal], pricing: Pricing) -> float:
    """Layers share their claims, so their years are simulated together."""
    if len(deals) == 1:
        return deals[0].chance_of_loss
    paid = pricing.paid_in_simulated_years([deal.layer for deal in deals])
    results = np.sum([deal.results(row) for deal, row in zip(deals, paid, strict=True)], axis=0)
    return float(is_a_loss(results, paid.sum(axis=0)).mean())
