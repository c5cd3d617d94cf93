"""The cells that the user leaves out of estimation: checked against the data, and put in words."""

from dataclasses import replace

from xl_schnieper.errors import Fault, Faults, InputError
from xl_schnieper.model.triangles import Judgement, Selection, Triangles
from xl_schnieper.phrases import numbered, spans


def selecting(data: Triangles, selection: Selection, judgement: Judgement) -> Triangles:
    faults = Faults()
    for year in selection.exclude_years:
        if year not in data.years:
            cure = f"Name years among {spans(data.years)}"
            faults.append(Fault("Exclude years", f"{year} is not an accident year of the data", cure))
    for year, period in selection.exclude_cells:
        inside = year in data.years and 1 <= period <= data.periods
        if not (inside and data.observed[year - data.first_year, period - 1]):
            cure = "Write year:period, with periods counted from 1"
            faults.append(Fault("Exclude cells", f"{year}:{period} is not an observed cell", cure))
    faults.raise_any()
    chosen = replace(data, selection=selection, judgement=judgement)
    if not (chosen.usable & (data.exposure > 0)[:, None]).any():
        raise InputError.at("Exclusions", "no cell with exposure is left to estimate on", "Exclude less")
    return chosen


def cells_used(selection: Selection) -> str:
    parts = []
    if selection.last_diagonals:
        parts.append(f"the latest {selection.last_diagonals} diagonals")
    if selection.exclude_years:
        parts.append(f"without {numbered('accident year', selection.exclude_years)}")
    if selection.exclude_cells:
        parts.append("without cells " + ", ".join(f"{year}:{period}" for year, period in selection.exclude_cells))
    return "; ".join(parts) or "all observed cells"
