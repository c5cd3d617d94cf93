"""Builds the .xlam from the installed xlwings, whose VBA names its DLL by exact version."""

import re
import tempfile
import zipfile
from importlib import resources
from pathlib import Path, PurePath

from pyopenvba import ExcelFile

from xl_schnieper.excel.addin import vba
from xl_schnieper.excel.guarded import xw
from xl_schnieper.report.output.files import replacing

RIBBON_PART = "customUI/customUI.xml"
_UNWANTED_MODULES = ("RibbonMyAddin", "Dictionary")


def build_addin(path: Path, interpreter: PurePath) -> None:
    template = resources.files(xw).joinpath("quickstart_addin_ribbon.xlam")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.xlam")
        with resources.as_file(template) as original, ExcelFile(original) as addin:
            project = addin.vba_project()
            for name in _UNWANTED_MODULES:
                project.delete_module(name)
            addin.set_module("xlwings", _crlf(vba.trimmed_bridge(addin.get_module("xlwings"))))
            addin.set_module("ThisWorkbook", _crlf(vba.source("ThisWorkbook.cls")))
            for name, source in vba.our_modules(interpreter).items():
                project.add_module(name, _crlf(source))
            addin.save(draft)
        with (
            zipfile.ZipFile(draft) as parts,
            replacing(path) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as package,
        ):
            for name in parts.namelist():
                package.writestr(name, _part(name, parts.read(name)))


def contents(path: Path) -> dict[str, str]:
    """The modules and the ribbon, by which two builds can be compared."""
    with ExcelFile(path) as addin, zipfile.ZipFile(path) as package:
        modules = {name: addin.get_module(name) for name in addin.module_names()}
        return modules | {RIBBON_PART: package.read(RIBBON_PART).decode()}


def _part(name: str, content: bytes) -> bytes:
    if name == RIBBON_PART:
        return vba.source("ribbon.xml").encode()
    if name == "docProps/core.xml":  # the template's author did not write this add-in
        return re.sub(rb"(<(?:dc:creator|cp:lastModifiedBy)>)[^<]*", rb"\1xl-schnieper", content)
    return content


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
