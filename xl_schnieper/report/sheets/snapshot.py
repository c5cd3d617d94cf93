"""Whether the inputs have changed since the run: a hidden copy of them, and formulas that compare it with them."""

import re
from collections.abc import Mapping
from dataclasses import replace

from xl_schnieper.inputs.defined_names import MAPPING_SHEET, OUT_OF_DATE, PREFIX, PREVIOUS
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.inputs.settings.mapping import read_sheet
from xl_schnieper.inputs.tables.grid import Grid, text_of
from xl_schnieper.report.layout.page import STATUS
from xl_schnieper.report.layout.sheet import SHEET_ROWS, WHOLE_SHEET, Area, Block, Formula, Sheet, Style, marker_name

_MOST_CHOICES_COMPARED = 20
"""So that their formula stays within Excel's length."""


def snapshot_sheet(named_inputs: Mapping[str, Grid]) -> Sheet:
    """Its formulas are ordinary ones, so they notice a change with or without the add-in."""
    sheet = Sheet(
        "snapshot",
        "Inputs at last run",
        hidden=True,
        names={STATUS: Area(0, 0), marker_name("snapshot"): WHOLE_SHEET},
    )
    checks, top, left = [], 0, 1
    for name, grid in named_inputs.items():
        if name == PREVIOUS:  # nobody edits it, and it is as long as a listing
            continue
        if name == MAPPING_SHEET:
            checks.append([_same_choices(grid)])
            continue
        height, width = grid.cells.shape
        if top + height > SHEET_ROWS:  # a wide sheet is slow to write, so copies stand side by side only if they must
            top, left = 0, max(block.area.left + block.area.width for block in sheet.blocks)
        copy = Area(top, left, height, width)
        sheet.blocks.append(Block(copy, grid.cells.tolist(), Style()))
        now, then = Area(grid.top, grid.left, height, width).on(grid.sheet or ""), copy.address
        same = f"{_changed_cells(grid, now, then)}=0"
        nothing_beyond = "TRUE" if name in SETTINGS else f"COUNTA({PREFIX}{name})=COUNTA({now})"
        checks.append([Formula(f"=IFERROR(AND({same},{nothing_beyond}),FALSE)", True)])
        top += height
    status = Formula(f'=IF(AND({Area(1, 0, len(checks)).address}),"","{OUT_OF_DATE}")', "")
    # The status last, so that it is right as it is entered, even where Excel calculates only on request.
    sheet.blocks += [Block(Area(1, 0, len(checks)), checks, Style()), Block(Area(0, 0), [[status]], Style())]
    return sheet


def as_out_of_date(sheet: Sheet) -> Sheet:
    """For a run that is known to have missed a change. Any other sheet than the snapshot stays as it is."""
    if STATUS not in sheet.names:
        return sheet
    return replace(sheet, blocks=[*sheet.blocks, Block(sheet.names[STATUS], [[OUT_OF_DATE]], Style())])


def _changed_cells(grid: Grid, now: str, then: str) -> str:
    """The second term tells a blank from a zero."""
    differs = f'({now}<>{then})+(({now}="")<>({then}=""))'
    if not any(isinstance(cell, str) and cell.startswith("#") for cell in grid.cells.flat):
        return f"SUMPRODUCT({differs})"
    # The copy holds an error value as text, like #N/A, and no comparison with an error has a result. 1/x is a number
    # only where there is one, and it is not zero. An error value is a change only where there was none.
    return f'SUMPRODUCT(ISNUMBER(1/({differs}))+ISERROR({now})*(LEFT({then},1)<>"#"))'


def _same_choices(grid: Grid) -> Formula:
    """A run rewrites the Mapping sheet, so only the user's choices are compared: how many there are, and which."""
    chosen = read_sheet(grid)
    uses, details = (f"INDEX({PREFIX}{MAPPING_SHEET},0,{column})" for column in (7, 8))
    headings = f"INDEX({PREFIX}{MAPPING_SHEET},0,3)"
    tests = [f"COUNTA({uses})={len(chosen) + 1}", f"COUNTA({details})={sum(bool(one.detail) for one in chosen) + 1}"]
    for one in chosen[:_MOST_CHOICES_COMPARED]:
        criteria = [(uses, one.use)]
        if one.detail:
            criteria.append((details, one.detail))
        if one.column in map(text_of, grid.cells[:, 2]):
            criteria.append((headings, one.column))
        tests.append(f"COUNTIFS({','.join(f'{cells},{_literally(text)}' for cells, text in criteria)})>0")
    return Formula(f"=IFERROR(AND({','.join(tests)}),FALSE)", True)


def _literally(text: str) -> str:
    """As a criterion that matches that text, with no wildcard and no comparison."""
    escaped = re.sub(r"[~*?]", r"~\g<0>", text[:100]).replace('"', '""')
    return f'"={escaped}{"*" if len(text) > 100 else ""}"'
