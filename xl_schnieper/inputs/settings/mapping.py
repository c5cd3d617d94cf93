"""What the user says a table or a column is for. It comes from the Mapping sheet or as text, and always wins."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from xl_schnieper.errors import Faults
from xl_schnieper.inputs.tables.grid import Cell, Grid, text_of
from xl_schnieper.inputs.tables.labels import words
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError
from xl_schnieper.inputs.tables.titles import unit_of

IGNORE = "ignore"
ADJUSTMENTS = ("add", "subtract", "multiply", "divide")
FILTERS = ("keep", "drop")
ONE_PROGRAMME = "one programme"
EVERY_LAYER = "every layer"
CONTENTS, ANSWER = "contents", "answer"
MINUS_FOR, COUNTED_FROM, MONTHS = "minus for", "counted from", "months"
ONLY_IN_ANSWERS = (
    ONE_PROGRAMME, "left out", "premium", "minimum on exposure", "minimum on line", "maximum on exposure",
    "maximum on line",
)  # fmt: skip
"""The Mapping sheet's list leaves these out, since Excel limits its length."""
USES = {
    ANSWER: ("yes",),
    CONTENTS: (IGNORE, "claims", "exposure", "index", "exposure and index", "layers", "terms", "cover"),
    "claims": (
        IGNORE, "claim", "accident", "valuation", "development", "incurred", "paid", "outstanding", *ADJUSTMENTS,
        *FILTERS, "unit", "policy limit", "former claim", "measure", "line", "event", "status", "entry", "currency",
        MINUS_FOR, COUNTED_FROM,
    ),
    "exposure": (IGNORE, "use", "rate level", "rate change", *ADJUSTMENTS, *FILTERS, "unit", MONTHS),
    "index": (IGNORE, "levels", "rates", "factors", "rebased", *FILTERS),
    "layers": (
        IGNORE, "name", "priority", "limit", "top", "aad", "aal", "reinstatements", "reinstatement rate", "share",
        "expenses", "brokerage", "risk", "offer", "offer on exposure", "offer on line", "swing", "minimum", "maximum",
        "income", "option", "year", *FILTERS, "unit", *ONLY_IN_ANSWERS,
    ),
}  # fmt: skip
"""The uses that each table's columns can have. The "columns" of the contents are the pieces of a submission."""
SHEET_HEADINGS = (
    "Table",
    "Column",
    "Heading",
    "Sample values",
    "How it was read",
    "Why",
    "Change to",
    "Values or unit",
)
_EXAMPLE = "Write it like Annuities: add; Line: keep Motor; exposure!EPI: use"


class Assignment(NamedTuple):
    table: str
    column: str
    """Its heading, or its letter."""
    use: str
    detail: str = ""
    """The values to keep or drop, between bars; or the value of a unit, of the months, or of a layer's term."""

    def __str__(self) -> str:
        """
        >>> str(Assignment("claims", "Line", "keep", "Motor")), str(Assignment("exposure", "EPI", "use"))
        ('Line: keep Motor', 'exposure!EPI: use')
        """
        table = "" if self.table == "claims" else f"{self.table}!"
        return f"{table}{self.column}: {self.use} {self.detail}".rstrip()

    def names(self, heading: str, letter: str, among: Iterable[str]) -> bool:
        """It is a column's letter only if none of the table's headings, `among`, is the same text."""
        if any(same_text(self.column, other) for other in among):
            return same_text(self.column, heading)
        return self.column == letter

    @property
    def gives_a_term(self) -> bool:
        """Like layers!Top: swing 100/70. It names a layer, or every layer, in place of a column."""
        return self.table == "layers" and bool(self.detail) and self.use not in (*FILTERS, "unit")

    @property
    def unit(self) -> float:
        return _unit(self.detail)

    def lets_through(self, cell: Cell) -> bool:
        """Whether a filter keeps the row that has this cell."""
        is_listed = any(same_text(value, text_of(cell)) for value in self.detail.split("|"))
        return is_listed == (self.use == "keep")


Assignments = tuple[Assignment, ...]


def same_text(first: str, second: str) -> bool:
    """Compares without regard to case, accents and punctuation, as long as some letter or digit is left."""
    if first.strip().casefold() == second.strip().casefold():
        return bool(first.strip())
    return first.isascii() == second.isascii() and _letters(first) == _letters(second) != ""


def _letters(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def name_for(heading: str, letter: str) -> str:
    """How an assignment should name a column. A heading survives next year's new columns, and a letter does not."""
    return heading if heading and not re.search(r'[;"!\n]', heading) else letter


def of_table(assignments: Assignments, table: str) -> Assignments:
    return tuple(one for one in assignments if one.table == table)


def merged(earlier: Iterable[Assignment], later: Assignments) -> Assignments:
    """The later ones replace those on the same column, and those that gave another column the same single use."""

    return (*(old for old in earlier if not any(_replaces(new, old) for new in later)), *later)


def _replaces(new: Assignment, old: Assignment) -> bool:
    if old.table != new.table:
        return False
    if any(one.use == "unit" or one.gives_a_term for one in (old, new)):
        adds_up = old.use == "left out" and old != new
        return old.use == new.use and same_text(old.column, new.column) and not adds_up
    return same_text(old.column, new.column) or (old.use == new.use and old.use in _ONE_COLUMN_EACH)


_ONE_COLUMN_EACH = {"claim", "accident", "valuation", "development", "incurred", "use"}


def as_text(assignments: Iterable[Assignment]) -> str:
    return "; ".join(map(str, assignments))


def read_text(cell: Cell) -> Assignments:
    """
    >>> read_text("Recoveries: subtract; exposure!GNPI: unit 1000")[1]
    Assignment(table='exposure', column='GNPI', use='unit', detail='1000')
    """
    found = []
    for item in filter(str.strip, text_of(cell).split(";")):
        table, bang, rest = item.strip().partition("!")
        table, rest = (
            (words(table), rest) if bang and words(table) in USES.keys() - {ANSWER} else ("claims", item.strip())
        )
        uses = "|".join(sorted(USES[table], key=len, reverse=True))
        parts = re.fullmatch(rf"(.+?)\s*[:=]\s*({uses})(?:\s+(.*))?", rest, re.IGNORECASE)
        if not parts:
            raise UnreadableError(f"'{item.strip()}' cannot be read", f"{_EXAMPLE}. Use: {', '.join(USES[table])}")
        found.append(_checked(Assignment(table, parts[1], parts[2].casefold(), parts[3] or "")))
    return tuple(found)


def read_sheet(grid: Grid) -> Assignments:
    """The rows in which the user has chosen something. An answer that is a mapping gives its choices, and wins."""
    faults, found, answered = Faults(), [], list[Assignment]()
    for row in _rows_under_the_headings(grid):
        table, letter, heading, _, _, _, use, detail = map(text_of, grid.cells[row, : len(SHEET_HEADINGS)])
        if not (use or detail):
            continue
        try:
            _check_use(table, use)
            if words(table) == ANSWER:
                answered += _answer(heading, answered)
            else:
                found.append(_checked(Assignment(words(table), name_for(heading, letter), words(use), detail)))
        except UnreadableError as error:
            faults.append(grid.fault(row, SHEET_HEADINGS.index("Change to"), error.cause, error.cure))
    faults.raise_any()
    return merged(found, tuple(dict.fromkeys(answered)))


def _answer(text: str, earlier: list[Assignment]) -> Assignments:
    """Reads an answer that is written as a setting and its value, like last_months=6."""
    setting, _, value = text.partition("=")
    own = read_text(value) if setting == "mapping" else (Assignment(ANSWER, text, "yes"),)
    overruled = set(earlier) - set(merged(earlier, own))
    if overruled or any(one.column.startswith(f"{setting}=") for one in of_table(tuple(earlier), ANSWER)):
        raise UnreadableError("it contradicts an answer above", "Say yes to only one of them")
    return own


def without_answers(grid: Grid, settings: Iterable[str]) -> Grid:
    """The Mapping sheet, with no yes to a value of these settings."""
    cells, starts = grid.cells.copy(), tuple(f"{name}=" for name in settings)
    for row in _rows_under_the_headings(grid):
        if words(cells[row, 0]) == ANSWER and text_of(cells[row, SHEET_HEADINGS.index("Heading")]).startswith(starts):
            cells[row, SHEET_HEADINGS.index("Change to")] = None
    return replace(grid, cells=cells)


def _rows_under_the_headings(grid: Grid) -> list[int]:
    header = next((row for row in grid.filled_rows if text_of(grid.cells[row, 0]) == SHEET_HEADINGS[0]), None)
    if header is None or grid.cells.shape[1] < len(SHEET_HEADINGS):
        raise grid.refusal("its headings are missing", f"Head its columns: {', '.join(SHEET_HEADINGS)}")
    return [row for row in grid.filled_rows if row > header]


def _check_use(table: str, use: str) -> None:
    uses = USES.get(words(table), ())
    if words(use) not in uses:
        cure = f"Choose one of: {', '.join(uses)}" if uses else f"Name its table: {', '.join(USES)}"
        raise UnreadableError(f"'{use}' is not a use for this column" if use else "no use is chosen", cure)


def _checked(assignment: Assignment) -> Assignment:
    use, detail = assignment.use, assignment.detail
    if use == MONTHS and detail not in map(str, range(1, 13)):
        raise UnreadableError(f"'{detail}' is not a number of months", "Give 1 to 12, like exposure!2025: months 9")
    if use in (*FILTERS, MINUS_FOR) and not detail:
        raise UnreadableError(f"'{use}' needs its values", "Give them beside it, like Motor or Motor|Fleet")
    if use == "unit":
        _unit(detail)
    elif detail and use not in (*FILTERS, MINUS_FOR, MONTHS) and not assignment.gives_a_term:
        raise UnreadableError(f"'{use}' takes no value, and has '{detail}'", "Remove it")
    return assignment


def _unit(detail: str) -> float:
    unit = (unit_of(detail) if re.search("[a-z]", detail) else NumberReader(chosen=".")(detail)) or 0.0
    if unit <= 0:
        raise UnreadableError(f"'{detail}' is not a unit", "Give what the figures are multiplied by, like 1000")
    return unit
