"""Facts and tables as plain text, for the terminal."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from xl_schnieper.phrases import LARGE

_WIDTH = 110


def wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH)


def labelled_lines(facts: Iterable[tuple[str, str]]) -> str:
    facts = list(facts)
    indent = min(max(len(label) for label, _ in facts), 24) + 2
    return "\n".join(
        textwrap.fill(f"{label + ':':<{indent - 1}} {text}", _WIDTH, subsequent_indent=" " * indent)
        for label, text in facts
    )


def text_table(table: pd.DataFrame, headings: Mapping[Any, str]) -> str:
    """Under one line of headings, with decimals only in the columns that need them."""

    columns = [[headings.get(name, str(name)), *_written(name, values)] for name, values in table.reset_index().items()]
    widths = [max(map(len, column)) for column in columns]
    lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in zip(*columns, strict=True))
    return "\n".join(lines)


def _written(name: Any, values: pd.Series) -> list[str]:
    numbers = pd.to_numeric(values, errors="coerce").dropna()
    needs_decimals = (numbers % 1).any() and numbers.abs().max() < LARGE
    code = ",.2f" if needs_decimals else ",.0f"
    if name in ("year", "valuation"):
        code = ".0f"
    return [
        value if isinstance(value, str) else format(value, code)
        for value in values.astype(object).mask(values.isna(), "")
    ]
