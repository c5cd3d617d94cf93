"""An Excel for the buttons: our built VBA, run by pyOpenVBA's interpreter on its model of a workbook.

Python reaches it through xlwings' real Windows code, as a COM object that counts its calls and can turn away any of
them, or the look-up of its name. A range gives its values at its true size, and a used range can be stale. Charts, page
setup and colour scales are not in that model, and are only recorded. A member that Excel's type library lacks is still
an error.
"""

import datetime as dt
import shlex
import zlib
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import openpyxl
import pytest
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.apps.excel._model import Range, Worksheet
from pyopenvba.interpreter import _runtime
from pyopenvba.interpreter._inventory import member_exists, type_known
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method
from pyopenvba.interpreter._values import EMPTY, NOTHING, VBAArray, VBADate, VBAErrorValue, error
from pyopenvba.powerquery import _opc

from xl_schnieper.excel.buttons import link, macros

REJECTED, CLICKED = (
    (-2147418111, "rejected", None, None),
    (-2147352567, "", (0, None, None, None, 0, -2146777998), None),
)
DISCONNECTED = -2147023174, "The RPC server is unavailable.", None, None
_MOST_CELLS_IN_MEMORY = 5_000_000
"""An array of more is refused here. Excel would refuse it, or take minutes over it."""
_LIST_SEPARATOR, _DECIMAL_SEPARATOR = 5, 3
CALLS_BUDGET = 40
"""Across processes, where each costs a millisecond on Windows and ten on a Mac."""
STEPS_BUDGET = 3000
"""Within Excel: what our VBA sets or calls, which costs far less each."""
FIRST_PAGES = {"quotation", "summary", "parameters", "snapshot"}
"""The interpreter takes seconds over a whole report. These sheets have text, tables, formulas, names and a chart."""
_MOST_CELLS_INTERPRETED = 600
"""Our VBA looks for dates cell by cell, which is slow in the interpreter. Larger ranges are read without it."""
_TYPES = {
    "Line": "LineFormat",
    "Fill": "FillFormat",
    "Format": "ChartFormat",
    "ForeColor": "ChartColorFormat",
    "NewSeries": "Series",
    "Axes": "Axis",
    "ChartGroups": "ChartGroup",
    "AddColorScale": "ColorScale",
    "ColorScaleCriteria": "ColorScaleCriterion",
}


class Recorder(VBAObject):
    def __init__(self, kind):
        self.kind, self.parts, self.values = _TYPES.get(kind, kind), {}, {"Count": 0}

    def vba_get(self, name, args=(), named=None):
        self._check(name)
        if name in self.values:
            return self.values[name]
        return self.parts.setdefault((name, len(self.parts) if name == "NewSeries" else tuple(args)), Recorder(name))

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        self._check(name)
        self.values[name] = value

    def _check(self, name):
        assert not type_known(self.kind, "excel") or member_exists(self.kind, name, "excel"), f"{self.kind}.{name}"


class Frame(Recorder):
    def __init__(self, siblings, name):
        super().__init__("ChartObject")
        self.siblings, self.values["Name"] = siblings, name
        siblings.append(self)

    def vba_get(self, name, args=(), named=None):
        return self.siblings.remove(self) if name == "Delete" else super().vba_get(name, args, named)


class Frames(VBAObject):
    def __init__(self):
        self.items = []

    def vba_get(self, name, args=(), named=None):
        return len(self.items) if name == "Count" else Frame(self.items, f"Chart {len(self.items) + 1}")


class Breaks(VBAObject):
    def __init__(self, sheet):
        self.rows = vars(sheet)["breaks"]

    @method
    def Add(self, before):
        self.rows.append(before.vba_get("Row") - 1)


class Toolbar(VBAObject):
    """And its buttons, which are disabled while the function wizard is open, and while a workbook opens."""

    def __init__(self, application):
        self.application = application

    def vba_get(self, name, args=(), named=None):
        return not vars(self.application).get("toolbar_is_disabled") if name == "Enabled" else self


@contextmanager
def watching(on_set):
    """Tells of each property that VBA sets on one of Excel's objects."""
    with pytest.MonkeyPatch.context() as patch:
        for owner in (VBAObject, Recorder):

            def watched(self, name, *arguments, real=owner.vba_set, **named):
                on_set(name)
                return real(self, name, *arguments, **named)

            patch.setattr(owner, "vba_set", watched)
        yield


def frames(sheet):
    return vars(sheet).setdefault("frames", Frames())


def _extend(app):
    """Adds what the model lacks."""

    def add(owner, name, getter=None, default=None):
        type(owner).vba_add_member(
            MemberSpec(
                name,
                "property",
                getter or (lambda self: vars(self).get(name, default)),
                lambda self, value: vars(self).__setitem__(name, value),
                varargs=getter is not None,
            )
        )

    book = app.application.vba_get("ActiveWorkbook")
    sheet = book.vba_get("ActiveSheet")
    for name in ("CopyObjectsWithCells", "PrintCommunication", "EnableCancelKey"):
        add(app.application, name, default=True)
    for name in ("ActiveProtectedViewWindow", "Caller"):
        add(app.application, name, default=NOTHING)
    dialog = MemberSpec("GetOpenFilename", "method", lambda self, _: _chosen(self.chosen_file), parameters=("Title",))
    type(app.application).vba_add_member(dialog)
    app.application.chosen_file = "submission.xlsx"
    app.application.windows_separators = {_LIST_SEPARATOR: ",", _DECIMAL_SEPARATOR: "."}
    add(app.application, "International", lambda self, which: self.windows_separators[int(which)])
    add(app.application, "UseSystemSeparators", default=True)
    add(app.application, "DecimalSeparator", default=".")
    add(book, "Date1904", default=False)
    Worksheet._vba_members["usedrange"] = MemberSpec("UsedRange", "property", _used_range)
    Range._values = _at_its_true_size
    add(sheet, "ChartObjects", lambda self, *rank: frames(self).items[int(rank[0]) - 1] if rank else frames(self))
    add(sheet, "PageSetup", lambda self: vars(self).setdefault("setup", _blank_page_setup()))
    add(sheet, "Tab", lambda self: vars(self).setdefault("tab", Recorder("Tab")))
    add(sheet, "HPageBreaks", Breaks)
    add(sheet, "ResetAllPageBreaks", lambda self: vars(self).update(breaks=[]) or EMPTY)
    add(app.application, "CommandBars", lambda self, _: Toolbar(self))
    add(sheet.vba_get("Range", ["A1"]), "FormatConditions", lambda _: Recorder("FormatConditions"))


def _blank_page_setup():
    setup = Recorder("PageSetup")
    setup.values.update(LeftFooter="", RightFooter="")
    return setup


def _used_range(sheet, real=Worksheet.UsedRange):
    """Excel's reaches the furthest cell that was ever used or formatted, which a test gives as `stale_corner`."""
    corner = vars(sheet).get("stale_corner")
    return sheet.vba_get("Range", [f"A1:{corner}"]) if corner else real(sheet)


def _at_its_true_size(cells, *, raw):
    """The model would cut a range down to the cells that are filled."""
    area = cells.first
    if cells.single:
        return cells._read(area.top, area.left, raw=raw)
    if area.rows * area.columns > _MOST_CELLS_IN_MEMORY:
        raise error(7, "Out of memory")
    rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
    items = [cells._read(row, column, raw=raw) for column in columns for row in rows]
    return VBAArray([(1, area.rows), (1, area.columns)], items=items)


def _chosen(file):
    if isinstance(file, Exception):
        raise file
    return file


def overflowing(cells, raw, real=_at_its_true_size):
    """As Excel's Value does on a number beyond the year 9999 in a cell that is formatted as a date."""
    for cell in () if raw else cells.vba_get("Cells").vba_iterate():
        number = real(cell, raw=True)
        if isinstance(number, int | float) and number > 2_958_465 and "yy" in cell.vba_get("NumberFormat"):
            raise error(6, "Overflow")
    return real(cells, raw=raw)


def _copy_sheet(cells, destination, real=Range.copy_to):
    """The model copies neither a whole sheet nor merged cells, so this copies the cells in use, and then the merges."""
    source, target = cells.sheet, destination.sheet
    merged, source.merged_areas = source.merged_areas, []
    used = Worksheet.UsedRange(source)
    real(used, target.vba_get("Range", [used.vba_get("Address")]))
    source.merged_areas, target.merged_areas, target.merges_dirty = merged, merged.copy(), True


def to_com(value):
    if isinstance(value, list):
        return tuple(map(to_com, value))
    if isinstance(value, VBAArray):
        ranges = [range(low, high + 1) for low, high in value.bounds]
        if len(ranges) == 1:
            return tuple(to_com(value.get([k])) for k in ranges[0])
        return tuple(tuple(to_com(value.get([row, column])) for column in ranges[1]) for row in ranges[0])
    if isinstance(value, VBAErrorValue):
        return -2146828288 + value.number
    if isinstance(value, VBADate):
        return dt.datetime(1899, 12, 30, tzinfo=dt.UTC) + dt.timedelta(value.serial)
    return None if value is EMPTY else value


class Outside(VBAObject):
    """Stands for what lies beyond VBA: xlwings' COM server, and the Windows shell."""

    def __init__(self, call_udf):
        self.call_udf, self.commands, self.refusal = call_udf, [], None

    @method
    def CallUDF(self, module, name, values):
        if self.refusal:
            raise error(*self.refusal)
        result = self.call_udf(module, name, to_com(values))
        if not isinstance(result, list):
            return result
        if not isinstance(result[0], list):
            return VBAArray([(0, len(result) - 1)], items=result)
        array = VBAArray([(0, len(result) - 1), (0, len(result[0]) - 1)])
        for row, cells in enumerate(result):
            for column, cell in enumerate(cells):
                array.set([row, column], cell)
        return array

    @method
    def Run(self, command, style, wait):
        if self.refusal:
            raise error(*self.refusal)
        self.commands.append(command)


_parsed_once = cache(_runtime.parse_module)


def with_addin(modules, call_udf, path=None):
    app = ExcelApplication.open(path, with_vba=False) if path else ExcelApplication()
    if not path:
        app.add_workbook()
    _extend(app)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_runtime, "parse_module", _parsed_once)
        for name, source in modules.items():
            if name.startswith("Schnieper"):
                app.add_module(source.replace('CreateObject("WScript.Shell")', "XLPy"), name=name)
    app.add_module("Public XLPy As Object\nSub Connect(outside)\nSet XLPy = outside\nEnd Sub", name="Test")
    app.outside = Outside(call_udf)
    app.run("Connect", app.outside)
    return app


def _has_charts(path):
    with ZipFile(path) as package:
        return any(name.startswith("xl/charts/") for name in package.namelist())


class Dispatch:
    """Excel's Application as pywin32 gives it: a name is looked up first, and then called."""

    def __init__(self, excel):
        self._excel = excel
        self._oleobj_ = SimpleNamespace(GetIDsOfNames=lambda *_: excel.reached(is_a_call=False))

    def __getattr__(self, name):
        try:
            self._oleobj_.GetIDsOfNames(0, name)
        except Exception:
            raise AttributeError(f"<unknown>.{name}") from None  # pywin32 cannot tell a busy Excel from a wrong name
        if name == "Run":
            return self._run
        self._excel.reached(is_a_call=True)
        return {"Application": self, "Hwnd": self._excel.front_window}[name]

    def _run(self, macro, *arguments):
        self._excel.reached(is_a_call=True)
        self._excel.before_call(*arguments)
        return to_com(self._excel.answer(macro.partition("!")[2], list(arguments)))


class Desk:
    """One workbook open in Excel, with the add-in, and a user who presses its buttons."""

    def __init__(self, modules, path, windows, monkeypatch):
        self.vba, self.path, self.alerts = with_addin(modules, None, path), Path(path), []
        self.book = self.vba.application.vba_get("ActiveWorkbook")
        self.calls, self.before_call, self.answer = 0, lambda *_: None, self._run
        self.moments, self.rejections = 0, {}
        """Each look-up of a name and each call is a moment, at which Excel gives the error in `rejections`."""
        self.interruptions = {}
        """What the user does just before a moment."""
        self.excels = {1: self}
        """By their windows, the one in front first."""
        self._error, self._lines = windows.pywintypes.com_error, 0
        for saved in openpyxl.load_workbook(path) if _has_charts(path) else ():
            for number, _ in enumerate(saved._charts, 1):
                Frame(frames(self.sheet(saved.title)).items, f"Schnieper chart {number}")
        monkeypatch.setattr(Range, "copy_to", lambda cells, destination, **_: _copy_sheet(cells, destination))
        monkeypatch.setattr(_opc, "raw_compress", partial(zlib.compress, wbits=-15))  # its own is in pure Python
        for name, value in {
            "CDispatch": Dispatch,
            "Dispatch": lambda window: Dispatch(self.excels[window]),
            "get_excel_hwnds": lambda: list(self.excels),
            "accessible_object_from_window": lambda window: window,
            "_PyCom_PyObjectFromIUnknown": lambda window, *_: window,
            "win32gui": SimpleNamespace(FindWindowEx=lambda window, *_: window),
            "win32process": SimpleNamespace(GetWindowThreadProcessId=lambda _: (1, 1)),
        }.items():
            monkeypatch.setattr(windows, name, value)
        self.front_window, self.alert_owner = 1, None
        monkeypatch.setattr(windows.win32api, "MessageBox", self._alert, raising=False)

    def _run(self, macro, words):
        if words[1:2] == ["cells"] and self.vba.run("IsInSession"):
            title, address = words[2].split(link.FIELD)
            cells = self.sheet(title).vba_get("Range", [address])
            if cells.vba_get("Count") > _MOST_CELLS_INTERPRETED:
                return cells.vba_get("Value")
        return self.vba.interpreter.run(macro, words)

    def _alert(self, owner, text, *_):
        self.alert_owner = owner
        self.alerts.append(text)

    def reached(self, *, is_a_call):
        self.moments += 1
        self.calls += is_a_call
        self.interruptions.pop(self.moments, lambda: None)()
        refusal = self.rejections.get(self.moments)
        if refusal and (is_a_call or refusal is not CLICKED):  # a click fails a call once it has begun
            raise self._error(*refusal)

    def do(self, *lines):
        self._lines += 1
        self.vba.add_module("\n".join([f"Sub Do{self._lines}()", *lines, "End Sub"]), name=f"User{self._lines}")
        self.vba.run(f"Do{self._lines}")

    def click(self, action):
        """Gives the arguments that Python is started with."""
        self.vba.run("SchnieperRun", action)
        return shlex.split(self.vba.outside.commands.pop(), posix=False)[-3:]

    def press(self, action):
        """Gives the message shown, if any."""
        before, self.calls, self.moments = self.settings(), 0, 0
        self.alerts.clear()
        macros.press(*self.click(action))
        assert self.settings() == before, (self.settings(), before, self.alerts)
        return "".join(self.alerts)

    def settings(self):
        names = "Calculation", "ScreenUpdating", "EnableEvents", "DisplayAlerts", "CopyObjectsWithCells", "StatusBar"
        return [*map(self.vba.application.vba_get, names), self.vba.run("IsInSession")]

    def sheet(self, title):
        return self.book.vba_get("Worksheets", [title])

    def value(self, name):
        return to_com(self.book.vba_get("Names", [name]).vba_get("RefersToRange").vba_get("Value2"))

    @property
    def titles(self):
        return [sheet.vba_get("Name") for sheet in self.book.vba_get("Worksheets").vba_iterate()]

    @property
    def names(self):
        return {name.vba_get("Name"): name.vba_get("RefersTo") for name in self.book.vba_get("Names").vba_iterate()}

    def charts(self, title):
        return [frame.values["Name"] for frame in frames(self.sheet(title)).items]

    def saved(self, name="saved.xlsx"):
        return openpyxl.load_workbook(self.vba.save(self.path.with_name(name), workbook=self.book))

    def state(self):
        """Everything but the time of the run."""
        cells = {
            sheet.title: {
                cell.coordinate: (cell.value, cell.number_format, cell.font.b)
                for row in sheet
                for cell in row
                if isinstance(cell.value, int | float | str)
            }
            for sheet in self.saved()
        }
        cells.get("Record", {}).pop("B3", None)
        return cells, self.names, {title: self.charts(title) for title in self.titles}
