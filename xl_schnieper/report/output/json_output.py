"""An analysis as plain values for JSON. The keys are a contract: docs/command-line.md lists them."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.analysis.count.claim_trends import ListedClaims
from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.allowances import allowances
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.analysis.renewal.renewal import END, START, Renewal
from xl_schnieper.analysis.renewal.walk import STEPS
from xl_schnieper.analysis.run import Analysis
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.layers.reader import terms_of
from xl_schnieper.inputs.settings.declared import RECOMMENDED
from xl_schnieper.model.amounts.bootstrap import AmountBootstrap
from xl_schnieper.model.amounts.fit import AmountFit
from xl_schnieper.model.counts.fit import CountBootstrap, CountFit
from xl_schnieper.model.credibility.size_trend import SizeTrend
from xl_schnieper.model.laws.forecast import LEVELS, Forecast, Target
from xl_schnieper.model.laws.law import Law
from xl_schnieper.model.long_tail.clause import LongTail
from xl_schnieper.model.pricing.evidence import Evidence
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.model.pricing.loss import LossLaw
from xl_schnieper.report.wording.reading import reading_tables
from xl_schnieper.report.wording.renewal import limits
from xl_schnieper.version import VERSION

_PRICE_KEYS = [
    "no_loss", "exhaustion", "premium", "loaded_premium", "rate_on_exposure", "rate_on_line", "payback",
    "expected_low", "expected_high", "loaded_low", "loaded_high",
]  # fmt: skip


def as_dict(analysis: Analysis) -> dict[str, Any]:
    data, fit, portfolio = analysis.case.triangles, analysis.fit, analysis.case.portfolio
    ladder = fit.chain_ladder()["reserve"]
    result = {
        "version": VERSION,
        "years": list(data.years),
        "valuation_year": data.valuation_year,
        "last_months": data.last_months,
        "exposure": data.exposure,
        "next_exposure": data.next_exposure,
        "triangles": {"new": data.new, "dropped": data.dropped, "cumulative": data.cumulative},
        "lambda": fit.rates.new_rates,
        "delta": fit.rates.drop_rates,
        "trend": {"rate": fit.trend, "standard_error": fit.slope_error},
        "tail_factor": fit.tail_factor,
        "what_if": analysis.what_if.table,
        "selected_model": analysis.selected,
        "warnings": analysis.warnings,
        "findings": [finding.as_dict() for finding in analysis.findings],
        "models": {name: _model(model, analysis.forecasts[name]) for name, model in analysis.fits.items()},
        "chain_ladder": {"reserve_by_year": ladder.iloc[:-1], "reserve": ladder["total"]},
        "assumptions": {name: rate._asdict() for name, rate in analysis.rates.items()},
        "settings": analysis.case.settings.as_dict(),
    }
    result["reading"] = _reading(analysis.case)
    checks = analysis.diagnostics
    if checks:
        result["diagnostics"] = {
            "tests": checks.tests().to_dict("index"),
            "backtest": checks.backtest(),
            "vacuous": checks.vacuous,
            "trend": checks.trend and checks.trend._asdict(),
        }
    if portfolio:
        listing = portfolio.listing
        left_out = {reason: len(rows) for reason, rows in listing.log.left_out.items()}
        result["listing"] = {
            "columns": listing.columns_used,
            "first_valuation": listing.first_valuation,
            "left_out": left_out,
        }
    if analysis.priorities is not None:
        result["priorities"] = analysis.priorities
    if analysis.recommended:
        weighed = allowances(analysis.recommended, None)
        result[RECOMMENDED] = {step: one._asdict() for step, one in weighed.items()}
        result[RECOMMENDED]["next_year_mean"] = analysis.recommended.next_year_mean
    if analysis.quote:
        result["pricing"] = _pricing(analysis.quote)
    if analysis.renewal:
        result["renewal"] = _renewal(analysis.renewal)
    return _plain(result)


def check_as_dict(case: Case) -> dict[str, Any]:
    data = case.triangles
    triangles = {"new": data.new, "dropped": data.dropped, "cumulative": data.cumulative}
    findings = [finding.as_dict() for finding in (*case.warnings, *case.log.notes)]
    told = {"warnings": case.warnings, "findings": findings, "reading": _reading(case)}
    return _plain({"years": list(data.years), "triangles": triangles} | told)


def _reading(case: Case) -> dict[str, Any]:
    doubts = [
        {"cause": one.cause, "setting": one.setting, "taken": one.answers[0].value, "other": one.answers[1].value}
        for one in case.log.doubts
    ]
    return {name: table.rename(columns=str) for name, table in reading_tables(case).items()} | {
        "doubts": doubts,
        "sources": dict(case.sources),
    }


def _model(fit: CountFit | AmountFit, forecasts: dict[str, Forecast[Any]]) -> dict[str, Any]:
    def laws(target: Target) -> dict[str, Any]:
        return {"bootstrap": None} | {basis: _law(forecast.get(target)) for basis, forecast in forecasts.items()}

    projection, parameters, bootstrap = fit.projection(), fit.parameters(), forecasts.get("bootstrap")
    result: dict[str, Any] = {
        "next_year": laws("next"),
        "total_ultimate": laws("total"),
        "reserve_law": laws("reserve"),
        "next_year_mean": fit.next_year_mean,
        "lambda_se": parameters["lambda_se"],
        "delta_se": parameters["delta_se"].iloc[:-1],
    }
    for name in ("reserve", "true_ibnr", "ibner", "ultimate"):
        result |= {name: projection.at["total", name], f"{name}_by_year": projection[name].iloc[:-1]}
    if isinstance(fit, AmountFit):
        errors = fit.prediction_error().rename(columns={"process": "process_error", "estimation": "estimation_error"})
        for name, column in errors.items():
            result |= {
                name: column["total"],
                f"{name}_by_year": column.iloc[1:-1],
                f"next_year_{name}": column["next"],
            }
        return result | {
            "next_year_rate": fit.rates.pattern[-1],
            "sigma2": parameters["sigma2"],
            "tau2": parameters["tau2"].iloc[:-1],
            "covariance": fit.covariance().to_numpy(),
            "unsound": fit.unsound,
            "negative_share": bootstrap.negative_share if isinstance(bootstrap, AmountBootstrap) else None,
        }
    result |= {"loglik": fit.loglik, "aic": fit.aic}
    if fit.model == "negbin":
        result |= {
            "p": parameters["p"],
            "r": parameters["r"],
            "delta": fit.rates.drop_rates,
            "at_boundary": fit.at_boundary,
        }
        result["boundary_share"] = bootstrap.boundary_share if isinstance(bootstrap, CountBootstrap) else None
    return result


def _pricing(quote: Quote) -> dict[str, Any]:
    pricing = quote.pricing
    tables = {basis: (on_it, on_it.table()) for basis, on_it in quote.on_each_basis.items()}
    severity, profile = pricing.sizes.fitted.core, pricing.sizes.limits.profile
    settlement = pricing.sizes.settlement
    return {
        "severity": {
            "family": severity.family,
            "parameters": severity.parameters,
            "above": severity.priority,
            "reason": pricing.sizes.reason,
            "weights": pricing.sizes.weights,
        },
        "basis": pricing.basis,
        "claims_a_year": pricing.claims_a_year,
        "part_year_share": pricing.part_year_share,
        "policy_limits": [{"limit": limit, "share": share} for limit, share in zip(*profile, strict=True)],
        **_evidence(quote),
        "inflation_shown": quote.inflation and quote.inflation._asdict(),
        "long_tail": _long_tail(settlement.terms if settlement else None),
        "layers": [
            _priced(layer.label, tables) | {"terms": terms_of(layer)} | _offer(quote, layer.label)
            for layer in pricing.layers
        ],
        "programme": _priced(PROGRAMME, tables) | _offer(quote, PROGRAMME),
    } | _tables(quote)


def _tables(quote: Quote) -> dict[str, Any]:
    makers = quote.tables() | {"what_if": quote.what_if_fitted}
    found: dict[str, Any] = {name: make() for name, make in makers.items() if not name.startswith("burning")}
    costs = quote.checks.burning_costs
    if costs:
        table = costs.table.rename(columns={"burning_cost": "expected_loss"})
        found["burning_cost"] = [
            {"name": layer.label, **table.loc[layer.label]}
            | {"developed_by": costs.by_layer[layer.label].ladder.span, "years": costs.years_of(layer)}
            for layer in quote.pricing.layers
        ]
    return found


def _offer(quote: Quote, label: str) -> dict[str, Any]:
    return {"offer": quote.offers.loc[label].to_dict()} if label in quote.offers.index else {}


def _renewal(renewal: Renewal) -> dict[str, Any]:
    def row(name: str) -> dict[str, Any]:
        losses, premiums = renewal.losses.loc[name], renewal.premiums.loc[name]
        layers = [
            {"name": label, "expected_loss": losses[label], "premium": premiums[label]} for label in losses.index[:-1]
        ]
        return {"name": name, "expected_loss": losses[PROGRAMME], "premium": premiums[PROGRAMME], "layers": layers}

    tables = {name: table for name, table in renewal.tables().items() if name not in ("premium", "expected_loss")}
    walk = {START: row(START), "steps": list(map(row, STEPS)), END: row(END)}
    return walk | {"merged": renewal.merged, "limits": limits(renewal)} | tables


def _priced(label: str, tables: dict[str, tuple[Pricing, pd.DataFrame]]) -> dict[str, Any]:
    found: dict[str, Any] = {"name": label, "fitted": None, "bootstrap": None, RECOMMENDED: None}
    for basis, (pricing, table) in tables.items():
        price = pricing.quoted[label]
        found[basis] = (_law(price.law) or {}) | table.loc[label, _PRICE_KEYS].to_dict()
        found[basis]["present_value"] = price.present_value
    return found


def _evidence(quote: Quote) -> dict[str, Any]:
    sizes, portfolio = quote.pricing.sizes, quote.case.portfolio
    evidence, size_trend = sizes.evidence, None
    if evidence and portfolio and evidence.size_trend:
        shown = ListedClaims(portfolio, quote.case.triangles).size_trend
        size_trend = shown and _size_trend(shown, evidence, quote.pricing.priority)
    return {
        "credibility": evidence and evidence.credibility,
        "size_trend": size_trend,
        "counted_above": evidence.grid.counted_above if evidence else quote.pricing.priority,
    }


def _size_trend(shown: SizeTrend, evidence: Evidence, priority: float) -> dict[str, float]:
    """What the large claims show, and the trends that are used at the priority and for them."""
    return {
        "rate": evidence.trend_at(priority),
        "large_from": shown.large_from,
        "large_rate": shown.large_rate,
        "large_rate_used": evidence.trend_at(shown.large_from),
        "p_value": shown.p_value,
    }


def _long_tail(terms: LongTail | None) -> dict[str, Any] | None:
    if not terms:
        return None
    return asdict(terms) | {"clause": str(terms.clause) if terms.clause else None}


def _law(law: Law | LossLaw | None) -> dict[str, Any] | None:
    if law is None:
        return None
    return {
        "mean": law.mean(),
        "variance": law.var(),
        "quantiles": dict(zip(map(str, LEVELS), law.ppf(LEVELS), strict=True)),
        "tail_mean": {"0.995": law.tail_mean(0.995)},
    } | ({} if isinstance(law, LossLaw) else {"monte_carlo_error": law.error and asdict(law.error)})


def _plain(value: Any) -> Any:
    """NaN and infinity, which JSON lacks, become null."""
    if isinstance(value, pd.DataFrame):
        value = value.reset_index().to_dict("records")
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
