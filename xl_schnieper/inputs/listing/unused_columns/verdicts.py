"""What a rule for an unused column is given, and what it gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from xl_schnieper.inputs.account.questions import Question
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.listing.positions.entries import reference_key
from xl_schnieper.inputs.listing.unused_columns.sample import Sample
from xl_schnieper.inputs.settings.mapping import Assignments
from xl_schnieper.inputs.tables import relations
from xl_schnieper.model.arrays import Floats

AMOUNT = "the amount"
NEARLY_ALL = 0.9
"""The share of a column's cells that must fit a rule. The rest may be blanks and typing errors."""


class Verdict(NamedTuple):
    why: str
    question: Question | None = None
    acted_on: Assignments = ()
    """The assignments that the values support so clearly that the listing is read again with them."""


@dataclass(frozen=True, eq=False)
class Context:
    """What a rule may look at beside its own column."""

    sample: Sample
    others: list[Column]
    """The columns of figures that are not the amount, whether or not the user has named them."""
    in_question: list[Column]
    """The other columns whose headings say that they could be the incurred amount."""
    currency: Column | None
    reference: Column | None
    references: list[str]
    amount_is_named: bool
    exposure_caption: str
    _sums: dict[str, list[relations.Sum]] = field(default_factory=dict)

    @cached_property
    def claim_numbers(self) -> dict[str, int]:
        return {reference_key(reference): number for number, reference in enumerate(self.references)}

    def sums_giving(self, target: Column | None) -> list[relations.Sum]:
        """The sums of other columns that give this one.

        None stands for the amount, which other sums may use as AMOUNT.
        """
        key = target.name if target else AMOUNT
        if key not in self._sums:
            values = self.sample.amount if target is None or target.figures is None else target.figures
            self._sums[key] = list(relations.sums_giving(values, self._terms_for(target)))
        return self._sums[key]

    def _terms_for(self, target: Column | None) -> dict[str, Floats]:
        """The amount and its columns cannot explain each other."""
        terms, columns = {}, self.others
        if target and target not in self.sample.amount_columns:
            terms, columns = {AMOUNT: self.sample.amount}, [*self.sample.amount_columns, *self.others]
        return terms | {one.name: one.figures for one in columns if one is not target and one.figures is not None}

    def columns(self, names: Iterable[str]) -> list[Column]:
        """Those of these names that are columns."""
        return list(filter(None, map(self.column, names)))

    def column(self, name: str) -> Column | None:
        return next((one for one in self.sample.columns if one.name == name), None)
