"""What an unused column is, by its values. The first of RULES that applies decides.

A rule is a function from the column and its company to a Verdict, or to None. To add one, write it and list it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.inputs.account.decisions import Answer
from xl_schnieper.inputs.listing.entries import reference_key
from xl_schnieper.inputs.listing.survey.sample import Sample, Seen
from xl_schnieper.inputs.listing.vocabulary import RATE_WORDS
from xl_schnieper.inputs.settings.mapping import IGNORE, Assignments
from xl_schnieper.inputs.tables import relations
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, date_of, words, year_of
from xl_schnieper.model.arrays import Floats
from xl_schnieper.phrases import some

MOST_CATEGORIES = 12
_NEGLIGIBLE = 0.005
"""The share of a large claim under which figures are ages, counts or codes, and could not move a price."""
_RECOVERY_WORDS = re.compile(r"recover|recours|regress|salvage|subrog|recup")
_CODE_WORDS = re.compile(r"\b(no|nr|num|number|numero|id|code|ref|reference|policy|police|zip|postcode|plz)\b|nummer")
_TIME_WORDS = re.compile(r"\b(dates?|dt|year|annee|jahr)\b|datum")


class Question(NamedTuple):
    cause: str
    taken: Answer
    other: Answer
    less_likely: tuple[Answer, ...] = ()


class Verdict(NamedTuple):
    why: str
    question: Question | None = None
    acted_on: Assignments = ()
    """What the values speak for so clearly that the listing is read again that way."""


@dataclass(frozen=True, eq=False)
class Company:
    """What a rule may look at beside its own column."""

    sample: Sample
    others: list[Seen]
    """The columns of figures that are not the amount, whether or not the user has spoken of them."""
    in_question: list[Seen]
    """Those whose headings have made them rivals of the amount."""
    currency: Seen | None
    reference: Seen | None
    references: list[str]
    amount_is_named: bool
    exposure_caption: str
    _sums: dict[str, list[relations.Sum]] = field(default_factory=dict)

    def sums_giving(self, target: Seen | None) -> list[relations.Sum]:
        """From the other columns. None is the amount, which other sums may use under the name AMOUNT."""
        key = target.name if target else AMOUNT
        if key not in self._sums:
            pool = {AMOUNT: self.sample.amount} if target else {}
            is_a_part = target in self.sample.amount_columns
            parts = self.sample.amount_columns if target and not is_a_part else []
            columns = [one for one in [*parts, *self.others] if one is not target and one.figures is not None]
            pool = ({} if is_a_part else pool) | {one.name: one.figures for one in columns if one.figures is not None}
            values = self.sample.amount if target is None or target.figures is None else target.figures
            self._sums[key] = list(relations.sums_giving(values, pool))
        return self._sums[key]

    def column(self, name: str) -> Seen | None:
        return next((one for one in self.sample.columns if one.name == name), None)


AMOUNT = "the amount"


def empty(column: Seen, company: Company) -> Verdict | None:
    if not column.distinct or (column.figures is not None and not column.figures.any()):
        return Verdict("It is empty, or nil throughout.")
    return None


def constant(column: Seen, company: Company) -> Verdict | None:
    """A word in some rows only is a flag, which makes two categories."""
    if len(column.distinct) == 1 and len(column.filled) >= 0.9 * len(column.cells):
        return Verdict("It is the same in every row.")
    return None


def former_references(column: Seen, company: Company) -> Verdict | None:
    """It names claims of the same accident year that end before the claims in its rows begin."""
    number_of = {reference_key(reference): number for number, reference in enumerate(company.references)}
    named = np.array([number_of.get(reference_key(text_of(cell)), -1) for cell in column.cells])
    links = (named >= 0) & (named != company.sample.claims)
    if not links.any() or (named >= 0).sum() < 0.5 * len(column.filled):
        return None
    dates = company.sample.entries.groupby("claim")["moment"].agg(["min", "max"])
    ends, starts = dates["max"].reindex(named[links]), dates["min"].reindex(company.sample.claims[links])
    years = company.sample.entries.groupby("claim")["accident"].first().reindex(named[links]).to_numpy()
    if not (ends.to_numpy() < starts.to_numpy()).all() or (years != company.sample.accident_years[links]).any():
        return None
    return Verdict("It names claims that end where these begin.", acted_on=(column.assigned("former claim"),))


def the_real_reference(column: Seen, company: Company) -> Verdict | None:
    """The references never recur, so they number the rows. This column follows claims through their valuations."""
    entries = company.sample.entries
    if not company.reference or entries["claim"].nunique() < len(entries) or entries["moment"].nunique() < 2:
        return None
    rows = pd.DataFrame({"value": column.codes, "accident": entries["accident"], "moment": entries["moment"]})
    groups = rows.groupby("value")["accident"]
    follows_claims = groups.ngroups < 0.8 * len(rows) and (groups.nunique() == 1).all()
    if not follows_claims or rows.duplicated(["value", "moment"]).any() or len(column.filled) < len(column.cells):
        return None
    why = f"'{company.reference.name}' never recurs, so it only numbers the rows."
    return Verdict(why, acted_on=(column.assigned("claim"),))


def dates(column: Seen, company: Company) -> Verdict | None:
    """Amounts of five digits could be Excel's numbers for dates, so those need their heading too."""
    are_times = [bool(date_of(cell)) or (year_of(cell) or 0) > FIRST_REAL_YEAR for cell in column.filled[:200]]
    could_be_amounts = column.figures is not None and column.figures.max() > 2200
    if np.mean(are_times) >= 0.9 and (not could_be_amounts or _TIME_WORDS.search(column.words)):
        return Verdict("It holds dates or years that are not needed.")
    return None


def a_rate_of_exchange(column: Seen, company: Company) -> Verdict | None:
    """Small positive figures that are exactly 1 for some claims, and go with the currency if there is one."""
    if column.figures is None or column.meaning.is_amount:
        return None
    rates = column.figures / company.sample.usual_unit
    is_one = rates == 1
    is_headed = bool(RATE_WORDS.search(column.words))
    has_currencies = company.currency is not None and len(company.currency.distinct) > 1
    is_like_rates = (rates >= 0).all() and rates.max() < 2000 and is_one.any() and (rates % 1).any()
    if not (is_like_rates or (is_headed and has_currencies and rates.max() < 2000)) or is_one.all():
        return None
    use = _nearer_to_the_home_currency(company.sample.amount, rates)
    as_it_stands = "as they stand", [column.assigned(IGNORE)]
    converted = f"{'multiplied' if use != 'divide' else 'divided'} by it", [column.assigned(use or "multiply")]
    cause = f"'{column.name}' may be a rate that brings the amounts to one currency, or a share of them."
    if use and has_currencies and (rates > 0).all():
        return Verdict("It goes with the currency.", Question(cause, converted, as_it_stands), tuple(converted[1]))
    return Verdict("It could be a rate.", Question(cause, as_it_stands, converted))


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


def follows_from_the_amount(column: Seen, company: Company) -> Verdict | None:
    values, amount, sample = column.figures, company.sample.amount, company.sample
    if values is None:
        return None
    if relations.equals(values, amount):
        return Verdict("It repeats the amount.")
    if (share := relations.share_of(values, amount)) and abs(share) < 1:
        return Verdict(f"It is {share:.1%} of the amount.")
    if relations.is_layer_of(values, amount):
        return Verdict("It is a layer of the amount.")
    if share is None and relations.is_scaled_by_group(values, amount, sample.accident_years):
        return Verdict("It is the amount, scaled by accident year.")
    for own in [amount, *(one.figures for one in [*sample.amount_columns, *company.others] if one is not column)]:
        if own is not None and sample.continues.sum() >= 3:
            before = np.roll(own, 1)
            if relations.equals(values, before, sample.continues) and values[sample.continues].any():
                return Verdict("It is an amount at the valuation before.")
            if relations.equals(values, own - before, sample.continues) and values[sample.continues].any():
                return Verdict("It is the change in an amount.")
    return None


def the_whole_of_which_the_amount_is_a_layer(column: Seen, company: Company) -> Verdict | None:
    values, amount = column.figures, company.sample.amount
    if values is None or relations.share_of(values, amount) or not relations.is_layer_of(amount, values):
        return None
    if len(np.unique(amount)) < 5:
        return None
    return _as_the_amount(column, company, f"{company.sample.amount_label} looks like a layer of '{column.name}'.")


def a_part_of_the_amount(column: Seen, company: Company) -> Verdict | None:
    """As paid and outstanding are, and their own parts in turn."""
    splits = _splits_of(None, company)
    named_parts = [company.column(name) for found in splits for name in found.plus]
    wholes = [(AMOUNT, found) for found in splits]
    for part in filter(None, [*company.sample.amount_columns, *named_parts]):
        wholes += [(repr(part.name), found) for found in _splits_of(part, company) if not found.minus]
    for whole, found in wholes:
        if column.name in found.terms:
            return Verdict(f"It is in {whole}, which is {found}.")
    return None


def _splits_of(whole: Seen | None, company: Company) -> list[relations.Sum]:
    """Recoveries are a part of the gross amount too, but may have to come off it, so such a split explains nothing.

    A column counts as taken off already only if the whole is no plain sum, since any can be added and taken off.
    """
    sums = [found for found in company.sums_giving(whole) if len(found.plus) > 1 and AMOUNT not in found.terms]
    plain = [found for found in sums if not found.minus]
    return [found for found in plain or sums[:1] if not _has_recoveries_added(found, company)]


def a_part_of_a_column_in_question(column: Seen, company: Company) -> Verdict | None:
    for rival in company.in_question:
        if rival.figures is not None and any(column.name in found.terms for found in company.sums_giving(rival)):
            return Verdict(f"It is in '{rival.name}', which a warning asks about.")
    return None


def _has_recoveries_added(found: relations.Sum, company: Company) -> bool:
    return any(_looks_like_recoveries(column, company) for name in found.plus if (column := company.column(name)))


def _looks_like_recoveries(column: Seen, company: Company) -> bool:
    """By its heading or, if that says nothing: often nil, small beside the amount, and never falling."""
    if _RECOVERY_WORDS.search(column.words):
        return not re.search(r"\b(net|nett?e|netto|after|less)\b", column.words)
    values, sample = column.figures, company.sample
    if values is None or column.meaning.is_amount:
        return False
    steps = np.diff(values, prepend=0.0)[sample.continues]
    never_falls = len(steps) > 0 and not (steps < 0).any()
    return bool((values == 0).mean() > 0.3 and values.sum() < sample.amount.sum() / 3 and never_falls)


def a_total_beyond_the_amount(column: Seen, company: Company) -> Verdict | None:
    """The amount plus or minus other columns. It is the cedant's own total if the amount was only pieced together."""
    if column.figures is None:
        return None
    for found in company.sums_giving(column):
        if AMOUNT not in found.plus or len(found.terms) == 1:
            continue
        pieces = [piece for name in found.terms if name != AMOUNT and (piece := company.column(name))]
        if any(
            np.abs(piece.figures).sum() > np.abs(column.figures).sum() for piece in pieces if piece.figures is not None
        ):
            continue  # the same sum, turned round
        why = f"It is {found}.".replace(f"'{AMOUNT}'", company.sample.amount_label)
        is_reinsurance = any(piece.meaning.marks & {"net"} for piece in pieces)
        if company.sample.amounts[0].incurred or is_reinsurance:
            return Verdict(why)
        return _as_the_amount(column, company, f"'{column.name}' {why[3:]}", pieces)
    return None


def _as_the_amount(column: Seen, company: Company, why: str, pieces: list[Seen] | None = None) -> Verdict:
    if company.amount_is_named:
        return Verdict("The amount was named.")
    taken = f"on '{column.name}'", [column.assigned("incurred")]
    other = f"on {company.sample.amount_label}", [one.assigned(IGNORE) for one in [column, *(pieces or ())]]
    return Verdict(why, Question(why, taken, other), tuple(taken[1]))


def a_sum_of_other_columns(column: Seen, company: Company) -> Verdict | None:
    """Of columns that are used, or that each get their own question."""
    if column.figures is None:
        return None
    for found in company.sums_giving(column):
        earlier = all(
            (other := company.column(name)) in company.sample.amount_columns
            or (other is not None and len(found.plus) > 1 and not found.minus)
            or (other is not None and len(found.terms) == 1 and other.heading.column < column.heading.column)
            for name in found.terms
        )
        if earlier:
            return Verdict(f"It is {found}.")
    return None


def another_view_of_the_amount(column: Seen, company: Company) -> Verdict | None:
    """Its heading says what it is, in words that we all know, and its size agrees."""
    values, meaning, amount = column.figures, column.meaning, company.sample.amount
    if values is None or not meaning.is_amount or meaning.unknown:
        return None
    within = np.abs(values).sum() <= 1.001 * np.abs(amount).sum()
    is_whole = bool(company.sample.amounts[0].incurred)
    if meaning.marks & {"prior", "movement", "indexed"}:
        return Verdict("It is headed as an earlier, a changed or a revalued amount.")
    if within and ("net" in meaning.marks or "without expenses" in meaning.marks):
        return Verdict("It is headed as a net amount, and is smaller.")
    if within and is_whole and meaning.role in ("paid", "outstanding") and not meaning.marks & {"expenses"}:
        return Verdict(f"It is headed as {meaning.role}, and lies within the amount.")
    if company.amount_is_named:
        return Verdict("The amount was named.")
    return None


def a_few_categories(column: Seen, company: Company) -> Verdict | None:
    """Perhaps lines of business, of which the treaty covers one."""
    values = column.distinct
    is_codes = column.figures is None or (column.figures.max() < 100 and not (column.figures % 1).any())
    claims = company.sample.entries["claim"].nunique()
    if (
        not is_codes
        or len(values) > min(MOST_CATEGORIES, claims / 2)
        or any(set(value) & set('|;"') for value in values)
    ):
        return None
    if column.splits_a_date and company.sample.settings.repeats == "sum":
        return Verdict("It names the parts of a claim, which are added up, as set.")
    if not (column.is_steady or column.splits_a_date):
        return Verdict("It changes from one valuation to the next, so it cannot sort the claims.")
    cause = f"'{column.name}' sorts the claims into {some([repr(value) for value in values], MOST_CATEGORIES)}."
    everything = "with all of them", [column.assigned(IGNORE)]
    named = [
        value for value in values if words(value) and f" {words(value)} " in f" {words(company.exposure_caption)} "
    ]
    if named and len(named) < len(values) and column.figures is None:
        only = f"with only {some(named)}", [column.assigned("keep", "|".join(named))]
        cause += f" The exposures are headed {some(named)}."
        return Verdict("The exposures name some of its values.", Question(cause, only, everything), tuple(only[1]))
    only = f"with only '{values[0]}'", [column.assigned("keep", values[0])]
    if len(values) == 1:
        only = f"without those marked '{values[0]}'", [column.assigned("drop", values[0])]
    return Verdict("It could sort out claims that are not covered.", Question(cause, everything, only))


def free_text(column: Seen, company: Company) -> Verdict | None:
    return Verdict("It is free text.") if column.figures is None else None


def too_small_for_an_amount(column: Seen, company: Company) -> Verdict | None:
    large_claim = np.quantile(np.abs(company.sample.amount), 0.9)
    if column.figures is not None and np.abs(column.figures).max() < _NEGLIGIBLE * large_claim:
        return Verdict("Its figures are too small to be amounts of these claims.")
    return None


def a_code(column: Seen, company: Company) -> Verdict | None:
    """Whole numbers that are headed as a code, or that lie closer together than amounts would."""
    values = column.figures
    if values is None or (values % 1).any() or (values < 0).any():
        return None
    stated = values[values > 0]
    are_close = len(stated) > 0.9 * len(values) and np.ptp(stated) < 0.05 * stated.min()
    counts_rows = len(np.unique(column.codes)) == len(column.codes) > np.ptp(values) / 2
    if are_close or counts_rows or (_CODE_WORDS.search(column.words) and column.is_steady):
        return Verdict("It is a number or a code, and no amount.")
    return None


def unknown_amounts(column: Seen, company: Company) -> Verdict:
    """The last rule, which leaves no column without a verdict."""
    assert column.figures is not None
    amount, label = company.sample.amount, company.sample.amount_label
    without = "without it", [column.assigned(IGNORE)]
    is_another_whole = (column.figures >= amount).mean() > 0.9 or column.meaning.role == "incurred"
    if is_another_whole and "expenses" not in column.meaning.marks and not company.amount_is_named:
        cause = f"The amount could be {label} or '{column.name}'."
        instead = f"on '{column.name}'", [column.assigned("incurred")]
        return Verdict("It could be the amount.", Question(cause, (f"on {label}", without[1]), instead))
    use, otherwise = ("subtract", "add") if _looks_like_recoveries(column, company) else ("add", "subtract")
    cause = f"'{column.name}' holds amounts that are not in {label}, and that one may have to {use}, or {otherwise}."
    likelier, opposite = ((f"with it {way}ed", [column.assigned(way)]) for way in (use, otherwise))
    return Verdict("It holds amounts that nothing explains.", Question(cause, without, likelier, (opposite,)))


RULES: tuple[Callable[[Seen, Company], Verdict | None], ...] = (
    empty,
    constant,
    former_references,
    the_real_reference,
    dates,
    follows_from_the_amount,
    the_whole_of_which_the_amount_is_a_layer,
    a_part_of_the_amount,
    a_part_of_a_column_in_question,
    a_total_beyond_the_amount,
    a_sum_of_other_columns,
    another_view_of_the_amount,
    a_rate_of_exchange,
    a_few_categories,
    free_text,
    too_small_for_an_amount,
    a_code,
    unknown_amounts,
)


def verdict_on(column: Seen, company: Company) -> Verdict:
    return next(filter(None, (rule(column, company) for rule in RULES)))
