"""The count model at any threshold, with the run's judgement carried to it.

A selected δ is a chance per claim, so it holds at every threshold. A selected λ scales its period at every threshold.
An extrapolated tail is that of the threshold's own development. A tail factor or a decaying tail scales all thresholds
alike, so it is left to the count.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Mask, ratio
from xl_schnieper.model.claims.positions import Positions, Totals
from xl_schnieper.model.estimation.judgement import extrapolated, last_period
from xl_schnieper.model.estimation.rates import Rates, survival_to_end
from xl_schnieper.model.estimation.thin_periods import late_steps, prior_claims, prior_rates

FEWEST_FOR_TAIL = 20
"""A threshold that fewer claims exceed takes the tail of the highest one that has this many."""


class BySize(Protocol):
    """A trend that differs by the size of claims."""

    def rate_at(self, threshold: float) -> float:
        """The yearly trend of the claims above a threshold."""

    def extra_slopes(self, threshold: float) -> Floats:
        """What each replicate adds there to the slope of the count."""

    def resampled(self, replicates: int, seed: int) -> Self:
        """With so many replicates after the estimate itself."""


class _Rates(NamedTuple):
    """The rates within the data's periods, with a column per replicate."""

    new: Floats
    drop: Floats
    exposure: Floats
    at_risk: Floats


@dataclass(frozen=True, eq=False)
class Development:
    claims: Positions
    priority: float
    size_trend: BySize | None = None
    """The large claims' own trend, if they are to have one."""
    seen: Floats | float = 1.0
    """The share of each step that a window of diagonals shows, as a column. The paper's bases take it as whole."""
    is_weighted: bool = True
    """Whether the drop-out rates of thin periods are credibility-weighted. If not, the observed rates are used."""

    def ultimates(self, thresholds: Floats, weights: Floats) -> Floats:
        """Claims above each threshold per unit of exposure, with a column for each column of weights on the claims."""
        at_priority = self._rates(self.priority, weights)
        own = [self._rates(threshold, weights) for threshold in thresholds]
        ultimates = np.array([_ultimate(*self._selected(rates, at_priority)) for rates in own])
        if self.claims.data.judgement.tail != "extrapolate":
            return ultimates
        tails, lent = [], self._tail(at_priority, at_priority)
        for threshold, rates in zip(thresholds, own, strict=True):
            measurable = self.claims.count_above(threshold) >= FEWEST_FOR_TAIL
            tails.append(self._tail(rates, at_priority) if measurable else lent)
            if threshold >= self.priority:  # no tail may depend on how far below the priority the thresholds reach
                lent = tails[-1]
        return ultimates * tails

    def share_of(self, kept: Floats, threshold: float, weights: Floats) -> Floats:
        """The part of the ultimate above a threshold that comes from the claims with a 1 in `kept`."""
        part, whole = (self._rates(threshold, counted) for counted in (weights * kept[:, None], weights))
        return ratio(_ultimate(part.new, part.drop), _ultimate(whole.new, whole.drop), empty=1.0)

    def growth_by_size(self, threshold: float) -> float:
        """The factor by which the trend by size raises past claims at a threshold, relative to the count."""
        data = self.claims.data
        volumes = self._volumes(threshold)[:, 0]
        return float(ratio(data.volume @ data.years_used, volumes @ data.years_used, empty=1.0))

    def _rates(self, threshold: float, weights: Floats) -> _Rates:
        """The rates with the selected δ, and with λ as estimated."""
        data, reached = self.claims.data, np.flatnonzero(self.claims.peak > threshold)
        claims = self.claims.only(reached)
        totals = claims.totals(claims.above(threshold), weights[reached])
        dropped, at_risk = totals.dropped, totals.at_risk
        if self.is_weighted:
            prior_weight = prior_claims(self._late[:, None], dropped, at_risk, totals.waiting, self.seen)
            dropped, at_risk = dropped + prior_weight * self._prior_rates, at_risk + prior_weight
        drop = np.minimum(ratio(dropped, at_risk), 1.0)
        for period, rate in data.judgement.drop_rates:
            if period < data.periods:
                drop[period - 1] = rate + self._known_decreases(totals, period - 1, rate)
        exposure = data.weights.T @ self._volumes(threshold)
        return _Rates(ratio(totals.new, exposure), drop, exposure[:, 0], at_risk[:, 0])

    def _known_decreases(self, totals: Totals, step: int, selected: float) -> Floats | float:
        """What is added to a selected late δ, so that claims that have already decreased do not count at their old
        size.

        Such a claim cancels its own arrival, and has no effect on the other claims.
        """
        if not self._late[step]:
            return 0.0
        beyond_the_selection = np.maximum(totals.dropped[step] - selected * totals.at_risk[step], 0.0)
        return ratio(beyond_the_selection, totals.at_risk[step] + totals.waiting[step])

    @cached_property
    def _prior_rates(self) -> Floats:
        return prior_rates(self.claims.data, Rates.estimate(self.claims.data))[:, None]

    @cached_property
    def _late(self) -> Mask:
        return late_steps(self.claims.data)

    def _volumes(self, threshold: float) -> Floats:
        data = self.claims.data
        if not self.size_trend:
            return data.volume[:, None]
        return data.volume[:, None] * np.exp(np.outer(data.distance, self.size_trend.extra_slopes(threshold)))

    def _selected(self, rates: _Rates, at_priority: _Rates) -> tuple[Floats, Floats]:
        """λ and δ to the last selected period. A period with no claims of its own takes the sizes of all the others."""
        data = self.claims.data
        if not (data.judgement.new_rates or data.judgement.drop_rates):
            return rates.new, rates.drop
        beyond = ((0, last_period(data) - data.periods), (0, 0))
        new, drop, new_at_priority = (np.pad(values, beyond) for values in (rates.new, rates.drop, at_priority.new))
        usual_share = ratio(_ultimate(rates.new, rates.drop), _ultimate(at_priority.new, at_priority.drop))
        for period, rate in data.judgement.new_rates:
            estimate = new_at_priority[period - 1]
            new[period - 1] = rate * np.where(estimate > 0, ratio(new[period - 1], estimate), usual_share)
        for period, rate in data.judgement.drop_rates:
            if period >= data.periods:
                drop[period - 1] = rate
        return new, drop

    def _tail(self, rates: _Rates, at_priority: _Rates) -> Floats:
        """The extrapolated tail, as a factor on the ultimate."""
        periods, (new, drop) = self.claims.data.periods, self._selected(rates, at_priority)
        arrived, dropped = extrapolated(rates.exposure, rates.at_risk, new[:periods], drop[: periods - 1], len(new))
        return 1 - dropped + ratio(arrived, _ultimate(new, drop))


def _ultimate(new: Floats, drop: Floats) -> Floats:
    return (new * survival_to_end(drop)).sum(axis=0)
