import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import INSURER, faults_of, needs_insurer, quietly
from tests.support.effort import some_of

HEADER = ["claim", "accident_year", "valuation_year", "incurred"]
ROWS = [
    ["A", 2020, 2020, 150],
    ["A", 2020, 2021, 100],
    ["A", 2020, 2022, 130],
    ["B", 2020, 2021, 300],
    ["C", 2022, 2022, 101],
]
EXPOSURE = {2020: 1, 2021: 1, 2022: 1, 2023: 1}
NEW = [[1, 1, 1], [0, 0, np.nan], [1, np.nan, np.nan]]


def read(rows, exposure=EXPOSURE, priority=100, **settings):
    return quietly(xs.triangles_from_listing, rows, exposure, priority, **settings)


def wide(long, heading, *, by_age=False, fill=None):
    table = long.pivot_table("incurred", ["claim", "accident_year"], "valuation_year")
    table = table.reindex(columns=range(table.columns.min(), table.columns.max() + 1)).ffill(axis=1)
    if by_age:
        cells = table.stack().dropna().rename("amount").reset_index()
        table = cells.assign(age=cells.valuation_year - cells.accident_year).pivot_table(
            "amount", ["claim", "accident_year"], "age"
        )
    return (table if fill is None else table.fillna(fill)).rename(columns=heading).reset_index()


FORMS = {
    "shuffled": lambda long: long.sample(frac=1, random_state=1),
    "French, with dates": lambda long: pd.DataFrame(
        {
            "N° de sinistre": long.claim,
            "Date de survenance": long.accident_year.map("17/03/{}".format),
            "Date d'inventaire": long.valuation_year.map("31/12/{}".format),
            "Charge totale (€)": long.incurred,
        }
    ),
    "German, in parts": lambda long: pd.DataFrame(
        {
            "SCHADEN-NR.": long.claim,
            "Anfalljahr": long.accident_year,
            "Stichtag": long.valuation_year.map(lambda year: dt.date(year, 12, 31)),
            "Zahlungen": 40,
            "Rückstellung": long.incurred - 40,
        }
    ),
    "long by development year": lambda long: long.assign(dev=long.valuation_year - long.accident_year + 1).drop(
        columns="valuation_year"
    ),
    "wide by year": lambda long: wide(long, int),
    "wide by date": lambda long: wide(long, "31.12.{}".format, fill=0),
    "wide with a measure": lambda long: wide(long, "Incurred {}".format),
    "wide from 0": lambda long: wide(long, int, by_age=True),
    "wide from 1, zero-filled": lambda long: wide(long, lambda age: f"Dev {age + 1}", by_age=True, fill=0),
    "wide in months": lambda long: wide(long, lambda age: 12 * age + 12, by_age=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_triangles(form):
    data = read(FORMS[form](pd.DataFrame(ROWS, columns=HEADER)).reset_index(drop=True))
    np.testing.assert_array_equal(data.new, NEW)
    assert data.dropped[0].tolist() == [0, 1, 0]


@pytest.mark.slow
@needs_insurer
@pytest.mark.parametrize("form", some_of(FORMS))  # each is tried on a small listing above
def test_the_insurers_listing_in_every_form(form, tmp_path):
    FORMS[form](pd.read_csv(INSURER / "claims.csv")[HEADER]).to_csv(
        path := tmp_path / "claims.csv", index=False, sep=";"
    )
    data = read(path, INSURER / "exposure.csv", 500_000, index=INSURER / "index.csv", next_exposure=375e6)
    assert (np.nansum(data.new), np.nansum(data.dropped)) == (752, 300)
    assert xs.fit_counts(data).next_year_mean == approx(16.2078, abs=5e-5)


histories = st.lists(
    st.tuples(
        st.integers(2015, 2020),
        st.dictionaries(st.integers(0, 5), st.sampled_from([-5, 0, 99, 100, 101, 400]), min_size=1),
    ),
    max_size=12,
)


@pytest.mark.slow
@given(
    claims=histories,
    first_valuation=st.integers(2015, 2019),
    inflation=st.sampled_from([0, 0.05]),
    amounts=st.booleans(),
)
def test_triangles_agree_with_a_claim_by_claim_count(claims, first_valuation, inflation, amounts):
    claims = [(2015, {0: 1}), *claims]
    rows = [
        [f"c{k}", year, year + age, amount] for k, (year, moves) in enumerate(claims) for age, amount in moves.items()
    ]
    layer = {"model": "amounts", "limit": 200} if amounts else {}
    data = read(
        [HEADER, *rows],
        dict.fromkeys(range(2015, 2021), 1),
        valuation_year=2020,
        first_valuation=first_valuation,
        inflation=inflation,
        **layer,
    )
    new, dropped, level = np.zeros((3, 6, 6))
    for year, moves in claims:
        amount = before = 0
        for age in range(2021 - year):
            amount = moves.get(age, amount)
            excess = amount * (1 + inflation) ** (2021 - year) - 100
            now = min(max(excess, 0), 200) if amounts else int(excess > 0)
            level[year - 2015, age] += now
            new[year - 2015, age] += 0 if before else now
            dropped[year - 2015, age] += before - now if before else 0
            before = now
    known = (data.calendar >= first_valuation) & (data.calendar <= 2020)
    observed = known & ((data.calendar > first_valuation) | (np.arange(6) == 0))
    for found, counted, cells in (
        (data.new, new, observed),
        (data.dropped, dropped, observed),
        (data.cumulative, level, known),
    ):
        np.testing.assert_allclose(found, np.where(cells, counted, np.nan), atol=1e-4)


def test_claims_open_at_a_late_first_valuation_are_opening_stock():
    data = read([HEADER, *ROWS[1:]])
    np.testing.assert_array_equal(data.new[0], [np.nan, np.nan, 1])
    np.testing.assert_array_equal(data.cumulative[0], [np.nan, 1, 2])
    assert any("Valuations begin in 2021" in warning for warning in data.warnings)


def test_revaluation_and_the_reporting_threshold():
    data = read([HEADER, *ROWS], index={2020: 100, 2021: 110, 2022: 120, 2023: 121}, threshold=95)
    assert data.new[0].tolist() == [1, 1, 0]
    assert any("above the priority of 100 in 2020-2021" in warning for warning in data.warnings)
    assert "no index for year 2023" in faults_of(read, [HEADER, *ROWS], index={2020: 100, 2021: 110, 2022: 120})[0]


def test_rounding_does_not_lift_a_claim_above_the_priority():
    rows = [["claim", "ay", "valuation", "paid", "os"], ["A", 2020, 2020, 0.1, 0.2]]
    assert read(rows, priority=0.3).new.tolist() == [[0]]


def test_every_row_left_out_is_counted():
    extra = [
        [],
        ROWS[0],
        HEADER,
        ["B", 2020, 2022, None],
        ["B", 2020, 2023, 1],
        ["a ", 2020, "30.06.2021", 999],
        ["Total", None, None, 781],
        ["Prepared in March"],
    ]
    results = xs.analyse(
        claims=[["Large losses"], HEADER, *ROWS, *extra],
        exposure=EXPOSURE,
        priority=100,
        valuation_year=2022,
        simulations=0,
    )
    np.testing.assert_array_equal(results.fit.triangles.new, NEW)
    assert list(results.to_dict()["listing"]["left_out"].values()) == [1] * len(extra)


def test_contradictions_name_their_rows():
    wrong = [
        ["A", 2020, 2021, 90],
        ["B", 2021, 2022, 5],
        ["D", 2022, 2021, 5],
        ["E", 2022, 2022, "#REF!"],
        [None, 2022, 2022, 5],
    ]
    found = "\n".join(faults_of(read, [HEADER, *ROWS, *wrong]))
    assert "row 7, column 3: claim 'A' is 90 at valuation 2021 here, and 100 in row 3" in found
    assert "row 8, column 2: claim 'B' has accident year 2021 here, and 2020 in row 5" in found
    assert "row 9, column 3: claim 'D' is valued in 2021, before its accident year 2022" in found
    assert "row 10, column 4: it holds the error value #REF!" in found
    assert "row 11, column 1: the claim has no reference" in found


def test_claims_without_exposure_are_refused_until_left_out():
    exposure = {2021: 1, 2022: 1}
    assert "accident year 2020 has claims" in faults_of(read, [HEADER, *ROWS], exposure)[0]
    assert read([HEADER, *ROWS], exposure, first_year=2021).latest.tolist() == [0, 1]


def test_the_user_can_name_the_columns():
    rows = [["Nr", "When", "Seen", "Gross"], *ROWS]
    assert "read by their values" in " ".join(read(rows).warnings)
    columns = {"claim": "nr", "accident": "B", "valuation": "Seen", "incurred": "Gross"}
    np.testing.assert_array_equal(read(rows, columns=columns).new, NEW)


def test_wide_paid_and_outstanding_under_banners():
    rows = [
        [None, None, "Paid", None, "Outstanding"],
        ["Claim", "AY", 2020, 2021, 2020, 2021],
        ["A", 2020, 10, 60, 95, 30],
    ]
    assert read(rows).cumulative[0].tolist() == [1, 0]


def test_dates_within_a_year():
    rows = [HEADER, ["A", 2020, "03/04/2020", 500], ["A", 2020, "04/03/2020", 5]]
    assert "day or the month first" in faults_of(read, rows)[0]
    data = read([*rows, ["B", 2020, "30/06/2020", 5]])
    assert data.new.tolist() == [[1]]
    assert any("in month 6 of 2020" in warning for warning in data.warnings)
