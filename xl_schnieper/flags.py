"""The flags of `run` and `check`. Their help shows first what a first run needs."""

import argparse
import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.settings.declared import SETTINGS, grouped, kind_of

Flags = dict[str, dict[str, Any]]
"""By name: the keywords of `add_argument`."""

TABLES = {
    "new": "the triangle N",
    "dropped": "the triangle D",
    "cumulative": "the triangle C, in place of D",
    "claims": "a claims listing, in one file or several",
    "exposure": "exposure by year",
    "index": "a price index by year, to revalue a listing",
    "selections": "selected rates: the columns Period, lambda and delta",
    "layers": 'the layers to price: a table, or text like "3m xs 2m, 2@100%%"',
    "submission": "a cedant's workbook, whose claims, premiums and index replace those of BOOK.xlsx",
    "previous": "last year's results workbook, to explain the change in the price",
}


_FORMS = (
    "BOOK.xlsx",
    "--new N.csv --dropped D.csv --exposure E.csv",
    '--claims LISTING --exposure E.csv --layers "3m xs 2m"',
)
_FOR_A_FIRST_RUN = (
    "new", "dropped", "claims", "exposure", "index", "layers", "priority", "next_exposure", "output", "verbose", "json",
)  # fmt: skip
_WIDTH = 110


def add_command(commands: Any, name: str, about: str) -> argparse.ArgumentParser:
    """Either "run" or "check", which takes the same inputs and settings and writes nothing."""
    usage = "\n       ".join(f"%(prog)s {form} [options]" for form in _FORMS)
    command = commands.add_parser(name, help=about, usage=usage, allow_abbrev=False, add_help=False)
    groups = dict(_groups(name))
    command.add_argument("-h", "--help", action=_ShortHelp, nargs=0, const=groups, help="show what a first run needs")
    command.add_argument("--help-all", action="help", help="explain every flag")
    _add_the_book(command)
    for heading, flags in groups.items():
        group = command.add_argument_group(heading)
        for flag, keywords in flags.items():
            group.add_argument(flag_of(flag), **keywords)
    return command


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _add_the_book(command: argparse.ArgumentParser) -> None:
    about = "a cedant's workbook as it came, or one of ours"
    command.add_argument("book", nargs="?", type=Path, metavar="BOOK.xlsx", help=about)


def _groups(command: str) -> Iterator[tuple[str, Flags]]:
    yield "tables (FILE, FILE#Sheet or FILE#Sheet!A1:F9)", {name: _table(name) for name in TABLES}
    yield "output", _output() if command == "run" else {"json": _switch("print only JSON")}
    answer = "an answer that the findings of --json offer"
    yield "answers", {"answer": {"action": "append", "default": [], "metavar": "SETTING=X", "help": answer}}
    for heading, names in grouped(SETTINGS).items():
        yield f"settings: {heading.lower()}", {name: _setting(name) for name in names}


def _table(name: str) -> dict[str, Any]:
    several: Flags = {"claims": {"nargs": "+", "action": "extend"}, "layers": {"action": "append"}}
    return several.get(name, {"action": _Once}) | {"metavar": "FILE", "help": TABLES[name]}


def _output() -> Flags:
    def file(metavar: str, about: str) -> dict[str, Any]:
        return {"action": _Once, "type": Path, "metavar": metavar, "help": about}

    return {
        "output": file("RESULTS.xlsx", "the workbook to write. Default: an unused name"),
        "verbose": _switch("also print the assumptions, the checks, and how the data was read"),
        "json": _switch("print only JSON, and write a workbook only with --output"),
        "export": file("FILE.csv", "write the selected model's simulations"),
        "paths": _switch("export every future cell, not just the ultimates"),
        "export_years": file("FILE.csv", "write the layers' simulated years"),
    }


def _switch(about: str) -> dict[str, Any]:
    return {"action": "store_true", "help": about}


def _setting(name: str) -> dict[str, Any]:
    setting = SETTINGS[name]
    how: dict[str, Any] = {"nargs": "+", "action": "extend"} if setting.default == () else {"action": _Once}
    if name == "mapping":
        how = {"action": "append"}
    if isinstance(setting.default, bool):
        how |= {"nargs": "?", "const": "yes"}
    meaning = setting.metadata["meaning"].replace("%", "%%").replace("Blank:", "Default:")
    return how | {"metavar": "|".join(kind_of(name).choices) or "X", "help": meaning}


class _ShortHelp(argparse.Action):
    """Explains the flags of a first run, and only names the others. `const` holds them all, under their headings."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        flags = {name: keywords for group in self.const.values() for name, keywords in group.items()}
        others = " ".join(flag_of(name) for name in flags if name not in _FOR_A_FIRST_RUN)
        names = textwrap.fill(others, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
        short = argparse.ArgumentParser(
            parser.prog,
            parser.usage,
            epilog=f"Every other flag has a good default. --help-all explains them:\n{names}",
            formatter_class=partial(argparse.RawDescriptionHelpFormatter, max_help_position=28, width=_WIDTH),
            add_help=False,
        )
        _add_the_book(short)
        for name in filter(flags.__contains__, _FOR_A_FIRST_RUN):
            short.add_argument(flag_of(name), **flags[name])
        short.print_help()
        parser.exit()


class _Once(argparse.Action):
    """argparse would keep the last of two values without a word."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            cause = f"it is given twice, as {getattr(namespace, self.dest)} and {values}"
            raise InputError.at(option_string or self.dest, cause, "Give it once")
        setattr(namespace, self.dest, values)
