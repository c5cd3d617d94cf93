"""Revalues a listing's claims to next year: by accident year or, under long-tail terms, by year of payment."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, Mask, ratio
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.claims.inflation import PastInflation
from xl_schnieper.model.long_tail.clause import LongTail
from xl_schnieper.model.long_tail.payments import Payments, Stabilised
from xl_schnieper.model.long_tail.settlement import (
    MOST_IN_A_BAND,
    Completed,
    Settlement,
    largest_first,
    stabilising_factor,
)
from xl_schnieper.model.triangles import Selection

LARGE_CLAIMS = 200
"""The curve takes its payout rates from this many of the largest claims. Smaller ones are paid sooner."""


@dataclass(frozen=True, eq=False)
class Revaluation:
    listed: Histories
    paid: Floats | None
    """The paid to date at each entry of the histories, if the listing gives payments or reserves."""
    years: range
    valuation_years: range
    quoted_year: int
    priority: float
    inflation: PastInflation
    terms: LongTail | None
    selection: Selection
    is_for_the_curve: bool = False
    """If so, neither the amounts nor the timing of a layer depend on the priority."""

    def for_the_curve(self) -> Self:
        """Only long-tail terms look at the priority."""
        return replace(self, is_for_the_curve=True) if self.terms else self

    # By accident year

    @cached_property
    def factors(self) -> Floats:
        """The factors from each accident year to the quoted year. Amounts keep the inflation up to their payment."""
        return self.inflation.claim_factors(self.years, self.quoted_year)

    @cached_property
    def large_from(self) -> float:
        """The claims above this amount give the payout rates."""
        if not self.is_for_the_curve:
            return self.priority
        revalued = self.listed.amount * self.factors[self.listed.accident_year - self.years[0]]
        latest = np.sort(revalued[self._latest_of_the_years_used(self.listed)])[::-1]
        return max(float(latest[LARGE_CLAIMS]), 0.0) if len(latest) > LARGE_CLAIMS else 0.0

    def _latest_of_the_years_used(self, claims: Histories) -> Mask:
        is_latest = np.diff(claims.claim, append=-1) != 0
        return is_latest & np.any(self._cells_used, axis=1)[claims.accident_year - self.years[0]]

    # By year of payment

    @cached_property
    def stabilised(self) -> Stabilised | None:
        """The stabilised claims, or None unless the long-tail terms use the listing's own payments."""
        terms = self.terms
        if not terms or terms.pattern or self.paid is None:
            return None
        listed = Payments.of(self.listed, self.paid, self.valuation_years[0], self.years, self.valuation_years[-1])
        factors = self.factors[:, None] * self._future_for_past_inflation(terms, np.arange(listed.periods))
        return Stabilised(listed, factors, self.years[0], terms, self.large_from, self._cells_used)

    def _future_for_past_inflation(self, terms: LongTail, periods: Ints) -> Floats:
        """(1 + g)ᵏ over the growth from year i to i + k. It replaces an amount's inflation, which counts once."""
        if not terms.revalues:
            return np.ones(len(periods))
        return (1 + terms.future_inflation) ** periods / self.inflation.growth(self.years, periods)

    @cached_property
    def _cells_used(self) -> Mask:
        """The cells on which the triangles are estimated, by accident year and period."""
        return self.selection.allowed(self.years, self.valuation_years[-1])

    # The result, either way

    @property
    def histories(self) -> Histories:
        return self._histories[0]

    @property
    def listed_entries(self) -> Ints:
        """For each entry of the revalued histories, the entry of the listing that it came from."""
        return self._histories[1]

    @cached_property
    def _histories(self) -> tuple[Histories, Ints]:
        if self._by_payment:
            return self._by_payment.histories()
        amount = self.listed.amount * self.largest_factors[self.listed.accident_year - self.years[0]]
        return replace(self.listed, amount=amount), np.arange(len(amount))

    @property
    def _by_payment(self) -> Stabilised | None:
        return self.stabilised if self.terms and self.terms.changes_amounts else None

    @cached_property
    def largest_factors(self) -> Floats:
        """By accident year: the most by which any amount is multiplied. Without payments, all are multiplied alike."""
        if self._by_payment:
            return self._by_payment.largest_factors()
        return self.factors * (stabilising_factor(self.terms) if self.terms and self.terms.pattern else 1.0)

    def latest_of(self, claims: Ints) -> tuple[Floats, Floats]:
        """These claims' latest amounts as listed, and the factors that have revalued them."""
        last = np.searchsorted(self.histories.claim, claims, side="right") - 1
        listed = self.listed.amount[self.listed_entries[last]]
        of_its_year = self.largest_factors[self.histories.accident_year[last] - self.years[0]]
        if not self._by_payment:
            return listed, of_its_year
        own = ratio(self.histories.amount[last], listed)
        return listed, np.where(own > 0, own, of_its_year)

    @cached_property
    def settlement(self) -> Settlement | None:
        """How claims will be paid, estimated from the claims of the accident years that are used."""
        terms, stabilised = self.terms, self.stabilised
        if not terms:
            return None
        fewest = MOST_IN_A_BAND if self.is_for_the_curve else 0
        if stabilised:
            rows = largest_first(stabilised.latest * stabilised.is_used, self.priority, terms, fewest)
            return Settlement(terms, stabilised.completed(rows), stabilised.periods_seen, self.is_for_the_curve)
        latest = self.histories.amount[self._latest_of_the_years_used(self.histories)]
        amounts = latest[largest_first(latest, self.priority, terms, fewest)] / stabilising_factor(terms)
        return Settlement(terms, Completed.by_pattern(terms, amounts), len(terms.pattern))
