"""Assigns a role to each piece of a workbook. What the user has chosen is never changed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import Question, label
from xl_schnieper.inputs.contents.kinds import Kind
from xl_schnieper.inputs.contents.pieces import Piece
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import CONTENTS, IGNORE, as_text, of_table
from xl_schnieper.phrases import some

BOTH_SERIES = "exposure and index"


class Role(NamedTuple):
    name: str
    why: str
    question: str = ""
    """Its topic, if the role is to be confirmed."""

    def serves_as(self, table: str) -> bool:
        return table == self.name or (self.name == BOTH_SERIES and table in ("exposure", "index"))


class Choice(NamedTuple):
    label: str
    roles: Mapping[Piece, str]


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

    def ask(self, topic: str, taken: Choice, *others: Choice | Answer, why: str = "", **facts: object) -> None:
        """Gives the pieces the roles of the first choice."""
        answers = [one if isinstance(one, Answer) else answer_of(one) for one in (taken, *others)]
        why = why or Question.on(topic, **facts).cause
        self.roles |= {piece: Role(role, why, topic) for piece, role in taken.roles.items()}
        self.log.ask(topic, *answers, **facts)


def answer_of(choice: Choice) -> Answer:
    return Answer(choice.label, "mapping", as_text(piece.assigned(role) for piece, role in choice.roles.items()))


def only(chosen: Sequence[Piece], among: Sequence[Piece], role: str) -> Choice:
    return Choice(label("on", what=names_of(chosen)), {piece: role if piece in chosen else IGNORE for piece in among})


def without(*pieces: Piece) -> Choice:
    return Choice(label("without them" if pieces[1:] else IGNORE), dict.fromkeys(pieces, IGNORE))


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
