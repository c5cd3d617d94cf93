"""What the buttons write beside the cells, held against what the file writer makes of the same sheets."""

import re

import openpyxl
import pytest
from pyopenvba.interpreter._values import error
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.excel.test_macros import assert_the_same_results
from tests.support.excel import CALLS_BUDGET, FIRST_PAGES, STEPS_BUDGET, Recorder, frames, watching
from xl_schnieper.excel import log
from xl_schnieper.excel.buttons import live
from xl_schnieper.report.output.xlsx import write_workbook
from xl_schnieper.report.templates.input_sheets import layers_sheet, selections_sheet

pytestmark = pytest.mark.slow

CHART_TYPES = {"barChart": 51, "lineChart": 65, "scatterChart": 74}


@pytest.fixture(scope="module")
def runs():
    return {}


@pytest.fixture
def both(open_book, tmp_path, monkeypatch, runs):
    """After Fit and then Run: the workbook in Excel, and the file of the sheets that the button was given."""
    if not runs:
        desk, written, write = open_book("pricing", writing=None), [], live.LiveBook.write
        monkeypatch.setattr(
            live.LiveBook, "write", lambda book, sheets, **how: written.append(sheets) or write(book, sheets, **how)
        )
        runs["inputs"] = desk.titles
        for action in ("fit", "bootstrap"):  # the second makes backups too
            steps = []
            with watching(steps.append):
                assert desk.press(action) == ""
            runs[action] = desk.calls, len(steps)
        write_workbook(tmp_path / "file.xlsx", written[-1])
        runs["both"] = desk, desk.saved(), openpyxl.load_workbook(tmp_path / "file.xlsx")
    return runs["both"]


def plain(reference):
    return re.sub(r"[='$]", "", reference)


def drawn(frame):
    chart = frame.vba_get("Chart")
    series = [part.values for (name, _), part in chart.vba_get("SeriesCollection").parts.items() if name == "NewSeries"]
    data = [(plain(one["Name"]), plain(one["XValues"]), plain(one["Values"])) for one in series]
    labelled = [one.get("HasDataLabels", False) for one in series]
    axes = [chart.vba_get("Axes", [number]).values for number in (1, 2)]
    scales = [[axis.get(name) for name in ("MinimumScale", "MaximumScale", "LogBase", "MajorUnit")] for axis in axes]
    title = chart.vba_get("ChartTitle").values["Text"]
    return chart.values["ChartType"], title, chart.values["HasLegend"], data, labelled, scales


def filed(chart):
    def reference(source):
        return plain((source.numRef or source.strRef).f)

    data = [
        (plain(one.tx.strRef.f), reference(one.cat or one.xVal), reference(one.val or one.yVal)) for one in chart.ser
    ]
    labelled = [bool(one.dLbls and one.dLbls.showSerName) for one in chart.ser]
    scales = [
        approx([axis.scaling.min, axis.scaling.max, axis.scaling.logBase, getattr(axis, "majorUnit", None)])
        for axis in (chart.x_axis, chart.y_axis)
    ]
    title = chart.title.tx.rich.p[0].r[0].t
    return CHART_TYPES[chart.tagname], title, chart.legend is not None, data, labelled, scales


def rules(sheet):
    return sorted(
        (plain(str(rule.sqref)), rule.type, rule.operator or "between", rule.formula1, rule.errorTitle, rule.error)
        for rule in sheet.data_validations.dataValidation
    )


def test_the_cells_are_those_that_the_command_line_writes(both, runs, tmp_path):
    desk = both[0]
    xs.analyse(desk.path, simulations=10_000).save(tmp_path / "cli.xlsx")
    assert_the_same_results(desk, runs["inputs"], tmp_path / "cli.xlsx")
    assert desk.vba.evaluate("ActiveSheet.Name") == "Quotation"


@pytest.mark.usefixtures("both")
def test_a_priced_run_keeps_within_its_budget(runs):
    for calls, steps in (runs["fit"], runs["bootstrap"]):
        assert calls < CALLS_BUDGET
        assert 500 < steps < STEPS_BUDGET


def test_charts(both):
    desk, _, file = both
    assert sum(len(sheet._charts) for sheet in file) > 8
    for sheet in file:
        assert list(map(drawn, frames(desk.sheet(sheet.title)).items)) == list(map(filed, sheet._charts))


def test_the_order_of_the_sheets(both, runs):
    desk, _, file = both
    results = [title for title in file.sheetnames if title not in (*runs["inputs"], "Inputs at last run")]
    assert "Bootstrap" in results[:-1]  # which Fit had not made
    assert desk.titles == [*results, *runs["inputs"], "Inputs at last run"]


def test_page_settings(both, runs):
    desk, _, file = both
    for sheet in (sheet for sheet in file if sheet.title not in runs["inputs"]):
        ours, theirs = desk.sheet(sheet.title).vba_get("PageSetup").values, sheet.page_setup
        assert plain(ours["PrintArea"]) == plain(sheet.print_area or "").partition("!")[2]
        assert (ours["PrintTitleRows"], ours["PrintTitleColumns"]) == (
            sheet.print_title_rows or "",
            sheet.print_title_cols or "",
        )
        assert (ours["Orientation"] == 2, ours["PaperSize"]) == (theirs.orientation == "landscape", theirs.paperSize)
        tall = 1 if theirs.fitToHeight is None else theirs.fitToHeight
        assert (ours["FitToPagesWide"], ours["FitToPagesTall"]) == (theirs.fitToWidth or 1, tall)
        margins = [ours[f"{side}Margin"] / 72 for side in ("Left", "Right", "Top", "Bottom")]
        assert margins == approx([getattr(sheet.page_margins, side) for side in ("left", "right", "top", "bottom")])
        footers = sheet.oddFooter.left, sheet.oddFooter.right
        assert [ours["LeftFooter"], ours["RightFooter"]] == [f"&{part.size}{part.text}" for part in footers]
        assert (ours["FirstPageNumber"], theirs.useFirstPageNumber, theirs.firstPageNumber or 1) == (1, True, 1)
        color = int(desk.sheet(sheet.title).vba_get("Tab").values["Color"])
        assert color.to_bytes(3, "little").hex().upper() == sheet.sheet_properties.tabColor.rgb[2:]
        assert vars(desk.sheet(sheet.title))["breaks"] == [one.id for one in sheet.row_breaks.brk]


def test_validations_and_frozen_rows(both, open_book, tmp_path):
    _, ours, file = both
    assert rules(ours["Mapping"]) == rules(file["Mapping"]) != []
    assert ours["Crossings"].freeze_panes == file["Crossings"].freeze_panes is not None
    desk = open_book("poisson")
    desk.do("Application.DisplayAlerts = False", 'Sheets("Layers").Delete', 'Sheets("Selections").Delete')
    desk.do('Names("sch_layers").Delete', 'Names("sch_selections").Delete', "Application.DisplayAlerts = True")
    desk.press("add_sheets")
    write_workbook(tmp_path / "added.xlsx", [layers_sheet(()), selections_sheet()])
    ours = desk.saved()
    for sheet in openpyxl.load_workbook(tmp_path / "added.xlsx"):
        assert rules(ours[sheet.title]) == rules(sheet) != []


def test_a_chart_or_a_colour_scale_that_fails_leaves_the_figures(open_book, monkeypatch):
    real = Recorder.vba_set

    def refusing(self, name, *arguments, **named):
        if name in ("GapWidth", "PaperSize") or self.kind == "FormatColor":
            raise error(1004, "Not here")
        return real(self, name, *arguments, **named)

    monkeypatch.setattr(Recorder, "vba_set", refusing)
    desk = open_book("poisson", FIRST_PAGES | {"distributions", "what_if", "residuals"})
    message = desk.press("fit")
    assert message.startswith(
        "All figures were written, but Excel could not add a chart on Summary (error 1004: Not here)"
    )
    assert desk.value("sch_next_year_mean") == approx(27.752317)
    assert (desk.charts("Summary"), len(desk.charts("What if"))) == ([], 1)
    logged = "\n".join(log.recent(60))
    assert all(f"the step '{kind}' failed" in logged for kind in ("chart", "heat", "paper"))
