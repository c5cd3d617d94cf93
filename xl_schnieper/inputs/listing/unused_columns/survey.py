"""Records what each of a listing's columns was used for, or why it was not used."""

from dataclasses import dataclass
from functools import cached_property

from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, Log
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.listing.amounts.combinations import Amount
from xl_schnieper.inputs.listing.table.blocks import Block
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.listing.unused_columns.rules import verdict_on
from xl_schnieper.inputs.listing.unused_columns.sample import Sample
from xl_schnieper.inputs.listing.unused_columns.verdicts import Context, Verdict
from xl_schnieper.inputs.settings.mapping import IGNORE, Assignment
from xl_schnieper.inputs.tables.meanings import MEASURES

_READINGS = {"cap": "policy limit", "underwriting": "accident"}


@dataclass(frozen=True, eq=False)
class Survey:
    sample: Sample
    naming: Naming
    references: list[str]
    exposure_caption: str
    log: Log
    """The log, with the doubts that the headings have raised already."""

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        """The verdict on each column that is neither used nor named by the user, by the column's name."""
        unused = [column for column in self._unused if not self._named(column) and not self._in_doubt(column)]
        return {column.name: verdict_on(column, self._company) for column in unused}

    @property
    def amount_adds_up(self) -> bool:
        """Whether other columns are found to make up the amount."""
        return any(len(found.plus) > 1 for found in self._company.sums_giving(None))

    @cached_property
    def _unused(self) -> list[Column]:
        return [column for column in self.sample.columns if column not in self._roles]

    @cached_property
    def _company(self) -> Context:
        by_role = {role: column for column, role in self._roles.items()}
        return Context(
            self.sample,
            others=[column for column in self._unused if column.figures is not None],
            in_question=list(filter(self._in_doubt, self._unused)),
            currency=by_role.get("currency"),
            reference=None if "claim" in self.naming.roles else by_role.get("claim"),
            references=self.references,
            amount_is_named=bool(self.naming.roles.keys() & set(MEASURES)) and not self._amount_was_guessed,
            exposure_caption=self.exposure_caption,
        )

    def write_down(self, acted_on: dict[str, Verdict]) -> None:
        """`acted_on` holds the verdicts of an earlier look, by which the listing has been read again."""
        for verdict in [*acted_on.values(), *self.verdicts.values()]:
            if verdict.question:
                first, second, *others = verdict.question.answers
                if verdict.acted_on and verdict not in acted_on.values():
                    first, second = second, first  # one second reading is enough, so this is only asked
                self.log.ask(verdict.question.topic, first, second, *others, **verdict.question.facts)
        for column in self.sample.columns:
            reading, why = self._account_of(column, acted_on.get(column.name) or self.verdicts.get(column.name))
            if column.title or len(column.filled):
                letters = [heading.letter for heading in column.parts if heading]
                span = f"{letters[0]} to {letters[-1]}" if self.sample.is_by_period(column) else ""
                column.note(self.log, reading, why, span)

    def _account_of(self, column: Column, verdict: Verdict | None) -> tuple[str, str]:
        """How it was read, and why."""
        reading = self._reading_of(column)
        if verdict:
            return f"to confirm: {reading}" if verdict.question else reading, verdict.why
        if self._in_doubt(column) and column not in self._roles:
            return f"to confirm: {reading}", "It could be the amount, or a part of it."
        if any(guess.column == column.name for guess in self.sample.table.guesses):
            return reading, "Its values say so."
        is_set = self._named(column) or self._roles.get(column) in self.naming.roles
        return reading, AS_SET if is_set else "Its heading says so."

    def _reading_of(self, column: Column) -> str:
        named, role = self._named(column), self._roles.get(column)
        if role:
            return _READINGS.get(role, role)
        return f"{named.use} {named.detail}".strip() if named and named.use != IGNORE else NOT_USED

    @cached_property
    def _roles(self) -> dict[Column, str]:
        """The roles of the columns that are used."""
        has_lines = bool(self.sample.entries["line"].any())
        blocks = zip(self.sample.table.blocks, self.sample.amounts, strict=True)
        by_block = [_roles_by_column(block, amount, has_lines) for block, amount in blocks]
        roles: dict[Column, str] = {}
        for column in self.sample.columns:
            for heading, own in zip(column.parts, by_block, strict=True):
                if heading and heading.column in own:
                    roles.setdefault(column, own[heading.column])
        return roles

    @property
    def _amount_was_guessed(self) -> bool:
        return any(guess.use in MEASURES for guess in self.sample.table.guesses)

    def _named(self, column: Column) -> Assignment | None:
        uses = (one for one in self.naming.others if one.use != "unit")
        titles = [other.title for other in self.sample.columns]
        return next((one for one in uses if one.names(column.title, column.heading.letter, titles)), None)

    def _in_doubt(self, column: Column) -> bool:
        doubts = (doubt for doubt in self.log.doubts if doubt.setting == "columns")
        return bool(column.title) and any(f"'{column.title}'" in doubt.cause for doubt in doubts)


def _roles_by_column(block: Block, amount: Amount, has_lines: bool) -> dict[int, str]:
    roles: dict[int, str] = {}
    for role, heading in block.keys.items():
        if has_lines or role != "line":
            roles.setdefault(heading.column, role)
    for role, headings in amount.roles.items():
        for heading in headings:
            roles.setdefault(heading.column, "amount" if "measure" in block.keys else role)
    return roles
