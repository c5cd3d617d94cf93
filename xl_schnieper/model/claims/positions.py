"""Single claims by development period, so that whole histories can be weighted and resampled."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, Mask, ratio
from xl_schnieper.model.claims.crossings import Histories, exceeds
from xl_schnieper.model.estimation.rates import survival_to_end
from xl_schnieper.model.triangles import Triangles


class Totals(NamedTuple):
    """Sums over the usable cells, with a column per replicate. `new` has a row per period, the others one per step."""

    new: Floats
    dropped: Floats
    at_risk: Floats
    waiting: Floats
    """The claims that have not yet been observed through each step."""


@dataclass(frozen=True, eq=False)
class Positions:
    """The claims that were ever above the priority."""

    data: Triangles
    claim: Ints
    row: Ints
    """Each claim's accident year, as a row of the triangles."""
    amounts: Floats
    """A row per claim and a column per period. 0 before it is listed, and its latest amount in the future."""

    @classmethod
    def of(cls, claims: Histories, data: Triangles, priority: float) -> Self:
        kept = np.isin(claims.claim, claims.claim[exceeds(claims.amount, priority)])
        numbers, first, claim = np.unique(claims.claim[kept], return_index=True, return_inverse=True)
        entry = np.zeros((len(numbers), data.periods), dtype=np.int64)
        entry[claim, (claims.valuation_year - claims.accident_year)[kept]] = np.arange(len(claim)) + 1
        amounts = np.append(0.0, claims.amount[kept])[np.maximum.accumulate(entry, axis=1)]
        return cls(data, numbers, claims.accident_year[kept][first] - data.first_year, amounts)

    @property
    def latest(self) -> Floats:
        return self.amounts[:, -1]

    @cached_property
    def peak(self) -> Floats:
        """The highest amount that each claim has had."""
        return self.amounts.max(axis=1, initial=0.0)

    @cached_property
    def used(self) -> Mask:
        """Marks the claims of the accident years that are used in estimation."""
        return self.data.years_used[self.row]

    def only(self, kept: Mask | Ints) -> Self:
        return replace(self, claim=self.claim[kept], row=self.row[kept], amounts=self.amounts[kept])

    def above(self, threshold: float) -> Floats:
        return exceeds(self.amounts, threshold).astype(float)

    def count_above(self, threshold: float) -> int:
        """The number of claims above an amount today, in the accident years that are used."""
        return int(exceeds(self.latest[self.used], threshold).sum())

    def ultimate_rate(self, parts: Floats, weights: Floats) -> Floats:
        """The expected count or layer loss per unit of exposure, at the data's last period."""
        new, drop = self.rates(parts, weights)
        return (new * survival_to_end(drop)).sum(axis=0)

    def rates(self, parts: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """λ and δ of a count or a layer, given each claim's part in it. `weights` has a column per replicate."""
        totals, exposure = self.totals(parts, weights), self.data.volume @ self.data.weights
        return ratio(totals.new, exposure[:, None]), np.minimum(ratio(totals.dropped, totals.at_risk), 1.0)

    def totals(self, parts: Floats, weights: Floats) -> Totals:
        data, active = self.data, np.flatnonzero(parts.any(axis=1))
        before, new, dropped = moves(parts[active])
        usable, seen, unseen = (cells[self.row[active]] for cells in (data.usable, data.weights, data.unseen))
        cells = np.hstack([new * usable, dropped * usable, before * seen, before * unseen])
        arrived, left, at_risk, waiting = np.split(cells.T @ weights[active], 4)
        return Totals(arrived, left[1:], at_risk[1:], waiting[1:])

    def triangles(self, parts: Floats) -> Triangles:
        """N and D of a count or a layer, on the same cells and exposures."""
        data, (_, new, dropped) = self.data, moves(parts)
        new, dropped = self.by_year(new), self.by_year(dropped)
        opening = np.where(data.observed, 0.0, new - dropped).sum(axis=1)
        new, dropped = (np.where(data.observed, cells, np.nan) for cells in (new, dropped))
        return replace(data, new=new, dropped=dropped, opening=opening)

    def by_year(self, values: Floats) -> Floats:
        """Adds up the rows of the claims of each accident year."""
        return (np.arange(len(self.data.years))[:, None] == self.row) @ values


def moves(parts: Floats) -> tuple[Floats, Floats, Floats]:
    """Each claim's part a period earlier, and what it adds to N and to D."""
    before = np.zeros_like(parts)
    before[:, 1:] = parts[:, :-1]
    return before, parts * (before == 0), (before - parts) * (before > 0)
