"""Thin and degenerate listings are refused, or give a report in which every message can be read."""

import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_schnieper as xs
from tests.support.effort import cases
from xl_schnieper.analysis.run import analyse_case
from xl_schnieper.api.runs import gather
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.report.output.json_output import as_dict
from xl_schnieper.report.sheets import result_sheets
from xl_schnieper.report.templates.contents import case_sheets, named_grids
from xl_schnieper.report.wording.overview import overview

pytestmark = pytest.mark.slow

UNREADABLE = re.compile(
    r"\b(nan|inf)\b|\d{16}|(\d{3},){6}|\d{5}%"
    r"|(?<![\d.,=] )(?<![\d.,-])\b1 (\w+ )?(claim|row|year|period|warning|end|time|diagonal)s\b"
)
ENOUGH = 5
"""A listing with so many claims above the priority must be priced."""
AMOUNTS = st.sampled_from([0, 4e5, 1e6, 1.1e6, 1.5e6, 2e6, 3.3e6, 9e6])
CLAIMS = st.tuples(
    st.integers(0, 3), st.lists(st.tuples(AMOUNTS, st.sampled_from([0, 0.3, 1])), min_size=1, max_size=4)
)
CHOICES = st.fixed_dictionaries(
    {},
    optional={
        "clause": st.sampled_from(["full", "london severe 10%"]),
        "discount": st.just("3%"),
        "payment_pattern": st.sampled_from(["100%", "0%; 50%; 50%"]),
        "horizon": st.just(1),
        "severity_parameters": st.just("alpha=1.5"),
        "benchmark": st.just("alpha=2"),
        "policy_limit": st.just("2m"),
        "trend": st.just("estimate"),
        "tail": st.just("extrapolate"),
        "priority": st.just("1m; 1.2m; 3m"),
    },
)


@settings(max_examples=cases(40))
@given(st.lists(CLAIMS, min_size=1, max_size=14), CHOICES)
def test_every_message_and_sheet_can_be_read(claims, choices):
    rows = [
        (f"C{number}", 2020 + year, 2020 + year + period, amount * paid, amount * (1 - paid))
        for number, (year, positions) in enumerate(claims)
        for period, (amount, paid) in enumerate(positions[: 4 - year])
    ]
    tables = {
        "claims": pd.DataFrame(rows, columns=["Claim", "Accident year", "Valuation year", "Paid", "Outstanding"]),
        "exposure": dict.fromkeys(range(2020, 2025), 100),
        "layers": ["1m xs 1m, 1@100%", "5m xs 5m"],
    }
    facts = {"inflation": "2%", "valuation_year": 2023, "movements": "no", "simulations": 200}
    claims_above_the_priority = len({row[0] for row in rows if row[3] + row[4] > 1e6})
    try:
        analysis = analyse_case(gather(None, tables, entries_of(facts | choices, str)).case())
    except xs.InputError as error:
        lacks_payments = "nothing shows when the claims are paid" in str(error) and "payment_pattern" not in choices
        if claims_above_the_priority >= ENOUGH and not lacks_payments:
            raise
        texts = [str(error)]
    else:
        sheets = result_sheets(analysis, named_grids(case_sheets(analysis.case)), None)
        cells = (cell for sheet in sheets for block in sheet.blocks for row in block.rows or () for cell in row)
        texts = [
            overview(analysis, verbose=True),
            *as_dict(analysis)["warnings"],
            *(cell for cell in cells if isinstance(cell, str)),
        ]
    assert [text for text in texts if UNREADABLE.search(text)] == []
