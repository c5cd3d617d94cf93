import json

import pytest
from hypothesis import settings

import xl_schnieper as xs
from xl_schnieper.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def first():
    return xs.example("poisson")


@pytest.fixture(scope="session")
def second():
    return xs.example("negbin")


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
