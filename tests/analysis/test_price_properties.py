"""What must hold of any price, under random pairs and triples of other settings. docs/pricing.md lists the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx  # noqa: PT013

from tests.support.contracts import EXCLUDED, LAYERS, losses, mixes, premiums
from tests.support.effort import cases
from tests.support.long_tail import PAST, QUOTED, YEARS

pytestmark = pytest.mark.slow

TRIES = 3
GRID = 1e-4
"""The relative error of a layer's grid."""
GIVEN = {"severity_parameters": "alpha=1.9", "severity": None, "benchmark": None}


def layer(priority="2m", limit="3m", **terms):
    return {"priority": priority, "limit": limit} | terms


def named(layers):
    return [one | {"name": f"option {letter}"} for letter, one in zip("abcdefghijklmnop", layers, strict=False)]


def index(rate):
    return {year: 100 * (1 + rate) ** (year - QUOTED) for year in [*YEARS.tolist(), QUOTED]}


def rises(values):
    return bool((np.diff(values, axis=0) >= -GRID * np.array(values)[:-1]).all())


@settings(max_examples=cases(4 * TRIES))
@given(mixes())
def test_equal_contracts_cost_the_same(inputs):
    groups = [
        [layer(reinstatements="1@100%"), layer(reinstatements="1@100%", aal="6m"),
         layer(reinstatements="3@100%", aal="6m"), layer(reinstatements="unlimited@100%", aal="6m")],
        [layer(reinstatements="none"), layer(aal="3m"), layer(reinstatements="2@100%", aal="3m")],
        [layer(reinstatements="2 free"), layer(aal="9m")],
        [layer(), layer(aal="900m"), layer(aad=0, share="100%", expenses=0, risk=0)],
    ]  # fmt: skip
    found = iter(premiums(inputs, layers=named([one for group in groups for one in group])))
    for group in groups:
        first, *others = (next(found) for _ in group)
        assert others == approx([first] * len(others), rel=GRID), group


@settings(max_examples=cases(4 * TRIES))
@given(mixes())
def test_more_cover_never_costs_less_and_each_term_moves_the_premium_the_right_way(inputs):
    for terms in (
        [layer(limit=limit) for limit in ("1m", "3m", "20m", "900m", "unlimited")],
        [layer(priority) for priority in ("6m", "4m", "3m", "2.9m", "2m", "1m")],
        [layer(aad=aad) for aad in ("4m", "1m", "10k", 0)],
        [layer(aal=aal) for aal in ("1m", "3m", "3.1m", "9m", None)],
    ):
        assert rises(losses(inputs, layers=named(terms))), terms
    dearer = [
        layer(reinstatements="2@100%"),
        layer(reinstatements="2@50%"),
        layer(reinstatements="2 free"),
        layer(reinstatements="2 free", expenses="5%"),
        layer(reinstatements="2 free", expenses="5%", risk="5%"),
    ]
    assert rises(premiums(inputs, layers=named(dearer)))


NEUTRAL = [
    ({}, {"superimposed": "0%"}),
    ({}, {"discount": "0%"}),
    ({}, {"horizon": 60}),
    ({}, {"last_diagonals": len(YEARS)}),
    ({}, {"policy_limit": "900000m"}),
    ({}, {"clause": "none"}),
    ({}, {"on_level": "2015: 0%"}),
    ({"trend": "none"}, {"trend": "0%"}),
    ({"tail": "none"}, {"tail": 1}),
    ({"superimposed": None}, {"superimposed": None, "future_inflation": PAST}),
    ({"superimposed": None}, {"superimposed": None, "reserve_inflation": PAST}),
    ({"clause": None}, {"clause": "full", "clause_inflation": "0%"}),
    ({"clause": "full", "future_inflation": "4%"}, {"clause": "severe 0%", "future_inflation": "4%"}),
    ({"inflation": None, "future_inflation": "5%"}, {"inflation": "0%", "future_inflation": "5%"}),
    ({}, {"inflation": None, "index": index(PAST)}),
    (  # under an estimated trend, superimposed inflation is that trend's prior, and revalues no claim
        {"trend": "none", "inflation": "5.06%", "superimposed": None},
        {"trend": "none", "inflation": None, "index": index(PAST), "superimposed": "3%"},
    ),
]


@pytest.mark.parametrize(("one", "other"), NEUTRAL, ids=lambda change: "+".join(change))
def test_a_neutral_value_changes_nothing(one, other):
    @settings(max_examples=cases(TRIES))
    @given(mixes(*one, *other))
    def holds(inputs):
        assert premiums(inputs, **other) == approx(premiums(inputs, **one), rel=GRID)

    holds()


PLAIN = GIVEN | {"trend": "none", "tail": "none"}
BY_PATTERN = PLAIN | {"payment_pattern": "0%; 0%; 50%; 50%", "horizon": None}
OWN_CURVE = {"severity_parameters": None, "severity": "empirical", "benchmark": "none", "selections": None}
DEARER = [
    ("trend", ["-2%", "0%", "2%"], {"selections": None}),
    ("tail", [0.9, 1, 1.1], {}),
    ("next_exposure", [900, 1000, 1100], {}),
    ("discount", ["3%", "0%", "-1%"], {}),
    ("benchmark", ["alpha=2.5", "alpha=2", "alpha=1.5"], {}),
    ("policy_limit", ["4m", "8m", "none"], GIVEN),
    ("inflation", ["-3%", "0%", "3%", "6%"], BY_PATTERN | {"future_inflation": "2%", "reserve_inflation": "2%"}),
    ("future_inflation", ["0%", "4%", "8%"], PLAIN | {"clause": None}),
    ("reserve_inflation", ["10%", "5%", "0%"], BY_PATTERN),
    ("clause_inflation", ["10%", "5%", "0%"], BY_PATTERN | OWN_CURVE | {"clause": "full", "layers": ["90m xs 3m"]}),
]  # fmt: skip


@pytest.mark.parametrize(("name", "values", "fixed"), DEARER, ids=[name for name, *_ in DEARER])
def test_the_price_moves_the_right_way_with_each_rate(name, values, fixed):
    """Inflation changes which claims are counted, so it is moved by more than the noise of that."""

    @settings(max_examples=cases(TRIES))
    @given(mixes(name, *fixed))
    def holds(inputs):
        found = [premiums(inputs | fixed, **{name: value}) for value in values]
        assert rises(found), found
        assert found[-1].sum() > found[0].sum()

    holds()


@settings(max_examples=cases(4 * TRIES))
@given(mixes("exclude_years"))
def test_an_excluded_year_has_no_effect(inputs):
    """Its claims become a pile of vast annuities, and its exposure doubles."""
    claims = inputs["claims"]
    vast = pd.DataFrame(
        [(90_000_000 + claim, EXCLUDED, year, 1e6 * (year - EXCLUDED), 6e7 - 1e6 * (year - EXCLUDED))
         for claim in range(6) for year in range(EXCLUDED, QUOTED)],
        columns=claims.columns,
    )  # fmt: skip
    changed = {
        "claims": pd.concat([vast, claims[claims["Accident year"] != EXCLUDED]], ignore_index=True),
        "exposure": inputs["exposure"] | {EXCLUDED: 2000.0},
    }
    inputs = inputs | {"exclude_years": EXCLUDED}
    assert premiums(inputs, **changed) == approx(premiums(inputs), rel=1e-9)


@settings(max_examples=cases(2 * TRIES))
@given(mixes("policy_limit"))
def test_the_unit_of_money_and_the_order_of_the_claims_do_not_matter(inputs):
    claims = inputs["claims"].sample(frac=1, random_state=0)
    tenfold = claims.assign(
        Paid=10 * claims["Paid"], Outstanding=10 * claims["Outstanding"], Claim=10**9 - claims["Claim"]
    )
    amounts = "priority", "limit", "aad"
    layers = [
        {term: value.replace("m", "0m").replace("k", "0k") if term in amounts else value for term, value in one.items()}
        for one in LAYERS
    ]
    assert premiums(inputs, claims=tenfold, layers=layers, priority="10m") == approx(10 * premiums(inputs), rel=GRID)


NUDGED = [
    ("inflation", "0%", "0.001%"),
    ("superimposed", "0%", "0.001%"),
    ("future_inflation", "0%", "0.001%"),
    ("reserve_inflation", "0%", "0.001%"),
    ("discount", "0%", "0.001%"),
    ("trend", "0%", "0.001%"),
    ("tail", 0.9999, 1.0001),
    ("priority", "1m", "999.99k"),
]


@pytest.mark.parametrize(("name", "value", "nudged"), NUDGED, ids=[name for name, *_ in NUDGED])
def test_a_small_change_in_a_number_makes_a_small_change_in_the_price(name, value, nudged):
    """One claim may cross a threshold, which is worth a per cent or two."""

    @settings(max_examples=cases(TRIES))
    @given(mixes(name))
    def holds(inputs):
        assert premiums(inputs, **{name: nudged}) == approx(premiums(inputs, **{name: value}), rel=0.03)

    holds()
