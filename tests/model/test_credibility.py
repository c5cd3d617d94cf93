"""The weights of the recommended basis, against worked values, a Poisson regression and plain sums."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import integrate, optimize

import xl_schnieper as xs
from tests.support.data import from_arrays, quietly, simulate_counts
from xl_schnieper.model.credibility.count import recommended_count
from xl_schnieper.model.credibility.size_trend import gap_between
from xl_schnieper.model.credibility.trend import CredibleTrend
from xl_schnieper.model.estimation.decaying_tail import decaying_tail, still_to_happen
from xl_schnieper.model.pricing.averaged import Averaged
from xl_schnieper.model.pricing.far_tail import WithFarTail
from xl_schnieper.model.pricing.severity import GeneralisedPareto, Lognormal, Pareto
from xl_schnieper.model.triangles import Triangles

DIGITS = 5e-7


def one_period(counts):
    new, years = np.array(counts, dtype=float)[:, None], len(counts)
    return Triangles(new, 0 * new, np.ones(years), 1.0, np.zeros(years), 1, years)


def test_the_trend_of_a_small_triangle():
    data = quietly(xs.triangles, [[5, 4, 5], [11, 9], [9]], [[0, 0, 3], [0, 4], [0]], [20, 25, 32])
    trend = CredibleTrend(data)
    found = trend.estimate, trend.information, trend.overdispersion, trend.credibility, trend.slope
    assert found == approx((0.097715, 19.003041, 2.064539, 0.032073, 0.003134), abs=DIGITS)


def test_years_that_scatter_get_less_credibility():
    trend = CredibleTrend(one_period([4, 12, 3, 14, 6, 15]))
    found = trend.estimate, trend.overdispersion, trend.credibility, trend.slope
    assert found == approx((0.154614, 3.112140, 0.148501, 0.022960), abs=DIGITS)


def test_the_gap_by_size():
    trend = CredibleTrend(one_period([20, 24, 23, 30, 31, 38]))
    gap = gap_between(trend, np.array([[9.0, 8, 7, 9, 8, 8]]).T)
    found = trend.credibility, trend.slope, gap.credibility, gap.slope
    assert found == approx((0.628978, 0.077359, 0.239860, -0.032641), abs=DIGITS)


def test_without_an_estimate_the_prior_stands():
    trend = CredibleTrend(one_period([0, 0, 0, 5]))
    gap = gap_between(trend, np.array([[0.0, 0, 0, 2]]).T)
    assert (trend.slope, trend.error, gap.slope, gap.error) == approx((0, 0.06, 0, 0.04))


def test_the_tail():
    exposure, at_risk, decay = np.array([4.0, 3, 2, 1]), np.array([60.0, 40, 20]), np.array([0.7])
    new, drop = (np.array([0, 6, 3, 1]) / exposure)[:, None], (np.array([2, 1, 0]) / at_risk)[:, None]
    arriving, dropping = still_to_happen(new[1:], exposure[1:], decay), still_to_happen(drop, at_risk, decay)
    tail_new, tail_drop = decaying_tail(exposure, at_risk, new, drop, decay)
    found = np.concatenate([arriving, dropping, 1 - tail_drop + tail_new / 20])
    assert found == approx([2.338105, 0.035072, 1.080409], abs=DIGITS)


def test_rates_that_do_fade_so_have_their_sum_as_the_tail():
    rates = 5 * 0.7 ** np.arange(200)
    assert still_to_happen(rates[:4, None], np.array([9.0, 5, 4, 1]), np.array([0.7])) == approx(rates[4:].sum())


@given(st.integers(0, 999))
def test_the_slope_is_near_a_poisson_regression_under_the_prior(seed):
    """The posterior mode, with a level for each period. Credibility is its quadratic approximation."""
    generator, years = np.random.default_rng(seed), np.arange(9)
    exposure = generator.uniform(1, 2, 9)
    data = from_arrays(*simulate_counts(generator, exposure * 1.05**years, [6, 3, 1], [0.2, 0.1]), exposure)
    trend, new = CredibleTrend(data), np.nan_to_num(data.new)

    def minus_log_posterior(slope):
        volume = (exposure * np.exp(slope * years))[:, None] * data.observed
        loglik = new.sum(axis=1) @ (slope * years) - new.sum(axis=0) @ np.log(volume.sum(axis=0))
        return slope**2 / (2 * 0.06**2) - loglik / trend.overdispersion

    assert trend.slope == approx(optimize.minimize_scalar(minus_log_posterior).x, abs=0.001)


def test_the_count_has_about_the_variance_of_its_replicates():
    generator, exposure = np.random.default_rng(1), np.ones(10)
    data = from_arrays(*simulate_counts(generator, exposure, 30 * 0.6 ** np.arange(10), [0.03] * 9), exposure)
    count = recommended_count(data, CredibleTrend(data), with_tail=True, model="poisson")
    means, _ = count.next_year_replicates("smoothed", 20_000, 1)
    assert count.predicted.mean() == approx(np.median(means), rel=0.02)
    assert count.predicted.var() - count.predicted.mean() == approx(means.var(), rel=0.2)


PARTS = (
    Pareto(2, np.array([[0.9]])),
    GeneralisedPareto(2, np.array([[0.0], [1.5]])),
    Lognormal(2, np.array([[0.3], [1.1]])),
)


def test_averaged_families_with_a_far_tail_are_one_law():
    """Its mean is finite, although that of one family is not."""
    averaged = Averaged.of(PARTS, np.array([0.2, 0.3, 0.5]))
    law, amounts = WithFarTail.of(averaged, averaged.above(50)), np.array([2.5, 10, 49, 51, 4000])
    chances = law.survival(amounts)[:, 0]
    assert chances[1] == approx(0.2 * 5**-0.9 + 0.3 * math.exp(-8 / 1.5) + 0.5 * PARTS[2].survival(10).item())
    assert law.take(np.zeros(5, dtype=int)).exceeded(chances) == approx(amounts, rel=1e-5)
    pieces = (integrate.quad(lambda x: law.survival(x).item(), *ends)[0] for ends in ((3, 50), (50, math.inf)))
    assert law.cost(3, math.inf).item() == approx(sum(pieces), rel=1e-6)


@pytest.mark.parametrize("law", PARTS)
def test_a_family_above_a_threshold(law):
    assert law.above(7).survival(20) == approx(law.survival(20) / law.survival(7))


def test_a_lognormal_whose_mean_overflows_still_prices_a_layer():
    law = Lognormal(1, np.array([[-300.0], [60.0]]))
    assert law.cost(2, 3).item() == approx(integrate.quad(lambda x: law.survival(x).item(), 2, 5)[0])
