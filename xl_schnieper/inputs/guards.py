"""Checks that the tables of a run fit one another, whatever their words."""

import numpy as np

from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import mapped, set_to
from xl_schnieper.inputs.layers.table import ALL_AMOUNTS
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.inputs.series import part_year
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import CONTENTS, MONTHS, Assignment, of_table
from xl_schnieper.inputs.tables.labels import FIRST_REAL_YEAR
from xl_schnieper.inputs.tables.titles import UNIT_NAMES
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import number

_FAR_ABOVE = 30
"""No treaty has a priority this many times smaller than nine claims in ten."""
_SMALL = 0.1
"""The quantile that stands for the small claims, so that a few early reserves do not."""
_EFFECT_OF_INDEXING_TWICE = 0.5
"""It is not measured, and only ranks that warning near the top."""
_PLAUSIBLE = 30
"""The factor by which a priority may lie from the median claim of a listing."""


def ask_about_a_low_priority(portfolio: Portfolio, is_at_the_layers: bool, log: Log) -> None:
    """Asks about units if the priority is far below the claims. Either side may have the wrong unit."""
    settings, amounts = portfolio.settings, portfolio.listing.histories.amount
    priority, amounts = settings.priority[0], amounts[amounts > 0]
    has_a_unit = settings.unit or any(one.use == "unit" for one in of_table(settings.mapping, "layers"))
    if has_a_unit or not len(amounts) or np.quantile(amounts, _SMALL) < _FAR_ABOVE * priority:
        return
    median = float(np.median(amounts))
    units = [unit for unit in UNIT_NAMES if unit > 1 and 1 / _PLAUSIBLE < priority * unit / median < _PLAUSIBLE]
    if is_at_the_layers:
        given = {unit: Assignment("layers", ALL_AMOUNTS, "unit", f"{unit:.0f}") for unit in (1.0, *units)}
        answers = [mapped(one, worded="layers in", unit=UNIT_NAMES[unit]) for unit, one in given.items()]
    else:
        answers = [set_to("unit", 1, "as they stand")]
        answers += [set_to("priority", f"{priority * one:.10g}", "priority in", unit=UNIT_NAMES[one]) for one in units]
    log.ask("priority far from the claims", *answers, priority=number(priority), median=number(round(median)))


def warn_of_indexing_twice(portfolio: Portfolio, log: Log) -> None:
    """Warns if claims that seem indexed were revalued again, unless the user has chosen the submission's index."""
    settings, title = portfolio.settings, portfolio.listing.indexed_by
    is_chosen = any("index" in one.use for one in of_table(settings.mapping, CONTENTS))
    if title and (portfolio.index or settings.inflation) and not is_chosen:
        text = (
            f"The claims may be indexed already ({title}), and they were revalued again. If they are, give no "
            "index and set Inflation to 0%."
        )
        log.warnings.append(Finding("indexed-twice", text, _EFFECT_OF_INDEXING_TWICE))


def ask_about_a_small_last_exposure(data: Triangles, settings: Settings, log: Log) -> None:
    """With claims valued before the year end, the cedant may have given the premium up to that day too."""
    is_settled = any(one.use == MONTHS for one in settings.mapping) or len(data.years) < 2
    is_a_part_year = data.last_months < 12 and data.years[-1] == data.valuation_year > FIRST_REAL_YEAR
    if (
        is_a_part_year
        and not is_settled
        and part_year.looks_partial(data.exposure[-1], data.exposure[-2], data.last_months)
    ):
        part_year.ask(data.valuation_year, 12, data.last_months, "It is far below that of the year before.", log)
