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
_PARTS = ("paid", "outstanding")
_ROUNDING = 1e-3
"""The share by which two columns may differ and still hold the same."""
_FEWEST_ROWS, _MOST_ROWS = 3, 0.8
"""A retention or a share must show in this many rows, and in this share of those that could show it."""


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
        keys = {role: (heading,) for role, heading in _used_keys(block).items()}
        for role, headings in (keys | amount.roles).items():
            by_role.setdefault(role, {})[" plus ".join(map(str, headings))] = None
    return {role: _in_short(list(texts), table.is_wide) for role, texts in by_role.items()}


def _in_short(columns: list[str], is_wide: bool) -> str:
    return f"{columns[0]} to {columns[-1]}" if is_wide and len(columns) > 1 else some(columns)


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
        found = [_has_column(block, role, name) for block in table.blocks]
        if not any(found):
            faults.extend(_no_such_column(first, name).faults)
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


def _has_column(block: Block, role: str, name: str) -> bool:
    return bool(_named(block, name) if role in MEASURES else find_heading(block.header.headings, name))


def _no_such_column(block: Block, name: str) -> InputError:
    names = dict.fromkeys(f"'{one.name}'" for one in [*block.header.headings, *block.amounts] if one.name)
    return block.grid.refusal(f"no column is headed '{name}'", f"Set Columns to one of {some(list(names), 12)}")


def _named(block: Block, name: str) -> tuple[Heading, ...]:
    found = [find_heading(block.amounts, part) for part in summands(block.amounts, name)]
    return tuple(filter(None, found)) if all(found) else ()


def _choose(block: Block, named: Mapping[str, str], log: Log) -> Amount:
    """What the user names, or else the likeliest. Incurred then takes its paid and outstanding columns along."""
    given = _given(block, named)
    usable = _usable(block, named)
    options = sorted(_options(usable), key=_preference)
    if given:
        amount = _completed(given, options, usable)
    else:
        amount = _likeliest(block, options, usable, log) if options else Amount()
    if amount.incurred and not amount.has_both_parts:
        amount = _with_parts(amount, options, usable)
    if not amount.incurred and not amount.has_both_parts:
        raise _no_amount(block)
    if not given:
        _warn_of_unread_rows(block, amount, log)
    return amount


def _given(block: Block, named: Mapping[str, str]) -> dict[str, tuple[Heading, ...]]:
    found = {role: _named(block, named.get(role, "")) for role in MEASURES}
    return {role: headings for role, headings in found.items() if headings}


def _usable(block: Block, named: Mapping[str, str]) -> list[Heading]:
    switched_off = {role for role in MEASURES if words(named.get(role, "")) == NO_COLUMN}
    return [one for one in block.amounts if one.meaning.role not in switched_off and _holds_amounts(block, one)]


def _completed(given: dict[str, tuple[Heading, ...]], options: list[Amount], usable: list[Heading]) -> Amount:
    """Where the user names only paid or only outstanding, the headings give the other."""
    if "incurred" in given:
        return Amount(**given)
    pairs = [option for option in options if not option.incurred]
    if pairs:
        return replace(pairs[0], **given)
    singles = {str(one.meaning.role): (one,) for one in reversed(usable) if one.meaning.role in _PARTS}
    return Amount(**(singles | given))


def _with_parts(amount: Amount, options: list[Amount], usable: list[Heading]) -> Amount:
    """They serve as a check, and for long-tail terms."""
    alike = (option for option in options if not option.incurred and _basis(option) == _basis(amount))
    return replace(next(alike, None) or _lone_part(usable, amount), incurred=amount.incurred)


def _no_amount(block: Block) -> InputError:
    present = some([f"'{heading.name or heading.text}'" for heading in block.amounts], 12)
    cause = f"no column was recognised for incurred, or for both paid and outstanding, among {present}"
    return InputError(
        [block.grid.fault(block.header.row, 0, cause, "Name it with the Columns setting: incurred=HEADING")]
    )


def _warn_of_unread_rows(block: Block, amount: Amount, log: Log) -> None:
    """Where measures stand in rows, and one of them is not understood."""
    others = [one for one in block.amounts if one.rows is not None and one not in amount.headings]
    unread = [
        repr(one.name)
        for one in others
        if not one.meaning.is_amount or one.meaning.unknown or "prior" in one.meaning.marks
    ]
    if unread:
        log.warnings.append(
            f"The rows marked {some(unread)} were not counted. If they belong to the amount, "
            f"add them with + in the Columns setting, which is now like {amount.setting}."
        )


def _lone_part(headings: list[Heading], whole: Amount) -> Amount:
    """Paid or outstanding, where just one such column stands beside incurred, and is on its basis."""
    parts = [heading for heading in headings if heading.meaning.role in _PARTS and heading not in whole.incurred]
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
    rows = block.rows[:_SAMPLE]
    cells = block.grid.cells[rows[block.grid.filled[rows, heading.column]], heading.column]
    return 2 * sum(looks_numeric(cell) or is_error_value(cell) for cell in cells) >= len(cells)


def _options(headings: list[Heading]) -> Iterator[Amount]:
    """Every way to make up a claim's cost: from incurred, from paid and outstanding, or from a vague amount."""
    incurred = _choices(headings, "incurred")
    pairs = [Amount((), *pair) for pair in product(_choices(headings, "paid"), _choices(headings, "outstanding"))]
    on_one_basis = [pair for pair in pairs if _basis(Amount(pair.paid)) == _basis(Amount(pair.outstanding))]
    yield from map(Amount, incurred)
    yield from on_one_basis or pairs
    if pairs:
        return
    for vague in map(Amount, _choices(headings, "amount")):
        if not incurred or _basis(vague).marks:  # beside "Incurred", "Gross" may be meant, but not "Amount"
            yield vague


def _choices(headings: list[Heading], role: str) -> list[tuple[Heading, ...]]:
    """Each column of this role alone, and its components, like injury and damage, together."""
    own = [one for one in headings if one.meaning.role == role and not one.meaning.marks & {"expenses", "prior"}]
    components = tuple(heading for heading in own if "component" in heading.meaning.marks)
    wholes: list[tuple[Heading, ...]] = [(heading,) for heading in own if heading not in components]
    return [*wholes, components] if components else wholes


class _Basis(NamedTuple):
    """What headings say of an amount besides its measure. Columns on one basis belong together."""

    marks: set[str]
    unknown_words: set[str]


def _basis(amount: Amount) -> _Basis:
    unknown = {word for heading in amount.headings for word in heading.meaning.unknown}
    return _Basis(amount.marks - {"cumulative", "movement", "total"}, unknown)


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
        unknown_words=len(_basis(amount).unknown_words),
        is_vague=any(heading.meaning.role == "amount" for heading in amount.headings),
        is_a_component="component" in amount.marks,
        is_in_two_parts=not amount.incurred,
        is_unusual_and_no_total=max(ranks) == UNLISTED and "total" not in amount.marks,
        rank=sum(ranks),
    )


def _likeliest(block: Block, options: list[Amount], usable: list[Heading], log: Log) -> Amount:
    """The usual heading, in doubt if another column holds more of the claim."""
    chosen = usual = options[0]
    own = _sample(block, usual)
    for rival in _rivals(block, options, usable):
        theirs = _sample(block, rival)
        if theirs.sum() <= own.sum() * (1 + _ROUNDING):
            continue
        if "gross" in rival.marks and _is_part(own, theirs):
            chosen = rival
            _doubt(f"{usual.label} looks like a layer or a share of {rival.label}.", rival, usual, log)
        else:
            _doubt(f"The amount could be {usual.label} or {rival.label}, which is larger.", usual, rival, log)
        break
    if chosen.marks & _NOT_THE_CLAIM or _basis(chosen).unknown_words:
        log.warnings.append(
            f"The priority was compared with {chosen.label}. If that is the whole cost of each claim, from the ground "
            f'up, confirm it by setting Columns to "{chosen.setting}".'
        )
    return chosen


def _rivals(block: Block, options: list[Amount], usable: list[Heading]) -> list[Amount]:
    """The options on another basis than the first, and the first with its expenses added."""
    usual = options[0]
    others = [option for option in options[1:] if not option.marks & _NOT_THE_CLAIM]
    rivals = [option for option in others if _basis(option) != _basis(usual) and "movement" not in option.marks]
    expenses = tuple(one for one in usable if one.meaning.marks & {"expenses", "prior"} == {"expenses"})
    if expenses and not _has_expenses_already(block, usual, others):
        rivals.append(_with_expenses(usual, expenses))
    return rivals


def _has_expenses_already(block: Block, amount: Amount, others: list[Amount]) -> bool:
    """Its heading says so, or it exceeds another view of the claim."""
    own = _sample(block, amount).sum()
    return "with expenses" in amount.marks or any(_sample(block, one).sum() < own * (1 - _ROUNDING) for one in others)


def _doubt(cause: str, taken: Amount, other: Amount, log: Log) -> None:
    if all(doubt.cause != cause for doubt in log.doubts):
        readings = (Reading(f"on {amount.label}", amount.setting) for amount in (taken, other))
        log.doubts.append(Doubt(cause, "columns", *readings))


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
        columns.append(list(map(read.or_nil, cells)))
    return np.array([np.pad(column, (0, max(map(len, columns)) - len(column))) for column in columns]).sum(axis=0)


def _refuse_twins(block: Block, used: list[Heading], named: Mapping[str, str]) -> None:
    """Of two columns with one heading, neither can be preferred, unless the user names it by its letter."""
    letters = {part.strip() for name in named.values() for part in name.split("+")}
    twins = {column for heading in used if heading.letter not in letters for column in _twins_of(heading, block)}
    cure = (
        "Remove one, name the right one by its letter in the Columns setting, or name one table, as in "
        "FILE.xlsx#Sheet!A1:F9"
    )
    if twins:
        raise InputError(
            block.grid.fault(block.header.row, column, "another column has the same meaning", cure)
            for column in sorted(twins)
        )


def _twins_of(heading: Heading, block: Block) -> Iterator[int]:
    if not heading.meaning.role:
        return
    no_amounts = (other for other in block.header.headings if not other.meaning.is_amount)
    for other in (*block.amounts, *no_amounts):
        is_alike = key_of(other.name) == key_of(heading.name) and other.meaning == heading.meaning
        if is_alike and other.column != heading.column and other not in block.header.set_aside:
            yield other.column


def _name(heading: Heading) -> str:
    name = heading.name or heading.letter
    return name if heading.rows is not None or heading.period or not {*"+;="} & {*name} else heading.letter
