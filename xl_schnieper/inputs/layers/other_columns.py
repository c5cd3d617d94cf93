"""The account of each column of the layers. One that may be a term is never passed over in silence."""

import re
from difflib import get_close_matches

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.layers.facts import REMARK, named_by, sounds_like_a_term
from xl_schnieper.inputs.layers.table import LayerTable, numbers_the_rows
from xl_schnieper.inputs.layers.terms import OFFERS
from xl_schnieper.inputs.lexicon import says, wordings, words
from xl_schnieper.inputs.settings.mapping import IGNORE

UNKNOWN_FIGURES = "unknown figures"
_LIKENESS = 0.85
"""A heading that is at least this similar to that of a term of the cover is taken for a misspelling of it."""
_OF_THE_COVER = ("priority", "limit", "aad", "aal", "reinstatements")
_RATES, _AMOUNTS = ("offer on exposure", "offer on line", "share", "expenses"), ("aad", "aal", "offer", "minimum")


def account_for_the_columns(table: LayerTable, log: Log, faults: Faults) -> None:
    terms = {at: term for term, at in table.places.items()}
    for at, column in table.columns.items():
        if at in terms:
            column.note(log, terms[at], AS_SET if table.named(column) else table.why)
            _ask_if_unsure(table, column, terms[at], log)
        elif len(column.filled):
            column.note(
                log, NOT_USED, _needs_no_question(table, column) or _put_to_the_user(table, column, log, faults)
            )


def _ask_if_unsure(table: LayerTable, column: Column, term: str, log: Log) -> None:
    fact = named_by(column.title)
    if table.named(column) or not len(column.filled):
        return
    if fact and not fact.is_sure and term not in ("name", "income"):
        others = [] if term in ("priority", "limit", "top") else _other_readings(table, column)
        log.ask(
            "heading known in part",
            mapped(column.assigned(term), worded="as read"),
            *others,
            name=column.title,
            term=term,
        )
    elif term == "offer" and any(_is_a_bare_rate(table, text) for text in column.texts):
        log.ask("rate on what", *(mapped(column.assigned(f"offer on {base}")) for base in ("exposure", "line")))


def _is_a_bare_rate(table: LayerTable, text: str) -> bool:
    in_full = "priority" not in table.places or np.nanmax(table.terms["priority"].values, initial=np.inf) >= 1000
    is_a_rate = text.endswith("%") or (in_full and re.fullmatch(r"0?[.,]\d+", text))
    return bool(is_a_rate) and not says("slip.on line|slip.on exposure", text)


def _needs_no_question(table: LayerTable, column: Column) -> str | None:
    fact, terms = named_by(column.title), table.terms
    if table.named(column):
        return AS_SET
    if column.heading.column < min(table.places.values()) and numbers_the_rows(column):
        return "It numbers the layers."  # further right they may be reinstatements
    if terms.keys() >= {"priority", "limit"}:
        tops = table.amounts(terms["priority"]) + table.amounts(terms["limit"])
        if np.array_equal(tops, table.amounts(column)):
            return "It is the priority plus the limit."
    if fact and fact.term == "deposit":
        return "It is an advance, and not the premium."
    if fact and fact.is_sure and (fact.term in terms or (fact.term in OFFERS and terms.keys() & set(OFFERS))):
        return "Another column gives that term."
    return "It is not a term." if fact and fact.term == REMARK else None


def _put_to_the_user(table: LayerTable, column: Column, log: Log, faults: Faults) -> str:
    answers, at = _other_readings(table, column), column.heading.column
    known = [words(one) for term in _OF_THE_COVER for own in wordings(f"terms.{term}") for one in own]
    if not column.title and at > min(table.places.values()):
        cure = "Head its column, or put quotes around reinstatements that hold a separator"
        faults.append(
            column.fault(int(column.blank.argmin()), "it stands under no heading", cure).offering(
                "unknown-term", *answers
            )
        )
    elif get_close_matches(words(column.title), known, cutoff=_LIKENESS):
        cure = (
            f'Remove it, correct its spelling, or if it has no part in the price, set Mapping to "{answers[0].value}"'
        )
        fault = table.grid.fault(table.header, at, f"'{column.title}' is not a known term", cure)
        faults.append(fault.offering("unknown-term", *answers))
    elif column.title:
        # Words in an unknown language may be the reinstatements, unless another column gives those.
        has_figures = any(re.search(r"\d", text) for text in column.texts) or "reinstatements" not in table.places
        may_be_a_term = has_figures or any(map(sounds_like_a_term, [column.title, *column.texts]))
        log.ask(
            UNKNOWN_FIGURES if may_be_a_term else "unknown text", *answers, name=column.title, place=table.grid.name
        )
    return "It may be a term, and is not understood." if column.title else "It is not a term."


def _other_readings(table: LayerTable, column: Column) -> list[Answer]:
    """Leaving it out, and each term that its cells could be and that no other column gives."""
    terms = ["reinstatements"] if table.can_give("reinstatements", column) else []
    if column.has_figures and np.nanmax(column.values, initial=0.0) <= 1:
        terms += _RATES
    elif table.can_give("aad", column):
        terms += ["income", *_AMOUNTS] if len(column.texts) == 1 else _AMOUNTS
    elif not terms:
        terms += ["name", "option"]
    taken = {*table.places, *(OFFERS if table.places.keys() & set(OFFERS) else ())}
    free = [
        term for term in terms if term not in taken and (term in ("income", "option") or table.can_give(term, column))
    ]
    return [mapped(column.assigned(IGNORE)), *(mapped(column.assigned(term), worded="term") for term in free)]
