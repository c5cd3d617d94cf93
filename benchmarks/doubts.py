"""What a doubt costs: a run on a listing under unknown headings, against the same run with its cure.

python benchmarks/doubts.py
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import side_by_side

YEARS, PERIODS = range(2014, 2026), 12
OTHER_AMOUNTS = ("Kulut", "Korko", "Elake", "Palautus", "Omavastuu", "Muut")


def listing(claims: int) -> pd.DataFrame:
    generator = np.random.default_rng(0)
    year = generator.choice(YEARS, claims)
    cost = 2e5 * (1 + generator.pareto(1.8, (claims, 1))) * generator.lognormal(0, 0.15, (claims, PERIODS)).cumprod(1)
    cost[year[:, None] + np.arange(PERIODS) > YEARS[-1]] = np.nan
    return pd.DataFrame(cost.round()).assign(claim=[f"C{number}" for number in range(claims)], year=year)


def wide(claims: int) -> tuple[pd.DataFrame, list[str]]:
    """Numbered columns under an unknown word."""
    names = {"claim": "Claim No", "year": "AY"} | {period: f"Korv{period:02}" for period in range(PERIODS)}
    return listing(claims)[list(names)].rename(columns=names), ["--columns", "incurred=Korv"]


def long(claims: int) -> tuple[pd.DataFrame, list[str]]:
    """No heading is known, and six further columns hold amounts that nothing explains."""
    rows, generator = listing(claims).melt(["claim", "year"]).dropna(), np.random.default_rng(1)
    table = pd.DataFrame(
        {
            "Vahinko": rows["claim"],
            "Vuosi": rows["year"],
            "Tilanne": rows["year"] + rows["variable"],
            "Meno": rows["value"],
        }
        | {name: (rows["value"] * generator.uniform(0, 0.1, len(rows))).round() for name in OTHER_AMOUNTS}
    )
    roles = "Vahinko: claim; Vuosi: accident; Tilanne: valuation; Meno: incurred"
    cure = "; ".join([roles, *(f"{name}: ignore" for name in OTHER_AMOUNTS)])
    return table.sort_values(["Vahinko", "Tilanne"]), ["--mapping", cure]


def main() -> None:
    print("| listing | rows | in doubt | with its cure | ratio |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        exposure, claims = Path(folder, "exposure.csv"), Path(folder, "claims.csv")
        pd.DataFrame({"Year": [*YEARS, 2026], "Exposure": 1e8}).to_csv(exposure, index=False)
        for layout, size in ((wide, 338), (wide, 3380), (wide, 37_000), (long, 338), (long, 3380), (long, 5800)):
            table, cure = layout(size)
            table.to_csv(claims, index=False)
            words = [sys.executable, "-m", "xl_schnieper", "run", "--claims", claims, "--exposure", exposure]
            words += ["--layers", "2m xs 1m", "--simulations", "0", "--json"]
            runs = (partial(subprocess.run, [*words, *more], capture_output=True, check=True) for more in ([], cure))
            in_doubt, cured = side_by_side(list(runs), repeats=2)
            print(f"| {layout.__name__} | {len(table):,} | {in_doubt:.1f} s | {cured:.1f} s | {in_doubt / cured:.1f} |")


if __name__ == "__main__":
    main()
