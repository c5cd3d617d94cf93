"""Next year at several priorities, and the few late drop-outs that can make it rise with the priority."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.analysis.count.fits import Reporter, bases_of, fit_models, forecast_of, progress_of
from xl_schnieper.analysis.warnings.advice import drop_rates_in_words
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.arrays import relative_change
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.monotone import never_rising
from xl_schnieper.model.estimation.rates import weight_of_one_drop_out
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.phrases import change, figure, number

RELEASED_COLUMNS = ["mean", "low", "high", "new", "dropped", "model", "caution"]
INFLUENTIAL = 0.15
"""The share of next year's mean that one drop-out may decide before the user is told."""
_NAMED = 3


def priority_table(
    portfolio: Portfolio, reporter: Reporter | None = None, first: Forecast[Any] | None = None
) -> pd.DataFrame:
    """Each priority has its own choice of model. `first` is the forecast at the first one, if it has been made."""
    settings, rows = portfolio.settings, []
    for priority in sorted(settings.priority):
        selected, fits = fit_models(portfolio.triangles(priority), settings)
        fit, forecast = fits[selected], first if priority == settings.priority[0] else None
        bases = bases_of(settings)
        if bases and not forecast:
            progress = progress_of(reporter, f"Priority {priority:,.0f}")
            forecast = forecast_of(fit, bases[-1], settings, progress, (portfolio, priority))
        ends = forecast.next_year.ppf([0.05, 0.95]) if forecast else [np.nan, np.nan]
        notes = _notes(portfolio, fit, priority)
        sums = np.nansum(fit.triangles.new), np.nansum(fit.triangles.dropped)
        rows.append([fit.next_year_mean, *ends, *sums, selected, notes, fit.estimation_covariance[0, 0]])
    table = pd.DataFrame(rows, pd.Index(sorted(settings.priority), name="priority"), [*RELEASED_COLUMNS, "variance"])
    means, variances = table["mean"].to_numpy(), table.pop("variance").to_numpy()
    rises = means > np.minimum.accumulate(means) * (1 + 1e-9)
    table["caution"] = [
        ", ".join([*notes, "rises"] if up else notes) for notes, up in zip(table["caution"], rises, strict=True)
    ]
    least_variance = 1e-6 * variances.max() + 1e-300  # a priority without claims has none, and would get all the weight
    return table.assign(consistent_mean=never_rising(means, 1 / np.maximum(variances, least_variance)))


def _notes(portfolio: Portfolio, fit: CountFit | AmountFit, priority: float) -> list[str]:
    notes = ["undercounted"] if portfolio.undercounted(priority) else []
    if isinstance(fit, CountFit) and fit.is_thin:
        notes.append("thin data")
    if isinstance(fit, AmountFit) and "next" in fit.unsound:
        notes.append("claims resampled")
    return notes


def rising_means(portfolio: Portfolio, table: pd.DataFrame) -> Iterator[Finding]:
    """A warning about the steepest rise, if there is one."""
    means = table["mean"]
    if not table["caution"].str.contains("rises").any():
        return
    rises = pd.Series(list(map(relative_change, means.cummin(), means)), means.index)
    higher = rises.idxmax()
    lower = means[:higher].idxmin()
    selected, fits = fit_models(portfolio.triangles(lower), replace(portfolio.settings, joint=False))
    drops = drop_outs(portfolio, fits[selected], lower)
    shared = portfolio.crossings(higher).query("dropped > 0").set_index(["claim", "period"]).index
    behind = drops[~drops.set_index(["claim", "period"]).index.isin(shared)]
    text = (
        f"Next year's mean rises with the priority, from {figure(means[lower])} at {number(lower)} to "
        f"{figure(means[higher])} at {number(higher)}, which cannot be true."
    )
    if len(behind):
        text += (
            " The late rates are estimated from few claims, and these drop below the lower priority only: "
            f"{_named(behind)}."
        )
    consistent = figure(table.at[lower, "consistent_mean"])
    text += f" Use the consistent mean, which is {consistent} at {number(lower)}, or select the late δ."
    yield Finding("mean-rises-with-priority", text, rises[higher])


def influential_drop_outs(portfolio: Portfolio, fit: Fit) -> Iterator[Finding]:
    if (
        fit.triangles.amounts
        or weight_of_one_drop_out(fit.rates)[fit.rates.dropped_total > 0].max(initial=0) <= INFLUENTIAL
    ):
        return
    drops = drop_outs(portfolio, fit, portfolio.settings.priority[0]).query(f"weight > {INFLUENTIAL}")
    if len(drops):
        steps, rates = drops["period"].to_numpy() - 1, fit.rates
        others = rates.dropped_total - np.bincount(steps - 1, drops["dropped"], len(rates.at_risk))
        advice = Advice.selecting({step: max(others[step - 1], 0) / rates.at_risk[step - 1] for step in steps.tolist()})
        yield Finding(
            "weighty-drop-outs",
            f"Single drop-outs have a large influence on next year's mean: {_named(drops)}. Check them, and if they "
            f"will not recur, select {drop_rates_in_words(advice)}.",
            drops["weight"].max(),
            advice,
        )


def drop_outs(portfolio: Portfolio, fit: Fit, priority: float) -> pd.DataFrame:
    """The drop-outs that the estimates use, the most influential first."""
    data, drops = fit.triangles, portfolio.crossings(priority).query("dropped > 0").reset_index()
    column = drops["period"].to_numpy() - 1
    used = data.usable[drops["year"].to_numpy() - data.first_year, column] & ~np.isin(
        column, list(dict(data.judgement.drop_rates))
    )
    weights = weight_of_one_drop_out(fit.rates)[column - 1] * drops["dropped"]
    return drops.assign(weight=weights)[used].sort_values("weight", ascending=False)


def _named(drops: pd.DataFrame) -> str:
    return "; ".join(
        f"{row.claim} of {row.year} in period {row.period} ({_without_it(row.weight)})"
        for row in drops[:_NAMED].itertuples()
    )


def _without_it(weight: float) -> str:
    return "which makes the mean zero" if math.isinf(weight) else f"{change(weight)} without it"
