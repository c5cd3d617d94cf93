"""What a new user has to read: a short answer, few warnings, and a page without syntax."""

import math
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.analysis.test_guards import developing
from tests.analysis.test_long_tail import TERMS, run
from tests.inputs.test_contents import ASKED, FOLDERS, reader_of
from tests.report.test_sendable import SUBMISSION, picture_of
from tests.support.answering import SYNTAX
from tests.support.data import TEMPLATES
from tests.support.listings import hard, settings_in, simulated
from tests.support.office import named
from xl_schnieper.analysis.run import analyse_case
from xl_schnieper.analysis.warnings.advice import in_words
from xl_schnieper.flags import TABLES, flag_of
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.report.layout.page import CHANGE, PERCENT, Page
from xl_schnieper.report.sheets.estimates import parameters_sheet
from xl_schnieper.report.sheets.quotation import quotation_sheet
from xl_schnieper.report.sheets.summary import summary_sheet

pytestmark = pytest.mark.slow

TRIANGLES = {"workbook": TEMPLATES / "poisson.xlsx", "priority": "1m", "severity_parameters": "alpha=2"}


def texts_of(sheet):
    return [cell for block in sheet.blocks for row in block.rows or () for cell in row if isinstance(cell, str)]


def test_a_priced_run_prints_about_twenty_lines_and_one_warning(cli):
    _, short, told = cli("run", SUBMISSION, "--output", "short.xlsx")
    assert len((short + told).splitlines()) <= 22
    assert told.count("Warning:") == 1
    _, verbose, _ = cli("run", SUBMISSION, "--output", "long.xlsx", "--verbose")
    assert {line for line in short.splitlines() if " xs " in line} <= set(verbose.splitlines())
    assert all(label in verbose and label not in short for label in ("Severity:", "Checks of fit:", "Columns:"))


@pytest.mark.parametrize("command", ["run", "check"])
def test_help_is_short_and_names_every_flag(cli, capsys, command):
    def printed(flag):
        with pytest.raises(SystemExit):
            cli(command, flag)
        return capsys.readouterr().out

    short, whole = printed("--help"), printed("--help-all")
    assert len(short.splitlines()) < 35
    assert short.index("--claims") < short.index("--help-all") < short.index("--fill-down")
    for flag in map(flag_of, [*TABLES, *SETTINGS]):
        assert flag in short.split()
        assert flag in whole.split()


def test_most_clean_listings_with_four_claims_a_year_have_no_warning():
    runs = [simulated(developing(4, seed), "1 xs 1", "3 xs 2", basis=None, model="poisson") for seed in range(10)]
    codes = [[finding.code for finding in xs.analyse(**inputs).warnings] for inputs in runs]
    assert sum(found == ["no-bootstrap"] for found in codes) >= 6, codes


def with_large_claims(count, **settings):
    """30 small claims, and so many that reach 2 xs 2."""
    amounts = [*np.linspace(1.05, 1.9, 30), *np.linspace(2.1, 4.2, count)]
    years = 2012 + np.arange(len(amounts)) % 12
    claims = pd.DataFrame({"claim": range(len(years)), "accident year": years, "valuation": years, "incurred": amounts})
    results = xs.analyse(**simulated(claims, "2 xs 2", basis=None, **settings))
    return {finding.code: finding for finding in results.findings}, results.prices().iloc[0]


def test_few_claims_are_a_note_and_none_at_all_is_a_warning_that_a_benchmark_settles():
    assert "Only" not in with_large_claims(10)[0].get("layer-beyond-the-data", "")
    note = with_large_claims(9)[0]["layer-beyond-the-data"]
    assert (note.kind, note.place, "Only 9 claims reach it" in note) == ("note", "2 xs 2", True)
    assert "layer-without-claims" not in with_large_claims(1)[0]
    findings, price = with_large_claims(0)
    assert findings["layer-without-claims"].kind == "warning"
    findings, with_a_benchmark = with_large_claims(0, benchmark="alpha=2")
    assert "layer-without-claims" not in findings
    assert with_a_benchmark["expected_loss"] > price["expected_loss"]


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize("name", sorted(ASKED)[:2])
def test_a_question_is_in_words_on_the_quotation_and_whole_on_the_summary(name):
    analysis = analyse_case(reader_of(FOLDERS[0].with_name(name))([]))
    question = next(warning for warning in analysis.warnings if warning.to_type)
    page = texts_of(quotation_sheet(analysis, analysis.quote))
    assert [text for text in page if SYNTAX.search(text)] == []
    assert any(question.in_words in text for text in page)
    assert f"• {question}" in texts_of(summary_sheet(analysis, None))


@pytest.mark.parametrize(
    "results",
    [
        lambda: run(**TERMS, last_diagonals=9, trend="2%", policy_limit="9m", benchmark="alpha=2", basis=None),
        lambda: xs.analyse(**hard("threshold", "1m xs 1m", inflation="7%")),
        lambda: xs.analyse(**hard("slip", "1m xs 1m", inflation=None)),
    ],
)
def test_every_choice_has_its_words(results):
    analysis = results()._analysis
    phrases = [in_words(choice.advice) for choice in analysis.quote.choices if choice.advice]
    assert len(set(phrases)) == len(phrases) > 8
    page = texts_of(quotation_sheet(analysis, analysis.quote))
    assert [text for text in [*phrases, *page] if SYNTAX.search(text)] == []
    assert [phrase for phrase in phrases if "set to" in phrase] == []


def test_the_counts_what_if_is_that_of_a_run_under_long_tail_terms_too():
    for row in run(**TERMS).what_if().itertuples():
        assert row.mean == approx(run(**TERMS, **settings_in(row.setting)).fit.next_year_mean), row.setting


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize(
    ("terms", "headings"),
    [
        ({}, ["Premium"]),
        ({"expenses": "0.01%"}, ["Premium", "Expected loss"]),
        ({"reinstatements": "2@100%"}, ["Premium", "Expected loss"]),
        ({"reinstatements": "2@100%", "expenses": "10%"}, ["Premium", "Pure premium", "Expected loss"]),
    ],
)
def test_a_column_that_repeats_another_is_left_out_and_its_name_still_holds(tmp_path, terms, headings):
    results = xs.analyse(**TRIANGLES, layers=[xs.layer("2m", "3m", **terms)], simulations=0)
    results.save(tmp_path / "results.xlsx")
    book, price = openpyxl.load_workbook(tmp_path / "results.xlsx"), results.prices().iloc[0]
    assert [cell.value for cell in book["Quotation"][6][1 : len(headings) + 2]] == [*headings, "Rate on exposure"]
    assert re.search(r"Layer +" + " +".join(headings) + " +Rate on line", results.summary())
    assert [named(book, "sch_premium"), named(book, "sch_expected_loss")] == approx(
        price[["loaded_premium", "expected_loss"]].tolist(), rel=1e-9
    )


def test_a_change_too_small_to_show_has_no_sign():
    page = Page("test", "Test", "Test", [10] * 3)
    changes = [-0.0051, -0.0049, 0.0049, 0.0051]
    table = pd.DataFrame({"whole": changes, "fine": np.divide(changes, 100)})
    top = page.table(table, "Choice", {"whole": ("Change", CHANGE), "fine": ("Change", PERCENT)}).top + 1
    unsigned = {
        (block.area.top - top, block.area.left): block.style.number_format
        for block in page.sheet.blocks
        if block.rows is None
    }
    assert unsigned == {(1, 1): "0%;0%", (2, 1): "0%;0%", (1, 2): "0.00%;0.00%"}


@pytest.mark.parametrize("with_models", [False, True])
def test_no_paragraph_is_cut_by_the_print_area(with_models):
    analysis = xs.analyse(TEMPLATES / "listing.xlsx", model="poisson", simulations=0)._analysis
    sheet = parameters_sheet(analysis, with_models=with_models)
    assert sheet.names["sch_estimates"].left >= sheet.print_area.width
    assert max(block.area.left + block.area.width for block in sheet.blocks if block.merged) <= sheet.print_area.width


@pytest.mark.usefixtures("short_report")
def test_the_labels_of_thin_layers_do_not_touch():
    layers = ["50k xs 1m", "50k xs 1.05m", "100k xs 1.1m", "48.8m xs 1.2m"]
    chart, series = picture_of(xs.analyse(**TRIANGLES, layers=layers, simulations=0))
    least, most = chart.scales[1][:2]
    heights = [math.log(points[0][1] / least, most / least) for points in list(series.values())[2:]]
    assert np.diff([0, *heights, 1]).min() > 0.04
    assert np.diff(heights).min() == approx(0.14)
