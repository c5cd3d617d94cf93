"""LibreOffice, as an independent reader and calculator of our workbooks."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pytest

needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice") and not os.environ.get("CI"), reason="LibreOffice is not installed"
)
_ONLY_VALUES = {
    "What if", "Prices", "Severity", "Parameters", "Distributions", "Projection", "Bootstrap", "Diagnostics",
    "Residuals", "Backtest", "Reading", "Triangles", "Crossings", "Record", "Errors", "Priorities", "Payments",
}  # fmt: skip
"""No formula reads these sheets. They and the charts would take most of the time of a recalculation."""


@cache
def _profile():
    """One for each process, since LibreOffice is slow to make one."""
    return TemporaryDirectory()


def convert(paths, kind):
    folder = paths[0].parent / kind
    profile = f"-env:UserInstallation={(Path(_profile().name)).as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [folder / f"{path.stem}.{kind}" for path in paths]


def recalculated(books, folder):
    """openpyxl saves formulas without values, so whatever comes back was calculated by LibreOffice."""
    paths = [folder / f"book{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        for title in _ONLY_VALUES.intersection(book.sheetnames):
            del book[title]
        for sheet in book:
            sheet._charts.clear()
        book.save(path)
    return [openpyxl.load_workbook(path, data_only=True) for path in convert(paths, "xlsx")]


def named(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    cells = book[sheet][address]
    return [[cell.value for cell in row] for row in cells] if isinstance(cells, tuple) else cells.value
