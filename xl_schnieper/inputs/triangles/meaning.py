"""What a triangle's figures mean, where that is not what the model takes: running totals, signs, missing years."""

import calendar
import re

import numpy as np

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.diagonal import last_months
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import date_of, words
from xl_schnieper.inputs.tables.titles import as_at
from xl_schnieper.inputs.triangles.values import OPENING, PART_YEAR, UNSEEN
from xl_schnieper.model.arrays import Floats, Mask

_CHOICES = {(False, False): "no", (True, False): "new", (False, True): "dropped", (True, True): "both"}
_TITLE_ROWS = 40


def titles_of(grid: Grid) -> list[str]:
    rows = grid.filled_rows[:_TITLE_ROWS]
    return [cell for cell in grid.cells[rows].ravel() if isinstance(cell, str)]


def said_running(grids: list[Grid], settings: Settings) -> list[bool]:
    """Whether the setting, or else its title, says of N and of D that it holds running totals."""
    if settings.accumulated:
        return [settings.accumulated in (name, "both") for name in ("new", "dropped")]
    texts = [words(" ".join(titles_of(grid))) for grid in grids]
    return [bool(re.search(r"(?<!not )(?<!non )(?<!nicht )\b[ck]umul", text)) for text in texts]


def yearly_movements(new: Floats, dropped: Floats | None, said: list[bool], settings: Settings, log: Log) -> list[bool]:
    """Whether to take differences of N and of D. A title is believed unless some row falls."""
    tables = [new, *([] if dropped is None else [np.abs(dropped)])]
    steps = [np.diff(table)[~np.isnan(np.diff(table))] for table in tables]
    rising = [bool((step >= 0).all() and (step > 0).any()) for step in steps] + [False]
    taken = (
        said
        if settings.accumulated
        else [one and (other or settings.model == "amounts") for one, other in zip(said, rising, strict=False)]
    )
    choice = _CHOICES[taken[0], taken[1]]
    if any(taken):
        log.decide(
            "Running totals",
            f"Differences were taken of {choice}.",
            AS_SET if settings.accumulated else "The title says cumulative.",
            "accumulated",
        )
        if not settings.accumulated:
            cause = "The title says cumulative, so each year's own movements were worked out."
            log.doubt(cause, "accumulated", choice, **{choice: "as running totals", "no": "as movements"})
    suspect = [taken[0] or (rising[0] and len(steps[0]) >= 3 and np.nanmax(new[:, 0], initial=0) > 0), taken[1]]
    suspect[1] |= rising[1] and (suspect[0] or int((np.nan_to_num(tables[1][:, 2:]) > 0).sum()) >= 6)
    if not settings.accumulated and suspect != taken:
        other = _CHOICES[bool(suspect[0]), bool(suspect[1])]
        which = " and ".join(name for name, was, now in zip("ND", taken, suspect, strict=True) if now and not was)
        cause = f"No row of {which} ever falls, as in a cumulative triangle, but each year's own movements are wanted."
        log.doubt(cause, "accumulated", choice, **{choice: "as movements", other: "as running totals"})
    return taken


def drop_sign(dropped: Floats, settings: Settings, log: Log) -> int:
    """Counts cannot be negative. Amounts can, when claims grow, but seldom all of them."""
    negative = bool((dropped < 0).any() and not (dropped > 0).any())
    minus = settings.drop_sign == "minus" if settings.drop_sign else negative and settings.model != "amounts"
    if minus:
        log.decide(
            "Sign of D",
            "What falls back has a minus sign.",
            AS_SET if settings.drop_sign else "No D is positive.",
            "drop_sign",
        )
    elif negative and not settings.drop_sign:
        cause = "No D is positive, so decreases may have been entered with a minus sign."
        log.doubt(cause, "drop_sign", "plus", plus="as increases", minus="as decreases")
    return -1 if minus else 1


def netted(new: Floats, dropped: Floats) -> tuple[Floats, Floats]:
    """A claim that came and went within a year was never there at a year end."""
    at_risk = np.column_stack([np.zeros(len(new)), np.cumsum(new - dropped, axis=1)[:, :-1]])
    passing = np.where((dropped < 0) & (at_risk == 0), dropped, np.clip(dropped - at_risk, 0, np.maximum(new, 0)))
    return np.round(new - passing, 9), np.round(dropped - passing, 9) + 0.0


def missing_valuations(blank: Mask, observed: Mask) -> str | None:
    """The advice that is due when whole diagonals are blank at the start, and nowhere else."""
    diagonal = np.indices(blank.shape).sum(axis=0)
    first = int(min(diagonal[observed & ~blank], default=0))
    if not first or (blank & observed & (diagonal > first)).sum() > 0.2 * (observed & (diagonal > first)).sum():
        return None
    return (
        f"If those valuations are missing, write '{UNSEEN}' in these cells of N, and in the last of each row "
        f"'{OPENING} 3' for the claims then above the priority. If there were no claims, enter 0"
    )


def months_covered(grid: Grid, headings: list[int] | None, valuation_year: int, settings: Settings, log: Log) -> int:
    """Of the last diagonal of a yearly triangle, by its title."""
    titles = titles_of(grid)
    if noted := re.search(PART_YEAR.format(r"(\d+)"), " ".join(titles)):
        return last_months(int(noted[1]), True, "The triangle's corner says so.", settings, log)
    title, month = as_at(titles), 12
    is_regular = (headings and 1 < headings[0] < 24 and headings[0] != 12) or any(
        map(date_of, grid.cells[:_TITLE_ROWS, -1])
    )
    if title and title[1].year == valuation_year and not is_regular:
        day = title[1].day_first or title[1].month_first or 0
        month = day // 100 - (day % 100 == 1) or 12
    return last_months(month, False, f"The title dates it in {calendar.month_name[month]}.", settings, log)
