"""Bias, error and coverage of a first run's expected loss, on listings whose claims are simulated one by one.

python benchmarks/prices.py mixed | hard | ground [LISTINGS]
"""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from hard_listings import KINDS, Kind
from mixed_books import DRIFTS, SIZES_FROM_THE_GROUND, TAILS, GroundUpBook, MixedBook
from threadpoolctl import threadpool_limits

import xl_schnieper as xs
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.inputs.case import Case, read_case
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.pricing.layer import Layer

LOW, TOP = Layer(1.0, 1.0), Layer(4.0, 6.0)
FIRST_YEAR, SEED = 2001, 2
"""The method was settled on the listings of seed 1."""
BASES = "recommended", "bootstrap"
MOST_OFF = 10
"""The factor at which a log error is capped, and under which a price counts as near zero."""


def case_of(
    listing: Histories, layers: Sequence[Layer], exposure: Floats, limits: Floats | None = None, **settings: object
) -> Case:
    """Read as a cedant's file would be."""
    years = np.array([listing.accident_year, listing.valuation_year]) + FIRST_YEAR - 1
    columns = {
        "Claim": listing.claim,
        "Accident year": years[0],
        "Valuation year": years[1],
        "Incurred": listing.amount,
    }
    if limits is not None:
        columns["Policy limit"] = limits[listing.claim]
    rows = [list(columns), *np.array(list(columns.values()), dtype=object).T.tolist()]
    facts = {"first_valuation": FIRST_YEAR, "valuation_year": FIRST_YEAR + len(exposure) - 2, "absent": "unchanged"}
    settings = {"priority": 1, "inflation": 0, "movements": "no", "simulations": 2000, **facts, **settings}
    tables = {"claims": rows, "exposure": dict(enumerate(exposure.tolist(), FIRST_YEAR))}
    return replace(read_case(tables, entries_of(settings)), layers=tuple(layers))


def figures(pricing: Pricing) -> Floats:
    """A row for each layer: its expected loss, and the ends of its range."""
    pairs = zip(pricing.layers, pricing.layer_prices, strict=True)
    return np.array([[price.law.mean(), *pricing.intervals[layer.label][0]] for layer, price in pairs])


def burning_cost(case: Case, layer: Layer) -> float:
    """As in an actuary's own spreadsheet: the layer's losses to date, over the exposure that is used up (Cape Cod).

    The pattern is the chain ladder of the losses above the priority, since a high layer has too few of its own.
    """
    assert case.portfolio
    claims, data = case.portfolio.revalued, case.triangles
    is_first = np.diff(claims.claim, prepend=-1) != 0

    def triangle(of: Layer) -> Floats:
        parts, changes = of.parts(claims.amount), np.zeros((len(data.years), data.periods))
        cells = claims.accident_year - data.first_year, claims.valuation_year - claims.accident_year
        np.add.at(changes, cells, parts - np.where(is_first, 0, np.roll(parts, 1)))
        return changes.cumsum(axis=1)

    working, seen = triangle(Layer(case.settings.priority[0], layer.top - case.settings.priority[0])), ~data.future
    before, after = ((cells * seen[:, 1:]).sum(axis=0) for cells in (working[:, :-1], working[:, 1:]))
    steps = np.divide(before, after, out=np.ones_like(before), where=(before > 1e-9) & (after > 1e-9))
    developed = np.append(np.cumprod(steps[::-1])[::-1], 1.0)[data.latest_period]
    return float(data.next_exposure * triangle(layer)[:, -1].sum() / (data.exposure @ developed))


def signed(percentage: float) -> str:
    return f"{percentage:+.0f}" if round(percentage) else "0"


def summary(shares: Floats, *, in_logs: bool = False, judged: bool = True) -> str:
    """Bias, root mean square error and coverage, of figures over the truth. A coverage outside its aim is bold."""
    price, low, high = np.transpose(shares)
    errors = np.log(np.clip(price, 1 / MOST_OFF, MOST_OFF)) if in_logs else price - 1
    bias, inside = round(100 * (price.mean() - 1)), round(100 * np.mean((low < 1) & (high > 1)))
    coverage = f"**{inside}**" if judged and abs(inside - 90) > 5 else inside
    cell = f"{signed(bias)} / {100 * np.sqrt(np.mean(errors**2)):.0f}"
    return cell if np.isnan(low).all() else f"{cell} / {coverage}"


def priced(make: Callable[[], Case], truths: Sequence[float], bases: Sequence[str]) -> Floats | None:
    """By basis and layer, and last the burning cost, which has no range. None if there are too few claims."""
    try:
        case = make()
        shared = Bases(case)
        found = [figures(shared.pricing(basis, case.layers)) for basis in bases]
        found.append(np.array([[burning_cost(case, layer), np.nan, np.nan] for layer in case.layers]))
        return np.array(found) / np.array(truths)[:, None]
    except xs.InputError:
        return None


def one_of_the_mix(number: int) -> tuple[MixedBook, Floats | None]:
    generator = np.random.default_rng([SEED, number])
    book = MixedBook.drawn(generator)
    make = partial(case_of, book.draw(generator), (LOW, TOP), np.ones(book.years + 1), seed=number)
    return book, priced(make, [book.truth(layer.priority, layer.limit) for layer in (LOW, TOP)], BASES)


def mixed(pool: Executor, listings: int = 1200) -> None:
    found = [pair for pair in pool.map(one_of_the_mix, range(listings), chunksize=8) if pair[1] is not None]
    books, shares = pd.DataFrame([book for book, _ in found]), np.array([shares for _, shares in found])
    groups = {"all": np.ones(len(books), dtype=bool), "all but light tails": books["tail"] != "light"}
    groups |= {f"{claims} claims a year": books["claims"] == claims for claims in (3, 10, 30)}
    groups |= {f"drift: {drift}": books["drift"] == drift for drift in dict.fromkeys(DRIFTS)}
    groups |= {f"tail: {tail}": books["tail"] == tail for tail in TAILS}
    groups["very slow development"] = books["reported"] == books["reported"].min()
    for name, rows in groups.items():
        cells = [name, str(rows.sum())]
        for rank, own in enumerate(np.moveaxis(shares[rows], 0, 2)):
            cells += [summary(layer, in_logs=True, judged=not rank) for layer in own]
            cells.append(f"{100 * np.mean(own[1, :, 0] < 1 / MOST_OFF):.1f}")
        print(f"| {' | '.join(cells)} |", flush=True)


def hard_row(case: tuple[Kind, int], listings: int) -> str:
    (kind, count), found = case, []
    generator = np.random.default_rng([KINDS.index(kind), count])
    for seed in range(listings):
        listing, limits = kind.draw(generator, count)
        make = partial(case_of, listing, [kind.layer], kind.exposure(count), limits, seed=seed, **kind.settings)
        found.append(priced(make, [kind.truth(count)], BASES[:1]))
    ours, burning = np.moveaxis(np.array([one[:, 0] for one in found if one is not None]), 1, 0)
    return f"| {kind.name} | {kind.layer.span} | {count} | {summary(ours)} | {summary(burning)} |"


def hard(pool: Executor, listings: int = 150) -> None:
    for line in pool.map(partial(hard_row, listings=listings), product(KINDS, (3, 10))):
        print(line, flush=True)


def ground_row(law: str, listings: int) -> str:
    book, generator = GroundUpBook(law), np.random.default_rng([SEED, len(law)])
    truths, exposure = [book.truth(layer.priority, layer.limit) for layer in (LOW, TOP)], np.ones(book.years + 1)
    makers = (partial(case_of, book.draw(generator), (LOW, TOP), exposure, seed=seed) for seed in range(listings))
    shares = np.array([priced(make, truths, BASES[:1]) for make in makers])
    cells = (summary(layer, in_logs=True) for method in np.moveaxis(shares, 0, 2) for layer in method)
    return f"| {law} | {' | '.join(cells)} |"


def ground(pool: Executor, listings: int = 100) -> None:
    for line in pool.map(partial(ground_row, listings=listings), SIZES_FROM_THE_GROUND):
        print(line, flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        {"mixed": mixed, "hard": hard, "ground": ground}[sys.argv[1]](pool, *map(int, sys.argv[2:]))
