"""What guards a price, on listings whose true severity is known."""

import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import faults_of
from tests.support.effort import cases
from tests.support.listings import (
    YEARS,
    advice_in,
    fitted,
    hard,
    headline,
    pareto_claims,
    pareto_cost,
    settings_in,
    simulated,
    warning_on,
)
from tests.support.office import named, needs_libreoffice, recalculated
from xl_schnieper.phrases import rounded

pytestmark = pytest.mark.slow

PROGRAMME = [["priority", "limit", "aad", "reinstatements", "risk"], [1, 1, 1, "2@100%", "10%"], [2, 3, 0, "1@50%", 0]]


def developing(count, seed, years=YEARS):
    """Claims that come late, drift, and sometimes fall to nil."""
    generator, rows = np.random.default_rng(seed), []
    for claim, year, _, amount in pareto_claims(count, seed).itertuples(index=False):
        for valuation in range(year + generator.poisson(0.7), YEARS.stop) if year in years else ():
            rows.append((claim, year, valuation, amount))
            amount *= generator.lognormal(0, 0.15) * (generator.random() > 0.05)
    return pd.DataFrame(rows, columns=["claim", "accident year", "valuation", "incurred"])


CHOICES = {
    "basis": st.just("recommended"),
    "trend": st.sampled_from(["estimate", "3%"]),
    "tail": st.sampled_from(["extrapolate", 1.1]),
    "last_diagonals": st.just(8),
    "exclude_years": st.just("2015"),
    "benchmark": st.just("alpha=2; claims=10"),
    "policy_limit": st.just(4),
    "superimposed": st.just("-1.5%"),
    "severity": st.just("gpd"),
    "selections": st.just([["period", "lambda", "delta"], [2, 1.5, None], [10, None, 0.02]]),
}


@settings(max_examples=cases(4))
@given(st.integers(0, 999), st.fixed_dictionaries({}, optional=CHOICES))
def test_every_what_if_row_equals_a_run_with_that_setting(seed, chosen):
    inputs = simulated(developing(6, seed), **chosen) | {"layers": PROGRAMME}
    results = xs.analyse(**inputs)
    rows = results.to_dict()["pricing"]["what_if"]
    assert len(rows) > 7
    for row in rows:
        run = xs.analyse(**inputs | settings_in(row["setting"]))
        again = run.prices("fitted").iloc[-1]
        assert row["quoted_premium"] == approx(run.prices()["loaded_premium"].iloc[-1], rel=1e-4)
        assert [row["expected_loss"], row["loaded_premium"]] == approx(
            again[["expected_loss", "loaded_premium"]].tolist(), rel=1e-4
        ), row["setting"]
    for row in results.what_if().itertuples():
        without_layers = inputs | settings_in(row.setting) | {"layers": None}
        assert row.mean == approx(xs.analyse(**without_layers).fit.next_year_mean), row.setting


@pytest.mark.usefixtures("short_report")
@settings(max_examples=cases(15))
@example(0, 1, 1, 0.0, "auto")
@example(25, 1, 4, 0.99, "empirical")  # the amount that they all fall to looks like a policy limit
@given(
    st.integers(0, 999),
    st.sampled_from([1, 3]),
    st.integers(1, 11),
    st.sampled_from([0.0, 0.99]),
    st.sampled_from(["auto", "empirical"]),
)
def test_a_layer_with_losses_today_is_never_quoted_at_nil(seed, count, period, fallen_to, severity):
    """Every claim that reaches one period falls then."""
    claims = pareto_claims(count, seed)
    falls = claims.assign(valuation=claims["valuation"] + period, incurred=fallen_to).query("valuation < 2024")
    young = pd.DataFrame({"claim": range(-5, 0), "accident year": 2023, "valuation": 2023, "incurred": [2, 3, 4, 5, 9]})
    inputs = simulated(pd.concat([claims, falls, young]), "1 xs 1", "2 xs 6", severity=severity, simulations=500)
    results = xs.analyse(**inputs)
    is_thin = period > 5 and (claims.loc[falls.index, "incurred"] > 1).sum() < 15
    least = 0.1 * results.pricing_tables()["years"].mean() if is_thin else 0
    for basis in ("fitted", "bootstrap", "recommended"):
        assert (results.prices(basis)["expected_loss"] > least).all()
    assert (results.prices()["loaded_high"] > 0).all()
    assert "'row'" not in " ".join(results.warnings)  # the DataFrame's own index


def test_selections_act_at_every_threshold():
    """Small claims come in the first period and large ones in the second, so each selection moves its own."""
    claims = pareto_claims(40, 1)
    claims = claims.assign(valuation=claims["valuation"] + (claims["incurred"] > 2)).query("valuation < 2024")
    inputs = simulated(claims, "3 xs 2.2", severity="empirical")
    own, second = fitted(inputs), xs.analyse(**inputs).fit.parameters().at[2, "lambda"]
    assert fitted(inputs | {"selections": [["period", "lambda"], [2, 2 * second]]}) == approx(2 * own)
    assert fitted(inputs | {"selections": [["period", "lambda"], [1, 100]]}) == approx(own)
    assert fitted(inputs | {"selections": [["period", "delta"], [1, 0.5]]}) == approx(own)
    assert fitted(inputs | {"selections": [["period", "delta"], [3, 0.25], [14, 0.2]]}) == approx(0.6 * own)
    assert fitted(inputs | {"tail": 1.2}) == approx(1.2 * own)


def test_an_extrapolated_tail_is_that_of_the_layers_own_development():
    """Large claims are reported slowly and small ones at once. Only five years are seen."""
    claims, generator = pareto_claims(1500, 2).query("`accident year` > 2018"), np.random.default_rng(2)
    delay = (generator.geometric(0.3, len(claims)) - 1) * (claims["incurred"] > 3)
    claims = claims.assign(valuation=claims["valuation"] + delay).query("valuation < 2024 and incurred > 1")
    inputs = simulated(claims, "3 xs 3.2", first_year=2019, first_valuation=2019, severity="empirical")
    truth, with_tail = 1500 * pareto_cost(3.2, 6.2), xs.analyse(**inputs, tail="extrapolate")
    assert with_tail.fit.tail_factor * fitted(inputs) < 0.9 * truth
    assert with_tail.prices()["expected_loss"].iloc[0] == approx(truth, rel=0.08)


@pytest.mark.usefixtures("short_report")
def test_a_trend_that_all_sizes_share_reaches_the_upper_layer():
    claims = pareto_claims(300, 3)
    claims = claims[np.random.default_rng(3).random(len(claims)) < 1.1 ** (claims["accident year"] - 2024.0)]
    results = xs.analyse(**simulated(claims, "3 xs 2", trend="estimate"))
    assert results.to_dict()["pricing"]["size_trend"]["large_rate_used"] == approx(0.1, abs=0.015)
    assert results.prices()["expected_loss"].iloc[0] == approx(300 * pareto_cost(2, 5), rel=0.12)


@pytest.mark.usefixtures("short_report")
def test_inflation_beyond_the_index_is_shown_and_can_be_set():
    claims = pareto_claims(400, 4, smallest=0.4)
    in_old_money = claims.assign(incurred=claims["incurred"] * 1.04 ** (claims["accident year"] - 2024.0))
    inputs = simulated(in_old_money, "3 xs 2")
    for superimposed in (None, "4%"):
        shown = xs.analyse(**inputs, superimposed=superimposed).to_dict()["pricing"]["inflation_shown"]
        assert 0.025 < shown["low"] < 0.04 < shown["high"] < 0.055
    assert fitted(inputs | {"superimposed": "4%"}) == approx(fitted(simulated(claims, "3 xs 2")), rel=1e-4)


def limited(count, seed, limits):
    claims = pareto_claims(count, seed, smallest=1)
    caps = np.random.default_rng(seed).choice(limits, len(claims))
    return claims.assign(incurred=np.minimum(claims["incurred"], caps), **{"Policy limit": caps})


@pytest.mark.usefixtures("short_report")
def test_a_column_of_limits_censors_the_claims_and_caps_the_price(tmp_path):
    claims = limited(300, 5, [2, 4, 10])
    results = xs.analyse(**simulated(claims, "6 xs 2", "unlimited xs 1"))
    assert results.to_dict()["pricing"]["severity"]["parameters"] == {"alpha": approx(1.6, rel=0.05)}
    limits = results.to_dict()["pricing"]["policy_limits"]
    assert limits == [{"limit": cap, "share": approx(1 / 3, abs=0.06)} for cap in (2, 4, 10)]
    truths = [
        sum(one["share"] * pareto_cost(low, min(one["limit"], top)) for one in limits) for low, top in ((2, 8), (1, 99))
    ]
    assert results.prices()["expected_loss"][:2].tolist() == approx(300 * np.array(truths), rel=0.07)
    raised = fitted(simulated(claims, "6 xs 2", policy_limit=6))
    assert raised == approx(300 * pareto_cost(2, 6), rel=0.07)
    results.save(tmp_path / "results.xlsx")
    pd.testing.assert_frame_equal(xs.analyse(tmp_path / "results.xlsx").prices(), results.prices())
    unnamed = claims.rename(columns={"Policy limit": "Kap"})
    assert fitted(simulated(unnamed, "6 xs 2", policy_limit=6, columns="cap=Kap")) == approx(raised)


@pytest.mark.usefixtures("short_report")
def test_limited_years_have_the_law_of_a_plain_simulation(tmp_path):
    results = xs.analyse(**simulated(limited(3, 6, [2, 4]), "0.5 xs 1", "5 xs 1.5", severity_parameters="alpha=1.6"))
    generator, found = np.random.default_rng(6), results.to_dict()["pricing"]
    year = np.repeat(np.arange(200_000), generator.poisson(found["claims_a_year"], 200_000))
    caps = generator.choice([2, 4], len(year), p=[limit["share"] for limit in found["policy_limits"]])
    amounts = np.minimum(1 + generator.pareto(1.6, len(year)), caps)
    totals = [np.bincount(year, np.clip(amounts - low, 0, limit), 200_000) for low, limit in ((1, 0.5), (1.5, 5))]
    for total, (_, price) in zip([*totals, sum(totals)], results.prices().iterrows(), strict=True):
        assert price[["expected_loss", "sd", "q99"]].tolist() == approx(
            [total.mean(), total.std(), np.quantile(total, 0.99)], rel=0.015
        )


def test_limits_that_do_not_fit_the_claims_are_questioned():
    claims = limited(20, 7, [4])
    results = xs.analyse(**simulated(claims.drop(columns="Policy limit"), "1 xs 1", "2 xs 3", policy_limit=3))
    assert advice_in(warning_on(results, "is exceeded by"))[0] == {"policy_limit": "none"}
    assert "priced at zero" in warning_on(results, "'2 xs 3'")
    assert results.prices().at["2 xs 3", "expected_loss"] == 0
    for column, words in ((0.004, "far above"), ("see policy", "No policy limit")):
        results = xs.analyse(**simulated(claims.assign(**{"Policy limit": column}), "1 xs 1"))
        assert "column E" in warning_on(results, words)
    assert "not above the priority" in faults_of(xs.analyse, **simulated(claims, "1 xs 1", policy_limit=0.5))[0]
    some = limited(20, 7, [2, np.inf]).drop(columns="Policy limit")
    assert "a column headed Policy limit" in warning_on(xs.analyse(**simulated(some, "1 xs 1")), "exactly 2")


@pytest.mark.usefixtures("short_report")
def test_a_benchmark_is_weighed_by_credibility():
    """30 claims whose own α is 1.4, against an α of 2 that is worth 20, give 35/22."""
    logs = -np.log((np.arange(30) + 0.5) / 30)
    amounts = np.exp(logs / logs.mean() / 1.4)
    claims = pd.DataFrame({"claim": range(30), "accident year": 2012, "valuation": 2012, "incurred": amounts})
    inputs = simulated(claims, "3 xs 2", severity="pareto", simulations=2000)
    results = xs.analyse(**inputs, benchmark="alpha=2; claims=20")
    found = results.to_dict()["pricing"]
    assert (found["severity"]["parameters"]["alpha"], found["credibility"]) == approx((35 / 22, 0.6), rel=0.005)
    assert f"With the severity from the listing alone: {rounded(headline(inputs))}" in " ".join(
        results.summary().split()
    )
    assert "Benchmark" not in " ".join(results.warnings)
    assert fitted(inputs | {"benchmark": {"alpha": 2, "claims": 1e5}}) == approx(2.5 * pareto_cost(2, 5, 2), rel=0.002)
    assert fitted(inputs | {"claims": claims[:2], "benchmark": "α=2"}) > 0


@pytest.mark.parametrize("text", ["1.8", "claims=25", "alpha=0", "alpha=2; claims=0", "alpha=2; beta=1"])
def test_a_bad_benchmark_is_refused(text):
    assert faults_of(xs.analyse, **hard("slip", "1m xs 1m", benchmark=text))[0].startswith("benchmark:")


@pytest.mark.usefixtures("short_report")
def test_a_layers_backtest_finds_large_claims_that_dry_up():
    claims = pareto_claims(60, 8)
    steady = xs.analyse(**simulated(claims, "3 xs 2"))
    table, parts = steady.pricing_tables()["backtest"], np.clip(claims["incurred"] - 2, 0, 3)
    by_year = parts.groupby(claims["accident year"]).sum()
    assert table["actual"].tolist() == approx(by_year[2:].tolist())
    assert table["expected"].tolist() == approx(by_year.expanding().mean()[1:-1].tolist())
    assert "keep growing" not in " ".join(steady.warnings)
    capped = claims["incurred"].where(claims["accident year"] < 2017, np.minimum(claims["incurred"], 2 + parts / 4))
    assert "by less than" in warning_on(
        xs.analyse(**simulated(claims.assign(incurred=capped), "3 xs 2")), "keep growing"
    )


def test_an_unlimited_layer_has_the_same_severity_as_the_others():
    """Some of its resampled tails have no mean."""
    inputs = simulated(pareto_claims(3, 9, alpha=1.8), "1 xs 1", simulations=2000)
    layers = ["1 xs 1", "96 xs 4", "9996 xs 4", "unlimited xs 4", "unlimited xs 100"]
    alone, all_of_them = (xs.analyse(**inputs | more).prices("bootstrap") for more in ({}, {"layers": layers}))
    pd.testing.assert_series_equal(all_of_them.loc["1 xs 1"], alone.loc["1 xs 1"])
    _, low, high, unlimited, above, _ = all_of_them["expected_loss"]
    assert low < high < unlimited == approx(low + above, rel=1e-3)


@pytest.mark.usefixtures("short_report")
def test_the_error_of_a_trend_widens_the_smoothed_range_and_does_not_lift_the_price():
    inputs = simulated(pareto_claims(1, 10), "1 xs 1", severity_parameters="alpha=2", trend="estimate")
    results = xs.analyse(**inputs | {"basis": "smoothed", "simulations": 20_000})
    laws = results.to_dict()["models"][results.fit.model]["next_year"]
    assert laws["smoothed"]["quantiles"]["0.995"] > laws["bootstrap"]["quantiles"]["0.995"]
    assert results.prices()["expected_loss"].iloc[0] < results.prices("fitted")["expected_loss"].iloc[0]


def test_the_smoothed_warning_gives_the_premium_that_following_it_does():
    inputs = hard("slip", "1m xs 1m", simulations=10_000, basis="bootstrap")
    advice, premium = advice_in(warning_on(xs.analyse(**inputs), "smoothed"))
    followed = xs.analyse(**inputs | advice)
    assert 1000 * float(premium.removesuffix("k")) == approx(followed.prices()["loaded_premium"].iloc[0], rel=0.025)
    assert "smoothed" not in " ".join(followed.warnings)


def test_a_doubt_about_the_reading_is_priced_too():
    claims = pareto_claims(10, 11).assign(costs=0.4).rename(columns={"costs": "Expenses"})
    inputs = simulated(claims, "3 xs 2")
    advice, premium = advice_in(warning_on(xs.analyse(**inputs), "The amount could be"))
    assert premium == rounded(fitted(inputs | advice))
    assert not math.isclose(float(premium), fitted(inputs), rel_tol=0.05)


@pytest.mark.usefixtures("short_report", "only_the_audit")
@needs_libreoffice
def test_the_audit_follows_limits_a_spliced_curve_and_a_credibility_weighted_count(tmp_path):
    runs = [
        xs.analyse(**simulated(limited(10, 5, [1.5, 4, np.inf]).replace(np.inf, None), "6 xs 2", "unlimited xs 1")),
        xs.analyse(
            **hard("small_claims_grow", "3m xs 600k", trend="estimate", policy_limit="3m", severity="lognormal")
        ),
        xs.analyse(**hard("slip", "1m xs 1m")),
    ]
    for number, run in enumerate(runs):
        run.save(tmp_path / f"{number}.xlsx")
    books = recalculated([openpyxl.load_workbook(tmp_path / f"{number}.xlsx") for number in range(3)], tmp_path)
    for run, book in zip(runs, books, strict=True):
        assert np.ravel(named(book, "sch_audit_expected_loss")) == approx(run.prices()["expected_loss"][:-1], rel=1e-4)
        assert named(book, "sch_audit_agrees") == "Yes"
