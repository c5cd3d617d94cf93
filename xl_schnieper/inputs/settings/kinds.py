"""How each kind of setting is read from a cell, and written back to one."""

import math
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from xl_schnieper import limits
from xl_schnieper.inputs.lexicon import means
from xl_schnieper.inputs.settings import mapping
from xl_schnieper.inputs.tables.amounts import is_none, read_amount
from xl_schnieper.inputs.tables.grid import Cell, is_blank, text_of
from xl_schnieper.inputs.tables.labels import PERIOD_MONTHS, words, year_of
from xl_schnieper.inputs.tables.meanings import ROLES
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, small_number
from xl_schnieper.model.pricing.benchmark import Benchmark
from xl_schnieper.model.pricing.severity import FAMILIES

_SYNONYMS = {"negativebinomial": "negbin", ".": "point", ",": "comma"}
_SYNONYMS |= {"1": "yes", "0": "no"}
_SYNONYMS |= {"zero": "nil", "add": "sum", "year": "years", "quarter": "quarters", "month": "months"}
_SYNONYMS |= {"halfyears": "halves", "semesters": "halves"}
_GREEK = {"α": "alpha", "ξ": "xi", "β": "beta", "μ": "mu", "σ": "sigma"}
_BOUNDS = {"alpha": (0.1, 200), "xi": (-1, 5), "beta": (1e-9, 1e20), "mu": (-500, 50), "sigma": (0.001, 100)}
_BENCHMARK_BOUNDS = {"alpha": (0.2, 20), "claims": (1, 100_000)}
NONE = "none"
"""For a trend, a tail or a benchmark it differs from a blank, which leaves them to the recommended basis."""
MARKS = {"point": ".", "comma": ","}


class Kind(NamedTuple):
    read: Callable[[Cell, NumberReader], Any]
    write: Callable[[Any], Cell] = lambda value: value
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] | None = None
    is_text: bool = False
    """Excel must not turn what is typed into a number or a time."""


def choice(*choices: str) -> Kind:
    def read(cell: Cell, _: NumberReader) -> str:
        text = words(cell).replace(" ", "") or text_of(cell)
        switch = next((word for word in ("yes", "no") if means(f"general.{word}", text)), text)
        chosen = text if text in choices else _SYNONYMS.get(text, switch)
        if chosen not in choices:
            raise UnreadableError(f"'{text_of(cell)}' is not a choice", f"Use one of: {', '.join(choices)}")
        return chosen

    return Kind(read, choices=choices)


def between(least: float, most: float, *, whole: bool = False) -> Kind:
    def read(cell: Cell, numbers: NumberReader) -> float:
        text = text_of(cell)
        if text.endswith("%"):
            cell = (numbers(text[:-1]) or 0.0) / 100
        value = read_amount(cell, numbers) if text[-1:].isalpha() else numbers(cell)
        if value is None or not least <= value <= most or (whole and value % 1):
            span = f"of {least:,g} or more" if most >= 1e20 else f"from {least:,} to {most:,}"
            kind = "whole number" if whole else "number"
            raise UnreadableError(f"'{text}' cannot be used", f"Enter a {kind} {span}")
        return int(value) if whole else value

    return Kind(read, bounds=(least, most))


def word_or_figure(word: str, least: float, most: float, example: str) -> Kind:
    def read(cell: Cell, _: NumberReader) -> float | str | None:
        if words(cell) in ("none", "no", word, f"{word}d"):
            return NONE if words(cell).startswith("no") else word
        with suppress(UnreadableError):
            value = small_number(cell) or 0.0
            if least <= value < most:
                return value
        raise UnreadableError(f"'{text_of(cell)}' cannot be used", f"Enter none, {word}, or {example}")

    return Kind(read)


def text_up_to(characters: int) -> Kind:
    def read(cell: Cell, _: NumberReader) -> str:
        text = " ".join(text_of(cell).split())
        if len(text) > characters:
            raise UnreadableError(f"it has {len(text):,} characters", f"Shorten it to {characters}")
        return text

    return Kind(read, is_text=True)


def _read_year(cell: Cell, _: NumberReader) -> int:
    year = year_of(cell)
    if year is None:
        raise UnreadableError(f"'{text_of(cell)}' is not a year", "Enter a year such as 2023")
    return year


def _items(cell: Cell, pattern: str, example: str) -> list[re.Match[str]]:
    text = re.sub(r" *([-:]) *", r"\1", text_of(cell))
    matches = [re.fullmatch(pattern, item) for item in re.split(r"[;,\s]+", text) if item]
    if not all(matches) or not isinstance(cell, str | int | float):
        raise UnreadableError(f"'{text}' cannot be read", f"Write it as text, like {example}")
    return list(filter(None, matches))


def _read_years(cell: Cell, _: NumberReader) -> tuple[int, ...]:
    spans = [
        (int(item[1]), int(item[2] or item[1])) for item in _items(cell, r"(\d{1,4})(?:-(\d{1,4}))?", "2009; 2015-2017")
    ]
    if any(last < first for first, last in spans):
        raise UnreadableError(f"'{text_of(cell)}' runs backwards", "Write both years in full, like 2015-2017")
    return tuple(sorted({year for first, last in spans for year in range(first, last + 1)}))


def _read_cells(cell: Cell, _: NumberReader) -> tuple[tuple[int, int], ...]:
    return tuple((int(item[1]), int(item[2])) for item in _items(cell, r"(\d{1,4}):(\d{1,3})", "2015:3; 2018:1"))


def _read_priorities(cell: Cell, numbers: NumberReader) -> tuple[float, ...]:
    items: list[Cell] = [*re.split(r";|,(?=\s|\d{4})", cell)] if isinstance(cell, str) else [cell]
    if len(items) > limits.PRIORITIES:
        raise UnreadableError(f"there are {len(items)} priorities", f"Give {limits.PRIORITIES} at most")
    return tuple(dict.fromkeys(AMOUNT.read(item, numbers) for item in items if not is_blank(item)))


def _read_columns(cell: Cell, _: NumberReader) -> tuple[tuple[str, str], ...]:
    pairs = [item.partition("=") for item in text_of(cell).split(";") if item.strip()]
    columns = tuple(dict.fromkeys((words(role), heading.strip()) for role, _, heading in pairs))
    if not all(role in ROLES and heading for role, heading in columns):
        cure = f"Write it like claim=Ref; incurred=Gross, naming any of: {', '.join(ROLES)}"
        raise UnreadableError(f"'{text_of(cell)}' cannot be read", cure)
    for role, count in Counter(role for role, _ in columns).items():
        if count > 1:
            raise UnreadableError(f"it names two columns for {role}", "Keep one, or join amounts with +")
    return columns


def _read_dates(cell: Cell, _: NumberReader) -> tuple[str, ...]:
    dates = tuple(filter(None, map(str.strip, re.split(r";|,(?=\s*\d{4}\b)(?<=\d{4},)", text_of(cell)))))
    if any(year_of(date) is None for date in dates):
        raise UnreadableError(f"'{text_of(cell)}' cannot be read", "Write it like 2021-12-31; 2022-12-31")
    return dates


def _read_parameters(cell: Cell, numbers: NumberReader) -> tuple[tuple[str, float], ...]:
    cure = "Write alpha=1.8 for Pareto, xi=0.5; beta=700k for generalised Pareto, or mu=13; sigma=1.2 for lognormal"
    texts = _named_texts(cell)
    family = next((kind for kind in FAMILIES.values() if set(kind.names) == texts.keys()), None)
    if not family:
        raise UnreadableError(f"'{text_of(cell)}' is not the parameters of one law", cure)
    values = {name: _parameter(name, text, numbers) for name, text in texts.items()}
    return tuple((name, values[name]) for name in family.names)


def _parameter(name: str, text: str, numbers: NumberReader) -> float:
    value = read_amount(text, numbers) if name == "beta" else small_number(text)
    least, most = _BOUNDS[name]
    if value is None or not least <= value <= most:
        raise UnreadableError(f"{name} cannot be {text_of(value) or 'blank'}", f"Enter {least:g} to {most:g}")
    return value


def _named_texts(cell: Cell) -> dict[str, str]:
    """Of a text like "xi=0.5; beta=700k". Nothing if it is not of that form, or names something twice."""
    before, *parts = re.split(r"[;,\s]*([^\W\d]+)\s*=", text_of(cell).rstrip("; "))
    names = [_GREEK.get(name, name.casefold()) for name in parts[::2]]
    if before or len(set(names)) < len(names):
        return {}
    return dict(zip(names, parts[1::2], strict=True))


def _read_benchmark(cell: Cell, _: NumberReader) -> Benchmark | str:
    if is_none(cell):
        return NONE
    cure = "Write it like alpha=1.8; claims=25: a Pareto α, and how many claims it is worth"
    texts = _named_texts(cell)
    if sorted(texts) not in (["alpha"], ["alpha", "claims"]):
        raise UnreadableError(f"'{text_of(cell)}' cannot be read", cure)
    values = {name: small_number(text) or 0.0 for name, text in texts.items()}
    for name, value in values.items():
        least, most = _BENCHMARK_BOUNDS[name]
        if not least <= value <= most:
            raise UnreadableError(f"{name} cannot be {value:g}", f"Enter {least:g} to {most:,g}")
    return Benchmark(**values)


def _write_benchmark(given: Benchmark | str | None) -> Cell:
    return listed("=")(given._asdict().items()) if isinstance(given, Benchmark) else given


def _read_policy_limit(cell: Cell, numbers: NumberReader) -> float:
    """Infinite if the user says that there is none."""
    limit = math.inf if is_none(cell) else read_amount(cell, numbers)
    if not limit:
        raise UnreadableError("a limit of 0 would leave no claim", "Enter an amount like 2m, or none")
    return limit


def listed(joint: str) -> Callable[[Any], Cell]:
    def write(items: Any) -> Cell:
        parts = (joint.join(map(text_of, item if isinstance(item, tuple | list) else [item])) for item in items)
        return "; ".join(parts) or None

    return write


AMOUNT = between(0, 1e20)
POSITIVE = between(1e-9, 1e20)
YEAR = Kind(_read_year)
YES_NO = choice("yes", "no")
SWITCH = Kind(lambda *cell: YES_NO.read(*cell) == "yes", lambda on: "yes" if on else "no", YES_NO.choices)
PRIORITIES = Kind(_read_priorities, lambda values: values[0] if len(values) == 1 else listed("")(values))


PERIODS = choice(*PERIOD_MONTHS)
MONTH = between(1, 12, whole=True)


YEARS = Kind(_read_years, listed(""), is_text=True)
CELLS = Kind(_read_cells, listed(":"), is_text=True)
COLUMNS = Kind(_read_columns, listed("="), is_text=True)
DATES = Kind(_read_dates, listed(""), is_text=True)
PARAMETERS = Kind(_read_parameters, listed("="), is_text=True)
BENCHMARK = Kind(_read_benchmark, _write_benchmark, is_text=True)
MAPPING = Kind(lambda cell, _: mapping.read_text(cell), lambda given: mapping.as_text(given) or None, is_text=True)
POLICY_LIMIT = Kind(_read_policy_limit, lambda limit: "none" if limit == math.inf else limit)
