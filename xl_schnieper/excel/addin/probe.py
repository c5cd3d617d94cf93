"""Calls one formula as the add-in does, through xlwings' DLL and COM server, but without Excel. Windows only.

It runs as a process of its own, so that the doctor can give up on it. Its argument is the add-in's interpreter.
"""

import ctypes
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xl_schnieper.excel.addin import vba
from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.excel.formulas.registry import Table
from xl_schnieper.excel.guarded import xw

_START, _STOP = 1, -1
_EXAMPLE: Sequence[Table] = ([[4.0, 2.0], [6.0, None]], [[0.0, 1.0], [0.0, None]], [[10.0], [10.0], [20.0]])
_ITS_MEAN = 20 * (10 / 20 * (1 - 1 / 4) + 2 / 10)
"""E × (λ₁ (1 − δ₁) + λ₂)."""


@contextmanager
def formula_server(interpreter: Path, command: str) -> Iterator[Callable[..., Any]]:
    """Gives a function that takes a formula's name and its arguments, each as rows."""
    import pythoncom
    from win32com.client import VARIANT, Dispatch

    library = f"xlwings{8 * ctypes.sizeof(ctypes.c_void_p)}-{xw.__version__}.dll"
    folder = next(folder for folder in interpreter.parents[:2] if (folder / library).exists())
    in_code_page = str(folder / library).encode("mbcs", "replace").decode("mbcs")  # as the VBA passes both
    activate = ctypes.WinDLL(in_code_page).XLPyDLLActivateAuto  # type: ignore[attr-defined]
    variant = (ctypes.c_uint64 * 3)()  # its type, its pointer, and padding
    if activate(variant, command.encode("mbcs", "replace"), _START):
        raise OSError(ctypes.wstring_at(variant[1]))
    server = Dispatch(pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch))

    def array(values: Sequence[Any]) -> Any:
        return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, values)

    def call(name: str, *tables: Table) -> Any:
        omitted = [None] * (len(FUNCTIONS[name].parameters) - len(tables))
        return server.CallUDF(vba.UDF_MODULE, name, array([*map(array, tables), *omitted, ""]))

    try:
        yield call
    finally:
        server = None  # released while its process still answers
        activate(variant, command.encode("mbcs", "replace"), _STOP)


def main(interpreter: Path) -> None:
    with formula_server(interpreter, vba.server_command(interpreter)) as call:
        answer = call("SCHNIEPER_MEAN", *_EXAMPLE)
    if not (isinstance(answer, float) and math.isclose(answer, _ITS_MEAN)):
        sys.exit(f"It gave {answer}, and not {_ITS_MEAN}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
