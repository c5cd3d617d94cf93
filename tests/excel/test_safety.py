"""After any run, the workbook has the whole new results or the old ones, and nothing else is touched."""

import atexit
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import pytest
from pyopenvba.interpreter._values import error

import xl_schnieper as xs
from tests.support.data import INSURER, needs_insurer
from tests.support.effort import some_of
from tests.support.excel import CALLS_BUDGET, CLICKED, REJECTED, STEPS_BUDGET, watching
from xl_schnieper.excel import guarded
from xl_schnieper.excel.buttons import link, macros, plan

pytestmark = pytest.mark.slow


@pytest.fixture
def rerun(open_book):
    """A workbook with results, whose inputs have since changed."""
    desk = open_book("poisson")
    desk.press("fit")
    desk.do('Range("sch_next_exposure").Value = 80', "Application.Calculation = xlCalculationSemiautomatic")
    return desk


@pytest.fixture(scope="module")
def whole_runs():
    return {}


def test_a_call_turned_away_at_any_point_changes_nothing(rerun, monkeypatch):
    """The VBA's answers are replayed, and Python must ask exactly what it asks of an idle Excel."""
    monkeypatch.setattr(link, "_PAUSE", 0)
    run, answers, asked = rerun.answer, {}, []

    def recorded(macro, words):
        asked.append(words[1:] if words[1] != "piece" else [words[1], len(words[2])])
        key = words[1], words[2][:8]
        if key not in answers or words[1] == "finish":
            answers[key] = run(macro, words)
        return answers[key]

    rerun.answer = recorded
    assert rerun.press("fit") == ""
    expected, moments = asked.copy(), rerun.moments
    assert (moments > 10, rerun.value("sch_next_year_mean")) == (True, pytest.approx(27.752317 * 80 / 50))
    for point in range(1, moments + 1):
        for refusal, length in ((REJECTED, 1), (REJECTED, 5), (CLICKED, 2)):
            asked.clear()
            rerun.rejections = dict.fromkeys(range(point, point + length), refusal)
            assert (rerun.press("fit"), asked, rerun.moments > moments) == ("", expected, True)


@pytest.mark.parametrize("share", some_of([0.2, 0.002, 0.55, 0.8, 0.99]))
@pytest.mark.parametrize("earlier", [False, True])
def test_an_error_within_excel_leaves_the_old_results_or_the_new(open_book, share, earlier, whole_runs):
    def prepared():
        desk = open_book("poisson")
        if earlier:
            desk.press("fit")
        desk.do('Range("sch_next_exposure").Value = 80')
        desk.do('Names.Add "mine", "=1"')  # any new name recalculates the example's formulas, which need the add-in
        return desk

    if earlier not in whole_runs:
        desk, steps = prepared(), []
        with watching(steps.append):
            desk.press("fit")
        whole_runs[earlier] = len(steps), desk.state()
    (total, new), desk, steps = whole_runs[earlier], prepared(), []
    old = desk.state()

    def fail(name):
        steps.append(name)
        if len(steps) == 10 + round(share * (total - 20)):
            raise error(1004, "Excel gave up")

    with watching(fail):
        message = desk.press("fit")
    if "were put back" in message:
        assert (desk.state(), "Excel gave up" in message) == (old, True)
    else:  # only a chart, or a setting of a page or a window, is missing
        assert (desk.state()[:2], 0.1 < share < 0.5) == (new[:2], False)


@pytest.mark.parametrize("verb", ["describe", "cells", "piece", "write"])
def test_cancel_and_a_new_run_leave_the_first_python_without_a_say(rerun, verb):
    before, first, second = rerun.state(), rerun.click("fit"), []

    def interrupt(token, asked, *_):
        if asked == verb and not second:
            rerun.vba.run("EndSession")
            second.extend(rerun.click("fit"))

    rerun.before_call = interrupt
    macros.press(*first)
    assert (rerun.state(), rerun.alerts, rerun.vba.run("IsInSession")) == (before, [], True)
    macros.press(*second)
    assert rerun.value("sch_next_year_mean") == pytest.approx(27.752317 * 80 / 50)


def test_excel_is_as_the_user_left_it_between_any_two_calls(rerun):
    """So alerts are never off while another workbook could be closed."""
    before, seen = rerun.settings()[:5], []
    rerun.before_call = lambda *_: seen.append(rerun.settings()[:5])
    rerun.press("fit")
    assert seen == [before] * len(seen) != []


def test_a_run_stays_with_its_workbook_and_ends_with_it(rerun):
    started = rerun.click("fit")
    rerun.do("Workbooks.Add")
    macros.press(*started)
    assert rerun.value("sch_next_year_mean") == pytest.approx(27.752317 * 80 / 50)
    assert rerun.vba.evaluate("Workbooks(2).Worksheets.Count") == 1
    started = rerun.click("fit")
    rerun.do("ActiveWorkbook.Close False")
    macros.press(*started)
    assert (rerun.alerts, rerun.vba.run("IsInSession")) == ([], False)


def test_a_run_keeps_within_its_budget(open_book):
    """test_parity.py holds a priced run to the same."""
    desk, steps = open_book("negbin", writing=None), Counter()
    for _ in range(2):  # the second makes backups too
        steps.clear()
        with watching(lambda name: steps.update([name])):
            assert desk.press("bootstrap") == ""
        assert desk.calls < CALLS_BUDGET
        assert 500 < steps.total() < STEPS_BUDGET


@pytest.mark.usefixtures("only_the_audit")  # of the workbook that is opened: the button writes every sheet
@needs_insurer
def test_a_35_year_listing_keeps_within_twice_that(open_book, tmp_path):
    """Its cells would take the interpreter minutes, so the plan is counted and not carried out."""
    tables = {name: INSURER / f"{name}.csv" for name in ("claims", "exposure", "index")}
    xs.analyse(**tables, priority=500_000, layers=["1m xs 1m", "3m xs 2m"], simulations=0).save(
        tmp_path / "insurer.xlsx"
    )
    desk, pieces = open_book(tmp_path / "insurer.xlsx", writing=None), []
    run = desk.answer
    desk.answer = lambda macro, words: pieces.append(words[2]) if words[1] in ("piece", "write") else run(macro, words)
    assert desk.press("bootstrap") == ""
    assert desk.calls < 2 * CALLS_BUDGET
    assert 500 < "".join(pieces).count(plan.RECORD) < STEPS_BUDGET


@pytest.mark.parametrize("engine", ["_xlwindows", "_xlmac"])
def test_xlwings_is_disarmed(engine, monkeypatch):
    removed = []
    module = SimpleNamespace(cleanup=object(), Apps=type("Apps", (), {"cleanup": pytest.fail}))
    monkeypatch.setitem(sys.modules, f"xlwings.{engine}", module)
    monkeypatch.setattr(atexit, "unregister", removed.append)
    guarded.disarm()
    module.Apps.cleanup()
    assert module.cleanup in removed


@pytest.mark.skipif(sys.platform == "win32", reason="it would wait for a click")
def test_a_library_that_fails_to_load_is_shown_and_logged(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('DLL load failed')")
    command = [sys.executable, "-m", "xl_schnieper.excel", "fit", "run1", link.PROTOCOL]
    environment = {"PYTHONPATH": str(tmp_path), "XDG_STATE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, "DLL load failed" in done.stderr) == (1, True)
    assert "DLL load failed" in next(tmp_path.rglob("addin.log")).read_text()


@pytest.mark.parametrize("moment", [1, 9])
def test_while_a_cell_is_edited_python_pauses_and_gives_up_in_time(open_book, monkeypatch, moment):
    desk, clock = open_book("poisson"), SimpleNamespace(now=0.0)
    waiting = SimpleNamespace(
        monotonic=lambda: clock.now, sleep=lambda seconds: setattr(clock, "now", clock.now + seconds)
    )
    monkeypatch.setattr(link, "time", waiting)
    monkeypatch.setattr(link, "_PATIENCE", 60)
    started = desk.click("fit")
    desk.rejections = dict.fromkeys(range(moment, 100_000), REJECTED)
    macros.press(*started)
    assert (clock.now, desk.moments < 1300) == (pytest.approx(60, abs=1), True)
    assert "Excel was busy" in desk.alerts[0]


def test_on_manual_only_this_workbook_is_calculated(open_book):
    desk = open_book("poisson")
    desk.do("Application.Calculation = xlCalculationManual", 'Range("sch_next_exposure").Formula = "=Start!J1"')
    desk.do(
        "Set mine = ActiveWorkbook", "Workbooks.Add", 'Range("A1").Formula = "=B1"', 'Range("B1") = 7', "mine.Activate"
    )
    desk.do('Sheets("Start").Range("J1") = 80')
    assert desk.press("fit") == ""
    assert (desk.value("sch_next_year_mean"), desk.value("sch_status")) == (pytest.approx(27.752317 * 80 / 50), "")
    assert desk.vba.evaluate('Workbooks(2).Sheets(1).Range("A1").Value') != 7


def test_grouped_sheets_leave_no_blank_ones(open_book, monkeypatch):
    """Excel adds as many sheets as are selected unless it is given a count. The model has no groups, so this asks."""
    desk, counts = open_book("poisson"), []
    kind = type(desk.book.vba_get("Worksheets"))
    real = kind.vba_get

    def watched(self, name, args=(), named=None):
        if name == "Add":
            counts.append({key.lower(): value for key, value in named.items()}.get("count"))
        return real(self, name, args, named)

    monkeypatch.setattr(kind, "vba_get", watched)
    desk.press("fit")
    assert set(counts) == {1}


def test_a_plan_that_arrives_short_is_not_carried_out(rerun):
    before, run, lengths = rerun.state(), rerun.answer, []

    def cut(macro, words):
        lengths.append(len(words[2]))
        return run(macro, [*words[:2], words[2][:9000]])

    rerun.answer = cut
    assert "did not arrive whole" in rerun.press("fit")
    assert (rerun.state(), 9000 < max(lengths) < 32_767) == (before, True)
