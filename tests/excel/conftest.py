import shutil
import sys
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath

import pytest

from tests.support.data import TEMPLATES
from tests.support.excel import FIRST_PAGES, Desk
from tests.support.windows import com_server
from xl_schnieper.excel.addin import builder
from xl_schnieper.excel.buttons import macros
from xl_schnieper.report.sheets import result_sheets

INTERPRETER = PureWindowsPath(r"C:\Users\Zoë O'Brien & 株式\a rather long folder name, for a long line\pythonw.exe")


@pytest.fixture(scope="package")
def call_udf():
    with com_server() as call:
        yield call


@pytest.fixture(scope="package")
def built(tmp_path_factory):
    builder.build_addin(path := tmp_path_factory.mktemp("addin") / "xl-schnieper.xlam", INTERPRETER)
    return path


@pytest.fixture(scope="package")
def modules(built):
    return builder.contents(built)


def only_these_sheets(keys, *run, **layout):
    sheets = [sheet for sheet in result_sheets(*run, **layout) if sheet.key in keys]
    return [replace(sheet, charts=[chart for chart in sheet.charts if chart.source in keys]) for sheet in sheets]


@pytest.fixture
def open_book(modules, call_udf, tmp_path, monkeypatch):
    def open_book(name, writing=FIRST_PAGES):
        """`writing` has the keys of the result sheets that a run is to write, or is None for all of them."""
        monkeypatch.setattr(macros, "result_sheets", partial(only_these_sheets, writing) if writing else result_sheets)
        path = shutil.copy(TEMPLATES / f"{name}.xlsx", tmp_path) if isinstance(name, str) else name
        desk = Desk(modules, path, sys.modules["xlwings._xlwindows"], monkeypatch)
        desk.do('Range("sch_simulations").Value = 10000')
        return desk

    return open_book
