"""What the heading of a listing's column means."""

import re
from itertools import combinations
from typing import NamedTuple

from xl_schnieper.inputs.lexicon import concepts, means, regex, remembered, says, without, wordings, words
from xl_schnieper.inputs.tables.titles import without_unit

MEASURES = ("incurred", "paid", "outstanding")
OTHER_YEARS = ("underwriting", "reported", "fiscal")
"""The years by which claims are grouped in place of the accident year, if the exposures are."""
ROLES = ("claim", "accident", "valuation", "development", *MEASURES, "currency", "line", "event", "cap", "status",
         "entry", "measure")  # fmt: skip
UNLISTED = 100
"""The rank of a heading that was understood from its words."""
_FILLERS = "general.small|general.amount|currency"
_MARKS = {
    **{mark: f"<marks.{mark}>" for mark in ("cumulative", "prior", "movement")},
    "with expenses": r"<listing.with> \s <marks.expenses> | <marks.expenses> \s <listing.included>",
    "without expenses": r"<listing.without> \s <marks.expenses>",
    **{mark: f"<marks.{mark}>" for mark in ("expenses", "gross", "net", "nominal", "component", "total")},
    "indexed": "<marks.indexed|marks.projected>",
}
_MEASURES = {measure: f"<measures.{measure}>" for measure in ("outstanding", "paid", "incurred", "amount")}
"""Each is taken out of the text in turn, and what is left is unknown."""
_SHORTEST_TELLING_WORD = 9
"""Beside unknown words, one short word like "claim" says too little: the column may be that of the claim handler."""


class Meaning(NamedTuple):
    role: str | None = None
    """One of ROLES or OTHER_YEARS, or "amount" for a figure that does not say what it measures."""
    rank: int = UNLISTED
    marks: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()

    @property
    def is_amount(self) -> bool:
        return self.role in (*MEASURES, "amount")

    @property
    def is_key(self) -> bool:
        """Whether it says which claim or which date a row is, or the like."""
        return self.role is not None and not self.is_amount


@remembered
def meaning_of(text: str) -> Meaning:
    """
    >>> meaning_of("N° de sinistre").role, meaning_of("Date paid").role, meaning_of("Accident year (Olycksår)").role
    ('claim', None, 'accident')
    >>> found = meaning_of("Gross incurred incl. ALAE (EUR 000)")
    >>> found.role, sorted(found.marks), found.unknown
    ('incurred', ['gross', 'with expenses'], ())
    """
    whole = _meaning_in_one_language(text)
    if whole.role and not whole.unknown:
        return whole
    halves = [_meaning_in_one_language(half) for half in re.split(r"\s/\s|\n", text)]  # in two languages
    understood = [half for half in halves if half.role and not half.unknown and half.marks >= whole.marks]
    if len({half.role for half in understood}) == 1:
        return understood[0]
    return _key_beside_unknown_words(text) or whole


def _meaning_in_one_language(text: str) -> Meaning:
    text = without_unit(text)
    role, rank = _listed().get(key_of(text), (None, UNLISTED))
    if says("listing.new", text) and _listed().get(key_of(without("listing.new", text)), (None,))[0] == "claim":
        return Meaning("claim", -1)  # beside the reference from before a renumbering
    if role not in (None, *MEASURES) and not says("general.amount", text):
        return Meaning(role, rank)
    marks, rest = _taken_out(_MARKS, words(regex("<listing.in compounds>").sub(r" \g<0> ", words(text))))
    measures, rest = _taken_out(_MEASURES, rest)
    unknown = tuple(without(f"listing.no effect|{_FILLERS}", rest).split())
    if role not in MEASURES:
        role, rank = _role_of_the_words(measures, marks), UNLISTED
    elif rank < UNLISTED:
        unknown = ()
    is_an_amount_all_the_same = {"indexed", "nominal"} & set(marks) or says("general.amount", text)
    if says("listing.no amount|listing.recovery", rest) or (
        role == "amount" and unknown and not is_an_amount_all_the_same
    ):
        return Meaning()
    return Meaning(role, rank, _with_added_expenses(marks, text), unknown)


def _key_beside_unknown_words(text: str) -> Meaning | None:
    """A known word beside it may change its meaning, as in "previous valuation date". An unknown one does not."""
    own = without(_FILLERS, text).split()[:8]
    for start, end in sorted(combinations(range(len(own) + 1), 2), key=lambda ends: ends[0] - ends[1]):
        key, others = "".join(own[start:end]), own[:start] + own[end:]
        role = _listed().get(key, (None,))[0]
        if role and role not in MEASURES and others and (end - start > 1 or len(key) >= _SHORTEST_TELLING_WORD):
            return Meaning(role, unknown=tuple(others)) if all(map(is_unknown, others)) else None
    return None


def is_unknown(word: str) -> bool:
    """Whether it is neither a figure nor in the lexicon."""
    is_known = says("headings|measures|marks|listing|series|terms|slip|time", word)
    return word.isalpha() and not is_known


@remembered
def _listed() -> dict[str, tuple[str, int]]:
    """Each whole heading as `key_of` leaves it, with its role and its rank in its own language."""
    found: dict[str, tuple[str, int]] = {}
    for role in concepts("headings"):
        for in_one_language in wordings(f"headings.{role}"):
            for rank, wording in enumerate(in_one_language):
                for spelling in (wording, re.sub("([äöü])", r"\1e", wording)):
                    found.setdefault(key_of(spelling), (role, rank))
    return found


def _taken_out(templates: dict[str, str], text: str) -> tuple[list[str], str]:
    """The names of the patterns that the text holds, and the text without them."""
    found = []
    for name, template in templates.items():
        text, count = regex(rf"\b(?:{template})\b").subn(" ", text)
        if count:
            found.append(name)
    return found, text


def _role_of_the_words(measures: list[str], marks: list[str]) -> str | None:
    if "outstanding" in measures and "paid" in measures:
        return "incurred"
    if measures:
        return measures[0]
    return "amount" if marks else None


def _with_added_expenses(marks: list[str], text: str) -> frozenset[str]:
    """A heading like "Paid + costs" holds the claim with its expenses, not the expenses."""
    if "expenses" in marks and ("+" in text or "&" in text):
        return frozenset(marks) ^ {"expenses", "with expenses"}
    return frozenset(marks)


@remembered
def key_of(text: str) -> str:
    """A heading without its case, accents, spaces, small words and currency."""
    return without(_FILLERS, text).replace(" ", "")


def vague_kind(heading: str) -> str | None:
    """ "year", "date" or "period", for a heading that does not say of what."""
    return next((kind for kind in ("year", "date", "period") if means(f"time.{kind}", key_of(heading))), None)


def closure_of(status: str) -> str:
    """
    >>> [closure_of(status) for status in ("Reopened", "Réglé", "Closed nil")]
    ['open', 'closed', 'nil']
    """
    if says("listing.open", status):
        return "open"
    if says("listing.closed at nil", status):
        return "nil"
    return "closed" if says("listing.closed", status) else "open"


def says_indexed(title: str) -> bool:
    """
    >>> [says_indexed(title) for title in ("Indexed to 2026", "As-if losses", "Not indexed", "Claims and index")]
    [True, True, False, False]
    """
    return is_affirmed("marks.indexed", title)


def is_affirmed(concept: str, text: str) -> bool:
    """Whether the text says it, and not after a word like "not"."""
    return says(concept, regex(rf"\b <general.not> \s <{concept}> \b").sub(" ", words(text)))
