"""Today's model, taken back to last year's money, so that the change in risk holds no noise from a new count.

With Λ the claims a year above an amount, i a year's inflation and g the trend at that size,

    Λ last year (x) = Λ today ((1 + i) x) / (1 + g).

So a layer costs last year what the same layer, enlarged by 1 + i, costs today, over 1 + i. Where premiums are brought
on level, last year's exposure is brought to today's rates too.
"""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.inputs.case import Case
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.loss import LossLaw
from xl_schnieper.model.pricing.price import Price, price_layer

_BANDS = 20
"""The parts of a layer that each have their own trend."""
_UNLIMITED = 100
"""The trend of an unlimited layer is taken up to this multiple of its priority."""


class Figures(NamedTuple):
    """Of one layer, at the share written."""

    law: LossLaw
    premium: float
    pure_premium: float

    @classmethod
    def of(cls, price: Price, factor: float = 1.0) -> Self:
        return cls(price.law.scaled(factor), factor * price.loaded_premium, factor * price.premium)

    @property
    def expected_loss(self) -> float:
        return self.law.mean()


def as_priced(pricing: Pricing) -> dict[str, Figures]:
    return {layer.label: Figures.of(price) for layer, price in zip(pricing.layers, pricing.layer_prices, strict=True)}


def taken_back(case: Case, pricing: Pricing, year: int) -> dict[str, Figures]:
    """The layers' prices for an earlier quoted year, on the same exposure."""
    years_back = pricing.fit.triangles.priced_year - year
    growth, rates = _inflation_since(year, pricing), _premium_rates_since(year, case)
    limits = pricing.sizes.limits
    profile = limits.profile._replace(limits=tuple(growth * limit for limit in limits.profile.limits))
    enlarged = replace(
        pricing,
        layers=[_enlarged(layer, growth) for layer in pricing.layers],
        sizes=replace(pricing.sizes, limits=replace(limits, profile=profile)),
    )
    found = {}
    for layer in enlarged.layers_in_money:
        count = _scaled(pricing.count, rates * _without_the_trend(enlarged, layer, years_back))
        price = price_layer(count, enlarged.in_a_year, layer, enlarged.discount_factor(layer))
        found[layer.label] = Figures.of(price, 1 / growth)
    return found


def _inflation_since(year: int, pricing: Pricing) -> float:
    """1 + i. Triangles are not revalued."""
    revaluation = pricing.sizes.revaluation
    return float(revaluation.inflation.claim_factors([year], revaluation.quoted_year)[0]) if revaluation else 1.0


def _premium_rates_since(year: int, case: Case) -> float:
    if not case.portfolio:
        return 1.0
    then = replace(case.portfolio, quoted_year=year)
    return float(case.portfolio.on_level[-1] / then.on_level[-1])


def _enlarged(layer: Layer, growth: float) -> Layer:
    priority, limit, aad = growth * layer.priority, growth * layer.limit, growth * layer.aad
    aal = None if layer.aal is None else growth * layer.aal
    return replace(layer, priority=priority, limit=limit, aad=aad, aal=aal, name=layer.label)


def _without_the_trend(pricing: Pricing, layer: Layer, years: int) -> float:
    """1 / (1 + g), averaged over the layer by what each part of it costs."""
    evidence = pricing.sizes.evidence
    if not evidence or pricing.sizes.given:
        return math.pow(1 + pricing.fit.trend, -years)
    edges = np.geomspace(layer.priority, min(layer.top, _UNLIMITED * layer.priority), _BANDS + 1)
    factors = (1 + np.array([evidence.trend_at(middle) for middle in np.sqrt(edges[:-1] * edges[1:])])) ** -years
    costs = pricing.severity.costs(edges)[:, 0]
    return float(ratio(costs @ factors, costs.sum(), empty=factors[0]))


def _scaled(count: CountLaw, factor: float) -> CountLaw:
    """As if each claim were kept with that chance. That is exact for a negative binomial law."""
    if factor == 1:
        return count
    dispersion = max(float(ratio(count.var(), count.mean())) - 1, 0.0)
    return CountLaw.negative_binomial(factor * count.mean(), factor * dispersion)
