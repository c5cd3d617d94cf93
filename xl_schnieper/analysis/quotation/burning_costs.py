"""Each layer's burning cost from a listing, beside our expected loss."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.estimation.part_year import with_the_part_year
from xl_schnieper.model.pricing.burning_cost import BurningCost, losses_by_year
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer, in_programme
from xl_schnieper.model.triangles import Triangles

WINDOWS = {"burning_cost": None, "latest_ten": 10, "latest_five": 5}
"""How many of the latest years each average has."""
_WIDEST = 4
"""A layer's trend is that at its middle, which is looked for below this multiple of its priority."""


@dataclass(frozen=True, eq=False)
class BurningCosts:
    portfolio: Portfolio
    data: Triangles
    """The years, their exposures and the user's exclusions."""
    pricing: Pricing
    """For its layers and policy limits, and for the comparison."""

    @cached_property
    def by_layer(self) -> dict[str, BurningCost]:
        revaluation, data = self.portfolio.revaluation.for_the_curve(), with_the_part_year(self.data)
        claims = Positions.of(revaluation.histories, data, 0.0)
        claims = replace(claims, amounts=np.minimum(claims.amounts, self.pricing.sizes.limits.profile.limits[-1]))
        settlement, found = revaluation.settlement, {}
        for layer in self.pricing.layers:
            # Under an index clause the claims are stabilised, and this factor turns their losses back into money.
            in_money = settlement.index_factor(layer.priority) if settlement and settlement.terms.clause else 1.0
            found[layer.label] = BurningCost(claims, replace(layer, share=layer.share * in_money))
        return found

    @property
    def exposure_unit(self) -> float:
        """What the exposure is multiplied by, for a rate on it."""
        return self.data.exposure_unit_at(self.pricing.priority)

    def years_of(self, layer: Layer) -> pd.DataFrame:
        cost, as_listed = self.by_layer[layer.label], self._as_listed
        columns = {
            "used": cost.years(),
            "exposure": self.data.exposure,
            "claims": cost.counts.astype(int),
            "reported": losses_by_year(as_listed, layer)[:, -1],
            "revalued": cost.revalued,
            "developed": cost.developed,
            "ultimate": cost.ultimate,
            "rate": ratio(cost.ultimate, self.data.exposure * self.exposure_unit),
        }
        return pd.DataFrame(columns, pd.Index(self.data.years, name="year"))

    def years(self) -> pd.DataFrame:
        tables = {layer.label: self.years_of(layer) for layer in self.pricing.layers}
        return pd.concat(tables, names=["layer"]).reset_index("year")

    @cached_property
    def table(self) -> pd.DataFrame:
        """The burning costs and our expected loss, all before aggregate terms. The programme is the last row."""
        pricing, rows = self.pricing, {}
        for layer in pricing.layers_in_money:
            cost, claims = self.by_layer[layer.label], pricing.frequency.mean
            ours = claims and claims * layer.share * float(pricing.severity.cost(layer.priority, layer.limit)[0])
            rows[layer.label] = [ours, *map(cost.expected_loss, WINDOWS.values())]
        table = pd.DataFrame.from_dict(rows, "index", columns=["ours", *WINDOWS]).rename_axis("layer")
        table.loc[PROGRAMME] = table[in_programme(pricing.layers)].sum()
        return table

    @property
    def with_our_trend(self) -> float:
        """What the programme's burning cost would be, if it had our trend."""
        costs = self.pricing.summed(self.by_layer.values())
        return sum(cost.expected_loss() * cost.effect_of_a_trend(self._our_trend(cost.layer)) for cost in costs)

    def _our_trend(self, layer: Layer) -> float:
        sizes = self.pricing.sizes
        if not sizes.evidence or sizes.given:
            return self.pricing.fit.trend
        return sizes.evidence.trend_at(math.sqrt(layer.priority * min(layer.top, _WIDEST * layer.priority)))

    @cached_property
    def _as_listed(self) -> Positions:
        lowest = min(layer.priority for layer in self.pricing.layers)
        return Positions.of(self.portfolio.listing.histories, self.data, lowest)
