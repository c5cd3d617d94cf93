"""One page from last year's premium to today's, with what the cedant changed and what the year brought."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_schnieper.analysis.renewal.lineage import RENEWED
from xl_schnieper.analysis.renewal.renewal import Renewal
from xl_schnieper.model.pricing.layer import PROGRAMME
from xl_schnieper.phrases import counted
from xl_schnieper.report.layout.page import ANY, LEAD, NOTE, TENTHS, TEXT, WARNING, WHOLE, YEAR, Page, sized_format
from xl_schnieper.report.layout.sheet import GREEN, NAVY, ORANGE, RED, Area, Chart, Scale, Sheet
from xl_schnieper.report.wording import renewal as wording

_WIDTHS = [24, *[13] * 6]
_SIGNED = r"+0.0%;\-0.0%;0.0%"
_CLAIMS_ON_THE_PAGE, _CHART_ROWS = 8, 13
_UNSEEN = "#FFFFFF"
"""The part of a column that only lifts its step."""
_CLAIMS = {
    "first_period": "New year's claims", "rest_of_last_year": "Rest of last year's",
    "late": "Late claims", "dropped": "Drop-outs",
    "oldest_new": "Oldest year: late", "oldest_dropped": "Oldest year: drop-outs",
}  # fmt: skip


def renewal_sheet(renewal: Renewal) -> Sheet:
    page = Page("renewal", "Renewal", "The change since last year", _WIDTHS)
    page.sheet.one_page = True
    if wording.gone(renewal):
        page.text(wording.gone(renewal), replace(WARNING, bold=True, color=RED))
    page.text(wording.in_short(renewal), replace(LEAD, size=12))
    chart_row, page.row = page.row + 1, page.row + _CHART_ROWS + 2
    steps = renewal.premiums
    shown = steps[[PROGRAMME, *steps.columns[:-1]]] if steps.shape[1] > 2 else steps[[PROGRAMME]]
    money = sized_format(steps[PROGRAMME])
    page.name(
        "renewal", page.table(shown.rename(wording.LABELS), "Premium", {label: (label, money) for label in shown})
    )
    page.text(" ".join([wording.MEANINGS, *wording.about_the_judgement(renewal), *wording.limits(renewal)]), NOTE)
    _changed_layers(page, renewal.layers, money)
    _rate_changes(page, renewal.rate_changes, money)
    _against_expected(page, renewal.against_expected, money)
    _restated(page, renewal)
    columns = max(len(_WIDTHS), shown.shape[1] + 1)
    _waterfall(page, steps[PROGRAMME], money, chart_row, at=columns + 1)
    return page.finish(columns)


def _changed_layers(page: Page, table: pd.DataFrame, money: str) -> None:
    if (table["change"] != RENEWED).any():
        page.heading("What became of each layer")
        columns = {"change": ("Change", ANY), "before": ("Last year", money), "now": ("This year", money)}
        page.table(table, "Layer", columns | {"was": ("It was", ANY)})


def _rate_changes(page: Page, table: pd.DataFrame, money: str) -> None:
    if len(table):
        page.heading("The rate change, at 100%")
        columns = {
            "expiring": ("Expiring", money),
            "offer": ("Offer", money),
            "nominal": ("Change in premium", _SIGNED),
            "risk": ("Change in risk", _SIGNED),
            "rate_change": ("Risk-adjusted", _SIGNED),
        }
        page.name("rate_change", page.table(table, "Layer", columns))


def _against_expected(page: Page, tables: dict[str, pd.DataFrame], money: str) -> None:
    if not tables:
        return
    page.heading("Actual against expected, in last year's money")
    claims, losses = tables["actual_claims"].rename(_CLAIMS), tables["actual_losses"]
    page.table(claims, "Above the priority", {"actual": ("Actual", WHOLE), "expected": ("Expected", TENTHS)})
    if len(losses):
        page.table(losses, "Change in losses", {"actual": ("Actual", money), "expected": ("Expected", money)})


def _restated(page: Page, renewal: Renewal) -> None:
    claims, premiums = renewal.restated.claims, renewal.restated.premiums
    page.heading("What the cedant has restated")
    if len(premiums):
        money = sized_format(premiums["now"])
        columns = {"before": ("Last year", money), "now": ("Now", money), "change": ("Change", _SIGNED)}
        page.table(premiums, "Premium of", columns)
    if not len(claims):
        unseen = "Claims cannot be compared." if not renewal.can_see_restatements else "No claim has changed."
        page.text(unseen if len(premiums) else f"{unseen} No premium has changed.", TEXT)
        return
    money = sized_format(claims[["before", "now"]])
    columns = {
        "change": ("Change", ANY),
        "year": ("Accident year", YEAR),
        "before": ("Last year", money),
        "now": ("Now", money),
        "detail": ("Detail", ANY),
    }
    if len(claims) > _CLAIMS_ON_THE_PAGE:
        page.table(claims[:_CLAIMS_ON_THE_PAGE], "Claim", columns)
        page.end_the_print(
            f"All {counted(len(claims), 'change')} follow in the workbook, and are left out of the print."
        )
    page.name("restated", page.table(claims, "Claim", columns))


def _waterfall(page: Page, steps: pd.Series, money: str, row: int, at: int) -> None:
    """Its figures stand to the right of the printed page."""
    changes = steps.to_numpy()[1:-1]
    after = steps.iloc[0] + np.cumsum(changes)
    lower = np.minimum(after, after - changes)
    table = pd.DataFrame(0.0, steps.rename(wording.LABELS).index, ["under", "premium", "up", "down"])
    table.iloc[[0, -1], 1] = steps.iloc[[0, -1]].to_numpy()
    table.iloc[1:-1, [0, 2, 3]] = np.column_stack([lower, np.maximum(changes, 0), np.maximum(-changes, 0)])
    end, page.row = page.row, row
    area = page.table(table, "For the chart", {name: (name.capitalize(), money) for name in table}, at=at)
    page.row = end
    least = _start_of_the_axis(float(lower.min()), float(max(after.max(), steps.iloc[0])))
    chart = Chart(
        "stacked",
        "The programme's premium, step by step",
        "",
        "The axis does not start at zero" if least else "",
        page.sheet.key,
        Area(area.top + 1, at, len(table)),
        Area(area.top, at + 1, area.height, table.shape[1]),
        (_UNSEEN, NAVY, ORANGE, GREEN),
        y_format=money,
        scales=(Scale(), Scale(least=least)),
    )
    page.chart(chart, row, _CHART_ROWS)


def _start_of_the_axis(lowest: float, highest: float) -> float:
    """A round figure, as far under the walk as the walk is high, so that small steps can be seen."""
    height = highest - lowest
    if not 0 < height < lowest / 2:
        return 0.0
    step = 10 ** np.floor(np.log10(height))
    return float(np.floor((lowest - height) / step) * step)
