"""What things are called, in every language. Readers ask for a concept, like "terms.aad", and hold no words themselves.

The words are in the files beside this one, and in the user's own file if there is one.
"""

import os
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

from xl_schnieper.errors import InputError

FOLDER = Path(__file__).parent
_REMEMBERED = 8192
"""The same texts are read again for each role that their column could have, and for each answer that is tried."""
_SPELLINGS = {"ä": "ae?", "ö": "oe?", "ü": "ue?", "ß": "(?:ss|ß)", "*": r"\w*"}
_BETWEEN_WORDS = r"[\W_]{1,3}"

Function = TypeVar("Function", bound=Callable[..., Any])
_memories: list[Any] = []
_own_file_as_read: list[object] = [None]


def remembered(function: Function) -> Function:
    """Keeps a function's results until the words change."""
    _memories.append(lru_cache(_REMEMBERED)(function))
    return cast(Function, _memories[-1])


def own_file() -> Path:
    named = os.environ.get("XL_SCHNIEPER_WORDS")
    return Path(named) if named else platformdirs.user_config_path("xl-schnieper", False, roaming=True) / "words.toml"


def refresh() -> None:
    """Excel keeps Python running, so each run looks whether the user has edited their file."""
    path = own_file()
    state = (path, path.read_bytes()) if path.is_file() else None
    if state != _own_file_as_read[0]:
        _own_file_as_read[0] = state
        for memory in _memories:
            memory.cache_clear()
    _files()


def says(concept: str, text: object) -> bool:
    """Whether the text has one of its words. A concept may be a whole section, or several between bars.

    >>> says("marks.indexed", "Charge revalorisée"), says("marks.indexed|marks.net", "Incurred")
    (True, False)
    """
    return isinstance(text, str) and bool(regex(rf"\b<{concept}>\b").search(words(text)))


def means(concept: str, text: object) -> bool:
    """Whether the whole text is one of its wordings."""
    return isinstance(text, str) and bool(regex(f"<{concept}>").fullmatch(words(text) or text.strip()))


def without(concept: str, text: str) -> str:
    """The words of the text that are not of this concept."""
    return " ".join(regex(rf"\b<{concept}>\b").sub(" ", words(text)).split())


def which(section: str, text: object) -> str | None:
    """
    >>> which("months", "März"), which("terms", "Plafond annuel"), which("months", "Motor")
    ('3', 'aal', None)
    """
    return next((name for name in concepts(section) if means(f"{section}.{name}", text)), None)


def concepts(section: str) -> list[str]:
    return list(dict.fromkeys(name for file in _files() for name in file.get(section, {})))


@remembered
def regex(template: str) -> re.Pattern[str]:
    """A pattern for `folded` text, in which <terms.aad> stands for any of its wordings. Spaces are for show."""

    def any_wording(found: re.Match[str]) -> str:
        every = {wording for concept in found[1].split("|") for own in wordings(concept) for wording in own}
        longest_first = sorted(every, key=lambda wording: (-len(wording), wording))
        return f"(?:{'|'.join(map(_as_pattern, longest_first))})"

    return re.compile(re.sub(r"(?<![?P])<([a-z][^<>]*)>", any_wording, template), re.VERBOSE)


def wordings(concept: str) -> Iterator[list[str]]:
    """Those of each file, in its order."""
    section, _, name = concept.partition(".")
    for one in [name] if name else concepts(section):
        texts = [file[section][one] for file in _files() if one in file.get(section, {})]
        if not texts:
            raise KeyError(concept)
        yield from ([wording.strip() for wording in text.split(",") if wording.strip()] for text in texts)


@lru_cache(_REMEMBERED)
def words(text: str) -> str:
    """
    >>> words(" Année_de survenance (AY) ")
    'annee de survenance ay'
    """
    plain = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(char for char in plain if not unicodedata.combining(char))))


def folded(text: str) -> str:
    """In lower case and without accents. Each character keeps its place, and punctuation stays."""
    plain = text if text.isascii() else "".join(unicodedata.normalize("NFKD", char)[0] for char in text)
    return plain.lower().replace("_", " ")


def _as_pattern(wording: str) -> str:
    parts = re.split(r"[\s/.'’&-]+", unicodedata.normalize("NFC", wording.lower()).strip(" ."))
    spelt = ("".join(_SPELLINGS.get(char) or re.escape(folded(char)) for char in part) for part in parts)
    return _BETWEEN_WORDS.join(spelt)


Words = dict[str, dict[str, str]]


@remembered
def _files() -> list[Words]:
    return [*_our_files(), *([_checked(own_file())] if own_file().is_file() else [])]


@cache
def _our_files() -> list[Words]:
    english_first = sorted(FOLDER.glob("*.toml"), key=lambda path: (path.stem != "en", path.stem))
    return [tomllib.loads(path.read_text("utf-8")) for path in english_first]


def _checked(path: Path) -> Words:
    cure = 'Save it as UTF-8, with lines like [terms] and then aad = "first wording, second wording"'
    try:
        found = tomllib.loads(path.read_text("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError.at(str(path), f"it cannot be read ({error})", cure) from None
    known = [f"{section}.{name}" for file in _our_files() for section in file for name in file[section]]
    for section, entries in found.items():
        for name, text in entries.items() if isinstance(entries, dict) else [("", entries)]:
            if f"{section}.{name}" not in known:
                nearest = get_close_matches(f"{section}.{name}", known, 1, 0)[0]
                raise InputError.at(str(path), f"there is no entry {section}.{name}", f"Perhaps you meant {nearest}")
            if not isinstance(text, str) or any(
                part.strip() and not part.strip("* .-/&'\n") for part in text.split(",")
            ):
                raise InputError.at(str(path), f"{section}.{name} is not a list of words", cure)
    return found
