"""A listing as it was understood, in figures that can be ticked off against the cedant's own. None is revalued."""

import pandas as pd

from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.model.claims.crossings import exceeds

LARGEST = 10


def totals_by_year(portfolio: Portfolio) -> pd.DataFrame:
    """By accident year, at the latest valuation."""
    claims = _entries(portfolio).drop_duplicates("claim", keep="last")
    groups = claims.groupby("year")
    columns = {
        "claims": groups.size(),
        "incurred": groups["amount"].sum(),
        "largest": groups["amount"].max(),
        "above_priority": groups["above"].sum(),
    }
    table = pd.DataFrame(columns).reindex(portfolio.years, fill_value=0).astype(float)
    table.index = pd.Index(portfolio.years, name="year", dtype=object)
    table.loc["total"] = table.sum().where(table.columns != "largest", table["largest"].max())
    return table


def totals_by_valuation(portfolio: Portfolio) -> pd.DataFrame:
    """All accident years together, at each year end."""
    listing, entries = portfolio.listing, _entries(portfolio)
    levels = entries.assign(claims=1.0, incurred=entries["amount"], above_priority=entries["above"].astype(float))
    levels = levels[["claims", "incurred", "above_priority"]]
    changes = levels - levels.groupby(entries["claim"]).shift(fill_value=0.0)
    years = pd.RangeIndex(listing.first_valuation, listing.valuation_year + 1, name="valuation")
    return changes.groupby(entries["valuation"]).sum().reindex(years, fill_value=0.0).cumsum().round(6)


def largest_claims(portfolio: Portfolio) -> pd.DataFrame:
    """The claims that were ever the largest: their accident year, then their position at each year end."""
    listing, entries = portfolio.listing, _entries(portfolio)
    chosen = entries.groupby("claim")["amount"].max().nlargest(LARGEST).index
    entries = entries[entries["claim"].isin(chosen)]
    first = int(entries["valuation"].min()) if len(entries) else listing.valuation_year
    table = entries.pivot(index="claim", columns="valuation", values="amount")
    table = table.reindex(index=chosen, columns=range(first, listing.valuation_year + 1)).ffill(axis=1)
    table.insert(0, "year", entries.groupby("claim")["year"].first())
    return table.set_axis(pd.Index([listing.references[claim] for claim in chosen], name="claim"))


def _entries(portfolio: Portfolio) -> pd.DataFrame:
    claims = portfolio.revalued
    listed = portfolio.listing.histories.amount[portfolio.revaluation.listed_entries]
    above = exceeds(claims.amount, portfolio.settings.priority[0])
    columns = {"claim": claims.claim, "year": claims.accident_year, "valuation": claims.valuation_year}
    return pd.DataFrame(columns | {"amount": listed, "above": above})
