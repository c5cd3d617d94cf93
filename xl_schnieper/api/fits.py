"""The models, fitted to triangles."""

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, cast

import pandas as pd

from xl_schnieper.analysis.warnings.cautions import cautions
from xl_schnieper.analysis.warnings.failed_checks import failed_checks
from xl_schnieper.api.data import fields_of, public_triangles
from xl_schnieper.display import Displayed, Heading, Summary, Table, warning_lines
from xl_schnieper.errors import InputError
from xl_schnieper.findings import Finding
from xl_schnieper.model.amounts import fit as amounts
from xl_schnieper.model.checks import diagnostics
from xl_schnieper.model.counts import fit as counts
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.report import charts
from xl_schnieper.report.charts import FitChartKind

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _ShownFit(Displayed, Fit):
    @property
    def warnings(self) -> list[Finding]:
        """What was assumed in reading the data, and where the projection rests on an assumption."""
        return cautions(self)

    def summary(self) -> str:
        """The model, next year's mean, the parameters, the projection and the warnings."""
        return self._displayed()

    def plot(self, kind: FitChartKind = "next_year", ax: "Axes | None" = None) -> "Axes":
        """Draws a chart. It needs matplotlib.

        Parameters
        ----------
        kind : {"next_year", "development", "years"}
            Next year's law, the development pattern, or each accident year at next year's exposure.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return charts.plot_fit(cast("CountFit | AmountFit", self), kind, ax)

    def _displayed(self) -> Summary:
        return Summary(
            [
                Heading(self._headline()),
                f"Expected next year: {self.next_year_mean:,.3f}",
                Table(self.parameters(), number_format=".5g"),
                Table(self.projection()),
                warning_lines(self.warnings),
            ]
        )

    @abstractmethod
    def _headline(self) -> str: ...


class CountFit(_ShownFit, counts.CountFit):
    """One count model, fitted. Made by `fit_counts`.

    Attributes
    ----------
    model : {"poisson", "negbin"}
        The law of new claims.
    loglik, aic : float
        The log-likelihood of N, and the AIC.
    p1 : float
        The negative binomial p of the first period. It is 1 in the Poisson model.
    at_boundary : bool
        Whether a negative binomial fit found no extra variance, and so is the Poisson model.
    next_year_mean : float
        Next year's expected number of claims, at ultimate.
    trend, tail_factor : float
        Those in force.
    triangles : Triangles
        The data.
    """

    def _headline(self) -> str:
        boundary = " at the Poisson boundary" if self.at_boundary else ""
        return f"{counts.MODEL_NAMES[self.model]}{boundary}: log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}"


class AmountFit(_ShownFit, amounts.AmountFit):
    """Schnieper's model for amounts, fitted. Made by `fit_amounts`.

    Attributes
    ----------
    next_year_mean : float
        Next year's expected cost, at ultimate.
    trend, tail_factor : float
        Those in force.
    triangles : Triangles
        The data.
    """

    def _headline(self) -> str:
        error = self.prediction_error().at["total", "standard_error"]
        return f"Amounts: reserve {self.projection().at['total', 'reserve']:,.2f}, standard error {error:,.2f}"


class Diagnostics(diagnostics.Diagnostics):
    """Checks of one fit. Made by `diagnose`. Each part is worked out when it is first asked for."""

    @cached_property
    def findings(self) -> dict[str, Finding]:
        """The checks that fail, by the name of their test, in plain words."""
        return failed_checks(self)

    def _repr_html_(self) -> str:
        """For a notebook. The plain `repr` works nothing out."""
        return Summary([Table(self.tests(), number_format=".4f"), warning_lines(self.findings.values())])._repr_html_()


def fit_counts(triangles: Triangles, model: str = "auto", *, joint: bool = False) -> CountFit:
    """Fits Baradel's model for claim counts.

    Parameters
    ----------
    triangles : Triangles
        From `triangles`, `triangles_from_listing` or `example`.
    model : {"auto", "poisson", "negbin"}
        The law of new claims. "auto" fits both, and selects the one with the lower AIC.
    joint : bool, default False
        Whether p₁ and δ are estimated together. The paper estimates δ first, and then p₁.

    Returns
    -------
    CountFit
        The fitted model, with its laws and its bootstrap.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> fit = xs.fit_counts(xs.example("negbin"))
    >>> fit.model, round(fit.aic, 3)
    ('negbin', 115.586)
    >>> fit.next_year()
    CountLaw(mean 30.243, standard deviation 6.229; quantiles 5%: 20, 50%: 30, 95%: 41, 99.5%: 48)
    """
    best = counts.best_fit(counts.fit_candidates(_checked(triangles), model, joint=joint))
    return CountFit(**fields_of(best))


def compare_counts(triangles: Triangles, *, joint: bool = False) -> pd.DataFrame:
    """Fits both count models, and shows them side by side.

    Parameters
    ----------
    triangles : Triangles
        From `triangles`, `triangles_from_listing` or `example`.
    joint : bool, default False
        Whether p₁ and δ are estimated together. The paper estimates δ first, and then p₁.

    Returns
    -------
    pandas.DataFrame
        A row for each model: its log-likelihood, AIC, p₁, next year's mean and variance, and whether it is selected.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> xs.compare_counts(xs.example("negbin"))["aic"].round(3).to_dict()
    {'poisson': 119.875, 'negbin': 115.586}
    """
    return counts.comparison(counts.fit_candidates(_checked(triangles), "auto", joint=joint))


def fit_amounts(triangles: Triangles, *, last_variance: str = "mack") -> AmountFit:
    """Fits Schnieper's model for claim amounts.

    Parameters
    ----------
    triangles : Triangles
        From `triangles`, `triangles_from_listing` or `example`.
    last_variance : {"mack", "zero"}
        The variance of a period with one observation: Mack's extrapolation, or 0 as in Schnieper's figures.

    Returns
    -------
    AmountFit
        The fitted model, with its reserves and prediction errors.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> round(xs.fit_amounts(xs.example("amounts")).expected("reserve"), 1)
    283.9
    """
    return AmountFit(**fields_of(amounts.fit_amounts(_checked(triangles), last_variance=last_variance)))


def diagnose(fit: counts.CountFit) -> Diagnostics:
    """Checks whether a count model fits its data.

    Parameters
    ----------
    fit : CountFit
        From `fit_counts`.

    Returns
    -------
    Diagnostics
        Tests, residuals and a backtest.

    Examples
    --------
    The paper's second example varies too much for the Poisson law.

    >>> import xl_schnieper as xs
    >>> checks = xs.diagnose(xs.fit_counts(xs.example("negbin"), "poisson"))
    >>> bool(checks.tests().at["overdispersion_new", "p_value"] < 0.01)
    True
    """
    if not isinstance(fit, counts.CountFit):
        raise InputError.at("fit", f"its type is {type(fit).__name__}", "Give the result of fit_counts")
    return Diagnostics(fit)


def public_fit(fit: counts.CountFit | amounts.AmountFit) -> CountFit | AmountFit:
    parts = fields_of(fit) | {"triangles": public_triangles(fit.triangles)}
    return CountFit(**parts) if isinstance(fit, counts.CountFit) else AmountFit(**parts)


def _checked(triangles: object) -> Triangles:
    if not isinstance(triangles, Triangles):
        cause = f"its type is {type(triangles).__name__}, and a fit needs N, D and E together"
        raise InputError.at("triangles", cause, "Read them first, with xl_schnieper.triangles(new, dropped, exposure)")
    return public_triangles(triangles)
