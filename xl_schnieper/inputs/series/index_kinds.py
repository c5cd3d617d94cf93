"""What the figures of an index are: price levels, yearly rates, factors, or levels that were rebased."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.series.series import Series
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.model.arrays import Floats

_WILDEST_STEP = 0.25
"""The largest plausible yearly change in the log of a price level. Yearly rates often differ by more."""
_FALL_ON_REBASING = 0.08
"""No index that claims follow has fallen so far in a year."""
IN_POINTS = 50
"""From here, figures are on a base of 100. Below, they are on a base of 1, or are rates."""
_LEVELS_NEAR_ONE = 0.7, 1.5
"""The median of an index on a base of 1."""
_YEAR_ON_YEAR = 0.97, 1.2
"""What prices can be against those of the year before."""
_LEAST_INFLATION = 1.005
"""The least typical value of year-on-year ratios. Flat levels at 100 stay below it."""
_LARGEST_SHARE = 0.25
"""A typical rate above it is written in per cent."""
MOSTLY, _NEARLY_ALWAYS = 0.6, 0.8
"""Shares of the years."""


class Verdict(NamedTuple):
    kind: str
    why: str
    certain: bool = False


def kind_of_index(series: Series, heading: str) -> Verdict:
    """The verdict of the first rule that applies."""
    values = np.array([value for _, value in sorted(series.values.items()) if not np.isnan(value)])
    rules: tuple[Callable[[Floats, str], Verdict | None], ...] = (_rebased, _rates, _year_on_year, _falling)
    verdicts = (rule(values, f"{words(heading)} {'rate' if '%' in heading else ''}") for rule in rules)
    usual = Verdict("levels", "It moves as a price level does.", certain=True)
    return next(filter(None, verdicts), usual) if len(values) > 2 else usual


def jumps_about(values: Floats) -> bool:
    """Whether it is too erratic for a price level. One large step is allowed, and one more in ten years."""
    if (values <= 0).any():
        return True
    wild_steps = (np.abs(np.diff(np.log(values))) > _WILDEST_STEP).sum()
    return bool(wild_steps > 1 + len(values) / 10)


def _rebased(values: Floats, heading: str) -> Verdict | None:
    if values.min() < IN_POINTS:
        return None
    steps = np.diff(values) / values[:-1]
    falls = steps < -_FALL_ON_REBASING
    if falls.any() and (steps > 0).sum() > falls.sum():
        return Verdict("rebased", "It falls sharply between years of growth, as when its base is changed.")
    return None


def _rates(values: Floats, heading: str) -> Verdict | None:
    """Small figures that are headed as rates, or that go up and down as no price level does."""
    if np.abs(values).max() >= IN_POINTS or _are_levels_near_one(values) or _falls_steadily_to_one(values):
        return None
    is_headed = says("series.inflation", heading) and not says("series.level of prices", heading)
    if is_headed or _move_like_rates(values):
        return Verdict("rates", "Its figures are small, and do not rise as prices do.", certain=is_headed)
    return None


def _are_levels_near_one(values: Floats) -> bool:
    least, most = _LEVELS_NEAR_ONE
    return least < float(np.median(values)) < most and not jumps_about(values)


def _move_like_rates(values: Floats) -> bool:
    """They stay constant, reach zero, jump or fall. Factors to a later year fall too, but gently and every year."""
    steps = np.diff(values) / np.maximum(np.abs(values[:-1]), 1e-9)
    if ((steps < 0) & (steps > -_WILDEST_STEP / 2)).all():
        return False
    jumps, falls = (np.abs(steps) > _WILDEST_STEP).any(), (steps < -_FALL_ON_REBASING / 2).any()
    return bool(not steps.any() or (values <= 0).any() or jumps or falls)


def _year_on_year(values: Floats, heading: str) -> Verdict | None:
    """Recognises year-on-year ratios: figures that stay around 103 or 1.03 without a rising trend."""
    ratios = values / (100 if values.max() >= IN_POINTS else 1)
    least, most = _YEAR_ON_YEAR
    is_based_on_the_last_year = ratios[-1] == 1
    if (
        ratios.min() <= least
        or ratios.max() >= most
        or np.median(ratios) <= _LEAST_INFLATION
        or is_based_on_the_last_year
    ):
        return None
    often_fails_to_rise = (np.diff(ratios) <= 0).sum() >= len(ratios) / 4
    growth_as_levels, growth_as_ratios = np.log(ratios[-1] / ratios[0]), np.log(ratios[1:]).sum()
    if often_fails_to_rise and growth_as_levels < growth_as_ratios / 3:
        return Verdict("rates", f"It stays around {np.median(values):g}, with no rising trend.")
    return None


def _falling(values: Floats, heading: str) -> Verdict | None:
    if (values <= 0).any() or values[-1] >= values[0] or (np.diff(values) < 0).mean() < MOSTLY:
        return None
    certain = _falls_steadily_to_one(values) and says("series.factor", heading)
    return Verdict("factors", "It falls from year to year, as factors to a later year do.", certain)


def _falls_steadily_to_one(values: Floats) -> bool:
    return values[-1] in (1, 100) and (np.diff(values) <= 0).mean() > _NEARLY_ALWAYS


def as_levels(series: Series, kind: str, changes: dict[int, float], faults: Faults) -> Series:
    """`changes` are yearly rates from another column, which link a rebased index exactly."""
    years = sorted(series.values)
    values = np.array([series.values[year] for year in years])
    if kind == "rates":
        for year in sorted(set(range(years[0], years[-1])) - set(years)):
            series.require(year, year, faults)
        values = np.cumprod(1 + as_shares(values))
    for year in (year for year, value in zip(years, values, strict=True) if value <= 0):
        faults.append(series.fault(year, f"the index is {series.values[year]:g}", "Enter a positive number"))
    values = np.where(values <= 0, np.nan, values)
    if kind == "factors":
        values = 1 / values
    if kind == "rebased" and len(values) > 1:
        values = _linked(years, values, changes)
    return replace(series, values=dict(zip(years, values.tolist(), strict=True)))


def _linked(years: list[int], levels: Floats, changes: dict[int, float]) -> Floats:
    """Across a change of base, prices move by that year's own rate if it is known, and else by the mean."""
    steps = levels[1:] / levels[:-1] - 1
    breaks = steps < -_FALL_ON_REBASING
    usual = float(np.mean(steps[~breaks])) if (~breaks).any() else 0.0
    links = np.where(breaks, [changes.get(year, usual) for year in years[1:]], steps)
    return levels[0] * np.cumprod(np.append(1.0, 1 + links))


def as_shares(rates: Floats) -> Floats:
    """3 % may be written 103, 3, 1.03 or 0.03."""
    typical = np.nanmedian(np.abs(rates))
    if typical > IN_POINTS:
        return rates / 100 - 1
    if np.nanmax(np.abs(rates - 1.05)) < 0.16:  # all from 0.89 to 1.21
        return rates - 1
    return rates / 100 if typical > _LARGEST_SHARE else rates
