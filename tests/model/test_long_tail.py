"""The clause, the run-off, the conversion to money and the rate levels, against published and worked values."""

import datetime as dt

import chainladder
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from tests.support.long_tail import recoveries
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.long_tail.clause import Clause, LongTail
from xl_schnieper.model.long_tail.on_level import RateChange, rate_levels
from xl_schnieper.model.long_tail.payments import Payments, Stabilised
from xl_schnieper.model.long_tail.settlement import Completed, Settlement
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import Pareto

PAYMENTS, INDEX = np.array([[420.0, 1080, 1800, 1500]]), np.array([1.05, 1.08, 1.2, 1.5])
FORMS = [Clause("full"), Clause("franchise", 0.1), Clause("severe", 0.25)]


@pytest.mark.parametrize(
    ("clause", "factor", "high", "discounted", "low"),
    [
        (None, 1, 2800, 2598.087171, 1000),
        (FORMS[0], 16 / 13, 2338.461538, 2168.140511, 1230.769231),
        (FORMS[1], 1.2, 2400, 2226.539657, 1200),
        (FORMS[2], 96 / 91, 2690.109890, 2497.522153, 1054.945055),
        (Clause("full", london=True), 1.5, 1800, 1655.491262, 1500),
        (Clause("severe", 0.25, london=True), 1.2, 2400, 2221.048807, 1200),
    ],
)
def test_one_claim_as_prospicio_has_it(clause, factor, high, discounted, low):
    divisors = clause.divisors(INDEX) if clause else np.ones(4)
    claim = Completed(PAYMENTS, PAYMENTS / (divisors[-1] if clause and clause.london else divisors))
    found = claim.index_factors[0], claim.recoveries(Layer(2000, 3000))[0], claim.recoveries(Layer(1000, 1000))[0]
    assert found == approx((factor, high, low))
    paid_by = recoveries(PAYMENTS, INDEX, str(clause).lower(), 2000, 3000)[0]  # the benchmark's own truth
    assert np.diff(paid_by, prepend=0) @ 1.03 ** -np.arange(4.0) == approx(discounted)


def test_the_ciis_claim_stays_at_the_priority():
    claim = Completed(np.array([[6e6]]), 6e6 / Clause("full").divisors(np.array([[150 / 125]])))
    assert (claim.stabilised[0], claim.recoveries(Layer(5e6, 5e6))[0]) == approx((5e6, 0))


def stabilised(claims, terms, years=3):
    """Each claim is its accident year, from 0, with its paid to date and its reserve in each period."""
    rows = [
        (claim, year, year + period, paid + reserve, paid)
        for claim, (year, positions) in enumerate(claims)
        for period, (paid, reserve) in enumerate(positions)
    ]
    *keys, amount, paid = np.array(rows, dtype=float).T
    histories = Histories(*(key.astype(int) for key in keys), amount)
    listed, every = Payments.of(histories, paid, 0, range(years), years - 1), np.ones((years, years))
    return Stabilised(listed, every, 0, terms, 0.0, every > 0)


TWO_CLAIMS = [(0, [(20, 80), (50, 50), (100, 0)]), (1, [(40, 160), (100, 100)])]


def test_payout_rates():
    assert stabilised(TWO_CLAIMS, LongTail()).payout_rates[:5] == approx([0.2, *[14 / 29] * 4])


@given(st.sampled_from([None, *FORMS]), st.booleans(), st.integers(1, 70), st.floats(-0.02, 0.08), st.floats(0, 0.05))
def test_a_completed_claim_adds_up_to_its_position(form, london, horizon, future, reserved):
    clause = form and Clause(form.form, form.margin, london)
    found = stabilised(TWO_CLAIMS, LongTail(clause, future, reserved, future, horizon=horizon))
    assert found.completed(np.arange(2)).stabilised == approx(found.latest)
    lacking = ((1 + future) / (1 + reserved)) ** (np.arange(found.run_off.shape[1]) - np.arange(3)[:, None])
    commuted = (1 + future) ** np.minimum(horizon - np.arange(found.run_off.shape[1]), 0.0)
    assert (found.run_off / lacking / commuted).sum(axis=1) == approx(1)


@pytest.mark.parametrize(
    ("clause", "growth", "expected", "present_value"),
    [(None, 0, [37.5, 150, 300], 241.178413), (Clause("full"), 0.04, [40.56, 176.018926, 398.055569], 316.892523)],
)
def test_from_the_stabilised_loss_to_payments(clause, growth, expected, present_value):
    real = np.zeros((2, 11))
    real[0, [2, 6]], real[1, 10] = 0.5, 1
    terms = LongTail(clause, growth, 0, growth, 0.03)
    settlement = Settlement(terms, Completed(real * (1 + growth) ** np.arange(11), real), 11)
    layer, severity = Layer(2000, 3000), Pareto(1000, np.array([[2.0]]))
    assert settlement.expected_payments(layer, severity)[[2, 6, 10]] == approx(expected)
    timing = settlement.timing(layer, severity)
    assert 300 * timing.index_factor * timing.discount_factor == approx(present_value)
    assert growth or timing.mean_term == approx(7.5)


CHANGES = [
    RateChange(dt.date(2010, 7, 1), 0.05),
    RateChange(dt.date(2011, 1, 1), 0.1),
    RateChange(dt.date(2012, 4, 1), -0.01),
]


@pytest.mark.parametrize(
    ("earned", "expected"), [(True, [1.136348, 1.043056, 0.992792, 0.999684]), (False, [1.115561, 0.99, 0.997481, 1])]
)
def test_on_level_factors_as_chainladder_has_them(earned, expected):
    *levels, final = rate_levels(CHANGES, range(2010, 2015), earned=earned)
    assert final / np.array(levels) == approx(expected, abs=1e-6)
    dates, values = zip(*CHANGES, strict=True)
    theirs = chainladder.parallelogram_olf(
        pd.Series(values), pd.Series(pd.to_datetime(dates)), "2010-01-01", "2013-12-31", vertical_line=not earned
    )
    assert final / np.array(levels) == approx(theirs.to_numpy().ravel(), abs=1e-5)
