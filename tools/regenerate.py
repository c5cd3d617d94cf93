"""Rewrites the files that are generated from the code. A test fails while any of them is stale."""

from pathlib import Path

from keywords import keywords_module

from xl_schnieper.excel.reference import functions_markdown, settings_markdown
from xl_schnieper.excel.workbooks import WORKBOOKS, write_new_workbook

ROOT = Path(__file__).parent.parent

if __name__ == "__main__":
    (ROOT / "xl_schnieper" / "keywords.py").write_text(keywords_module(), encoding="utf-8", newline="\n")
    for kind in WORKBOOKS:
        write_new_workbook(ROOT / "workbook_templates" / f"{kind}.xlsx", kind)
    for name, text in (("functions", functions_markdown()), ("settings", settings_markdown())):
        (ROOT / "docs" / f"{name}.md").write_text(text, encoding="utf-8", newline="\n")
