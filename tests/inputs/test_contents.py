"""Whole workbooks as brokers send them: the right tables are taken, or an answer that is offered takes them."""

import json
import shlex
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.inputs.test_submission import CLEAN, premium
from tests.support.answering import SYNTAX, answers_needed, attempt
from tests.support.data import ROOT
from tests.support.effort import cases, some_of
from tests.support.submissions import rows_of, write_book
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.api import runs
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.phrases import rounded

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

FOLDERS = sorted(path.parent for path in (ROOT / "tests/data/submissions").glob("*/expected.json"))
OLDER = sorted(path.parent for path in (ROOT / "tests/data/cases").glob("*/expected.json"))
ANSWERED = {
    "options-added-together",
    "options-with-the-same-names",
    "valuation-date-on-the-cover",
    "whole-us-casualty-june",
}
"""Each needs one answer. The others need none."""
ASKED = {
    *ANSWERED, "as-if-claims-indexed-again", "rate-changes-taken-for-index", "two-lines-on-two-sheets",
    "whole-de-two-lines",
}  # fmt: skip


@cache
def reader_of(folder):
    """What its command reads."""
    words = shlex.split((folder / "command.txt").read_text())[1:]
    book = None if words[0].startswith("--") else folder / words.pop(0)
    words = [word for word in words if word != "--json"]
    flags = " ".join(f"\n{word}" if word.startswith("--") else shlex.quote(word) for word in words).split("\n")[1:]
    given = {flag[2:].replace("-", "_"): values for flag, *values in map(shlex.split, flags)}
    tables = ("new", "dropped", "cumulative", "claims", "exposure", "index", "layers")
    files = {name: [f"{folder}/{file}" for file in given.pop(name)] for name in tables if name in given}
    sources = {name: paths if len(paths) > 1 else paths[0] for name, paths in files.items()}
    entries = entries_of({name: "; ".join(values) for name, values in given.items()})
    read = cache(lambda answers: runs.gather(book, sources, entries, answers).case())
    return lambda answers: read(tuple(answers))


def is_as_expected(case, expected):
    data = case.triangles
    figures = [(getattr(data, name), expected[name]) for name in ("new", "dropped", "exposure", "next_exposure")]
    terms = [(one.limit, one.priority, one.aad, one.reinstatement_text) for one in case.layers]
    right = [
        (float(str(one["limit"]).replace("unlimited", "inf")), one["priority"], one["aad"], one["reinstatements"])
        for one in expected["layers"]
    ]
    same = all(np.array_equal(found, np.array(wanted, dtype=float), equal_nan=True) for found, wanted in figures)
    return same and terms == right and data.last_months == expected.get("last_months", 12)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_submission_is_right_at_once_or_after_one_answer(folder):
    expected, read = json.loads((folder / "expected.json").read_text()), reader_of(folder)
    answers = answers_needed(read, lambda case: is_as_expected(case, expected))
    assert len(answers) == (folder.name in ANSWERED)
    assert bool(attempt(read).findings) == (folder.name in ASKED)


@pytest.mark.parametrize("folder", [*FOLDERS, *OLDER], ids=lambda folder: folder.name)
def test_every_answer_settles_its_finding_alone_and_with_the_others(folder):
    read = reader_of(folder)
    first = attempt(read)
    for finding in first.findings:
        assert finding.answers or finding.kind == "fault"
        for answer in finding.answers:
            after = attempt(read, [answer])
            assert after.case or finding.kind == "fault"
            assert finding.answers not in [other.answers for other in after.findings]
    if first.case:
        confirmed = attempt(read, [finding.answers[0] for finding in first.findings])
        assert confirmed.findings == []
        assert np.array_equal(confirmed.case.triangles.new, first.case.triangles.new, equal_nan=True)


@pytest.mark.parametrize("folder", [*FOLDERS, *OLDER], ids=lambda folder: folder.name)
def test_a_finding_has_its_syntax_in_its_last_sentence_only(folder):
    case = attempt(reader_of(folder)).case
    assert case or folder not in FOLDERS
    for warning in case.warnings if case else ():
        assert not SYNTAX.search(warning.in_words.replace(str(folder), "").replace(".csv", "")), warning
        assert warning == f"{warning.in_words} {warning.to_type}".rstrip()


@pytest.mark.parametrize(
    "folder",
    some_of([one for one in FOLDERS if "csv" not in (one / "command.txt").read_text()][::3]),
    ids=lambda folder: folder.name,
)
def test_an_imported_workbook_reads_as_its_submission_does(cli, tmp_path, folder):
    assert cli("new", "ours.xlsx", "--submission", folder / "submission.xlsx")[0] == 0
    ours, theirs = (runs.gather(book, {}, {}).case() for book in (tmp_path / "ours.xlsx", folder / "submission.xlsx"))
    assert ours.tables.submission
    assert price_of(ours) == price_of(theirs)
    assert [finding.code for finding in ours.warnings] == [finding.code for finding in theirs.warnings]


def price_of(case):
    pricing = Bases(case).pricing("fitted", case.layers)
    return sum(price.loaded_premium for price in pricing.summed(pricing.layer_prices))


def reading(path, **settings):
    return lambda answers=(): runs.gather(path, {}, entries_of({"model": "poisson"} | settings), answers).case()


@pytest.fixture(scope="module")
def right_price():
    return price_of(runs.gather(None, vars(CLEAN), entries_of({"model": "poisson"})).case())


YEARS = CLEAN.exposure["Year"]
LATEST = CLEAN.claims[CLEAN.claims["Valuation date"] == "2023-12-31"]
EXTRA = {
    "Cover": [["Nordlys Forsikring"], ["Motor XL renewal 2024"], ["Broker", "Example Re Brokers"]],
    "FX": pd.DataFrame({"Year": YEARS, "EUR/NOK": [9.29, 9.33, 9.6, 9.85, 10.72, 10.16, 10.1, 11.42, 11.63]}),
    "Ratios": pd.DataFrame({"Year": YEARS, "Combined ratio": [97.5, 101.2, 99.1, 95.4, 92, 98.3, 104.4, 99.9, 97]}),
    "Results": pd.DataFrame({"Year": YEARS, "XL premium": CLEAN.exposure["GNPI"] // 30, "Recoveries": 5e5}),
    "Top 5": [["Largest losses"], *rows_of(LATEST.drop(columns="Valuation date").head(5))],
    "Last year": [["2023 expiring programme"], *rows_of(CLEAN.layers.assign(Priority=[5e5, 9e5]))],
    "Alternative": CLEAN.layers.assign(Priority=[7e5, 1.1e6]),
    "Fire premium": CLEAN.exposure.assign(GNPI=CLEAN.exposure["GNPI"][::-1].to_numpy() // 3),
    "Net claims": CLEAN.claims.assign(Paid=CLEAN.claims["Paid"] // 2),
    "Profile": [["From", "To", "Policies"], [0, 1e5, 900], [1e5 + 1, 5e5, 80], [5e5 + 1, 2e6, 7]],
}


@st.composite
def workbooks(draw):
    """The clean tables: split, put together on one sheet, among others, renamed, and in any order."""
    tables = {"Premium": CLEAN.exposure, "Wage index": CLEAN.index, "Structure": CLEAN.layers, "Claims": CLEAN.claims}
    splits = {
        "Claims": CLEAN.claims["Accident year"] < 2020,
        "Premium": YEARS < 2020,
        "Structure": pd.Series([True, False]),
    }
    for name in draw(st.sets(st.sampled_from(sorted(splits)))):
        tables[name], tables[f"{name} b"] = tables[name][splits[name]], tables[name][~splits[name]]
    sheets = {name: rows_of(table) for name, table in tables.items()}
    together = draw(st.lists(st.sampled_from(["Premium", "Wage index", "Structure", "Claims"]), unique=True))
    if together:
        sheets["Data"] = [row for name in together for row in [*sheets.pop(name), [], []]]
    sheets |= {name: EXTRA[name] for name in draw(st.lists(st.sampled_from(sorted(EXTRA)), max_size=4, unique=True))}
    order = draw(st.permutations(sorted(sheets)))
    is_renamed = draw(st.booleans())
    return {f"Ark{rank}" if is_renamed else name: sheets[name] for rank, name in enumerate(order, 1)}


@settings(max_examples=cases(60))
@given(workbooks())
def test_any_arrangement_gives_the_right_price_or_a_question_whose_answer_does(tmp_path_factory, right_price, sheets):
    read = reading(write_book(tmp_path_factory.mktemp("book") / "s.xlsx", sheets))
    assert answers_needed(read, lambda case: case.layers and price_of(case) == approx(right_price)) is not None


def with_sheets(tmp_path, **sheets):
    plain = {"Claims": CLEAN.claims, "Premium": CLEAN.exposure, "Index": CLEAN.index, "XL": CLEAN.layers}
    return write_book(tmp_path / "s.xlsx", {name: rows for name, rows in (plain | sheets).items() if rows is not None})


BARE = rows_of(CLEAN.layers.drop(columns="Reinstatements"))


@pytest.mark.parametrize("gap", [[], [[]]])
@pytest.mark.parametrize(
    ("note", "terms"),
    [
        (["Reinstatements: 2 @ 100% for each layer"], [("2@100%", 0)] * 2),
        (["Reinstatements", "1 free, 1 at 50%"], [("1@0%; 1@50%", 0)] * 2),
        (["Deux reconstitutions payantes à 100 % par tranche"], [("2@100%", 0)] * 2),
        (["Keine Wiederauffüllung"], [("none", 0)] * 2),
        (
            ["* The second layer has an annual aggregate deductible of EUR 1,500,000."],
            [("unlimited free", 0), ("unlimited free", 1.5e6)],
        ),
    ],
)
def test_a_term_under_the_layers_is_applied(tmp_path, note, terms, gap):
    case = reading(with_sheets(tmp_path, XL=[*BARE, *gap, note]))()
    assert ([(layer.reinstatement_text, layer.aad) for layer in case.layers], case.warnings) == (terms, [])


@pytest.mark.parametrize(
    "note",
    [
        "AAD of 1m",
        "2 reinstatements",
        "Reinstatements: 1 @ 100%, pro rata to time",
        "Två återinsättningar",
        "Placed 60%",
    ],
)
def test_a_note_that_is_not_wholly_understood_is_put_to_the_user(tmp_path, note):
    read = reading(with_sheets(tmp_path, XL=[*BARE, [], [note]]))
    (question,) = read().warnings
    assert (question.kind, note in question, "cell A5" in question) == ("question", True, True)
    assert read([question.answers[0].text]).warnings == []


def test_a_series_that_nothing_calls_an_index_is_used_only_when_asked(tmp_path, right_price):
    read = reading(with_sheets(tmp_path, Index=None, Ark=CLEAN.index.set_axis(["År", "Lønn"], axis=1)))
    (question,) = read().warnings
    assert read().portfolio.index == {}
    assert price_of(read([question.answers[1].text])) == approx(right_price)


def test_claims_that_are_called_indexed_are_not_indexed_again_in_silence(tmp_path):
    path = with_sheets(tmp_path, Claims=[["As-if losses"], [], *rows_of(CLEAN.claims)])
    assert reading(path)().portfolio.index == {}
    assert [finding.code for finding in runs.gather(path, {"index": CLEAN.index}, {}).case().warnings] == [
        "indexed-twice"
    ]


def test_layers_in_millions_without_a_word_raise_a_question_on_units(tmp_path, right_price):
    read = reading(with_sheets(tmp_path, XL=CLEAN.layers.assign(Priority=[0.6, 1], Limit=[0.4, 2])))
    assert [finding.code for finding in read().warnings] == ["priority-far-from-the-claims"]
    assert len(answers_needed(read, lambda case: price_of(case) == approx(right_price))) == 1


def test_a_premium_that_never_changes_is_the_exposure(tmp_path):
    case = reading(with_sheets(tmp_path, Premium=CLEAN.exposure.assign(GNPI=5e7)))()
    assert (set(case.triangles.exposure), case.warnings) == ({5e7}, [])


def test_two_lines_are_joined_with_their_premiums(tmp_path, right_price):
    is_motor, third = CLEAN.claims["Claim No"].str[-1] < "4", CLEAN.exposure["GNPI"] // 3
    lines = {"Motor claims": CLEAN.claims[is_motor], "Liability claims": CLEAN.claims[~is_motor]}
    lines |= {
        "Motor premium": CLEAN.exposure.assign(GNPI=CLEAN.exposure["GNPI"] - third),
        "Liability premium": CLEAN.exposure.assign(GNPI=third),
    }
    case = reading(with_sheets(tmp_path, Claims=None, Premium=None, **lines))()
    assert (price_of(case), case.triangles.exposure.tolist()) == (
        approx(right_price),
        CLEAN.exposure["GNPI"][:-1].tolist(),
    )
    assert [finding.kind for finding in case.warnings] == ["question"] * 2


def test_all_unknown_columns_of_the_layers_come_at_once_with_their_answers(cli, tmp_path):
    with_sheets(tmp_path, XL=CLEAN.layers.assign(Självrisk=[2e5, 0], Andel=[0.5, 0.5]))
    code, out, _ = cli("run", "s.xlsx", "--json")
    (question,) = (one for one in json.loads(out)["findings"] if one["kind"] == "question")
    offered = {answer["label"]: answer["arguments"] for answer in question["answers"]}
    chosen = *offered["with 'Självrisk' as the aad"], *offered["with 'Andel' as the share"]
    code, out, _ = cli("run", "s.xlsx", "--json", "--simulations", 0, *chosen)
    assert code == 0
    assert [(one["terms"]["aad"], one["terms"]["share"]) for one in json.loads(out)["pricing"]["layers"]] == [
        (2e5, 0.5),
        (0, 0.5),
    ]


@pytest.mark.parametrize("terms", [{}, {"discount": 0.03, "inflation": 0.02}])
def test_options_have_their_own_totals_and_are_never_summed(tmp_path, terms):
    def run(layers):
        return xs.analyse(
            claims=CLEAN.claims, exposure=CLEAN.exposure, layers=layers, priority=6e5, simulations=500, **terms
        )

    first, second = ["400k xs 600k", "2m xs 1m"], ["2m xs 800k"]
    both, alone = run([*first, *second]), run(first)
    assert len(both.prices()) == 4
    assert both.prices().iloc[-1].tolist() == approx(alone.prices().iloc[-1].tolist())
    tables, tables_alone, other = both.pricing_tables(), alone.pricing_tables(), premium(run(second))
    assert tables["options"]["loaded_premium"].tolist() == approx([premium(alone), other])
    for name in tables.keys() & {"comparison", "steps", "timing"}:
        assert tables[name].iloc[-1].tolist() == approx(tables_alone[name].iloc[-1].tolist(), nan_ok=True)
    assert tables["what_if"]["loaded_premium"].iloc[0] == approx(premium(alone))
    both.save(tmp_path / "ours.xlsx")
    assert premium(xs.analyse(tmp_path / "ours.xlsx", answers="mapping=layers!option: keep 2|1")) == approx(other)


@pytest.mark.parametrize("split", [{"Share": [0.4, 0.6]}, {"AAD": [0, 2e6], "AAL": [2e6, 3e6]}])
def test_one_span_that_is_split_is_no_overlap(split):
    layers = pd.DataFrame({"Name": ["A", "B"], "Priority": 1e6, "Limit": 1e6} | split)
    assert [layer.option for layer in runs.gather(None, vars(CLEAN) | {"layers": layers}, {}).case().layers] == ["", ""]


def mapping_row(book, heading):
    (row,) = (row for row in book["Mapping"].iter_rows() if row[2].value == heading)
    return row


def test_import_lists_the_contents_however_little_is_understood(cli, tmp_path, right_price):
    with_sheets(
        tmp_path,
        Premium=None,
        Ark=[["År", "Volum"], *([year, size / 1e6] for year, size in CLEAN.exposure.to_numpy()[::-1] * [1, 1])],
        Note=[["Hei"]],
    )
    code, out, _ = cli("new", "ours.xlsx", "--submission", "s.xlsx")
    assert (code, "no table of premiums" in out) == (0, True)
    book = openpyxl.load_workbook(tmp_path / "ours.xlsx")
    listed = {row[2]: row[4] for row in book["Mapping"].values if row[0] == "contents"}
    assert listed == {"Claims": "claims", "Index": "index", "XL": "layers", "Ark": "not used", "Note": "not used"}
    mapping_row(book, "Ark")[6].value = "exposure"
    book.save(tmp_path / "chosen.xlsx")
    assert price_of(reading(tmp_path / "chosen.xlsx")()) == approx(right_price)


def test_a_warning_leads_to_its_answers_and_one_on_dates_is_cleared_next_year(tmp_path):
    path = with_sheets(
        tmp_path,
        Claims=CLEAN.claims.assign(**{"Valuation date": CLEAN.claims["Valuation date"].str[:4]}),
        Summary=[["Data as at 30 June 2023"]],
    )
    xs.analyse(path, simulations=0).save(tmp_path / "ours.xlsx")
    book = openpyxl.load_workbook(tmp_path / "ours.xlsx")
    links = [cell.hyperlink.location for row in book["Reading"].iter_rows() for cell in row if cell.hyperlink]
    assert links == [f"'Mapping'!{mapping_row(book, 'last_months=12')[6].coordinate}"]
    mapping_row(book, "last_months=6")[6].value = "yes"
    book.save(tmp_path / "answered.xlsx")
    assert reading(tmp_path / "answered.xlsx")().triangles.last_months == 6
    assert reading(tmp_path / "answered.xlsx", last_months=9)().triangles.last_months == 9
    renewed = runs.gather(tmp_path / "answered.xlsx", {"submission": with_sheets(tmp_path)}, {}).case()
    assert (renewed.triangles.last_months, renewed.warnings[0].code) == (12, "settings-cleared")

    mapping_row(book, "last_months=12")[6].value = "yes"
    book.save(tmp_path / "both.xlsx")
    assert "contradicts an answer above" in attempt(reading(tmp_path / "both.xlsx")).findings[0]


def test_a_role_is_kept_for_next_year_and_so_is_an_index_that_it_lacks(tmp_path, right_price):
    sheets = {"Premium": EXTRA["Fire premium"], "Other": CLEAN.exposure}
    xs.analyse(with_sheets(tmp_path, **sheets), mapping="contents!Other: exposure", simulations=0).save(
        tmp_path / "ours.xlsx"
    )
    renewed = runs.gather(
        tmp_path / "ours.xlsx",
        {"submission": with_sheets(tmp_path, **sheets, Index=None)},
        entries_of({"model": "poisson"}),
    ).case()
    assert (price_of(renewed), [finding.code for finding in renewed.warnings]) == (approx(right_price), ["table-kept"])


def test_the_premium_announced_for_another_programme_is_what_its_answer_gives(tmp_path):
    path = with_sheets(tmp_path, XL=EXTRA["Alternative"], Other=CLEAN.layers)
    first = xs.analyse(path, simulations=0)
    (question,) = (finding for finding in first.findings if finding.kind == "question")
    first.save(tmp_path / "ours.xlsx")
    for book in (path, tmp_path / "ours.xlsx"):
        answered = premium(xs.analyse(book, answers=[question.answers[1].text], simulations=0))
        assert f"the premium is {rounded(answered)}" in question


def test_a_refusal_to_price_comes_with_the_questions_that_may_have_caused_it(tmp_path):
    path = with_sheets(
        tmp_path, XL=CLEAN.layers.assign(Priority=[4e7, 4.04e7]), Other=CLEAN.layers.assign(Limit=[4e5, 5e7])
    )
    with pytest.raises(xs.InputError, match="Also to settle: Several tables give layers") as refusal:
        xs.analyse(path, simulations=0, priority=None, basis="fitted")
    assert any("contents!Other: layers" in answer.value for one in refusal.value.findings for answer in one.answers)


PREMIUMS, LAYERS = rows_of(CLEAN.exposure), rows_of(CLEAN.layers.assign(Layer=["L1", "L2"]).iloc[:, ::-1])
TURNED = list(map(list, zip(*LAYERS, strict=True)))
IN_THOUSANDS = CLEAN.claims.assign(Paid=CLEAN.claims["Paid"] / 1e3, Outstanding=CLEAN.claims["Outstanding"] / 1e3)
LAYOUTS = {
    "next year's premium apart": {"Premium": [*PREMIUMS[:-1], [], ["Estimate"], ["Year", "EPI"], PREMIUMS[-1]]},
    "other figures under the premiums": {"Premium": [*PREMIUMS, [], ["Policies", 1200], ["Tax", 0.02]]},
    "a total under the layers": {"XL": [*LAYERS, ["Total", None, 2.4e6]]},
    "an empty row between layers": {"XL": [*LAYERS[:2], [], LAYERS[2]]},
    "a column for each layer, and notes": {
        "XL": [TURNED[0], *TURNED[2:], [], ["Reinstatements: 3 @ 100% for L1"], ["L2: 1 reinstatement at 50%"]]
    },
    "layers under the listing": {"Claims": [*rows_of(CLEAN.claims), [], ["Programme"], *LAYERS], "XL": None},
    "last year's listing too": {"Old": CLEAN.claims[CLEAN.claims["Valuation date"] < "2023"]},
    "an as-if listing too": {"Other": [["As-if losses"], [], *rows_of(IN_THOUSANDS)]},
    "the unit on the cover": {"Claims": IN_THOUSANDS, "Cover": [["Amounts in EUR thousands"]]},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_what_the_workbook_shows_is_read_without_a_question(tmp_path, right_price, layout):
    case = reading(with_sheets(tmp_path, **LAYOUTS[layout]))()
    assert (price_of(case), case.warnings) == (approx(right_price), [])
