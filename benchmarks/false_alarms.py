"""How often each check fails on portfolios that follow the model, with the model selected by AIC."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from portfolios import Scenario

import xl_schnieper as xs

SCENARIOS = [Scenario(12, claims, 0.7, p1) for p1, claims in product((1.0, 0.5), (1, 3, 25))]
CHECKS = (
    "overdispersion_new",
    "overdispersion_dropped",
    "trend",
    "backtest_late",
    "backtest_first",
    "backtest_dropped",
)
PORTFOLIOS = 1000


def row(scenario: Scenario) -> str:
    generator, alarms = np.random.default_rng(SCENARIOS.index(scenario)), Counter[str]()
    for _ in range(PORTFOLIOS):
        findings = xs.diagnose(xs.fit_counts(scenario.draw(generator)[0])).findings
        alarms.update([*findings, *["any"] * bool(findings)])
    shares = (f"{100 * alarms[check] / PORTFOLIOS:.1f}" for check in (*CHECKS, "any"))
    return f"| {scenario.model} | {scenario.claims:g} | {' | '.join(shares)} |"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        print(*pool.map(row, SCENARIOS), sep="\n")
