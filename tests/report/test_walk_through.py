"""The manual's commands run, and print what it shows."""

import re
import shlex
import shutil

import pytest
from pytest import approx  # noqa: PT013

from tests.support.data import ROOT

pytestmark = pytest.mark.slow

NUMBER = r"(\d[\d,]*(?:\.\d+)?)"


@pytest.mark.usefixtures("short_report")
def test_the_walk_through(cli, tmp_path):
    shutil.copytree(ROOT / "docs/walk-through", tmp_path, dirs_exist_ok=True)
    steps = re.findall(
        r"```console\n\$ xl-schnieper (.*)\n([^`]*)```", (ROOT / "docs/walk-through.md").read_text("utf-8")
    )
    assert len(steps) == 3
    for command, shown in steps:
        assert_prints(cli(*shlex.split(command)), shown)


def assert_prints(result, shown):
    code, out, err = result
    assert code == 0, err
    for passage in filter(None, (" ".join(part.split()) for part in shown.split("…"))):
        parts = re.split(NUMBER, passage)
        match = re.search(NUMBER.join(map(re.escape, parts[::2])), " ".join(f"{out} {err}".split()))
        assert match, passage
        # Another version of numpy may draw other random numbers.
        assert list(map(value, match.groups())) == approx(list(map(value, parts[1::2])), rel=0.07), passage


def value(text):
    return float(text.replace(",", ""))


@pytest.mark.usefixtures("short_report")
def test_the_readmes_first_run(cli):
    readme = (ROOT / "README.md").read_text("utf-8")
    book = re.search(r"xl-schnieper run (docs/\S+)", readme)[1]
    assert_prints(cli("run", ROOT / book, "--output", "results.xlsx"), re.search(r"```\n(Premium[^`]*)", readme)[1])
