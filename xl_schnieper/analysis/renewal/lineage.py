"""Which of today's layers go on from which of last year's."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from xl_schnieper.model.pricing.layer import Layer

RENEWED, CHANGED, SPLIT, MERGED, NEW, LAPSED = "renewed", "changed", "split", "merged", "new", "lapsed"
_LEAST_IN_COMMON = 0.25
"""Layers under different names are the same layer, moved, if they have this share of the thinner one in common."""
_MOSTLY = 0.5
"""A layer with more than this share inside another is a piece of it."""
_UNLIMITED = 1000
"""An unlimited layer is compared as if its limit were this multiple of its priority."""


class Lineage(NamedTuple):
    """Layers of the two years that cover much the same amounts. One side is empty if a layer is new or has lapsed."""

    last: list[Layer]
    today: list[Layer]

    @property
    def goes_on(self) -> bool:
        return bool(self.last and self.today)

    @property
    def label(self) -> str:
        return " + ".join(layer.label for layer in self.today or self.last)

    @property
    def change(self) -> str:
        if not self.goes_on:
            return NEW if self.today else LAPSED
        if len(self.last) != len(self.today):
            return SPLIT if len(self.last) < len(self.today) else MERGED
        return RENEWED if [one.span for one in self.last] == [one.span for one in self.today] else CHANGED


def lineages(last: Sequence[Layer], today: Sequence[Layer]) -> list[Lineage]:
    """From the bottom up. Layers are paired one to one, and a piece that is left over joins the layer that held it.

    >>> found = lineages([Layer(1, 1), Layer(2, 4)], [Layer(2, 1), Layer(3, 3), Layer(6, 4)])
    >>> [(one.label, one.change) for one in found]
    [('1 xs 1', 'lapsed'), ('1 xs 2 + 3 xs 3', 'split'), ('4 xs 6', 'new')]
    """
    found, old_ones, new_ones = list[Lineage](), list(last), list(today)
    for old, new in sorted(product(last, today), key=lambda pair: _likeness(*pair), reverse=True):
        if old in old_ones and new in new_ones and _is_the_same_layer(old, new):
            found.append(Lineage([old], [new]))
            old_ones.remove(old)
            new_ones.remove(new)
    pairs = list(found)
    for old in old_ones:
        holders = [pair for pair in pairs if _is_a_piece_of(old, pair.today[0])]
        if holders:
            holders[0].last.append(old)
        else:
            found.append(Lineage([old], []))
    for new in new_ones:
        holders = [pair for pair in pairs if _is_a_piece_of(new, pair.last[0])]
        if holders:
            holders[0].today.append(new)
        else:
            found.append(Lineage([], [new]))
    in_order = [Lineage(_from_the_bottom(one.last), _from_the_bottom(one.today)) for one in found]
    return sorted(in_order, key=lambda one: (one.today or one.last)[0].priority)


def _likeness(old: Layer, new: Layer) -> tuple[float, bool]:
    """A name only breaks a tie, since layers are numbered anew when one is added or dropped."""
    return _in_common(old, new) / max(_width(old), _width(new)), old.label == new.label


def _is_the_same_layer(old: Layer, new: Layer) -> bool:
    share = _in_common(old, new) / min(_width(old), _width(new))
    return share >= _LEAST_IN_COMMON or (share > 0 and old.label == new.label)


def _is_a_piece_of(piece: Layer, whole: Layer) -> bool:
    return _in_common(piece, whole) > _MOSTLY * _width(piece)


def _in_common(first: Layer, second: Layer) -> float:
    top = min(first.priority + _width(first), second.priority + _width(second))
    return max(top - max(first.priority, second.priority), 0.0)


def _width(layer: Layer) -> float:
    return min(layer.limit, _UNLIMITED * layer.priority)


def _from_the_bottom(layers: list[Layer]) -> list[Layer]:
    return sorted(layers, key=lambda layer: layer.priority)
