"""Which rows are one claim, where the references do not simply say so, and which "claims" are sums of others."""

import numpy as np
import pandas as pd

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.listing.positions.entries import Entries, numbered, reference_key
from xl_schnieper.inputs.listing.table.rows import TOTAL
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.arrays import Ints
from xl_schnieper.phrases import counted, some

_RESTARTING = 0.5
"""The share of the references that must recur in another accident year.

A few that do are typing errors, and are refused.
"""
_CONVINCING = 3
"""The claims in one sum, or the sums in one listing, that rule out chance. Two round amounts can add up to a third."""


def restarted_each_year(entries: Entries, references: list[str], log: Log) -> tuple[Entries, list[str]]:
    """Claims that are numbered from 1 again in each accident year are told apart by that year."""
    years = entries.groupby("claim")["accident"].agg(["min", "max"])
    if (years["min"] < years["max"]).mean() < _RESTARTING or entries["accident"].nunique() < 2 or len(years) < 2:
        return entries, references
    claim, pairs = pd.MultiIndex.from_arrays([entries["claim"], entries["accident"]]).factorize()
    if len(pairs) == len(entries):  # the year changes in every row, so it is no accident year
        return entries, references
    why = "Most recur in several accident years."
    log.decide("References", "They start again in each accident year.", why, "columns")
    return entries.assign(claim=claim), [f"{references[number]} of {year}" for number, year in pairs]


def joined_without_their_zeros(entries: Entries, references: list[str], log: Log) -> Entries:
    """Excel turns 00127 into 127 in some rows. They are one claim if they have one accident year and no common date."""
    if not any(reference.startswith("0") for reference in references):
        return entries
    stems = pd.factorize(np.array([one.lstrip("0") if one.isdigit() else one for one in references], dtype=object))[0]
    stem = pd.Series(stems[entries["claim"]], entries.index)
    is_shared = entries["claim"].groupby([stem, entries["moment"]]).transform("nunique") > 1
    is_one_claim = ~is_shared.groupby(stem).transform("any") & (
        entries["accident"].groupby(stem).transform("nunique") == 1
    )
    claim = entries["claim"].groupby(stem).transform("min").where(is_one_claim, entries["claim"])
    if not claim.equals(entries["claim"]):
        log.decide("References", "Leading zeros do not count.", "Some claims continue without them.", "columns")
    return entries.assign(claim=claim)


def joined_to_former(entries: Entries, references: list[str], former: Column, log: Log) -> Entries:
    """A claim that was renumbered continues the one that its column of former references names."""
    codes, names = numbered(former, None)
    number_of = {reference_key(reference): number for number, reference in enumerate(references)}
    earlier = np.array([number_of.get(reference_key(name), -1) for name in names])[codes[entries["at"]].astype(int)]
    claims = entries["claim"].to_numpy()
    renamed = (earlier >= 0) & (earlier != claims)
    first: Ints = np.arange(len(references))
    first[claims[renamed]] = earlier[renamed]
    for _ in range(len(references).bit_length()):  # a claim may have been renumbered again
        first = first[first]
    count = counted(len(np.unique(claims[renamed])), "claim")
    log.decide(
        "Renumbered claims", f"{count} continue under a new reference.", "A column gives the former one.", "mapping"
    )
    return entries.assign(claim=first[claims])


def without_subtotals(entries: Entries, references: list[str], settings: Settings, log: Log) -> Entries:
    """Leaves out a claim that equals the sum of the others of its accident year at every year end.

    `entries` has one for each claim and year end.
    """
    if settings.subtotals == "no":
        log.decide("Subtotals", "Every claim is taken for one.", AS_SET, "subtotals")
        return entries
    sums = {claim: terms for _, year in _likely_years(entries) for claim, terms in _sum_of_the_others(year).items()}
    if not sums:
        return entries
    names = some([repr(references[claim]) for claim in sums])
    log.decide("Subtotals", f"{names} left out.", "Each is the sum of the claims of its year.", "subtotals")
    if max(len(sums), *sums.values()) < _CONVINCING and not settings.subtotals:
        log.ask("subtotal", *choices("subtotals", "yes", "no"), names=names)
    is_sum = entries["claim"].isin(sums)
    log.leave_out(TOTAL, entries["row"][is_sum].to_numpy())
    return entries[~is_sum]


def _likely_years(entries: Entries) -> "pd.api.typing.DataFrameGroupBy":
    """The accident years whose largest claim is now half of their total. That is a quick test for a subtotal."""
    latest = entries[np.diff(entries["claim"].to_numpy(), append=-1) != 0].groupby("accident")["amount"]
    likely = (np.abs(latest.sum() - 2 * latest.max()) <= latest.size()) & (latest.size() > 2) & (latest.max() > 0)
    return entries[entries["accident"].isin(likely.index[likely])].groupby("accident")


def _sum_of_the_others(year: Entries) -> dict[int, int]:
    """The claim, if there is one, with the number of claims in it."""
    table = year.pivot_table("amount", "claim", "valuation", "last").ffill(axis=1)
    claim = table.iloc[:, -1].idxmax()
    own, others = table.loc[claim].dropna(), table.drop(index=claim)
    rounding = min(len(others), 1e-3 * own.max())
    agrees = (np.abs(own - others.sum()[own.index]) <= rounding).all()
    terms = int((others.iloc[:, -1] != 0).sum())
    return {int(claim): terms} if agrees and terms > 1 else {}
