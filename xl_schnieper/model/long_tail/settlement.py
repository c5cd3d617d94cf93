"""From a layer's stabilised loss to money, and to when that is paid.

A claim with payments nₖ has the amount X = Σ nₖ and the stabilised amount Y = Σ nₖ / dₖ. The clause multiplies priority
and limit by X / Y, so the reinsurer pays X / Y times the layer's part of Y. The model prices Y, and this converts it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.long_tail.clause import LongTail
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import Severity

FEWEST_CLAIMS = 20
"""A layer that fewer claims reach takes its timing from this many of the largest."""
MOST_IN_A_BAND = 640
"""On the curve, the lowest band of amounts takes its timing from this many of the largest claims."""
_MOST_CLAIMS = 2000
"""More claims than this would not change an average, so an even sample of them is taken."""
_FEWEST_FOR_A_RATIO = 10
"""The effect of the clause on fewer claims' own recoveries is mostly noise."""
_NOT_YET = 1e-9
"""The share of a claim under which nothing of it counts as paid."""


@dataclass(frozen=True, eq=False)
class Completed:
    """Claims paid to their end: a row for each, the largest first, and a column for each period."""

    payments: Floats
    """The payments, in the money of their own year."""
    stabilised_payments: Floats

    @classmethod
    def by_pattern(cls, terms: LongTail, amounts: Floats) -> Self:
        """Claims that all pay by the given pattern. Their `amounts` hold the inflation that reserves allow for."""
        shares, periods = np.array(terms.pattern), np.arange(len(terms.pattern))
        as_reserved = shares @ (1 + terms.reserve_inflation) ** periods
        payments = np.outer(amounts, shares * (1 + terms.future_inflation) ** terms.paid_in(len(shares)) / as_reserved)
        divisors = terms.divisors(len(shares))
        return cls(payments, payments / (divisors[np.flatnonzero(shares)[-1]] if terms.is_london else divisors))

    @cached_property
    def amounts(self) -> Floats:
        """Each claim's total amount X."""
        return self.payments.sum(axis=1)

    @cached_property
    def stabilised(self) -> Floats:
        """Each claim's stabilised amount Y."""
        return self.stabilised_payments.sum(axis=1)

    @property
    def index_factors(self) -> Floats:
        return self.amounts / self.stabilised

    def recoveries(self, layer: Layer) -> Floats:
        """Each claim's exact recovery from the layer, before aggregate terms."""
        return self.index_factors * layer.parts(self.stabilised)

    def expected_payments(self, layer: Layer, severity: Severity) -> Floats:
        """The cost Gₖ that a claim of this severity is expected to have caused the layer by each period.

        Each claim's payment pattern is applied to every size that the severity allows. With b = Yₖ / Y the share paid
        so far, Gₖ is the mean of (Xₖ / Y) × cost(priority / b, limit / b).
        """
        size = self.stabilised[:, None]
        in_money = np.cumsum(self.payments, axis=1) / size
        so_far = np.cumsum(self.stabilised_payments, axis=1) / size
        has_begun = so_far > _NOT_YET
        share = np.minimum(so_far[has_begun], 1.0)  # above 1 before a recovery, which is taken as known by then
        costs = np.zeros(so_far.shape)
        costs[has_begun] = share / so_far[has_begun] * _costs(severity, layer, share)
        return (in_money * costs).mean(axis=0)

    def reaching(self, priority: float) -> Self:
        return self.largest(max(int((self.stabilised > priority).sum()), FEWEST_CLAIMS))

    def largest(self, count: int) -> Self:
        count = min(count, len(self.payments))
        rows = np.arange(0, count, count // _MOST_CLAIMS + 1)
        return replace(self, payments=self.payments[rows], stabilised_payments=self.stabilised_payments[rows])


@dataclass(frozen=True, eq=False)
class Timing:
    """When one layer is paid, and what the clause does to it."""

    index_factor: float
    """The index factor F, which is the mean of X / Y."""
    shares: Floats
    """The share of the layer's loss that falls due in each period."""
    terms: LongTail

    @property
    def discount_factor(self) -> float:
        """The discount factor v of the layer's payments."""
        return float(self.shares @ self.terms.present_values(len(self.shares)))

    @property
    def mean_term(self) -> float:
        return float(self.shares @ self.terms.paid_in(len(self.shares)))

    @property
    def pattern(self) -> Floats:
        """The share that is paid by the end of each period, up to the horizon."""
        return np.append(np.cumsum(self.shares)[:-1][: self.terms.horizon], 1.0)

    def share_paid_after(self, periods: int) -> float:
        return float(self.shares[self.terms.paid_in(len(self.shares)) >= periods].sum())

    def in_money(self, layer: Layer) -> Layer:
        """The layer that pays on stabilised claims what this one pays in money. F scales its loss as a share does."""
        indexed = replace(layer, share=layer.share * self.index_factor)
        if not self.terms.fixed_aggregates:
            return indexed
        # An AAL that the reinstatements imply stays as written too.
        aal = layer.cover / self.index_factor if math.isfinite(layer.cover) else None
        return replace(indexed, aad=layer.aad / self.index_factor, aal=aal)


@dataclass(frozen=True, eq=False)
class Settlement:
    """How next year's large claims will be paid."""

    terms: LongTail
    claims: Completed
    periods_seen: int
    """Payments after these are extrapolated."""
    is_by_band: bool = False
    """Whether each band of amounts is paid like the claims that reach it, so that layers add up. Otherwise a whole
    layer is paid like the claims that reach its priority.
    """

    def index_factor(self, priority: float) -> float:
        return float(self.claims.reaching(priority).index_factors.mean())

    def timing(self, layer: Layer, severity: Severity) -> Timing:
        paid_by = self.expected_payments(layer, severity)
        if paid_by[-1] > 0:
            index_factor = paid_by[-1] / _costs(severity, layer, np.ones(1))[0]
        else:  # no claim can reach the layer, so the claims' own timing will do
            claims = self.claims.reaching(layer.priority)
            paid_by = np.cumsum(claims.payments / claims.stabilised[:, None], axis=1).mean(axis=0)
            index_factor = paid_by[-1]
        return Timing(float(index_factor), np.diff(paid_by, prepend=0.0) / paid_by[-1], self.terms)

    def expected_payments(self, layer: Layer, severity: Severity) -> Floats:
        """The cost Gₖ that a claim of this severity is expected to have caused the layer by each period."""
        if not self.is_by_band:
            return self.claims.reaching(layer.priority).expected_payments(layer, severity)
        return np.sum([claims.expected_payments(band, severity) for band, claims in self._bands(layer)], axis=0)

    def _bands(self, layer: Layer) -> Iterator[tuple[Layer, Completed]]:
        """The layer's part in each band, from the top, with the 20, 40, 80... largest claims that about reach it."""
        sizes, count = self.claims.stabilised, FEWEST_CLAIMS
        top = layer.priority + min(layer.limit, layer.aad + layer.cover)
        while top > layer.priority:
            halfway_to_the_next = round(count * math.sqrt(2))
            is_the_last = count >= MOST_IN_A_BAND or halfway_to_the_next >= len(sizes)
            bottom = layer.priority if is_the_last else max(float(sizes[halfway_to_the_next]), layer.priority)
            if bottom < top:
                yield Layer(bottom, top - bottom), self.claims.largest(count)
            top, count = min(top, bottom), 2 * count

    def clause_ratio(self, layer: Layer, severity: Severity) -> float:
        """The layer's loss with the clause over that without, on the same claims and before aggregate terms.

        Two fits would differ by more through noise than the forms of clause do.
        """
        claims, factors = self.claims, self.claims.reaching(layer.priority).index_factors
        severity_tells_exactly = bool(self.terms.pattern) and layer.priority / factors[0] >= severity.priority
        if (claims.amounts > layer.priority).sum() >= _FEWEST_FOR_A_RATIO and not severity_tells_exactly:
            return float(ratio(claims.recoveries(layer).sum(), layer.parts(claims.amounts).sum(), 1.0))
        with_it = factors.mean() * _costs(severity, layer, np.ones(1))[0]
        return float(ratio(with_it, (factors * _costs(severity, layer, factors)).mean(), 1.0))


def stabilising_factor(terms: LongTail) -> float:
    """Σ wₖ (1 + g)ᵏ / dₖ over Σ wₖ (1 + g₀)ᵏ: Y over the amount as reserved, for claims that pay by the pattern w."""
    return float(Completed.by_pattern(terms, np.ones(1)).stabilised[0])


def largest_first(stabilised: Floats, priority: float, terms: LongTail, fewest: int) -> Ints:
    """The claims that could exceed the priority, with the clause or without, and as many more as a timing needs."""
    order = np.argsort(-stabilised, kind="stable")[: np.count_nonzero(stabilised > 0)]
    most_in_money = stabilised * terms.divisors(terms.horizon + 1).max()
    return order[: max(int((most_in_money > priority).sum()), FEWEST_CLAIMS, fewest)]


def _costs(severity: Severity, layer: Layer, scales: Floats) -> Floats:
    """cost(priority / s, limit / s) for each scale s, from one pass over the severity."""
    top = layer.priority + min(layer.limit, layer.aad + layer.cover)
    ends = np.concatenate([layer.priority / scales, top / scales])
    edges, at = np.unique(np.maximum(ends, severity.priority), return_inverse=True)
    bands = severity.costs(edges)[:, 0] if len(edges) > 1 else np.zeros(0)
    beyond = np.append(np.cumsum(bands[::-1])[::-1], 0.0)[at]
    beyond += np.maximum(severity.priority - ends, 0.0)  # every claim covers that part
    return beyond[: len(scales)] - beyond[len(scales) :]
