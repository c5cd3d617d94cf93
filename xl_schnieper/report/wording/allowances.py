"""What the recommended basis allows for, in words."""

import math

import pandas as pd

from xl_schnieper.analysis.price.severity import Sizes
from xl_schnieper.analysis.quotation.allowances import CURVE, PAPER, UNCERTAINTY, Allowance, allowances, priced_count
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.phrases import change, rounded, with_range, yearly

TITLE = "From Schnieper's model to the recommended premium"
LABELS = {
    PAPER: "Paper's model",
    UNCERTAINTY: "Parameter risk",
    CURVE: "One curve",
    "trend": "Trend",
    "size": "Large claims",
    "tail": "Late claims",
    "severity": "Severity prior",
}
_FOR_AN_UNDERWRITER = {LABELS[PAPER]: "Schnieper's model"}
"""The named table keeps the other label, since formulas look it up."""


def described(count: RecommendedCount, sizes: Sizes | None) -> dict[str, str]:
    """For each step: what was assumed, and the credibility of the data."""
    return {step: _sentence(step, one, count, sizes) for step, one in allowances(count, sizes).items()}


def _sentence(step: str, one: Allowance, count: RecommendedCount, sizes: Sizes | None) -> str:
    if step == "trend":
        return _trend(one, count, sizes)
    if step == "size":
        return _by_size(one, sizes)
    if step == "tail":
        return f"The tail factor is {one.used:.3f}: new claims and drop-outs continue, at decreasing rates."
    return f"The listing has a credibility of {one.credibility:.0%}, against a Pareto prior with α = {one.used:g}."


def _trend(one: Allowance, count: RecommendedCount, sizes: Sizes | None) -> str:
    prior = math.expm1(count.credible_trend.prior) if count.credible_trend else 0.0
    if math.isnan(one.shown):
        used = f"The trend of {yearly(prior)} a year stands for superimposed inflation" if prior else "No trend is used"
        return f"{used}, since there is too little data to estimate one. The range allows for a trend."
    subject = "The frequency trend is"
    if sizes and sizes.evidence and sizes.is_the_one_curve:
        subject = f"Claims above {rounded(sizes.evidence.grid.counted_above)} have a trend of"
    against = f", against {yearly(prior)} from superimposed inflation" if prior else ""
    return (
        f"{subject} {yearly(one.used)} a year: the data shows {yearly(one.shown)}, with a credibility of "
        f"{one.credibility:.0%}{against}."
    )


def _by_size(one: Allowance, sizes: Sizes | None) -> str:
    assert sizes
    assert sizes.evidence
    largest = sizes.evidence.largest
    return (
        f"The trend changes with size, as far as the data supports that: {yearly(one.used)} at "
        f"{rounded(sizes.fitted_above)}, and {yearly(sizes.evidence.trend_at(largest))} at {rounded(largest)}."
    )


def walk(quote: Quote) -> pd.DataFrame:
    """By label: the premium after each step, its change as a share, and the step in words."""
    if quote.basis != RECOMMENDED:
        return pd.DataFrame(columns=["premium", "share", "text"])
    texts = described(priced_count(quote.pricing), quote.pricing.sizes) | {
        PAPER: "This is the fitted model with your settings, before the adjustments below.",
        UNCERTAINTY: "The uncertainty of the count affects aggregate terms and risk loadings.",
        CURVE: "Every layer is priced from one curve, which does not depend on the priority or the other layers.",
    }
    if quote.pricing.sizes.given:
        texts[UNCERTAINTY] = "The count's uncertainty is added, and its thin late periods are credibility-weighted."
    premium = quote.allowances["premium"]
    table = pd.DataFrame({"premium": premium, "share": premium / premium.shift() - 1, "text": texts}, premium.index)
    return table.rename(index=LABELS)


def as_lines(quote: Quote) -> dict[str, str]:
    return {
        str(label): f"{rounded(premium)}{'' if math.isnan(share) else f' ({change(share)})'}. {text}"
        for label, premium, share, text in walk(quote).rename(index=_FOR_AN_UNDERWRITER).itertuples()
    }


def beside_another_basis(quote: Quote) -> str:
    """The recommended premium, to stand beside one on another basis. It is empty if the recommended one is quoted."""
    recommended = quote.on_each_basis.get(RECOMMENDED)
    if quote.basis == RECOMMENDED or not recommended:
        return ""
    premium, low, high = recommended.table().loc[PROGRAMME, ["loaded_premium", "loaded_low", "loaded_high"]]
    return (
        f"That is on the {quote.basis} basis. The recommended basis, which includes a credibility-weighted trend and "
        f"a tail, gives {rounded(premium) if math.isnan(low) else with_range(premium, low, high)}. To quote on it, "
        "set Basis to recommended, if need be in a new row under the last setting."
    )
