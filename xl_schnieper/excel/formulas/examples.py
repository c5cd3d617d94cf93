"""An example of each worksheet function, for the reference. Each works as typed in the workbook that it names."""

import re
from collections.abc import Iterator
from functools import cache

from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.excel.formulas.registry import FAILURE, PREFIX, Table, WorksheetFunction
from xl_schnieper.inputs import defined_names as names
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.report.templates.contents import case_sheets, named_grids
from xl_schnieper.report.templates.examples import example_case

_TRIANGLES, _LISTING = "sch_new, sch_dropped, sch_exposure", "sch_claims, sch_exposure"
_ARGUMENTS = {
    "MEAN": f'{_TRIANGLES}, "total"',
    "VARIANCE": f'{_TRIANGLES}, "next", "bootstrap", "poisson"',
    "PROBABILITY": f"{_TRIANGLES}, 25",
    "CDF": f'{_TRIANGLES}, 0, "reserve"',
    "QUANTILE": f'{_TRIANGLES}, 0.995, "total"',
    "TAILMEAN": f"{_TRIANGLES}, 0.995",
    "DRAWS": f'{_TRIANGLES}, "next", , "simulations=1000"',
    "LISTING": f'{_LISTING}, 500000, "new", sch_index',
    "PRIORITIES": f'{_LISTING}, "500k; 1m", sch_index, "model=poisson"',
    "PRICE": f'{_LISTING}, 500000, sch_layers, "prices", "fitted", sch_index, "discount=3%; payment_pattern=40%; 60%"',
    "LAYER": f'{_TRIANGLES}, 500000, "alpha=1.8", "3m xs 2m"',
    "SEVERITY": f'{_LISTING}, 500000, "families", sch_index',
    "CURVE": f'{_LISTING}, 500000, "1m; 2m; 5m", sch_index',
    "COLUMN": f'{PREFIX}RESERVES({_TRIANGLES}), "reserve", "total"',
}
"""The others take the triangles alone."""
_AN_ARGUMENT = re.compile(r'\s*("[^"]*"|\w+\(.*\)|[^,]*),')


def example(function: WorksheetFunction) -> str:
    return f"={function.name}({_ARGUMENTS.get(function.name.removeprefix(PREFIX), _TRIANGLES)})"


def workbook_of(function: WorksheetFunction) -> str:
    return "pricing" if "sch_claims" in example(function) else "negbin"


def results(function: WorksheetFunction) -> Iterator[tuple[str, Table]]:
    """The example's result under each kind that it can be asked for, or under the empty text if it has none."""
    parameters = [parameter.name for parameter in function.parameters]
    arguments = _arguments(example(function), workbook_of(function))
    arguments += [None] * (len(parameters) - len(arguments))
    if "kind" not in parameters:
        yield "", function(arguments)
        return
    at = parameters.index("kind")
    for kind in re.findall(r'"([a-z ]+)"', function.parameters[at].description):
        result = function([*arguments[:at], [[kind]], *arguments[at + 1 :]])
        if not str(result[0][0]).startswith(FAILURE):  # one that needs a listing, or other settings
            yield kind, result


def _arguments(formula: str, workbook: str) -> list[Table | None]:
    def rows(text: str) -> Table | None:
        if text.startswith(PREFIX):
            return FUNCTIONS[text.partition("(")[0]](_arguments(text, workbook))
        if text.startswith(names.PREFIX):
            return _grids(workbook)[text.removeprefix(names.PREFIX)].cells.tolist()
        return [[text.strip('"') if text.startswith('"') else float(text)]] if text else None

    return list(map(rows, _AN_ARGUMENT.findall(formula.partition("(")[2].removesuffix(")") + ",")))


@cache
def _grids(workbook: str) -> dict[str, Grid]:
    return named_grids(case_sheets(example_case(workbook)))
