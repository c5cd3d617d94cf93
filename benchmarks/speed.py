"""Speed and memory of the parts, each beside its baseline in one run. Needs the test extra, for gemact."""

import os
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from portfolios import Scenario
from scipy import optimize, special
from timing import megabytes, seconds, side_by_side

import xl_schnieper as xs
from xl_schnieper.excel.formulas import cache, registry
from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.inputs.triangles.values import triangle_cells
from xl_schnieper.model.counts import dispersion
from xl_schnieper.model.counts.exact import exact_moments
from xl_schnieper.model.counts.resampling import triangle_sampler
from xl_schnieper.model.estimation.rates import survival_from_start, survival_to_end
from xl_schnieper.model.laws import chunks, tally
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.price import price_layer
from xl_schnieper.model.pricing.severity import Pareto
from xl_schnieper.report.templates.contents import case_sheets, named_grids
from xl_schnieper.report.templates.examples import example_case

sys.path.append(str(Path(__file__).parents[1]))
from tests.support.peer import gemact_price

DATA = xs.example("negbin")


def exact_poisson() -> None:
    fit = xs.fit_counts(DATA, "poisson")
    rates, generator = fit.rates, np.random.default_rng(1)

    def as_in_the_paper(size: int = 10_000_000) -> float:
        new = generator.poisson(rates.new_total[:, None], (6, size)) / rates.exposure[:, None]
        drop = generator.binomial(rates.at_risk.astype(int)[:, None], rates.drop_rates[:, None], (5, size))
        return generator.poisson(50 * (new * survival_to_end(drop / rates.at_risk[:, None])).sum(axis=0)).var()

    baseline, ours = seconds(as_in_the_paper, 1), seconds(lambda: fit.bootstrap().next_year, 200)
    error = abs(fit.bootstrap().next_year.var() / exact_moments(DATA, rates, "next")[1] - 1)
    print(
        f"Poisson law: {ours * 1e3:.2f} ms against {baseline:.1f} s, {baseline / ours:,.0f} times; "
        f"variance off by {error:.0e}"
    )


def negative_binomial(replicates: int = 2000) -> None:
    fit, generator = xs.fit_counts(DATA, "negbin"), np.random.default_rng(1)
    rates, cells = fit.rates, dispersion.Cells.of(DATA, fit.rates)
    sample = triangle_sampler(cells, rates, fit.dispersions)(generator, replicates)
    at_risk = rates.at_risk.astype(int)[:, None]
    survival = survival_from_start(generator.binomial(at_risk, rates.drop_rates[:, None], (5, replicates)) / at_risk)
    counts, means = sample.counts.astype(float), cells.share[:, None] * sample.totals[cells.period]

    def refit(k: int) -> float:
        """A loop as one would write it: on gammaln, and with no search where the score says Poisson."""
        live = means[:, k] > 0
        count, mean, decay = counts[live, k], means[live, k], survival[cells.period[live], k]
        if decay @ (((count - mean) ** 2 - count) / mean) <= 0:
            return 1.0

        def loss(p1: float) -> float:
            theta = (1 / p1 - 1) * decay
            size = mean / theta
            terms = special.gammaln(count + size) - special.gammaln(size) + count * np.log(theta)
            return -(terms - (size + count) * np.log1p(theta)).sum()

        return optimize.minimize_scalar(loss, bounds=(1e-3, 1 - 1e-6), options={"xatol": 1e-5}).x

    workers, chunks.WORKERS = chunks.WORKERS, 1
    works = [lambda: list(map(refit, range(replicates))), lambda: fit.bootstrap(100 * replicates).next_year]
    baseline, ours = np.divide(side_by_side(works, 7), [replicates, 100 * replicates])
    chunks.WORKERS = workers
    gaps = np.abs(
        1 / (1 + dispersion.estimate(sample, survival, dispersion.QUICK)) - list(map(refit, range(replicates)))
    )
    print(
        f"Negative binomial replicate on one core, drawn and tallied too: {ours * 1e6:.2f} µs against "
        f"{baseline * 1e6:.0f} µs, {baseline / ours:.0f} times. "
        f"Gap in p1: median {np.median(gaps):.0e}, worst {gaps.max():.0e}"
    )


def layer_price() -> None:
    """gemact gets the smallest grid on which it is as close to the published mean, deviation and premium."""
    layer, published = Layer(500, 1500, 500, None, (1, 1, 1), None), np.array([523.5824, 831.2289, 388.4835])

    def ours() -> tuple[float, float, float]:
        price = price_layer(xs.CountLaw.negative_binomial(2, 0.5), Pareto(500, np.array([[1.8]])), layer)
        return price.law.mean(), price.law.std(), price.premium

    def theirs(steps: int, nodes: int) -> tuple[float, float, float]:
        return gemact_price(2, 0.5, 1 / 1.8, 500 / 1.8, Layer(0, 1500, 500, None, (1, 1, 1), None), steps, nodes)

    error = max(np.abs(ours() / published - 1).max(), 1e-6)
    grids = ((3 * 2**steps, 2**nodes) for nodes in range(10, 19) for steps in range(nodes - 6, nodes - 3))
    grid = next(grid for grid in grids if np.abs(theirs(*grid) / published - 1).max() <= error)
    mine, peer = side_by_side([ours, partial(theirs, *grid)], 100)
    print(
        f"A layer to {error:.0e}: {mine * 1e3:.2f} ms "
        f"against gemact's {peer * 1e3:.1f} ms on {grid}, {peer / mine:.1f} times"
    )


def repricing() -> None:
    cells = {name: grid.cells.tolist() for name, grid in named_grids(case_sheets(example_case("pricing"))).items()}
    limits = iter(range(1_000_000, 9_000_000, 1000))

    def call(basis: str) -> None:
        layers = [["priority", "limit", "reinstatements"], [1e6, next(limits), "2@100%"]]
        tables = [cells["claims"], cells["exposure"], [[5e5]], layers, None, [[basis]], cells["index"]]
        assert len(FUNCTIONS["SCHNIEPER_PRICE"](tables)) == 3

    first = seconds(partial(call, "fitted"), 1)
    fitted, uncertain = side_by_side([partial(call, "fitted"), partial(call, "bootstrap")], 20)
    print(
        f"PRICE: {first * 1e3:.0f} ms at first; "
        f"a new limit {fitted * 1e3:.0f} ms, or {uncertain * 1e3:.0f} ms with uncertainty"
    )


def averaging() -> None:
    """Variance of the estimated chance of 55 claims or more, times the time spent."""
    fit, costs = xs.fit_counts(DATA, "negbin"), []
    for tally.WIDEST_AVERAGED in (0, tally.WIDEST_AVERAGED):  # noqa: B020
        start = time.perf_counter()
        tails = [fit.bootstrap(8000, seed).next_year.cdf(54) for seed in range(150)]
        costs.append(np.var(tails) * (time.perf_counter() - start))
    print(f"Averaging next year's law: the same tail error in 1/{costs[0] / costs[1]:.1f} of the time")


def memory() -> None:
    for model in ("poisson", "negbin"):
        peaks = [
            megabytes(f"xs.fit_counts(xs.example('negbin'), '{model}').bootstrap({size}, exact=False).total")
            for size in (10**5, 10**7)
        ]
        print(f"1e7 {model} simulations: {peaks[1]:.0f} MB, against {peaks[0]:.0f} MB for 1e5")


def _forget() -> None:
    cache.fitted.cache_clear()
    cache.fit_case.cache_clear()
    registry._remembered.cache_clear()


def formulas() -> None:
    data = Scenario(20, 25, 0.7).draw(np.random.default_rng(1))[0]
    tables = [triangle_cells(data, "new").tolist(), triangle_cells(data, "dropped").tolist(), [[1.0] * 21]]
    calls = [("MEAN",), ("PARAMETERS",), ("COMPARE",), ("RESERVES",), ("TRIANGLE", "completed"), ("DISTRIBUTION",)]
    calls += [
        ("QUANTILE", 0.995, target, basis, "poisson")
        for target in ("next", "total")
        for basis in ("fitted", "bootstrap")
    ]
    for name, *rest in calls:
        call = partial(FUNCTIONS[f"SCHNIEPER_{name}"], [*tables, *([[value]] for value in rest)])
        cold, warm = seconds(lambda call=call: (_forget(), call()), 30), seconds(call, 200)
        print(f"{name}{tuple(rest) or ''}: {cold * 1e3:.1f} ms, and {warm * 1e3:.2f} ms from the cache")


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, numpy {np.__version__}")
    for benchmark in (exact_poisson, negative_binomial, layer_price, repricing, averaging, memory, formulas):
        benchmark()
