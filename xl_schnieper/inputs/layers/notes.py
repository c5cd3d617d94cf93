"""Terms that a slip writes as a sentence beside its layers. One is used only if every word of it is understood."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xl_schnieper.inputs.layers.slip_text import REINSTATEMENT_WORDS, SIDE, read_reinstatements
from xl_schnieper.inputs.tables.amounts import read_amount
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError
from xl_schnieper.model.pricing.layer import Layer

_AGGREGATES = {
    "aad": r"aad|(?:annual )?aggregate deductible|franchise annuelle|jahresselbstbehalt",
    "aal": r"aal|(?:annual )?aggregate limit|limite annuelle|jahreslimit",
}
_LAYER = r"(?:layers?|tranches?|capas?)"
_EVERY_LAYER = rf"\b(?:each|every|all|both|per|chaque|par|toutes les|je|pro|alle|cada|por) {_LAYER}\b"
_RANKS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_ONE_LAYER = rf"\b{_LAYER} (\d)\b(?! ?[@x])|\b(?:(\d)(?:st|nd|rd|th)|({'|'.join(_RANKS)})) {_LAYER}\b"
_FILLERS = (
    r"\b(?:note|nb|is|are|has|have|subject to|an?(?! ?\d)|the|of|for|on|with|appl(?:y|ies)(?: to)?|pour|de|sur|für"
    r"|von)\b|^[\s*]+|[:()]|\.$"
)
_NOT_UNDERSTOOD = UnreadableError("not all its words are known", "Put the term in its column")


def with_note(layers: Sequence[Layer], note: str, numbers: NumberReader, unit: float = 1.0) -> tuple[Layer, ...]:
    """
    >>> layers = Layer(1e6, 1e6, name="Low"), Layer(2e6, 3e6, name="High")
    >>> [one.aad for one in with_note(layers, "Note: the 2nd layer has an AAD of 500k", NumberReader())]
    [0.0, 500000.0]
    >>> [one.reinstatement_text for one in with_note(layers, "Reinstatements: 1 @ 100% each layer", NumberReader())]
    ['1@100%', '1@100%']
    """
    meant, rest = _layers_meant(layers, note)
    terms = _terms(rest, numbers, unit)
    if meant is None and len(layers) > 1 and "reinstatements" not in terms:
        raise UnreadableError("it does not say which layer it is for", "Put the term in its column")
    return tuple(_with_terms(layer, terms) if meant is None or layer in meant else layer for layer in layers)


def _layers_meant(layers: Sequence[Layer], note: str) -> tuple[list[Layer] | None, str]:
    """None if it names none. Also the rest of the note."""
    rest, every = re.subn(_EVERY_LAYER, " ", note, flags=re.IGNORECASE)
    if every:
        return list(layers), rest
    names = {layer.name: rf"(?<!\w){re.escape(layer.name)}(?!\w)" for layer in layers if re.search(r"\D", layer.name)}
    named = [name for name, pattern in names.items() if re.search(pattern, note, re.IGNORECASE)]
    if len(named) == 1:
        rest = re.sub(rf"{names[named[0]]}(?: {_LAYER}\b)?", " ", note, flags=re.IGNORECASE)
        return [layer for layer in layers if layer.name == named[0]], rest
    ranked = list(re.finditer(_ONE_LAYER, note, re.IGNORECASE))
    if not ranked:
        return None, note
    word = next(filter(None, ranked[0].groups())).casefold()
    rank, from_the_bottom = _RANKS.get(word) or int(word), sorted(layers, key=lambda layer: layer.priority)
    if len(ranked) > 1 or not 1 <= rank <= len(layers):
        raise _NOT_UNDERSTOOD
    return [from_the_bottom[rank - 1]], note.replace(ranked[0][0], " ")


def _terms(text: str, numbers: NumberReader, unit: float) -> dict[str, Any]:
    text = " ".join(re.sub(_FILLERS, " ", text, flags=re.IGNORECASE).split()).strip(" ,;-–")
    for term, pattern in _AGGREGATES.items():
        found = re.fullmatch(rf"(?:{pattern}) ?({SIDE})|({SIDE}) (?:{pattern})", text, re.IGNORECASE)
        if found:
            return {term: read_amount(found[1] or found[2], numbers, unit)}
    rest = " ".join(REINSTATEMENT_WORDS.sub(" ", text).split())
    if rest == text or rest.isdigit():  # a number alone does not say what they cost
        raise _NOT_UNDERSTOOD
    rates, thereafter = read_reinstatements(rest)
    return {"reinstatements": rates, "thereafter": thereafter}


def _with_terms(layer: Layer, terms: dict[str, Any]) -> Layer:
    """A note fills in what the table leaves open, and never overrules it."""
    stated, bare = [getattr(layer, term) for term in terms], Layer(layer.priority)
    if stated not in (list(terms.values()), [getattr(bare, term) for term in terms]):
        raise UnreadableError(f"the table gives '{layer.label}' other terms", "Correct one of the two")
    is_unlimited = layer.limit == bare.limit
    return layer if is_unlimited and "reinstatements" in terms else replace(layer, **terms)
