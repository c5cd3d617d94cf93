"""What reading decided, on what evidence, and what it could not be sure of."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Self

import numpy as np

from xl_schnieper.errors import Fault, InputError
from xl_schnieper.findings import Answer, Finding
from xl_schnieper.inputs.account.questions import Question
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


@dataclass
class Log:
    decisions: list[Decision] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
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

    @property
    def doubts(self) -> list[Question]:
        """The questions that are put only if another answer changes the result."""
        return [question for question in self.questions if not question.is_always_asked]

    def ask(self, topic: str, *answers: Answer, **facts: object) -> None:
        """The first answer confirms what was done. questions.toml has the wording of each topic."""
        question = Question.on(topic, *answers, **facts)
        for rank, earlier in enumerate(self.questions):
            joined = earlier if earlier.answers == question.answers else earlier.joined_with(question)
            if joined:
                self.questions[rank] = joined
                return
        self.questions.append(question)

    def warn(self, code: str, text: str, to_type: str = "") -> None:
        self.warnings.append(Finding(code, text, to_type=to_type))

    def add(self, other: "Log") -> None:
        self.decisions += other.decisions
        self.questions += other.questions
        self.warnings += other.warnings
        self.columns += other.columns
        for reason, rows in other.left_out.items():
            self.leave_out(reason, rows)

    def decide(self, topic: str, reading: str, evidence: str, setting: str) -> None:
        decision = Decision(topic, reading, evidence, setting)
        if decision not in self.decisions:
            self.decisions.append(decision)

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
