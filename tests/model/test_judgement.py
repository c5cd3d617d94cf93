"""Trend, tail, selections and a part year: against reference values, equivalent data, and simulation."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import optimize, stats

import xl_schnieper as xs
from tests.support.data import INSURER, example_rows, faults_of, from_arrays, needs_insurer, quietly, simulate_counts
from xl_schnieper.model.counts.exact import exact_moments

RATES, DROPS = 8 * 0.6 ** np.arange(12), 0.25 * 0.7 ** np.arange(11)
JUDGEMENTS = {
    "trend": {"trend": "-4%"},
    "estimated": {"trend": "estimate"},
    "longer": {"tail": 1.2},
    "shorter": {"tail": "0,9"},
    "extrapolated": {"tail": "extrapolate"},
    "selected": {"selections": {"lambda": {6: 0.02, 8: 0.01}, "delta": {2: 0.3, 6: "5%"}}},
    "part year": {"last_months": 8},
    "all": {"trend": "estimate", "tail": 1.1, "selections": {"lambda": {7: 0.03}}, "last_months": 9},
}


def fit(model="poisson", name="negbin", **settings):
    data = quietly(xs.triangles, *example_rows(name), **settings, **({"model": model} if model == "amounts" else {}))
    return xs.fit_amounts(data) if model == "amounts" else xs.fit_counts(data, model)


def insurer(priority, **settings):
    tables = INSURER / "claims.csv", INSURER / "exposure.csv"
    return xs.triangles_from_listing(*tables, priority, index=INSURER / "index.csv", next_exposure=375e6, **settings)


def insurers_what_if(priority):
    tables = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure", "index")}
    return xs.analyse(**tables, priority=priority, next_exposure=375e6, simulations=0).what_if()


@pytest.mark.slow
@needs_insurer
def test_the_insurers_trend_and_what_if():
    found = xs.fit_counts(insurer(500_000, trend="estimate"), "poisson")
    assert (found.trend, found.next_year_mean) == approx((-0.0278537, 9.05909), abs=5e-6)
    assert found.slope_error == approx(0.0039, abs=5e-5)
    assert "in 16 of those years" in xs.diagnose(found).findings["backtest_late"]
    table = insurers_what_if(500_000)[1:5]
    assert table["mean"].tolist() == approx([16.2078, 11.5353, 6.8078, 9.05909], abs=5e-5)
    assert table["score"].tolist() == approx([-94.3, -76.3, -68.0, -68.5], abs=0.05)
    higher = insurers_what_if(1_000_000).iloc[[1, 4]]
    assert higher[["mean", "score"]].to_numpy().ravel() == approx([8.3094, -52.7, 5.24268, -51.1], abs=0.05)


def test_a_given_trend_is_a_change_of_exposure():
    new, dropped, exposure = example_rows()
    scaled = xs.triangles(new, dropped, [value * 1.05 ** (year - 7) for year, value in exposure[1:]])
    ours, theirs = fit("negbin", trend=0.05), xs.fit_counts(scaled, "negbin")
    assert ours.aic == approx(theirs.aic)
    pd.testing.assert_frame_equal(ours.bootstrap(2000).table(), theirs.bootstrap(2000).table())


def test_the_estimated_trend_is_the_likelihoods_peak():
    best = optimize.minimize_scalar(lambda rate: -fit(trend=rate).loglik, bounds=(-0.4, 0.4), options={"xatol": 1e-9})
    assert fit(trend="estimate").trend == approx(best.x, abs=1e-6)
    assert fit(trend="estimate").aic == approx(fit(trend=best.x).aic + 2)


def test_an_estimated_trends_uncertainty_is_that_of_refitting():
    generator, base = np.random.default_rng(1), fit(trend="estimate")
    data, rates = base.triangles, base.rates
    refits = [
        xs.fit_counts(
            replace(data, new=np.where(data.future, np.nan, generator.poisson(np.outer(data.volume, rates.new_rates)))),
            "poisson",
        )
        for _ in range(600)
    ]
    assert np.std([np.log1p(refit.trend) for refit in refits]) == approx(base.slope_error, rel=0.1)
    assert base.bootstrap().next_year.var() > 1.3 * fit(trend=base.trend).bootstrap().next_year.var()


@pytest.mark.parametrize("model", ["poisson", "negbin", "amounts"])
@pytest.mark.parametrize("factor", [0.8, 1.25])
def test_a_tail_factor_multiplies_the_ultimate(model, factor):
    plain, tailed = fit(model), fit(model, tail=factor)
    for target in ("next", "total"):
        assert tailed.expected(target) == approx(factor * plain.expected(target))
    assert not any("Set Tail" in warning for warning in tailed.warnings)


def test_an_extrapolated_tail_recovers_geometric_rates():
    rates, drops = 4e4 * 0.7 ** np.arange(70), 0.1 * 0.6 ** np.arange(69)
    counts = simulate_counts(np.random.default_rng(2), np.ones(6), rates[:6], drops)
    truth = rates @ np.append(np.cumprod(1 - drops[::-1])[::-1], 1)
    assert xs.fit_counts(from_arrays(*counts, np.ones(7), tail="extrapolate"), "poisson").next_year_mean == approx(
        truth, rel=0.01
    )
    level = from_arrays(np.full((6, 6), 5), np.zeros((6, 6)), np.ones(7), tail="extrapolate")
    assert "do not decrease" in xs.fit_counts(level).warnings[0]


def test_selecting_the_estimates_changes_nothing_and_known_rates_add_only_noise():
    plain = fit()
    own = plain.parameters()[["lambda", "delta"]][:5]
    assert fit(selections=own).bootstrap().total.var() == approx(plain.bootstrap().total.var())
    beyond = fit(selections=[["Period", "λ per thousand"], [8, 100]])
    assert beyond.next_year_mean == approx(plain.next_year_mean + 5)
    assert beyond.bootstrap().next_year.var() == approx(plain.bootstrap().next_year.var() + 5)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["poisson", "negbin"])
@pytest.mark.parametrize("name", JUDGEMENTS)
def test_laws_paths_and_means_agree(model, name):
    judged = fit(model, **JUDGEMENTS[name])
    fitted, laws = judged.forecast(), judged.bootstrap(20_000, seed=2)
    paths = pd.concat(judged.simulate(20_000, paths=True))
    for column, target in (("next_year", "next"), ("total", "total"), ("ultimate_6", 6)):
        assert fitted.law(target).mean() == approx(judged.expected(target))
        assert laws.law(target).mean() == approx(judged.expected(target), rel=0.04)
        assert (paths[column].mean(), paths[column].var()) == approx(
            (laws.law(target).mean(), laws.law(target).var()), rel=0.06
        )
    assert judged.completed().iloc[:, -1].sum() == approx(judged.expected("total"))
    assert judged.bootstrap(4000, uncertainty="smoothed").total.mean() == approx(judged.expected("total"), rel=0.12)
    if laws.total.error is None:
        assert laws.total.var() == approx(exact_moments(judged.triangles, judged.rates, "total")[1])


@pytest.mark.parametrize("name", JUDGEMENTS)
def test_the_amounts_bootstrap_agrees_with_the_analytic_error(name):
    judged = fit("amounts", **JUDGEMENTS[name])
    laws = judged.bootstrap(20_000)
    for target in ("next", "total"):
        assert laws.law(target).mean() == approx(judged.expected(target), rel=0.05)
        assert laws.law(target).std() == approx(judged.prediction_error().at[target, "standard_error"], rel=0.1)


@pytest.mark.slow
def test_a_part_year_is_unbiased_where_a_whole_one_is_not():
    generator, results = np.random.default_rng(3), []
    last = np.add.outer(range(8), range(8)) == 7
    for _ in range(300):
        full = simulate_counts(generator, np.ones(9), 5 * RATES[:8], DROPS)
        seen = [np.where(last, generator.binomial(table[:8], 0.5), table[:8]) for table in full]
        ultimate = (full[0] - full[1]).sum(axis=1)
        fits = [xs.fit_counts(from_arrays(*seen, np.ones(9), last_months=months), "poisson") for months in (6, 12)]
        results.append([[one.next_year_mean / ultimate[8], one.expected("total") / ultimate[:8].sum()] for one in fits])
    part, whole = 1 / np.mean(1 / np.array(results), axis=0)
    assert part == approx([1, 1], abs=0.015)
    assert (whole < 0.975).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trend": 3}, "a rate like -2.5%"),
        ({"tail": "5%"}, "a factor like 1.05"),
        ({"selections": [["Period", "delta"], [2, 30]]}, "row 2, column 2: δ cannot be 30"),
        ({"selections": [["Period", "lambda"], [2, 1], [2, 3]]}, "row 3, column 1"),
        ({"selections": [["Period", "rate"], [2, 1]]}, "Head the columns"),
    ],
)
def test_bad_judgement_is_refused(settings, message):
    assert message in faults_of(xs.triangles, *example_rows(), **settings)[0]


def test_a_trend_needs_data():
    with pytest.raises(xs.InputError, match="too few claims"):
        xs.fit_counts(from_arrays([[0, 0], [3, 0]], np.zeros((2, 2)), [1, 1, 1], trend="estimate"))


def test_a_small_first_exposure_does_not_inflate_the_smoothed_mean():
    exposure = np.array([1, *[100] * 10])
    counts = simulate_counts(np.random.default_rng(4), exposure[:10], RATES[:10] / 300, DROPS)
    found = xs.fit_counts(from_arrays(*counts, exposure))
    assert found.bootstrap(20_000, uncertainty="smoothed").next_year.mean() == approx(found.next_year_mean, rel=0.15)


def test_a_growing_book_is_thin_although_it_has_many_claims():
    def is_thin(growth):
        exposure = growth ** np.arange(-10.0, 1)
        counts = simulate_counts(
            np.random.default_rng(5), exposure[:10], 6 * np.arange(1, 11) * np.exp(-0.35 * np.arange(10)), DROPS
        )
        return xs.fit_counts(from_arrays(*counts, exposure)).is_thin

    assert (is_thin(1.0), is_thin(1.4)) == (False, True)


@pytest.mark.slow
def test_quicker_reporting_is_told_from_a_trend_and_the_advice_holds():
    generator, periods, verdicts, errors = np.random.default_rng(6), np.arange(12), [], []
    for _ in range(20):
        shapes = (periods + 1) * np.exp(-np.linspace(0.35, 0.9, 12)[:, None] * periods)
        new = generator.poisson(40 * shapes / shapes.sum(axis=1, keepdims=True))
        found = xs.fit_counts(from_arrays(new, 0 * new, np.ones(13)))
        verdicts.append("reported sooner" in xs.diagnose(found).findings.get("reporting_speed", ""))
        data = found.triangles
        what_if = xs.analyse(new=data.new, dropped=data.dropped, exposure=np.ones(13), simulations=0).what_if()
        errors.append(np.abs(what_if["mean"].to_numpy()[1:5] - 40))
    assert np.mean(verdicts) > 0.8
    assert np.mean(errors, axis=0).argmin() == 0


def test_following_the_trend_warning_gives_the_true_mean():
    counts = simulate_counts(np.random.default_rng(7), 1.08 ** np.arange(-12.0, 0), 10 * RATES, [0] * 11)
    assert "set Trend to estimate" in xs.diagnose(xs.fit_counts(from_arrays(*counts, np.ones(13)))).findings["trend"]
    cured = xs.fit_counts(from_arrays(*counts, np.ones(13), trend="estimate"))
    assert (cured.next_year_mean, xs.diagnose(cured).findings) == (approx(10 * RATES.sum(), rel=0.1), {})


def test_checks_that_could_not_fail_are_not_counted_as_passed():
    results = xs.analyse(
        new=[[1, 1, 0], [1, 0], [1]], dropped=[[0, 0, 0], [0, 0], [0]], exposure=[1] * 4, simulations=0
    )
    assert {"overdispersion_dropped", "backtest_late", "trend"} <= set(results.to_dict()["diagnostics"]["vacuous"])
    assert "could not have failed" in " ".join(results.summary().split())


@given(seed=st.integers(0, 10**6))
def test_no_dispersion_is_likelier_than_the_estimate(seed):
    generator = np.random.default_rng(seed)
    exposure, new = generator.lognormal(0, 2, 4), generator.poisson(0.4, (3, 3)) * generator.integers(1, 6, (3, 3))
    found = xs.fit_counts(from_arrays(new, 0 * new, exposure), "negbin")
    means = np.outer(exposure[:3], found.rates.new_rates)
    used = found.triangles.observed & (means > 0)
    theta = np.geomspace(1e-2, 1e4, 300)[:, None]
    assert stats.nbinom.logpmf(new[used], means[used] / theta, 1 / (1 + theta)).sum(axis=1).max() <= found.loglik + 1e-6


def test_a_peak_far_from_the_boundary_is_found():
    """The first period is steadier than Poisson, so the likelihood falls at first. The second is far wilder."""
    new, dropped = np.array([[100, 0, 0], [100, 60, 0], [100, 0, 0]]), np.array([[0, 99, 0], [0, 99, 0], [0, 0, 0]])
    found = xs.fit_counts(from_arrays(new, dropped, np.ones(4)), "negbin")
    theta = np.geomspace(1e-3, 1e5, 4000)[:, None] * [1, 1, 1, 0.01, 0.01]
    means = np.array([100, 100, 100, 30, 30])
    logliks = stats.nbinom.logpmf([100, 100, 100, 0, 60], means / theta, 1 / (1 + theta)).sum(axis=1)
    assert logliks[1] < logliks[0] < logliks.max()
    assert found.loglik == approx(logliks.max(), abs=1e-3)


@pytest.mark.parametrize("order", list(permutations(["Period", "lambda", "delta"])))
def test_selections_are_read_in_any_order_of_columns(order, second):
    table = pd.DataFrame({"Period": [4, 5], "lambda": [0.125, 0.15], "delta": [0.1, None]})[list(order)]
    data = xs.triangles(second.new, second.dropped, [*second.exposure, 50], selections=table)
    assert (data.judgement.new_rates, data.judgement.drop_rates) == (((4, 0.125), (5, 0.15)), ((4, 0.1),))
