"""The programme priced again under other choices, by the same steps as a run with that setting."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.what_if.choices import (
    AS_RUN,
    advice_for,
    estimated_trend,
    latest_diagonals,
    with_diagonals,
    without_the_most_influential_year,
)
from xl_schnieper.analysis.what_if.engine import Choice, WhatIf
from xl_schnieper.findings import Advice
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.declared import label_of
from xl_schnieper.inputs.settings.long_tail import LEAST_RATE, MOST_RATE
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.notation import percent
from xl_schnieper.model.pricing.severity import FAMILIES, Curve

_INFLATION_STEP = 0.01
"""Superimposed inflation is tried this much higher."""
_LONG_INFLATION_STEP, _DISCOUNT_STEP = 0.02, 0.01
"""The long-tail rates are tried this much higher and lower."""
_SIMULATIONS = 4000
"""The simulations of the count for each choice on a simulated basis. They leave a few tenths of a per cent of noise."""
NO_CLAUSE = Advice.of(clause="none")


class Repriced(NamedTuple):
    """The programme, after its aggregate terms and reinstatements."""

    claims: float
    severity: str
    expected_loss: float
    loaded_premium: float


@dataclass(frozen=True, eq=False)
class PriceWhatIf(WhatIf[Repriced]):
    pricing: Pricing
    """The price of the run itself."""

    @property
    def as_run(self) -> Repriced:
        return _summed(self.pricing)

    def change(self, advice: Advice) -> float:
        """The relative change in the premium. It is NaN if the run would be refused."""
        found = self.under(advice)
        return relative_change(self.as_run.loaded_premium, found.loaded_premium) if found else math.nan

    def choices(self, advised: Iterable[Advice]) -> list[Choice]:
        """The usual ones, and then the other settings that the warnings advise."""
        usual = [
            AS_RUN,
            *self._for_the_count(),
            *self._for_the_tail(),
            *self._for_the_size(),
            *self._for_the_long_tail(),
        ]
        tried = {choice.advice for choice in usual}
        others = [advice for advice in dict.fromkeys(advised) if advice.settings and advice not in tried]
        return [*usual, *(Choice("As a warning advises", advice) for advice in others)]

    def table(self, choices: Iterable[Choice]) -> pd.DataFrame:
        """Each row changes only the setting that it names."""
        table, as_run = self.outcomes(choices), self.as_run.loaded_premium
        return table.assign(change=[relative_change(as_run, premium) for premium in table["loaded_premium"]])

    def _measure(self, case: Case, advice: Advice) -> Repriced:
        return _summed(self._pricing(case, advice))

    def _pricing(self, case: Case, advice: Advice) -> Pricing:
        """Prices on the run's own basis, unless the advice is to change the basis."""
        if not advice:
            return self.pricing
        sizes, changed = self.pricing.sizes, dict(advice.settings)
        if changed.keys() == {"severity"} and sizes.evidence:  # the same curve serves
            family = case.settings.severity
            return replace(self.pricing, sizes=replace(sizes, fitted=sizes.evidence.law(family), family_set=family))
        if changed.keys() == {"discount"} and sizes.settlement and case.long_tail:
            settlement = replace(
                sizes.settlement, terms=replace(sizes.settlement.terms, discount=case.long_tail.discount)
            )
            return replace(self.pricing, sizes=replace(sizes, settlement=settlement))
        settings = replace(case.settings, simulations=min(case.settings.simulations, _SIMULATIONS))
        basis = case.assumptions.basis if "basis" in changed else self.pricing.basis
        return Bases(replace(case, settings=settings)).pricing(basis, case.layers)

    def _for_the_count(self) -> Iterator[Choice]:
        run = self.case.triangles
        if run.selection.last_diagonals:
            yield Choice("All diagonals", advice_for(with_diagonals(run, None), run))
        yield from latest_diagonals(run, run)
        if self.pricing.fit.triangles.judgement.trend is not None:
            yield Choice("No trend", Advice.of(trend="none"))
        yield from estimated_trend(run, run)
        yield from without_the_most_influential_year(run, run)

    def _for_the_tail(self) -> Iterator[Choice]:
        if self.pricing.fit.triangles.judgement.tail:
            yield Choice("No tail", Advice.of(tail="none"))
        if not self.case.triangles.judgement.tail:
            yield Choice("Tail extrapolated", Advice.of(tail="extrapolate"))

    def _for_the_size(self) -> Iterator[Choice]:
        sizes = self.pricing.sizes
        if not sizes.given:
            for family, kind in (FAMILIES | {Curve.family: Curve}).items():
                if family != sizes.family_set:
                    yield Choice(kind.title, Advice.of(severity=family))
            if sizes.evidence and sizes.evidence.benchmark:
                yield Choice("No benchmark", Advice.of(benchmark="none"))
        if self.case.portfolio:
            rate = self.case.assumptions.past_inflation.superimposed + _INFLATION_STEP
            yield Choice("A point more inflation", Advice.of(superimposed=percent(rate)))
        if sizes.limits.profile.binds:
            yield Choice("No policy limit", Advice.of(policy_limit="none"))

    def _for_the_long_tail(self) -> Iterator[Choice]:
        if not self.pricing.sizes.settlement:
            return
        terms = self.pricing.sizes.settlement.terms
        steps = {"future_inflation": _LONG_INFLATION_STEP, "reserve_inflation": _LONG_INFLATION_STEP}
        if terms.clause:
            yield Choice("No clause", NO_CLAUSE)
        if "discount" in self.case.assumptions.rates:
            steps["discount"] = _DISCOUNT_STEP
        for name, step in steps.items():
            for moved in (step, -step):
                rate = round(getattr(terms, name) + moved, 4)
                if LEAST_RATE <= rate <= MOST_RATE:
                    yield Choice(f"{label_of(name)} {moved:+z.0%}", Advice.of(**{name: percent(rate)}))


def _summed(pricing: Pricing) -> Repriced:
    prices = pricing.summed(pricing.layer_prices)
    loss, premium = sum(price.law.mean() for price in prices), sum(price.loaded_premium for price in prices)
    return Repriced(pricing.claims_a_year, pricing.sizes.family, loss, premium)
