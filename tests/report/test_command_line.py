"""The contract of the command line, with reference values computed independently of the project."""

import shutil

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from tests.support.data import EXAMPLES, INSURER, SHARED, TEMPLATES, needs_insurer, table_flags
from xl_schnieper.report.output import xlsx
from xl_schnieper.report.wording import pace

FOLDER = SHARED / "worked_examples" if SHARED.exists() else EXAMPLES
QUICK = ("--simulations", 2000)


def source(name, kind):
    return [TEMPLATES / f"{name}.xlsx"] if kind == "workbook" else table_flags(FOLDER / name)


@pytest.mark.parametrize("kind", ["workbook", "csv"])
def test_first_example(run_json, kind):
    result = run_json(*source("poisson", kind), *QUICK)
    poisson, negbin = result["models"].values()
    assert result["selected_model"] == "poisson"
    assert result["triangles"]["new"][5] == [14, None, None, None, None, None]
    assert (len(result["lambda"]), len(result["delta"])) == (6, 5)
    assert [poisson["loglik"], poisson["aic"], negbin["aic"]] == approx([-43.743346, 99.486693, 101.486693])
    assert (negbin["at_boundary"], negbin["p"], negbin["r"]) == (True, [1] * 6, [None] * 5 + [0])
    assert poisson["next_year"]["fitted"]["mean"] == approx(27.752317)
    assert poisson["next_year"]["bootstrap"]["variance"] == approx(53.377364)
    assert poisson["next_year"]["bootstrap"]["quantiles"]["0.995"] == 49
    assert poisson["total_ultimate"]["bootstrap"]["variance"] == approx(302.868764)


@pytest.mark.parametrize("kind", ["workbook", "csv"])
def test_second_example(run_json, kind):
    result = run_json(*source("negbin", kind))
    poisson, negbin = result["models"].values()
    assert result["selected_model"] == "negbin"
    assert [poisson["aic"], negbin["aic"]] == approx([119.874561, 115.585701])
    assert [negbin["p"][0], negbin["p"][5], sum(negbin["r"]) * 50] == approx([0.396686, 0.779539, 106.93698], abs=1e-5)
    assert negbin["next_year"]["fitted"]["variance"] == approx(38.795778)
    assert poisson["next_year"]["bootstrap"]["variance"] == approx(57.002190)
    assert poisson["total_ultimate"]["bootstrap"]["mean"] == approx(122.180977)
    law = negbin["next_year"]["bootstrap"]
    assert law["variance"] == approx(67.658, abs=4 * law["monte_carlo_error"]["variance"])
    assert negbin["boundary_share"] == approx(0.2, abs=0.01)


@pytest.mark.parametrize("kind", ["workbook", "csv"])
def test_amounts_example(run_json, kind):
    result = run_json(*source("amounts", kind), "--model", "amounts", "--last-variance", "zero", *QUICK)
    assert list(result["models"]) == ["amounts"]
    amounts = result["models"]["amounts"]
    assert amounts["reserve_by_year"] == approx([0, 4.4, 4.8, 32.9, 60.3, 77.2, 104.3], abs=0.05)
    assert (amounts["reserve"], amounts["process_error"]) == approx((283.94, 66.76), abs=0.005)
    assert amounts["standard_error"] ** 2 == approx(amounts["process_error"] ** 2 + amounts["estimation_error"] ** 2)
    assert result["chain_ladder"]["reserve"] == approx(464.2, abs=0.05)


@pytest.mark.slow
@needs_insurer
@pytest.mark.parametrize(
    ("index", "expected"),
    [
        ((), [452, 177, 10.3405, 0.6394, 269.0473, 616.5006]),
        (("--index", INSURER / "index.csv"), [752, 300, 16.2078, 0.7231, 421.7086, 635.3637]),
    ],
)
def test_insurers_listing(run_json, index, expected):
    tables = "--claims", INSURER / "claims.csv", "--exposure", INSURER / "exposure.csv", *index
    result = run_json(*tables, "--priority", 500000, "--next-exposure", 375000000, *QUICK)
    poisson, negbin = result["models"].values()
    sums = [pd.DataFrame(result["triangles"][name]).sum().sum() for name in ("new", "dropped")]
    total = poisson["total_ultimate"]["bootstrap"]
    assert [*sums, poisson["next_year"]["fitted"]["mean"], negbin["p"][0], total["mean"], total["variance"]] == approx(
        expected, abs=5e-5
    )
    if index:
        late = [row for row in result["diagnostics"]["backtest"] if row["quantity"] == "late"]
        assert [19.5 < row["expected"] < 23 and 7 <= row["actual"] <= 19 for row in late] == [True] * 20
        assert "keeps over-predicting late new claims" in " ".join(result["warnings"][:2])


@pytest.mark.slow
def test_several_priorities_are_each_a_run_of_their_own(run_json):
    book = TEMPLATES / "listing.xlsx", *QUICK
    table = run_json(*book, "--priority", 1000000, "--priority", "300000,600000")["priorities"]
    alone = run_json(*book, "--priority", 600000)
    law = alone["models"][alone["selected_model"]]["next_year"]
    assert [row["priority"] for row in table] == [300000, 600000, 1000000]
    assert (table[1]["mean"], table[1]["high"]) == approx(
        (law["fitted"]["mean"], law["bootstrap"]["quantiles"]["0.95"])
    )
    assert table[0]["caution"] == "undercounted"


def test_a_cost_that_gaussian_noise_takes_below_zero_is_resampled(run_json):
    table = run_json(TEMPLATES / "listing.xlsx", "--model", "amounts", "--limit", 1e6, *QUICK)["priorities"]
    assert 0 <= table[-1]["low"] < table[-1]["mean"] < table[-1]["high"]
    assert (table[0]["caution"], table[-1]["caution"]) == ("", "claims resampled")


INSURED = [word for name in ("claims", "exposure", "index") for word in (f"--{name}", INSURER / f"{name}.csv")]
INSURED += ["--next-exposure", 375e6, *QUICK]


@pytest.mark.slow
@needs_insurer
def test_an_unsound_range_of_amounts_is_replaced_or_withheld(run_json, tmp_path):
    result = run_json(*INSURED, "--priority", 5e6, "--limit", 5e6, "--model", "amounts", "--output", "out.xlsx")
    amounts = result["models"]["amounts"]
    law = amounts["next_year"]["bootstrap"]
    assert 0 <= law["quantiles"]["0.05"] < amounts["next_year_mean"] < law["quantiles"]["0.95"] < 25e6
    assert amounts["total_ultimate"]["bootstrap"] is None
    assert "where 19,332 changed by +2,268,733" in result["warnings"][0]
    assert amounts["delta_se"][30] > 0.01


@needs_insurer
def test_a_mean_that_rises_with_the_priority_is_flagged(run_json):
    result = run_json(*INSURED, "--priority", 1.9e6, 2e6, 2.1e6)
    table = pd.DataFrame(result["priorities"])
    assert table["mean"].tolist() == approx([3.50, 3.88, 4.45], abs=0.005)
    assert table["consistent_mean"].is_monotonic_decreasing
    assert table["caution"].str.contains("rises").tolist() == [False, True, True]
    assert any("rises with the priority" in warning and "Claim#" in warning for warning in result["warnings"])


@pytest.mark.slow
@needs_insurer
def test_the_summary_says_that_choices_matter_more_than_parameters(cli):
    out = " ".join(cli("run", *INSURED, "--priority", 5e5, "--simulations", 2000)[1].split())
    assert "between 6.81 and 16.21. That is more than the uncertainty of the parameters" in out


@pytest.mark.slow
def test_trend_tail_and_selections_as_flags(run_json, tmp_path):
    (tmp_path / "rates.csv").write_text("Period;Lambda;Delta\n6;0,02;\n")
    book = TEMPLATES / "negbin.xlsx", *QUICK
    plain, result = (
        run_json(*book, "--trend", "-2.5%"),
        run_json(*book, "--trend", "-2.5%", "--tail", 1.025, "--selections", "rates.csv"),
    )
    assert (result["trend"], result["tail_factor"]) == ({"rate": -0.025, "standard_error": 0}, approx(1.025))
    mean = plain["models"]["negbin"]["next_year_mean"]
    assert result["models"]["negbin"]["next_year"]["fitted"]["mean"] == approx((mean + 1) * 1.025)


@pytest.mark.slow
def test_thin_data_points_to_the_smoothed_method(run_json):
    thin = TEMPLATES / "listing.xlsx", "--priority", 1500000, *QUICK
    assert any("smoothed" in warning for warning in run_json(*thin)["warnings"])
    result = run_json(*thin, "--uncertainty", "smoothed")
    total = result["models"]["poisson"]["total_ultimate"]
    assert total["smoothed"]["quantiles"]["0.995"] > total["bootstrap"]["quantiles"]["0.995"]
    assert not any("smoothed" in warning for warning in result["warnings"])


@pytest.mark.slow
def test_run_writes_a_new_workbook_each_time_and_json_writes_none(cli, tmp_path):
    assert cli("new", "book.xlsx", "--example", "poisson")[0] == 0
    before = (tmp_path / "book.xlsx").read_bytes()
    code, out, err = cli("run", "book.xlsx", *QUICK)
    assert (code, out.splitlines()[0]) == (0, "Expected claims next year: 27.75 (90% range 16 to 40)")
    assert "Warning: Development is not complete" in err
    cli("run", "book.xlsx", *QUICK)
    cli("run", "book.xlsx", "--json", *QUICK)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book.xlsx", "book_results.xlsx", "book_results_2.xlsx"]
    assert (tmp_path / "book.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run book.xlsx --output ./book.xlsx", "would be overwritten"),
        ("run book.xlsx --output nowhere/out.xlsx", "folder does not exist"),
        ("run book.xlsx --simulations 1e9", "--simulations: '1e9' cannot be used"),
        ("run book.xlsx --claims n.csv", "one or the other"),
        ("run --new n.csv", "it consists of new"),
        ("run blank.xlsx", "sheet 'New': no triangle was found"),
        ("run listing.xlsx", "sheet 'Claims': the listing has no claims"),
        ("new book.xlsx", "exists already"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, arguments, message):
    for name, template in (("book", "poisson"), ("blank", "template"), ("listing", "listing_template")):
        shutil.copy(TEMPLATES / f"{template}.xlsx", tmp_path / f"{name}.xlsx")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = cli(*arguments.split())
    assert (code, out) == (2, "")
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_interrupted_write_leaves_the_earlier_file(cli, tmp_path, monkeypatch):
    real = xlsx.replacing

    def interrupted(path):
        with real(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    monkeypatch.setattr(xlsx, "replacing", interrupted)
    (tmp_path / "out.xlsx").write_text("earlier")
    assert cli("run", TEMPLATES / "poisson.xlsx", "--output", "out.xlsx", *QUICK)[0] == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_export(run_json, tmp_path):
    result = run_json(TEMPLATES / "negbin.xlsx", "--simulations", 9000, "--export", "draws.csv")
    draws = pd.read_csv(tmp_path / "draws.csv")
    assert len(draws) == 9000
    assert draws["total"].mean() == approx(result["models"]["negbin"]["total_ultimate"]["bootstrap"]["mean"])


def test_a_long_run_says_how_long_it_will_take(monkeypatch):
    clock = iter([0, 100, 103, 400])
    monkeypatch.setattr(pace.time, "monotonic", lambda: next(clock))
    meter = pace.Pace()
    assert [meter.describe("Run", done, 1000) for done in (0, 10, 990)][1:] == [
        "Run: 1% of 1,000 simulations, about 5 minutes left",
        "Run: 99% of 1,000 simulations, about 3 seconds left",
    ]
