"""From a listing and the user's judgement to its one curve, which prices every layer on the recommended basis.

Nothing here reads the layers. The priority says only how far down the curve is tabulated, and what selected rates mean.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from xl_schnieper.analysis.count.claim_trends import ListedClaims
from xl_schnieper.analysis.price.frequency import CurveFrequency
from xl_schnieper.analysis.price.policy_limits import PolicyLimits, limits_of
from xl_schnieper.analysis.price.severity import GIVE_PARAMETERS, Sizes, fewest_claims, settlement_of
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.inputs.settings.assumptions import Weighed
from xl_schnieper.model.arrays import Floats, Ints, ratio
from xl_schnieper.model.checks.reporting_threshold import listed_from
from xl_schnieper.model.claims.positions import Positions
from xl_schnieper.model.claims.revaluation import Revaluation
from xl_schnieper.model.credibility.count import RecommendedCount, recommended_count
from xl_schnieper.model.credibility.trend import CredibleTrend, trend_above
from xl_schnieper.model.curve.anchors import Anchors, anchors_of
from xl_schnieper.model.curve.count import CurveCount
from xl_schnieper.model.curve.trend_by_size import Ladder
from xl_schnieper.model.estimation.judgement import last_period
from xl_schnieper.model.estimation.part_year import with_the_part_year
from xl_schnieper.model.estimation.thin_periods import share_in_the_window
from xl_schnieper.model.long_tail.settlement import Settlement
from xl_schnieper.model.pricing.benchmark import PRIOR, PRIOR_REACH
from xl_schnieper.model.pricing.curve import ThresholdGrid, body_thresholds, replicates_for
from xl_schnieper.model.pricing.development import Development
from xl_schnieper.model.pricing.evidence import Evidence
from xl_schnieper.model.pricing.policy_limits import AT_THE_LIMIT
from xl_schnieper.model.triangles import Triangles
from xl_schnieper.phrases import counted, number


@dataclass(frozen=True, eq=False)
class ListingCurve:
    case: Case
    lowest: float
    """The curve is tabulated down to this amount."""

    def down_to(self, amount: float) -> Self:
        """The same curve, tabulated further."""
        return replace(self, lowest=amount)

    def model(self, weighed: Weighed) -> tuple[CurveFrequency, Sizes]:
        """The curve, as a count and a severity. `weighed` names the parts that are set by credibility."""
        settings, data = self.case.settings, self.case.triangles
        if last_period(data) > data.periods:  # selected rates beyond the data are the user's own tail
            weighed = weighed._replace(tail=False)
        trend = replace(trend_above(self._claims, self.anchors.counted_above), prior=self._prior_slope)
        count = self._count(trend.triangles, trend if weighed.trend else None, weighed)
        by_size = self._ladder.walk(math.log1p(count.trend), self._prior_slope) if weighed.size else None
        claims = replace(self._claims, data=count.triangles)
        grid = ThresholdGrid(
            Development(claims, self.anchors.fitted_above, by_size, share_in_the_window(claims.data)[:, None]),
            self._limits.past[self._rows],
            self._limits.highest,
            self.anchors.counted_above,
            PRIOR_REACH * self.anchors.fitted_above if weighed.severity else 0.0,
            self._body,
        )
        benchmark = PRIOR if weighed.severity else settings.market_benchmark
        evidence = Evidence(grid, settings.seed, benchmark, resamples=replicates_for(len(self._every.row)))
        law = evidence.law(settings.severity)
        sizes = Sizes(
            law, settings.severity, self.limits, evidence, self._settlement, self.revaluation, is_the_one_curve=True
        )
        curve = CurveCount(count, evidence)
        return CurveFrequency(count, settings, curve=self._with_selections(curve, sizes, weighed)), sizes

    # The claims

    @cached_property
    def portfolio(self) -> Portfolio:
        """Where superimposed inflation is the prior of the trend, it is in no rate that revalues a claim."""
        portfolio = self.case.portfolio
        assert portfolio
        if not self._prior_slope:
            return portfolio
        inflation = portfolio.settings.inflation or (None if portfolio.index else 0.0)
        return replace(portfolio, settings=replace(portfolio.settings, superimposed=None, inflation=inflation))

    @cached_property
    def revaluation(self) -> Revaluation:
        return self.portfolio.revaluation.for_the_curve()

    @cached_property
    def _every(self) -> Positions:
        """The claims of the accident years that are used, the largest first, so that smaller ones change no draw."""
        data = with_the_part_year(self.case.triangles)
        data = replace(data, judgement=replace(data.judgement, new_rates=(), drop_rates=()))
        every = Positions.of(self.revaluation.histories, data, 0.0)
        used = np.flatnonzero(every.used)
        every = every.only(used[np.argsort(-every.peak[used], kind="stable")])
        count = every.count_above(0.0)
        if count < fewest_claims(self.case.settings):
            cause = f"{counted(count, 'claim')} are too few to estimate it"
            raise InputError.at("Severity", cause, f"Give a Benchmark, or {GIVE_PARAMETERS}")
        return every

    @cached_property
    def _rows(self) -> Ints:
        """Those that have ever reached the lowest rung of the trend, which is under every threshold."""
        return np.flatnonzero(self._every.peak > Ladder.foot(self.anchors.counted_above, self._lowest_threshold))

    @cached_property
    def _claims(self) -> Positions:
        claims = self._limits.censored(self._every).only(self._rows)
        return replace(claims, data=replace(claims.data, part_year_shares=self._part_year_shares(claims)))

    def _part_year_shares(self, claims: Positions) -> tuple[float, ...]:
        """Measured above c, so that the priority has no say in it."""
        above = claims.triangles(claims.above(self.anchors.counted_above))
        return with_the_part_year(replace(above, part_year_shares=())).part_year_shares

    @cached_property
    def _settlement(self) -> Settlement | None:
        return settlement_of(self.revaluation)

    @cached_property
    def _limits(self) -> PolicyLimits:
        return self._limits_above(0.0)

    def _limits_above(self, amount: float) -> PolicyLimits:
        limits = limits_of(self.portfolio, self.revaluation, self._every.only(self._every.peak > amount), amount)
        return limits.under(self._settlement, self.revaluation.large_from) if self._settlement else limits

    @cached_property
    def limits(self) -> PolicyLimits:
        """Next year's limits are those of the claims that are counted. Small claims also cluster at round reserves."""
        of_the_count = self._limits_above(self.anchors.counted_above)
        ceiling = self._limits.cluster
        cluster = ceiling if ceiling and ceiling.is_ceiling else of_the_count.cluster
        return replace(self._limits, profile=of_the_count.profile, cluster=cluster)

    # The two amounts

    @cached_property
    def anchors(self) -> Anchors:
        ceilings = np.minimum(self._limits.past, self._limits.highest) * (1 - AT_THE_LIMIT)
        is_below = self._every.latest < ceilings
        anchors = anchors_of(self._every.latest[is_below], ceilings[~is_below], self._every.peak, self._listed_from)
        chosen = self.case.settings.fit_above
        if not chosen:
            return anchors
        count = int((np.minimum(self._every.latest, ceilings) > chosen).sum())
        if count < fewest_claims(self.case.settings):
            cause = f"{counted(count, 'claim')} above {number(chosen)} are too few to fit the severity"
            raise InputError.at("Fit above", cause, "Lower it, or leave it blank")
        return anchors._replace(fitted_above=chosen)

    @property
    def _listed_from(self) -> Floats:
        """The reporting threshold of each accident year that is used, revalued."""
        given, data = self.case.settings.threshold, self._every.data
        if given == 0:
            return np.array([listed_from(self._every.peak)])
        threshold = given or listed_from(ListedClaims(self.portfolio, data).nominal_peaks[0])
        return threshold * self.revaluation.largest_factors[data.years_used]

    @cached_property
    def _body(self) -> tuple[float, ...]:
        return body_thresholds(self.lowest, self.anchors.fitted_above)

    @property
    def _lowest_threshold(self) -> float:
        return min((*self._body, self.anchors.fitted_above))

    # The trend

    @property
    def _prior_slope(self) -> float:
        """Superimposed inflation s makes claims pass any amount (1 + s)^α times as often each year.

        An estimated trend already holds what the past shows of it. So s is that trend's prior, and revalues no claim.
        """
        assumptions = self.case.assumptions
        is_estimated = assumptions.weighed.size
        return PRIOR.alpha * math.log1p(assumptions.past_inflation.superimposed) if is_estimated else 0.0

    @cached_property
    def _ladder(self) -> Ladder:
        """Above the highest policy limit only old, revalued claims can stand, which would look like a trend."""
        claims = replace(self._claims, amounts=np.minimum(self._claims.amounts, self._limits.highest))
        return Ladder.of(claims, self.anchors.counted_above, self._lowest_threshold)

    def _count(self, data: Triangles, trend: CredibleTrend | None, weighed: Weighed) -> RecommendedCount:
        settings = self.case.settings
        return recommended_count(data, trend, with_tail=weighed.tail, model=settings.model, joint=settings.joint)

    # Selected rates

    def _with_selections(self, curve: CurveCount, sizes: Sizes, weighed: Weighed) -> CurveCount:
        """Selected rates speak of the count at the priority. They scale the curve by what they do to that count."""
        chosen, priority = self.case.triangles.judgement, self.case.settings.priority[0]
        if not (chosen.new_rates or chosen.drop_rates):
            return curve
        data = self._every.triangles(self._every.above(priority))
        selected = replace(chosen, trend=curve.evidence.trend_at(priority))
        with_them, without = (
            self._count(replace(data, judgement=judgement), None, weighed).next_year_mean
            for judgement in (selected, replace(selected, new_rates=(), drop_rates=()))
        )
        if not without:  # no claim has stayed above the priority, so the selections replace what the curve expects
            without = curve.mean * sizes.fitted.survival(priority).item()
        return replace(curve, selected=float(ratio(with_them, without, empty=1.0)))
