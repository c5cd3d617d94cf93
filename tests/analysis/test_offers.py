"""An offered premium, against reference values and years simulated with no package code."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import faults_of
from tests.support.effort import cases

TRIANGLES = {
    "new": [[5, 4, 5], [11, 9], [9]], "dropped": [[0, 0, 3], [0, 4], [0]], "exposure": [20, 25, 32, 38],
    "priority": 5e5, "severity_parameters": "alpha=2", "model": "poisson", "basis": "fitted", "simulations": 0,
}  # fmt: skip
LAYER = {"limit": "3m", "priority": "2.5m", "reinstatements": "1@100%", "expenses": "10%"}


def priced(*layers, **settings):
    return xs.analyse(**TRIANGLES | settings, layers=list(layers))


def offers(*layers, **settings):
    return priced(*layers, **settings).pricing_tables()["offers"]


def test_the_reference_values():
    (layer,) = priced(LAYER | {"offer": "1.5m"}).to_dict()["pricing"]["layers"]
    assert layer["offer"]["loss_ratio"] == approx(0.608384, abs=2e-6)
    assert layer["offer"]["chance_of_loss"] == approx(0.241, abs=5e-4)
    assert layer["offer"]["adequacy"] == approx(1.5e6 / layer["fitted"]["loaded_premium"])


@pytest.mark.parametrize(
    "offer",
    [
        {"offer": "50% on line"},
        {"Offer ROL": 0.5},
        {"ROL": 50},
        {"Rate": 0.0375},
        {"Taux de prime (%)": 3.75},
        {"offer": "3,75 % of GNPI"},
        {"offer rate": "3.75%"},
        {"offer": 1.5e6},
    ],
)
def test_money_and_both_rates_are_the_same_offer(tmp_path, offer):
    results = priced(LAYER | offer, exposure=[2e7, 2.5e7, 3.2e7, 4e7])
    assert results.pricing_tables()["offers"]["premium"].tolist() == approx([1.5e6, 1.5e6])
    assert not [finding for finding in results.findings if finding.kind == "question"]
    results.save(tmp_path / "ours.xlsx")
    assert xs.analyse(tmp_path / "ours.xlsx").pricing_tables()["offers"]["premium"].iloc[0] == approx(1.5e6)


def test_a_bare_rate_is_asked_about():
    (question,) = (one for one in priced(LAYER | {"offer": 0.5}).findings if one.kind == "question")
    assert offers(LAYER | {"offer": 0.5}, answers=question.answers[1].text)["premium"].iloc[0] == 1.5e6


@pytest.mark.parametrize(
    ("terms", "message"),
    [({"offer": 1.5}, "lack its unit"), ({"offer": 0}, "cannot be 0"), ({"offer": "120% of GNPI"}, "not a rate"),
     ({"offer": "5% ROL", "limit": "unlimited", "reinstatements": None}, "no rate on line")],
)  # fmt: skip
def test_an_offer_that_cannot_be_meant_is_refused(terms, message):
    assert message in faults_of(priced, LAYER | terms)[0]


@pytest.mark.parametrize("terms", [{}, {"discount": 0.04, "payment_pattern": "20%; 30%; 50%"}])
def test_at_our_own_premium_nothing_is_made_or_lost(terms):
    layer = LAYER | {"share": "25%", "aad": "500k"}
    ours = priced(layer, **terms).prices()["loaded_premium"].iloc[0]
    found = offers(layer | {"offer": 4 * ours}, **terms).iloc[0]
    assert found[["adequacy", "loss_ratio", "expected_result"]].tolist() == approx([1, 0.9, 0], abs=1e-4)


def test_options_stand_side_by_side_with_the_results_of_a_plain_simulation():
    low = {"limit": 1e6, "priority": 1.5e6, "reinstatements": "2@200%", "expenses": 0, "offer": 6e5, "option": "A"}
    high = LAYER | {"offer": 1.2e6, "option": "A"}
    results = priced(low, high, high | {"priority": "2m", "option": "B"})
    found, generator = results.pricing_tables()["offers"], np.random.default_rng(3)
    year = np.repeat(np.arange(300_000), generator.poisson(results.to_dict()["pricing"]["claims_a_year"], 300_000))
    claims = 5e5 * (1 + generator.pareto(2, len(year)))

    def result(priority, limit, count, rate, premium, expenses):
        loss = np.minimum(np.bincount(year, np.clip(claims - priority, 0, limit), 300_000), (count + 1) * limit)
        return premium * (1 - expenses) * (1 + rate * np.minimum(loss / limit, count)) - loss

    first, second = result(1.5e6, 1e6, 2, 2, 6e5, 0), result(2.5e6, 3e6, 1, 1, 1.2e6, 0.1)
    other = result(2e6, 3e6, 1, 1, 1.2e6, 0.1)
    assert found.index[-2:].tolist() == ["Programme", "Option B"]
    for (_, row), years in zip(found.iterrows(), [first, second, other, first + second, other], strict=True):
        assert row["chance_of_loss"] == approx(np.mean(years < 0), abs=0.006)
        assert row["expected_result"] == approx(years.mean(), abs=1e4)


# Minimum premiums and swing rates

SWUNG = {"limit": "3m", "priority": "2m", "expenses": "10%"}
FIGURES = ["premium", "loss_ratio", "expected_result", "chance_of_loss"]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"swing": "100/70", "minimum": "1m", "maximum": "4m"}, [2_219_205, 0.77688, 273_233, 0.1495]),
        ({"offer": "500k", "swing": 1.1, "maximum": "4m"}, [2_048_667, 0.84155, 119_749, 0.1495]),
    ],
)
def test_the_reference_values_of_a_swing(terms, expected, tmp_path):
    results = priced(SWUNG | terms)
    results.save(tmp_path / "ours.xlsx")
    for one in (results, xs.analyse(tmp_path / "ours.xlsx")):
        found = one.pricing_tables()["offers"].iloc[0][FIGURES].tolist()
        assert found[:3] == approx(expected[:3], rel=2e-5)
        assert found[3] == approx(expected[3], abs=2e-4)  # the chance within half a step of the grid


@settings(max_examples=cases(24))
@given(
    swing=st.sampled_from([0.5, 1.1, 100 / 80, 100 / 70]),
    offer=st.sampled_from([0, 3e5, 1.5e6]),
    minimum=st.sampled_from([0, 8e5, 2e6]),
    maximum=st.sampled_from([None, 2e6, 6e6]),
    aad=st.sampled_from([0, 1e6]),
    free=st.sampled_from([None, 1]),
    share=st.sampled_from([1, 0.3]),
    expenses=st.sampled_from([0, 0.1, 0.2]),
)
def test_a_swing_agrees_with_a_plain_simulation(swing, offer, minimum, maximum, aad, free, share, expenses):
    terms = {"swing": swing, "offer": offer or None, "minimum": minimum or None, "maximum": maximum, "aad": aad}
    results = priced(SWUNG | terms | {"reinstatements": free and "1 free", "share": share, "expenses": expenses})
    years, generator = 400_000, np.random.default_rng(5)
    year = np.repeat(np.arange(years), generator.poisson(results.to_dict()["pricing"]["claims_a_year"] / 16, years))
    in_the_layer = np.minimum(2e6 * generator.pareto(2, len(year)), 3e6)
    loss = np.clip(np.bincount(year, in_the_layer, years) - aad, 0, 6e6 if free else None)
    premium = np.minimum(np.maximum(offer + swing * loss, minimum), maximum or np.inf)
    found, result = results.pricing_tables()["offers"].iloc[0], premium * (1 - expenses) - loss
    assert found["premium"] == approx(share * premium.mean(), abs=4 * premium.std() / years**0.5 + 1)
    assert found["expected_result"] == approx(share * result.mean(), abs=4 * (loss.std() + premium.std()) / years**0.5)
    assert found["chance_of_loss"] == approx(np.mean(result < -1e-3), abs=0.004)


@pytest.mark.parametrize(("minimum", "premium"), [("1.3m", 1.5e6), ("1.8m", 1.8e6), ("60% on line", 1.8e6)])
def test_a_minimum_counts_where_the_rate_gives_less_and_reinstatements_follow_it(minimum, premium):
    with_it = offers(LAYER | {"offer": "3.75% on exposure", "MDP": minimum}, exposure=[2e7, 2.5e7, 3.2e7, 4e7])
    flat = offers(LAYER | {"offer": premium}, exposure=[2e7, 2.5e7, 3.2e7, 4e7])
    assert with_it.to_numpy() == approx(flat.to_numpy())


def question_of(results):
    (question,) = (one for one in results.findings if one.kind == "question")
    return question


def test_a_minimum_without_a_rate_is_asked_about():
    answers = question_of(priced(LAYER | {"minimum": "1.2m"})).answers
    settled = [priced(LAYER | {"minimum": "1.2m"}, answers=answer.text) for answer in answers]
    assert [one.pricing_tables()["offers"]["premium"].iloc[0] for one in settled] == approx([1.2e6, 1.5e6, 1.2e6 / 0.9])
    assert not [finding for one in settled for finding in one.findings if finding.kind == "question"]


def test_a_range_of_rates_without_its_factor_is_asked_about():
    slip = SWUNG | {"Min premium": "1m", "Max premium": "4m"}
    fixed, swung, *_ = (offers(slip, answers=answer.text) for answer in question_of(priced(slip)).answers)
    assert (fixed["premium"].iloc[0], swung["premium"].iloc[0]) == approx((1e6, 2_219_205), rel=1e-5)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"swing": "100/70", "reinstatements": "1@100%"}, "paid reinstatements"),
        ({"swing": 70}, "like 100/70"),
        ({"swing": 1.1, "minimum": "4m", "maximum": "1m"}, "above its maximum"),
    ],
)
def test_a_swing_that_cannot_be_priced_is_refused(terms, message):
    assert message in faults_of(lambda: priced(SWUNG | terms).summary())[0]


@pytest.mark.parametrize(
    ("term", "layers"),
    [
        ("profit commission", [["Layer", "Offer", "Profit commission"], ["3m xs 2m", "2m", "20%"]]),
        ("no-claims bonus", [["Layer", "Offer", "NCB"], ["3m xs 2m", "2m", 0.1]]),
        ("loss corridor", [["Layer", "Offer", "Remarks"], ["3m xs 2m", "2m", "Loss corridor from 80% to 100%"]]),
        ("profit commission", [["Layer", "Offer"], ["3m xs 2m", "2m"], ["Participation bénéficiaire de 15 %"]]),
    ],
)
def test_a_term_that_is_not_priced_stops_the_run_until_it_is_left_out(term, layers, tmp_path):
    with pytest.raises(xs.InputError, match=f"the slip has a {term}") as refusal:
        xs.analyse(**TRIANGLES, layers=layers)
    results = xs.analyse(**TRIANGLES, layers=layers, answers=refusal.value.findings[0].answers[0].text)
    results.save(tmp_path / "ours.xlsx")
    said = f"No figure allows for the {term} of 3m xs 2m."
    assert said in [cell for row in openpyxl.load_workbook(tmp_path / "ours.xlsx")["Quotation"].values for cell in row]
    assert said in xs.analyse(tmp_path / "ours.xlsx").summary()


def test_a_swings_rate_change_is_that_of_its_expected_premium(tmp_path):
    last = TRIANGLES | {"new": [[5, 4], [11]], "dropped": [[0, 0], [0]], "exposure": [20, 25, 32]}
    xs.analyse(**last, layers=[SWUNG | {"swing": "100/80"}]).save(tmp_path / "last.xlsx")
    changes = priced(SWUNG | {"swing": "100/70"}, previous=tmp_path / "last.xlsx").renewal()["rate_change"]
    assert changes["rate_change"].tolist() == approx([80 / 70 - 1] * 2, abs=1e-4)
