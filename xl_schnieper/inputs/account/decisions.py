"""What reading decided, on what evidence, and what it could not be sure of."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Self

import numpy as np

from xl_schnieper.errors import Fault, InputError
from xl_schnieper.findings import Answer, Finding
from xl_schnieper.inputs.settings.mapping import Assignment, as_text, read_text
from xl_schnieper.inputs.tables.grid import Cell, text_of
from xl_schnieper.model.arrays import Ints

AS_SET = "As set."
NOT_USED = "not used"
_SAMPLES, _LONGEST_SAMPLE = 3, 24


class Decision(NamedTuple):
    topic: str
    reading: str
    evidence: str
    setting: str
    """The setting that overrules it."""


class Reading(NamedTuple):
    label: str
    """Completes "Next year's mean is 12.3 ..."."""
    value: str
    """The value of the setting, as the user would type it."""


class Doubt(NamedTuple):
    """Two plausible readings. It becomes a warning if their answers differ."""

    cause: str
    setting: str
    taken: Reading
    other: Reading

    @property
    def code(self) -> str:
        """
        >>> Doubt("", "last_months", Reading("", "12"), Reading("", "6")).code
        'which-last-months'
        >>> Doubt("", "mapping", Reading("", "exposure!EPI: use"), Reading("", "exposure!GWP: use")).code
        'how-to-read-exposure'
        """
        if self.setting == "mapping":
            return f"how-to-read-{read_text(self.other.value)[0].table}"
        return f"which-{self.setting.replace('_', '-')}"

    @property
    def answers(self) -> tuple[Answer, Answer]:
        taken, other = (Answer(one.label, self.setting, one.value) for one in (self.taken, self.other))
        return taken, other

    @property
    def unweighed(self) -> Finding:
        """The question as it is asked where the other reading has not been tried."""
        text, to_type = (
            f"{self.cause} It was read {self.taken.label}.",
            f'Otherwise set {self.setting} to "{self.other.value}".',
        )
        return Finding(self.code, text, kind="question", answers=self.answers, to_type=to_type)


class ColumnNote(NamedTuple):
    """The account of one column, or of one piece of a submission: a row of the Mapping sheet."""

    table: str
    letter: str
    heading: str
    samples: str
    reading: str
    why: str

    @classmethod
    def of(
        cls,
        table: str,
        letter: str,
        heading: str,
        cells: Iterable[Cell],
        reading: str,
        why: str,
        longest: int = _LONGEST_SAMPLE,
        most: int = _SAMPLES,
    ) -> Self:
        texts = dict.fromkeys(text_of(cell).removesuffix(" 00:00:00") for cell in islice(cells, 200))
        samples = [textwrap.shorten(text, longest, placeholder="…") for text in islice(filter(None, texts), most)]
        return cls(table, letter, heading, "; ".join(samples), reading, why)


Mapped = tuple[str, Iterable[Assignment]]
"""A reading of a table or a column: its label, as in `Reading`, and the mapping that gives it."""


def answer_of(mapped: Mapped) -> Answer:
    return Answer(mapped[0], "mapping", as_text(mapped[1]))


@dataclass
class Log:
    decisions: list[Decision] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    left_out: dict[str, Ints] = field(default_factory=dict)
    """Rows of a listing, by reason."""
    columns: list[ColumnNote] = field(default_factory=list)

    @property
    def notes(self) -> list[Finding]:
        """The decisions, which need nothing of the user."""
        return [
            Finding(f"read-{one.setting}".replace("_", "-"), f"{one.topic}: {one.reading} {one.evidence}", kind="note")
            for one in self.decisions
        ]

    def note(self, note: ColumnNote) -> None:
        if not self.has_note(note.table, note.letter, note.heading):
            self.columns.append(note)

    def has_note(self, table: str, letter: str, heading: str) -> bool:
        return any(note[:3] == (table, letter, heading) for note in self.columns)

    def ask(self, cause: str, taken: Mapped, other: Mapped, *less_likely: Mapped) -> None:
        """A question that the mapping settles. It names the first of the other answers that changes the result."""
        ours, *theirs = (Reading(label, as_text(assignments)) for label, assignments in (taken, other, *less_likely))
        self.doubts += [Doubt(cause, "mapping", ours, reading) for reading in theirs]

    def warn(self, code: str, text: str, to_type: str = "") -> None:
        self.warnings.append(Finding(code, text, to_type=to_type))

    def confirm(
        self, code: str, text: str, *answers: Answer, effect: float | None = None, place: str = "", to_type: str = ""
    ) -> None:
        """A question that is put whatever its other answers give. The first answer confirms what was done."""
        self.warnings.append(
            Finding(code, text, effect, kind="question", answers=answers, place=place, to_type=to_type)
        )

    def add(self, other: "Log") -> None:
        self.decisions += other.decisions
        self.doubts += other.doubts
        self.warnings += other.warnings
        self.columns += other.columns
        for reason, rows in other.left_out.items():
            self.leave_out(reason, rows)

    def decide(self, topic: str, reading: str, evidence: str, setting: str) -> None:
        decision = Decision(topic, reading, evidence, setting)
        if decision not in self.decisions:
            self.decisions.append(decision)

    def doubt(self, cause: str, setting: str, taken: str, **labels: str) -> None:
        """Between two choices of a setting, each given with its label."""
        other = next(value for value in labels if value != taken)
        self.doubts.append(Doubt(cause, setting, Reading(labels[taken], taken), Reading(labels[other], other)))

    def leave_out(self, reason: str, rows: Ints) -> None:
        if len(rows):
            self.left_out[reason] = np.union1d(self.left_out.get(reason, rows), rows)


class ReadingError(InputError):
    """A refusal, with the account of what was understood before it, and the open questions that may be its cause."""

    def __init__(
        self, faults: Iterable[Fault], columns: Iterable[ColumnNote] = (), findings: Iterable[Finding] = ()
    ) -> None:
        super().__init__(faults)
        self.columns = list(columns)
        self._questions = [finding for finding in findings if finding.kind == "question"]

    @property
    def findings(self) -> list[Finding]:
        return [*super().findings, *self._questions]

    def describe(self, most: int) -> str:
        return "\n".join([super().describe(most), *(f"Also to settle: {text}" for text in self._questions[:most])])
