"""An xlwings engine that holds cells, for real xlwings.Book objects to work on.

Like Excel it reads text as if typed, keeps sheet titles unique, breaks references to a deleted sheet, and copies
charts with their cells. Every class has slots, so a property that it does not model is an error.
"""

import copy
import datetime as dt
import re
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import xlwings as xw
from openpyxl.utils import range_boundaries
from openpyxl.workbook.defined_name import DefinedName

ROWS, COLUMNS = 1_048_576, 16_384
FORMATS = ("number_format", "color", "horizontal_alignment", "vertical_alignment", "wrap_text")


class Formula(str):
    __slots__ = ()


class Error(str):
    __slots__ = ()


def typed(value):
    if not isinstance(value, str):
        return float(value) if type(value) is int else value
    if value.startswith("'"):
        return value[1:]
    if value.startswith(("=", "+")):
        return Formula(value)
    if date := re.fullmatch(r"(\d\d?)-(\d\d?)", value):
        return dt.datetime(2026, int(date[1]), int(date[2]))
    return float(value) if re.fullmatch(r"-?[\d.]+", value) else value or None


class Engine:
    name, type = "test", "desktop"

    @staticmethod
    def prepare_xl_data_element(value, options):
        assert value is None or type(value) in (str, int, float, bool, dt.datetime), f"COM cannot carry {value!r}"
        return "" if value is None else value

    @staticmethod
    def clean_value_data(rows, dates, empty, numbers, err_to_str):
        return [
            [empty if value is None or (isinstance(value, Error) and not err_to_str) else value for value in row]
            for row in rows
        ]


class Collection(list):
    def __call__(self, key):
        if isinstance(key, int):
            return self[key - 1]
        for item in self:
            if item.name.casefold() == key.casefold():
                return item
        raise KeyError(key)

    def __contains__(self, key):
        return any(item.name.casefold() == key.casefold() for item in self)


class App:
    __slots__ = (
        "_status",
        "alerts",
        "books",
        "calculation",
        "display_alerts",
        "enable_events",
        "on_run",
        "on_status",
        "on_write",
        "screen_updating",
        "selection",
    )
    engine, pid = Engine(), 1

    def __init__(self):
        self.books, self.alerts, self.selection, self._status = Books(self), [], None, False
        self.calculation, self.screen_updating, self.enable_events, self.display_alerts = "automatic", True, True, True
        self.on_status = self.on_write = self.on_run = lambda *_: None

    @property
    def status_bar(self):
        return self._status

    @status_bar.setter
    def status_bar(self, text):
        self._status = text
        self.on_status(text)

    def alert(self, prompt, *_):
        self.alerts.append(prompt)

    def activate(self, steal_focus):
        """There are no windows."""

    def calculate(self):
        """Formulas are stored, not calculated. The tests hand them to LibreOffice."""

    def run(self, macro, arguments):
        self.on_run(macro, *arguments)

    def settings(self):
        return self.calculation, self.screen_updating, self.enable_events, self.display_alerts, self.status_bar


class Books(Collection):
    def __init__(self, app):
        self.app = app

    def open(self, path, *_):
        self.append(Book(self.app, Path(path)))
        return self[-1]


class Book:
    __slots__ = ("app", "fullname", "name", "names", "sheets")

    def __init__(self, app, path):
        self.app, self.name, self.fullname = app, path.name, str(path)
        self.sheets, self.names = Sheets(self), Names(self)
        if path.suffix == ".xlam":
            return
        saved = openpyxl.load_workbook(path)
        for source in saved:
            sheet = self.sheets.add(None, None, source.title)
            sheet.visible = source.sheet_state == "visible"
            for cell in (cell for row in source for cell in row if cell.value is not None):
                kind = {"f": Formula, "e": Error, "n": float}.get(cell.data_type, lambda value: value)
                sheet.values[cell.row, cell.column] = kind(getattr(cell.value, "text", cell.value))
            for number, _ in enumerate(source._charts, 1):
                sheet.charts.add(0, 0, 1, 1).name = f"Schnieper chart {number}"
        for name, entry in saved.defined_names.items():
            self.names.add(name, f"={entry.attr_text}")
        self.sheets.active = self.sheets[0]

    def activate(self, *_):
        self.app.books.append(self.app.books.pop(self.app.books.index(self)))

    def close(self):
        self.app.books.remove(self)

    def state(self):
        sheets = [(s.name, s.visible, s.values, s.formats, [(c.name, c.source) for c in s.charts]) for s in self.sheets]
        return copy.deepcopy((sheets, {name.name: name.refers_to for name in self.names}, self.sheets.active.name))

    def to_openpyxl(self):
        book = openpyxl.Workbook()
        for sheet in self.sheets:
            target = book.create_sheet(sheet.name)
            for position, value in sheet.values.items():
                target.cell(*position, value).data_type = (
                    "f" if isinstance(value, Formula) else "s" if isinstance(value, str) else "n"
                )
        for name in self.names:
            book.defined_names[name.name] = DefinedName(name.name, attr_text=name.refers_to[1:])
        return book


class Names(Collection):
    def __init__(self, book):
        self.book = book

    def add(self, name, refers_to):
        assert name not in self
        self.append(Name(self.book, name, refers_to))
        return self[-1]

    def contains(self, name):
        return name in self

    def snapshot(self):
        return [(name.name, name) for name in self]


class Name:
    __slots__ = ("book", "name", "refers_to")

    def __init__(self, book, name, refers_to):
        self.book, self.name, self.refers_to = book, name, refers_to

    @property
    def refers_to_range(self):
        title, address = self.refers_to[1:].rsplit("!", 1)
        return self.book.sheets(title.strip("'").replace("''", "'")).range(address)

    def delete(self):
        self.book.names.remove(self)


class Sheets(Collection):
    def __init__(self, book):
        self.book, self.active = book, None

    def add(self, before, after, name):
        assert len(name) <= 31
        assert name not in self
        self.active = Sheet(self.book, name)
        self.insert(self.index(after) + 1 if after else len(self), self.active)
        return self.active


class Sheet:
    __slots__ = ("book", "charts", "formats", "name", "page_setup", "show_gridlines", "values", "visible")

    def __init__(self, book, name):
        self.book, self.name, self.visible, self.values, self.formats = book, name, True, {}, []
        self.charts, self.page_setup = Charts(), SimpleNamespace(api=SimpleNamespace(), print_area=None)

    def range(self, first, last=None):
        if isinstance(first, str):
            left, top, right, bottom = range_boundaries(first)
            return Range(self, (top, left, bottom, right))
        first, last = (corner.box[:2] if isinstance(corner, Range) else corner for corner in (first, last or first))
        assert min(*first, *last) >= 1
        return Range(self, (*first, *last))

    @property
    def cells(self):
        return Range(self, (1, 1, ROWS, COLUMNS))

    @property
    def used_range(self):
        rows, columns = zip(*(self.values or [(1, 1)]), strict=True)
        return Range(self, (min(rows), min(columns), max(rows), max(columns)))

    def clear(self):
        self.values, self.formats = {}, []

    def activate(self):
        assert self.visible
        self.book.sheets.active = self

    def delete(self):
        assert not self.book.app.display_alerts, "Excel would ask the user"
        self.book.sheets.remove(self)
        self.book.sheets.active = self.book.sheets[0]
        mention = re.compile(rf"(?<![\w ])'?{re.escape(self.name)}'?!")
        for name in self.book.names:
            name.refers_to = mention.sub("#REF!", name.refers_to)
        for sheet in self.book.sheets:
            sheet.values |= {
                at: Formula(mention.sub("#REF!", value))
                for at, value in sheet.values.items()
                if isinstance(value, Formula)
            }


class Styled:
    """Records the formats that are set on a range."""

    __slots__ = ("allowed", "box", "sheet")

    def __init__(self, sheet, box, allowed):
        for name, value in (("sheet", sheet), ("box", box), ("allowed", allowed)):
            object.__setattr__(self, name, value)

    def __setattr__(self, name, value):
        if name in self.allowed:
            self.sheet.formats.append((self.box, name, value))
        else:
            object.__setattr__(self, name, value)


class Range(Styled):
    __slots__ = ("options",)
    api, max_cells_per_read, max_cells_per_write = True, None, None

    def __init__(self, sheet, box):
        super().__init__(sheet, box, (*FORMATS, "column_width", "row_height"))

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    row = property(lambda self: self.box[0])
    column = property(lambda self: self.box[1])
    shape = property(lambda self: (self.box[2] - self.row + 1, self.box[3] - self.column + 1))
    top = property(lambda self: 15.0 * (self.row - 1))
    font = property(lambda self: Styled(self.sheet, self.box, ("bold", "size", "color")))
    conditional_formats = property(
        lambda self: SimpleNamespace(add_color_scale=lambda rule: self.sheet.formats.append((self.box, "scale", rule)))
    )

    def _positions(self):
        return [
            [(row, column) for column in range(self.column, self.box[3] + 1)]
            for row in range(self.row, self.box[2] + 1)
        ]

    @property
    def raw_value(self):
        rows = [[self.sheet.values.get(position) for position in row] for row in self._positions()]
        return rows[0][0] if self.shape == (1, 1) else rows

    @raw_value.setter
    def raw_value(self, rows):
        self.sheet.book.app.on_write(self.sheet)
        for positions, values in zip(self._positions(), rows if isinstance(rows, list) else [[rows]], strict=True):
            for position, value in zip(positions, map(typed, values), strict=True):
                self.sheet.values.pop(position, None)
                if value is not None:
                    self.sheet.values[position] = value

    def _enter(self, rows):
        assert not isinstance(rows, list) or all(len(str(cell)) <= 255 for row in rows for cell in row)
        self.raw_value = rows

    formula = property(raw_value.fget, _enter)

    def merge(self, across):
        self.sheet.formats.append((self.box, "merged", True))

    def select(self):
        assert self.sheet is self.sheet.book.sheets.active
        self.sheet.book.app.selection = self.sheet.name, self.row, self.column

    def copy(self, destination):
        assert self.shape == (ROWS, COLUMNS)
        target = destination.impl.sheet
        target.values, target.formats = dict(self.sheet.values), list(self.sheet.formats)
        for chart in self.sheet.charts:
            target.charts.add(0, 0, 1, 1).name = chart.name


class Charts(Collection):
    made = 0

    def add(self, left, top, width, height, **_):
        self.made += 1
        self.append(Chart(self, f"Chart {self.made}"))
        return self[-1]


class Part(SimpleNamespace):
    def set(self, **values):
        vars(self).update(values)


class Chart:
    __slots__ = (
        "category_axis",
        "chart_type",
        "charts",
        "legend",
        "name",
        "series",
        "source",
        "title",
        "value_axis",
        "x_values",
    )

    def __init__(self, charts, name):
        self.charts, self.name, self.source = charts, name, None
        self.category_axis, self.value_axis, self.legend = Part(), Part(), Part()

    def set_source_data(self, cells, plot_by):
        self.source = cells.raw_value
        self.series = Collection(Part() for _ in range(cells.shape[1] - ("scatter" in self.chart_type)))

    def set_x_axis_values(self, cells):
        assert cells.shape == (len(self.source) - 1, 1)
        self.x_values = cells.raw_value

    def delete(self):
        self.charts.remove(self)


class Apps(list):
    active = property(lambda self: self[0])


def start_excel(monkeypatch):
    app = App()
    monkeypatch.setattr(xw.engines, "active", xw.Engine(impl=SimpleNamespace(apps=Apps([app]))))
    return xw.App(impl=app)
