"""Where a table can be read in two ways, reads it in both, and says what each gives."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Fault, InputError
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.account.decisions import Doubt
from xl_schnieper.inputs.settings.declared import Settings, label_of
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.estimation.projection import expected_next_year
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import in_full, some


class Outcome(NamedTuple):
    """All that a reading decides."""

    triangles: list[Triangles]
    """At each priority."""
    layers: tuple[Layer, ...]
    claims: Histories | None
    """The revalued claims."""
    priorities: tuple[float, ...]


Reader = Callable[[Settings], Outcome]


def weighed(doubts: list[Doubt], taken: Outcome, settings: Settings, read: Reader) -> Iterator[tuple[Doubt, Finding]]:
    """A question for each doubt whose other reading would change the answer.

    One that cannot be used is no doubt, unless it is about a column: that would otherwise be dropped in silence.
    """
    raised: set[str] = set()
    for doubt, other in _other_readings(
        (doubt for doubt in _once(doubts) if doubt.cause not in raised), settings, read
    ):
        values = f'"{doubt.taken.value}" or "{doubt.other.value}"'
        cure = f"To settle it, set {label_of(doubt.setting)} to {values}."
        if isinstance(other, InputError):
            if doubt.setting == "mapping":
                text = f"{doubt.cause} It was read {doubt.taken.label}."
                cure = f"To read it {doubt.other.label}, first correct this: {other.faults[0]} {cure}"
                raised.add(doubt.cause)
                yield doubt, Finding(doubt.code, text, kind="question", answers=doubt.answers[:1], to_type=cure)
            continue
        found = _difference(doubt, taken, other)
        if found:
            text, advice = f"{doubt.cause} {found[0]}", Advice(((doubt.setting, doubt.other.value),))
            further = [one for one in _once(doubts) if one.cause == doubt.cause and one != doubt]
            answers = [*doubt.answers, *(one.answers[1] for one in _usable(further, settings, read))]
            raised.add(doubt.cause)
            yield doubt, Finding(doubt.code, text, found[1], advice, kind="question", answers=answers, to_type=cure)


def as_causes(doubts: list[Doubt], place: str, settings: Settings, read: Reader) -> list[Fault]:
    """For input that was refused: the doubts whose other reading would be accepted."""
    return [
        Fault(
            place,
            doubt.cause[0].lower() + doubt.cause[1:].rstrip("."),
            f'To read it {doubt.other.label}, set {label_of(doubt.setting)} to "{doubt.other.value}"',
        ).offering(doubt.code, doubt.answers[1])
        for doubt in _usable(_once(doubts), settings, read)
    ]


def _usable(doubts: Iterable[Doubt], settings: Settings, read: Reader) -> list[Doubt]:
    return [doubt for doubt, other in _other_readings(doubts, settings, read) if not isinstance(other, InputError)]


def _once(doubts: list[Doubt]) -> Iterable[Doubt]:
    return {(doubt.setting, doubt.other.value): doubt for doubt in doubts}.values()


def _other_readings(
    doubts: Iterable[Doubt], settings: Settings, read: Reader
) -> Iterator[tuple[Doubt, Outcome | InputError]]:
    for doubt in doubts:
        try:
            yield doubt, read(settings.changed(doubt.setting, doubt.other.value))
        except InputError as error:
            yield doubt, error


def _difference(doubt: Doubt, taken: Outcome, other: Outcome) -> tuple[str, float] | None:
    """How the two readings differ, in words and as a share. It is None if they give the same result."""

    def compared(what: str, ours: str, theirs: str) -> str:
        return f"{what} {ours} {doubt.taken.label}, as it was read, and {theirs} {doubt.other.label}."

    if taken.layers != other.layers:
        ours, theirs = (some([layer.span for layer in outcome.layers]) or "none" for outcome in (taken, other))
        return compared("The layers are", ours, theirs), 1.0
    for rank, pair in enumerate(zip(taken.triangles, other.triangles, strict=True)):
        if not _are_same(*pair):
            where = f" at the priority of {taken.priorities[rank]:,.0f}" if rank else ""
            means = list(map(expected_next_year, pair))
            return compared(f"Next year's mean{where} is", *map(in_full, means)), abs(relative_change(*means))
    amounts_matter = taken.layers or doubt.setting == "mapping"
    return _difference_in_amounts(doubt, taken, other) if amounts_matter else None


def _difference_in_amounts(doubt: Doubt, taken: Outcome, other: Outcome) -> tuple[str, float] | None:
    if not taken.claims or not other.claims:
        return None
    first, second = (_above_the_priority(claims, taken.priorities[0]) for claims in (taken.claims, other.claims))
    if np.isclose(first, second):
        return None
    text = f"It was read {doubt.taken.label}. The count is the same {doubt.other.label}, but the amounts are not."
    return text, abs(relative_change(first, second))


def _above_the_priority(claims: Histories, priority: float) -> float:
    """Summed over every change in every claim, so that rows which only repeat an amount do not count."""
    changed = (np.diff(claims.claim, prepend=-1) != 0) | (np.diff(claims.amount, prepend=np.nan) != 0)
    return float(np.maximum(claims.amount[changed] - priority, 0.0).sum())


def _are_same(first: Triangles, second: Triangles) -> bool:
    if (first.years, first.last_months, first.new.shape) != (second.years, second.last_months, second.new.shape):
        return False
    names = "new", "dropped", "opening", "exposure", "next_exposure"
    return all(np.allclose(getattr(first, name), getattr(second, name), rtol=1e-9, equal_nan=True) for name in names)
