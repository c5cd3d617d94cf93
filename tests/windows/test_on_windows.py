"""What only Windows Python can show. `.ci/windows` runs it under Wine."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013

from tests.inputs.test_listing import HEADER, ROWS
from tests.support.data import TEMPLATES, example_rows
from tests.support.excel import with_addin
from tests.support.windows import NOT_AVAILABLE, SPILL
from xl_schnieper.excel.addin import builder, doctor, install, probe
from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.excel.formulas.registry import FAILURE

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows Python")

DATA = example_rows()
LISTING = [HEADER, *ROWS], [[2020, 2021, 2022, 2023], [1, 1, 1, 2]]
PRICED = (
    [HEADER, *([f"C{k}", 2020, 2020, 1e6 * (41 / k) ** 0.6] for k in range(1, 41))],
    [[2020, 2021], [1, 1]],
    [[1e6]],
)
ARGUMENTS = {
    "PROBABILITY": (*DATA, [[30]]),
    "CDF": (*DATA, [[30, 40]]),
    "QUANTILE": (*DATA, [[0.5], [0.995]], [["total"]], [["bootstrap"]]),
    "TAILMEAN": (*DATA, [[0.995]]),
    "LISTING": (*LISTING, [[100]]),
    "PRIORITIES": (*LISTING, [[100, 200]]),
    "PRICE": (*PRICED, [["3m xs 1m"]]),
    "SEVERITY": PRICED,
    "CURVE": (*PRICED, [[1e6, 2e6]]),
    "COLUMN": ([["year", "reserve"], [1, 2.5], [2, 4.5]], [["reserve"]]),
    "LAYER": (*DATA, [[500]], [["alpha=2"]], [["priority", "limit"], [2000, 3000], [5000, 5000]]),
}
SPY = """
import runpy, sys
sys.addaudithook(lambda event, details: event == "subprocess.Popen" and print("STARTED", details[1]))
sys.argv = sys.argv[1:]
runpy.run_module(sys.argv[0], run_name="__main__")
"""


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    """Through xlwings' DLL and COM server, started by the very command that the built add-in gives."""
    interpreter = install.this_machine().interpreter
    builder.build_addin(path := tmp_path_factory.mktemp("addin") / "built.xlam", interpreter)
    with probe.formula_server(interpreter, with_addin(builder.contents(path), None).evaluate("XLPyCommand()")) as call:
        yield call


def flat(value):
    return [cell for part in value for cell in flat(part)] if isinstance(value, list | tuple) else [value]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_through_the_com_server(call, name):
    tables = ARGUMENTS.get(name.removeprefix("SCHNIEPER_"), DATA)
    expected = flat(FUNCTIONS[name](tables))
    assert not str(expected[0]).startswith(FAILURE)
    assert flat(call(name, *tables)) == [approx(cell) if isinstance(cell, float) else cell for cell in expected]


def test_the_papers_mean_and_error_cells(call):
    import pythoncom
    from win32com.client import VARIANT

    assert call("SCHNIEPER_MEAN", *DATA) == approx(30.242816)
    for code in (NOT_AVAILABLE, SPILL, VARIANT(pythoncom.VT_ERROR, NOT_AVAILABLE)):
        new = [row.copy() for row in DATA[0]]
        new[1][6] = code
        assert "row 2, column 7: it holds the error value" in call("SCHNIEPER_MEAN", new, *DATA[1:])


def test_a_range_of_70000_rows_in_and_out(call):
    claims = [HEADER, *([f"Ré{number}", 2020, 2020, 200.0] for number in range(70_000))]
    crossings = call("SCHNIEPER_LISTING", claims, LISTING[1], [[100]], [["crossings"]])
    assert (len(crossings), crossings[-1][2]) == (70_001, "Ré69999")


def python(*arguments, **more):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False, **more
    )
    return done.returncode, done.stdout, done.stderr


def test_the_command_line_on_the_oldest_libraries(tmp_path):
    output = tmp_path / "résultats.xlsx"
    code, out, err = python(
        "-m", "xl_schnieper", "run", TEMPLATES / "listing.xlsx", "--json", "--output", output, "--simulations", "2000"
    )
    assert (code, output.exists(), len(json.loads(out)["priorities"])) == (0, True, 4)
    assert "FutureWarning" not in err


def test_no_process_of_ours_goes_looking_for_excels_to_end(tmp_path):
    environment = os.environ | {"APPDATA": str(tmp_path)}
    assert "tasklist" in python("-c", SPY, "xlwings.udfs")[1]  # as it would, unguarded
    for command in (
        "xl_schnieper addin install",
        "xl_schnieper doctor",
        "xl_schnieper.excel.udfs",
        "xl_schnieper.excel.buttons.macros",
    ):
        code, out, err = python("-c", SPY, *shlex.split(command), env=environment)
        assert (code, "tasklist" in out, "FAULT" in out) == (0, False, False), out + err
    assert (tmp_path / "Microsoft/Excel/XLSTART/xl-schnieper.xlam").exists()


def test_doctor_reports_an_excel_that_does_not_start_and_a_policy(tmp_path):
    import winreg

    if not os.environ.get("WINEPREFIX"):
        pytest.skip("it writes a policy into the registry, so it runs only under Wine")
    environment = os.environ | {"APPDATA": str(tmp_path)}
    python("-m", "xl_schnieper", "addin", "install", env=environment)
    code, out, _ = python("-m", "xl_schnieper", "doctor", "--excel", env=environment)
    report = Path(out.splitlines()[-1].removeprefix("Wrote ").partition(", which")[0]).read_text(encoding="utf-8")
    assert (code, "Excel could not be driven" in report, "doctor failed: com_error" in report) == (1, True, True)
    assert str(Path.home()) not in report
    policies = [
        (doctor.GROUP_POLICY, "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "1", "start programs"),
        (
            doctor.INTUNE,
            "ASRRules",
            "d4f940ab-401b-4efc-aadc-ad5f3c50688a=2|92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B=1",
            "call",
        ),
    ]
    for key, name, value, effect in policies:
        with winreg.CreateKey(winreg.HKEY_LOCAL_MACHINE, key) as rules:
            winreg.SetValueEx(rules, name, 0, winreg.REG_SZ, value)
            try:
                (finding,) = (
                    check.finding for check in doctor.examine(install.this_machine()) if "policy" in str(check)
                )
            finally:
                winreg.DeleteValue(rules, name)
        assert effect in finding
