"""What every fitted model offers, for counts and for amounts: their expectations are the same formulas."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from xl_schnieper.model.chain_ladder import chain_ladder_ultimates
from xl_schnieper.model.forecast import Target
from xl_schnieper.model.rates import Rates, cautions, completed, projection
from xl_schnieper.model.triangles import Triangles


@dataclass(frozen=True, eq=False)
class Fit(ABC):
    triangles: Triangles = field(repr=False)
    rates: Rates = field(repr=False)

    @property
    def next_year_mean(self) -> float:
        return float(self.triangles.next_exposure * self.rates.pattern[-1])

    @property
    def warnings(self) -> list[str]:
        return [*self.triangles.warnings, *cautions(self.triangles, self.rates)]

    def completed(self) -> pd.DataFrame:
        """C, with the future filled by its expectation."""
        return self.triangles.labelled(completed(self.triangles, self.rates))

    def projection(self) -> pd.DataFrame:
        """Each year's expected reserve, split into true IBNR and IBNER, and its ultimate; then the "total"."""
        return self._projection.copy()

    def expected(self, target: Target) -> float:
        """The fitted mean of "next" year, of an accident year's ultimate, of their "total", or of the "reserve"."""
        if target == "next":
            return self.next_year_mean
        row, column = ("total", "reserve") if target == "reserve" else (target, "ultimate")
        return float(self._projection.at[row, column])

    def chain_ladder(self) -> pd.DataFrame:
        """The chain ladder on the same C and the same cells. NaN where a factor would divide by zero."""
        data = self.triangles
        ultimate = chain_ladder_ultimates(data)
        columns = {"reserve": ultimate - data.latest, "ultimate": ultimate}
        table = pd.DataFrame(columns, pd.Index(data.years, name="year", dtype=object))
        table.loc["total"] = table.sum(skipna=False)
        return table

    def summary(self) -> str:
        tables = (table.to_string(float_format="{:.6g}".format) for table in (self.parameters(), self.projection()))
        expected = f"Expected next year: {self.next_year_mean:,.3f}"
        return "\n\n".join([f"{self._headline()}\n{expected}", *tables, *(f"Warning: {w}" for w in self.warnings)])

    @cached_property
    def _projection(self) -> pd.DataFrame:
        return projection(self.triangles, self.rates)

    @abstractmethod
    def parameters(self) -> pd.DataFrame: ...

    @abstractmethod
    def _headline(self) -> str: ...
