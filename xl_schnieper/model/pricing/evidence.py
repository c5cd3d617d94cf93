"""What a listing shows of the size of its claims: the curves, the fits, and how they move with the threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing.benchmark import Benchmark
from xl_schnieper.model.pricing.curve import Ladder, resampling_weights
from xl_schnieper.model.pricing.fitting import DECIDING, Choice, choose, fit_family
from xl_schnieper.model.pricing.policy_limits import Profile
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Severity
from xl_schnieper.model.pricing.spliced import above_step, spliced
from xl_schnieper.model.pricing.terms import Layer

FEWEST_CLAIMS = 5
"""To fit a severity on, unless a benchmark helps."""
HANDFUL = 10
_FEWEST_BANDS = 4
"""To fit a family of two parameters on."""
_OWN = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Evidence:
    ladder: Ladder
    seed: int
    benchmark: Benchmark | None = None
    quick: bool = False
    """If so, it has only the replicates that a fitted price depends on."""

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

    @cached_property
    def curve(self) -> Curve:
        """With its replicates."""
        weights = resampling_weights(len(self.claims.row), self.seed)
        _, own = self.ladder.developed(weights[:, : 1 + DECIDING] if self.quick else weights)
        return self.benchmark.blended(own, self.count, self.seed) if self.benchmark else own

    @cached_property
    def first_step(self) -> int:
        """The threshold from which families are fitted.

        Where small claims have a trend of their own the curve has a bend, which no family can follow. The curve itself
        then serves below it.
        """
        size_trend, thresholds = self.ladder.development.size_trend, self.ladder.thresholds
        if not size_trend:
            return 0
        step = int(np.searchsorted(thresholds, size_trend.large_from))
        return step if step < len(thresholds) - _FEWEST_BANDS else 0

    @property
    def count_fitted(self) -> int:
        """The claims that the families are fitted to."""
        return self.claims.count_above(self.ladder.thresholds[self.first_step])

    @cached_property
    def choice(self) -> Choice:
        """Among the laws of the claims above the first step."""
        return choose(above_step(self.curve, self.first_step))

    def law(self, family: str) -> Severity:
        """With its replicates. Under "auto", each has the family that it chooses."""
        if family == Curve.family:
            return self.curve
        return spliced(self.curve, self.choice.mixed if family == "auto" else self.choice.fits[family])

    @cached_property
    def developed(self) -> dict[str, Severity]:
        """Each family's fit, and the curve."""
        return {family: self.law(family).take(_OWN) for family in (*FAMILIES, Curve.family)}

    @cached_property
    def latest(self) -> dict[str, Severity]:
        """The same on the latest amounts."""
        curve = self.ladder.latest()
        return {family: _fitted(family, curve, self.first_step) for family in (*FAMILIES, Curve.family)}

    def refitted(self, family: str, ladder: Ladder, weights: Floats) -> tuple[Floats, Severity]:
        """Claims per unit of exposure, and their size in one family, for each column of weights on the claims."""
        rates, curve = ladder.developed(weights)
        if self.benchmark:
            curve = self.benchmark.blended(curve, self.count)
        return rates, _fitted(family, curve, self.first_step)

    @property
    def largest(self) -> float:
        return float(self.claims.latest[self.claims.used].max())

    def families(self) -> pd.DataFrame:
        """A row per parameter: developed, with its 90 % interval, and on latest amounts; and its family's standing."""
        choice, count = self.choice, self.count_fitted
        rows = [
            (
                family,
                name,
                values[0],
                *np.quantile(values[1:], [0.05, 0.95]),
                self.latest[family].core.parameters[name],
                count * (choice.scores[family] - choice.scores[choice.best]),
                choice.share(family),
            )
            for family, fit in choice.fits.items()
            for name, values in zip(fit.names, fit.values, strict=True)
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
        curve, rows = self.curve.take(_OWN), {}
        for step, threshold in list(enumerate(self.curve.thresholds[:-1].tolist()))[::2]:
            if step and (self.claims.count_above(threshold) < HANDFUL or not curve.values[step, 0]):
                break
            fit = _fitted(family, curve, step)
            costs = [layer.share * limits.applied(fit).cost(layer.priority, layer.limit).item() for layer in layers]
            rows[threshold] = fit.core.parameters | {"expected_loss": claims * sum(costs)}
        return pd.DataFrame.from_dict(rows, "index").rename_axis("threshold")


def _fitted(family: str, curve: Curve, step: int) -> Severity:
    return curve if family == Curve.family else spliced(curve, fit_family(family, above_step(curve, step)))
