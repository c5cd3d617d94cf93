"""The ribbon's actions, from the button through Python and xlwings' Windows code to our VBA on a workbook."""

import datetime as dt
import shutil
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pandas as pd
import platformdirs
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.report.test_workbooks import AWKWARD, FORMAT_1
from tests.support.data import ROOT, TEMPLATES, example_rows
from tests.support.excel import FIRST_PAGES, Frame, frames
from tests.support.office import named, needs_libreoffice, recalculated
from xl_schnieper.excel import log
from xl_schnieper.excel.addin import trial
from xl_schnieper.excel.buttons import link, live, macros
from xl_schnieper.excel.guarded import xw

pytestmark = pytest.mark.slow


def contents(sheet):
    return {cell.coordinate: cell for row in sheet for cell in row if cell.value is not None}


def fill(desk, title, rows):
    for down, row in enumerate(rows, 4):
        for across, value in enumerate(row, 1):
            if value is not None:
                desk.sheet(title).vba_get("Cells", [down, across]).vba_set("Value", value)


def assert_the_same_results(desk, inputs, path):
    """As in the command line's workbook at `path`. `inputs` are the titles of the other sheets."""
    expected, written = openpyxl.load_workbook(path), desk.saved()
    results = [sheet for sheet in expected if sheet.title not in inputs]
    assert [sheet.title for sheet in results] == [title for title in desk.titles if title not in inputs]
    for sheet in results:
        assert (len(desk.charts(sheet.title)), desk.sheet(sheet.title).vba_get("Visible") != 0) == (
            len(sheet._charts),
            sheet.sheet_state == "visible",
        )
        if sheet.title not in ("Record", "Inputs at last run"):  # which name the time, the file and its cells
            theirs, ours = contents(sheet), contents(written[sheet.title])
            assert ours.keys() == theirs.keys()
            for at, cell in theirs.items():
                same = cell.value.replace("'", "") if cell.data_type == "f" else cell.value
                found = ours[at].value.replace("'", "") if cell.data_type == "f" else ours[at].value
                assert found == (same if isinstance(same, str) else approx(same, rel=1e-14))
                assert (ours[at].number_format, ours[at].font.b) == (cell.number_format, cell.font.b)
    assert desk.names.keys() >= expected.defined_names.keys()
    assert (desk.value("sch_audit_agrees"), desk.value("sch_status")) == ("Yes", "")


@pytest.mark.parametrize(("name", "action"), [("negbin", "bootstrap"), ("amounts", "fit")])
def test_buttons_write_what_the_command_line_writes(open_book, tmp_path, name, action):
    """test_parity.py does the same for a priced run."""
    desk = open_book(name, writing=None)
    inputs = desk.titles
    assert desk.press(action) == ""
    xs.analyse(desk.path, simulations=10_000 * (action == "bootstrap")).save(tmp_path / "cli.xlsx")
    assert_the_same_results(desk, inputs, tmp_path / "cli.xlsx")
    assert desk.vba.evaluate("ActiveSheet.Name") == "Summary"


def test_a_rerun_refreshes_in_place_and_leaves_nothing_stale(open_book):
    desk = open_book("listing", FIRST_PAGES | {"bootstrap", "priorities"})
    desk.press("bootstrap")
    desk.do('Sheets("Summary").Name = "Quote\'s summary"', 'Sheets("Start").Range("D1").Formula = "=Parameters!C22"')
    desk.do("ActiveWorkbook.Names.Add \"sch_sheet_summary\", \"='Quote''s summary'!$1:$1048576\"")  # as Excel would
    Frame(frames(desk.sheet("Parameters")).items, "Mine")
    titles, mean_cell = desk.titles, desk.names["sch_next_year_mean"]
    desk.do('Range("sch_first_year").Value = 2019', 'Range("sch_priority").Value = 600000')
    assert desk.press("fit") == ""

    book, rerun = desk.saved(), xs.analyse(desk.path, first_year=2019, priority=6e5, simulations=0)
    assert (desk.titles, desk.names["sch_next_year_mean"]) == (
        titles,
        mean_cell.replace("'Summary", "'Quote''s summary"),
    )
    assert book["Start"]["D1"].value == "=Parameters!C22"
    assert desk.value("sch_next_year_mean") == approx(rerun.fit.next_year_mean)
    assert [name[:9] for name in desk.charts("Parameters")] == ["Mine", "Schnieper"]
    assert [cell.value for cell in book["Parameters"]["A"] if isinstance(cell.value, int)] == [1, 2, 3, 4, 5, 6]
    for title in ("Bootstrap", "Priorities"):
        assert [cell.value for cell in contents(book[title]).values()] == ["Not part of the latest run"]
        assert desk.charts(title) == []
    assert desk.names["sch_priorities"] == "=NA()"


def test_a_command_line_workbook_is_refreshed_not_doubled(open_book, tmp_path):
    xs.analyse(TEMPLATES / "negbin.xlsx", simulations=2000).save(tmp_path / "results.xlsx")
    desk = open_book(tmp_path / "results.xlsx", writing=None)
    titles, charts = desk.titles, len(desk.charts("Summary"))
    assert desk.press("bootstrap") == ""
    assert (desk.titles, len(desk.charts("Summary"))) == (titles, charts)


def test_a_sheet_that_is_not_ours_is_never_overwritten(open_book):
    desk = open_book("poisson", FIRST_PAGES | {"audit"})
    desk.do('Worksheets.Add.Name = "SUMMARY"', 'Range("A1").Value = "mine"')
    desk.press("fit")
    desk.do("Application.DisplayAlerts = False", 'Sheets("Audit").Delete', "Application.DisplayAlerts = True")
    desk.do('ActiveWorkbook.Names.Add "sch_sheet_audit", "=#REF!$1:$1048576"')  # as Excel would
    desk.do('Worksheets.Add.Name = "Audit"', 'Range("A1").Value = "mine too"')
    desk.do('ActiveWorkbook.Names.Add "Audit!sch_sheet_audit", "=Audit!$1:$1048576"')
    assert desk.press("fit") == ""
    book = desk.saved()
    assert [[cell.value for cell in contents(book[title]).values()] for title in ("SUMMARY", "Audit")] == [
        ["mine"],
        ["mine too"],
    ]
    assert [title for title in desk.titles if "(" in title] == ["Summary (2)", "Audit (2)"]


@pytest.mark.parametrize("action", ["check", "fit"])
def test_bad_data_takes_the_user_to_the_cell(open_book, action):
    desk = open_book("poisson")
    desk.do('Sheets("Dropped").Range("C6").Formula = "=NA()"', 'Sheets("Dropped").Range("C8").Value = 11')
    message = desk.press(action)
    assert "sheet 'Dropped', cell C6: it holds the error value #N/A" in message
    assert "cell C8: D is 11, but only 10" in message
    assert desk.vba.evaluate("ActiveSheet.Name & Selection.Address") == "Dropped$C$6"
    assert "Summary" not in desk.titles


def test_check_shows_how_good_data_was_read_and_leaves_the_results(open_book):
    desk = open_book("listing")
    desk.press("fit")
    summary = desk.state()[0]["Summary"]
    desk.do('Range("sch_absent").ClearContents')
    message = desk.press("check")
    assert "accident years 2014-2024" in message
    assert "no longer listed" in message
    assert "'Incurred' (column D)" in [cell.value for cell in contents(desk.saved()["Reading"]).values()]
    assert desk.state()[0]["Summary"] == summary


def test_references_stay_text_and_dates_and_currencies_stay_whole(open_book):
    desk = open_book("listing_template", FIRST_PAGES | {"crossings"})
    fill(desk, "Claims", [[], *([f"'{name}", 2024, "12/31/2024", 100.00004] for name in AWKWARD)])
    fill(desk, "Exposure", [[], [2024, 1], [2025, 1]])
    desk.do('Range("sch_priority").Value = 100', 'Sheets("Claims").Range("D5:D11").NumberFormat = "$#,##0.00"')
    assert desk.press("fit") == ""
    book = desk.saved()
    assert {cell.value for cell in contents(book["Crossings"]).values() if cell.data_type == "s"} >= set(AWKWARD)
    assert dt.datetime(2024, 12, 31) in [cell.value for cell in contents(book["Inputs at last run"]).values()]
    assert (desk.value("sch_next_year_mean"), desk.value("sch_status")) == (len(AWKWARD), "")


@pytest.mark.usefixtures("short_report")
def test_a_workbook_of_format_1_gains_layers_and_is_priced(open_book, tmp_path):
    desk = open_book(Path(shutil.copy(FORMAT_1, tmp_path / "old.xlsx")))
    assert "none to price" in desk.press("export_years")
    assert "type two more rows" in desk.press("add_sheets")
    assert (desk.titles[-2:], "already" in desk.press("add_sheets")) == (["Layers", "Selections"], True)
    fill(desk, "Layers", [[], [None, "2m", "3m"]])
    last = desk.sheet("Settings").vba_get("UsedRange").vba_get("Rows").vba_get("Count")
    fill(desk, "Settings", [*[[]] * (last - 3), ["Severity parameters", "alpha=2"]])
    assert desk.press("fit") == ""
    expected = desk.value("sch_next_year_mean") * 500_000**2 * (1 / 2e6 - 1 / 5e6)
    assert (desk.value("sch_expected_loss"), desk.value("sch_premium")) == approx((expected, expected), rel=1e-5)
    assert "10,000 simulations written" in desk.press("export_years")
    assert pd.read_csv(tmp_path / "old_years.csv")["loss"].mean() == approx(expected, rel=0.1)


def test_new_export_and_help(open_book, tmp_path):
    desk, opened = open_book("negbin"), []
    assert "10,000 simulations written" in desk.press("export_paths")
    draws = pd.read_csv(tmp_path / "negbin_simulations.csv")
    assert (draws.shape, draws["next_year"].mean()) == ((10_000, 23), approx(30.24, abs=0.3))
    run = desk.answer
    desk.answer = lambda macro, words: (
        opened.append(Path(words[2])) if words[1] in ("open", "copy") else run(macro, words)
    )
    for action in ("new_amounts", "new_amounts", "help"):
        assert desk.press(action) == ""
    assert opened[:2] == [platformdirs.user_documents_path() / f"schnieper_amounts{end}.xlsx" for end in ("", "_2")]
    assert "SCHNIEPER_QUANTILE" in [cell.value for cell in openpyxl.load_workbook(opened[2]).active["A"]]


@needs_libreoffice
def test_audit_and_status_work_on_untidy_inputs(open_book, tmp_path):
    desk, (new, dropped, exposure) = open_book("template", FIRST_PAGES | {"audit"}), example_rows()
    new[2][2] = "' 5"
    fill(desk, "New", [new[0], *new[:0:-1]])
    fill(desk, "Dropped", [[row[0], *row[2:]] for row in dropped])
    fill(desk, "Exposure", exposure)
    assert desk.press("fit") == ""
    fresh = desk.saved()
    desk.do('Sheets("New").Range("B5").Value = 20')
    fresh, changed = recalculated([fresh, desk.saved()], tmp_path)
    assert (named(fresh, "sch_audit_agrees"), named(fresh, "sch_status")) == ("Yes", None)
    assert named(changed, "sch_status").startswith("OUT OF DATE")
    assert named(changed, "sch_audit_next_year_mean") > named(fresh, "sch_audit_next_year_mean") == approx(30.242816)


@pytest.mark.parametrize(
    ("protect", "cure"),
    [('Sheets("Parameters").Protect', "Unprotect Sheet"), ("ActiveWorkbook.Protect , True", "Protect Workbook")],
)
def test_protection_is_named_before_anything_is_written(open_book, protect, cure):
    desk = open_book("poisson")
    desk.do('Sheets("New").Protect')
    assert desk.press("fit") == ""
    desk.do('Range("sch_next_exposure").Value = 80', protect)
    before = desk.state()
    assert cure in desk.press("fit")
    assert desk.state() == before


def test_a_failure_is_shown_and_logged_without_the_data(open_book, monkeypatch):
    monkeypatch.setattr(macros, "named_case", lambda *_: {}["Claim Müller"])
    assert "KeyError: 'Claim Müller'" in open_book("poisson").press("fit")
    assert "fit failed: KeyError" in (logged := "\n".join(log.recent(10)))
    assert "Müller" not in logged


def test_an_add_in_from_an_earlier_release_is_told_to_be_installed_again(open_book):
    desk = open_book("poisson")
    macros.press("fit", "run1")
    assert "xl-schnieper addin install" in desk.alerts[0]


def test_on_a_mac_the_workbook_is_held_by_name_errors_are_seen_and_a_macro_may_take_its_time():
    shown = SimpleNamespace(string_value=SimpleNamespace(get=lambda: [["###", "#N/A"], ["", "x"]]))
    cells = SimpleNamespace(options=lambda ndim: SimpleNamespace(value=[[1e9, None], [None, "x"]]), api=shown)

    def run(macro, arg1, arg2, arg3, timeout):
        assert (macro, arg2, timeout) == ("'xl-schnieper.xlam'!SchnieperAsk", "describe", -1)
        return "b.xlsx|https://x|0|0\x1esheet|S|2|2|0\x1ename|sch_new|=S!$A$1:$B$2".replace("|", link.FIELD)

    app = SimpleNamespace(
        impl=type("App", (), {"__module__": "xlwings._xlmac"})(),
        api=SimpleNamespace(run_VB_macro=run),
        books={"b.xlsx": SimpleNamespace(sheets={"S": SimpleNamespace(range=lambda _: cells)})},
    )
    book = live.LiveBook.of(link.Link(app, "run1"))
    assert (book.inputs()["new"].cells.tolist(), book.local_folder) == ([[1e9, "#N/A"], [None, "x"]], None)


@pytest.mark.parametrize("trouble", [None, "no Python", "a decimal comma taken for thousands", "charts doubled"])
def test_doctor_looks_at_what_the_buttons_display(open_book, trouble):
    desk = open_book("negbin", FIRST_PAGES | {"audit"})
    desk.do('Range("sch_simulations").Value = 50000')
    run = desk.answer

    def answer(macro, words):
        if macro != "SchnieperRun":
            return run(macro, words)
        if trouble != "no Python":
            macros.press(*desk.click(*words))
        if trouble == "a decimal comma taken for thousands":
            desk.do('Range("sch_next_year_sd").NumberFormat = "0,00"')
        if trouble == "charts doubled":
            Frame(frames(desk.sheet("Summary")).items, "Chart")
        return None

    desk.answer = answer
    faults = [check.finding for check in trial.try_buttons(next(iter(xw.apps)), desk.path) if check.cure]
    expected = {
        "no Python": "displays ''",
        "a decimal comma taken for thousands": "displays '006'",
        "charts doubled": "second run",
    }
    assert [expected[trouble] in fault for fault in faults] == [True] * bool(trouble)


@pytest.mark.usefixtures("short_report")
def test_long_tail_terms_on_the_settings_sheet(open_book):
    desk = open_book("pricing", FIRST_PAGES | {"audit", "payments"})
    terms = {"clause": "severe 10%", "discount": 0.03, "payment_pattern": "20%; 30%; 50%", "future_inflation": 0.08}
    desk.do(*(f'Range("sch_{name}").Value = {value!r}'.replace("'", '"') for name, value in terms.items()))
    assert desk.press("fit") == ""
    expected = xs.analyse(desk.path, simulations=0, **terms).prices()["loaded_premium"].iloc[-1]
    assert (desk.value("sch_premium"), desk.value("sch_audit_agrees")) == (approx(expected), "Yes")
    assert len(desk.charts("Payments")) == 1


def test_a_workbook_that_has_a_models_sheet_keeps_its_cells(open_book):
    """And its footers of an earlier release give way to today's."""
    desk = open_book(ROOT / "tests/data/priced_0.2.0.xlsx", writing=None)
    before = desk.sheet("Models").vba_get("Range", ["D7"]).vba_get("Value")
    footers = {"Summary": "&8Page &P of &N", "What if": "Confidential"}
    for title, footer in footers.items():
        desk.sheet(title).vba_get("PageSetup").values["RightFooter"] = footer
    assert desk.press("fit") == ""
    assert before > 0
    assert desk.sheet("Models").vba_get("Range", ["D7"]).vba_get("Value") == approx(before)
    after = [desk.sheet(title).vba_get("PageSetup").values["RightFooter"] for title in footers]
    assert after == ["&8Page 2 of 3", "Confidential"]
