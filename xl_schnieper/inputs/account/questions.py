"""What a reader asks when it has had to guess. A rule gives the facts and the answers, and questions.toml the words."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from xl_schnieper.findings import Answer, Finding
from xl_schnieper.inputs.settings.declared import label_of
from xl_schnieper.inputs.settings.mapping import Assignment, as_text, read_text
from xl_schnieper.phrases import some

WORDING = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_ANSWERS_QUOTED = 3


@dataclass(frozen=True, eq=False)
class Question:
    topic: str
    answers: tuple[Answer, ...]
    """The first is the guess that was used. The others are every reading that a setting could give instead."""
    facts: Mapping[str, Any]
    names: tuple[str, ...] = ()
    """Of the columns, if it is about several."""

    @classmethod
    def on(cls, topic: str, *answers: Answer, **facts: object) -> Self:
        return cls(topic, tuple(dict.fromkeys(answers)), facts)

    @property
    def is_always_asked(self) -> bool:
        return bool(WORDING[self.topic].get("always"))

    @property
    def setting(self) -> str:
        return self.answers[0].setting

    @property
    def code(self) -> str:
        if "code" in WORDING[self.topic]:
            return WORDING[self.topic]["code"]
        if self.setting == "mapping":
            return f"how-to-read-{read_text(self.answers[0].value)[0].table}"
        return f"which-{self.setting.replace('_', '-')}"

    @property
    def cause(self) -> str:
        if len(self.names) > 1:
            return WORDING[self.topic]["several"].format(**self.facts, names=some(list(map(repr, self.names)), 6))
        return WORDING[self.topic]["text"].format(**self.facts)

    @property
    def to_type(self) -> str:
        quoted, values = self.answers[:_ANSWERS_QUOTED], [answer.value for answer in self.answers]
        if "to_type" in WORDING[self.topic]:
            return WORDING[self.topic]["to_type"].format(**dict(zip(("first", "second"), values, strict=False)))
        by_setting: dict[str, list[str]] = {}
        for answer in quoted:
            by_setting.setdefault(label_of(answer.setting), []).append(f'"{answer.value}"')
        return (
            f"To settle it, set {', or '.join(f'{name} to ' + ' or '.join(own) for name, own in by_setting.items())}."
        )

    @property
    def finding(self) -> Finding:
        """The question as it is put where no other reading has been tried."""
        text = self.cause if self.is_always_asked else f"{self.cause} It was read {self.answers[0].label}."
        effect, place = WORDING[self.topic].get("effect"), self.facts.get("place", "")
        return Finding(
            self.code, text, effect, kind="question", answers=self.answers, place=place, to_type=self.to_type
        )

    def joined_with(self, other: "Question") -> Self | None:
        """One question for both, if they are the same decision about different columns."""
        if other.topic != self.topic or "several" not in WORDING[self.topic]:
            return None
        guesses = dict.fromkeys(read_text(f"{self.answers[0].value}; {other.answers[0].value}"))
        confirming = self.answers[0]._replace(value=as_text(guesses))
        if confirming.label == label("ignore"):
            confirming = confirming._replace(label=label("without them"))
        names = dict.fromkeys([*(self.names or [self.facts["name"]]), other.facts["name"]])
        others = dict.fromkeys([*self.answers[1:], *other.answers[1:]])
        return replace(self, answers=(confirming, *others), names=tuple(names))


def label(key: str, **facts: object) -> str:
    return WORDING["answers"][key].format(**facts)


def mapped(*assignments: Assignment, worded: str = "", **facts: object) -> Answer:
    """An answer through the mapping. By default it is worded by the first assignment's use.

    >>> mapped(Assignment("claims", "Annuities", "add"))
    Answer(label="with 'Annuities' added", setting='mapping', value='Annuities: add')
    """
    first = assignments[0]
    return Answer(label(worded or first.use, **first._asdict() | facts), "mapping", as_text(assignments))


def set_to(setting: str, value: object, worded: str = "", **facts: object) -> Answer:
    return Answer(label(worded or f"{setting}={value}", value=value, **facts), setting, str(value))


def choices(setting: str, taken: object, *every: object) -> list[Answer]:
    """The values of one setting, starting with the one that was taken."""
    return [set_to(setting, value) for value in dict.fromkeys([taken, *every])]
