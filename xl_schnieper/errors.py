"""What the user is told when the input cannot be used."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

MOST_FAULTS_SHOWN = 200
UNMEASURED = 0.05
"""The effect that ranks a warning whose own is not known."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what is wrong, and what to do."""

    place: str
    cause: str
    cure: str
    cell: tuple[str, str] | None = None
    """Sheet and address, when the place is in a workbook."""

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.cure}."


class InputError(ValueError):
    """The input cannot be used. `faults` lists everything that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    @classmethod
    def at(cls, place: str, cause: str, cure: str) -> Self:
        return cls([Fault(place, cause, cure)])

    def describe(self, most: int) -> str:
        lines = [str(fault) for fault in self.faults[:most]]
        if len(self.faults) > most:
            lines.append(f"... and {len(self.faults) - most:,} more.")
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.describe(MOST_FAULTS_SHOWN)


class DataWarning(UserWarning):
    """The input was read, on an assumption that its owner should confirm."""


class Faults(list[Fault]):
    """Gathers faults, so that one run reports them all."""

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        if self:
            raise InputError(self)


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError.at(name, f"'{value}' is not a choice", f"Use one of: {', '.join(choices)}")


@dataclass(frozen=True)
class Advice:
    """A change to a run, exact enough to be tried."""

    settings: tuple[tuple[str, str], ...] = ()
    """Each name, with its value as the user would type it."""
    drop_rates: tuple[tuple[int, float], ...] = ()
    """δ to select, each after its period."""

    @classmethod
    def of(cls, **settings: object) -> Self:
        return cls(tuple((name, str(value)) for name, value in settings.items()))

    @classmethod
    def selecting(cls, drop_rates: Mapping[int, float]) -> Self:
        """Rounded as they are shown, so that typing them gives what was tried."""
        return cls(drop_rates=tuple((period, float(f"{rate:.3g}")) for period, rate in sorted(drop_rates.items())))

    def __bool__(self) -> bool:
        return bool(self.settings or self.drop_rates)

    def __str__(self) -> str:
        """
        >>> str(Advice.of(trend="estimate", last_diagonals=5)), str(Advice(drop_rates=((11, 0.0),)))
        ('trend=estimate; last_diagonals=5', 'δ=0 in period 11')
        """
        selections = (f"δ={rate:.3g} in period {period}" for period, rate in self.drop_rates)
        return "; ".join([*(f"{name}={value}" for name, value in self.settings), *selections])


NO_ADVICE = Advice()


class Caution(str):
    """A warning that knows by what share it could move the answer, so that the weightiest can come first."""

    effect: float
    advice: Advice
    """What it tells the user to try. A priced run tries it, and says what the premium would be."""

    def __new__(cls, text: str, effect: float = 0.0, advice: Advice = NO_ADVICE) -> Self:
        caution = super().__new__(cls, text)
        caution.effect, caution.advice = effect, advice
        return caution
