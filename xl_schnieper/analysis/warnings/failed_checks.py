"""What each failed check of a count model means, and what to do about it."""

from xl_schnieper.findings import Advice, Finding
from xl_schnieper.model.checks.backtest import QUANTITIES, Bias
from xl_schnieper.model.checks.diagnostics import Diagnostics
from xl_schnieper.model.checks.drift import Trend
from xl_schnieper.model.counts.fit import CountFit

_CLEAR = 2.0
"""The difference in squared scores from which one explanation of a drift is clearly the better."""


def failed_checks(checks: Diagnostics) -> dict[str, Finding]:
    """By the name of their test."""
    found = {f"backtest_{name}": _bias(name, bias) for name, bias in checks.biases.items() if bias.is_failed}
    if checks.failed & {"trend", "reporting_speed"}:
        scores = checks.statistics["trend"], checks.statistics["reporting_speed"]
        test, finding = _drift(checks.fitted, checks.trend, scores)
        found[test] = finding
    if "overdispersion_new" in checks.failed and checks.fitted.model == "poisson":
        found["overdispersion_new"] = Finding(
            "overdispersed-new",
            "New claims vary more than the Poisson law allows, so its ranges are too narrow. "
            "Use the negative binomial model.",
            0.1,
            Advice.of(model="negbin"),
        )
    if "overdispersion_dropped" in checks.failed:
        found["overdispersion_dropped"] = Finding(
            "overdispersed-drop-outs",
            "Drop-outs vary more than the model allows, as when reserves are reviewed in batches, so the ranges "
            "may be too narrow. Look for a calendar year that stands out in the residuals.",
        )
    return found


def _bias(quantity: str, bias: Bias) -> Finding:
    erring, came = ("under", "more") if bias.score > 0 else ("over", "fewer")
    text = (
        f"The model keeps {erring}-predicting {QUANTITIES[quantity]}. Refitted at "
        f"{bias.years} earlier year ends, it expected {bias.expected:,.0f} in total, and the actual number was "
        f"{bias.actual:,.0f}: {came} in {bias.same_way} of those years."
    )
    return Finding("backtest", text, bias.effect)


def _drift(fit: CountFit, trend: Trend | None, scores: tuple[float, float]) -> tuple[str, Finding]:
    """Which check fails, and what to do. `scores` are those of the trend and of the speed."""
    lead = scores[0] ** 2 - scores[1] ** 2
    effect = abs(trend.mean / fit.next_year_mean - 1) if trend and fit.next_year_mean else 0.0
    if lead < 0 or trend is None:
        return "reporting_speed", Finding(
            "reporting-speed", _about_the_speed(scores[1] > 0, is_clear=lead <= -_CLEAR), effect / 2
        )
    return "trend", Finding(
        "trend", _about_the_trend(fit, trend, is_clear=lead >= _CLEAR), effect, Advice.of(trend="estimate")
    )


def _about_the_speed(sooner: bool, is_clear: bool) -> str:
    text = (
        f"Claims are being reported {'sooner' if sooner else 'later'} than they were, so next year's mean is "
        f"probably too {'high' if sooner else 'low'}. A trend, or the latest diagonals alone, would make that "
        "worse: keep all cells, and select the late λ that the new speed implies."
    )
    return text if is_clear else f"{text} A trend would explain the data almost as well, so ask the cedant."


def _about_the_trend(fit: CountFit, trend: Trend, is_clear: bool) -> str:
    used = f"a trend of {fit.trend:+z.1%}" if fit.trend else "no trend"
    text = (
        f"New claims per unit of exposure {'rise' if trend.rate > 0 else 'fall'} by about {abs(trend.rate):.1%} a "
        f"year, and the run assumes {used}. Check the exposure and the indexation, then set Trend to estimate, which "
        f"gives {trend.mean:,.2f}."
    )
    if not is_clear:
        text += " A change in the speed of reporting would explain the data almost as well, so ask the cedant."
    return text
