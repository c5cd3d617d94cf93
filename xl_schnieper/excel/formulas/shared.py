"""The arguments that several worksheet functions take, and the shape of what they return."""

from typing import Annotated

import pandas as pd

from xl_schnieper.analysis.count.fits import bases_of
from xl_schnieper.errors import InputError
from xl_schnieper.excel.formulas.arguments import Argument
from xl_schnieper.excel.formulas.registry import Table
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.settings.declared import RECOMMENDED, Settings
from xl_schnieper.model.triangles import Triangles

_CHOICES = "fitted", "bootstrap", "smoothed", RECOMMENDED, "quoted"
_MOST_DRAWS = 1_000_000
"""The most cells of simulations that a formula returns, which is about the rows of a sheet."""

New = Annotated[Argument, "The triangle N of new claims above the priority, with or without its labels."]
Dropped = Annotated[Argument, "The triangle D of claims that fell back below the priority."]
Exposure = Annotated[Argument, "The exposure of each accident year, then next year's."]
Which = Annotated[
    Argument,
    '"next" (default) for next year, an accident year for its ultimate, "total" or "reserve". A range of them gives a '
    "result for each, except in SCHNIEPER_DISTRIBUTION.",
]
Basis = Annotated[
    Argument,
    '"fitted" (default) takes the parameters as known. "bootstrap" and "smoothed" allow for their uncertainty. '
    '"recommended" adds trend and tail by credibility. "quoted" is the one that a run with these options gives.',
]
Model = Annotated[Argument, '"auto" (default) selects by AIC; or "poisson", "negbin", "amounts".']
Options = Annotated[
    Argument, 'Settings, as text like "seed=7; last_diagonals=5" or as two columns of names and values.'
]
Selections = Annotated[Argument, "Selected rates: the columns Period, lambda and delta, like sch_selections."]
Level = Annotated[Argument, "A probability such as 99.5%, or a range of them."]
Count = Annotated[Argument, "A number of claims (an amount, in the amounts model), or a range of them."]
Claims = Annotated[Argument, "The claims listing, long or wide, with its headings."]
Mapping = Annotated[
    Argument, 'How columns are read: sch_mapping_sheet, or text like "Annuities: add; Line: keep Motor".'
]
Index = Annotated[Argument, "Years and price levels, to revalue the claims to the quoted year."]


def basis_of(basis: Argument, settings: Settings) -> str:
    """The basis of a count. "quoted" is the paper's count, unless the recommended one was asked for."""
    chosen = basis.choice(*_CHOICES)
    if chosen != "quoted":
        return chosen
    return RECOMMENDED if settings.basis == RECOMMENDED else ["fitted", *bases_of(settings)][-1]


def price_basis_of(basis: Argument, case: Case) -> str:
    chosen = basis.choice(*_CHOICES)
    return case.assumptions.basis if chosen == "quoted" else chosen


def require_next_exposure(data: Triangles) -> None:
    """A report may assume it and say so. A cell has no room for the warning."""
    if data.next_exposure_assumed:
        raise InputError.at("exposure", "next year's is missing", 'Add its row, or give the option "next_exposure=..."')


def require_room(simulations: int, columns: int) -> None:
    if not 0 < simulations * columns <= _MOST_DRAWS:
        cure = f"Give the option simulations, from 1 to {_MOST_DRAWS // columns:,}, or use Export simulations"
        raise InputError.at("options", f"{simulations:,} simulations cannot be spilled", cure)


def spilled(table: pd.DataFrame) -> Table:
    table = table.reset_index()
    return [table.columns.tolist(), *table.to_numpy(dtype=object).tolist()]
