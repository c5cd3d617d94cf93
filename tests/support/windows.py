"""xlwings' own Windows code, running here with pywin32 stood in for."""

import ctypes
import datetime as dt
import importlib
import sys
from contextlib import contextmanager
from functools import cache
from unittest.mock import MagicMock

import pytest

from xl_schnieper.excel import guarded, udfs
from xl_schnieper.excel.guarded import xw

MISSING, NOT_AVAILABLE, SPILL = -2147352572, -2146826246, -2146826243
_PYWIN32 = "pywintypes pythoncom win32api win32con win32event win32gui win32process win32timezone win32com "
_PYWIN32 += "win32com.client win32com.server win32com.server.util win32com.server.dispatcher win32com.server.policy"


class ComError(Exception):
    def __init__(self, hresult, text, excepinfo, argument):
        super().__init__(hresult, text, excepinfo, argument)
        self.hresult, self.excepinfo = hresult, excepinfo


@cache
def _pywin32():
    """Made once, since xlwings keeps the modules that it first imported."""
    modules = {name: MagicMock(name=name) for name in _PYWIN32.split()}
    modules["win32com"].client, modules["win32com"].server = modules["win32com.client"], modules["win32com.server"]
    modules["win32com.server"].util.unwrap.side_effect = ValueError
    modules["pywintypes"].TimeType = dt.datetime
    modules["pywintypes"].com_error = modules["pythoncom"].ole_error = ComError
    modules["pythoncom"].__file__ = "pythoncom.dll"
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(modules["win32com.client"], name, type(name, (), {}))
    return modules


@contextmanager
def com_server():
    """Gives xlwings' real XLPython.CallUDF, on our functions under its real decorators."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            for name, module in _pywin32().items():
                patch.setitem(sys.modules, name, module)
            for name in ("oledll", "windll", "PyDLL"):
                patch.setattr(ctypes, name, MagicMock(), raising=False)
        windows, real, server = (
            importlib.import_module(f"xlwings.{name}") for name in ("_xlwindows", "udfs", "com_server")
        )
        patch.setattr(xw, "func", real.xlfunc)
        patch.setattr(xw, "arg", real.xlarg)
        patch.setitem(xw.engines.engines_by_name, "excel", xw.Engine(impl=windows.engine))
        patch.setattr(xw.engines, "active", xw.engines["excel"])
        guarded.disarm()
        importlib.reload(udfs)
        yield server.XLPython().CallUDF
