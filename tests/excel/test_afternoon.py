"""What a user does to a workbook, and during a run: edits, filters, error values, another Excel, another language."""

import csv
import shutil
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
from pyopenvba.apps.excel._model import Range
from pyopenvba.interpreter._values import error
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import TEMPLATES
from tests.support.excel import DISCONNECTED, FIRST_PAGES, REJECTED
from tests.support.office import named, needs_libreoffice, recalculated
from tests.support.windows import ComError
from xl_schnieper.excel import __main__ as started_by_excel
from xl_schnieper.excel.addin import trial
from xl_schnieper.excel.buttons import link, macros
from xl_schnieper.excel.guarded import xw
from xl_schnieper.inputs.defined_names import OUT_OF_DATE

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]


@pytest.fixture(autouse=True)
def _no_long_wait(monkeypatch):
    monkeypatch.setattr(link, "_PAUSE", 0)
    monkeypatch.setattr(link, "_PATIENCE", 5)


def test_another_excel_that_is_busy_does_not_hold_up_ours(open_book):
    def always_busy(**_):
        raise ComError(*REJECTED)

    desk = open_book("poisson")
    desk.excels = {2: SimpleNamespace(reached=always_busy), 1: desk}
    desk.rejections = dict.fromkeys(range(1, 20), REJECTED)
    assert (desk.press("fit"), desk.value("sch_next_year_mean")) == ("", approx(27.752317))


@pytest.mark.parametrize("moment", [1, 4, 9, 20])
def test_an_excel_that_is_closed_ends_the_run_quietly(open_book, moment):
    desk = open_book("poisson")
    started, desk.rejections = desk.click("fit"), dict.fromkeys(range(moment, 1000), DISCONNECTED)
    macros.press(*started)
    assert (desk.alerts, desk.moments < moment + 10) == ([], True)


def test_a_last_workbook_that_is_closed_while_python_starts_is_explained(open_book, monkeypatch):
    desk = open_book("poisson")
    monkeypatch.setattr(started_by_excel, "_show", desk.alerts.append)
    started, desk.excels = desk.click("fit"), {}
    started_by_excel.main(*started)
    assert desk.alerts[0].startswith("xl-schnieper found no open workbook, so nothing was written.")


def test_a_stale_used_range_is_read_as_far_as_it_is_filled(open_book):
    clean = open_book("listing")
    clean.press("fit")
    desk = open_book("listing")
    desk.press("fit")
    for title in ("Claims", "Exposure", "Summary"):
        desk.sheet(title).stale_corner = "L1048576"
    assert desk.press("fit") == ""
    assert desk.state() == clean.state()


@pytest.mark.parametrize(
    ("title", "lines"),
    [
        ("Parameters", ['Sheets("Parameters").Range("A3:C40").AutoFilter 1, "2"']),
        ("Mapping", ['Sheets("Mapping").Range("A5:H40").AutoFilter 1, "exposure"']),
        (
            "Parameters",
            [
                'Set page = Sheets("Parameters"): page.Range("T1:T30").Value = 1: page.Range("T1").Value = "mine"',
                'page.ListObjects.Add(xlSrcRange, page.Range("T1:T30"), , xlYes).Range.AutoFilter 1, "2"',
            ],
        ),
    ],
)
def test_a_filter_is_lifted_before_its_sheet_is_written(open_book, title, lines):
    desk = open_book("listing")
    desk.press("fit")
    unfiltered = desk.state()[0][title]
    desk.do(*lines)
    assert any(row.hidden for row in desk.saved()[title].row_dimensions.values())
    assert desk.press("fit") == ""
    assert not any(row.hidden for row in desk.saved()[title].row_dimensions.values())
    assert {at: cell for at, cell in desk.state()[0][title].items() if at != "T1"} == unfiltered


@needs_libreoffice
def test_an_error_value_in_an_unused_column_is_no_change(open_book, tmp_path):
    desk = open_book("listing")
    desk.do('Set page = Sheets("Claims"): page.Range("F4") = "Remark": page.Range("F9").Formula = "=NA()"')
    assert (desk.press("fit"), desk.value("sch_status")) == ("", "")
    books = [desk.saved()]
    for edit in ('Range("F9") = 1', 'Range("D9").Formula = "=1/0"', 'Range("D9") = 1'):
        desk.do(f'Sheets("Claims").{edit}')
        books.append(desk.saved())
        desk.do('Sheets("Claims").Range("F9").Formula = "=NA()"')
    assert [named(book, "sch_status") for book in recalculated(books, tmp_path)] == [None, *[OUT_OF_DATE] * 3]


def row_of(desk, heading):
    return next(row[0].row for row in desk.saved()["Mapping"].iter_rows() if row[2].value == heading)


@pytest.mark.parametrize("action", ["fit", "check"])
@pytest.mark.parametrize("verb", ["piece", "write"])
def test_an_answer_typed_during_a_run_is_kept(open_book, action, verb):
    desk = open_book("listing")
    desk.press("fit")
    cell = desk.sheet("Mapping").vba_get("Range", [f"G{row_of(desk, 'Incurred')}"])
    desk.before_call = lambda token, asked, words: asked == verb and cell.vba_set("Value", "incurred")
    assert "changed the Mapping sheet during the run" in desk.press(action)
    assert (cell.vba_get("Value"), desk.value("sch_status")) == ("incurred", OUT_OF_DATE)
    desk.before_call = lambda *_: None
    assert (desk.press("fit"), desk.value("sch_status")) == ("", "")
    assert desk.saved()["Mapping"][f"G{row_of(desk, 'Incurred')}"].value == "incurred"


def test_a_link_to_a_question_shows_as_in_a_file(open_book, tmp_path):
    book = openpyxl.load_workbook(TEMPLATES / "listing.xlsx")
    claims = book["Claims"]
    claims["E4"] = "Annuities"
    for row in range(5, claims.max_row + 1):
        claims[f"E{row}"] = round(claims[f"D{row}"].value * (row % 7) / 10)
    book.save(path := tmp_path / "asked.xlsx")
    desk = open_book(path)
    desk.press("fit")
    links = [cell for row in desk.saved()["Summary"] for cell in row if cell.hyperlink]
    links = [cell for cell in links if cell.value not in desk.titles]  # the others are the list of contents
    assert [cell.value.partition("G")[0] for cell in links] == ["Mapping!"]
    xs.analyse(path, simulations=0).save(tmp_path / "results.xlsx")
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["Summary"][links[0].coordinate].value == links[0].value


AWKWARD_LAYER = "Dégâts;=1+1;,@A1\t-2"


def formulas_in(path):
    """The headings that a spreadsheet would calculate, whichever separator it splits on."""
    heading = path.read_text("utf-8-sig").partition("\n")[0]
    cells = [cell for separator in ",;\t" for cell in next(csv.reader([heading], delimiter=separator))]
    return [cell for cell in cells if cell.lstrip('" ').startswith(tuple("=+-@"))]


@pytest.mark.parametrize(
    ("windows", "own_decimal", "expected"),
    [(",.", None, ",."), (";,", None, ";,"), (";.", None, ";."), (";,", ".", ";."), (",.", ",", ";,")],
)
def test_an_export_follows_this_excels_separators(open_book, tmp_path, windows, own_decimal, expected):
    desk = open_book("pricing")
    desk.sheet("Layers").vba_get("Range", ["A5"]).vba_set("Value", AWKWARD_LAYER)
    desk.vba.application.windows_separators = dict(zip((5, 3), windows, strict=True))
    if own_decimal:
        desk.do("Application.UseSystemSeparators = False", f'Application.DecimalSeparator = "{own_decimal}"')
    desk.do('Range("sch_simulations").Value = 1000')
    assert "written to" in desk.press("export_years")
    exported, from_python = tmp_path / "pricing_years.csv", tmp_path / "python.csv"
    desk.saved("changed.xlsx")
    xs.analyse(tmp_path / "changed.xlsx").export_years(from_python)

    assert exported.read_bytes().startswith(b"\xef\xbb\xbf")  # by which Excel knows UTF-8
    assert from_python.read_bytes().startswith((b"loss", b'"loss'))
    years = pd.read_csv(exported, sep=expected[0], decimal=expected[1], encoding="utf-8-sig")
    pd.testing.assert_frame_equal(years, pd.read_csv(from_python))
    assert years.columns[0].startswith("loss Dégâts")
    assert formulas_in(exported) == formulas_in(from_python) == []


def test_in_an_excel_without_spills_the_doctor_goes_on_to_the_buttons(open_book, monkeypatch, tmp_path):
    desk, real = open_book("negbin", FIRST_PAGES | {"audit"}), Range.vba_get

    def vba_get(cells, name, *rest, **named):
        if name == "Formula2":
            raise error(438, "Object doesn't support this property or method")
        return real(cells, name, *rest, **named)

    assert desk.vba.run("SchnieperCanSpill")
    monkeypatch.setattr(Range, "vba_get", vba_get)
    desk.do('Range("sch_simulations").Value = 50000')
    run = desk.answer
    desk.answer = lambda macro, words: (
        macros.press(*desk.click(*words)) if macro == "SchnieperRun" else run(macro, words)
    )
    books = SimpleNamespace(open=lambda *_, **__: SimpleNamespace(close=lambda: None))
    app = SimpleNamespace(macro=next(iter(xw.apps)).macro, books=books)
    first, *others = trial.try_example(app, Path(shutil.copy(desk.path, tmp_path / "doctor.xlsx")), on_windows=True)
    assert (first.is_warning, "Excel 2021" in first.cure) == (True, True)
    assert [check.cure for check in others] == [None] * 6
