"""The severity that the settings ask for, and why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_schnieper.analysis.count.claim_trends import ListedClaims
from xl_schnieper.analysis.price.policy_limits import PolicyLimits, limits_as_set, limits_of
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.claims.crossings import exceeds
from xl_schnieper.model.claims.revaluation import Revaluation
from xl_schnieper.model.estimation.part_year import with_the_part_year
from xl_schnieper.model.long_tail.settlement import Completed, Settlement, stabilising_factor
from xl_schnieper.model.pricing.curve import ThresholdGrid
from xl_schnieper.model.pricing.development import Development
from xl_schnieper.model.pricing.evidence import FEWEST_CLAIMS, Evidence
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Severity
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import counted, number

GIVE_PARAMETERS = "set Severity parameters, like alpha=1.8"
_AS_GIVEN = "Its parameters were given, and are taken as known."
_FAR_OFF = 1e4
"""A median claim this many times further above the priority, or nearer to it, is in another unit."""


@dataclass(frozen=True, eq=False)
class Sizes:
    """The size of claims in one run. Its laws are those before any policy limit."""

    fitted: Severity
    family_set: str | None
    """The Severity setting. None if the parameters were given."""
    limits: PolicyLimits
    evidence: Evidence | None
    settlement: Settlement | None
    """How claims are paid.

    It is given under long-tail terms, and the laws and limits then refer to stabilised amounts.
    """
    revaluation: Revaluation | None = None
    """How the listing's claims were revalued."""
    is_the_one_curve: bool = False
    """Whether it comes from the listing's one curve. Otherwise it is that of the claims above the priority."""

    @property
    def fitted_above(self) -> float:
        """Where the families begin. Below that, the law follows the developed curve."""
        if self.given or not self.evidence:
            return self.fitted.priority
        return float(self.evidence.grid.thresholds[self.evidence.first_step])

    @property
    def given(self) -> bool:
        return self.family_set is None

    @cached_property
    def replicates(self) -> Severity:
        """The bootstrap replicates of the law. If its parameters were given, it is only the law itself."""
        return self.evidence.replicates(self.family_set) if self.evidence and self.family_set else self.fitted

    @property
    def has_the_prior(self) -> bool:
        return bool(self.evidence and self.evidence.has_the_prior)

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each family in the law."""
        return self.evidence.comparison.weights if self.evidence and self.family_set == "auto" else {self.family: 1.0}

    @property
    def reason(self) -> str:
        if self.given or not self.evidence:
            return _AS_GIVEN
        count = counted(self.evidence.count if self.family == Curve.family else self.evidence.count_fitted, "claim")
        if self.family_set != "auto":
            return f"The family was set, and is fitted to {count}, developed to ultimate."
        weights = ", ".join(f"{FAMILIES[family].title} {weight:.0%}" for family, weight in self.weights.items())
        return f"The families are averaged, with weights from their fit to the developed curve of {count}: {weights}."

    @property
    def family(self) -> str:
        return self.fitted.core.family

    def limited(self, severity: Severity) -> Severity:
        return self.limits.profile.applied(severity)


def sizes_of(case: Case, data: Triangles, *, by_size: bool) -> Sizes:
    """The severity above the priority. `data` has the trend and the tail in force."""
    if case.portfolio:
        return _from_a_listing(case, ListedClaims(case.portfolio, with_the_part_year(data)), by_size)
    return _from_triangles(case)


def _from_a_listing(case: Case, listed: ListedClaims, by_size: bool) -> Sizes:
    settings, portfolio, priority = case.settings, listed.portfolio, case.settings.priority[0]
    settlement = settlement_of(portfolio.revaluation)
    limits = limits_of(portfolio, portfolio.revaluation, listed.claims, priority).under(settlement, priority)
    claims, evidence = limits.censored(listed.claims), None
    if claims.count_above(priority) >= fewest_claims(settings):
        development = Development(claims, priority, listed.size_trend if by_size else None)
        grid = ThresholdGrid(development, limits.past, limits.highest, priority)
        benchmark = None if settings.severity_parameters else settings.market_benchmark
        evidence = Evidence(grid, settings.seed, benchmark, listed.all_listed_from if by_size else 0.0)
    if settings.severity_parameters:
        given = _given(dict(settings.severity_parameters), settings.severity, priority)
        return Sizes(given, None, limits, evidence, settlement, portfolio.revaluation)
    if not evidence:
        cause = f"{counted(claims.count_above(priority), 'claim')} above {number(priority)} are too few to estimate it"
        raise InputError.at("Severity", cause, f"Lower the priority, or {GIVE_PARAMETERS}")
    return Sizes(
        evidence.law(settings.severity), settings.severity, limits, evidence, settlement, portfolio.revaluation
    )


def fewest_claims(settings: Settings) -> int:
    return 1 if settings.market_benchmark else FEWEST_CLAIMS


def _from_triangles(case: Case) -> Sizes:
    settings, terms = case.settings, case.long_tail
    settlement = Settlement(terms, Completed.by_pattern(terms, np.ones(1)), len(terms.pattern)) if terms else None
    limits = limits_as_set(settings).under(settlement, settings.priority[0])
    if not settings.severity_parameters:
        raise InputError.at(
            "Severity", "triangles do not show the size of claims", f"Give a listing, or {GIVE_PARAMETERS}"
        )
    given = _given(dict(settings.severity_parameters), settings.severity, settings.priority[0])
    if settlement:
        given = _stabilised(given, stabilising_factor(settlement.terms), case.layers)
    return Sizes(given, None, limits, None, settlement)


def settlement_of(revaluation: Revaluation) -> Settlement | None:
    settlement = revaluation.settlement
    if settlement and not len(settlement.claims.payments):
        raise InputError.at("Claims", "all are zero, so nothing shows when they are paid", "Remove the long-tail terms")
    return settlement


def _stabilised(severity: Severity, factor: float, layers: Sequence[Layer]) -> Severity:
    """Triangles cannot be counted again, so their claims are scaled, and the priority with them."""
    priority, values = severity.priority * factor, severity.parameters
    short = [layer for layer in layers if exceeds(np.array(priority), layer.priority)]
    if short:
        cause = f"future inflation lifts the triangles' priority to {priority:,.0f}, and smaller claims are unknown"
        raise InputError.at(f"Layer '{short[0].label}'", cause, "Give triangles at a lower priority, or a listing")
    if "beta" in values:
        values["beta"] *= factor
    if "mu" in values:
        values["mu"] += math.log(factor)
    return replace(severity, priority=priority, values=np.array(list(values.values()))[:, None])


def _given(parameters: dict[str, float], family: str, priority: float) -> Severity:
    kind = next(kind for kind in FAMILIES.values() if kind.names == tuple(parameters))
    if family not in ("auto", kind.family):
        cause = f"they are those of {kind.family}, and Severity is {family}"
        raise InputError.at("Severity parameters", cause, "Set Severity to auto, or change them")
    severity = kind(priority, np.array(list(parameters.values()))[:, None])
    median = severity.exceeded(np.array([0.5]))[0]
    if not 1 / _FAR_OFF < median / priority - 1 < _FAR_OFF:
        cause = f"they put the median claim at {median:,.0f}, against a priority of {number(priority)}"
        raise InputError.at("Severity parameters", cause, "Give them in the unit of the priority")
    return severity
