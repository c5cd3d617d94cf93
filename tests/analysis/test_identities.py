"""Small cases in which two settings once went wrong together. Each says what must hold between its premiums."""

import json
import shlex
from itertools import pairwise

import pytest

import xl_schnieper as xs
from tests.support.data import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("short_report")]

CASES = sorted(path.name for path in (ROOT / "tests/data/identities").iterdir())
OF_THE_CURVE = ("layer-below", "one-claim-of-20k", "superimposed-lowers-the-price")
"""The paper's bases hang from the priority, and do not promise these."""


def run(flags):
    words = shlex.split(flags)
    given = [(flag[2:].replace("-", "_"), value) for flag, value in zip(words[::2], words[1::2], strict=True)]
    layers = [value for name, value in given if name == "layers"]
    return xs.analyse(**dict(given) | {"layers": layers if len(layers) > 1 else layers[0]})


@pytest.mark.parametrize("name", CASES)
def test_it_holds_on_every_basis(name, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/data/identities" / name)
    identity = json.loads((ROOT / "tests/data/identities" / name / "identity.json").read_text())
    runs = [run(f"{identity['arguments']} {flags}") for flags in identity["runs"]]
    (across, relation), slack = identity["rule"].split(), 1 + identity["tolerance"]
    is_simulated = "--simulations 0" not in identity["arguments"]
    bases = ["recommended"] if name in OF_THE_CURVE else ["fitted", "recommended", *["bootstrap"] * is_simulated]
    for basis in bases:
        premiums = [results.prices(basis)["loaded_premium"][:-1].tolist() for results in runs]
        for series in premiums if across == "layers" else zip(*premiums, strict=False):  # a run may add layers
            rising = series[::-1] if relation == "fall" else series
            if relation == "equal":
                rising = max(series), min(series)
            assert all(low <= high * slack for low, high in pairwise(rising)), (identity["says"], basis, series)
