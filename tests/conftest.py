import gc
import json
import os

# Before numpy loads. Tests run side by side, and the threads of their small matrix products would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import platformdirs
import pytest
from hypothesis import Phase, settings

import xl_schnieper as xs
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.what_if.choices import AS_RUN
from xl_schnieper.cli import main

# An example may be a whole run, so shrinking a failure would take many minutes.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The libraries' objects stay for good, and the VBA interpreter makes millions more. Searching them is slow."""
    gc.freeze()
    gc.set_threshold(200_000, 5, 5)


@pytest.fixture(autouse=True)
def _private_folders(tmp_path_factory, monkeypatch):
    for kind in ("log", "cache", "documents"):
        folder = tmp_path_factory.getbasetemp() / kind
        folder.mkdir(exist_ok=True)
        monkeypatch.setattr(platformdirs, f"user_{kind}_path", lambda *_, folder=folder, **__: folder)


@pytest.fixture(scope="session")
def first():
    return xs.example("poisson")


@pytest.fixture(scope="session")
def second():
    return xs.example("negbin")


@pytest.fixture
def without_what_if(monkeypatch):
    """For tests that do not look at it: a report prices the programme again under 15 choices or more."""
    monkeypatch.setattr(Quote, "choices", [AS_RUN])


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder. Gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def run_json(cli):
    def run(*arguments):
        code, out, err = cli("run", *arguments, "--json")
        assert code == 0, err
        return json.loads(out)

    return run
