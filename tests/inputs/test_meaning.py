"""What a listing means, where the cases and the random layouts do not reach."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest

import xl_schnieper as xs
from tests.inputs.test_cases import CASES, LISTING
from tests.support.data import INSURER, faults_of, needs_insurer, quietly, write_csv

EXPOSURE = dict.fromkeys(range(2021, 2026), 100)
RIGHT = np.array([LISTING["new"], LISTING["dropped"]], dtype=float)
CONTROL = pd.read_csv(CASES / "control/claims.csv").set_axis(["Claim", "AY", "Valuation", "Incurred"], axis=1)
YEAR = CONTROL["Valuation"].str[:4].astype(int)
CHANGES = CONTROL["Incurred"] - CONTROL.groupby("Claim")["Incurred"].shift(fill_value=0)
LAG = YEAR - CONTROL["AY"]


def read(claims, exposure=EXPOSURE, priority=500_000, **settings):
    return quietly(xs.triangles_from_listing, claims, exposure, priority, **settings)


def is_right(data):
    return np.array_equal((data.new, data.dropped), RIGHT, equal_nan=True)


def control(drop=(), **columns):
    return CONTROL.assign(**columns).drop(columns=list(drop))


def twice(first, second):
    return pd.concat([first, second]).sort_index(kind="stable").reset_index(drop=True)


def dated(text, later=0):
    return control(Valuation=(YEAR + later).map(text.format))


def halves(name):
    return twice(*(control(**{name: part}, Incurred=CONTROL["Incurred"] / 2) for part in "AB"))


SHOWN = {
    "a heading of movements": control(["Incurred"], **{"Veränderung Aufwand": CHANGES}),
    "payments of the year": control(["Incurred"], **{"Paid in year": CHANGES, "Reserve": 0}),
    "all amounts as movements": control(["Incurred"], **{"Paid movement": 10, "Reserve movement": CHANGES - 10}),
    "gross beside net": control(["Incurred"], **{"Net incurred": 5, "Gross incurred": CONTROL["Incurred"]}),
    "last year's beside this year's": control(**{"Prior incurred": 9e6, "Date reported": 44000, "Paid date": 45000}),
    "components": control(["Incurred"], **{"Indemnity incurred": CONTROL["Incurred"] - 9e4, "Medical incurred": 9e4}),
    "claim amount": control(["Incurred"], **{"Claim amount": CONTROL["Incurred"]}),
    "covers": halves("Coverage"),
    "times of day": twice(dated("{}-12-31 17:00"), dated("{}-12-31 09:30").assign(Incurred=1)),
    "months": dated("Dec-{}"),
    "French quarters": dated("T4 {}"),
    "periods like 202112": dated("{}12"),
    "1 January as a year's label": dated("{}-01-01"),
    "mid January": dated("{}-01-15", 1),
    "30 September every year": dated("{}-09-30"),
    "treaty years at 1 July": dated("01/07/{}", 1).assign(AY=CONTROL["AY"].map(lambda year: f"{year}-{year + 1}")),
    "underwriting years at 31 March": dated("{}-03-31", 1).rename(columns={"AY": "Year of account"}),
    "development quarters": control(["Valuation"], **{"Development quarter": 4 * LAG + 4}),
    "quarters without a word": twice(*(control(["Valuation"], Dev=4 * LAG + quarter) for quarter in (3, 4))),
    "accident quarters": control(["Valuation"], AY=CONTROL["AY"].map("{}Q3".format), **{"Dev quarter": 4 * LAG + 2}),
    "development years from 1": control(["Valuation"], Dev=LAG + 1),
    "grouped by year": control(AY=CONTROL["AY"].mask(CONTROL["AY"].duplicated()))[
        ["AY", "Claim", "Valuation", "Incurred"]
    ],
    "tables by date": {year: rows.reset_index(drop=True) for year, rows in control(["Valuation"]).groupby(YEAR)},
    "files with their own headings": [
        rows.reset_index(drop=True)
        .rename(columns={"Claim": "Claim ref"} if year % 2 else {})
        .iloc[:, :: 1 if year % 2 else -1]
        for year, rows in CONTROL.groupby(YEAR)
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SHOWN)
def test_what_the_listing_shows_is_read_without_a_word(name):
    data = read(SHOWN[name])
    assert (is_right(data), data.warnings) == (True, ())


FALLEN = CONTROL["Incurred"] < 300_000
LATE = CONTROL["Claim"].isin(["L-13", "L-32"])
UNSURE = {
    "movements": (control(Incurred=CHANGES), "movements, not positions", "yes"),
    "equal parts": (halves("Heads"), "are repeated in", "sum"),
    "blank amounts": (control(Incurred=CONTROL["Incurred"].mask(FALLEN)), "blank amount", "nil"),
    "closed": (
        control(Incurred=CONTROL["Incurred"].mask(FALLEN), Status=FALLEN.map({True: "Closed", False: "Open"})),
        "closed",
        "nil",
    ),
    "today's status": (control(Status="Closed")[~FALLEN], "no longer listed", "nil"),
    "wide blanks": (
        CONTROL[~FALLEN].pivot_table("Incurred", ["Claim", "AY"], "Valuation").reset_index(),
        "no longer listed",
        "nil",
    ),
    "no unit": (control(Incurred=CONTROL["Incurred"] / 1000), "may be in thousands", "1000"),
    "expenses": (control(Incurred=CONTROL["Incurred"] - 1e5, ALAE=1e5), "ALAE", "incurred=Incurred+ALAE"),
    "underwriting": (control(UWY=CONTROL["AY"], AY=CONTROL["AY"] + LATE), "underwriting", "accident=UWY"),
    "events": (
        halves("Claim").assign(
            Claim=lambda rows: rows["Claim"] + twice(CONTROL, CONTROL)["Claim"], Event=twice(CONTROL, CONTROL)["Claim"]
        ),
        "event",
        "event",
    ),
    "31 March": (dated("{}-03-31", 1), "first half of the year", "93"),
    "updates": (twice(dated("{}-12-15").assign(Incurred=4e5), dated("{}-12-15")), "several amounts on one day", "last"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNSURE)
def test_a_doubt_is_named_and_its_cure_gives_the_right_triangles(name):
    claims, cause, cure = UNSURE[name]
    claims = claims.reset_index(drop=True)
    (warning,) = [warning for warning in read(claims).warnings if "To settle it" in warning]
    setting, *values = re.search(r'set ([\w ]+) to "(.*)" or "(.*)"\.$', warning).groups()
    assert cause in warning
    assert cure in values
    data = read(claims, **{setting.lower().replace(" ", "_"): cure})
    assert is_right(data)
    assert not any("To settle it" in warning for warning in data.warnings)


REFUSED = {
    "parts": (
        twice(control(Incurred=1), control(Incurred=CONTROL["Incurred"] - 1)),
        "Repeats to sum",
        {"repeats": "sum"},
    ),
    "updates": (twice(control(Incurred=1), CONTROL), "to last", {"repeats": "last"}),
    "undated tables": (
        [rows.reset_index(drop=True) for _, rows in control(["Valuation"]).groupby(YEAR)],
        "Valuations",
        {"valuations": range(2021, 2025)},
    ),
    "a reference left out": (
        control(Claim=CONTROL["Claim"].mask(CONTROL.index == 2)),
        "Fill down",
        {"fill_down": "yes"},
    ),
    "day or month": (
        twice(dated("11/12/{}").assign(Incurred=1), dated("12/11/{}")),
        "Date order",
        {"date_order": "mdy"},
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_a_cure_that_works(name):
    claims, cure, settings = REFUSED[name]
    assert cure in faults_of(read, claims)[0]
    assert is_right(read(claims, **settings))


def test_exposures_by_underwriting_year_choose_that_column():
    exposure = [["Underwriting year", "Premium"], *map(list, EXPOSURE.items())]
    data = read(UNSURE["underwriting"][0], exposure)
    assert (is_right(data), data.warnings) == (True, ())


def test_dates_of_loss_fall_into_the_treaty_years_of_the_exposures():
    claims = dated("{}-06-30", 1).assign(AY=[dt.date(year + 1, 2, 1) for year in CONTROL["AY"]])
    assert is_right(read(claims, {f"{year}/{year % 100 + 1}": 100 for year in EXPOSURE}))


def test_a_priority_in_the_listings_own_unit_is_left_alone():
    data = read(control(["Incurred"], **{"Incurred £000": CONTROL["Incurred"] / 1000}), priority=500)
    assert (is_right(data), data.warnings) == (True, ())


def test_sheets_with_the_same_valuations_are_not_joined_unasked(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "claims.xlsx") as book:
        CONTROL.to_excel(book, sheet_name="Gross", index=False)
        control(Claim=CONTROL["Claim"] + "n").to_excel(book, sheet_name="Net", index=False)
    assert "several sheets (Gross, Net)" in faults_of(read, path)[0]
    assert is_right(read(f"{path}#Gross"))


def test_a_fault_names_its_own_file(tmp_path):
    paths = [tmp_path / f"{year}.csv" for year in range(2021, 2025)]
    for path, (_, rows) in zip(
        paths, control(["Valuation"]).astype(str).replace("920000", "#REF!").groupby(YEAR), strict=True
    ):
        rows.to_csv(path, index=False)
    assert faults_of(read, paths)[0].startswith(f"{paths[2]}, row 5, column 3: it holds the error value")
    paths[2].write_text("")
    assert any("no valuation for 2023" in warning for warning in read([*paths[:2], paths[3]]).warnings)


def test_years_written_over_the_middle_of_their_columns(tmp_path):
    rows = [
        [None, None, None, 2021, None, 2022],
        ["Claim", "AY", *["Paid", "Reserve"] * 2],
        ["A", 2021, 1, 600, 700, 1],
    ]
    assert read(write_csv(tmp_path / "claims.csv", rows), priority=650).new[0].tolist() == [0, 1]


@pytest.mark.slow
@needs_insurer
def test_the_insurers_listing_raises_no_question_until_it_is_cut():
    tables = {"exposure": INSURER / "exposure.csv", "next_exposure": 1}
    assert read(INSURER / "claims.csv", **tables).warnings == ()
    listed = pd.read_csv(INSURER / "claims.csv")
    every_year = listed.pivot_table("incurred", ["claim", "accident_year"], "valuation_year").ffill(axis=1)
    every_year = every_year.stack().dropna().rename("incurred").reset_index()
    cut = read(every_year[every_year["incurred"] > 500_000].reset_index(drop=True), **tables)
    assert (np.nansum(cut.new), np.nansum(cut.dropped)) == (452, 177)
    assert "no longer listed" in cut.warnings[0]
    changes = listed.assign(incurred=listed.groupby("claim")["incurred"].diff().fillna(listed["incurred"]))
    moved = read(changes.drop(columns=["paid", "outstanding"]), **tables)
    assert (np.nansum(moved.new), np.nansum(moved.dropped)) == (452, 177)
