"""Opening a workbook. The model raises no events of the application, so these are raised in Microsoft's order."""

import re
from types import SimpleNamespace

from pyopenvba.apps.excel._model import Range
from pyopenvba.interpreter._objects import MemberSpec, VBAObject
from pyopenvba.interpreter._values import EMPTY, VBAArray, error

from tests.support.excel import to_com, with_addin

_MACRO_OPTIONS = ("Macro", "Category", "Description", "ArgumentDescriptions")


class ProtectedWindows(VBAObject):
    count = 0

    def vba_get(self, name, args=(), named=None):
        assert name == "Count"
        return self.count


class Opener:
    """An Excel with the add-in loaded, and a workbook on its way in."""

    def __init__(self, modules, call_udf, path, monkeypatch, links=()):
        self.vba, self.links, self.entered = with_addin(modules, call_udf, path), list(links), []
        self.book, self.windows = self.vba.application.vba_get("ActiveWorkbook"), ProtectedWindows()
        self.is_settling = False
        """While the Protected View window closes, every change to the workbook fails."""
        vars(self.book)["opener"] = vars(self.vba.application)["opener"] = self
        for owner, member in (
            (self.book, MemberSpec("LinkSources", "method", _link_sources, varargs=True)),
            (self.book, MemberSpec("ChangeLink", "method", _change_link, varargs=True)),
            (self.vba.application, MemberSpec("MacroOptions", "method", lambda *_: EMPTY, parameters=_MACRO_OPTIONS)),
            (self.vba.application, MemberSpec("ProtectedViewWindows", "property", lambda app: app.opener.windows)),
        ):
            type(owner).vba_add_member(member)
        real = Range.vba_set

        def vba_set(cells, name, value, *rest, **named):
            if name != "Formula2" or cells.sheet.vba_get("Parent") is not self.book:
                return real(cells, name, value, *rest, **named)
            self.require_settled()
            return self.entered.append(cells.vba_get("Address"))

        monkeypatch.setattr(Range, "vba_set", vba_set)
        events = modules["ThisWorkbook"].replace("WithEvents ", "")  # which the interpreter cannot connect
        self.vba.add_module(events.replace("Private Sub", "Public Sub"), name="Events", kind="class")
        self.vba.add_module("Public Sink As New Events", name="Wiring")

    def require_settled(self):
        if self.is_settling:
            raise error(1004, "Application-defined or object-defined error")

    def fire(self, event):
        self.vba.evaluate(f"Sink.{event}" + ("(ActiveWorkbook)" if event.startswith("Host_Workbook") else "()"))

    def open(self):
        self.fire("Host_WorkbookOpen")
        self.fire("Host_WorkbookActivate")

    def enable_editing(self):
        self.windows.count, self.is_settling = 1, True
        self.fire("Host_WorkbookOpen")
        self.windows.count, self.is_settling = 0, False
        self.fire("Host_WorkbookActivate")

    def result(self, formula):
        """Of a worksheet formula, as rows. The model's cells cannot call VBA, so it is turned into an expression."""
        expression = re.sub(r"(sch_\w+)", r'Range("\1")', formula.removeprefix("="))
        expression = re.sub(r"(\$\w+\$\d+:\$\w+\$\d+)", r'Sheets("Formulas").Range("\1")', expression)
        result = to_com(self.vba.evaluate(expression.replace("{", "Array(").replace("}", ")")))
        if not isinstance(result, tuple):
            return [[result]]
        return list(map(list, result)) if isinstance(result[0], tuple) else [list(result)]


def _link_sources(book, *_):
    links = book.opener.links
    return VBAArray([(1, len(links))], items=links.copy()) if links else EMPTY


def _change_link(book, old, new, _):
    book.opener.require_settled()
    book.opener.links[book.opener.links.index(old)] = new
    return EMPTY


class Cells:
    """As much of xlwings' Range as the doctor uses."""

    def __init__(self, read, cells=None):
        self._read, self._cells = read, cells

    def options(self, **_):
        return self

    def __getitem__(self, place):
        return Cells(None, self._cells.vba_get("Cells", [place[0] + 1, place[1] + 1]))

    value = property(lambda self: self._read(), lambda self, value: self._cells.vba_set("Value", value))


def as_xlwings(opener, shown):
    """The workbook, whose Formulas sheet shows what `shown` gives for an address."""
    exposure = opener.book.vba_get("Names", ["sch_exposure"]).vba_get("RefersToRange")
    whole_sheet, used = (
        Cells(lambda cells=cells: to_com(cells.vba_get("Value2")), cells)
        for cells in (exposure, exposure.sheet.vba_get("UsedRange"))
    )
    whole_sheet.sheet = SimpleNamespace(used_range=used)
    return SimpleNamespace(
        sheets={"Formulas": SimpleNamespace(range=lambda address: Cells(lambda: shown(address)))},
        names={"sch_exposure": SimpleNamespace(refers_to_range=whole_sheet)},
        save=lambda: None,
        close=lambda: None,
    )
