"""The terms of a layer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_schnieper.model.arrays import Floats, Mask
from xl_schnieper.model.notation import brief

PROGRAMME = "Programme"
"""Labels the layers together."""


class Offer(NamedTuple):
    """A premium that is offered for 100 % of a layer, or its minimum or maximum."""

    value: float
    base: str
    """Money, or what it is a rate on: exposure or line."""

    def in_money(self, limit: float, exposure: float) -> float:
        return self.value * {"money": 1.0, "exposure": exposure, "line": limit}[self.base]

    def __str__(self) -> str:
        return f"{self.value:.15g}" if self.base == "money" else f"{100 * self.value:.10g}% on {self.base}"


@dataclass(frozen=True)
class Layer:
    priority: float
    limit: float = math.inf
    aad: float = 0.0
    aal: float | None = None
    """The annual aggregate limit as given. `cover` is the one that applies."""
    reinstatements: tuple[float, ...] = ()
    """The rate of each in turn, as a share of the premium."""
    thereafter: float | None = 0.0
    """The rate of all further ones, or None if there are no more."""
    share: float = 1.0
    expenses: float = 0.0
    """The expenses, as a share of the loaded premium."""
    risk: float = 0.0
    """The risk loading, as a share of the standard deviation of the loss."""
    name: str = ""
    option: str = ""
    """Where a programme has alternatives: the one that it belongs to."""
    offer: Offer | None = None
    swing: float = 0.0
    """The factor by which the year's loss is added to the offer, such as 100/70."""
    minimum: Offer | None = None
    maximum: Offer | None = None
    left_out: str = ""
    """Terms of the slip that are not priced, such as a profit commission."""

    @property
    def has_an_offer(self) -> bool:
        return bool(self.offer or self.swing or self.minimum)

    @property
    def span(self) -> str:
        """
        >>> Layer(2e6, 3e6).span, Layer(750_000).span
        ('3m xs 2m', 'unlimited xs 750k')
        """
        return f"{brief(self.limit)} xs {brief(self.priority)}"

    @property
    def label(self) -> str:
        return self.name or self.span

    @property
    def top(self) -> float:
        return self.priority + self.limit

    @property
    def cover(self) -> float:
        """The most that is paid in a year."""
        if self.aal is not None:
            return self.aal
        return math.inf if self.thereafter is not None else (len(self.reinstatements) + 1) * self.limit

    @property
    def reinstatement_text(self) -> str:
        """
        >>> Layer(1, 1, reinstatements=(0, 1, 1), thereafter=None).reinstatement_text
        '1@0%; 2@100%'
        """
        runs = [f"{len(list(run))}@{rate * 100:.10g}%" for rate, run in groupby(self.reinstatements)]
        if self.thereafter is not None:
            runs.append(f"unlimited@{self.thereafter * 100:.10g}%" if self.thereafter else "unlimited free")
        return "; ".join(runs) or "none"

    def parts(self, amounts: Floats) -> Floats:
        """The loss to the layer from each single claim."""
        return np.clip(amounts - self.priority, 0.0, self.limit)

    def paid(self, totals: ArrayLike) -> Floats:
        """What the whole layer pays, after aggregate terms, in years whose losses add up to these totals."""
        return np.clip(np.subtract(totals, self.aad), 0.0, self.cover)

    def bands(self) -> tuple[Floats, Floats]:
        """Where each reinstatement ends in the year's loss, and what a unit of loss then adds to the premium.

        The last limit of the year's cover is not reinstated, so its loss adds nothing. The last band has no end.

        >>> [part.tolist() for part in Layer(1, 2, aal=5, reinstatements=(1,), thereafter=0.5).bands()]
        [[2.0, 3.0, inf], [0.5, 0.25, 0.0]]
        """
        ends = np.append(self.limit * np.arange(1, len(self.reinstatements) + 1), math.inf)
        rates = np.append(self.reinstatements, self.thereafter or 0.0) / self.limit
        if math.isinf(self.cover):
            return ends, rates
        reinstatable = max(self.cover - self.limit, 0.0)
        return np.append(np.minimum(ends, reinstatable), math.inf), np.append(rates, 0.0)


def in_programme(layers: Sequence[Layer]) -> Mask:
    """The layers that are summed: those of the first option."""
    return np.array([layer.option == layers[0].option for layer in layers], dtype=bool)
