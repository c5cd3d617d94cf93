"""From the cedant's own workbook to a price, and on to next year's."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import faults_of
from tests.support.office import named, needs_libreoffice, recalculated
from tests.support.submissions import rows_of, submission, with_annuities, write_book

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

CLEAN = submission()


def sheets_of(tables=CLEAN):
    claims = tables.claims.assign(
        **{"Valuation date": list(map(dt.datetime.fromisoformat, tables.claims["Valuation date"]))}
    )
    return {
        "Cover": [["Nordlys Forsikring"], ["Motor XL renewal 2024"]],
        "Premium": [["Subject premium"], [], *rows_of(tables.exposure)],
        "Large losses": [["Losses above EUR 250,000"], [], *rows_of(claims)],
        "Wage index": tables.index,
        "Structure": tables.layers,
    }


def premium(results):
    return results.prices()["loaded_premium"].iloc[-1]


@pytest.fixture(scope="module")
def clean_premium():
    return premium(xs.analyse(**vars(CLEAN), priority=6e5, simulations=0))


def side_by_side():
    rows = [[*left, None, *right] for left, right in zip(rows_of(CLEAN.exposure), rows_of(CLEAN.index), strict=True)]
    return {"Data": [*rows, [], ["Programme"], *rows_of(CLEAN.layers)], "Claims": CLEAN.claims}


def in_another_language():
    tables = {name: table.rename(columns=lambda heading: heading[::-1] + "ø") for name, table in vars(CLEAN).items()}
    tables["index"] = tables["index"].set_axis(["År", "KPI"], axis=1)
    tables["layers"] = pd.DataFrame({"Lag": ["400k xs 600k, 3@100%", "2m xs 1m, 1@50%"]})
    return {f"Ark{number}": table for number, table in enumerate(tables.values(), 1)}


def premiums_with_the_index():
    return {"Years": CLEAN.exposure.assign(Index=CLEAN.index["Index"]), "Claims": CLEAN.claims, "XL": CLEAN.layers}


@pytest.mark.parametrize("layout", [sheets_of, side_by_side, in_another_language, premiums_with_the_index])
@pytest.mark.usefixtures("only_the_audit")
def test_a_submission_is_priced_as_its_tables_are(tmp_path, clean_premium, layout):
    path = write_book(tmp_path / "submission.xlsx", layout())
    before, results = path.read_bytes(), xs.analyse(path, simulations=0)
    assert premium(results) == approx(clean_premium)
    assert [finding for finding in results.findings if len(finding.answers) > 1] == []
    results.save(tmp_path / "ours.xlsx")
    assert premium(xs.analyse(tmp_path / "ours.xlsx")) == approx(clean_premium)
    assert path.read_bytes() == before


def test_the_command_line_says_what_it_took_and_what_it_left(cli, tmp_path):
    write_book(
        tmp_path / "s.xlsx", sheets_of() | {"Profile": [["Band", "Risks"], *([band, 9] for band in (10, 50, 99))]}
    )
    code, out, err = cli(
        "run", "s.xlsx", "--simulations", 0, "--layers", "1m xs 1m", "--layers", "3m xs 2m", "--verbose"
    )
    assert code == 0, err
    assert all(f"s.xlsx, sheet '{title}'" in out for title in ("Large losses", "Premium", "Wage index"))
    assert "Priority 1,000,000" in out
    assert "nothing was read from 'Profile'." in err
    assert (tmp_path / "s_results.xlsx").exists()
    assert "would be overwritten" in cli("run", "s.xlsx", "--output", "s.xlsx")[2]


def test_a_table_that_is_named_wins_over_its_rivals(tmp_path, clean_premium):
    path = write_book(tmp_path / "s.xlsx", sheets_of() | {"Fire premium": CLEAN.exposure.assign(GNPI=range(9, 18))})
    assert any("Several tables could be the exposures" in text for text in xs.analyse(path, simulations=0).warnings)
    assert premium(xs.analyse(path, exposure=f"{path}#Premium", simulations=0)) == approx(clean_premium)
    assert "no claims listing" in faults_of(xs.analyse, write_book(tmp_path / "t.xlsx", {"P": CLEAN.exposure}))[0]


def test_an_empty_file_is_refused(cli, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    code, _, err = cli("new", "book.xlsx", "--submission", "empty.csv")
    assert (code, "no claims listing was found" in err) == (2, True)


def test_a_faulty_submission_is_imported_so_that_it_can_be_mended(cli, tmp_path, clean_premium):
    sheets = sheets_of()
    right, sheets["Large losses"][5][3] = sheets["Large losses"][5][3], "tbc"
    write_book(tmp_path / "s.xlsx", sheets)
    code, out, _ = cli("new", "ours.xlsx", "--submission", "s.xlsx")
    assert (code, "cell D6: 'tbc' is not a number" in out) == (0, True)
    book = openpyxl.load_workbook(tmp_path / "ours.xlsx")
    book["Large losses"]["D6"] = right
    book.save(tmp_path / "mended.xlsx")
    assert premium(xs.analyse(tmp_path / "mended.xlsx", simulations=0)) == approx(clean_premium)


def choose(book, heading, use):
    (row,) = (row for row in book["Mapping"].iter_rows() if row[2].value == heading)
    row[6].value = use
    return row


def test_the_mapping_sheet_answers_a_question_and_serves_next_year(tmp_path, clean_premium):
    this_year, next_year = submission(), submission(1)
    this_year.claims, expected = (
        with_annuities(this_year.claims),
        premium(xs.analyse(**vars(next_year), tail=1.1, simulations=0)),
    )
    first = xs.analyse(write_book(tmp_path / "s.xlsx", sheets_of(this_year)), simulations=0, next_exposure=7.0428453e7)
    first.save(tmp_path / "ours.xlsx")
    book = openpyxl.load_workbook(tmp_path / "ours.xlsx")
    row = choose(book, "Annuities", "add")
    assert [cell.value for cell in row[:2]] + [row[4].value] == ["claims", "F", "to confirm: not used"]
    assert any(
        row[6].coordinate in rule.sqref and "subtract" in rule.formula1
        for rule in book["Mapping"].data_validations.dataValidation
    )
    book.save(tmp_path / "answered.xlsx")
    answered = xs.analyse(tmp_path / "answered.xlsx", tail=1.1)
    assert premium(xs.analyse(tmp_path / "answered.xlsx")) == approx(clean_premium)
    answered.save(tmp_path / "this_year.xlsx")

    next_year.claims = with_annuities(next_year.claims).assign(Note="as advised")[["Note", *this_year.claims]]
    next_year.layers = next_year.layers[:1]
    renewed = xs.analyse(tmp_path / "this_year.xlsx", submission=write_book(tmp_path / "n.xlsx", sheets_of(next_year)))
    assert premium(renewed) == approx(expected)
    assert any("Next exposure belonged to the tables replaced" in warning for warning in renewed.warnings)
    assert premium(xs.analyse(tmp_path / "this_year.xlsx", claims=next_year.claims)) == approx(expected)


@needs_libreoffice
def test_a_changed_choice_puts_the_results_out_of_date(tmp_path):
    tables = vars(CLEAN) | {"claims": with_annuities(CLEAN.claims).rename(columns={"Annuities": 'A*n"n?'})}
    xs.analyse(**tables, mapping="Paid: paid; F: add", simulations=0).save(tmp_path / "ours.xlsx")
    books = [openpyxl.load_workbook(tmp_path / "ours.xlsx") for _ in range(3)]
    choose(books[1], 'A*n"n?', "subtract")
    choose(books[2], "Outstanding", "ignore")
    assert [bool(named(book, "sch_status")) for book in recalculated(books, tmp_path)] == [False, True, True]


def test_a_first_time_user_does_not_meet_the_reading_settings(cli, tmp_path):
    cli("new", "book.xlsx", "--listing")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["Settings"]
    shown = {row[0].value for row in sheet.iter_rows() if not sheet.row_dimensions[row[0].row].hidden}
    assert "Priority" in shown
    assert not shown & {"Columns", "Movements", "Unit", "Grace days"}
