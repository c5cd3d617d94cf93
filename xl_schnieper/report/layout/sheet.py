"""A sheet as plain data. `output/xlsx.py` writes it to a file, and `excel/buttons/live.py` into an open workbook."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal, NamedTuple

from xlsxwriter.utility import xl_range_abs

from xl_schnieper.inputs.defined_names import PREFIX

NAVY, BLUE, PALE, ORANGE, GREEN, GREY, RED = (
    "#1F3864",
    "#2F6DB5",
    "#9DC3E6",
    "#E08A1E",
    "#4E9A5B",
    "#6B7280",
    "#B42318",
)
HEAT_SCALE = {-3: "#5B9BD5", 0: "#FFFFFF", 3: "#F0716B"}
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
CHART_PREFIX = "Schnieper chart "


@dataclass(frozen=True)
class Style:
    number_format: str = "General"
    bold: bool = False
    size: int = 10
    color: str = "#000000"
    fill: str | None = None
    align: Literal["left", "center", "right"] = "right"
    wrap: bool = False


@dataclass(frozen=True)
class Formula:
    """Only this is ever written as a formula. A plain string stays text."""

    text: str
    value: Any
    """Stored with it, so that it reads correctly before a recalculation. A list of rows if it spills."""


class Area(NamedTuple):
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.height - 1, self.left + self.width - 1

    @property
    def cells(self) -> Iterator[tuple[int, int]]:
        """Row by row."""
        return product(range(self.top, self.top + self.height), range(self.left, self.left + self.width))

    @property
    def address(self) -> str:
        return f"$1:${SHEET_ROWS}" if self == WHOLE_SHEET else str(xl_range_abs(*self.corners))

    def on(self, sheet: str) -> str:
        return f"{quoted(sheet)}!{self.address}"


A4 = 9
"""As Excel numbers paper sizes."""
SIDE_MARGIN, END_MARGIN = 0.5, 0.6
"""In inches."""
FOOTER_FONT = "&8"
"""Excel's code for 8 points. The add-in knows a footer of ours by it."""
COLUMN_GAP = 40
"""Between a chart's columns, in per cent of their width."""
_MOST_LABELS = 12

WHOLE_SHEET = Area(0, 0, SHEET_ROWS, SHEET_COLUMNS)


@dataclass(frozen=True)
class Block:
    """A rectangle in one style. Without rows it only restyles what is there."""

    area: Area
    rows: list[list[Any]] | None
    style: Style
    merged: bool = False


class Scale(NamedTuple):
    """Of an axis. What is None is left to Excel."""

    least: float | None = None
    most: float | None = None
    log_base: int | None = None
    step: float | None = None
    """Between its labels. On a logarithmic axis it is a factor."""


Mark = Literal["line", "points", "both", "name"]
"""How a series is drawn. "name" writes the name of the series at its points, in place of a legend."""


@dataclass(frozen=True)
class Chart:
    kind: Literal["column", "stacked", "line", "scatter"]
    title: str
    x_title: str
    y_title: str
    source: str
    """The key of the sheet that holds the data."""
    categories: Area
    series: Area
    """A column per series, under a row of names."""
    colors: tuple[str, ...]
    y_format: str = "General"
    x_format: str = "General"
    marks: tuple[Mark, ...] = ()
    """How each series of a line or scatter chart is drawn. By default, both."""
    scales: tuple[Scale, Scale] = (Scale(), Scale())
    row: int = 0
    width: float = 0.0
    height: float = 0.0
    """In points."""

    @property
    def label_spacing(self) -> int | None:
        """Every so many categories have a label. A scatter chart has none."""
        return None if self.kind == "scatter" else math.ceil(self.categories.height / _MOST_LABELS)

    @property
    def has_a_legend(self) -> bool:
        return len(self.colors) > 1 and "name" not in self.marks and self.kind != "stacked"

    @property
    def styles(self) -> tuple[str, ...]:
        return self.marks or ("both",) * len(self.colors)


class Purpose(NamedTuple):
    """What a group of sheets is for. Their tabs have its colour."""

    title: str
    color: str


ANSWER, EVIDENCE, AUDIT, INPUTS = (
    Purpose("The answer", NAVY),
    Purpose("The evidence", GREEN),
    Purpose("The audit trail", GREY),
    Purpose("The inputs", "#E0B01E"),
)


@dataclass
class Sheet:
    key: str
    """Identifies the sheet from one run to the next, whatever its title has become."""
    title: str
    blocks: list[Block] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    names: dict[str, Area] = field(default_factory=dict)
    links: list[tuple[Area, str]] = field(default_factory=list)
    """Cells that lead to another sheet, given by its key, or to one of the anchors."""
    anchors: dict[str, Area] = field(default_factory=dict)
    """Cells that other sheets may lead to."""
    pointers: dict[str, str] = field(default_factory=dict)
    """Defined names for ranges of other sheets. An empty range leaves the name with none."""
    heat_maps: list[Area] = field(default_factory=list)
    validations: list[tuple[Area, dict[str, Any]]] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    folded: range = range(0)
    """Rows that are hidden until the user opens their group."""
    extent: Area | None = None
    """What was laid out."""
    print_area: Area | None = None
    page_breaks: list[int] = field(default_factory=list)
    repeated_row: int | None = None
    landscape: bool = False
    pages_across: int = 1
    one_page: bool = False
    hidden: bool = False
    purpose: Purpose | None = INPUTS
    place_in_report: str = ""
    """Like "Page 1 of 3", for a page of the answer. Any other sheet numbers its own pages."""

    @property
    def footers(self) -> tuple[str, str]:
        """Left and right. &A is the name of the sheet, and &P the number of the page."""
        if self.place_in_report:
            return f"{FOOTER_FONT}&A", f"{FOOTER_FONT}{self.place_in_report}"
        return f"{FOOTER_FONT}{self.purpose.title if self.purpose else ''}", f"{FOOTER_FONT}&A, page &P"


def links_of(sheet: Sheet, sheets: Sequence[Sheet]) -> list[tuple[Area, Sheet, str]]:
    """Each cell, with the sheet and the address that it leads to. A link to what is not among `sheets` is left out."""
    targets = {one.key: (one, Area(0, 0)) for one in sheets}
    targets |= {anchor: (one, area) for one in sheets for anchor, area in one.anchors.items()}
    found = [(area, *targets[key]) for area, key in sheet.links if key in targets]
    return [(area, target, cell.address.replace("$", "")) for area, target, cell in found]


def quoted(sheet: str) -> str:
    return "'" + sheet.replace("'", "''") + "'"


def marker_name(key: str) -> str:
    """The defined name that covers a result sheet. A sheet is ours by this name, never by its title."""
    return f"{PREFIX}sheet_{key}"


def chart_name(number: int) -> str:
    return f"{CHART_PREFIX}{number + 1}"
