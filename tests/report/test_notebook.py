"""Results in a notebook: they display, plot and pickle, and an editor completes their arguments."""

import inspect
import pickle
import re
import sys
from html.parser import HTMLParser

import jedi
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpydoc.docscrape import NumpyDocString
from pytest import approx  # noqa: PT013
from scipy import stats

import xl_schnieper as xs
from tests.support.data import ROOT, TEMPLATES, faults_of
from tests.support.renewals import as_sent, book
from xl_schnieper.inputs.layers.reader import COLUMNS
from xl_schnieper.inputs.settings.declared import SETTINGS

pytestmark = pytest.mark.slow

NAME = "<b>$1 & $x^$</b>"
LAYERS = [xs.layer("500k", "500k", name=NAME), xs.layer("1m", "2m", reinstatements="2@100%", expenses=0.1)]


@pytest.fixture(scope="module")
def priced():
    return xs.analyse(**as_sent(book(), 2023) | {"layers": LAYERS, "simulations": 500})


def cells_of(shown):
    found = []
    parser = HTMLParser()
    parser.handle_data = found.append
    parser.feed(shown._repr_html_())
    return found


def drawn(shown, *kind):
    figure = Figure()
    axes = shown.plot(*kind, ax=figure.subplots())
    figure.draw_without_rendering()
    return axes


def test_results_display_as_their_summary_and_their_warnings(priced):
    summary = priced.summary()
    assert isinstance(summary, str)
    assert repr(summary) == summary
    assert repr(priced).startswith(summary)
    assert {NAME, f"{priced.prices().at[NAME, 'loaded_premium']:,.0f}", *priced.warnings} <= set(cells_of(priced))


def test_a_fit_its_data_and_its_laws_display_as_tables(second):
    fit = xs.fit_counts(second)
    assert repr(fit).startswith("Negative binomial: log-likelihood -50.793, AIC 115.586\nExpected next year: 30.243")
    assert {"lambda", "0.39669", "true_ibnr"} <= set(cells_of(fit))
    assert {"New N", "exposure", "Dropped D"} <= set(cells_of(second))
    assert {"99.5%", "30.24"} <= set(cells_of(fit.forecast()))
    assert "overdispersion_new" in cells_of(xs.diagnose(fit))
    assert "sigma2" in cells_of(xs.fit_amounts(xs.example("amounts")))


def test_the_charts_show_the_results_own_figures(priced, first):
    prices, fit = priced.prices(), xs.fit_counts(first)
    assert drawn(priced).lines[0].get_xdata() == approx(prices["loaded_premium"].to_numpy())
    changes = priced.pricing_tables()["what_if"]["change"][1:]
    assert [bar.get_width() for bar in drawn(priced, "what_if").patches] == approx(changes.tolist())
    assert drawn(priced, "severity").lines[1].get_ydata()[0] == approx(1)
    amounts, claims = drawn(priced, "curve").lines[0].get_data()
    assert claims == approx(priced.curve(amounts)["claims_a_year"].to_numpy())
    assert drawn(priced, "years").lines[-1].get_ydata()[-1] == approx(priced.fit.next_year_mean)
    assert drawn(fit, "development").lines[0].get_ydata()[-1] == approx(1)
    for shown, law in ((fit, fit.next_year()), (priced, priced.fit.next_year())):
        bars = drawn(shown, "next_year").containers[0]
        assert [bar.get_height() for bar in bars] == approx(law.pmf([round(bar.get_center()[0]) for bar in bars]))
    amounts = xs.analyse(TEMPLATES / "amounts.xlsx", simulations=2000)
    assert (np.diff(drawn(amounts).lines[0].get_ydata()) >= 0).all()


def test_a_chart_that_cannot_be_drawn_says_why(priced, monkeypatch):
    counted = xs.analyse(TEMPLATES / "poisson.xlsx", simulations=0)
    assert "none to price" in faults_of(counted.plot, "prices")[0]
    assert "Use one of: prices" in faults_of(priced.plot, "pie")[0]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        priced.plot()


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize(
    "inputs",
    [
        {"workbook": TEMPLATES / "negbin.xlsx", "basis": "recommended", "uncertainty": "smoothed"},
        {"workbook": TEMPLATES / "listing.xlsx", "model": "amounts"},
        {"workbook": TEMPLATES / "pricing.xlsx", "clause": "full", "payment_pattern": "40%; 60%", "basis": "bootstrap"},
        {"workbook": ROOT / "docs/walk-through/submission.xlsx"},
    ],
)
def test_results_survive_pickling_before_and_after_they_are_used(inputs, tmp_path):
    results = xs.analyse(**inputs, simulations=500, progress=lambda *_: None)
    unused = pickle.loads(pickle.dumps(results))
    results.save(tmp_path / "results.xlsx")
    used = pickle.loads(pickle.dumps(results))
    assert unused.to_dict() == used.to_dict() == results.to_dict()
    assert [(one.code, one.to_type) for one in used.findings] == [(one.code, one.to_type) for one in results.findings]
    used.save(tmp_path / "again.xlsx")


@pytest.mark.usefixtures("short_report")
def test_a_pickled_renewal_needs_last_years_file_no_more(tmp_path):
    xs.analyse(**as_sent(book(), 2022)).save(tmp_path / "last.xlsx")
    results = xs.analyse(**as_sent(book(), 2023), previous=tmp_path / "last.xlsx", progress=lambda *_: None)
    kept = pickle.dumps(results)
    (tmp_path / "last.xlsx").unlink()
    assert pickle.loads(kept).to_dict()["renewal"] == results.to_dict()["renewal"]


def test_fits_laws_and_summaries_are_pickled(second):
    fit = xs.fit_counts(second)
    laws = fit.bootstrap(2000, progress=lambda *_: None)
    fit_again, laws_again, summary = pickle.loads(pickle.dumps((fit, laws, fit.summary())))
    assert (fit_again.aic, summary._repr_html_()) == (fit.aic, fit._repr_html_())
    assert (laws_again.total.var(), laws_again.boundary_share) == (laws.total.var(), laws.boundary_share)


@pytest.mark.parametrize(
    ("typed", "completed"),
    [
        ("xs.analyse(future_i", "future_inflation="),
        ("xs.triangles(next_e", "next_exposure="),
        ("xs.layer(rein", "reinstatements="),
    ],
)
def test_a_notebook_completes_the_keywords(typed, completed):
    assert [one.name for one in jedi.Interpreter(typed, [{"xs": xs}]).complete()] == [completed]


def test_the_signatures_have_every_setting_and_every_term():
    assert SETTINGS.keys() <= inspect.signature(xs.analyse).parameters.keys()
    assert set(COLUMNS) <= inspect.signature(xs.layer).parameters.keys()
    assert "Perhaps you meant trend" in faults_of(xs.analyse, TEMPLATES / "poisson.xlsx", trnd="2%")[0]


def test_a_law_displays_as_its_key_figures(second):
    law = xs.fit_counts(second).next_year()
    exact = stats.nbinom(106.94, 30.243 / 38.796)
    shown = [float(number) for number in re.findall(r"(?<= )[\d.]+(?=[,;)])", repr(law))]
    assert shown == approx([exact.mean(), exact.std(), *exact.ppf([0.05, 0.5, 0.95, 0.995])], abs=0.005)
    assert len(repr(xs.fit_amounts(xs.example("amounts")).bootstrap(1000).next_year)) < 130


@pytest.mark.parametrize("function", [xs.fit_counts, xs.compare_counts, xs.fit_amounts])
def test_a_fit_of_a_bare_table_points_to_the_reader(function, second):
    with pytest.raises(xs.InputError, match=r"DataFrame.*xl_schnieper\.triangles\(new, dropped, exposure\)"):
        function(second.table("new"))


def test_results_hold_the_public_classes(priced):
    assert isinstance(priced.fit, xs.CountFit)
    assert isinstance(priced.fit.triangles, xs.Triangles)
    assert isinstance(priced.fit.bootstrap(100), xs.Forecast)


@pytest.mark.parametrize("name", [name for name in xs.__all__ if inspect.isfunction(getattr(xs, name))])
def test_a_public_function_documents_every_argument_and_has_an_example(name):
    function = getattr(xs, name)
    sections = NumpyDocString(inspect.getdoc(function))
    entries = [*sections["Parameters"], *sections["Other Parameters"]]
    assert [entry.name for entry in entries if entry.desc] == list(inspect.signature(function).parameters)
    assert sections["Returns"]
    assert any(f"xs.{name}(" in line for line in sections["Examples"])
