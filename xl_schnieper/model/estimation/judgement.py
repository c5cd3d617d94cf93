"""Selected rates and a tail, applied alike to the estimates and to each replicate of them.

A selection in a period that has data carries the uncertainty of an estimate from that much data. One beyond the data,
and a tail factor, are taken as known. The whole tail is one more period, since thinned arrivals add up to one.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.estimation.decaying_tail import DECAY, DECAYING_TAIL, decaying_tail
from xl_schnieper.model.estimation.rates import Rates, survival_to_end
from xl_schnieper.model.estimation.trend import spread_of
from xl_schnieper.model.triangles import Triangles

SLOWEST_DECAY = 0.85
"""The highest ratio of an extrapolated rate to the rate of the period before."""
_DECAYS = np.linspace(0.02, SLOWEST_DECAY, 84)
_TAIL_PERIODS = 60
"""After so many, even the slowest decay has left under a ten-thousandth."""
_FEWEST_LATE_PERIODS = 3
"""A curve with two parameters is fitted to at least this many periods."""


class Replicates(NamedTuple):
    """Parameters with a column per replicate. One column serves all accident years, which correlates them."""

    new_rates: Floats
    drop_rates: Floats
    dispersion: Floats
    """The dispersion θ₁ of the first period."""
    slope: Floats | None = None
    """How far log(1 + g) is from the trend in force."""
    decay: Floats | None = None
    """The decay ρ of the recommended tail, if it was drawn."""

    @property
    def last_dispersion(self) -> Floats:
        return self.dispersion * np.prod(1 - self.drop_rates, axis=0)


def with_selections(estimates: Rates, data: Triangles) -> Rates:
    """Applies the selected rates within the data's periods. The totals become those that would give these rates."""
    new, drop = estimates.new_rates.copy(), estimates.drop_rates.copy()
    for rates, chosen in ((new, data.judgement.new_rates), (drop, data.judgement.drop_rates)):
        for period, rate in chosen:
            rates[period - 1 : period] = rate
    new_total = np.where(new == estimates.new_rates, estimates.new_total, new * estimates.exposure)
    dropped = np.where(drop == estimates.drop_rates, estimates.dropped_total, drop * estimates.at_risk)
    return replace(estimates, new_total=new_total, dropped_total=dropped, new_rates=new, drop_rates=drop)


def extended(selected: Rates, data: Triangles) -> Rates:
    """Adds the periods beyond the data. They have no exposure and no claims at risk."""
    new, drop, *_ = judged(
        data, selected, Replicates(selected.new_rates[:, None], selected.drop_rates[:, None], np.zeros(1))
    )
    totals = selected.new_total, selected.exposure, selected.dropped_total, selected.at_risk
    padded = [np.append(values, np.zeros(len(new) - data.periods)) for values in totals]
    return Rates(padded[0], padded[1], padded[2], padded[3], new[:, 0], drop[:, 0])


def judged(data: Triangles, selected: Rates, replicates: Replicates) -> Replicates:
    """Replicates of the selected rates, at their own trend, and carried to the end of the tail."""
    judgement, (new, drop, _, slope, decay) = data.judgement, replicates
    if slope is not None:  # each period's total is then spread over another exposure
        mean, variance = spread_of(data)
        new = new * np.exp(-np.outer(mean, slope) - np.outer(variance, slope**2) / 2)
    if not (judgement.tail or judgement.new_rates or judgement.drop_rates):
        return replicates._replace(new_rates=new)
    periods = last_period(data)
    extra = ((0, periods - data.periods), (0, 0))
    all_new = _with_selected_where_unseen(np.pad(new, extra), selected.exposure, judgement.new_rates)
    all_drop = _with_selected_where_unseen(np.pad(drop, extra), selected.at_risk, judgement.drop_rates)
    if not judgement.tail:
        return replicates._replace(new_rates=all_new, drop_rates=all_drop)
    if isinstance(judgement.tail, int | float):
        tail_new, tail_drop = _tail_by_factor(judgement.tail, all_new, all_drop, data.amounts)
    elif judgement.tail == DECAYING_TAIL:
        decay = np.array([DECAY]) if decay is None else decay
        tail_new, tail_drop = decaying_tail(selected.exposure, selected.at_risk, all_new, all_drop, decay)
    elif data.amounts:
        tail_new, tail_drop = _linearised(selected, new, drop, periods)
    else:
        tail_new, tail_drop = extrapolated(selected.exposure, selected.at_risk, new, drop, periods)
    return replicates._replace(new_rates=np.vstack([all_new, tail_new]), drop_rates=np.vstack([all_drop, tail_drop]))


def _with_selected_where_unseen(rates: Floats, base: Floats, chosen: Iterable[tuple[int, float]]) -> Floats:
    """Changes `rates` in place. A period with no exposure, or no claims at risk, takes its selected rate as known."""
    for period, rate in chosen:
        if not base[period - 1 : period].any():
            rates[period - 1] = rate
    return rates


def _tail_by_factor(factor: float, new: Floats, drop: Floats, amounts: bool) -> tuple[Floats, Floats]:
    """The λ and δ of a period that multiplies the ultimate by it. Counts cannot grow except by arrivals."""
    nothing = np.zeros_like(new[0])
    if amounts or factor < 1:
        return nothing, nothing + (1 - factor)
    ultimate = (new * survival_to_end(drop)).sum(axis=0)
    return (factor - 1) * ultimate, nothing


def last_period(data: Triangles) -> int:
    """The last period that has data or a selected rate. A δ belongs to the step out of its period."""
    new, drop = dict(data.judgement.new_rates), dict(data.judgement.drop_rates)
    return max(data.periods, max(new, default=0), max(drop, default=0) + 1)


def late_decay(rates: Floats, base: Floats) -> tuple[Floats, Floats]:
    """A geometric curve through the later half of the rates: its decay, and its value at the last of them.

    With events Poisson of mean base × a × decay^step, the likelihood peaks where the mean step of the fitted events
    equals that of the observed ones. That mean step rises with the decay, so it is read off a table of decays.
    """
    first_late = max(min(len(base) // 2, len(base) - _FEWEST_LATE_PERIODS), 0)
    late = np.arange(first_late, len(base))
    steps, events = late - (len(base) - 1), rates[late] * base[late, None]
    if not base[late].any():
        return np.zeros(rates.shape[1]), np.zeros(rates.shape[1])
    tilted = base[late] * _DECAYS[:, None] ** (steps - steps[0])
    centre = ratio((steps[:, None] * np.abs(events)).sum(axis=0), np.abs(events).sum(axis=0), steps[0])
    decay = np.interp(centre, ratio(tilted @ steps, tilted.sum(axis=1)), _DECAYS)
    fitted = (base[late, None] * decay ** (steps - steps[0])[:, None]).sum(axis=0)
    return decay, ratio(events.sum(axis=0), fitted) * decay ** -steps[0]


def extrapolated(exposure: Floats, at_risk: Floats, new: Floats, drop: Floats, periods: int) -> tuple[Floats, Floats]:
    """The λ and δ of one period that has the effect of all those after `periods`."""
    new_decay, new_rate = late_decay(new, exposure)
    drop_decay, drop_rate = late_decay(drop, at_risk)
    arrived, staying = np.zeros(new.shape[1]), np.ones(new.shape[1])
    for step in range(1, periods - len(new) + _TAIL_PERIODS):
        new_rate, drop_rate = new_rate * new_decay, drop_rate * drop_decay
        if step > periods - len(new):
            arrived, staying = arrived * (1 - drop_rate) + new_rate, staying * (1 - drop_rate)
    return arrived, 1 - staying


def _linearised(selected: Rates, new: Floats, drop: Floats, periods: int) -> tuple[Floats, Floats]:
    """The extrapolated tail to first order. Rates of amounts can be negative, and refitting would bias the mean."""
    centre = np.append(selected.new_rates, selected.drop_rates)[:, None]
    nudges = 1e-6 * np.abs(centre[:, 0])
    points = centre + np.hstack([0 * centre, np.diag(nudges), -np.diag(nudges)])
    tails = np.array(extrapolated(selected.exposure, selected.at_risk, points[: len(new)], points[len(new) :], periods))
    own, up, down = np.split(tails, [1, 1 + len(centre)], axis=1)
    tail_new, tail_drop = own + ratio(up - down, 2 * nudges) @ (np.vstack([new, drop]) - centre)
    return tail_new, tail_drop
