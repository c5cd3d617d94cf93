"""The quotation as an underwriter gets it: headed, rounded, pictured, and on one page."""

import datetime as dt
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.support.data import ROOT, faults_of
from tests.support.listings import hard
from xl_schnieper.phrases import rounded, with_range
from xl_schnieper.report.sheets.quotation import quotation_sheet

SUBMISSION = ROOT / "tests/data/working_layers.xlsx"
SUFFIXES = {"": 1, "k": 1e3, "m": 1e6, "bn": 1e9}
TITLE = '=HYPERLINK("x") Motor & <Fleet>'


def amounts_in(text):
    found = re.findall(r"(\d[\d,.]*)(k|m|bn|)(?![\d%])", text)
    return [float(digits.replace(",", "")) * SUFFIXES[suffix] for digits, suffix in found]


def texts_of(sheet):
    return [cell for row in sheet.iter_rows(values_only=True) for cell in row if isinstance(cell, str)]


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    results = xs.analyse(SUBMISSION, simulations=500, aggregates="fixed", horizon=9, title=TITLE, currency="EUR")
    path = tmp_path_factory.mktemp("sent") / "results.xlsx"
    results.save(path)
    return results, openpyxl.load_workbook(path), path


@given(st.floats(1e-3, 1e12))
def test_an_amount_in_prose_is_within_a_fortieth(amount):
    assert amounts_in(rounded(amount)) == approx([amount], rel=0.026)
    assert len(re.sub(r"\D", "", rounded(amount)).strip("0")) <= 3


@given(st.floats(1e-2, 1e11), st.floats(0.05, 0.9), st.floats(0.05, 5))
def test_a_headline_is_rounded_by_far_less_than_its_range(amount, below, above):
    low, high = amount * (1 - below), amount * (1 + above)
    assert amounts_in(with_range(amount, low, high)) == approx([amount, low, high], abs=(high - low) / 19)


def test_an_endless_range():
    assert with_range(8_602_231, 4_911_677, float("inf")) == "8.6m (90% range 4.9m to infinite)"


def test_it_has_a_title_a_currency_and_a_date(sent):
    results, book, _ = sent
    page = book["Quotation"]
    assert (page["A1"].value, page["A1"].data_type) == (f"Quotation: {TITLE}", "s")
    assert re.fullmatch(r"Premium for the programme: EUR \d\.\dm \(90% range \d\.\dm to \d\.\dm\)", page["A3"].value)
    assert re.match(rf"\d+ \w+ {dt.date.today().year}\. Amounts in EUR\.", page["A5"].value)
    assert results.summary().startswith(f"{TITLE}\n{page['A3'].value}")


def test_cells_and_json_keep_every_digit_and_the_workbook_keeps_the_title(sent):
    results, book, path = sent
    premium = results.prices()["loaded_premium"].iloc[-1]
    ((sheet, cell),) = book.defined_names["sch_premium"].destinations
    assert book[sheet][cell].value == approx(premium, rel=1e-14)
    assert results.to_dict()["pricing"]["programme"]["recommended"]["loaded_premium"] == premium
    again = xs.analyse(path, simulations=0).to_dict()["settings"]
    assert (again["title"], again["currency"]) == (TITLE, "EUR")


def test_each_warning_stands_once_on_the_first_two_pages(sent):
    results, book, _ = sent
    first, second = ([text[2:] for text in texts_of(book[name]) if text[0] == "•"] for name in ("Quotation", "Summary"))
    assert (first + second, len(first)) == (results.warnings, 3)
    assert any(text.startswith(f"Also read {len(second)} further") for text in texts_of(book["Quotation"])) == bool(
        second
    )


def test_a_trend_that_shows_is_allowed_for_even_if_no_check_fails(sent):
    results, book, _ = sent
    assert "trend" not in xs.diagnose(results.fit).findings
    (line,) = (text for text in texts_of(book["Quotation"]) if "have a trend of" in text)
    assert "the data shows -6.2%" in line


def picture_of(results):
    sheet = quotation_sheet(results._analysis, results._analysis.quote)
    (chart,) = sheet.charts
    (table,) = (block.rows for block in sheet.blocks if block.area[:2] == (chart.series.top, chart.categories.left))
    columns = enumerate(table[0][1:], 1)
    return chart, {name: [(row[0], row[at]) for row in table[1:] if row[at] is not None] for at, name in columns}


def test_the_picture_has_each_layer_its_premium_and_the_largest_claims(sent):
    results = sent[0]
    _, series = picture_of(results)
    labels = [f"{name}: {rounded(premium)}" for name, premium in results.prices()["loaded_premium"][:-1].items()]
    assert list(series) == ["Layers", "Largest claims", *labels]
    assert {amount for _, amount in series["Layers"]} == {5e5, 1e6, 2e6, 5e6}
    for label, (priority, top) in zip(labels, [(5e5, 1e6), (1e6, 2e6), (2e6, 5e6)], strict=True):
        assert priority < series[label][0][1] < top
    portfolio = results._analysis.case.portfolio
    claims = portfolio.revalued
    latest = dict(zip(claims.claim, zip(claims.accident_year, claims.amount, strict=True), strict=True))
    assert series["Largest claims"][0] == approx(max(latest.values(), key=lambda pair: pair[1]))


@pytest.mark.slow
def test_alternatives_stand_side_by_side_and_an_unlimited_layer_reaches_the_frame():
    inputs = hard("slip", "") | {"layers": ["1m xs 1m", "2m xs 1m", "unlimited xs 3m"]}
    chart, series = picture_of(xs.analyse(**inputs))
    first, second, third = (points[0][0] for points in list(series.values())[2:])
    assert first == third < second
    assert max(amount for _, amount in series["Layers"]) == chart.scales[1].most


def test_a_currency_that_the_listing_contradicts_is_warned_of():
    tables = f"{SUBMISSION}#Large losses", f"{SUBMISSION}#Premium", 5e5
    with pytest.warns(xs.DataWarning, match="Currency setting is USD, but the listing is in EUR"):
        xs.triangles_from_listing(*tables, unit=1000, currency="USD")
    for currency in ("EUR", "€", "euros"):
        assert not xs.triangles_from_listing(*tables, unit=1000, currency=currency).warnings


def test_a_title_that_would_not_fit_is_refused():
    assert faults_of(xs.analyse, **hard("slip", "1m xs 1m", title="x" * 121)) == [
        "title: it has 121 characters. Shorten it to 120."
    ]
