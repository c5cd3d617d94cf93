"""Writing files so that nothing is lost, and nothing is left half written."""

import codecs
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pandas as pd

from xl_schnieper.errors import InputError

_BEFORE_A_FORMULA = re.compile(r"""([,;\t\r\n][\s"]*)(?=[-+=@])""")
"""Where a spreadsheet that splits on another separator than the file's would begin a cell, and find a formula."""


class Separators(NamedTuple):
    """Those of one Excel."""

    cells: str
    decimals: str


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explains why a file cannot be changed."""
    try:
        yield
    except OSError as error:
        cure = "Close Excel if it has the file open, and check that the folder exists and has room"
        raise InputError.at(str(path), f"it cannot be written ({error.strerror})", cure) from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    with writing(path):
        try:
            with draft.open("xb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def unused(path: Path) -> Path:
    """This path, or the first like it that holds no file yet."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in count(2))
    return next(candidate for candidate in numbered if not candidate.exists()) if path.exists() else path


def check_output(path: Path, suffix: str, inputs: Iterable[Path]) -> None:
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError.at(str(path), "it is an input of this run, and would be overwritten", "Choose another name")
    if path.suffix.lower() != suffix:
        raise InputError.at(str(path), f"it will be a {suffix} file", f"End its name with {suffix}")
    if not path.parent.is_dir():
        raise InputError.at(str(path), "its folder does not exist", "Create the folder, or choose another")


def write_draws(path: Path, chunks: Iterable[pd.DataFrame], excel: Separators | None = None) -> None:
    """As plain CSV, or so that a double click opens it in an `excel` with these separators."""
    between, decimal = excel or (",", ".")
    if between == decimal:  # Excel then splits on semicolons
        between = ";"
    with replacing(path) as file:
        if excel:
            file.write(codecs.BOM_UTF8)  # without which Excel reads its own code page
        for number, chunk in enumerate(chunks):
            headings = [_BEFORE_A_FORMULA.sub(r"\1'", heading) for heading in chunk.columns] if number == 0 else False
            chunk.to_csv(file, header=headings, index=False, lineterminator="\n", sep=between, decimal=decimal)
