"""Data into triangles, and the terms of a layer."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Unpack

from xl_schnieper.api.signatures import with_the_settings
from xl_schnieper.display import Displayed, Heading, Summary, Table
from xl_schnieper.errors import DataWarning
from xl_schnieper.inputs.case import read_case
from xl_schnieper.inputs.settings.declared import entries_of
from xl_schnieper.inputs.tables.sources import Source
from xl_schnieper.keywords import SettingKeywords, SettingKeywordsBesideThePriority
from xl_schnieper.model import triangles as model
from xl_schnieper.phrases import number, spans
from xl_schnieper.report.templates.examples import example_case


@dataclass(frozen=True, eq=False, repr=False)
class Triangles(Displayed, model.Triangles):
    """Validated data, with a row per accident year and a column per development period.

    Made by `triangles`, `triangles_from_listing` or `example`.

    Attributes
    ----------
    new, dropped, cumulative : numpy.ndarray
        N, D and C, with NaN where a cell is not observed.
    latest : numpy.ndarray
        C on the latest diagonal.
    exposure : numpy.ndarray
        E, by accident year.
    usable : numpy.ndarray
        Whether estimation may use each cell.
    years : range
        The accident years.
    periods, valuation_year : int
        The number of development periods, and the year of the latest diagonal.
    next_exposure : float
        The exposure of the year being quoted.
    warnings : tuple of str
        What was assumed in reading the data.
    """

    def _displayed(self) -> Summary:
        exposures = self.table("new").assign(exposure=self.exposure)
        scope = f"Accident years {spans(self.years)}. Next year's exposure is {number(self.next_exposure)}."
        return Summary([scope, Heading("New N"), Table(exposures), Heading("Dropped D"), Table(self.table("dropped"))])


def public_triangles(data: model.Triangles) -> Triangles:
    return data if isinstance(data, Triangles) else Triangles(**fields_of(data))


def fields_of(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


@with_the_settings
def triangles(
    new: Source,
    dropped: Source = None,
    exposure: Source = None,
    *,
    cumulative: Source = None,
    selections: Source = None,
    **settings: Unpack[SettingKeywords],
) -> Triangles:
    """Reads the triangles of new claims and drop-outs, and the exposures.

    A table is an array, a DataFrame, a Series, a dict by year, or the path of a file.
    Any setting that shapes the data can be given as a keyword.

    Parameters
    ----------
    new : table
        N: the claims that rise above the priority, by accident year and development period.
    dropped : table, optional
        D: the claims that fall back below it. Give this or `cumulative`.
    exposure : table
        E, by accident year. One more year, if there is one, is the year being quoted.
    cumulative : table, optional
        C: the claims that stand above the priority.
    selections : table, optional
        Your own λ and δ: a column of periods, and columns headed "lambda" and "delta".

    Returns
    -------
    Triangles
        The data, ready for `fit_counts` or `fit_amounts`.

    Raises
    ------
    InputError
        If the input cannot be used. It names the place, the cause and the cure of each fault.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> data = xs.triangles([[5, 4, 5], [11, 9], [9]], [[0, 0, 3], [0, 4], [0]], [20, 25, 32], next_exposure=38)
    >>> data.latest.tolist()
    [11.0, 16.0, 9.0]
    """
    return _warned(
        {"new": new, "dropped": dropped, "cumulative": cumulative, "exposure": exposure, "selections": selections},
        settings,
    )


@with_the_settings
def triangles_from_listing(
    claims: Source,
    exposure: Source,
    priority: float,
    *,
    index: Source = None,
    selections: Source = None,
    **settings: Unpack[SettingKeywordsBesideThePriority],
) -> Triangles:
    """Counts the claims of a listing that cross one priority.

    With ``model="amounts"`` the triangles hold the layer's amounts instead.

    Parameters
    ----------
    claims : table or list of tables
        The listing, with a row for each claim and valuation, or a column for each valuation.
    exposure : table
        E, by accident year. One more year, if there is one, is the year being quoted.
    priority : float
        The amount above which a claim is counted, in the money of the year being quoted.
    index : table, optional
        Price levels by year, which revalue the claims.
    selections : table, optional
        Your own λ and δ: a column of periods, and columns headed "lambda" and "delta".

    Returns
    -------
    Triangles
        N and D at that priority.

    Raises
    ------
    InputError
        If the input cannot be used. It names the place, the cause and the cure of each fault.

    Examples
    --------
    Claim A rises above 1,000 in its second year, and claim B falls back.

    >>> import pandas as pd
    >>> import xl_schnieper as xs
    >>> claims = pd.DataFrame(
    ...     [("A", 2023, 2023, 900), ("A", 2023, 2024, 1400), ("B", 2023, 2023, 1200), ("B", 2023, 2024, 800),
    ...      ("C", 2024, 2024, 1500)],
    ...     columns=["Claim", "Accident year", "Valuation year", "Incurred"],
    ... )
    >>> data = xs.triangles_from_listing(claims, {2023: 10, 2024: 11, 2025: 12}, priority=1000)
    >>> data.new[0].tolist(), data.dropped[0].tolist()
    ([1.0, 1.0], [0.0, 1.0])
    """
    return _warned(
        {"claims": claims, "exposure": exposure, "index": index, "selections": selections},
        {**settings, "priority": priority},
    )


def example(name: str) -> Triangles:
    """Gives the triangles of a worked example.

    Parameters
    ----------
    name : {"poisson", "negbin", "amounts", "listing", "pricing"}
        The first two are Baradel's, and "amounts" is Schnieper's. The last two are simulated listings.

    Returns
    -------
    Triangles
        The example's data.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> xs.example("negbin").exposure.tolist()
    [20.0, 25.0, 32.0, 38.0, 42.0, 45.0]
    """
    return public_triangles(example_case(name).triangles)


def _warned(sources: Mapping[str, Source], settings: Mapping[str, Any]) -> Triangles:
    case = read_case(sources, entries_of(settings, str))
    for warning in case.warnings:
        warnings.warn(warning, DataWarning, stacklevel=3)
    return public_triangles(case.triangles)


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
    """Describes one layer, for the `layers` of `analyse`.

    An amount may be written like "2m" or "750k", and a share like 0.25 or "25%".

    Parameters
    ----------
    priority : float or str
        The amount of a claim at which the layer begins.
    limit : float or str
        The most that the layer pays for one claim, or "unlimited".
    name : str, optional
        By default, like "3m xs 2m".
    aad : float or str, optional
        The annual aggregate deductible.
    aal : float or str, optional
        The annual aggregate limit. By default it follows from the reinstatements.
    reinstatements : str, optional
        Like "2@100%", "1 free" or "none". By default they are unlimited and free.
    share : float or str, optional
        The share that is written. It scales every amount in the results.
    expenses : float or str, optional
        A share of the loaded premium.
    brokerage : float or str, optional
        A further share of the loaded premium.
    risk : float or str, optional
        The risk loading, as a share of the loss's standard deviation.
    offer : float or str, optional
        A premium to judge, for 100 % of the layer: "1.5m", "2.5% on exposure" or "12% on line".
    option : str, optional
        The name of the alternative programme that the layer belongs to.
    swing : float or str, optional
        The multiple of the year's loss that is added to the offer, like "100/70".
    minimum : float or str, optional
        The least premium that is paid, written like the offer.
    maximum : float or str, optional
        The most that is paid under a swing rate, written like the offer.

    Returns
    -------
    dict
        The terms that were given. They are checked when the layer is priced.

    Examples
    --------
    >>> import xl_schnieper as xs
    >>> xs.layer(priority="2m", limit="3m", reinstatements="2@100%")
    {'priority': '2m', 'limit': '3m', 'reinstatements': '2@100%'}
    """
    terms = {
        "name": name, "priority": priority, "limit": limit, "aad": aad, "aal": aal, "reinstatements": reinstatements,
        "share": share, "expenses": expenses, "brokerage": brokerage, "risk": risk, "offer": offer, "option": option,
        "swing": swing, "minimum": minimum, "maximum": maximum,
    }  # fmt: skip
    return {term: value for term, value in terms.items() if value is not None}
