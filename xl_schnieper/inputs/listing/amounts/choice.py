"""Which columns make up the amount, and whether another could have been meant."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.column import Heading
from xl_schnieper.inputs.listing.amounts.combinations import Amount, basis_of, options_among, preference
from xl_schnieper.inputs.listing.amounts.other_columns import likeliest_amount
from xl_schnieper.inputs.listing.table.blocks import Block
from xl_schnieper.inputs.listing.table.flat_table import Table
from xl_schnieper.inputs.listing.table.headings import NO_COLUMN, answers_for, find_heading, summands
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.meanings import MEASURES, UNLISTED, key_of
from xl_schnieper.inputs.tables.numbers import is_error_value, looks_numeric
from xl_schnieper.phrases import some

_SAMPLE = 500
_PARTS = ("paid", "outstanding")


def choose_amounts(table: Table, log: Log) -> list[Amount]:
    """Chooses the amount's columns for each block."""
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
            log.warn(
                "column-partly-missing",
                f"Part of {block.grid.name} has no column '{name}', so its usual heading for {role} was used.",
            )
        elif role in ("valuation", "development") and first.keys.get(role) is not first.time_column:
            log.warn(
                "column-not-needed",
                f"Columns names '{name}' for {role}, but other columns date the amounts, and were used.",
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
    options = sorted(options_among(usable), key=preference)
    if given:
        amount = _completed(given, options, usable)
    else:
        amount = likeliest_amount(block, options, usable, log) if options else Amount()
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
    """Adds the paid and outstanding columns. They serve as a check, and for long-tail terms."""
    alike = (option for option in options if not option.incurred and basis_of(option) == basis_of(amount))
    return replace(next(alike, None) or _lone_part(usable, amount), incurred=amount.incurred)


def _no_amount(block: Block) -> InputError:
    present = some([f"'{heading.name or heading.text}'" for heading in block.amounts], 12)
    cause = f"no column was recognised for incurred, or for both paid and outstanding, among {present}"
    fault = block.grid.fault(block.header.row, 0, cause, "Name it with the Columns setting: incurred=HEADING")
    candidates = [one for one in block.columns if one.text and one not in block.keys.values()]
    return InputError([fault.offering("column-not-recognised", *answers_for("incurred", candidates))])


def _warn_of_unread_rows(block: Block, amount: Amount, log: Log) -> None:
    """Warns where paid, outstanding and incurred stand in rows, and one kind of row is not understood."""
    others = [one for one in block.amounts if one.rows is not None and one not in amount.headings]
    unread = [
        repr(one.name)
        for one in others
        if not one.meaning.is_amount or one.meaning.unknown or "prior" in one.meaning.marks
    ]
    if unread:
        log.warn(
            "rows-not-counted",
            f"The rows marked {some(unread)} were not counted.",
            f"If they are part of the amount, add them with + in the Columns setting, now {amount.setting}.",
        )


def _lone_part(headings: list[Heading], whole: Amount) -> Amount:
    """Paid or outstanding, where just one such column stands beside incurred, and is on its basis."""
    parts = [heading for heading in headings if heading.meaning.role in _PARTS and heading not in whole.incurred]
    if len(parts) != 1 or parts[0].rows is not None or "movement" in parts[0].meaning.marks:
        return Amount()
    part = (parts[0],)
    if basis_of(Amount(part)) != basis_of(whole):
        return Amount()
    return Amount(paid=part) if parts[0].meaning.role == "paid" else Amount(outstanding=part)


def _holds_amounts(block: Block, heading: Heading) -> bool:
    """A heading like "Reported" or "Loss" may stand over dates or words."""
    if heading.meaning.rank < UNLISTED or heading.period or heading.rows is not None:
        return heading.meaning.is_amount
    rows = block.rows[:_SAMPLE]
    cells = block.grid.cells[rows[block.grid.filled[rows, heading.column]], heading.column]
    return 2 * sum(looks_numeric(cell) or is_error_value(cell) for cell in cells) >= len(cells)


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
            first, second = (block.grid.cells[block.rows, one.column] for one in (heading, other))
            if heading.meaning.is_amount or (first != second).any():  # a block beside it may repeat the references
                yield other.column
