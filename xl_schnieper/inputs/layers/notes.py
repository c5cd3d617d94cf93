"""Terms that stand beside the layers: above their table, under it, or on a cover page."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.layers.facts import FOOTNOTE, UNPRICED, Fact, clauses, facts_in
from xl_schnieper.inputs.layers.table import LayerTable
from xl_schnieper.inputs.layers.terms import OFFERS, Notation, Terms, layer_of, read_term
from xl_schnieper.inputs.lexicon import folded, regex, which
from xl_schnieper.inputs.series.next_exposure import Income
from xl_schnieper.inputs.settings.mapping import Assignment, name_for
from xl_schnieper.inputs.tables.amounts import find_span, read_amount, read_span
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, currencies_in
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.phrases import some

_EVERY_LAYER = r"\b <slip.every> \s <slip.layer> \b"
_ONE_LAYER = r"""
    \b <slip.layer> \s (\d) \b (?!\s?[@x])                          # layer 2
    | \b (?: (\d) (?:<time.after a day>|\.) | (<ranks>) ) \s <slip.layer> \b   # the 2nd layer
"""
_OF_THE_PROGRAMME = ("reinstatements", "brokerage", "expenses", "share", *UNPRICED)
"""A note on these that names no layer is for all of them."""
_OF_NO_LAYER = ("income", "deposit")


class Draft(NamedTuple):
    """A layer while its terms are gathered."""

    terms: Terms
    table: LayerTable
    row: int

    @property
    def name(self) -> str:
        """As the mapping would write it."""
        layer = layer_of(self.terms)
        return name_for(layer.label, layer.span)

    def assigned(self, term: str, value: object) -> Assignment:
        return Assignment("layers", self.name, term, " ".join(str(value).replace(";", " +").split()))


class Note(NamedTuple):
    text: str
    place: str
    column: Column | None = None
    """If it is a remark in a layer's own row."""

    @classmethod
    def at(cls, grid: Grid, row: int) -> "Note":
        return cls(grid.text(row), f"{grid.name}, {grid.position(row, int(grid.filled[row].argmax()))}")


def terms_in(note: str, drafts: Sequence[Draft]) -> list[tuple[Fact, list[Draft] | None]]:
    """Each fact with the layers that it is for, or None if the note does not say."""
    found, meant = [], None
    for clause in clauses(note):
        named, rest = _layers_meant(drafts, clause)
        meant = named or meant
        for fact in facts_in(rest):
            is_income = fact.term == "premium" and "%" not in fact.value
            if fact.term not in _OF_NO_LAYER and not is_income and _read(fact, drafts[0]):
                is_for_all = fact.term in _OF_THE_PROGRAMME or len(drafts) == 1
                found.append((fact, meant or (list(drafts) if is_for_all else None)))
    return found


def apply(note: Note, drafts: Sequence[Draft], log: Log) -> bool:
    """Whether it gives any term. A note fills in what the table leaves open, and never overrules it."""
    found = terms_in(note.text, drafts)
    given = {one.use for one in drafts[0].table.settings.mapping if one.gives_a_term}
    for fact, meant in found:
        term = "offer" if fact.term in OFFERS else fact.term.partition(" on ")[0]
        if term in given:
            continue
        terms = _read(fact, drafts[0])
        stated = {name: value for name, value in terms.items() if name != "left_out"}
        fits = meant and all(one.terms.get(name, value) == value for one in meant for name, value in stated.items())
        # Beside unknown words, "share" or "expenses" is as likely to speak of the cedant's own business.
        is_used = bool(fits) and (fact.is_sure or term not in ("share", "expenses"))
        if not (is_used and fact.is_sure):
            _ask(note, term, fact.value if term == "reinstatements" else terms[term], meant, drafts, is_used, log)
        if is_used:
            for draft in meant or ():
                add(draft, terms)
            log.decide("Layers", f"'{note.text}' was applied.", "It stands beside the layers.", "mapping")
    return bool(found)


def add(draft: Draft, terms: Terms) -> None:
    left_out = [*left_out_of(draft.terms), *left_out_of(terms)]
    draft.terms.update(terms, left_out=" and ".join(dict.fromkeys(left_out)))
    if math.isinf(draft.terms["limit"]) and "reinstatements" in terms:  # a note for every layer cannot mean this one
        draft.terms.update(reinstatements=(), thereafter=0.0)


def left_out_of(terms: Terms) -> list[str]:
    return list(filter(None, terms.get("left_out", "").split(" and ")))


def _read(fact: Fact, draft: Draft) -> Terms:
    """Empty if it cannot be read. Amounts are in the unit of the priorities, unless they name a currency."""
    table = draft.table
    priorities = table.notation(table.columns[table.places.get("priority", min(table.places.values()))])
    is_in_full = priorities.unit == 1 or currencies_in(fact.value)
    notation = Notation(NumberReader(is_money=True)) if is_in_full else priorities._replace(in_points=None)
    with suppress(UnreadableError):
        return read_term(fact.term, fact.value or fact.term, notation, draft.terms)
    return {}


def _ask(
    note: Note, term: str, value: object, meant: list[Draft] | None, drafts: Sequence[Draft], is_used: bool, log: Log
) -> None:
    def giving(layers: Sequence[Draft]) -> Answer:
        names = some([repr(one.name) for one in layers])
        return mapped(*(one.assigned(term, value) for one in layers), worded="with it for", layers=names)

    first = (meant or drafts)[0]
    as_it_is = layer_of(first.terms).reinstatement_text if term == "reinstatements" else first.terms.get(term)
    without = mapped(first.assigned(term, as_it_is or ("100%" if term == "share" else "none")), worded="ignore")
    with_it = [giving(meant)] if meant else [*(giving([one]) for one in drafts), giving(drafts)]
    answers = [*with_it, without] if is_used else [without, *with_it]
    log.ask("term in a note", *answers, text=note.text, place=note.place, term=term, reading=answers[0].label)


def _layers_meant(drafts: Sequence[Draft], note: str) -> tuple[list[Draft] | None, str]:
    """By a footnote's mark, a span, a name or a number. Also the rest of the note."""
    mark = re.match(rf"\s*({FOOTNOTE})", note)
    text = folded(note[mark.end() :] if mark else note)
    every = regex(_EVERY_LAYER).search(text)
    if every:
        return list(drafts), text.replace(every[0], " ")
    span = find_span(text)
    if span:
        with suppress(UnreadableError):
            sides = read_span(span, NumberReader(is_money=True))
            found = [one for one in drafts if (one.terms["limit"], one.terms["priority"]) == sides]
            if found:
                return found, regex(r"\b<slip.layer>\b").sub(" ", text[: text.index(span.limit)] + span.rest)
    for draft in drafts:
        name = folded(draft.terms.get("name", ""))
        if re.search(r"\D", name) and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text):
            return [draft], regex(r"\b<slip.layer>\b").sub(" ", text.replace(name, " "))
    ranked = regex(_ONE_LAYER).search(text)
    if ranked:
        rank = int(ranked[1] or ranked[2] or str(which("ranks", ranked[3])))
        from_the_bottom = sorted(drafts, key=lambda one: one.terms["priority"])
        return from_the_bottom[rank - 1 : rank], text.replace(ranked[0], " ") if 0 < rank <= len(drafts) else text
    marked = [one for one in drafts if mark and mark[1] in _marks_of(one)]
    return marked or None, text


def _marks_of(draft: Draft) -> list[str]:
    return re.findall(rf"({FOOTNOTE})$", "\n".join(map(text_of, draft.table.grid.cells[draft.row])), re.MULTILINE)


def incomes_in(note: Note) -> Iterator[Income]:
    for fact in (fact for clause in clauses(note.text) for fact in facts_in(clause)):
        if fact.term in ("income", "premium"):
            with suppress(UnreadableError):
                amount = read_amount(fact.value, NumberReader(is_money=True), unit_of(note.text) or 1.0)
                yield Income(amount, fact.year, fact.is_sure and fact.term == "income", note.place)
