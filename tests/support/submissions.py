"""A cedant's submission with invented figures, and the columns that one may come with."""

from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd

YEARS = range(2016, 2024)


def submission(seed=0):
    """Its clean tables. The claims have paid and outstanding, and no incurred."""
    generator, rows = np.random.default_rng(seed), []
    for year in YEARS:
        for number in range(7):
            cost, paid = 250_000 * (1 + generator.pareto(1.7)), 0
            for valuation in range(year + (number == 6), YEARS.stop):
                cost *= generator.lognormal(0, 0.12)
                paid = round(paid + max(cost - paid, 0) * generator.uniform(0.1, 0.5))
                rows.append((f"K{year % 100}-{number}", year, f"{valuation}-12-31", paid, round(max(cost - paid, 0))))
    years = [*YEARS, YEARS.stop]
    return SimpleNamespace(
        claims=pd.DataFrame(rows, columns=["Claim No", "Accident year", "Valuation date", "Paid", "Outstanding"]),
        exposure=pd.DataFrame(
            {"Year": years, "GNPI": [round(5e7 * 1.04**rank + 1e6 * (rank % 3)) for rank in range(9)]}
        ),
        index=pd.DataFrame({"Year": years, "Index": [100, 101.9, 104.6, 106.3, 108.7, 113.2, 118.9, 122.4, 125.3]}),
        layers=pd.DataFrame({"Priority": [6e5, 1e6], "Limit": [4e5, 2e6], "Reinstatements": ["3@100%", "1@50%"]}),
    )


def by_claim(claims, values):
    """One of the values for each claim, in turn."""
    return np.resize(values, claims["Claim No"].nunique())[claims["Claim No"].factorize()[0]]


def incurred(claims):
    return claims["Paid"] + claims["Outstanding"]


HARMLESS = {
    "Description": lambda claims: "Collision near junction " + claims["Claim No"].str[1:],
    "Total incurred": incurred,
    "Our share": lambda claims: (0.35 * incurred(claims)).round(),
    "Ceded": lambda claims: (incurred(claims) - 400_000).clip(0, 1e6),
    "Notified": lambda claims: claims["Accident year"].astype(str) + "-11-" + by_claim(claims, ["13", "24", "19"]),
    "Row": lambda claims: range(1, len(claims) + 1),
    "Policy no": lambda claims: by_claim(claims, 7_400_000 + 37 * np.arange(99)),
    "Age": lambda claims: by_claim(claims, np.arange(18, 80)),
    "Company": lambda claims: "Nordlys Forsikring",
    "Movement": lambda claims: incurred(claims).groupby(claims["Claim No"]).diff().fillna(incurred(claims)),
}


def with_annuities(claims):
    share = by_claim(claims, [0, 0.7, 0, 0, 0.5])
    annuities = (claims["Outstanding"] * share).round()
    return claims.assign(Outstanding=claims["Outstanding"] - annuities, Annuities=annuities)


def with_recoveries(claims):
    recovered = by_claim(claims, [0, 0, 180_000, 0]) * (claims.groupby("Claim No").cumcount() > 0)
    return claims.assign(Paid=claims["Paid"] + recovered, Recoveries=recovered)


def with_another_line(claims):
    other = claims[claims["Claim No"].str[-1].isin(["0", "3"])].assign(Branch="Property")
    other = other.assign(**{"Claim No": "P" + other["Claim No"]}, Paid=2 * other["Paid"])
    return pd.concat([claims.assign(Branch="Motor"), other], ignore_index=True)


def with_another_currency(claims):
    rate = by_claim(claims, [1.0, 1.0, 0.1])
    amounts = [name for name in ("Paid", "Outstanding", "Annuities", "Recoveries") if name in claims]
    return claims.assign(**{name: (claims[name] / rate).round() for name in amounts}, FX=rate)


MATTERING = {
    "Annuities": (with_annuities, "add"),
    "Recoveries": (with_recoveries, "subtract"),
    "Branch": (with_another_line, "keep Motor"),
    "FX": (with_another_currency, "multiply"),
}
"""What each does to the listing, and the use that undoes it."""


def rows_of(table):
    return [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]


def write_book(path, sheets):
    """Each sheet is a table, or rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(content) if isinstance(content, pd.DataFrame) else content:
            sheet.append(row)
    book.save(path)
    return path
