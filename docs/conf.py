"""Builds the manual as a site, from the same Markdown that GitHub shows. See development.md.

The source is the repository's root, so that links between the README and these pages work in both places.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from xl_schnieper import __version__ as release

project = "xl-schnieper"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "text"
smartquotes = False  # they would spoil a setting that is copied from a sentence

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False

_ROW_OF_THE_CONTENTS = re.compile(r"^\|(?P<part>[\w ]+)\| \[(?P<title>.+?)\]\((?P<page>docs/[\w-]+)\.\w+\) \|", re.M)


def _add_the_menu(_: Sphinx, name: str, source: list[str]) -> None:
    """The README's table of pages is the only list of them. A page that it lacks fails the build."""
    if name != root_doc:
        return
    parts: dict[str, list[str]] = {}
    for row in _ROW_OF_THE_CONTENTS.finditer(source[0]):
        if row["part"].strip():
            pages = parts[row["part"].strip()] = []
        pages.append(f"{row['title']} <{row['page']}>")
    for part, pages in parts.items():
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {part}", *pages, "```", ""])


def _add_the_front_page(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir) / f"{root_doc}.html", Path(app.outdir) / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_the_menu)
    app.connect("build-finished", _add_the_front_page)
