"""Renewals as they come: valued before the year end, and with a programme that has changed."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.analysis.test_offers import TRIANGLES
from tests.support.data import ROOT
from tests.support.effort import cases
from tests.support.renewals import dated_book, premium_of, sent_on
from xl_schnieper.analysis.renewal.walk import STEPS
from xl_schnieper.model.estimation.part_year import shares_of_the_first_periods

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]


def table(name):
    return pd.read_csv(ROOT / f"tests/data/renewals/{name}.csv")


def layer(limit, priority, **terms):
    return xs.layer(priority=priority, limit=limit, **terms)


def run(claims, layers, **changes):
    given = {"inflation": "0%", "simulations": 0, "exposure": table("exposure")} | changes
    return xs.analyse(claims=claims, layers=layers, **given)


@pytest.fixture
def renewed(tmp_path):
    def tables(claims, expiring, layers, last_years=None, **changes):
        last_years = claims[claims.valuation < "2025"] if last_years is None else last_years
        run(last_years, expiring, **changes).save(tmp_path / "last.xlsx")
        return run(claims, layers, previous=tmp_path / "last.xlsx", **changes).renewal()

    return tables


LOW, MIDDLE, HIGH = layer("500k", "500k", offer="1.8m"), layer("1m", "1m", offer="1m"), layer("3m", "2m", offer="700k")


def test_this_years_claims_count_in_the_price_and_not_in_the_papers_count():
    large = pd.DataFrame(
        {"claim": list("ABCDE"), "accident_year": 2025, "valuation": "2025-09-30"}
        | {"incurred": [4.8e6, 4.1e6, 3.6e6, 5.5e6, 4.4e6]}
    )
    listings = table("september"), pd.concat([table("september"), large])
    without, with_them = (run(claims, [LOW, MIDDLE, HIGH], last_months=9) for claims in listings)
    losses = [results.prices().at["3m xs 2m", "expected_loss"] for results in (without, with_them)]
    assert losses[1] > 1.2 * losses[0]
    assert with_them.fit.next_year().mean() == without.fit.next_year().mean()
    assert 0.75**2 < with_them.to_dict()["pricing"]["part_year_share"] < 0.75


def test_from_september_to_september_the_claims_are_counted_as_the_two_listings_have_them(renewed):
    now, then = table("september"), table("september_last_year")
    tables = renewed(now, [LOW, MIDDLE], [LOW, MIDDLE], then, last_months=9)
    assert tables["premium"].loc["new_year"].all()
    assert tables["premium"].loc["restatement"].tolist() == approx([0] * 3, abs=1e-3)
    above_now, above_then = ((one.groupby("claim")["incurred"].last() > 5e5).sum() for one in (now, then))
    actual = tables["actual_claims"]["actual"]
    assert actual.sum() - 2 * actual.filter(like="dropped").sum() == above_now - above_then


def test_a_layers_rate_change_is_the_same_without_the_layer_below(renewed):
    expiring = [LOW, MIDDLE, HIGH]
    one, other = (renewed(table("claims"), expiring, layers)["rate_change"] for layers in (expiring, expiring[1:]))
    assert other["rate_change"][:2].tolist() == approx(one["rate_change"][1:3].tolist(), abs=1e-4)


@pytest.mark.parametrize(("trend", "growth"), [("none", 1.03**2), ("2%", 1.03**2 * 1.02)])
def test_inflation_raises_the_risk_as_a_pareto_law_says(renewed, trend, growth):
    given = {"inflation": "3%", "on_level": "none", "threshold": 0, "trend": trend, "severity_parameters": "alpha=2"}
    changes = renewed(table("inflating"), [MIDDLE, HIGH], [MIDDLE, HIGH], **given)["rate_change"]
    assert changes["risk"].tolist() == approx([growth - 1] * 3, abs=1e-4)


def test_a_new_layer_has_no_last_year_and_the_programme_is_compared_like_for_like(renewed):
    top = layer("5m", "5m", offer="250k")
    tables = renewed(table("claims"), [LOW, MIDDLE, HIGH], [MIDDLE, HIGH, top], priority="500k")
    assert tables["premium"].at["last_year", "5m xs 5m"] == 0
    assert tables["layers"]["change"].tolist() == ["lapsed", "renewed", "renewed", "new"]
    assert tables["rate_change"].loc["Programme", ["expiring", "offer"]].tolist() == [1.7e6, 1.7e6]


def test_another_option_changes_no_figure_of_the_programme():
    programme = [layer("1m", "1m", option="A", offer="1m"), layer("3m", "2m", option="A", offer="700k")]
    alone, beside = (
        run(table("claims"), layers).pricing_tables()
        for layers in (programme, [*programme, layer("4m", "1m", option="B")])
    )
    assert beside["thresholds"].to_numpy() == approx(alone["thresholds"].to_numpy(), nan_ok=True)
    rows = [name for name, one in alone.items() if "Programme" in one.index]
    assert rows == ["comparison", "burning_cost", "offers"]
    for name in rows:
        one, other = (tables[name].select_dtypes("number").loc["Programme"] for tables in (alone, beside))
        assert other.tolist() == approx(one.tolist(), nan_ok=True, rel=0.002), name


def test_layers_that_overlap_by_a_slip_of_the_pen_are_one_programme():
    results = xs.analyse(**TRIANGLES, layers=["500k xs 500k", "1m xs 999999"])
    assert [one for one in results.findings if one.kind == "question"] == []
    assert premium_of(results) == approx(results.prices()["loaded_premium"][:2].sum())


def test_the_user_can_say_that_overlapping_layers_are_one_programme(tmp_path):
    given = TRIANGLES | {"layers": ["500k xs 500k", "1m xs 900k"]}
    (question,) = (one for one in xs.analyse(**given).findings if one.kind == "question")
    results = xs.analyse(**given, answers=question.answers[-1].text)
    results.save(tmp_path / "ours.xlsx")
    for one in (results, xs.analyse(tmp_path / "ours.xlsx")):
        assert [finding for finding in one.findings if finding.kind == "question"] == []
        assert premium_of(one) == approx(one.prices()["loaded_premium"][:2].sum())


def test_triangles_from_september_to_september(tmp_path):
    last = TRIANGLES | {"new": [[5, 4], [7]], "dropped": [[0, 0], [0]], "exposure": [20, 25, 32]}
    today = TRIANGLES | {"new": [[5, 5, 4], [11, 6], [8]], "dropped": [[0, 0, 2], [0, 3], [0]]}
    xs.analyse(**last, layers="3m xs 2m", last_months=9).save(tmp_path / "last.xlsx")
    tables = xs.analyse(**today, layers="3m xs 2m", last_months=9, previous=tmp_path / "last.xlsx").renewal()
    assert tables["premium"].loc["restatement"].tolist() == approx([0, 0], abs=1e-3)
    assert tables["restated"].empty
    assert tables["actual_claims"]["actual"].to_dict() == {
        "first_period": 8, "rest_of_last_year": 4, "late": 7, "dropped": 3, "oldest_new": 4, "oldest_dropped": 2,
    }  # fmt: skip


@pytest.mark.parametrize("delay", [0.1, 0.5, 2])
def test_the_share_of_a_part_year_agrees_with_simulated_reports(delay):
    generator = np.random.default_rng(0)
    known = generator.uniform(size=2_000_000) + generator.exponential(delay, 2_000_000)
    first, second = (known <= 1).sum(), ((known > 1) & (known <= 2)).sum()
    for elapsed in (0.25, 0.5, 0.75):
        shares = (known <= elapsed).sum() / first, ((known > 1) & (known <= 1 + elapsed)).sum() / second
        assert shares_of_the_first_periods(elapsed, second / first) == approx(shares, abs=0.003)


# One simulated portfolio, valued at the end of June, September and December

MONTHS = (6, 9, 12)


def test_the_price_has_no_bias_by_month():
    def loss(book, month):
        results = xs.analyse(**sent_on(book, 2023, month), layers=["500k xs 500k", "2m xs 1m"])
        return results.prices()["expected_loss"][:2].to_numpy()

    losses = np.array([[loss(dated_book(seed), month) for month in MONTHS] for seed in range(cases(32))])
    errors = np.log(losses[:, :2] / losses[:, 2:])
    standard_error = errors.std(axis=0, ddof=1) / np.sqrt(len(errors))
    assert (np.abs(errors.mean(axis=0)) < 3 * standard_error).all()
    assert standard_error.max() < 0.035  # or the test could not see a bias that matters


BOOK = dated_book(0)
EXPIRING = ("500k xs 500k", "1m xs 1m", "2m xs 2m")
PROGRAMMES = {
    EXPIRING: ["renewed", "renewed", "renewed"],
    (*EXPIRING, "4m xs 4m"): ["renewed", "renewed", "renewed", "new"],
    EXPIRING[1:]: ["lapsed", "renewed", "renewed"],
    (*EXPIRING[:2], "1m xs 2m", "1m xs 3m"): ["renewed", "renewed", "split"],
    (EXPIRING[0], "3m xs 1m"): ["renewed", "merged"],
    ("1m xs 1m", "3m xs 2m", "5m xs 5m"): ["lapsed", "renewed", "changed", "new"],
}


def with_offers(spans):
    return [layer(*span.split(" xs "), offer="10% on line", reinstatements="unlimited free") for span in spans]


def planted(step, sent):
    claims = sent["claims"]
    year, is_latest = claims["Accident year"], claims["Valuation date"] == claims["Valuation date"].max()
    doubled = {"restatement": year == 2018, "old_years": is_latest & (year < 2023), "new_year": year == 2023}
    if step in doubled:
        return sent | {"claims": claims.assign(Incurred=claims["Incurred"] * (1 + doubled[step]))}
    changes = {
        "judgement": {"tail": 1.2},
        "exposure": {"next_exposure": 9e7},
        "inflation": {"index": sent["index"] | {2024: 150}},
    }
    return sent | changes[step]


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    @cache
    def last_year(month):
        path = tmp_path_factory.mktemp("last") / "last.xlsx"
        results = xs.analyse(**sent_on(BOOK, 2022, month), layers=with_offers(EXPIRING))
        results.save(path)
        return path, premium_of(results)

    @cache
    def tables(month, programme, step=None):
        sent, (path, expiring) = sent_on(BOOK, 2023, month), last_year(month)
        sent = planted(step, sent) if step else sent
        results = xs.analyse(**sent, layers=with_offers(programme), previous=path)
        steps = results.renewal()["premium"]
        assert steps[:-1].sum().tolist() == approx(steps.iloc[-1].tolist(), abs=1e-3)
        assert steps["Programme"].iloc[[0, -1]].tolist() == approx([expiring, premium_of(results)])
        return results.renewal()

    return tables


@settings(max_examples=cases(12))
@given(st.sampled_from(MONTHS), st.sampled_from(list(PROGRAMMES)), st.sampled_from(STEPS[1:-1]))
def test_a_planted_change_lands_in_its_own_step_whatever_the_month_and_the_programme(walk, month, programme, step):
    plain, changed = (walk(month, programme, one)["premium"]["Programme"] for one in (None, step))
    earlier = list(STEPS[: STEPS.index(step)])
    assert changed[earlier].tolist() == approx(plain[earlier].tolist(), abs=1e-3)
    assert changed[step] - plain[step] > 0.01 * plain["last_year"]
    idle = [name for name in ("method", "restatement", "judgement") if name != step]
    assert changed[idle].tolist() == approx([0] * len(idle), abs=1e-3)


@pytest.mark.parametrize("programme", list(PROGRAMMES)[1:])
def test_a_changed_programme_moves_the_terms_and_no_other_layers_rate(walk, programme):
    same, changed = walk(9, EXPIRING), walk(9, programme)
    assert changed["layers"]["change"].tolist() == PROGRAMMES[programme]
    before_terms = list(STEPS[:-1])
    assert changed["premium"]["Programme"][before_terms].tolist() == approx(
        same["premium"]["Programme"][before_terms].tolist(), abs=1e-3
    )
    renewed = changed["layers"].query("change == 'renewed'").index
    assert changed["rate_change"]["risk"][renewed].tolist() == approx(same["rate_change"]["risk"][renewed].tolist())
    if {"split", "merged"} & set(PROGRAMMES[programme]):  # the same cover at the same price
        assert changed["rate_change"].loc["Programme"].tolist() == approx(
            same["rate_change"].loc["Programme"].tolist(), abs=1e-3
        )
