"""Checks everything that the add-in depends on, and names the cure for each fault."""

import locale
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from xl_schnieper.excel import log
from xl_schnieper.excel.addin import builder, vba
from xl_schnieper.excel.addin.checks import REINSTALL, Check
from xl_schnieper.excel.addin.install import Machine, is_in_code_page
from xl_schnieper.excel.addin.trial import try_excel
from xl_schnieper.excel.guarded import xw
from xl_schnieper.report.output.files import writing
from xl_schnieper.version import VERSION

_LOG_LINES = 80
_SHORT_HOME = re.compile(r"[a-z]:\\users\\[^\\]+(?=\\)", re.IGNORECASE)
"""The user's folder under its 8.3 name, as in the interpreter's path."""
_PATIENCE = 120
"""The seconds to wait. A virus scanner can delay Python's first start for a long time."""
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "forbids Excel to start programs",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "forbids macros to call Windows, as the formulas must",
}
"""Those of Defender's attack surface reduction that stop the add-in."""
_BLOCK = "1"
_DEFENDER = r"SOFTWARE\Policies\Microsoft\Windows Defender"
GROUP_POLICY, INTUNE = rf"{_DEFENDER}\Windows Defender Exploit Guard\ASR\Rules", rf"{_DEFENDER}\Policy Manager"


def examine(machine: Machine, *, in_excel: bool = False) -> list[Check]:
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("xlwings", "numpy", "scipy", "pandas"))
    checks = [Check(f"xl-schnieper {VERSION}, {versions}"), _interpreter(machine)]
    if not machine.has_excel_folders:
        cure = "Run 'doctor --excel' on Windows or macOS." if in_excel else None
        return [*checks, Check(f"Excel does not run on {machine.system}, so there is no add-in to check.", cure)]
    if machine.system == "Windows":
        checks += _windows(machine)
        checks += _policy()
    if sys.platform == "win32" and machine.system == "Windows" and not any(check.is_fault for check in checks):
        checks.append(_formula(machine))
    checks += _installed(machine)
    if in_excel and not any(check.is_fault for check in checks):
        checks += try_excel(machine)
    return [*checks, Check(f"The add-in's log is {log.log_file()}")]


def write_report(checks: list[Check]) -> Path:
    """One file that can be sent to us. It knows only the example's data, and leaves out the user's name."""
    system = f"{platform.platform()}, Python {platform.python_version()}, locale {locale.getlocale()[0]}"
    text = "\n".join([system, *map(str, checks), "", *log.recent(_LOG_LINES), ""])
    text = _SHORT_HOME.sub("~", text.replace(str(Path.home()), "~"))
    path = log.log_file().with_name("doctor.txt")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return path


def _interpreter(machine: Machine) -> Check:
    try:
        reason = _failure(machine, "-c", f"import {vba.UDF_MODULE}, {vba.MACRO_MODULE}.buttons.macros")
    except OSError as error:
        cure = machine.cure("Reinstall Python, then xl-schnieper.")
        return Check(f"{machine.interpreter} does not start ({error}).", cure)
    if reason:
        cure = "Install xl-schnieper into this Python with pip. The add-in ignores PYTHONPATH and the current folder."
        return Check(f"{machine.interpreter} cannot load the add-in's code. {reason}", machine.cure(cure))
    return Check(f"{machine.interpreter} loads the add-in's code.")


def _formula(machine: Machine) -> Check:
    reason = _failure(machine, "-m", f"{vba.MACRO_MODULE}.addin.probe", str(machine.interpreter))
    if reason:
        cure = f"A virus scanner or a policy may block xlwings' DLL. Ask IT to allow {machine.interpreter.parent}."
        return Check(f"Formulas do not answer. {reason}", cure)
    return Check("A formula answers through xlwings' DLL.")


def _failure(machine: Machine, *arguments: str) -> str | None:
    """Starts Python as the add-in does, and gives the last thing that it says if it fails."""
    command = [str(machine.interpreter), *vba.PYTHON_FLAGS, *arguments]
    with tempfile.TemporaryFile() as said:  # not a pipe, which a server left behind would keep open
        try:
            code = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said, timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            return f"It had not finished after {_PATIENCE} seconds."
        said.seek(0)
        lines = said.read().decode(errors="replace").strip().splitlines()
    return next(reversed(lines), f"It ended with the code {code}.") if code else None


def _windows(machine: Machine) -> Iterator[Check]:
    folders = machine.interpreter.parent, machine.interpreter.parent.parent
    for bits in (64, 32):
        dll = f"xlwings{bits}-{xw.__version__}.dll"
        if any((folder / dll).exists() for folder in folders):
            yield Check(f"{dll} is beside the interpreter.")
        else:
            cure = f"In a virtual environment, run: pip install --force-reinstall xlwings=={xw.__version__}"
            yield Check(
                f"{dll} is in neither {folders[0]} nor the folder above, so formulas will fail.", machine.cure(cure)
            )
    path = str(machine.interpreter)
    if "%" in path or "$(" in path or not is_in_code_page(machine.interpreter):
        cure = r"Install in a folder like C:\xl-schnieper."
        if machine.is_bundled:
            cure = r"Uninstall it. Then press Win+R, drag the installer in, and add /D=C:\xl-schnieper after its name."
        yield Check("The interpreter's path has a character that Excel cannot pass on.", cure)
    if "WindowsApps" in f"{path} {sys.base_prefix}":
        yield Check(
            "This Python is the Microsoft Store's, which hides its files from Excel.", "Use Python from python.org."
        )


def _policy() -> Iterator[Check]:
    """Group Policy keeps a value for each rule. Intune keeps one text for all, like rule=1|rule=2."""
    from_intune = _registry(INTUNE, "ASRRules").casefold().split("|")
    for rule, effect in _RULES.items():
        if _registry(GROUP_POLICY, rule) == _BLOCK or f"{rule}={_BLOCK}" in from_intune:
            cure = f"If so, ask IT for an exemption from Defender's rule {rule}. The command line needs none."
            yield Check(f"A company policy {effect}, so the add-in may not work.", cure, is_warning=True)


def _registry(key: str, name: str) -> str:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as values:
            return str(winreg.QueryValueEx(values, name)[0])
    return ""


def _installed(machine: Machine) -> Iterator[Check]:
    if not machine.addin.exists():
        yield Check(f"The add-in is not in {machine.addin.parent}.", machine.cure(REINSTALL))
        return
    with tempfile.TemporaryDirectory() as folder:
        fresh = Path(folder, "fresh.xlam")
        builder.build_addin(fresh, machine.interpreter)
        try:
            current = builder.contents(machine.addin) == builder.contents(fresh)
        except Exception:  # damaged
            current = False
    if current:
        yield Check(f"{machine.addin} matches this Python and these versions.")
    else:
        yield Check(
            f"{machine.addin} is damaged, or was built for another Python or other versions.", machine.cure(REINSTALL)
        )
    script = machine.script
    if script:
        current = script.exists() and script.read_bytes() == vba.applescript(machine.interpreter).encode()
        yield (
            Check(f"{script} is in place.")
            if current
            else Check(f"{script} is missing or out of date.", machine.cure(REINSTALL))
        )
