"""The ways in from Python: data into triangles, and a whole analysis as the command line runs it."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import pandas as pd

from xl_schnieper.analysis.count.fits import Reporter
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.quotation.curve_table import curve_at
from xl_schnieper.analysis.run import Analysis, analyse_case, draws_of, required_quote, years_of
from xl_schnieper.display import Displayed, Summary, warning_lines
from xl_schnieper.errors import DataWarning, Fault, InputError, require_choice
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.case import named_case, read_case
from xl_schnieper.inputs.gathering import Inputs, gathered
from xl_schnieper.inputs.settings.declared import SETTINGS, Entry, entries_of, read_amounts
from xl_schnieper.inputs.tables.sources import Source, each_source, file_and_part, plain
from xl_schnieper.keywords import SettingKeywords, SettingKeywordsBesideThePriority
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.laws.chunks import Listener
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.report import charts
from xl_schnieper.report.charts import ChartKind
from xl_schnieper.report.output import files
from xl_schnieper.report.output.json_output import as_dict
from xl_schnieper.report.output.xlsx import write_workbook
from xl_schnieper.report.sheets import result_sheets
from xl_schnieper.report.templates.contents import case_sheets, named_grids
from xl_schnieper.report.templates.examples import example_case
from xl_schnieper.report.wording.overview import overview
from xl_schnieper.report.wording.reading import reading_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PathLike = str | os.PathLike[str]


Function = TypeVar("Function", bound=Callable[..., Any])


def _showing_its_settings(function: Function) -> Function:
    """An editor completes them from their type. A notebook asks the function itself, so its signature lists them."""
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    names = [name for name in SETTINGS if name not in signature.parameters]
    keywords = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names]
    function.__signature__ = signature.replace(parameters=[*own, *keywords])  # type: ignore[attr-defined]
    return function


@_showing_its_settings
def triangles(
    new: Source,
    dropped: Source = None,
    exposure: Source = None,
    *,
    cumulative: Source = None,
    selections: Source = None,
    **settings: Unpack[SettingKeywords],
) -> Triangles:
    """N, D (or C) and E from arrays, DataFrames or files. Keywords are those of the Settings sheet.

    >>> data = triangles([[5, 4, 5], [11, 9], [9]], [[0, 0, 3], [0, 4], [0]], [20, 25, 32], next_exposure=38)
    >>> data.latest.tolist()
    [11.0, 16.0, 9.0]
    """
    return _warned(
        {"new": new, "dropped": dropped, "cumulative": cumulative, "exposure": exposure, "selections": selections},
        settings,
    )


@_showing_its_settings
def triangles_from_listing(
    claims: Source,
    exposure: Source,
    priority: float,
    *,
    index: Source = None,
    selections: Source = None,
    **settings: Unpack[SettingKeywordsBesideThePriority],
) -> Triangles:
    """The triangles of a claims listing at one priority. With model="amounts", those of the layer's amounts."""
    return _warned(
        {"claims": claims, "exposure": exposure, "index": index, "selections": selections},
        {**settings, "priority": priority},
    )


def example(name: str) -> Triangles:
    """The triangles of the "poisson", "negbin", "amounts", "listing" or "pricing" example."""
    return example_case(name).triangles


def _warned(sources: Mapping[str, Source], settings: Mapping[str, Any]) -> Triangles:
    case = read_case(sources, entries_of(settings, str))
    for warning in case.warnings:
        warnings.warn(warning, DataWarning, stacklevel=3)
    return case.triangles


@dataclass(frozen=True, eq=False, repr=False)
class Results(Displayed):
    """A finished analysis. Made by `analyse`. It displays as its summary and its warnings, and can be pickled."""

    _analysis: Analysis
    _inputs: tuple[Path, ...]

    @property
    def fit(self) -> CountFit | AmountFit:
        """The selected model."""
        return self._analysis.fit

    @property
    def warnings(self) -> list[str]:
        return list(self._analysis.warnings)

    @property
    def findings(self) -> list[Finding]:
        """The questions and warnings, and then the notes: on the layers, and on each decision of reading."""
        return self._analysis.findings

    def summary(self, *, verbose: bool = False) -> str:
        """What the command line prints. With `verbose`, also the assumptions, the checks, and how the data was read."""
        return overview(self._analysis, verbose=verbose)

    def plot(self, kind: ChartKind | None = None, ax: "Axes | None" = None) -> "Axes":
        """One of the main charts: by default the "prices" or, without layers, "next_year". Needs matplotlib."""
        return charts.plot(self._analysis, kind or ("prices" if self._analysis.quote else "next_year"), ax)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return as_dict(self._analysis)

    def what_if(self) -> pd.DataFrame:
        """Next year's mean and its backtest score under other choices."""
        return self._analysis.what_if.table.copy()

    def prices(self, basis: str | None = None) -> pd.DataFrame:
        """A row per layer and one for the programme: as quoted, or "recommended", "fitted", "bootstrap", "smoothed"."""
        quote = required_quote(self._analysis)
        basis = quote.basis if basis in (None, "quoted") else str(basis)
        require_choice("Basis", basis, list(quote.on_each_basis))
        return quote.on(basis).table()

    def pricing_tables(self) -> dict[str, pd.DataFrame]:
        """The "comparison" of methods, and the programme under other choices, "what_if".

        From a listing also the "burning_cost" with its "burning_years", the "exceedance" curve, "years" as if,
        "families", "curve", "thresholds", the most
        influential "claims" and a "backtest". With alternatives also the "options", and with an offer the "offers". On
        the recommended basis also its "allowances". Under long-tail terms also the "steps" from loss to premium, each
        layer's "timing", and its "payments".
        """
        return {name: make() for name, make in required_quote(self._analysis).tables().items()}

    def curve(self, amounts: Iterable[float | str] | float | str) -> pd.DataFrame:
        """Next year's expected "claims_a_year" above each amount, with its 90 % range, on the basis that is quoted."""
        analysis = self._analysis
        bases = analysis.quote.bases if analysis.quote else Bases(analysis.case, analysis.fit)
        typed = [amounts] if isinstance(amounts, str) or not isinstance(amounts, Iterable) else list(amounts)
        read = read_amounts(map(plain, typed), analysis.case.settings, partial(Fault, "amounts"))
        return curve_at(bases, analysis.case.assumptions.basis, read)

    def renewal(self) -> dict[str, pd.DataFrame]:
        """The walk from last year in "premium" and "expected_loss", the "rate_change", what is "restated" and the
        "restated_premiums", and the year's "actual_claims" and "actual_losses" against those expected.
        """
        if not self._analysis.renewal:
            raise InputError.at(
                "Previous", "there is no last year to compare with", "Give last year's results workbook"
            )
        return {name: table.copy() for name, table in self._analysis.renewal.tables().items()}

    def reading(self) -> dict[str, pd.DataFrame]:
        """How the input was read: "decisions", "columns", the figures "as_used", control totals, the largest claims."""
        return reading_tables(self._analysis.case)

    def save(self, path: PathLike) -> None:
        """Writes the results workbook, which also holds the inputs and can be run again."""
        files.check_output(Path(path), ".xlsx", self._inputs)
        inputs = case_sheets(self._analysis.case, estimates=self.fit.estimates)
        grids = named_grids(inputs)
        origins = named_case(grids, {}).origins if "new" in grids else None
        *results, snapshot = result_sheets(self._analysis, grids, origins)
        write_workbook(Path(path), [*results, *inputs, snapshot])

    def export(self, path: PathLike, *, paths: bool = False, progress: Reporter | None = None) -> None:
        """Writes the selected model's simulations as CSV. With `paths`, every future cell of C as well."""
        files.check_output(Path(path), ".csv", self._inputs)
        files.write_draws(Path(path), draws_of(self._analysis.case, paths, progress))

    def export_years(self, path: PathLike, *, progress: Reporter | None = None) -> None:
        """Writes simulated years as CSV: each layer's loss, the programme's, and its reinstatement premiums."""
        files.check_output(Path(path), ".csv", self._inputs)
        files.write_draws(Path(path), years_of(self._analysis, progress))

    def _displayed(self) -> Summary:
        return overview(self._analysis, verbose=False).followed_by([warning_lines(self.warnings)])


def layer(
    priority: float | str,
    limit: float | str,
    *,
    name: str | None = None,
    aad: float | str | None = None,
    aal: float | str | None = None,
    reinstatements: str | None = None,
    share: float | str | None = None,
    expenses: float | str | None = None,
    brokerage: float | str | None = None,
    risk: float | str | None = None,
    offer: float | str | None = None,
    option: str | None = None,
    swing: float | str | None = None,
    minimum: float | str | None = None,
    maximum: float | str | None = None,
) -> dict[str, Any]:
    """One row of `layers`. Amounts may be written like "2m" or "unlimited", and shares like 0.25 or "25%".

    Without `reinstatements`, such as "2@100%", they are unlimited and free. `risk` is a share of the loss's standard
    deviation. An `offer` is for 100 % of the layer, like "1.5m" or "12% on line". So are its `minimum` and
    `maximum`. A `swing`, like "100/70", adds that multiple of the year's loss to it.

    >>> layer(priority="2m", limit="3m", reinstatements="2@100%")
    {'priority': '2m', 'limit': '3m', 'reinstatements': '2@100%'}
    """
    terms = {
        "name": name, "priority": priority, "limit": limit, "aad": aad, "aal": aal, "reinstatements": reinstatements,
        "share": share, "expenses": expenses, "brokerage": brokerage, "risk": risk, "offer": offer, "option": option,
        "swing": swing, "minimum": minimum, "maximum": maximum,
    }  # fmt: skip
    return {term: value for term, value in terms.items() if value is not None}


@_showing_its_settings
def analyse(
    workbook: PathLike | None = None,
    *,
    new: Source = None,
    dropped: Source = None,
    cumulative: Source = None,
    exposure: Source = None,
    claims: Source = None,
    index: Source = None,
    selections: Source = None,
    layers: Source = None,
    submission: PathLike | None = None,
    previous: PathLike | None = None,
    answers: Sequence[str] = (),
    progress: Reporter | None = None,
    **settings: Unpack[SettingKeywords],
) -> Results:
    """What `xl-schnieper run` does, on a workbook of ours, a cedant's own, or separate tables.

    Tables, a `submission` and settings take the place of the workbook's own. `answers`, like "last_months=6",
    settle the questions among the `findings` of an earlier run or of its InputError. `previous` is last year's results.
    """
    sources = {
        "new": new,
        "dropped": dropped,
        "cumulative": cumulative,
        "exposure": exposure,
        "claims": claims,
        "index": index,
        "selections": selections,
        "layers": layers,
        "submission": submission,
        "previous": previous,
    }
    return run(
        workbook, sources, entries_of(settings, str), progress, [answers] if isinstance(answers, str) else answers
    )


def run(
    workbook: PathLike | None,
    sources: Mapping[str, Source],
    entries: Mapping[str, Entry],
    progress: Reporter | None,
    answers: Sequence[str] = (),
) -> Results:
    case = gather(workbook, sources, entries, answers).case()
    return Results(analyse_case(case, Listener(progress) if progress else None), input_files(workbook, sources))


def gather(
    workbook: PathLike | None, sources: Mapping[str, Source], entries: Mapping[str, Entry], answers: Sequence[str] = ()
) -> Inputs:
    tables = {name: source for name, source in sources.items() if source is not None}
    submission, previous = tables.pop("submission", None), tables.pop("previous", None)
    return gathered(
        Path(workbook) if workbook else None,
        submission and Path(submission),
        tables,
        entries,
        answers,
        previous and Path(previous),
    )


def input_files(workbook: PathLike | None, sources: Mapping[str, Source]) -> tuple[Path, ...]:
    given = [workbook, *(part for source in sources.values() for part in each_source(source))]
    paths = (file_and_part(source)[0] for source in given if isinstance(source, str | os.PathLike))
    return tuple(filter(os.path.exists, paths))  # layers may be text
