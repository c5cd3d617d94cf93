"""A price with its guards: the cross-checks, the other choices, and the warnings ranked by what they do to it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from xl_schnieper.analysis import long_tail
from xl_schnieper.analysis.cross_checks import CrossChecks
from xl_schnieper.analysis.late_falls import late_falls
from xl_schnieper.analysis.listed_claims import Inflation, ListedClaims
from xl_schnieper.analysis.price_warnings import price_warnings
from xl_schnieper.analysis.pricing import Pricing
from xl_schnieper.analysis.repricing import Repricer, summed
from xl_schnieper.analysis.warnings import SMOOTHED, by_effect
from xl_schnieper.errors import NO_ADVICE, Advice, Caution
from xl_schnieper.inputs.case import Case
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.pricing.terms import PROGRAMME
from xl_schnieper.phrases import change, rounded

_VISIBLE = 0.005
"""A smaller change in the premium rounds to 0 %."""


@dataclass(frozen=True, eq=False)
class Quote:
    case: Case
    pricing: Pricing
    count_warnings: Callable[[], Iterable[str]]
    """Those of the data and the count, asked for only when needed."""

    @cached_property
    def checks(self) -> CrossChecks:
        return CrossChecks(self.pricing, self.case.portfolio)

    @cached_property
    def repricer(self) -> Repricer:
        return Repricer(self.case, self.pricing)

    @cached_property
    def warnings(self) -> list[str]:
        found = [*self.count_warnings(), *price_warnings(self.case, self.checks, self.repricer)]
        found += long_tail.long_tail_warnings(self.case, self.pricing)
        falls = late_falls(self.checks)
        if not falls:
            return by_effect(map(self._tried, found))
        # It says more than the count's warning on the same drop-outs, and the price's whole stake ranks it.
        others = [warning for warning in found if not falls.advice or advice_of(warning) != falls.advice]
        return by_effect([Caution(self._tried(falls), falls.effect, falls.advice), *map(self._tried, others)])

    @cached_property
    def what_if(self) -> pd.DataFrame:
        return self.repricer.table(self._advised)

    @cached_property
    def alternatives(self) -> dict[Advice, float]:
        """The fitted premium under what the warnings advise, and without a trend or a benchmark that is in force."""
        settings, choices = self.case.settings, self._advised.copy()
        if settings.trend is not None:
            choices.append(Advice.of(trend="none"))
        if settings.benchmark and not self.pricing.sizes.given:
            choices.append(Advice.of(benchmark="none"))
        return {advice: found.loaded_premium for advice, found in self.repricer.under_each(choices).items()}

    @cached_property
    def inflation(self) -> Inflation | None:
        portfolio = self.case.portfolio
        return ListedClaims(portfolio, self.pricing.fit.triangles).inflation_shown() if portfolio else None

    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """Each to be worked out when wanted."""
        tables = self.checks.tables() | {"what_if": lambda: self.what_if.copy()}
        settlement = self.pricing.sizes.settlement
        if settlement:
            tables["steps"] = partial(long_tail.steps, self.pricing, settlement)
            tables["timing"] = partial(long_tail.timing, self.pricing, settlement)
            tables["payments"] = partial(long_tail.payment_patterns, self.pricing)
        return tables

    @property
    def _advised(self) -> list[Advice]:
        """As far as a fitted price can show it."""
        return [advice for advice in map(advice_of, self.warnings) if advice not in (NO_ADVICE, SMOOTHED)]

    def _tried(self, warning: str) -> str:
        """With the premium under its advice, and that change as its effect."""
        advice = advice_of(warning)
        if not advice:
            return warning
        if advice == SMOOTHED:
            return self._tried_smoothed(warning)
        found = self.repricer.under(advice)
        if not found:
            return warning
        share = self.repricer.change(advice)
        if abs(share) < _VISIBLE:
            return Caution(
                f"{warning} With {advice} the fitted premium stays {rounded(found.loaded_premium)}.", 0, advice
            )
        text = f"{warning} With {advice} the fitted premium is {rounded(found.loaded_premium)} ({change(share)})."
        return Caution(text, abs(share), advice)

    def _tried_smoothed(self, warning: str) -> str:
        if self.pricing.basis == "fitted" or not self.case.settings.simulations:
            return warning
        premium = summed(replace(self.pricing, bases=["smoothed"]), "smoothed").loaded_premium
        share = relative_change(self.pricing.quoted[PROGRAMME].loaded_premium, premium)
        return Caution(f"{warning} The premium is then {rounded(premium)} ({change(share)}).", abs(share), SMOOTHED)


def advice_of(warning: str) -> Advice:
    return warning.advice if isinstance(warning, Caution) else NO_ADVICE
