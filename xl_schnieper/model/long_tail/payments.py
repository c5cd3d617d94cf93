"""A listing's payments and reserves: revalued by year of payment, run off, and stabilised by the clause."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, Mask, ratio
from xl_schnieper.model.claims.crossings import Histories, exceeds
from xl_schnieper.model.long_tail.clause import LongTail
from xl_schnieper.model.long_tail.settlement import Completed

POOLED_PERIODS = 5
"""The last periods are pooled. They have too few claims for a payout rate each, and their rate is extrapolated."""


@dataclass(frozen=True, eq=False)
class Payments:
    """The amounts as listed, with a row for each claim and a column for each period."""

    claim: Ints
    accident_year: Ints
    paid: Floats
    """The payments within each period."""
    reserve: Floats
    """The reserve at the end of each period. Future periods repeat the latest reserve."""
    entry: Ints
    """The listing's entry that holds then, or -1 before the claim's first."""
    first_valuation: int
    valuation_year: int

    @classmethod
    def of(
        cls, claims: Histories, paid_to_date: Floats, first_valuation: int, years: range, valuation_year: int
    ) -> Self:
        claim, first_entry, row = np.unique(claims.claim, return_index=True, return_inverse=True)
        entry = np.full((len(claim), valuation_year - years[0] + 1), -1)
        entry[row, claims.valuation_year - claims.accident_year] = np.arange(len(row))
        entry = np.maximum.accumulate(entry, axis=1)
        paid = np.where(entry >= 0, paid_to_date[entry], 0.0)
        reserve = np.where(entry >= 0, claims.amount[entry], 0.0) - paid
        paid_within = np.diff(paid, axis=1, prepend=0.0)
        accident_year = claims.accident_year[first_entry]
        return cls(claim, accident_year, paid_within, reserve.round(6), entry, first_valuation, valuation_year)

    @property
    def periods(self) -> int:
        return self.paid.shape[1]

    @cached_property
    def latest_period(self) -> Ints:
        return self.valuation_year - self.accident_year

    @cached_property
    def is_past(self) -> Mask:
        return np.arange(self.periods) <= self.latest_period[:, None]

    @cached_property
    def is_observed(self) -> Mask:
        """What older claims had paid by the listing's first valuation belongs to no one period."""
        accident_year = self.accident_year[:, None]
        after_the_first = accident_year + np.arange(self.periods) > self.first_valuation
        return self.is_past & (after_the_first | (accident_year >= self.first_valuation))

    def at_the_latest(self, cells: Floats) -> Floats:
        return cells[np.arange(len(cells)), self.latest_period]


@dataclass(frozen=True, eq=False)
class Stabilised:
    """The claims as next year's would be paid, in four steps."""

    listed: Payments
    factors: Floats
    """By accident year and period: the factor that revalues an amount of that time to next year's claims."""
    first_year: int
    terms: LongTail
    priority: float
    cells_used: Mask
    """By accident year and period: those that estimation may use."""

    @cached_property
    def is_used(self) -> Mask:
        """Whether each claim belongs to an accident year that is used in estimation."""
        return np.any(self.cells_used, axis=1)[self.listed.accident_year - self.first_year]

    @property
    def periods_seen(self) -> int:
        return int(np.flatnonzero(self.cells_used.any(axis=0)).max(initial=0)) + 1

    # 1. Revalue

    @cached_property
    def due(self) -> Floats:
        """The payments, before any commutation."""
        return self.listed.paid * self.factors[self.listed.accident_year - self.first_year]

    @cached_property
    def payment_factors(self) -> Floats:
        return self.factors * self.terms.commuted(self.listed.periods)

    @cached_property
    def paid(self) -> Floats:
        return self.listed.paid * self.payment_factors[self.listed.accident_year - self.first_year]

    @cached_property
    def reserve(self) -> Floats:
        return self.listed.reserve * self.factors[self.listed.accident_year - self.first_year]

    # 2. Payout rates

    @cached_property
    def payout_rates(self) -> Floats:
        """hₖ = the payments of period k / (all payments from k on + the latest reserves), over the large claims.

        Amounts are first divided by (1 + u)ᵏ, which puts payments on the same footing as reserves.
        """
        listed = self.listed
        large = exceeds(self.due.sum(axis=1) + listed.at_the_latest(self.reserve), self.priority) & self.is_used
        observed = listed.is_observed & self.cells_used[listed.accident_year - self.first_year]
        if large.any():
            observed &= large[:, None]
        growth = self.terms.unreserved_growth ** np.arange(listed.periods)
        paid = self.due / growth
        to_come = np.cumsum(paid[:, ::-1], axis=1)[:, ::-1] + listed.at_the_latest(self.reserve / growth)[:, None]
        paid_out, at_stake = (paid * observed).sum(axis=0), (to_come * observed).sum(axis=0)
        seen, periods = self.periods_seen, max(self.terms.last_due + 1, listed.periods)
        return _with_the_last_periods_pooled(paid_out[:seen], at_stake[:seen], periods)

    # 3. Run off

    @cached_property
    def run_off(self) -> Floats:
        """What a reserve of 1 at the end of period j (a row) pays in each later period k (a column).

        That is hₖ Π(1 − hₗ) (1 + u)ᵏ⁻ʲ, with the product over j < l < k. In the last period h is 1.
        """
        last, rates = self.terms.last_due, self.payout_rates
        table = np.zeros((self.listed.periods, len(rates)))
        for period, row in enumerate(table):
            if period >= last:
                row[period] = 1.0
                continue
            later = np.append(rates[period + 1 : last], 1.0)
            still_open = np.cumprod(np.append(1.0, 1 - later[:-1]))
            growth = self.terms.unreserved_growth ** np.arange(1, len(later) + 1)
            row[period + 1 : last + 1] = later * still_open * growth
        return table * self.terms.commuted(len(rates))

    # 4. Stabilise

    @cached_property
    def divisors(self) -> Floats:
        return self.terms.divisors(self.run_off.shape[1])

    @cached_property
    def positions(self) -> Floats:
        """Σ nₖ / dₖ at each year end, over the payments so far and the run-off of the reserve."""
        if self.terms.is_london:
            in_money = np.cumsum(self.paid, axis=1) + self.reserve * self.run_off.sum(axis=1)
            stabilised = in_money / self._london_divisors
        else:
            stabilised = np.cumsum(self.paid / self._divisors_so_far, axis=1) + self.reserve * self._reserve_factors
        is_nil = (np.cumsum(self.listed.paid, axis=1) + self.listed.reserve).round(6) == 0
        return np.where(is_nil, 0.0, stabilised)  # or a payment that came back in full would leave its inflation

    @property
    def _divisors_so_far(self) -> Floats:
        return self.divisors[: self.listed.periods]

    @cached_property
    def _reserve_factors(self) -> Floats:
        """What a reserve of 1 in each period comes to, once it is run off and stabilised."""
        return self.run_off @ (1 / self.divisors)

    @cached_property
    def _london_divisors(self) -> Floats:
        """An open claim is deflated wholly like its reserve, and a closed one at its last payment."""
        periods = np.arange(self.listed.periods)
        last_payment = np.maximum.accumulate(np.where(self.listed.paid != 0, periods, 0), axis=1)
        like_a_reserve = self.run_off.sum(axis=1) / self._reserve_factors
        return np.where(self.listed.reserve > 0, like_a_reserve, self.divisors[last_payment])

    # What the rest of the model takes

    def histories(self) -> tuple[Histories, Ints]:
        """The stabilised histories, and the listing's entry behind each.

        An open claim changes every year, listed or not.
        """
        listed = self.listed
        is_listed = np.diff(listed.entry, axis=1, prepend=-1) != 0
        row, period = np.nonzero(listed.is_past & (is_listed | (listed.reserve != 0)))
        year = listed.accident_year[row]
        return Histories(listed.claim[row], year, year + period, self.positions[row, period]), listed.entry[row, period]

    def largest_factors(self) -> Floats:
        """By accident year: the most by which any of its payments or reserves is multiplied."""
        of_a_payment = self.terms.commuted(self.listed.periods) / self._divisors_so_far
        factors = self.factors * np.maximum(of_a_payment, self._reserve_factors)
        latest_periods = self.listed.periods - 1 - np.arange(len(factors))
        return np.where(np.arange(self.listed.periods) <= latest_periods[:, None], factors, 0.0).max(axis=1)

    @cached_property
    def latest(self) -> Floats:
        return self.listed.at_the_latest(self.positions)

    def reserve_paid_out(self, rows: Ints) -> Floats:
        """The latest reserves of these claims, by the period in which they will be paid."""
        return self.listed.at_the_latest(self.reserve)[rows, None] * self.run_off[self.listed.latest_period[rows]]

    def completed(self, rows: Ints) -> Completed:
        payments = self.reserve_paid_out(rows)
        payments[:, : self.listed.periods] += self.paid[rows]
        if self.terms.is_london:
            return Completed(payments, payments / self.listed.at_the_latest(self._london_divisors)[rows, None])
        return Completed(payments, payments / self.divisors)


def _with_the_last_periods_pooled(paid_out: Floats, at_stake: Floats, periods: int) -> Floats:
    """The first period is only half a year on average, so it is never pooled. An empty one keeps the last rate."""
    first_pooled = max(len(paid_out) - POOLED_PERIODS, 1)
    paid_out, at_stake = (np.append(sums[:first_pooled], sums[first_pooled:].sum()) for sums in (paid_out, at_stake))
    rates = np.clip(ratio(paid_out, at_stake), 0.0, 1.0)
    last_measured = np.maximum.accumulate(np.where(at_stake > 0, np.arange(len(rates)), 0))
    return rates[last_measured][np.minimum(np.arange(periods), first_pooled)]
