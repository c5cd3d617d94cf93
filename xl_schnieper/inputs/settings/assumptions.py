"""From the settings, some of them blank, to the plain assumptions of a run. No rate gets its default anywhere else.

    past inflation      the index, or else Inflation, or else 0%; with Superimposed on top
    future inflation    as set, or else the mean of past inflation
    reserve inflation   as set, or else the mean of past inflation
    clause inflation    as set, or else future inflation

Triangles do not show past inflation. There, future and reserve inflation stand in for each other.
The recommended basis weighs whichever of trend, tail and severity the user has left blank.
A rate of 0% is a rate like any other. The Record sheet shows each assumption, and where it came from.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.settings.declared import RECOMMENDED, Settings, label_of
from xl_schnieper.model.claims.inflation import PastInflation
from xl_schnieper.model.long_tail.clause import HORIZON, LongTail
from xl_schnieper.model.triangles import Selection

_REVALUING = ("clause", "future_inflation", "reserve_inflation")
_CALLING_FOR_TERMS = (*_REVALUING, "discount", "payment_pattern")
_DETAILS_OF_A_CLAUSE = ("clause_inflation", "aggregates")
SETTINGS_OF_THE_TERMS = (*_CALLING_FOR_TERMS, *_DETAILS_OF_A_CLAUSE, "horizon")
_GIVE_A_PATTERN = "set Payment pattern, like 10%; 20%; 30%; 40%"

AS_SET, BY_THE_INDEX, NOT_GIVEN = "as set", "the mean growth of the index", "since none is given"


class Rate(NamedTuple):
    """A yearly rate, and where it came from."""

    value: float
    source: str


@dataclass(frozen=True)
class Timeline:
    """What a listing brings to the assumptions."""

    years: range
    valuation_year: int
    quoted_year: int
    index: Mapping[int, float]
    """Empty if there is none."""
    has_payments: bool


class Weighed(NamedTuple):
    """The parts of the model that are set by credibility, and not by the user."""

    trend: bool = False
    size: bool = False
    """The difference of the trend by size."""
    tail: bool = False
    severity: bool = False


@dataclass(frozen=True, eq=False)
class Assumptions:
    selection: Selection
    """The years and cells that every step estimates on: counts, sizes, payments and policy limits."""
    rates: Mapping[str, Rate]
    """The rates that are used, by the name of their setting."""
    past_inflation: PastInflation
    long_tail: LongTail | None
    basis: str
    """The basis on which layers are quoted."""
    weighed: Weighed
    """What is set by credibility on the recommended basis."""

    @property
    def knows_past_inflation(self) -> bool:
        return "inflation" in self.rates and self.rates["inflation"].source != NOT_GIVEN


def assumptions_of(settings: Settings, listing: Timeline | None) -> Assumptions:
    rates: dict[str, Rate] = {}
    past, past_rate = PastInflation({}), None
    if listing:
        past = PastInflation(listing.index or _steady_index(settings, listing), settings.superimposed or 0.0)
        rates, past_rate = _past_rates(settings, listing, past)
    long_tail = None
    if _has_long_tail_terms(settings, has_payments=bool(listing and listing.has_payments)):
        rates |= _long_tail_rates(settings, past_rate)
        long_tail = _long_tail(settings, rates)
    return Assumptions(settings.selection, rates, past, long_tail, _basis(settings), _weighed(settings))


def _basis(settings: Settings) -> str:
    if settings.basis in (None, RECOMMENDED):
        return RECOMMENDED
    return str(settings.basis) if settings.simulations else "fitted"


def _weighed(settings: Settings) -> Weighed:
    return Weighed(
        trend=settings.trend is None,
        size=settings.trend in (None, "estimate"),
        tail=settings.tail is None,
        severity=settings.benchmark is None,
    )


def _steady_index(settings: Settings, listing: Timeline) -> dict[int, float]:
    years = range(min(listing.years[0], listing.quoted_year), max(listing.valuation_year, listing.quoted_year) + 1)
    return {year: (1 + (settings.inflation or 0.0)) ** (year - listing.quoted_year) for year in years}


def _past_rates(settings: Settings, listing: Timeline, past: PastInflation) -> tuple[dict[str, Rate], Rate]:
    """The rates, and the mean inflation of claims that they come to."""
    if listing.index:
        first = next((year for year in listing.years if year not in settings.exclude_years), listing.years[0])
        last = listing.valuation_year if listing.valuation_year > first else listing.quoted_year
        prices = Rate(PastInflation(listing.index).mean_rate(first, last), BY_THE_INDEX)
    else:
        prices = _set_or(settings.inflation, Rate(0.0, NOT_GIVEN))
    if not past.superimposed:
        return {"inflation": prices}, Rate(prices.value, NOT_GIVEN if prices.source == NOT_GIVEN else "as in the past")
    together = (1 + prices.value) * (1 + past.superimposed) - 1
    rates = {"inflation": prices, "superimposed": Rate(past.superimposed, AS_SET)}
    return rates, Rate(together, "as in the past, superimposed inflation included")


def _has_long_tail_terms(settings: Settings, has_payments: bool) -> bool:
    given = _given(settings, _CALLING_FOR_TERMS)
    if not given:
        return bool(settings.horizon) and has_payments and settings.model != "amounts"
    place = label_of(given[0])
    if settings.model == "amounts":
        raise InputError.at(place, "it applies to layers, which are priced from counts", "Set Model to auto")
    if not (has_payments or settings.payment_pattern):
        cure = f"Give a listing with the paid to date or the outstanding at every valuation, or {_GIVE_A_PATTERN}"
        raise InputError.at(place, "nothing shows when the claims are paid", cure)
    return True


def _long_tail_rates(settings: Settings, past: Rate | None) -> dict[str, Rate]:
    if past:
        future, reserve = _set_or(settings.future_inflation, past), _set_or(settings.reserve_inflation, past)
    else:
        future = _set_or(settings.future_inflation, _like("reserve inflation", settings.reserve_inflation))
        reserve = _set_or(settings.reserve_inflation, _like("future inflation", settings.future_inflation))
    rates = {"future_inflation": future, "reserve_inflation": reserve}
    if settings.clause:
        if future.source == reserve.source == NOT_GIVEN:
            raise InputError.at("Clause", "there is no inflation for it to follow", "Set Future inflation, like 2.5%")
        rates["clause_inflation"] = _set_or(settings.clause_inflation, _like("future inflation", future.value))
    if settings.discount is not None:
        rates["discount"] = Rate(settings.discount, AS_SET)
    return rates


def _long_tail(settings: Settings, rates: Mapping[str, Rate]) -> LongTail:
    future = rates["future_inflation"]
    return LongTail(
        clause=settings.clause,
        future_inflation=future.value,
        reserve_inflation=rates["reserve_inflation"].value,
        clause_inflation=rates.get("clause_inflation", future).value,
        discount=settings.discount or 0.0,
        horizon=settings.horizon or HORIZON,
        fixed_aggregates=settings.aggregates == "fixed",
        pattern=settings.payment_pattern or (),
        revalues=bool(_given(settings, _REVALUING)),
    )


def _set_or(value: float | None, default: Rate) -> Rate:
    return default if value is None else Rate(value, AS_SET)


def _like(other: str, value: float | None) -> Rate:
    return Rate(0.0, NOT_GIVEN) if value is None else Rate(value, f"the same as {other}")


def _given(settings: Settings, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if getattr(settings, name) is not None]


def settings_without_effect(settings: Settings, terms: LongTail | None) -> Iterator[tuple[str, str]]:
    """The settings that have no effect, each with the reason."""
    if not settings.clause:
        yield from ((name, "there is no clause") for name in _given(settings, _DETAILS_OF_A_CLAUSE))
    elif terms and (terms.divisors(terms.horizon + 1) == 1).all():
        yield "clause", f"its index, at {terms.clause_inflation:.1%} a year, never moves the priority"
    if settings.horizon and not terms:
        yield "horizon", "nothing shows when the claims are paid"
