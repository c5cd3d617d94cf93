"""Bias, error and coverage of a layer's expected loss, on listings whose claims are simulated one by one.

python benchmarks/severity.py [plain | hard]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from hard_listings import KINDS, Kind
from portfolios import Book
from threadpoolctl import threadpool_limits

import xl_schnieper as xs
from xl_schnieper.analysis.frequency import Frequency
from xl_schnieper.analysis.pricing import Pricing
from xl_schnieper.analysis.quote import Quote, advice_of
from xl_schnieper.analysis.severity import sizes_of
from xl_schnieper.analysis.warnings import fit_warnings
from xl_schnieper.inputs.case import Case, read_case
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.claims.crossings import Histories
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.pricing.experience import burning_cost
from xl_schnieper.model.pricing.fitting import choose
from xl_schnieper.model.pricing.terms import PROGRAMME, Layer

RESERVES = {"right": 0.0, "low": -0.3, "high": 0.3}
PLAIN = list(product((3, 10, 50), (True, False), RESERVES))
HARD = list(product(KINDS, (3, 10)))
LAYER, LISTINGS, HARD_LISTINGS, RESAMPLES = Layer(2.0, 3.0), 300, 150, 100
FIRST_YEAR = 2001


def case_of(
    listing: Histories, layer: Layer, exposure: Floats, limits: Floats | None = None, **settings: object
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
    return replace(read_case(tables, entries_of(settings)), layers=(layer,))


def quote_of(case: Case) -> Quote:
    """As a run makes it, without the laws of past years."""
    fit = xs.fit_counts(case.triangles)
    pricing = Pricing(Frequency(fit, case.settings), sizes_of(case, fit), case.layers, [case.settings.uncertainty])
    return Quote(case, pricing, lambda: fit_warnings(case, fit, xs.diagnose(fit)))


def figures(quote: Quote) -> list[float]:
    """The expected loss: fitted, with uncertainty, and the ends of its range."""
    pricing = quote.pricing
    quoted = pricing.table().loc[PROGRAMME, ["expected_loss", "expected_low", "expected_high"]]
    return [pricing.layer_prices("fitted")[0].law.mean(), *quoted]


def on_latest_amounts(quote: Quote) -> list[float]:
    """As if each claim had stood at its latest amount from the start."""
    evidence, fit = quote.pricing.sizes.evidence, quote.pricing.frequency.paper
    claims, data = evidence.claims, evidence.claims.data
    first_only = replace(data, new=np.where(np.arange(data.periods), np.nan, data.new))
    claims = replace(claims, data=first_only, amounts=np.repeat(claims.latest[:, None], data.periods, axis=1))
    ladder = replace(evidence.ladder, development=replace(evidence.ladder.development, claims=claims))
    costs = choose(replace(evidence, ladder=ladder, quick=True).curve).mixed.cost(LAYER.priority, LAYER.limit)
    others = fit.next_year_replicates("bootstrap", len(costs) - 1, 1)[0] * costs[1:]
    return [fit.next_year_mean * costs[0], others.mean(), *np.quantile(others, [0.05, 0.95])]


def by_burning_cost(claims: Positions, generator: np.random.Generator) -> list[float]:
    def resampled() -> float:
        drawn = np.repeat(np.arange(len(claims.row)), generator.poisson(1, len(claims.row)))
        return burning_cost(claims.only(drawn), LAYER)

    others = np.array([resampled() for _ in range(RESAMPLES)])
    return [burning_cost(claims, LAYER), others.mean(), *np.quantile(others, [0.05, 0.95])]


def summary(results: Floats, truth: float, most_bias: float | None, judged: bool = True) -> tuple[str, str]:
    """Bias, error and coverage; and the bias with uncertainty. A missed aim is bold."""
    fitted, averaged, low, high = 100 * (np.transpose(results) / truth - 1)

    def bias(errors: Floats) -> str:
        text = f"{round(errors.mean()):+d}".replace("+0", "0")
        return f"**{text}**" if judged and most_bias and abs(round(errors.mean())) > most_bias else text

    inside = round(100 * np.mean((low < 0) & (high > 0)))
    coverage = f"**{inside}**" if judged and abs(inside - 90) > 5 else inside
    return f"{bias(fitted)} / {np.sqrt(np.mean(fitted**2)):.0f} / {coverage}", bias(averaged)


def plain_row(case: tuple[int, bool, str], listings: int) -> str:
    count, heavy, reserves = case
    book, generator = Book(count, heavy, RESERVES[reserves]), np.random.default_rng(PLAIN.index(case))
    results, alarms = [], []
    for seed in range(listings):
        try:
            quote = quote_of(case_of(book.draw(generator)[0], LAYER, np.ones(book.YEARS + 1), seed=seed))
        except xs.InputError:  # too few claims
            continue
        claims = quote.pricing.sizes.evidence.claims
        results.append([figures(quote), on_latest_amounts(quote), by_burning_cost(claims, generator)])
        alarms.append(quote.checks.backtests[LAYER.label].fails)
    truth, (ours, *others) = book.expected(LAYER.priority, LAYER.limit), np.moveaxis(results, 1, 0)
    cells = [
        *summary(ours, truth, 5 if count >= 10 else None),
        *(summary(one, truth, None, False)[0] for one in others),
    ]
    tail = "heavy" if heavy else "light"
    return f"| {count} | {tail} | {reserves} | {' | '.join(cells)} | {100 * np.mean(alarms):.1f} |"


def followed(quote: Quote, kind: Kind) -> Quote:
    """Takes the advice of the weightiest warning that gives any, and runs again, until none is left."""
    taken = set()
    while True:
        advised = [advice for advice in map(advice_of, quote.warnings) if advice and advice not in taken]
        advised = [advice for advice in advised if kind.falls_are_one_off or not advice.drop_rates]
        if not advised:
            return quote
        taken.add(advised[0])
        if quote.repricer.under(advised[0]):
            quote = quote_of(quote.case.following(advised[0]))


def hard_row(case: tuple[Kind, int], listings: int) -> str:
    (kind, count), results = case, []
    generator = np.random.default_rng([KINDS.index(kind), count])
    for seed in range(listings):
        listing, limits = kind.draw(generator, count)
        try:
            first = quote_of(case_of(listing, kind.layer, kind.exposure(count), limits, seed=seed, **kind.settings))
        except xs.InputError:
            continue
        results.append([figures(first), figures(followed(first, kind))])
    truth, (first_runs, last_runs) = kind.truth(count), np.moveaxis(results, 1, 0)
    cells = [summary(first_runs, truth, None, False)[0], *summary(last_runs, truth, 10 if count >= 10 else None)]
    return f"| {kind.name} | {kind.layer.span} | {count} | {' | '.join(cells)} |"


if __name__ == "__main__":
    studies = {"plain": (plain_row, PLAIN, LISTINGS), "hard": (hard_row, HARD, HARD_LISTINGS)}
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for row, cases, listings in map(studies.get, sys.argv[1:] or studies):
            for line in pool.map(partial(row, listings=listings), cases):
                print(line, flush=True)
