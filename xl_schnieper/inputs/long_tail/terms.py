"""The long-tail terms that the settings make, with their defaults."""

from collections.abc import Iterator

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.settings.declared import Settings, label_of
from xl_schnieper.model.long_tail.terms import HORIZON, LongTail

_REVALUING = ("clause", "future_inflation", "reserve_inflation")
_CALLING_FOR_TERMS = (*_REVALUING, "discount", "payment_pattern")
_DETAILS_OF_A_CLAUSE = ("clause_inflation", "aggregates")
SETTINGS_OF_THE_TERMS = (*_CALLING_FOR_TERMS, *_DETAILS_OF_A_CLAUSE, "horizon")
_GIVE_A_PATTERN = "set Payment pattern, like 10%; 20%; 30%; 40%"


def long_tail_terms(settings: Settings, past_inflation: float | None, *, has_payments: bool) -> LongTail | None:
    """None if no setting calls for them. `past_inflation` is the mean growth of the index, if there is one."""
    given = [name for name in _CALLING_FOR_TERMS if getattr(settings, name) is not None]
    if not given:
        return None
    _check_they_can_apply(label_of(given[0]), settings, has_payments)
    future = _first_known(settings.future_inflation, past_inflation, settings.reserve_inflation)
    if future is None and settings.clause:
        raise InputError.at("Clause", "there is no inflation for it to follow", "Set Future inflation, like 2.5%")
    return LongTail(
        clause=settings.clause,
        future_inflation=future or 0.0,
        reserve_inflation=_first_known(settings.reserve_inflation, past_inflation, future) or 0.0,
        clause_inflation=_first_known(settings.clause_inflation, future) or 0.0,
        discount=settings.discount or 0.0,
        horizon=settings.horizon or HORIZON,
        fixed_aggregates=settings.aggregates == "fixed",
        pattern=settings.payment_pattern or (),
        revalues=given[0] in _REVALUING,
    )


def _check_they_can_apply(place: str, settings: Settings, has_payments: bool) -> None:
    if settings.model == "amounts":
        raise InputError.at(place, "it applies to layers, which are priced from counts", "Set Model to auto")
    if not (has_payments or settings.payment_pattern):
        cure = f"Give a listing with the paid to date or the outstanding at every valuation, or {_GIVE_A_PATTERN}"
        raise InputError.at(place, "nothing shows when the claims are paid", cure)


def idle_settings(settings: Settings, terms: LongTail | None) -> Iterator[tuple[str, str]]:
    """Each with the reason why it has no effect."""
    if not settings.clause:
        yield from (
            (name, "there is no clause") for name in _DETAILS_OF_A_CLAUSE if getattr(settings, name) is not None
        )
    elif terms and (terms.divisors(terms.horizon + 1) == 1).all():
        yield "clause", f"its index, at {terms.clause_inflation:.1%} a year, never moves the priority"
    if settings.horizon and not terms:
        yield "horizon", "there is no clause and no discount"


def _first_known(*rates: float | None) -> float | None:
    return next((rate for rate in rates if rate is not None), None)
