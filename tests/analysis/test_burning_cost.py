"""The burning cost, against chainladder and the reference values, and what it must not depend on."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import INSURER, needs_insurer
from tests.support.office import named, needs_libreoffice, recalculated
from tests.support.renewals import as_sent, book, dated_book, sent_on

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

SENT = as_sent(book(), 2024) | {"layers": ["500k xs 500k", "2m xs 1m", "5m xs 5m"]}


def costs(**changes):
    return {one["name"]: one for one in xs.analyse(**SENT | changes).to_dict()["pricing"]["burning_cost"]}


@needs_insurer
def test_the_reference_values():
    tables = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure", "index")}
    layers = ["500k xs 500k", "1m xs 1m", "3m xs 2m", "5m xs 5m"]
    table = xs.analyse(**tables, next_exposure=364.15e6, layers=layers, simulations=0).pricing_tables()["burning_cost"]
    assert table["burning_cost"][:4].tolist() == approx([4.95e6, 4.55e6, 4.61e6, 3.92e6], abs=5e3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("limit", "priority"), [(5e5, 5e5), (2e6, 1e6)])
def test_it_is_chainladders_cape_cod(limit, priority):
    import chainladder as cl

    claims, exposure = SENT["claims"], pd.Series(SENT["exposure"])
    revalued = claims["Incurred"] * claims["Accident year"].map(lambda year: SENT["index"][2025] / SENT["index"][year])
    losses = claims.assign(loss=(revalued - priority).clip(0, limit) + 1e-6)  # it takes a zero for a missing value
    frame = (
        losses.groupby(["Accident year", "Valuation year"], as_index=False)["loss"]
        .sum()
        .astype({"Accident year": str, "Valuation year": str})
    )
    triangle = cl.Triangle(frame, origin="Accident year", development="Valuation year", columns="loss", cumulative=True)
    weight = triangle.latest_diagonal.copy()
    weight.values = exposure[:-1].to_numpy(float).reshape(weight.shape)
    peer = cl.CapeCod(trend=0, decay=1).fit(triangle, sample_weight=weight)

    (ours,) = costs(layers=[{"limit": limit, "priority": priority}]).values()
    years, latest = pd.DataFrame(ours["years"]), claims["Valuation year"] == 2024
    assert years["ultimate"].tolist() == approx(peer.ultimate_.values.ravel(), rel=1e-6, abs=1)
    assert ours["expected_loss"] == approx(peer.apriori_.values.ravel()[0] * exposure[2025], rel=1e-6)
    assert years["claims"].sum() == (revalued[latest] > priority).sum()
    assert years["reported"].sum() == approx((claims["Incurred"][latest] - priority).clip(0, limit).sum())
    five = years[-5:]
    assert ours["latest_five"] == approx(
        five["revalued"].sum() / (five["developed"] @ five["exposure"]) * exposure[2025]
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"trend": "10%"}, {"tail": 1.5}, {"benchmark": "alpha=1.2; claims=100"}, {"severity": "lognormal"},
        {"basis": "fitted"}, {"severity_parameters": "alpha=3"}, {"priority": 3e5}, {"layers": ["2m xs 1m"]},
        {"selections": [["Period", "delta"], [2, 0.5]]}, {"layers": [{"name": "2m xs 1m", "aad": "1m", "aal": "2m"}]},
    ],
)  # fmt: skip
def test_it_owes_nothing_to_the_model_or_to_other_layers(changes):
    found, plain = costs(**changes)["2m xs 1m"], costs()["2m xs 1m"]
    assert (found["expected_loss"], found["years"]) == (plain["expected_loss"], plain["years"])


def test_in_september_it_does_not_depend_on_the_other_layers_either():
    sent = sent_on(dated_book(0), 2023, 9)
    one, other = (costs(**sent, layers=layers)["2m xs 1m"] for layers in (["2m xs 1m"], ["300k xs 400k", "2m xs 1m"]))
    assert one["years"] == other["years"]
    assert one["years"][-1]["developed"] < 0.75 * one["years"][-2]["developed"]


def test_a_thin_layer_is_developed_by_a_lower_one_which_is_named():
    thin = costs()["5m xs 5m"]
    (lower,) = costs(layers=[thin["developed_by"]]).values()
    assert lower["developed_by"] == thin["developed_by"] != "5m xs 5m"
    assert [year["developed"] for year in thin["years"]] == [year["developed"] for year in lower["years"]]


def test_an_excluded_year_is_shown_and_not_averaged():
    years = pd.DataFrame((found := costs(exclude_years=2023)["500k xs 500k"])["years"]).set_index("year")
    used = years.drop(2023)
    assert years["used"].tolist() == [year != 2023 for year in years.index]
    rate = used["revalued"].sum() / (used["developed"] @ used["exposure"])
    assert found["expected_loss"] == approx(rate * SENT["exposure"][2025])


def test_the_sentence_splits_the_difference_into_the_trend_and_the_rest():
    plain, trended = (" ".join(xs.analyse(**SENT, trend=trend).summary().split()) for trend in ("none", "5%"))
    assert "our trend accounts for" not in plain
    years = pd.concat(pd.DataFrame(one["years"]).assign(cost=one["expected_loss"]) for one in costs().values())
    used_up = years["developed"] * years["exposure"]
    factors = (
        used_up.groupby(years["cost"]).sum() / (used_up * 1.05 ** (years["year"] - 2025)).groupby(years["cost"]).sum()
    )
    assert f"our trend accounts for {np.average(factors, weights=factors.index) - 1:+.0%}" in trended


@needs_libreoffice
@pytest.mark.parametrize("changes", [{"exclude_years": 2016}, sent_on(dated_book(0), 2023, 9) | {"last_diagonals": 5}])
def test_the_sheets_formulas_give_the_same_figures(tmp_path, changes):
    results = xs.analyse(**SENT | changes | {"layers": [{"name": name, "share": 0.4} for name in SENT["layers"]]})
    results.save(tmp_path / "ours.xlsx")
    (workbook,) = recalculated([openpyxl.load_workbook(tmp_path / "ours.xlsx")], tmp_path)
    table = results.pricing_tables()["burning_cost"]
    rows = list(workbook["Burning cost"].values)
    for label, name in (("Burning cost", "burning_cost"), ("Latest five years", "latest_five")):
        assert [row[7] for row in rows[1:] if row[0] == label] == approx(table[name][:3].tolist())
    years = results.pricing_tables()["burning_years"]
    assert [row[7] for row in rows if isinstance(row[0], int)][: len(years)] == approx(years["ultimate"].tolist())
    assert named(workbook, "sch_burning_cost")[1][2] == approx(table.at["Programme", "burning_cost"])
