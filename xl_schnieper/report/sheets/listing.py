"""The sheets that only a claims listing can give."""

import pandas as pd

from xl_schnieper.analysis.count.fits import model_name
from xl_schnieper.inputs.listing.portfolio import Portfolio
from xl_schnieper.phrases import number
from xl_schnieper.report.layout.page import ANY, HUNDREDTHS, WARNING, WHOLE, YEAR, Page, sized_format
from xl_schnieper.report.layout.sheet import BLUE, PALE, SHEET_ROWS, Area, Chart, Sheet


def priorities_sheet(priorities: pd.DataFrame, amounts: bool) -> Sheet:
    what = "Cost" if amounts else "Frequency"
    page = Page("priorities", "Priorities", f"{what} against priority", [12, *[11] * 8])
    page.text(
        "Next year at each priority, with its 90% range. Each has its own fit. "
        "The other sheets show the first one given. The consistent mean is the nearest that never rises with "
        "the priority."
    )
    mean = sized_format(priorities["mean"]) if amounts else HUNDREDTHS
    whole = mean if amounts else WHOLE
    columns = {
        "mean": ("Expected", mean),
        "low": ("5%", whole),
        "high": ("95%", whole),
        "new": ("Sum of N", whole),
        "dropped": ("Sum of D", whole),
        "model": ("Model", ANY),
        "caution": ("Caution", ANY),
        "consistent_mean": ("Consistent mean", mean),
    }
    row = page.room_for_chart()
    area = page.table(priorities.assign(model=priorities["model"].map(model_name)), "Priority", columns, index=WHOLE)
    page.name("priorities", area._replace(width=area.width - 1))
    page.name("consistent_mean", Area(area.top + 1, area.width - 1, area.height - 1))
    across, series = Area(area.top + 1, 0, area.height - 1), Area(area.top, 1, area.height, 3)
    title, unit = f"{what} next year", "Cost" if amounts else "Claims"
    page.chart(
        Chart(
            "scatter",
            title,
            "Priority",
            unit,
            "priorities",
            across,
            series,
            (BLUE, PALE, PALE),
            WHOLE if amounts else ANY,
            WHOLE,
        ),
        row,
    )
    return page.finish()


def crossings_sheet(portfolio: Portfolio) -> Sheet:
    priority = portfolio.settings.priority[0]
    page = Page("crossings", "Crossings", f"Crossings of the priority of {number(priority)}", [8, 7, 14, *[9] * 7])
    page.text(
        "Each movement behind a cell of N or D. Amounts are revalued, except the one as listed. "
        f"Rows are those of {portfolio.listing.origins.name}."
    )
    table = portfolio.crossings(priority)
    if len(table) > SHEET_ROWS - 10:
        page.text(f"Only the first {SHEET_ROWS - 10:,} of {len(table):,} fit on a sheet.", WARNING)
    page.bulk(len(table))
    amount = sized_format(table["amount"])
    part = amount if portfolio.settings.model == "amounts" else WHOLE
    columns = {
        "period": ("Period", YEAR),
        "claim": ("Claim", ANY),
        "new": ("New, in N", part),
        "dropped": ("Dropped, in D", part),
        "opening": ("Opening stock", part),
        "amount_before": ("Amount before", amount),
        "amount": ("Amount after", amount),
        "amount_listed": ("As listed", amount),
        "row": ("Row", YEAR),
    } | ({"source": ("Of", ANY)} if len(portfolio.listing.origins.grids) > 1 else {})
    page.sheet.repeated_row = page.table(table.iloc[: SHEET_ROWS - 10], "Year", columns).top
    return page.finish()
