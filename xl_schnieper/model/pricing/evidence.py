"""What a listing shows of the size of its claims: the curves, the fits, and how they move with the threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing.averaged import Averaged
from xl_schnieper.model.pricing.benchmark import Benchmark, Prior
from xl_schnieper.model.pricing.curve import BANDS, ThresholdGrid, resampling_weights
from xl_schnieper.model.pricing.development import BySize
from xl_schnieper.model.pricing.far_tail import FAR, WithFarTail
from xl_schnieper.model.pricing.fitting import Comparison, compare, fit_family, fit_in_shares, weighted_fits
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.policy_limits import Profile
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Severity
from xl_schnieper.model.pricing.spliced import above_step, spliced

FEWEST_CLAIMS = 5
"""A severity needs at least this many claims, unless a benchmark is given."""
HANDFUL = 10
_FEWEST_BANDS = 4
"""A family with two parameters is fitted to at least this many bands."""


class Developed(NamedTuple):
    """The listing's own curve, with a column for each column of weights on its claims."""

    grid: ThresholdGrid
    weights: Floats
    rates: Floats
    """The claims above the lowest threshold, per unit of exposure."""
    curve: Curve


@dataclass(frozen=True, eq=False)
class Evidence:
    grid: ThresholdGrid
    seed: int
    benchmark: Benchmark | None = None
    complete_from: float = 0.0
    """Old years lack the claims below this amount. That leaves a kink in the curve, which no family can fit."""
    resamples: int | None = None
    """By default, as many as the number of claims allows."""

    @property
    def claims(self) -> Positions:
        return self.grid.claims

    @property
    def count(self) -> int:
        """The claims that stand above the body today. A benchmark is weighed against them."""
        return self.claims.count_above(self.grid.development.priority)

    @property
    def credibility(self) -> float:
        """The weight of the listing against the benchmark."""
        return self.benchmark.credibility(self.count) if self.benchmark else 1.0

    @property
    def has_the_prior(self) -> bool:
        return isinstance(self.benchmark, Prior)

    @property
    def size_trend(self) -> BySize | None:
        return self.grid.development.size_trend

    def trend_at(self, amount: float) -> float:
        """The yearly trend of the claims above an amount."""
        return self.size_trend.rate_at(amount) if self.size_trend else self.claims.data.trend

    @cached_property
    def own(self) -> Developed:
        weights = np.ones((len(self.claims.row), 1))
        return Developed(self.grid, weights, *self.grid.developed(weights))

    @cached_property
    def resampled(self) -> Developed:
        """The same, and then its bootstrap replicates. Each has its own draw of the trend by size."""
        weights, grid = resampling_weights(len(self.claims.row), self.seed, self.resamples), self.grid
        if self.size_trend:
            size_trend = self.size_trend.resampled(weights.shape[1] - 1, self.seed)
            grid = replace(grid, development=replace(grid.development, size_trend=size_trend))
        return Developed(grid, weights, *grid.developed(weights))

    @cached_property
    def curve(self) -> Curve:
        return self._blended(self.own.curve)

    @cached_property
    def resampled_curves(self) -> Curve:
        """The bootstrap replicates of the curve. Each has its own draw of the benchmark."""
        curves = self._blended(self.resampled.curve, self.seed)
        return curves.take(np.arange(1, curves.size))

    def _blended(self, curve: Curve, seed: int | None = None) -> Curve:
        return self.benchmark.blended(curve, self.count, len(self.grid.body), seed) if self.benchmark else curve

    @cached_property
    def first_step(self) -> int:
        """The threshold from which the families are fitted. The empirical curve is used below it."""
        if not self.complete_from:
            return len(self.grid.body)
        step = int(np.searchsorted(self.grid.thresholds, self.complete_from))
        is_possible = step <= BANDS - _FEWEST_BANDS and self.claims.count_above(self.complete_from) >= HANDFUL
        return step if is_possible else 0

    @property
    def count_fitted(self) -> int:
        """The claims that the families are fitted to."""
        return self.claims.count_above(self.grid.thresholds[self.first_step])

    @cached_property
    def comparison(self) -> Comparison:
        """Compares the families' fits above the first step.

        A benchmark counts as the number of claims that it is worth.
        """
        return compare(above_step(self.curve, self.first_step), self.count_fitted / self.credibility)

    def law(self, family: str) -> Severity:
        """The fitted law of a family. Under "auto" it is the weighted average of all families."""
        if family == Curve.family:
            return self.curve
        if family in FAMILIES:
            return spliced(self.curve, self.comparison.fits[family])
        return WithFarTail.of(spliced(self.curve, self._averaged), self._far_tail(family))

    def replicates(self, family: str) -> Severity:
        """The bootstrap replicates of the law. Under "auto", each family has a share of them equal to its weight."""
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
        return fit.above(FAR * self.grid.thresholds[-1])

    @cached_property
    def developed(self) -> dict[str, Severity]:
        """Each family's fit, and the curve."""
        return {family: self.law(family) for family in (*FAMILIES, Curve.family)}

    @cached_property
    def latest(self) -> dict[str, Severity]:
        """The same fits, made on the latest amounts."""
        curve = self.grid.latest()
        curve = self._blended(curve) if self.has_the_prior else curve
        return {family: _fitted(family, curve, self.first_step) for family in (*FAMILIES, Curve.family)}

    def on_latest_amounts(self, family: str) -> Severity:
        """The law fitted to the latest amounts.

        "auto" keeps the developed weights, so that only development differs.
        """
        if family != "auto":
            return self.latest[family]
        averaged = Averaged.of(tuple(self.latest[name] for name in FAMILIES), self._averaged.weights)
        return WithFarTail.of(averaged, self._far_tail(family))

    def losses(
        self, family: str, grid: ThresholdGrid, weights: Floats, limits: Profile, layers: Sequence[Layer]
    ) -> Floats:
        """Each layer's loss (a row) per unit of exposure, refitted for each column of weights.

        It is NaN if infinite.
        """
        rates, curve = grid.developed(weights)
        curve = self._blended(curve)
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
        """A row per parameter: developed, with its 90 % interval, and on latest amounts; then its family's score and
        weight.
        """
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

    def curves(self, priority: float) -> pd.DataFrame:
        """The chance that a claim above the priority exceeds each threshold."""
        top = self.curve.end if self.curve.end > priority else FAR * priority
        thresholds = np.geomspace(priority, top, BANDS + 1)[:-1]
        laws = {"latest": self.latest[Curve.family], "developed": self.developed[Curve.family]}
        laws |= {family: self.developed[family] for family in FAMILIES}
        columns = {"claims": list(map(self.claims.count_above, thresholds))}
        chances = {name: ratio(law.survival(thresholds), law.survival(priority))[:, 0] for name, law in laws.items()}
        return pd.DataFrame(columns | chances, pd.Index(thresholds, name="threshold"))

    def by_threshold(self, family: str, layers: Sequence[Layer], claims: float, limits: Profile) -> pd.DataFrame:
        """The parameters and the layers' cost when the family is fitted only above each threshold, with the empirical
        curve below.
        """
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
