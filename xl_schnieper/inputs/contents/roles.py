"""Assigns a role to each piece of a workbook. What the user has chosen is never changed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xl_schnieper.inputs.account.decisions import AS_SET, Log, Mapped
from xl_schnieper.inputs.contents.kinds import Kind
from xl_schnieper.inputs.contents.pieces import Piece
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import CONTENTS, IGNORE, of_table
from xl_schnieper.phrases import some

BOTH_SERIES = "exposure and index"


class Role(NamedTuple):
    name: str
    why: str
    is_in_question: bool = False

    def serves_as(self, table: str) -> bool:
        return table == self.name or (self.name == BOTH_SERIES and table in ("exposure", "index"))


Choice = tuple[str, Mapping[Piece, str]]
"""A label, and the role that each piece has under it."""


@dataclass
class Contents:
    pieces: Sequence[Piece]
    settings: Settings
    given: Collection[str]
    """The tables that come from elsewhere."""
    log: Log
    roles: dict[Piece, Role] = field(default_factory=dict)

    def __post_init__(self) -> None:
        by_name = {piece.name.casefold(): piece for piece in self.pieces}
        for one in of_table(self.settings.mapping, CONTENTS):
            if one.column.casefold() in by_name:
                self.roles[by_name[one.column.casefold()]] = Role(one.use, AS_SET)
            elif one.use != IGNORE:
                names = some([repr(piece.name) for piece in self.pieces], 12)
                text = f"The mapping takes '{one.column}' for the {one.use}, but the contents are {names}."
                self.log.warn("no-such-piece", f"{text} Check what was taken in its place, and correct the mapping.")

    def free(self, *kinds: Kind) -> list[Piece]:
        """Those of these kinds that have no role yet."""
        return [piece for piece in self.pieces if piece.kind in kinds and piece not in self.roles]

    def serving_as(self, table: str) -> list[Piece]:
        return [piece for piece in self.pieces if piece in self.roles and self.roles[piece].serves_as(table)]

    def give(self, pieces: Sequence[Piece], role: str, why: str) -> None:
        self.roles |= dict.fromkeys(pieces, Role(role, why))

    def is_settled(self, table: str, candidates: Sequence[Piece]) -> bool:
        """If the user has given that table, or named it, the candidates for it are left out."""
        if table not in self.given and not self.serving_as(table):
            return False
        self.give(candidates, IGNORE, f"Another table is given for the {table}.")
        return True

    def ask(self, cause: str, taken: Choice, *others: Choice) -> None:
        """Takes the first choice. The question is dropped if the others give the same result."""
        self.roles |= {piece: Role(role, cause, is_in_question=True) for piece, role in taken[1].items()}
        for other in others:
            self.log.ask(cause, mapped(taken), mapped(other))


def mapped(choice: Choice) -> Mapped:
    label, roles = choice
    return label, [piece.assigned(role) for piece, role in roles.items()]


def only(chosen: Sequence[Piece], among: Sequence[Piece], role: str) -> Choice:
    return f"on {names_of(chosen)}", {piece: role if piece in chosen else IGNORE for piece in among}


def sets_that_fit(pieces: Sequence[Piece], fit: Callable[[Piece, Piece], bool]) -> list[list[Piece]]:
    """A table may come in parts. Each piece gathers, in turn, those that fit with all that it has so far."""
    found: dict[frozenset[Piece], list[Piece]] = {}
    for first in pieces:
        parts = [first]
        for piece in pieces:
            if piece is not first and all(fit(piece, part) for part in parts):
                parts.append(piece)
        found.setdefault(frozenset(parts), [piece for piece in pieces if piece in parts])
    return list(found.values())


def names_of(pieces: Sequence[Piece]) -> str:
    return " plus ".join(repr(piece.name) for piece in pieces)
