"""Families fitted to the weight that a curve puts in each band, and the weight that each family then gets.

With ℓ the log-likelihood of one claim, n the claims behind the curve and k its parameters, a family's Akaike weight is
proportional to exp(n ℓ / 2 − k). The claims count for half, since a developed curve is noisier than that many final
amounts would be. At their full number, a light tail too often takes all the weight and prices a top layer near zero.
"""

from collections.abc import Callable, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from xl_schnieper.model.arrays import Floats
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, GeneralisedPareto, Lognormal, Mixed, Pareto, Severity

WORTH_OF_A_CLAIM = 0.5
_GRID_POINTS, _MOST_STEPS, _NUDGE = 29, 80, 1e-5
_TOLERANCES = 1e-12, 1e-5
"""The tolerances on the log-likelihood of one claim: for the data's own fit, and for a replicate's."""


class _Space(NamedTuple):
    """Coordinates in which a family's likelihood is well conditioned, and their bounds."""

    severity: Callable[[float, Floats], Severity]
    low: tuple[float, ...]
    high: tuple[float, ...]


def _lognormal(priority: float, point: Floats) -> Severity:
    """The lognormal parameters from the priority's normal score and the log of the mean of log(amount / priority)."""
    score = point[0]
    sigma = np.exp(point[1]) / (np.sqrt(2 / np.pi) / special.erfcx(score / np.sqrt(2)) - score)
    return Lognormal(priority, np.array([np.log(priority) - score * sigma, sigma]))


_SPACES = {
    "pareto": _Space(lambda priority, point: Pareto(priority, np.exp(point)), (-2.0,), (5.0,)),
    # A negative ξ would end the law near the largest claim, and price all cover above it at zero.
    "gpd": _Space(
        lambda priority, point: GeneralisedPareto(priority, np.array([point[0], priority * np.exp(point[1])])),
        (0.0, -6.0),
        (3.0, 16.0),
    ),
    "lognormal": _Space(_lognormal, (-30.0, -5.0), (5.0, 3.0)),
}


class Comparison(NamedTuple):
    """The fit of each family."""

    fits: dict[str, Severity]
    logliks: dict[str, float]
    """Each family's log-likelihood, n ℓ."""

    @property
    def scores(self) -> dict[str, float]:
        return {
            family: WORTH_OF_A_CLAIM * loglik - len(FAMILIES[family].names) for family, loglik in self.logliks.items()
        }

    @property
    def weights(self) -> dict[str, float]:
        return dict(zip(self.scores, special.softmax(list(self.scores.values())).tolist(), strict=True))


def compare(curve: Curve, claims: float) -> Comparison:
    """Compares the families on a curve without replicates."""
    fits = {family: fit_family(family, curve) for family in FAMILIES}
    return Comparison(fits, {family: claims * _loglik(fit, curve).item() for family, fit in fits.items()})


def weighted_fits(curve: Curve, claims: float) -> list[tuple[Severity, Floats]]:
    """Each family's fit to every replicate of a curve, with its weight in each."""
    fits = [fit_family(family, curve) for family in FAMILIES]
    scores = [WORTH_OF_A_CLAIM * claims * _loglik(fit, curve) - len(fit.names) for fit in fits]
    return list(zip(fits, special.softmax(scores, axis=0), strict=True))


def _loglik(fit: Severity, curve: Curve) -> Floats:
    """The log-likelihood of one claim."""
    return (_weights(curve) * np.log(_chances(fit, curve.thresholds))).sum(axis=0)


def fit_in_shares(curve: Curve, shares: Mapping[str, float]) -> Mixed:
    """Each family is fitted to its share of the curve's replicates."""
    ranks = (np.arange(curve.size) + 0.5) / curve.size
    chosen = np.searchsorted(np.cumsum([shares[family] for family in FAMILIES])[:-1], ranks)
    values = np.zeros((2, curve.size))
    for position, (family, kind) in enumerate(FAMILIES.items()):
        own = np.flatnonzero(chosen == position)
        if len(own):
            values[: len(kind.names), own] = fit_family(family, curve.take(own)).values
    return Mixed(curve.priority, np.vstack([values, chosen]))


def fit_family(family: str, curve: Curve) -> Severity:
    """Fisher's scoring for all replicates at once, each from the best point of a grid. scipy solves only one."""
    space, weights = _SPACES[family], _weights(curve)
    low, high = np.array(space.low)[:, None], np.array(space.high)[:, None]

    def chances(points: Floats) -> Floats:
        return _chances(space.severity(curve.priority, points), curve.thresholds)

    grid = np.array(list(product(*np.linspace(space.low, space.high, _GRID_POINTS).T))).T
    points = grid[:, (weights.T @ np.log(chances(grid))).argmax(axis=1)]
    reach, searching = np.ones(curve.size), np.arange(curve.size)
    for _ in range(_MOST_STEPS):
        point, weight = points[:, searching], weights[:, searching]
        here = chances(point)
        score, step = _scoring_step(chances, point, here, weight, (low, high))
        tried = np.clip(point + reach[searching] * step, low, high)
        better = (weight * np.log(chances(tried) / here)).sum(axis=0) > 0
        points[:, searching[better]] = tried[:, better]
        # A step that fails is tried again at a quarter of its length, and one that works may double.
        reach[searching] = np.where(better, np.minimum(2 * reach[searching], 1), reach[searching] / 4)
        gain = (score * step).sum(axis=0) * reach[searching]
        searching = searching[gain > np.where(searching == 0, *_TOLERANCES)]
        if not len(searching):
            break
    return space.severity(curve.priority, points)


def _scoring_step(
    chances: Callable[[Floats], Floats], point: Floats, here: Floats, weight: Floats, bounds: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The score Σ w ∂log p, and the step information⁻¹ × score.

    A parameter at its bound stays there if the score points outwards.

    The information weighs the bands by the mean of their fitted chances `here` and their observed weights.
    """
    (low, high), nudges = bounds, _NUDGE * np.eye(len(point))[:, :, None]
    slopes = np.array([np.log(chances(point + nudge) / chances(point - nudge)) for nudge in nudges]) / (2 * _NUDGE)
    score = (slopes * weight).sum(axis=1)
    free = ~(((point <= low) & (score < 0)) | ((point >= high) & (score > 0)))
    slopes *= free[:, None]
    information = np.einsum("ibr,jbr->rij", slopes * (here + weight) / 2, slopes) + 1e-12 * np.eye(len(point))
    return score, np.linalg.solve(information, (score * free).T[:, :, None])[:, :, 0].T


def _weights(curve: Curve) -> Floats:
    """The probability of each band between two thresholds, and of the open band above the last."""
    return -np.diff(curve.values, axis=0, append=0.0)


def _chances(severity: Severity, thresholds: Floats) -> Floats:
    return np.maximum(-np.diff(severity.survival(thresholds), axis=0, append=0.0), 1e-300)
