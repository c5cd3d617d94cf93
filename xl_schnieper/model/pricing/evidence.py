"""What a listing shows of the size of its claims: the curves, the fits, and how they move with the threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.credibility.size_trend import SizeTrend
from xl_schnieper.model.pricing.averaged import Averaged
from xl_schnieper.model.pricing.benchmark import PRIOR, Benchmark
from xl_schnieper.model.pricing.curve import BANDS, Ladder, resampling_weights
from xl_schnieper.model.pricing.far_tail import FAR, WithFarTail
from xl_schnieper.model.pricing.fitting import Comparison, compare, fit_family, fit_in_shares, weighted_fits
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.policy_limits import Profile
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Severity
from xl_schnieper.model.pricing.spliced import above_step, spliced

FEWEST_CLAIMS = 5
"""To fit a severity on, unless a benchmark helps."""
HANDFUL = 10
_FEWEST_BANDS = 4
"""To fit a family of two parameters on."""


@dataclass(frozen=True, eq=False)
class Evidence:
    ladder: Ladder
    seed: int
    benchmark: Benchmark | None = None
    complete_from: float = 0.0
    """The amount under which old years lack claims. No family can follow the bend that this leaves in the curve."""

    @property
    def claims(self) -> Positions:
        return self.ladder.claims

    @property
    def count(self) -> int:
        """The claims above the priority today."""
        return self.claims.count_above(self.ladder.development.priority)

    @property
    def credibility(self) -> float:
        """The weight of the listing against the benchmark."""
        return self.benchmark.credibility(self.count) if self.benchmark else 1.0

    @property
    def has_the_prior(self) -> bool:
        return self.benchmark is PRIOR

    @property
    def size_trend(self) -> SizeTrend | None:
        return self.ladder.development.size_trend

    @cached_property
    def curve(self) -> Curve:
        _, own = self.ladder.developed(np.ones((len(self.claims.row), 1)))
        return self.benchmark.blended(own, self.count) if self.benchmark else own

    @cached_property
    def resampled_curves(self) -> Curve:
        """Each with its own draw of the gap by size, and of the benchmark."""
        weights, ladder = resampling_weights(len(self.claims.row), self.seed), self.ladder
        if self.size_trend:
            drawn = np.random.default_rng([self.seed, 1]).standard_normal(weights.shape[1] - 1)
            errors = np.append(0.0, self.size_trend.gap.error * drawn)
            ladder = replace(ladder, development=replace(ladder.development, gap_errors=errors))
        _, own = ladder.developed(weights)
        curves = self.benchmark.blended(own, self.count, self.seed) if self.benchmark else own
        return curves.take(np.arange(1, curves.size))

    @cached_property
    def first_step(self) -> int:
        """The threshold from which families are fitted. The curve itself serves below it."""
        step = int(np.searchsorted(self.ladder.thresholds, self.complete_from))
        is_possible = step <= BANDS - _FEWEST_BANDS and self.claims.count_above(self.complete_from) >= HANDFUL
        return step if is_possible else 0

    @property
    def count_fitted(self) -> int:
        """The claims that the families are fitted to."""
        return self.claims.count_above(self.ladder.thresholds[self.first_step])

    @cached_property
    def comparison(self) -> Comparison:
        """Of the laws of the claims above the first step. A benchmark counts as the claims that it is worth."""
        return compare(above_step(self.curve, self.first_step), self.count_fitted / self.credibility)

    def law(self, family: str) -> Severity:
        """Under "auto", of all the families by their weights."""
        if family == Curve.family:
            return self.curve
        if family in FAMILIES:
            return spliced(self.curve, self.comparison.fits[family])
        return WithFarTail.of(spliced(self.curve, self._averaged), self._far_tail(family))

    def replicates(self, family: str) -> Severity:
        """Under "auto", each family has its weight's share of them."""
        curves = self.resampled_curves
        if family == Curve.family:
            return curves
        above = above_step(curves, self.first_step)
        fits = fit_family(family, above) if family in FAMILIES else fit_in_shares(above, self.comparison.weights)
        return WithFarTail.of(spliced(curves, fits), self._far_tail(family))

    @cached_property
    def _averaged(self) -> Averaged:
        return Averaged.of(tuple(self.comparison.fits.values()), np.array(list(self.comparison.weights.values())))

    def _far_tail(self, family: str) -> Severity:
        fit = self.comparison.fits[family] if family in FAMILIES else self._averaged
        return fit.above(FAR * self.ladder.thresholds[-1])

    @cached_property
    def developed(self) -> dict[str, Severity]:
        """Each family's fit, and the curve."""
        return {family: self.law(family) for family in (*FAMILIES, Curve.family)}

    @cached_property
    def latest(self) -> dict[str, Severity]:
        """The same on the latest amounts."""
        curve = self.ladder.latest()
        curve = self.benchmark.blended(curve, self.count) if self.benchmark and self.has_the_prior else curve
        return {family: _fitted(family, curve, self.first_step) for family in (*FAMILIES, Curve.family)}

    def on_latest_amounts(self, family: str) -> Severity:
        """Under "auto", with the weights of the developed curve, so that only the development differs."""
        if family != "auto":
            return self.latest[family]
        averaged = Averaged.of(tuple(self.latest[name] for name in FAMILIES), self._averaged.weights)
        return WithFarTail.of(averaged, self._far_tail(family))

    def losses(self, family: str, ladder: Ladder, weights: Floats, limits: Profile, layers: Sequence[Layer]) -> Floats:
        """Of each layer (a row) per unit of exposure, fitted again for each column of weights. NaN if infinite."""
        rates, curve = ladder.developed(weights)
        if self.benchmark:
            curve = self.benchmark.blended(curve, self.count)
        if family == "auto":
            fits = weighted_fits(above_step(curve, self.first_step), self.count_fitted / self.credibility)
            far = self._far_tail(family)
            laws: list[tuple[Severity, Floats]] = [(WithFarTail.of(spliced(curve, fit), far), own) for fit, own in fits]
        else:
            laws = [(_fitted(family, curve, self.first_step), np.ones(curve.size))]
        costs = np.array(
            [[limits.applied(law).cost(layer.priority, layer.limit) for law, _ in laws] for layer in layers]
        )
        return rates * (np.where(np.isfinite(costs), costs, np.nan) * [own for _, own in laws]).sum(axis=1)

    @property
    def largest(self) -> float:
        return float(self.claims.latest[self.claims.used].max())

    def families(self) -> pd.DataFrame:
        """A row per parameter: developed, with its 90 % interval, and on latest amounts; and its family's standing."""
        comparison, resampled = self.comparison, above_step(self.resampled_curves, self.first_step)
        rows = [
            (
                family,
                name,
                fit.parameters[name],
                *np.quantile(values, [0.05, 0.95]),
                self.latest[family].core.parameters[name],
                comparison.scores[family] - max(comparison.scores.values()),
                comparison.weights[family],
            )
            for family, fit in comparison.fits.items()
            for name, values in zip(fit.names, fit_family(family, resampled).values, strict=True)
        ]
        columns = ["family", "parameter", "developed", "low", "high", "latest", "score", "chosen"]
        return pd.DataFrame(rows, columns=columns).set_index("family")

    def curves(self) -> pd.DataFrame:
        """The chance that a claim above the priority exceeds each threshold."""
        thresholds = self.curve.thresholds[:-1]
        laws = {"latest": self.latest[Curve.family], "developed": self.developed[Curve.family]}
        laws |= {family: self.developed[family] for family in FAMILIES}
        columns = {"claims": list(map(self.claims.count_above, thresholds))}
        chances = {name: law.survival(thresholds)[:, 0] for name, law in laws.items()}
        return pd.DataFrame(columns | chances, pd.Index(thresholds, name="threshold"))

    def by_threshold(self, family: str, layers: Sequence[Layer], claims: float, limits: Profile) -> pd.DataFrame:
        """Fitted only above each threshold, with the curve itself below: the parameters, and the layers' cost."""
        curve, rows = self.curve, {}
        for step, threshold in list(enumerate(self.curve.thresholds[:-1].tolist()))[::2]:
            if step and (self.claims.count_above(threshold) < HANDFUL or not curve.values[step, 0]):
                break
            fit = _fitted(family, curve, step)
            costs = [layer.share * limits.applied(fit).cost(layer.priority, layer.limit).item() for layer in layers]
            rows[threshold] = fit.core.parameters | {"expected_loss": claims * sum(costs)}
        return pd.DataFrame.from_dict(rows, "index").rename_axis("threshold")


def _fitted(family: str, curve: Curve, step: int) -> Severity:
    return curve if family == Curve.family else spliced(curve, fit_family(family, above_step(curve, step)))
