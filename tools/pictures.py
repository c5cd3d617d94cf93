"""Redraws the pictures of the tutorials, from their own commands. Needs LibreOffice and poppler."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
PICTURES = {
    "first-fit": {
        "new": ("fit", "New above the priority", 0.26),
        "parameters": ("fit", "Parameters", 0.66),
        "summary": ("bootstrap", "Claims above the priority", 0.9),
    },
    "walk-through": {
        "reading": ("first", "How the data was read", 0.63),
        "what-if": ("first", "What could move the answer", 0.52),
        "severity": ("first", "Severity", 0.55),
        "quotation": ("quotation", "Quotation", 1.0),
    },
}
"""For each picture of a tutorial: the workbook, the page's heading, and the share of its height to keep."""
DPI, A4_HEIGHT = 90, 11.7


def run(*command: object, folder: Path) -> str:
    return subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True, text=True).stdout


def redraw(tutorial: str, scratch: Path) -> None:
    for line in re.findall(r"^\$ xl-schnieper (.*)", (DOCS / f"{tutorial}.md").read_text("utf-8"), re.MULTILINE):
        run(sys.executable, "-m", "xl_schnieper", *shlex.split(line), folder=scratch)
    books = {f"{book}.xlsx" for book, _, _ in PICTURES[tutorial].values()}
    run("soffice", "--headless", "--convert-to", "pdf", *books, folder=scratch)
    for name, (book, heading, share) in PICTURES[tutorial].items():
        pages = run("pdftotext", f"{book}.pdf", "-", folder=scratch).split("\f")
        page = next(number for number, text in enumerate(pages, 1) if text.startswith(heading))
        options = "-f", page, "-l", page, "-r", DPI, "-H", round(A4_HEIGHT * DPI * share), "-singlefile", "-png"
        run("pdftoppm", *options, f"{book}.pdf", DOCS / tutorial / name, folder=scratch)


if __name__ == "__main__":
    for tutorial in PICTURES:
        with tempfile.TemporaryDirectory() as temporary:
            redraw(tutorial, Path(shutil.copytree(DOCS / tutorial, Path(temporary) / "files")))
