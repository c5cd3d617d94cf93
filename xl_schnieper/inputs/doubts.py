"""Where a table can be read in two ways, reads it in both, and says what each gives."""

from collections.abc import Callable, Iterator

import numpy as np

from xl_schnieper.errors import Advice, Caution, Fault, InputError
from xl_schnieper.inputs.decisions import Doubt
from xl_schnieper.inputs.settings import Settings, label_of
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.projection import expected_next_year
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import figure

Reader = Callable[[Settings], list[Triangles]]
"""Gives the triangles at each priority."""


def weighed(
    doubts: list[Doubt], taken: list[Triangles], settings: Settings, read: Reader
) -> Iterator[tuple[Doubt, str]]:
    """A warning for each doubt whose other reading can be used, and gives other triangles."""
    for doubt, others in _other_readings(doubts, settings, read):
        differing = [(rank, *pair) for rank, pair in enumerate(zip(taken, others, strict=True)) if not _are_same(*pair)]
        for rank, ours, theirs in differing[:1]:
            where = f" at the priority of {settings.priority[rank]:,.0f}" if rank else ""
            mean, other = expected_next_year(ours), expected_next_year(theirs)
            text = (
                f"{doubt.cause} Next year's mean{where} is {figure(mean)} {doubt.taken.label}, as it was read, and "
                f"{figure(other)} {doubt.other.label}. To settle it, set {label_of(doubt.setting)} to "
                f'"{doubt.taken.value}" or "{doubt.other.value}".'
            )
            yield doubt, Caution(text, abs(relative_change(mean, other)), Advice(((doubt.setting, doubt.other.value),)))


def as_causes(doubts: list[Doubt], place: str, settings: Settings, read: Reader) -> list[Fault]:
    """For input that was refused: the doubts whose other reading would be accepted."""
    return [
        Fault(
            place,
            doubt.cause[0].lower() + doubt.cause[1:].rstrip("."),
            f'To read it {doubt.other.label}, set {label_of(doubt.setting)} to "{doubt.other.value}"',
        )
        for doubt, _ in _other_readings(doubts, settings, read)
    ]


def _other_readings(doubts: list[Doubt], settings: Settings, read: Reader) -> Iterator[tuple[Doubt, list[Triangles]]]:
    for doubt in {(doubt.setting, doubt.other.value): doubt for doubt in doubts}.values():
        try:
            yield doubt, read(settings.changed(doubt.setting, doubt.other.value))
        except InputError:
            continue


def _are_same(first: Triangles, second: Triangles) -> bool:
    return (first.years, first.last_months) == (second.years, second.last_months) and all(
        getattr(first, name).shape == getattr(second, name).shape
        and np.allclose(getattr(first, name), getattr(second, name), rtol=1e-9, equal_nan=True)
        for name in ("new", "dropped", "opening")
    )
