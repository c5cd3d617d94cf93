"""What the user must be told about a price under long-tail terms."""

from collections.abc import Iterator

import numpy as np

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.long_tail_tables import timing
from xl_schnieper.findings import UNMEASURED, Advice, Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing.positions.year_end_amounts import ROUNDING
from xl_schnieper.inputs.settings.assumptions import AS_SET
from xl_schnieper.model.arrays import Mask
from xl_schnieper.model.long_tail.payments import Payments
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.phrases import counted

_MOSTLY = 0.5
_MANY_OPEN = 0.25
"""The share of old claims still open from which a London clause is warned of. At half, its price is 40 % too high."""


def long_tail_warnings(case: Case, pricing: Pricing) -> Iterator[Finding]:
    settlement = pricing.sizes.settlement
    if not settlement:
        return
    yield from _about_inflation_in_triangles(case)
    extrapolated = timing(pricing, settlement).at[PROGRAMME, "extrapolated"]
    if extrapolated > _MOSTLY:
        yield Finding(
            "payments-extrapolated",
            f"{extrapolated:.0%} of the loss is paid later than any claim in the listing, at the rate of its last "
            f"periods, and all that remains after {settlement.terms.horizon} years. If claims are settled or commuted "
            "sooner, set Horizon, or give a Payment pattern.",
            UNMEASURED,
        )
    stabilised = case.portfolio.revaluation.stabilised if case.portfolio else None
    if stabilised:
        yield from _about_negative_reserves(case, stabilised.listed)
    if settlement.terms.is_london and stabilised:
        yield from _about_open_claims(
            case, stabilised.listed, stabilised.is_used & (stabilised.latest > stabilised.priority)
        )
    elif settlement.terms.is_london:
        yield Finding(
            "london-clause-pattern",
            "Under a London clause with a payment pattern, every claim is taken to settle in the pattern's last year. "
            "If many settle sooner, the price is too low. Give paid and outstanding amounts instead.",
            UNMEASURED,
        )


def _about_inflation_in_triangles(case: Case) -> Iterator[Finding]:
    future, reserve = (case.assumptions.rates[name] for name in ("future_inflation", "reserve_inflation"))
    if not case.portfolio and future.source == AS_SET and reserve.source != AS_SET:
        yield Finding(
            "past-inflation-unknown",
            f"Triangles do not show past inflation, so their amounts are taken to allow for {future.value:.1%} a year "
            "already, and a higher Future inflation does not raise the price. Set Reserve inflation to the rate "
            "that they do allow for.",
            UNMEASURED,
        )


def _about_negative_reserves(case: Case, listed: Payments) -> Iterator[Finding]:
    assert case.portfolio
    listing = case.portfolio.listing
    entries = np.unique(listed.entry[listed.reserve < -ROUNDING])
    if len(entries):
        rows = listing.origins.describe(listing.rows[entries])
        yield Finding(
            "negative-reserves",
            f"Paid is above incurred in {counted(len(entries), 'row')} ({rows}). "
            "The difference was taken as a recovery still to come. If it is an error, correct it.",
            UNMEASURED,
        )


def _about_open_claims(case: Case, listed: Payments, large: Mask) -> Iterator[Finding]:
    """The model never sees what a claim is deflated by in the end, unless the old ones have closed."""
    old = large & (listed.latest_period >= listed.periods / 2)
    still_open = int((listed.at_the_latest(listed.reserve)[old] > 0).sum())
    if still_open > _MANY_OPEN * old.sum():
        european = str(case.settings.clause).removeprefix("london ")
        yield Finding(
            "london-clause-open-claims",
            f"A London clause depends on when claims close, and {still_open} of the {old.sum()} large claims of the "
            "older years are still open. So its price is unreliable, and may be far too high. The European form is a "
            "safer guide.",
            UNMEASURED,
            Advice.of(clause=european),
        )
