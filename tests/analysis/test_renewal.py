"""The walk from last year's premium, what the cedant changed, and the year against what was expected."""

import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.analysis.test_offers import TRIANGLES
from tests.support.data import ROOT, faults_of
from tests.support.effort import cases
from tests.support.renewals import LAYERS, as_sent, book, premium_of, year_on
from tests.support.submissions import write_book
from xl_schnieper.analysis.renewal.walk import STEPS
from xl_schnieper.report.wording.renewal import about_the_judgement, limits

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

LAST_TRIANGLES = TRIANGLES | {"new": [[5, 4], [11]], "dropped": [[0, 0], [0]], "exposure": [20, 25, 32]}
BOOK = book()


def test_the_reference_values(tmp_path):
    xs.analyse(**LAST_TRIANGLES, layers=[{"limit": "3m", "priority": "2m", "offer": "1.6m"}]).save(
        tmp_path / "last.xlsx"
    )
    layers = [{"limit": "3m", "priority": "2.5m", "offer": "1.5m"}]
    tables = xs.analyse(**TRIANGLES, layers=layers, previous=tmp_path / "last.xlsx").renewal()
    rows = [1_333_333.33] * 3 + [1_488_888.89] + [1_451_832.61] * 2 + [1_724_051.23] * 2 + [1_253_855.44]
    assert tables["premium"]["Programme"][:-1].cumsum().tolist() == approx(rows, rel=2e-6)
    assert tables["rate_change"]["rate_change"].tolist() == approx([0.085526] * 2, abs=2e-6)
    assert tables["actual_claims"][:3].to_numpy().ravel().tolist() == approx([9, 11.3778, 9, 5, 4, 0], abs=1e-4)
    assert tables["actual_claims"]["actual"][3:].tolist() == [5, 3]
    assert tables["restated"].empty


@pytest.fixture(scope="module")
def last_year(tmp_path_factory):
    path = tmp_path_factory.mktemp("last") / "last.xlsx"
    results = xs.analyse(**as_sent(BOOK, 2022))
    results.save(path)
    return path, premium_of(results)


def steps_of(last_year, **changes):
    results = xs.analyse(**as_sent(BOOK, 2023) | changes, previous=last_year[0])
    steps = results.renewal()["premium"]
    assert limits(results._analysis.renewal) == []
    assert ("Under Judgement" in " ".join(about_the_judgement(results._analysis.renewal))) == (
        abs(steps.at["judgement", "Programme"]) > 1
    )
    assert steps[:-1].sum().tolist() == approx(steps.iloc[-1].tolist())
    assert steps["Programme"].iloc[[0, -1]].tolist() == approx([last_year[1], premium_of(results)])
    return steps["Programme"][list(STEPS)]


@pytest.fixture(scope="module")
def plain(last_year):
    steps = steps_of(last_year)
    assert steps[["method", "restatement", "judgement", "terms"]].tolist() == approx([0] * 4, abs=1e-3)
    return steps


def doubled(claims, where):
    return claims.assign(Incurred=claims["Incurred"].where(~where, 2 * claims["Incurred"]))


SENT = as_sent(BOOK, 2023)
CLAIMS = SENT["claims"]
IS_NEW_DIAGONAL, IS_NEW_YEAR = CLAIMS["Valuation year"] == 2023, CLAIMS["Accident year"] == 2023
CHANGES = [
    ("restatement", {"claims": doubled(CLAIMS, CLAIMS["Accident year"] == 2018)}),
    ("restatement", {"exposure": SENT["exposure"] | {2017: 9e7}}),
    ("old_years", {"claims": doubled(CLAIMS, IS_NEW_DIAGONAL & ~IS_NEW_YEAR)}),
    ("new_year", {"claims": doubled(CLAIMS, IS_NEW_YEAR)}),
    ("judgement", {"tail": 1.2}),
    ("judgement", {"basis": "fitted"}),
    ("judgement", {"first_year": 2016}),
    ("judgement", {"index": None, "inflation": 0.05}),
    ("judgement", {"selections": [["Period", "delta"], [2, 0.5]]}),
    ("exposure", {"next_exposure": 9e7}),
    ("inflation", {"index": SENT["index"] | {2024: 160}}),
    ("terms", {"layers": [LAYERS[0], LAYERS[1] | {"limit": "4m", "expenses": "10%"}]}),
    ("terms", {"layers": [LAYERS[1] | {"share": "40%"}]}),
]


@pytest.mark.parametrize(("step", "change"), CHANGES)
def test_one_change_first_shows_in_its_own_step(last_year, plain, step, change):
    steps, rank = steps_of(last_year, **change), STEPS.index(step)
    assert steps[:rank].tolist() == approx(plain[:rank].tolist(), abs=1e-3)
    assert abs(steps[step] - plain[step]) > 0.003 * last_year[1]
    idle = [name for name in ("method", "restatement", "judgement", "terms") if name != step]
    assert steps[idle].tolist() == approx([0] * len(idle), abs=1e-3)


def test_a_clause_is_a_term_and_its_inflation_is_a_judgement(tmp_path):
    slow = {"payment_pattern": "10%; 20%; 30%; 40%", "discount": 0.03}
    xs.analyse(**as_sent(BOOK, 2022), **slow).save(tmp_path / "last.xlsx")
    for change, step, idle in (
        ({"clause": "full"}, "terms", "judgement"),
        ({"future_inflation": 0.06}, "judgement", "terms"),
    ):
        steps = xs.analyse(**SENT, **slow, **change, previous=tmp_path / "last.xlsx").renewal()["premium"]
        assert (steps.loc[step].abs() > 0.01 * steps.iloc[0])[["Low", "High"]].all()  # the clause's two effects cancel
        assert steps.loc[[idle, "method"]].to_numpy() == approx(0, abs=1e-3)


@settings(max_examples=cases(8))
@given(st.lists(st.sampled_from(CHANGES), min_size=2, max_size=4))
def test_the_walk_closes_whatever_changes_together(last_year, changes):
    steps = steps_of(last_year, **{name: value for _, change in changes for name, value in change.items()})
    assert steps["method"] == approx(0, abs=1e-3)


PAST = sorted(set(as_sent(BOOK, 2021)["claims"]["Claim"]))


@settings(max_examples=cases(12))
@given(
    st.dictionaries(
        st.sampled_from(PAST), st.sampled_from(["gone", "added", "re-dated", "re-valued", "renamed"]), max_size=6
    )
)
def test_planted_restatements_are_all_found_and_none_is_invented(last_year, planted):
    claims, expected = CLAIMS.copy(), {}
    for reference, change in planted.items():
        own, expected[reference] = claims["Claim"] == reference, change
        if change == "gone":
            claims = claims[~own]
        elif change == "added":
            claims = pd.concat(
                [claims, claims[own].assign(Claim=f"X{reference}", Incurred=claims["Incurred"] + 3e5)],
                ignore_index=True,
            )
            expected[f"X{reference}"] = expected.pop(reference)
        elif change == "re-dated" and claims.loc[own, "Accident year"].iloc[0] > 2014:
            claims.loc[own, "Accident year"] -= 1
        elif change == "renamed":
            claims.loc[own, "Claim"] = f"R{reference}"
        else:
            claims.loc[claims.index[own][0], "Incurred"] += 5000
            expected[reference] = "re-valued"
    found = xs.analyse(**SENT | {"claims": claims}, previous=last_year[0]).renewal()["restated"]
    assert found["change"].to_dict() == expected


def test_history_from_under_the_threshold_and_a_dropped_oldest_year_are_no_restatement(tmp_path):
    def above(year):
        claims = as_sent(BOOK, year)["claims"]
        return claims[claims.groupby("Claim")["Incurred"].transform("max") > 4e5]

    xs.analyse(**as_sent(BOOK, 2022) | {"claims": above(2022)}).save(tmp_path / "last.xlsx")
    claims, exposure = above(2023), {year: size for year, size in SENT["exposure"].items() if year > 2014}
    assert set(claims[claims["Valuation year"] < 2023]["Claim"]) > set(above(2022)["Claim"])
    today = SENT | {"claims": claims[claims["Accident year"] > 2014], "exposure": exposure}
    results = xs.analyse(**today, previous=tmp_path / "last.xlsx")
    assert results.renewal()["restated"].empty
    assert "The data now starts in 2015" in results.to_dict()["renewal"]["limits"][0]


def test_a_large_claim_that_has_left_is_the_first_thing_seen(last_year, tmp_path):
    largest = as_sent(BOOK, 2022)["claims"].sort_values("Incurred")["Claim"].iloc[-1]
    today = SENT | {"claims": CLAIMS[CLAIMS["Claim"] != largest], "exposure": SENT["exposure"] | {2020: 7e7}}
    results = xs.analyse(**today, previous=last_year[0])
    opening = f"These claims of last year are no longer listed: {largest}"
    assert [text.startswith(opening) for text in (results.summary(), results.warnings[0])] == [True, True]
    assert results.renewal()["restated_premiums"].index.tolist() == [2020]
    results.save(tmp_path / "ours.xlsx")
    saved = openpyxl.load_workbook(tmp_path / "ours.xlsx")
    assert [saved[name]["A3"].value.startswith(opening) for name in ("Quotation", "Renewal")] == [True, True]


def test_the_year_against_expected_is_counted_as_the_listing_has_it(last_year):
    tables = xs.analyse(**SENT, previous=last_year[0]).renewal()
    factors = CLAIMS["Accident year"].map(lambda year: SENT["index"][2023] / SENT["index"][year])
    wide = (
        CLAIMS.assign(Incurred=CLAIMS["Incurred"] * factors)
        .pivot_table("Incurred", ["Accident year", "Claim"], "Valuation year")
        .fillna(0)
    )
    before, now = wide.loc[2015:, 2022], wide.loc[2015:, 2023]
    rose, fell = (before <= 5e5) & (now > 5e5), (before > 5e5) & (now <= 5e5)
    assert tables["actual_claims"]["actual"][:3].tolist() == [rose[2023].sum(), rose.loc[:2022].sum(), fell.sum()]
    assert tables["actual_losses"]["actual"].iloc[0] == approx((now.clip(5e5, 1e6) - before.clip(5e5, 1e6)).sum())


def test_next_years_submission_brings_the_renewal_and_needs_the_old_file_no_more(cli, tmp_path):
    offers = [layer | {"offer": "20% on line"} for layer in LAYERS]
    xs.analyse(write_book(tmp_path / "s22.xlsx", year_on(BOOK, 2022)), layers=offers, simulations=0).save(
        tmp_path / "last.xlsx"
    )
    write_book(tmp_path / "s23.xlsx", year_on(BOOK, 2023))
    before = (tmp_path / "last.xlsx").read_bytes()
    first = json.loads(cli("run", "last.xlsx", "--submission", "s23.xlsx", "--json", "--output", "now.xlsx")[1])
    assert ("offer" in first["pricing"]["layers"][0], (tmp_path / "last.xlsx").read_bytes()) == (False, before)
    assert [step["name"] for step in first["renewal"]["steps"]] == list(STEPS)
    (tmp_path / "last.xlsx").unlink()
    again = xs.analyse(tmp_path / "now.xlsx", layers=offers)
    assert again.renewal()["premium"]["Programme"][1:-1].tolist() == approx(
        [step["premium"] for step in first["renewal"]["steps"]], abs=1e-3
    )
    assert again.renewal()["rate_change"]["nominal"].tolist() == [0, 0, 0]
    corrected = xs.analyse(tmp_path / "now.xlsx", submission=tmp_path / "s23.xlsx")
    assert corrected.renewal()["premium"].iloc[0].tolist() == approx(again.renewal()["premium"].iloc[0].tolist())


@pytest.mark.parametrize("columns", [["Claim", "Accident year", "Incurred"], list(CLAIMS)])
def test_the_latest_valuation_alone_is_added_to_last_years_listing(last_year, plain, tmp_path, columns):
    results = xs.analyse(**SENT | {"claims": CLAIMS[IS_NEW_DIAGONAL][columns]}, previous=last_year[0])
    assert results.renewal()["premium"]["Programme"][list(STEPS)].tolist() == approx(plain.tolist(), abs=1e-3)
    assert "a restatement of claims cannot be seen" in " ".join(results.summary().split())
    results.save(tmp_path / "ours.xlsx")
    assert premium_of(xs.analyse(tmp_path / "ours.xlsx")) == approx(premium_of(results))


def test_a_latest_valuation_that_lacks_or_renames_claims(last_year):
    latest = CLAIMS[IS_NEW_DIAGONAL].sort_values("Incurred")
    largest = latest[latest["Accident year"] < 2023].iloc[-1]
    today = SENT | {"claims": latest[latest["Claim"] != largest["Claim"]], "previous": last_year[0]}
    (question,) = (one for one in xs.analyse(**today).findings if one.kind == "question")
    at_nil = CLAIMS.assign(Incurred=CLAIMS["Incurred"].where(CLAIMS.index != largest.name, 0))
    assert largest["Claim"] in question
    assert premium_of(xs.analyse(**today, answers=question.answers[1].text)) == approx(
        premium_of(xs.analyse(**SENT | {"claims": at_nil}))
    )
    assert (
        "knows 0 of its" in faults_of(xs.analyse, **today | {"claims": latest.assign(Claim="N" + latest["Claim"])})[0]
    )


@pytest.mark.parametrize(
    ("today", "message"),
    [
        (as_sent(BOOK, 2022), "the same year as this run"),
        (as_sent(BOOK, 2024), "not the year after"),
        (as_sent(book(1, "Z"), 2023), "most of its claims and its premiums differ"),
        (SENT | {"layers": None, "priority": 5e5}, "this run has no layers"),
    ],
)
def test_a_workbook_that_is_not_last_years_is_refused(last_year, today, message):
    assert message in faults_of(xs.analyse, **today, previous=last_year[0])[0]


def test_a_gap_of_years_in_an_import_is_priced_without_a_walk(last_year, tmp_path):
    results = xs.analyse(last_year[0], submission=write_book(tmp_path / "s.xlsx", year_on(BOOK, 2024)))
    assert "renewal" not in results.to_dict()
    assert any("no comparison with last year" in text and "not the year after" in text for text in results.warnings)


def test_a_workbook_of_an_earlier_release_starts_the_walk_at_what_it_quoted(tmp_path):
    path = shutil.copy(ROOT / "tests/data/priced_0.2.0.xlsx", tmp_path)
    old = openpyxl.load_workbook(path, data_only=True)
    ((sheet, cell),) = old.defined_names["sch_premium"].destinations
    claims, exposure = (
        pd.DataFrame(list(old[name].values)[4:]).dropna(how="all").dropna(how="all", axis=1)
        for name in ("Claims", "Exposure")
    )
    claims = claims.iloc[:, :4].set_axis(["Claim", "Accident year", "Valuation year", "Incurred"], axis=1)
    latest = claims.drop_duplicates("Claim", keep="last").assign(**{"Valuation year": 2024})
    exposure = dict(exposure.to_numpy()) | {2025: exposure.iloc[-1, 1]}
    results = xs.analyse(
        claims=pd.concat([claims, latest], ignore_index=True),
        exposure=exposure,
        layers="1m xs 1m",
        priority=5e5,
        simulations=0,
        previous=path,
    )
    steps = results.renewal()["premium"]["Programme"]
    assert "starts from its inputs" not in " ".join(results.to_dict()["renewal"]["limits"])
    assert steps["last_year"] == approx(old[sheet][cell].value)
    assert steps[:2].sum() == approx(premium_of(xs.analyse(path)), rel=0.01)
    assert np.isclose(steps[:-1].sum(), premium_of(results))


def test_the_walk_starts_at_the_loaded_premiums_that_were_sent(tmp_path):
    loaded = [layer | {"expenses": "10%", "risk": "5%"} for layer in LAYERS]
    last = xs.analyse(**as_sent(BOOK, 2022) | {"layers": loaded})
    last.save(tmp_path / "last.xlsx")
    saved = openpyxl.load_workbook(tmp_path / "last.xlsx")
    ((sheet, cell),) = saved.defined_names["sch_premium"].destinations
    saved[sheet][cell].offset(2, 0).value += 1000  # as if an earlier method had given it
    saved.save(tmp_path / "sent.xlsx")
    steps = xs.analyse(**SENT | {"layers": loaded}, previous=tmp_path / "sent.xlsx").renewal()["premium"]
    assert steps.loc["method"].tolist() == approx([0, -1000, -1000], abs=1e-3)
