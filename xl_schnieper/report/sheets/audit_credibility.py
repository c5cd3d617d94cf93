"""The count as it is priced, and the weights of the recommended basis, as ordinary formulas."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from xl_schnieper.model.counts.fit import CountFit
from xl_schnieper.model.credibility import size_trend
from xl_schnieper.model.credibility import trend as common_trend
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.credibility.trend import CredibleTrend
from xl_schnieper.model.estimation.decaying_tail import DECAY, last_periods, still_to_happen
from xl_schnieper.model.pricing.evidence import Evidence
from xl_schnieper.report.layout.page import PRECISE, Page
from xl_schnieper.report.layout.sheet import Area, Formula

_ARRIVED, _EXPOSURE, _DROPPED, _AT_RISK, _LEVEL = range(1, 6)
"""The columns of the table of periods."""


class Links(NamedTuple):
    """Cells higher up the sheet."""

    exposure: Area
    """Of the past years, and under them next year's."""
    distance: Area
    weights: Area


def count_trail(page: Page, fit: CountFit, links: Links, above: str = "") -> tuple[Area, Area]:
    """Gives the cell of next year's mean, with that of the add-in's figure. It is at the priority, or `above` that."""
    trend = fit.credible_trend if isinstance(fit, RecommendedCount) else None
    slope = _trend(page, trend) if trend else None
    page.heading(f"The count that the curve is scaled to, above {above}" if above else "The count as priced")
    slope = slope or page.fact("Slope b = log(1 + g)", math.log1p(fit.trend), PRECISE).address
    decays = isinstance(fit, RecommendedCount) and fit.has_a_decaying_tail
    table = _periods(page, fit, links, slope, len(fit.rates.new_rates) - decays)
    ultimate = Area(table.top + table.height - 1, _LEVEL).address
    factor = _tail(page, fit, table, ultimate) if decays else "1"
    exposure = Area(links.exposure.top + len(fit.triangles.years), links.exposure.left).address
    mean = page.fact("Next year's mean", Formula(f"={exposure}*{ultimate}*{factor}", fit.next_year_mean), PRECISE)
    return mean, page.fact("The add-in's", fit.next_year_mean, PRECISE)


def _trend(page: Page, trend: CredibleTrend) -> str:
    """Gives the cell of the slope."""
    page.heading("Credibility of the trend: Z = s² / (s² + c φ / H), and b = Z × the estimate + (1 − Z) × the prior")
    by_year = pd.DataFrame({"n": trend.arrivals.sum(axis=1), "fit": trend.expected_by_year}, trend.triangles.years)
    arrived, fitted = _columns(page.table(by_year, "Year", {"n": ("N", "0"), "fit": ("Fitted", PRECISE)}))
    variances = trend.year_variances * (trend.estimate is not None)
    by_period = pd.DataFrame({"n": trend.arrivals.sum(axis=0), "v": variances}, range(1, len(variances) + 1))
    totals, spread = _columns(page.table(by_period, "Period", {"n": ("N", "0"), "v": ("Variance of years", PRECISE)}))

    estimate = _cell(page, "Estimate of the slope", trend.estimate or 0.0)
    centre = _cell(page, "Prior slope m", trend.prior)
    prior = _cell(page, "Prior deviation s", common_trend.PRIOR_DEVIATION)
    clustering = _cell(page, "Repeated arrivals c", trend.clustering)
    information = _cell(page, "Information H", trend.information, f"SUMPRODUCT({totals},{spread})")
    freedom = f"(SUMPRODUCT(--({fitted}>0))-2)"
    pearson = f"SUMPRODUCT(({fitted}>0)*({arrived}-{fitted})^2/({fitted}+({fitted}=0)))"
    scatter = f"IF({freedom}>0,MAX(1,{pearson}/({clustering}*{freedom})),1)"
    scatter = _cell(page, "Overdispersion φ", trend.overdispersion, scatter)
    signal = f"{prior}^2*{information}"
    weight = _cell(page, "Credibility Z", trend.credibility, f"{signal}/({signal}+{clustering}*{scatter})")
    page.name("audit_trend_credibility", Area(page.row - 1, 1))
    return _cell(page, "Slope b", trend.slope, f"{weight}*{estimate}+(1-{weight})*{centre}")


def _periods(page: Page, fit: CountFit, links: Links, slope: str, periods: int) -> Area:
    page.text(
        "N and D include any selection. In a thin late period, D and C include the prior's claims. "
        "A period beyond the data is entered as its rates, with an exposure and a C of 1."
    )
    rates, rows = fit.rates, list[list[Any]]()
    past = links.exposure._replace(height=len(fit.triangles.years)).address
    for period in range(periods):
        row = page.row + 1 + period
        at = [xl_rowcol_to_cell(row, column) for column in range(_LEVEL + 1)]
        exposure: Any = 1.0
        if rates.exposure[period]:
            weights = Area(links.weights.top, links.weights.left + period, links.weights.height).address
            text = f"=SUMPRODUCT({weights},{past}*EXP({slope}*{links.distance.address}))"
            exposure = Formula(text, float(rates.exposure[period]))
        arrived, level = rates.new_rates[period] * (rates.exposure[period] or 1), f"={at[_ARRIVED]}/{at[_EXPOSURE]}"
        dropped = at_risk = None
        if period:
            at_risk = rates.at_risk[period - 1] or 1.0
            dropped = rates.drop_rates[period - 1] * at_risk
            level += f"+{xl_rowcol_to_cell(row - 1, _LEVEL)}*(1-{at[_DROPPED]}/{at[_AT_RISK]})"
        rows.append([arrived, exposure, dropped, at_risk, Formula(level, float(rates.pattern[period]))])
    headings = {"N": "0.00", "Exposure V": "#,##0.00", "D": "0.00", "At risk C": "0.00", "Per unit u": "0.000E+00"}
    table = pd.DataFrame(rows, range(1, periods + 1), list(headings))
    return page.table(table, "Period", {name: (name, code) for name, code in headings.items()})


def _tail(page: Page, fit: CountFit, table: Area, ultimate: str) -> str:
    """Gives the cell of the factor."""
    page.heading("The tail: T = exp(−B) + exp(−B / 2) A / u")
    rates, periods = fit.selected, np.array(last_periods(fit.selected.exposure))
    decay, count, first = _cell(page, "Decay ρ", DECAY), len(periods), table.top + 1 + int(periods[0])
    steps = f"({Area(first, 0, count).address}-{periods[0] + 1})"

    def to_come(label: str, events: int, base: int, own_rates: Any, own_base: Any) -> str:
        value = float(still_to_happen(own_rates[:, None], own_base, np.array([DECAY]))[0])
        seen = "{" + ";".join("1" if one else "0" for one in own_base) + "}"  # not the periods that stand as rates
        top, bottom = (f"{seen}*{Area(first, column, count).address}" for column in (events, base))
        text = f"{decay}^{count}/(1-{decay})*SUMPRODUCT({top})/SUMPRODUCT({bottom}*{decay}^{steps})"
        return _cell(page, label, value, text if own_base.any() else "")

    arriving = to_come("Still to arrive, A", _ARRIVED, _EXPOSURE, rates.new_rates[periods], rates.exposure[periods])
    dropping = to_come(
        "Still to drop out, B", _DROPPED, _AT_RISK, rates.drop_rates[periods - 1], rates.at_risk[periods - 1]
    )
    factor = f"IF({ultimate}=0,1,EXP(-{dropping})+EXP(-{dropping}/2)*{arriving}/{ultimate})"
    return _cell(page, "Tail factor T", fit.tail_factor, factor)


def weights_trail(page: Page, evidence: Evidence) -> None:
    """Of a benchmark, and of the gap by size on the paper's bases. They reach the layers through the severity."""
    gap = evidence.size_trend.gap if isinstance(evidence.size_trend, size_trend.SizeTrend) else None
    if gap and math.isfinite(gap.variance):
        page.heading("Credibility of the large claims' own trend: Z′ = τ² / (τ² + variance)")
        estimate = _cell(page, "Gap in slope, U / H′", gap.estimate)
        variance = _cell(page, "Its variance", gap.variance)
        prior = _cell(page, "Prior deviation τ", size_trend.PRIOR_DEVIATION)
        weight = _cell(page, "Credibility Z′", gap.credibility, f"{prior}^2/({prior}^2+{variance})")
        page.name("audit_size_credibility", Area(page.row - 1, 1))
        _cell(page, "Gap used, γ", gap.slope, f"{weight}*{estimate}")
    if evidence.benchmark:
        page.heading(f"Credibility of the listing's claim sizes against a Pareto α of {evidence.benchmark.alpha:g}")
        own, worth = (
            _cell(page, "Own claims", evidence.count),
            _cell(page, "Benchmark, in claims", evidence.benchmark.claims),
        )
        _cell(page, "Credibility", evidence.credibility, f"{own}/({own}+{worth})")


def _cell(page: Page, label: str, value: float, formula: str = "") -> str:
    return page.fact(label, Formula(f"={formula}", value) if formula else value, PRECISE).address


def _columns(table: Area) -> list[str]:
    return [Area(table.top + 1, column, table.height - 1).address for column in range(1, table.width)]
