"""Slips and submissions that were written without sight of the readers, and others made at random."""

import json
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import xl_schnieper as xs
from tests.inputs.test_contents import reader_of
from tests.support.answering import answers_needed, attempt
from tests.support.data import ROOT
from tests.support.effort import cases
from tests.support.slips import CLEAN, LANGUAGES, LISTINGS, PLACES, SLIPS, Writer
from tests.support.submissions import write_book
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.quotation.offers import judged
from xl_schnieper.api import runs
from xl_schnieper.inputs.settings.declared import entries_of

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

FOLDERS = sorted(path.parent for path in (ROOT / "tests/data/slips").glob("*/expected.json"))
ANSWERED = {"whole-uk-pi-slip-sheet-a-layer", "yearly-payments-only"}
"""Each needs one answer: that fees are part of the claim, and that payments alone are meant."""


def is_as_expected(case, expected):
    data = case.triangles
    if not all(
        np.array_equal(getattr(data, name), np.array(expected[name], dtype=float), equal_nan=True)
        for name in ("new", "dropped")
    ):
        return False
    if "layers" not in expected:
        return True
    pricing = Bases(case).pricing("fitted", case.layers)
    found = {
        "exposure": data.exposure.tolist(),
        "next_exposure": data.next_exposure,
        "rate_on_exposure": pricing.table().at["Programme", "rate_on_exposure"],
        "offers": judged(pricing, case)["premium"].tolist()[:-1],
    }
    return all(found[name] == approx(expected[name], rel=1e-5) for name in found.keys() & expected.keys())


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_slip_is_right_at_once_or_after_one_answer(folder):
    expected, read = json.loads((folder / "expected.json").read_text()), reader_of(folder)
    assert len(answers_needed(read, lambda case: is_as_expected(case, expected))) == (folder.name in ANSWERED)
    first = attempt(read)
    assert len(first.findings) <= expected.get("most_questions", 2)
    if first.case:
        assert attempt(read, [finding.answers[0] for finding in first.findings]).findings == []


@pytest.mark.parametrize("name", ["epi-in-the-layers-table", "item-value-sheet", "whole-uk-pi-slip-sheet-a-layer"])
def test_what_a_slip_gave_is_kept_by_the_results_workbook(name, tmp_path):
    first = xs.analyse(ROOT / "tests/data/slips" / name / "submission.xlsx", simulations=0)
    first.save(tmp_path / "ours.xlsx")
    assert xs.analyse(tmp_path / "ours.xlsx").prices().equals(first.prices())


def everything_that_is_priced(case):
    claims, data = case.portfolio.revalued, case.triangles
    above = np.sort(claims.amount[claims.amount > 0])
    terms = [replace(layer, name="") for layer in case.layers]
    return terms, data.new.tolist(), data.exposure.tolist(), float(data.next_exposure), above.round().tolist()


@cache
def clean():
    tables = {name: CLEAN[name] for name in ("claims", "exposure", "index", "layers")}
    return repr(everything_that_is_priced(runs.gather(None, tables, {}, []).case()))


def answers_for(path, seed, language, unknown, layout):
    write_book(path, Writer(random.Random(seed), language, unknown).submission(*layout))
    read = cache(lambda answers: runs.gather(path, {}, entries_of({}), answers).case())
    return answers_needed(
        lambda answers: read(tuple(answers)), lambda case: repr(everything_that_is_priced(case)) == clean()
    )


def layout_of(seed, language):
    draw = random.Random(f"{language} {seed}")
    return [draw.choice(list(choices)) for choices in (LISTINGS, SLIPS, PLACES, PLACES)]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("seed", range(cases(8)))
def test_in_any_layout_and_language_it_is_read_rightly_at_once(tmp_path, language, seed):
    assert answers_for(tmp_path / "s.xlsx", seed, language, 0.0, layout_of(seed, language)) == ()


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("seed", range(100, 100 + cases(8)))
def test_with_unknown_words_it_is_right_or_an_answer_makes_it_so(tmp_path, language, seed):
    assert answers_for(tmp_path / "s.xlsx", seed, language, 0.3, layout_of(seed, language)) is not None


def test_spans_under_a_heading_with_an_unknown_word_do_not_turn_the_table(tmp_path):
    assert (
        answers_for(tmp_path / "s.xlsx", 78018, "de", 0.3, ("from the report", "spans", "above", "cover")) is not None
    )
