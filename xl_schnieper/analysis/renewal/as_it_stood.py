"""Today's data as it stood at last year's valuation.

A valuation before the year end is not in today's data, which has moved on to that year end. So that one diagonal is
taken from last year's data, and restated as far as today's shows that the claims were.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.inputs.listing.positions.entries import reference_key
from xl_schnieper.inputs.listing.reader import Listing
from xl_schnieper.inputs.renewal.appending import entries_of
from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.triangles import Triangles


def triangles_as_at(data: Triangles, year: int) -> Triangles:
    periods = slice(0, year - data.first_year + 1)
    then = data.as_at(year) if year < data.valuation_year else data
    return replace(then, new=then.new[:, periods], dropped=then.dropped[:, periods])


def triangles_with_the_last_diagonal(data: Triangles, sent: Triangles) -> Triangles:
    """`data` stands at the end of the year in which `sent` was valued."""
    on_it = data.calendar == sent.valuation_year
    new, dropped = (
        sent.table(kind).reindex(data.years, columns=range(1, data.periods + 1)).fillna(0).to_numpy()
        for kind in ("new", "dropped")
    )
    new, dropped = np.where(on_it, new, data.new), np.where(on_it, np.minimum(dropped, data.at_risk), data.dropped)
    return replace(data, new=new, dropped=dropped, last_months=sent.last_months)


def listing_as_at(listing: Listing, years: range, year: int) -> Listing:
    claims = listing.histories
    kept = (claims.valuation_year <= year) & np.isin(claims.accident_year, years)
    return replace(
        listing,
        histories=Histories(
            claims.claim[kept], claims.accident_year[kept], claims.valuation_year[kept], claims.amount[kept]
        ),
        rows=listing.rows[kept],
        paid=None if listing.paid is None else listing.paid[kept],
        valuation_year=year,
        last_months=listing.last_months if year == listing.valuation_year else 12,
    )


def listing_with_the_last_diagonal(listing: Listing, sent: Listing, renamed: Mapping[str, str]) -> Listing:
    """`listing` stands at the end of the year in which `sent` was valued. `renamed` gives references as they are now.

    A claim that today's listing lacks is left out. One that last year's lacked keeps its amount of the year before.
    """
    year, now, then = sent.valuation_year, _entries(listing, {}), _entries(sent, renamed)
    earlier = now[now["valuation"] < year]
    known = now.drop_duplicates("key", keep="last").set_index("key")[["claim", "accident", "row"]]
    diagonal = (
        then[then["valuation"] == year].set_index("key")[["valuation", "amount", "paid"]].join(known, how="inner")
    )

    def standing(entries: pd.DataFrame) -> Floats:
        return entries.groupby("key")["amount"].last().reindex(diagonal.index).fillna(0.0).to_numpy()

    restated_by = ratio(standing(earlier), standing(then[then["valuation"] < year]), empty=1.0)
    as_sent, at_the_year_end = diagonal["amount"].to_numpy(), standing(now)
    has_lasted = np.abs(restated_by * as_sent - at_the_year_end) < np.abs(as_sent - at_the_year_end)
    diagonal["amount"] = np.where(has_lasted, restated_by * as_sent, as_sent)

    entries = pd.concat([earlier, diagonal]).sort_values(["claim", "valuation"])
    paid = entries.groupby("claim")["paid"].ffill().fillna(0.0)
    return replace(
        listing,
        histories=Histories(*(entries[name].to_numpy() for name in ("claim", "accident", "valuation", "amount"))),
        rows=entries["row"].to_numpy(),
        paid=None if listing.paid is None else np.minimum(paid, entries["amount"]).to_numpy(),
        last_months=sent.last_months,
    )


def _entries(listing: Listing, renamed: Mapping[str, str]) -> pd.DataFrame:
    entries = entries_of(listing)
    keys = [reference_key(renamed.get(one, one)) for one in entries["reference"]]
    return entries.assign(key=keys, claim=listing.histories.claim)
