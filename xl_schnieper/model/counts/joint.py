"""p₁ and δ estimated together, on the likelihood of N and D."""

import numpy as np
from scipy import special

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.counts.dispersion import FULL, Bunching, Sample, cost_slope
from xl_schnieper.model.estimation.rates import Rates, survival_from_start

EDGE = 1e-9


def estimate_jointly(sample: Sample, rates: Rates, dispersion: float) -> tuple[float, Floats, float]:
    """θ₁, δ, and the log-likelihood gained over the Poisson fit. Starts from the separate estimates."""
    from scipy import optimize  # slow to import, and seldom needed

    free = (rates.at_risk > 0) & (rates.drop_rates < 1)
    dropped, stayed = rates.dropped_total[free], (rates.at_risk - rates.dropped_total)[free]
    bunching = Bunching(*sample.bunched[1:], FULL.exact_terms)
    unit = 1 / np.sqrt(rates.at_risk[free])  # about a standard error, so that all directions are alike

    def drop_loglik(drop_rates: Floats) -> float:
        return float((special.xlogy(dropped, drop_rates) + special.xlog1py(stayed, -drop_rates)).sum())

    def unpack(point: Floats) -> tuple[float, Floats]:
        drop_rates = rates.drop_rates.copy()
        drop_rates[free] = point[1:] * unit
        return float(np.exp(point[0])), drop_rates

    def loss(point: Floats) -> tuple[float, Floats]:
        first, drop_rates = unpack(point)
        dispersions, varied = first * survival_from_start(drop_rates), drop_rates[free]
        gain = sample.gain(dispersions[:, None])[0] + drop_loglik(varied) - drop_loglik(rates.drop_rates[free])
        slopes = bunching.slope(np.maximum(dispersions, 1e-14)) - rates.new_total * cost_slope(dispersions)
        from_each_period = np.cumsum((dispersions * slopes)[::-1])[::-1]
        by_drop_rate = ratio(dropped, varied) - (stayed + from_each_period[1:][free]) / (1 - varied)
        return -gain, -np.concatenate([from_each_period[:1], by_drop_rate * unit])

    start = np.concatenate([[np.log(dispersion)], rates.drop_rates[free] / unit])
    bounds = [(-25.0, 25.0), *zip(np.where(dropped > 0, EDGE, 0.0) / unit, (1 - EDGE) / unit, strict=True)]
    best = optimize.minimize(loss, start, jac=True, bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-9})
    return *unpack(best.x), -float(best.fun)
