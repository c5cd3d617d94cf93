"""The command line. Modules that need xlwings are imported only by the commands that use them."""

import argparse
import errno
import gc
import io
import json
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from xl_schnieper.api import runs
from xl_schnieper.errors import MOST_FAULTS_SHOWN, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.flags import TABLES, add_command, flag_of
from xl_schnieper.inputs.gathering import gathered
from xl_schnieper.inputs.settings.declared import SETTINGS, Entry, entries_of
from xl_schnieper.report.output import files
from xl_schnieper.report.output.json_output import check_as_dict
from xl_schnieper.report.templates.examples import ABOUT
from xl_schnieper.report.wording import reading
from xl_schnieper.report.wording.pace import Pace
from xl_schnieper.version import VERSION

_CLOSED_PIPE = 141
"""The exit code by which a shell knows it."""


def program() -> int:
    """As a process of its own. A run makes millions of objects and few cycles, so looking for cycles is put off."""
    gc.freeze()
    gc.set_threshold(1_000_000)
    try:
        code = main()
        sys.stdout.flush()
        return code
    except OSError as error:
        if not _is_a_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would flush it again at exit
        return _CLOSED_PIPE
    finally:
        gc.freeze()


def _is_a_closed_pipe(error: OSError) -> bool:
    """As in `xl-schnieper run ... | head`. Windows reports it as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and not error.filename)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page may lack a character of the user's
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a draft file is cleared away
    words = _with_negative_values(sys.argv[1:] if arguments is None else arguments)
    try:
        options = _parser().parse_args(words)
        return int(options.command(options) or 0)
    except InputError as error:
        print(error, file=sys.stderr)
        if "--json" in words:
            print(json.dumps({"findings": [fault.as_dict() for fault in error.findings[:MOST_FAULTS_SHOWN]]}))
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130


def _with_negative_values(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in "--trend -2.5%" for a flag."""
    joined: list[str] = []
    for word in arguments:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.,]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="xl-schnieper", description="Claims above a priority, by Schnieper's model.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    new = commands.add_parser("new", help="make a workbook to fill in, or an example", allow_abbrev=False)
    new.add_argument("book", type=Path, metavar="BOOK.xlsx")
    kind = new.add_mutually_exclusive_group()
    kind.add_argument("--example", choices=list(ABOUT))
    kind.add_argument("--listing", action="store_true", help="a template for a claims listing, not for triangles")
    kind.add_argument("--submission", type=Path, metavar="FILE", help="filled from a cedant's own workbook")
    new.set_defaults(command=_new)

    add_command(commands, "run", "analyse a workbook, triangles or a listing").set_defaults(command=_run)
    add_command(commands, "check", "show how the data is read, with control totals").set_defaults(command=_check)

    addin = commands.add_parser("addin", help="install, remove or build the Excel add-in")
    addin.set_defaults(command=_addin)
    actions = addin.add_subparsers(required=True, dest="action")
    actions.add_parser("install", help="build it for this Python, and put it where Excel loads it")
    actions.add_parser("remove", help="undo an install")
    actions.add_parser("build", help="only build it").add_argument("file", type=Path, metavar="FILE.xlam")

    doctor = commands.add_parser("doctor", help="check the installation")
    doctor.add_argument("--excel", action="store_true", help="also run an example through Excel itself")
    doctor.add_argument("--report", action="store_true", help="write the findings to a file, as --excel does")
    doctor.set_defaults(command=_doctor)
    return parser


def _new(options: argparse.Namespace) -> None:
    from xl_schnieper.excel.workbooks import import_submission, write_new_workbook

    files.check_output(options.book, ".xlsx", ())
    if options.book.exists():
        raise InputError.at(str(options.book), "it exists already", "Choose another name, or delete it")
    if options.submission:
        print(import_submission(gathered(None, options.submission, {}, {}), options.book))
        return
    write_new_workbook(options.book, options.example or ("listing_template" if options.listing else "template"))
    print(f"Wrote {options.book}")


def _run(options: argparse.Namespace) -> None:
    sources = {name: getattr(options, name) for name in TABLES}
    output = _checked_output(options, runs.input_files(options.book, sources))
    progress = _Progress()
    results = runs.run(options.book, sources, _entries(options), progress, options.answer)
    if options.export_years:
        results.export_years(options.export_years, progress=progress)
    if options.export:
        results.export(options.export, paths=options.paths, progress=progress)
    if output:
        results.save(output)
    if options.json:
        text = json.dumps(results.to_dict(), allow_nan=False)
    else:
        written = ", ".join(str(path) for path in (output, options.export, options.export_years) if path)
        more = "" if options.verbose else " (add --verbose to print the assumptions and checks too)"
        text = f"{results.summary(verbose=options.verbose)}\nWrote {written}{more}"
    _print_and_warn(text, results.findings)


def _checked_output(options: argparse.Namespace, inputs: Sequence[Path]) -> Path | None:
    """Where the workbook goes. Every file to be written is checked before the run, not after it."""
    output = options.output
    if output is None and not options.json:
        book = options.book
        output = files.unused(book.parent / f"{book.stem}_results.xlsx" if book else Path("schnieper_results.xlsx"))
    for path, suffix in ((output, ".xlsx"), (options.export, ".csv"), (options.export_years, ".csv")):
        if path:
            files.check_output(path, suffix, inputs)
    if options.export and options.export == options.export_years:
        raise InputError.at("--export-years", "it names the same file as --export", "Choose another name")
    if options.paths and not options.export:
        raise InputError.at("--paths", "there is no export for it to apply to", "Add --export FILE.csv")
    return output


def _check(options: argparse.Namespace) -> None:
    sources = {name: getattr(options, name) for name in TABLES}
    case = runs.gather(options.book, sources, _entries(options), options.answer).case()
    text = json.dumps(check_as_dict(case), allow_nan=False) if options.json else reading.as_text(case)
    _print_and_warn(text, [*case.warnings, *case.log.notes])


def _print_and_warn(text: str, findings: Sequence[Finding]) -> None:
    """The warnings are given even if the reader of the text has stopped reading."""
    try:
        print(text, flush=True)
    finally:
        _tell(findings)


def _tell(findings: Sequence[Finding]) -> None:
    for finding in findings:
        if finding.kind != "note":
            print(f"Warning: {finding}", file=sys.stderr)
        elif finding.code == "read-unit":  # it needs no answer, but it multiplies every amount
            print(finding, file=sys.stderr)


def _entries(options: argparse.Namespace) -> dict[str, Entry]:
    return entries_of({name: getattr(options, name) for name in SETTINGS}, flag_of)


def _addin(options: argparse.Namespace) -> None:
    from xl_schnieper.excel.addin import builder, install

    machine = install.this_machine()
    if options.action == "build":
        files.check_output(options.file, ".xlam", ())
        builder.build_addin(options.file, machine.interpreter)
        print(f"Wrote {options.file}")
    elif options.action == "install":
        print(
            *(f"Wrote {path}" for path in install.install(machine)),
            "Restart Excel to see the Schnieper tab.",
            sep="\n",
        )
    else:
        print("\n".join(f"Removed {path}" for path in install.remove(machine)) or "The add-in was not installed.")


def _doctor(options: argparse.Namespace) -> int:
    from xl_schnieper.excel.addin import doctor, install
    from xl_schnieper.excel.addin.checks import ISSUES_PAGE

    checks = doctor.examine(install.this_machine(), in_excel=options.excel)
    print(*checks, sep="\n")
    if options.excel or options.report:
        print(f"Wrote {doctor.write_report(checks)}, which holds no claims data. You can post it on {ISSUES_PAGE}.")
    return int(any(check.is_fault for check in checks))


class _Progress:
    """A line on standard error, at most every two seconds, so that a quick run prints none."""

    def __init__(self) -> None:
        self._shown, self._pace = time.monotonic(), Pace()

    def __call__(self, label: str, done: int, total: int) -> None:
        text = self._pace.describe(label, done, total)
        if time.monotonic() - self._shown > 2 and done < total:
            self._shown = time.monotonic()
            print(text, file=sys.stderr)
