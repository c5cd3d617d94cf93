"""One term of a layer from its cell, and the checks on all of them together."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from xl_schnieper.inputs.layers.facts import UNPRICED, facts_in, sounds_like_a_term
from xl_schnieper.inputs.layers.reinstatements import read_reinstatements
from xl_schnieper.inputs.lexicon import folded, means, regex, says, without
from xl_schnieper.inputs.tables.amounts import AMOUNT, find_span, is_none, read_amount, read_span
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, refuse_error_value, small_number
from xl_schnieper.model.pricing.layer import Layer, Offer
from xl_schnieper.phrases import number

Terms = dict[str, Any]
"""The fields of a Layer, with the brokerage apart."""
OFFERS = ("offer", "offer on exposure", "premium", "offer on line")
"""The ways to give the offer. Of several columns, the first in this order is used."""
BOUNDS = tuple(bound + base for bound in ("minimum", "maximum") for base in ("", " on exposure", " on line"))
_SHARES = {
    "share": (1e-9, 1.0, "25%"),
    "expenses": (0.0, 0.9, "10%"),
    "brokerage": (0.0, 0.5, "10%"),
    "risk": (0.0, 5.0, "20%"),
}
"""The least and the most that each can be, and an example."""
_SWINGS = 0.1, 5.0
_SMALLEST_IN_FULL = 1000
"""Under a smaller priority amounts are in millions, and an offer of 0.2 is money. Otherwise Excel has stored 20 %."""
_HIGHEST_RATE_ON_LINE = 10
"""A larger premium, as a multiple of the limit, is the cedant's income."""
_SMALLEST_PART, _SMALLEST_OFFER = 200, 50_000
"""A term this many times smaller than the priority has lost its thousands. A remote layer's premium really is small."""
_OFFER_CURE = "Write it like 1.5m, 2.5% on exposure, or 12% on line"


class Notation(NamedTuple):
    """How the figures of a column are written."""

    numbers: NumberReader
    unit: float = 1.0
    in_points: bool | None = None
    """Whether a bare 25 is 25 %. None if nothing says."""


def read_term(term: str, cell: Cell, notation: Notation, known: Terms) -> Terms:
    """The terms that one cell gives. `known` are those that the layer has so far."""
    refuse_error_value(cell)
    if term == "reinstatements":
        return dict(zip(("reinstatements", "thereafter"), read_reinstatements(cell), strict=True))
    if term not in ("name", "share") and (is_none(cell) or means("slip.to be quoted", cell)):
        return {}
    if term in (*UNPRICED, "left out"):
        return {"left_out": text_of(cell) if term == "left out" else term} if text_of(cell) != "0" else {}
    if term in (*OFFERS, *BOUNDS, "swing"):
        return _of_the_premium(term, cell, notation, known)
    if term in _SHARES:
        return {term: _share(term, cell, notation.in_points)}
    found: Terms = {"name": text_of(cell)} if term == "name" else {}
    span = find_span(cell)
    if span and term in ("name", "priority", "limit"):
        found["limit"], found["priority"] = read_span(span, notation.numbers, notation.unit)
        return found | _after_a_span(span.rest, notation)
    return found or _amount(term, cell, notation, known)


def _amount(term: str, cell: Cell, notation: Notation, known: Terms) -> Terms:
    if isinstance(cell, str) and says("slip.assumed anyway|slip.annual", cell):
        idle = "slip.assumed anyway|slip.annual|terms.aal" if term in ("aad", "aal") else "slip.assumed anyway"
        cell = regex(rf"[\s,]* \b<{idle}>\b \.?").sub("", folded(cell))
    amount = read_amount(cell, notation.numbers, notation.unit)
    if term != "top":
        return {term: amount}
    if amount <= known.get("priority", 0):
        raise UnreadableError("the layer's top is not above its priority", "Correct it, or head it limit")
    return {"limit": amount - known.get("priority", 0)}


def _after_a_span(text: str, notation: Notation) -> Terms:
    """Words without a figure are part of the name, unless they sound like a term.

    >>> _after_a_span(" each and every loss, AAD 1m, 2@100%", Notation(NumberReader()))
    {'aad': 1000000.0, 'reinstatements': (1.0, 1.0), 'thereafter': None}
    """
    terms: Terms = {}
    rest = folded(text)
    for term, figure in (("aad", AMOUNT), ("aal", AMOUNT), ("share", r"(?:100|\d\d?(?:[.,]\d+)?) \s?%")):
        found = regex(rf"\b<terms.{term}>\b (?:\s<general.filler>|:)? \s? ({figure})").search(rest)
        if found:
            terms |= read_term(term, found[1], notation, {})
            rest = rest.replace(found[0], "")
    rest = regex(r"^(?: [\s,;:()] | <listing.with>\b )+ | [\s,;.()]+$").sub("", rest)
    is_a_label = re.fullmatch(r"[a-z]? ?\d[a-z]*|(19|20)\d\d", without("slip.layer|terms.option", rest))
    if sounds_like_a_term(rest) or "%" in rest or (re.search(r"\d", rest) and not is_a_label):
        terms |= read_term("reinstatements", rest, notation, {})
    return terms


def _share(term: str, cell: Cell, in_points: bool | None) -> float:
    (least, most, example), value = _SHARES[term], small_number(cell) or 0.0
    is_bare = not text_of(cell).endswith("%")
    if is_bare and in_points:
        value /= 100
    if not least <= value <= (min(most, 1) if is_bare and in_points is None else most):  # a bare 3 may mean 3 %
        raise UnreadableError(f"the {term} cannot be {text_of(cell)}", f"Enter up to {most:.0%}, like {example}")
    return value


def _of_the_premium(term: str, cell: Cell, notation: Notation, known: Terms) -> Terms:
    """One figure or, failing that, a sentence like "100/70, minimum 1%, maximum 4%"."""
    try:
        if term == "swing":
            return {"swing": _swing(cell)}
        offer = read_offer(cell, term, notation, known)
        return {"offer" if term in OFFERS else term.split()[0]: offer}
    except UnreadableError:
        facts = facts_in(cell) or facts_in(f"{term} {cell}") if isinstance(cell, str) else []
        if not facts or any(fact.value == folded(text_of(cell)) for fact in facts):
            raise
    terms: Terms = {}
    for fact in facts:
        terms |= read_term(fact.term, fact.value, notation, known) if fact.term not in ("deposit", "income") else {}
    return terms


def _swing(cell: Cell) -> float:
    """
    >>> [round(_swing(cell), 3) for cell in ("100/70ths", "110%", 1.25)]
    [1.429, 1.1, 1.25]
    """
    fraction = re.fullmatch(r"([\d.,]+) ?/ ?([\d.,]+) ?[^\W\d]*", text_of(cell))
    above, below = (small_number(part) or 0.0 for part in (fraction.groups() if fraction else (cell, 1)))
    if not below or not _SWINGS[0] <= above / below <= _SWINGS[1]:
        raise UnreadableError(f"the swing cannot be {text_of(cell)}", "Write it like 100/70 or 1.1")
    return above / below


def read_offer(cell: Cell, term: str, notation: Notation, known: Terms) -> Offer:
    """A bare rate under a minimum or a maximum is on what the offer is on.

    >>> [str(read_offer(cell, "offer", Notation(NumberReader()), {})) for cell in ("1.5m", "ROL 12 %", "2,5% of GNPI")]
    ['1500000', '12% on line', '2.5% on exposure']
    """
    text = text_of(cell)
    base = next((base for base in ("line", "exposure") if says(f"slip.on {base}", text)), term.partition(" on ")[2])
    figure = regex(rf"\b<slip.on {base}>\b").sub("", folded(text)).strip(" :") if base else text
    is_a_fraction = re.fullmatch(r"0?[.,]\d+", figure) and known.get("priority", 0) / notation.unit >= _SMALLEST_IN_FULL
    if base or figure.endswith("%") or is_a_fraction:
        base = base or ("line" if getattr(known.get("offer"), "base", "") == "line" else "exposure")
        points = 100 if notation.in_points and not figure.endswith("%") else 1
        offer = Offer((small_number(figure) or 0.0) / points, base)
        if offer.value > (1 if base == "exposure" else _HIGHEST_RATE_ON_LINE):
            raise UnreadableError(f"'{text}' is not a rate", _OFFER_CURE)
    else:
        offer = Offer(read_amount(cell, notation.numbers, notation.unit), "money")
    is_income = term == "premium" and offer.value > _HIGHEST_RATE_ON_LINE * known.get("limit", math.inf)
    if not 0 < offer.value < math.inf or is_income:
        raise UnreadableError(f"the {term.split()[0]} cannot be {text}", f"{_OFFER_CURE}, or leave it blank")
    return offer


def layer_of(terms: Terms) -> Layer:
    own = {name: value for name, value in terms.items() if name != "brokerage"}
    return Layer(**own | {"expenses": terms.get("expenses", 0.0) + terms.get("brokerage", 0.0)})


def mistakes(layer: Layer, lowest: float) -> Iterator[tuple[str, str, str]]:
    """The term, the cause and the cure of each. `lowest` is the run's priority."""
    if layer.priority < lowest:
        cause = f"it attaches at {number(layer.priority)}, below the run's priority of {number(lowest)}"
        yield "priority", cause, "Check its unit, or model the frequency at a lower priority"
    for term in ("limit", "aad", "aal"):
        amount = getattr(layer, term)
        if amount and amount < layer.priority / _SMALLEST_PART:
            yield term, f"{number(amount)} seems to lack its unit", "Write it in full, or like 3m"
    for term in ("offer", "minimum", "maximum"):
        offer = getattr(layer, term)
        if offer and offer.base == "line" and math.isinf(layer.limit):
            yield term, "an unlimited layer has no rate on line", f"Give its {term} in money"
        if offer and offer.base == "money" and offer.value < layer.priority / _SMALLEST_OFFER:
            yield term, f"the {term} of {offer} seems to lack its unit", "Write it like 1.5m or 2.5%"
    if layer.swing and any([*layer.reinstatements, layer.thereafter]):
        yield "swing", "a swing is not priced together with paid reinstatements", "Make them free, or remove the swing"
    if layer.expenses >= 1:
        yield "expenses", "with the brokerage they take the whole premium", "Correct one"
    if math.isinf(layer.limit) and (layer.reinstatements or layer.thereafter):
        yield "reinstatements", "an unlimited layer has nothing to reinstate", "Leave it blank"
    if math.isinf(layer.aad):
        yield "aad", "with an unlimited AAD nothing is ever paid", "Leave it blank if there is none"
    if layer.aal is not None and not layer.aal > 0:
        yield "aal", "with an AAL of 0 nothing is ever paid", "Leave it blank if there is none"
