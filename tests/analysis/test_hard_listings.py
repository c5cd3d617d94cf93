"""Listings that a pricing actuary meets, and that a plain fit prices wrongly."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from benchmarks.hard_listings import KINDS
from benchmarks.mixed_books import GroundUpBook
from tests.support.data import INSURER, needs_insurer
from tests.support.effort import cases
from tests.support.listings import PRICES, advice_in, fitted, hard, headline, pricing_of, simulated, warning_on
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import rounded

pytestmark = pytest.mark.slow

SELECTIONS = {"selections": PRICES / "selections.csv"}


LISTINGS, STANDARD_ERRORS = 60, 3
KIND = {kind.name: kind for kind in KINDS}


def as_inputs(listing, layer, exposure, limits=None):
    years = np.array([listing.accident_year, listing.valuation_year]) + 2000
    claims = pd.DataFrame({"claim": listing.claim, "accident year": years[0], "valuation": years[1]})
    claims = claims.assign(incurred=listing.amount, **{} if limits is None else {"Policy limit": limits[listing.claim]})
    facts = {"first_valuation": 2001, "valuation_year": 1999 + len(exposure), "basis": None}
    return simulated(claims, layer.span, exposure=dict(enumerate(exposure.tolist(), 2001)), **facts)


def loss_of(inputs):
    return pricing_of(inputs).layer_prices[0].law.mean()


def assert_no_bias(shares):
    """Of prices over the truth. One listing cannot tell bias from chance, so the tolerance is that of their mean."""
    assert abs(np.mean(shares) - 1) < STANDARD_ERRORS * np.std(shares, ddof=1) / np.sqrt(len(shares)), np.mean(shares)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("a lone old claim slips under the priority", {}),
        ("a lone old claim slips under the priority", {"selections": SELECTIONS["selections"]}),
        ("one large claim settles late at zero", {}),
        ("one large claim settles late at zero", {"selections": SELECTIONS["selections"], "basis": "fitted"}),
        ("claims stop at a policy limit of 4", {}),
        ("claims stop at a policy limit of 4", {"policy_limit": 4}),
        ("limits of 2, 4 and 10, in a column", {}),
        ("only small claims grow, by 15 % a year", {}),
        ("a threshold of 0.9 under 7 % inflation", {}),
        ("a threshold of 0.9 under 7 % inflation", {"trend": "estimate", "basis": "fitted"}),
    ],
)
def test_each_kind_is_priced_without_bias(name, settings):
    kind, generator, shares = KIND[name], np.random.default_rng(len(name)), []
    for _ in range(cases(LISTINGS)):
        listing, limits = kind.draw(generator, 10)
        inputs = as_inputs(listing, kind.layer, kind.exposure(10), limits) | kind.settings | settings
        shares.append(loss_of(inputs) / kind.truth(10))
    assert_no_bias(shares)


def test_a_short_listing_from_the_ground_up_has_no_bias_in_its_top_layer():
    book, generator, top = GroundUpBook("Lomax, α = 2.5"), np.random.default_rng(1), Layer(4.0, 6.0)
    listings = (book.draw(generator) for _ in range(cases(2 * LISTINGS)))
    assert_no_bias([loss_of(as_inputs(one, top, np.ones(11))) / book.truth(4, 6) for one in listings])


def test_a_slip_leaves_the_papers_count_at_nil_and_the_price_with_a_range():
    results = xs.analyse(**hard("slip", "1m xs 1m", simulations=10_000))
    assert results.fit.next_year_mean == 0
    assert 0.15e6 < results.prices()["loaded_low"].iloc[0] < 0.48e6 < results.prices()["loaded_high"].iloc[0]
    assert "SLIP of 2012, from 510,000 to 490,000" in results.warnings[0]
    assert "Expected claims next year: 0.00" in " ".join(results.summary().split())


@pytest.mark.parametrize(("name", "layer", "claim"), [("slip", "1m xs 1m", "SLIP"), ("late_nil", "3m xs 2m", "BIG")])
def test_a_late_fall_is_named_with_the_premium_under_its_selection(name, layer, claim):
    warning = warning_on(xs.analyse(**hard(name, layer)), claim)
    premium = rounded(headline(hard(name, layer, **SELECTIONS)))
    assert f"δ of 0 in period 11. With that selection, the premium is {premium}" in warning.replace("stays", "is")
    assert "observed rates" not in " ".join(xs.analyse(**hard(name, layer, **SELECTIONS)).warnings)


def test_a_slip_does_not_wipe_out_a_layer_priced_from_triangles():
    inputs = hard("slip", "1m xs 1m", severity_parameters="alpha=2")
    with pytest.warns(xs.DataWarning):
        data = xs.triangles_from_listing(inputs["claims"], dict.fromkeys(range(2012, 2024), 1000), 500_000)
    tables = {"new": data.new, "dropped": data.dropped, "exposure": [1000] * 13, "claims": None, "inflation": None}
    assert fitted(inputs | tables) == approx(fitted(inputs)) == approx(0.9 * 2.96 * 125_000, rel=0.05)


@pytest.mark.parametrize(
    ("name", "layer", "settings", "words"),
    [
        ("policy_limit", "3m xs 1m", {}, "looks like a policy limit"),
        ("small_claims_grow", "3m xs 2m", {}, "differs by size"),
        ("threshold", "1m xs 1m", {"inflation": "7%"}, "reporting threshold"),
        ("threshold", "1m xs 1m", {"inflation": "7%", "threshold": "450k"}, "reporting threshold"),
    ],
)
def test_following_the_warning_gives_its_premium_and_settles_it(name, layer, settings, words):
    inputs = hard(name, layer, **settings)
    results = xs.analyse(**inputs)
    advice, premium = advice_in(warning_on(results, words))
    assert "Check the exposure and the indexation" not in " ".join(results.warnings)
    assert premium in results.summary(verbose=True).split("\n\n")[0]
    followed = xs.analyse(**inputs | advice)
    exact = followed.prices()["loaded_premium"].iloc[-1]
    assert rounded(exact) == premium
    assert not any(words in warning and "the premium" in warning for warning in followed.warnings)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("only small claims grow, by 15 % a year", {"trend": "none"}),
        ("a threshold of 0.9 under 7 % inflation", {"priority": 2, "exclude_years": "2001"}),
    ],
)
def test_following_those_warnings_leaves_no_bias(name, advice):
    kind, generator = KIND[name], np.random.default_rng(2)
    listings = (kind.draw(generator, 10)[0] for _ in range(cases(LISTINGS)))
    runs = (as_inputs(one, kind.layer, kind.exposure(10)) | kind.settings | advice for one in listings)
    assert_no_bias([loss_of(inputs) / kind.truth(10) for inputs in runs])


def test_a_threshold_is_still_suspected_under_a_trend_until_it_is_denied():
    inputs = hard("threshold", "1m xs 1m", inflation="7%", trend="estimate")
    assert "below 450,000" in warning_on(xs.analyse(**inputs), "reporting threshold")
    assert "reporting threshold" not in " ".join(xs.analyse(**inputs, threshold=0).warnings)


def test_a_layer_under_the_revalued_threshold_gets_no_advice_that_would_fail():
    warning = warning_on(xs.analyse(**hard("threshold", "500k xs 500k", inflation="7%")), "reporting threshold")
    assert "only results above 1.1m are reliable" in warning
    assert "the premium" not in warning


def test_the_premium_without_a_given_trend_stands_beside_the_headline():
    inputs = hard("late_nil", "1m xs 1m")
    lead = " ".join(xs.analyse(**inputs, trend="5%").summary().split("\n\n")[0].split())
    assert f"With no trend: {rounded(headline(inputs | {'trend': 'none'}))}" in lead


def test_warnings_are_ranked_by_their_effect_on_the_price():
    """The index moves the count by as much in both runs, and the limit does not move it at all."""
    first = [
        xs.analyse(**hard("policy_limit", layer, inflation=None)).warnings[0] for layer in ("1m xs 1m", "8m xs 1.9m")
    ]
    assert "not revalued" in first[0]
    assert "policy limit" in first[1]


def test_the_most_influential_claims_move_the_layer_as_leaving_them_out_does():
    inputs = hard("small_claims_grow", "3m xs 2m", basis="fitted")
    results, claims = xs.analyse(**inputs), pd.read_csv(inputs["claims"])
    for named in results.pricing_tables()["claims"].itertuples():
        without = fitted(inputs | {"claims": claims[claims["claim"] != named.claim]})
        assert named.change == approx(without / results.prices()["expected_loss"].iloc[0] - 1, abs=0.015)
        assert named.change < -0.03


@needs_insurer
def test_the_insurers_price_has_its_own_sensitivities_and_needs_its_index():
    tables = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure")}
    inputs = tables | {"priority": "500k", "next_exposure": 375e6, "layers": ["3m xs 2m"], "simulations": 0}
    indexed = xs.analyse(**inputs, index=INSURER / "index.csv")
    assert indexed.what_if().at["Latest 5 diagonals", "change"] < -0.5
    on_a_window = headline(inputs | {"index": INSURER / "index.csv", "last_diagonals": 5})
    assert indexed.pricing_tables()["what_if"].at["Latest 5 diagonals", "loaded_premium"] == approx(on_a_window)
    assert warning_on(xs.analyse(**inputs), "not revalued")
