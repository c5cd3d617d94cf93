"""The picture of the curve: claims a year against amount, on log scales, with the layers and the start of the fit.

It is a scatter chart. Its series stand in one table, each in its own rows, so that they can share the amounts.
"""

import math

import numpy as np
import pandas as pd

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import LARGE, rounded
from xl_schnieper.report.layout.page import ANY, WHOLE, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, GREEN, GREY, NAVY, ORANGE, PALE, Area, Chart, Mark, Scale, Style

CURVE_ROWS = 24
"""The height of the picture, in rows of the sheet."""
_MOST_DECADES = 4
"""A light tail would otherwise squeeze the part of the curve that is priced."""
_BAND_HEIGHT = 0.05
"""A layer is a box at the foot of the chart, this share of its height."""
_CLAIMS_A_YEAR = "0.0000"


def draw_curve(page: Page, quote: Quote, at: int, row: int) -> Area:
    """Writes its figures from the column `at`, and gives their area."""
    curve, start = quote.checks.curve, quote.pricing.sizes.fitted_above
    columns = {
        "claims_a_year": ("Claims a year", _CLAIMS_A_YEAR),
        "low": ("Range from", _CLAIMS_A_YEAR),
        "high": ("Range to", _CLAIMS_A_YEAR),
        "developed": ("The listing, developed", _CLAIMS_A_YEAR),
        "past_claims": ("Claims above it today", WHOLE),
    }
    table = page.table(curve, "Amount", columns, index=sized_format(curve.index), at=at)
    page.name("curve", table)

    least, most = _ends(curve)
    shown = curve.where(curve >= least)
    series: dict[str, tuple[pd.Series, str, Mark]] = {
        "Curve": (shown["claims_a_year"], NAVY, "line"),
        "90% range": (_with_breaks([shown["low"], shown["high"]]), PALE, "line"),
        "The listing, developed": (shown["developed"], ORANGE, "points"),
        f"Fitted above {rounded(start)}": (pd.Series([least, most], [start, start]), GREEN, "line"),
        "Layers": (_with_breaks([_box(layer, curve, least, most) for layer in quote.pricing.layers]), BLUE, "line"),
    }
    series = {name: one for name, one in series.items() if one[0].notna().any()}
    points = pd.concat([values.rename(name).to_frame() for name, (values, _, _) in series.items()])
    rows = [["Amount", *series], *points.reset_index().to_numpy()]
    area = page.put(table.top, at + table.width + 1, rows, Style(color=GREY), fit=False)
    chart = Chart(
        "scatter",
        "Next year's claims above each amount",
        "Amount",
        "Claims a year",
        page.sheet.key,
        categories=Area(area.top + 1, area.left, area.height - 1),
        series=Area(area.top, area.left + 1, area.height, area.width - 1),
        colors=tuple(color for _, color, _ in series.values()),
        x_format=WHOLE if curve.index[0] >= LARGE else ANY,
        marks=tuple(mark for _, _, mark in series.values()),
        scales=(_amount_scale(curve.index[0], curve.index[-1]), Scale(least, most, log_base=10)),
    )
    page.chart(chart, row, CURVE_ROWS)
    return Area(table.top, at, area.height, area.left + area.width - at)


def _ends(curve: pd.DataFrame) -> tuple[float, float]:
    """Whole powers of ten, with room under the curve for the layers."""
    claims = curve[["claims_a_year", "high", "developed"]].to_numpy()
    claims = claims[claims > 0] if (claims > 0).any() else np.ones(1)
    highest = math.ceil(math.log10(claims.max()))
    lowest = max(math.floor(math.log10(claims.min() / 2)), highest - _MOST_DECADES)
    return 10.0**lowest, 10.0**highest


def _amount_scale(lowest: float, highest: float) -> Scale:
    """It starts at a round amount, since its labels are that amount, doubled."""
    unit = 10.0 ** math.floor(math.log10(lowest))
    start = math.floor(lowest / unit + 1e-9) * unit
    return Scale(start, highest, log_base=2, step=2)


def _box(layer: Layer, curve: pd.DataFrame, least: float, most: float) -> pd.Series:
    top, end = least * (most / least) ** _BAND_HEIGHT, min(layer.top, curve.index[-1])
    return pd.Series([least, top, top, least], [layer.priority, layer.priority, end, end])


def _with_breaks(lines: list[pd.Series]) -> pd.Series:
    """An empty cell after each line keeps it from being joined to the next."""
    return pd.concat([part for line in lines for part in (line, pd.Series([np.nan], line.index[-1:]))])
