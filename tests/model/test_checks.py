import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

import xl_schnieper as xs
from tests.support.data import example_rows, faults_of, from_arrays, simulate_counts

RATES, DROPS, EXPOSURE = 8 * 0.6 ** np.arange(12), [0.2] * 11, np.ones(12)


def checks(counts, model="poisson", **settings):
    return xs.diagnose(xs.fit_counts(from_arrays(*counts, EXPOSURE, **settings), model))


def test_likelihood_ratio_is_the_papers(second):
    row = xs.diagnose(xs.fit_counts(second)).tests().loc["overdispersion_new"]
    assert row["statistic"] == approx(2 * (53.937280 - 50.792851), abs=1e-5)
    assert row["p_value"] < 0.01


def test_residuals_are_normal_scores_of_mid_ranks(first):
    found = xs.diagnose(xs.fit_counts(first))
    new, dropped = stats.poisson(20 * 66 / 202), stats.binom(11, 0.5)
    assert found.residuals("new").at[1, 1] == approx(stats.norm.ppf(new.cdf(5) - new.pmf(5) / 2))
    assert found.residuals("dropped").at[2, 2] == approx(stats.norm.ppf(dropped.cdf(4) - dropped.pmf(4) / 2))
    assert found.by_year("calendar")["new"].tolist() == [5, 15, 23, 30, 38, 38]


def test_backtest_predicts_from_the_earlier_diagonals_alone(first):
    table = xs.diagnose(xs.fit_counts(first)).backtest()
    late = 32 * 13 / 45 + 25 * 5 / 20
    assert table.loc[("late", 4), ["actual", "expected"]].tolist() == approx([14 + 4, late])
    assert table.loc[("first", 4), ["actual", "expected"]].tolist() == approx([10, 38 * 25 / 77])


def test_each_fault_of_the_model_is_found():
    generator = np.random.default_rng(3)
    growing = simulate_counts(generator, 1.12 ** np.arange(12), RATES, DROPS)
    assert "rise by about 1" in checks(growing).findings["trend"]
    assert "under-predicting" in checks(growing).findings["backtest_first"]

    bunched = simulate_counts(generator, EXPOSURE, RATES, DROPS, p1=0.15)
    assert "overdispersion_new" in checks(bunched).findings
    assert "overdispersion_new" not in checks(bunched, "negbin").findings

    new, dropped = simulate_counts(generator, EXPOSURE, RATES, [0] * 11)
    dropped[::2, 1] = new[::2, 0]
    assert "overdispersion_dropped" in checks((new, dropped)).findings


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.1, 1])
def test_data_from_the_model_seldom_raises_an_alarm(size):
    generator = np.random.default_rng(4)
    alarms = [bool(checks(simulate_counts(generator, EXPOSURE, size * RATES, DROPS)).findings) for _ in range(25)]
    assert sum(alarms) <= 4


def test_latest_diagonals_and_exclusions():
    rows = example_rows("poisson")
    recent = xs.fit_counts(xs.triangles(*rows, last_diagonals=2))
    assert recent.rates.new_rates[:2] == approx([(17 + 14) / (42 + 45), (7 + 10) / (38 + 42)])
    assert recent.rates.drop_rates[0] == approx((7 + 9) / (10 + 17))
    assert xs.diagnose(recent).backtest().at[("first", 6), "expected"] == approx(45 * (10 + 17) / (38 + 42))

    struck = xs.fit_counts(xs.triangles(*rows, exclude_years=[5], exclude_cells=[(2, 1)]))
    assert struck.rates.new_rates[0] == approx((66 - 17 - 11) / (202 - 42 - 25))
    assert struck.projection().at[5, "latest"] == 18
    assert ("first", 5) not in xs.diagnose(struck).backtest().index


def test_an_excluded_cell_has_no_say_in_the_bootstrap():
    def next_year(claims):
        rows = example_rows()
        rows[0][6][1] = claims
        return xs.fit_counts(xs.triangles(*rows, exclude_cells="6:1"), "negbin").bootstrap(2000).next_year.var()

    assert next_year(14) == next_year(900)


def test_exclusions_must_exist_and_leave_something():
    assert "2015 is not an accident year" in faults_of(xs.triangles, *example_rows(), exclude_years=2015)[0]
    assert "6:2 is not an observed cell" in faults_of(xs.triangles, *example_rows(), exclude_cells="6:2")[0]
    assert "no cell" in faults_of(xs.triangles, *example_rows(), exclude_years="1-6")[0]


@pytest.mark.parametrize("model", ["poisson", "negbin"])
def test_residuals_are_the_normal_scores_of_scipys_mid_ranks(second, model):
    fit = xs.fit_counts(second, model)
    table, checks = fit.parameters(), xs.diagnose(fit)
    means, p = np.outer(second.exposure, table["lambda"])[:, :5], table["p"].to_numpy()[:5]
    laws = {
        "new": stats.poisson(means) if model == "poisson" else stats.nbinom(means * p / (1 - p), p),
        "dropped": stats.binom(second.at_risk[:, :5], np.append(0, table["delta"][:4])),
    }
    for kind, law in laws.items():
        actual, ours = getattr(second, kind)[:, :5], checks.residuals(kind).to_numpy()[:, :5]
        shown = ~np.isnan(ours)
        assert shown.sum() > 10
        np.testing.assert_allclose(ours[shown], stats.norm.ppf(law.cdf(actual) - law.pmf(actual) / 2)[shown], atol=1e-9)
