"""The choices of data and trend that a reviewer will ask about. They are tried on the count and on the price."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xl_schnieper.analysis.what_if.engine import Choice
from xl_schnieper.findings import NO_ADVICE, Advice
from xl_schnieper.model.estimation.projection import expected_next_year
from xl_schnieper.model.estimation.trend import estimate_trend
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import spans

AS_RUN = Choice("As run", NO_ADVICE)
_FIRST_REAL_YEAR = 1900
"""The paper numbers its years from 1."""
_MANY_DIAGONALS = 12
"""With more than these, the latest 10 and 5 are tried. Otherwise the latest 5 and 3."""
_FEWEST_YEARS = 3
"""With fewer accident years, none is left out."""


def latest_diagonals(start: Triangles, run: Triangles) -> Iterator[Choice]:
    """Here and below, a choice changes one thing in `start`, and its advice leads to it from the `run`."""
    available = _diagonals(start)
    # A few diagonals cannot show a trend, and they are another way of allowing for one.
    without_an_estimate = with_trend(start, None) if start.judgement.trend == "estimate" else start
    for count in (10, 5) if available > _MANY_DIAGONALS else (5, 3):
        if count < available and count != start.selection.last_diagonals:
            yield Choice(f"Latest {count} diagonals", advice_for(with_diagonals(without_an_estimate, count), run))


def estimated_trend(start: Triangles, run: Triangles) -> Iterator[Choice]:
    rate = None if start.judgement.trend == "estimate" else estimate_trend(start)
    if rate is not None:
        yield Choice(f"Trend of {rate:+z.1%} a year", advice_for(with_trend(start, "estimate"), run))


def without_the_most_influential_year(start: Triangles, run: Triangles) -> Iterator[Choice]:
    is_used = (start.usable & (start.exposure > 0)[:, None]).any(axis=1)
    years, mean = np.array(start.years)[is_used].tolist(), expected_next_year(start)
    if len(years) >= _FEWEST_YEARS:
        year = max(years, key=lambda year: abs(expected_next_year(_without_year(start, year)) - mean))
        label = f"Without {year}" if year > _FIRST_REAL_YEAR else f"Without year {year}"
        yield Choice(label, advice_for(_without_year(start, year), run))


def advice_for(choice: Triangles, run: Triangles) -> Advice:
    """What must be set in the run to make it this choice."""
    settings: dict[str, object] = {}
    if choice.selection.last_diagonals != run.selection.last_diagonals:
        settings["last_diagonals"] = choice.selection.last_diagonals or _diagonals(run)
    if choice.judgement.trend != run.judgement.trend:
        settings["trend"] = choice.judgement.trend or "none"
    if choice.selection.exclude_years != run.selection.exclude_years:
        settings["exclude_years"] = spans(choice.selection.exclude_years)
    return Advice.of(**settings)


def with_diagonals(data: Triangles, count: int | None) -> Triangles:
    return replace(data, selection=replace(data.selection, last_diagonals=count))


def with_trend(data: Triangles, trend: str | None) -> Triangles:
    return replace(data, judgement=replace(data.judgement, trend=trend), trend=0.0)


def _without_year(data: Triangles, year: int) -> Triangles:
    return replace(data, selection=replace(data.selection, exclude_years=(*data.selection.exclude_years, year)))


def _diagonals(data: Triangles) -> int:
    return len(np.unique(data.calendar[data.observed]))
