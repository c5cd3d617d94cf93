"""A listing's claims as next year's: by accident year, or under long-tail terms by year of payment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_schnieper.inputs.listing.reader import Listing
from xl_schnieper.inputs.long_tail.terms import long_tail_terms
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.long_tail.payments import Payments, Stabilised
from xl_schnieper.model.long_tail.settlement import Completed, Settlement, largest_first, stabilising_factor
from xl_schnieper.model.long_tail.terms import LongTail


@dataclass(frozen=True, eq=False)
class Revaluation:
    listing: Listing
    settings: Settings
    index: dict[int, float]
    years: range
    quoted_year: int

    def __str__(self) -> str:
        inflation, superimposed, steps = self.settings.inflation, self.settings.superimposed, []
        if self.index:
            steps.append("by the index")
        elif inflation is not None:
            steps.append(f"at {inflation:.2%} a year")
        if superimposed:
            steps.append(f"by {superimposed:.2%} a year superimposed")
        text = f"to {self.quoted_year}, {' and '.join(steps)}" if steps else "none"
        if self.terms and self.terms.revalues:
            return f"{text}, with {self.terms.future_inflation:.2%} a year to each payment"
        return text

    # By accident year

    @cached_property
    def by_prices(self) -> Floats:
        if self.index:
            return self.index[self.quoted_year] / np.array([self.index[year] for year in self.years])
        return (1 + (self.settings.inflation or 0.0)) ** self._ages

    @cached_property
    def factors(self) -> Floats:
        """What brings each accident year's amounts to the quoted year. They keep the inflation up to their payment."""
        return self.by_prices * (1 + (self.settings.superimposed or 0.0)) ** self._ages

    @property
    def _ages(self) -> Floats:
        return self.quoted_year - np.array(self.years, dtype=float)

    # By year of payment

    @cached_property
    def terms(self) -> LongTail | None:
        return long_tail_terms(self.settings, self._past_inflation, has_payments=self.listing.paid is not None)

    @cached_property
    def stabilised(self) -> Stabilised | None:
        """If the terms work from the listing's own payments."""
        listing, terms = self.listing, self.terms
        if not terms or terms.pattern or listing.paid is None:
            return None
        listed = Payments.of(
            listing.histories, listing.paid, listing.first_valuation, self.years, listing.valuation_year
        )
        factors = self.factors[:, None] * self._future_for_past_inflation(terms, np.arange(listed.periods))
        return Stabilised(listed, factors, self.years[0], terms, self.settings.priority[0])

    def _future_for_past_inflation(self, terms: LongTail, periods: Ints) -> Floats:
        """(1 + g)ᵏ index(i) / index(i + k). It replaces the inflation that an amount holds, which so counts once."""
        if not terms.revalues:
            return np.ones(len(periods))
        if self.index:
            log_levels = self._log_levels(np.array(self.years)[:, None] + periods)
            past = np.exp(log_levels - log_levels[:, :1])
        else:  # without a past rate, payments are taken to have grown as reserves expect
            past = (1 + (self.settings.inflation or terms.reserve_inflation)) ** periods
        return (1 + terms.future_inflation) ** periods / past

    @property
    def _past_inflation(self) -> float | None:
        """An Inflation of 0 says that the claims are in today's money already, and so gives no rate."""
        if not self.index:
            return self.settings.inflation or None
        first = self.years[0]
        last = self.listing.valuation_year if self.listing.valuation_year > first else self.quoted_year
        growth = np.diff(self._log_levels(np.array([first, last])))[0]
        return float(np.expm1(ratio(growth, last - first)))

    def _log_levels(self, years: Ints) -> Floats:
        """The index need not have the years between the last accident year and the quoted one."""
        known = sorted(year for year, level in self.index.items() if level > 0)
        return np.interp(years, known, np.log([self.index[year] for year in known]))

    # The result, either way

    @property
    def histories(self) -> Histories:
        return self._histories[0]

    @property
    def listed_entries(self) -> Ints:
        """The listing's entry behind each of the histories'."""
        return self._histories[1]

    @cached_property
    def _histories(self) -> tuple[Histories, Ints]:
        if self._by_payment:
            return self._by_payment.histories()
        claims = self.listing.histories
        amount = claims.amount * self.largest_factors[claims.accident_year - self.years[0]]
        return replace(claims, amount=amount), np.arange(len(amount))

    @property
    def _by_payment(self) -> Stabilised | None:
        return self.stabilised if self.terms and self.terms.revalues else None

    @cached_property
    def largest_factors(self) -> Floats:
        """By accident year: the most by which any amount is multiplied. Without payments, all are multiplied alike."""
        if self._by_payment:
            return self._by_payment.largest_factors()
        return self.factors * (stabilising_factor(self.terms) if self.terms and self.terms.pattern else 1.0)

    def latest_of(self, claims: Ints) -> tuple[Floats, Floats]:
        """These claims' latest amounts as listed, and the factors that have revalued them."""
        last = np.searchsorted(self.histories.claim, claims, side="right") - 1
        listed = self.listing.histories.amount[self.listed_entries[last]]
        of_its_year = self.largest_factors[self.histories.accident_year[last] - self.years[0]]
        if not self._by_payment:
            return listed, of_its_year
        own = ratio(self.histories.amount[last], listed)
        return listed, np.where(own > 0, own, of_its_year)

    @cached_property
    def settlement(self) -> Settlement | None:
        terms = self.terms
        if not terms:
            return None
        priority = self.settings.priority[0]
        stabilised = self.stabilised
        if stabilised:
            claims = stabilised.completed(largest_first(stabilised.latest, priority, terms))
            return Settlement(terms, claims, stabilised.listed.periods)
        latest = self.histories.amount[np.diff(self.histories.claim, append=-1) != 0]
        amounts = latest[largest_first(latest, priority, terms)] / stabilising_factor(terms)
        return Settlement(terms, Completed.by_pattern(terms, amounts), len(terms.pattern))
