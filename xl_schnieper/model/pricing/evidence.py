"""What a listing shows of the size of its claims: the curves, the fits, and how they move with the threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.positions import Positions
from xl_schnieper.model.pricing.benchmark import Benchmark
from xl_schnieper.model.pricing.curve import Ladder, resampling_weights
from xl_schnieper.model.pricing.fitting import DECIDING, Choice, choose, fit_family
from xl_schnieper.model.pricing.policy_limits import Profile
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Severity
from xl_schnieper.model.pricing.terms import Layer

HANDFUL = 10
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
    def choice(self) -> Choice:
        return choose(self.curve)

    @cached_property
    def developed(self) -> dict[str, Severity]:
        """Each family's fit, and the curve."""
        return {family: law.take(_OWN) for family, law in (self.choice.fits | {Curve.family: self.curve}).items()}

    @cached_property
    def latest(self) -> dict[str, Severity]:
        """The same on the latest amounts."""
        curve = self.ladder.latest()
        return {family: fit_family(family, curve) for family in FAMILIES} | {Curve.family: curve}

    def refitted(self, family: str, ladder: Ladder, weights: Floats) -> tuple[Floats, Severity]:
        """Claims per unit of exposure, and their size in one family, for each column of weights on the claims."""
        rates, curve = ladder.developed(weights)
        if self.benchmark:
            curve = self.benchmark.blended(curve, self.count)
        return rates, fit_family(family, curve) if family in FAMILIES else curve

    @property
    def largest(self) -> float:
        return float(self.claims.latest[self.claims.used].max())

    def families(self) -> pd.DataFrame:
        """A row per parameter: developed, with its 90 % interval, and on latest amounts; and its family's standing."""
        choice, count = self.choice, self.count
        rows = [
            (
                family,
                name,
                values[0],
                *np.quantile(values[1:], [0.05, 0.95]),
                self.latest[family].parameters[name],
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
        curve, rows = self.developed[Curve.family], {}
        for step, threshold in list(enumerate(self.curve.thresholds[:-1].tolist()))[::2]:
            reaching = float(curve.values[step, 0])
            if step and (self.claims.count_above(threshold) < HANDFUL or not reaching):
                break
            fit = fit_family(family, Curve(threshold, curve.values[step:] / reaching, self.curve.thresholds[step:]))
            ends = [np.array([layer.priority, layer.top]) for layer in layers]
            costs = [
                limits.applied(curve).costs(np.minimum(end, threshold))
                + reaching * limits.applied(fit).costs(np.maximum(end, threshold))
                for end in ends
            ]
            rows[threshold] = fit.parameters | {
                "expected_loss": claims
                * sum(layer.share * cost.item() for layer, cost in zip(layers, costs, strict=True))
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("threshold")
