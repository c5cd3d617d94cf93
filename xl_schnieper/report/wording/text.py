"""Facts and tables as plain text, for the terminal."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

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

    def written(name: Any, values: pd.Series) -> list[str]:
        numbers = pd.to_numeric(values, errors="coerce").dropna()
        decimals = 2 * bool((numbers % 1).any() and numbers.abs().max() < 10_000)
        code = "d" if name in ("year", "valuation") else f",.{decimals}f"
        return [
            value
            if isinstance(value, str)
            else ""
            if pd.isna(value)
            else format(int(value) if code == "d" else value, code)
            for value in values
        ]

    columns = [[headings.get(name, str(name)), *written(name, values)] for name, values in table.reset_index().items()]
    widths = [max(map(len, column)) for column in columns]
    lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in zip(*columns, strict=True))
    return "\n".join(lines)
