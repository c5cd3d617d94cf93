"""Lays out a sheet from the top down, sizing columns and rows to what they hold."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from xl_schnieper.findings import Finding
from xl_schnieper.inputs.defined_names import PREFIX
from xl_schnieper.model.arrays import Mask
from xl_schnieper.report.layout.sheet import (
    GREY,
    NAVY,
    RED,
    WHOLE_SHEET,
    Area,
    Block,
    Chart,
    Formula,
    Sheet,
    Style,
    marker_name,
)

WHOLE, TENTHS, HUNDREDTHS, PRECISE, PERCENT, YEAR, ANY = (
    "#,##0",
    "#,##0.0",
    "#,##0.00",
    "0.0000",
    "0.00%",
    "0",
    "General",
)
CHANGE = r"+0%;\-0%;0%"

TEXT = Style(align="left", wrap=True)
NOTE = replace(TEXT, color=GREY)
LABEL = Style(align="left", bold=True)
LEAD = replace(TEXT, size=14, bold=True, color=NAVY, fill="#E8F0FA")
WARNING = replace(TEXT, fill="#FFF4E0")
HEADER = Style(bold=True, color="#FFFFFF", fill=NAVY, wrap=True)
INPUT = Style(color="#1D4ED8", fill="#FFFBE6")
STATUS = PREFIX + "status"

# Column widths count digits, and heights count points.
_WIDTH_FONT = 10.5
"""The size of font at which a digit takes one unit of width."""
_LETTER, _PADDING, _WIDEST_COLUMN = 0.95, 1.5, 45
_BETWEEN_HEADINGS = 1.6
_MAY_FIT = 0.72
"""A heading of narrow letters may stay on one line in this share of the width that we estimate for it."""
_PROSE, _BOLD_PROSE = 1.1, 1.04
"""Letters of running text to a digit's width."""
_POINTS_PER_CHARACTER, _POINTS_BETWEEN_COLUMNS = 5.25, 3.75
_LINE, _LINE_SPACING, _ROW_PADDING, _TALLEST_ROW = 15.0, 1.35, 3, 400
_LOW_ROW = 7.0
_UNDER_A_HEADING = 4
"""A chart that is fewer rows under a heading stays on its page."""
_CHART_ROWS, _CHART_INSET, _UNDER_A_CHART, _WIDEST_CHART = 16, 6, 12, 760
_PORTRAIT_POINTS, _LANDSCAPE_POINTS = (523, 740), (770, 500)
"""Across and down, within the margins of A4."""
_NUMBER = (int, float)
_MOST_ROWS_PRINTED = 60
_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH = 125, 240
"""Characters across a page, at the smallest scale that can still be read."""


def sized_format(values: Any) -> str:
    """A number format that shows three or four digits of the largest value, whatever the unit."""
    numbers = np.abs(np.asarray(values, dtype=float))
    largest = numbers[np.isfinite(numbers)].max(initial=0.0)
    steps = ((1e13, "0.000E+00"), (1e4, WHOLE), (100, TENTHS), (2, HUNDREDTHS), (0.02, PRECISE), (5e-4, "0.000000"))
    return next((code for least, code in steps if largest >= least), "0.000E+00" if largest else HUNDREDTHS)


class Page:
    def __init__(self, key: str, title: str, heading: str, widths: Sequence[float], *, result: bool = True) -> None:
        self.sheet = Sheet(key, title, widths=list(widths))
        self.row = 0
        self._column_width = widths[-1]
        self._span = len(widths)
        self._wrapped: list[tuple[Area, str, Style]] = []
        self._keep_together: list[int] = []
        self._printed_rows: int | None = None
        self.text(heading, replace(TEXT, size=16, bold=True, color=NAVY))
        if result:
            self.sheet.names[marker_name(key)] = WHOLE_SHEET
            self.put(self.row, 0, [[Formula(f"={STATUS}", "")]], replace(LABEL, color=RED), fit=False)
            self.row += 1

    def put(self, top: int, left: int, rows: Iterable[Iterable[Any]], style: Style, *, fit: bool = True) -> Area:
        cells = [[value if type(value) in (int, str) else _storable(value) for value in row] for row in rows]
        area = Area(top, left, len(cells), len(cells[0]) if cells else 0)
        if area.height and area.width:
            self.sheet.blocks.append(Block(area, cells, style))
        self._widen(left, zip(*cells, strict=True) if fit else [()] * area.width, style)
        return area

    def reserve(self, area: Area, values: Sequence[Any], style: Style) -> None:
        """Styles a column that a formula will spill these values into."""
        self.sheet.blocks.append(Block(area, None, style))
        self._widen(area.left, [values], style)

    def name(self, name: str, area: Area) -> None:
        self.sheet.names[PREFIX + name] = area

    def text(self, text: str, style: Style = NOTE, left: int = 0) -> Area:
        """A paragraph across the page."""
        area = Area(self.row, left, 1, self._span - left)
        self.sheet.blocks.append(Block(area, [[text]], style, merged=area.width > 1))
        self._wrapped.append((area, text, style))
        self.row += 1
        return Area(area.top, left)

    def wrapped_row(self, texts: Sequence[str], style: Style) -> None:
        """A text in each column, as high as the longest needs."""
        self.put(self.row, 0, [[text or None for text in texts]], style, fit=False)
        self._wrapped += [(Area(self.row, column), text, style) for column, text in enumerate(texts)]
        self.row += 1

    def heading(self, text: str) -> None:
        self.gap()
        self._keep_together.append(self.row)
        self.put(self.row, 0, [[text]], replace(LABEL, size=12, color=NAVY), fit=False)
        self.sheet.heights[self.row] = 18.0
        self.row += 1

    def gap(self) -> None:
        """An empty row. On a sheet that must fit one page it is a low one."""
        if self.sheet.one_page:
            self.sheet.heights[self.row] = _LOW_ROW
        self.row += 1

    def fact(self, label: str, value: Any, number_format: str = ANY) -> Area:
        """A label, with its text or figure beside it."""
        self.put(self.row, 0, [[label]], LABEL)
        if isinstance(value, str):
            return self.text(value, TEXT, left=1)
        self.row += 1
        return self.put(self.row - 1, 1, [[value]], Style(number_format, align="left"))

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        for label, text in facts:
            self.fact(label, text)

    def warnings(
        self, heading: str, warnings: Sequence[Finding], elsewhere: str = "", *, in_words: bool = False
    ) -> None:
        """`elsewhere` says where the others are."""
        self.heading(heading)
        for warning in warnings:
            self.warning(warning, in_words=in_words)
        if elsewhere or not warnings:
            self.text(elsewhere or "None.", TEXT)

    def warning(self, warning: Finding, *, in_words: bool = False) -> None:
        """Beside a question stands a link to the cell that settles it, which shows as that cell's address."""
        if warning.kind == "question" and warning.answers:
            self.sheet.links.append((Area(self.row, self._span), warning.answers[0].text))
        is_shortened = in_words and warning.to_type
        self.text(
            f"• {warning.in_words} The Summary says how to settle it." if is_shortened else f"• {warning}", WARNING
        )

    def table(
        self, table: pd.DataFrame, corner: str, columns: Mapping[Any, tuple[str, str]], index: str = YEAR, at: int = 0
    ) -> Area:
        """`columns` gives the heading and number format of each column to show. Returns the area with its labels."""
        headings = [corner, *(heading for heading, _ in columns.values())]
        self.put(self.row, at, [headings[:1]], replace(HEADER, align="left"))
        self.put(self.row, at + 1, [headings[1:]], HEADER)
        self._wrapped += [(Area(self.row, column), text, HEADER) for column, text in enumerate(headings, at)]
        self.put(self.row + 1, at, [[label] for label in table.index], replace(LABEL, number_format=index))
        left = at + 1
        for number_format, names in groupby(columns, lambda name: columns[name][1]):
            rows = table[list(names)].to_numpy(dtype=object).tolist()
            block = self.put(self.row + 1, left, rows, Style(number_format))
            if number_format.endswith("%"):
                self._unsign_zeros(block, rows, number_format)
            left += block.width
        area = Area(self.row, at, len(table) + 1, len(headings))
        self.row += area.height
        return area

    def triangle(self, years: Sequence[Any], cells: Any, number_format: str) -> Area:
        """Returns the area of the values."""
        table = pd.DataFrame(cells, pd.Index(years, dtype=object))
        area = self.table(table, "Year", {column: (str(column + 1), number_format) for column in table})
        return Area(area.top + 1, 1, area.height - 1, area.width - 1)

    def restyle(self, area: Area, cells: Mask, style: Style) -> None:
        for row, marks in enumerate(cells.tolist(), area.top):
            left = area.left
            for marked, run in groupby(marks):
                width = len(list(run))
                if marked:
                    self.sheet.blocks.append(Block(Area(row, left, 1, width), None, style))
                left += width

    def room_for_chart(self, rows: int = _CHART_ROWS) -> int:
        """Charts stand above their tables, so that a longer table moves nothing."""
        if self.row - max(self._keep_together, default=-_UNDER_A_HEADING) >= _UNDER_A_HEADING:
            self._keep_together.append(self.row + 1)
        self.row += rows + 1
        return self.row - rows

    def chart(self, chart: Chart, row: int, rows: int = _CHART_ROWS) -> None:
        self.sheet.charts.append(replace(chart, row=row, height=rows * _LINE - _UNDER_A_CHART))

    def bulk(self, rows: int) -> None:
        """Before a table of so many rows: if they would fill pages, the print ends here, and says so."""
        if rows > _MOST_ROWS_PRINTED:
            self.end_the_print("The rest of this sheet is in the workbook, and is left out of the print.")

    def end_the_print(self, text: str) -> None:
        self.text(text)
        self._printed_rows = self.row

    def finish(self, printed_columns: int | None = None) -> Sheet:
        if self._printed_rows or printed_columns:  # a paragraph is never cut
            printed_columns = max(printed_columns or 0, self._span)
        self._space_the_headings()
        sheet, widths = self.sheet, self.sheet.widths[:printed_columns]
        self._fit_the_rows()
        points = sum(widths) * _POINTS_PER_CHARACTER + _POINTS_BETWEEN_COLUMNS * len(widths)
        sheet.charts = [replace(chart, width=min(points - _CHART_INSET, _WIDEST_CHART)) for chart in sheet.charts]
        rows = max([self.row, *(block.area.top + block.area.height for block in sheet.blocks)])
        sheet.extent = Area(0, 0, rows, len(sheet.widths))
        sheet.print_area = Area(0, 0, self._printed_rows or self.row, len(widths))
        is_one_tall_page = sheet.one_page and sum(sheet.heights.get(row, _LINE) for row in range(self.row)) > points
        sheet.landscape = sum(widths) > _PORTRAIT_WIDTH and not is_one_tall_page
        sheet.pages_across = math.ceil(sum(widths) / _LANDSCAPE_WIDTH)
        if not (sheet.one_page or self._printed_rows):
            across, down = _LANDSCAPE_POINTS if sheet.landscape else _PORTRAIT_POINTS
            shrinkage = max(points / sheet.pages_across / across, 1.0)
            sheet.page_breaks = self._page_breaks(down * shrinkage)
        return sheet

    def _unsign_zeros(self, area: Area, rows: list[list[Any]], percent_format: str) -> None:
        """A change too small to show would read -0% or +0%. Its cell keeps the figure, and loses the sign."""
        unsigned = percent_format.rpartition(";")[2]
        smallest_shown = 0.5 * 0.1 ** len(unsigned.partition(".")[2].rstrip("%")) / 100

        def is_a_signed_zero(value: Any) -> bool:
            return (
                isinstance(value, float)
                and 0 < abs(value) < smallest_shown
                and (value < 0 or unsigned != percent_format)
            )

        marks = np.array([list(map(is_a_signed_zero, row)) for row in rows], dtype=bool)
        self.restyle(area, marks, Style(f"{unsigned};{unsigned}"))

    def _space_the_headings(self) -> None:
        """A heading that just fills its column would touch the next one. A longer one wraps instead."""
        widths = self.sheet.widths
        headings = [(area.left, text) for area, text, style in self._wrapped if style == HEADER and area.width == 1]
        for column, text in sorted(headings, key=lambda heading: len(heading[1])):
            needed = len(text) * _LETTER * HEADER.size / _WIDTH_FONT + _BETWEEN_HEADINGS
            if _MAY_FIT * needed < widths[column] < needed:
                widths[column] = needed

    def _fit_the_rows(self) -> None:
        """Excel does not fit a row to merged cells, so the lines of each wrapped text are counted here."""
        widths, heights = self.sheet.widths, self.sheet.heights
        for area, text, style in self._wrapped:
            digits = sum(widths[area.left : area.left + area.width]) * _WIDTH_FONT / style.size
            letters = int(digits * (_BOLD_PROSE if style.bold else _PROSE))
            lines = len(textwrap.wrap(text, max(letters, 1))) or 1
            needed = lines * style.size * _LINE_SPACING + _ROW_PADDING
            heights[area.top] = min(max(heights.get(area.top, _LINE), needed), _TALLEST_ROW)

    def _widen(self, left: int, columns: Iterable[Sequence[Any]], style: Style) -> None:
        widths = self.sheet.widths
        for column, values in enumerate(columns, left):
            widths += [self._column_width] * (column + 1 - len(widths))
            widths[column] = max(widths[column], min(_width_needed(values, style), _WIDEST_COLUMN))

    def _page_breaks(self, room: float) -> list[int]:
        """Before each section that would fit on a page but not on this one."""
        breaks, used = [], 0.0
        starts = [0, *self._keep_together]
        for start, end in zip(starts, [*starts[1:], self.row], strict=True):
            height = sum(self.sheet.heights.get(row, _LINE) for row in range(start, end))
            if used + height > room >= height and used > room / 4:
                breaks.append(start)
                used = 0.0
            used = (used + height) % room
        return breaks


def _storable(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "infinite"
    return value


def _width_needed(values: Iterable[Any], style: Style) -> float:
    """For the longest text, or the longest word where it wraps; and for the numbers at both ends."""
    shown = [value.value if isinstance(value, Formula) else value for value in values]
    texts = [value for value in shown if isinstance(value, str)]
    if style.wrap:
        texts = " ".join(texts).split()
    longest = max(map(len, texts), default=0) * _LETTER
    numbers = [value for value in shown if isinstance(value, _NUMBER)]
    if numbers:
        longest = max(longest, _digits(min(numbers), style.number_format), _digits(max(numbers), style.number_format))
    return longest * style.size / _WIDTH_FONT + _PADDING


def _digits(value: float, code: str) -> int:
    """The characters that a number takes in this format."""
    if code == ANY:
        return len(f"{value:.9g}")
    if "E" in code:
        return len("-0.000E+00")
    decimals = len(code.partition(".")[2])
    return len(f"{100 * value if '%' in code else value:,.{decimals}f}")
