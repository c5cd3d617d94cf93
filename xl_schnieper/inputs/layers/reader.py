"""The programme: a table with a row, or a column, for each layer."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xl_schnieper import limits
from xl_schnieper.errors import Faults, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log, answer_of
from xl_schnieper.inputs.layers.columns import ALL_AMOUNTS, LayerTable
from xl_schnieper.inputs.layers.notes import with_note
from xl_schnieper.inputs.layers.offers import OFFER_TERMS, is_a_bare_rate, read_offer
from xl_schnieper.inputs.layers.options import is_about_options, with_options
from xl_schnieper.inputs.layers.slip_text import read_further_terms, read_reinstatements, sounds_like_a_term, with_rates
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import IGNORE, of_table
from xl_schnieper.inputs.tables.amounts import find_span, is_none, read_amount, read_span
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.numbers import UnreadableError, refuse_error_value, small_number
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer, Offer
from xl_schnieper.phrases import number

COLUMNS = ("name", "priority", "limit", "aad", "aal", "reinstatements", "share", "expenses", "risk")
"""The columns of a table of layers in clean form."""
_SMALLEST_PART = 200
"""A limit or an aggregate term this many times smaller than the priority has lost its thousands."""
_SMALLEST_OFFER = 50_000
"""The same check for a premium. The factor is larger, since a remote layer's premium really is small."""
_SHARES = {
    "share": (1e-9, 1.0, "25%"),
    "expenses": (0.0, 0.9, "10%"),
    "brokerage": (0.0, 0.5, "10%"),
    "risk": (0.0, 5.0, "20%"),
}
"""The least and the most that each can be, and an example."""


def read_layers(grids: Sequence[Grid], settings: Settings, log: Log, notes: Sequence[Grid] = ()) -> tuple[Layer, ...]:
    """Several tables are joined. `notes` give further terms. Only a workbook's own sheet may be empty."""
    grids = [grid for grid in grids if grid.filled_rows or grid.origin]
    if not grids:
        return ()
    layers = tuple(layer for grid in grids for layer in layers_in(grid, settings, log))
    _refuse_unknown_names(grids, settings)
    if len(layers) > limits.LAYERS or (grids[0].origin and not layers):
        raise grids[0].refusal(f"it has {len(layers)} layers", f"Give 1 to {limits.LAYERS}")
    for note in notes:
        layers = _with_a_note(layers, note, note.filled_rows[0], LayerTable.of(grids[0], settings), log)
    layers = with_options(layers, settings, log) if layers else ()
    labels = [layer.label for layer in layers]
    for label in labels:
        if labels.count(label) > 1:
            raise grids[0].refusal(f"the name '{label}' is taken", "Give each layer its own")
    log.warnings += [oddity for layer in layers for oddity in _oddities(layer)]
    return layers


def layers_in(grid: Grid, settings: Settings, log: Log) -> tuple[Layer, ...]:
    """The layers of one table. All its faults are reported at once."""
    table = LayerTable.of(grid, settings).of_the_latest_year(log).with_tops_told_from_limits(log)
    faults, layers = Faults(), tuple[Layer, ...]()
    for row in (at for at in table.rows if not table.is_remark(at)):
        with faults.gathering():
            layer = _Row(table, row).layer()
            if layer in layers or layer.label == PROGRAMME:
                raise _Row(table, row).refusal("name", f"the name '{layer.label}' is taken", "Give each layer its own")
            layers += (layer,)
            if layer.offer and "offer" in table.columns:
                _ask_about_a_bare_rate(table, table.grid.cells[row, table.columns["offer"]], layer.offer, log)
    table.account(log, faults)
    for row in filter(table.is_remark, table.rows):
        with faults.gathering():
            if sounds_like_a_term(table.grid.text(row)):
                layers = _with_a_note(layers, table.grid, row, table, log)
            else:
                fault = _Row(table, row).refusal(
                    "name", "this text was not read as a layer", "Check that it is not one"
                )
                log.warn("remark-among-layers", str(fault))
    faults.raise_any()
    return layers


def _ask_about_a_bare_rate(table: LayerTable, cell: Cell, offer: Offer, log: Log) -> None:
    if is_a_bare_rate(cell, offer):
        on_exposure, on_line = (
            table.assigned(table.columns["offer"], f"offer on {base}") for base in ("exposure", "line")
        )
        log.confirm(
            "offer-rate-on-what",
            "An offer is a rate, and was taken to be on exposure. To settle it, write it like 2.5% on exposure, or "
            "12% on line.",
            answer_of(("as a rate on exposure", [on_exposure])),
            answer_of(("as a rate on line", [on_line])),
            effect=1.0,
        )


def _with_a_note(layers: tuple[Layer, ...], grid: Grid, row: int, table: LayerTable, log: Log) -> tuple[Layer, ...]:
    text, unit = grid.text(row), table.unit(table.columns.get("priority", min(table.columns.values())))
    try:
        layers = with_note(layers, text, table.numbers, unit)
    except UnreadableError as error:
        cause = f"'{text}' may be a term, and is not understood here ({error.cause})"
        cure = "Put the term in its column beside each layer, and remove this text"
        raise InputError([grid.fault(row, int(grid.filled[row].argmax()), cause, cure)]) from None
    log.decide("Layers", f"'{text}' was applied.", "It stands beside the layers.", "mapping")
    return layers


def _refuse_unknown_names(grids: Sequence[Grid], settings: Settings) -> None:
    for assignment in of_table(settings.mapping, "layers"):
        names_no_column = assignment.use == IGNORE or assignment.column == ALL_AMOUNTS or is_about_options(assignment)
        if not names_no_column and not any(
            LayerTable.of(grid, settings).has_a_column_for(assignment) for grid in grids
        ):
            cause = f"the mapping names '{assignment.column}', and no column has that heading"
            raise grids[0].refusal(cause, "Correct the mapping")


def terms_of(layer: Layer) -> dict[str, Any]:
    """The row that would be read as this layer."""
    terms = {term: getattr(layer, term) for term in COLUMNS} | {"reinstatements": layer.reinstatement_text}
    for term, offer in (("offer", layer.offer), ("minimum", layer.minimum), ("maximum", layer.maximum)):
        if offer:
            terms[term] = offer.value if offer.base == "money" else str(offer)
    rare = {"swing": layer.swing, "option": layer.option, "left out": layer.left_out}
    terms |= {term: value for term, value in rare.items() if value}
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

    def layer(self) -> Layer:
        faults, terms = Faults(), dict[str, Any]()
        in_turn = sorted(
            self.table.columns, key=lambda term: (term != "name", term in ("top", *OFFER_TERMS))
        )  # each may need the last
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
        if "option" in self.table.columns:
            terms["option"] = text_of(self.table.written_above(self.number, self.table.columns["option"]))
        terms["expenses"] = terms.get("expenses", 0.0) + terms.pop("brokerage", 0.0)
        layer = Layer(**terms)
        self._check(layer)
        return layer

    def _read(self, term: str, terms: dict[str, Any]) -> dict[str, Any]:
        """The terms that one cell gives."""
        cell, numbers, unit = self.cell(term), self.table.numbers, self.table.unit(self.table.columns[term])
        if term in ("reinstatements", "reinstatement rate"):
            return self._reinstatements(term)
        if term in ("option", "year") or (term not in ("name", "share") and is_none(cell)):
            return {}
        if term in OFFER_TERMS:
            return {"offer": read_offer(cell, term, numbers, unit, terms.get("priority", 0.0))}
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
        """Reads them from one column, or from one column with their number and one with their rates."""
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
        if layer.offer and layer.offer.base == "line" and math.isinf(layer.limit):
            raise self.refusal("offer", "an unlimited layer has no rate on line", "Give its offer in money")
        if layer.offer and layer.offer.base == "money" and layer.offer.value < layer.priority / _SMALLEST_OFFER:
            raise self.refusal(
                "offer", f"an offer of {layer.offer} seems to lack its unit", "Write it like 1.5m or 2.5%"
            )
        if layer.expenses >= 1:
            raise self.refusal("expenses", "with the brokerage they take the whole premium", "Correct one")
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


def _oddities(layer: Layer) -> Iterator[Finding]:
    implied = replace(layer, aal=None).cover
    if layer.aal is not None and layer.aal > implied * (1 + 1e-9):
        yield Finding(
            "aal-beyond-reinstatements",
            f"Layer '{layer.label}' has an AAL of {number(layer.aal)}, but its reinstatements give only "
            f"{number(implied)}. It is priced with the AAL, and the further cover is free. Leave the AAL blank to "
            "price the smaller one.",
        )
