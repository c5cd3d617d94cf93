"""xlwings, without its tidying up. It is imported only here.

On Windows, at exit and after `quit`, it force-kills every Excel that shows no workbook window, which can be a cedant's
file in Protected View. On macOS, at exit, it runs any macro named CleanUp.
"""

import atexit
import sys
from collections.abc import Iterator
from contextlib import contextmanager

__all__ = ["is_a_rejected_name", "one_attempt", "xw"]


def disarm() -> None:
    for name in ("xlwings._xlwindows", "xlwings._xlmac"):
        engine = sys.modules.get(name)
        if engine:
            atexit.unregister(engine.cleanup)
            engine.Apps.cleanup = staticmethod(lambda: None)


@contextmanager
def one_attempt() -> Iterator[None]:
    """xlwings would repeat a rejected call for ever, with no pause. The switch is private: we pin its version."""
    engine = sys.modules.get("xlwings._xlwindows")
    switches = vars(engine) if engine else {}
    before, switches["N_COM_ATTEMPTS"] = switches.get("N_COM_ATTEMPTS"), 1
    try:
        yield
    finally:
        switches["N_COM_ATTEMPTS"] = before


def is_a_rejected_name(error: Exception) -> bool:
    """While a cell is edited, Excel will not even look up a name.

    pywin32 then raises an AttributeError. xlwings turns some of those into a class of its own, which is private too.
    """
    engine = sys.modules.get("xlwings._xlwindows")
    return engine is not None and isinstance(error, AttributeError | engine.ExcelBusyError)


try:
    import xlwings as xw  # noqa: TID251
finally:
    disarm()
