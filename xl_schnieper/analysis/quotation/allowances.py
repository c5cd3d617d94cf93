"""What the recommended basis allows for, the credibility of the data in each part, and each part's effect on the
premium.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from xl_schnieper.analysis.price.bases import Bases
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.price.severity import Sizes
from xl_schnieper.inputs.settings.assumptions import Weighed
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.pricing.layer import Layer

PAPER, UNCERTAINTY = "paper", "uncertainty"


class Allowance(NamedTuple):
    """Trends are yearly rates. The tail is a factor, and the severity's prior a Pareto α."""

    shown: float = math.nan
    """The estimate from the data alone."""
    credibility: float = math.nan
    used: float = math.nan


def allowances(count: RecommendedCount, sizes: Sizes | None) -> dict[str, Allowance]:
    """The parts that apply in this run, under their names in `Weighed`."""
    found, trend = {}, count.credible_trend
    evidence = sizes.evidence if sizes and not sizes.given else None
    by_size = evidence.size_trend if evidence else None
    if trend:
        shown = math.nan if trend.estimate is None else math.expm1(trend.estimate)
        found["trend"] = Allowance(shown, trend.credibility, count.trend)
    if by_size:
        found["size"] = Allowance(by_size.large_rate, by_size.gap.credibility, by_size.large_rate_used)
    if count.has_a_decaying_tail:
        found["tail"] = Allowance(used=count.tail_factor)
    if evidence and evidence.has_the_prior and evidence.benchmark:
        found["severity"] = Allowance(credibility=evidence.credibility, used=evidence.benchmark.alpha)
    return found


def walk(bases: Bases, layers: Sequence[Layer]) -> pd.DataFrame:
    """From the programme's fitted premium to the recommended one. Each step is taken on top of those before it."""
    found = allowances(bases.recommended, bases.model_of(RECOMMENDED)[1])
    rows = {
        step: (
            *found.get(step, Allowance()),
            sum(price.loaded_premium for price in pricing.summed(pricing.layer_prices)),
        )
        for step, pricing in _steps(bases, layers, list(found))
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=[*Allowance._fields, "premium"]).rename_axis("step")
    return table.assign(change=table["premium"].diff())


def _steps(bases: Bases, layers: Sequence[Layer], parts: list[str]) -> Iterator[tuple[str, Pricing]]:
    yield PAPER, bases.pricing("fitted", layers)
    steps = [UNCERTAINTY, *parts]
    for taken, step in enumerate(steps[:-1]):
        yield step, bases.with_only(Weighed(**dict.fromkeys(parts[:taken], True)), layers)
    yield steps[-1], bases.pricing(RECOMMENDED, layers)
