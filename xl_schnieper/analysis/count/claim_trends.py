"""What the single claims show about a trend in their count: that a reporting threshold causes it, or that it differs by
size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_schnieper.findings import NO_ADVICE, Advice, Finding
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.model.arrays import Z_95, Floats, Ints, ratio
from xl_schnieper.model.checks.reporting_threshold import rounded_up, suspected_threshold
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.credibility.size_trend import SizeTrend, above_a_threshold, standard_error, trend_by_size
from xl_schnieper.model.credibility.trend import CredibleTrend, trend_above
from xl_schnieper.model.notation import brief
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import number, rounded, spans, typed

_LARGEST_LOG = 700
"""The exponential of a larger value would overflow."""
_STEEP_GAP = 0.02
"""A difference in trend by size is warned of at this p-value or below."""
_FEWEST_FOR_INFLATION = 12
"""Fewer claims cannot show both a trend and an α."""
_MOST_EXCLUDED = 1 / 3
"""The share of the accident years that advice may leave out. They are the oldest, which alone show late periods."""


class Inflation(NamedTuple):
    """A yearly rate beyond the index, with its 90 % interval."""

    rate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ListedClaims:
    portfolio: Portfolio
    data: Triangles
    """The triangles, with the trend that is used."""

    @property
    def priority(self) -> float:
        return self.portfolio.settings.priority[0]

    @cached_property
    def claims(self) -> Positions:
        """The claims of the accident years that are used.

        No other claim may affect a price, even through a random draw.
        """
        every = Positions.of(self.portfolio.revalued, self.data, self.priority)
        return every.only(every.used)

    @cached_property
    def nominal_peaks(self) -> tuple[Floats, Ints]:
        """The most that each claim of the years used has stood at, as listed, and the row of its accident year."""
        histories = self.portfolio.listing.histories
        starts = np.flatnonzero(np.diff(histories.claim, prepend=-1))
        peaks = np.maximum.reduceat(histories.amount, starts) if len(starts) else np.zeros(0)
        rows = histories.accident_year[starts] - self.portfolio.years[0]
        used = self.data.years_used[rows]
        return peaks[used], rows[used]

    @cached_property
    def threshold(self) -> float:
        """The reporting threshold, as set or else as suspected. 0 if there is no sign of one."""
        portfolio = self.portfolio
        if portfolio.settings.threshold is not None:
            return portfolio.settings.threshold
        return suspected_threshold(*self.nominal_peaks, portfolio.revaluation.largest_factors, self.priority) or 0.0

    @cached_property
    def complete_from(self) -> dict[int, float]:
        """For each accident year that is used: the revalued amount above which all its claims are listed."""
        years = zip(
            self.data.years, self.portfolio.revaluation.largest_factors.tolist(), self.data.years_used, strict=True
        )
        return {year: self.threshold * factor for year, factor, used in years if used}

    def undercounted(self, priority: float) -> list[int]:
        return [year for year, amount in self.complete_from.items() if round(amount - priority, 6) > 0]

    @property
    def all_listed_from(self) -> float:
        """The amount above which no year is undercounted. It is the priority, unless a reporting threshold is above."""
        return max(self.complete_from.values()) if self.undercounted(self.priority) else self.priority

    @cached_property
    def reliable_trend(self) -> CredibleTrend:
        """The trend of the claims that are large enough to be listed in every year."""
        return trend_above(self.claims, self.all_listed_from)

    @cached_property
    def size_trend(self) -> SizeTrend | None:
        if self.all_listed_from > self.priority:
            return above_a_threshold(self.reliable_trend, self.priority, self.all_listed_from, self.data.trend)
        return trend_by_size(self.claims, self.reliable_trend, self.priority)

    @property
    def steep_gap(self) -> SizeTrend | None:
        """A trend that clearly differs by size."""
        return self.size_trend if self.size_trend and self.size_trend.p_value <= _STEEP_GAP else None

    def inflation_shown(self) -> Inflation | None:
        """The superimposed inflation that would explain the whole trend in the count.

        Where survival falls as x^(−α), claims that grow by s pass a threshold (1 + s)^α times as often. α is measured
        between the threshold and its double. The threshold is one that every year's listing is complete from.
        """
        threshold = self.steep_gap.large_from if self.steep_gap else self.all_listed_from
        sizes = self.claims.latest[self.claims.latest > threshold] / threshold
        alpha = float(ratio((sizes < 2).sum(), np.log(np.minimum(sizes, 2)).sum()))
        trend = trend_above(self.claims, threshold)
        if not alpha or trend.estimate is None or len(sizes) < _FEWEST_FOR_INFLATION:
            return None
        slope, error = trend.estimate, standard_error(trend)
        in_force = math.log1p(self.portfolio.assumptions.past_inflation.superimposed)
        logs = (in_force + (slope + side * Z_95 * error) / alpha for side in (0, -1, 1))
        return Inflation(*(math.expm1(min(log, _LARGEST_LOG)) for log in logs))

    def about_the_threshold(self, layers: Sequence[Layer]) -> Finding | None:
        years = self.undercounted(self.priority)
        if not years:
            return None
        cause, otherwise = "The reporting threshold, revalued,", ""
        if self.portfolio.settings.threshold is None:
            cause = f"Hardly any claim is listed below {number(self.threshold)}, which suggests a reporting threshold. "
            cause += "Revalued, it"
            otherwise = " If the listing has none, set Threshold to 0."
        cure, advice = self._cure_of_the_threshold(layers)
        text = (
            f"{cause} is above the priority of {number(self.priority)} in {spans(years)}. Those years are "
            f"undercounted, which can be mistaken for a trend. {cure}.{otherwise}"
        )
        return Finding("reporting-threshold", text, len(years) / len(self.complete_from), advice)

    def _cure_of_the_threshold(self, layers: Sequence[Layer]) -> tuple[str, Advice]:
        """Raise the priority as far as the layers allow, and leave out the years that are still undercounted."""
        complete = rounded_up(max(self.complete_from.values()))
        priority = min([complete, *(layer.priority for layer in layers)]) if layers else self.priority
        left = self.undercounted(priority)
        if len(left) > _MOST_EXCLUDED * len(self.complete_from):
            cure = (
                f"Ask the cedant for their smaller claims: without them, only results above {brief(complete)} are "
                "reliable"
            )
            return cure, NO_ADVICE
        settings, steps = {}, []
        if priority > self.priority:
            settings["priority"] = typed(priority)
            steps.append(f"Priority to {typed(priority)}")
        if left:
            settings["exclude_years"] = spans([*self.portfolio.settings.exclude_years, *left])
            steps.append(f"Exclude years to {settings['exclude_years']}")
        return f"Set {' and '.join(steps)}", Advice.of(**settings)

    def about_sizes(self) -> Finding | None:
        """Warns of a large difference in trend by size. Credibility allows for only part of it."""
        found = self.steep_gap
        if not found:
            return None
        shown = math.expm1(self.reliable_trend.estimate or 0.0)
        text = (
            f"The trend differs by size. Per unit of exposure, claims above the priority change by {shown:+z.1%} a "
            f"year, and those above {rounded(found.large_from)} by {found.large_rate:+z.1%}. Ask the cedant whether "
            "small claims are still listed and reserved in the same way."
        )
        if not self.data.trend or abs(found.large_rate) > abs(shown):
            return Finding("trend-by-size", text)
        cure = "If the large claims have no trend, set Trend to none for the layers above that amount."
        return Finding("trend-by-size", f"{text} {cure}", None, Advice.of(trend="none"))
