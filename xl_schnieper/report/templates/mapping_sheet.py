"""The Mapping sheet: the open questions, the contents and every column, each with a drop-down to settle it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import AS_SET, ColumnNote
from xl_schnieper.inputs.defined_names import MAPPING_SHEET
from xl_schnieper.inputs.settings.mapping import (
    ANSWER,
    ONLY_IN_ANSWERS,
    SHEET_HEADINGS,
    USES,
    Assignment,
    Assignments,
    of_table,
)
from xl_schnieper.report.layout.page import HEADER, INPUT, TEXT, WARNING, Page
from xl_schnieper.report.layout.sheet import WHOLE_SHEET, Area, Sheet, marker_name

_WIDTHS = [9, 9, 30, 30, 18, 40, 14, 14]
_SHOWN = SHEET_HEADINGS.index("Change to")
"""The columns before this one are written by a run, and the rest by the user."""
_ORDER = list(USES)


def mapping_sheet(notes: Sequence[ColumnNote], chosen: Assignments, findings: Sequence[Finding] = ()) -> Sheet:
    page = Page(MAPPING_SHEET, "Mapping", "How each table and column is read", _WIDTHS, result=False)
    page.sheet.names[marker_name(MAPPING_SHEET)] = WHOLE_SHEET
    page.name(MAPPING_SHEET, WHOLE_SHEET)
    page.text(
        "Check data and each run fill in this list. Say yes to one answer of each question, or choose another use, in "
        "the yellow cells, and run again. Tables that you give the same use are joined. keep and drop filter the "
        "rows, by values like Motor or Motor|Fleet. multiply and divide convert by a rate. unit takes a "
        "figure like 1000."
    )
    page.row += 1
    page.wrapped_row(SHEET_HEADINGS, replace(HEADER, align="left"))
    for finding in findings:
        if finding.kind in ("question", "fault") and finding.answers:
            _question(page, finding)
    rows = sorted(_with_choices(notes, chosen), key=lambda row: _ORDER.index(row[0].table))
    for table, own in groupby(rows, lambda row: row[0].table):
        _rows(page, list(own), table)
    return page.finish()


def _question(page: Page, finding: Finding) -> None:
    page.text(finding.in_words, replace(WARNING, bold=True))
    page.sheet.anchors[finding.answers[0].text] = Area(page.row, _SHOWN)
    taken = finding.answers[0] if finding.kind == "question" else None
    notes = (
        ColumnNote(ANSWER, "", one.text, "", "as it was read" if one is taken else "", f"Read it {one.label}.")
        for one in finding.answers
    )
    _rows(page, [(note, None) for note in notes], ANSWER)


def _rows(page: Page, rows: list[tuple[ColumnNote, Assignment | None]], table: str) -> None:
    top = page.row
    for note, choice in rows:
        page.put(page.row, _SHOWN, [[choice.use, choice.detail] if choice else [None, None]], _CHOICE, fit=False)
        page.wrapped_row(note, WARNING if note.reading.startswith("to confirm") else TEXT)
    uses = [use for use in USES[table] if use not in ONLY_IN_ANSWERS]
    page.sheet.validations.append((Area(top, _SHOWN, len(rows)), {"validate": "list", "source": uses}))


_CHOICE = replace(INPUT, align="left", number_format="@")


def _with_choices(notes: Sequence[ColumnNote], chosen: Assignments) -> list[tuple[ColumnNote, Assignment | None]]:
    """A column with two choices has two rows. A choice whose column is gone keeps a row, in case it comes back."""
    rows = [row for note in notes for row in _rows_of(note, notes, chosen)]
    placed = [choice for _, choice in rows]
    return rows + [(ColumnNote(one.table, "", one.column, "", "", AS_SET), one) for one in chosen if one not in placed]


def _rows_of(
    note: ColumnNote, notes: Sequence[ColumnNote], chosen: Assignments
) -> list[tuple[ColumnNote, Assignment | None]]:
    headings = [other.heading for other in notes if other.table == note.table]
    own = [one for one in of_table(chosen, note.table) if one.names(note.heading, note.letter, headings)]
    if headings.count(note.heading) > 1:  # only its letter can then name it
        note = note._replace(heading="", samples=f"{note.heading}: {note.samples}")
    return [(note, choice) for choice in own] or [(note, None)]
