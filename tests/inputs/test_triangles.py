"""An untidy triangle gives the clean one's result, or a message that names the place."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest

import xl_schnieper as xs
from tests.support.data import EXAMPLES, TABLES, TEMPLATES, example_rows, faults_of, quietly, write_csv
from xl_schnieper.inputs.triangles.values import triangle_cells


def dated():
    return [[table[0], *([2014 + row[0], *row[1:]] for row in table[1:])] for table in example_rows()]


def headed(*headings):
    return lambda rows: [[rows[0][0], *headings], *rows[1:]]


def cells(change):
    return lambda rows: [rows[0], *([row[0], *map(change, row[1:])] for row in rows[1:])]


def with_totals(rows):
    body = [[*row, sum(filter(None, row[1:]))] for row in rows[1:]]
    return [
        [*rows[0], "TOTAL"],
        *body,
        ["Summe", *(sum(filter(None, column)) for column in list(zip(*body, strict=True))[1:])],
    ]


def by_calendar(rows):
    return [
        ["AY", *(row[0] for row in rows[1:])],
        *([row[0], *[None] * k, *row[1 : 7 - k]] for k, row in enumerate(rows[1:])),
    ]


BOTH = {
    "titles and gaps": lambda rows: [
        ["Motor XL"],
        ["Valuation", 2020],
        [],
        *([None, *row] for row in rows[:3]),
        [],
        *([None, *row] for row in rows[3:]),
        ["Source: cedant"],
    ],
    "totals": with_totals,
    "unlabelled total": lambda rows: [*rows, [None, *with_totals(rows)[-1][1:-1]]],
    "newest first": lambda rows: [rows[0], *rows[:0:-1]],
    "from zero": headed(0, 1, 2, 3, 4, 5),
    "months": headed(12, 24, 36, 48, 60, 72),
    "worded periods": headed("N", "N+1", "N+2", "N+3", "N+4", "N+5"),
    "worded years": lambda rows: [rows[0], *([f"AY {row[0]:.0f}", *row[1:]] for row in rows[1:])],
    "dates": lambda rows: [rows[0], *([dt.date(int(row[0]), 1, 1), *row[1:]] for row in rows[1:])],
    "blank corner": lambda rows: [[None, *rows[0][1:]], *rows[1:]],
    "a column before the years": lambda rows: [["Line", *rows[0]], *(["Motor", *row] for row in rows[1:])],
    "calendar": by_calendar,
    "zeros in the future": cells(lambda cell: cell or 0),
    "n/a in the future": cells(lambda cell: "n/a" if cell is None else cell),
    "text and dashes": cells(lambda cell: "-" if cell == 0 else cell and f"\xa0{cell:.0f} "),
    "blank zeros": cells(lambda cell: cell or None),
    "spare periods": lambda rows: [[*rows[0], 7, 8], *rows[1:]],
    "no periods": lambda rows: rows[1:],
    "no years": lambda rows: [row[1:] for row in rows],
    "no labels": lambda rows: [row[1:] for row in rows[1:]],
}
DROPPED = {
    "no first column": lambda rows: [[row[0], *row[2:]] for row in rows],
    "no first column or last row": lambda rows: [[row[0], *row[2:]] for row in rows[:-1]],
    "blank first column": lambda rows: [rows[0], *([row[0], None, *row[2:]] for row in rows[1:])],
    "newest first": BOTH["newest first"],
    "from zero": BOTH["from zero"],
    "calendar": by_calendar,
}
EXPOSURE = {
    "a row": lambda rows: list(zip(*rows, strict=True)),
    "shuffled": lambda rows: [rows[0], *rows[3:], *rows[1:3]],
    "an older year": lambda rows: [rows[0], [2014, 999], *rows[1:]],
    "title and total": lambda rows: [["Exposure 2021"], *rows, ["Total", 252]],
    "years second": lambda rows: [row[::-1] for row in rows],
    "among other figures": lambda rows: [
        ["Year", "Policies", "Premium"],
        *([year, 1, value] for year, value in rows[1:]),
    ],
    "no heading": lambda rows: rows[1:],
    "no years": lambda rows: [row[1:] for row in rows],
    "currency": lambda rows: [rows[0], *([year, f"{value:.0f},00 €"] for year, value in rows[1:])],
}


def assert_same(data, clean):
    for name in ("new", "dropped", "exposure", "next_exposure"):
        np.testing.assert_array_equal(getattr(data, name), getattr(clean, name))


@pytest.mark.slow
@pytest.mark.parametrize("as_files", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        *(pytest.param((change, change, list), id=name) for name, change in BOTH.items()),
        *(pytest.param((list, change, list), id=f"D {name}") for name, change in DROPPED.items()),
        *(pytest.param((list, list, change), id=f"E {name}") for name, change in EXPOSURE.items()),
    ],
)
def test_untidy_tables(changes, as_files, second, tmp_path):
    tables = [change(rows) for change, rows in zip(changes, dated(), strict=True)]
    if as_files:
        tables = [write_csv(tmp_path / f"{name}.csv", rows) for name, rows in zip(TABLES, tables, strict=True)]
    assert_same(quietly(xs.triangles, *tables), second)


@pytest.mark.parametrize("name", ["calendar", "no periods", "no years", "no labels", "newest first", "totals"])
def test_years_numbered_like_periods(name, second):
    new, dropped, exposure = example_rows()
    assert_same(xs.triangles(BOTH[name](new), BOTH[name](dropped), exposure), second)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
def test_data_frames(options, second):
    assert_same(xs.triangles(*(pd.read_csv(EXAMPLES / "negbin" / f"{name}.csv", **options) for name in TABLES)), second)


def test_arrays_our_own_tables_and_c_in_place_of_d(second):
    assert_same(xs.triangles(second.new, second.dropped, second.exposure, next_exposure=50), second)
    exposure = pd.Series([*second.exposure, 50], range(1, 8))
    assert_same(xs.triangles(second.table("new"), exposure=exposure, cumulative=second.table()), second)


def test_a_blank_above_the_diagonal_is_a_zero_with_a_warning():
    new, dropped, exposure = example_rows()
    new[1][6] = None
    with pytest.warns(xs.DataWarning, match=r"1 blank cell above the diagonal read as zero \(row 2 column 7\)"):
        assert xs.triangles(new, dropped, exposure).new[0, 5] == 0


def test_the_diagonal_does_not_move_to_where_the_claims_end():
    data = xs.triangles([[1, 1, 0], [1, 0, 0], [0, 0, 0]], np.zeros((3, 3)), [1, 1, 1, 1])
    assert data.observed.sum(axis=1).tolist() == [3, 2, 1]


def test_trapezoids():
    new, dropped, exposure = dated()
    assert xs.triangles(new[:4], dropped[:4], exposure).latest_period.tolist() == [5, 4, 3]
    narrow = [[row[:4] for row in table] for table in (new, dropped)]
    assert xs.triangles(*narrow, exposure).latest_period.tolist() == [2, 2, 2, 2, 1, 0]
    both = [table[:6] for table in narrow]
    assert "below the latest diagonal" in faults_of(xs.triangles, *both, exposure)[0]
    assert xs.triangles(*both, exposure, valuation_year=2020).latest_period.tolist() == [2, 2, 2, 2, 1]


def test_every_fault_is_listed_at_once_with_its_place():
    new, dropped, exposure = example_rows()
    new[1][2], new[2][1], new[3][2], new[6][3], new[5][6] = 2.5, -3, "many", 4, "#N/A"
    dropped[4][2], dropped[5][1] = 28, 1
    exposure[6][1] = 0
    found = faults_of(xs.triangles, new, dropped, exposure, seed=-1)
    expected = [
        "new, row 2, column 3: N is 2.5, not a whole number",
        "new, row 3, column 2: N is -3, below zero",
        "new, row 4, column 3: 'many' is not a number",
        "new, row 7, column 4: 4 stands below the latest diagonal",
        "new, row 6, column 7: it holds the error value #N/A",
        "dropped, row 5, column 3: D is 28, but only 27 stood above the priority",
        "dropped, row 6, column 2: D is 1 in the first period",
        "exposure, row 7, column 2: accident year 6 has claims but no exposure",
        "seed: '-1' cannot be used",
    ]
    assert [[fault.startswith(start) for fault in found].count(True) for start in expected] == [1] * len(found)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ((list, lambda rows: [row[:-1] for row in rows], list), "periods 1 to 5, but new has"),
        ((list, lambda rows: rows[:-1], list), "years 2015 to 2019"),
        ((lambda rows: rows[:3] + rows[4:], list, list), "accident year 2017 is missing"),
        ((lambda rows: [*rows, rows[2]], list, list), "also in row 3"),
        ((headed(3, 6, 9, 12, 15, 18), list, list), "a year at a time"),
        ((*[lambda rows: [*rows, [2021]]] * 2, list), "that diagonal is empty"),
        ((*[lambda rows: list(zip(*rows, strict=True))] * 2, list), "Transpose"),
        ((list, list, lambda rows: rows[:3] + rows[4:]), "no exposure for year 2017"),
        ((list, list, lambda rows: [*rows, [2016, 1]]), "another exposure in row 3"),
        ((list, list, lambda rows: [row[1:] for row in rows[3:]]), "5 exposures for 6"),
        ((list, list, lambda rows: [[None], *(row[1:] for row in rows[2:])]), "no exposure for year 2015"),
        ((*[BOTH["newest first"]] * 2, EXPOSURE["no years"]), "do not start with the oldest"),
        ((list, list, lambda rows: [rows[0], *(row[:1] for row in rows[1:])]), "years, but no exposure"),
        ((list, list, lambda rows: [row[:1] for row in rows[1:]]), "years, but no exposure"),
        ((lambda _: np.zeros((201, 201)), list, list), "more than 200"),
    ],
)
def test_what_cannot_be_guessed_is_refused(changes, message):
    tables = [change(rows) for change, rows in zip(changes, dated(), strict=True)]
    assert message in " ".join(faults_of(xs.triangles, *tables))


def test_a_misspelt_or_misplaced_setting_is_refused():
    assert "Perhaps you meant last_diagonals" in faults_of(xs.triangles, *example_rows(), last_diagonal=3)[0]
    assert "applies to a claims listing" in faults_of(xs.triangles, *example_rows(), threshold=5)[0]


def long_form(rows, period=lambda year, age: age, heading="Dev"):
    cells = (
        [row[0], period(int(row[0]), age), cell] for row in rows[1:] for age, cell in enumerate(row[1:], 1) if cell
    )
    return [["Origin", heading, "Value"], *reversed(list(cells))]


def in_parts(rows, parts, heading):
    """Each year's figure in its last part."""
    body = ([row[0], *(part for cell in row[1:] for part in [cell and 0] * (parts - 1) + [cell])] for row in rows[1:])
    return [["AY", *map(heading, range(1, 6 * parts + 1))], *body]


def by_origin_quarter(rows):
    """All claims occur in the second quarter."""
    body = in_parts(rows, 4, int)[1:]
    return [
        ["Origin", *range(1, 25)],
        *(
            [f"{row[0]:.0f}Q{q + 1}", *(cell if q == 1 else cell and 0 for cell in row[1 + q :])]
            for row in body
            for q in range(4)
        ),
    ]


def by_date(date, label=int):
    def change(rows):
        top, *body = by_calendar(rows)
        return [
            ["AY", *(date.format(int(year) + 1) for year in top[1:])],
            *([label(int(row[0])), *row[1:]] for row in body),
        ]

    return change


RESHAPED = {
    "long, without its zeros": long_form,
    "long in months": lambda rows: long_form(rows, lambda year, age: 12 * age),
    "long by valuation": lambda rows: long_form(rows, lambda year, age: f"{year + age - 1}-12-31", "Valuation date"),
    "long by quarter": lambda rows: long_form(in_parts(rows, 4, int), heading="Development quarter"),
    "quarters in months": lambda rows: in_parts(rows, 4, lambda part: 3 * part),
    "quarters without a word": lambda rows: in_parts(rows, 4, int),
    "quarters, zero-filled": lambda rows: cells(lambda cell: cell or 0)(in_parts(rows, 4, "Q{}".format)),
    "months": lambda rows: in_parts(rows, 12, "M{}".format),
    "origin quarters": by_origin_quarter,
    "1 January": by_date("01.01.{}"),
    "treaty years": by_date("30/06/{}", lambda year: f"{year}/{year % 100 + 1}"),
}


@pytest.mark.parametrize("name", RESHAPED)
def test_long_and_finer_triangles(name, second):
    new, dropped, exposure = dated()
    assert_same(xs.triangles(RESHAPED[name](new), RESHAPED[name](dropped), exposure), second)


def test_one_long_table_holds_both_triangles(second):
    new, dropped, exposure = dated()
    rows = [["AY", "Lag", "New", "Dropped"]]
    rows += [[a[0], age, a[age], b[age]] for a, b in zip(new[1:], dropped[1:], strict=True) for age in range(1, 7)]
    assert_same(xs.triangles(rows, rows, exposure), second)


def test_a_claim_that_comes_and_goes_within_a_year_is_in_neither_triangle():
    top = ["AY", "Q1", "Q2", "Q3", "Q4", "Q5", "Q6", "Q7"]
    new, dropped = (
        [top, [2020, 3, 0, 0, 0, 4, 0, 0], [2021, 1, 0, 0]],
        [top, [2020, 0, 1, 0, 0, 0, 0, 5], [2021, 0, 0, 0]],
    )
    data = quietly(xs.triangles, new, dropped, [1, 1, 1])
    assert (data.new[0].tolist(), data.dropped[0].tolist(), data.last_months) == ([2, 1], [0, 2], 9)
    assert "incomplete" in data.warnings[0]


@pytest.mark.parametrize("shape", [list, lambda rows: in_parts(rows, 4, "Q{}".format)])
def test_running_totals_are_questioned_and_can_be_settled(shape, second):
    def running(rows):
        return [rows[0], *([row[0], *np.cumsum(np.array(row[1:], dtype=float))] for row in rows[1:])]

    new, dropped, exposure = dated()
    tables = running(shape(new)), shape(dropped), exposure
    assert re.search('cumulative.*set Accumulated to "no" or "new"', quietly(xs.triangles, *tables).warnings[0])
    assert_same(xs.triangles(*tables, accumulated="new"), second)


@pytest.mark.slow
@pytest.mark.parametrize("first_valuation", range(2016, 2020))
@pytest.mark.parametrize("as_files", [False, True])
def test_markers_in_triangles_without_labels(first_valuation, as_files, tmp_path):
    labelled = quietly(xs.triangles_from_listing, *listing_tables(), 500_000, first_valuation=first_valuation)
    tables = [triangle_cells(labelled, kind).tolist() for kind in ("new", "dropped")]
    if as_files:
        tables = [write_csv(tmp_path / f"{rank}.csv", rows) for rank, rows in enumerate(tables)]
    data = quietly(xs.triangles, *tables, labelled.exposure)
    np.testing.assert_array_equal((data.new, data.cumulative), (labelled.new, labelled.cumulative))


def listing_tables():
    return tuple(f"{TEMPLATES / 'listing.xlsx'}#{sheet}" for sheet in ("Claims", "Exposure"))


def test_zero_filled_quarters_without_a_word_are_questioned(second):
    new, dropped, exposure = dated()
    tables = *(cells(lambda cell: cell or 0)(in_parts(rows, 4, int)) for rows in (new, dropped)), exposure
    assert 'set Periods to "years" or "quarters"' in quietly(xs.triangles, *tables).warnings[0]
    assert_same(xs.triangles(*tables, periods="quarters"), second)
