"""What the ribbon's buttons do. A button starts Python and returns, so Excel stays responsive during a run."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import platformdirs

from xl_schnieper.analysis.renewal.renewal import compared_with
from xl_schnieper.analysis.run import analyse_case, draws_of, years_of
from xl_schnieper.errors import InputError
from xl_schnieper.excel import log
from xl_schnieper.excel.buttons.link import FIELD, PROTOCOL, BusyError, CancelledError, Link, MacroError, show_message
from xl_schnieper.excel.buttons.live import LiveBook, MappingEditedError
from xl_schnieper.excel.folders import scratch_folder
from xl_schnieper.excel.guarded import xw
from xl_schnieper.excel.reference import help_sheets
from xl_schnieper.excel.workbooks import WORKBOOKS, import_submission, write_new_workbook
from xl_schnieper.inputs.account.decisions import ReadingError
from xl_schnieper.inputs.case import Case, named_case
from xl_schnieper.inputs.defined_names import MAPPING_SHEET, PREFIX
from xl_schnieper.inputs.gathering import Inputs, previous_in
from xl_schnieper.inputs.settings.declared import Entry, entries_of
from xl_schnieper.inputs.settings.mapping import read_sheet
from xl_schnieper.inputs.tables.grid import Grid
from xl_schnieper.phrases import counted, some
from xl_schnieper.report.layout.sheet import Sheet
from xl_schnieper.report.output import files
from xl_schnieper.report.output.xlsx import write_workbook
from xl_schnieper.report.sheets import result_sheets
from xl_schnieper.report.sheets.reading import reading_sheet
from xl_schnieper.report.sheets.snapshot import as_out_of_date
from xl_schnieper.report.templates.cedant_sheets import pointers
from xl_schnieper.report.templates.contents import last_year_sheet
from xl_schnieper.report.templates.input_sheets import layers_sheet, selections_sheet
from xl_schnieper.report.templates.mapping_sheet import mapping_sheet
from xl_schnieper.report.wording.pace import Pace
from xl_schnieper.report.wording.reading import verdict
from xl_schnieper.version import VERSION

_FAULTS_SHOWN, _WARNINGS_SHOWN = 10, 4
_SECONDS_BETWEEN_UPDATES = 0.5
_MAPPING_EDITED = (
    "You changed the Mapping sheet during the run. Your change is kept, but this run did not use it, so what it wrote "
    "is out of date. Run again."
)


class Run:
    """One press of a button."""

    def __init__(self, link: Link) -> None:
        self.link, self._updated, self._pace = link, 0.0, Pace()
        self.notes: list[str] = []

    def book(self) -> LiveBook:
        """As it is now."""
        return LiveBook.of(self.link)

    def write(self, sheets: Sequence[Sheet], *, whole: bool = True) -> None:
        try:
            missing = self.book().write(sheets, whole=whole)
        except MappingEditedError:
            self.notes.append(_MAPPING_EDITED)
            others = [as_out_of_date(sheet) for sheet in sheets if sheet.key != MAPPING_SHEET]
            missing = self.book().write(others, whole=whole) if others else []
        if missing:
            self.notes.append(f"All figures were written, but Excel could not add {some(missing)}.")

    def open(self, path: Path) -> None:
        try:
            self.link.ask("copy" if self.link.is_mac else "open", path)
        except MacroError as error:
            self.notes.append(f"Excel did not open the new workbook. Open it yourself:\n{path}\n\n{error}")

    def progress(self, label: str, done: int, total: int) -> None:
        text = self._pace.describe(label, done, total)
        if time.monotonic() - self._updated > _SECONDS_BETWEEN_UPDATES:
            self.link.ask("progress", text)
            self._updated = time.monotonic()


def check(run: Run) -> str:
    inputs = run.book().inputs()
    case = _case_of(run, inputs, {})
    run.write([reading_sheet(case, alone=True), *_refreshed_mapping(case, inputs)], whole=False)
    shown = "The Reading sheet shows how it was read, with totals to check."
    return "\n\n".join([f"{verdict(case)} {shown}", *case.warnings[:_WARNINGS_SHOWN]])


def analyse(run: Run, *, bootstrap: bool) -> None:
    book = run.book()
    inputs = book.inputs()
    case = _case_of(run, inputs, entries_of({} if bootstrap else {"simulations": 0}))
    if bootstrap and not case.settings.simulations:
        raise InputError(
            [inputs["simulations"].fault(0, 0, "there are no simulations to run", "Enter a number, or press Fit")]
        )
    analysis = analyse_case(case, run.progress)
    run.link.ask("progress", "writing")
    results = result_sheets(analysis, inputs, case.origins, models_apart=book.has_the_sheet("models"))
    run.write([*results, *_refreshed_mapping(case, inputs)])


def _case_of(run: Run, inputs: Mapping[str, Grid], overrides: Mapping[str, Entry]) -> Case:
    """A refusal's answers are put on the Mapping sheet."""
    try:
        return named_case(inputs, overrides)
    except ReadingError as error:
        if MAPPING_SHEET in inputs and any(fault.answers for fault in error.faults):
            with suppress(InputError):  # the sheet itself has a fault, or is protected
                chosen = read_sheet(inputs[MAPPING_SHEET])
                run.write([mapping_sheet(error.columns, chosen, error.findings)], whole=False)
        raise


def _refreshed_mapping(case: Case, inputs: Mapping[str, Grid]) -> list[Sheet]:
    """With the choices that it holds. A workbook without the sheet gains it once there is a question to answer."""
    if MAPPING_SHEET not in inputs and not any(doubt.setting == "mapping" for doubt in case.log.doubts):
        return []
    sheet = mapping_sheet(
        case.log.columns, read_sheet(inputs[MAPPING_SHEET]) if MAPPING_SHEET in inputs else (), case.warnings
    )
    if case.tables.submission:
        no_longer_found = {PREFIX + name: "" for name in ("exposure", "index") if name not in inputs}
        titles = {grid.sheet: grid.sheet or "" for grid in case.tables.submission.sheets}
        sheet.pointers = no_longer_found | pointers(case.tables, titles)
    return [sheet]


def import_chosen(run: Run, *, keeping: bool) -> str:
    """`keeping` the mapping, layers and settings of the active workbook. Neither it nor the cedant's file changes."""
    submission = Path(run.link.ask("chosen"))
    if keeping:
        book = run.book()
        inputs = Inputs.named(book.inputs()).renewed_by(submission, book.named, book.name)
    else:
        inputs = Inputs.named({}).with_submission(submission)
    name = f"{submission.stem}_schnieper.xlsx"
    path = scratch_folder() / name if run.link.is_mac else files.unused(_documents() / name)
    message = import_submission(inputs, path)
    run.open(path)
    return message


def import_previous(run: Run) -> str:
    """The workbook keeps what it needs of last year's, which does not change."""
    previous = previous_in(Path(run.link.ask("chosen")))
    case = Inputs.named(run.book().inputs()).with_previous(previous).case()
    compared_with(previous, case)
    run.write([last_year_sheet(previous)], whole=False)
    return "Last year is now kept in this workbook. Press Run bootstrap for the Renewal sheet."


def add_sheets(run: Run) -> str:
    """For a workbook that was made without them."""
    book = run.book()
    book.inputs()
    sheets = [sheet for sheet in (layers_sheet(()), selections_sheet()) if not book.has(sheet.key)]
    if not sheets:
        return "This workbook has its Layers and Selections sheets already."
    run.write(sheets, whole=False)
    return (
        "Enter the layers, and press Run bootstrap. To price from triangles, type two more rows under the last "
        "setting: Priority, and Severity parameters, each with its value beside it."
    )


def export(run: Run, *, kind: str) -> str:
    book = run.book()
    case = named_case(book.inputs(), {})
    name = f"{Path(book.name).stem}_{'years' if kind == 'years' else 'simulations'}.csv"
    path = files.unused((book.local_folder or _documents()) / name)
    if kind == "years":
        chunks = years_of(analyse_case(case, run.progress), run.progress)
    else:
        chunks = draws_of(case, kind == "paths", run.progress)
    files.write_draws(path, chunks, files.Separators(*run.link.ask("separators").split(FIELD)))
    return f"{counted(case.settings.simulations, 'simulation')} written to\n{path}"


def new(run: Run, *, kind: str) -> None:
    """Excel for Mac would ask for access to a new file in Documents, so there it opens an unsaved copy."""
    name = f"schnieper_{kind}.xlsx"
    path = scratch_folder() / name if run.link.is_mac else files.unused(_documents() / name)
    write_new_workbook(path, kind)
    run.open(path)


def show_help(run: Run) -> None:
    path = scratch_folder() / "schnieper_help.xlsx"
    write_workbook(path, help_sheets())
    run.link.ask("copy", path)


ACTIONS: dict[str, Callable[[Run], str | None]] = {
    "import": partial(import_chosen, keeping=False),
    "import_next": partial(import_chosen, keeping=True),
    "import_previous": import_previous,
    **{f"new_{kind}": partial(new, kind=kind) for kind in WORKBOOKS},
    "check": check,
    "add_sheets": add_sheets,
    "fit": partial(analyse, bootstrap=False),
    "bootstrap": partial(analyse, bootstrap=True),
    "export": partial(export, kind="ultimates"),
    "export_paths": partial(export, kind="paths"),
    "export_years": partial(export, kind="years"),
    "help": show_help,
}


def press(action: str, token: str, protocol: str = "") -> None:
    """Carries out a button's action on the workbook that it was pressed for, and leaves the user a plain message."""
    if protocol != PROTOCOL:
        log.note(f"{action}: the add-in is out of date")
        cure = "Press Cancel, close Excel, and run: xl-schnieper addin install"
        show_message(next(iter(xw.apps)), f"xl-schnieper was upgraded. {cure}")
        return
    started = time.monotonic()
    try:
        link = Link.find(token)
        if link is None:
            return
        outcome = _attempt(action, Run(link))
    except BusyError as error:  # so it cannot be told that the run is over
        log.note(f"{action}: {error}")
        show_message(next(iter(xw.apps)), f"{error}, so nothing was written. Press Cancel, and run again.")
        return
    log.note(f"{action} {outcome.word} in {time.monotonic() - started:.1f} s, version {VERSION}")
    message = outcome.message
    try:
        link.ask("finish", *outcome.cell)
    except CancelledError:
        pass
    except BusyError as error:
        message = f"{message}\n\nThe run is over, but {error}. Press Cancel before the next run.".strip()
    if message:
        show_message(link.app, message)


class _Outcome(NamedTuple):
    word: str
    """For the log."""
    message: str = ""
    cell: tuple[str, str] = ("", "")
    """The sheet and the address to go to."""


def _attempt(action: str, run: Run) -> _Outcome:
    try:
        return _Outcome("done", "\n\n".join(filter(None, [ACTIONS[action](run), *run.notes])))
    except BusyError:
        raise
    except CancelledError:
        return _Outcome("cancelled")
    except InputError as error:
        cell = next((fault.cell for fault in error.faults if fault.cell), ("", ""))
        return _Outcome("refused", "\n\n".join([*error.describe(_FAULTS_SHOWN).splitlines(), *run.notes]), cell)
    except Exception as error:
        log.note_failure(action, error)
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, MacroError):
            cause = str(error)
            log.note(cause.partition(":")[0])  # Excel's number and our step, but not its text, which may quote a cell
        return _Outcome("failed", f"The run failed.\n\n{cause}\n\nPlease run: xl-schnieper doctor --excel")


def _documents() -> Path:
    """As Windows knows it, since it is often redirected to OneDrive."""
    folder = platformdirs.user_documents_path()
    return folder if folder.is_dir() else Path.home()
