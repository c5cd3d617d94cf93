"""What a slip says in words: the term that a heading names, and the terms in a sentence."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from xl_schnieper.inputs.layers.reinstatements import read_reinstatements
from xl_schnieper.inputs.lexicon import concepts, folded, means, regex, remembered, says, which, without, words
from xl_schnieper.inputs.tables.amounts import AMOUNT
from xl_schnieper.inputs.tables.grid import Cell
from xl_schnieper.inputs.tables.meanings import is_unknown
from xl_schnieper.inputs.tables.numbers import UnreadableError
from xl_schnieper.inputs.tables.titles import without_unit

UNPRICED = ("profit commission", "no-claims bonus", "loss corridor")
REMARK = "remark"
"""Stands for a term that has no part in the price."""
_OF_THE_TABLE = ("name", "priority", "limit", "top", "reinstatement rate", "option", "year", "risk", "left out")
"""These are not looked for in a sentence."""
_PLAIN_IN_ONE_WORD = ("aad", "brokerage", "income", "deposit", "swing")
"""In a sentence, other words like "minimum" or "share" may speak of something else."""
_SAYS_NOTHING = (
    "general.small|general.filler|general.amount|currency|slip.assumed anyway|slip.annual|slip.proposed|series.estimate"
)
_YEAR = r"(?<![\d.,]) ((?:19|20)\d\d) (?:[-/]\d\d(?:\d\d)?)? (?! \d | [.,]\d | \s?<units|unit_letters>\b )"
_FIGURE = rf"""(?<![\w.,])(?:
    (?P<swing> 100 \s?/\s? \d\d (?:[.,]\d+)? [a-z]* )                                # 100/70ths
    | \d+ (?:[.,]\d+)? \s? % (?P<base> \s? <slip.on line|slip.on exposure> \b )?    # 2.75% of GNPI
    | {AMOUNT}
)"""
_BETWEEN_CLAUSES = r"""
    [;\n] (?= \s*[a-z]{2} ) (?! \s* <slip.free|slip.unlimited> )  # but not between reinstatements
    | (?: (?<=\d{3}) | (?<=[%km]) ) (?: \.(?=\s) | ,(?=\s<slip.layer>) )
"""
FOOTNOTE = r"\*+|[¹²³⁴]|\(\d\)"


class Fact(NamedTuple):
    term: str
    value: str = ""
    is_sure: bool = True
    """Whether every word around it was understood."""
    year: int = 0


@remembered
def named_by(heading: str) -> Fact | None:
    """
    >>> [named_by(text)[::2] for text in ("Limit per year", "Min ROL", "Priorité xyz", "Expiring rate")]
    [('aal', True), ('minimum on line', True), ('priority', False), ('remark', True)]
    """
    year, text = _without_the_year(folded(without_unit(heading)))
    found = max(regex(r"\b<terms>\b").finditer(words(text)), key=lambda one: len(one[0]), default=None)
    if means("slip.remark", text) or (found and says("slip.expiring", text)):
        return Fact(REMARK)
    term, rest = (which("terms", found[0]), found.string.replace(found[0], " ", 1)) if found else (None, "")
    if term in ("minimum", "maximum") and says("slip.on line|slip.on exposure", rest):
        term, rest = f"{term} on {'line' if says('slip.on line', rest) else 'exposure'}", ""
    if term in ("priority", "limit") and says("slip.annual", rest):
        term = "aad" if term == "priority" else "aal"
    others, in_brackets = (
        without(f"{_SAYS_NOTHING}|slip.up to", rest).split(),
        words(" ".join(re.findall(r"\(.*\)", text))).split(),
    )
    if found and term and not others:
        return Fact(term, year=year)
    if found and term and len(found[0]) > 2 and all(is_unknown(word) or word in in_brackets for word in others):
        return Fact(term, is_sure=False, year=year)
    return Fact(REMARK) if says("slip.remark", text) and not sounds_like_a_term(text) else None


def facts_in(sentence: str) -> list[Fact]:
    """Each term with the figure after it, or else with the one before it.

    A known word that is left over may change what the sentence means, and then it gives no fact but an income.

    >>> [one[:2] for one in facts_in("Minimum and deposit GBP 1,500,000, adjustable at 2.75% of GNPI")]
    [('minimum', 'gbp 1,500,000'), ('offer', '2.75% of gnpi')]
    """
    year, text = _without_the_year(folded(without_unit(sentence)))
    unpriced = [Fact(term) for term in UNPRICED if says(f"terms.{term}", text)]
    if unpriced:
        return [] if says("general.none", without("terms.no-claims bonus", text)) else unpriced
    if says("terms.reinstatements", text):
        aside = re.sub(r"\(.*\)", " ", text)  # as in "brokerage 10% (nil on reinstatements)"
        beside = [] if says("terms.reinstatements", aside) else facts_in(aside)
        return [fact._replace(is_sure=False) for fact in beside] or _reinstatements_in(text)
    figures = list(regex(_FIGURE).finditer(text))
    text = regex(_FIGURE).sub(lambda figure: "#" * len(figure[0]), text)
    phrases = "|".join(f"terms.{term}" for term in concepts("terms") if term not in _OF_THE_TABLE)
    terms = list(regex(rf"\b<{phrases}>\b").finditer(text))
    facts = list(_paired(terms, figures))
    others = without(f"{phrases}|{_SAYS_NOTHING}", text).split()
    if not all(map(is_unknown, others)) or len(facts) < len(figures):
        facts = [fact._replace(is_sure=False) for fact in facts if fact.term in ("income", "premium")]
    return [fact._replace(is_sure=fact.is_sure and not others, year=year) for fact in facts]


def _paired(terms: list[re.Match[str]], figures: list[re.Match[str]]) -> Iterator[Fact]:
    figures_lead = bool(terms and figures) and figures[-1].start() < terms[-1].start()
    for figure in figures:
        before, after = ([one for one in terms if (one.start() < figure.start()) == side] for side in (True, False))
        term = next(iter(after if figures_lead else before[::-1]), None)
        if figure["swing"]:
            yield Fact("swing", figure[0])
        elif term:
            name = str(which("terms", term[0]))
            yield Fact(name, figure[0], name in _PLAIN_IN_ONE_WORD or len(term[0]) <= 3 or " " in term[0])
        elif figure["base"]:
            yield Fact("offer", figure[0])
        terms = [one for one in terms if one not in (*before, term)]


def _reinstatements_in(text: str) -> list[Fact]:
    rest = regex(r"(?!<slip.at|slip.and|numbers>\b) \b<general.filler>\b | [:()*]").sub(" ", text)
    with suppress(UnreadableError):
        read_reinstatements(rest)
        if not without("terms.reinstatements", rest).isdigit():  # a number alone does not say what they cost
            return [Fact("reinstatements", rest)]
    return []


def clauses(sentence: str) -> list[str]:
    """
    >>> clauses("Layer 1 AAD 1m, layer 2 AAD 2m; reinstatements 1@50%; free")
    ['Layer 1 AAD 1m', ' layer 2 AAD 2m', ' reinstatements 1@50%; free']
    """
    breaks = [one.span() for one in regex(_BETWEEN_CLAUSES).finditer(folded(sentence))]
    edges = [0, *(edge for span in breaks for edge in span), len(sentence)]
    return [sentence[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]


def sounds_like_a_term(cell: Cell) -> bool:
    telling = "|".join(f"terms.{term}" for term in ("aad", "aal", "brokerage", "reinstatements", *UNPRICED))
    return isinstance(cell, str) and ("@" in cell or says(f"slip.sounds like a term|{telling}", cell))


def _without_the_year(text: str) -> tuple[int, str]:
    return max(map(int, regex(_YEAR).findall(text)), default=0), regex(_YEAR).sub(" ", text)
