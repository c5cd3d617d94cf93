"""The connection to our VBA in a running Excel. Everything that a button does there goes through one macro.

The macro runs on Excel's own thread. So no click can fall between two of its steps, alerts are off only while the
user can do nothing, and formats and formulas are read as US English, whatever the language of Excel.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from xl_schnieper.excel.guarded import is_a_rejected_name, one_attempt, xw

T = TypeVar("T")

ADDIN_FILE = "xl-schnieper.xlam"
PROTOCOL = "6"
"""Changes whenever Python and the VBA must be installed together again."""
RECORD, FIELD = "\x1e", "\x1f"
CANCELLED, FAILED, PARTLY, EDITED = "#CANCELLED", "#FAILED ", "#PARTLY ", "#EDITED"

_BUSY = {-2147418111, -2147417846, -2146777998}
"""The call was rejected; try again later; the user is clicking or typing."""
_GONE = {-2147023174, -2147023170, -2147417848}
"""The server is unavailable; it ended during the call; it has disconnected. So the user has closed Excel."""
_PATIENCE, _PAUSE = 1800.0, 0.1
_TITLE = "xl-schnieper"
_SET_FOREGROUND, _TOPMOST = 0x10000, 0x40000
"""Styles of Windows' message box."""


class CancelledError(Exception):
    """The user pressed Cancel, started another run, or closed the workbook or Excel."""


class MacroError(Exception):
    """Our VBA met an error, and gives Excel's description of it."""


class BusyError(Exception):
    """Excel has turned every call away for as long as we wait."""


@dataclass(frozen=True)
class Link:
    app: xw.App
    token: str
    """Names one press of a button. The VBA answers to the latest only."""

    @classmethod
    def find(cls, token: str) -> Self | None:
        """None if the run was cancelled before Python had started."""
        links = [cls(app, token) for app in xw.apps]
        if not links:
            raise ConnectionError("xl-schnieper found no open workbook")  # by whose window it finds an Excel
        return patiently(lambda: cls._the_one_that_answers(links))

    @classmethod
    def _the_one_that_answers(cls, links: list[Self]) -> Self | None:
        """Each Excel is asked once, so that one that is busy with other work does not hold up ours."""
        errors: list[Exception] = []
        for link in links:
            try:
                link._ask_once("progress", "reading")
            except CancelledError:
                continue
            except Exception as error:  # it is busy, or has no add-in
                errors.append(error)
            else:
                return link
        for busy in filter(_says_busy, errors):
            raise busy
        if len(errors) == len(links):
            raise errors[0]
        return None

    @property
    def is_mac(self) -> bool:
        return _is_on_a_mac(self.app)

    def ask(self, verb: str, *words: object) -> Any:
        return patiently(lambda: self._ask_once(verb, *words))

    def _ask_once(self, verb: str, *words: object) -> Any:
        arguments = self.token, verb, FIELD.join(map(str, words))
        macro = f"'{ADDIN_FILE}'!SchnieperAsk"
        if self.is_mac:  # where xlwings would give up after a minute
            named = {f"arg{number}": argument for number, argument in enumerate(arguments, 1)}
            answer = self.app.api.run_VB_macro(macro, **named, timeout=-1)
        else:
            try:
                answer = self.app.macro(macro)(*arguments)
            except Exception as error:
                if getattr(error, "hresult", None) in _GONE:
                    raise CancelledError from None
                raise
        if answer == CANCELLED:
            raise CancelledError
        if isinstance(answer, str) and answer.startswith(FAILED):
            raise MacroError(answer.removeprefix(FAILED))
        return answer


def patiently(call: Callable[[], T]) -> T:
    """Waits while Excel is busy. A call that it turns away has not begun, so it can be made again."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            with one_attempt():
                return call()
        except Exception as error:
            if not _says_busy(error):
                raise
            if time.monotonic() > deadline:
                raise BusyError(
                    f"Excel was busy for {_PATIENCE / 60:.0f} minutes, as it is while a cell is edited"
                ) from None
        time.sleep(_PAUSE)


def _says_busy(error: Exception) -> bool:
    details = getattr(error, "excepinfo", None) or [None]
    return is_a_rejected_name(error) or bool(_BUSY & {getattr(error, "hresult", None), details[-1]})


def show_message(app: xw.App, text: str) -> None:
    """Over the window that is in front now. xlwings' own would belong to the one in front when Python started."""
    if _is_on_a_mac(app):
        app.alert(text, _TITLE)
        return
    import win32api

    try:
        with one_attempt():
            owner = app.api.Hwnd
    except Exception:  # Excel is busy or gone, and the message must still be seen
        owner = 0
    win32api.MessageBox(owner, text, _TITLE, _SET_FOREGROUND if owner else _SET_FOREGROUND | _TOPMOST)


def _is_on_a_mac(app: xw.App) -> bool:
    return type(app.impl).__module__ == "xlwings._xlmac"
