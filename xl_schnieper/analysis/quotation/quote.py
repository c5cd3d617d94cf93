"""A price with what supports it: the cross-checks, the other choices, and the warnings ranked by their effect."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import pandas as pd

from xl_schnieper.analysis.count.claim_trends import Inflation, ListedClaims
from xl_schnieper.analysis.count.fits import bases_of
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation import long_tail_tables
from xl_schnieper.analysis.quotation.allowances import walk
from xl_schnieper.analysis.quotation.cross_checks import CrossChecks
from xl_schnieper.analysis.quotation.offers import judged
from xl_schnieper.analysis.warnings.advice import in_words
from xl_schnieper.analysis.warnings.count import by_effect
from xl_schnieper.analysis.warnings.late_drop_outs import late_drop_outs
from xl_schnieper.analysis.warnings.layers import layer_notes
from xl_schnieper.analysis.warnings.long_tail import long_tail_warnings
from xl_schnieper.analysis.warnings.price import price_warnings
from xl_schnieper.analysis.what_if.engine import Choice
from xl_schnieper.analysis.what_if.price import PriceWhatIf
from xl_schnieper.errors import InputError
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.phrases import capitalised, change, rounded

_VISIBLE = 0.005
"""A smaller change in the premium rounds to 0 %."""


@dataclass(frozen=True, eq=False)
class Quote:
    case: Case
    bases: Bases
    basis: str
    """The basis that is quoted."""
    count_warnings: Callable[[], Iterable[Finding]]
    """Gives the warnings about the data and the count. A formula needs them only for its notes, and they take time."""
    _pricings: dict[str, Pricing] = field(default_factory=dict, repr=False)
    """Those that have been made so far, by basis."""

    @property
    def pricing(self) -> Pricing:
        return self.on(self.basis)

    def on(self, basis: str) -> Pricing:
        if basis not in self._pricings:
            self._pricings[basis] = self.bases.pricing(basis, self.case.layers)
        return self._pricings[basis]

    @cached_property
    def on_each_basis(self) -> dict[str, Pricing]:
        """The prices on each basis that a run shows.

        A basis is left out if it has too few claims above the priority, or an unlimited layer costs infinitely much.
        """
        found = {}
        for basis in (*bases_of(self.case.settings), RECOMMENDED):
            with suppress(InputError):
                found[basis] = self.on(basis)
        return found

    @cached_property
    def allowances(self) -> pd.DataFrame:
        return walk(self.bases, self.on(RECOMMENDED))

    @cached_property
    def offers(self) -> pd.DataFrame:
        """The offers compared with our price. It is empty if no layer has one."""
        return judged(self.pricing, self.case)

    @cached_property
    def checks(self) -> CrossChecks:
        return CrossChecks(self.pricing, self.case)

    @cached_property
    def repricer(self) -> PriceWhatIf:
        return PriceWhatIf(self.case, self.pricing)

    @cached_property
    def warnings(self) -> list[Finding]:
        found = [*self.count_warnings(), *price_warnings(self.case, self.checks)]
        found += long_tail_warnings(self.case, self.pricing)
        at_the_priority = self.on_each_basis.get("fitted") if self.pricing.sizes.is_the_one_curve else self.pricing
        falls = at_the_priority and late_drop_outs(at_the_priority, self.case.portfolio)
        if not falls:
            return by_effect(map(self._tried, found))
        # It says more than the count's warning on the same drop-outs, and the price's whole stake ranks it.
        others = [warning for warning in found if not falls.advice or warning.advice != falls.advice]
        return by_effect([self._tried(falls, falls.effect), *map(self._tried, others)])

    @cached_property
    def notes(self) -> list[Finding]:
        """The notes that stand beside the layers' ranges."""
        return list(layer_notes(self.checks))

    @cached_property
    def what_if(self) -> pd.DataFrame:
        return self.repricer.table(self.choices)

    def what_if_fitted(self) -> pd.DataFrame:
        """The same choices on the fitted basis, with the headline that each gives as `quoted_premium`."""
        quoted = self.what_if.set_index("setting")["loaded_premium"]
        fitted = self.on_each_basis.get("fitted", self.pricing)
        table = self.what_if if fitted is self.pricing else PriceWhatIf(self.case, fitted).table(self.choices)
        return table.assign(quoted_premium=table["setting"].map(quoted))

    @cached_property
    def choices(self) -> list[Choice]:
        return self.repricer.choices(self.advised)

    @cached_property
    def alternatives(self) -> dict[Advice, float]:
        """The premium under what the warnings advise, and without a trend or a benchmark that the user has set."""
        choices = self.advised.copy()
        if self.case.triangles.judgement.trend is not None:
            choices.append(Advice.of(trend="none"))
        if self.case.settings.market_benchmark and not self.pricing.sizes.given:
            choices.append(Advice.of(benchmark="none"))
        tried = {advice: self.repricer.under(advice) for advice in choices}
        return {advice: found.loaded_premium for advice, found in tried.items() if found}

    @cached_property
    def inflation(self) -> Inflation | None:
        portfolio = self.case.portfolio
        return ListedClaims(portfolio, self.case.triangles).inflation_shown() if portfolio else None

    def tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """The tables behind the price. Each is computed only when it is called."""
        tables = self.checks.tables() | {"what_if": lambda: self.what_if.copy()}
        if any(layer.has_an_offer for layer in self.case.layers):
            tables["offers"] = lambda: self.offers.copy()
        if self.pricing.layers[0].option:
            tables["options"] = self.pricing.options
        if self.basis == RECOMMENDED:
            tables["allowances"] = lambda: self.allowances.copy()
        settlement = self.pricing.sizes.settlement
        if settlement:
            tables["steps"] = partial(long_tail_tables.steps, self.pricing, settlement)
            tables["timing"] = partial(long_tail_tables.timing, self.pricing, settlement)
            tables["payments"] = partial(long_tail_tables.payment_patterns, self.pricing)
        return tables

    @property
    def advised(self) -> list[Advice]:
        return [warning.advice for warning in self.warnings if warning.advice]

    def _tried(self, warning: Finding, effect: float | None = None) -> Finding:
        """Adds the premium under the warning's advice. That change becomes its effect, unless another is given."""
        advice = warning.advice
        found = self.repricer.under(advice) if advice else None
        if not found:
            return warning
        condition = _condition_of(warning)
        share, premium = self.repricer.change(advice), rounded(found.loaded_premium)
        if abs(share) < _VISIBLE:
            return warning.with_sentence(f"{condition}, the premium stays {premium}.", effect or 0)
        return warning.with_sentence(f"{condition}, the premium is {premium} ({change(share)}).", effect or abs(share))


def _condition_of(warning: Finding) -> str:
    """Its advice, as the start of a sentence."""
    if warning.kind == "question":
        return f"If it is read {warning.answers[1].label}"
    return "With that selection" if warning.advice.drop_rates else capitalised(in_words(warning.advice))
