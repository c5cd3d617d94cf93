"""Whether another column than the usual one holds the whole of a claim's cost."""

import numpy as np

from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import set_to
from xl_schnieper.inputs.column import Heading
from xl_schnieper.inputs.listing.amounts.combinations import NOT_THE_CLAIM, Amount, basis_of
from xl_schnieper.inputs.listing.table.blocks import Block
from xl_schnieper.inputs.tables.numbers import NumberReader
from xl_schnieper.model.arrays import Floats

_SAMPLE = 500
_ROUNDING = 1e-3
"""The share by which two columns may differ and still hold the same."""
_FEWEST_ROWS, _MOST_ROWS = 3, 0.8
"""A retention or a share must show in this many rows, and in this share of those that could show it."""


def likeliest_amount(block: Block, options: list[Amount], usable: list[Heading], log: Log) -> Amount:
    """Takes the column with the usual heading, and asks if another column holds more of the claim."""
    chosen = usual = options[0]
    own = _sample(block, usual)
    for alternative in _other_candidates(block, options, usable):
        theirs = _sample(block, alternative)
        if theirs.sum() <= own.sum() * (1 + _ROUNDING):
            continue
        labels = {"usual": usual.label, "other": alternative.label}
        if "gross" in alternative.marks and _is_part(own, theirs):
            chosen = alternative
            log.ask("layer or share", _on(alternative), _on(usual), **labels)
        else:
            log.ask("larger amount", _on(usual), _on(alternative), **labels)
        break
    if chosen.marks & NOT_THE_CLAIM or basis_of(chosen).unknown_words:
        log.ask("whole claim", _on(chosen), *map(_on, options), amount=chosen.label)
    return chosen


def _on(amount: Amount) -> Answer:
    return set_to("columns", amount.setting, "on", what=amount.label)


def _other_candidates(block: Block, options: list[Amount], usable: list[Heading]) -> list[Amount]:
    """The other columns that could be the incurred amount: those on another basis, and the first with its expenses
    added.
    """
    usual = options[0]
    others = [option for option in options[1:] if not option.marks & NOT_THE_CLAIM]
    candidates = [option for option in others if basis_of(option) != basis_of(usual) and "movement" not in option.marks]
    expenses = tuple(one for one in usable if one.meaning.marks & {"expenses", "prior"} == {"expenses"})
    if expenses and not _has_expenses_already(block, usual, others):
        candidates.append(_with_expenses(usual, expenses))
    return candidates


def _has_expenses_already(block: Block, amount: Amount, others: list[Amount]) -> bool:
    """Its heading says so, or it exceeds another view of the claim."""
    own = _sample(block, amount).sum()
    return "with expenses" in amount.marks or any(_sample(block, one).sum() < own * (1 - _ROUNDING) for one in others)


def _with_expenses(amount: Amount, expenses: tuple[Heading, ...]) -> Amount:
    """A column of incurred expenses is the sum of the paid and the reserved ones, so only one kind is added."""
    whole = _of_role(expenses, "incurred")[:1]
    if amount.incurred:
        return Amount(amount.incurred + (whole or expenses))
    parts = tuple(heading for heading in expenses if heading not in whole) or whole
    reserved = _of_role(parts, "outstanding")
    paid = tuple(heading for heading in parts if heading not in reserved)
    return Amount((), amount.paid + paid, amount.outstanding + reserved)


def _of_role(headings: tuple[Heading, ...], role: str) -> tuple[Heading, ...]:
    return tuple(heading for heading in headings if heading.meaning.role == role)


def _is_part(part: Floats, whole: Floats) -> bool:
    """Whether it is the whole less a retention, or a fixed share of it."""
    if len(part) != len(whole):
        return False
    inside = (part > 0) & (part < part.max()) & (whole > 0)
    if inside.sum() < _FEWEST_ROWS:
        return False
    gaps, shares = whole[inside] - part[inside], part[inside] / whole[inside]
    return any(np.isclose(values, np.median(values), rtol=_ROUNDING).mean() > _MOST_ROWS for values in (gaps, shares))


def _sample(block: Block, amount: Amount) -> Floats:
    read = NumberReader(implied=".")

    columns = []
    for heading in amount.headings:
        rows = block.rows if heading.rows is None else block.rows[heading.rows]
        cells = block.grid.cells[rows[:: len(block.rows) // _SAMPLE + 1], heading.column]
        columns.append(list(map(read.or_zero, cells)))
    return np.array([np.pad(column, (0, max(map(len, columns)) - len(column))) for column in columns]).sum(axis=0)
