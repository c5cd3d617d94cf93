"""How columns of figures follow from one another. Blanks are zeros here."""

from collections.abc import Iterator, Mapping
from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Floats, Ints, Mask

_ROUNDING = 2e-3
"""The share by which figures may differ through rounding. Whole numbers may also differ by 1."""
_MOST_EXCEPTIONS = 0.02
"""The share of the rows that may break a relation, as a few do in any real file."""
_FEWEST_ROWS = 3
"""Any two rows fit some relation."""
_MOST_TERMS, _MOST_CANDIDATES = 4, 10
"""Paid and outstanding, of indemnity and of costs, make four terms. Ten columns give a few thousand sums to try."""
_FIRST_LOOK = 25
"""Rows on which a sum is tried before it is tried on all."""


class Sum(NamedTuple):
    plus: tuple[str, ...]
    minus: tuple[str, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        return self.plus + self.minus

    def __str__(self) -> str:
        return " minus ".join([" plus ".join(f"'{name}'" for name in self.plus), *(f"'{name}'" for name in self.minus)])


def are_close(first: Floats, second: Floats) -> Mask:
    is_whole = not (first % 1).any() and np.abs(first).max(initial=0) > 100
    return np.abs(first - second) <= _ROUNDING * np.abs(first) + (1.0 if is_whole else 1e-9)


def equals(values: Floats, expected: Floats, rows: Mask | None = None) -> bool:
    """Compares only the rows where either is not zero, so that a column of mostly zeros does not equal everything."""
    telling = (values != 0) | (expected != 0) if rows is None else rows
    return bool(telling.any() and (~are_close(values, expected))[telling].mean() <= _MOST_EXCEPTIONS)


def sums_giving(target: Floats, columns: Mapping[str, Floats]) -> Iterator[Sum]:
    """The ways in which the columns add up to the target, the shortest first. Each term must play a part."""
    names = [name for name, values in columns.items() if values.any()][:_MOST_CANDIDATES]
    shorter: list[set[str]] = []
    for size in range(1, _MOST_TERMS + 1):
        signs = np.array(list(product((1, -1), repeat=size)))[:-1]  # the last is all minus
        for terms in combinations(names, size):
            if any(found <= set(terms) for found in shorter):
                continue
            for found in _signed_sums(target, {name: columns[name] for name in terms}, signs):
                shorter.append(set(terms))
                yield found


def _signed_sums(target: Floats, terms: Mapping[str, Floats], signs: Ints) -> Iterator[Sum]:
    """The rows of `signs` under which all these terms give the target."""
    stacked = np.array(list(terms.values()))
    gaps = np.abs(signs @ stacked[:, :_FIRST_LOOK] - target[:_FIRST_LOOK])
    likely = np.median(gaps - _ROUNDING * np.abs(target[:_FIRST_LOOK]), axis=1) <= 1
    for chosen in signs[likely]:
        if all(equals(target, chosen @ stacked, values != 0) for values in (target, *stacked)):
            plus = tuple(compress(terms, chosen > 0))
            yield Sum(plus, minus=tuple(compress(terms, chosen < 0)))


def share_of(part: Floats, whole: Floats) -> float | None:
    """The factor, if one is a fixed multiple of the other."""
    both = (part != 0) & (whole != 0)
    if both.sum() < _FEWEST_ROWS:
        return None
    share = float(np.median(part[both] / whole[both]))
    return share if equals(part, share * whole) else None


def is_layer_of(part: Floats, whole: Floats) -> bool:
    """Whether it is the whole above a retention, perhaps up to a limit and at a share; or the whole up to a limit."""
    limit = part.max(initial=0.0)
    inside = (part > 0) & (part < limit)
    if limit <= 0 or (part > whole + 1).any():
        return False
    if len(np.unique(whole[inside])) < _FEWEST_ROWS:
        rising = part[np.lexsort((part, whole))]  # too few rows lie inside to measure it, so the order must do
        return bool((np.diff(rising) >= 0).all() and (part == 0).any() and (part != 0).sum() >= 1 and whole.min() > 0)
    share, start = np.polyfit(whole[inside], part[inside], 1)
    return equals(part, np.clip(share * whole + start, 0, limit))


def is_scaled_by_group(values: Floats, whole: Floats, groups: Ints) -> bool:
    """Whether each group of rows has its own multiple of the whole, as when it is indexed by accident year."""
    both = (values != 0) & (whole != 0)
    labels, group = np.unique(groups, return_inverse=True)
    if len(np.unique(whole[both])) < len(labels) + _FEWEST_ROWS:
        return False
    own, wholes = (np.bincount(group, np.abs(column)) for column in (values, whole))
    return equals(values, whole * (own / np.where(wholes > 0, wholes, 1.0))[group])
