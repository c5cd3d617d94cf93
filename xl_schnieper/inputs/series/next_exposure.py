"""Next year's exposure: as it is set, from the table of exposures, from the slip, or else assumed."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import set_to
from xl_schnieper.inputs.tables.titles import UNIT_NAMES
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import number

ASSUMED = "next-exposure-assumed"
_ASSUMED_EXPOSURE_EFFECT = 0.1
"""A book seldom changes by more in a year. It ranks the warning."""
_MOST_CHANGE = 2.5
"""A figure that is further than this factor from the latest exposure is something else."""
_ROUNDING = 0.005


class Income(NamedTuple):
    """A figure of the slip that may be next year's subject premium."""

    amount: float
    year: int
    """0 if the slip does not say."""
    is_sure: bool
    place: str


def next_exposure_of(
    given: float | None, listed: float | None, latest: float, year: int
) -> tuple[float, list[Finding]]:
    """Also the warning that is due if it had to be assumed."""
    for exposure in (given, listed):
        if exposure is not None:
            return exposure, []
    text = f"No exposure was given for {year}, so the latest year's ({number(latest)}) is used. Set Next exposure."
    return latest, [Finding(ASSUMED, text, _ASSUMED_EXPOSURE_EFFECT)]


def from_the_slip(incomes: Iterable[Income], data: Triangles, log: Log) -> float | None:
    """It is used where the exposures lack next year. One that disagrees with them is put to the user."""
    found: dict[float, Income] = {}
    known = [] if data.next_exposure_assumed else [data.next_exposure]
    for income in sorted(incomes, key=lambda income: not income.is_sure):
        stated = income.amount / data.exposure_unit
        units = (*UNIT_NAMES, 1e-3, 1e-6) if income.is_sure else (1,)
        value = next((stated * unit for unit in units if _is_near(stated * unit, data.exposure[-1])), None)
        is_for_next_year = income.year == data.priced_year or (not income.year and value not in data.exposure.tolist())
        if (
            value
            and is_for_next_year
            and not any(math.isclose(value, one, rel_tol=_ROUNDING) for one in (*known, *found))
        ):
            found[value] = income._replace(is_sure=income.is_sure and value == stated)
    if not found:
        return None
    (first, income), *others = found.items()
    values = [*found, data.next_exposure] if data.next_exposure_assumed else [data.next_exposure, *found]
    if others or not (income.is_sure and data.next_exposure_assumed):
        answers = (set_to("next_exposure", f"{value:.12g}", "next exposure", figure=number(value)) for value in values)
        log.ask("income on the slip", *answers, place=income.place, figure=number(first))
    if not data.next_exposure_assumed:
        return None
    log.decide("Next exposure", f"{number(first)}.", f"It stands in {income.place}.", "next_exposure")
    return first


def _is_near(value: float, latest: float) -> bool:
    return latest / _MOST_CHANGE < value < latest * _MOST_CHANGE
