"""Which of a workbook's tables of layers is to be priced, and what the notes around it say."""

import re
from dataclasses import replace

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.contents.kinds import Kind, layer_table
from xl_schnieper.inputs.contents.pieces import Piece
from xl_schnieper.inputs.contents.roles import Contents, names_of, only, sets_that_fit, without
from xl_schnieper.inputs.layers import notes
from xl_schnieper.inputs.layers.facts import sounds_like_a_term
from xl_schnieper.inputs.layers.notes import Draft, Note
from xl_schnieper.inputs.layers.options import overlap, standing_of
from xl_schnieper.inputs.layers.reader import drafts_in, incomes_of
from xl_schnieper.inputs.layers.terms import layer_of
from xl_schnieper.inputs.series.next_exposure import Income
from xl_schnieper.inputs.settings.mapping import IGNORE
from xl_schnieper.inputs.tables.labels import is_total, words
from xl_schnieper.inputs.tables.titles import as_at, unit_of

NOTE_IN_QUESTION = "note-beside-the-layers"
_RATE_OR_AMOUNT = re.compile(r"\d ?%|\d{5}|\d[ ,.']\d{3}")
"""Above the layers, a note with such a figure may be a term. One with only a year or a date is a title."""


def assign_the_layers(contents: Contents) -> None:
    candidates = contents.free(Kind.LAYERS)
    if contents.is_settled("layers", candidates) or not candidates:
        return
    layers = {piece: [layer_of(draft.terms) for draft in _drafts(piece, contents)] for piece in candidates}
    best = max(
        candidates, key=lambda piece: (standing_of(piece.caption), _is_headed(piece, contents), len(layers[piece]))
    )
    close = [best]
    for piece in (piece for piece in candidates if piece is not best):
        spans, spans_taken = ({layer.span for layer in layers[one]} for one in (piece, best))
        if standing_of(piece.caption).is_behind(standing_of(best.caption)):
            contents.give([piece], IGNORE, f"By their titles it is an earlier programme than '{best.name}'.")
        elif spans and spans <= spans_taken and not _is_headed(piece, contents):
            if not _gives_terms(piece, _drafts(best, contents)):  # otherwise it is a note
                contents.give([piece], IGNORE, f"It only mentions layers of '{best.name}'.")
        else:
            close.append(piece)
    if len(close) == 1:
        contents.give([best], "layers", "It gives priorities and limits.")
        return

    def stack(first: Piece, second: Piece) -> bool:
        return bool(layers[first] and layers[second]) and not overlap([*layers[first], *layers[second]])

    sets = [*sets_that_fit(close, stack), *([piece] for piece in close), close]
    choices = {names_of(parts): only(parts, close, "layers") for parts in sets}
    contents.ask("tables of layers", *choices.values())


def _is_headed(piece: Piece, contents: Contents) -> bool:
    table = layer_table(piece.grid, contents.settings)
    return table is None or len(table.places) > 1


def _drafts(piece: Piece, contents: Contents) -> list[Draft]:
    """Empty if the piece has faults. Those are reported if it is chosen."""
    try:
        return drafts_in(piece.grid, replace(contents.settings, priority=()), Log())
    except InputError:
        return []


def assign_the_notes(contents: Contents) -> None:
    """On the programme's sheet, and wherever it sounds like a term, a note is used or put to the user."""
    programme = contents.serving_as("layers") if "layers" not in contents.given else []
    drafts = [draft for piece in programme for draft in _drafts(piece, contents)]
    tops = {piece.grid.sheet: piece.grid.top for piece in reversed(programme)}
    for note in contents.free(Kind.NOTE, Kind.LAYERS):
        text, top = " ".join(note.lines), tops.get(note.grid.sheet)
        facts = {"place": _lines(note)[0].place, "text": text, "why": "It may be a term, and is not understood."}
        if _gives_terms(note, drafts):
            contents.give([note], "terms", "It gives terms of the layers.")
        elif any(income for line in _lines(note) for income in notes.incomes_in(line)):
            contents.give([note], "terms", "It may give next year's premium.")
        elif programme and sounds_like_a_term(text):
            contents.ask("term beside the layers", without(note), **facts)
        elif as_at(note.lines) or any(map(unit_of, note.lines)):
            contents.give([note], "cover", "It gives a date or a unit, which counts for claims that state none.")
        elif is_total(note.grid.cells[0, 0]) and len(words(note.grid.cells[0, 0]).split()) == 1:
            contents.give([note], IGNORE, "It is a total.")
        elif top is not None and (note.grid.top > top or _RATE_OR_AMOUNT.search(text)):
            contents.ask("note beside the layers", without(note), **facts)
        else:
            contents.give([note], IGNORE, "It gives no term, date or unit.")


def _gives_terms(note: Piece, drafts: list[Draft]) -> bool:
    return bool(drafts) and any(notes.terms_in(line.text, drafts) for line in _lines(note))


def _lines(note: Piece) -> list[Note]:
    return [Note.at(note.grid, row) for row in note.grid.filled_rows]


def incomes(contents: Contents) -> list[Income]:
    """From the notes, and from the latest programme even where other layers are priced."""
    found = [one for note in contents.serving_as("terms") for line in _lines(note) for one in notes.incomes_in(line)]
    programmes = [
        piece for piece in contents.pieces if piece.kind == Kind.LAYERS and contents.roles[piece].why != AS_SET
    ]
    if "layers" in contents.given and programmes:
        table = layer_table(max(programmes, key=lambda piece: standing_of(piece.caption)).grid, contents.settings)
        found += incomes_of(table) if table else []
    return found
