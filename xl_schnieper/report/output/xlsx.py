"""Writes sheets to an .xlsx file."""

import datetime as dt
import io
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import xlsxwriter

from xl_schnieper.report.layout import sheet as layout
from xl_schnieper.report.layout.sheet import (
    HEAT_SCALE,
    Area,
    Chart,
    Formula,
    Scale,
    Sheet,
    Style,
    chart_name,
    links_of,
    quoted,
)
from xl_schnieper.report.output.files import replacing

_PIXELS_PER_POINT = 4 / 3
_CURRENT_EXCEL = 191029


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    # Every formula has its value stored, which recalculating on load would lose where the add-in is absent.
    book.set_calc_mode("auto", _CURRENT_EXCEL)
    book.calc_on_load = False
    formats = cache(lambda style: book.add_format(_format(style)))
    titles = {sheet.key: sheet.title for sheet in sheets}
    for sheet in sheets:
        page = book.add_worksheet(sheet.title)
        for area, target, cell in links_of(sheet, sheets):  # before the cells, whose text and style then stand
            page.write_url(
                area.top, area.left, f"internal:{quoted(target.title)}!{cell}", string=f"{target.title}!{cell}"
            )
        _write_cells(page, sheet, _unstyled if sheet.hidden else formats)
        _set_up_screen(page, sheet)
        _set_up_print(page, sheet)
        for number, chart in enumerate(sheet.charts):
            drawn = _chart(book, chart, titles[chart.source], chart_name(number))
            page.insert_chart(
                chart.row,
                0,
                drawn,
                {"description": chart.title, "x_offset": 2, "y_offset": 4, "object_position": 2},
            )
        for name, area in sheet.names.items():
            book.define_name(name, f"={area.on(sheet.title)}")
        for name, cells in sheet.pointers.items():
            book.define_name(name, f"={cells or 'NA()'}")
    book.close()
    with replacing(path) as file:
        file.write(content.getbuffer())


def _unstyled(_: Style) -> None:
    """Nobody sees the hidden copy of the inputs, and cells without a style are quicker to write."""


def _write_cells(page: Any, sheet: Sheet, formats: Callable[[Style], Any]) -> None:
    restyled = {cell: formats(block.style) for block in sheet.blocks if block.rows is None for cell in block.area.cells}
    for block in sheet.blocks:
        style = formats(block.style)
        if block.merged:
            page.merge_range(*block.area.corners, "", style)
        for row, values in enumerate(block.rows or [], block.area.top):
            for column, value in enumerate(values, block.area.left):
                _write(page, row, column, value, restyled.get((row, column), style))
                if isinstance(value, Formula):
                    for cell, spilled in _spilled(value, row, column):
                        _write(page, *cell, spilled, restyled.get(cell, style))


def _spilled(formula: Formula, top: int, left: int) -> list[tuple[tuple[int, int], Any]]:
    """The cells that a formula fills besides its own, each with its stored value."""
    if not isinstance(formula.value, list):
        return []
    spill = Area(top, left, len(formula.value), len(formula.value[0]))
    return list(zip(spill.cells, chain.from_iterable(formula.value), strict=True))[1:]


def _write(page: Any, row: int, column: int, value: Any, style: Any) -> None:
    if type(value) in (int, float):  # first, since it is nearly all of a listing
        page.write_number(row, column, value, style)
    elif value is None or value == "":
        page.write_blank(row, column, None, style)
    elif isinstance(value, str):
        _write_text(page, row, column, value, style)
    elif isinstance(value, Formula):
        _write_formula(page, row, column, value, style)
    elif isinstance(value, bool):
        page.write_boolean(row, column, value, style)
    elif isinstance(value, dt.date | dt.time | dt.timedelta):
        page.write_datetime(row, column, value, style)
    else:
        page.write_number(row, column, value, style)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would pass it through as markup
        parts = (text[0], style, text[1:], style) if style else (text[0], text[1], text[2:])
        page.write_rich_string(row, column, *parts)
    else:
        page.write_string(row, column, text, style)


def _write_formula(page: Any, row: int, column: int, formula: Formula, style: Any) -> None:
    if isinstance(formula.value, list):
        spill = Area(row, column, len(formula.value), len(formula.value[0]))
        page.write_dynamic_array_formula(*spill.corners, formula.text, style, formula.value[0][0])
    else:
        page.write_formula(row, column, formula.text, style, formula.value)


def _format(style: Style) -> dict[str, Any]:
    return {
        "num_format": style.number_format,
        "bold": style.bold,
        "font_size": style.size,
        "font_color": style.color,
        "align": style.align,
        "valign": "vcenter",
        "text_wrap": style.wrap,
    } | ({"bg_color": style.fill} if style.fill else {})


def _set_up_screen(page: Any, sheet: Sheet) -> None:
    for column, width in enumerate(sheet.widths):
        page.set_column(column, column, width)
    for row, height in sheet.heights.items():
        page.set_row(row, height)
    for row in sheet.folded:
        page.set_row(row, sheet.heights.get(row), None, {"level": 1, "hidden": True})
    if sheet.folded:
        page.outline_settings(symbols_below=False)
        page.set_row(sheet.folded.start - 1, sheet.heights.get(sheet.folded.start - 1), None, {"collapsed": True})
    for area in sheet.heat_maps:
        page.conditional_format(*area.corners, _heat_scale())
    for area, rule in sheet.validations:
        page.data_validation(*area.corners, rule)
    page.hide_gridlines(1 if sheet.validations else 2)
    if sheet.purpose:
        page.set_tab_color(sheet.purpose.color)
    if sheet.hidden:
        page.hide()


def _heat_scale() -> dict[str, Any]:
    scale: dict[str, Any] = {"type": "3_color_scale"}
    for end, (value, color) in zip(("min", "mid", "max"), HEAT_SCALE.items(), strict=True):
        scale |= {f"{end}_type": "num", f"{end}_value": value, f"{end}_color": color}
    return scale


def _set_up_print(page: Any, sheet: Sheet) -> None:
    page.set_paper(layout.A4)
    page.set_margins(layout.SIDE_MARGIN, layout.SIDE_MARGIN, layout.END_MARGIN, layout.END_MARGIN)
    page.set_footer("&L{}&R{}".format(*sheet.footers))
    page.set_start_page(1)
    page.fit_to_pages(sheet.pages_across, int(sheet.one_page))
    if sheet.pages_across > 1:
        page.repeat_columns(0)
    page.set_h_pagebreaks(sheet.page_breaks)
    if sheet.print_area:
        page.print_area(*sheet.print_area.corners)
    if sheet.repeated_row is not None:
        page.repeat_rows(sheet.repeated_row)
        page.freeze_panes(sheet.repeated_row + 1, 0)
    if sheet.landscape:
        page.set_landscape()


def _chart(book: Any, chart: Chart, source: str, name: str) -> Any:
    subtypes = {"scatter": {"subtype": "straight_with_markers"}, "stacked": {"type": "column", "subtype": "stacked"}}
    drawn = book.add_chart({"type": chart.kind, "name": name} | subtypes.get(chart.kind, {}))
    top, left, bottom, _ = chart.series.corners
    for column, (color, marks) in enumerate(zip(chart.colors, chart.styles, strict=True), left):
        series = {"name": [source, top, column], "values": [source, top + 1, column, bottom, column]}
        drawn.add_series(series | _paint(chart, color, marks) | {"categories": [source, *chart.categories.corners]})
    small = {"size": 9, "bold": False}
    axis = {"name_font": small, "num_font": small}
    grid = {"visible": True, "line": {"color": "#E5E7EB"}}
    spacing = {"interval_unit": chart.label_spacing} if chart.label_spacing else {}
    x_scale, y_scale = map(_scale, chart.scales)
    drawn.set_title({"name": chart.title, "name_font": {"size": 11}})
    drawn.set_x_axis(
        axis | spacing | x_scale | {"name": chart.x_title, "num_format": chart.x_format, "label_position": "low"}
    )
    drawn.set_y_axis(axis | y_scale | {"name": chart.y_title, "num_format": chart.y_format, "major_gridlines": grid})
    drawn.set_legend({"position": "bottom", "font": small} if chart.has_a_legend else {"none": True})
    drawn.set_size({"width": chart.width * _PIXELS_PER_POINT, "height": chart.height * _PIXELS_PER_POINT})
    return drawn


def _paint(chart: Chart, color: str, marks: str) -> dict[str, Any]:
    if chart.kind in ("column", "stacked"):
        return {"fill": {"color": color}, "gap": layout.COLUMN_GAP}
    paint: dict[str, Any] = {"line": {"none": True}, "marker": {"type": "none"}}
    if marks in ("line", "both"):
        paint["line"] = {"color": color, "width": 1.75}
    if marks in ("points", "both"):
        paint["marker"] = {"type": "circle", "size": 4, "fill": {"color": color}, "border": {"color": color}}
    if marks == "name":
        paint["data_labels"] = {"series_name": True, "position": "center", "font": {"size": 8}}
    return paint


def _scale(scale: Scale) -> dict[str, Any]:
    """The other axis crosses a logarithmic one at its start, and not at 1."""
    options = {"min": scale.least, "max": scale.most, "log_base": scale.log_base, "major_unit": scale.step}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    return given | {"crossing": "min"} if scale.log_base else given
