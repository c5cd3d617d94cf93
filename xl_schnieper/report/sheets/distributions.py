"""The predicted laws, in figures and in charts."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.laws.law import Law
from xl_schnieper.report.layout.page import HUNDREDTHS, PERCENT, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREEN, ORANGE, PALE, Area, Chart, Sheet

TARGETS = {"next": "Next year", "total": "Past years: ultimate", "reserve": "Past years: reserve"}
_COLORS = {"fitted": PALE, "bootstrap": BLUE, "smoothed": GREEN, "recommended": ORANGE}
_QUANTILES = (0.05, 0.5, 0.75, 0.95, 0.99, 0.995)
_MOST_COUNT_BANDS, _MOST_AMOUNT_BANDS = 60, 30
"""Amounts have longer labels."""
_FAR_TAIL = 5e-4
"""The chance left off each end of a chart."""


class Key(NamedTuple):
    model: str
    basis: str


Forecasts = dict[Key, Forecast[Any]]


def distributions_sheet(analysis: Analysis) -> tuple[Sheet, Chart]:
    """The sheet, and its first chart for the summary to repeat."""
    amounts, forecasts = analysis.case.triangles.amounts, side_by_side(analysis)
    page = Page("distributions", "Distributions", "Predicted distributions", [25, *[9] * 8])
    page.text(
        "A fitted law takes the parameters as known. The others allow for their uncertainty. "
        "The tail mean is the mean of the worst 0.5%."
    )
    for target, title in TARGETS.items():
        if all_have(forecasts, target):
            page.heading(title)
            _key_figures(page, forecasts, target, amounts)

    comparisons = _comparisons(analysis, list(forecasts))
    rows = [page.room_for_chart() for _ in comparisons]
    area, axis, edge_format = _probabilities(page, analysis, forecasts)
    bands = Area(area.top + 1, 0, area.height - 1)
    for (title, keys, colors), row in zip(comparisons, rows, strict=True):
        series = Area(area.top, 1 + list(forecasts).index(keys[0]), area.height, len(keys))
        chart = Chart("column", title, axis, "Probability", "distributions", bands, series, colors, "0%", edge_format)
        page.chart(chart, row)
    return page.finish(), page.sheet.charts[0]


def _key_figures(page: Page, forecasts: Forecasts, target: str, amounts: bool) -> None:
    rows = [forecast.key_figures(target) for forecast in forecasts.values()]
    table = pd.DataFrame(rows, list(map(name_of, forecasts)))
    mean = sized_format(table["mean"]) if amounts else HUNDREDTHS
    columns: dict[Any, tuple[str, str]] = {"mean": ("Mean", mean), "variance": ("Variance", mean)}
    columns |= {level: (f"{level * 100:g}%", mean if amounts else WHOLE) for level in _QUANTILES}
    page.table(table, "Law", columns | {"tail_mean": ("Tail mean", mean)})


class _Comparison(NamedTuple):
    """The laws that one chart sets side by side."""

    title: str
    keys: list[Key]
    colors: tuple[str, ...]


def _comparisons(analysis: Analysis, keys: list[Key]) -> list[_Comparison]:
    own = [key for key in keys if key.model == analysis.selected]
    title = f"Next year: {' against '.join(analysis.forecasts[analysis.selected])}"
    found = [_Comparison(title, own, tuple(_COLORS[key.basis] for key in own))]
    fitted = [key for key in keys if key.basis == "fitted"]
    if len(fitted) > 1:
        found.append(_Comparison("Next year: Poisson against negative binomial", fitted, (PALE, ORANGE)))
    return found


def _probabilities(page: Page, analysis: Analysis, forecasts: Forecasts) -> tuple[Area, str, str]:
    """Lays out the charts' table. Gives its area, and the heading and the number format of its bands."""
    amounts = analysis.case.triangles.amounts
    laws = {name_of(key): forecast.next_year for key, forecast in forecasts.items()}
    edges, step = _bands(list(laws.values()), amounts)
    table = pd.DataFrame({name: law.cdf(edges) - law.cdf(edges - step) for name, law in laws.items()}, edges)
    columns = {name: (name, PERCENT) for name in table}
    table["cumulative"] = forecasts[Key(analysis.selected, analysis.basis or "")].next_year.cdf(edges)
    columns["cumulative"] = (f"Cumulative, {analysis.basis}", PERCENT)
    axis = "Cost" if amounts else "Claims"
    if amounts or step != 1:
        axis += f", in bands of {step:,.10g} up to"
    edge_format = WHOLE if step >= 1 else sized_format(step)
    page.heading("Next year: probabilities")
    area = page.table(table, axis, columns, index=edge_format)
    page.name("distribution", area)
    return area, axis, edge_format


def side_by_side(analysis: Analysis) -> Forecasts:
    """Ordered with the two fitted laws in the middle, so that every chart's series are neighbours."""
    ordered: Forecasts = {}
    for model, forecasts in analysis.forecasts.items():
        bases = list(forecasts)
        if model == "poisson" and len(analysis.fits) > 1:
            bases.reverse()
        ordered |= {Key(model, basis): forecasts[basis] for basis in bases}
    return ordered


def all_have(forecasts: Forecasts, target: str) -> bool:
    """A law that is unreliable is withheld."""
    return all(forecast.get(target) is not None for forecast in forecasts.values())


def name_of(key: Key) -> str:
    return f"{model_name(key.model)} {key.basis}"


def _bands(laws: list[Law], amounts: bool) -> tuple[Floats, float]:
    """The upper ends of three or more bands of one round width, which cover all but the far tails."""
    low, high = min(law.ppf(_FAR_TAIL) for law in laws), max(law.ppf(1 - _FAR_TAIL) for law in laws)
    if amounts:  # a law without spread still needs a width
        step = _round_above(max((high - low) / _MOST_AMOUNT_BANDS, 1e-6 * abs(high) + 1e-6))
    else:
        step = _round_above(max((high - low) / _MOST_COUNT_BANDS, 1))
    first = math.ceil(low / step)
    last = max(math.ceil(high / step), first + 2)
    return step * np.arange(first, last + 1), step


def _round_above(least: float) -> float:
    """
    >>> _round_above(130), _round_above(5)
    (200.0, 5.0)
    """
    power = 10.0 ** math.floor(math.log10(least))
    return min(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)
