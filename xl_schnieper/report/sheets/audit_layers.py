"""Each layer's expected loss before aggregate terms, as ordinary formulas on the audit sheet's mean."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.quote import Quote
from xl_schnieper.inputs.defined_names import PREFIX
from xl_schnieper.model.pricing.far_tail import WithFarTail
from xl_schnieper.model.pricing.fitting import WORTH_OF_A_CLAIM, Comparison
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.severity import FAMILIES, Curve, Severity
from xl_schnieper.model.pricing.spliced import Spliced
from xl_schnieper.report.layout.page import PERCENT, PRECISE, Page, sized_format
from xl_schnieper.report.layout.sheet import Area, Formula

_LOGNORMAL_REST = (
    "(EXP({mu}+{sigma}^2/2)*NORMSDIST(({mu}-LN({x}))/{sigma}+{sigma})-{x}*NORMSDIST(({mu}-LN({x}))/{sigma}))"
)
_LOGNORMAL_START = "NORMSDIST(({mu}-LN({t}))/{sigma})"
_UP_TO = {
    "pareto": "IF({alpha}=1,{t}*LN({x}/{t}),{t}/({alpha}-1)*(1-({t}/{x})^({alpha}-1)))",
    "gpd": "{beta}*IF({xi}=0,1-EXP(({t}-{x})/{beta}),IF({xi}=1,LN(1+({x}-{t})/{beta}),"
    "(1-MAX(1+{xi}*({x}-{t})/{beta},0)^(1-1/{xi}))/(1-{xi})))",
    "lognormal": f"({_LOGNORMAL_REST.replace('{x}', '{t}')}-{_LOGNORMAL_REST})/{_LOGNORMAL_START}",
    "empirical": "SUMPRODUCT(({x}>={to})*({to}-{start})*({high}+{low})/2+({x}>{start})*({x}<{to})*({x}-{start})"
    "*({high}+({low}-{high})*({x}-{start})/({to}-{start})/2))",
}
"""A claim's expected part between the severity's start t and an amount x."""
_WHOLE = {
    "pareto": "{t}/({alpha}-1)",
    "gpd": "{beta}/(1-{xi})",
    "lognormal": f"{_LOGNORMAL_REST.replace('{x}', '{t}')}/{_LOGNORMAL_START}",
    "empirical": "SUMPRODUCT(({to}-{start})*({high}+{low})/2)",
}

_Parts = Callable[[Layer, str, str | None], tuple[str, str]]
"""From a layer and the cells of its priority and its top, to the formulas of one claim's expected part up to each."""


class _Claim(NamedTuple):
    severity: Severity
    cells: dict[str, str]
    """That of each parameter."""
    limits: list[tuple[str | None, str]]
    """The cells of each policy limit, or None for unlimited, and of its share. Empty if there are no limits."""
    reaches_far: bool = False
    """Whether the layer reaches the tail that all the families share."""

    def up_to(self, amount: str | None) -> str:
        """The formula of its expected part from the severity's start to an amount. None is no end."""
        if not self.limits:
            return self._unlimited(amount)
        terms = []
        for limit, share in self.limits:
            ends = ",".join(filter(None, (amount, limit)))
            end = f"MAX(MIN({ends}),{self.severity.priority:.15g})" if ends else None
            terms.append(f"{share}*({self._unlimited(end)})")
        return "+".join(terms)

    def _unlimited(self, amount: str | None) -> str:
        if not self.reaches_far:
            return self._near(amount)
        start, alpha = self.cells["far"], self.cells["far_alpha"]
        far = (_UP_TO if amount else _WHOLE)["pareto"].format(x=f"MAX({amount},{start})", t=start, alpha=alpha)
        near = self._near(f"MIN({amount},{start})" if amount else start)
        return f"{near}+{self.cells['reaching_far']}*({far})"

    def _near(self, amount: str | None) -> str:
        if not isinstance(self.severity, Spliced):
            return self._in_family(self.severity.family, amount)
        body = self._in_family(Curve.family, amount)
        tail = self._in_family(self.severity.tail.family, amount and f"MAX({amount},{self.cells['t']})")
        return f"{body}+{self.cells['reaching']}*({tail})"

    def _in_family(self, family: str, amount: str | None) -> str:
        return (_UP_TO if amount else _WHOLE)[family].format(x=amount, **self.cells)


def layer_trail(page: Page, quote: Quote, mean: str) -> list[tuple[Area, Area]]:
    """`mean` is the cell of next year's count. Gives each result's cell, with that of the add-in's figure."""
    pricing, layers = quote.pricing, quote.pricing.layers_in_money
    parts = _by_family(page, pricing) if len(pricing.sizes.weights) > 1 else _in_one_family(page, pricing)
    page.heading("Expected loss before aggregate terms = next year's mean × share × (to the top − to the priority)")
    if quote.case.settings.clause:
        page.text("The severity is that of stabilised claims, and each share includes the layer's index factor.")
    rows = {layer.label: _row(quote, layer, parts, mean, row) for row, layer in enumerate(layers, page.row + 1)}
    money = sized_format([layer.priority for layer in layers])
    headings = (
        "Priority",
        "Limit",
        "Share",
        "One claim, to the priority",
        "One claim, to the top",
        "Expected loss",
        "The add-in's",
    )
    columns = {rank: (text, PERCENT if text == "Share" else money) for rank, text in enumerate(headings)}
    area = page.table(pd.DataFrame.from_dict(rows, "index"), "Layer", columns)
    page.name("audit_expected_loss", Area(area.top + 1, 6, len(layers)))
    finite = [row for row, values in enumerate(rows.values(), area.top + 1) if values[-1] != "infinite"]
    return [(Area(row, 6), Area(row, 7)) for row in finite]


def _in_one_family(page: Page, pricing: Pricing) -> _Parts:
    page.heading(f"Severity: {pricing.sizes.fitted.core.title}")
    claim = _Claim(
        pricing.sizes.fitted,
        _severity_cells(page, pricing.sizes.fitted, _body_cells(page, pricing.sizes.fitted)),
        _limit_cells(page, pricing),
    )
    return lambda _, priority, top: (claim.up_to(priority), claim.up_to(top))


def _by_family(page: Page, pricing: Pricing) -> _Parts:
    """A table for each family, whose figures are then weighted."""
    evidence, severity = pricing.sizes.evidence, pricing.sizes.fitted
    assert evidence
    assert isinstance(severity, WithFarTail)
    weights, limits = _family_weights(page, evidence.comparison), _limit_cells(page, pricing)
    far = {
        "far": page.fact("Shared tail from", severity.far.priority).address,
        "far_alpha": page.fact("Its Pareto α", severity.far.parameters["alpha"]).address,
    }
    tops, body = {}, _body_cells(page, severity.near)
    for family in FAMILIES:
        law = evidence.developed[family]
        page.heading(f"Severity: {law.core.title}")
        cells = _severity_cells(page, law, body) | far
        cells["reaching_far"] = page.fact("Survival at that tail", law.survival(severity.far.priority).item()).address
        tops[family] = page.row + 1
        _family_table(page, pricing, _Claim(law, cells, limits), WithFarTail.of(law, severity.far))
    labels = [layer.label for layer in pricing.layers]

    def weighted(layer: Layer, column: int) -> str:
        cells = {family: xl_rowcol_to_cell(top + labels.index(layer.label), column) for family, top in tops.items()}
        return "+".join(f"{weights[family]}*{cell}" for family, cell in cells.items())

    return lambda layer, *_: (weighted(layer, 3), weighted(layer, 4))


def _family_weights(page: Page, comparison: Comparison) -> dict[str, str]:
    page.heading("Weights of the families, in proportion to exp(log-likelihood / 2 − parameters)")
    top, rows = page.row + 1, {}
    scores = Area(top, 3, len(FAMILIES)).address
    for row, (family, kind) in enumerate(FAMILIES.items(), top):
        loglik, parameters, score = (xl_rowcol_to_cell(row, column) for column in (1, 2, 3))
        rows[kind.title] = [
            comparison.logliks[family],
            len(kind.names),
            Formula(f"={WORTH_OF_A_CLAIM}*{loglik}-{parameters}", comparison.scores[family]),
            Formula(f"=EXP({score}-MAX({scores}))/SUMPRODUCT(EXP({scores}-MAX({scores})))", comparison.weights[family]),
        ]
    headings = ("Log-likelihood", "0.00"), ("Parameters", "0"), ("Score", "0.00"), ("Weight", PERCENT)
    page.table(pd.DataFrame.from_dict(rows, "index"), "Family", dict(enumerate(headings)))
    page.name("audit_family_weights", Area(top, 4, len(FAMILIES)))
    return {family: Area(row, 4).address for row, family in enumerate(FAMILIES, top)}


def _family_table(page: Page, pricing: Pricing, claim: _Claim, law: WithFarTail) -> None:
    severity, rows = pricing.sizes.limited(law), dict[str, list[Any]]()
    for row, layer in enumerate(pricing.layers, page.row + 1):
        priority, top = (xl_rowcol_to_cell(row, column) for column in (1, 2))
        rows[layer.label] = [layer.priority, layer.top if layer.top < math.inf else "unlimited"]
        for amount, cell in ((layer.priority, priority), (layer.top, top if layer.top < math.inf else None)):
            text = claim._replace(reaches_far=amount > law.far.priority).up_to(cell)
            cost = float(severity.costs([severity.priority, amount])[0, 0])
            rows[layer.label].append(Formula(f"={text}", cost) if cost < math.inf else "infinite")
    money = sized_format([layer.priority for layer in pricing.layers])
    headings = "Priority", "Top", "One claim, to the priority", "One claim, to the top"
    page.table(
        pd.DataFrame.from_dict(rows, "index"), "Layer", {rank: (text, money) for rank, text in enumerate(headings)}
    )


def _row(quote: Quote, layer: Layer, parts: _Parts, mean: str, row: int) -> list[Any]:
    severity = quote.pricing.severity
    priority, limit, share, below, within = (xl_rowcol_to_cell(row, column) for column in range(1, 6))
    low, high = (float(severity.costs([severity.priority, end])[0, 0]) for end in (layer.priority, layer.top))
    if math.isinf(high):
        return [layer.priority, "unlimited", layer.share, None, "infinite", "infinite", "infinite"]
    loss, is_limited = quote.checks.comparison.at[layer.label, "as_priced"], layer.limit < math.inf
    to_the_priority, to_the_top = parts(layer, priority, f"({priority}+{limit})" if is_limited else None)
    return [
        layer.priority,
        layer.limit if is_limited else "unlimited",
        layer.share,
        Formula(f"={to_the_priority}", low),
        Formula(f"={to_the_top}", high),
        Formula(f"={mean}*{share}*({within}-{below})", loss),
        loss,
    ]


def _limit_cells(page: Page, pricing: Pricing) -> list[tuple[str | None, str]]:
    profile = pricing.sizes.limits.profile
    if not profile.binds:
        return []
    table = pd.DataFrame({"share": profile.shares}, [limit if limit < math.inf else "none" for limit in profile.limits])
    area = page.table(table, "Policy limit", {"share": ("Share", PERCENT)}, index=sized_format(profile.limits))
    return [
        (Area(row, 0).address if limit < math.inf else None, Area(row, 1).address)
        for row, limit in enumerate(profile.limits, area.top + 1)
    ]


def _severity_cells(page: Page, severity: Severity, body: dict[str, str]) -> dict[str, str]:
    if isinstance(severity, Curve):
        return body
    cells = body | {"t": page.fact("Fitted above t", severity.core.priority).address}
    return cells | {name: page.fact(name, value).address for name, value in severity.core.parameters.items()}


def _body_cells(page: Page, severity: Severity) -> dict[str, str]:
    """The part of a severity that follows the developed curve. What the one curve's table has is linked to it."""
    if not isinstance(severity, Curve | Spliced):
        return {}
    curve, end = (severity, severity.end) if isinstance(severity, Curve) else (severity.body, severity.tail.priority)
    amounts = curve.thresholds[curve.thresholds <= end]
    chances: list[Any] = curve.values[: len(amounts), 0].tolist()
    claims = page.sheet.names.get(f"{PREFIX}audit_curve")
    if claims:
        for row in range(1, claims.height - 1):
            first, own = (Area(claims.top + 1 + down, 2).address for down in (0, row))
            chances[row] = Formula(f"=IF({first}=0,0,{own}/{first})", chances[row])
    page.gap()
    table = pd.DataFrame({"chance": chances}, amounts)
    top = page.table(table, "Threshold", {"chance": ("Survival", PRECISE)}, index=sized_format(amounts)).top + 1
    corners = {"start": (0, 0), "to": (1, 0), "high": (0, 1), "low": (1, 1)}
    cells = {name: Area(top + down, left, len(table) - 1).address for name, (down, left) in corners.items()}
    return cells | {"reaching": Area(top + len(table) - 1, 1).address}
