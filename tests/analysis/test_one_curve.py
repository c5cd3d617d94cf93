"""One curve for a listing: its reference values, and what must hold of the prices that come from it."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.analysis.test_guards import developing
from tests.support.contracts import CHOICES, LAYERS, losses, mixes, prices
from tests.support.data import INSURER, ROOT, faults_of, needs_insurer
from tests.support.effort import cases
from tests.support.listings import hard, headline, pareto_claims, pareto_cost, pricing_of, simulated, warning_on
from tests.support.office import named, needs_libreoffice, recalculated

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

GRID = 1e-4
"""The relative error of a layer's grid."""
STRAY = ROOT / "tests/data/identities/one-claim-of-20k"
NEW = simulated(developing(8, 1), "1 xs 1", "6 xs 4", basis=None)


def anchors_and_losses(inputs):
    pricing = pricing_of(inputs)
    anchors = pricing.sizes.evidence.grid.counted_above, pricing.sizes.fitted_above
    return anchors, [price.law.mean() / 1e6 for price in pricing.layer_prices]


@needs_insurer
def test_the_insurers_reference_values():
    inputs = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure", "index")}
    inputs |= {"layers": ["500k xs 500k", "1m xs 1m", "3m xs 2m", "5m xs 5m"], "next_exposure": 364_150_000}
    anchors, found = anchors_and_losses(inputs)
    assert anchors == approx((135_092, 2_403_045), abs=0.5)
    assert found == approx([2.816, 3.395, 5.128, 2.258], abs=5e-4)
    assert anchors_and_losses(inputs | {"superimposed": "3%"})[1][2] == approx(5.8, abs=0.05)


def test_the_reference_values_under_a_reporting_threshold():
    anchors, found = anchors_and_losses(hard("threshold", "1m xs 1m", inflation="7%"))
    assert anchors == approx((995_586, 1_100_510), abs=0.5)
    assert found == approx([2.5562], abs=5e-5)


@pytest.mark.parametrize("name", ["claims", "claims_and_one_more"])
def test_a_stray_small_claim_moves_neither_the_price_nor_the_warning(name):
    inputs = {"claims": STRAY / f"{name}.csv", "exposure": STRAY / "exposure.csv", "inflation": "4%", "simulations": 0}
    inputs |= {"layers": ["500k xs 500k", "1m xs 1m"], "on_level": "none"}
    anchors, found = anchors_and_losses(inputs)
    assert anchors == approx((818_524, 948_820), abs=0.5)
    assert found[1] == approx(1.2097, abs=5e-5)
    assert warning_on(xs.analyse(**inputs), "reporting threshold")


def figures(price):
    return [price.law.mean(), price.law.std(), price.law.no_loss, price.premium, price.loaded_premium]


@settings(max_examples=cases(24))
@given(mixes("basis", "selections"), st.sampled_from(["300k", "700k", "1.9m"]))
def test_no_price_moves_with_the_other_layers_or_the_priority(inputs, priority):
    """Selected rates are left out, since they speak of the count at the priority."""
    _, middle, top = prices(inputs)
    assert figures(prices(inputs, layers=LAYERS[1:], priority=priority)[0]) == approx(figures(middle), rel=GRID)
    assert figures(prices(inputs, layers=LAYERS[2:], priority=None)[0]) == approx(figures(top), rel=GRID)


@settings(max_examples=cases(24))
@given(mixes("basis"), st.floats(1.1, 9.9))
def test_layers_add_up(inputs, cut):
    spans = {"lower": (1, cut - 1), "upper": (cut, 10 - cut), "whole": (1, 9)}
    layers = [{"name": name, "priority": 1e6 * start, "limit": 1e6 * limit} for name, (start, limit) in spans.items()]
    lower, upper, whole = prices(inputs, layers=layers)
    assert lower.law.mean() + upper.law.mean() == approx(whole.law.mean(), rel=GRID)
    assert lower.present_value + upper.present_value == approx(whole.present_value, rel=GRID)


@settings(max_examples=cases(16))
@given(mixes("basis", "superimposed"))
def test_no_price_falls_with_superimposed_inflation(inputs):
    """A given trend has the claims revalued and counted again, so it is moved by more than the noise of that."""
    rates = ["0%", "3%", "6%"] if inputs.get("trend", "estimate") != "estimate" else ["0%", "0.1%", "1%", "3%"]
    found = np.array([losses(inputs, superimposed=rate) for rate in rates])
    assert (np.diff(found, axis=0) >= -GRID * found[:-1]).all(), found


OF_ANY_LISTING = ("trend", "tail", "last_diagonals", "severity", "benchmark", "model")


@settings(max_examples=cases(16))
@given(
    st.integers(0, 999),
    st.sampled_from([1, 4, 30]),
    st.fixed_dictionaries(
        {},
        optional={name: st.sampled_from(CHOICES[name]) for name in OF_ANY_LISTING}
        | {"policy_limit": st.just(9), "inflation": st.just("4%"), "fit_above": st.just(0.8)},
    ),
)
def test_on_random_listings_the_range_does_not_move_either(seed, count, chosen):
    layer = {"name": "top", "priority": 3, "limit": 4, "aad": 1, "reinstatements": "1@100%"}
    inputs = simulated(developing(count, seed), layer, basis=None, simulations=100, priority=None) | chosen
    alone = pricing_of(inputs)
    with_another = pricing_of(inputs | {"layers": [{"name": "low", "priority": 0.3, "limit": 1}, layer]})
    assert figures(with_another.quoted["top"]) == approx(figures(alone.quoted["top"]), rel=GRID)
    # A range's replicates are priced on a coarse grid, whose step may change.
    assert with_another.intervals["top"] == approx(alone.intervals["top"], rel=0.01, abs=1e-9)


def test_a_layer_that_no_claim_exceeds_is_priced_alone_as_in_a_programme(tmp_path):
    inputs = NEW | {"layers": ["100 xs 400"], "priority": None, "simulations": 100}
    results = xs.analyse(**inputs)
    in_a_programme = xs.analyse(**inputs | {"layers": ["1 xs 1", "100 xs 400"]}).prices()["expected_loss"]
    assert results.prices().at["100 xs 400", "expected_loss"] == approx(in_a_programme["100 xs 400"])
    assert results.to_dict()["pricing"]["programme"]["fitted"] is None
    results.save(tmp_path / "results.xlsx")
    assert "too few" in faults_of(xs.analyse, **inputs | {"basis": "fitted"})[0]


def test_the_curve_at_any_amounts_is_what_the_layers_integrate():
    results, amounts = xs.analyse(**NEW | {"simulations": 100}), np.geomspace(4, 10, 200)
    curve = results.curve(amounts)
    assert np.trapezoid(curve["claims_a_year"], amounts) == approx(results.prices().at["6 xs 4", "expected_loss"], 1e-4)
    assert ((curve["low"] < curve["claims_a_year"]) & (curve["claims_a_year"] < curve["high"])).all()
    below, at_the_priority, again = results.curve("0.6; 1; 4")["claims_a_year"]
    assert below > at_the_priority == approx(results.to_dict()["pricing"]["claims_a_year"])
    assert again == approx(curve["claims_a_year"].iloc[0])
    assert xs.analyse(**NEW | {"layers": None}).curve(4)["claims_a_year"].item() == approx(again)
    assert "below the priority" in faults_of(xs.analyse(**NEW | {"basis": "fitted"}).curve, 0.6)[0]
    assert faults_of(results.curve, ["much"])[0].startswith("amounts:")


def test_the_curve_of_a_large_listing_is_the_true_one():
    inputs = simulated(pareto_claims(300, 1), "3 xs 2", basis=None, trend="none")
    amounts = np.array([0.6, 1, 2, 5])
    assert xs.analyse(**inputs).curve(amounts)["claims_a_year"].tolist() == approx(300 * amounts**-1.6, rel=0.1)
    assert headline(inputs) == approx(300 * pareto_cost(2, 5), rel=0.1)


def test_the_user_can_move_the_start_of_the_fit():
    usual = xs.analyse(**NEW)
    moved = xs.analyse(**NEW, fit_above=3, severity="pareto")
    found = moved.to_dict()["pricing"]["severity"]
    assert usual.to_dict()["pricing"]["severity"]["above"] < 2 < found["above"] == 3
    start, double = moved.curve([3, 6])["claims_a_year"]
    assert double / start == approx(2 ** -found["parameters"]["alpha"])
    assert "Lower it, or leave it blank" in faults_of(xs.analyse, **NEW, fit_above=500)[0]
    assert "only to the recommended" in warning_on(xs.analyse(**NEW | {"basis": "fitted"}, fit_above=3), "Fit above")


def test_selected_rates_scale_the_curve_by_what_they_do_to_the_count_at_the_priority():
    inputs = NEW | {"trend": "none", "tail": "none", "basis": "recommended"}
    runs = [xs.analyse(**inputs, selections=rows) for rows in (None, [["period", "lambda", "delta"], [2, 6, 0.1]])]
    before, after = (run.to_dict()["recommended"]["next_year_mean"] for run in runs)
    changes = runs[1].prices()["expected_loss"] / runs[0].prices()["expected_loss"]
    assert changes.tolist() == approx([after / before] * 3, rel=GRID)
    assert abs(after / before - 1) > 0.05


@pytest.mark.parametrize("amounts", [[2.0] * 40, [2.0, 2.5, 3.0, 3.5, 9.0], [0.0] * 30 + [1.5, 2, 3, 4, 5]])
def test_the_shortest_and_the_flattest_listings_have_a_curve(amounts):
    years = 2012 + np.arange(len(amounts)) % 12
    claims = pd.DataFrame({"claim": range(len(years)), "accident year": years, "valuation": years, "incurred": amounts})
    inputs = simulated(claims, "1 xs 1", basis=None, trend="none", tail="none")
    assert headline(inputs) == approx(np.clip(claims["incurred"] - 1, 0, 1).sum() / 12, rel=0.2)


@needs_libreoffice
@pytest.mark.usefixtures("only_the_audit")
def test_a_reviewer_can_recompute_a_layer_from_the_audits_curve(tmp_path):
    choices = [{"fit_above": 2.5, "superimposed": "2%", "priority": 0.4}, {"severity": "empirical", "trend": "1%"}]
    runs = [xs.analyse(**NEW | choice) for choice in choices]
    for number, run in enumerate(runs):
        run.save(tmp_path / f"{number}.xlsx")
    books = recalculated([openpyxl.load_workbook(tmp_path / f"{number}.xlsx") for number in range(2)], tmp_path)
    for run, book in zip(runs, books, strict=True):
        assert named(book, "sch_audit_agrees") == "Yes"
        assert named(book, "sch_audit_priced_mean") == approx(run.to_dict()["pricing"]["claims_a_year"])
    amounts, _, claims = np.array(named(books[0], "sch_audit_curve")[1:], dtype=float).T
    layer = np.linspace(1, 2, 1001)
    assert np.trapezoid(np.interp(layer, amounts, claims), layer) == approx(runs[0].prices()["expected_loss"].iloc[0])
