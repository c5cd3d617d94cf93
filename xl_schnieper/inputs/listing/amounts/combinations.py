"""The ways in which a listing's columns can make up a claim's cost, the likeliest first."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from xl_schnieper.inputs.column import Heading
from xl_schnieper.inputs.tables.meanings import UNLISTED

NOT_THE_CLAIM = {"net", "indexed"}


@dataclass(frozen=True)
class Amount:
    """The columns that add up to a claim's cost: incurred ones, or else paid and outstanding ones."""

    incurred: tuple[Heading, ...] = ()
    paid: tuple[Heading, ...] = ()
    outstanding: tuple[Heading, ...] = ()

    @property
    def roles(self) -> dict[str, tuple[Heading, ...]]:
        return {"incurred": self.incurred} if self.incurred else {"paid": self.paid, "outstanding": self.outstanding}

    @property
    def has_both_parts(self) -> bool:
        return bool(self.paid and self.outstanding)

    @property
    def headings(self) -> list[Heading]:
        return [heading for headings in self.roles.values() for heading in headings]

    @property
    def marks(self) -> set[str]:
        return {mark for heading in self.headings for mark in heading.meaning.marks}

    @property
    def label(self) -> str:
        return " plus ".join(f"'{heading.name or heading.text}'" for heading in self.headings)

    @property
    def setting(self) -> str:
        return "; ".join(f"{role}={'+'.join(map(_name, headings))}" for role, headings in self.roles.items())


def options_among(headings: list[Heading]) -> Iterator[Amount]:
    """Every way to make up a claim's cost: from incurred, from paid and outstanding, or from a vague amount."""
    incurred = _choices(headings, "incurred")
    pairs = [Amount((), *pair) for pair in product(_choices(headings, "paid"), _choices(headings, "outstanding"))]
    on_one_basis = [pair for pair in pairs if basis_of(Amount(pair.paid)) == basis_of(Amount(pair.outstanding))]
    yield from map(Amount, incurred)
    yield from on_one_basis or pairs
    if pairs:
        return
    for vague in map(Amount, _choices(headings, "amount")):
        if not incurred or basis_of(vague).marks:  # beside "Incurred", "Gross" may be meant, but not "Amount"
            yield vague


def _choices(headings: list[Heading], role: str) -> list[tuple[Heading, ...]]:
    """Each column of this role alone, and its components, like injury and damage, together."""
    own = [one for one in headings if one.meaning.role == role and not one.meaning.marks & {"expenses", "prior"}]
    components = tuple(heading for heading in own if "component" in heading.meaning.marks)
    wholes: list[tuple[Heading, ...]] = [(heading,) for heading in own if heading not in components]
    changes = [heading for heading in own if "movement" in heading.meaning.marks]
    earlier = [one for one in headings if one.meaning.role == role and one.meaning.marks - {"cumulative"} == {"prior"}]
    if len(changes) == len(earlier) == 1:  # what was brought forward, and what the year has added
        wholes = [(*earlier, *changes) if whole == tuple(changes) else whole for whole in wholes]
    return [*wholes, components] if components else wholes


class _Basis(NamedTuple):
    """What headings say of an amount besides its measure. Columns on one basis belong together."""

    marks: set[str]
    unknown_words: set[str]


def basis_of(amount: Amount) -> _Basis:
    unknown = {word for heading in amount.headings for word in heading.meaning.unknown}
    return _Basis(amount.marks - {"cumulative", "movement", "prior", "total", "nominal"}, unknown)


class _Drawbacks(NamedTuple):
    """What counts against a choice of amount, the most important first. The choice with the least is taken."""

    is_not_the_claim: bool
    is_no_usual_heading: bool
    is_a_movement: bool
    unknown_words: int
    is_vague: bool
    is_a_component: bool
    is_in_two_parts: bool
    is_unusual_and_no_total: bool
    rank: int


def preference(amount: Amount) -> _Drawbacks:
    ranks = [heading.meaning.rank for heading in amount.headings]
    return _Drawbacks(
        is_not_the_claim=bool(amount.marks & NOT_THE_CLAIM),
        is_no_usual_heading=max(ranks) == UNLISTED,
        is_a_movement="movement" in amount.marks,
        unknown_words=len(basis_of(amount).unknown_words),
        is_vague=any(heading.meaning.role == "amount" for heading in amount.headings),
        is_a_component="component" in amount.marks,
        is_in_two_parts=not amount.incurred,
        is_unusual_and_no_total=max(ranks) == UNLISTED and "total" not in amount.marks,
        rank=sum(ranks),
    )


def _name(heading: Heading) -> str:
    name = heading.name or heading.letter
    return name if heading.rows is not None or heading.period or not {*"+;="} & {*name} else heading.letter
