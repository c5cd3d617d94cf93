"""A cedant may send only the latest valuation. It is then added to last year's listing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.listing.positions.entries import reference_key
from xl_schnieper.inputs.listing.reader import Listing, read_listing
from xl_schnieper.inputs.listing.table.blocks import NO_HISTORY
from xl_schnieper.inputs.listing.table.flat_table import Origins
from xl_schnieper.inputs.series.table import YearKind
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.sources import Loaded
from xl_schnieper.inputs.tables.titles import stated_valuation
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.phrases import counted, some

ADDED_TO_LAST_YEAR = "Latest valuation only"
_TITLE_ROWS = 5
_FEWEST_KNOWN = 0.3
"""The share of the latest list's claims of old years that last year's listing must know, to be the same cedant's."""


def with_its_history(
    claims: Sequence[Loaded], earlier: Callable[[], Iterable[Listing]], settings: Settings, log: Log, years: YearKind
) -> Listing:
    """`earlier` gives what may be last year's listing. It is only read if this one has a single valuation."""
    try:
        latest = read_listing(claims, settings, years, log)
    except InputError as error:
        last_years = next(iter(earlier()), None) if error.faults[0].code == NO_HISTORY else None
        if not last_years:
            raise
        date = _date_of(claims) or str(last_years.valuation_year + 1)
        latest = read_listing(claims, replace(settings, valuations=(date,)), years, log)
    if latest.first_valuation < latest.valuation_year:
        return latest
    last_years = next((one for one in earlier() if one.valuation_year == latest.valuation_year - 1), None)
    return _appended(last_years, latest, settings, log) if last_years else latest


def _date_of(claims: Sequence[Loaded]) -> str | None:
    grid = claims[0].grids[0]
    return stated_valuation([*grid.cover, *map(grid.text, grid.filled_rows[:_TITLE_ROWS])])


def _appended(earlier: Listing, latest: Listing, settings: Settings, log: Log) -> Listing:
    """A claim that both know keeps its accident year. One that is no longer listed is unchanged by default."""
    old, new = entries_of(earlier), entries_of(latest)
    _require_the_same_claims(old, new, earlier, latest)
    rows_before = sum(len(grid.cells) for grid in latest.origins.grids)
    old["row"] += rows_before
    last_seen = old.drop_duplicates("key", keep="last").set_index("key")
    new["accident"] = new["key"].map(last_seen["accident"]).fillna(new["accident"]).astype(int)
    absent = last_seen[~last_seen.index.isin(new["key"]) & (last_seen["amount"] > 0)].reset_index()
    parts = [old, new]
    if settings.absent == "nil":
        still_open = absent[~(absent["paid"] >= absent["amount"])]
        parts.append(still_open.assign(valuation=latest.valuation_year, amount=0.0, paid=0.0))
    elif settings.absent is None:
        _ask_about(absent, settings, log)
    entries = pd.concat(parts, ignore_index=True)
    entries = entries.assign(claim=entries["key"].factorize()[0]).sort_values(["claim", "valuation"])
    by_claim = entries.groupby("claim").last()
    log.decide(ADDED_TO_LAST_YEAR, "It was added to last year's listing.", "It has no history of its own.", "absent")
    offsets = np.concatenate([latest.origins.offsets, earlier.origins.offsets + rows_before])
    has_limits = earlier.policy_limits is not None or latest.policy_limits is not None
    return replace(
        latest,
        origins=Origins([*latest.origins.grids, *earlier.origins.grids], offsets),
        histories=Histories(*(entries[name].to_numpy() for name in ("claim", "accident", "valuation", "amount"))),
        rows=entries["row"].to_numpy(),
        references=by_claim["reference"].tolist(),
        first_valuation=earlier.first_valuation,
        statements=False,
        policy_limits=by_claim["limit"].fillna(np.inf).to_numpy() if has_limits else None,
        paid=None if entries["paid"].isna().any() else entries["paid"].to_numpy(),
    )


def entries_of(listing: Listing) -> pd.DataFrame:
    """A row for each claim and valuation."""
    claims = listing.histories
    references = pd.Series(listing.references, dtype=object).take(claims.claim).to_numpy()
    return pd.DataFrame(
        {
            "reference": references,
            "key": list(map(reference_key, references)),
            "accident": claims.accident_year,
            "valuation": claims.valuation_year,
            "amount": claims.amount,
            "paid": np.nan if listing.paid is None else listing.paid,
            "limit": np.nan if listing.policy_limits is None else listing.policy_limits[claims.claim],
            "row": listing.rows,
        }
    )


def _require_the_same_claims(old: pd.DataFrame, new: pd.DataFrame, earlier: Listing, latest: Listing) -> None:
    """Under other references every claim would be counted twice."""
    of_old_years = new[new["accident"] <= earlier.valuation_year]
    known = of_old_years["key"].isin(old["key"])
    if len(known) and known.mean() < _FEWEST_KNOWN:
        cause = (
            f"it has only the latest valuation, and last year's listing knows {known.sum()} of its "
            f"{counted(len(known), 'claim')} of earlier years"
        )
        cure = "Check that last year's workbook is this cedant's. If claims were renumbered, ask for their history"
        raise InputError.at(latest.origins.name, cause, cure)


def _ask_about(absent: pd.DataFrame, settings: Settings, log: Log) -> None:
    is_open = ~(absent["paid"] >= absent["amount"])
    large = absent[is_open & (absent["amount"] > min(settings.priority, default=0.0))].sort_values(
        "amount", ascending=False
    )
    if len(large):
        named = some([f"{one.reference} ({one.amount:,.0f})" for one in large.itertuples()], 3)
        answers = choices("absent", "unchanged", "nil")
        log.ask("missing from the latest valuation", *answers, claims=counted(len(large), "claim"), named=named)
