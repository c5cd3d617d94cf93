"""What the recommended basis allows for, in words."""

import math

import pandas as pd

from xl_schnieper.analysis.price.severity import Sizes
from xl_schnieper.analysis.quotation.allowances import PAPER, UNCERTAINTY, Allowance, allowances
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.phrases import change, rounded, with_range, yearly

TITLE = "From the paper's model to the recommended premium"
LABELS = {
    PAPER: "Paper's model",
    UNCERTAINTY: "Doubt in count",
    "trend": "Trend",
    "size": "Large claims",
    "tail": "Late claims",
    "severity": "Severity prior",
}


def described(count: RecommendedCount, sizes: Sizes | None) -> dict[str, str]:
    """By step: what was assumed, and the weight that the data got."""
    return {step: _sentence(step, one, sizes) for step, one in allowances(count, sizes).items()}


def _sentence(step: str, one: Allowance, sizes: Sizes | None) -> str:
    if step == "trend":
        if math.isnan(one.shown):
            return "None, since the data is too thin to show one. The range allows for one."
        return (
            f"Frequency changes by {yearly(one.used)} a year. The data shows {yearly(one.shown)}, and gets "
            f"{one.credibility:.0%} of the weight against no trend."
        )
    if step == "size":
        return _by_size(one, sizes)
    if step == "tail":
        return f"A tail factor of {one.used:.3f}: the last periods' arrivals and drop-outs go on, and fade."
    return f"The listing gets {one.credibility:.0%} of the weight, against a Pareto law with α = {one.used:g}."


def _by_size(one: Allowance, sizes: Sizes | None) -> str:
    assert sizes
    assert sizes.evidence
    assert sizes.evidence.size_trend
    text = f"A trend of {yearly(one.used)} above {rounded(sizes.evidence.size_trend.large_from)}"
    if sizes.evidence.complete_from > sizes.fitted.priority:
        return f"{text}, from which every year's listing is complete."
    return f"{text}. They show {yearly(one.shown)}, and their difference gets {one.credibility:.0%} of the weight."


def walk(quote: Quote) -> pd.DataFrame:
    """By label: the premium after each step, its change as a share, and the step in words."""
    if quote.basis != RECOMMENDED or "fitted" not in quote.on_each_basis:
        return pd.DataFrame(columns=["premium", "share", "text"])
    texts = described(quote.bases.recommended, quote.pricing.sizes) | {
        PAPER: "As fitted, with your own settings and none of the following.",
        UNCERTAINTY: "The uncertainty of its parameters, which acts through aggregate terms and risk loadings.",
    }
    if quote.pricing.sizes.given:
        texts[UNCERTAINTY] = "The uncertainty of its parameters, and full credibility for its thin late periods."
    premium = quote.allowances["premium"]
    table = pd.DataFrame({"premium": premium, "share": premium / premium.shift() - 1, "text": texts}, premium.index)
    return table.rename(index=LABELS)


def as_lines(quote: Quote) -> dict[str, str]:
    return {
        str(label): f"{rounded(premium)}{'' if math.isnan(share) else f' ({change(share)})'}. {text}"
        for label, premium, share, text in walk(quote).itertuples()
    }


def beside_another_basis(quote: Quote) -> str:
    """Empty if the recommended basis is the quoted one."""
    recommended = quote.on_each_basis.get(RECOMMENDED)
    if quote.basis == RECOMMENDED or not recommended:
        return ""
    premium, low, high = recommended.table().loc[PROGRAMME, ["loaded_premium", "loaded_low", "loaded_high"]]
    return (
        f"That is on the {quote.basis} basis. The recommended basis, which weighs trend and tail by credibility, gives "
        f"{rounded(premium) if math.isnan(low) else with_range(premium, low, high)}. To quote on it, set Basis to "
        "recommended, if need be in a new row under the last setting."
    )
