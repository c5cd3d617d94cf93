"""What the cedant has restated since last year. Amounts are compared as sent, since revaluation changes them all."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing.positions.entries import reference_key
from xl_schnieper.inputs.listing.reader import Listing
from xl_schnieper.model.arrays import Floats

GONE, ADDED, REDATED, REVALUED, RENAMED = CHANGES = "gone", "added", "re-dated", "re-valued", "renamed"
_NOW = "now "
_ROUNDING = 5e-4
"""The share by which a figure may move because it was rounded anew."""
_FEWEST_THE_SAME, _FEWEST_KNOWN = 0.3, 0.7
"""Shares of last year's claims that make it the same cedant: with the same history, or the same reference and year."""


class Restated(NamedTuple):
    claim: str
    change: str
    year: int
    """Its accident year, as it stands now if it is still listed."""
    before: float
    now: float
    """`before` and `now` are the amounts at the year end at which they differ most, or else at the last one compared.
    """
    detail: str = ""


class _Past(NamedTuple):
    """One claim, at each of the year ends that are compared."""

    reference: str
    year: int
    amounts: Floats

    @property
    def signature(self) -> tuple[int, bytes]:
        return self.year, self.amounts.round(2).tobytes()


class Comparison(NamedTuple):
    claims: pd.DataFrame
    """A row for each that is not as it was sent, those that are gone first, and the largest first."""
    premiums: pd.DataFrame
    """A row for each year whose premium has changed: before, now, and the change."""
    is_the_same_cedant: bool

    @property
    def renamed(self) -> dict[str, str]:
        """Today's reference for each of last year's that has changed."""
        details = self.claims.loc[self.claims["change"] == RENAMED, "detail"]
        return {str(reference): detail.removeprefix(_NOW) for reference, detail in details.items()}


def compare(last: Case, today: Case) -> Comparison:
    premiums, years_compared = _premiums(last, today)
    if last.portfolio and today.portfolio:
        found, is_alike = _claims(last, last.portfolio.listing, today, today.portfolio.listing)
        if last.triangles.last_months < 12:
            found += _first_listed_in_the_part_year(last.portfolio.listing, today.portfolio.listing, today)
    else:
        found, is_alike = _cells(last, today)
    found.sort(key=lambda one: (one.change != GONE, one.change == RENAMED, -max(one.before, one.now)))
    claims = pd.DataFrame(found, columns=Restated._fields).set_index("claim")
    most_premiums_agree = len(premiums) < years_compared / 2
    return Comparison(claims, premiums, is_alike or most_premiums_agree)


def last_year_end_compared(last: Case) -> int:
    """A valuation in the middle of last year has rightly moved on to the year end since."""
    return last.triangles.valuation_year - (last.triangles.last_months < 12)


def _exposures(case: Case) -> pd.Series:
    data = case.triangles
    values = [case.portfolio.exposures.values[year] for year in data.years] if case.portfolio else data.exposure
    return pd.Series(values, pd.Index(data.years, name="year")) * data.exposure_unit


def _premiums(last: Case, today: Case) -> tuple[pd.DataFrame, int]:
    both = pd.concat({"before": _exposures(last), "now": _exposures(today)}, axis=1).dropna()
    differs = ~np.isclose(both["now"], both["before"], rtol=_ROUNDING)
    return both[differs].assign(change=lambda table: table["now"] / table["before"] - 1), len(both)


def _claims(last: Case, old_listing: Listing, today: Case, new_listing: Listing) -> tuple[list[Restated], bool]:
    """Claims with the same history are paired first, whatever their references, and then by reference."""
    year_ends = range(max(old_listing.first_valuation, new_listing.first_valuation), last_year_end_compared(last) + 1)
    if not year_ends:
        return [], True
    old, new = _pasts(old_listing, year_ends), _pasts(new_listing, year_ends)
    first_year = max(last.triangles.first_year, today.triangles.first_year)
    compared = [past for past in old.values() if past.year >= first_year]
    known = sum(key in new and new[key].year == past.year for key, past in old.items())
    threshold = today.settings.threshold or min((past.amounts.max() for past in old.values()), default=0.0)

    for key in [key for key in old if key in new and _is_the_same(old[key], new[key], threshold)]:
        del old[key], new[key]
    found = list(_renamed(old, new))
    the_same = len(compared) - sum(past.year >= first_year for past in old.values())
    found += [_changed(old.pop(key), new.pop(key), year_ends) for key in [key for key in old if key in new]]
    for past in old.values():
        if past.year >= first_year:
            found.append(Restated(past.reference, GONE, past.year, past.amounts[-1] or past.amounts.max(), 0.0))
    for past in new.values():
        if past.year >= first_year and past.amounts.max() >= threshold:
            found.append(Restated(past.reference, ADDED, past.year, 0.0, past.amounts[-1] or past.amounts.max()))
    return found, the_same >= _FEWEST_THE_SAME * len(compared) or known >= _FEWEST_KNOWN * len(compared)


def _first_listed_in_the_part_year(old_listing: Listing, new_listing: Listing, today: Case) -> Iterator[Restated]:
    """Those that are gone, renamed or re-dated. Their amounts cannot be compared, since they have rightly moved on.

    A claim that today's listing lacks is renamed if an unknown claim of its year had the same amount at the year end.
    """
    year = old_listing.valuation_year
    year_ends = range(min(old_listing.first_valuation, year), year + 1)
    old, new = _pasts(old_listing, year_ends), _pasts(new_listing, year_ends)
    unknown = [past for key, past in new.items() if key not in old]
    listed = set(map(reference_key, new_listing.references))
    for key, past in old.items():
        if past.amounts[:-1].any() or past.year < today.triangles.first_year:
            continue
        amount = past.amounts[-1]
        if key in new and new[key].year != past.year:
            yield Restated(past.reference, REDATED, new[key].year, amount, amount, f"was of {past.year}")
        elif key not in listed:
            twin = next((one for one in unknown if (one.year, one.amounts[-1]) == (past.year, amount)), None)
            if twin:
                unknown = [one for one in unknown if one is not twin]
                yield Restated(past.reference, RENAMED, past.year, amount, amount, _NOW + twin.reference)
            else:
                yield Restated(past.reference, GONE, past.year, amount, 0.0)


def _pasts(listing: Listing, year_ends: range) -> dict[str, _Past]:
    """By reference, with positions carried forward. A claim that had no amount by then has no past."""
    claims = listing.histories
    entry = np.zeros((len(listing.references), len(year_ends)), dtype=np.int64)
    seen = np.flatnonzero(claims.valuation_year <= year_ends[-1])
    np.maximum.at(entry, (claims.claim[seen], np.maximum(claims.valuation_year[seen] - year_ends[0], 0)), seen + 1)
    amounts = np.append(0.0, claims.amount)[np.maximum.accumulate(entry, axis=1)]
    years = dict(zip(claims.claim.tolist(), claims.accident_year.tolist(), strict=True))
    pasts = (_Past(listing.references[claim], year, amounts[claim]) for claim, year in years.items())
    return {reference_key(past.reference): past for past in pasts if past.amounts.any()}


def _is_the_same(old: _Past, new: _Past, threshold: float) -> bool:
    """History that is added from before a claim reached the reporting threshold is no restatement."""
    was_unlisted = (np.cumsum(old.amounts != 0) == 0) & (new.amounts < threshold)
    is_equal = np.abs(new.amounts - old.amounts) <= _ROUNDING * np.abs(old.amounts)
    return old.year == new.year and bool((is_equal | was_unlisted).all())


def _renamed(old: dict[str, _Past], new: dict[str, _Past]) -> Iterator[Restated]:
    """Finds the claims that only have a new reference, and removes them from both `old` and `new`."""
    waiting = defaultdict(list)
    for key, past in new.items():
        waiting[past.signature].append(key)
    for key in list(old):
        if waiting[old[key].signature]:
            before = old.pop(key)
            now = new.pop(waiting[before.signature].pop(0))
            yield Restated(
                before.reference, RENAMED, now.year, before.amounts[-1], now.amounts[-1], _NOW + now.reference
            )


def _changed(old: _Past, new: _Past, year_ends: range) -> Restated:
    gaps = np.abs(new.amounts - old.amounts)
    at = len(gaps) - 1 - int(gaps[::-1].argmax())
    if old.year != new.year:
        return Restated(old.reference, REDATED, new.year, old.amounts[at], new.amounts[at], f"was of {old.year}")
    return Restated(
        old.reference, REVALUED, new.year, old.amounts[at], new.amounts[at], f"at the end of {year_ends[at]}"
    )


def _cells(last: Case, today: Case) -> tuple[list[Restated], bool]:
    """Triangles have no claims, so their cells are compared."""
    found, filled = [], 0
    for kind, letter in (("new", "N"), ("dropped", "D")):
        before, now = (case.triangles.table(kind).stack().dropna() for case in (last, today))
        for (year, period), amount in before.items():
            if (year, period) in now.index and year + period - 1 <= last_year_end_compared(last):
                filled += bool(amount or now[year, period])
                if amount != now[year, period]:
                    found.append(Restated(f"{letter} {year}:{period}", REVALUED, year, amount, now[year, period]))
    return found, filled - len(found) >= _FEWEST_THE_SAME * filled
