"""Rules for a column that holds no amounts: references, dates, rates of exchange, categories, text and codes."""

import numpy as np
import pandas as pd

from xl_schnieper.inputs.account.questions import Question, mapped
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.lexicon import means, says
from xl_schnieper.inputs.listing.positions.entries import follows, reference_key
from xl_schnieper.inputs.listing.unused_columns.verdicts import NEARLY_ALL, Context, Verdict
from xl_schnieper.inputs.settings.mapping import IGNORE, MINUS_FOR
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, LAST_REAL_YEAR, date_of, words, year_of
from xl_schnieper.inputs.tables.meanings import MEASURES
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import some

_MOST_CATEGORIES, _MOST_OFFERED = 12, 4
_NEGLIGIBLE = 0.005
"""The share of a large claim under which figures are ages, counts or codes, and could not move a price."""
_MOST_CLAIMS_PER_ROW = 0.8
"""A column that follows claims has clearly fewer values than rows."""
_LARGEST_CODE = 100
_CLOSE_TOGETHER = 0.05
"""Serial numbers span so small a share of their size, and the amounts of claims never do."""
_LARGEST_RATE = 2000
"""Of exchange. The won is about 1,500 to the euro."""


def empty(column: Column, context: Context) -> Verdict | None:
    if not column.texts or (column.figures is not None and not column.figures.any()):
        return Verdict("It is empty, or zero throughout.")
    return None


def constant(column: Column, context: Context) -> Verdict | None:
    """A word in some rows only is a flag, which makes two categories."""
    if len(column.texts) == 1 and len(column.filled) >= NEARLY_ALL * len(column.cells):
        return Verdict("It is the same in every row.")
    return None


def former_references(column: Column, context: Context) -> Verdict | None:
    """It names claims of the same accident year that end before the claims in its rows begin, or the other way."""
    named = np.array([context.claim_numbers.get(reference_key(text_of(cell)), -1) for cell in column.cells])
    links = (named >= 0) & (named != context.sample.claims)
    if not links.any() or (named >= 0).sum() < len(column.filled) / 2:
        return None
    dates = context.sample.entries.groupby("claim")["moment"].agg(["min", "max"])
    theirs, own = (dates.reindex(claims[links]).to_numpy().T for claims in (named, context.sample.claims))
    in_turn = (theirs[1] < own[0]).all() or (own[1] < theirs[0]).all()
    years = context.sample.entries.groupby("claim")["accident"].first().reindex(named[links]).to_numpy()
    if not in_turn or (years != context.sample.accident_years[links]).any():
        return None
    return Verdict(
        "It names the same claims before or after a renumbering.", acted_on=(column.assigned("former claim"),)
    )


def the_real_reference(column: Column, context: Context) -> Verdict | None:
    """The references never recur, so they number the rows. This column follows claims through their valuations."""
    entries = context.sample.entries
    if not context.reference or entries["claim"].nunique() < len(entries) or entries["moment"].nunique() < 2:
        return None
    rows = pd.DataFrame(
        {"value": context.sample.whole(column).codes, "accident": entries["accident"], "moment": entries["moment"]}
    )
    groups = rows.groupby("value")["accident"]
    follows_claims = groups.ngroups < _MOST_CLAIMS_PER_ROW * len(rows) and (groups.nunique() == 1).all()
    if not follows_claims or rows.duplicated(["value", "moment"]).any() or len(column.filled) < len(column.cells):
        return None
    why = f"'{context.reference.name}' never recurs, so it only numbers the rows."
    return Verdict(why, acted_on=(column.assigned("claim"),))


def row_numbers(column: Column, context: Context) -> Verdict | None:
    """Recognises a DataFrame's own index, as it is headed once rows have been dropped or joined."""
    is_whole = column.figures is not None and not (column.figures % 1).any()
    return Verdict("It numbers the rows.") if is_whole and means("general.row", column.title) else None


def dates(column: Column, context: Context) -> Verdict | None:
    """Amounts of five digits could be Excel's numbers for dates, so those need their heading too."""
    are_times = [bool(date_of(cell)) or (year_of(cell) or 0) > FIRST_REAL_YEAR for cell in column.filled[:200]]
    could_be_amounts = column.figures is not None and column.figures.max() > LAST_REAL_YEAR
    if np.mean(are_times) >= NEARLY_ALL and (not could_be_amounts or says("time.any", column.title)):
        return Verdict("It holds dates or years that are not needed.")
    return None


def a_rate_of_exchange(column: Column, context: Context) -> Verdict | None:
    """Small positive figures that are exactly 1 for some claims, and go with the currency if there is one."""
    if column.figures is None or column.meaning.is_amount:
        return None
    rates = column.figures / context.sample.usual_unit
    has_currencies = context.currency is not None and len(context.currency.texts) > 1
    if not _could_be_rates(rates, is_headed_so=has_currencies and says("listing.exchange rate", column.title)):
        return None
    use = _nearer_to_the_home_currency(context.sample.amount, rates)
    converted, as_it_stands = (
        column.assigned(use or "multiply"),
        mapped(column.assigned(IGNORE), worded="as they stand"),
    )
    if use and has_currencies and (rates > 0).all():
        question = Question.on("exchange rate", mapped(converted), as_it_stands, name=column.name)
        return Verdict("It depends on the currency.", question, (converted,))
    return Verdict(
        "It could be a rate.", Question.on("exchange rate", as_it_stands, mapped(converted), name=column.name)
    )


def _could_be_rates(rates: Floats, is_headed_so: bool) -> bool:
    if rates.max() >= _LARGEST_RATE or (rates == 1).all():
        return False
    return is_headed_so or bool((rates >= 0).all() and (rates == 1).any() and (rates % 1).any())


def _nearer_to_the_home_currency(amounts: Floats, rates: Floats) -> str | None:
    """The use that makes foreign claims most like the others in size. None if they are most alike as they stand."""
    home, foreign = (rates == 1) & (amounts > 0), (rates != 1) & (rates > 0) & (amounts > 0)
    if not (home.any() and foreign.any()):
        return "multiply"
    sizes, logs = np.log(amounts[foreign]) - np.median(np.log(amounts[home])), np.log(rates[foreign])
    if np.abs(logs).max() < np.log(2):  # sizes cannot tell, and a rate is usually quoted that way
        return "multiply"
    gaps = {"multiply": np.abs(sizes + logs).mean(), "divide": np.abs(sizes - logs).mean(), None: np.abs(sizes).mean()}
    return min(gaps, key=gaps.__getitem__)


def the_sign_of_a_movement(column: Column, context: Context) -> Verdict | None:
    """All amounts are positive, and this column says which come off the claim. No claim starts with one of those."""
    sample, amounts = context.sample, context.sample.entries[list(MEASURES)].sum(axis=1).to_numpy()
    if column.figures is not None or not 1 < len(column.texts) <= _MOST_CATEGORIES or (amounts < 0).any():
        return None
    whole, is_first = sample.whole(column), ~follows(sample.entries, "claim")
    later_only = [text for text in column.texts if text not in whole.at(np.flatnonzero(is_first)).texts]
    named = [text for text in column.texts if says("listing.decrease|listing.recovery", text)]
    marked = whole.each(lambda cell: text_of(cell) in (named or later_only), bool)
    if not marked.any() or marked.all() or (not named and len(column.texts) > 2):
        return None
    totals = pd.Series(np.where(marked, -amounts, amounts)).groupby(np.cumsum(is_first)).cumsum()
    describes_positions = ((amounts < np.roll(amounts, 1)) == marked)[~is_first].mean() >= NEARLY_ALL
    is_implausible = (totals < 0).any() or not totals[marked].any()  # a claim below zero, or every one cancelled
    if describes_positions or (totals < 0).mean() > 1 - NEARLY_ALL or (not named and is_implausible):
        return None
    signed = column.assigned(MINUS_FOR, "|".join(named or later_only))
    answers = [mapped(signed), mapped(column.assigned(IGNORE))]
    question = Question.on(
        "signs", *(answers if named else answers[::-1]), name=column.name, values=some(named or later_only)
    )
    return Verdict("It could give the sign of each amount.", question, (signed,) if named else ())


def a_few_categories(column: Column, context: Context) -> Verdict | None:
    """Perhaps lines of business, of which the treaty covers one."""
    if not _are_categories(column, claims=context.sample.entries["claim"].nunique()):
        return None
    if context.sample.splits_a_date(column) and context.sample.table.settings.repeats == "sum":
        return Verdict("It names the parts of a claim, which are added up, as set.")
    if not (context.sample.is_steady(column) or context.sample.splits_a_date(column)):
        return Verdict("It changes from one valuation to the next, so it cannot classify the claims.")
    values = column.texts
    facts = {"name": column.name, "values": some([repr(value) for value in values], _MOST_CATEGORIES)}
    everything = mapped(column.assigned(IGNORE), worded="all of them")
    named = _named_in(context.exposure_caption, values)
    if 0 < len(named) < len(values) and column.figures is None:
        only = column.assigned("keep", "|".join(named))
        question = Question.on("category of the exposures", mapped(only), everything, **facts, named=some(named))
        return Verdict("The exposures name some of its values.", question, (only,))
    if len(values) > 1 and _describes_the_loss(column):
        return Verdict("It describes the claims. To leave some out, choose keep or drop.")
    each = (mapped(column.assigned("keep" if len(values) > 1 else "drop", value)) for value in values[:_MOST_OFFERED])
    question = Question.on("categories", everything, *each, **facts)
    return Verdict("It could identify claims that are not covered.", question)


def _describes_the_loss(column: Column) -> bool:
    """Only a line of business, or a flag, is likely to decide what a treaty covers."""
    if says("listing.circumstances", column.title):
        return True
    values = " ".join(column.texts)
    return not (says("listing.of the cover", column.title) or says("listing.line of business|general.yes", values))


def _are_categories(column: Column, claims: int) -> bool:
    """Words or small codes, each shared by claims, and each of which a mapping could name."""
    are_codes = column.figures is None or (column.figures.max() < _LARGEST_CODE and not (column.figures % 1).any())
    can_be_named = not any(set(value) & set('|;"') for value in column.texts)
    return are_codes and can_be_named and len(column.texts) <= min(_MOST_CATEGORIES, claims / 2)


def _named_in(caption: str, values: list[str]) -> list[str]:
    return [value for value in values if words(value) and f" {words(value)} " in f" {words(caption)} "]


def free_text(column: Column, context: Context) -> Verdict | None:
    return Verdict("It is free text.") if column.figures is None else None


def too_small_for_an_amount(column: Column, context: Context) -> Verdict | None:
    large_claim = np.quantile(np.abs(context.sample.amount), 0.9)
    if column.figures is not None and np.abs(column.figures).max() < _NEGLIGIBLE * large_claim:
        return Verdict("Its figures are too small to be amounts of these claims.")
    return None


def a_code(column: Column, context: Context) -> Verdict | None:
    """Whole numbers that are headed as a code, or that lie closer together than amounts would."""
    values = column.figures
    if values is None or (values % 1).any() or (values < 0).any():
        return None
    stated = values[values > 0]
    are_close = len(stated) > NEARLY_ALL * len(values) and np.ptp(stated) < _CLOSE_TOGETHER * stated.min()
    codes = context.sample.whole(column).codes
    counts_rows = len(np.unique(codes)) == len(codes) > np.ptp(values) / 2
    if are_close or counts_rows or (says("listing.code", column.title) and context.sample.is_steady(column)):
        return Verdict("It is a number or a code, and no amount.")
    return None
