"""Bias, error and coverage of a layer's present value, against claims that are simulated payment by payment.

python benchmarks/long_tail.py
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from prices import summary
from threadpoolctl import threadpool_limits

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.findings import Advice
from xl_schnieper.inputs.case import read_case
from xl_schnieper.inputs.settings.declared import entries_of

sys.path.append(str(Path(__file__).parents[1]))
from tests.support.long_tail import DISCOUNT, FUTURE, PAST, SlowBook

LAYERS = {"1m xs 1m": (1, 1), "3m xs 2m": (2, 3), "5m xs 5m": (5, 5)}
CLAUSES = ("full", "franchise 10%", "severe 30%", "london full")
BOOKS = [SlowBook(count, annuities) for count in (10, 50) for annuities in (False, True)]
LISTINGS = {10: 100, 50: 40}
RATES = {"future_inflation": FUTURE, "reserve_inflation": PAST, "discount": DISCOUNT}


def present_values(book: SlowBook, seed: int) -> list[list[list[float]]]:
    """By clause and layer: the recommended price, and the ends of its range. Reinstatements are free."""
    tables = book.submission(np.random.default_rng([BOOKS.index(book), seed])) | {"layers": list(LAYERS)}
    case = read_case(tables, entries_of({"priority": 1e6, "simulations": 2000, "seed": seed, **RATES}))
    found = []
    for clause in CLAUSES:
        pricing = Bases(case.following(Advice.of(clause=clause))).pricing("recommended", case.layers)
        pairs = zip(case.layers, pricing.layer_prices, strict=True)
        found.append([[price.premium, *pricing.intervals[layer.label][1]] for layer, price in pairs])
    return found


def rows(book: SlowBook) -> str:
    results, lines = np.array([present_values(book, seed) for seed in range(LISTINGS[book.count])]), []
    for clause, own in zip(CLAUSES, np.moveaxis(results, 0, 2), strict=True):
        truths, judged = book.present_values(clause, LAYERS.values(), 200_000), "london" not in clause
        cells = (summary(one / (1e6 * truth), judged=judged) for one, truth in zip(own, truths, strict=True))
        lines.append(
            f"| {book.count} | {'annuities' if book.annuities else 'lump sums'} | {clause} | {' | '.join(cells)} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for text in pool.map(rows, BOOKS):
            print(text, flush=True)
