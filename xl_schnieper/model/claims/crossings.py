"""From the histories of single claims to N and D."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Histories:
    """An entry per claim and year end, sorted that way. Between entries a claim is unchanged."""

    claim: Ints
    accident_year: Ints
    valuation_year: Ints
    amount: Floats


class Movements(NamedTuple):
    """The entries at which a claim's part in the layer changed."""

    entry: Ints
    amount_before: Floats
    opening: Floats
    new: Floats
    dropped: Floats


def exceeds(amounts: Floats, threshold: float) -> Mask:
    """Compares with a small tolerance, so that rounding in a revaluation cannot lift a claim above the threshold."""
    return np.round(amounts - threshold, 6) > 0


def movements(claims: Histories, priority: float, limit: float | None, first_valuation: int) -> Movements:
    """Counts claims above the priority or, given a limit (which may be infinite), their amounts in the layer."""
    above = exceeds(claims.amount, priority)
    part = above.astype(float) if limit is None else np.clip(np.round(claims.amount - priority, 6), 0.0, limit)
    continues = np.diff(claims.claim, prepend=-1) == 0
    before = np.where(continues, np.roll(part, 1), 0.0)
    entry = np.flatnonzero(part != before)
    part, before = part[entry], before[entry]
    stock = (claims.valuation_year[entry] == first_valuation) & (claims.accident_year[entry] < first_valuation)
    return Movements(
        entry,
        np.where(continues, np.roll(claims.amount, 1), np.nan)[entry],
        opening=np.where(stock, part, 0.0),
        new=np.where(~stock & (before == 0), part, 0.0),
        dropped=np.where(before > 0, before - part, 0.0),
    )


def cell_totals(
    claims: Histories, moved: Movements, years: range, first_valuation: int, valuation_year: int
) -> tuple[Floats, Floats, Floats]:
    """N, D and the opening stock."""
    periods = valuation_year - years[0] + 1
    row = claims.accident_year[moved.entry] - years[0]
    cell = row * periods + (claims.valuation_year - claims.accident_year)[moved.entry]
    accident_year = np.array(years)[:, None]
    calendar = accident_year + np.arange(periods)
    observed = (calendar <= valuation_year) & ((calendar > first_valuation) | (accident_year >= first_valuation))
    new, dropped = (
        np.where(observed, np.bincount(cell, values, calendar.size).reshape(calendar.shape), np.nan)
        for values in (moved.new, moved.dropped)
    )
    return new, dropped, np.bincount(row, moved.opening, len(years)).astype(float)
