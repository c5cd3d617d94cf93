"""The examples as files and as rows, and data simulated without the package's help."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pytest

import xl_schnieper as xs

ROOT = Path(__file__).parents[2]
TEMPLATES = ROOT / "workbook_templates"
EXAMPLES = ROOT / "xl_schnieper/report/templates/example_data"
SHARED = ROOT.parent / "shared/data"
INSURER = SHARED / "insurer_listing"
TABLES = ("new", "dropped", "exposure")

needs_insurer = pytest.mark.skipif(not INSURER.exists(), reason="the insurer's listing is not distributed")


def example_rows(name="negbin"):
    """N, D and E with their labels, as Excel would hold them."""

    def cell(text):
        return None if not text else text if text.isalpha() else float(text)

    files = ((EXAMPLES / name / f"{table}.csv").read_text().splitlines() for table in TABLES)
    return [[list(map(cell, row)) for row in csv.reader(lines)] for lines in files]


def table_flags(folder):
    return [word for table in TABLES for word in (f"--{table}", folder / f"{table}.csv")]


def write_csv(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(
            [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row] for row in rows
        )
    return path


def quietly(read, *tables, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xs.DataWarning)
        return read(*tables, **settings)


def faults_of(read, *tables, **settings):
    with pytest.raises(xs.InputError) as caught:
        quietly(read, *tables, **settings)
    return list(map(str, caught.value.faults))


def from_arrays(new, dropped, exposure, **settings):
    """Triangles from full rectangles, whose future is cut away."""
    years, periods = np.shape(new)
    future = np.add.outer(range(years), range(periods)) >= max(years, periods)

    def rows(values):
        body = np.where(future, np.nan, values).tolist()
        return [["year", *range(1, periods + 1)], *([2001 + year, *row] for year, row in enumerate(body))]

    by_year = dict(enumerate(np.asarray(exposure, dtype=float).tolist(), 2001))
    return quietly(xs.triangles, rows(new), rows(dropped), by_year, **settings)


def simulate_counts(generator, exposure, new_rates, drop_rates, p1=1.0):
    """Full rectangles of N and D from the paper's assumptions."""
    new, dropped = np.zeros((2, len(exposure), len(new_rates)), dtype=int)
    level, p = np.zeros(len(exposure), dtype=int), p1
    for column, rate in enumerate(new_rates):
        if column:
            dropped[:, column] = generator.binomial(level, drop_rates[column - 1])
            p = p / (1 - drop_rates[column - 1] * (1 - p))
        mean = rate * np.asarray(exposure)
        new[:, column] = (
            generator.poisson(mean) if p > 1 - 1e-12 or not rate else generator.negative_binomial(mean * p / (1 - p), p)
        )
        level += new[:, column] - dropped[:, column]
    return new, dropped
