"""Claims simulated payment by payment, and what a treaty with an index clause pays on them. No package code is used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

YEARS, QUOTED, PERIODS = np.arange(2010, 2025), 2025, np.arange(61)
PAST, FUTURE, DISCOUNT = 0.02, 0.04, 0.03
ALPHA, SMALLEST = 1.9, 0.4


@dataclass(frozen=True)
class SlowBook:
    """Pareto sizes in constant prices. Larger claims settle later, and reserves are noisy and start low."""

    count: float
    """Claims a year above 1."""
    annuities: bool

    @property
    def all_claims(self):
        return self.count * SMALLEST**-ALPHA

    def payments(self, generator, chances):
        """In constant prices, for claims whose sizes are exceeded with these chances. Also when each is reported."""
        sizes = SMALLEST * chances ** (-1 / ALPHA)
        reported = np.minimum(generator.geometric(0.6, len(sizes)) - 1, 6)[:, None]
        settled = reported + 1 + generator.poisson(np.minimum(2 + 1.2 * np.log(sizes / SMALLEST), 8))[:, None]
        before = (reported <= PERIODS) & (settled > PERIODS)
        shares = 0.2 * before / before.sum(axis=1, keepdims=True) + 0.8 * (settled == PERIODS)
        if self.annuities:
            yearly = (settled < PERIODS) * 0.93**PERIODS
            is_annuity = (sizes > 1) & (generator.random(len(sizes)) < 0.5)
            shares[is_annuity] = (0.4 * shares + 0.6 * yearly / yearly.sum(axis=1, keepdims=True))[is_annuity]
        return sizes[:, None] * shares, reported

    def submission(self, generator, index_noise=0.01):
        steps = generator.normal(np.log1p(PAST), index_noise, len(YEARS))
        index = np.exp(np.append(-np.cumsum(steps[::-1])[::-1], 0.0))
        tables = []
        for rank, year in enumerate(YEARS):
            real, reported = self.payments(generator, 1 - generator.random(generator.poisson(self.all_claims)))
            seen = PERIODS[: len(YEARS) - rank]
            prices = index[rank + seen]
            paid = np.cumsum(real[:, seen] * prices, axis=1)
            ahead = PERIODS[:, None] - seen
            needed = real @ ((ahead > 0) * (1 + PAST) ** ahead) * prices
            age = np.maximum(seen - reported, 0)
            noise = 0.35 * 0.75**age
            reserve = needed * (1 - 0.3 * 0.6**age) * generator.lognormal(-(noise**2) / 2, noise)
            claim, period = np.nonzero(seen >= reported)
            columns = {"Claim": 10_000 * year + claim, "Accident year": year, "Valuation year": year + period}
            amounts = {"Paid": paid[claim, period], "Outstanding": reserve[claim, period]}
            tables.append(pd.DataFrame(columns | {name: (1e6 * values).round() for name, values in amounts.items()}))
        years = [*YEARS.tolist(), QUOTED]
        return {
            "claims": pd.concat(tables, ignore_index=True),
            "exposure": dict.fromkeys(years, 1000.0),
            "index": dict(zip(years, (100 * index).tolist(), strict=True)),
        }

    def present_values(self, clause, layers, claims=40_000):
        """Of next year's losses in each (priority, limit), in millions."""
        generator = np.random.default_rng(0)
        real, _ = self.payments(generator, (np.arange(claims) + 0.5) / claims)
        index = (1 + FUTURE) ** PERIODS
        paid_by = (recoveries(real * index, index, clause, *layer) for layer in layers)
        return [
            self.all_claims * np.diff(one.mean(axis=0), prepend=0.0) @ (1 + DISCOUNT) ** -PERIODS for one in paid_by
        ]


def recoveries(payments, index, clause, priority, limit):
    """Up to each period, as the wording has it: priority and limit grow as the payments exceed their deflated sum."""
    margin = float(clause.split()[-1].rstrip("%")) / 100 if "%" in clause else 0.0
    divisors = np.ones(len(index)) if clause == "none" else index
    if "franchise" in clause:
        divisors = np.where(index > 1 + margin, index, 1.0)
    if "severe" in clause:
        divisors = np.maximum(index / (1 + margin), 1.0)
    if "london" in clause:
        divisors = divisors[np.where(payments > 0, np.arange(len(index)), 0).max(axis=1), None]
    paid, deflated = np.cumsum(payments, axis=1), np.cumsum(payments / divisors, axis=1)
    factor = np.divide(paid, deflated, out=np.ones(paid.shape), where=deflated > 0)
    return np.clip(paid - factor * priority, 0, factor * limit)
