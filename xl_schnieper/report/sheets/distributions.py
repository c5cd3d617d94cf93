"""The predicted laws, and what the bootstrap adds to them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.analysis.models import model_name
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.amounts.bootstrap import AmountBootstrap
from xl_schnieper.model.counts.fit import CountBootstrap, CountFit
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import Law, quantile_range
from xl_schnieper.report.layout.page import HUNDREDTHS, PERCENT, PRECISE, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREEN, ORANGE, PALE, Area, Chart, Sheet
from xl_schnieper.report.wording.units import rate_unit

_TARGETS = {"next": "Next year", "total": "Past years: ultimate", "reserve": "Past years: reserve"}
_COLORS = {"fitted": PALE, "bootstrap": BLUE, "smoothed": GREEN}
_MOST_BANDS = {False: 60, True: 30}
"""For counts, and for amounts, whose labels are longer."""

Key = tuple[str, str]
"""Model and basis."""


def distributions_sheet(analysis: Analysis) -> tuple[Sheet, Chart]:
    """The sheet, and its first chart for the summary to repeat."""
    amounts, forecasts = analysis.case.triangles.amounts, _side_by_side(analysis)
    page = Page("distributions", "Distributions", "Predicted distributions", [25, *[9] * 8])
    page.text(
        "A fitted law takes the parameters as known. The others allow for their uncertainty. "
        "The tail mean is the mean of the worst 0.5%."
    )
    for target, title in _TARGETS.items():
        if any(forecast.get(target) is None for forecast in forecasts.values()):
            continue
        page.heading(title)
        table = pd.DataFrame(
            [forecast.key_figures(target) for forecast in forecasts.values()], list(map(_name, forecasts))
        )
        mean = sized_format(table["mean"]) if amounts else HUNDREDTHS
        columns: dict[Any, tuple[str, str]] = {"mean": ("Mean", mean), "variance": ("Variance", mean)}
        columns |= {
            level: (f"{level * 100:g}%", mean if amounts else WHOLE) for level in (0.05, 0.5, 0.75, 0.95, 0.99, 0.995)
        }
        page.table(table, "Law", columns | {"tail_mean": ("Tail mean", mean)})

    own = [key for key in forecasts if key[0] == analysis.selected]
    fitted = [key for key in forecasts if key[1] == "fitted"]
    title = f"Next year: {' against '.join(analysis.forecasts[analysis.selected])}"
    charts = [(title, own, tuple(_COLORS[basis] for _, basis in own))]
    if len(fitted) > 1:
        charts.append(("Next year: Poisson against negative binomial", fitted, (PALE, ORANGE)))
    rows = [page.room_for_chart() for _ in charts]

    laws = {key: forecast.next_year for key, forecast in forecasts.items()}
    edges, step = _bands(list(laws.values()), amounts)
    table = pd.DataFrame({_name(key): law.cdf(edges) - law.cdf(edges - step) for key, law in laws.items()}, edges)
    columns = {name: (name, PERCENT) for name in table}
    table["cumulative"] = laws[analysis.selected, analysis.basis or ""].cdf(edges)
    columns["cumulative"] = (f"Cumulative, {analysis.basis}", PERCENT)
    unit = "Cost" if amounts else "Claims"
    axis = unit if step == 1 and not amounts else f"{unit}, in bands of {step:,.10g} up to"
    page.heading("Next year: probabilities")
    edge_format = WHOLE if step >= 1 else sized_format(step)
    area = page.table(table, axis, columns, index=edge_format)
    page.name("distribution", area)
    for (title, keys, colors), row in zip(charts, rows, strict=True):
        series = Area(area.top, 1 + list(laws).index(keys[0]), area.height, len(keys))
        counts = Area(area.top + 1, 0, len(table))
        page.chart(
            Chart("column", title, axis, "Probability", "distributions", counts, series, colors, "0%", edge_format), row
        )
    return page.finish(), page.sheet.charts[0]


def bootstrap_sheet(analysis: Analysis) -> Sheet:
    fit, settings = analysis.fit, analysis.case.settings
    page = Page("bootstrap", "Bootstrap", "Bootstrap", [34, *[11] * 6])
    page.text(
        f"Where a law is simulated: {settings.simulations:,} simulations, seed {settings.seed}. "
        "An error is the standard error from simulation; "
        "the quantile's ends bound it with 95% confidence. An exact law has no error."
    )
    forecasts = {key: forecast for key, forecast in _side_by_side(analysis).items() if key[1] != "fitted"}
    for target in ("next", "total"):
        if any(forecast.get(target) is None for forecast in forecasts.values()):
            continue
        page.heading(_TARGETS[target])
        rows = {_name(key): _precision(forecast.law(target)) for key, forecast in forecasts.items()}
        table = pd.DataFrame(rows.values(), list(rows))
        headings = [
            "Mean",
            "Error of the mean",
            "Variance",
            "Error of the variance",
            "99.5% quantile: from",
            "99.5% quantile: to",
        ]
        size = sized_format(table[0]) if fit.triangles.amounts else "#,##0.000"
        formats = [size] * 4 + [size if fit.triangles.amounts else WHOLE] * 2
        page.table(table, "Law", dict(enumerate(zip(headings, formats, strict=True))))

    for (_, basis), forecast in forecasts.items():
        if isinstance(forecast, AmountBootstrap):
            page.heading("Negative amounts")
            page.text(
                "Gaussian noise can take an amount below zero. It is kept, since flooring it would raise the mean."
            )
            page.fact("Simulations with a negative cell", forecast.negative_share, PERCENT)
            page.fact("Simulations with a negative ultimate", forecast.negative_ultimate_share, PERCENT)
        elif isinstance(forecast, CountBootstrap) and basis == "bootstrap" and (ends := forecast.p1_interval()):
            page.heading("Negative binomial refits")
            page.fact("Share at the Poisson boundary", forecast.boundary_share, PERCENT)
            page.fact("p₁: 5% quantile", ends[0], PRECISE)
            page.fact("p₁: 95% quantile", ends[1], PRECISE)
    if isinstance(fit, CountFit):
        page.heading(f"90% intervals for the parameters: {model_name(fit.model)}")
        table = fit.intervals().join(fit.parameters())
        table.loc[table.index[-1], ["delta", "delta_low", "delta_high"]] = None
        unit, per = rate_unit(fit.rates)
        table[["lambda", "lambda_low", "lambda_high"]] *= unit
        columns = {
            name + end: (symbol + label, sized_format(table["lambda_high"]) if name == "lambda" else PRECISE)
            for name, symbol in (("lambda", f"λ{per}"), ("delta", "δ"))
            for end, label in (("", ""), ("_low", ": 5%"), ("_high", ": 95%"))
        }
        page.table(table, "Period", columns)
    return page.finish()


def _side_by_side(analysis: Analysis) -> dict[Key, Forecast[Any]]:
    """Ordered with the two fitted laws in the middle, so that every chart's series are neighbours."""
    return {
        (model, basis): forecasts[basis]
        for model, forecasts in analysis.forecasts.items()
        for basis in (reversed(forecasts) if model == "poisson" and len(analysis.fits) > 1 else forecasts)
    }


def _name(key: Key) -> str:
    return f"{model_name(key[0])} {key[1]}"


def _precision(law: Law) -> list[Any]:
    mean, variance = (law.error.mean, law.error.variance) if law.error else ("exact", "exact")
    return [law.mean(), mean, law.var(), variance, *quantile_range(law, 0.995)]


def _bands(laws: list[Law], amounts: bool) -> tuple[Any, float]:
    """The upper ends of bands of one round width, which cover all but the far tails."""
    low, high = min(law.ppf(5e-4) for law in laws), max(law.ppf(1 - 5e-4) for law in laws)
    least = max((high - low) / _MOST_BANDS[amounts], 1e-6 * abs(high) + 1e-6 if amounts else 1)
    step = min(size for size in np.array([1, 2, 5, 10]) * 10.0 ** math.floor(math.log10(least)) if size >= least)
    first = math.ceil(low / step)
    return step * np.arange(first, max(math.ceil(high / step), first + 2) + 1), float(step)
