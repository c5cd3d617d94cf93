"""An offered premium as a slip gives it: money, a rate on exposure, or a rate on line."""

import re

from xl_schnieper.inputs.tables.amounts import read_amount
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, small_number
from xl_schnieper.model.pricing.layer import Offer

OFFER_TERMS = {"offer": None, "offer on exposure": "exposure", "offer on line": "line"}
"""For each heading of an offer, what a rate under it applies to."""
_BASES = {
    "line": r"rol|(?:rate )?on line|of (?:the )?limit",
    "exposure": r"roe|rate|(?:rate )?o[nf] (?:exposure|premium|gn[ew]?pi|epi)",
}
_WORDED = {base: re.compile(rf"\b(?:{words})\b", re.IGNORECASE) for base, words in _BASES.items()}
_SMALLEST_IN_FULL = 1000
"""Under a smaller priority amounts are in millions, and an offer of 0.2 is money. Otherwise Excel has stored 20 %."""
_CURE = "Write it like 1.5m, 2.5% on exposure, or 12% on line"


def read_offer(cell: Cell, term: str, numbers: NumberReader, unit: float, priority: float) -> Offer:
    """
    >>> [str(read_offer(cell, "offer", NumberReader(), 1, 2e6)) for cell in ("1.5m", "ROL 12 %", "2,5% of GNPI", 0.025)]
    ['1500000', '12% on line', '2.5% on exposure', '2.5% on exposure']
    """
    text = text_of(cell)
    base = next((base for base, words in _WORDED.items() if words.search(text)), OFFER_TERMS[term])
    figure = _WORDED[base].sub("", text).strip(" :") if base else text
    is_a_fraction = bool(re.fullmatch(r"0?[.,]\d+", figure)) and priority / unit >= _SMALLEST_IN_FULL
    if base or figure.endswith("%") or is_a_fraction:
        offer = Offer(small_number(figure) or 0.0, base or "exposure")
        if offer.value > 1 and not figure.endswith("%"):
            raise UnreadableError(f"'{text}' is not a rate", _CURE)
    else:
        offer = Offer(read_amount(cell, numbers, unit), "money")
    if not 0 < offer.value < float("inf"):
        raise UnreadableError(f"the offer cannot be {text}", f"{_CURE}, or leave it blank")
    return offer


def is_a_bare_rate(cell: Cell, offer: Offer) -> bool:
    """Under the plain heading, it was taken for a rate on exposure without saying so."""
    return offer.base == "exposure" and not _WORDED["exposure"].search(text_of(cell))
