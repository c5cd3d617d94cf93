"""Treaties as they are written: from the settings to the price, the warnings and the workbook."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import INSURER, TEMPLATES, faults_of, needs_insurer
from tests.support.long_tail import DISCOUNT, FUTURE, PAST, SlowBook, recoveries
from tests.support.office import named, needs_libreoffice, recalculated
from tests.support.submissions import rows_of
from xl_schnieper.api.runs import gather
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.phrases import rounded

pytestmark = pytest.mark.slow

BOOK = SlowBook(6, annuities=False)
TABLES = BOOK.submission(np.random.default_rng(1), index_noise=0)
TERMS = {"clause": "full", "future_inflation": FUTURE, "discount": DISCOUNT}
LAYERS = [
    {"priority": "1m", "limit": "1m", "aad": "1m", "expenses": "10%", "risk": "10%"},
    {"priority": "2m", "limit": "3m", "reinstatements": "2@100%"},
]


def run(**changes):
    return xs.analyse(
        **TABLES | {"layers": LAYERS, "simulations": 0, "severity": "pareto", "basis": "fitted"} | changes
    )


def read(**changes):
    inputs = TABLES | {"priority": 1e6} | changes
    tables = {name: inputs.pop(name) for name in TABLES}
    return gather(None, tables, entries_of(inputs, str)).case()


def premium(results):
    return results.prices()["loaded_premium"].iloc[-1]


def said(results, words):
    return [warning for warning in results.warnings if words in warning]


def with_incurred_only(claims):
    return claims.assign(Incurred=claims["Paid"] + claims["Outstanding"]).drop(columns=["Paid", "Outstanding"])


@pytest.fixture(scope="module")
def quoted():
    return run(**TERMS)


def test_revaluation_by_year_of_payment():
    claims = [["Claim", "AY", "Valuation year", "Paid", "Outstanding"]]
    claims += [["A", 2020, 2020, 100, 900], ["A", 2020, 2021, 320, 880], ["A", 2020, 2022, 620, 600]]
    index = {2020: 100, 2021: 110, 2022: 120, 2023: 150}
    inputs = {"claims": claims, "exposure": dict.fromkeys(index, 1), "index": index, "priority": 1000}
    assert read(**inputs).portfolio.revalued.amount == approx([1500, 1800, 1830])
    assert read(**inputs, future_inflation="4%", reserve_inflation="4%").portfolio.revalued.amount == approx(
        [1500, 1710, 1678.8]
    )


@pytest.mark.parametrize("revaluation", [{}, {"index": None, "inflation": PAST}, {"index": None, "superimposed": PAST}])
def test_inflation_counts_once(revaluation):
    """If prices always grew as they will, and reserves allow for that, the amounts stay as they were."""
    before, after = (read(**revaluation, **terms).portfolio.revalued for terms in ({}, {"future_inflation": PAST}))
    assert after.amount == approx(before.amount, rel=1e-6)


@pytest.mark.parametrize(("annuities", "clause"), [(False, "full"), (True, "severe 30%"), (False, "london full")])
def test_the_present_value_is_that_of_the_payments_one_by_one(annuities, clause):
    book = SlowBook(80, annuities)
    results = run(**book.submission(np.random.default_rng(0)), **TERMS | {"clause": clause}, layers="1m xs 1m")
    assert premium(results) == approx(1e6 * book.present_values(clause, [(1, 1)])[0], rel=0.1)


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize("clause", ["none", "full", "franchise 10%", "severe 10%", "london full"])
@pytest.mark.parametrize("aggregates", ["indexed", "fixed"])
def test_triangles_and_a_pattern_against_simulated_years(clause, aggregates):
    pattern, generator, years = np.array([0.1, 0, 0.3, 0.2, 0, 0, 0.4]), np.random.default_rng(0), 30_000
    results = xs.analyse(
        TEMPLATES / "poisson.xlsx",
        **{"priority": 500, "severity_parameters": "alpha=2", "simulations": 0, "payment_pattern": pattern},
        **{"clause": clause, "future_inflation": "5%", "reserve_inflation": "2%", "aggregates": aggregates},
        layers=[{"priority": 1000, "limit": 2000, "aad": 1500, "aal": 4000}],
        basis="fitted",
    )
    index = 1.05 ** np.arange(7)
    year = np.repeat(np.arange(years), generator.poisson(results.fit.next_year_mean, years))
    real = 500 * (1 + generator.pareto(2, len(year))) / (pattern @ 1.02 ** np.arange(7))
    exceeds_the_priority = real * (pattern @ index) > 1000
    year, real = year[exceeds_the_priority], real[exceeds_the_priority]
    paid = recoveries(np.outer(real, pattern * index), index, clause, 1000, 2000)[:, -1]
    factor = paid.max() / 2000 if aggregates == "indexed" else 1
    expected = np.clip(np.bincount(year, paid, years) - 1500 * factor, 0, 4000 * factor).mean()
    assert results.prices()["expected_loss"].iloc[0] == approx(expected, rel=0.015)


def test_discounting_alone_leaves_the_loss_and_reaches_the_reinstatements():
    plain, discounted = run(), run(discount="3%")
    before, after = plain.prices().iloc[1], discounted.prices().iloc[1]
    factor = discounted.pricing_tables()["timing"]["discount_factor"].iloc[1]
    assert after["expected_loss"] == approx(before["expected_loss"])
    reinstated = before["expected_loss"] / before["premium"] - 1
    assert after["premium"] == approx(factor * before["expected_loss"] / (1 + factor * reinstated))
    layer = discounted.to_dict()["pricing"]["layers"][1]["fitted"]
    assert layer["present_value"] == approx(factor * layer["mean"])
    assert premium(run(discount=0)) == approx(premium(plain))


def test_the_steps_add_up_and_what_if_equals_a_run(quoted):
    steps, what_if = (quoted.pricing_tables()[name] for name in ("steps", "what_if"))
    added = steps[["without_clause", "clause", "discounting", "risk_loading", "expenses", "reinstatements"]].sum(axis=1)
    assert added.tolist() == approx(quoted.prices()["loaded_premium"].tolist())
    found = what_if.set_index("setting")["loaded_premium"]
    assert {"future_inflation=6%", "future_inflation=2%", "reserve_inflation=0%", "discount=4%"} <= set(found.index)
    for name, rate in (("reserve_inflation", "4%"), ("discount", "2%")):
        assert found[f"{name}={rate}"] == approx(premium(run(**TERMS | {name: rate})))


def layouts():
    claims = TABLES["claims"]
    incurred = claims.assign(Incurred=claims["Paid"] + claims["Outstanding"])
    yearly = claims["Paid"].groupby(claims["Claim"]).diff().fillna(claims["Paid"])
    wide = claims.pivot(index=["Claim", "Accident year"], columns="Valuation year")
    halves = claims.assign(Paid=claims["Paid"] / 2, Outstanding=claims["Outstanding"] / 2)
    return {
        "incurred and paid": incurred.drop(columns="Outstanding"),
        "incurred and outstanding": incurred.drop(columns="Paid"),
        "paid in the year": incurred.assign(Paid=yearly),
        "only changes": claims[claims.groupby("Claim")["Outstanding"].shift().ne(0)],
        "wide": wide.set_axis([f"{name} {year}" for name, year in wide], axis=1).reset_index(),
        "two claimants": pd.concat([halves.assign(Claimant=1), halves.assign(Claimant=2)]),
    }


@pytest.mark.parametrize("layout", layouts())
def test_payments_in_any_layout(layout):
    found, clean = read(claims=rows_of(layouts()[layout]), **TERMS), read(**TERMS)
    ours, expected = (np.sort(case.portfolio.revaluation.stabilised.latest) for case in (found, clean))
    assert ours == approx(expected)


@pytest.mark.usefixtures("short_report")
def test_the_results_workbook_keeps_the_payments_and_the_terms(cli, tmp_path):
    terms = TERMS | {"clause": "London severe 12.5%", "on_level": "2015-07-01: +5%", "premium_basis": "written"}
    first = run(**terms)
    first.save(tmp_path / "first.xlsx")
    code, out, err = cli("run", "first.xlsx", "--json")
    assert code == 0, err
    assert json.loads(out)["pricing"]["programme"]["fitted"]["loaded_premium"] == approx(premium(first))
    run().save(tmp_path / "plain.xlsx")
    assert premium(xs.analyse(tmp_path / "plain.xlsx", **terms)) == approx(premium(first))


@pytest.mark.usefixtures("short_report", "only_the_audit")
@needs_libreoffice
def test_the_audit_sheet_follows_the_clause(tmp_path):
    pattern = {"claims": with_incurred_only(TABLES["claims"]), "payment_pattern": "10%; 0%; 50%; 40%"}
    choices = [{}, {"clause": "london franchise 10%", "policy_limit": "4m"}, {"clause": "severe 5%", **pattern}]
    for number, choice in enumerate(choices):
        run(**TERMS | choice).save(tmp_path / f"{number}.xlsx")
    books = [openpyxl.load_workbook(tmp_path / f"{number}.xlsx") for number in range(len(choices))]
    for book in recalculated(books, tmp_path):
        assert named(book, "sch_audit_agrees") == "Yes"
        assert named(book, "sch_audit_recovery") > 5e5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discount": 3}, "would be 300% a year"),
        ({"future_inflation": "fast"}, "not a number"),
        ({"clause": "franchise"}, "needs its margin"),
        ({"clause": "severe 30"}, "percent sign"),
        ({"clause": "partial"}, "cannot be read"),
        ({"clause": "full", "index": None}, "Set Future inflation"),
        ({"clause": "full", "claims": with_incurred_only(TABLES["claims"])}, "set Payment pattern"),
        ({"discount": "3%", "claims": layouts()["paid in the year"].drop(columns="Outstanding")}, "paid to date"),
        ({"exposure": {"Year": [2010, 2011], "Premium": [1]}}, "differ in length"),
        ({"clause": "full", "model": "amounts"}, "priced from counts"),
        ({"payment_pattern": "10%; 20%"}, "add up to 30%"),
        ({"on_level": "01/07/2021: 5%"}, "not clearly one day"),
        ({"on_level": "index", "index": None}, "there is no index"),
    ],
)
def test_what_cannot_be_priced_is_refused(changes, message):
    assert message in " ".join(faults_of(read, **changes))


@pytest.mark.parametrize(
    "pattern", ["10%; 30%; 60%", "10%, 30%, 60%", "0.1,0.3,0.6", "10 30 60", "10%; 40%; 100%", "0,1; 0,3; 0,6"]
)
def test_a_pattern_as_it_is_typed(pattern):
    assert read(payment_pattern=pattern).long_tail.pattern == approx((0.1, 0.3, 0.6))


def test_warnings(quoted):
    assert not [warning for warning in quoted.warnings if "clause" in warning or "Paid" in warning]
    overpaid = layouts()["incurred and paid"].copy()
    overpaid.loc[4, "Paid"] += 9e6
    assert "in 1 row (6)" in said(run(claims=overpaid, **TERMS), "Paid is above incurred")[0]
    assert "never moves the priority" in read(clause="full", future_inflation=0).warnings[0]
    assert "there is no clause" in read(aggregates="fixed").warnings[0]


def test_premiums_in_old_money_are_named_and_each_cure_gives_the_right_price():
    prices = pd.Series(TABLES["index"]) / 100
    table = pd.DataFrame({"Year": prices.index, "Premium": 1e8 * prices})
    right = premium(run())
    (warning,) = said(run(exposure=table), "on-levelled")
    assert f"{rounded(right)}" in warning
    yearly = "; ".join(f"{year}: 2%" for year in prices.index)
    cures = [
        {"exposure": table, "on_level": "index"},
        {"exposure": table, "on_level": yearly, "premium_basis": "written"},
        {"exposure": table.assign(Qx=100 * prices), "mapping": "exposure!Qx: rate level"},
        {"exposure": table.assign(**{"Rate change": "2%"}), "premium_basis": "written"},
    ]
    for cure in cures:
        results = run(**cure)
        assert (premium(results), said(results, "on-levelled")) == (approx(right), [])
    assert '"exposure!Qx: rate level"' in read(exposure=table.assign(Qx=100 * prices**0.5)).warnings[0]


def test_rate_changes_reach_triangles_once(tmp_path):
    new, dropped = [["AY", 1, 2], [2020, 5, 4], [2021, 6]], [["AY", 1, 2], [2020, 0, 1], [2021, 0]]
    results = xs.analyse(new=new, dropped=dropped, exposure={2020: 10, 2021: 10, 2022: 10}, on_level="2021: +10%")
    results.save(tmp_path / "results.xlsx")
    for found in (results, xs.analyse(tmp_path / "results.xlsx")):
        assert found.fit.triangles.exposure == approx([11, 11 / 1.05])


@needs_insurer
def test_the_insurers_listing_as_the_trial_had_it():
    tables = {name: INSURER / f"{name}.csv" for name in TABLES}
    terms = {"future_inflation": "2%", "reserve_inflation": "2%", "discount": "3%"}
    results = run(**tables, **terms, clause="full", layers=["1m xs 1m", "3m xs 2m", "5m xs 5m"])
    timing, steps, payments = (results.pricing_tables()[name] for name in ("timing", "steps", "payments"))
    assert results.fit.next_year_mean == approx(5.2, abs=0.05)
    assert timing["index_factor"][:3].tolist() == approx([1.40, 1.45, 1.44], abs=0.005)
    assert timing["discount_factor"][:3].tolist() == approx([0.563, 0.532, 0.542], abs=0.01)
    assert (steps["clause"] / steps["without_clause"])[:3].tolist() == approx([-0.14, -0.21, -0.37], abs=0.005)
    assert payments.loc[[5, 10, 20, 34], "1m xs 1m"].tolist() == approx([0.18, 0.34, 0.55, 0.71], abs=0.01)
    (warning,) = said(run(**tables, **terms, clause="london full", layers="1m xs 1m"), "London clause")
    assert "Under the European clause (full)" in warning
