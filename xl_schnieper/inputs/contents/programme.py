"""Which of a workbook's tables of layers is to be priced, and what the notes around it say."""

import re
from dataclasses import replace

from xl_schnieper.errors import InputError
from xl_schnieper.findings import Answer
from xl_schnieper.inputs.account.decisions import Log, answer_of
from xl_schnieper.inputs.contents.kinds import Kind, layer_table
from xl_schnieper.inputs.contents.pieces import Piece
from xl_schnieper.inputs.contents.roles import Contents, Role, mapped, names_of, only, sets_that_fit
from xl_schnieper.inputs.layers.notes import with_note
from xl_schnieper.inputs.layers.options import overlap, standing_of
from xl_schnieper.inputs.layers.reader import layers_in
from xl_schnieper.inputs.layers.slip_text import sounds_like_a_term
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.settings.mapping import IGNORE
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import is_total, words
from xl_schnieper.inputs.tables.numbers import UnreadableError
from xl_schnieper.inputs.tables.regions import EXPOSURE
from xl_schnieper.inputs.tables.titles import as_at, unit_of
from xl_schnieper.model.pricing.layer import Layer

NOTE_IN_QUESTION = "note-beside-the-layers"
_RATE_OR_AMOUNT = re.compile(r"\d ?%|\d{5}|\d[ ,.']\d{3}")
"""Above the layers, a note with such a figure may be a term. One with only a year or a date is a title."""
_SMALLEST_PREMIUM = 10_000
"""A smaller figure after the word is a year or a rate."""


def assign_the_layers(contents: Contents) -> None:
    candidates = contents.free(Kind.LAYERS)
    if contents.is_settled("layers", candidates) or not candidates:
        return
    layers = {piece: _layers(piece, contents) for piece in candidates}
    best = max(
        candidates, key=lambda piece: (standing_of(piece.caption), _is_headed(piece, contents), len(layers[piece]))
    )
    close = [best]
    for piece in (piece for piece in candidates if piece is not best):
        spans, spans_taken = ({layer.span for layer in layers[one]} for one in (piece, best))
        if standing_of(piece.caption).is_behind(standing_of(best.caption)):
            contents.give([piece], IGNORE, f"By their titles it is an earlier programme than '{best.name}'.")
        elif spans and spans <= spans_taken and not _is_headed(piece, contents):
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
    contents.ask("Several tables give layers.", *choices.values())


def _is_headed(piece: Piece, contents: Contents) -> bool:
    table = layer_table(piece.grid, contents.settings)
    return table is None or len(table.columns) > 1


def _layers(piece: Piece, contents: Contents) -> tuple[Layer, ...]:
    """The layers of a piece, or None if it has faults. Those are reported if the piece is chosen."""
    try:
        return layers_in(piece.grid, replace(contents.settings, priority=()), Log())
    except InputError:
        return ()


def assign_the_notes(contents: Contents) -> None:
    """On the programme's sheet, and wherever it sounds like a term, a note is used or put to the user."""
    programme = contents.serving_as("layers") if "layers" not in contents.given else []
    layers = tuple(layer for piece in programme for layer in _layers(piece, contents))
    tops = {piece.grid.sheet: piece.grid.top for piece in reversed(programme)}
    for note in contents.free(Kind.NOTE):
        text, top = " ".join(note.lines), tops.get(note.grid.sheet)
        is_under_the_layers = top is not None and note.grid.top > top
        if layers and _gives_terms(text, layers, contents):
            contents.give([note], "terms", "It gives terms of the layers.")
        elif programme and sounds_like_a_term(text):
            _ask_about(note, text, contents, effect=1.0)
        elif as_at(note.lines) or any(map(unit_of, note.lines)):
            contents.give([note], "cover", "It gives a date or a unit, which counts for claims that state none.")
        elif is_total(note.grid.cells[0, 0]) and len(words(note.grid.cells[0, 0]).split()) == 1:
            contents.give([note], IGNORE, "It is a total.")
        elif _premium_in(note, contents) is not None:
            _assign_a_premium(note, text, contents)
        elif is_under_the_layers or (top is not None and _RATE_OR_AMOUNT.search(text)):
            _ask_about(note, text, contents, effect=None)
        else:
            contents.give([note], IGNORE, "It gives no term, date or unit.")


def _gives_terms(text: str, layers: tuple[Layer, ...], contents: Contents) -> bool:
    try:
        with_note(layers, text, contents.settings.numbers([], None))
    except UnreadableError:
        return False
    return True


def _ask_about(note: Piece, text: str, contents: Contents, effect: float | None) -> None:
    place = f"{note.grid.name}, {note.grid.position(0, 0)}"
    contents.roles[note] = Role(IGNORE, "It may be a term, and is not understood.", is_in_question=True)
    contents.log.confirm(
        NOTE_IN_QUESTION,
        f"{place}: '{text}' has no part in the price. If it is a term, enter it on the Layers or the Settings sheet.",
        answer_of(mapped(("without it", {note: IGNORE}))),
        effect=effect,
        place=place,
        to_type=f'Then set Mapping to "{note.assigned(IGNORE)}".',
    )


def _premium_in(note: Piece, contents: Contents) -> float | None:
    """The premium that a note gives, as in "EPI 2026" with the figure in the next cell."""
    numbers = contents.settings.numbers([], ".")
    for row in note.grid.filled_rows:
        figure = numbers.or_zero(note.grid.cells[row, note.grid.filled[row]][-1])
        if figure >= _SMALLEST_PREMIUM and says(EXPOSURE, words(note.grid.text(row))):
            return figure
    return None


def _assign_a_premium(note: Piece, text: str, contents: Contents) -> None:
    figure, numbers = _premium_in(note, contents), contents.settings.numbers([], ".")
    listed = {numbers.or_zero(cell) for piece in contents.serving_as("exposure") for cell in piece.grid.cells.flat}
    if figure in listed or contents.settings.next_exposure is not None or "exposure" in contents.given:
        contents.give([note], IGNORE, "Its premium is given elsewhere.")
        return
    contents.roles[note] = Role(IGNORE, "It may give next year's premium.", is_in_question=True)
    contents.log.confirm(
        "premium-in-a-note",
        f"'{note.name}' gives a premium of {figure:,.0f}, which is not among the exposures. If it is next year's, set "
        "Next exposure to it.",
        answer_of(mapped(("without it", {note: IGNORE}))),
        Answer("as next year's exposure", "next_exposure", text_of(figure)),
        place=note.grid.name,
    )
