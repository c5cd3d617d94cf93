"""The laws of everything that is predicted, on one basis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xl_schnieper.errors import InputError, require_choice
from xl_schnieper.model.laws.law import AmountLaw, CountLaw, Law
from xl_schnieper.model.triangles import Triangles

LawT = TypeVar("LawT", CountLaw, AmountLaw)
Target = str | int
"""One of "next", "total" and "reserve", or an accident year."""

LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.995)


@dataclass(frozen=True, eq=False)
class Forecast(Generic[LawT]):
    """Predicted laws. Each is worked out when first asked for."""

    _data: Triangles = field(repr=False)
    _compute: Callable[[Target], LawT] = field(repr=False)
    _known: dict[Target, LawT] = field(default_factory=dict, repr=False, kw_only=True)
    withheld: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """For "next" or "total": why it has no law that can be relied on. The past years go with their total."""

    def get(self, target: Target) -> LawT | None:
        return None if self._why_not(target) else self.law(target)

    def _why_not(self, target: Target) -> str | None:
        return self.withheld.get("next" if target == "next" else "total")

    def law(self, target: Target) -> LawT:
        """The law of "next" year, of an accident year's ultimate, of their "total", or of the "reserve"."""
        if isinstance(target, str):
            require_choice("Target", target, ("next", "total", "reserve"))
        else:
            self._data.row_of(target)
        reason = self._why_not(target)
        if reason:
            raise InputError.at(
                "Range", f"it is withheld, since {reason}", "Model the counts, and give Layers to price the cost"
            )
        if target == "reserve":
            return self.total.shifted(-self._data.latest.sum())
        if target not in self._known:
            self._known[target] = self._compute(target)
        return self._known[target]

    @property
    def next_year(self) -> LawT:
        return self.law("next")

    @property
    def total(self) -> LawT:
        """The ultimate of all past accident years together."""
        return self.law("total")

    @property
    def reserve(self) -> LawT:
        """The total minus the latest diagonal. It can be negative."""
        return self.law("reserve")

    def table(self) -> pd.DataFrame:
        """The key figures of every target."""
        targets: list[Target] = ["next", "total", "reserve", *self._data.years]
        return pd.DataFrame(map(self.key_figures, targets), pd.Index(targets, name="target"), dtype=float)

    def _repr_html_(self) -> str:
        """For a notebook. The plain `repr` works nothing out."""
        return (
            self.table()
            .rename(columns={level: f"{level:.1%}" for level in LEVELS})
            .to_html(float_format="{:,.2f}".format, na_rep="")
        )

    def key_figures(self, target: Target) -> dict[str | float, float]:
        """Mean, variance, quantiles and 99.5 % tail mean."""
        names: list[str | float] = ["mean", "variance", *LEVELS, "tail_mean"]
        if self._why_not(target):
            return dict.fromkeys(names, np.nan)
        law: Law = self.law(target)
        return dict(zip(names, [law.mean(), law.var(), *law.ppf(LEVELS), law.tail_mean(0.995)], strict=True))


def simulated_targets(data: Triangles) -> list[Target]:
    """The order in which a simulation gives its rows."""
    return ["next", *data.years, "total"]


def draws_table(data: Triangles, draws: NDArray[Any], paths: Sequence[NDArray[Any]] = ()) -> pd.DataFrame:
    """A row per simulation. `draws` has a row per target; `paths`, for each period, a row per future cell."""
    names = ["next_year", *(f"ultimate_{year}" for year in data.years), "total"]
    if paths:
        names += [f"C_{data.years[row]}_{column + 1}" for column, row in np.argwhere(data.future.T)]
    return pd.DataFrame(np.vstack([draws, *paths]).T, columns=names)
