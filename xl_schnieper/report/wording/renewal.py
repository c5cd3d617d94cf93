"""The change since last year, and the offer, in an underwriter's words."""

import pandas as pd

from xl_schnieper.analysis.renewal.lineage import LAPSED, NEW
from xl_schnieper.analysis.renewal.renewal import CLAIMS_GONE, END, START, Renewal
from xl_schnieper.analysis.renewal.walk import STEPS
from xl_schnieper.inputs.settings.declared import RECOMMENDED, label_of
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.phrases import chance, change, rounded, some

LABELS = {
    START: "Last year", "method": "Our method", "restatement": "Restated data", "old_years": "Old years",
    "new_year": "New year", "judgement": "Judgement", "exposure": "Exposure", "inflation": "Inflation, trend",
    "terms": "Terms", END: "This year",
}  # fmt: skip
MEANINGS = (
    "Our method: last year's inputs, run today. Restated data: today's version of last year's claims, premiums and "
    "index. Old years: their development. New year: its first claims. Judgement: today's settings and selections. "
    "These five change our view. Exposure, a year's inflation and trend, and the terms change the risk."
)
_CAUSES_NAMED, _VISIBLE = 3, 0.005
_NOISE = 0.01, 0.03
"""Three times the change that another seed makes in a simulated premium: for the programme, and for a top layer."""


def gone(renewal: Renewal | None) -> str:
    """The warning about large claims that are no longer listed. It stands before everything else."""
    return next((str(one) for one in renewal.findings if one.code == CLAIMS_GONE), "") if renewal else ""


def in_short(renewal: Renewal) -> str:
    steps = renewal.premiums[PROGRAMME]
    shares = pd.Series(ratio(steps[list(STEPS)], steps[START]), STEPS)
    largest = shares[shares.abs() >= _VISIBLE].sort_values(key=abs, ascending=False)[:_CAUSES_NAMED]
    total = change(float(ratio(steps[END], steps[START], 1.0)) - 1)
    text = f"From {rounded(steps[START])} last year to {rounded(steps[END])} ({total})"
    causes = ", ".join(
        f"{LABELS[str(step)].lower().replace(',', ' and')} {change(share)}" for step, share in largest.items()
    )
    text += f": {causes}." if causes else "."
    if PROGRAMME in renewal.rate_changes.index:
        text += f" The risk-adjusted rate change is {renewal.rate_changes.at[PROGRAMME, 'rate_change']:+z.1%}"
        text += "." if all(one.goes_on for one in renewal.lineages) else ", on the layers that go on."
    return " ".join(filter(None, [text, _like_for_like(renewal.layers)]))


def _like_for_like(layers: pd.DataFrame) -> str:
    """Empty unless a layer is new or has lapsed."""
    new, lapsed = (layers[layers["change"] == kind] for kind in (NEW, LAPSED))
    others, sentences = layers[~layers["change"].isin([NEW, LAPSED])], []
    if len(new):
        sentences.append(f"New: {some(list(new.index))} ({rounded(new['now'].sum())}).")
    if len(lapsed):
        sentences.append(f"Lapsed: {some(list(lapsed.index))} ({rounded(lapsed['before'].sum())}).")
    if sentences and len(others):
        before, now = others["before"].sum(), others["now"].sum()
        moved = change(float(ratio(now, before, 1.0)) - 1)
        sentences.append(f"The other layers go from {rounded(before)} to {rounded(now)} ({moved}).")
    return " ".join(sentences)


def about_the_judgement(renewal: Renewal) -> list[str]:
    changed = some(list(map(label_of, renewal.judgements_changed)), 10)
    return [f"Under Judgement, these have changed: {changed}."] if changed else []


def limits(renewal: Renewal) -> list[str]:
    """What this analysis of change could not do."""
    found, last, today = [], renewal.last, renewal.walk.today
    if not renewal.starts_at_the_quotation:
        found.append(
            "Last year's workbook has no results that are up to date, so the comparison starts from its inputs, "
            "priced today."
        )
    if renewal.merged:
        found.append(
            f"Not priced alone, and so part of the next step: {some([LABELS[step] for step in renewal.merged], 8)}."
        )
    if not renewal.against_expected:
        found.append("There is no actual against expected, since last year's settings do not fit today's data.")
    if last.triangles.last_months < 12 and renewal.can_see_restatements:
        found.append(
            f"Last year was valued {last.triangles.last_months} months into {last.triangles.valuation_year}. Amounts "
            "are compared up to the year end before, and the rest of that year is in Old years."
        )
    if not renewal.can_see_restatements:
        found.append("Only the latest valuation was sent, so a restatement of claims cannot be seen.")
    if today.triangles.first_year > max(last.triangles.first_year, today.settings.first_year or 0):
        found.append(
            f"The data now starts in {today.triangles.first_year}. The loss of older years is in Restated data."
        )
    if any(row.pricing.basis not in (RECOMMENDED, "fitted") for row in renewal.walk.rows.values()):
        found.append(
            f"Prices are simulated. A step under {_NOISE[0]:.0%}, or {_NOISE[1]:.0%} in a top layer, may be noise."
        )
    return found


def verdict_on_the_offer(offers: pd.DataFrame) -> str:
    """Judges the offer for the programme or, if only some layers have an offer, for the first of them."""
    label = PROGRAMME if PROGRAMME in offers.index else offers.index[0]
    row, subject = offers.loc[label], "The offer" if label == PROGRAMME else f"The offer for {label}"
    return (
        f"{subject} of {rounded(row['premium'])} is {row['adequacy']:.0%} of our premium. Its loss ratio is "
        f"{row['loss_ratio']:.0%}, and the chance of a loss is {chance(row['chance_of_loss'])}."
    )
