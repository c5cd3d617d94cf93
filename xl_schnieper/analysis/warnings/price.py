"""What the user must be told about a price. Each effect is a share of the programme's."""

from collections.abc import Iterator

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.cross_checks import CrossChecks
from xl_schnieper.analysis.warnings.layers import LEAST_EFFECT, layer_warnings
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.phrases import counted, number, typed

_YEARS_NEEDING_AN_INDEX = 5
"""At 3 % a year, fewer leave the average claim less than a tenth too small."""
_ILLUSTRATIVE_INFLATION = "3%"
_MONEY_HAS_AGED = 1.05
"""Premiums that are not on-levelled are warned of once the oldest year is revalued by this factor."""


def price_warnings(case: Case, checks: CrossChecks) -> Iterator[Finding]:
    pricing = checks.pricing
    yield from _not_revalued(case)
    yield from _premium_in_old_money(case)
    yield from _about_policy_limits(pricing)
    yield from layer_warnings(checks)


def _not_revalued(case: Case) -> Iterator[Finding]:
    portfolio, assumptions = case.portfolio, case.assumptions
    if not portfolio or assumptions.knows_past_inflation or "superimposed" in assumptions.rates:
        return
    has_future_inflation = assumptions.long_tail and assumptions.long_tail.revalues
    if len(portfolio.years) >= _YEARS_NEEDING_AN_INDEX or has_future_inflation:
        yield Finding(
            "claims-not-revalued",
            f"The claims of {len(portfolio.years)} years are not revalued, so the old ones are too small by past "
            "inflation. Give an index, or set Inflation: to 0% if they are in today's money already.",
            0.0,
            advice=Advice.of(inflation=_ILLUSTRATIVE_INFLATION),
        )


def _premium_in_old_money(case: Case) -> Iterator[Finding]:
    """An estimated trend absorbs steady rate changes, and a given one may stand for them."""
    portfolio, settings = case.portfolio, case.settings
    if not portfolio or settings.on_level is not None or case.triangles.judgement.trend is not None:
        return
    if portfolio.exposures.is_premium_of_its_day and portfolio.price_factors[0] > _MONEY_HAS_AGED:
        yield Finding(
            "premium-in-old-money",
            "The claims are revalued, but the premiums do not seem to be on-levelled, which overstates the frequency. "
            "Set On level to the rate changes, to index, or to none if the premiums are at today's rates already.",
            0.0,
            advice=Advice.of(on_level="index"),
        )


def _about_policy_limits(pricing: Pricing) -> Iterator[Finding]:
    limits = pricing.sizes.limits
    if limits.exceeding:
        yield Finding(
            "policy-limit-exceeded",
            f"The policy limit is exceeded by {counted(limits.exceeding, 'claim')}, and the price caps every claim "
            "at it. If costs are paid on top of the limit, raise it by them.",
            0.0,
            advice=Advice.of(policy_limit="none"),
        )
    cluster = limits.cluster
    if not cluster:
        return
    found = f"{cluster.claims} claims stand at exactly {number(cluster.amount)}"
    if not cluster.is_ceiling:
        yield Finding(
            "policy-limit-possible",
            f"{found}, and {cluster.above} above. If that is the limit of some policies, give each claim's in a column "
            "headed Policy limit. Until then, those claims are treated as uncensored.",
            LEAST_EFFECT,
        )
    elif not limits.profile.binds:
        yield Finding(
            "policy-limit-found",
            f"{found}, which looks like a policy limit. They are treated as right-censored, and next year's claims as "
            f"unlimited. Set Policy limit to {typed(cluster.amount)}, or to none if it is no limit.",
            0.0,
            advice=Advice.of(policy_limit=typed(cluster.amount)),
        )
