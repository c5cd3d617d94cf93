"""The main charts in matplotlib, which is optional. Each draws on the axes given, or on a new figure."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from xl_schnieper.model.notation import brief
from xl_schnieper.phrases import LARGE, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAR_TAIL = 5e-4
"""The probability that is left off each end of a law."""
_MOST_BARS = 120
"""A law over more counts than this is drawn as a line."""
_BELOW_THE_LAST_POINT = 100
"""The curve's axis ends this factor under the listing's last point, or a light tail would squeeze the rest."""


def laws(by_name: Mapping[str, Any], ax: "Axes | None") -> "Axes":
    """Of next year: the probability of each count, or the distribution function of an amount."""
    ax = _axes(ax)
    low = min(law.ppf(_FAR_TAIL) for law in by_name.values())
    high = max(law.ppf(1 - _FAR_TAIL) for law in by_name.values())
    are_counts, width = all(hasattr(law, "pmf") for law in by_name.values()), 0.8 / len(by_name)
    values = np.arange(low, high + 1) if are_counts else np.linspace(low, high, 400)
    for rank, (name, law) in enumerate(by_name.items()):
        if are_counts and len(values) <= _MOST_BARS:
            ax.bar(values + (rank - (len(by_name) - 1) / 2) * width, law.pmf(values), width, label=name)
        else:
            ax.plot(values, law.pmf(values) if are_counts else law.cdf(values), label=name)
    ax.xaxis.set_major_formatter(_tick)
    ax.yaxis.set_major_formatter(_percent)
    if are_counts:
        ax.locator_params("x", integer=True)
        return _finished(ax, "Next year's claims", "Claims", "Probability")
    return _finished(ax, "Next year's cost", "Cost", "Cumulative probability")


def development(pattern: np.ndarray, ax: "Axes | None") -> "Axes":
    ax = _axes(ax)
    ax.plot(np.arange(1, len(pattern) + 1), pattern, marker="o")
    ax.locator_params("x", integer=True)
    ax.yaxis.set_major_formatter(_percent)
    return _finished(ax, "Development pattern", "Period", "Share of ultimate")


def years(table: pd.DataFrame, unit: str, ax: "Axes | None") -> "Axes":
    ax = _axes(ax)
    for column, style, label in (
        ("latest", ".", "So far"),
        ("ultimate", "o-", "Developed"),
        ("model", "--", "Model"),
        ("next_year", "D", "Next year"),
    ):
        ax.plot(table.index, table[column], style, label=label)
    ax.locator_params("x", integer=True)
    ax.yaxis.set_major_formatter(_tick)
    return _finished(ax, "Each accident year at next year's exposure", "Accident year", unit)


def prices(table: pd.DataFrame, ax: "Axes | None") -> "Axes":
    ax, rows = _axes(ax), np.arange(len(table))
    ax.hlines(rows, table["loaded_low"], table["loaded_high"], linewidth=6, alpha=0.4, label="90% range")
    ax.plot(table["loaded_premium"], rows, "o", label="Premium")
    for row, premium in enumerate(table["loaded_premium"]):
        ax.annotate(rounded(premium), (premium, row), (0, 7), textcoords="offset points", ha="center")
    _name_the_rows(ax, table.index)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(_tick)
    return _finished(ax, "Premium by layer", "Premium", "")


def curve(table: pd.DataFrame, layers: Sequence[tuple[float, float]], fitted_above: float, ax: "Axes | None") -> "Axes":
    """`layers` has the priority and the top of each."""
    ax, seen = _axes(ax), table["developed"].where(table["developed"] > 0)
    ax.loglog(table.index, table["claims_a_year"], label="Curve")
    if table["high"].notna().any():
        ax.fill_between(table.index, table["low"], table["high"], alpha=0.2, label="90% range")
    ax.loglog(table.index, seen, "o", markersize=4, label="The listing, developed")
    ax.axvline(fitted_above, color="green", linestyle="--", label=f"Fitted above {rounded(fitted_above)}")
    for rank, (priority, top) in enumerate(layers):
        label = None if rank else "Layers"
        ax.axvspan(priority, min(top, table.index[-1]), ymax=0.04, facecolor="silver", edgecolor="grey", label=label)
    if seen.notna().any():
        ax.set_ylim(bottom=max(ax.get_ylim()[0], seen.min() / _BELOW_THE_LAST_POINT))
    _label_the_amounts(ax)
    ax.yaxis.set_major_formatter(_tick)
    return _finished(ax, "Next year's claims above each amount", "Amount", "Claims a year")


def severity(curves: pd.DataFrame, titles: Mapping[str, str], ax: "Axes | None") -> "Axes":
    """`titles` are those of the fitted families."""
    ax, seen = _axes(ax), curves[["latest", "developed"]].replace(0, np.nan)
    ax.loglog(curves.index, seen["latest"], ".", label="Latest amounts")
    ax.loglog(curves.index, seen["developed"], "o", markersize=4, label="Developed")
    for family, title in titles.items():
        ax.loglog(curves.index, curves[family], label=title)
    ax.set_ylim(bottom=10 ** np.floor(np.log10(seen.min().min())))
    _label_the_amounts(ax)
    ax.yaxis.set_major_formatter(_percent)
    return _finished(ax, "Claims above the priority that exceed a threshold", "Threshold", "Probability")


def what_if(changes: pd.Series, subject: str, ax: "Axes | None") -> "Axes":
    ax = _axes(ax)
    ax.barh(np.arange(len(changes)), changes.where(np.isfinite(changes)))
    ax.axvline(0, color="grey", linewidth=0.8)
    _name_the_rows(ax, changes.index)
    ax.xaxis.set_major_formatter(_percent)
    return _finished(ax, f"{subject} under other choices", "Change", "")


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("Plots need matplotlib. Install it with: pip install matplotlib") from error
    return pyplot.subplots(layout="constrained")[1]


def _label_the_amounts(ax: "Axes") -> None:
    ax.set_xscale("log", subs=(2, 5))
    ax.xaxis.set_major_formatter(_tick)
    ax.xaxis.set_minor_formatter(_tick)


def _name_the_rows(ax: "Axes", labels: pd.Index) -> None:
    """From the top down. A layer's name is the user's text, which must not be taken for mathematics."""
    ax.set_yticks(range(len(labels)), list(labels), parse_math=False)
    ax.set_ylim(len(labels) - 0.4, -0.6)


def _finished(ax: "Axes", title: str, x_label: str, y_label: str) -> "Axes":
    ax.set(title=title, xlabel=x_label, ylabel=y_label)
    if len(ax.get_legend_handles_labels()[1]) > 1:
        ax.legend()
    return ax


def _tick(value: float, _position: float) -> str:
    return brief(value) if value >= LARGE else f"{value:z,.6g}"


def _percent(share: float, _position: float) -> str:
    return f"{100 * share:z.4g}%"
