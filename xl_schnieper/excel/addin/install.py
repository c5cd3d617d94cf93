"""Puts the add-in where Excel loads it at every start, for this user alone."""

import locale
import os
import platform
import sys
from dataclasses import dataclass
from pathlib import Path

from xl_schnieper.errors import InputError
from xl_schnieper.excel.addin import vba
from xl_schnieper.excel.addin.builder import build_addin
from xl_schnieper.excel.buttons.link import ADDIN_FILE
from xl_schnieper.excel.folders import MAC_OFFICE
from xl_schnieper.report.output.files import replacing, writing


@dataclass(frozen=True)
class Machine:
    system: str
    interpreter: Path
    home: Path
    app_data: Path

    @property
    def has_excel_folders(self) -> bool:
        return self.system in ("Windows", "Darwin")

    @property
    def is_bundled(self) -> bool:
        """Whether this Python came with our installer, and so has no pip."""
        return any(self.interpreter.parent.glob("python3*._pth"))

    def cure(self, with_pip: str) -> str:
        return "Close Excel, and run the installer again." if self.is_bundled else with_pip

    @property
    def addin(self) -> Path:
        if self.system == "Windows":
            return self.app_data / "Microsoft/Excel/XLSTART" / ADDIN_FILE
        if self.system == "Darwin":
            return self.home / MAC_OFFICE / "User Content.localized/Startup.localized/Excel" / ADDIN_FILE
        raise InputError.at(self.system, "Excel does not run on this system", "Use 'xl-schnieper run' on the workbook")

    @property
    def script(self) -> Path | None:
        folder = self.home / "Library/Application Scripts/com.microsoft.Excel"
        return folder / vba.APPLESCRIPT_FILE if self.system == "Darwin" else None


def this_machine() -> Machine:
    interpreter = Path(sys.executable)  # not resolved: a virtual environment is known by this path
    windowless = interpreter.with_name("pythonw.exe")
    if windowless.exists():
        interpreter = windowless
    if sys.platform == "win32" and not is_in_code_page(interpreter):
        import win32api

        interpreter = Path(win32api.GetShortPathName(str(interpreter.parent))) / interpreter.name
    home = Path.home()
    return Machine(platform.system(), interpreter, home, Path(os.environ.get("APPDATA") or home / "AppData/Roaming"))


def is_in_code_page(path: Path) -> bool:
    """VBA and xlwings' DLL can pass on no other character. A folder's 8.3 name, where it has one, is free of them."""
    return str(path).encode(locale.getencoding(), "replace").decode(locale.getencoding()) == str(path)


def install(machine: Machine) -> list[Path]:
    paths = _paths(machine)
    for path in paths:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
    build_addin(machine.addin, machine.interpreter)
    if machine.script:
        with replacing(machine.script) as file:
            file.write(vba.applescript(machine.interpreter).encode("ascii"))
    return paths


def remove(machine: Machine) -> list[Path]:
    present = [path for path in _paths(machine) if path.exists()]
    for path in present:
        with writing(path):
            path.unlink()
    return present


def _paths(machine: Machine) -> list[Path]:
    return list(filter(None, [machine.addin, machine.script]))
