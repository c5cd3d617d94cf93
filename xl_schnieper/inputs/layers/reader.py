"""The programme: a table with a row, or a column, for each layer, and whatever else the slip says of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from xl_schnieper import limits
from xl_schnieper.errors import Fault, Faults, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.layers import notes
from xl_schnieper.inputs.layers.facts import REMARK, UNPRICED, Fact, named_by, sounds_like_a_term
from xl_schnieper.inputs.layers.notes import Draft, Note
from xl_schnieper.inputs.layers.options import is_about_options, with_options
from xl_schnieper.inputs.layers.other_columns import UNKNOWN_FIGURES, account_for_the_columns
from xl_schnieper.inputs.layers.reinstatements import with_rates
from xl_schnieper.inputs.layers.table import ALL_AMOUNTS, LayerTable, without_footnote
from xl_schnieper.inputs.layers.terms import BOUNDS, OFFERS, Notation, Terms, layer_of, mistakes, read_term
from xl_schnieper.inputs.series.next_exposure import Income
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import EVERY_LAYER, IGNORE, Assignment, of_table, same_text
from xl_schnieper.inputs.tables.amounts import is_none
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.numbers import UnreadableError
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer
from xl_schnieper.phrases import number, some

COLUMNS = ("name", "priority", "limit", "aad", "aal", "reinstatements", "share", "expenses", "risk")
"""The columns of a table of layers in clean form."""
_USUAL_MINIMUMS, _USUAL_SWINGS = (0.8, 0.9), ("100/70", "100/75", "100/80")


def read_layers(grids: Sequence[Grid], settings: Settings, log: Log, beside: Sequence[Grid] = ()) -> tuple[Layer, ...]:
    """Several tables are joined. Notes `beside` them give more terms. Only a workbook's own sheet may be empty."""
    grids = [grid for grid in grids if grid.filled_rows or grid.origin]
    if not grids:
        return ()
    drafts = [draft for grid in grids for draft in drafts_in(grid, settings, log)]
    _refuse_unknown_names(grids, drafts, settings)
    if len(drafts) > limits.LAYERS or (grids[0].origin and not drafts):
        raise grids[0].refusal(f"it has {len(drafts)} layers", f"Give 1 to {limits.LAYERS}")
    if not drafts:
        return ()
    for note in (Note.at(grid, row) for grid in beside for row in grid.filled_rows):
        notes.apply(note, drafts, log)
    _give_the_users_terms(drafts, settings)
    _refuse_unpriced_terms(drafts, settings)
    layers = with_options(_checked(drafts), settings, log)
    labels = [layer.label for layer in layers]
    for label in labels:
        if labels.count(label) > 1:
            raise grids[0].refusal(f"the name '{label}' is taken", "Give each layer its own")
    _ask_about_the_premiums(drafts, log)
    log.warnings += [oddity for layer in layers for oddity in _oddities(layer)]
    return layers


def drafts_in(grid: Grid, settings: Settings, log: Log) -> list[Draft]:
    """The layers of one table. A broker's rate that cannot be read is asked about, and does not stop the run."""
    table = LayerTable.of(grid, settings).of_the_latest_year(log).with_tops_told_from_limits(log)
    if not _can_be_read(table) and _can_be_read(table.without_the_slips_premiums()):
        table = table.without_the_slips_premiums()
    return _drafts(table, log)


def _can_be_read(table: LayerTable) -> bool:
    try:
        _checked(_drafts(table, Log()))
    except InputError:
        return False
    return True


def _drafts(table: LayerTable, log: Log) -> list[Draft]:
    """All the table's faults are reported at once."""
    faults, drafts = Faults(), list[Draft]()
    for row in table.rows_of_layers:
        with faults.gathering():
            draft = _draft(table, row)
            label = layer_of(draft.terms).label
            if any(draft.terms == other.terms for other in drafts) or label == PROGRAMME:
                raise InputError([_fault(draft, "name", f"the name '{label}' is taken", "Give each layer its own")])
            drafts.append(draft)
    account_for_the_columns(table, log, faults)
    for note, own in _notes_in(table, drafts) if drafts else ():
        is_applied = notes.apply(note, own, log)
        if is_applied or note in _titles(table) or list(notes.incomes_in(note)):
            continue
        if sounds_like_a_term(note.text) and note.column:
            ignored = mapped(note.column.assigned(IGNORE))
            log.ask(UNKNOWN_FIGURES, ignored, name=note.column.title, place=note.place)
        elif sounds_like_a_term(note.text):
            cure = "Put the term in its column beside each layer, and remove this text"
            faults.append(Fault(note.place, f"'{note.text}' may be a term, and is not understood here", cure))
        elif not note.column:
            text = f"{note.place}: this text was not read as a layer. Check that it is not one."
            log.warn("remark-among-layers", text)
    faults.raise_any()
    return drafts


def _titles(table: LayerTable) -> list[Note]:
    return [Note.at(table.grid, row) for row in table.grid.filled_rows if row < table.header]


def _remarks(table: LayerTable) -> list[Note]:
    return [Note.at(table.grid, row) for row in table.rows if table.is_remark(row)]


def _notes_in(table: LayerTable, drafts: list[Draft]) -> Iterator[tuple[Note, list[Draft]]]:
    """The rows above the headings and among the layers, and each layer's own remarks."""
    yield from ((note, drafts) for note in [*_titles(table), *_remarks(table)])
    for at, column in table.columns.items():
        fact = named_by(column.title)
        if fact and fact.term == REMARK and not table.named(column):
            for draft in drafts:
                place = f"{table.grid.name}, {table.grid.position(draft.row, at)}"
                yield Note(text_of(table.grid.cells[draft.row, at]), place, column), [draft]


def _draft(table: LayerTable, row: int) -> Draft:
    def cell(term: str) -> Cell:
        return without_footnote(table.grid.cells[row, table.places[term]]) if term in table.places else None

    draft, faults = Draft({}, table, row), Faults()
    in_turn = sorted(table.places, key=lambda term: (term != "name", term in BOUNDS, term in ("top", *OFFERS)))
    for term in (term for term in in_turn if not is_blank(cell(term)) and term not in ("option", "year", "income")):
        try:
            if term == "reinstatement rate" and is_blank(cell("reinstatements")) and not is_none(cell(term)):
                raise UnreadableError("it is a rate, with no number of reinstatements", "Write it like 2@100%")
            if term == "reinstatements" and not is_blank(cell("reinstatement rate")):
                draft.terms[term], draft.terms["thereafter"] = with_rates(cell(term), cell("reinstatement rate"))
            elif term not in ("reinstatement rate", *UNPRICED):
                found = read_term(term, cell(term), table.notation(table.terms[term], term), draft.terms)
                draft.terms.update(_agreed(draft.terms, found))
        except UnreadableError as error:
            faults.append(_fault(draft, term, error.cause, error.cure))
    faults.raise_any()
    if not draft.terms.get("priority") or math.isinf(draft.terms["priority"]):
        raise InputError([_fault(draft, "priority", "the layer has no priority", "Enter one above 0, like 2m")])
    if not draft.terms.get("limit"):
        raise InputError([_fault(draft, "limit", "the layer has no limit", "Enter one above 0, like 3m, or unlimited")])
    if "option" in table.places:
        draft.terms["option"] = text_of(table.written_above(row, table.terms["option"]))
    for at, column in table.columns.items():  # also where the user ignores the column, so that the quotation says so
        fact, value = named_by(column.title), table.grid.cells[row, at]
        if fact and fact.term in UNPRICED and not is_blank(value):
            notes.add(draft, read_term(fact.term, value, Notation(column.numbers), {}))
    return draft


def _fault(draft: Draft, term: str, cause: str, cure: str) -> Fault:
    places = draft.table.places
    return draft.table.grid.fault(draft.row, places.get(term, min(places.values())), cause, cure)


def _agreed(earlier: Terms, later: Terms) -> Terms:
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
    return later


def _checked(drafts: Sequence[Draft]) -> list[Layer]:
    layers, faults = [layer_of(draft.terms) for draft in drafts], Faults()
    for draft, layer in zip(drafts, layers, strict=True):
        lowest = next(iter(draft.table.settings.priority), 0.0)
        faults += [_fault(draft, *mistake) for mistake in mistakes(layer, lowest)][:1]
    faults.raise_any()
    return layers


def _is_for(assignment: Assignment, draft: Draft) -> bool:
    return any(same_text(assignment.column, name) for name in (EVERY_LAYER, draft.name))


def _give_the_users_terms(drafts: Sequence[Draft], settings: Settings) -> None:
    for given in (one for one in settings.mapping if one.gives_a_term):
        for draft in (draft for draft in drafts if _is_for(given, draft)):
            try:
                terms = read_term(given.use, given.detail, Notation(settings.numbers([], ".")), draft.terms)
            except UnreadableError as error:
                raise InputError.at("Mapping", f"in '{given}', {error.cause}", error.cure) from None
            if not terms and given.use not in ("priority", "limit"):
                draft.terms.pop(given.use, None)
            notes.add(draft, terms)


def _refuse_unpriced_terms(drafts: Sequence[Draft], settings: Settings) -> None:
    faults = Faults()
    for term in UNPRICED:
        refused = [
            one for one in drafts if term in notes.left_out_of(one.terms) and not _is_left_out(term, one, settings)
        ]
        if refused:
            answer = mapped(*(draft.assigned("left out", term) for draft in refused))
            names = some([repr(draft.name) for draft in refused])
            cause = f"the slip has a {term} for {names}, which cannot be priced here"
            cure = f'To price without it, and have the quotation say so, set Mapping to "{answer.value}"'
            faults.append(_fault(refused[0], term, cause, cure).offering("term-not-priced", answer))
    faults.raise_any()


def _is_left_out(term: str, draft: Draft, settings: Settings) -> bool:
    """By the mapping, or by our own column for that."""
    table = draft.table
    ignored = (named_by(column.title) for column in table.columns.values() if table.named(column))
    written = [table.grid.cells[draft.row, table.places["left out"]]] if "left out" in table.places else []
    written += [one.detail for one in settings.mapping if one.use == "left out" and _is_for(one, draft)]
    return any(fact and fact.term == term for fact in ignored) or any(term in text_of(text) for text in written)


def _ask_about_the_premiums(drafts: Sequence[Draft], log: Log) -> None:
    flat = [(draft, layer_of(draft.terms)) for draft in drafts if not draft.terms.get("swing")]
    capped = [draft for draft, layer in flat if layer.maximum]
    if capped:
        with_free = not any(any([*layer.reinstatements, layer.thereafter]) for _, layer in flat if layer.maximum)
        swings = (mapped(*(one.assigned("swing", swing) for one in capped)) for swing in _USUAL_SWINGS if with_free)
        fixed = mapped(*(one.assigned("maximum", "none") for one in capped), worded="fixed premium")
        log.ask("maximum without a swing", fixed, *swings, layers=some([repr(one.name) for one in capped]))
    alone = {
        draft.name: (draft, layer.minimum)
        for draft, layer in flat
        if layer.minimum and not (layer.offer or layer.maximum)
    }
    if alone:
        answers = (
            mapped(
                *(
                    draft.assigned("offer", least._replace(value=least.value / share))
                    for draft, least in alone.values()
                ),
                worded="share of the premium",
                share=share,
            )
            for share in (1.0, *_USUAL_MINIMUMS)
        )
        log.ask("minimum alone", *answers, layers=some(list(map(repr, alone))))


def _refuse_unknown_names(grids: Sequence[Grid], drafts: Sequence[Draft], settings: Settings) -> None:
    tables = [LayerTable.of(grid, settings) for grid in grids]
    for given in of_table(settings.mapping, "layers"):
        if given.gives_a_term and not any(_is_for(given, draft) for draft in drafts):
            raise grids[0].refusal(
                f"the mapping names '{given.column}', and no layer has that name", "Correct the mapping"
            )
        names_no_column = (
            given.use == IGNORE or given.column == ALL_AMOUNTS or is_about_options(given) or given.gives_a_term
        )
        if not names_no_column and not any(
            given in table.named(one) for table in tables for one in table.columns.values()
        ):
            cause = f"the mapping names '{given.column}', and no column has that heading"
            raise grids[0].refusal(cause, "Correct the mapping")


def incomes_of(table: LayerTable) -> Iterator[Income]:
    """What a table of layers says of next year's subject premium."""
    column = table.terms.get("income")
    if column:
        year = (named_by(column.title) or Fact("income")).year
        amounts = dict.fromkeys(amount for amount in table.amounts(column).tolist() if amount > 0)
        yield from (Income(amount, year, True, f"{table.grid.name}, '{column.title}'") for amount in amounts)
    for note, _ in _notes_in(table, [Draft({}, table, row) for row in table.rows_of_layers]):
        yield from notes.incomes_in(note)


def terms_of(layer: Layer) -> dict[str, Any]:
    """The row that would be read as this layer."""
    terms = {term: getattr(layer, term) for term in COLUMNS} | {"reinstatements": layer.reinstatement_text}
    for term, offer in (("offer", layer.offer), ("minimum", layer.minimum), ("maximum", layer.maximum)):
        if offer:
            terms[term] = offer.value if offer.base == "money" else str(offer)
    rare = {"swing": layer.swing, "option": layer.option, "left out": layer.left_out}
    terms |= {term: value for term, value in rare.items() if value}
    return {term: "unlimited" if value == math.inf else value for term, value in terms.items()}


def _oddities(layer: Layer) -> Iterator[Finding]:
    implied = replace(layer, aal=None).cover
    if layer.aal is not None and layer.aal > implied * (1 + 1e-9):
        yield Finding(
            "aal-beyond-reinstatements",
            f"Layer '{layer.label}' has an AAL of {number(layer.aal)}, but its reinstatements give only "
            f"{number(implied)}. It is priced with the AAL, and the further cover is free. Leave the AAL blank to "
            "price the smaller one.",
        )
