"""The price of each layer and of the programme, on one basis."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TypeVar

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.frequency import Frequency
from xl_schnieper.analysis.price.severity import Sizes
from xl_schnieper.errors import InputError
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts.fit import UNCERTAINTIES, CountFit
from xl_schnieper.model.laws.chunks import Progress
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.long_tail.settlement import Timing
from xl_schnieper.model.pricing.benchmark import PRIOR
from xl_schnieper.model.pricing.curve import REPLICATES
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer, in_programme
from xl_schnieper.model.pricing.price import (
    Price,
    paid_in_many_years,
    price_layer,
    price_programme,
    reinstatement_premiums,
    replicated_prices,
    simulated_years,
    with_one_more_claim,
)
from xl_schnieper.model.pricing.severity import Severity
from xl_schnieper.model.pricing.spliced import spliced

Item = TypeVar("Item")
LEVELS = {"median": 0.5, "q95": 0.95, "q99": 0.99, "q995": 0.995}


@dataclass(frozen=True, eq=False)
class Pricing:
    frequency: Frequency
    sizes: Sizes
    layers: Sequence[Layer]
    basis: str

    def __post_init__(self) -> None:
        for layer in self.layers:
            moment = _infinite_moment(self.severity, layer)
            if moment:
                cure = (
                    "Give it a limit or an AAL" if moment == "mean" else "Give it a limit or an AAL, or no risk loading"
                )
                cause = f"it is unlimited, and under this severity its {moment} is infinite"
                raise InputError.at(f"Layer '{layer.label}'", cause, cure)

    @property
    def fit(self) -> CountFit:
        return self.frequency.fit

    @property
    def seed(self) -> int:
        return self.frequency.settings.seed

    @property
    def has_a_range(self) -> bool:
        return self.basis != "fitted" and self.frequency.settings.simulations > 0

    @property
    def count(self) -> CountLaw:
        return self.frequency.law(self.basis)

    @property
    def priority(self) -> float:
        """The run's priority. The count and the severity start there or, on the one curve, lower."""
        return self.frequency.settings.priority[0]

    @property
    def claims_a_year(self) -> float:
        """Next year's expected claims above the priority."""
        if not self.sizes.is_the_one_curve:
            return self.frequency.mean
        return self.frequency.mean * self.severity.survival(self.priority).item()

    @cached_property
    def severity(self) -> Severity:
        """The fitted severity, capped by the policy limits."""
        return self.sizes.limited(self.sizes.fitted)

    @cached_property
    def replicates(self) -> Severity:
        return self.sizes.limited(self.sizes.replicates)

    @cached_property
    def timings(self) -> dict[str, Timing]:
        """Each layer's timing by its label. It is empty without long-tail terms."""
        settlement = self.sizes.settlement
        return {layer.label: settlement.timing(layer, self.severity) for layer in self.layers} if settlement else {}

    @cached_property
    def layers_in_money(self) -> list[Layer]:
        """The layers to apply to the severity. Under an index clause they are adjusted to act on stabilised claims."""
        return [self.timings[layer.label].in_money(layer) if self.timings else layer for layer in self.layers]

    def summed(self, by_layer: Iterable[Item]) -> list[Item]:
        """Keeps the items of the layers that make up the programme. Other options are not added to it."""
        return list(compress(by_layer, in_programme(self.layers)))

    def options(self) -> pd.DataFrame:
        """Each option's own total, the programme's first. Empty if there are none."""
        rows = [(price.law.mean(), price.premium, price.loaded_premium) for price in self.layer_prices]
        names = pd.Index([layer.option for layer in self.layers], name="option")
        table = pd.DataFrame(rows, names, ["expected_loss", "premium", "loaded_premium"])
        return table[names != ""].groupby("option", sort=False).sum()

    def discount_factor(self, layer: Layer) -> float:
        return self.timings[layer.label].discount_factor if self.timings else 1.0

    @cached_property
    def quoted(self) -> dict[str, Price]:
        """The price of each layer by its label, and then that of the programme."""
        prices = self.layer_prices
        layers = self.summed(self.layers_in_money)
        programme = price_programme(self.count, self.in_a_year, layers, self.summed(prices), self.seed)
        return dict(zip((layer.label for layer in self.layers), prices, strict=True)) | {PROGRAMME: programme}

    @cached_property
    def layer_prices(self) -> list[Price]:
        prices = []
        for written, layer in zip(self.layers, self.layers_in_money, strict=True):
            price = price_layer(self.count, self.in_a_year, layer, self.discount_factor(layer))
            prices.append(replace(price, line=written.limit * written.share))
        return prices

    @cached_property
    def replicated_model(self) -> tuple[Floats, Floats, Severity]:
        """The replicates of the count's mean, of its dispersion, and of the severity."""
        severity = self._repeated(REPLICATES) if self.sizes.given else self.replicates
        return *self.frequency.replicates(self.basis, severity.size), severity

    @cached_property
    def intervals(self) -> dict[str, Floats]:
        """By label: a row each for the expected loss and the pure premium, with their 5 % and 95 % quantiles."""
        if not self.has_a_range:
            return dict.fromkeys(self.quoted, np.full((2, 2), np.nan))
        means, dispersions, severity = self.replicated_model
        found = highest = self._replicated(means, dispersions, severity)
        if not np.quantile(means, 0.95, method="nearest"):
            # Every past claim dropped out. Resampling cannot produce one that stays, so the upper end allows for one.
            data = self.fit.triangles
            one_claim = data.next_exposure / (data.volume @ data.years_used)
            highest = self._replicated(means + one_claim, dispersions, severity)
        most = {layer.label: layer.share * layer.cover for layer in self.layers_in_money}
        most[PROGRAMME] = sum(self.summed(most.values()))
        intervals = {}
        for label, rows in found.items():
            upper = highest[label]
            if not self.sizes.given and not self.sizes.has_the_prior:
                upper = np.minimum(with_one_more_claim(upper), most[label])
            low = np.quantile(rows, 0.05, axis=1, method="nearest")
            intervals[label] = np.column_stack([low, np.quantile(upper, 0.95, axis=1, method="nearest")])
        return self._reaching_the_prior(intervals, means, dispersions) if self.sizes.has_the_prior else intervals

    def _reaching_the_prior(
        self, intervals: dict[str, Floats], means: Floats, dispersions: Floats
    ) -> dict[str, Floats]:
        """Resampling cannot show large claims that happened not to occur.

        So a range reaches up to the price under the prior alone, as far as the layer's own losses allow that.
        """
        highs = {}
        for layer in self.layers_in_money:
            highs[layer.label] = intervals[layer.label][:, 1]
            if layer.top > self.sizes.fitted_above:
                mean, prior = self.under_the_prior(layer)
                dispersion = mean * ratio(dispersions, means).mean(keepdims=True)
                price = replicated_prices(
                    self.count, np.array([mean]), dispersion, prior, layer, self.discount_factor(layer)
                )
                highs[layer.label] = np.maximum(highs[layer.label], price[:, 0])
        highs[PROGRAMME] = np.max([intervals[PROGRAMME][:, 1], *self.summed(highs.values())], axis=0)
        return {label: np.column_stack([ends[:, 0], highs[label]]) for label, ends in intervals.items()}

    def under_the_prior(self, layer: Layer) -> tuple[float, Severity]:
        """The count and the severity of a curve whose tail is the prior alone, as high as is plausible for a layer."""
        evidence, means = self.sizes.evidence, self.replicated_model[0]
        assert evidence
        start, claims = self.sizes.fitted_above, self.frequency.mean * evidence.curve.values
        in_the_tail = replace(layer, priority=max(layer.priority, start), limit=layer.top - max(layer.priority, start))
        most = min(
            np.quantile(means * evidence.resampled_curves.values[evidence.first_step], 0.95),
            claims[evidence.first_step, 0] * PRIOR.most_plausible(evidence.claims.latest, start, in_the_tail),
        )
        claims = np.maximum(claims, most)
        claims[evidence.first_step :] = most
        body = replace(evidence.curve, values=ratio(claims, claims[0], empty=1.0))
        return float(claims[0, 0]), self.sizes.limited(spliced(body, PRIOR.law(start)))

    def _replicated(self, means: Floats, dispersions: Floats, severity: Severity) -> dict[str, Floats]:
        count = self.count
        found = {
            layer.label: replicated_prices(count, means, dispersions, severity, layer, self.discount_factor(layer))
            for layer in self.layers_in_money
        }
        return found | {PROGRAMME: np.sum(self.summed(found.values()), axis=0)}

    def table(self) -> pd.DataFrame:
        """A row for each layer, and one for the programme."""
        rows = {}
        for label, price in self.quoted.items():
            law, loading = price.law, float(ratio(price.loaded_premium, price.premium, 1.0))
            losses, premiums = self.intervals[label]
            rows[label] = {
                "expected_loss": law.mean(),
                "expected_low": losses[0],
                "expected_high": losses[1],
                "premium": price.premium,
                "loaded_premium": price.loaded_premium,
                "loaded_low": premiums[0] * loading,
                "loaded_high": premiums[1] * loading,
                "rate_on_exposure": float(ratio(price.loaded_premium, self._exposure_in_money, np.nan)),
                "rate_on_line": price.rate_on_line,
                "payback": price.payback,
                "sd": law.std(),
                **{name: float(law.ppf(level)) for name, level in LEVELS.items()},
                "tail_mean": law.tail_mean(0.995),
                "no_loss": law.no_loss,
                "exhaustion": law.exhaustion,
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("layer")

    def paid_in_simulated_years(self, layers: Sequence[Layer]) -> Floats:
        """The losses of some of `layers_in_money` in the same simulated years."""
        return paid_in_many_years(self.count, self.in_a_year, layers, self.seed)

    def years(self, count: int, progress: Progress | None) -> Iterator[pd.DataFrame]:
        """Simulates years: each layer's loss, the programme's loss, and its reinstatement premiums."""
        for paid in simulated_years(self.count, self.in_a_year, self.layers_in_money, count, self.seed, progress):
            columns = {f"loss {layer.label}": row for layer, row in zip(self.layers, paid, strict=True)}
            premiums = map(reinstatement_premiums, self.layers_in_money, self.quoted.values(), paid)
            totals = {"loss": sum(self.summed(paid)), "reinstatement_premium": sum(self.summed(premiums))}
            yield pd.DataFrame(columns | totals)

    @property
    def part_year_share(self) -> float | None:
        """How much of a first period the current accident year shows, if the price uses it."""
        data = self.sizes.evidence.claims.data if self.sizes.evidence else self.fit.triangles
        return data.part_year_shares[0] if data.part_year_shares and data.years_used[-1] else None

    @property
    def _exposure_in_money(self) -> float:
        data = self.fit.triangles
        return data.next_exposure * data.exposure_unit_at(self.priority)

    @property
    def in_a_year(self) -> Severity:
        """The severity of a year's claims. The recommended price uses the best estimates, so it depends on no seed."""
        return self.replicates if self.basis in UNCERTAINTIES else self.severity

    def _repeated(self, times: int) -> Severity:
        return self.severity.take(np.zeros(times, dtype=np.int64))


def _infinite_moment(severity: Severity, layer: Layer) -> str | None:
    if math.isfinite(layer.limit) or math.isfinite(layer.cover):
        return None
    index = severity.tail_index.min()
    if index <= 1:
        return "mean"
    return "standard deviation" if layer.risk and index <= 2 else None
