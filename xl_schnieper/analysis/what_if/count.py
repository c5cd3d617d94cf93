"""Next year's mean under the choices that a reviewer will ask about, and how well each would have predicted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from xl_schnieper.findings import Advice
from xl_schnieper.model.arrays import Z_95, ratio
from xl_schnieper.model.checks.backtest import tested_years
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.judgement import with_selections
from xl_schnieper.model.estimation.projection import expected_next_year
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.estimation.trend import estimate_trend, trended
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import spans

_FIRST_REAL_YEAR = 1900
"""The paper numbers its years from 1."""
AS_RUN = "As run"


class WhatIf(NamedTuple):
    table: pd.DataFrame
    """By choice: mean, change, score, actual_over_expected, and the setting that makes the choice."""
    interval: tuple[float, float]
    """Of the mean as run, from the parameters alone, with 90 % confidence."""

    @property
    def span(self) -> tuple[float, float]:
        return float(self.table["mean"].min()), float(self.table["mean"].max())

    @property
    def exceeds_parameters(self) -> bool:
        return self.span[1] - self.span[0] > self.interval[1] - self.interval[0]


def what_if(fit: Fit) -> WhatIf:
    """Each choice starts from all diagonals and no trend, and keeps the run's exclusions, selections and tail."""
    data = fit.triangles
    selection = replace(data.selection, last_diagonals=None)
    plain = replace(data, selection=selection, judgement=replace(data.judgement, trend=None), trend=0.0)
    choices = {AS_RUN: data, "All cells": plain}
    for count in diagonals_to_try(data):
        choices[f"Latest {count} diagonals"] = replace(plain, selection=replace(selection, last_diagonals=count))
    rate = estimate_trend(plain)
    if rate is not None:
        choices[f"Trend of {rate:+.1%} a year"] = replace(plain, judgement=replace(plain.judgement, trend="estimate"))
    year = most_influential_year(plain)
    if year is not None:
        choices[without_label(year)] = without_year(plain, year)
    rows = [
        (expected_next_year(choice), *_backtest(choice, plain), str(settings_for(choice, data)))
        for choice in choices.values()
    ]
    table = pd.DataFrame(rows, pd.Index(choices, name="choice"), ["mean", "score", "actual_over_expected", "setting"])
    table.insert(1, "change", ratio(table["mean"], fit.next_year_mean, 1.0) - 1)
    spread = Z_95 * float(ratio(np.sqrt(fit.estimation_covariance[0, 0]), abs(fit.next_year_mean)))
    return WhatIf(table, (fit.next_year_mean * max(1 - spread, 0), fit.next_year_mean * (1 + spread)))


def diagonals_to_try(data: Triangles) -> list[int]:
    diagonals = _diagonals(data)
    return [count for count in ((10, 5) if diagonals > 12 else (5, 3)) if count < diagonals]


def settings_for(choice: Triangles, run: Triangles) -> Advice:
    """What must be set in the run to make it this choice."""
    settings: dict[str, object] = {}
    if choice.selection.last_diagonals != run.selection.last_diagonals:
        settings["last_diagonals"] = choice.selection.last_diagonals or _diagonals(run)
    if choice.judgement.trend != run.judgement.trend:
        settings["trend"] = choice.judgement.trend or "none"
    if choice.selection.exclude_years != run.selection.exclude_years:
        settings["exclude_years"] = spans(choice.selection.exclude_years)
    return Advice.of(**settings)


def without_label(year: int) -> str:
    return f"Without {year}" if year > _FIRST_REAL_YEAR else f"Without year {year}"


def _diagonals(data: Triangles) -> int:
    return len(np.unique(data.calendar[data.observed]))


def developed(fit: Fit) -> pd.DataFrame:
    """Each accident year's latest and ultimate at next year's exposure, and the model's line through to next year."""
    data, ultimates = fit.triangles, fit.projection()["ultimate"].to_numpy()[:-1]
    scale = ratio(data.next_exposure, data.exposure, np.nan)
    columns = {
        "latest": [*data.latest * scale, np.nan],
        "ultimate": [*ultimates * scale, np.nan],
        "model": fit.next_year_mean * (1 + fit.trend) ** np.append(data.distance, 0),
        "next_year": [*[np.nan] * len(scale), fit.next_year_mean],
    }
    return pd.DataFrame(columns, pd.Index([*data.years, data.years[0] - int(data.distance[0])], name="year"))


def without_year(data: Triangles, year: int) -> Triangles:
    return replace(data, selection=replace(data.selection, exclude_years=(*data.selection.exclude_years, year)))


def most_influential_year(data: Triangles) -> int | None:
    used = np.array(data.years)[(data.usable & (data.exposure > 0)[:, None]).any(axis=1)].tolist()
    mean = expected_next_year(data)
    return (
        max(used, key=lambda year: abs(expected_next_year(without_year(data, year)) - mean)) if len(used) > 2 else None
    )


def _backtest(choice: Triangles, plain: Triangles) -> tuple[float, float]:
    """The Poisson log score of each next diagonal's total N, and those totals over what was expected."""
    pairs = []
    for year in tested_years(plain):
        then = trended(choice.as_at(year - 1), lenient=True)
        rates = with_selections(Rates.estimate(then), then)
        cells = plain.usable & (plain.calendar == year)
        pairs.append(
            (plain.new[cells].sum(), (plain.exposure * (1 + then.trend) ** plain.distance) @ cells @ rates.new_rates)
        )
    if not pairs:
        return np.nan, np.nan
    actual, expected = np.array(pairs).T
    floor = np.maximum(expected, 0.05)  # so that one claim against an estimate of none is costly, and not infinitely so
    score = (special.xlogy(actual, floor) - floor - special.gammaln(actual + 1)).sum()
    return np.nan if plain.amounts else float(score), float(ratio(actual.sum(), expected.sum(), np.nan))
