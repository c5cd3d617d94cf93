"""Each year's premium at the rates of the quoted year."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.series.series import Series
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.long_tail.on_level import RateChange, rate_levels


def on_level_factors(
    exposure: Series, years: Sequence[int], quoted_year: int, settings: Settings, prices: Floats | None = None
) -> Floats:
    """level(quoted year) / level(year). `prices` are the factors that the claims' index gives those years."""
    if settings.on_level not in (None, "none") and (exposure.rate_levels or exposure.rate_changes):
        raise InputError.at("On level", "the exposures have a column of rates as well", "Give one of the two")
    if settings.on_level == "index":
        if prices is None:
            raise InputError.at("On level", "there is no index", "Give one with a listing, or give the rate changes")
        return prices
    levels = _levels(exposure, [*years, quoted_year], settings)
    return levels[-1] / levels[:-1]


def _levels(exposure: Series, years: list[int], settings: Settings) -> Floats:
    """The rate level of each year, from rate changes or from a column of levels. With neither, all years are alike."""
    changes = _rate_changes(exposure, settings)
    if changes:
        if years[0] < FIRST_REAL_YEAR:
            raise InputError.at(
                "On level", "the accident years are not calendar years", "Write them in full, like 2021"
            )
        months_late = (settings.year_end or 12) % 12
        starts = np.array(years) + months_late / 12
        return rate_levels(changes, starts, earned=premium_basis(exposure, settings) == "earned")
    if not exposure.rate_levels or settings.on_level == "none":
        return np.ones(len(years))
    for year in years:
        if year not in exposure.rate_levels:
            raise exposure.grid.refusal(f"there is no rate level for {year}", "Enter it beside that year")
    return np.array([exposure.rate_levels[year] for year in years])


def premium_basis(exposure: Series, settings: Settings) -> str:
    return settings.premium_basis or ("written" if exposure.is_written else "earned")


def note_the_basis(exposure: Series, settings: Settings, log: Log) -> None:
    if _rate_changes(exposure, settings):
        evidence = "Its headings say so." if exposure.is_written else "Nothing says that it is written."
        reading = f"Rate changes reach it as {premium_basis(exposure, settings)} premium, from annual policies."
        log.decide("On-level premium", reading, AS_SET if settings.premium_basis else evidence, "premium_basis")


def _rate_changes(exposure: Series, settings: Settings) -> Sequence[RateChange]:
    """A column's changes are those of 1 January."""
    if settings.on_level is not None:
        return settings.on_level if isinstance(settings.on_level, tuple) else ()
    return [RateChange(dt.date(year, 1, 1), change) for year, change in exposure.rate_changes.items()]
