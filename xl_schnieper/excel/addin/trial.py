"""Runs an example through a real Excel, and compares what it shows with Python's numbers."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from xl_schnieper.api import runs
from xl_schnieper.excel import log
from xl_schnieper.excel.addin.checks import ISSUES_PAGE, REINSTALL, Check
from xl_schnieper.excel.addin.install import Machine
from xl_schnieper.excel.buttons.link import ADDIN_FILE, FIELD, patiently
from xl_schnieper.excel.folders import scratch_folder
from xl_schnieper.excel.formulas.registry import Table
from xl_schnieper.excel.guarded import xw
from xl_schnieper.excel.workbooks import example_formulas, write_new_workbook
from xl_schnieper.phrases import some

_SEND = f"Please attach the report to a new issue on {ISSUES_PAGE}."
_PATIENCE, _SLOW = 180, 45
"""Seconds that a button is waited for, and that it should take at most."""
_DATA = "sch_new,sch_dropped,sch_exposure"
_EXAMPLE = "negbin"
_LONG_SPILL = 70_000
"""Rows. xlwings' users have reported that a function fails above 65,535."""
_ALLOW_MACROS = f"Allow macros in Excel's Trust Center. Then: {REINSTALL}"


class _State(NamedTuple):
    busy: bool
    sheets: int
    charts: int
    shown: str


def try_excel(machine: Machine) -> Iterator[Check]:
    """In an Excel of its own, which it leaves running if the user has meanwhile opened anything in it."""
    path = scratch_folder() / "schnieper_doctor.xlsx"
    try:
        write_new_workbook(path, _EXAMPLE)
        app = xw.App(visible=True, add_book=False)
        earlier = {book.name for book in app.books}
        try:
            yield Check(f"Excel {app.version} started.")
            app.books.open(machine.addin)  # an Excel started by a program loads no add-in by itself
            yield from try_example(app, path, on_windows=machine.system == "Windows")
        finally:
            if not earlier and not len(app.books):
                app.quit()
    except Exception as error:
        log.note_failure("doctor", error)
        cure = "Check that desktop Excel starts and allows macros. The Microsoft Store's Excel cannot be automated."
        yield Check(f"Excel could not be driven ({type(error).__name__}: {error}).", cure)


def try_example(app: xw.App, path: Path, *, on_windows: bool) -> Iterator[Check]:
    """The formulas, where this Excel can have them, and then the buttons."""
    has_formulas = on_windows and patiently(app.macro(f"'{ADDIN_FILE}'!SchnieperCanSpill"))
    if has_formulas:
        yield from try_opening(app, path)
        write_new_workbook(path, _EXAMPLE)
    elif on_windows:
        cure = "The formulas need Excel 2021 or Microsoft 365. The buttons and the command line do not."
        yield Check("This Excel has no formulas that spill, so ours were not tried.", cure, is_warning=True)
    with _opened(app, path) as book:
        if has_formulas:
            yield from try_formulas(app, book.sheets.add("Doctor"), path)
        yield from try_buttons(app, path)


@contextmanager
def _opened(app: xw.App, path: Path) -> Iterator[Any]:
    book = app.books.open(path, update_links=False)
    try:
        yield book
    finally:
        patiently(book.close)


def try_opening(app: xw.App, path: Path) -> Iterator[Check]:
    """The example's own formulas, with nothing typed or calculated, as a user first sees them and the next day."""
    with _opened(app, path) as book:
        yield _own_formulas(book, "When the example opens")
        yield _follows_a_change(book)
        patiently(book.save)
    with _opened(app, path) as book:
        yield _own_formulas(book, "Saved and opened again")


def _own_formulas(book: Any, moment: str) -> Check:
    sheet, formulas = book.sheets["Formulas"], example_formulas(_EXAMPLE)
    wrong = []
    for area, expected in formulas.items():
        found = sheet.range(area.address).options(ndim=2, err_to_str=True).value
        if not _agree(found, expected):
            wrong.append(f"{area.address} begins with {found[0][0]}")
    if wrong:
        cure = f"Press Ctrl+Alt+F9 in such a workbook. {_SEND}"
        return Check(f"{moment}, {len(wrong)} of its {len(formulas)} formulas are wrong: {some(wrong)}.", cure)
    return Check(f"{moment}, its {len(formulas)} formulas show the right values.")


def _follows_a_change(book: Any) -> Check:
    """The file holds the right values too, so only a change shows that the formulas have found the add-in."""
    area, [[mean]] = next(iter(example_formulas(_EXAMPLE).items()))
    exposures = book.names["sch_exposure"].refers_to_range.sheet.used_range  # the name has the whole sheet
    years = exposures.options(ndim=2).value
    last = max(row for row, cells in enumerate(years) if isinstance(cells[1], float))
    exposures[last, 1].value = 2 * years[last][1]
    found = book.sheets["Formulas"].range(area.address).options(ndim=2, err_to_str=True).value
    exposures[last, 1].value = years[last][1]
    if _agree(found, [[2 * mean]]):
        return Check("Its mean doubles with next year's exposure.")
    return Check(f"With twice the exposure its mean is {found[0][0]}, not {2 * mean:.6g}.", _ALLOW_MACROS)


def _agree(found: Table, expected: Table) -> bool:
    def same(shown: Any, value: Any) -> bool:
        if isinstance(value, float):
            return isinstance(shown, float) and math.isclose(shown, value, rel_tol=1e-6, abs_tol=1e-9)
        return (shown or "") == (value or "")

    return all(same(*cells) for rows in zip(found, expected, strict=True) for cells in zip(*rows, strict=True))


def try_formulas(app: xw.App, scratch: Any, path: Path) -> Iterator[Check]:
    models = runs.analyse(path).to_dict()["models"]
    poisson = models["poisson"]["next_year"]
    formulas = {
        f"=SCHNIEPER_MEAN({_DATA})": poisson["fitted"]["mean"],
        f'=SCHNIEPER_VARIANCE({_DATA},,"bootstrap","poisson")': poisson["bootstrap"]["variance"],
        f"=INDEX(SCHNIEPER_COMPARE({_DATA}),3,4)": models["negbin"]["aic"],
        f"=IFERROR(SUM(SCHNIEPER_QUANTILE({_DATA},2)),-1)": -1.0,
    }
    for row, (formula, value) in enumerate(formulas.items(), 1):
        started = time.monotonic()
        app.macro(f"'{ADDIN_FILE}'!SchnieperEnter")(f"A{row}", formula)
        found = scratch.range(f"A{row}").value
        right = isinstance(found, float) and math.isclose(found, value, rel_tol=1e-9)
        cure = None if right else f"It should give {value:.6g}. {_ALLOW_MACROS}"
        yield Check(f"{formula} gives {found} in {time.monotonic() - started:.1f} s.", cure)
    yield try_long_spill(app, scratch)


def try_long_spill(app: xw.App, scratch: Any) -> Check:
    app.macro(f"'{ADDIN_FILE}'!SchnieperEnter")("C1", f'=SCHNIEPER_DRAWS({_DATA},,,"simulations={_LONG_SPILL}")')
    column = scratch.range(f"C1:C{_LONG_SPILL + 1}")
    rows = sum(isinstance(value, float) for value in column.value)
    column.clear_contents()
    if rows == _LONG_SPILL:
        return Check(f"A formula spills {_LONG_SPILL:,} rows.")
    cure = f"Keep formulas under 65,536 rows, and use Export simulations for more. {_SEND}"
    return Check(f"A formula that should spill {_LONG_SPILL:,} rows gives {rows:,}.", cure, is_warning=True)


def try_buttons(app: xw.App, path: Path) -> Iterator[Check]:
    """On the active workbook, which was opened from `path`. The last run writes over the one before."""

    def state(name: str = "sch_next_year_sd") -> _State:
        busy, sheets, charts, shown = patiently(partial(app.macro(f"'{ADDIN_FILE}'!SchnieperInspect"), name)).split(
            FIELD
        )
        return _State(busy == "1", int(sheets), int(charts), shown)

    laws, states = runs.analyse(path).to_dict()["models"]["negbin"]["next_year"], []
    for action, basis in (("fit", "fitted"), ("bootstrap", "bootstrap"), ("bootstrap", "bootstrap")):
        started = time.monotonic()
        patiently(partial(app.macro(f"'{ADDIN_FILE}'!SchnieperRun"), action))
        while state().busy and time.monotonic() < started + _PATIENCE:
            time.sleep(0.5)
        seconds, expected = time.monotonic() - started, f"{math.sqrt(laws[basis]['variance']):.2f}"
        states.append(state())
        if not re.fullmatch(expected.replace(".", "[.,]"), states[-1].shown.strip()):
            yield Check(f"The {action} button displays '{states[-1].shown}', not {expected}.", _ALLOW_MACROS)
            return
        yield Check(
            f"The {action} button displays {states[-1].shown} after {seconds:.0f} s.",
            _SEND if seconds > _SLOW else None,
        )
    _, first, second = states
    yield Check(f"The results have {first.charts} charts.", None if first.charts else _SEND)
    yield Check(
        f"A second run leaves {second.sheets} sheets and {second.charts} charts, of {first.sheets} and {first.charts}.",
        None if first == second else _SEND,
    )
    audit, status = state("sch_audit_agrees").shown, state("sch_status").shown
    yield Check(
        f"Excel's own formulas agree with the add-in's: {audit}. {status}".strip(),
        None if (audit, status) == ("Yes", "") else _SEND,
    )
