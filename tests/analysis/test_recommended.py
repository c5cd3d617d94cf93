"""The recommended basis from end to end: who gets it, what overrules it, and what the user is told."""

import numpy as np
import openpyxl
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.analysis.test_guards import developing
from tests.support.data import INSURER, ROOT, TEMPLATES, faults_of, needs_insurer
from tests.support.effort import some_of
from tests.support.listings import (
    PRICES,
    hard,
    headline,
    pareto_claims,
    pareto_cost,
    settings_in,
    simulated,
    warning_on,
)
from tests.support.office import named, needs_libreoffice, recalculated

pytestmark = pytest.mark.slow

EARLIER = ROOT / "tests/data/priced_0.2.0.xlsx"
NEW = simulated(developing(8, 1), "1 xs 1, 2@100%", "6 xs 4", basis=None)
PRIOR_RATES = 0.01
"""The prior drop-out rates of thin periods are those of the count, which the curve takes below the priority."""


def growing(count, rate, seed):
    claims = pareto_claims(count, seed)
    return claims[np.random.default_rng(seed).random(len(claims)) < (1 + rate) ** (claims["accident year"] - 2024.0)]


def steps(inputs):
    return xs.analyse(**inputs).pricing_tables()["allowances"]


@pytest.mark.usefixtures("short_report")
def test_a_new_run_has_one_premium_with_any_seed_and_with_no_simulations():
    found = xs.analyse(**NEW | {"simulations": 2000}).to_dict()["pricing"]
    quoted = found["programme"]["recommended"]
    assert found["basis"] == "recommended"
    assert quoted["loaded_low"] < quoted["loaded_premium"] < quoted["loaded_high"]
    assert headline(NEW) == headline(NEW | {"seed": 7}) == approx(quoted["loaded_premium"])
    first, *_, last = found["allowances"]
    assert [first["premium"], last["premium"]] == approx(
        [found["programme"]["fitted"]["loaded_premium"], quoted["loaded_premium"]]
    )


@pytest.mark.parametrize("basis", ["recommended", "bootstrap", "smoothed", "fitted"])
def test_each_announced_premium_is_the_headline_of_that_choice(basis):
    is_simulated = basis in ("bootstrap", "smoothed")
    inputs = NEW | {"basis": basis, "simulations": 10_000 if is_simulated else 100}
    found = xs.analyse(**inputs).to_dict()["pricing"]
    assert found["basis"] == basis
    for row in some_of(found["what_if"][::3]):
        noise = 0.01 if is_simulated else 1e-9
        assert row["quoted_premium"] == approx(headline(inputs | settings_in(row["setting"])), rel=noise), row


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize(
    ("setting", "overruled"),
    [
        ({"trend": "2%"}, {"trend", "size"}),
        ({"trend": "none"}, {"trend", "size"}),
        ({"trend": "estimate"}, {"trend"}),
        ({"tail": "none"}, {"tail"}),
        ({"tail": "extrapolate"}, {"tail"}),
        ({"selections": [["period", "lambda"], [13, 0.1]]}, {"tail"}),
        ({"benchmark": "alpha=1.5"}, {"severity"}),
        ({"severity_parameters": "alpha=1.5"}, {"size", "severity"}),
    ],
)
def test_the_users_own_judgement_overrules_that_part(setting, overruled):
    assert {"trend", "size", "tail", "severity"} - set(steps(NEW | setting).index) == overruled


@pytest.mark.usefixtures("short_report")
def test_with_every_part_overruled_it_is_the_fitted_loss_and_a_saved_workbook_keeps_that(
    tmp_path,
):
    results = xs.analyse(**NEW, trend="none", tail="none", benchmark="none", fit_above=1)
    results.save(tmp_path / "results.xlsx")
    for run in (results, xs.analyse(tmp_path / "results.xlsx")):
        assert run.prices()["expected_loss"].iloc[1] == approx(
            run.prices("fitted")["expected_loss"].iloc[1], rel=PRIOR_RATES
        )
    assert results.to_dict()["settings"]["trend"] is None


@pytest.mark.usefixtures("short_report")
def test_a_trend_gets_more_weight_with_more_claims_and_no_warning_asks_for_it():
    weights = []
    for count in (1, 10, 200):
        results = xs.analyse(**simulated(growing(count, 0.08, 2), "1 xs 1", basis=None))
        weights.append(results.pricing_tables()["allowances"].at["trend", "credibility"])
        assert not any(words in " ".join(results.warnings) for words in ("Trend to estimate", "smoothed", "Set Tail"))
    assert weights[0] < 0.5 < weights[1] < 0.95 < weights[2]
    assert results.to_dict()["pricing"]["claims_a_year"] == approx(200, rel=0.08)


def test_a_trend_does_not_silence_a_layers_backtest():
    results = xs.analyse(**simulated(growing(200, 0.08, 2), "1 xs 1", basis=None))
    assert "with hindsight" in warning_on(results, "keep growing by more")


def test_the_range_of_a_layer_that_no_claim_has_reached_holds_its_true_cost():
    inputs = hard("thin_top", "3m xs 2m", exposure=PRICES / "thin_top_exposure.csv", simulations=1000)
    low, high = xs.analyse(**inputs).prices().iloc[0][["expected_low", "expected_high"]]
    assert low < 212_000 < high


def test_its_warning_asks_for_a_benchmark_which_brings_the_price_near_that_cost():
    inputs = hard("thin_top", "3m xs 2m", exposure=PRICES / "thin_top_exposure.csv")
    assert "give it as the Benchmark" in warning_on(xs.analyse(**inputs), "No claim reaches")
    assert headline(inputs) < 212_000 / 10 < headline(inputs | {"benchmark": "alpha=1.6"}) < 212_000
    believed = xs.analyse(**inputs, benchmark="alpha=1.6; claims=10000")
    of_that_law = believed.curve(2e6).iat[0, 0] * 2e6 * pareto_cost(1, 2.5)
    assert believed.prices()["expected_loss"].iloc[0] == approx(of_that_law, rel=0.01)


@pytest.mark.usefixtures("short_report")
def test_a_workbook_of_an_earlier_release_stays_on_its_basis(tmp_path):
    quoted_then = named(openpyxl.load_workbook(EARLIER, data_only=True), "sch_premium")
    results = xs.analyse(EARLIER)
    assert results.to_dict()["pricing"]["basis"] == "bootstrap"
    assert results.prices()["loaded_premium"].iloc[-1] == approx(quoted_then, rel=0.01)
    assert "The recommended basis" in results.summary().split("\n\n")[0]
    results.save(tmp_path / "again.xlsx")
    for book, settings, basis in (
        (tmp_path / "again.xlsx", {}, "bootstrap"),
        (EARLIER, {"uncertainty": "smoothed"}, "smoothed"),
        (EARLIER, {"simulations": 0}, "fitted"),
        (EARLIER, {"basis": "recommended", "simulations": 0}, "recommended"),
    ):
        assert xs.analyse(book, **settings)._analysis.quote.basis == basis


def test_a_row_typed_under_the_settings_moves_an_earlier_workbook(tmp_path):
    book = openpyxl.load_workbook(EARLIER)
    book["Settings"].append(["Basis", "recommended"])
    book.save(tmp_path / "typed.xlsx")
    assert xs.analyse(tmp_path / "typed.xlsx", simulations=0)._analysis.quote.basis == "recommended"


@needs_libreoffice
def test_without_layers_the_papers_count_leads_unless_the_recommended_one_is_asked_for(tmp_path):
    plain, asked = (
        xs.analyse(TEMPLATES / "negbin.xlsx", basis=basis, simulations=2000) for basis in (None, "recommended")
    )
    assert plain.summary().startswith("Expected claims next year: 30.24")
    found = asked.to_dict()
    mean = found["recommended"]["next_year_mean"]
    assert asked.summary().startswith(f"Expected claims next year: {mean:.2f}")
    assert "Schnieper's model alone gives 30.24" in asked.summary()
    assert found["models"]["negbin"]["next_year"]["recommended"]["mean"] == approx(mean)
    assert found["models"]["negbin"]["next_year_mean"] == approx(30.242816)
    asked.save(tmp_path / "results.xlsx")
    (book,) = recalculated([openpyxl.load_workbook(tmp_path / "results.xlsx")], tmp_path)
    assert [named(book, "sch_next_year_mean"), named(book, "sch_audit_priced_mean")] == approx([mean, mean])
    assert "work from counts" in faults_of(xs.analyse, TEMPLATES / "amounts.xlsx", basis="recommended")[0]


@pytest.mark.usefixtures("short_report", "only_the_audit")
@needs_libreoffice
def test_the_audit_sheet_recomputes_the_weights(tmp_path):
    layers = ["1 xs 1", "unlimited xs 4"]
    choices = [{}, {"exclude_years": "2012; 2017", "last_diagonals": 8, "policy_limit": 900}]
    choices.append({"selections": [["period", "lambda", "delta"], [10, 0.05, 0.01]], "last_months": 9})
    runs = [xs.analyse(**NEW | {"layers": layers} | choice) for choice in choices]
    for number, run in enumerate(runs):
        run.save(tmp_path / f"{number}.xlsx")
    books = recalculated([openpyxl.load_workbook(tmp_path / f"{number}.xlsx") for number in range(3)], tmp_path)
    for run, book in zip(runs, books, strict=True):
        weights, found = run.pricing_tables()["allowances"]["credibility"], run.to_dict()["pricing"]
        assert [named(book, f"sch_audit_{part}_credibility") for part in ("trend", "size")] == approx(
            weights[["trend", "size"]].tolist()
        )
        assert np.ravel(named(book, "sch_audit_family_weights")) == approx(list(found["severity"]["weights"].values()))
        assert np.ravel(named(book, "sch_audit_expected_loss")) == approx(run.prices()["expected_loss"][:2], rel=1e-4)
        assert named(book, "sch_audit_agrees") == "Yes"


@needs_insurer
def test_the_insurers_price_moves_little_from_one_year_to_the_next():
    tables = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure", "index")}
    inputs = tables | {"priority": "1m", "next_exposure": 375e6, "layers": ["1m xs 1m", "3m xs 2m"], "simulations": 0}
    premiums = [headline(inputs | {"valuation_year": year}) for year in (2021, 2022, 2023)]
    assert max(premiums) < 1.25 * min(premiums)
