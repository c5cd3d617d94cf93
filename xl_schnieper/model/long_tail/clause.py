"""The index clause, and the rates that go with it. Periods count from 0, the accident year."""

from dataclasses import dataclass

import numpy as np

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.notation import percent

HORIZON = 60
AT_THE_MARGIN = 1e-9
"""An index that passes the margin by no more than this has only reached it, which leaves a franchise unused."""


@dataclass(frozen=True)
class Clause:
    form: str
    """One of full, franchise and severe."""
    margin: float = 0.0
    london: bool = False
    """Whether every payment takes the index of the date on which the claim is settled."""

    def __str__(self) -> str:
        """
        >>> str(Clause("severe", 0.3, london=True))
        'london severe 30%'
        """
        margin = "" if self.form == "full" else f" {percent(self.margin)}"
        return f"{'london ' if self.london else ''}{self.form}{margin}"

    def divisors(self, index: Floats) -> Floats:
        """What a payment is divided by, given the clause's index over its base level.

        >>> Clause("franchise", 0.1).divisors(np.array([1.05, 1.1, 1.2])).tolist()
        [1.0, 1.0, 1.2]
        """
        if self.form == "franchise":
            return np.where(index > 1 + self.margin + AT_THE_MARGIN, index, 1.0)
        if self.form == "severe":
            return np.maximum(index / (1 + self.margin), 1.0)
        return index


@dataclass(frozen=True)
class LongTail:
    clause: Clause | None = None
    future_inflation: float = 0.0
    """The yearly inflation g of next year's claims, from the accident to each payment."""
    reserve_inflation: float = 0.0
    """The yearly inflation g₀ that the reserves already allow for."""
    clause_inflation: float = 0.0
    """The growth of the clause's index."""
    discount: float = 0.0
    horizon: int = HORIZON
    """The period in which all that remains is paid, at the prices of that period."""
    fixed_aggregates: bool = False
    """Whether the AAD and the AAL stay as written while the priority and the limit are indexed."""
    pattern: tuple[float, ...] = ()
    """The share of a claim paid in each period, in constant prices. Empty if a listing's payments are used."""
    revalues: bool = True
    """Whether claims are revalued by year of payment.

    With a discount rate alone, past inflation is assumed to repeat.
    """

    @property
    def unreserved_growth(self) -> float:
        """1 + u: the yearly inflation that a reserve lacks."""
        return (1 + self.future_inflation) / (1 + self.reserve_inflation)

    @property
    def last_due(self) -> int:
        """The period by which a reserve has run off, were it not commuted sooner."""
        return max(self.horizon, HORIZON)

    @property
    def changes_amounts(self) -> bool:
        return self.revalues or self.horizon < self.last_due

    @property
    def is_london(self) -> bool:
        return self.clause is not None and self.clause.london

    def paid_in(self, periods: int) -> Floats:
        """The period in which what falls due in each is paid."""
        return np.minimum(np.arange(periods, dtype=float), self.horizon)

    def commuted(self, periods: int) -> Floats:
        """The amount paid for a unit that falls due in each period.

        If it is paid at the horizon, later inflation is lost.
        """
        return (1 + self.future_inflation) ** (self.paid_in(periods) - np.arange(periods))

    def index(self, periods: int) -> Floats:
        return (1 + self.clause_inflation) ** self.paid_in(periods)

    def divisors(self, periods: int) -> Floats:
        return self.clause.divisors(self.index(periods)) if self.clause else np.ones(periods)

    def present_values(self, periods: int) -> Floats:
        """The present value of a unit that falls due in each period."""
        return (1 + self.discount) ** -self.paid_in(periods)
