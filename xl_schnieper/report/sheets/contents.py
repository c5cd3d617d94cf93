"""The linked list of sheets, beside the first page."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, groupby

from xl_schnieper.report.layout.page import HEADER, LABEL, NOTE
from xl_schnieper.report.layout.sheet import BLUE, INPUTS, Area, Block, Purpose, Sheet

_ABOUT = {
    "quotation": "The price, its range and its assumptions",
    "renewal": "From last year's premium to today's",
    "summary": "Next year's claims, or their cost",
    "what_if": "The answer under other choices",
    "prices": "Each layer in a bad year, and by other methods",
    "burning_cost": "Each layer's own losses, year by year",
    "severity": "The curve of claims by amount",
    "payments": "When each layer is paid",
    "parameters": "The rates λ and δ, and the choice of model",
    "models": "The choice of model, by AIC",
    "distributions": "Every predicted law",
    "projection": "Ultimate and reserve by accident year",
    "errors": "Process and estimation error",
    "bootstrap": "The uncertainty of the parameters",
    "diagnostics": "Whether the model fits",
    "residuals": "Each cell against the model",
    "backtest": "Earlier predictions against what came",
    "priorities": "Next year at each priority",
    "reading": "How the data was read, with control totals",
    "triangles": "N, D and C, as they were read",
    "crossings": "Every claim behind the triangles",
    "audit": "The figures again, as ordinary formulas",
    "record": "Settings, sources and versions",
}
COLUMNS = 2
_WIDTHS = [15.0, 42.0]
_LOWEST_ROW = 12.0
"""A row that is lower than this, in points, is a gap of the page beside it, and would hide an entry."""
_NAME, _TEXT = replace(LABEL, color=BLUE), replace(NOTE, wrap=False)


def add_contents(sheets: Sequence[Sheet]) -> None:
    """Puts the list to the right of the first sheet's print, where it moves no figure and takes no paper."""
    first = sheets[0]
    assert first.extent
    left = _free_columns(first)
    rows = (row for row in count() if first.heights.get(row, _LOWEST_ROW) >= _LOWEST_ROW)

    def heading(purpose: Purpose) -> None:
        style = replace(HEADER, align="left", wrap=False, fill=purpose.color)
        first.blocks.append(Block(Area(next(rows), left, 1, COLUMNS), [[purpose.title, None]], style))

    for purpose, group in groupby(sheets, lambda sheet: sheet.purpose):
        assert purpose
        heading(purpose)
        for sheet in group:
            cell = Area(next(rows), left)
            first.links.append((cell, sheet.key))
            first.blocks.append(Block(cell, [[sheet.title]], _NAME))
            first.blocks.append(Block(cell._replace(left=left + 1), [[_ABOUT[sheet.key]]], _TEXT))
    heading(INPUTS)
    last = next(rows)
    first.blocks.append(Block(Area(last, left), [["The yellow tabs. Change them, and run again."]], _TEXT))
    first.widths += [first.widths[-1]] * (left + COLUMNS - len(first.widths))
    first.widths[left : left + COLUMNS] = _WIDTHS
    first.extent = Area(0, 0, max(first.extent.height, last + 1), len(first.widths))


def _free_columns(sheet: Sheet) -> int:
    """The first column after the print is kept for the links of questions."""
    assert sheet.print_area
    used = {block.area.left + column for block in sheet.blocks for column in range(block.area.width)}
    return next(left for left in count(sheet.print_area.width + 1) if not used & {*range(left, left + COLUMNS)})
