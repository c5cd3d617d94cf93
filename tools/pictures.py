"""Redraws the pictures in docs/ from the walk-through's own commands. Needs LibreOffice and poppler."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "docs" / "walk-through"
PICTURES = {
    "reading": ("first", "How the data was read", 0.63),
    "what-if": ("first", "What could move the answer", 0.52),
    "severity": ("first", "Severity", 0.55),
    "quotation": ("quotation", "Quotation", 1.0),
}
"""The workbook, the page's heading, and the share of its height to keep."""
DPI = 90


def run(*command: object, folder: Path) -> str:
    return subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True, text=True).stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(shutil.copytree(FOLDER, Path(temporary) / "files"))
        for line in re.findall(r"^\$ xl-schnieper (.*)", FOLDER.with_suffix(".md").read_text("utf-8"), re.MULTILINE):
            run(sys.executable, "-m", "xl_schnieper", *shlex.split(line), folder=scratch)
        run(
            "soffice",
            "--headless",
            "--convert-to",
            "pdf",
            *{f"{book}.xlsx" for book, _, _ in PICTURES.values()},
            folder=scratch,
        )
        for name, (book, heading, share) in PICTURES.items():
            pages = run("pdftotext", f"{book}.pdf", "-", folder=scratch).split("\f")
            page = next(number for number, text in enumerate(pages, 1) if text.startswith(heading))
            options = "-f", page, "-l", page, "-r", DPI, "-H", round(11.7 * DPI * share), "-singlefile", "-png"
            run("pdftoppm", *options, f"{book}.pdf", FOLDER / name, folder=scratch)
