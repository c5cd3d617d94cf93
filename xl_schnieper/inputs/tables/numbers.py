"""Numbers as people type them."""

import re
from collections.abc import Iterable
from functools import cached_property

from xl_schnieper.inputs.lexicon import concepts, folded, regex
from xl_schnieper.inputs.tables.grid import UNCALCULATED, Cell, text_of

_NOT_WITHIN_A_WORD = r"(?: (?<![a-z]) | (?![a-z]) )"
_CURRENCY = f"{_NOT_WITHIN_A_WORD} <currency> {_NOT_WITHIN_A_WORD}"
_PLAIN_CHARACTERS = str.maketrans("\xa0\u202f\u2009’−–—‐", "   '----")
_GRAMMARS = {
    mark: re.compile(
        rf"""(?=.*\d)
        (\d* | [1-9]\d{{0,2}} ([{other} ']) (?: (?:\d\d\2)+ | (?:\d{{3}}\2)* ) \d{{3}})  # 12,50,000 or 1,250,000
        ([{mark}]\d*)? ([eE][-+]?\d+)?""",
        re.ASCII | re.VERBOSE,
    )
    for mark, other in (".,", ",.")
}
_MOST_DIGITS = 30
_LARGEST = 10.0**_MOST_DIGITS


class UnreadableError(ValueError):
    """A cell cannot be read. The caller knows where it is."""

    def __init__(self, cause: str, cure: str) -> None:
        super().__init__(cause)
        self.cause, self.cure = cause, cure


class NumberReader:
    """Reads the numbers of one table, whose other cells decide whether 1,234 is about one or about a thousand."""

    def __init__(
        self,
        company: Iterable[Cell] = (),
        chosen: str | None = None,
        implied: str | None = None,
        is_money: bool = False,
    ) -> None:
        self._company, self._chosen, self._implied = company, chosen, implied
        self._is_money = is_money
        self.currencies: set[str] = set()

    def __call__(self, cell: Cell) -> float | None:
        """The cell's value, or None if it is blank."""
        if cell is None:
            return None
        if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < _MOST_DIGITS:
            return float(cell)  # nearly every cell of a long listing
        value = cell if isinstance(cell, int | float) and not isinstance(cell, bool) else self._from_text(cell)
        if value is not None and not abs(value) < _LARGEST:
            raise UnreadableError(f"'{text_of(cell)}' is not a usable number", "Enter the right value")
        return None if value is None else float(value)

    def or_zero(self, cell: Cell) -> float:
        """The cell's value, or 0 if it cannot be read.

        It is for a first look at a column, before faults are reported.
        """
        try:
            return self(cell) or 0.0
        except UnreadableError:
            return 0.0

    def _from_text(self, cell: Cell) -> float | None:
        text = text_of(cell)
        if not text:
            return None
        refuse_error_value(text)
        readings = _readings(text) if isinstance(cell, str) else {}
        if not readings:
            raise UnreadableError(f"'{text}' is not a number", "Enter a number")
        currency = regex(_CURRENCY).search(folded(text))
        if currency:
            self.currencies.add(_code_of(currency[0]))
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if (currency or self._is_money) and not self._chosen:  # money is not written to three decimals
            return max(readings.values(), key=abs)
        if self._mark:
            return readings[self._mark]
        raise UnreadableError(
            f"'{text}' could be {readings['.']:g} or {readings[',']:g}",
            "Write it without a thousands separator, or set Decimal to point or comma",
        )

    @cached_property
    def _mark(self) -> str | None:
        if self._chosen:
            return self._chosen
        marks: set[str] = set()
        for cell in self._company:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                readings = _readings(cell)
                if len(readings) == 1:
                    marks.update(readings)
        if not marks:
            return self._implied
        return marks.pop() if len(marks) == 1 else None


def small_number(cell: Cell) -> float | None:
    """A rate, a share or a factor, perhaps in per cent. It has no thousands, so either mark is the decimal one."""
    if not isinstance(cell, str):
        return NumberReader()(cell)
    text = text_of(cell)
    value = NumberReader(chosen="," if "," in text else ".")(text.removesuffix("%"))
    return value / 100 if value is not None and text.endswith("%") else value


def currencies_in(text: str) -> set[str]:
    """As codes. A bare dollar sign may be that of many countries, and is left out.

    >>> sorted(currencies_in("Incurred (k€), European motor, $, converted from usd"))
    ['EUR', 'USD']
    """
    return {_code_of(name) for name in regex(_CURRENCY).findall(folded(text)) if name != "$"}


def _code_of(currency: str) -> str:
    code = next(code for code in concepts("currency") if regex(f"<currency.{code}>").fullmatch(currency))
    return currency.upper() if code == "codes" else code


def looks_numeric(cell: Cell) -> bool:
    return bool(_readings(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def is_figure(cell: Cell) -> bool:
    """A number, or an error value where a number belongs."""
    return looks_numeric(cell) or is_error_value(cell)


def is_error_value(cell: Cell) -> bool:
    if not isinstance(cell, str) or "#" not in cell:
        return False
    return cell == UNCALCULATED or bool(
        regex(r"\#(?: [¡¿]? <general.error> [!?]? | \#+ )").fullmatch(folded(cell.strip()))
    )


def refuse_error_value(cell: Cell) -> None:
    if cell == UNCALCULATED:
        raise UnreadableError(
            "its formula has never been calculated", "Open the workbook in Excel, recalculate and save"
        )
    if is_error_value(cell):
        raise UnreadableError(f"it holds the error value {text_of(cell)}", "Correct the formula, or enter the value")


def _readings(text: str) -> dict[str, float]:
    """The value of the text under each decimal mark that it fits."""
    digits, is_negative = _unsigned(text)
    readings = {}
    for mark, grammar in _GRAMMARS.items():
        match = grammar.fullmatch(digits)
        if not match:
            continue
        thousands_mark = match[2]
        plain = digits.replace(thousands_mark, "") if thousands_mark else digits
        try:
            value = float(plain.replace(mark, "."))
        except ValueError:
            continue
        readings[mark] = -value if is_negative and value else value
    return readings


def _unsigned(text: str) -> tuple[str, bool]:
    """Without quotes, currency and sign; and whether it is negative, as in -5, 5- or (5)."""
    text = text_of(text).translate(_PLAIN_CHARACTERS).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    currency = regex(rf"{_CURRENCY} (?:(?<=[a-z])\.)?").search(folded(text))
    text = (text[: currency.start()] + text[currency.end() :] if currency else text).strip()
    if text in ("-", "--"):
        return "0", False
    text = re.sub(r"(?<=\d[.,])-+$", "0", text)  # 1.250,- has no cents
    negative = re.fullmatch(r"\((.+)\)|-(.+)|(.+)-", text)
    if negative:
        return negative[negative.lastindex or 0].strip(), True
    return text.removeprefix("+").strip(), False
