"""The built add-in: its package, and its VBA run in pyOpenVBA's interpreter."""

import datetime as dt
import posixpath
import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from pyopenvba import ExcelFile
from pyopenvba.apps.excel._model import Range
from pyopenvba.interpreter._values import NOTHING, error
from pytest import approx  # noqa: PT013
from pyvbaanalysis import analyze_office_file

from tests.excel.conftest import INTERPRETER
from tests.inputs.test_listing import HEADER
from tests.support.data import ROOT, TEMPLATES, example_rows
from tests.support.excel import overflowing, to_com, with_addin
from xl_schnieper.excel.addin import builder, vba
from xl_schnieper.excel.buttons import macros
from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.excel.guarded import xw

VALUE = -2146826273
DATA = "Range({0}A1:G7{0}), Range({0}A11:G17{0}), Range({0}A21:B28{0})".format('"')


@pytest.fixture
def excel(modules, call_udf):
    app = with_addin(modules, call_udf)
    for top, rows in zip((1, 11, 21), example_rows(), strict=True):
        for row, cells in enumerate(rows, top):
            for column, cell in zip("ABCDEFG", cells, strict=False):
                if cell is not None:
                    app.sheet(1).set_value(f"{column}{row}", cell)
    return app


def entered(excel, call, at="X1"):
    """Its result as if called from a cell, and what SCHNIEPER_WHY then says. The model's cells cannot call VBA."""
    excel.sheet(1).set_value(at, "=1/0")
    vars(excel.application)["Caller"] = excel.application.vba_get("Range", [at])
    result = to_com(excel.evaluate(call))
    excel.run("NoteEndOfCalculation")
    return result, excel.evaluate(f'SCHNIEPER_WHY(Range("{at}"))')


@pytest.mark.slow
def test_no_compile_error(built):
    found = {
        module: [p.message for p in problems if p.severity.value == "error" or module != "xlwings"]
        for module, problems in analyze_office_file(built).items()
    }
    assert "SchnieperFunctions" in found
    assert not any(found.values()), found


def test_package_is_consistent(built):
    with zipfile.ZipFile(built) as package, ExcelFile(built) as project:
        assert project.validate() == []
        parts = set(package.namelist())
        trees = {part: ElementTree.fromstring(package.read(part)) for part in parts if part.endswith((".xml", ".rels"))}
    assert {entry.get("PartName", "/_rels/.rels")[1:] for entry in trees["[Content_Types].xml"]} <= parts
    links = {
        posixpath.join(posixpath.dirname(posixpath.dirname(part)), link.get("Target")): link.get("Type")
        for part in parts
        if part.endswith(".rels")
        for link in trees[part]
    }
    assert links.keys() == {part for part in parts if not part.endswith((".rels", "].xml"))}
    assert "/2007/relationships/ui/extensibility" in links[builder.RIBBON_PART]
    assert trees[builder.RIBBON_PART].tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"


def test_every_button_leads_to_a_python_action(built, excel):
    controls = list(ElementTree.fromstring(builder.contents(built)[builder.RIBBON_PART]).iter())
    ids = [control.get("id") for control in controls if control.get("id")]
    assert len(ids) == len(set(ids))
    excel.add_module("Public Tag As String", name="Control", kind="class")
    for number, button in enumerate(control for control in controls if control.tag.endswith("button")):
        press = (
            f'Dim c As New Control\nc.Tag = "{button.get("tag", "")}"\n{button.get("onAction")} c\nSchnieperCancel c'
        )
        excel.add_module(f"Sub Press{number}()\n{press}\nEnd Sub", name=f"Button{number}")
        excel.run(f"Press{number}")
    pattern = re.escape(f'"{INTERPRETER}" -E -P -m xl_schnieper.excel ') + r"(\w+) run\d+n\d+ \d"
    assert [re.fullmatch(pattern, command)[1] for command in excel.outside.commands] == list(macros.ACTIONS)
    assert excel.dialogs == []


def test_a_button_waits_its_turn(excel):
    excel.run("SchnieperRun", "fit")
    excel.run("SchnieperRun", "bootstrap")
    excel.run("SchnieperAsk", excel.outside.commands[0].split()[-2], "progress", "reading")
    excel.run("SchnieperRun", "bootstrap")
    assert len(excel.outside.commands) == 1
    assert re.search("not answered yet.*under way", str(excel.dialogs))


def test_a_protected_view_in_the_background_blocks_no_button(excel):
    vars(excel.application)["ActiveProtectedViewWindow"] = excel.outside
    excel.run("SchnieperRun", "fit")
    assert (len(excel.outside.commands), excel.dialogs) == (1, [])


@pytest.mark.parametrize("is_a_mac", [0, 1])
def test_code_for_windows_is_left_out_on_a_mac_where_the_constant_is_one(modules, is_a_mac):
    """Not works on each bit, so Not 1 is -2, which is true."""
    meanings = {"Mac": is_a_mac, "Not Mac": ~is_a_mac, "Mac = 0": is_a_mac == 0}
    ours = "".join(source for name, source in modules.items() if name.startswith("Schnieper"))
    taken = {condition for condition in re.findall(r"#If (.*Mac.*) Then", ours) if meanings[condition]}
    assert taken == ({"Mac"} if is_a_mac else {"Mac = 0"})


def test_in_protected_view_every_button_says_what_to_do(excel):
    """While such a window is in front, Excel has no active workbook."""
    vars(excel.application)["ActiveProtectedViewWindow"] = excel.outside
    excel.evaluate("ActiveWorkbook.Close(False)")
    for action in macros.ACTIONS:
        excel.run("SchnieperRun", action)
    assert (excel.outside.commands, str(excel.dialogs).count("Enable Editing")) == ([], len(macros.ACTIONS))


def test_an_error_of_the_file_dialog_is_not_blamed_on_python(excel):
    excel.application.chosen_file = error(1004, "Method failed")
    excel.run("SchnieperRun", "import")
    assert ("Excel's error 1004: Method failed" in str(excel.dialogs), "Python" in str(excel.dialogs)) == (True, False)
    assert (excel.outside.commands, excel.run("IsInSession")) == ([], False)


@pytest.mark.parametrize(
    ("refusal", "policy"),
    [
        ((70, "Zugriff verweigert"), True),
        ((1000, "Could not create Python process: Accès refusé"), True),
        ((1000, "No such file"), False),
    ],
)
def test_the_cause_is_shown_when_python_cannot_start(excel, refusal, policy):
    excel.outside.refusal = refusal
    excel.run("SchnieperRun", "fit")
    for message in (entered(excel, f"SCHNIEPER_MEAN({DATA})")[1], str(excel.dialogs)):
        assert refusal[1] in message
        assert ("company policy" in message) == policy
    assert excel.run("IsInSession") is False


def test_dates_in_a_1904_workbook_do_not_move(excel):
    """31 December 2021 is day 43099 there. Through an array it has lost its type."""
    vars(excel.application.vba_get("ActiveWorkbook"))["Date1904"] = True
    for at, value in zip(
        ("J1", "K1", "L1", "M1", "J2", "K2", "L2", "M2"), (*HEADER, "A", 2021, 43099, 500), strict=True
    ):
        excel.sheet(1).set_value(at, value)
    excel.sheet(1).set_value("J5", 2021)
    excel.sheet(1).set_value("K5", 1)
    for claims in ('Range("J1:M2")', 'Range("J1:M2").Value2'):
        assert excel.evaluate(f'SCHNIEPER_LISTING({claims}, Range("J5:K5"), 100)(1, 1)') == 1


def test_from_a_range_to_the_core_and_back(excel):
    assert excel.evaluate(f"SCHNIEPER_MEAN({DATA})") == approx(30.242816)
    assert excel.evaluate(f'SCHNIEPER_VARIANCE({DATA}, , "bootstrap", "poisson")') == approx(57.002190)
    assert excel.evaluate(f"SCHNIEPER_COMPARE({DATA})(2, 3)") == approx(115.585701)
    assert excel.evaluate(f'SCHNIEPER_QUANTILE({DATA}, Array(0.5, 0.995), , "bootstrap", "poisson")(1)') == 52


@pytest.mark.parametrize("stale_corner", [None, "L1048576"])
def test_whole_columns_are_cut_to_the_cells_in_use(excel, stale_corner, monkeypatch):
    sizes, real = [], Range._values
    monkeypatch.setattr(Range, "_values", lambda cells, raw: sizes.append(cells.first.rows) or real(cells, raw=raw))
    excel.application.vba_get("ActiveSheet").stale_corner = stale_corner
    excel.add_module('Sub Move()\nRange("A21:B28").Copy Range("J3")\nEnd Sub', name="Mover")
    excel.run("Move")
    assert excel.evaluate('SCHNIEPER_MEAN(Range("A1:G7"), Range("A11:G17"), Range("J:K"))') == approx(30.242816)
    assert max(sizes) == 28


def test_bad_input_is_one_error_value_and_why_names_the_cell(excel):
    excel.sheet(1).set_value("C13", "=NA()")
    result, reason = entered(excel, f"SCHNIEPER_MEAN({DATA})")
    assert (result, reason.startswith("sheet 'Sheet1', cell C13: it holds the error value #N/A")) == (VALUE, True)
    assert entered(excel, f'SCHNIEPER_COLUMN(SCHNIEPER_RESERVES({DATA}), "reserve")', "X2") == (VALUE, reason)
    excel.sheet(1).set_value("C13", 3)
    assert entered(excel, f"SCHNIEPER_MEAN({DATA})")[1].startswith("No Schnieper function has failed")
    assert excel.evaluate('SCHNIEPER_WHY(Range("A1"))') == ""


def test_a_dead_server_is_an_error_too(excel):
    excel.run("Connect", NOTHING)
    result, reason = entered(excel, f"SCHNIEPER_MEAN({DATA})")
    assert (result, "doctor" in reason) == (VALUE, True)


def test_a_bad_level_or_target_spoils_its_own_cell(excel):
    median = excel.evaluate(f"SCHNIEPER_QUANTILE({DATA}, 0.5)")
    total = excel.evaluate(f'SCHNIEPER_QUANTILE({DATA}, 0.5, "total")')
    assert entered(excel, f"SCHNIEPER_QUANTILE({DATA}, Array(0.5, 2))")[0] == (median, VALUE)
    for cell, target in (("J1", "next"), ("J2", "soon"), ("J3", "total")):
        excel.sheet(1).set_value(cell, target)
    result, reason = entered(excel, f'SCHNIEPER_QUANTILE({DATA}, Array(0.5, 0.5), Range("J1:J3"))')
    assert result == ((median, median), (VALUE, VALUE), (total, total))
    assert "cell J2): 'soon' cannot be predicted" in reason


def test_a_good_call_leaves_the_reason_of_a_bad_one_in_the_same_cell(excel):
    bad, good = (f"SCHNIEPER_QUANTILE({DATA}, {level})" for level in (2, 0.5))
    reason = entered(excel, bad)[1]
    assert "not between 0 and 1" in reason
    for number, calls in enumerate([f"{bad}, {good}", f"{good}, {bad}", f"{good}, {bad}, {good}"], 2):
        assert entered(excel, f"Array({calls})", f"X{number}")[1] == reason
    assert entered(excel, f"Array({good}, {good})", "X2")[1].startswith("No Schnieper function has failed")


def test_an_error_of_excels_in_reading_an_argument_is_not_blamed_on_python(excel, monkeypatch):
    def fail(*_, **__):
        raise error(7, "Out of memory")

    monkeypatch.setattr(
        Range,
        "_values",
        lambda cells, raw, real=Range._values: real(cells, raw=raw) if cells.vba_get("Count") == 1 else fail(),
    )
    assert entered(excel, f"SCHNIEPER_MEAN({DATA})") == (
        VALUE,
        "Excel could not read argument 1. Excel's error 7: Out of memory",
    )


@pytest.mark.parametrize("address", ["J1:K3", "J1:K1", "J1:J3", "J1"])
def test_a_number_too_large_for_its_date_format_stays_a_number(excel, monkeypatch, address):
    lines = 'Range("J1:K3") = 44270', 'Range("J1") = 20210315', 'Range("J1:K3").NumberFormat = "dd/mm/yyyy"'
    excel.add_module("\n".join(["Sub Fill()", *lines, "End Sub"]), name="Filler")
    excel.run("Fill")
    monkeypatch.setattr(Range, "_values", overflowing)
    first, *others = np.ravel(to_com(excel.evaluate(f'ValuesOf(Range("{address}"), True)')))
    assert (first, [date.replace(tzinfo=None) for date in others]) == (
        20210315,
        [dt.datetime(2021, 3, 15)] * len(others),
    )


@pytest.mark.slow
@pytest.mark.parametrize("book", ["negbin", "pricing"])
def test_the_examples_of_the_reference_work_in_their_workbooks(modules, call_udf, book):
    reference = (ROOT / "docs/functions.md").read_text("utf-8")
    excel = with_addin(modules, call_udf, TEMPLATES / f"{book}.xlsx")
    examples = re.findall(r"In `(\w+).xlsx`: `=((\w+)\(.*)`\n\n- (.*)", reference)
    assert {name for _, _, name, _ in examples} == FUNCTIONS.keys()
    for _, formula, _, returns in (example for example in examples if example[0] == book):
        result = to_com(excel.evaluate(re.sub(r"(sch_\w+)", r'Range("\1")', formula)))
        assert "-21468" not in str(result), formula  # as COM gives an error value
        if "the columns" in returns:
            assert re.findall(r"`(\w+)`", returns.partition("columns")[2]) == [
                heading for heading in result[0] if isinstance(heading, str)
            ]


def test_wrappers_and_descriptions_follow_the_python_signatures(built):
    sources = builder.contents(built)
    declared = dict(re.findall(r"Public Function (\w+)\((.*)\) As", sources["SchnieperFunctions"]))
    assert (
        declared.keys()
        == {*FUNCTIONS, "SCHNIEPER_WHY"}
        == set(re.findall(r'Macro:="(\w+)"', sources["SchnieperInstall"]))
    )
    assert (
        declared["SCHNIEPER_COMPARE"]
        == "new_claims As Variant, dropped As Variant, exposure As Variant, Optional options As Variant, "
        "Optional selections As Variant"
    )
    code = "".join(source for name, source in sources.items() if name != builder.RIBBON_PART)
    assert "Volatile" not in code
    assert code.isascii()
    assert max(map(len, code.splitlines())) < 1023


def test_links_to_a_colleagues_copy_are_recognised(excel):
    name = excel.evaluate("ThisWorkbook.Name")
    assert excel.evaluate(rf'IsStrayCopy("C:\Users\other\XLSTART\{name.upper()}")') is True
    assert excel.evaluate(rf'IsStrayCopy("C:\Users\other\not {name}")') is False


def test_no_workbook_can_choose_the_interpreter(built, excel):
    code = "".join(builder.contents(built).values())
    assert f"xlwings64-{xw.__version__}.dll" in code
    assert not any(reader in code for reader in (".conf", "GetConfigFrom", "prepare_sys_path", "RunPython", "cmd.exe"))
    excel.add_module(
        'Sub Plant()\nWith Worksheets.Add\n.Name = "xlwings.conf"\n'
        '.Range("A1:B1") = Array("INTERPRETER_WIN", "other.exe")\nEnd With\nEnd Sub',
        name="Planter",
    )
    excel.run("Plant")
    assert excel.evaluate('GetConfig("INTERPRETER_WIN", "")') == str(INTERPRETER)
    assert excel.evaluate("XLPyCommand()") == f'"{INTERPRETER}" -E -P -m xl_schnieper.excel serve $(CLSID)'
    assert excel.evaluate("XLPyCommand()") == vba.server_command(INTERPRETER)  # which the doctor tries


@pytest.mark.slow
def test_a_file_beside_the_workbook_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "xlwings.py").write_text("raise SystemExit(7)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    codes = [
        subprocess.run([sys.executable, *flags, "-c", "import xlwings"], cwd=tmp_path, check=False).returncode
        for flags in ((), vba.PYTHON_FLAGS)
    ]
    assert codes == [7, 0]
