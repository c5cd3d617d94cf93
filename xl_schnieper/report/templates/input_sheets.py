"""The layout of each input sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_schnieper import limits
from xl_schnieper.inputs.defined_names import FORMAT, FORMAT_WITH_A_SUBMISSION, PREFIX
from xl_schnieper.inputs.layers.options import as_written
from xl_schnieper.inputs.layers.reader import COLUMNS, terms_of
from xl_schnieper.inputs.settings.declared import (
    READING_GROUP,
    SETTINGS,
    Settings,
    grouped,
    kind_of,
    label_of,
    settings_for,
)
from xl_schnieper.model.estimation.rates import Rates, per_period
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.triangles import Judgement, Triangles
from xl_schnieper.report.layout.page import HEADER, INPUT, LABEL, NOTE, TEXT, WHOLE, Page
from xl_schnieper.report.layout.sheet import GREY, WHOLE_SHEET, Area, Formula, Sheet, Style
from xl_schnieper.report.wording.units import rate_unit

_INPUT_LABEL = Style(bold=True, fill="#FDF0C2")
_HEADER_ROW, _BLANK_SIZE, _SELECTABLE = 3, 12, 40
_CLAIMS_PRINTED = 40
_RARE_TERMS = ("option", "swing", "minimum", "maximum", "left out")
"""These have a column only where a layer has them."""
_ANY_RATE = "[=0]0;[>0.0001]0.00000;0.00E+00"

_TRIANGLE_STEPS = [
    "New: the claims that rose above the priority, by accident year and development period.",
    "Dropped: the claims that fell back below it, for the same years and periods.",
]
_LISTING_STEPS = [
    "Claims: the cedant's listing, a row for each claim and valuation, or for each claim with a column per year.",
    "Index, if claims are to be revalued: the price level of each accident year and of the year being quoted.",
]
_COMMON_STEPS = [
    "Exposure: each accident year's, and next year's.",
    "Settings: the defaults will do for triangles of counts. A listing needs its priority, or layers.",
    "Layers, for a price. From triangles, also set Priority and Severity parameters.",
    "Mapping: after Check data, it shows how each column is read, and lets you change that.",
]
_SUBMISSION_STEPS = [
    "Mapping: answer its questions, and check which table is taken for what.",
    "The cedant's sheets: correct any fault there.",
    "Layers: what stands there is priced. While it is empty, the cedant's programme is.",
]
_RUN = "In Excel's Schnieper tab, press Run bootstrap. Without the add-in, save and run: xl-schnieper run THIS.xlsx"

Rows = list[list[Any]]


def table_sheet(name: str, rows: Rows) -> Sheet:
    """A triangle's rows each start with their year. Another table starts with its headings. No rows leave it blank."""
    return _triangle(name, rows) if name in ("new", "dropped") else _list(name, rows)


def start_sheet(listing: bool, about: str, submitted: bool = False) -> Sheet:
    page = Page("start", "Start", "xl-schnieper", [18, 78], result=False)
    page.text("What will exceed the priority of an excess-of-loss cover, by Schnieper's model.")
    if about:
        page.text(about, TEXT)
    page.heading("Before you sign" if submitted else "Fill in the yellow cells")
    steps = _SUBMISSION_STEPS if submitted else [*(_LISTING_STEPS if listing else _TRIANGLE_STEPS), *_COMMON_STEPS]
    for number, step in enumerate([*steps, _RUN], 1):
        page.text(f"{number}. {step}", TEXT)
    page.row += 1
    if not submitted:
        page.text(
            "Each input sheet is read whole. Paste a table of any size, with its labels, and keep other figures off it."
        )
        page.row += 1
    page.name("format", page.fact("Workbook format", FORMAT_WITH_A_SUBMISSION if submitted else FORMAT))
    return page.finish()


def _input_page(name: str, heading: str, instruction: str, widths: list[float]) -> Page:
    """Nothing is merged, since Excel refuses to paste over merged cells."""
    page = Page(name, name.capitalize(), heading, widths, result=False)
    page.sheet.blocks.clear()
    page.put(0, 0, [[heading]], replace(LABEL, size=16, color=HEADER.fill or ""), fit=False)
    page.put(1, 0, [[instruction]], replace(NOTE, wrap=False), fit=False)
    page.name(name, WHOLE_SHEET)
    return page


def _finish(page: Page, rule: dict[str, Any], checked: Area) -> Sheet:
    page.sheet.validations.append((checked, rule | {"error_title": "xl-schnieper"}))
    sheet = page.finish()
    sheet.print_area, sheet.page_breaks = None, []  # the table will change size
    return sheet


def _triangle(name: str, rows: Rows) -> Sheet:
    heading = "New above the priority, N" if name == "new" else "Fallen back below the priority, D"
    page = _input_page(
        name,
        heading,
        "Accident years down the side, development periods across. Leave the future blank.",
        [13, *[6] * 10],
    )
    periods: list[Any] = list(range(1, len(rows[0]))) if rows else [None] * _BLANK_SIZE
    rows = rows or [[None, *periods]] * _BLANK_SIZE
    page.put(_HEADER_ROW, 0, [["Accident year", *periods]], _INPUT_LABEL)
    page.put(_HEADER_ROW + 1, 0, [row[:1] for row in rows], _INPUT_LABEL)
    page.put(_HEADER_ROW + 1, 1, [row[1:] for row in rows], INPUT)
    corner = f"B{_HEADER_ROW + 2}"
    rule = {
        "validate": "custom",
        "value": f'=IF(ISNUMBER({corner}),OR({PREFIX}model="amounts",AND({corner}>=0,{corner}=INT({corner}))),FALSE)',
        "error_message": "Enter a whole number of claims, or set Model to amounts on the Settings sheet.",
    }
    return _finish(page, rule, Area(_HEADER_ROW + 1, 1, limits.PERIODS, limits.PERIODS))


def _list(name: str, rows: Rows) -> Sheet:
    instruction, headings = {
        "claims": (
            "Replace the table, headings too, with the cedant's own.",
            ["Claim", "Accident year", "Valuation year", "Incurred"],
        ),
        "exposure": ("A row for each accident year, then one for next year.", ["Year", "Exposure"]),
        "index": ("The price level in each year. Leave it empty for no revaluation.", ["Year", "Index"]),
    }[name]
    page = _input_page(name, name.capitalize(), instruction, [15] * 4)
    if rows:
        headings, *rows = rows
    rows = rows or [[None] * len(headings)] * (_BLANK_SIZE + 1)
    page.put(_HEADER_ROW, 0, [headings], _INPUT_LABEL)
    page.put(
        _HEADER_ROW + 1,
        0,
        [row[:1] for row in rows],
        replace(INPUT, number_format="@" if name == "claims" else "0"),
    )
    page.put(_HEADER_ROW + 1, 1, [row[1:] for row in rows], INPUT)
    page.sheet.repeated_row = _HEADER_ROW
    rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Enter a number, 0 or more."}
    sheet = _finish(page, rule, Area(_HEADER_ROW + 1, 1, max(len(rows), limits.PERIODS + 1)))
    if name == "claims" and len(rows) > _CLAIMS_PRINTED:
        page.put(
            2,
            0,
            [[f"Only the first {_CLAIMS_PRINTED} of these {len(rows):,} rows are printed."]],
            replace(NOTE, wrap=False),
            fit=False,
        )
        sheet.print_area = Area(0, 0, _HEADER_ROW + 1 + _CLAIMS_PRINTED, len(headings))
    return sheet


def layers_sheet(layers: Sequence[Layer]) -> Sheet:
    instruction = (
        "Optional. Only the priority and the limit are needed. An offer is for 100%: 1.5m, 2% on exposure, 9% on line. "
        "Add columns Minimum, Maximum and Swing if the slip has them."
    )
    page = _input_page("layers", "Layers to price", instruction, [16, *[11] * 4, 17, *[9] * 3, 17])
    hint = "Write 3m or unlimited; 2@100%, 100%;50%, none or free. Expenses are of the premium, risk of the deviation."
    page.put(2, 0, [[hint]], replace(NOTE, wrap=False), fit=False)
    layers = as_written(layers)
    rows = list(map(terms_of, layers))
    terms = [*COLUMNS, "offer", *(term for term in _RARE_TERMS if any(term in row for row in rows))]
    page.put(
        _HEADER_ROW, 0, [[term.upper() if term[:2] == "aa" else term.capitalize() for term in terms]], _INPUT_LABEL
    )
    rows += [{}] * max(_BLANK_SIZE - len(layers), 0)
    money = WHOLE if all(layer.priority >= 1000 for layer in layers) else "General"
    codes = dict.fromkeys(("name", "reinstatements", "option", "left out"), "@") | {"swing": "0.0000"}
    codes |= dict.fromkeys(("share", "expenses", "risk"), "0.0%")
    for column, term in enumerate(terms):
        code = codes.get(term, money)
        page.put(_HEADER_ROW + 1, column, [[row.get(term) or None] for row in rows], replace(INPUT, number_format=code))
    rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Enter a share, like 25%."}
    return _finish(page, rule, Area(_HEADER_ROW + 1, 6, limits.LAYERS, 3))


def selections_sheet(data: Triangles | None = None, estimates: Rates | None = None) -> Sheet:
    """`estimates` are those of the run that is saved with it."""
    instruction = "Optional. Type a rate to use it in place of the estimate, also beyond the last period."
    page = _input_page("selections", "Selected rates", instruction, [9, *[14] * 4])
    chosen, (unit, per) = (data.judgement, rate_unit(Rates.estimate(data))) if data else (Judgement(), (1.0, ""))
    new, drop = {period: rate * unit for period, rate in chosen.new_rates}, dict(chosen.drop_rates)
    periods = range(1, max([_SELECTABLE, *new, *drop]) + 1)
    page.put(_HEADER_ROW, 0, [["Period", f"Selected λ{per}", "Selected δ"]], _INPUT_LABEL)
    page.put(_HEADER_ROW + 1, 0, [[period] for period in periods], _INPUT_LABEL)
    page.put(_HEADER_ROW + 1, 1, [[new.get(period), drop.get(period)] for period in periods], INPUT)
    page.put(_HEADER_ROW, 3, [[f"Last run's λ{per}", "Last run's δ"]], replace(HEADER, wrap=False))
    stored = (estimates.new_rates, per_period(estimates.drop_rates)) if estimates else (np.zeros(0), np.zeros(0))
    for column, (rates, scale) in enumerate(zip(stored, (unit, 1), strict=True), 2):
        lookup, values = (
            f'=IFERROR({scale:.0f}*VLOOKUP(A{{}},{PREFIX}estimates,{column},FALSE),"")',
            dict(enumerate((rates * scale).tolist(), 1)),
        )
        cells = [[Formula(lookup.format(_HEADER_ROW + 1 + period), values.get(period, ""))] for period in periods]
        page.put(_HEADER_ROW + 1, column + 1, cells, Style(_ANY_RATE, color=GREY), fit=False)
    page.name("selections", Area(_HEADER_ROW, 0, limits.PERIODS + 1, 3))  # the estimates change with every run
    rule = {"validate": "decimal", "criteria": "<=", "value": 1, "error_message": "Enter a share, like 5%."}
    return _finish(page, rule, Area(_HEADER_ROW + 1, 2, limits.PERIODS))


def settings_sheet(settings: Settings, listing: bool) -> Sheet:
    page = Page("settings", "Settings", "Settings", [17, 20, 72], result=False)
    page.sheet.one_page = True
    page.text("Only the first group matters at the start. Leave the rest until you need them.")
    groups = grouped(settings_for(listing))
    page.name("settings", Area(page.row, 0, sum(len(names) + 2 for names in groups.values()), 2))
    for heading, names in groups.items():
        page.heading(heading)
        if heading == READING_GROUP and all(getattr(settings, name) == SETTINGS[name].default for name in names):
            page.put(page.row - 1, 2, [["If a warning names one, click + in the margin."]], replace(NOTE, wrap=False))
            page.sheet.folded = range(page.row, page.row + len(names))
        for name in names:
            _setting_row(page, name, settings)
    return page.finish()


def _setting_row(page: Page, name: str, settings: Settings) -> None:
    kind = kind_of(name)
    page.put(page.row, 0, [[label_of(name)]], LABEL)
    style = replace(INPUT, align="left", number_format="@" if kind.is_text else "General")
    cell = page.put(page.row, 1, [[settings.cell(name)]], style)
    page.name(name, cell)
    if kind.choices:
        page.sheet.validations.append((cell, {"validate": "list", "source": list(kind.choices)}))
    elif kind.bounds:
        rule = {"validate": "decimal", "criteria": "between", "minimum": kind.bounds[0], "maximum": kind.bounds[1]}
        page.sheet.validations.append((cell, rule))
    page.text(SETTINGS[name].metadata["meaning"], left=2)
