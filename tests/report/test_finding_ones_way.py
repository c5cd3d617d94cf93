"""Tabs, the list of contents, and the numbers of printed pages."""

import os
import re
import subprocess
import sys

import openpyxl
import pytest

import xl_schnieper as xs
from tests.support.data import ROOT, TEMPLATES
from tests.support.office import needs_libreoffice

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["pricing", "negbin", "amounts"])
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "results.xlsx"
    xs.analyse(TEMPLATES / f"{request.param}.xlsx", simulations=500).save(path)
    return path


def test_the_first_sheet_links_to_every_result_under_the_colour_of_its_tab(path):
    book = openpyxl.load_workbook(path)
    first, color, listed = book.worksheets[0], None, {}
    column = next(cell.column for cell in first[1] if cell.value == "The answer")
    for (cell,) in first.iter_rows(min_col=column, max_col=column):
        if cell.hyperlink:
            assert cell.hyperlink.location == f"'{cell.value}'!A1"
            assert (first.row_dimensions[cell.row].height or 15) >= 12
            listed[cell.value] = color
        elif cell.fill.fill_type:
            color = cell.fill.fgColor.rgb
    tabs = {sheet.title: sheet.sheet_properties.tabColor.rgb for sheet in book if sheet.sheet_state == "visible"}
    assert listed == {title: tab for title, tab in tabs.items() if tab != color}
    assert tabs["Settings"] == color
    assert len(set(tabs.values())) == 4


@needs_libreoffice
def test_the_answer_prints_as_a_short_report(path):
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", path.name], cwd=path.parent, check=True)
    pages = subprocess.check_output(["pdftotext", path.with_suffix(".pdf"), "-"], text=True).split("\f")
    numbers = [re.findall(r"Page (\d+) of (\d+)", page) for page in pages]
    length = int(numbers[0][0][1])
    assert numbers[:length] == [[(str(page + 1), str(length))] for page in range(length)]
    assert length <= 3
    assert not any(numbers[length:])
    assert any("Audit, page 1" in page for page in pages)
    assert "paper" not in pages[0].lower()


def test_a_closed_pipe_gives_the_warnings_and_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "xl_schnieper", "run", TEMPLATES / "negbin.xlsx", "--json", "--simulations", "100"]
    done = subprocess.run(command, cwd=ROOT, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 141
    assert {line.split()[0] for line in done.stderr.splitlines()} == {"Warning:"}
