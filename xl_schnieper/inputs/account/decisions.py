"""What reading decided, on what evidence, and what it could not be sure of."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Self

import numpy as np

from xl_schnieper.inputs.settings.mapping import Assignment, as_text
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
    """The one that overrules it."""


class Reading(NamedTuple):
    label: str
    """Completes "Next year's mean is 12.3 ..."."""
    value: str
    """Of the setting, as the user would type it."""


class Doubt(NamedTuple):
    """Two plausible readings. It becomes a warning if their answers differ."""

    cause: str
    setting: str
    taken: Reading
    other: Reading

    @property
    def unweighed(self) -> str:
        """As a warning, where the other reading is not tried."""
        return f'{self.cause} It was read {self.taken.label}. Otherwise set {self.setting} to "{self.other.value}".'


class ColumnNote(NamedTuple):
    """The account of one column: a row of the Mapping sheet."""

    table: str
    letter: str
    heading: str
    samples: str
    reading: str
    why: str

    @classmethod
    def of(cls, table: str, letter: str, heading: str, cells: Iterable[Cell], reading: str, why: str) -> Self:
        texts = dict.fromkeys(text_of(cell).removesuffix(" 00:00:00") for cell in islice(cells, 200))
        samples = [textwrap.shorten(text, _LONGEST_SAMPLE, placeholder="…") for text in texts if text][:_SAMPLES]
        return cls(table, letter, heading, "; ".join(samples), reading, why)


Answer = tuple[str, Iterable[Assignment]]
"""To a question on a column: its label, as in `Reading`, and the mapping that gives it."""


@dataclass
class Log:
    decisions: list[Decision] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: dict[str, Ints] = field(default_factory=dict)
    """Rows of a listing, by reason."""
    columns: list[ColumnNote] = field(default_factory=list)

    def note(self, note: ColumnNote) -> None:
        if not self.has_note(note.table, note.letter, note.heading):
            self.columns.append(note)

    def has_note(self, table: str, letter: str, heading: str) -> bool:
        return any(note[:3] == (table, letter, heading) for note in self.columns)

    def ask(self, cause: str, taken: Answer, other: Answer, *less_likely: Answer) -> None:
        """A doubt that the mapping settles. Of the other answers, the user hears of the first that matters."""
        ours, *theirs = (Reading(label, as_text(assignments)) for label, assignments in (taken, other, *less_likely))
        self.doubts += [Doubt(cause, "mapping", ours, reading) for reading in theirs]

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
