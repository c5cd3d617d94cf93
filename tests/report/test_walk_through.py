"""The manual's commands run, and print what it shows, to the last digit.

A simulated figure depends on numpy's random streams. If a new numpy changes them, mend the pages.
"""

import re
import shlex
import shutil

import pytest

from tests.support.data import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.usefixtures("short_report")
@pytest.mark.parametrize(("page", "commands"), [("walk-through", 3), ("first-fit", 2)])
def test_a_tutorial(cli, tmp_path, page, commands):
    shutil.copytree(ROOT / "docs" / page, tmp_path, dirs_exist_ok=True)
    steps = re.findall(r"```console\n\$ xl-schnieper (.*)\n([^`]*)```", (ROOT / f"docs/{page}.md").read_text("utf-8"))
    assert len(steps) == commands
    for command, shown in steps:
        assert_prints(cli(*shlex.split(command)), shown)


def assert_prints(result, shown):
    code, out, err = result
    assert code == 0, err
    for passage in filter(None, (" ".join(part.split()) for part in shown.split("…"))):
        assert passage in " ".join(f"{out} {err}".split())


@pytest.mark.usefixtures("short_report")
def test_the_readmes_first_run(cli):
    readme = (ROOT / "README.md").read_text("utf-8")
    book = re.search(r"xl-schnieper run (docs/\S+)", readme)[1]
    assert_prints(cli("run", ROOT / book, "--output", "results.xlsx"), re.search(r"```\n(Premium[^`]*)", readme)[1])
