import gc
import json
import os
import pickle
from functools import lru_cache

# Before numpy loads. Tests run side by side, and the threads of their small matrix products would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import platformdirs
import pytest
from hypothesis import Phase, settings

import xl_schnieper as xs
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.what_if.choices import AS_RUN
from xl_schnieper.api import results
from xl_schnieper.cli import main
from xl_schnieper.model.pricing import evidence, fitting, price
from xl_schnieper.report.sheets.audit import audit_sheet
from xl_schnieper.report.sheets.snapshot import snapshot_sheet

SEVERITY_FITS_KEPT = 500

# An example may be a whole run, so shrinking a failure would take many minutes.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The libraries' objects stay for good, and the VBA interpreter makes millions more. Searching them is slow."""
    gc.freeze()
    gc.set_threshold(200_000, 5, 5)


@pytest.fixture(scope="session", autouse=True)
def _shared_severity_fits():
    """Many tests price the same listings. A fit depends only on its curve, so each is made once."""
    fit_family = fitting.fit_family
    fitted = lru_cache(SEVERITY_FITS_KEPT)(lambda arguments: fit_family(*pickle.loads(arguments)))
    with pytest.MonkeyPatch.context() as patch:
        for module in (fitting, evidence):
            patch.setattr(module, "fit_family", lambda *arguments: fitted(pickle.dumps(arguments)))
        yield


@pytest.fixture(autouse=True)
def _private_folders(tmp_path_factory, monkeypatch):
    for kind in ("log", "cache", "documents", "config"):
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
def short_report(monkeypatch):
    """For tests that look neither at What if, which prices 15 choices or more, nor at the programme's far quantiles."""
    monkeypatch.setattr(Quote, "choices", [AS_RUN])
    monkeypatch.setattr(price, "PROGRAMME_YEARS", 5000)


@pytest.fixture
def only_the_audit(monkeypatch):
    """A saved workbook then has no other result sheet, which spares LibreOffice and openpyxl most of their work."""

    def sheets(analysis, inputs, origins):
        return [audit_sheet(analysis, origins, inputs), snapshot_sheet({})]

    monkeypatch.setattr(results, "result_sheets", sheets)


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
