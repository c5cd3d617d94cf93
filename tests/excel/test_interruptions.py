"""Each button, interrupted at a random point: by an edit, a busy spell, a closed workbook or Cancel."""

import random
import re

import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.effort import some_of
from tests.support.excel import CLICKED, REJECTED
from tests.support.renewals import book, year_on
from tests.support.submissions import write_book
from xl_schnieper.excel.buttons import link, macros
from xl_schnieper.inputs.defined_names import OUT_OF_DATE

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report", "only_the_audit")]

INTERRUPTIONS = "setting", "answer", "busy", "close", "cancel"
WRITERS = "fit", "bootstrap", "check"
"""These rewrite sheets while the user may be typing, so they meet every interruption, and the others one each."""
OTHERS = [action for action in macros.ACTIONS if action not in WRITERS]
TRIALS = [(action, kind) for action in WRITERS for kind in INTERRUPTIONS]
TRIALS += [(action, INTERRUPTIONS[rank % len(INTERRUPTIONS)]) for rank, action in enumerate(OTHERS)]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """This year's submission, and last year's."""
    folder, whole = tmp_path_factory.mktemp("files"), book()
    return [write_book(folder / f"{year}.xlsx", year_on(whole, year)) for year in (2018, 2017)]


@pytest.fixture
def desk(open_book, files, tmp_path):
    for name, submission in zip(("ours", "last"), files, strict=True):
        xs.analyse(submission, simulations=0).save(tmp_path / f"{name}.xlsx")
    desk = open_book(tmp_path / "ours.xlsx", {"summary", "audit", "snapshot"})
    desk.do('Range("sch_simulations").Value = 1000', "Application.Calculation = xlCalculationSemiautomatic")
    run = desk.answer
    desk.answer = lambda macro, words: "" if words[1] in ("open", "copy") else run(macro, words)
    assert desk.press("fit") == ""
    return desk


def in_general(message):
    """Without the number that a second file of the same name gets."""
    return re.sub(r"_\d+\.", ".", message)


@pytest.mark.parametrize(("action", "kind"), some_of(TRIALS))
def test_an_interrupted_button(desk, files, tmp_path, monkeypatch, action, kind):
    monkeypatch.setattr(link, "_PAUSE", 0)
    monkeypatch.setattr(macros, "_SECONDS_BETWEEN_UPDATES", float("inf"))  # so that every run has the same moments
    desk.vba.application.chosen_file = str(tmp_path / "last.xlsx" if action == "import_previous" else files[0])
    assert "failed" not in desk.press(action)
    desk.saved()  # which renames the workbook, and so an export
    usual = desk.press(action)
    before, generator = desk.state(), random.Random(f"{action} {kind}")
    moment = generator.randint(1, desk.moments)

    if kind == "busy":
        desk.rejections = {moment + step: generator.choice([REJECTED, CLICKED]) for step in range(30)}
        assert (in_general(desk.press(action)), desk.state()) == (in_general(usual), before)
    elif kind == "cancel":
        desk.interruptions = {moment: lambda: desk.vba.run("EndSession")}
        assert (in_general(desk.press(action)) in ("", in_general(usual)), desk.state()) == (True, before)
    elif kind == "close":
        desk.do("Set mine = ActiveWorkbook", "Workbooks.Add", "mine.Activate")
        desk.interruptions = {moment: lambda: desk.do("ActiveWorkbook.Close False")}
        assert in_general(desk.press(action)) in ("", in_general(usual))
        assert (desk.interruptions, desk.press("help")) == ({}, "")
        return
    else:
        assert_an_edit_is_kept(desk, action, moment, edit_of(desk, kind), before)
    assert (desk.interruptions, desk.press("fit"), desk.value("sch_status")) == ({}, "", "")
    assert_the_results_are_of_the_inputs(desk)


def edit_of(desk, kind):
    """By sheet and address. Either one changes next year's count."""
    if kind == "setting":
        title, address = desk.names["sch_next_exposure"].strip("=").replace("$", "").split("!")
        return {(title.strip("'"), address): 9e7}
    row = next(row[0].row for row in desk.saved()["Mapping"].iter_rows() if row[2].value == "Accident year")
    return {("Mapping", f"G{row}"): "drop", ("Mapping", f"H{row}"): "2015"}


def assert_an_edit_is_kept(desk, action, moment, edit, before):
    def type_it():
        for (title, address), value in edit.items():
            desk.sheet(title).vba_get("Range", [address]).vba_set("Value", value)

    desk.interruptions = {moment: type_it}
    assert "failed" not in desk.press(action)
    cells = desk.state()[0]
    for (title, _), value in edit.items():
        assert value in [content for content, *_ in cells[title].values()]
    for title in ("Claims", "Exposure", "Index", "Layers"):
        assert cells[title] == before[0][title]
    if desk.value("sch_status") != OUT_OF_DATE:
        assert_the_results_are_of_the_inputs(desk)


def assert_the_results_are_of_the_inputs(desk):
    saved = desk.vba.save(desk.path.with_name("now.xlsx"), workbook=desk.book)
    assert desk.value("sch_next_year_mean") == approx(xs.analyse(saved, simulations=0).fit.next_year_mean)
