"""A premium that covers only the months so far. The model wants that of the whole year."""

import math
from dataclasses import replace
from itertools import compress

from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.series.table import YearTable
from xl_schnieper.inputs.settings.mapping import MONTHS, Assignment, of_table
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.titles import months_in
from xl_schnieper.model.arrays import Floats

TOPIC = "premium for a part year"


def without_part_years(table: YearTable) -> YearTable:
    """Where a year has a row for its first months and one for all twelve, the second is used."""
    whole = [not _months_of(table, rank) for rank in range(len(table.rows))]
    kept = [
        is_whole or year not in compress(table.years, whole) for year, is_whole in zip(table.years, whole, strict=True)
    ]
    return replace(table, rows=list(compress(table.rows, kept)), years=list(compress(table.years, kept)))


def for_whole_years(table: YearTable, values: Floats, log: Log) -> Floats:
    """Words that name some months count if the figure, scaled to twelve, is nearer to that of the year before."""
    given = {one.column: int(one.detail) for one in of_table(table.settings.mapping, "exposure") if one.use == MONTHS}
    by_year, scaled = dict(zip(table.years, values.tolist(), strict=True)), values.copy()
    for rank, year in enumerate(table.years):
        months, evidence = given.get(str(year)), AS_SET
        if not months:
            months, evidence = _months_of(table, rank), "The words beside it say so, and it is smaller."
            if not months or not looks_partial(values[rank], by_year.get(year - 1, math.nan), months):
                continue
            ask(year, months, months, evidence, log)
        log.decide("Exposure", f"That of {year} covers {months} months, and counts for twelve.", evidence, "mapping")
        scaled[rank] *= 12 / months
    return scaled


def looks_partial(exposure: float, of_the_year_before: float, months: int) -> bool:
    return bool(exposure < of_the_year_before * math.sqrt(months / 12))


def ask(year: int, taken: int, months: int, evidence: str, log: Log) -> None:
    readings = (Assignment("exposure", str(year), MONTHS, str(one)) for one in (taken, months, 12))
    log.ask(TOPIC, *(mapped(one, worded="for months") for one in readings), year=year, months=months, evidence=evidence)


def _months_of(table: YearTable, rank: int) -> int | None:
    """By its label or a remark in its row, or else by a footnote that names the year or has the label's star."""
    label, remarks = (
        text_of(table.labels.cells[rank]),
        [one.cells[rank] for one in table.columns if not one.has_figures],
    )
    below = (" ".join(map(text_of, cells)).strip() for cells in table.cells[table.rows[-1] + 1 :])
    footnotes = [text for text in below if str(table.years[rank]) in text or ("*" in label and text.startswith("*"))]
    return next(filter(None, map(months_in, [label, *map(text_of, remarks), *footnotes])), None)
