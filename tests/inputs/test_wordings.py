"""The same facts in other words and places. Each gives the clean result, with no answer."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from tests.support.answering import answers_needed, attempt
from tests.support.slips import SENT, YEARS
from tests.support.submissions import write_book
from xl_schnieper.api import runs
from xl_schnieper.inputs.layers.reader import terms_of

pytestmark = pytest.mark.slow

HEADINGS = ["Layer", "Limit", "Priority", "Reinstatements"]
LOW, HIGH = ["Layer 1", 5e5, 5e5, "3@100%"], ["Layer 2", 2e6, 1e6, "1@100%"]
PREMIUMS = [["Year", "GNPI"], *([year, SENT["exposure"][year]] for year in YEARS)]
CLAIMS, EPI = SENT["claims"], 61_500_000


@pytest.fixture
def reader(tmp_path):
    def of(**sheets):
        path = write_book(
            tmp_path / "s.xlsx", {"Claims": CLAIMS, "Premium": PREMIUMS, "XL": [HEADINGS, LOW, HIGH]} | sheets
        )
        return lambda answers=(): runs.gather(path, {}, {}, answers).case()

    return of


def term(case, name):
    return [terms_of(layer).get(name) for layer in case.layers]


@pytest.mark.parametrize(
    ("note", "name", "values"),
    [
        ("Layer 1 is subject to an annual aggregate deductible of EUR 250,000.", "aad", [25e4, 0]),
        ("* AAD 250k on the first layer only", "aad", [25e4, 0]),
        ("Note: an AAD of €250,000 applies to the 500k xs 500k layer", "aad", [25e4, 0]),
        ("(1) Layer 1: inner aggregate deductible 250,000 p.a.", "aad", [25e4, 0]),
        ("Layer 1: AAD 250k; Layer 2: AAD 1m", "aad", [25e4, 1e6]),
        ("Layer 1 AAD 250k, Layer 2 AAD 1m", "aad", [25e4, 1e6]),
        ("EUR 250,000 annual aggregate deductible on Layer 1", "aad", [25e4, 0]),
        ("Franchise annuelle de 250 000 € sur la tranche 1", "aad", [25e4, 0]),
        ("Für den 1. Layer gilt ein Jahresselbstbehalt von 250.000 EUR", "aad", [25e4, 0]),
        ("La primera capa tiene un deducible agregado anual de 250.000 €", "aad", [25e4, 0]),
        ("Franchigia aggregata annua di EUR 250.000 sulla prima fascia", "aad", [25e4, 0]),
        ("Recoveries under Layer 2 are limited to EUR 3,000,000 in the aggregate", "aal", [None, 3e6]),
        ("Layer 2: annual aggregate limit 3 Mio", "aal", [None, 3e6]),
        ("Brokerage 10% on all layers", "expenses", [0.1, 0.1]),
        ("Brokerage: 10% (nil on reinstatements)", "expenses", [0.1, 0.1]),
        ("Courtage : 7,5 %", "expenses", [0.075, 0.075]),
        ("No profit commission", "left out", [None, None]),
    ],
)
def test_a_term_in_a_note(reader, note, name, values):
    assert term(reader(XL=[HEADINGS, LOW, HIGH, [], [note]])(), name) == approx(values)


@pytest.mark.parametrize("note", ["AAD EUR 250,000", "Expiring AAD of Layer 1: 250,000"])
def test_a_note_that_leaves_a_doubt_is_asked_about_and_not_applied(reader, note):
    found = attempt(read := reader(XL=[HEADINGS, LOW, HIGH, [note]]))
    assert (term(found.case, "aad"), len(found.findings)) == ([0, 0], 1)
    assert attempt(read, found.findings[0].answers[:1]).findings == []


def test_a_note_that_names_no_layer_offers_each(reader):
    read = reader(XL=[HEADINGS, LOW, HIGH, [], ["Annual aggregate deductible: EUR 250,000"]])
    assert len(answers_needed(read, lambda case: term(case, "aad") == [0, 25e4])) == 1


@pytest.mark.parametrize(
    "sheets",
    [
        {"Cover": [["Renewal 2021"], ["Estimated premium income 2021: EUR 61.5m"]]},
        {"Cover": [["Cedant", "ABC"], ["EPI", EPI], ["Period", "12 months at 1 January 2021"]]},
        {"Cover": [["GNPI 2020", SENT["exposure"][2020]], ["GNPI 2021 (estimate)", EPI]]},
        {"Cover": [["EGNPI (EUR '000)", EPI / 1000]]},
        {"Cover": [["Assiette prévisionnelle 2021 : 61 500 000 €"]]},
        {"Cover": [["Ingresos de primas estimados", EPI]]},
        {"XL": [["Subject premium 2021", EPI], HEADINGS, LOW, HIGH]},
        {"XL": [HEADINGS, LOW, HIGH, ["EPI", EPI]]},
        {"XL": [[*HEADINGS, "EPI (m)"], [*LOW, 61.5], [*HIGH, None]]},
        {"XL": [[*HEADINGS, "GNPI 2020", "GNPI 2021"], [*LOW, 6e7, EPI], [*HIGH, 6e7, EPI]]},
        {"XL": [[*HEADINGS, "Premium"], [*LOW, EPI], [*HIGH, EPI]]},
    ],
)
def test_next_years_premium_wherever_it_stands(reader, sheets):
    case = reader(**sheets)()
    assert (case.triangles.next_exposure, len(case.layers), term(case, "offer")) == (EPI, 2, [None, None])


def test_a_slips_premium_that_disagrees_with_the_exposures_is_asked_about(reader):
    read = reader(Premium=[*PREMIUMS, [2021, 6.6e7]], Cover=[["EPI 2021", EPI]])
    assert read().triangles.next_exposure == 6.6e7
    assert len(answers_needed(read, lambda case: case.triangles.next_exposure == EPI)) == 1


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        (["Rate", "M&D"], ["2.5%", "1.2m"], {"offer": "2.5% on exposure", "minimum": 1.2e6}),
        (["Rate", "Deposit premium", "ROL"], [0.025, 1.2e6, 0.6], {"offer": "2.5% on exposure", "minimum": None}),
        (["Rate 2020", "Rate 2021"], [0.02, 0.025], {"offer": "2.5% on exposure"}),
        (["Expiring rate", "Rate"], [0.02, "tba"], {"offer": None}),
        (
            ["Premium"],
            ["M&D EUR 1,200,000 adjustable at 2.5% of GNPI"],
            {"offer": "2.5% on exposure", "minimum": 1.2e6},
        ),
        (["Min rate", "Max rate", "Loading"], [0.01, 0.04, "100/70"], {"swing": 100 / 70, "maximum": "4% on exposure"}),
        (["Rate"], ["100/70ths, minimum 1%, maximum 4%"], {"swing": 100 / 70, "minimum": "1% on exposure"}),
        (["Tasso", "Premio minimo", "Quota", "Spese"], ["2,5%", 1e6, "25%", "5%"], {"share": 0.25, "expenses": 0.05}),
        (["Plafond annuel", "Gastos"], [3e6, 0.05], {"aal": 3e6, "expenses": 0.05}),
        (["Index clause", "Payback", "Leader"], ["Yes", 3.2, "ABC Re"], {"offer": None}),
        (["Rate"], ["1% - 4%"], {"offer": None}),
    ],
)
def test_a_slips_columns_never_stop_the_run(reader, headings, cells, expected):
    case = reader(XL=[[*HEADINGS, *headings], [*HIGH[:3], "2 free", *cells]])()
    assert {name: term(case, name)[0] for name in expected} == expected


PART = round(SENT["exposure"][2020] * 0.75)


@pytest.mark.parametrize(
    "rows",
    [
        [["2020 (9 months)", PART]],
        [["2020 9M", PART]],
        [["Jan-Sep 2020", PART]],
        [["2020 (per 30.09.)", PART]],
        [["2020 to 30 September", PART]],
        [["2020 au 30/09/2020", PART]],
        [[2020, PART, "9 mois"]],
        [["2020*", PART], [], ["* nine months to 30 September"]],
        [[2020, PART], [], ["The premium for 2020 is for January to September only."]],
        [["2020 (9 months)", PART], ["2020 full year estimate", PART / 0.75]],
        [["2020 (estimate at 30.09.2020)", PART / 0.75]],
    ],
)
def test_a_premium_for_part_of_a_year(reader, rows):
    assert reader(Premium=[*PREMIUMS[:-1], *rows])().triangles.exposure[-1] == approx(PART / 0.75)


def test_a_small_last_premium_beside_claims_of_september_is_asked_about(reader):
    dates = [dt.date(year, *((9, 30) if year == 2020 else (12, 31))) for year in CLAIMS["Valuation year"]]
    claims = CLAIMS.drop(columns="Valuation year").assign(**{"Valuation date": dates})
    read = reader(Claims=claims, Premium=[*PREMIUMS[:-1], [2020, PART]])
    assert len(answers_needed(read, lambda case: case.triangles.exposure[-1] == approx(PART / 0.75))) == 1


WIDE = CLAIMS.pivot_table("Incurred", ["Claim", "Accident year"], "Valuation year").reset_index().replace(np.nan, None)
AS_IF = WIDE.copy()
AS_IF[list(YEARS)] = (WIDE[list(YEARS)].astype(float) * 1.2).replace(np.nan, None)
SHARE = (CLAIMS["Valuation year"] - CLAIMS["Accident year"] + 1).clip(upper=4) / 5
PAID = (CLAIMS["Incurred"] * SHARE).round()
KEYS = CLAIMS.drop(columns="Incurred")
FIRST = CLAIMS.groupby("Claim")["Valuation year"].transform("min")


def side_by_side(left, right, banners, keys_again):
    other = right if keys_again else right[list(YEARS)]
    top = [None] * (left.shape[1] + 1 + other.shape[1])
    top[0 if keys_again else 2], top[left.shape[1] + 1] = banners
    return [
        top,
        [*left, None, *other],
        *([*one, None, *two] for one, two in zip(left.to_numpy(), other.to_numpy(), strict=True)),
    ]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Claims": side_by_side(WIDE, AS_IF, ("Incurred", "Incurred as-if 2021"), False)},
        {"Claims": side_by_side(WIDE, AS_IF, (None, "Indexed to 2021"), False)},
        {"Claims": side_by_side(WIDE, AS_IF, ("Nominal", "As if"), True)},
        {"Claims": side_by_side(AS_IF, WIDE, ("Charge revalorisée (indice BT01)", "Charge nominale"), False)},
        {
            "Claims": CLAIMS.rename(columns={"Incurred": "Charge nominale"}).assign(
                **{"Charge revalorisée": 1.3 * CLAIMS["Incurred"]}
            )
        },
        {"Claims": KEYS.assign(**{"Importe actualizado": 1.3 * CLAIMS["Incurred"], "Importe": CLAIMS["Incurred"]})},
        {"Claims": KEYS.assign(Paid=PAID), "Reserves": KEYS.assign(Reserve=CLAIMS["Incurred"] - PAID).iloc[::-1]},
        {
            "Claims": None,
            "Paid": KEYS.assign(Amount=PAID),
            "Outstanding": KEYS.assign(Amount=CLAIMS["Incurred"] - PAID),
        },
        {
            "Claims": None,
            "Zahlungen": KEYS.assign(**{"Paid to date": PAID}),
            "OS": KEYS.assign(**{"O/S": CLAIMS["Incurred"] - PAID}),
        },
        {
            "Claims": CLAIMS.drop(columns="Valuation year").assign(
                Anmeldt=FIRST, Dev=CLAIMS["Valuation year"] - FIRST + 1
            )
        },
        {
            "Claims": CLAIMS.drop(columns="Valuation year").assign(
                Reported=FIRST, Dev=CLAIMS["Valuation year"] - CLAIMS["Accident year"]
            )
        },
        {"Claims": WIDE.rename(columns=lambda year: f"Sum_{year}" if year in YEARS else year)},
    ],
)
def test_the_same_claims_in_other_layouts(reader, sheets):
    clean = reader()().triangles
    sheets = {name: [["none"]] if content is None else content for name, content in sheets.items()}
    case = reader(**sheets)()
    assert np.array_equal(case.triangles.new, clean.new, equal_nan=True)
    assert case.portfolio.listing.histories.amount.sum() == CLAIMS["Incurred"].sum()


@pytest.mark.parametrize("named_by", [0, 1])
def test_fiscal_years_are_named_as_the_exposures_name_them(reader, named_by):
    claims = pd.DataFrame(
        {
            "Claim": CLAIMS["Claim"],
            "FY": [f"FY{year + named_by}" for year in CLAIMS["Accident year"]],
            "Date of loss": [
                dt.date(year + len(name) % 2, 2 if len(name) % 2 else 8, 1) for name, year, *_ in CLAIMS.to_numpy()
            ],
            "As at": [dt.date(year + 1, 3, 31) for year in CLAIMS["Valuation year"]],
            "Incurred": CLAIMS["Incurred"],
        }
    )
    clean = reader()().triangles
    data = reader(
        Claims=claims, Premium=[PREMIUMS[0], *([f"FY{year + named_by}", size] for year, size in PREMIUMS[1:])]
    )().triangles
    assert np.array_equal(data.new, clean.new, equal_nan=True)
    assert (data.exposure.tolist(), data.last_months) == (clean.exposure.tolist(), 12)
