"""Estimators and fitted laws, against the paper, scipy and single claims followed one by one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import optimize, stats

import xl_schnieper as xs
from tests.support.data import from_arrays, simulate_counts


def test_first_example(first):
    fit = xs.fit_counts(first)
    assert first.table().loc[2].dropna().tolist() == [11, 16, 13, 11, 17]
    assert fit.parameters()["lambda"].tolist() == approx([0.327, 0.28, 0.2, 0.117, 0.156, 0], abs=5e-4)
    assert fit.parameters()["delta"].tolist() == approx([0.5, 0.346, 0.217, 0, 0.154, 0], abs=5e-4)
    assert (fit.model, fit.next_year_mean) == ("poisson", approx(27.752317))
    assert xs.compare_counts(first)["aic"].tolist() == approx([99.486693, 101.486693])
    negbin = xs.fit_counts(first, "negbin")
    assert negbin.at_boundary
    assert negbin.p1 == 1
    assert "Poisson boundary" in negbin.summary()


def test_second_example(second):
    fit = xs.fit_counts(second)
    table = fit.parameters()
    assert (fit.model, fit.p1) == ("negbin", approx(0.396686, abs=1e-6))
    assert table["p"].tolist() == approx([0.397, 0.616, 0.676, 0.749, 0.767, 0.78], abs=6e-4)
    assert table["r"].tolist() == approx([0.2604, 0.3071, 0.5269, 0.3876, 0.6567, 0], abs=5e-5)
    assert table["r"].sum() * 50 == approx(106.93698)
    assert (fit.next_year().mean(), fit.next_year().var()) == approx((30.242816, 38.795778))
    assert xs.compare_counts(second)["loglik"].tolist() == approx([-53.937280, -50.792851])


def test_joint_estimate(second):
    fit = xs.fit_counts(second, "negbin", joint=True)
    assert fit.p1 == approx(0.393421, abs=1e-6)
    assert fit.rates.drop_rates == approx([0.600917, 0.231910, 0.304892, 0.091690, 0.071429], abs=1e-6)
    assert fit.loglik > xs.fit_counts(second, "negbin").loglik


def test_standard_errors_are_the_spread_of_the_estimators(second):
    fit, generator = xs.fit_counts(second), np.random.default_rng(1)
    table = fit.parameters()
    first_rates = stats.nbinom.rvs(table.at[1, "r"] * 202, fit.p1, size=200_000, random_state=generator) / 202
    assert table.at[1, "lambda_se"] == approx(first_rates.std(), rel=0.01)
    assert table.at[1, "delta_se"] == approx(stats.binom.std(66, 39 / 66) / 66)


def test_next_year_at_every_period_is_scipys_law(second):
    fit = xs.fit_counts(second)
    table, counts = fit.parameters(), np.arange(90)
    for period in table.index:
        law, peer = fit.next_year(period), stats.nbinom(table["r"].iloc[:period].sum() * 50, table.at[period, "p"])
        assert law.pmf(counts) == approx(peer.pmf(counts), abs=1e-12)
        assert law.cdf(counts + 0.5) == approx(peer.cdf(counts), abs=1e-12)
        assert law.ppf([0.01, 0.5, 0.995]).tolist() == peer.ppf([0.01, 0.5, 0.995]).tolist()


def test_tail_mean_is_the_average_of_the_higher_quantiles():
    levels = 0.9 + (np.arange(200_000) + 0.5) / 2_000_000
    assert xs.CountLaw.negative_binomial(4.2).tail_mean(0.9) == approx(stats.poisson.ppf(levels, 4.2).mean(), rel=1e-5)


@pytest.mark.parametrize("model", ["poisson", "negbin"])
def test_conditional_laws_agree_with_single_claims(second, model):
    fit, generator, worlds = xs.fit_counts(second, model), np.random.default_rng(2), 30_000
    table, total = fit.parameters(), np.zeros(worlds, dtype=int)

    def assert_follows(law, counts):
        values = np.arange(counts.min(), counts.max() + 1)
        assert np.abs((counts[:, None] <= values).mean(axis=0) - law.cdf(values)).max() < 1.95 / np.sqrt(worlds)

    for year, exposure, latest in zip(second.years, second.exposure, second.latest, strict=True):
        world = np.repeat(np.arange(worlds), int(latest))  # an entry per claim above the priority
        for period in range(8 - year, 7):
            world = world[generator.random(len(world)) >= table.at[period - 1, "delta"]]
            rate, p, r = table.loc[period, ["lambda", "p", "r"]]
            arrivals = (
                generator.negative_binomial(r * exposure, p, worlds)
                if p < 1 and r
                else generator.poisson(rate * exposure, worlds)
            )
            world = np.append(world, np.repeat(np.arange(worlds), arrivals))
            assert_follows(fit.cell(year, period), np.bincount(world, minlength=worlds))
        total += np.bincount(world, minlength=worlds)
    assert_follows(fit.forecast().total, total)
    assert_follows(fit.forecast().reserve, total - 98)
    assert fit.forecast().reserve.cdf(-1) > 0


def test_reserve_splits_into_late_claims_and_drop_outs(first):
    row = xs.fit_counts(first).projection().loc[3]
    assert row["ibner"] == approx(-22 * 2 / 13)
    assert row["true_ibnr"] == approx(32 * 7 / 45 * 11 / 13)


@given(seed=st.integers(0, 10**6), size=st.sampled_from([0.3, 3, 60, 3000]), p1=st.sampled_from([0.02, 0.4, 0.9, 1.0]))
def test_p1_maximises_scipys_likelihood(seed, size, p1):
    exposure = np.linspace(1, 2, 7)
    new, dropped = simulate_counts(np.random.default_rng(seed), exposure, size * 0.6 ** np.arange(7), [0.3] * 6, p1)
    data = from_arrays(new, dropped, exposure)
    fit = xs.fit_counts(data, "negbin")
    means = np.outer(exposure, fit.rates.new_rates)
    cells = data.usable & (means > 0)

    def loglik(first):
        p = [first]
        for drop_rate in fit.rates.drop_rates:
            p.append(min(p[-1] / (1 - drop_rate * (1 - p[-1])), 1 - 1e-8))
        p = np.broadcast_to(p, means.shape)[cells]
        return stats.nbinom.logpmf(new[cells], means[cells] * p / (1 - p), p).sum()

    if fit.at_boundary:
        assert fit.loglik == approx(stats.poisson.logpmf(new[cells], means[cells]).sum())
        assert loglik(0.99) <= fit.loglik + 1e-4
    else:
        best = optimize.minimize_scalar(lambda p: -loglik(p), bounds=(1e-6, 1 - 1e-8), options={"xatol": 1e-10})
        assert fit.loglik == approx(-best.fun, abs=1e-4)
        assert fit.p1 == approx(best.x, abs=1e-3)


@pytest.mark.slow
@given(
    years=st.integers(1, 6),
    periods=st.integers(1, 6),
    seed=st.integers(0, 10**6),
    size=st.sampled_from([0, 0.2, 5]),
    unit=st.sampled_from([1e-3, 1, 1e10]),
)
def test_any_shape_gives_finite_and_consistent_results(years, periods, seed, size, unit):
    generator = np.random.default_rng(seed)
    exposure = generator.choice([1.0, 2.0], years + 1)
    rates, drops = size * generator.integers(0, 2, periods), generator.choice([0, 0.4, 1], periods)
    data = from_arrays(*simulate_counts(generator, exposure[:-1], rates, drops, 0.5), exposure * unit)
    for fit in (
        xs.fit_counts(data, "poisson"),
        xs.fit_counts(data, "negbin"),
        xs.fit_counts(data, "negbin", joint=True),
    ):
        laws = [fit.forecast(), fit.bootstrap(200), fit.bootstrap(200, uncertainty="smoothed")]
        for table in (fit.parameters(), fit.projection(), fit.intervals(), *(law.table() for law in laws)):
            assert not table.isna().any(axis=None)
        assert laws[0].total.mean() == approx(fit.completed().iloc[:, -1].sum(), abs=1e-9)
    assert np.isfinite(xs.diagnose(fit).tests()).all(axis=None)


def test_assumptions_that_the_projection_rests_on_are_warned_of():
    zeros = np.zeros((3, 3))
    assert "no new claim" in xs.fit_counts(from_arrays(zeros, zeros, [1] * 4)).warnings[0]
    only_latest = from_arrays([[0, 0, 0], [0, 0, 0], [4, 0, 0]], zeros, [1] * 4)
    assert "No claim was at risk in periods 1-2" in xs.fit_counts(only_latest).warnings[0]
    assert xs.fit_counts(from_arrays([[3, 0, 0]] * 3, zeros, [1] * 4)).warnings == []
    assert "not complete" in xs.fit_counts(from_arrays([[3, 0, 1]] * 3, zeros, [1] * 4)).warnings[0]


def test_an_exposure_in_the_wrong_unit_is_refused():
    data = from_arrays([[3, 1], [2, 0]], np.zeros((2, 2)), [0.001, 0.001, 1e10])
    with pytest.raises(xs.InputError, match="same unit"):
        xs.fit_counts(data).next_year()
