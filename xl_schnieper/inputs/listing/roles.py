"""The second stage: which columns make up the amount, and whether another could have been meant."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import Doubt, Log, Reading
from xl_schnieper.inputs.listing.blocks import Block
from xl_schnieper.inputs.listing.headings import NO_COLUMN, Heading, find_heading, summands
from xl_schnieper.inputs.listing.table import Table
from xl_schnieper.inputs.listing.vocabulary import MEASURES, UNLISTED, key_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.numbers import NumberReader, is_error_value, looks_numeric
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import some

_SAMPLE = 500
_NOT_THE_CLAIM = {"net", "indexed"}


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


def choose_amounts(table: Table, log: Log) -> list[Amount]:
    """For each block."""
    _check_named(table, table.naming.roles, log)
    faults, chosen = Faults(), []
    in_measures = {
        heading.meaning.role for block in table.blocks if "measure" in block.keys for heading in block.amounts
    }
    whole_together = "incurred" in in_measures or in_measures >= {"paid", "outstanding"}
    for block in table.blocks:
        named, (first, *others) = block.header.named, block.amounts
        with faults.gathering():
            if whole_together and "measure" in block.keys and not others and first.meaning.role in MEASURES:
                chosen.append(Amount(**{first.meaning.role: (first,)}))  # other blocks have the other measures
            else:
                chosen.append(_choose(block, named, log))
            _refuse_twins(block, [*chosen[-1].headings, *_used_keys(block).values()], named)
    faults.raise_any()
    return chosen


def columns_used(table: Table, amounts: list[Amount]) -> dict[str, str]:
    by_role: dict[str, dict[str, None]] = {}
    for block, amount in zip(table.blocks, amounts, strict=True):
        for role, headings in (
            {role: (heading,) for role, heading in _used_keys(block).items()} | amount.roles
        ).items():
            by_role.setdefault(role, {})[" plus ".join(map(str, headings))] = None
    return {
        role: f"{next(iter(texts))} to {next(reversed(texts))}"
        if table.is_wide and len(texts) > 1
        else some(list(texts))
        for role, texts in by_role.items()
    }


def _used_keys(block: Block) -> dict[str, Heading]:
    return {
        role: block.keys[role]
        for role in ("claim", "accident", "valuation", "development", "measure", "cap")
        if role in block.keys and (role not in ("valuation", "development") or block.keys[role] is block.time_column)
    }


def _check_named(table: Table, named: Mapping[str, str], log: Log) -> None:
    """Every entry of the Columns setting is found, and is of use."""
    faults, first = Faults(), table.blocks[0]
    for role, name in named.items():
        if words(name) == NO_COLUMN:
            continue
        found = [
            bool(_named(block, name) if role in MEASURES else find_heading(block.header.headings, name))
            for block in table.blocks
        ]
        if not any(found):
            present = some(
                list(dict.fromkeys(f"'{one.name}'" for one in [*first.header.headings, *first.amounts] if one.name)), 12
            )
            faults.extend(
                first.grid.refusal(f"no column is headed '{name}'", f"Set Columns to one of {present}").faults
            )
        elif not all(found):
            block = table.blocks[found.index(False)]
            log.warnings.append(
                f"Part of {block.grid.name} has no column '{name}', so its usual heading for {role} was used."
            )
        elif role in ("valuation", "development") and first.keys.get(role) is not first.time_column:
            log.warnings.append(
                f"Columns names '{name}' for {role}, but other columns date the amounts, and were used."
            )
    faults.raise_any()


def _named(block: Block, name: str) -> tuple[Heading, ...]:
    found = [find_heading(block.amounts, part) for part in summands(block.amounts, name)]
    return tuple(filter(None, found)) if all(found) else ()


def _choose(block: Block, named: Mapping[str, str], log: Log) -> Amount:
    given = {role: headings for role in MEASURES if (headings := _named(block, named.get(role, "")))}
    off = {role for role in MEASURES if words(named.get(role, "")) == NO_COLUMN}
    usable = [
        heading for heading in block.amounts if heading.meaning.role not in off and _holds_amounts(block, heading)
    ]
    options = sorted(_options(usable), key=_preference)
    parts = next((option for option in options if not option.incurred), Amount())
    if given:
        singles = {role: (heading,) for heading in reversed(usable) if (role := heading.meaning.role) in MEASURES[1:]}
        amount = replace(parts if parts.paid else Amount(**singles), **given)
        amount = Amount(**given) if "incurred" in given else amount
    else:
        amount = _likeliest(block, options, usable, log) if options else Amount()
    if amount.incurred and not (amount.paid and amount.outstanding):  # these serve as a check, and for long-tail terms
        alike = (option for option in options if not option.incurred and _basis(option) == _basis(amount))
        amount = replace(next(alike, None) or _lone_part(usable, amount), incurred=amount.incurred)
    if not (amount.incurred or (amount.paid and amount.outstanding)):
        present = some([f"'{heading.name or heading.text}'" for heading in block.amounts], 12)
        cause = f"no column was recognised for incurred, or for both paid and outstanding, among {present}"
        raise InputError(
            [block.grid.fault(block.header.row, 0, cause, "Name it with the Columns setting: incurred=HEADING")]
        )
    unread = [
        heading.name
        for heading in block.amounts
        if heading.rows is not None
        and heading not in amount.headings
        and (not heading.meaning.is_amount or heading.meaning.unknown or "prior" in heading.meaning.marks)
    ]
    if unread and not given:
        log.warnings.append(
            f"The rows marked {some([f'{name!r}' for name in unread])} were not counted. If they belong to the amount, "
            f"add them with + in the Columns setting, which is now like {amount.setting}."
        )
    return amount


def _lone_part(headings: list[Heading], whole: Amount) -> Amount:
    """Paid or outstanding, where just one such column stands beside incurred, and is on its basis."""
    parts = [heading for heading in headings if heading.meaning.role in MEASURES[1:] and heading not in whole.incurred]
    if len(parts) != 1 or parts[0].rows is not None or "movement" in parts[0].meaning.marks:
        return Amount()
    part = (parts[0],)
    if _basis(Amount(part)) != _basis(whole):
        return Amount()
    return Amount(paid=part) if parts[0].meaning.role == "paid" else Amount(outstanding=part)


def _holds_amounts(block: Block, heading: Heading) -> bool:
    """A heading like "Reported" or "Loss" may stand over dates or words."""
    if heading.meaning.rank < UNLISTED or heading.period or heading.rows is not None:
        return heading.meaning.is_amount
    cells = block.grid.cells[block.rows[:_SAMPLE], heading.column][
        block.grid.filled[block.rows[:_SAMPLE], heading.column]
    ]
    return 2 * sum(looks_numeric(cell) or is_error_value(cell) for cell in cells) >= len(cells)


def _options(headings: list[Heading]) -> Iterator[Amount]:
    claim = [heading for heading in headings if not heading.meaning.marks & {"expenses", "prior"}]
    by_role: dict[str | None, list[tuple[Heading, ...]]] = {}
    for role in (*MEASURES, "amount"):
        own = [heading for heading in claim if heading.meaning.role == role]
        components = tuple(heading for heading in own if "component" in heading.meaning.marks)
        by_role[role] = [(heading,) for heading in own if heading not in components] + [components] * bool(components)
    yield from map(Amount, by_role["incurred"])
    pairs = [Amount((), *pair) for pair in product(by_role["paid"], by_role["outstanding"])]
    matched = [pair for pair in pairs if _basis(Amount(pair.paid)) == _basis(Amount(pair.outstanding))]
    yield from matched or pairs
    specific = by_role["incurred"] or pairs
    for vague in by_role["amount"]:  # "Amount" or "Gross" says too little beside "Incurred", unless it has a basis
        if not specific or (_basis(Amount(vague))[0] and not pairs):
            yield Amount(vague)


def _basis(amount: Amount) -> tuple[set[str], set[str]]:
    unknown = {word for heading in amount.headings for word in heading.meaning.unknown}
    return amount.marks - {"cumulative", "movement", "total"}, unknown


class _Drawbacks(NamedTuple):
    """Of a choice of amount, the weightiest first. The choice with the least is taken."""

    is_not_the_claim: bool
    is_no_usual_heading: bool
    is_a_movement: bool
    unknown_words: int
    is_vague: bool
    is_a_component: bool
    is_in_two_parts: bool
    is_unusual_and_no_total: bool
    rank: int


def _preference(amount: Amount) -> _Drawbacks:
    ranks = [heading.meaning.rank for heading in amount.headings]
    return _Drawbacks(
        is_not_the_claim=bool(amount.marks & _NOT_THE_CLAIM),
        is_no_usual_heading=max(ranks) == UNLISTED,
        is_a_movement="movement" in amount.marks,
        unknown_words=len(_basis(amount)[1]),
        is_vague=any(heading.meaning.role == "amount" for heading in amount.headings),
        is_a_component="component" in amount.marks,
        is_in_two_parts=not amount.incurred,
        is_unusual_and_no_total=max(ranks) == UNLISTED and "total" not in amount.marks,
        rank=sum(ranks),
    )


def _likeliest(block: Block, options: list[Amount], usable: list[Heading], log: Log) -> Amount:
    """The usual heading, in doubt if another column holds more of the claim."""
    usual = chosen = options[0]
    own = _sample(block, usual)
    rivals = [
        option
        for option in options[1:]
        if _basis(option) != _basis(usual) and not option.marks & {*_NOT_THE_CLAIM, "movement"}
    ]
    expenses = tuple(
        heading for heading in usable if "expenses" in heading.meaning.marks and "prior" not in heading.meaning.marks
    )
    smaller = any(
        _sample(block, option).sum() < own.sum() * 0.999 for option in options[1:] if not option.marks & _NOT_THE_CLAIM
    )
    if expenses and not smaller and "with expenses" not in usual.marks:
        rivals.append(_with_expenses(usual, expenses))
    rival = next((option for option in rivals if _sample(block, option).sum() > own.sum() * 1.001), None)
    if rival:
        cause = f"The amount could be {usual.label} or {rival.label}, which is larger."
        if "gross" in rival.marks and _is_part(own, _sample(block, rival)):
            chosen, rival, cause = rival, usual, f"{usual.label} looks like a layer or a share of {rival.label}."
        doubt = Doubt(cause, "columns", *(Reading(f"on {one.label}", one.setting) for one in (chosen, rival)))
        if all(other.cause != cause for other in log.doubts):
            log.doubts.append(doubt)
    if chosen.marks & _NOT_THE_CLAIM or _basis(chosen)[1]:
        log.warnings.append(
            f"The priority was compared with {chosen.label}. If that is the whole cost of each claim, from the ground "
            f'up, confirm it by setting Columns to "{chosen.setting}".'
        )
    return chosen


def _with_expenses(amount: Amount, expenses: tuple[Heading, ...]) -> Amount:
    whole = tuple(heading for heading in expenses if heading.meaning.role == "incurred")[:1]
    if amount.incurred:
        return Amount(amount.incurred + (whole or expenses))
    parts = tuple(heading for heading in expenses if heading not in whole) or whole
    reserved = tuple(heading for heading in parts if heading.meaning.role == "outstanding")
    return Amount((), amount.paid + tuple(one for one in parts if one not in reserved), amount.outstanding + reserved)


def _is_part(part: Floats, whole: Floats) -> bool:
    """Whether it is the whole less a retention, or a fixed share of it."""
    if len(part) != len(whole) or (inside := (part > 0) & (part < part.max()) & (whole > 0)).sum() < 3:
        return False
    gaps, shares = (whole - part)[inside], (part / np.maximum(whole, 1e-9))[inside]
    return any(np.isclose(values, np.median(values), rtol=1e-3).mean() > 0.8 for values in (gaps, shares))


def _sample(block: Block, amount: Amount) -> Floats:
    read = NumberReader(implied=".")

    columns = []
    for heading in amount.headings:
        rows = block.rows if heading.rows is None else block.rows[heading.rows]
        cells = block.grid.cells[rows[:: len(block.rows) // _SAMPLE + 1], heading.column]
        columns.append(list(map(read.or_nil, cells)))
    return np.array([np.pad(column, (0, max(map(len, columns)) - len(column))) for column in columns]).sum(axis=0)


def _refuse_twins(block: Block, used: list[Heading], named: Mapping[str, str]) -> None:
    letters = {part.strip() for name in named.values() for part in name.split("+")}
    others = [*block.amounts, *(heading for heading in block.header.headings if not heading.meaning.is_amount)]
    others = [other for other in others if other not in block.header.set_aside]
    twins = {
        other.column
        for heading in used
        for other in others
        if other.column != heading.column
        and heading.letter not in letters
        and (key_of(other.name), other.meaning) == (key_of(heading.name), heading.meaning)
        and heading.meaning.role
    }
    cure = (
        "Remove one, name the right one by its letter in the Columns setting, or name one table, as in "
        "FILE.xlsx#Sheet!A1:F9"
    )
    if twins:
        raise InputError(
            block.grid.fault(block.header.row, column, "another column has the same meaning", cure)
            for column in sorted(twins)
        )


def _name(heading: Heading) -> str:
    name = heading.name or heading.letter
    return name if heading.rows is not None or heading.period or not {*"+;="} & {*name} else heading.letter
