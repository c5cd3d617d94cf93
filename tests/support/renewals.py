"""One invented book, as its cedant would send it in successive years."""

import numpy as np
import pandas as pd

YEARS = range(2014, 2025)
LAYERS = [
    {"name": "Low", "priority": "500k", "limit": "500k", "reinstatements": "unlimited free"},
    {"name": "High", "priority": "1m", "limit": "2m", "reinstatements": "2@100%"},
]


def book(seed=0, letter="C"):
    generator, rows = np.random.default_rng(seed), []
    for year in YEARS:
        for number in range(12):
            cost = 250_000 * (1 + generator.pareto(1.7))
            for valuation in range(year + generator.binomial(2, 0.2), YEARS.stop):
                cost *= generator.lognormal(0.01, 0.15)
                rows.append((f"{letter}{year}-{number}", year, valuation, float(round(cost))))
    sizes = {year: round(generator.uniform(5e7, 6e7) * 1.02 ** (year - 2014)) for year in range(2014, 2026)}
    return pd.DataFrame(rows, columns=["Claim", "Accident year", "Valuation year", "Incurred"]), sizes


def as_sent(whole, year):
    """The arguments of a run."""
    claims, sizes = whole
    return {
        "claims": claims[claims["Valuation year"] <= year].reset_index(drop=True),
        "exposure": {one: size for one, size in sizes.items() if one <= year + 1},
        "index": {one: round(100 * 1.03 ** (one - 2014), 1) for one in range(2014, year + 2)},
        "layers": LAYERS,
        "simulations": 0,
    }


def year_on(whole, year):
    """The sheets of a submission."""
    sent = as_sent(whole, year)
    series = {
        name.capitalize(): [["Year", name.capitalize()], *map(list, sent[name].items())]
        for name in ("exposure", "index")
    }
    return {"Claims": sent["claims"], **series, "Programme": pd.DataFrame(LAYERS)}


def premium_of(results):
    return results.prices()["loaded_premium"].iloc[-1]


def dated_book(seed):
    """Claims occur all through the year, are known some months later, and are revised at random moments."""
    generator, rows = np.random.default_rng(seed), []
    for year in YEARS:
        for number in range(generator.poisson(40)):
            cost = 250_000 * 1.03 ** (year - 2014) * (1 + generator.pareto(1.7))
            moment = year + generator.uniform() + generator.gamma(1.5, 0.4)
            for _ in range(4):
                rows.append((f"C{year}-{number}", year, moment, float(round(cost))))
                cost, moment = cost * generator.lognormal(0, 0.15), moment + generator.exponential(1)
    return pd.DataFrame(rows, columns=["Claim", "Accident year", "moment", "Incurred"])


def sent_on(revisions, year, month):
    """The arguments of a run, with the claims at each earlier year end and at the end of that month."""

    def as_at(year, month):
        known = revisions[revisions["moment"] <= year + month / 12].drop_duplicates("Claim", keep="last")
        date = pd.Timestamp(year, month, 1) + pd.offsets.MonthEnd()
        return known.drop(columns="moment").assign(**{"Valuation date": date})

    valuations = [as_at(one, 12) for one in range(YEARS.start, year)] + [as_at(year, month)]
    years = range(YEARS.start, year + 2)
    return {
        "claims": pd.concat(valuations, ignore_index=True),
        "exposure": dict.fromkeys(years, 5e7),
        "index": {one: round(100 * 1.03 ** (one - 2014), 1) for one in years},
        "last_months": month,
        "simulations": 0,
    }
