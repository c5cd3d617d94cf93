"""Whole runs on the insurer's listing, and on the largest triangle.

python benchmarks/whole_runs.py FOLDER [COMMIT]    FOLDER holds claims.csv, exposure.csv and index.csv
"""

import compileall
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from portfolios import Scenario
from timing import megabytes, side_by_side

import xl_schnieper as xs

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "2814e14"
LAYERS = """priority,limit,aad,reinstatements
500k,500k,2m,free
1m,1m,1m,9@50%
2m,3m,,3@100%
5m,5m,,2@100%
10m,10m,,1@100%
"""


def command(source: Path, *flags: object) -> Callable[[], object]:
    """A run of the package in this folder."""
    words = [sys.executable, "-m", "xl_schnieper", "run", *map(str, flags)]
    return partial(subprocess.run, words, cwd=source, capture_output=True, check=True)


def installed(commit: str | None, folder: Path) -> Path:
    """The package at a commit, or as it stands, with its bytecode as pip leaves it."""
    folder.mkdir()
    if commit:
        archive = subprocess.run(["git", "archive", commit, "xl_schnieper"], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    else:
        shutil.copytree(ROOT / "xl_schnieper", folder / "xl_schnieper")
    compileall.compile_dir(folder, quiet=1, force=True)
    return folder


def flags_of(tables: dict[str, str], scratch: Path) -> list[str]:
    return [*(f"--{name}={path}" for name, path in tables.items()), "--priority=500000", f"--output={scratch}/r.xlsx"]


def against_a_release(tables: dict[str, str], scratch: Path, then: Path, now: Path) -> None:
    priced = flags_of(tables, scratch)
    plain = [flag for flag in priced if not flag.startswith("--layers")]
    runs = [command(source, *flags) for flags in (plain, priced) for source in (then, now)]
    times = side_by_side([*runs, command(now, *priced, "--clause=full", "--discount=3%")], 7)
    for name, (before, after) in (("Default run", times[:2]), ("With five layers", times[2:4])):
        print(f"{name}: {after:.2f} s against {before:.2f} s, a ratio of {after / before:.2f}")
    print(f"A clause and a discount add {times[4] - times[3]:.2f} s")


def a_renewal(tables: dict[str, str], scratch: Path, now: Path) -> None:
    listing, earlier, results = pd.read_csv(tables["claims"]), scratch / "earlier.csv", scratch / "last_year.xlsx"
    listing[listing["valuation_year"] < listing["valuation_year"].max()].to_csv(earlier, index=False)
    flags = flags_of(tables | {"claims": str(earlier)}, scratch)
    command(now, *(flag for flag in flags if not flag.startswith("--output")), f"--output={results}")()
    priced = flags_of(tables, scratch)
    plain, renewal = side_by_side([command(now, *priced), command(now, *priced, f"--previous={results}")], 3)
    print(f"With last year's results: {renewal:.1f} s against {plain:.1f} s, a ratio of {renewal / plain:.1f}")


def copied(listing: pd.DataFrame, copies: int, path: Path) -> Path:
    pd.concat(
        listing.assign(claim=listing["claim"] + f"/{k}", incurred=listing["incurred"] + k, paid=listing["paid"] + k)
        for k in range(copies)
    ).to_csv(path, index=False)
    return path


def ten_times(tables: dict[str, str], scratch: Path, now: Path) -> None:
    """With ten times the claims above the priority too."""
    larger = tables | {"claims": str(copied(pd.read_csv(tables["claims"]), 10, scratch / "ten.csv"))}
    times = side_by_side([command(now, *flags_of(own, scratch)) for own in (tables, larger)], 2)
    peaks = [megabytes(f"xs.analyse(**{own}, priority=5e5).save('{scratch}/r.xlsx')") for own in (tables, larger)]
    print(f"Ten times the listing, priced: {times[1]:.1f} s against {times[0]:.1f} s")
    print(f"Its memory: {peaks[1]:.0f} MB against {peaks[0]:.0f} MB")


def a_million_rows(tables: dict[str, str], scratch: Path, then: Path, now: Path) -> None:
    path = copied(pd.read_csv(tables["claims"]), 43, scratch / "long.csv")
    read = f"xs.triangles_from_listing('{path}', '{tables['exposure']}', 5e5, next_exposure=1)"
    words = [sys.executable, "-W", "ignore", "-c", f"import xl_schnieper as xs; {read}"]
    before, after = side_by_side([partial(subprocess.run, words, cwd=source, check=True) for source in (then, now)], 3)
    run = f"xs.analyse(claims='{path}', exposure='{tables['exposure']}', priority=5e5, simulations=0)"
    peak = megabytes(f"{run}.save('{scratch}/long.xlsx')")
    print(f"A million rows: read in {after:.1f} s against {before:.1f} s; {peak:.0f} MB with the fit and the workbook")


def largest_triangle() -> None:
    data = Scenario(200, 32_500, 0.02, 0.5, drop=0.02, hump=0).draw(np.random.default_rng(1))[0]
    fit, moments = xs.fit_counts(data, "negbin"), []
    fit.bootstrap(progress=lambda done, _: moments.append((done, time.perf_counter()))).law("next")
    (_, start), (done, early), (total, end) = moments[0], moments[len(moments) // 50], moments[-1]
    print(
        f"200 by 200, {np.nansum(data.new):,.0f} claims: the negative binomial bootstrap takes {end - start:.0f} s; "
        f"after {early - start:.0f} s it foresaw {(early - start) * total / done:.0f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        scratch, folder = Path(temporary), Path(sys.argv[1]).resolve()
        (scratch / "layers.csv").write_text(LAYERS)
        tables = {name: str(folder / f"{name}.csv") for name in ("claims", "exposure", "index")}
        tables["layers"] = str(scratch / "layers.csv")
        then, now = (
            installed(sys.argv[2] if sys.argv[2:] else RELEASE, scratch / "then"),
            installed(None, scratch / "now"),
        )
        against_a_release(tables, scratch, then, now)
        a_renewal(tables, scratch, now)
        ten_times(tables, scratch, now)
        a_million_rows(tables, scratch, then, now)
    largest_triangle()
