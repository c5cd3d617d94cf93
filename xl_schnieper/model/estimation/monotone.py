"""A count above a threshold cannot rise with the threshold, although its estimates can."""

from xl_schnieper.model.arrays import Floats


def never_rising(values: Floats, weights: Floats) -> Floats:
    """The nearest non-increasing values, by weighted least squares (isotonic regression)."""
    from scipy import optimize  # slow to import

    return optimize.isotonic_regression(values, weights=weights, increasing=False).x
