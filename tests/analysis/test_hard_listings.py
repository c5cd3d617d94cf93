"""Listings that a pricing actuary meets, and that a plain fit prices wrongly. Their own ultimates give the figures."""

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import INSURER, needs_insurer
from tests.support.listings import PRICES, advice_in, fitted, hard, headline, warning_on
from xl_schnieper.phrases import rounded

pytestmark = pytest.mark.slow

SELECTIONS = {"selections": PRICES / "selections.csv"}


@pytest.mark.parametrize(
    ("name", "layer", "settings", "millions", "tolerance"),
    [
        ("slip", "1m xs 1m", {}, 0.48, 0.05),
        ("slip", "1m xs 1m", SELECTIONS, 0.48, 0.05),
        ("late_nil", "3m xs 2m", {}, 0.81, 0.1),
        ("late_nil", "3m xs 2m", SELECTIONS, 0.81, 0.05),
        ("policy_limit", "1m xs 1m", {}, 2.33, 0.12),
        ("policy_limit", "1m xs 1m", {"policy_limit": "2m"}, 2.33, 0.12),
        ("small_claims_grow", "3m xs 2m", {"trend": "estimate"}, 2.98, 0.25),
        ("small_claims_grow", "3m xs 2m", {}, 2.98, 0.25),
        ("threshold", "1m xs 1m", {"inflation": "7%", "trend": "estimate"}, 3.08, 0.25),
        ("threshold", "1m xs 1m", {"inflation": "7%"}, 3.08, 0.25),
    ],
)
def test_each_is_priced_near_its_own_ultimates(name, layer, settings, millions, tolerance):
    """The recommended basis also believes part of a listing's chance trend."""
    results = xs.analyse(**hard(name, layer, **settings))
    assert results.prices("fitted")["expected_loss"].iloc[0] / 1e6 == approx(millions, rel=tolerance)
    assert results.prices()["expected_loss"].iloc[0] / 1e6 == approx(millions, rel=max(tolerance, 0.15))


def test_a_slip_leaves_the_papers_count_at_nil_and_the_price_with_a_range():
    results = xs.analyse(**hard("slip", "1m xs 1m", simulations=10_000))
    assert results.fit.next_year_mean == 0
    assert 0.15e6 < results.prices()["loaded_low"].iloc[0] < 0.48e6 < results.prices()["loaded_high"].iloc[0]
    assert "SLIP of 2012, from 510,000 to 490,000" in results.warnings[0]
    assert "The paper's count is 0.00" in " ".join(results.summary().split())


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
    ("name", "layer", "settings", "words", "millions"),
    [
        ("policy_limit", "3m xs 1m", {}, "looks like a policy limit", 2.33),
        ("small_claims_grow", "3m xs 2m", {}, "differs by size", 2.98),
        ("threshold", "1m xs 1m", {"inflation": "7%"}, "reporting threshold", 3.08),
        ("threshold", "1m xs 1m", {"inflation": "7%", "threshold": "450k"}, "reporting threshold", 3.08),
    ],
)
def test_following_the_warning_gives_its_premium_and_settles_it(name, layer, settings, words, millions):
    inputs = hard(name, layer, **settings)
    results = xs.analyse(**inputs)
    advice, premium = advice_in(warning_on(results, words))
    assert "Check the exposure and the indexation" not in " ".join(results.warnings)
    assert premium in results.summary(verbose=True).split("\n\n")[0]
    followed = xs.analyse(**inputs | advice)
    exact = followed.prices()["loaded_premium"].iloc[-1]
    assert rounded(exact) == premium
    assert exact / 1e6 == approx(millions, rel=0.25)
    assert not any(words in warning and "the premium" in warning for warning in followed.warnings)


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
    assert indexed.pricing_tables()["what_if"].at["Latest 5 diagonals", "change"] > -0.25
    assert "not revalued" in xs.analyse(**inputs).warnings[0]
