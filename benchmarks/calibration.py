"""How often the truth falls outside the predicted ranges, on simulated portfolios.

python benchmarks/calibration.py            the published tables
python benchmarks/calibration.py --design   the other scenarios, on which the smoothed method and the warning were tuned
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from portfolios import Book, Scenario
from prices import signed

import xl_schnieper as xs
from xl_schnieper.model.amounts.resampled import is_resampled, reliable_bootstrap
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.counts.fit import THIN
from xl_schnieper.model.counts.simulation import Simulation
from xl_schnieper.model.counts.smoothing import Weights
from xl_schnieper.model.laws.law import Law
from xl_schnieper.model.triangles import Judgement


class Study(NamedTuple):
    label: str
    scenario: Scenario
    estimate_trend: bool = False
    later_periods: int = 0
    """In which claims still develop after the triangle ends. If any, the tail is extrapolated."""


SLOW, FAST = 0.35, 1.2
REPORTED = [
    *(
        Study("fast" if speed == FAST else "slow", Scenario(10, claims, speed, p1))
        for p1, claims, speed in product((1.0, 0.5), (1, 3, 25), (FAST, SLOW))
    ),
    *(
        Study(f"exposure {growth:+.0%} a year", Scenario(10, claims, SLOW, p1, growth=growth))
        for p1, claims, growth in (
            (1.0, 3, 0.3), (1.0, 25, 0.3), (0.5, 20, 0.25), (0.5, 30, 0.3), (1.0, 3, -0.15), (0.5, 10, -0.15),
        )
    ),
    *(Study("a start-up year", Scenario(10, claims, SLOW, p1, start_up=True)) for p1, claims in ((1.0, 4), (0.5, 25))),
    *(
        Study("a 5% trend, estimated", Scenario(10, claims, SLOW, p1, trend=0.05), estimate_trend=True)
        for p1, claims in ((1.0, 3), (1.0, 10), (0.5, 25))
    ),
    *(
        Study(f"{label}, tail extrapolated", Scenario(10, 25, speed), later_periods=30)
        for label, speed in (("moderate", 0.6), ("slow", SLOW), ("very slow", 0.2))
    ),
]  # fmt: skip
DESIGN = [
    Study("design", Scenario(years, claims, speed, p1, drop, hump, growth, start_up), trend)
    for years, claims, speed, p1, drop, hump, growth, start_up, trend in (
        (7, 2, 0.5, 1.0, 0.15, 1.0, 0.0, False, False), (12, 1.5, 0.9, 0.6, 0.3, 1.5, 0.0, False, False),
        (8, 4, 0.3, 0.6, 0.3, 0.0, 0.0, False, False), (12, 6, 0.25, 1.0, 0.2, 0.5, 0.2, False, False),
        (8, 15, 0.4, 0.4, 0.2, 1.5, 0.35, False, False), (9, 40, 0.3, 0.6, 0.1, 0.5, 0.2, False, False),
        (8, 6, 0.2, 1.0, 0.2, 0.0, 0.0, True, False), (12, 15, 0.8, 0.6, 0.3, 0.0, -0.1, False, False),
        (12, 6, 0.5, 0.6, 0.2, 1.0, 0.0, False, True), (9, 12, 1.5, 1.0, 0.3, 0.5, 0.0, False, False),
        (8, 12, 0.3, 0.45, 0.2, 1.0, 0.0, False, False), (9, 8, 0.45, 1.0, 0.2, 1.0, 0.0, False, False),
    )
]  # fmt: skip
WEIGHTS = [Weights(new, 2.0, level) for new, level in product((2.0, 4.0, 10.0), (0.1, 0.5))]
LAYERS = list(product((5, 25), ((1.0, 1.0), (2.0, 5.0), (1.0, math.inf))))
SIMULATIONS, PORTFOLIOS = 2000, 1000


def coverage(law: Law | None, truth: float) -> tuple[float, float]:
    """The chance that the truth's randomised rank is above 99.5 %, and that it is between 5 % and 95 %."""
    if law is None:
        return math.nan, math.nan
    low = law.cdf(truth - (1 if isinstance(law, xs.CountLaw) else law.step)) - 1e-12
    width = law.cdf(truth) - low + 1e-12
    above, high, bottom = (float(np.clip((low + width - level) / width, 0, 1)) for level in (0.995, 0.95, 0.05))
    return above, bottom - high


def counts(study: Study) -> tuple[Floats, Floats]:
    """By method: the four percentages, and the mean over the truth. Then each portfolio's claims behind."""
    design, scenario = study in DESIGN, study.scenario
    generator, results, behind = np.random.default_rng((DESIGN + REPORTED).index(study)), [], []
    for seed in range(PORTFOLIOS // (2 if design else 1)):
        data, truth = scenario.draw(generator, study.later_periods)
        try:
            trend, tail = "estimate" if study.estimate_trend else None, "extrapolate" if study.later_periods else None
            fit = xs.fit_counts(replace(data, judgement=Judgement(trend, tail)))
        except xs.InputError:  # too few claims for a trend
            continue
        methods = [fit.bootstrap(SIMULATIONS, seed, uncertainty=name).law for name in ("bootstrap", "smoothed")]
        if design:
            runs = (
                Simulation(fit.triangles, fit.resampler("smoothed", one), SIMULATIONS, seed, None) for one in WEIGHTS
            )
            methods[1:] = [run.tally(np.zeros(scenario.years + 2)).laws.__getitem__ for run in runs]
        results.append(
            [
                [*coverage(law("next"), truth[-1]), *coverage(law("total"), truth[:-1].sum()), law("next").mean()]
                for law in methods
            ]
        )
        behind.append(fit.claims_behind)
    return np.mean(results, axis=0) * [100, 100, 100, 100, 100 / scenario.claims], np.array(behind)


def amounts(claims: float, layer: tuple[float, float]) -> str:
    book, generator, results = Book(claims, True, -0.2), np.random.default_rng(LAYERS.index((claims, layer))), []
    for seed in range(PORTFOLIOS // 2):
        listing, year, cost = book.draw(generator)
        fit = xs.fit_amounts(data := book.triangles(listing, *layer))
        laws = reliable_bootstrap(fit, SIMULATIONS, seed, None, (Positions.of(listing, data, layer[0]), *layer))
        truth = np.bincount(year - 1, np.clip(cost - layer[0], 0, layer[1]), book.YEARS + 1)
        resampled = is_resampled(fit, layer[1])
        found = *coverage(laws.get("next"), truth[-1]), *coverage(laws.get("total"), truth[:-1].sum())
        results.append([*found, resampled, "total" in fit.unsound])
    *figures, resampled, withheld = 100 * np.nanmean(results, axis=0)
    name = f"{layer[1]:g} xs {layer[0]:g}".replace("inf", "unlimited")
    return f"| {name} | {claims} | {marked(figures)} | {resampled:.0f} | {withheld:.0f} |"


def misses(figures: Floats) -> list[bool]:
    return [
        figure > 1.0 if rank % 2 == 0 else abs(figure - 90) > 3 for rank, figure in enumerate(np.round(figures[:4], 1))
    ]


def marked(figures: Floats) -> str:
    texts = [
        f"**{figure:.1f}**" if miss else f"{figure:.1f}" for figure, miss in zip(figures, misses(figures), strict=False)
    ]
    return f"{texts[0]} / {texts[1]} | {texts[2]} / {texts[3]}"


def main(design: bool) -> None:
    studies = DESIGN if design else REPORTED
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(counts, studies))
        for (label, scenario, *_), ((default, *smoothed), behind) in zip(studies, results, strict=True):
            if design:
                print(
                    scenario,
                    f"\n  bootstrap {marked(default)}; claims behind {np.quantile(behind, [0.2, 0.5, 0.8]).round()}",
                )
                print(
                    *(
                        f"  {one[::2]} {marked(row)} | {signed(row[4] - 100)}"
                        for one, row in zip(WEIGHTS, smoothed, strict=True)
                    ),
                    sep="\n",
                )
                continue
            warned, bias = 100 * (behind < THIN).mean(), smoothed[0][4] - 100
            bold = (
                "**" * bool(warned < 80 and max(default[0], default[2]) > 2.5),
                "**" * bool(abs(bias) > 15 and scenario.claims >= 3),
            )
            print(
                f"| {scenario.model} | {scenario.claims:g} | {label} | {marked(default).replace('*', '')} | "
                f"{bold[0]}{warned:.0f}{bold[0]} | {marked(smoothed[0])} | {bold[1]}{signed(bias)}{bold[1]} |",
                flush=True,
            )
        if not design:
            print(*pool.map(amounts, *zip(*LAYERS, strict=True)), sep="\n")


if __name__ == "__main__":
    main("--design" in sys.argv)
