"""The one way in which a choice is tried: the case is taken again with that setting, and then measured."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import pandas as pd

from xl_schnieper.errors import InputError
from xl_schnieper.findings import Advice
from xl_schnieper.inputs.case import Case

Outcome = TypeVar("Outcome", bound=NamedTuple)


class Choice(NamedTuple):
    label: str
    advice: Advice
    """The settings that a run needs in order to make this choice."""


@dataclass(frozen=True, eq=False)
class WhatIf(ABC, Generic[Outcome]):
    case: Case
    _outcomes: dict[Advice, Outcome | None] = field(default_factory=dict, init=False, repr=False)

    @abstractmethod
    def _measure(self, case: Case, advice: Advice) -> Outcome:
        """`case` follows the advice already."""

    def under(self, advice: Advice) -> Outcome | None:
        """None if a run with that change would be refused."""
        if advice not in self._outcomes:
            try:
                self._outcomes[advice] = self._measure(self.case.following(advice), advice)
            except InputError:
                self._outcomes[advice] = None
        return self._outcomes[advice]

    def outcomes(self, choices: Iterable[Choice]) -> pd.DataFrame:
        """A row for each choice that a run would accept: its setting, and then what was measured."""
        rows = []
        for label, advice in choices:
            outcome = self.under(advice)
            if outcome:
                rows.append({"choice": label, "setting": str(advice), **outcome._asdict()})
        return pd.DataFrame(rows).set_index("choice")
