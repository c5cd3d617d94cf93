"""What a reviewer will compare a price with: other methods, past years, single claims, and earlier year ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.burning_costs import BurningCosts
from xl_schnieper.analysis.quotation.curve_table import curve_table
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.model.checks.layer_backtest import LayerBacktest, backtest_layer
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing import experience
from xl_schnieper.model.pricing.evidence import Evidence
from xl_schnieper.model.pricing.influence import changes_without
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer, in_programme

CLAIMS_NAMED = 3
"""The number of claims that are named for each layer."""


@dataclass(frozen=True, eq=False)
class CrossChecks:
    pricing: Pricing
    case: Case

    @property
    def portfolio(self) -> Portfolio | None:
        return self.case.portfolio

    @cached_property
    def burning_costs(self) -> BurningCosts | None:
        return BurningCosts(self.portfolio, self.case.triangles, self.pricing) if self.portfolio else None

    @property
    def evidence(self) -> Evidence | None:
        return self.pricing.sizes.evidence

    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """The tables that this data allows. Each is computed only when it is called."""
        pricing = self.pricing
        tables: dict[str, Callable[[], pd.DataFrame]] = {"comparison": lambda: self.comparison.copy()}
        evidence, burning = self.evidence, self.burning_costs
        if burning:
            tables |= {"burning_cost": lambda: burning.table.copy(), "burning_years": burning.years}
        if evidence:
            limits = pricing.sizes.limits.profile
            tables |= {
                "years": partial(self._as_if, evidence),
                "families": evidence.families,
                "curve": partial(evidence.curves, pricing.priority),
                "exceedance": lambda: self.curve.copy(),
                "thresholds": partial(
                    evidence.by_threshold,
                    self.threshold_family,
                    pricing.summed(pricing.layers_in_money),
                    pricing.frequency.mean,
                    limits,
                ),
                "claims": lambda: self.influential_claims.copy(),
                "backtest": self._backtest_table,
            }
        return tables

    @cached_property
    def curve(self) -> pd.DataFrame:
        return curve_table(self.pricing)

    @property
    def threshold_family(self) -> str:
        """The family that is refitted above each threshold."""
        fitted = self.pricing.sizes.fitted.core
        return fitted.family if fitted.names else "gpd"

    @cached_property
    def claims_reaching(self) -> dict[str, int]:
        """By layer: the revalued claims that stand above its priority today. Empty without a listing."""
        evidence = self.evidence
        if not evidence:
            return {}
        return {layer.label: evidence.claims.count_above(layer.priority) for layer in self.pricing.layers}

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """Each layer's expected loss before aggregate terms, by every method that the data allows."""
        pricing, evidence, layers = self.pricing, self.evidence, self.pricing.layers_in_money
        sizes, mean = pricing.sizes, pricing.frequency.mean
        laws = {"as_priced": sizes.fitted}
        if evidence:
            laws |= evidence.developed | {"latest": evidence.on_latest_amounts(sizes.family_set or sizes.family)}
        columns = {
            name: [mean and mean * float(sizes.limited(law).cost(layer.priority, layer.limit)[0]) for layer in layers]
            for name, law in laws.items()
        }
        if evidence:
            volume = pricing.fit.triangles.next_exposure * pricing.fit.tail_factor
            rates = [experience.amounts_rate(self._claims_for(evidence, layer), layer) for layer in layers]
            columns["amounts_model"] = [volume * rate for rate in rates]
        table = pd.DataFrame(columns, pd.Index([layer.label for layer in layers], name="layer"))
        table = table.mul([layer.share for layer in layers], axis=0)
        if evidence and self.burning_costs:
            table.insert(table.shape[1] - 1, "burning_cost", self.burning_costs.table["burning_cost"])
        table.loc[PROGRAMME] = table[in_programme(layers)].sum()
        return table

    @cached_property
    def influential_claims(self) -> pd.DataFrame:
        """For each layer, the claims without which its expected loss would change most. Amounts are revalued."""
        sizes, layers, rows = self.pricing.sizes, self.pricing.layers, []
        if self.evidence and self.portfolio and sizes.family_set:
            claims, references = self.evidence.claims, self.portfolio.listing.references
            candidates, changes = changes_without(self.evidence, sizes.family_set, sizes.limits.profile, layers)
            for layer, own in zip(layers, changes, strict=True):
                for rank in np.argsort(-np.abs(own), kind="stable")[:CLAIMS_NAMED]:
                    one = candidates[rank]
                    year, reference = claims.data.years[claims.row[one]], references[claims.claim[one]]
                    rows.append((layer.label, reference, year, claims.peak[one], claims.latest[one], own[rank]))
        return pd.DataFrame(rows, columns=["layer", "claim", "year", "largest", "latest", "change"]).set_index("layer")

    @cached_property
    def backtests(self) -> dict[str, LayerBacktest]:
        evidence = self.evidence
        if not evidence:
            return {}
        return {layer.label: backtest_layer(self._claims_for(evidence, layer), layer) for layer in self.pricing.layers}

    def backtest_without_trend(self, layer: Layer) -> LayerBacktest | None:
        if not self.evidence:
            return None
        claims = self._claims_for(self.evidence, layer)
        return backtest_layer(replace(claims, data=replace(claims.data, trend=0.0)), layer)

    def _backtest_table(self) -> pd.DataFrame:
        tables = {label: backtest.table for label, backtest in self.backtests.items()}
        return pd.concat(tables, names=["layer"]).reset_index("year")

    def _claims_for(self, evidence: Evidence, layer: Layer) -> Positions:
        """The claims capped at next year's highest policy limit, with the trend at the layer's priority."""
        claims, trend = evidence.claims, evidence.trend_at(layer.priority)
        amounts = np.minimum(claims.amounts, self.pricing.sizes.limits.profile.limits[-1])
        return replace(claims, data=replace(claims.data, trend=trend), amounts=amounts)

    def _as_if(self, evidence: Evidence) -> pd.DataFrame:
        """Each past year's loss as if under these terms. Excluded years are shown too."""
        assert self.portfolio
        claims = Positions.of(self.portfolio.revalued, evidence.claims.data, self.pricing.priority)
        claims = replace(claims, amounts=np.minimum(claims.amounts, self.pricing.sizes.limits.profile.limits[-1]))
        columns = {layer.label: experience.as_if(claims, layer) for layer in self.pricing.layers_in_money}
        table = pd.DataFrame(columns, pd.Index(evidence.claims.data.years, name="year"))
        return table.assign(**{PROGRAMME: table[self.pricing.summed(table)].sum(axis=1)})
