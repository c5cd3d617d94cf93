"""The programme: a table with a row, or a column, for each layer."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from xl_schnieper import limits
from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.layers.columns import LayerTable
from xl_schnieper.inputs.layers.terms import (
    find_span,
    is_none,
    read_amount,
    read_further_terms,
    read_reinstatements,
    read_span,
    sounds_like_a_term,
    with_rates,
)
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.numbers import UnreadableError, refuse_error_value, small_number
from xl_schnieper.model.pricing.terms import PROGRAMME, Layer
from xl_schnieper.phrases import number

COLUMNS = ("name", "priority", "limit", "aad", "aal", "reinstatements", "share", "expenses", "risk")
"""Of a table in clean form."""
_SMALLEST_PART = 200
"""A limit or an aggregate term this many times smaller than the priority has lost its thousands."""
_SHARES = {"share": (1e-9, 1.0, "25%"), "expenses": (0.0, 0.9, "10%"), "risk": (0.0, 5.0, "20%")}
"""The least and the most that each can be, and an example."""


def read_layers(grid: Grid, settings: Settings, log: Log) -> tuple[Layer, ...]:
    """Only a workbook's own sheet may be empty."""
    if not (grid.filled_rows or grid.origin):
        return ()
    table = LayerTable.of(grid, settings).with_tops_told_from_limits(log)
    layers = _layers_of(table, log)
    if len(layers) > limits.LAYERS or (grid.origin and not layers):
        raise grid.refusal(f"it has {len(layers)} layers", f"Give 1 to {limits.LAYERS}")
    table.account(log)
    log.warnings += [oddity for layer in layers for oddity in _oddities(layer)]
    return layers


def _layers_of(table: LayerTable, log: Log) -> tuple[Layer, ...]:
    faults, layers = Faults(), {}
    for row in (_Row(table, at) for at in table.rows):
        with faults.gathering():
            if table.is_remark(row.number):
                log.warnings.append(row.as_a_remark())
                continue
            layer = row.layer()
            if layer.label in layers or layer.label == PROGRAMME:
                raise row.refusal("name", f"the name '{layer.label}' is taken", "Give each layer its own")
            layers[layer.label] = layer
    faults.raise_any()
    return tuple(layers.values())


def terms_of(layer: Layer) -> dict[str, Any]:
    """The row that would be read as this layer."""
    terms = {term: getattr(layer, term) for term in COLUMNS} | {"reinstatements": layer.reinstatement_text}
    return {term: "unlimited" if value == math.inf else value for term, value in terms.items()}


@dataclass(frozen=True, eq=False)
class _Row:
    table: LayerTable
    number: int

    def cell(self, term: str) -> Cell:
        return self.table.grid.cells[self.number, self.table.columns[term]] if term in self.table.columns else None

    def refusal(self, term: str, cause: str, cure: str) -> InputError:
        columns = self.table.columns
        return InputError([self.table.grid.fault(self.number, columns.get(term, min(columns.values())), cause, cure)])

    def as_a_remark(self) -> str:
        text = self.table.grid.text(self.number)
        if sounds_like_a_term(text):
            cure = "Put the term in its column beside each layer, and remove this text"
            raise self.refusal("name", f"'{text}' may be a term, and is not understood here", cure)
        return str(self.refusal("name", "this text was not read as a layer", "Check that it is not one"))

    def layer(self) -> Layer:
        faults, terms = Faults(), dict[str, Any]()
        in_turn = sorted(self.table.columns, key=lambda term: (term != "name", term == "top"))  # each may need the last
        for term in (term for term in in_turn if not is_blank(self.cell(term))):
            try:
                refuse_error_value(self.cell(term))
                terms = _agreed(terms, self._read(term, terms))
            except UnreadableError as error:
                faults.extend(self.refusal(term, error.cause, error.cure).faults)
        faults.raise_any()
        if not terms.get("priority") or math.isinf(terms["priority"]):
            raise self.refusal("priority", "the layer has no priority", "Enter one above 0, like 2m")
        if not terms.get("limit"):
            raise self.refusal("limit", "the layer has no limit", "Enter one above 0, like 3m, or unlimited")
        layer = Layer(**terms)
        self._check(layer)
        return layer

    def _read(self, term: str, terms: dict[str, Any]) -> dict[str, Any]:
        """The terms that one cell gives."""
        cell, numbers, unit = self.cell(term), self.table.numbers, self.table.unit(self.table.columns[term])
        if term in ("reinstatements", "reinstatement rate"):
            return self._reinstatements(term)
        if term not in ("name", "share") and is_none(cell):
            return {}
        if term in _SHARES:
            return {term: self._share(term)}
        found: dict[str, Any] = {"name": text_of(cell)} if term == "name" else {}
        span = find_span(cell)
        if span and term in ("name", "priority", "limit"):
            found["limit"], found["priority"] = read_span(span, numbers, unit)
            return found | read_further_terms(span.rest, numbers, unit)
        if term == "top":
            return {"limit": _limit_under(read_amount(cell, numbers, unit), terms.get("priority", 0))}
        return found or {term: read_amount(cell, numbers, unit)}

    def _reinstatements(self, term: str) -> dict[str, Any]:
        """From one column, or from one of their number and one of their rates."""
        count, rate = self.cell("reinstatements"), self.cell("reinstatement rate")
        if term == "reinstatement rate":
            if is_blank(count) and not is_none(rate):
                raise UnreadableError("it is a rate, with no number of reinstatements", "Write it like 2@100%")
            return {}
        rates, thereafter = read_reinstatements(count) if is_blank(rate) else with_rates(count, rate)
        return {"reinstatements": rates, "thereafter": thereafter}

    def _share(self, term: str) -> float:
        """Under a heading with a per cent sign, numbers above 1 show that the whole column is in points."""
        column, (least, most, example) = self.table.columns[term], _SHARES[term]
        cells, in_percent = self.table.grid.cells[:, column], "%" in self.table.heading(column)
        value, allowed = small_number(cells[self.number]) or 0.0, most
        if _is_bare(cells[self.number]):
            if not in_percent:
                allowed = min(most, 1)  # a bare 3 may mean 3 %
            elif _are_points(cells[self.table.rows]):
                value /= 100
        if not least <= value <= allowed:
            cure = f"Enter up to {most:.0%}, like {example}"
            raise UnreadableError(f"the {term} cannot be {text_of(cells[self.number])}", cure)
        return value

    def _check(self, layer: Layer) -> None:
        lowest = next(iter(self.table.settings.priority), 0.0)
        if layer.priority < lowest:
            cause = f"it attaches at {number(layer.priority)}, below the run's priority of {number(lowest)}"
            raise self.refusal("priority", cause, "Check its unit, or model the frequency at a lower priority")
        for term in ("limit", "aad", "aal"):
            amount = getattr(layer, term)
            if amount and amount < layer.priority / _SMALLEST_PART:
                raise self.refusal(term, f"{number(amount)} seems to lack its unit", "Write it in full, or like 3m")
        self._refuse_idle_terms(layer)

    def _refuse_idle_terms(self, layer: Layer) -> None:
        if math.isinf(layer.limit) and (layer.reinstatements or layer.thereafter):
            raise self.refusal("reinstatements", "an unlimited layer has nothing to reinstate", "Leave it blank")
        if math.isinf(layer.aad):
            raise self.refusal("aad", "with an unlimited AAD nothing is ever paid", "Leave it blank if there is none")
        if layer.aal is not None and not layer.aal > 0:
            raise self.refusal("aal", "with an AAL of 0 nothing is ever paid", "Leave it blank if there is none")


def _is_bare(cell: Cell) -> bool:
    """A number without a per cent sign."""
    return bool(re.fullmatch(r"[\d.,]+", text_of(cell)))


def _are_points(cells: Iterable[Cell]) -> bool:
    return any((small_number(cell) or 0.0) > 1 for cell in cells if _is_bare(cell))


def _limit_under(top: float, priority: float) -> float:
    if top <= priority:
        raise UnreadableError("the layer's top is not above its priority", "Correct it, or head it limit")
    return top - priority


def _agreed(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """A name like "3 xs 2" may give in millions what the columns give in full."""
    for term in earlier.keys() & later.keys():
        first, second = earlier[term], later[term]
        if term in ("priority", "limit"):
            if not any(math.isclose(first * scale, second) for scale in (1, 1e3, 1e6, 1e-3, 1e-6)):
                raise UnreadableError(
                    f"its {term} is given as both {number(first)} and {number(second)}", "Correct one"
                )
        elif first != second:
            raise UnreadableError(f"its {term} is given twice, and differently", "Correct one")
    return earlier | later


def _oddities(layer: Layer) -> Iterator[str]:
    implied = replace(layer, aal=None).cover
    if layer.aal is not None and layer.aal > implied * (1 + 1e-9):
        yield (
            f"Layer '{layer.label}' has an AAL of {number(layer.aal)}, but its reinstatements give only "
            f"{number(implied)}. It is priced with the AAL, and the further cover is free. Leave the AAL blank to "
            "price the smaller one."
        )
