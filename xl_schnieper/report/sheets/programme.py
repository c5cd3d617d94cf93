"""The picture of a programme: each layer as a band with its price, and the largest claims by accident year.

It is a scatter chart. One line traces all the bands, and each price is the name of a series with a single point.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import LARGE, rounded
from xl_schnieper.report.layout.page import ANY, WHOLE, Page
from xl_schnieper.report.layout.sheet import BLUE, GREY, NAVY, ORANGE, Area, Chart, Mark, Scale, Style

_MOST_LAYERS = 10
"""More would leave no room for their labels."""
_CLAIMS = 30
_FEW_YEARS = 15
"""With up to this many accident years, every second one is labelled."""
_LANE = 0.5
"""The width of a lane of bands and their labels, as a share of the accident years' own."""
_BAND = 0.1
"""The share of a lane that its bands take. The labels stand beside them, so that no line crosses a label."""
_LABEL_HEIGHT = 0.14
"""As a share of the height of the plot. A long label wraps onto two lines."""
_ABOVE_A_CLAIM = 1.2
"""The axis reaches this multiple of the largest claim, so that the frame does not cut its marker."""
_HEADROOM = 2
"""An unlimited layer is drawn up to this many times all else."""
_LONGEST_NAME = 22
_ROWS = 13
"""The height of the picture, in rows of the sheet."""


def has_a_picture(quote: Quote) -> bool:
    return len(quote.pricing.layers) <= _MOST_LAYERS


def draw(page: Page, quote: Quote, at: int) -> None:
    """Its figures stand beside the print, from the column `at`."""
    layers, years = quote.pricing.layers, quote.case.triangles.years
    claims, lanes = _largest_claims(quote), _lanes(layers)
    amounts = _amount_scale(layers, claims["claims"].max())
    # Claims stand over their years, and each lane has its labels to the right of them.
    edges = years.stop + _LANE * (len(years) + 1) * np.arange(max(lanes) + 2)
    step = 5 if len(years) > _FEW_YEARS else 2
    start = (years.start - 1) // step * step if len(claims) else years.stop

    parts, headings = [], {"x": "Year", "bands": "Layers", "claims": "Largest claims"}
    for layer, lane, height in zip(layers, lanes, _label_heights(layers, lanes, amounts), strict=True):
        left, right, top = edges[lane], edges[lane + 1], min(layer.top, amounts.most or math.inf)
        end_of_the_band = left + _BAND * (right - left)
        parts.append(_band(left if lane else start, end_of_the_band, layer.priority, top))
        parts.append(pd.DataFrame({"x": [(end_of_the_band + right) / 2], f"label {layer.label}": [height]}))
        headings[f"label {layer.label}"] = _label(layer, quote)
    table = pd.concat([*parts, claims])[list(headings)]
    area = page.put(page.row, at, [headings.values(), *table.to_numpy()], Style(color=GREY), fit=False)

    name: Mark = "name"
    chart = Chart(
        "scatter",
        _title(len(claims)),
        x_title="",
        y_title="",
        source=page.sheet.key,
        categories=Area(area.top + 1, at, area.height - 1),
        series=Area(area.top, at + 1, area.height, area.width - 1),
        colors=(BLUE, ORANGE, *(NAVY for _ in layers)),
        y_format=WHOLE if layers[0].priority >= LARGE else ANY,
        x_format=f'[<{years.stop}]0;""',  # no year is shown under the labels
        marks=("line", "points", *(name for _ in layers)),
        scales=(Scale(start, edges[-1], step=step), amounts),
    )
    page.chart(chart, page.row, _ROWS)
    page.row += _ROWS


def _title(claims: int) -> str:
    title = "Each layer with its premium"
    if claims > 1:
        return f"{title}, and the {claims} largest claims as revalued"
    return f"{title}, and the largest claim as revalued" if claims else title


def _amount_scale(layers: Sequence[Layer], largest_claim: float) -> Scale:
    """Logarithmic, so that a low layer has room for its label. `largest_claim` is NaN if there is none."""
    ends = [layer.top if layer.top < math.inf else layer.priority for layer in layers]
    highest = float(np.nanmax([*ends, _ABOVE_A_CLAIM * largest_claim]))
    if any(math.isinf(layer.top) for layer in layers):
        highest *= _HEADROOM
    return Scale(min(layer.priority for layer in layers), highest, log_base=2, step=2)


def _largest_claims(quote: Quote) -> pd.DataFrame:
    """The largest claims that reach the programme, at the amounts that are priced."""
    evidence = quote.pricing.sizes.evidence
    if not evidence:
        return pd.DataFrame({"x": [], "claims": []})
    claims = evidence.claims
    table = pd.DataFrame({"x": claims.data.first_year + claims.row, "claims": claims.latest})
    lowest = min(layer.priority for layer in quote.pricing.layers)
    return table[table["claims"] > lowest].nlargest(_CLAIMS, "claims")


def _lanes(layers: Sequence[Layer]) -> list[int]:
    """Layers that overlap, as alternatives do, stand side by side. Each takes the first lane that has room."""
    lanes: list[int] = []
    for layer in layers:
        taken = {lane for other, lane in zip(layers, lanes, strict=False) if _overlap(layer, other)}
        lanes.append(min(set(range(len(layers))) - taken))
    return lanes


def _label_heights(layers: Sequence[Layer], lanes: list[int], scale: Scale) -> Floats:
    """The middle of each band. The labels of thin bands are moved apart, by as little as keeps them from touching."""
    from scipy import optimize  # slow to import

    assert scale.least
    assert scale.most
    bottom, top = math.log(scale.least), math.log(scale.most)
    heights = np.log([layer.priority * min(layer.top, scale.most) for layer in layers]) / 2
    for lane in set(lanes):
        own = np.array([rank for rank in np.argsort(heights) if lanes[rank] == lane])
        gap = min(_LABEL_HEIGHT, 1 / len(own)) * (top - bottom)
        room_below = gap * np.arange(len(own))
        lowered = optimize.isotonic_regression(heights[own] - room_below).x
        heights[own] = np.clip(lowered, bottom + gap / 2, top - gap / 2 - room_below[-1]) + room_below
    return np.exp(heights)


def _overlap(first: Layer, second: Layer) -> bool:
    return first.priority < second.top and second.priority < first.top


def _band(left: float, right: float, bottom: float, top: float) -> pd.DataFrame:
    """The corners of a layer's band. The row of its label follows, and breaks the line."""
    return pd.DataFrame({"x": [left, right, right, left, left], "bands": [bottom, bottom, top, top, bottom]})


def _label(layer: Layer, quote: Quote) -> str:
    name = layer.label if len(layer.label) <= _LONGEST_NAME else layer.span
    return f"{name}: {rounded(quote.pricing.quoted[layer.label].loaded_premium)}"
