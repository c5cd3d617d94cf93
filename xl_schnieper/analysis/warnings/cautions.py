"""Warnings that a projection depends on an assumption instead of on data."""

from collections.abc import Iterator

import numpy as np

from xl_schnieper.findings import Advice, Finding
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.arrays import Floats, relative_change
from xl_schnieper.model.estimation.fit import Fit
from xl_schnieper.model.estimation.judgement import SLOWEST_DECAY, late_decay
from xl_schnieper.model.estimation.projection import completed
from xl_schnieper.model.estimation.rates import Rates
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import change, numbered, percentage

MATERIAL = 0.02
"""The share of the ultimate that the last periods, or a doubtful tail, may move before the user is warned."""
_LAST_PERIODS = 2
"""The periods that are looked at. The last one alone is observed in a single accident year."""
_FAR_OFF = 3
"""Judgement seldom moves the mean by this factor. A λ in the wrong unit moves it by more."""


def cautions(fit: Fit) -> list[Finding]:
    """All that must be said of one fit, starting with what was assumed in reading its data."""
    of_variances = _about_unknown_variances(fit) if isinstance(fit, AmountFit) else ()
    return [*fit.triangles.warnings, *_about_the_rates(fit.triangles, fit.estimates, fit.rates), *of_variances]


def _about_unknown_variances(fit: AmountFit) -> Iterator[Finding]:
    if fit.periods_without_variance:
        yield Finding(
            "unknown-variance",
            f"There is one observation in {numbered('period', fit.periods_without_variance)}, and nothing earlier to "
            "extrapolate from. The variance there is taken as 0, which understates the prediction error.",
        )


def _about_the_rates(data: Triangles, estimates: Rates, rates: Rates) -> Iterator[Finding]:
    judgement = data.judgement
    if not np.nansum(data.new[data.usable]) and not judgement.new_rates:
        yield Finding(
            "no-new-claims",
            "There is no new claim in the cells used, so none is predicted. That does not mean that the risk is zero.",
            1,
        )
    yield from _about_unseen_periods(data, estimates, rates)
    ultimate, own = rates.pattern[-1], estimates.pattern[-1]
    if ultimate > 0 and judgement.tail == "extrapolate":
        yield from _about_the_extrapolation(data, rates)
    elif ultimate > 0 and len(rates.new_rates) == data.periods:
        yield from _about_having_no_tail(data, rates)
    if judgement.new_rates and own > 0 and not 1 / _FAR_OFF < ultimate / own < _FAR_OFF:
        text = f"The selections make next year's mean {ultimate / own:.3g} times the data's own. Check the unit of λ."
        yield Finding("selections-far-off", text, abs(relative_change(ultimate, own)))


def _about_unseen_periods(data: Triangles, estimates: Rates, rates: Rates) -> Iterator[Finding]:
    periods, judgement = data.periods, data.judgement
    unmeasured = {*np.flatnonzero(estimates.exposure == 0) + 1} - dict(judgement.new_rates).keys()
    if unmeasured:
        yield Finding(
            "period-without-exposure",
            f"No usable cell has exposure in {numbered('period', unmeasured)}. The rate of new claims there is taken "
            "as 0, which understates the result if claims arrive then. Select a λ for it.",
        )
    open_then = np.nan_to_num(completed(data, rates)[:, : periods - 1]) * data.future[:, 1:]
    reached = rates.pattern[: periods - 1] + open_then.sum(axis=0)
    undefined = {*np.flatnonzero((estimates.at_risk == 0) & (reached > 0)) + 1} - dict(judgement.drop_rates).keys()
    if undefined:
        yield Finding(
            "nothing-at-risk",
            f"No claim was at risk in {numbered('period', undefined)}, so the drop-out rate there is unknown. "
            "It is taken as 0, which affects the projection. Select a δ for it.",
        )


def _about_the_extrapolation(data: Triangles, rates: Rates) -> Iterator[Finding]:
    periods, (before, ultimate) = data.periods, rates.pattern[-2:]
    for symbol, effect, values, base in (
        ("λ", rates.new_rates[-1] / ultimate, rates.new_rates[:periods], rates.exposure[:periods]),
        ("δ", abs(rates.drop_rates[-1]), rates.drop_rates[: periods - 1], rates.at_risk[: periods - 1]),
    ):
        if effect > MATERIAL and _does_not_decay(values, base):
            tail = f"the tail of {change(relative_change(before, ultimate))}"
            yield Finding(
                "tail-does-not-fade",
                f"The late rates {symbol} do not decrease, so {tail} depends on an assumed decay of "
                f"{1 - SLOWEST_DECAY:.0%} a period. It is better to set a tail factor, or to select rates, from "
                "longer experience.",
                effect,
            )


def _does_not_decay(rates: Floats, base: Floats) -> bool:
    decay, _ = late_decay(rates[:, None], base)
    return bool(decay[0] > SLOWEST_DECAY - 1e-9)


def _about_having_no_tail(data: Triangles, rates: Rates) -> Iterator[Finding]:
    """The missing tail is ranked as half of the development in the last periods."""
    periods, last = data.periods, min(_LAST_PERIODS, data.periods - 1)
    if not last:
        yield Finding(
            "one-period", "There is one development period only, and no later development is assumed. Set Tail.", 0.5
        )
        return
    dropping = np.abs(rates.drop_rates * rates.pattern[:-1])
    moved = (rates.new_rates[-last:].sum() + dropping[-last:].sum()) / rates.pattern[-1]
    if moved > MATERIAL:
        yield Finding(
            "no-tail",
            f"Development is not complete: new claims and drop-outs in "
            f"{numbered('period', range(periods - last + 1, periods + 1))} come to {percentage(moved)} of the "
            "ultimate, and no later development is assumed. Set Tail to extrapolate, or to a factor.",
            moved / 2,
            Advice.of(tail="extrapolate"),
        )
