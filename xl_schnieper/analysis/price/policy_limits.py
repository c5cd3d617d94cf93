"""The policy limits of a run: those that censor the listing, and those that cap next year's claims."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import Floats, Mask
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.claims.revaluation import Revaluation
from xl_schnieper.model.long_tail.settlement import Settlement
from xl_schnieper.model.pricing.policy_limits import Cluster, Profile, clusters
from xl_schnieper.phrases import number

_RECENT_CLAIMS = 100
"""Next year's limits are those of the latest accident years that together hold this many claims."""
_CLEARLY_ABOVE = 1.01
"""A claim is said to exceed its limit from this multiple of it."""


@dataclass(frozen=True, eq=False)
class PolicyLimits:
    profile: Profile
    """The limits of next year's policies."""
    past: Floats
    """The revalued limit of each claim."""
    highest: float = math.inf
    """The amount up to which the listing can show the size of claims."""
    cluster: Cluster | None = None
    """Claims at one amount that looks like a limit, and that no setting or column explains."""
    exceeding: int = 0
    """Claims that stand above the limit that was given for them."""

    def under(self, settlement: Settlement | None, priority: float) -> "PolicyLimits":
        """A policy's limit is in money, so a clause that raises the priority brings it nearer."""
        if not (settlement and settlement.terms.clause):
            return self
        index_factor = settlement.index_factor(priority)
        limits = tuple(limit / index_factor for limit in self.profile.limits)
        highest = self.highest / index_factor
        profile = self.profile._replace(limits=limits)
        return replace(self, profile=profile, highest=highest if highest > priority else math.inf)

    def censored(self, claims: Positions) -> Positions:
        return replace(claims, amounts=np.minimum(claims.amounts, self.past[:, None]))


def limits_as_set(settings: Settings) -> PolicyLimits:
    """The limits from the Policy limit setting, which is all that is known without a listing."""
    limit, priority = settings.policy_limit or math.inf, settings.priority[0]
    if limit <= priority:
        cause = f"{number(limit)} is not above the priority of {number(priority)}, so no claim could exceed that"
        raise InputError.at("Policy limit", cause, "Give it in the unit of the priority, or lower the priority")
    return PolicyLimits(Profile((limit,)), np.zeros(0))


def limits_of(portfolio: Portfolio, revaluation: Revaluation, claims: Positions, above: float) -> PolicyLimits:
    """The limits of the claims that were ever `above` an amount.

    A column gives the past limits, and next year's unless the setting does. A cluster of equal claims only censors.
    """
    settings, (listed, factors) = portfolio.settings, revaluation.latest_of(claims.claim)
    profile, column = limits_as_set(settings).profile, portfolio.listing.policy_limits
    if column is not None:
        given = column[claims.claim]
        if settings.policy_limit is None and len(given):
            oldest_row = np.sort(claims.row)[-_RECENT_CLAIMS:][0]
            profile = Profile.of(given[claims.row >= oldest_row])
    else:
        given = np.full(len(listed), profile.limits[0])
    exceeding = int((listed > _CLEARLY_ABOVE * given).sum())
    cluster = None
    if column is None and settings.policy_limit != math.inf:
        cluster = _unexplained_cluster(listed, given, claims.latest > above, above)
    if cluster and cluster.is_ceiling and _was_often_exceeded(cluster, listed, claims):
        cluster = None
    if cluster and cluster.is_ceiling:
        given = np.minimum(given, cluster.amount)
    highest = float(given.max(initial=0.0))
    return PolicyLimits(profile, given * factors, highest if highest > above else math.inf, cluster, exceeding)


def _was_often_exceeded(ceiling: Cluster, listed: Floats, claims: Positions) -> bool:
    """Where some claims stand above a ceiling today, those that have fallen to it from above speak against it too."""
    have_fallen = (claims.peak > _CLEARLY_ABOVE * claims.latest) & np.isclose(listed, ceiling.amount)
    ever_above = ceiling.above + int(have_fallen.sum())
    return ceiling.above > 0 and not ceiling._replace(above=ever_above).is_ceiling


def _unexplained_cluster(listed: Floats, given: Floats, large: Mask, priority: float) -> Cluster | None:
    """A cluster among the large claims below their limit.

    It is not the highest limit if other claims have reached the given one.
    """
    cluster = next(iter(clusters(listed[large & (_CLEARLY_ABOVE * listed < given)])), None)
    if cluster and cluster.is_ceiling and (cluster.amount <= priority or (listed >= given).any()):
        return None
    return cluster
