"""Paragraphs, facts and tables, as plain text for a terminal and as HTML for a notebook."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from xl_schnieper.phrases import LARGE

_WIDTH, _WIDEST_LABEL = 116, 24
"""In characters."""


class Heading(str):
    """A paragraph that starts a section."""


@dataclass(frozen=True)
class Facts:
    """Sentences, each after its label. A label with nothing to say is left out."""

    lines: Sequence[tuple[str, str]]

    def __bool__(self) -> bool:
        return bool(self._filled)

    def __str__(self) -> str:
        indent = min(max(len(label) for label, _ in self._filled), _WIDEST_LABEL) + 2
        lines = (f"{label + ':':<{indent - 1}} {text}" for label, text in self._filled)
        return "\n".join(_wrapped(line, indent) for line in lines)

    def as_html(self) -> str:
        return _html_table(_cell("th", label, "left") + _cell("td", text, "left") for label, text in self._filled)

    @property
    def _filled(self) -> list[tuple[str, str]]:
        return [(label, text) for label, text in self.lines if text]


@dataclass(frozen=True, eq=False)
class Table:
    """Under one line of headings."""

    table: pd.DataFrame
    headings: Mapping[Any, str] = field(default_factory=dict)
    number_format: str = ""
    """By default, a column has decimals only if it needs them."""

    def __str__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)

    def as_html(self) -> str:
        headings, *rows = self._rows()
        body = (_cell("th", label) + "".join(_cell("td", text) for text in texts) for label, *texts in rows)
        return _html_table(["".join(_cell("th", text) for text in headings), *body])

    def _rows(self) -> list[tuple[str, ...]]:
        columns = self.table.reset_index().items()
        written = ([self.headings.get(name, str(name)), *self._written(name, values)] for name, values in columns)
        return list(zip(*written, strict=True))

    def _written(self, name: Any, values: pd.Series) -> list[str]:
        numbers = pd.to_numeric(values, errors="coerce").dropna()
        needs_decimals = (numbers % 1).any() and numbers.abs().max() < LARGE
        code = (self.number_format or "z,.2f") if needs_decimals else "z,.0f"
        if name in ("year", "valuation"):
            code = ".0f"
        cells = values.astype(object).mask(values.isna(), "")
        return [value if isinstance(value, str) else format(value, code) for value in cells]


Part = str | Facts | Table


class Summary(str):
    """It is its own text, since released methods give a summary as a string. A notebook shows it with its tables."""

    _parts: list[Part]

    def __new__(cls, parts: Iterable[Part]) -> Self:
        kept = [part for part in parts if part]
        summary = super().__new__(cls, _as_text(kept))
        summary._parts = kept
        return summary

    def __getnewargs__(self) -> tuple[list[Part]]:  # type: ignore[override]
        return (self._parts,)

    def __repr__(self) -> str:
        return str(self)

    def followed_by(self, parts: Iterable[Part]) -> "Summary":
        return Summary([*self._parts, *parts])

    def _repr_html_(self) -> str:
        # A notebook would take the text between two dollar signs for mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_as_html, self._parts))}</div>'


class Displayed(ABC):
    """A value that a notebook and the prompt show by its summary."""

    @abstractmethod
    def _displayed(self) -> Summary: ...

    def __repr__(self) -> str:
        return str(self._displayed())

    def _repr_html_(self) -> str:
        return self._displayed()._repr_html_()


def warning_lines(warnings: Iterable[str]) -> Facts:
    return Facts([("Warning", warning) for warning in warnings])


def _as_text(parts: Sequence[Part]) -> str:
    """An empty line stands before each part, except before a paragraph that goes with the one above it."""
    lines, follows_a_paragraph = [], True
    for part in parts:
        is_a_paragraph = isinstance(part, str)
        if not (is_a_paragraph and follows_a_paragraph):
            lines.append("")
        lines.append(_wrapped(part) if isinstance(part, str) else str(part))
        follows_a_paragraph = is_a_paragraph
    return "\n".join(lines).lstrip("\n")


def _wrapped(text: str, indent: int = 0) -> str:
    """A claim's reference, or a path, is never broken."""
    return textwrap.fill(text, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False, break_long_words=False)


def _as_html(part: Part) -> str:
    if isinstance(part, Heading):
        return f"<p><strong>{html.escape(part)}</strong></p>"
    return f"<p>{html.escape(part)}</p>" if isinstance(part, str) else part.as_html()


def _html_table(rows: Iterable[str]) -> str:
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _cell(tag: str, text: str, align: str = "right") -> str:
    return f'<{tag} style="text-align: {align}">{html.escape(text)}</{tag}>'
