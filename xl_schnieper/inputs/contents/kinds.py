"""What one piece of a workbook could be, judged on its own."""

from enum import Enum, auto
from itertools import pairwise

import numpy as np

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.column import Column
from xl_schnieper.inputs.layers.table import NO_LAYERS, LayerTable
from xl_schnieper.inputs.lexicon import says, without
from xl_schnieper.inputs.listing.table.blocks import with_proposals
from xl_schnieper.inputs.listing.table.headings import Header, find_header
from xl_schnieper.inputs.listing.table.named_columns import Naming
from xl_schnieper.inputs.series import rates
from xl_schnieper.inputs.series.table import YearTable, is_headed_year
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR, words
from xl_schnieper.inputs.tables.regions import EXPOSURE

_LARGEST_INDEX = 2000
"""Premiums in thousands or millions can be as small, so a heading comes first."""
_MOST_ROWS_A_YEAR = 19
"""In a series: the year, its halves, its quarters and its months."""
_MOSTLY_RISING = 0.7
"""The share of years in which a price index rises. A ratio or a rate of exchange falls about as often as it rises."""


class Kind(Enum):
    LISTING = auto()
    EXPOSURE = auto()
    INDEX = auto()
    EXPOSURE_AND_INDEX = auto()
    LIKE_AN_EXPOSURE = auto()
    """It looks like an exposure by its values alone."""
    LIKE_AN_INDEX = auto()
    RATE_CHANGES = auto()
    TREATY_RESULTS = auto()
    OTHER_SERIES = auto()
    LAYERS = auto()
    BANDS = auto()
    """A profile of the policies by limit, which has the shape of a programme."""
    NOTE = auto()
    UNKNOWN = auto()


NAMED_BY_ITS_WORDS = (Kind.EXPOSURE, Kind.INDEX, Kind.EXPOSURE_AND_INDEX, Kind.LAYERS)


def header_of(grid: Grid, settings: Settings) -> Header:
    return find_header(grid, Naming.of(settings))


def is_a_listing(grid: Grid, header: Header, settings: Settings) -> bool:
    header = with_proposals(grid, header)
    if header.missing:
        return False
    if "claim" in header.keys and not header.guesses:
        return True
    # A triangle of premiums has the shape of a wide listing, and values alone may suit a table by year better.
    table = year_table(grid, settings)
    if table and not table.repeats_years:
        return False
    caption = words(" ".join([grid.sheet or "", *map(grid.text, grid.filled_rows[:3])]))
    return ("claim" in header.keys or header.is_wide) and not (header.guesses and says("series.index", caption))


def layer_table(grid: Grid, settings: Settings) -> LayerTable | None:
    try:
        return LayerTable.of(grid, settings)
    except InputError:
        return None


def programme_kind(grid: Grid, settings: Settings) -> Kind | None:
    """A table of layers with a fault is still one, so that the user hears of that fault."""
    try:
        table = LayerTable.of(grid, settings)
    except InputError as error:
        return None if error.faults[0].code == NO_LAYERS else Kind.LAYERS
    starts_at_nil = "priority" in table.places and (table.amounts(table.terms["priority"]) <= 1).any()
    has_tops = "top" in table.places
    return Kind.BANDS if (starts_at_nil and has_tops) or _is_called_a_profile(grid) else Kind.LAYERS


def other_kind(grid: Grid) -> Kind:
    return Kind.BANDS if _is_called_a_profile(grid) else Kind.UNKNOWN


def _is_called_a_profile(grid: Grid) -> bool:
    return says("slip.profile", " ".join([grid.sheet or "", *map(grid.text, grid.filled_rows[:2])]))


def year_table(grid: Grid, settings: Settings) -> YearTable | None:
    try:
        return YearTable.of(grid, "exposure", settings)
    except InputError:
        return None


def series_kind(grid: Grid, settings: Settings) -> Kind | None:
    """What words call it or, if they call it nothing, what its values are like."""
    table = year_table(grid, settings)
    if not table or not _is_a_run_of_years(table):
        return None
    kinds = {_kind_of(column, table) for column in table.figures}
    if kinds >= {Kind.EXPOSURE, Kind.INDEX}:
        return Kind.EXPOSURE_AND_INDEX
    by_precedence = Kind.EXPOSURE, Kind.INDEX, Kind.TREATY_RESULTS, Kind.LIKE_AN_EXPOSURE, Kind.RATE_CHANGES
    return next((kind for kind in (*by_precedence, Kind.LIKE_AN_INDEX) if kind in kinds), Kind.OTHER_SERIES)


def _is_a_run_of_years(table: YearTable) -> bool:
    years = sorted(set(table.years))
    follow = sum(later == earlier + 1 for earlier, later in pairwise(years))
    may_be_months = years[0] <= 12
    if len(table.years) <= 2:  # as for next year's estimate, on its own. Without a heading, it is a note.
        return years[0] > FIRST_REAL_YEAR and is_headed_year(table.cells[:, table.year_column])
    return not may_be_months and follow >= max(1, len(years) / 2) and len(table.years) <= _MOST_ROWS_A_YEAR * len(years)


def _kind_of(column: Column, table: YearTable) -> Kind:
    """By its own heading; or else by the titles and the sheet's name; or else by its values."""
    values, heading = column.values[~np.isnan(column.values)], words(column.title)
    is_small, is_constant = np.abs(values).max(initial=0.0) < _LARGEST_INDEX, len(set(values)) <= 1
    if is_small and rates.stated_use(column) == rates.CHANGES:
        return Kind.RATE_CHANGES
    if says(EXPOSURE, heading) and says("series.the treaty's own", heading) and not says("series.subject", heading):
        return Kind.TREATY_RESULTS
    for caption in (heading, words(" ".join(table.titles))):
        speaks_of_index = says("series.index", caption) and not says("series.tariff|series.premium", caption)
        is_inflation = says("series.index", caption) and says("series.inflation", without("series.tariff", caption))
        may_be_one = is_small or (caption is heading and not says(f"{EXPOSURE}|marks.indexed", heading))
        if (speaks_of_index or is_inflation) and may_be_one and not is_constant:
            return Kind.INDEX
        if says(EXPOSURE, caption) and not (is_small and says("series.index", caption)):
            return Kind.EXPOSURE
        if is_small and says("series.ratio", caption):
            return Kind.OTHER_SERIES
    if is_small and (np.isin(values, (1, 100)).any() or (values % 1).any()):
        in_order = column.values[np.argsort(table.years, kind="stable")]
        steps = np.diff(in_order[~np.isnan(in_order)])
        steps = -steps if np.isin(in_order[-1], (1, 100)) and in_order[0] > in_order[-1] else steps  # factors to today
        return Kind.LIKE_AN_INDEX if len(steps) and (steps > 0).mean() >= _MOSTLY_RISING else Kind.OTHER_SERIES
    return Kind.LIKE_AN_EXPOSURE
