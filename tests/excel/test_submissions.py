"""A cedant's workbook through the Import button, and the mapping through buttons and formulas."""

from pathlib import Path

import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.inputs.test_submission import CLEAN, premium, sheets_of
from tests.support.renewals import book, year_on
from tests.support.submissions import submission, with_annuities, write_book

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]


def imported(desk, action, path):
    """The message, and the workbook that Excel was asked to open."""
    opened, run = [], desk.answer
    desk.vba.application.chosen_file = str(path)
    desk.answer = lambda macro, words: opened.append(Path(words[2])) if words[1] == "open" else run(macro, words)
    message = desk.press(action)
    return message, *opened


@pytest.fixture
def with_a_question(tmp_path):
    tables = submission()
    tables.claims = with_annuities(tables.claims)
    return write_book(tmp_path / "Zoë's cedant.xlsx", sheets_of(tables))


def test_import_answer_the_question_and_renew(open_book, with_a_question, tmp_path):
    before, clean = with_a_question.read_bytes(), premium(xs.analyse(**vars(CLEAN), simulations=0))
    message, path = imported(open_book("poisson"), "import", with_a_question)
    assert "Large losses" in message
    assert with_a_question.read_bytes() == before

    desk = open_book(path)
    assert "'Annuities'" in desk.press("check")
    (row,) = (row[0].row for row in desk.saved()["Mapping"].iter_rows() if row[2].value == "Annuities")
    desk.do(f'Sheets("Mapping").Range("G{row}").Value = "add"')
    assert desk.press("fit") == ""
    assert desk.value("sch_premium") == approx(clean)
    assert [row[4:7] for row in desk.saved()["Mapping"].values if row[2] == "Annuities"] == [("add", "As set.", "add")]
    assert desk.value("sch_status") == ""

    next_year = submission(1)
    expected = premium(xs.analyse(**vars(next_year), simulations=0))
    next_year.claims = with_annuities(next_year.claims)
    _, renewed = imported(desk, "import_next", write_book(tmp_path / "next.xlsx", sheets_of(next_year)))
    assert premium(xs.analyse(renewed, simulations=0)) == approx(expected)


def test_cancelling_the_dialog_starts_nothing(open_book):
    desk = open_book("poisson")
    desk.vba.application.chosen_file = False
    desk.vba.run("SchnieperRun", "import")
    assert (desk.vba.outside.commands, desk.vba.run("IsInSession")) == ([], False)


def test_a_sharepoint_address_gets_a_cure_over_the_window_in_front(open_book):
    desk = open_book("poisson")
    desk.vba.application.chosen_file = "https://example.invalid/sites/re/Large%20losses.xlsx"
    desk.before_call = lambda *_: setattr(desk, "front_window", 7)
    message = desk.press("import")
    assert message.startswith("Large losses.xlsx: it is a web address")
    assert ("download a copy" in message, desk.alert_owner) == (True, 7)


def test_a_new_workbook_that_excel_does_not_open_can_be_found(open_book):
    desk = open_book("poisson")
    run = desk.answer
    desk.answer = lambda macro, words: "#FAILED Excel's error 1004: No" if words[1] == "open" else run(macro, words)
    _, path, *_ = desk.press("new_template").splitlines()
    assert Path(path).is_file()


def test_a_drop_down_changes_a_table_for_buttons_and_for_formulas(open_book, tmp_path):
    other = CLEAN.exposure.assign(GNPI=CLEAN.exposure["GNPI"][::-1].to_numpy())
    path = write_book(tmp_path / "s.xlsx", sheets_of() | {"Other premium": other})
    message, path = imported(open_book("poisson"), "import", path)
    assert "1 question" in message
    desk = open_book(path)
    assert desk.saved().defined_names["sch_exposure"].value.startswith("'Premium'!")
    chosen = "mapping=contents!Premium: ignore; contents!Other premium: exposure"
    (row,) = (row[0].row for row in desk.saved()["Mapping"].iter_rows() if row[2].value == chosen)
    desk.do(f'Sheets("Mapping").Range("G{row}").Value = "yes"')
    assert desk.press("fit") == ""
    assert desk.value("sch_premium") == approx(premium(xs.analyse(**vars(CLEAN) | {"exposure": other}, simulations=0)))
    assert desk.saved().defined_names["sch_exposure"].value.startswith("'Other premium'!")
    assert desk.value("sch_status") == ""
    assert "answer" not in [cells[0] for cells in desk.saved()["Mapping"].values]


def test_both_buttons_bring_last_year_and_a_run_draws_its_page(open_book, tmp_path):
    whole = book()
    old, new = (write_book(tmp_path / f"{year}.xlsx", year_on(whole, year)) for year in (2022, 2023))
    xs.analyse(old, simulations=0).save(tmp_path / "last.xlsx")
    steps = xs.analyse(new, simulations=0, previous=tmp_path / "last.xlsx").renewal()["premium"]["Programme"]

    def walk_on(desk):
        assert desk.press("fit") == ""
        sheet = desk.saved()["Renewal"]
        top = next(row[0].row for row in sheet.iter_rows() if row[0].value == "Last year")
        return [sheet.cell(top + rank, 2).value for rank in range(len(steps))]

    _, renewed = imported(open_book(tmp_path / "last.xlsx"), "import_next", new)
    assert walk_on(open_book(renewed, {"renewal", "snapshot"})) == approx(steps.tolist(), abs=1e-3)

    desk = open_book(imported(open_book("poisson"), "import", new)[1], {"renewal", "snapshot"})
    assert "not a workbook of ours" in imported(desk, "import_previous", old)[0]
    desk.vba.application.chosen_file = str(tmp_path / "last.xlsx")
    assert "Last year is now kept" in desk.press("import_previous")
    assert walk_on(desk) == approx(steps.tolist(), abs=1e-3)
