"""The add-in's VBA: our sources, wrappers generated from the Python signatures, and part of xlwings' bridge."""

import re
from importlib import resources
from pathlib import PurePath

from xl_schnieper.errors import InputError
from xl_schnieper.excel.buttons import link
from xl_schnieper.excel.formulas.functions import FUNCTIONS
from xl_schnieper.excel.formulas.registry import BY_CELL, FAILURE, PREFIX, WHY, Signature
from xl_schnieper.excel.formulas.showcase import SHOWCASE
from xl_schnieper.inputs import defined_names as names
from xl_schnieper.report.layout.sheet import CHART_PREFIX

PYTHON_FLAGS = ("-E", "-P")
"""Ignore PYTHONPATH, and keep Excel's current folder, which may be a cedant's, off the import path."""
MACRO_MODULE = "xl_schnieper.excel"
UDF_MODULE = "xl_schnieper.excel.udfs"
APPLESCRIPT_FILE = "xl-schnieper.applescript"

_KEPT_FROM_XLWINGS = ("XLPyLoadDLL", "XLPy", "ParentFolder")
_PIECE = 50


def source(name: str) -> str:
    return resources.files("xl_schnieper.excel.addin").joinpath("sources", name).read_text(encoding="utf-8")


def our_modules(interpreter: PurePath) -> dict[str, str]:
    written = {
        f"Schnieper{name}": source(f"{name}.bas")
        for name in ("Bridge", "Reasons", "Ribbon", "Session", "Writer", "Painter", "Opening")
    }
    return written | {"SchnieperFunctions": _wrappers(), "SchnieperInstall": _installation(interpreter)}


def trimmed_bridge(module: str) -> str:
    """xlwings' licence, its declarations and the procedures that start its server. Nothing that reads settings."""
    module = re.sub(r"(?m)^Attribute .*\n", "", module.replace("\r\n", "\n"))
    start = r"(?m)^(?:Public |Private )?(Function|Sub) "
    first = re.search(start, module)
    kept = [re.search(rf"{start}{name}\((?s:.*?)^End \1\n", module) for name in _KEPT_FROM_XLWINGS]
    if not first or not all(kept):
        raise InputError.at(
            "xlwings", "its VBA is not as this version of xl-schnieper expects", "Reinstall xl-schnieper"
        )
    return "\n".join(["Option Private Module", module[: first.start()], *(match[0] for match in kept if match)])


def server_command(interpreter: PurePath) -> str:
    """What the VBA's XLPyCommand gives."""
    return f'"{interpreter}" {" ".join(PYTHON_FLAGS)} -m {MACRO_MODULE} serve $(CLSID)'


def applescript(interpreter: PurePath) -> str:
    """Excel for Mac is sandboxed, and can start a program only through a script like this."""
    path = ", ".join(str(ord(character)) for character in str(interpreter))
    return (
        "on StartPython(theArguments)\n"
        f'\tset theCommand to quoted form of (string id {{{path}}}) & " {" ".join(PYTHON_FLAGS)} -m {MACRO_MODULE}"\n'
        '\tset AppleScript\'s text item delimiters to " "\n'
        "\trepeat with theWord in text items of theArguments\n"
        '\t\tset theCommand to theCommand & " " & quoted form of (theWord as text)\n'
        "\tend repeat\n"
        '\tdo shell script theCommand & " > /dev/null 2>&1 &"\n'
        '\treturn ""\n'
        "end StartPython\n"
    )


def literal(text: str) -> str:
    """A VBA expression for the text, in ASCII, since a module is stored in a code page."""
    parts = []
    for plain, other in re.findall(r"([ -~]+)|(.)", text, re.DOTALL):
        units = memoryview(other.encode("utf-16-le")).cast("H")
        parts += ['"' + plain.replace('"', '""') + '"'] if plain else [f"ChrW({unit})" for unit in units]
    return " & ".join(parts) or '""'


def _wrappers() -> str:
    lines = ["Option Explicit", "", "' Generated from the Python signatures when the add-in was built."]
    for function in FUNCTIONS.values():
        declared = ", ".join(
            f"Optional {name} As Variant" if optional else f"{name} As Variant"
            for name, _, optional in function.parameters
        )
        passed = ", ".join(parameter.name for parameter in function.parameters)
        lines += [
            "",
            f"Public Function {function.name}({declared}) As Variant",
            f'    {function.name} = CallPython("{function.name}", Array({passed}), {function.fails_by_cell})',
            "End Function",
        ]
    lines += [
        "",
        f"Public Function {WHY.name}(cell As Range) As String",
        f"    {WHY.name} = ReasonFor(cell)",
        "End Function",
    ]
    return "\n".join([*lines, ""])


def _installation(interpreter: PurePath) -> str:
    constants = {
        "PYTHON_FLAGS": " ".join(PYTHON_FLAGS),
        "MACRO_MODULE": MACRO_MODULE,
        "UDF_MODULE": UDF_MODULE,
        "APPLESCRIPT_FILE": APPLESCRIPT_FILE,
        "PROTOCOL": link.PROTOCOL,
        "CANCELLED_MARK": link.CANCELLED,
        "FAILED_MARK": link.FAILED,
        "NAME_PREFIX": names.PREFIX,
        "CHART_PREFIX": CHART_PREFIX,
        "SHOWCASE_NAME": SHOWCASE,
        "FUNCTION_PREFIX": PREFIX,
        "FAILURE_MARK": FAILURE,
        "BY_CELL_MARK": BY_CELL,
        "PARTLY_MARK": link.PARTLY,
        "EDITED_MARK": link.EDITED,
        "MAPPING_NAME": names.PREFIX + names.MAPPING_SHEET,
    }
    path = str(interpreter)
    pieces = (literal(path[start : start + _PIECE]) for start in range(0, len(path), _PIECE))  # VBA limits a line
    lines = [
        "Option Explicit",
        "Option Private Module",
        "",
        "' Generated when the add-in was built.",
        *(f"Public Const {name} As String = {literal(value)}" for name, value in constants.items()),
        "",
        "Public Function InterpreterPath() As String",
        "    Dim soFar As String",
        *(f"    soFar = soFar & {piece}" for piece in pieces),
        "    InterpreterPath = soFar",
        "End Function",
        "",
        "Public Sub DescribeFunctions()",
        *map(_description, [*FUNCTIONS.values(), WHY]),
        "End Sub",
        "",
    ]
    return "\n".join(lines)


def _description(function: Signature) -> str:
    arguments = ", _\n        ".join(literal(parameter.description) for parameter in function.parameters)
    return (
        f'    Application.MacroOptions Macro:="{function.name}", Category:="Schnieper", _\n'
        f"        Description:={literal(function.description)}, ArgumentDescriptions:=Array( _\n        {arguments})"
    )
