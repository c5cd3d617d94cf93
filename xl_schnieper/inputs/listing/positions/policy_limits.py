"""Each claim's policy limit, where the listing has a column of them."""

import math

import numpy as np
import pandas as pd

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.listing.positions.entries import Entries
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.tables.amounts import has_a_suffix, is_none, read_amount
from xl_schnieper.inputs.tables.grid import Cell, is_blank
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats

_FAR_ABOVE = 1.5
"""A claim is far above its limit from this multiple of it. Costs paid on top of the limit do not explain so much."""
_MOST_FAR_ABOVE = 0.1
"""The share of such claims from which the column cannot be the limit of these amounts."""


def policy_limits(table: Table, entries: Entries, claims: int, units: Floats, log: Log) -> Floats | None:
    """By claim, in the unit of the amounts. Only a price needs them, so a faulty column is a warning and no refusal."""
    if not table.has("cap"):
        return None
    column, faults = table.key("cap"), Faults()

    def read(cell: Cell) -> float | None:
        if is_blank(cell) or is_none(cell):
            return None
        return read_amount(cell, column.numbers) or None

    heading = column.heading
    has_own_unit = column.each(lambda cell: has_a_suffix(cell), bool)
    values = column.parsed(read, faults) * np.where(has_own_unit, 1.0, unit_of(heading.text) or units)
    if faults:
        log.warn("policy-limits-unreadable", f"No policy limit in {heading} was used. {faults[0]}")
        return None
    by_claim = pd.Series(values[entries["at"]], entries.index).groupby(entries["claim"]).last().dropna()
    limits = np.full(claims, math.inf)
    limits[by_claim.index] = by_claim
    peaks = entries["amount"].groupby(entries["claim"]).max()[by_claim.index]
    if (peaks > _FAR_ABOVE * by_claim).mean() > _MOST_FAR_ABOVE:
        log.warn(
            "policy-limits-exceeded",
            f"Many claims are far above {heading}, so it was not taken for their policy limit. If it is, give it the "
            "unit of the amounts.",
            'If not, set Columns to "cap=none".',
        )
        return None
    return limits if len(by_claim) else None
