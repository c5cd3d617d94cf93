"""A finished analysis."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from xl_schnieper.analysis.count.fits import Reporter
from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.quotation.curve_table import curve_at
from xl_schnieper.analysis.run import Analysis, draws_of, required_quote, years_of
from xl_schnieper.api.fits import AmountFit, CountFit, public_fit
from xl_schnieper.display import Displayed, Summary, warning_lines
from xl_schnieper.errors import Fault, InputError, require_choice
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.case import named_case
from xl_schnieper.inputs.settings.declared import read_amounts
from xl_schnieper.inputs.tables.sources import plain
from xl_schnieper.report import charts
from xl_schnieper.report.charts import ChartKind
from xl_schnieper.report.output import files
from xl_schnieper.report.output.json_output import as_dict
from xl_schnieper.report.output.xlsx import write_workbook
from xl_schnieper.report.sheets import result_sheets
from xl_schnieper.report.templates.contents import case_sheets, named_grids
from xl_schnieper.report.wording.overview import overview
from xl_schnieper.report.wording.reading import reading_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Results(Displayed):
    """A finished analysis. Made by `analyse`. It displays as its summary and its warnings, and can be pickled."""

    _analysis: Analysis
    _inputs: tuple[Path, ...]

    @cached_property
    def fit(self) -> CountFit | AmountFit:
        """The selected model."""
        return public_fit(self._analysis.fit)

    @property
    def warnings(self) -> list[str]:
        """The questions and warnings, with the largest effect first."""
        return list(self._analysis.warnings)

    @property
    def findings(self) -> list[Finding]:
        """The questions and warnings, and then the notes: on the layers, and on each decision of reading."""
        return self._analysis.findings

    def summary(self, *, verbose: bool = False) -> str:
        """Gives what the command line prints.

        Parameters
        ----------
        verbose : bool, default False
            Whether to add the assumptions, the checks, and how the data was read.
        """
        return overview(self._analysis, verbose=verbose)

    def plot(self, kind: ChartKind | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draws one of the main charts, and returns its axes. It needs matplotlib.

        Parameters
        ----------
        kind : {"prices", "curve", "severity", "what_if", "next_year", "development", "years"}, optional
            By default "prices" or, without layers, "next_year".
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.
        """
        return charts.plot(self._analysis, kind or ("prices" if self._analysis.quote else "next_year"), ax)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return as_dict(self._analysis)

    def what_if(self) -> pd.DataFrame:
        """Next year's mean and its backtest score under other choices."""
        return self._analysis.what_if.table.copy()

    def prices(self, basis: str | None = None) -> pd.DataFrame:
        """Gives a row for each layer, and one for the programme.

        Parameters
        ----------
        basis : {"recommended", "fitted", "bootstrap", "smoothed"}, optional
            By default, the one that is quoted.
        """
        quote = required_quote(self._analysis)
        basis = quote.basis if basis in (None, "quoted") else str(basis)
        require_choice("Basis", basis, list(quote.on_each_basis))
        return quote.on(basis).table()

    def pricing_tables(self) -> dict[str, pd.DataFrame]:
        """Gives the tables behind the price, by name.

        Returns
        -------
        dict of pandas.DataFrame
            - Always: the "comparison" of methods, and the programme under other choices, "what_if".
            - From a listing: "burning_cost", "burning_years", the "exceedance" curve, the "years" as if, "families",
              "curve", "thresholds", the most influential "claims", and a "backtest".
            - On the recommended basis: its "allowances".
            - With alternatives, "options". With an offer, "offers".
            - Under long-tail terms: the "steps" from loss to premium, each layer's "timing", and its "payments".
        """
        return {name: make() for name, make in required_quote(self._analysis).tables().items()}

    def curve(self, amounts: Iterable[float | str] | float | str) -> pd.DataFrame:
        """Gives next year's expected "claims_a_year" above each amount, with the 90 % range.

        Parameters
        ----------
        amounts : float, str, or a list of them
            Like 2e6 or "2m".
        """
        analysis = self._analysis
        bases = analysis.quote.bases if analysis.quote else Bases(analysis.case, analysis.fit)
        typed = [amounts] if isinstance(amounts, str) or not isinstance(amounts, Iterable) else list(amounts)
        read = read_amounts(map(plain, typed), analysis.case.settings, partial(Fault, "amounts"))
        return curve_at(bases, analysis.case.assumptions.basis, read)

    def renewal(self) -> dict[str, pd.DataFrame]:
        """Gives the tables of the Renewal sheet, by name.

        Returns
        -------
        dict of pandas.DataFrame
            - The steps from last year, in "premium" and in "expected_loss".
            - The "layers" of both years, and the "rate_change".
            - What the cedant changed: "restated" and "restated_premiums".
            - Actual against expected: "actual_claims" and "actual_losses".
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
        """Writes the results workbook, which also holds the inputs and can be run again.

        Parameters
        ----------
        path : path
            An .xlsx file. It is replaced if it exists, unless it is one of the inputs.
        """
        files.check_output(Path(path), ".xlsx", self._inputs)
        inputs = case_sheets(self._analysis.case, estimates=self.fit.estimates)
        grids = named_grids(inputs)
        origins = named_case(grids, {}).origins if "new" in grids else None
        *results, snapshot = result_sheets(self._analysis, grids, origins)
        write_workbook(Path(path), [*results, *inputs, snapshot])

    def export(self, path: PathLike, *, paths: bool = False, progress: Reporter | None = None) -> None:
        """Writes the selected model's simulations, a row each.

        Parameters
        ----------
        path : path
            A .csv file.
        paths : bool, default False
            Whether to add every future cell of C.
        progress : callable, optional
            Called now and then with the name of a step, the work done, and the total.
        """
        files.check_output(Path(path), ".csv", self._inputs)
        files.write_draws(Path(path), draws_of(self._analysis.case, paths, progress))

    def export_years(self, path: PathLike, *, progress: Reporter | None = None) -> None:
        """Writes simulated years: each layer's loss, the programme's, and its reinstatement premiums.

        Parameters
        ----------
        path : path
            A .csv file.
        progress : callable, optional
            Called now and then with the name of a step, the work done, and the total.
        """
        files.check_output(Path(path), ".csv", self._inputs)
        files.write_draws(Path(path), years_of(self._analysis, progress))

    def _displayed(self) -> Summary:
        return overview(self._analysis, verbose=False).followed_by([warning_lines(self.warnings)])
