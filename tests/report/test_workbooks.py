import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.model.test_judgement import JUDGEMENTS
from tests.support.data import ROOT, TEMPLATES, example_rows, faults_of, simulate_counts
from tests.support.office import convert, named, needs_libreoffice, recalculated
from xl_schnieper.excel.reference import functions_markdown, settings_markdown
from xl_schnieper.excel.workbooks import WORKBOOKS, write_new_workbook

pytestmark = pytest.mark.slow

FORMAT_2 = ROOT / "tests/data/format_2.xlsx"
FORMAT_1 = Path(__file__).parents[1] / "data/format_1.xlsx"
AWKWARD = ["=1+1", "03-12", "007", "+cmd|' /C calc'!A0", "{=SUM(1)}", "https://example.invalid", "<r>&</r>"]
LATE_START = {
    "claims": [
        ["Claim", "AY", 2021, 2022, 2023],
        *([name, 2019 + k % 3, 150, 50 * k, 200] for k, name in enumerate(AWKWARD)),
    ],
    "exposure": dict.fromkeys(range(2019, 2025), 10),
    "priority": 100,
}


def sparse():
    new, dropped = simulate_counts(np.random.default_rng(6), np.ones(35), 0.4 * 0.8 ** np.arange(35), [0.1] * 34)
    past = np.add.outer(range(35), range(35)) < 35
    return {"new": new * past, "dropped": dropped * past, "exposure": dict.fromkeys(range(1989, 2025), 3.75e9)}


RUNS = {
    "counts": {"workbook": TEMPLATES / "negbin.xlsx"},
    "selected": {
        "workbook": TEMPLATES / "negbin.xlsx",
        "last_diagonals": 4,
        "exclude_cells": "4:1",
        "next_exposure": 61,
    },
    "joint": {"workbook": TEMPLATES / "negbin.xlsx", "joint": True, "uncertainty": "smoothed"},
    "amounts": {"workbook": TEMPLATES / "amounts.xlsx", "exclude_years": 3},
    "listing": {"workbook": TEMPLATES / "listing.xlsx"},
    "layer": {"workbook": TEMPLATES / "listing.xlsx", "model": "amounts", "limit": 1e6},
    "judged": {"workbook": TEMPLATES / "negbin.xlsx", **JUDGEMENTS["all"]},
    "extrapolated": {"workbook": TEMPLATES / "listing.xlsx", "priority": 5e5, "trend": 0.02, "tail": "extrapolate"},
    "judged amounts": {
        "workbook": TEMPLATES / "amounts.xlsx",
        **JUDGEMENTS["all"],
        "selections": {"delta": {8: -0.02}},
    },
    "shorter": {"workbook": TEMPLATES / "poisson.xlsx", "tail": 0.9, "trend": -0.03, **JUDGEMENTS["selected"]},
    "priced": {"workbook": TEMPLATES / "pricing.xlsx", "selections": {"lambda": {3: 0.002}}},
    "late start": LATE_START,
    "sparse": sparse(),
    "one empty cell": {"new": [[0]], "dropped": [[0]], "exposure": [0.001]},
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, runs = tmp_path_factory.mktemp("results"), {}
    for name, arguments in RUNS.items():
        runs[name] = xs.analyse(**arguments, simulations=2000), folder / f"{name}.xlsx"
        runs[name][0].save(runs[name][1])
    return runs


def setting_cell(name):
    return next(openpyxl.load_workbook(TEMPLATES / "template.xlsx").defined_names[f"sch_{name}"].destinations)[
        1
    ].replace("$", "")


def contents(path):
    def plain(value):
        return approx(value, rel=1e-7, abs=1e-12) if isinstance(value, float) else getattr(value, "text", value)

    books = [openpyxl.load_workbook(path, data_only=values) for values in (False, True)]
    cells = {
        (number, sheet.title, cell.coordinate): (plain(cell.value), cell.number_format, cell.fill.fgColor.rgb)
        for number, book in enumerate(books)
        for sheet in book
        for row in sheet
        for cell in row
    }
    rules = [(str(rule.sqref), rule.formula1) for sheet in books[0] for rule in sheet.data_validations.dataValidation]
    return cells, rules, {name: entry.attr_text for name, entry in books[0].defined_names.items()}


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_templates_are_not_stale(kind, tmp_path):
    write_new_workbook(tmp_path / "fresh.xlsx", kind)
    assert contents(TEMPLATES / f"{kind}.xlsx") == contents(tmp_path / "fresh.xlsx"), "run tools/regenerate.py"


def test_generated_docs_are_not_stale():
    for name, text in (("functions", functions_markdown()), ("settings", settings_markdown())):
        assert (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") == text, "run tools/regenerate.py"
    keywords = runpy.run_path(str(ROOT / "tools/keywords.py"))["keywords_module"]()
    assert (ROOT / "xl_schnieper/keywords.py").read_text(encoding="utf-8") == keywords, "run tools/regenerate.py"


@pytest.mark.parametrize("corner", [(1, 1), (4, 1), (6, 3)])
def test_the_template_takes_a_triangle_pasted_anywhere(corner, second, tmp_path):
    book = openpyxl.load_workbook(TEMPLATES / "template.xlsx")
    for title, rows in zip(("New", "Dropped", "Exposure"), example_rows(), strict=True):
        for (row, column), value in np.ndenumerate(np.array(rows, dtype=object)):
            book[title].cell(corner[0] + row, corner[1] + column).value = value
    book.save(tmp_path / "filled.xlsx")
    assert xs.analyse(tmp_path / "filled.xlsx", simulations=0).fit.next_year_mean == approx(30.242816)


@pytest.mark.parametrize("name", RUNS)
def test_a_results_workbook_runs_again_to_the_same_figures(saved, name):
    results, path = saved[name]
    before, after = results.to_dict(), xs.analyse(path).to_dict()
    assert [after[key] for key in ("triangles", "models")] == [before[key] for key in ("triangles", "models")]


def test_a_listing_too_long_to_keep_is_replaced_by_its_triangles(saved, tmp_path, monkeypatch):
    monkeypatch.setattr("xl_schnieper.report.templates.contents.LARGEST_LISTING_KEPT", 3)
    results, _ = saved["late start"]
    results.save(tmp_path / "short.xlsx")
    assert "Claims" not in openpyxl.load_workbook(tmp_path / "short.xlsx").sheetnames
    assert xs.analyse(tmp_path / "short.xlsx").to_dict()["models"] == results.to_dict()["models"]


def test_headline_names_and_charts(saved):
    results, path = saved["counts"]
    book, law = openpyxl.load_workbook(path, data_only=True), results.to_dict()["models"]["negbin"]["next_year"]
    assert book.sheetnames[0] == "Summary"
    assert named(book, "sch_next_year_mean") == approx(30.242816)
    assert named(book, "sch_next_year_q995") == law["bootstrap"]["quantiles"]["0.995"]
    assert named(book, "sch_selected_model") == "Negative binomial"
    assert named(book, "sch_audit_next_year_mean") == approx(30.242816)
    assert {sheet.title: len(sheet._charts) for sheet in book if sheet._charts} == {
        "Summary": 1,
        "What if": 1,
        "Parameters": 1,
        "Distributions": 2,
        "Backtest": 3,
    }


def test_claim_references_stay_text(saved):
    book = openpyxl.load_workbook(saved["late start"][1])
    for title in ("Claims", "Crossings", "Inputs at last run"):
        assert {cell.value for row in book[title] for cell in row if cell.data_type == "s"} >= set(AWKWARD)


def test_crossings_add_up_to_the_triangles(saved):
    results, path = saved["listing"]
    totals = np.zeros((2, 11, 11))
    for year, period, _, new, dropped, *_ in openpyxl.load_workbook(path)["Crossings"].iter_rows(
        min_row=6, values_only=True
    ):
        totals[:, year - 2014, period - 1] += new, dropped
    np.testing.assert_array_equal(totals, np.nan_to_num([results.fit.triangles.new, results.fit.triangles.dropped]))


def test_a_workbook_of_format_1_still_runs_and_keeps_its_names(tmp_path):
    results = xs.analyse(FORMAT_1)
    results.save(tmp_path / "again.xlsx")
    old, new = (openpyxl.load_workbook(path, data_only=True) for path in (FORMAT_1, tmp_path / "again.xlsx"))
    assert new.defined_names.keys() >= old.defined_names.keys()
    assert named(new, "sch_next_year_mean") == approx(named(old, "sch_next_year_mean"))


@pytest.mark.usefixtures("short_report")
def test_a_workbook_of_format_2_keeps_its_cedants_sheets_its_choices_and_its_names(tmp_path):
    """Saved by 0.4.0 from a submission, with `Annuities: add` on its Mapping sheet, on the fitted basis."""
    xs.analyse(FORMAT_2).save(tmp_path / "again.xlsx")
    old, new = (openpyxl.load_workbook(path, data_only=True) for path in (FORMAT_2, tmp_path / "again.xlsx"))
    assert (named(old, "sch_format"), new.defined_names.keys() >= old.defined_names.keys()) == (2, True)
    for name in ("sch_next_year_mean", "sch_premium"):
        assert named(new, name) == approx(named(old, name))
    assert list(new["Large losses"].values) == list(old["Large losses"].values)
    assert ("Annuities", "add") in [(row[2], row[6]) for row in new["Mapping"].values]


def test_a_later_format_is_refused(tmp_path):
    book = openpyxl.load_workbook(TEMPLATES / "poisson.xlsx")
    ((sheet, address),) = book.defined_names["sch_format"].destinations
    book[sheet][address] = 3
    book.save(tmp_path / "later.xlsx")
    assert "Upgrade xl-schnieper" in faults_of(xs.analyse, tmp_path / "later.xlsx")[0]


@needs_libreoffice
def test_libreoffice_recalculates_the_audit_to_our_figures(saved, tmp_path):
    books = recalculated([openpyxl.load_workbook(path) for _, path in saved.values()], tmp_path)
    for (results, _), book in zip(saved.values(), books, strict=True):
        assert named(book, "sch_audit_next_year_mean") == approx(results.fit.next_year_mean, rel=1e-9)
        assert named(book, "sch_audit_agrees") == "Yes"
        assert not named(book, "sch_status")
        if results._analysis.case.settings.trend == "estimate":
            assert named(book, "sch_audit_trend_score") == 0


@needs_libreoffice
def test_audit_and_status_follow_a_changed_input(saved, tmp_path):
    changes = [
        ("counts", "New", "C6", 9),
        ("selected", "Settings", setting_cell("next_exposure"), 70),
        ("amounts", "Dropped", "D5", 1.5),
        ("shorter", "Settings", setting_cell("trend"), 0.04),
    ]
    changes += [
        ("counts", "Settings", setting_cell("seed"), 2),
        ("counts", "New", "A11", 7),
        ("listing", "Claims", "D5", 1),
    ]
    books = [openpyxl.load_workbook(saved[name][1]) for name, *_ in changes]
    for book, (_, sheet, address, value) in zip(books, changes, strict=True):
        book[sheet][address] = value
    for number, book in enumerate(recalculated(books, tmp_path)):
        assert book["Summary"]["A2"].value.startswith("OUT OF DATE")
        if number < 4:
            rerun = xs.analyse(tmp_path / f"book{number}.xlsx", simulations=0)
            assert named(book, "sch_audit_next_year_mean") == approx(rerun.fit.next_year_mean, rel=1e-9)
            assert named(book, "sch_audit_agrees") == "NO"


@needs_libreoffice
def test_every_workbook_prints_with_a_one_page_summary_and_no_cut_number(saved, tmp_path):
    paths = [Path(shutil.copy(path, tmp_path / f"results {path.name}")) for _, path in saved.values()]
    paths += [Path(shutil.copy(path, tmp_path)) for path in TEMPLATES.glob("*.xlsx")]
    for pdf in convert(paths, "pdf"):
        text = subprocess.run(["pdftotext", "-layout", pdf, "-"], capture_output=True, text=True, check=True).stdout
        assert not any(mark in text for mark in ("##", "Err:", "#REF", "#VALUE", "#NAME", "OUT OF DATE")), pdf.name
        if pdf.name.startswith("results"):
            pages = text.split("\f")
            summary, following = pages[pages[0].startswith("Quotation") :][:2]
            assert "next year:" in summary
            assert following.lstrip().startswith("What could move")
