"""What a triangle's figures mean, where that is not what the model takes: running totals, signs, missing years."""

import calendar
import re

import numpy as np

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.diagonal import last_months
from xl_schnieper.inputs.account.questions import choices
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import date_of
from xl_schnieper.inputs.tables.meanings import is_affirmed
from xl_schnieper.inputs.tables.titles import as_at
from xl_schnieper.inputs.triangles.header import TITLE_ROWS
from xl_schnieper.inputs.triangles.values import OPENING, PART_YEAR, UNSEEN
from xl_schnieper.model.arrays import Floats, Mask

_CHOICES = {(False, False): "no", (True, False): "new", (False, True): "dropped", (True, True): "both"}
"""The Accumulated setting, by whether N and D hold running totals."""
_STEPS_TO_SUSPECT_N = 3
"""With fewer steps from period to period, a row of N rises by chance."""
_CELLS_TO_SUSPECT_D = 6
"""D starts at zero, so its rows often rise. It takes this many late cells, none below the one before."""
_MOST_OTHER_BLANKS = 0.2
"""Where more of the later cells are blank too, the cedant writes zeros as blanks."""


def titles_of(grid: Grid) -> list[str]:
    rows = grid.filled_rows[:TITLE_ROWS]
    return [cell for cell in grid.cells[rows].ravel() if isinstance(cell, str)]


def said_running(grids: list[Grid], settings: Settings) -> list[bool]:
    """Whether the setting, or else its title, says of N and of D that it holds running totals."""
    if settings.accumulated:
        return [settings.accumulated in (name, "both") for name in ("new", "dropped")]
    return [is_affirmed("triangles.running totals", " ".join(titles_of(grid))) for grid in grids]


def yearly_movements(new: Floats, dropped: Floats | None, said: list[bool], settings: Settings, log: Log) -> list[bool]:
    """Whether to take differences of N and of D. For counts, the title decides unless some row decreases."""
    if settings.accumulated:
        _note_differences(said, AS_SET, log)
        return said
    drops = None if dropped is None else np.abs(dropped)
    may_fall = settings.model == "amounts"
    taken = [said[0] and (may_fall or _never_falls(new)), said[1] and (may_fall or _never_falls(drops))]
    choice = _CHOICES[taken[0], taken[1]]
    _note_differences(taken, "The title says cumulative.", log)
    if any(taken):
        log.ask("titled cumulative", *choices("accumulated", choice, "no"))
    _doubt_untitled_totals(new, drops, taken, log)
    return taken


def _note_differences(taken: list[bool], evidence: str, log: Log) -> None:
    if any(taken):
        log.decide(
            "Running totals", f"Differences were taken of {_CHOICES[taken[0], taken[1]]}.", evidence, "accumulated"
        )


def _doubt_untitled_totals(new: Floats, drops: Floats | None, taken: list[bool], log: Log) -> None:
    """Raises a doubt where a triangle looks cumulative, although no title says so."""
    suspect_new = taken[0] or _new_looks_cumulative(new)
    suspect_drops = taken[1] or _drops_look_cumulative(drops, so_does_new=suspect_new)
    suspect = [suspect_new, suspect_drops]
    if suspect == taken:
        return
    choice, other = _CHOICES[taken[0], taken[1]], _CHOICES[suspect_new, suspect_drops]
    which = " and ".join(name for name, was, now in zip("ND", taken, suspect, strict=True) if now and not was)
    log.ask("looks cumulative", *choices("accumulated", choice, other), which=which)


def _new_looks_cumulative(new: Floats) -> bool:
    return _never_falls(new) and len(_steps(new)) >= _STEPS_TO_SUSPECT_N and bool((new[:, 0] > 0).any())


def _drops_look_cumulative(drops: Floats | None, so_does_new: bool) -> bool:
    if drops is None or not _never_falls(drops):
        return False
    return so_does_new or int((drops[:, 2:] > 0).sum()) >= _CELLS_TO_SUSPECT_D


def _never_falls(table: Floats | None) -> bool:
    """Whether no row ever falls, and some row rises."""
    if table is None:
        return False
    steps = _steps(table)
    return bool((steps >= 0).all() and (steps > 0).any())


def _steps(table: Floats) -> Floats:
    steps = np.diff(table)
    return steps[~np.isnan(steps)]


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
        log.ask("sign of D", *choices("drop_sign", "plus", "minus"))
    return -1 if minus else 1


def netted(new: Floats, dropped: Floats, opening: Floats) -> tuple[Floats, Floats]:
    """A claim that came and went within a year was never there at a year end."""
    at_risk = opening[:, None] + np.column_stack([np.zeros(len(new)), np.nancumsum(new - dropped, axis=1)[:, :-1]])
    passing = np.where((dropped < 0) & (at_risk == 0), dropped, np.clip(dropped - at_risk, 0, np.maximum(new, 0)))
    return np.round(new - passing, 9), np.round(dropped - passing, 9) + 0.0


def missing_valuations(blank: Mask, observed: Mask) -> str | None:
    """The advice that is due when whole diagonals are blank at the start, and nowhere else."""
    diagonal = np.indices(blank.shape).sum(axis=0)
    first = int(min(diagonal[observed & ~blank], default=0))
    later = observed & (diagonal > first)
    if not first or (blank & later).sum() > _MOST_OTHER_BLANKS * later.sum():
        return None
    return (
        f"If those valuations are missing, write '{UNSEEN}' in these cells of N, and in the last of each row "
        f"'{OPENING} 3' for the claims then above the priority. If there were no claims, enter 0"
    )


def months_covered(grid: Grid, headings: list[int] | None, valuation_year: int, settings: Settings, log: Log) -> int:
    """The months that the last diagonal of a yearly triangle covers, according to its title."""
    titles = titles_of(grid)
    noted = re.search(PART_YEAR.format(r"(\d+)"), " ".join(titles))
    if noted:
        return last_months(int(noted[1]), True, "The triangle's corner says so.", settings, log)
    title, month = as_at(titles), 12
    if title and title[1].year == valuation_year and not _is_valued_mid_year_throughout(grid, headings):
        month = title[1].last_whole_month
    return last_months(month, False, f"The title dates it in {calendar.month_name[month]}.", settings, log)


def _is_valued_mid_year_throughout(grid: Grid, headings: list[int] | None) -> bool:
    """Whether all valuations are within the year, as under the headings 9, 21, 33.

    The last diagonal is then a whole year.
    """
    if headings and 1 < headings[0] < 24 and headings[0] != 12:
        return True
    return any(map(date_of, grid.cells[:TITLE_ROWS, -1]))
