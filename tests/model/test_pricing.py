"""Layers: against published values, gemact, a plain simulation, and scipy's laws."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import integrate, optimize, stats

import xl_schnieper as xs
from tests.support.peer import gemact_price
from xl_schnieper.model.pricing.fitting import fit_family
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.loss import loss_law
from xl_schnieper.model.pricing.price import price_layer, price_programme, replicated_prices
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Mixed

count_law = xs.CountLaw.negative_binomial


def severity(family, priority, *values):
    return FAMILIES[family](priority, np.array(values, dtype=float).reshape(len(values), -1))


def layer(priority, limit, aad, *rates):
    return Layer(priority, limit, aad, reinstatements=rates, thereafter=None)


CASES = {
    "A": (count_law(0.5), severity("pareto", 100, 1.2), layer(100, 100, 0, 1, 1)),
    "B": (count_law(2), severity("gpd", 10, 0.5, 7), layer(10, 40, 10, 1, 0.5, 0.5)),
    "C": (count_law(2, 0.5), severity("pareto", 500, 1.8), layer(500, 1500, 500, 1, 1, 1)),
    "D": (count_law(10, 1), severity("gpd", 10, 0.5, 7), layer(10, 40, 80, 0, 0.5, 1, 1)),
}
LAWS = {
    "pareto": (severity("pareto", 2, 2.6), stats.pareto(2.6, scale=2)),
    "gpd": (severity("gpd", 2, 0.3, 1.5), stats.genpareto(0.3, 2, 1.5)),
    "exponential": (severity("gpd", 2, 0, 1.5), stats.expon(2, 1.5)),
    "bounded": (severity("gpd", 2, -0.2, 1.5), stats.genpareto(-0.2, 2, 1.5)),
    "lognormal": (severity("lognormal", 2, 0.3, 0.9), stats.lognorm(0.9, scale=math.exp(0.3))),
    "curve": (
        Curve(2, np.array([[1], [0.4], [0.4], [0]]), np.array([2.0, 3, 5, 9])),
        stats.rv_histogram(([0.6, 0, 0.4], [2, 3, 5, 9]), density=False),
    ),
}


@pytest.mark.parametrize(
    ("case", "mean", "deviation", "no_loss", "quantile", "premium"),
    [
        ("A", 32.33235, 52.65711, 0.60653, 228.21, 24.50608),
        ("B", 13.69098, 19.51162, 0.42865, 91.69, 10.38190),
        ("C", 523.5824, 831.2289, 0.50666, 4118.0, 388.4835),
        ("D", 35.42340, 45.87024, 0.39055, 200, 27.76549),
    ],
)
def test_the_values_on_which_gemact_and_aggregate_agree(case, mean, deviation, no_loss, quantile, premium):
    price = price_layer(*CASES[case])
    assert (price.law.mean(), price.law.std(), price.premium) == approx((mean, deviation, premium), rel=1e-5)
    assert price.law.no_loss == approx(no_loss, abs=1e-5)
    assert price.law.ppf(0.995) == approx(quantile, abs=np.diff(price.law.amounts).max())


def test_further_published_values(second):
    mixed = xs.CountLaw.from_weights(0, 0.7 * stats.poisson.pmf(range(60), 1) + 0.3 * stats.poisson.pmf(range(60), 5))
    price = price_layer(mixed, *CASES["C"][1:])
    assert (price.law.mean(), price.premium) == approx((630.1092, 445.3005), rel=1e-5)
    assert price_layer(*CASES["A"][:2], layer(100, 100, 100, 1, 1)).premium == approx(4.319350, rel=1e-5)
    price = price_layer(xs.fit_counts(second).next_year(), severity("pareto", 500, 2), layer(2000, 3000, 1000, 1, 1))
    assert (price.law.mean(), price.premium) == approx((1536.89, 1027.48), rel=1e-5)
    one = loss_law(xs.CountLaw.certain(1), severity("pareto", 1000, 2), Layer(2000, 8000))
    assert (one.mean(), one.var()) == approx((400, 1_458_875.8249), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_random_layers_agree_with_gemact(seed):
    generator = np.random.default_rng(seed)
    mean, xi, beta, priority, limit = generator.uniform([0.5, 0.1, 3, 1, 5], [8, 0.9, 10, 15, 40])
    dispersion, rates = (
        seed % 2 * mean / generator.integers(1, 9),
        generator.choice([0, 0.5, 1], generator.integers(2, 5)),
    )
    terms = layer(priority, limit, limit * generator.integers(0, 7) / 4, *rates)
    price = price_layer(count_law(mean, dispersion), severity("gpd", 1e-9, xi, beta), terms)
    theirs = gemact_price(mean, dispersion, xi, beta, terms, 1024, 2**16)
    assert (price.law.mean(), price.law.std(), price.premium) == approx(theirs, rel=1e-4)


@pytest.mark.parametrize("name", LAWS)
def test_a_severity_is_scipys_law(name):
    (ours, law), amounts = LAWS[name], np.array([2, 2.5, 4, 8.5, 30])
    assert ours.survival(amounts)[:, 0] == approx(law.sf(amounts) / law.sf(2), abs=1e-10)
    assert ours.survival(ours.exceeded(np.array([0.3]))).item() == approx(0.3)
    for limit in (4, math.inf):
        first, second = (
            integrate.quad(lambda y, k=k: k * y ** (k - 1) * law.sf(3 + y) / law.sf(2), 0, limit)[0] for k in (1, 2)
        )
        assert ours.cost(3, limit).item() == approx(first, rel=1e-6)
        assert ours.square_cost(3, limit).item() == approx(second, rel=1e-2 if name == "curve" else 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_a_programme_agrees_with_a_plain_simulation(name):
    (ours, law), generator, years = LAWS[name], np.random.default_rng(list(LAWS).index(name)), 400_000
    layers = [
        replace(layer(2, 1, generator.integers(3), *generator.uniform(0, 1, 3)), share=0.4),
        Layer(3, generator.uniform(1, 3), generator.uniform(0, 1), aal=4, thereafter=1.0),
        Layer(5.5),
    ]
    year = np.repeat(np.arange(years), generator.negative_binomial(5, 0.5, years))
    amounts, count, total = law.isf(generator.random(len(year)) * law.sf(2)), count_law(5, 1), 0
    prices = [price_layer(count, ours, one) for one in layers]
    for one, price, cover in zip(layers, prices, (4, 4, math.inf), strict=True):
        paid = np.clip(np.bincount(year, np.clip(amounts - one.priority, 0, one.limit), years) - one.aad, 0, cover)
        rates = [*one.reinstatements, *[one.thereafter] * 4 * bool(one.thereafter)]
        used = np.minimum(paid, cover - one.limit) / one.limit if rates else 0  # the last limit is not reinstated
        reinstated = sum(rate * np.clip(used - rank, 0, 1).mean() for rank, rate in enumerate(rates))
        total += (own := one.share * paid)
        assert (price.law.mean(), price.premium) == approx((own.mean(), own.mean() / (1 + reinstated)), rel=0.025)
        assert (price.law.no_loss, price.law.exhaustion) == approx(
            ((paid < 1e-9).mean(), (paid > cover - 1e-9).mean()), abs=0.003
        )
        assert price.law.ppf([0.9, 0.99]) == approx(np.quantile(own, [0.9, 0.99]), rel=0.04)
        assert price.law.tail_mean(0.95) == approx(np.sort(own)[-years // 20 :].mean(), rel=0.03)
    together = price_programme(count, ours, layers, prices, 1).law
    assert (together.mean(), together.no_loss) == approx((total.mean(), (total < 1e-9).mean()), rel=0.03)
    assert together.ppf([0.5, 0.95]) == approx(np.quantile(total, [0.5, 0.95]), rel=0.03)
    assert together.std() > 1.1 * math.hypot(*(price.law.std() for price in prices)) or name == "pareto"


@given(
    name=st.sampled_from(list(LAWS)),
    mean=st.floats(1e-3, 300),
    dispersion=st.sampled_from([0, 0.3, 5]),
    priority=st.floats(2, 40),
    limit=st.sampled_from([0.01, 1, 7.3, 500, 1e12, math.inf]),
    aad=st.floats(0, 30),
)
def test_moments_are_the_exact_ones_and_aggregate_terms_split_the_loss(name, mean, dispersion, priority, limit, aad):
    count, ours, whole = count_law(mean, dispersion), LAWS[name][0], Layer(priority, limit)
    cost, law = ours.cost(priority, limit).item(), loss_law(count, ours, whole)
    assert law.mean() == approx(mean * cost, rel=1e-5, abs=1e-7)
    assert law.var() == approx(
        mean * ours.square_cost(priority, limit).item() + mean * dispersion * cost**2, rel=0.02, abs=1e-6
    )
    below, above = (
        loss_law(count, ours, replace(whole, **terms)) for terms in ({"aal": aad + 0.1}, {"aad": aad + 0.1})
    )
    assert below.mean() + above.mean() == approx(law.mean(), rel=1e-4, abs=1e-6)
    assert above.no_loss + below.exhaustion >= 1 - 2e-3 or below.mean() < 1e-6


def test_uncertain_parameters_give_the_mixture_of_their_laws():
    generator = np.random.default_rng(1)
    values = np.array([generator.uniform(0.9, 1.3, 120), generator.uniform(0.5, 1.5, 120), np.arange(120) % 3])
    mixed, count, terms = Mixed(1.0, values), count_law(6, 0.5), layer(2, 3, 1.5, 1, 0.5)
    each = [price_layer(count, mixed.take(np.array([k])), terms) for k in range(120)]
    means, variances, no_loss, premiums = np.array(
        [(p.law.mean(), p.law.var(), p.law.no_loss, p.premium) for p in each]
    ).T
    law = loss_law(count, mixed, terms)
    assert (law.mean(), law.var(), law.no_loss) == approx(
        (means.mean(), variances.mean() + means.var(), no_loss.mean()), rel=2e-3
    )
    quick = replicated_prices(count, np.full(120, 6.0), np.full(120, 0.5), mixed, terms)
    assert quick == approx(np.array([means, premiums]), rel=0.01)


def test_loadings_and_share():
    count, sizes, terms = CASES["C"]
    price = price_layer(count, sizes, replace(terms, share=0.25, expenses=0.2, risk=0.1))
    loaded = 0.25 * 388.4835 * (1 + 0.1 * 831.2289 / 523.5824) / 0.8
    assert (price.loaded_premium, price.rate_on_line, price.payback) == approx(
        (loaded, loaded / 375, 375 / loaded), rel=1e-5
    )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("source", ["pareto", "gpd", "lognormal"])
def test_a_fit_is_the_peak_of_the_banded_likelihood(family, source):
    law, generator = LAWS[source][1], np.random.default_rng(2)
    amounts = law.isf(generator.random(300) * law.sf(2))
    edges = np.geomspace(2, amounts.max() * 1.001, 41)
    counts = np.histogram(amounts, edges)[0]
    fit = fit_family(family, Curve(2, (amounts > edges[:, None]).mean(axis=1, keepdims=True), edges))
    laws = {
        "pareto": lambda alpha: stats.pareto(alpha, scale=2),
        "gpd": lambda xi, beta: stats.genpareto(abs(xi), 2, beta),
        "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    }

    def loss(values):
        chances = laws[family](*values).sf(edges)
        return -counts @ np.log(-np.diff(chances) / chances[0])

    best = optimize.minimize(loss, 1.1 * fit.values[:, 0] + 0.01, method="Nelder-Mead")
    assert loss(fit.values[:, 0]) == approx(best.fun, abs=0.01)
