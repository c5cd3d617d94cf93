"""One long-tail listing under any mix of settings, priced without the reports around it."""

from functools import cache

import numpy as np
from hypothesis import strategies as st

from tests.support.listings import pricing_of
from tests.support.long_tail import PAST, SlowBook

EXCLUDED = 2016
LAYERS = [
    {"name": "low", "priority": "1m", "limit": "1m", "aad": "500k", "reinstatements": "4@50%"},
    {"name": "middle", "priority": "2m", "limit": "3m", "risk": "10%"},
    {"name": "top", "priority": "5m", "limit": "5m", "reinstatements": "1@100%"},
]
CHOICES = {
    "basis": ["fitted"],
    "trend": ["estimate", "3%", "none"],
    "tail": ["extrapolate", 1.1, "none"],
    "last_diagonals": [7],
    "exclude_years": [EXCLUDED, 2010],
    "exclude_cells": ["2018:2"],
    "severity": ["pareto", "gpd", "lognormal", "empirical"],
    "benchmark": ["alpha=2; claims=10"],
    "fit_above": ["1.5m"],
    "policy_limit": ["8m"],
    "superimposed": ["2%", "-1%"],
    "clause": ["full", "franchise 10%", "severe 20%", "london full"],
    "discount": ["3%"],
    "future_inflation": ["0%", "5%"],
    "reserve_inflation": ["0%", "3%"],
    "clause_inflation": ["1%"],
    "aggregates": ["fixed"],
    "payment_pattern": ["10%; 10%; 20%; 0%; 20%; 40%"],
    "horizon": [4, 20],
    "on_level": ["2015-07-01: +5%"],
    "model": ["poisson", "negbin"],
    "selections": [[["period", "lambda", "delta"], [3, 0.001, None], [13, None, 0.01]]],
}


def mixes(*without):
    """Two or three settings at once, with the listing that they are tried on."""
    names = st.lists(st.sampled_from(sorted(CHOICES.keys() - set(without))), min_size=2, max_size=3, unique=True)
    chosen = names.flatmap(lambda some: st.fixed_dictionaries({name: st.sampled_from(CHOICES[name]) for name in some}))
    return st.builds(lambda seed, settings: book(seed) | settings, st.integers(0, 3), chosen)


@cache
def book(seed):
    tables = SlowBook(8, annuities=bool(seed % 2)).submission(np.random.default_rng(seed), index_noise=0)
    return tables | {"index": None, "inflation": PAST, "layers": LAYERS, "priority": "1m", "simulations": 0}


def prices(inputs, **changes):
    return pricing_of(inputs | changes).layer_prices


def premiums(inputs, **changes):
    return np.array([price.loaded_premium for price in prices(inputs, **changes)])


def losses(inputs, **changes):
    return np.array([price.law.mean() for price in prices(inputs, **changes)])
