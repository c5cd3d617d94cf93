"""What the user must be told about a fit, in the order of its effect on the answer."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from xl_schnieper.analysis.count.claim_trends import ListedClaims
from xl_schnieper.analysis.count.priorities import influential_drop_outs
from xl_schnieper.analysis.warnings.cautions import cautions
from xl_schnieper.analysis.warnings.failed_checks import failed_checks
from xl_schnieper.findings import Advice, Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.listing.portfolio import UNDERCOUNTED
from xl_schnieper.inputs.settings.declared import label_of
from xl_schnieper.model.amounts.bootstrap import AmountBootstrap
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.checks.diagnostics import Diagnostics
from xl_schnieper.model.counts.exact import is_in_reach
from xl_schnieper.model.counts.fit import THIN, CountFit
from xl_schnieper.model.credibility.count import RecommendedCount
from xl_schnieper.model.laws.forecast import Forecast
from xl_schnieper.phrases import counted, figure

FEW_SIMULATIONS = 10_000
_BIASED = 1.25
"""The smoothed mean is warned of from this multiple of the fitted mean."""
_LOWEST_QUANTILE = 0.05
"""The lowest quantile that the report shows."""
_MOST_GROWTH = 3
"""A portfolio seldom triples in a year, or shrinks to a third. A wrong unit changes it by more."""
_SYMPTOMS_OF_A_TREND = ("trend", "backtest_first", "backtest_late")


def by_effect(warnings: Iterable[Finding]) -> list[Finding]:
    return sorted(dict.fromkeys(warnings), key=lambda warning: -warning.weight)


def fit_warnings(case: Case, fit: CountFit | AmountFit, diagnostics: Diagnostics | None) -> Iterator[Finding]:
    """`fit` is the count that is quoted, and `diagnostics` are those of the paper's."""
    findings = failed_checks(diagnostics) if diagnostics else {}
    if isinstance(fit, RecommendedCount) and fit.credible_trend:
        findings = _beside_a_credible_trend(findings, fit)
    yield from _explained_by_the_claims(findings, case, fit)
    yield from not_superseded(cautions(fit))
    yield from influential_drop_outs(case.portfolio, fit) if case.portfolio else ()
    data = fit.triangles
    growth = data.next_exposure / data.exposure[data.exposure > 0][-1]
    if not 1 / _MOST_GROWTH <= growth <= _MOST_GROWTH:
        yield Finding(
            "exposure-jumps", f"Next year's exposure is {growth:.3g} times the latest year's. Check its unit.", 1.0
        )
    if isinstance(fit, CountFit) and _is_by_the_papers_bootstrap(case, fit) and fit.is_thin:
        yield _thin_data(fit, "basis" if case.layers else "uncertainty")
    if isinstance(fit, AmountFit) and fit.unsound:
        yield Finding("unsound-range", _unsound(fit.unsound, listed=case.portfolio is not None), 1.0)


def _beside_a_credible_trend(findings: dict[str, Finding], fit: RecommendedCount) -> dict[str, Finding]:
    """The trend is allowed for. But it is also estimated from a change in reporting, which it then makes worse."""
    if "trend" in findings:
        return {name: finding for name, finding in findings.items() if name not in _SYMPTOMS_OF_A_TREND}
    if "reporting_speed" in findings:
        cure = "This basis takes that for a trend: if only reporting has changed, set Trend to none."
        finding = Finding("reporting-speed", f"{findings['reporting_speed']} {cure}", None, Advice.of(trend="none"))
        return findings | {"reporting_speed": finding}
    return findings


def _is_by_the_papers_bootstrap(case: Case, fit: CountFit) -> bool:
    if isinstance(fit, RecommendedCount):
        return False
    if case.layers:
        return case.settings.basis != "smoothed"
    return "smoothed" not in (case.settings.uncertainty, case.settings.basis)


def _thin_data(fit: CountFit, setting: str) -> Finding:
    cure, advice = f"Set {label_of(setting)} to smoothed for a safer range.", Advice.of(**{setting: "smoothed"})
    next_year, least = (
        counted(round(max(n, 1)), "past claim") for n in (fit.claims_behind_next_year, fit.claims_behind)
    )
    if fit.claims_behind_next_year < THIN:
        text = f"The data is thin: next year's forecast is based on the equivalent of about {next_year}"
        return Finding("thin-data", f"{text}, and the bootstrap then understates the upper tail. {cure}", 0.1, advice)
    text = (
        "The data is thin for the reserve of past years, whose late claims are estimated from the equivalent of "
        f"about {least}"
    )
    return Finding(
        "thin-data-for-reserves",
        f"{text}. The bootstrap understates its upper tail. {cure} Next year's forecast is based on {next_year}.",
        0.0,
    )


def not_superseded(warnings: Iterable[Finding]) -> list[Finding]:
    return [warning for warning in warnings if warning.code != UNDERCOUNTED]


def _explained_by_the_claims(findings: dict[str, Finding], case: Case, fit: CountFit | AmountFit) -> list[Finding]:
    """The failed checks. A listing may show another cause for a drift, and then that is advised on in its place."""
    if not case.portfolio:
        return list(findings.values())
    listed = ListedClaims(case.portfolio, fit.triangles)
    cause = listed.about_the_threshold(case.layers)
    if not cause and case.layers:
        cause = listed.about_sizes()
    if not cause:
        return list(findings.values())
    return [cause, *(finding for name, finding in findings.items() if name != "trend")]


def bootstrap_warnings(
    case: Case, fit: CountFit | AmountFit, forecasts: Mapping[str, Forecast[Any]]
) -> Iterator[Finding]:
    bootstrap = forecasts.get("bootstrap")
    if bootstrap is None:
        yield Finding(
            "no-bootstrap",
            "The bootstrap was not run, so no range here allows for the uncertainty of the parameters.",
            0.0,
        )
        return
    simulations = case.settings.simulations
    if simulations < FEW_SIMULATIONS and any(map(_is_simulated, forecasts.values())):
        yield Finding(
            "few-simulations",
            f"{simulations:,} simulations are too few for the quantiles. Use {FEW_SIMULATIONS:,} or more.",
            0.0,
        )
    if "smoothed" in forecasts:
        yield from _biased_by_the_trend(fit, forecasts["smoothed"])
    if case.settings.exact and _could_not_be_exact(fit, bootstrap):
        yield Finding(
            "not-exact", "The counts are too large for the exact Poisson bootstrap, so it was simulated.", 0.0
        )
    if isinstance(bootstrap, AmountBootstrap):
        yield from _negative_ultimates(bootstrap)


def _is_simulated(forecast: Forecast[Any]) -> bool:
    return any(law and law.error for law in map(forecast.get, ("next", "total")))


def _biased_by_the_trend(fit: CountFit | AmountFit, smoothed: Forecast[Any]) -> Iterator[Finding]:
    if fit.slope_error and smoothed.next_year.mean() > _BIASED * fit.next_year_mean:
        yield Finding(
            "mean-lifted-by-trend",
            "The trend is so uncertain that it biases the means of the smoothed laws upwards: next year's is "
            f"{figure(smoothed.next_year.mean())}. Use their quantiles only. Expected values and prices are not "
            "affected.",
            0.0,
        )


def _could_not_be_exact(fit: CountFit | AmountFit, bootstrap: Forecast[Any]) -> bool:
    if not isinstance(fit, CountFit) or fit.model != "poisson":
        return False
    return any(is_in_reach(fit.triangles, target) and bootstrap.law(target).error for target in ("next", "total"))


def _negative_ultimates(bootstrap: AmountBootstrap) -> Iterator[Finding]:
    if bootstrap.negative_ultimate_share > _LOWEST_QUANTILE and not bootstrap.withheld:
        yield Finding(
            "negative-ultimates",
            f"Some year's ultimate was negative in {bootstrap.negative_ultimate_share:.0%} of the simulations. "
            "Gaussian noise suits these amounts poorly, so do not rely on the lower quantiles of past years.",
        )


def _unsound(reasons: Mapping[str, str], listed: bool) -> str:
    sentences = [f"Liu and Verrall's range is unreliable here: {reasons.get('next') or reasons['total']}."]
    withheld = []
    if "next" in reasons and listed:
        sentences.append("Next year's range comes from resampling whole claims instead.")
    elif "next" in reasons:
        withheld.append("next year")
    if "total" in reasons:
        withheld.append("the past years")
    if withheld:
        sentences.append(f"The range of {' and of '.join(withheld)} is withheld.")
    sentences.append(
        "The mean is estimated from the same cells, so compare it with the price of this layer from the counts."
    )
    return " ".join(sentences)
