"""Whatever is done to a table, the answer is triangles or an InputError."""

import copy
import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_schnieper as xs
from tests.inputs.test_listing import EXPOSURE, HEADER, ROWS
from tests.support.data import example_rows, quietly
from tests.support.effort import cases

pytestmark = pytest.mark.slow

ODD = [
    None,
    "",
    "-",
    "x",
    "Total",
    "#N/A",
    "unseen",
    "opening 2",
    "1.234",
    "31/02/2021",
    True,
    dt.date(2021, 1, 1),
    dt.time(3),
]
ODD += [-1, 0, 1, 2.5, 12, 2021, 2199, 1e25, float("inf")]
CHANGES = st.lists(
    st.tuples(
        st.sampled_from(["cell", "cell", "row", "column", "fill", "flip"]),
        *[st.integers(0, 8)] * 3,
        st.sampled_from(ODD),
    ),
    min_size=1,
    max_size=3,
)
WIDE = [["claim", "ay", 2020, 2021, 2022], ["A", 2020, 150, 100, 130], ["B", 2021, None, 300, None]]
BY_YEAR = [["year", "figure"], *map(list, EXPOSURE.items())]
READERS = {
    "triangles": (xs.triangles, example_rows()),
    "long": (
        lambda claims, exposure, index: xs.triangles_from_listing(claims, exposure, 100, index=index),
        [[HEADER, *ROWS], BY_YEAR, BY_YEAR],
    ),
    "wide": (lambda claims, exposure: xs.triangles_from_listing(claims, exposure, 100), [WIDE, BY_YEAR]),
}


@pytest.mark.parametrize("reader", READERS)
@settings(max_examples=cases(150))
@given(changes=CHANGES)
def test_damage_is_read_or_refused(reader, changes):
    read, tables = READERS[reader]
    tables = [np.array(copy.deepcopy(rows), dtype=object) for rows in tables]
    for kind, which, row, column, value in changes:
        table = tables[which := which % len(tables)]
        if table.size and kind in ("cell", "fill"):
            table[row % len(table) if kind == "cell" else slice(1, None), column % table.shape[1]] = value
        elif table.size:
            axis = int(kind == "column")
            tables[which] = table.T if kind == "flip" else np.delete(table, row % table.shape[axis], axis)
    try:
        data, faults = quietly(read, *tables), ()
    except xs.InputError as error:
        data, faults = None, error.faults
    if data:
        assert (data.latest >= 0).all()
        assert np.isfinite([*data.exposure, data.next_exposure, xs.fit_counts(data).aic]).all()
    else:
        assert faults
        assert all(fault.place and fault.cause and fault.cure for fault in faults)
