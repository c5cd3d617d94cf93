"""Listings to price: the hard ones in tests/data/prices, and others simulated without the package's help."""

import re

import numpy as np
import pandas as pd

import xl_schnieper as xs
from tests.support.data import ROOT
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.api.runs import gather
from xl_schnieper.inputs.settings.declared import entries_of

PRICES = ROOT / "tests/data/prices"
YEARS = range(2012, 2024)


def hard(name, layer, **settings):
    tables = {"claims": PRICES / f"{name}.csv", "exposure": PRICES / "exposure.csv", "layers": [layer]}
    return tables | {"priority": "500k", "inflation": 0, "simulations": 0} | settings


def pareto_claims(count, seed, alpha=1.6, smallest=0.5):
    """`count` a year above 1, each known from its accident year at its ultimate."""
    generator = np.random.default_rng(seed)
    years = np.repeat(YEARS, generator.poisson(count / smallest**alpha, len(YEARS)))
    amounts = smallest * (1 + generator.pareto(alpha, len(years)))
    return pd.DataFrame({"claim": range(len(years)), "accident year": years, "valuation": years, "incurred": amounts})


def simulated(claims, *layers, **settings):
    facts = {"absent": "unchanged", "movements": "no", "first_valuation": YEARS[0], "valuation_year": YEARS[-1]}
    tables = {"claims": claims, "exposure": dict.fromkeys([*YEARS, YEARS.stop], 1), "layers": list(layers)}
    return tables | facts | {"priority": 1, "inflation": 0, "simulations": 0, "basis": "bootstrap"} | settings


def pareto_cost(priority, top, alpha=1.6):
    """Of one claim above 1."""
    return (priority ** (1 - alpha) - top ** (1 - alpha)) / (alpha - 1)


def pricing_of(inputs):
    """The quoted price, without the reports around it."""
    settings = dict(inputs)
    tables = {name: settings.pop(name, None) for name in ("claims", "exposure", "index", "layers", "selections")}
    case = gather(None, tables, entries_of(settings, str)).case()
    return Bases(case).pricing(case.assumptions.basis, case.layers)


def fitted(inputs, column="expected_loss"):
    return xs.analyse(**inputs).prices("fitted")[column].iloc[-1]


def headline(inputs):
    return xs.analyse(**inputs).prices()["loaded_premium"].iloc[-1]


def warning_on(results, words):
    (found,) = (warning for warning in results.warnings if words in warning)
    return found


def settings_in(text):
    return dict(part.split("=", 1) for part in re.split(r"; (?=[a-z_]+=)", text) if part)


def advice_in(warning):
    """The settings that it has tried, and the premium that it promises."""
    match = re.search(r", the premium (?:is|stays) ([\d,]+(?:\.\d+)?[km]?)", warning)
    return dict(warning.advice.settings), match[1]
