"""The programme priced again under other choices, by the same steps as a run with that setting."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.what_if import count as what_if
from xl_schnieper.errors import InputError
from xl_schnieper.findings import NO_ADVICE, Advice
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.long_tail.kinds import LEAST_RATE, MOST_RATE
from xl_schnieper.inputs.settings.declared import label_of
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.estimation.trend import estimate_trend
from xl_schnieper.model.pricing.severity import FAMILIES, Curve
from xl_schnieper.phrases import percent

_INFLATION_STEP = 0.01
"""Superimposed inflation is tried this much higher."""
_LONG_INFLATION_STEP, _DISCOUNT_STEP = 0.02, 0.01
"""The long-tail rates are tried this much higher and lower."""
_SIMULATIONS = 4000
"""Of the count, for each choice on a simulated basis. That leaves a few tenths of a per cent of noise in a premium."""
NO_CLAUSE = Advice.of(clause="none")


class Repriced(NamedTuple):
    """The programme, after its aggregate terms and reinstatements."""

    claims: float
    severity: str
    expected_loss: float
    loaded_premium: float


@dataclass(frozen=True, eq=False)
class Repricer:
    case: Case
    pricing: Pricing
    _known: dict[Advice, Repriced | None] = field(default_factory=dict, repr=False)

    @property
    def as_run(self) -> Repriced:
        return summed(self.pricing)

    def under(self, advice: Advice) -> Repriced | None:
        """On the same basis, unless the advice is another. None if a run with that change would be refused."""
        if advice not in self._known:
            try:
                self._known[advice] = summed(self._pricing(advice))
            except InputError:
                self._known[advice] = None
        return self._known[advice]

    def under_each(self, choices: Iterable[Advice]) -> dict[Advice, Repriced]:
        """Of those that a run would accept."""
        tried = {advice: self.under(advice) for advice in choices}
        return {advice: found for advice, found in tried.items() if found}

    def change(self, advice: Advice) -> float:
        """In the premium, as a share. NaN if the run would be refused."""
        found = self.under(advice)
        return relative_change(self.as_run.loaded_premium, found.loaded_premium) if found else math.nan

    def choices(self, advised: Iterable[Advice]) -> dict[Advice, str]:
        """The usual ones, and those that the warnings advise, each with its label."""
        choices = {advice: label for label, advice in self._usual_choices()}
        for advice in advised:
            if advice.settings:
                choices.setdefault(advice, "As a warning advises")
        return choices

    def table(self, choices: Mapping[Advice, str]) -> pd.DataFrame:
        """Each row changes only the setting that it names."""
        rows = [
            (choices[advice], str(advice), *found, self.change(advice))
            for advice, found in self.under_each(choices).items()
        ]
        return pd.DataFrame(rows, columns=["choice", "setting", *Repriced._fields, "change"]).set_index("choice")

    def _pricing(self, advice: Advice) -> Pricing:
        if not advice:
            return self.pricing
        case, sizes, changed = self.case.following(advice), self.pricing.sizes, dict(advice.settings)
        if changed.keys() == {"severity"} and sizes.evidence:  # the same curve serves
            family = case.settings.severity
            return replace(self.pricing, sizes=replace(sizes, fitted=sizes.evidence.law(family), family_set=family))
        if changed.keys() == {"discount"} and sizes.settlement and case.long_tail:
            settlement = replace(sizes.settlement, terms=case.long_tail)
            return replace(self.pricing, sizes=replace(sizes, settlement=settlement))
        settings = replace(case.settings, simulations=min(case.settings.simulations, _SIMULATIONS))
        basis = case.assumptions.basis if "basis" in changed else self.pricing.basis
        return Bases(replace(case, settings=settings)).pricing(basis, case.layers)

    def _usual_choices(self) -> Iterator[tuple[str, Advice]]:
        yield what_if.AS_RUN, NO_ADVICE
        yield from self._for_the_count()
        yield from self._for_the_tail()
        yield from self._for_the_size()
        yield from self._for_the_long_tail()

    def _for_the_count(self) -> Iterator[tuple[str, Advice]]:
        settings, data = self.case.settings, self.case.triangles
        if settings.last_diagonals:
            every = replace(data, selection=replace(data.selection, last_diagonals=None))
            yield "All diagonals", what_if.settings_for(every, data)
        for count in what_if.diagonals_to_try(data):
            if count != settings.last_diagonals:
                # A few diagonals cannot show a trend, and are another way of allowing for one.
                instead = {"trend": "none"} if settings.trend == "estimate" else {}
                yield f"Latest {count} diagonals", Advice.of(last_diagonals=count, **instead)
        if self.pricing.fit.triangles.judgement.trend is not None:
            yield "No trend", Advice.of(trend="none")
        rate = None if settings.trend == "estimate" else estimate_trend(data)
        if rate is not None:
            yield f"Trend of {rate:+.1%} a year", Advice.of(trend="estimate")
        year = what_if.most_influential_year(data)
        if year is not None:
            yield what_if.without_label(year), what_if.settings_for(what_if.without_year(data, year), data)

    def _for_the_tail(self) -> Iterator[tuple[str, Advice]]:
        if self.pricing.fit.triangles.judgement.tail:
            yield "No tail", Advice.of(tail="none")
        if not self.case.triangles.judgement.tail:
            yield "Tail extrapolated", Advice.of(tail="extrapolate")

    def _for_the_size(self) -> Iterator[tuple[str, Advice]]:
        sizes = self.pricing.sizes
        if not sizes.given:
            for family, kind in (FAMILIES | {Curve.family: Curve}).items():
                if family != sizes.family_set:
                    yield kind.title, Advice.of(severity=family)
            if sizes.evidence and sizes.evidence.benchmark:
                yield "No benchmark", Advice.of(benchmark="none")
        if self.case.portfolio:
            rate = self.case.assumptions.past_inflation.superimposed + _INFLATION_STEP
            yield "A point more inflation", Advice.of(superimposed=percent(rate))
        if sizes.limits.profile.binds:
            yield "No policy limit", Advice.of(policy_limit="none")

    def _for_the_long_tail(self) -> Iterator[tuple[str, Advice]]:
        terms = self.case.long_tail
        if not terms:
            return
        steps = {"future_inflation": _LONG_INFLATION_STEP, "reserve_inflation": _LONG_INFLATION_STEP}
        if terms.clause:
            yield "No clause", NO_CLAUSE
        if "discount" in self.case.assumptions.rates:
            steps["discount"] = _DISCOUNT_STEP
        for name, step in steps.items():
            for moved in (step, -step):
                rate = round(getattr(terms, name) + moved, 4)
                if LEAST_RATE <= rate <= MOST_RATE:
                    yield f"{label_of(name)} {moved:+.0%}", Advice.of(**{name: percent(rate)})


def summed(pricing: Pricing) -> Repriced:
    prices = pricing.summed(pricing.layer_prices)
    loss, premium = sum(price.law.mean() for price in prices), sum(price.loaded_premium for price in prices)
    return Repriced(pricing.frequency.mean, pricing.sizes.family, loss, premium)
