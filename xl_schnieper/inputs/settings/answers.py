"""Answers to findings, as settings."""

from collections.abc import Iterable, Mapping

from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.settings.declared import SETTINGS, Entry, entries_of, read_settings
from xl_schnieper.inputs.tables.numbers import UnreadableError

_ADDED_TO = ("mapping", "columns")


def with_answers(entries: Mapping[str, Entry], answers: Iterable[str], place: str) -> dict[str, Entry]:
    """Each is like last_months=6. It replaces that setting, or adds to one that names several columns."""
    answered = dict(entries)
    for answer in answers:
        name, equals, value = (part.strip() for part in answer.partition("="))
        if name not in SETTINGS or not equals:
            raise InputError.at(place, f"'{answer}' is not an answer", "Write a setting and its value, like unit=1000")
        if name in _ADDED_TO and name in answered:
            faults = Faults()
            settings = read_settings({name: answered[name]}, faults)
            faults.raise_any()
            try:
                value = str(settings.changed(name, value).cell(name))
            except UnreadableError as error:
                raise InputError.at(place, error.cause, error.cure) from None
        answered |= entries_of({name: value}, lambda _: place)
    return answered
