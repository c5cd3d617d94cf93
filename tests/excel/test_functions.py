"""The worksheet functions, through xlwings' real Windows decorators, call_udf and conversions."""

import csv
import re
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

import xl_schnieper as xs
from tests.inputs.test_listing import HEADER, ROWS
from tests.support.data import ROOT, TEMPLATES, example_rows
from tests.support.listings import PRICES, hard
from tests.support.submissions import rows_of, submission, with_annuities
from tests.support.windows import MISSING, NOT_AVAILABLE, SPILL
from xl_schnieper.analysis.price import bases
from xl_schnieper.excel.addin.vba import UDF_MODULE
from xl_schnieper.excel.formulas import cache, functions, laws
from xl_schnieper.excel.formulas.registry import FAILURE, LONGEST_TEXT
from xl_schnieper.inputs.settings.mapping import SHEET_HEADINGS

FIRST, SECOND, AMOUNTS = map(example_rows, ("poisson", "negbin", "amounts"))
LISTING = [HEADER, *ROWS], [[2020, 2021, 2022, 2023], [1, 1, 1, 2]]
LAW = stats.nbinom(106.93698, 0.779539)


@pytest.fixture
def call(call_udf):
    def as_com(value):
        return tuple(map(as_com, value)) if isinstance(value, list | tuple) else value

    def call(name, *arguments):
        name = f"SCHNIEPER_{name}"
        omitted = [MISSING] * (len(functions.FUNCTIONS[name].parameters) + 1 - len(arguments))
        return call_udf(UDF_MODULE, name, as_com([*arguments, *omitted]))

    return call


def column(table, heading):
    return [row[table[0].index(heading)] for row in table[1:]]


def test_single_values(call):
    assert call("MEAN", *FIRST) == approx(27.752317)
    assert call("MEAN", *FIRST, "Total", "bootstrap") == approx(112.119361)
    assert call("MEAN", *FIRST, 2.0) == approx(17 * 11 / 13)
    assert call("VARIANCE", *SECOND) == approx(38.795778)
    assert call("VARIANCE", *SECOND, MISSING, "bootstrap", "poisson") == approx(57.002190)
    assert call("VARIANCE", *SECOND, "", "bootstrap") == approx(67.658, abs=0.7)
    assert call("PROBABILITY", *SECOND, 30.0) == approx(LAW.pmf(30), rel=1e-4)
    assert call("CDF", *SECOND, 30.0) == approx(LAW.cdf(30), rel=1e-4)
    assert call("QUANTILE", *FIRST, [0.5, 0.75, 0.95, 0.99, 0.995], "next", "bootstrap") == [27, 32, 40, 46, 49]
    assert call("TAILMEAN", *SECOND, float(LAW.cdf(40))) == approx(LAW.expect(lb=41, conditional=True), rel=1e-4)


def test_a_layer_from_triangles(call):
    terms = [["Priority", "Limit", "AAD", "Reinstatements"], [2000.0, 3000.0, 1000.0, "2@100%"]]
    priced = *SECOND, 500.0, "alpha=2", terms
    assert (call("LAYER", *priced, "loss"), call("LAYER", *priced, "premium")) == approx((1536.89, 1027.48), rel=1e-5)
    assert column(call("LAYER", *priced), "layer") == ["3,000 xs 2,000", "Programme"]
    same = call(
        "LAYER", *SECOND, 500.0, MISSING, terms, "loss", MISSING, "severity_parameters=xi=0.5; beta=250; seed=2"
    )
    assert same == approx(1536.89, rel=1e-5)
    assert "below the run's priority" in call("LAYER", *SECOND, 500.0, "alpha=2", "300 xs 200")


@pytest.mark.slow
def test_prices_from_a_listing_are_the_reports_and_new_terms_refit_nothing(call, monkeypatch):
    book = openpyxl.load_workbook(TEMPLATES / "pricing.xlsx")
    claims, exposure, index, layers, settings = (
        list(book[title].iter_rows(max_col=2 if title == "Settings" else None, min_row=3, values_only=True))
        for title in ("Claims", "Exposure", "Index", "Layers", "Settings")
    )
    results, listing = xs.analyse(TEMPLATES / "pricing.xlsx"), (claims, exposure, 500_000.0)
    table = call("PRICE", *listing, layers, MISSING, "quoted", index, settings)
    assert table[1:] == [approx(row) for row in results.prices().reset_index().to_numpy().tolist()]
    earlier = [row for row in settings if row[0] != "Basis"]
    for options, basis in ((settings, "recommended"), (earlier, "bootstrap"), (settings, "fitted")):
        asked = MISSING if basis == "fitted" else "quoted"
        premium = results.prices(basis)["loaded_premium"].iloc[-1]
        assert call("PRICE", *listing, layers, "premium", asked, index, options) == approx(premium)
    monkeypatch.setattr(bases, "sizes_of", pytest.fail)
    wide, narrow = (
        call("PRICE", *listing, text, "loss", MISSING, index, settings) for text in ("3m xs 1m", "2m xs 1m")
    )
    assert wide - narrow == approx(call("PRICE", *listing, "1m xs 3m", "loss", MISSING, index, settings))
    monkeypatch.undo()
    assert "claims reach it" in str(call("PRICE", *listing, "5m xs 9m", "notes", MISSING, index, settings))
    families = call("SEVERITY", *listing, MISSING, index, [*earlier, ("Basis", "recommended")])
    assert column(families, "developed") == approx(results.pricing_tables()["families"]["developed"].tolist())
    curve = call("CURVE", *listing, "1m; 2m", index, [*earlier, ("Basis", "recommended")])
    assert column(curve, "claims_a_year") == approx(results.curve("1m; 2m")["claims_a_year"].tolist())


def test_an_option_may_name_several_columns(call):
    renamed = [["a", "b", *HEADER[2:]], *ROWS]
    options = "seed=2; columns=claim=a; accident=b; simulations=5"
    assert call("LISTING", renamed, LISTING[1], 100.0, "new", MISSING, options) == call("LISTING", *LISTING, 100.0)


def test_tables(call):
    assert call("TRIANGLE", *FIRST)[2] == [2, 11, 16, 13, 11, 17, ""]
    assert sum(row[-1] for row in call("TRIANGLE", *FIRST, "completed")[1:]) == approx(112.119361)
    assert column(call("PARAMETERS", *SECOND), "p")[0] == approx(0.396686, abs=1e-6)
    assert column(call("COMPARE", *SECOND), "aic") == approx([119.874561, 115.585701])
    assert column(call("COMPARE", *SECOND), "selected") == [False, True]
    assert column(call("RESERVES", *SECOND), "ultimate")[-1] == approx(122.180977)
    assert column(call("DIAGNOSTICS", *SECOND), "statistic")[0] == approx(6.288858, abs=1e-5)
    table = call("DISTRIBUTION", *SECOND)
    assert column(table, "probability") == approx(LAW.pmf(column(table, "claims")), abs=1e-6)
    assert call("CHECK", *SECOND)[0] == ["OK", "", "The data can be used."]


def test_amounts(call):
    zero = "last variance = zero"
    assert call("MEAN", *AMOUNTS, "reserve", MISSING, "amounts") == approx(283.94, abs=0.005)
    assert call("VARIANCE", *AMOUNTS, "total", MISSING, "amounts", zero) ** 0.5 == approx(66.76, abs=0.005)
    assert column(call("RESERVES", *AMOUNTS, "amounts"), "chain_ladder_reserve")[-1] == approx(464.2, abs=0.05)
    assert call("QUANTILE", *AMOUNTS, 0.5, "reserve", "bootstrap", "amounts") == approx(283.94, rel=0.03)


@pytest.mark.parametrize("rows", [ROWS, ROWS[1:]])
def test_one_functions_spill_feeds_the_next(call, rows):
    claims, exposure = [HEADER, *rows], LISTING[1]
    new, dropped = (call("LISTING", claims, exposure, 100.0, kind) for kind in ("new", "dropped"))
    assert call("TRIANGLE", new, dropped, exposure) == call("LISTING", claims, exposure, 100.0, "cumulative")
    assert call("MEAN", new, dropped, exposure) == approx(
        column(call("PRIORITIES", claims, exposure, [100, 200]), "mean")[0]
    )


def test_listing(call):
    assert call("LISTING", *LISTING, 100.0) == [["year", 1, 2, 3], [2020, 1, 1, 1], [2021, 0, 0, ""], [2022, 1, "", ""]]
    assert column(call("LISTING", *LISTING, 100.0, "crossings"), "claim") == ["A", "A", "B", "A", "C"]
    assert call("LISTING", *LISTING, 100.0, "new", MISSING, "model=amounts; limit=150")[1] == [2020, 50, 150, 30]
    assert ["Valuation year", "2022 (inferred)"] in call("LISTING", *LISTING, 100.0, "notes")


def test_ranges_without_labels_with_decimals_and_empty_text(call):
    new, dropped = ([["" if cell is None else cell for cell in row[1:]] for row in table[1:]] for table in FIRST[:2])
    assert call("MEAN", new, dropped, [Decimal(row[1]) for row in FIRST[2][1:]]) == approx(27.752317)


def test_single_cells(call):
    assert call("MEAN", 3.0, 0.0, 2.0, MISSING, MISSING, MISSING, "next_exposure=4") == 6


def test_options_as_text_or_as_a_range(call):
    as_text = call("MEAN", *FIRST, None, None, None, "exclude_years=2; 4; next_exposure=100")
    as_range = call(
        "MEAN", *FIRST, None, None, None, [["Exclude years", "2, 4"], ["Seed", None], ["Next exposure", 100.0]]
    )
    assert as_text == as_range != approx(2 * 27.752317)


@pytest.mark.parametrize("code", [NOT_AVAILABLE, SPILL])
def test_an_error_cell_is_not_a_blank(call, code):
    new = [row.copy() for row in FIRST[0]]
    new[1][6] = code
    assert call("MEAN", new, *FIRST[1:]).startswith(f"{FAILURE}new_claims, row 2, column 7: it holds the error value")
    assert call("CHECK", new, *FIRST[1:])[:2] == ["Error", "new_claims, row 2, column 7"]
    assert "error value" in call("MEAN", *FIRST, code)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("MEAN", (*FIRST, 2.7), "'2.7' cannot be predicted"),
        ("MEAN", (*FIRST, "next", "boot"), "basis: 'boot' is not a choice"),
        ("MEAN", (*FIRST[:2], FIRST[2][:-1]), "next year's is missing"),
        ("MEAN", (*FIRST, None, None, None, "seed 4"), "cannot be read"),
        ("MEAN", (*FIRST, None, None, None, "sead=4"), "Perhaps you meant seed"),
        ("MEAN", ([[NOT_AVAILABLE]], *FIRST[1:]), "#N/A"),
        ("MEAN", AMOUNTS, "more: see SCHNIEPER_CHECK"),
        ("QUANTILE", (*FIRST, 99.5), "Write 99.5% as 0.995"),
        ("QUANTILE", (*FIRST, None), "level: it is blank"),
        ("QUANTILE", (*AMOUNTS, 0.5, "total", "fitted", "amounts"), "Use bootstrap"),
        ("PROBABILITY", (*FIRST, 2.5), "not a whole number"),
        ("LISTING", (*LISTING, None), "Priority"),
    ],
)
def test_bad_arguments_give_a_reason(call, name, arguments, message):
    result = call(name, *arguments)
    assert result.startswith(FAILURE)
    assert message in result


def test_a_failure_of_ours_is_no_traceback(call, monkeypatch):
    monkeypatch.setattr(laws, "fitted", lambda *_: 1 / 0)
    assert (
        call("MEAN", 1, 0, 77)
        == f"{FAILURE}xl-schnieper failed (ZeroDivisionError: division by zero). Please report this."
    )


def test_two_hundred_formulas_fit_once_and_the_cache_is_bounded(call):
    cache.fitted.cache_clear()
    for count in range(100):
        call("CDF", *SECOND, count, "next", "bootstrap")
        call("QUANTILE", *SECOND, (count + 1) / 101, "total")
    assert cache.fitted.cache_info().misses == 1
    assert [call("MEAN", count, 0, [1, 1]) for count in range(50)] == list(range(50))
    assert cache.fitted.cache_info().currsize < 50


def test_descriptions_fit_the_function_wizard():
    for function in functions.FUNCTIONS.values():
        texts = [function.description, *(parameter.description for parameter in function.parameters)]
        assert all(0 < len(text) <= LONGEST_TEXT for text in texts)


def test_released_layouts(call):
    """Users' formulas index into these tables, so a column may be neither moved nor added."""
    headings = {
        name: " ".join(call(name, *SECOND)[0])
        for name in ("PARAMETERS", "COMPARE", "DISTRIBUTION", "RESERVES", "DIAGNOSTICS")
    }
    assert headings == {
        "PARAMETERS": "period lambda lambda_se delta delta_se p r",
        "COMPARE": "model loglik parameters aic p1 next_year_mean next_year_variance selected",
        "DISTRIBUTION": "claims probability cumulative",
        "RESERVES": "year exposure latest true_ibnr ibner reserve ultimate chain_ladder_reserve",
        "DIAGNOSTICS": "test statistic p_value",
    }


def test_a_listings_doubts_reach_the_notes_and_the_check(call):
    warning = 'and 0.00 with them at nil. To settle it, set Absent to "unchanged" or "nil".'
    claims = [HEADER, ["A", 2020, 2020, 150], ["B", 2020, 2021, 50], ["C", 2022, 2022, 50]]
    for table in (call("LISTING", claims, LISTING[1], 100.0, "notes"), call("CHECK", claims, 100.0, LISTING[1])):
        assert warning in " ".join(row[-1] for row in table)
    assert "settle" not in str(
        call("CHECK", claims, 100.0, LISTING[1], None, "columns=claim=A; accident=B; absent=nil")
    )
    assert call("LISTING", claims, LISTING[1], 100.0, "totals")[-1] == ["total", 3, 250, 150, 1]


def test_a_part_year_travels_with_the_spilled_triangle(call):
    claims = [HEADER, *([*row[:2], f"{row[2]}-12-31".replace("2022-12-31", "2022-09-30"), row[3]] for row in ROWS)]
    new, dropped = (call("LISTING", claims, LISTING[1], 100.0, kind) for kind in ("new", "dropped"))
    assert call("MEAN", new, dropped, LISTING[1]) == approx(call("PRIORITIES", claims, LISTING[1], 100.0)[1][1])
    assert call("MEAN", new, dropped, LISTING[1]) != call(
        "MEAN", new, dropped, LISTING[1], None, None, None, "last_months=12"
    )


def test_an_add_in_built_for_fewer_arguments_still_works(call_udf):
    def as_com(rows):
        return tuple(map(tuple, rows))

    assert call_udf(UDF_MODULE, "SCHNIEPER_CHECK", (*map(as_com, SECOND), None, None, "1:1:0:New/////"))[0][0] == "OK"


def test_judgement_reaches_the_formulas(call):
    options, selections = "trend=-2.5%; tail=1.05", [["Period", "Selected λ"], [7.0, 0.1]]
    expected = xs.analyse(
        new=SECOND[0],
        dropped=SECOND[1],
        exposure=SECOND[2],
        trend=-0.025,
        tail=1.05,
        selections=selections,
        simulations=0,
    )
    assert call("MEAN", *SECOND, None, None, None, options, selections) == approx(expected.fit.next_year_mean)
    assert column(call("WHATIF", *SECOND, None, None, options, selections), "mean") == approx(
        expected.what_if()["mean"].tolist()
    )
    assert call("WHATIF", *SECOND, "trend", None, options)[0] == ["trend", -0.025]
    assert call("PRIORITIES", *LISTING, [100, 200], None, None, None, "consistent")[0] == [
        "priority",
        "mean",
        "consistent_mean",
    ]
    assert " ".join(call("PRIORITIES", *LISTING, 100.0)[0]) == "priority mean low high new dropped model caution"


@pytest.mark.slow
def test_the_quoted_basis_and_the_guards_of_a_price_reach_the_formulas(call):
    tables = [pd.read_csv(PRICES / f"{name}.csv") for name in ("policy_limit", "exposure")]
    claims, exposure = (
        [list(table), *table.astype(object).where(table.notna(), None).values.tolist()] for table in tables
    )
    options = "uncertainty=smoothed; simulations=2000; benchmark=alpha=2; claims=40; policy_limit=2m; superimposed=1%"
    settings = {"uncertainty": "smoothed", "simulations": 2000, "benchmark": "alpha=2; claims=40", "policy_limit": 2e6}
    results = xs.analyse(**hard("policy_limit", "3m xs 1m", **settings, superimposed=0.01, inflation=None))

    def price(kind):
        return call("PRICE", claims, exposure, 500_000.0, "3m xs 1m", kind, "quoted", None, options)

    assert price("premium") == approx(results.prices("quoted")["loaded_premium"].iloc[-1])
    for kind, name in (("what if", "loaded_premium"), ("claims", "change"), ("backtest", "expected")):
        assert column(price(kind), name) == approx(results.pricing_tables()[kind.replace(" ", "_")][name].tolist())


@pytest.mark.slow
def test_a_mapping_as_text_or_as_the_sheet(call):
    clean = submission()
    tables = rows_of(with_annuities(clean.claims)), rows_of(clean.exposure), 600_000.0, "1m xs 1m"
    expected = call("PRICE", rows_of(clean.claims), *tables[1:], "loss")
    sheet = [list(SHEET_HEADINGS), ["claims", "F", "Annuities", None, None, None, "add", None]]
    for mapping in ("Annuities: add", sheet):
        assert call("PRICE", *tables, "loss", *[MISSING] * 4, mapping) == approx(expected)
    assert call("PRICE", *tables, "loss") < 0.95 * expected
    assert "Annuities: add" in str(call("PRICE", *tables, "notes"))


@pytest.mark.slow
def test_long_tail_terms_in_the_options(call):
    tables, options = submission(), "clause=franchise 10%; discount=3%; on_level=2019-07-01: +5%; 2021: -2%"
    ranges = rows_of(tables.claims), rows_of(tables.exposure), 600_000.0, "1m xs 1m"
    settings = dict(item.split("=") for item in options.split("; ", 2))
    expected = xs.analyse(**vars(tables) | {"layers": "1m xs 1m"}, priority=6e5, simulations=0, **settings)
    steps = call("PRICE", *ranges, "steps", "quoted", rows_of(tables.index), options)
    assert column(steps, "premium") == approx(expected.prices()["loaded_premium"].tolist())
    assert column(call("PRICE", *ranges, "payments", MISSING, rows_of(tables.index), options), "1m xs 1m")[-1] == 1


def test_a_column_by_its_name(call):
    table = call("RESERVES", *SECOND)
    assert call("COLUMN", table, "True IBNR") == [[value] for value in column(table, "true_ibnr")]
    assert call("COLUMN", table, "reserve", "Total") == approx(call("MEAN", *SECOND, "reserve"))
    assert call("COLUMN", call("TRIANGLE", *SECOND), 2.0, 1.0) == call("TRIANGLE", *SECOND)[1][2]
    assert "Use one of: year, exposure" in call("COLUMN", table, "ibnr")


def test_draws_follow_the_bootstraps_laws(call):
    targets, options = ["next", 3.0, "total", "reserve"], "model=poisson; simulations=20000"
    drawn = pd.DataFrame(call("DRAWS", *SECOND, targets, MISSING, options))
    assert drawn.mean().tolist() == approx(call("MEAN", *SECOND, targets, "bootstrap", MISSING, options), abs=0.2)
    assert drawn.var().tolist() == approx(call("VARIANCE", *SECOND, targets, "bootstrap", MISSING, options), rel=0.05)
    priced = *SECOND, 500.0, "alpha=2", "3000 xs 2000"
    years = call("LAYER", *priced, "draws", MISSING, options)
    assert pd.Series(column(years, "loss")).mean() == approx(call("LAYER", *priced, "loss"), rel=0.03)
    assert "cannot be spilled" in call("DRAWS", *SECOND, MISSING, MISSING, "simulations=0")


def test_an_earlier_add_in_still_gets_one_failure_for_the_whole():
    """Its VBA would show a failure within a table as text, which SUM passes over."""
    ((result,),) = functions.FUNCTIONS["SCHNIEPER_QUANTILE"]([*SECOND, [[0.5, 2.0]]], "////")
    assert result.startswith(FAILURE)


def test_the_recommended_count(call):
    found = xs.analyse(TEMPLATES / "negbin.xlsx", basis="recommended", simulations=0).to_dict()
    law = found["models"]["negbin"]["next_year"]["recommended"]
    assert call("MEAN", *SECOND, "next", "recommended") == approx(law["mean"])
    assert call("VARIANCE", *SECOND, "next", "quoted", MISSING, "basis=recommended") == approx(law["variance"])


def test_the_readmes_table_is_what_its_formulas_give(call):
    def size_and_p(law):
        claims, chances = (np.array(column(law, name)) for name in ("claims", "probability"))
        # The ratio of two successive probabilities is (1 − p)(k + r) / (k + 1).
        slope, intercept = np.polyfit(claims[:-1], chances[1:] / chances[:-1] * claims[1:], 1)
        return [intercept / slope, 1 - slope]

    figures = [
        lambda table: column(table, "lambda"),
        lambda table: column(table, "delta")[:-1],
        lambda table: column(table, "p1")[1:],
        lambda table: column(table, "aic"),
        np.atleast_1d,
        size_and_p,
        *[np.atleast_1d] * 3,
    ]
    readme = (ROOT / "README.md").read_text("utf-8")
    rows = re.findall(r"^\| (.*) \| (.*) \| (.*) \| `=SCHNIEPER_(\w+)\(…(.*)\)` \|$", readme, re.MULTILINE)
    for (label, published, shown, name, others), figures_in in zip(rows, figures, strict=True):
        found, texts = figures_in(call(name, *SECOND, *re.findall(r'"(\w+)"', others))), shown.split(", ")
        if "simulated" in label:
            assert [*found, float(published)] == approx([float(shown)] * 2, rel=0.015)
            continue
        assert [f"{value:.{len(text.partition('.')[2])}f}" for value, text in zip(found, texts, strict=True)] == texts
        assert (list(map(float, published.split(", "))) == list(map(float, texts))) == ("exact" not in label)


def test_the_tutorials_formulas_on_its_files(call):
    def table(name):
        rows = csv.reader((ROOT / f"docs/first-fit/{name}.csv").read_text().splitlines())
        return [[float(cell) if cell.isdigit() else cell or None for cell in row] for row in rows]

    tables = [table(name) for name in ("new", "dropped", "exposure")]
    page = (ROOT / "docs/first-fit.md").read_text("utf-8")
    shown = re.findall(r"`=SCHNIEPER_(\w+)\(sch_new, sch_dropped, sch_exposure(.*)\)` \| ([\d.]+) \|", page)
    assert len(shown) == 3
    for name, more, figure in shown:
        arguments = [0.95 if one == "95%" else one.strip('"') for one in more.split(", ")[1:]]
        assert call(name, *tables, *arguments) == approx(float(figure), abs=0.005)
