"""A price from end to end: the command line, Python and the workbook."""

import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import EXAMPLES, INSURER, TEMPLATES, faults_of, needs_insurer, table_flags, write_csv
from tests.support.office import named, needs_libreoffice, recalculated

pytestmark = pytest.mark.slow

BOOK = TEMPLATES / "pricing.xlsx"
PAPER = {table: EXAMPLES / "negbin" / f"{table}.csv" for table in ("new", "dropped", "exposure")}
EXPOSURE = dict.fromkeys(range(2001, 2012), 1)


def listing(count, seed, reserved=1.0, alpha=2.0):
    """Pareto ultimates from 0.5. A `reserved` under 1 understates large claims for three years."""
    generator, rows = np.random.default_rng(seed), [["Claim", "Accident year", "Valuation year", "Incurred"]]
    for year in range(2001, 2011):
        for claim, cost in enumerate(0.5 * (1 + generator.pareto(alpha, generator.poisson(count * 2**alpha)))):
            rows += [
                [f"{year}-{claim}", year, year + age, cost**reserved ** (3 - age)] for age in range(min(4, 2011 - year))
            ]
    return {"claims": rows, "exposure": EXPOSURE, "priority": 1, "absent": "unchanged", "simulations": 10_000}


def test_triangles_and_a_given_severity_give_the_reference_price(run_json, tmp_path):
    layers = write_csv(
        tmp_path / "l.csv", [["priority", "limit", "aad", "reinstatements"], [2000, 3000, 1000, "2@100%"]]
    )
    flags = "--layers", layers, "--priority", 500, "--severity", "pareto", "--severity-parameters", "alpha=2"
    found = run_json(*table_flags(EXAMPLES / "negbin"), *flags)["pricing"]
    fitted, bootstrap = (found["layers"][0][basis] for basis in ("fitted", "bootstrap"))
    assert (fitted["mean"], fitted["premium"]) == approx((1536.89, 1027.48), rel=1e-5)
    assert (found["severity"]["family"], found["severity"]["parameters"]) == ("pareto", {"alpha": 2})
    assert bootstrap["variance"] > fitted["variance"]
    assert bootstrap["expected_low"] < fitted["mean"] < bootstrap["expected_high"]


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize(
    "settings", [{}, {"trend": "estimate", "tail": 1.2}, {"uncertainty": "smoothed", "model": "poisson"}]
)
def test_the_loss_follows_whichever_count_law(settings):
    found = xs.analyse(
        **PAPER, layers=["500 xs 500"], priority=500, severity_parameters="alpha=2", **settings
    ).to_dict()
    counts, cost, square = found["models"][found["selected_model"]]["next_year"], 250, 500**2 * (2 * math.log(2) - 1)
    for basis, count in counts.items():
        price = found["pricing"]["layers"][0][basis]
        variance = count["mean"] * (square - cost**2) + count["variance"] * cost**2
        assert (price["mean"], price["variance"]) == approx((count["mean"] * cost, variance), rel=1e-4)


@pytest.mark.usefixtures("short_report")
def test_development_removes_the_bias_of_low_reserves():
    results = xs.analyse(**listing(300, 1, reserved=0.75), layers=["3 xs 2"])
    costs, truth = results.pricing_tables()["comparison"].iloc[0], 300 * (1 / 2 - 1 / 5)
    assert costs[["as_priced", "empirical", "burning_cost", "amounts_model"]].tolist() == approx([truth] * 4, rel=0.08)
    assert costs["latest"] < 0.9 * costs["as_priced"]
    assert results.prices().iloc[0]["expected_low"] < truth < results.prices().iloc[0]["expected_high"]


@pytest.mark.usefixtures("short_report")
def test_the_curve_and_the_amounts_model_are_those_of_separate_runs():
    tables = listing(20, 2, reserved=0.9) | {"simulations": 0, "trend": "3%", "exclude_years": 2003, "basis": "fitted"}
    found = xs.analyse(**tables, layers=["3 xs 2"]).pricing_tables()
    means = [xs.analyse(**tables | {"priority": one}).fit.next_year_mean for one in found["curve"].index[[0, 3, 8]]]
    assert found["curve"]["developed"].iloc[[0, 3, 8]].tolist() == approx(np.divide(means, means[0]))
    amounts = xs.analyse(**tables | {"priority": 2}, limit=3, model="amounts").fit
    assert found["comparison"].iloc[0]["amounts_model"] == approx(amounts.next_year_mean, rel=1e-5)
    assert found["years"]["3 xs 2"].tolist() == approx(amounts.triangles.latest, abs=1e-4)


@pytest.mark.usefixtures("short_report")
def test_auto_tells_a_light_tail_from_a_pareto():
    tables = listing(100, 3)
    light = [tables["claims"][0], *([*row[:3], 1 + math.log(row[3])] for row in tables["claims"][1:])]
    chosen = [
        xs.analyse(**one | {"simulations": 0, "basis": "fitted"}, layers=["1 xs 1"]).to_dict()["pricing"]
        for one in (tables, tables | {"claims": light})
    ]
    assert chosen[0]["severity"]["parameters"] == {"alpha": approx(2, rel=0.1)}
    assert chosen[1]["families"][0]["score"] < -5


def test_exported_years_have_the_quoted_law_and_pay_the_loaded_loss(tmp_path):
    results = xs.analyse(BOOK, simulations=100_000)
    results.export_years(tmp_path / "years.csv")
    years, prices = pd.read_csv(tmp_path / "years.csv"), results.prices()
    assert years.iloc[:, :4].mean().tolist() == approx(prices["expected_loss"].tolist(), rel=0.015)
    assert years.iloc[:, :4].std().tolist() == approx(prices["sd"].tolist(), rel=0.015)
    loaded = (prices["expected_loss"] + prices["sd"] * [0.1, 0.15, 0.2, math.nan]).sum() / 0.9
    assert prices["loaded_premium"].iloc[-1] + years["reinstatement_premium"].mean() == approx(loaded, rel=0.005)


@pytest.mark.parametrize(
    ("settings", "message", "cure"),
    [
        ({"priority": None}, "Set Priority", {}),
        ({"severity_parameters": None}, "set Severity parameters, like alpha=1.8", {}),
        ({"severity": "gpd"}, "Set Severity to auto", {"severity": "auto"}),
        ({"severity_parameters": "xi=0.5; beta=0.001"}, "in the unit of the priority", {}),
        ({"model": "amounts"}, "Set Model to auto", {"model": "auto"}),
        (
            {"severity_parameters": "alpha=1"},
            "its mean is infinite. Give it a limit or an AAL",
            {"severity_parameters": "alpha=1", "layers": [["priority", "limit", "aal"], [600, "unlimited", 1e5]]},
        ),
        ({"layers": [["priority", "limit", "risk"], [600, "unlimited", "10%"]]}, "standard deviation is infinite", {}),
    ],
)
def test_what_cannot_be_priced_is_refused_and_the_cure_works(settings, message, cure):
    good = PAPER | {
        "layers": ["unlimited xs 600"],
        "priority": 500,
        "severity_parameters": "alpha=1.8",
        "simulations": 0,
    }
    assert message in faults_of(xs.analyse, **good | settings)[0]
    assert 0 < xs.analyse(**good | cure).prices()["premium"].iloc[0] < math.inf


@pytest.mark.usefixtures("short_report")
def test_thin_and_unlimited_layers_have_a_note_beside_their_range(tmp_path):
    results = xs.analyse(**listing(3, 4), layers=["1 xs 1", "unlimited xs 4"])
    (note,) = (finding for finding in results.findings if finding.code == "layer-beyond-the-data")
    assert all(part in note for part in ("unlimited xs 4: Only", "above the largest claim"))
    assert (note.kind, note in results.warnings, note in " ".join(results.summary().split())) == ("note", False, True)
    found = results.to_dict()["pricing"]
    assert found["layers"][1]["bootstrap"]["expected_high"] > found["layers"][1]["fitted"]["mean"]
    results.save(tmp_path / "results.xlsx")
    assert (
        "Lower the priority"
        in faults_of(xs.analyse, **listing(3, 4) | {"priority": 6, "basis": "fitted"}, layers=["1 xs 6"])[0]
    )


def test_check_shows_the_terms_as_read(cli):
    assert "3m xs 2m, AAD 0, AAL 6m, reinstatements 1@100%, share 100%." in cli("check", BOOK)[1]


def test_pricing_settings_without_layers_are_not_ignored_in_silence(cli):
    with pytest.warns(xs.DataWarning, match="Priority setting had no effect"):
        xs.triangles(**PAPER, priority=500)
    assert "Priority setting had no effect" in cli("check", *table_flags(EXAMPLES / "negbin"), "--priority", 500)[2]
    results = xs.analyse(**PAPER, priority=500, severity="gpd", simulations=0)
    assert sum("no layers to price" in warning for warning in results.warnings) == 2
    assert "pricing" not in results.to_dict()
    assert "none to price" in faults_of(results.prices)[0]


AWKWARD_LAYERS = [
    ["name", "priority", "limit", "share"],
    ["=1+1", "600k", "1m", "30%"],
    [None, "2m", "unlimited", None],
]


@pytest.mark.usefixtures("short_report", "only_the_audit")
@needs_libreoffice
def test_the_audit_recalculates_each_family(tmp_path):
    families = [{"severity": name} for name in ("pareto", "gpd", "lognormal", "empirical")]
    families.append({"severity_parameters": "xi=0; beta=1m"})
    runs = [xs.analyse(BOOK, layers=AWKWARD_LAYERS, simulations=0, tail=1.1, **family) for family in families]
    for number, run in enumerate(runs):
        run.save(tmp_path / f"{number}.xlsx")
    books = recalculated([openpyxl.load_workbook(tmp_path / f"{number}.xlsx") for number in range(len(runs))], tmp_path)
    for run, book in zip(runs, books, strict=True):
        assert_the_audit_agrees(run, book)


def assert_the_audit_agrees(run, book):
    assert np.ravel(named(book, "sch_audit_expected_loss")) == approx(run.prices()["expected_loss"][:2], rel=1e-5)
    assert named(book, "sch_audit_agrees") == "Yes"


@pytest.mark.usefixtures("short_report")
@needs_libreoffice
def test_a_priced_workbook_survives_recalculation_and_runs_again(tmp_path):
    run = xs.analyse(BOOK, layers=AWKWARD_LAYERS, simulations=0, tail=1.1, severity_parameters="xi=-0.5; beta=1m")
    run.save(tmp_path / "results.xlsx")
    (book,) = recalculated([openpyxl.load_workbook(tmp_path / "results.xlsx")], tmp_path)
    assert_the_audit_agrees(run, book)
    assert not named(book, "sch_status")
    assert named(book, "sch_premium") == approx(run.prices()["loaded_premium"].iloc[-1])
    assert (book.sheetnames[0], book["Quotation"]["A8"].value) == ("Quotation", "=1+1")
    pd.testing.assert_frame_equal(xs.analyse(tmp_path / "results.xlsx").prices(), run.prices())


@pytest.mark.usefixtures("short_report")
@needs_insurer
def test_the_insurers_layers_are_near_the_first_trial():
    tables = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure", "index")}
    layers = ["1m xs 1m", "3m xs 2m", "5m xs 5m"]
    results = xs.analyse(
        **tables, priority=1e6, next_exposure=375e6, layers=layers, severity="gpd", basis="fitted", simulations=0
    )
    costs = results.pricing_tables()["comparison"][:3] / 1e6
    assert costs["empirical"].tolist() == approx([5.1, 4.6, 2.7], rel=0.1)
    assert costs["latest"].tolist() == approx([4.9, 4.0, 1.6], rel=0.1)
    assert costs["gpd"].tolist()[:2] == approx([5.2, 4.6], rel=0.1)
    assert any("5m xs 5m" in finding and "but its burning cost is" in finding for finding in results.findings)
