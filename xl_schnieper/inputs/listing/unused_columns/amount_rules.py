"""Rules for a column of figures that may follow from the amount, or belong in it."""

import numpy as np

from xl_schnieper.inputs.account.questions import Question, mapped
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.listing.unused_columns.verdicts import AMOUNT, NEARLY_ALL, Context, Verdict
from xl_schnieper.inputs.settings.mapping import IGNORE
from xl_schnieper.inputs.tables import relations

_FEWEST_STEPS, _FEWEST_AMOUNTS = 3, 5
"""With fewer, a relation may hold by chance."""
_OFTEN_NIL, _MOST_RECOVERED = 0.3, 1 / 3
"""Many claims recover nothing, and a portfolio recovers a small part of its cost."""


def follows_from_the_amount(column: Column, context: Context) -> Verdict | None:
    values, amount, sample = column.figures, context.sample.amount, context.sample
    if values is None:
        return None
    if relations.equals(values, amount):
        return Verdict("It repeats the amount.")
    share = relations.share_of(values, amount)
    if share and abs(share) < 1:
        return Verdict(f"It is {share:.1%} of the amount.")
    if relations.is_layer_of(values, amount):
        return Verdict("It is a layer of the amount.")
    if share is None and relations.is_scaled_by_group(values, amount, sample.accident_years):
        return Verdict("It is the amount, scaled by accident year.")
    return None


def follows_from_the_valuation_before(column: Column, context: Context) -> Verdict | None:
    values, sample = column.figures, context.sample
    if values is None or sample.continues.sum() < _FEWEST_STEPS or not values[sample.continues].any():
        return None
    others = (one.figures for one in [*sample.amount_columns, *context.others] if one is not column)
    for amounts in (sample.amount, *others):
        if amounts is None:
            continue
        before = np.roll(amounts, 1)
        if relations.equals(values, before, sample.continues):
            return Verdict("It is an amount at the valuation before.")
        if relations.equals(values, amounts - before, sample.continues):
            return Verdict("It is the change in an amount.")
    return None


def the_whole_of_which_the_amount_is_a_layer(column: Column, context: Context) -> Verdict | None:
    values, amount = column.figures, context.sample.amount
    if values is None or relations.share_of(values, amount) or not relations.is_layer_of(amount, values):
        return None
    if len(np.unique(amount)) < _FEWEST_AMOUNTS:
        return None
    return _as_the_amount(column, context, "layer of another", [])


def a_part_of_the_amount(column: Column, context: Context) -> Verdict | None:
    """Recognises a part of the amount, such as paid or outstanding, or a part of those."""
    splits = _splits_of(None, context)
    named_parts = [context.column(name) for found in splits for name in found.plus]
    wholes = [(AMOUNT, found) for found in splits]
    for part in filter(None, [*context.sample.amount_columns, *named_parts]):
        wholes += [(repr(part.name), found) for found in _splits_of(part, context) if not found.minus]
    for whole, found in wholes:
        if column.name in found.terms:
            return Verdict(f"It is in {whole}, which is {found}.")
    return None


def _splits_of(whole: Column | None, context: Context) -> list[relations.Sum]:
    """Recoveries are a part of the gross amount too, but may have to come off it, so such a split explains nothing.

    A column counts as taken off already only if the whole is no plain sum, since any can be added and taken off.
    """
    sums = [found for found in context.sums_giving(whole) if len(found.plus) > 1 and AMOUNT not in found.terms]
    plain = [found for found in sums if not found.minus]
    return [found for found in plain or sums[:1] if not _has_recoveries_added(found, context)]


def a_part_of_a_column_in_question(column: Column, context: Context) -> Verdict | None:
    for alternative in context.in_question:
        if alternative.figures is not None and any(
            column.name in found.terms for found in context.sums_giving(alternative)
        ):
            return Verdict(f"It is in '{alternative.name}', which a warning asks about.")
    return None


def _has_recoveries_added(found: relations.Sum, context: Context) -> bool:
    return any(_looks_like_recoveries(column, context) for column in context.columns(found.plus))


def _looks_like_recoveries(column: Column, context: Context) -> bool:
    """Judged by its heading or, if that says nothing, by its values: often zero, small, and never falling."""
    if says("listing.recovery", column.title):
        return not says("listing.after recoveries", column.title)
    values, sample = column.figures, context.sample
    if values is None or column.meaning.is_amount:
        return False
    steps = np.diff(values, prepend=0.0)[sample.continues]
    never_falls = len(steps) > 0 and not (steps < 0).any()
    is_small = values.sum() < _MOST_RECOVERED * sample.amount.sum()
    return bool((values == 0).mean() > _OFTEN_NIL and is_small and never_falls)


def a_total_beyond_the_amount(column: Column, context: Context) -> Verdict | None:
    """The amount plus or minus other columns. It is the cedant's own total if the amount was only pieced together."""
    if column.figures is None:
        return None
    for found in context.sums_giving(column):
        if AMOUNT not in found.plus or len(found.terms) == 1:
            continue
        pieces = context.columns(name for name in found.terms if name != AMOUNT)
        if max(map(_size, pieces), default=0.0) > _size(column):
            continue  # the same sum, turned round
        in_words = str(found).replace(f"'{AMOUNT}'", context.sample.amount_label)
        is_reinsurance = any("net" in piece.meaning.marks for piece in pieces)
        if context.sample.amounts[0].incurred or is_reinsurance:
            return Verdict(f"It is {in_words}.")
        return _as_the_amount(column, context, "total beyond the amount", pieces, sum=in_words)
    return None


def _size(column: Column) -> float:
    return 0.0 if column.figures is None else float(np.abs(column.figures).sum())


def _as_the_amount(column: Column, context: Context, topic: str, pieces: list[Column], **facts: str) -> Verdict:
    if context.amount_is_named:
        return Verdict("The amount was named.")
    amount, taken = context.sample.amount_label, column.assigned("incurred")
    as_headed = mapped(*(one.assigned(IGNORE) for one in [column, *pieces]), worded="on", what=amount)
    question = Question.on(topic, mapped(taken), as_headed, name=column.name, amount=amount, **facts)
    return Verdict(question.cause, question, (taken,))


def a_sum_of_other_columns(column: Column, context: Context) -> Verdict | None:
    """Recognises a sum of columns that are used, or that each get their own question."""
    if column.figures is None:
        return None
    for found in context.sums_giving(column):
        terms = context.columns(found.terms)
        if len(terms) == len(found.terms) and _are_accounted_for(terms, found, column, context):
            return Verdict(f"It is {found}.")
    return None


def _are_accounted_for(terms: list[Column], found: relations.Sum, column: Column, context: Context) -> bool:
    """Two columns must not each be explained by the other. So a difference does not count, nor a later copy."""
    if all(term in context.sample.amount_columns for term in terms):
        return True
    if len(terms) == 1:
        return terms[0].heading.column < column.heading.column
    return not found.minus


def another_view_of_the_amount(column: Column, context: Context) -> Verdict | None:
    """Its heading says what it is, in words that we all know, and its size agrees."""
    values, meaning, amount = column.figures, column.meaning, context.sample.amount
    if values is None or not meaning.is_amount or meaning.unknown:
        return None
    if meaning.marks & {"prior", "movement", "indexed"}:
        return Verdict("It is headed as an earlier, a changed or a revalued amount.")
    within = _size(column) <= 1.001 * np.abs(amount).sum()  # but for rounding
    if within and meaning.marks & {"net", "without expenses"}:
        return Verdict("It is headed as a net amount, and is smaller.")
    is_a_part = meaning.role in ("paid", "outstanding") and "expenses" not in meaning.marks
    if within and is_a_part and context.sample.amounts[0].incurred:
        return Verdict(f"It is headed as {meaning.role}, and lies within the amount.")
    return None


def another_amount_than_the_one_named(column: Column, context: Context) -> Verdict | None:
    is_understood = column.figures is not None and column.meaning.is_amount and not column.meaning.unknown
    return Verdict("The amount was named.") if is_understood and context.amount_is_named else None


def unknown_amounts(column: Column, context: Context) -> Verdict:
    """The last rule, which leaves no column without a verdict."""
    assert column.figures is not None
    facts, ignored = {"name": column.name, "amount": context.sample.amount_label}, column.assigned(IGNORE)
    is_another_whole = (
        column.figures >= context.sample.amount
    ).mean() > NEARLY_ALL or column.meaning.role == "incurred"
    if is_another_whole and "expenses" not in column.meaning.marks and not context.amount_is_named:
        answers = mapped(ignored, worded="on", what=facts["amount"]), mapped(column.assigned("incurred"))
        return Verdict("It could be the amount.", Question.on("another amount", *answers, **facts))
    use, otherwise = ("subtract", "add") if _looks_like_recoveries(column, context) else ("add", "subtract")
    ways = (mapped(column.assigned(way)) for way in (IGNORE, use, otherwise))
    question = Question.on("further amounts", *ways, **facts, use=use, otherwise=otherwise)
    return Verdict("Its amounts cannot be derived from the other columns.", question)
