"""The fits and laws that the settings ask for."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.model.amounts.fit import AmountFit, fit_amounts
from xl_schnieper.model.amounts.resampled import reliable_bootstrap
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.counts.fit import MODEL_NAMES, CountFit, best_fit, fit_candidates
from xl_schnieper.model.laws.chunks import Listener, Progress
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.model.triangles import Triangles

Reporter = Callable[[str, int, int], None]
"""It is called with what is being simulated, the simulations done, and their total. It may raise to stop the run."""


def fit_models(data: Triangles, settings: Settings) -> tuple[str, dict[str, CountFit | AmountFit]]:
    """The name of the selected model, and every model that the settings ask for."""
    if settings.model == "amounts":
        return "amounts", {"amounts": fit_amounts(data, last_variance=settings.last_variance)}
    fits = fit_candidates(data, settings.model, joint=settings.joint)
    return best_fit(fits).model, {fit.model: fit for fit in fits}


def forecast_of(
    fit: CountFit | AmountFit,
    basis: str,
    settings: Settings,
    progress: Progress | None = None,
    listing: tuple[Portfolio, float] | None = None,
) -> Forecast[Any]:
    """`listing` is the one that the triangles came from, with their priority."""
    if isinstance(fit, AmountFit):
        if basis != "bootstrap":
            raise InputError.at("Uncertainty", f"amounts have no '{basis}' law", "Use bootstrap")
        layer = None
        if listing:
            layer = Positions.of(listing[0].revalued, fit.triangles, listing[1]), listing[1], settings.limit or math.inf
        return reliable_bootstrap(fit, settings.simulations, settings.seed, progress, layer)
    if basis == "fitted":
        return fit.forecast()
    return fit.bootstrap(
        settings.simulations, settings.seed, uncertainty=basis, exact=settings.exact, progress=progress
    )


def bases_of(settings: Settings) -> list[str]:
    """The bases on which the paper's count is computed. The headline ranges come from the last one."""
    is_smoothed = "smoothed" in (settings.uncertainty, settings.basis)
    simulated = ["bootstrap", "smoothed"] if is_smoothed else ["bootstrap"]
    if not settings.simulations:
        simulated = []
    return simulated if settings.model == "amounts" else ["fitted", *simulated]


def model_name(model: str) -> str:
    return MODEL_NAMES.get(model, "Amounts")


def progress_of(reporter: Reporter | None, label: str) -> Progress | None:
    return Listener(partial(reporter, label)) if reporter else None
