import chainladder
import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import from_arrays


@pytest.fixture(scope="module")
def fit():
    return xs.fit_amounts(xs.example("amounts"), last_variance="zero")


def test_schniepers_example(fit):
    assert fit.projection()["reserve"].tolist() == approx([0, 4.4, 4.8, 32.9, 60.3, 77.2, 104.3, 283.94], abs=0.05)
    assert fit.prediction_error()["process"].iloc[1:].tolist() == approx(
        [0, 0, 7.4, 23.6, 32.3, 35.3, 39.4, 66.76], abs=0.05
    )
    assert fit.chain_ladder().at["total", "reserve"] == approx(464.2, abs=0.05)
    assert fit.covariance().to_numpy().sum() == approx(fit.prediction_error().at["total", "standard_error"] ** 2)


@pytest.mark.parametrize(("name", "reserve", "error"), [("genins", 18_680_856, 2_447_095), ("raa", 52_135, 26_909)])
def test_without_late_claims_it_is_macks_model(name, reserve, error):
    triangle = chainladder.load_sample(name)
    mack = chainladder.MackChainladder().fit(
        chainladder.Development(sigma_interpolation="mack").fit_transform(triangle)
    )
    level = triangle.values[0, 0]
    new = np.where(np.isnan(level), np.nan, level * (np.arange(10) == 0))
    ours = xs.fit_amounts(xs.triangles(new, exposure=[1] * 11, cumulative=level, model="amounts"))
    errors = ours.prediction_error()["standard_error"]
    assert ours.expected("reserve") == approx(mack.ibnr_.sum()) == approx(reserve, abs=1)
    assert ours.chain_ladder().at["total", "reserve"] == approx(mack.ibnr_.sum())
    assert errors["total"] == approx(mack.total_mack_std_err_.iloc[0, 0]) == approx(error, abs=1)
    assert errors.iloc[1:-1].tolist() == approx(np.nan_to_num(mack.mack_std_err_.values[0, 0, :, -1]))


@pytest.mark.slow
def test_analytic_error_is_the_realised_one():
    generator, exposure = np.random.default_rng(5), np.linspace(80, 120, 11)
    realised, analytic = [], []
    for _ in range(500):
        new = generator.gamma(np.outer(exposure, 0.2 * 0.6 ** np.arange(6)), 5)
        dropped, level = np.zeros_like(new), new[:, 0]
        for column in range(1, 6):
            dropped[:, column] = level - generator.gamma(level * 1.05 / 2, 2)
            level = level + new[:, column] - dropped[:, column]
        fit = xs.fit_amounts(from_arrays(new[:10], dropped[:10], exposure, model="amounts"))
        realised.append([level[10] - fit.expected("next"), level[:10].sum() - fit.expected("total")])
        analytic.append(fit.prediction_error()["standard_error"][["next", "total"]] ** 2)
    assert np.sqrt(np.mean(np.square(realised), axis=0)) == approx(np.sqrt(np.mean(analytic, axis=0)), rel=0.08)


def test_bootstrap_agrees_with_the_analytic_error(fit):
    laws = fit.bootstrap(50_000)
    for target, error in fit.prediction_error()["standard_error"].items():
        assert laws.law(target).std() == approx(error, rel=0.03, abs=1e-6)
        assert laws.law(target).mean() == approx(fit.expected(target), abs=0.02 * error + 1e-6)


def test_grid_and_negative_shares_describe_the_draws(fit):
    laws, draws = fit.bootstrap(20_000, seed=3), pd.concat(fit.simulate(20_000, seed=3, paths=True))
    assert laws.total.ppf(0.995) == approx(np.quantile(draws["total"], 0.995, method="inverted_cdf"), abs=0.06)
    assert laws.reserve.cdf(200) == approx((draws["total"] - 384.1 <= 200).mean(), abs=1e-3)
    assert laws.negative_ultimate_share == approx((draws.iloc[:, :9] < 0).any(axis=1).mean())
    assert laws.negative_share >= (draws < 0).any(axis=1).mean() > 0


def test_zeros_leave_the_chain_ladder_undefined_and_the_rest_intact():
    fit = xs.fit_amounts(from_arrays([[0, 5.5, 1], [0, 2.5, 0], [3, 0, 0]], np.zeros((3, 3)), [1] * 4, model="amounts"))
    assert fit.chain_ladder()["reserve"].isna().tolist() == [False, False, True, True]
    assert fit.expected("reserve") == approx(1 + 5)
    assert np.isfinite(fit.bootstrap(100).table()).all(axis=None)


def test_amounts_are_not_taken_for_counts():
    with pytest.raises(xs.InputError, match="hold amounts"):
        xs.fit_counts(xs.example("amounts"))
