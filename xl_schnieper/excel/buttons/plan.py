"""Sheets as the text that Writer.bas carries out: a record for each step, its kind in the first field."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from xlsxwriter.utility import xl_col_to_name, xl_range

from xl_schnieper.excel.buttons.link import FIELD, RECORD
from xl_schnieper.report.layout import sheet as layout
from xl_schnieper.report.layout.sheet import (
    HEAT_SCALE,
    Area,
    Block,
    Chart,
    Formula,
    Sheet,
    Style,
    chart_name,
    links_of,
    marker_name,
)

Step = Sequence[object]

_PLAIN = Style()
_LONGEST = 255
"""The longest address, and the longest formula that is entered together with others, in characters."""
_EPOCH = dt.datetime(1899, 12, 30)
_ALIGNMENTS = {"left": -4131, "center": -4108, "right": -4152}
_CHART_TYPES = {"column": 51, "stacked": 52, "line": 65, "scatter": 74}
_RULE_TYPES, _OPERATORS = {"decimal": 2, "list": 3}, {"between": 1, ">=": 7, "<=": 8}
_POINTS_PER_INCH = 72
_SEPARATORS = str.maketrans(RECORD + FIELD, "  ")


def plan(sheets: Sequence[Sheet], orphans: Iterable[str], *, whole: bool) -> list[Step]:
    """`orphans` are defined names that no longer stand for anything. A `whole` report stands before the inputs."""
    pages = {sheet.key: number for number, sheet in enumerate(sheets)}
    return [
        *_sheets(sheets, whole),
        *(("name", name, "", "") for name in orphans),
        *chain.from_iterable(_names(number, sheet) for number, sheet in enumerate(sheets)),
        *chain.from_iterable(_figures(number, sheet, sheets, pages) for number, sheet in enumerate(sheets)),
        ("commit",),
        *chain.from_iterable(_finishing(number, sheet, pages) for number, sheet in enumerate(sheets)),
        *_printing(sheets),
    ]


def _sheets(sheets: Sequence[Sheet], is_in_front: bool) -> Iterator[Step]:
    for number, sheet in enumerate(sheets):
        is_in_front = is_in_front and not sheet.hidden  # the copy of the inputs, and what follows it, go last
        place = "last"
        if is_in_front:
            place = "next" if number else "first"
        frozen_rows = 0 if sheet.repeated_row is None else sheet.repeated_row + 1
        yield "sheet", marker_name(sheet.key), sheet.title, place, int(bool(sheet.validations)), frozen_rows


def _names(number: int, sheet: Sheet) -> Iterator[Step]:
    yield from (("name", name, number, area.address) for name, area in sheet.names.items())
    yield from (("name", name, "", cells) for name, cells in sheet.pointers.items())


def _figures(number: int, sheet: Sheet, sheets: Sequence[Sheet], pages: Mapping[str, int]) -> Iterator[Step]:
    yield "page", number
    yield from (("link", _address(area), pages[target.key], cell) for area, target, cell in links_of(sheet, sheets))
    yield from _cells(sheet)


def _printing(sheets: Sequence[Sheet]) -> Iterator[Step]:
    """Page settings are slow while Excel asks the printer about each. Footers are said to need that, so come after."""
    yield "printer", 0, 0
    yield from (_layout(number, sheet) for number, sheet in enumerate(sheets))
    yield "printer", 0, 1
    margins = _POINTS_PER_INCH * layout.SIDE_MARGIN, _POINTS_PER_INCH * layout.END_MARGIN
    for number, sheet in enumerate(sheets):
        yield "footer", number, layout.FOOTER_FONT, *sheet.footers
        yield "paper", number, layout.A4, *margins


def as_text(steps: Sequence[Step]) -> str:
    return RECORD.join(FIELD.join(str(field).translate(_SEPARATORS) for field in step) for step in steps)


def _finishing(number: int, sheet: Sheet, pages: Mapping[str, int]) -> Iterator[Step]:
    """What the figures can do without. Each step names its sheet second."""
    yield "clear", number
    for rank, chart in enumerate(sheet.charts):
        yield "chart", number, *_chart(chart, chart_name(rank), pages)
    scale = [part for value, color in HEAT_SCALE.items() for part in (value, _color(color))]
    yield from (("heat", number, _address(area), *scale) for area in sheet.heat_maps)
    for area, rule in sheet.validations:
        allowed = ",".join(rule["source"]) if rule["validate"] == "list" else rule["value"]
        kind = _RULE_TYPES[rule["validate"]], _OPERATORS[rule.get("criteria", "between")]
        yield "rule", number, _address(area), *kind, allowed, rule.get("error_title", ""), rule.get("error_message", "")
    yield "tab", number, _color(sheet.purpose.color) if sheet.purpose else ""
    if sheet.hidden:
        yield "hide", number


def _layout(number: int, sheet: Sheet) -> Step:
    area = sheet.print_area.address if sheet.print_area else ""
    title_row = "" if sheet.repeated_row is None else f"${sheet.repeated_row + 1}:${sheet.repeated_row + 1}"
    title_column = "$A:$A" if sheet.pages_across > 1 else ""
    fit = int(sheet.landscape), sheet.pages_across, int(sheet.one_page)
    return "layout", number, area, title_row, title_column, *fit, *(row + 1 for row in sheet.page_breaks)


def _cells(sheet: Sheet) -> Iterator[Step]:
    """Each format is set once, on all the areas that have it."""
    filled = [block for block in sheet.blocks if block.rows is not None]
    for block in filled:
        yield from _values(block)
    if sheet.extent:
        yield "plain", _address(sheet.extent), _PLAIN.size, _ALIGNMENTS[_PLAIN.align]
    yield from _styles(filled)
    yield from _styles(block for block in sheet.blocks if block.rows is None)  # these restyle, so they come last
    letters = map(xl_col_to_name, range(len(sheet.widths)))
    yield from _grouped((("width", round(width, 1)), f"{at}1") for at, width in zip(letters, sheet.widths, strict=True))
    yield from _grouped((("height", round(height, 1)), f"A{row + 1}") for row, height in sheet.heights.items())


def _styles(blocks: Iterable[Block]) -> Iterator[Step]:
    return _grouped((setting, _address(block.area)) for block in blocks for setting in _formats(block))


def _values(block: Block) -> Iterator[Step]:
    assert block.rows is not None
    area = block.area._replace(height=len(block.rows), width=len(block.rows[0]))
    cells = [value for row in block.rows for value in row]
    formulas = [value.text for value in cells if isinstance(value, Formula)]
    if max(map(len, formulas), default=0) <= _LONGEST:
        yield "formulas" if formulas else "values", _address(area), area.height, area.width, *map(_typed, cells)
        return
    for position, value in enumerate(cells):
        row, column = divmod(position, area.width)
        yield "formulas", _address(Area(area.top + row, area.left + column)), 1, 1, _typed(value)


def _typed(value: Any) -> str:
    """A letter for the type, so that text is never taken for a formula, a number or a date."""
    if value is None or value == "":
        return ""
    if isinstance(value, Formula):
        return f"f{value.text}"
    if isinstance(value, str):
        return f"t{value}"
    if isinstance(value, bool):
        return f"b{value:d}"
    if isinstance(value, dt.datetime):
        return f"d{(value.replace(tzinfo=None) - _EPOCH) / dt.timedelta(days=1)!r}"
    return f"n{value!r}"


def _formats(block: Block) -> Iterator[tuple[str, object]]:
    style = block.style
    settings: dict[str, tuple[bool, object]] = {
        "merge": (block.merged, 1),
        "number": (style.number_format != _PLAIN.number_format, style.number_format),
        "bold": (style.bold, 1),
        "size": (style.size != _PLAIN.size, style.size),
        "color": (style.color != _PLAIN.color, _color(style.color)),
        "fill": (style.fill is not None, _color(style.fill or "#FFFFFF")),
        "align": (style.align != _PLAIN.align, _ALIGNMENTS[style.align]),
        "wrap": (style.wrap, 1),
    }
    return ((name, value) for name, (differs, value) in settings.items() if differs)


def _grouped(addresses: Iterable[tuple[tuple[str, object], str]]) -> Iterator[Step]:
    unions: dict[tuple[str, object], list[str]] = defaultdict(lambda: [""])
    for setting, address in addresses:
        if len(unions[setting][-1]) + len(address) >= _LONGEST:
            unions[setting].append("")
        unions[setting][-1] += f",{address}"
    return (("format", union[1:], *setting) for setting, texts in unions.items() for union in texts)


def _chart(chart: Chart, name: str, pages: Mapping[str, int]) -> Step:
    top, left, bottom, _ = chart.series.corners
    series = (
        field
        for column, (color, marks) in enumerate(zip(chart.colors, chart.styles, strict=True), left)
        for field in (Area(top, column).address, Area(top + 1, column, bottom - top).address, _color(color), marks)
    )
    frame = chart.row + 1, round(chart.width), round(chart.height), name, _CHART_TYPES[chart.kind], chart.title
    x_scale, y_scale = (["" if part is None else part for part in scale] for scale in chart.scales)
    axes = chart.x_title, chart.x_format, *x_scale, chart.y_title, chart.y_format, *y_scale
    return (
        *frame,
        *axes,
        chart.label_spacing or 0,
        layout.COLUMN_GAP,
        pages[chart.source],
        chart.categories.address,
        int(chart.has_a_legend),
        *series,
    )


def _address(area: Area) -> str:
    return str(xl_range(*area.corners))


def _color(code: str) -> int:
    """Excel's colours have the blue first."""
    return int.from_bytes(bytes.fromhex(code[1:]), "little")
