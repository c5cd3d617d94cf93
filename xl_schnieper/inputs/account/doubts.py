"""Where a table can be read in two ways, reads it in both, and says what each gives."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Fault, InputError
from xl_schnieper.findings import Advice, Answer, Finding
from xl_schnieper.inputs.account.questions import Question
from xl_schnieper.inputs.settings.declared import Settings, label_of
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.estimation.projection import expected_next_year
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import in_full, some

_CELLS_READ_AGAIN, _FEWEST_READINGS, _MOST_READINGS = 300_000, 2, 8
"""A doubt must not make a run slow. So the longer a listing is, the fewer answers are tried before they are offered."""
_FEW_ANSWERS = 3
"""Of a question with more, the first that changes the result is enough to show that it matters."""


class Outcome(NamedTuple):
    """All that a reading decides."""

    triangles: list[Triangles]
    """At each priority."""
    layers: tuple[Layer, ...]
    claims: Histories | None
    """The revalued claims."""
    priorities: tuple[float, ...]


class Trials:
    """Reads the case again under other answers. The answers that need the listing read again are rationed."""

    def __init__(self, read: Callable[[Settings], Outcome], settings: Settings, cells: int) -> None:
        self._read, self._settings = read, settings
        self._readings_left = min(max(_CELLS_READ_AGAIN // max(cells, 1), _FEWEST_READINGS), _MOST_READINGS)

    def under(self, answer: Answer) -> Outcome | InputError | None:
        """None if it is not tried."""
        if answer.setting != "next_exposure" and not answer.value.startswith(("exposure!", "index!", "layers!")):
            if not self._readings_left:
                return None
            self._readings_left -= 1
        try:
            return self._read(self._settings.changed(answer.setting, answer.value))
        except InputError as error:
            return error


def weighed(questions: list[Question], taken: Outcome, trials: Trials) -> dict[Question, Finding]:
    """The questions that are put. One is dropped only if every other answer was tried, and changes nothing."""
    found = {}
    for question in sorted(questions, key=lambda one: len(one.answers)):
        finding = question.finding if question.is_always_asked else _weighed(question, taken, trials)
        if finding:
            found[question] = finding
    return {question: found[question] for question in questions if question in found}


def _weighed(question: Question, taken: Outcome, trials: Trials) -> Finding | None:
    guess, *others = question.answers
    outcomes: dict[Answer, Outcome | InputError | None] = {}
    differences: dict[Answer, tuple[str, float]] = {}
    for answer in others:
        outcome = outcomes[answer] = None if differences and len(others) > _FEW_ANSWERS else trials.under(answer)
        if isinstance(outcome, Outcome) and not differences and (found := _difference(guess, answer, taken, outcome)):
            differences[answer] = found
    refusals = {answer: outcome for answer, outcome in outcomes.items() if isinstance(outcome, InputError)}
    usable = [answer for answer in others if answer not in refusals]
    for answer, (difference, effect) in differences.items():
        advice, answers = Advice(((answer.setting, answer.value),)), tuple(dict.fromkeys([guess, answer, *usable]))
        text, to_type = f"{question.cause} {difference}", replace(question, answers=answers[:2]).to_type
        return Finding(question.code, text, effect, advice, kind="question", answers=answers, to_type=to_type)
    if None in outcomes.values():
        return replace(question, answers=(guess, *usable)).finding
    if not refusals or question.setting != "mapping":
        return None
    answer, error = next(iter(refusals.items()))  # its column would otherwise be dropped in silence
    to_type = f"To read it {answer.label}, first correct this: {error.faults[0]} {question.to_type}"
    return Finding(question.code, question.finding.in_words, kind="question", answers=[guess], to_type=to_type)


def as_causes(questions: list[Question], place: str, trials: Trials) -> list[Fault]:
    """For input that was refused: the other readings that would be accepted."""
    return [
        Fault(
            place,
            question.cause[0].lower() + question.cause[1:].rstrip("."),
            f'To read it {answer.label}, set {label_of(answer.setting)} to "{answer.value}"',
        ).offering(question.code, answer)
        for question in questions
        for answer in question.answers[1:]
        if isinstance(trials.under(answer), Outcome)
    ]


def _difference(guess: Answer, answer: Answer, taken: Outcome, other: Outcome) -> tuple[str, float] | None:
    """How the two readings differ, in words and as a share. It is None if they give the same result."""

    def compared(what: str, ours: str, theirs: str) -> str:
        return f"{what} {ours} {guess.label}, as it was read, and {theirs} {answer.label}."

    if taken.layers != other.layers:
        ours, theirs = (some([layer.span for layer in outcome.layers]) or "none" for outcome in (taken, other))
        other_terms = f"It was read {guess.label}. The layers have other terms {answer.label}."
        return compared("The layers are", ours, theirs) if ours != theirs else other_terms, 1.0
    for rank, pair in enumerate(zip(taken.triangles, other.triangles, strict=True)):
        if not _are_same(*pair):
            where = f" at the priority of {taken.priorities[rank]:,.0f}" if rank else ""
            means = list(map(expected_next_year, pair))
            return compared(f"Next year's mean{where} is", *map(in_full, means)), abs(relative_change(*means))
    amounts_matter = taken.layers or answer.setting == "mapping"
    return _difference_in_amounts(guess, answer, taken, other) if amounts_matter else None


def _difference_in_amounts(guess: Answer, answer: Answer, taken: Outcome, other: Outcome) -> tuple[str, float] | None:
    if not taken.claims or not other.claims:
        return None
    first, second = (_above_the_priority(claims, taken.priorities[0]) for claims in (taken.claims, other.claims))
    if np.isclose(first, second):
        return None
    text = f"It was read {guess.label}. The count is the same {answer.label}, but the amounts are not."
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
