import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import stats

import xl_schnieper as xs
from tests.support.data import from_arrays, simulate_counts
from xl_schnieper.model.counts.exact import exact_moments
from xl_schnieper.model.laws import chunks


@pytest.mark.parametrize(
    ("name", "variance", "quantiles", "total"),
    [
        ("poisson", 53.377364, [27, 32, 40, 46, 49], (112.119361, 302.868764)),
        ("negbin", 57.002190, [30, 35, 43, 50, 52], (122.180977, 311.655507)),
    ],
)
def test_exact_poisson_bootstrap(name, variance, quantiles, total):
    laws = xs.fit_counts(xs.example(name), "poisson").bootstrap()
    assert laws.next_year.error is None
    assert laws.next_year.var() == approx(variance, abs=1e-6)
    assert laws.next_year.ppf([0.5, 0.75, 0.95, 0.99, 0.995]).tolist() == quantiles
    assert (laws.total.mean(), laws.total.var()) == approx(total, abs=1e-6)


def test_exact_law_is_the_sum_over_every_resample():
    data = from_arrays([[3, 2], [1, 0]], [[0, 1], [0, 0]], [1, 2, 4])
    one, two, drops = np.meshgrid(np.arange(40), np.arange(40), np.arange(4))
    weights = stats.poisson.pmf(one, 4) * stats.poisson.pmf(two, 2) * stats.binom.pmf(drops, 3, 1 / 3)
    means = 4 * (one / 3 * (1 - drops / 3) + two)
    expected = [(weights * stats.poisson.pmf(count, means)).sum() for count in range(60)]
    assert xs.fit_counts(data, "poisson").bootstrap().next_year.pmf(range(60)) == approx(expected, abs=1e-14)


@pytest.mark.slow
@given(seed=st.integers(0, 10**6), size=st.sampled_from([0.2, 4, 80, 500]))
def test_exact_law_has_the_closed_form_moments(seed, size):
    generator = np.random.default_rng(seed)
    exposure = generator.uniform(0.5, 2, 6)
    counts = simulate_counts(generator, exposure[:5], size * 0.5 ** np.arange(5), generator.choice([0, 0.1, 0.6, 1], 4))
    fit = xs.fit_counts(from_arrays(*counts, exposure), "poisson")
    for target in ("next", "total", 2004):
        law = fit.bootstrap().law(target)
        assert law.error is None
        assert (law.mean(), law.var()) == approx(exact_moments(fit.triangles, fit.rates, target), rel=1e-8, abs=1e-10)


def test_counts_too_large_for_the_exact_law_are_simulated_and_it_is_said():
    new, dropped = [[400_000, 90_000], [410_000, None]], [[0, 100_000], [0, None]]
    results = xs.analyse(new=new, dropped=dropped, exposure=[1, 1, 1], model="poisson", simulations=10_000)
    law = results.to_dict()["models"]["poisson"]["next_year"]["bootstrap"]
    assert law["mean"] == approx(results.fit.next_year_mean, abs=4 * law["monte_carlo_error"]["mean"])
    assert any("too large for the exact" in warning for warning in results.warnings)


def test_simulation_agrees_with_the_exact_law(second):
    fit = xs.fit_counts(second, "poisson")
    exact, simulated = fit.bootstrap(), fit.bootstrap(100_000, exact=False)
    for target in ("next", "total", "reserve", 3, 6):
        law, truth = simulated.law(target), exact.law(target)
        assert law.mean() == approx(truth.mean(), abs=4 * law.error.mean)
        assert law.var() == approx(truth.var(), abs=4 * law.error.variance)
        assert law.cdf(truth.support) == approx(truth.cdf(truth.support), abs=0.006)


def test_negative_binomial_bootstrap_has_the_papers_variance(second):
    laws = xs.fit_counts(second).bootstrap(200_000)
    assert laws.next_year.var() == approx(67.658, abs=4 * laws.next_year.error.variance)
    assert laws.boundary_share == approx(0.20, abs=0.01)
    assert laws.p1_interval()[0] < 0.3967 < laws.p1_interval()[1] == 1


@pytest.mark.parametrize("model", ["poisson", "negbin"])
def test_paths_end_in_the_same_laws(second, model):
    fit = xs.fit_counts(second, model)
    paths, laws = pd.concat(fit.simulate(40_000, paths=True)), fit.bootstrap(40_000, seed=2)
    assert len(paths.columns) == 8 + 15
    assert paths["C_6_6"].equals(paths["ultimate_6"])
    assert paths["C_5_3"].mean() == approx(fit.cell(5, 3).mean(), abs=0.1)
    for column, target in (("next_year", "next"), ("total", "total")):
        assert paths[column].var() == approx(laws.law(target).var(), rel=0.04)


def test_exported_draws_are_the_ones_that_were_tallied(second):
    fit = xs.fit_counts(second)
    assert pd.concat(fit.simulate(9000, seed=5))["total"].mean() == approx(fit.bootstrap(9000, seed=5).total.mean())


def test_result_depends_on_the_seed_and_not_on_the_cores(second, monkeypatch):
    def table(seed, workers):
        monkeypatch.setattr(chunks, "WORKERS", workers)
        return xs.fit_counts(second).bootstrap(30_000, seed).table()

    assert table(7, 1).equals(table(7, 5))
    assert not table(7, 1).equals(table(8, 1))


@pytest.mark.slow
def test_stated_error_is_the_spread_between_seeds(second):
    fit = xs.fit_counts(second)
    runs = [fit.bootstrap(500, seed) for seed in range(100)]
    for laws in ([run.next_year for run in runs], [run.total for run in runs]):
        assert np.std([law.mean() for law in laws]) == approx(np.mean([law.error.mean for law in laws]), rel=0.25)
        assert np.std([law.var() for law in laws]) == approx(np.mean([law.error.variance for law in laws]), rel=0.25)


def test_progress_counts_up_to_the_total(second):
    seen = []
    xs.fit_counts(second).bootstrap(20_000, progress=lambda *state: seen.append(state)).table()
    assert len(seen) > 1
    assert seen == sorted(seen)
    assert seen[-1] == (20_000, 20_000)


def test_parameter_intervals(second):
    row = xs.fit_counts(second, "poisson").intervals().loc[1]
    assert row[["lambda_low", "lambda_high"]].tolist() == approx(stats.poisson.ppf([0.05, 0.95], 80) / 202)
    assert row[["delta_low", "delta_high"]].tolist() == approx(stats.binom.ppf([0.05, 0.95], 66, 39 / 66) / 66)


def test_smoothing_gives_an_empty_period_some_uncertainty():
    fit = xs.fit_counts(from_arrays([[1, 1, 0], [1, 0, 0], [0, 0, 0]], np.zeros((3, 3)), [1] * 4))
    assert fit.bootstrap().law(2002).var() == 0
    assert fit.bootstrap(5000, uncertainty="smoothed").law(2002).ppf(0.995) > 1
