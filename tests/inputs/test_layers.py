"""The programme as people write it."""

import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xl_schnieper as xs
from tests.support.data import TEMPLATES, example_rows, faults_of, write_csv
from xl_schnieper.inputs.case import read_case
from xl_schnieper.inputs.layers.reader import terms_of
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.model.pricing.layer import Layer

SPAN = ["priority", "limit"]


def case_of(layers, **settings):
    return read_case(
        dict(zip(("new", "dropped", "exposure"), example_rows(), strict=True)) | {"layers": layers},
        entries_of({"priority": "1m"} | settings),
    )


def read(layers):
    return case_of(layers).layers


@pytest.mark.parametrize(
    "rows",
    [
        [SPAN, [2e6, 3e6]],
        [["Limit", "Retention"], ["3m", "2 000 000"]],
        [["Limit (m)", "Priority (EUR m)"], [3, 2]],
        [["Programme 2026, in thousands"], [], [None, *SPAN], [None, "2000", "3,000.0"], [None, "Total", 3000]],
        [["Portée", "Priorité"], ["3 M€", "2 M€"]],
        [["Haftung", "Priorität"], ["3 Mio. EUR", "2.000.000,00"]],
        [["Priority", "2000k"], ["Limit", "3,000k"], ["AAD", "nil"], ["AAL", "-"]],
        [["layer"], ["3m xs 2m"]],
        [["name", *SPAN], ["A", "2m", "3m"], ["Total", "2m", "3m"]],
        [["limit", "aal"], ["€3m x €2m", "unlimited"]],
        [["name", *SPAN], ["3m xs 2m", "2m", None]],
        [["name", *SPAN], ["3 xs 2", "2m", "3m"]],
        [["priority", "share"], ["3,000,000 excess of 2,000,000", "100 %"]],
        [["3mxs2m"]],
        ["3M XS 2M"],
        pd.DataFrame({"priority": [2e6], "limit": [3e6], "aad": [math.nan]}),
        [{"priority": 2e6, "limit": 3e6}],
        {"priority": [2e6], "limit": [3e6]},
    ],
)
def test_one_layer_in_many_hands(rows):
    (layer,) = read(rows)
    assert (layer.priority, layer.limit, layer.aad, layer.cover, layer.share) == (2e6, 3e6, 0, math.inf, 1)


@pytest.mark.parametrize(
    ("cell", "rates", "thereafter"),
    [
        ("100%;50%", (1, 0.5), None),
        ("100 %, 50 %", (1, 0.5), None),
        ("100%,50%", (1, 0.5), None),
        ("100;50", (1, 0.5), None),
        ("0;50;100", (0, 0.5, 1), None),
        ("2@100%", (1, 1), None),
        ("2 x 62,5%", (0.625, 0.625), None),
        ("1 free, 1 at 100%", (0, 1), None),
        ("1@0%; 2@125%", (0, 1.25, 1.25), None),
        ("free;100%", (0, 1), None),
        ("2 free", (0, 0), None),
        (1.0, (1,), None),
        ("0%", (0,), None),
        (0, (), None),
        ("None", (), None),
        ("Free", (), 0),
        ("unlimited", (), 0),
        ("unlimited free", (), 0),
        ("1 free then unlimited @ 100%", (0,), 1),
        (None, (), 0),
    ],
)
def test_reinstatements(cell, rates, thereafter):
    (layer,) = read([[*SPAN, "reinstatements"], ["2m", "3m", cell]])
    assert (layer.reinstatements, layer.thereafter) == (rates, thereafter)


@pytest.mark.parametrize(
    ("heading", "cell", "place", "cure", "cured"),
    [
        ("reinstatements", 2, "row 2, column 3", "Write 2@100%", "2@100%"),
        ("reinstatements", "two", "row 2, column 3", "like 2@100%", "2@100%"),
        ("reinstatements", "2@3", "row 2, column 3", "like 2@100%", "2@100%"),
        ("reinstatements", "-100%", "row 2, column 3", "like 2@100%", "2@100%"),
        ("share", 25, "row 2, column 3", "like 25%", "25%"),
        ("share", 0, "row 2, column 3", "like 25%", "25%"),
        ("expenses", "100%", "row 2, column 3", "like 10%", "10%"),
        ("risk", 3, "row 2, column 3", "like 20%", "20%"),
        ("aad", "-1m", "row 2, column 3", "like 2000000 or 2m", "2m"),
        ("aad", "1,500m", "row 2, column 3", "in full", "1500000"),
        ("aad", "#REF!", "row 2, column 3", "enter the value", 0),
        ("aad", "50%", "row 2, column 3", "Enter a number", 1.5e6),
        ("aal", 0, "row 2, column 3", "Leave it blank", None),
        ("name", "5m xs 2m", "row 2, column 2", "Correct one", "3m xs 2m"),
        ("name", "Programme", "row 2, column 3", "its own", "Main"),
        ("reinstatments", "100%", "row 1, column 3", "Remove it", None),
        (None, "50%", "row 2, column 3", "Head its column", None),
    ],
)
def test_a_bad_term_names_its_cell_and_the_cure_works(heading, cell, place, cure, cured):
    (fault,) = faults_of(read, [[*SPAN, heading], ["2m", "3m", cell]])
    assert place in fault
    assert cure in fault
    assert read([[*SPAN, heading], ["2m", "3m", cured]])[0].span == "3m xs 2m"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([SPAN, ["2m", None]], "row 2, column 2: the layer has no limit"),
        ([SPAN, [2, 3]], "row 2, column 1: it attaches at 2, below the run's priority"),
        ([["layer"], ["0.003 xs 2m"]], "seems to lack its unit"),
        ([SPAN, ["2m", 3]], "seems to lack its unit"),
        ([[*SPAN, "aad"], ["2m", "3m", 1]], "seems to lack its unit"),
        ([SPAN, ["2m", "3m"], ["2m", "3m"]], "row 3, column 1: the name '3m xs 2m' is taken"),
        ([[*SPAN, "reinstatements"], ["2m", "unlimited", "1@100%"]], "nothing to reinstate"),
        ([[*SPAN, "deductible"], ["2m", "3m", "1m"]], "two columns give the priority"),
        ([["Priority", "2m", "x"], ["Limit", "3m", "5m"]], "row 1, column 3"),
        ([SPAN], "it has 0 layers"),
        ([["a", "b"], [1, 2]], "no layers were found"),
    ],
)
def test_bad_tables(rows, message):
    assert message in faults_of(read, rows)[0]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("Illimitées et gratuites", "unlimited free"),
        ("gratuites, illimitées", "unlimited free"),
        ("Unbegrenzt und prämienfrei", "unlimited free"),
        ("1 gratuite et 2 à 100 %", "1@0%; 2@100%"),
        ("Zwei Wiederauffüllungen zu 100 % pro rata capita", "2@100%"),
        ("1. zu 50%, 2. zu 100%", "1@50%; 1@100%"),
        ("dos al 100%", "2@100%"),
        ("due reintegri al 50%", "2@50%"),
        ("ilimitadas al 100%", "unlimited@100%"),
    ],
)
def test_reinstatements_in_the_words_of_other_markets(cell, text):
    assert read([[*SPAN, "reinstatements"], ["2m", "3m", cell]])[0].reinstatement_text == text


def test_reinstatements_are_known_by_their_values_and_brokerage_is_an_expense():
    (layer,) = read([[*SPAN, "Gjeninnsettelser", "Expenses", "Brokerage"], ["2m", "3m", "2 x 100 %", "5%", "10%"]])
    assert (layer.reinstatement_text, round(layer.expenses, 9)) == ("2@100%", 0.15)


def test_what_is_not_used_is_said():
    rows = [[*SPAN, "aal", "reinstatements", "Contact"], ["2m", "3m", "9m", "1@100%", "Us"], ["Terms as per the slip"]]
    text = " ".join(case_of(rows).triangles.warnings)
    assert all(part in text for part in ("'Contact' is not a term", "row 3, column 1", "give only 6,000,000"))


def test_amounts_among_the_settings_take_the_same_suffixes():
    assert case_of(None, priority="750k; 1,5m", next_exposure="2 Mio").settings.priority == (750_000, 1_500_000)


def test_shares_in_points_need_the_heading_to_say_so():
    assert [one.share for one in read([[*SPAN, "Share (%)"], ["2m", "3m", 25], ["5m", "5m", 1]])] == [0.25, 0.01]
    assert [one.share for one in read([[*SPAN, "Share (%)"], ["2m", "3m", 0.25], ["5m", "5m", 1]])] == [0.25, 1]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files(tmp_path, delimiter, encoding):
    rows = [["name", *SPAN, "reinstatements"], ["Première", "2m", "3m", "100%;50%;25%;25%"], ["B", "5m", "5m", "free"]]
    assert read(write_csv(tmp_path / "layers.csv", rows, encoding, delimiter=delimiter)) == read(rows)


@given(
    st.builds(
        Layer,
        priority=st.integers(10**6, 10**8).map(float),
        limit=st.integers(10**6, 10**8).map(float),
        aad=st.sampled_from([0.0, 1e6]),
        reinstatements=st.lists(st.sampled_from([0.0, 0.5, 0.625, 1.0, 2.0]), max_size=5).map(tuple),
        thereafter=st.sampled_from([None, 0.0, 1.0]),
        share=st.floats(0.01, 1),
        name=st.sampled_from(["", "=1+1", "Top layer of all", "Total cover"]),
    )
)
def test_terms_read_back_as_written(layer):
    terms = terms_of(layer)
    assert read([list(terms), list(terms.values())]) == (layer,)


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        ("α = 1,8", {"alpha": 1.8}),
        ("beta=700k, xi=0.5", {"xi": 0.5, "beta": 7e5}),
        ("xi=-0.1 beta=7e5", {"xi": -0.1, "beta": 7e5}),
        ({"mu": 13, "sigma": 1.2}, {"mu": 13, "sigma": 1.2}),
    ],
)
def test_severity_parameters(text, parameters):
    assert dict(case_of(None, severity_parameters=text).settings.severity_parameters) == parameters


@pytest.mark.parametrize("text", ["1.8", "xi=0.5", "alpha=0", "alpha=1; xi=2", "alpha=", "alpha=2; alpha=3"])
def test_bad_severity_parameters(text):
    assert faults_of(case_of, None, severity_parameters=text)[0].startswith("Severity parameters: ")


def test_a_fault_in_one_term_casts_no_doubt_on_the_others():
    layers = pd.DataFrame({"Limit": ["about 1m"], "Priority": ["1m"], "Rate": ["2.5%"], "Minimum premium": ["2m"]})
    with pytest.raises(xs.InputError) as refusal:
        xs.analyse(TEMPLATES / "pricing.xlsx", layers=layers)
    assert "row 2, column 1" in str(refusal.value)
    assert "Rate" not in str(refusal.value)
