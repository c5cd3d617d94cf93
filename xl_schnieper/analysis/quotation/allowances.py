"""What the recommended basis allows for, the credibility of the data in each part, and each part's effect on the
premium.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import pandas as pd

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.price.severity import Sizes
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.settings.assumptions import Weighed
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.curve.trend_by_size import TrendBySize

PAPER, UNCERTAINTY, CURVE = "paper", "uncertainty", "curve"


class Allowance(NamedTuple):
    """Trends are yearly rates. The tail is a factor, and the severity's prior a Pareto α."""

    shown: float = math.nan
    """The estimate from the data alone."""
    credibility: float = math.nan
    used: float = math.nan


def allowances(count: RecommendedCount, sizes: Sizes | None) -> dict[str, Allowance]:
    """The parts that apply in this run, under their names in `Weighed`. `count` is the one that is priced."""
    found, trend = {}, count.credible_trend
    evidence = sizes.evidence if sizes and not sizes.given else None
    if trend:
        shown = math.nan if trend.estimate is None else math.expm1(trend.estimate)
        found["trend"] = Allowance(shown, trend.credibility, count.trend)
    if sizes and evidence and isinstance(evidence.size_trend, TrendBySize):
        ladder, amount = evidence.size_trend.ladder, sizes.fitted_above
        estimate = ladder.trends[ladder.rung_under(amount)].estimate
        shown = math.nan if estimate is None else math.expm1(estimate)
        found["size"] = Allowance(shown, ladder.credibilities[ladder.rung_under(amount)], evidence.trend_at(amount))
    if count.has_a_decaying_tail:
        found["tail"] = Allowance(used=count.tail_factor)
    if evidence and evidence.has_the_prior and evidence.benchmark:
        found["severity"] = Allowance(credibility=evidence.credibility, used=evidence.benchmark.alpha)
    return found


def priced_count(pricing: Pricing) -> RecommendedCount:
    """Of a price on the recommended basis."""
    assert isinstance(pricing.fit, RecommendedCount)
    return pricing.fit


def walk(bases: Bases, quoted: Pricing) -> pd.DataFrame:
    """From the programme's fitted premium to the recommended one. Each step is taken on top of those before it.

    A step that cannot be priced alone is part of the next. The paper's model, for one, needs claims above the priority.
    """
    found, rows = allowances(priced_count(quoted), quoted.sizes), {}
    for step, price in _steps(bases, quoted, list(found)):
        with suppress(InputError):
            pricing = price()
            premium = sum(one.loaded_premium for one in pricing.summed(pricing.layer_prices))
            rows[step] = (*found.get(step, Allowance()), premium)
    table = pd.DataFrame.from_dict(rows, "index", columns=[*Allowance._fields, "premium"]).rename_axis("step")
    return table.assign(change=table["premium"].diff())


def _steps(bases: Bases, quoted: Pricing, parts: list[str]) -> Iterator[tuple[str, Callable[[], Pricing]]]:
    steps = {
        PAPER: partial(bases.pricing, "fitted", quoted.layers),
        UNCERTAINTY: partial(bases.at_the_priority, Weighed(), quoted.layers),
    }
    if bases.curve:
        steps[CURVE] = partial(bases.with_only, Weighed(), quoted.layers)
    for taken, part in enumerate(parts, 1):
        steps[part] = partial(bases.with_only, Weighed(**dict.fromkeys(parts[:taken], True)), quoted.layers)
    *earlier, (last, _) = steps.items()
    yield from earlier
    yield last, lambda: quoted
