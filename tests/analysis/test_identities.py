"""Small cases in which two settings once went wrong together. Each says what must hold between its premiums."""

import json
import shlex
from itertools import pairwise

import pytest

from tests.support.data import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

CASES = sorted(path.name for path in (ROOT / "tests/data/identities").iterdir())


@pytest.mark.parametrize("name", CASES)
def test_it_holds_on_every_basis(name, run_json, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/data/identities" / name)
    identity = json.loads((ROOT / "tests/data/identities" / name / "identity.json").read_text())
    runs = [run_json(*shlex.split(f"{identity['arguments']} {run}"))["pricing"]["layers"] for run in identity["runs"]]
    (across, relation), slack = identity["rule"].split(), 1 + identity["tolerance"]
    bases = [basis for basis in ("fitted", "bootstrap", "recommended") if runs[0][0].get(basis)]
    assert bases
    for basis in bases:
        premiums = [[layer[basis]["loaded_premium"] for layer in layers] for layers in runs]
        for series in premiums if across == "layers" else zip(*premiums, strict=True):
            rising = series[::-1] if relation == "fall" else series
            if relation == "equal":
                rising = max(series), min(series)
            assert all(low <= high * slack for low, high in pairwise(rising)), (identity["says"], basis, series)
