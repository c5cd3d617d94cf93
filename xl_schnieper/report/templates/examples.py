"""The example data that the package carries."""

import math
import random
from importlib import resources
from typing import Any

from xl_schnieper.errors import require_choice
from xl_schnieper.inputs.case import Case, read_case
from xl_schnieper.inputs.settings.declared import entries_of

ABOUT = {
    "poisson": "The first simulated example of N. Baradel, arXiv:2405.02871.",
    "negbin": "The second simulated example of N. Baradel, arXiv:2405.02871.",
    "amounts": "The casualty excess-of-loss example of R. Schnieper, ASTIN Bulletin 21(1), 1991.",
    "listing": "A simulated listing. No claim in it is real.",
    "pricing": "A programme of three layers, priced on a simulated listing. No claim in it is real.",
}
_LAYERS = [
    ["name", "priority", "limit", "aad", "reinstatements", "expenses", "risk"],
    ["First", "500k", "500k", "500k", "free", "10%", "10%"],
    ["Second", "1m", "1m", None, "3@100%", "10%", "15%"],
    ["Third", "2m", "3m", None, "1@100%", "10%", "20%"],
]


def example_case(name: str) -> Case:
    require_choice("Example", name, list(ABOUT))
    if name in ("listing", "pricing"):
        tables = _simulated_listing() | ({"layers": _LAYERS} if name == "pricing" else {})
        priorities = (500_000, 750_000, 1_000_000, 1_500_000)[: 1 if name == "pricing" else None]
        return read_case(tables, entries_of({"priority": priorities, "threshold": 250_000, "absent": "unchanged"}))
    with resources.as_file(resources.files("xl_schnieper.report.templates")) as package:
        sources = {table: package / "example_data" / name / f"{table}.csv" for table in ("new", "dropped", "exposure")}
        return read_case(sources, entries_of({"model": "amounts" if name == "amounts" else None}))


def _simulated_listing() -> dict[str, Any]:
    """Pareto claims, reported late and reserved with a shrinking error. Uses `random()` alone, which never changes."""
    uniform = random.Random(2405).random
    years = range(2014, 2026)
    exposure = {year: 1000 + 40 * (year - years[0]) for year in years}
    index = {year: round(100 * 1.03 ** (year - years[0]), 1) for year in years}
    claims: list[list[Any]] = [["Claim", "Accident year", "Valuation year", "Incurred"]]
    for year in years[:-1]:
        arrivals, number = -math.log(1 - uniform()), 0
        while arrivals < exposure[year] / 50:
            arrivals, number = arrivals - math.log(1 - uniform()), number + 1
            cost = 2000 * index[year] / (1 - uniform()) ** (1 / 1.6)
            reported, listed = year + int(-1.2 * math.log(1 - uniform())), False
            for age, valuation in enumerate(range(reported, min(reported + 6, years[-1]))):
                amount = round(cost * math.exp((uniform() - 0.5) * 1.4 * 0.6**age), -3)
                listed = listed or amount > 250_000
                if listed:
                    claims.append([f"L{year % 100}-{number:03}", year, valuation, amount])
    return {"claims": claims, "exposure": exposure, "index": index}
