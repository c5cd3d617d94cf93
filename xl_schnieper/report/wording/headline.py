"""The answer in words and figures, for the summary sheet and for the terminal."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.analysis.run import Analysis
from xl_schnieper.analysis.warnings.failed_checks import failed_checks
from xl_schnieper.inputs.settings.declared import RECOMMENDED, Settings
from xl_schnieper.inputs.settings.exclusions import cells_used
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.amounts.resampled import is_resampled
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import Law
from xl_schnieper.model.triangles import Judgement
from xl_schnieper.phrases import (
    capitalised,
    counted,
    figure,
    in_currency,
    in_full,
    number,
    numbered,
    rates_between,
    spans,
    with_range,
)
from xl_schnieper.report.wording import allowances

QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95, "q995": 0.995}


def figures(analysis: Analysis) -> pd.DataFrame:
    """A row each for next year, the total and the reserve. Means are the fitted ones, free of simulation noise."""
    rows = {}
    for target in ("next", "total", "reserve"):
        law = analysis.forecast.get(target) if analysis.forecast else None
        quantiles = [law.ppf(level) if law else np.nan for level in QUANTILES.values()]
        rows[target] = [analysis.leading_fit.expected(target), _spread(analysis, target, law), *quantiles]
    return pd.DataFrame(rows.values(), list(rows), ["mean", "sd", *QUANTILES], dtype=float)


def _spread(analysis: Analysis, target: str, law: Law | None) -> float:
    """The standard deviation. For amounts it comes from the formula, where that is reliable."""
    fit, own = analysis.fit, "next" if target == "next" else "total"
    resampled = own == "next" and _next_year_is_resampled(analysis)
    if isinstance(fit, AmountFit) and own not in fit.unsound and not resampled:
        return float(fit.prediction_error().at[own, "standard_error"])
    return law.std() if law else np.nan


def answer(analysis: Analysis) -> str:
    mean, low, high = figures(analysis).loc["next", ["mean", "low", "high"]]
    amounts = analysis.fit.triangles.amounts
    if np.isnan(low):
        text = f"{figure(mean)} (range withheld)" if analysis.forecast else figure(mean)
    elif amounts:
        text = with_range(mean, low, high)
    else:
        text = f"{in_full(mean)} (90% range {low:,.0f} to {high:,.0f})"
    if amounts:
        return f"Expected cost next year: {in_currency(text, analysis.case.settings.currency)}"
    if analysis.recommended:
        text += f", as recommended. Schnieper's model alone gives {in_full(analysis.fit.next_year_mean)}."
    elif analysis.quote and analysis.quote.basis == RECOMMENDED:
        text += ", by Schnieper's model"
    return f"Expected claims next year: {text}"


def facts(analysis: Analysis) -> dict[str, str]:
    """What stands behind the answer, under labels that are the same in every run."""
    fit, data = analysis.fit, analysis.case.triangles
    total = analysis.leading_fit.projection().loc["total"]
    return {
        "Why this model": _reason(analysis),
        "Ranges": _ranges(analysis),
        "Estimated on": f"{capitalised(cells_used(data.selection))}.",
        "Reserve": f"{figure(total['reserve'])}: true IBNR (late new claims) {figure(total['true_ibnr'])}, "
        f"IBNER (change in known claims) {figure(total['ibner'])}.",
        "Chain ladder": _chain_ladder(fit),
        "Checks of fit": _checks(analysis),
        "Judgement": _allowed_for(analysis.recommended) if analysis.recommended else judgement(fit),
    }


def _allowed_for(count: RecommendedCount) -> str:
    """The user's own judgement, and then what was left to credibility."""
    own = count.triangles.judgement
    own = replace(
        own, trend=None if count.credible_trend else own.trend, tail=None if count.has_a_decaying_tail else own.tail
    )
    weighed = (f"{allowances.LABELS[step]}: {text}" for step, text in allowances.described(count, None).items())
    return " ".join([*_judgements(count, own), *weighed, "The other sheets show Schnieper's model alone."])


def _chain_ladder(fit: Fit) -> str:
    reserve = fit.chain_ladder().at["total", "reserve"]
    if np.isnan(reserve):
        return "Undefined, because a development factor would divide by zero."
    text = f"A reserve of {figure(reserve)} on the same triangle"
    return f"{text}, without the tail." if fit.triangles.judgement.tail else f"{text}."


def judgement(fit: Fit) -> str:
    return " ".join(_judgements(fit, fit.triangles.judgement)) or "None: no trend, no tail and no selected rate."


def what_could_move(analysis: Analysis) -> str:
    found = analysis.what_if
    (least, most), (low, high) = map(figure, found.span), map(figure, found.interval)
    text = f"Other reasonable choices put next year's mean between {least} and {most}"
    if isinstance(analysis.fit, AmountFit) and analysis.fit.unsound:
        return f"{text}."
    if found.interval[0] <= found.span[0] and found.span[1] <= found.interval[1]:
        return f"{text}. That lies within the uncertainty of the parameters ({low} to {high})."
    how = "is more than" if found.exceeds_parameters else "reaches beyond"
    return f"{text}. That {how} the uncertainty of the parameters ({low} to {high}), and the ranges do not include it."


def scope(analysis: Analysis) -> str:
    data, settings = analysis.case.triangles, analysis.case.settings
    when = "at the end of" if data.last_months == 12 else f"{counted(data.last_months, 'month')} into"
    text = f"Accident years {spans(data.years)}, valued {when} year {data.valuation_year}."
    portfolio = analysis.case.portfolio
    if portfolio:
        layer = f", limit {number(settings.limit)}" if settings.limit and data.amounts else ""
        layer += ", indexed by the clause" if settings.clause else ""
        text += f" Priority {number(settings.priority[0])}{layer}. Revaluation: {portfolio.revaluation_text}."
    return text


def dateline(analysis: Analysis) -> str:
    """When it was run, and in what currency."""
    today, currency = dt.date.today(), analysis.case.settings.currency
    text = f"{today.day} {today:%B %Y}."
    return f"{text} Amounts in {currency}." if currency else text


def _next_year_is_resampled(analysis: Analysis) -> bool:
    fit, case = analysis.fit, analysis.case
    from_a_listing = case.portfolio is not None and analysis.forecast is not None
    return from_a_listing and isinstance(fit, AmountFit) and is_resampled(fit, case.settings.limit or np.inf)


def _judgements(fit: Fit, chosen: Judgement) -> Iterator[str]:
    pattern = fit.rates.pattern
    if chosen.trend is not None:
        how = (
            f"estimated, with a standard error of {fit.slope_error:.2%} that is in the ranges"
            if chosen.trend == "estimate"
            else "given, and taken as known"
        )
        yield f"A trend of {fit.trend:+z.2%} a year, {how}."
    if chosen.tail:
        how = (
            "extrapolated, with its uncertainty in the ranges"
            if chosen.tail == "extrapolate"
            else "given, and taken as known"
        )
        yield f"A tail factor of {pattern[-1] / pattern[-2] if pattern[-2] else 1:.3f}, {how}."
    selected = [
        f"{symbol} in {numbered('period', dict(rates))}"
        for symbol, rates in (("λ", chosen.new_rates), ("δ", chosen.drop_rates))
        if rates
    ]
    if selected:
        yield (
            f"Selected {' and '.join(selected)}: as uncertain as estimates where there is data, and taken as "
            "known beyond."
        )


def _reason(analysis: Analysis) -> str:
    fit = analysis.fit
    if not isinstance(fit, CountFit):
        return "Schnieper's general model, as set."
    counts = {name: other for name, other in analysis.fits.items() if isinstance(other, CountFit)}
    text = "It was set, not selected by AIC."
    if len(counts) > 1:
        alternative = next(other for other in counts.values() if other is not fit)
        text = f"It has the lower AIC, {fit.aic:,.1f} against {alternative.aic:,.1f}."
    if any(other.at_boundary for other in counts.values()):
        text += " The negative binomial fit finds no extra variance: it is at the Poisson boundary."
    if len(counts) > 1 and fit.model == "negbin":
        text += " New claims vary more than a Poisson law allows."
    return text


def _ranges(analysis: Analysis) -> str:
    forecast = analysis.forecast
    if forecast is None:
        return "Not simulated."
    if analysis.recommended:
        past = "and past years by the smoothed method" if analysis.case.settings.simulations else "for next year only"
        return f"They include the uncertainty of the parameters, the trend and the tail, {past}."
    if analysis.basis == "fitted":
        return "They come from the fitted law, which takes the parameters as known."
    if isinstance(analysis.fit, AmountFit) and analysis.fit.unsound:
        return "Liu and Verrall's bootstrap is unreliable here, and is replaced or withheld: see the warnings."
    if _next_year_is_resampled(analysis):
        return (
            "They include parameter uncertainty: next year by resampling whole claims, and past years by the bootstrap."
        )
    how = _how_worked_out(forecast, analysis.case.settings)
    if analysis.basis == "bootstrap":
        return f"They include parameter uncertainty, by the bootstrap ({how})."
    mean = forecast.next_year.mean()
    text = (
        f"They include parameter uncertainty, by the smoothed method ({how}). Its own mean for next year is {mean:,.2f}"
    )
    return (
        f"{text}, which the error of the trend biases upwards: use its quantiles."
        if analysis.fit.slope_error
        else f"{text}."
    )


def _how_worked_out(forecast: Forecast[Any], settings: Settings) -> str:
    if forecast.next_year.error or forecast.total.error:
        return f"{settings.simulations:,} simulations, seed {settings.seed}"
    return "exact, with no simulation"


def _checks(analysis: Analysis) -> str:
    checks = analysis.diagnostics
    if checks is None:
        return "None are made for amounts."
    failed, vacuous = len(failed_checks(checks)), len(set(checks.vacuous) - failed_checks(checks).keys())
    made = len(checks.tests()) - vacuous
    text = f"{failed} of {made} failed: see Diagnostics." if failed else f"None of {made} failed."
    if vacuous:
        text += f" {vacuous} more could not have failed on this data."
    if checks.trend:
        low, high = checks.trend.low, checks.trend.high
        return f"{text} The data allows a trend of {rates_between(low, high)} a year (90% interval)."
    return f"{text} The data is too thin to show a trend."
