"""An offered premium, against reference values and years simulated with no package code."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import faults_of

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
