"""Layouts found in public loss runs and workbooks, redrawn with invented claims, with their right triangles."""

import json
import re
import shlex
import shutil

import openpyxl
import pandas as pd
import pytest

from tests.support.data import ROOT

CASES = ROOT / "tests/data/cases"
LISTING, TRIANGLES = (
    json.loads((CASES / name / "expected.json").read_text()) for name in ("control", "long-triangles")
)
WARNED = {
    "cumulative-new": ("cumulative", "both"),
    "currency-with-rate": ("Rate to EUR", "Rate to EUR: multiply"),
    "exposure-beside-treaty-premium": ("'EPI' was taken", "exposure!EPI: use"),
    "exposure-on-level": ("'On-level' was taken", "exposure!On-level: use"),
    "further-reserve-column": ("Annuities", "Total: incurred"),
    "index-rebased": ("base is changed", "index!Wage index: rebased"),
    "layer-column-beside-total": ("layer of 'Coût total'", "Coût total: incurred"),
    "recoveries": ("minus 'Recoveries'", "Incurred net of recoveries: incurred"),
    "several-lines-of-business": ("Property", "Line of business: keep Motor"),
    "expenses-apart": ("ALAE", "incurred=Total incurred incl. ALAE"),
    "layer-column-preferred": ("layer or a share", "incurred=Gross incurred"),
    "mid-year-in-title": ("incomplete.*September", "9"),
    "mid-year-last": ("incomplete.*September", "9"),
    "negative-drops-amounts": ("minus sign", "minus"),
    "vanishing-claims": ("no longer listed", "nil"),
    "yearly-payments": ("yearly payments", "paid"),
}
"""What the one warning names, and which of its two cures the file's owner means."""


@pytest.fixture
def check(cli, monkeypatch):
    def check(name, *more):
        monkeypatch.chdir(CASES / name)
        _, *arguments = shlex.split((CASES / name / "command.txt").read_text())
        code, out, err = cli("check", *arguments, *more)
        return json.loads(out) if code == 0 else err

    return check


def expected_of(name):
    """A case whose owner's meaning is not in the file has the triangles of its kind's plain case."""
    own = json.loads((CASES / name / "expected.json").read_text())
    return (LISTING if "--claims" in (CASES / name / "command.txt").read_text() else TRIANGLES) | own


def assert_right(result, name):
    expected = expected_of(name)
    assert [result["triangles"][kind] for kind in ("new", "dropped")] == [expected["new"], expected["dropped"]]
    if "exposure" in expected:
        used = [row["exposure"] for row in result["reading"]["as_used"]]
        assert used == [*expected["exposure"], expected["next_exposure"]]


APART = {"missing-early-valuations", "latest-values-only"}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({case.name for case in CASES.iterdir()} - {*WARNED, *APART}))
def test_what_the_file_shows_is_read_without_a_word(check, name):
    result = check(name)
    assert_right(result, name)
    assert result["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(case.parent.name for case in CASES.glob("*/layers.csv")))
def test_layers_are_read_as_the_slip_means_them(run_json, monkeypatch, name):
    monkeypatch.chdir(CASES / name)
    pricing, expected = (
        run_json(*shlex.split((CASES / name / "command.txt").read_text())[1:])["pricing"],
        expected_of(name),
    )
    assert [{term: layer["terms"][term] for term in expected["layers"][0]} for layer in pricing["layers"]] == expected[
        "layers"
    ]
    if "rate_on_exposure" in expected:
        assert pricing["programme"]["fitted"]["rate_on_exposure"] == pytest.approx(
            expected["rate_on_exposure"], rel=1e-5
        )


def test_an_unknown_language_is_read_by_its_values_until_that_is_confirmed(check, tmp_path, monkeypatch):
    folder = shutil.copytree(CASES / "another-language", tmp_path / "another-language")
    heading, rest = (folder / "claims.csv").read_text("utf-8").split("\n", 1)
    finnish = iter(["Vahinko", "Sattumisvuosi", "Tilanne", "Yhteensä"])
    (folder / "claims.csv").write_text(re.sub("[^,;]+", lambda _: next(finnish), heading) + "\n" + rest, "utf-8")
    monkeypatch.setitem(globals(), "CASES", tmp_path)
    assert_right(result := check("another-language"), "another-language")
    (warning,) = result["warnings"]
    confirmed = check("another-language", "--mapping", re.search(r'Mapping to "(.*)"', warning)[1])
    assert (confirmed["triangles"], confirmed["warnings"]) == (result["triangles"], [])


def test_latest_values_alone_are_refused_for_having_no_history(check):
    assert "no history to develop" in check("latest-values-only")


@pytest.mark.slow
@pytest.mark.parametrize("name", WARNED)
def test_a_doubt_gives_both_answers_and_its_cure_settles_it(check, name):
    (warning,) = check(name)["warnings"]
    cause, cure = WARNED[name]
    assert re.search(cause, warning)
    ours, theirs = re.search(r"mean is ([\d.]+) .*, and ([\d.]+) ", warning).groups()
    assert ours != theirs
    setting, *values = re.search(r'set ([\w ]+) to "(.*)" or "(.*)"\.$', warning).groups()
    assert cure in values
    flag = "--" + setting.lower().replace(" ", "-")
    assert_right(check(name, flag, cure), name)
    assert [check(name, flag, value)["warnings"] for value in values] == [[], []]


def test_missing_early_valuations_point_to_the_markers(check, cli, tmp_path):
    assert "write 'unseen' in these cells of N, and in the last of each row 'opening 3'" in check(
        "missing-early-valuations"
    )
    (tmp_path / "new.csv").write_text("year,1,2,3,4\n2021,unseen,opening 9,2,1\n2022,opening 8,3,3\n2023,5,5\n2024,9")
    code, out, _ = cli(
        "check", "--new", tmp_path / "new.csv", "--dropped", "dropped.csv", "--exposure", "exposure.csv", "--json"
    )
    assert (code, json.loads(out)["triangles"]["cumulative"][:2]) == (0, [[None, 9, 10, 11], [8, 9, 11, None]])


def test_tables_without_titles_are_refused_until_their_ranges_are_named(cli, tmp_path):
    book = openpyxl.load_workbook(CASES / "one-sheet/book.xlsx")
    book.active["A1"] = book.active["A8"] = None
    book.save(tmp_path / "book.xlsx")
    code, _, err = cli("check", "--new", "book.xlsx", "--dropped", "book.xlsx", "--exposure", "book.xlsx")
    assert code == 2
    assert "several tables (A2:E6, A9:E13, A15:B20). Name the range of 'new', as in FILE#Data!A2:E6" in err
    out = cli(
        "check",
        "--new",
        "book.xlsx#Data!A2:E6",
        "--dropped",
        "book.xlsx#'Data'!$A$9:$E$13",
        "--exposure",
        "book.xlsx",
        "--json",
    )[1]
    assert_right(json.loads(out), "one-sheet")


@pytest.mark.usefixtures("short_report")
@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "movements", "vanishing-claims", "mid-year-last", "treaty-year", "quarterly-triangle", "cumulative-new",
        "recoveries", "index-rebased", "exposure-in-thousands", "paid-and-outstanding-sheets", "renumbered-claims",
    ],
)  # fmt: skip
def test_the_results_workbook_holds_the_inputs_as_they_were_read(cli, run_json, monkeypatch, tmp_path, name):
    monkeypatch.chdir(CASES / name)
    _, *arguments = shlex.split((CASES / name / "command.txt").read_text())
    first, again = run_json(*arguments, "--output", tmp_path / "out.xlsx"), run_json(tmp_path / "out.xlsx")
    assert [again[key] for key in ("triangles", "models")] == [first[key] for key in ("triangles", "models")]


def test_check_shows_decisions_totals_and_histories(cli, monkeypatch):
    monkeypatch.chdir(CASES / "movements")
    code, out, _ = cli("check", "--claims", "claims.csv", "--exposure", "exposure.csv", "--priority", 500000)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert "Each is a movement" in out
    assert "2021 3 1,660,000 780,000 2" in lines
    assert "2022 5 2,610,000 2" in lines
    assert "L-12 2021 720,000 200,000 180,000 170,000" in lines


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (("--exposure", "other.csv"), "--exposure: it is given twice"),
        (("--seed", 1, "--seed", 2), "--seed: it is given twice"),
        (("--claims", "./claims.csv"), "it is given twice"),
        (("--columns", "incurred=D", "--columns", "incurred=C"), "two columns for incurred"),
        (("--columns", "event=Cat"), "no column is headed 'Cat'"),
        (("--columns", "paid=Incurred"), "both paid and outstanding"),
        (("--valuations", "2021"), "for 0 blocks"),
        (("--per", "event"), "no column of events"),
        (("--drop-sign", "minus"), "applies to triangles"),
        (("--limit", 5), "Limit setting had no effect"),
        (("--first-period", 0), "First period setting had no effect"),
    ],
)
def test_nothing_given_is_ignored_in_silence(check, more, message):
    result = check("control", *more)
    assert message in (result if isinstance(result, str) else " ".join(result["warnings"]))


@pytest.mark.parametrize(
    ("headings", "names_the_successor"),
    [(("New claim number", "Claim number"), False), (("Schadennummer", "Alt"), False), (("Ref", "Became"), True)],
)
def test_renumbered_claims_under_other_headings(cli, tmp_path, headings, names_the_successor):
    folder = CASES / "renumbered-claims"
    claims = pd.read_csv(folder / "claims.csv")
    if names_the_successor:
        successors = dict(zip(claims["Former claim no"], claims["Claim No"], strict=True))
        claims["Former claim no"] = claims["Claim No"].map(successors)
    claims.set_axis([*headings, *claims.columns[2:]], axis=1).to_csv(tmp_path / "claims.csv", index=False)
    _, out, _ = cli(
        "check", "--claims", "claims.csv", "--exposure", folder / "exposure.csv", "--priority", 4e5, "--json"
    )
    assert_right(json.loads(out), "renumbered-claims")
    assert json.loads(out)["warnings"] == []
