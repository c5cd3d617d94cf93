"""The workbooks that `new` makes: blank templates, and examples with a sheet of formulas at work."""

from functools import cache
from pathlib import Path

from xl_schnieper.excel.formulas.registry import Table
from xl_schnieper.excel.formulas.showcase import formulas_sheet
from xl_schnieper.inputs.gathering import Inputs
from xl_schnieper.inputs.settings.mapping import CONTENTS
from xl_schnieper.phrases import counted
from xl_schnieper.report.layout.sheet import Area, Formula
from xl_schnieper.report.output.xlsx import write_workbook
from xl_schnieper.report.templates.contents import blank_sheets, case_sheets, imported_sheets
from xl_schnieper.report.templates.examples import ABOUT, example_case

WORKBOOKS = ("template", "listing_template", *ABOUT)
_FAULTS_SHOWN = 3


def write_new_workbook(path: Path, kind: str) -> None:
    if kind in ABOUT:
        inputs = case_sheets(example_case(kind), ABOUT[kind])
        write_workbook(path, [*inputs, formulas_sheet(inputs)])
    else:
        write_workbook(path, blank_sheets(listing=kind == "listing_template"))


@cache
def example_formulas(kind: str) -> dict[Area, Table]:
    """Where each formula of an example's Formulas sheet spills, and what it should show there."""
    sheet = formulas_sheet(case_sheets(example_case(kind), ABOUT[kind]))
    cells = ((block.area, block.rows[0][0]) for block in sheet.blocks if block.rows and len(block.rows[0]))
    return {
        Area(area.top, area.left, len(cell.value), len(cell.value[0])): cell.value
        for area, cell in cells
        if isinstance(cell, Formula)
    }


def import_submission(inputs: Inputs, path: Path) -> str:
    """Writes our workbook, and says what it took from the cedant's."""
    sheets, findings, account = imported_sheets(inputs)
    write_workbook(path, sheets)
    lines = [f"{one.heading}: {one.reading}" for one in account if one.table == CONTENTS]
    lines += [*inputs.notes, f"Wrote {path}"]
    faults, questions = ([one for one in findings if one.kind == kind] for kind in ("fault", "question"))
    if faults:
        lines += ["Before it can be run, correct this in the new workbook:", *faults[:_FAULTS_SHOWN]]
    if questions:
        lines.append(f"Its Mapping sheet has {counted(len(questions), 'question')} for you.")
    return "\n".join(lines)
