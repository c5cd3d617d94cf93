"""The account of a listing's columns: what each was used for, or why it was not."""

from dataclasses import dataclass
from functools import cached_property

from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, ColumnNote, Log
from xl_schnieper.inputs.listing.naming import Naming
from xl_schnieper.inputs.listing.survey.rules import Company, Verdict, verdict_on
from xl_schnieper.inputs.listing.survey.sample import Sample, Seen
from xl_schnieper.inputs.listing.vocabulary import MEASURES
from xl_schnieper.inputs.settings.mapping import IGNORE, Assignment

_READINGS = {"cap": "policy limit", "underwriting": "accident"}


@dataclass(frozen=True, eq=False)
class Survey:
    sample: Sample
    naming: Naming
    references: list[str]
    exposure_caption: str
    log: Log
    """With the doubts that the headings have raised already."""

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        """On the columns that are not used, and that nobody has spoken of, by their names."""
        unused = [column for column in self._unused if not self._named(column) and not self._in_doubt(column)]
        return {column.name: verdict_on(column, self._company) for column in unused}

    @property
    def amount_adds_up(self) -> bool:
        """Whether other columns are found to make up the amount."""
        return any(len(found.plus) > 1 for found in self._company.sums_giving(None))

    @cached_property
    def _unused(self) -> list[Seen]:
        return [column for column in self.sample.columns if column not in self._roles]

    @cached_property
    def _company(self) -> Company:
        by_role = {role: column for column, role in self._roles.items()}
        return Company(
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
                cause, taken, other, less_likely = verdict.question
                if verdict.acted_on and verdict not in acted_on.values():
                    taken, other = other, taken  # one second reading is enough, so this is only asked
                self.log.ask(cause, taken, other, *less_likely)
        for column in self.sample.columns:
            reading, why = self._account_of(column, acted_on.get(column.name) or self.verdicts.get(column.name))
            if column.title or column.filled:
                self.log.note(ColumnNote.of("claims", _letters(column), column.title, column.cells, reading, why))

    def _account_of(self, column: Seen, verdict: Verdict | None) -> tuple[str, str]:
        named, role = self._named(column), self._roles.get(column)
        reading = NOT_USED
        if role:
            reading = _READINGS.get(role, role)
        elif named and named.use != IGNORE:
            reading = f"{named.use} {named.detail}".strip()
        if verdict:
            return f"to confirm: {reading}" if verdict.question else reading, verdict.why
        if self._in_doubt(column) and not role:
            return f"to confirm: {reading}", "It could be the amount, or a part of it."
        guessed = any(one.column == column.name for one in self.sample.table.guesses)
        is_set = named or role in self.naming.roles
        return reading, "Its values say so." if guessed else AS_SET if is_set else "Its heading says so."

    @cached_property
    def _roles(self) -> dict[Seen, str]:
        """Of the columns that are used."""
        roles: dict[Seen, str] = {}
        has_lines = bool(self.sample.entries["line"].any())
        for column in self.sample.columns:
            blocks = zip(self.sample.table.blocks, self.sample.amounts, column.column.headings, strict=True)
            for block, amount, heading in blocks:
                keys = {role: [key] for role, key in block.keys.items() if has_lines or role != "line"}
                for role, used in (keys | {role: list(parts) for role, parts in amount.roles.items()}).items():
                    if heading and any(one.column == heading.column for one in used):
                        roles.setdefault(column, role if "measure" not in block.keys or role in keys else "amount")
        return roles

    @property
    def _amount_was_guessed(self) -> bool:
        return any(guess.use in MEASURES for guess in self.sample.table.guesses)

    def _named(self, column: Seen) -> Assignment | None:
        uses = (one for one in self.naming.others if one.use != "unit")
        titles = [other.title for other in self.sample.columns]
        return next((one for one in uses if one.names(column.title, column.heading.letter, titles)), None)

    def _in_doubt(self, column: Seen) -> bool:
        doubts = (doubt for doubt in self.log.doubts if doubt.setting == "columns")
        return bool(column.title) and any(f"'{column.title}'" in doubt.cause for doubt in doubts)


def _letters(column: Seen) -> str:
    letters = [heading.letter for heading in column.column.headings if heading]
    return f"{letters[0]} to {letters[-1]}" if column.is_by_period else letters[0]
