"""The one kind of thing that a user is told about a run, and the changes that answer it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

Kind = Literal["fault", "question", "warning", "note"]
"""A fault stops the run. A question was answered by a guess, which the user should confirm. A warning is about the
risk or the model, and a note needs nothing."""
UNMEASURED = 0.05
"""A finding whose effect is not known is ranked as if it had this effect."""


class Answer(NamedTuple):
    """A value of one setting that settles a finding. Several can be given together."""

    label: str
    setting: str
    value: str
    """The value, as the user would type it."""

    @property
    def text(self) -> str:
        """As `--answer` and `answers=` take it."""
        return f"{self.setting}={self.value}"


@dataclass(frozen=True)
class Advice:
    """A change to a run, exact enough to be tried."""

    settings: tuple[tuple[str, str], ...] = ()
    """Each setting's name, with its value as the user would type it."""
    drop_rates: tuple[tuple[int, float], ...] = ()
    """The drop-out rates δ to select, as pairs of period and rate."""

    @classmethod
    def of(cls, **settings: object) -> Self:
        return cls(tuple((name, str(value)) for name, value in settings.items()))

    @classmethod
    def selecting(cls, drop_rates: Mapping[int, float]) -> Self:
        """The rates are rounded as they are shown, so that a user who types them gets the result that was tried."""
        return cls(drop_rates=tuple((period, float(f"{rate:.3g}")) for period, rate in sorted(drop_rates.items())))

    def __bool__(self) -> bool:
        return bool(self.settings or self.drop_rates)

    def __str__(self) -> str:
        """Its settings, as a formula's options take them.

        >>> str(Advice.of(trend="estimate", last_diagonals=5))
        'trend=estimate; last_diagonals=5'
        """
        return "; ".join(f"{name}={value}" for name, value in self.settings)


NO_ADVICE = Advice()


class Finding(str):
    """A message about a run. It is a string, because released functions give their warnings as strings."""

    code: str
    """A stable name for this kind of finding, for programs and tests."""
    kind: Kind
    effect: float | None
    """The share by which it could change the answer. Findings are listed with the largest effect first."""
    advice: Advice
    """What it tells the user to try. A priced run tries it, and says what the premium would be."""
    answers: tuple[Answer, ...]
    """The ways to settle it. For a question, the first is the guess that was used."""
    place: str
    to_type: str
    """Its last sentence, if that quotes what to type for a setting. The pages for an underwriter leave it out."""

    def __new__(
        cls,
        code: str,
        text: str,
        effect: float | None = None,
        advice: Advice = NO_ADVICE,
        *,
        kind: Kind = "warning",
        answers: Sequence[Answer] = (),
        place: str = "",
        to_type: str = "",
    ) -> Self:
        finding = super().__new__(cls, f"{text} {to_type}".rstrip())
        finding.code, finding.kind, finding.effect, finding.advice, finding.place = code, kind, effect, advice, place
        finding.answers, finding.to_type = tuple(answers), to_type
        if not answers and len(advice.settings) == 1 and not advice.drop_rates:
            finding.answers = (Answer(f"with {advice}", *advice.settings[0]),)
        return finding

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """Allows a fit to be copied and pickled with its warnings."""
        return self.code, str(self)

    @property
    def weight(self) -> float:
        return UNMEASURED if self.effect is None else self.effect

    @property
    def in_words(self) -> str:
        """The text without the syntax of any setting."""
        return self.removesuffix(self.to_type).rstrip()

    def with_sentence(self, sentence: str, effect: float | None) -> "Finding":
        text = f"{self.in_words} {sentence}"
        return Finding(
            self.code,
            text,
            effect,
            self.advice,
            kind=self.kind,
            answers=self.answers,
            place=self.place,
            to_type=self.to_type,
        )

    def as_dict(self) -> dict[str, Any]:
        answers = [{"label": one.label, "arguments": ["--answer", one.text]} for one in self.answers]
        described = {"code": self.code, "kind": self.kind, "place": self.place or None, "text": str(self)}
        return described | {"effect": self.effect, "answers": answers}
