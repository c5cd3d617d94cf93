"""The readers' words: that they are all in the lexicon, in every language, and that a user can add to them."""

import ast
import re
import string
import tomllib
from pathlib import Path

import pytest

import xl_schnieper as xs
from tests.support.data import ROOT, faults_of
from tests.support.slips import CLEAN, LANGUAGES, words_of
from xl_schnieper.inputs import lexicon
from xl_schnieper.inputs.account.questions import WORDING
from xl_schnieper.inputs.layers.facts import named_by
from xl_schnieper.inputs.tables.meanings import meaning_of

SOURCES = sorted(Path(lexicon.FOLDER).parent.rglob("*.py"))
ENTRIES = {
    language: {f"{section}.{name}" for section, own in words_of(language).items() for name in own}
    for language in LANGUAGES
}
OF_SOME_LANGUAGES = re.compile(r"units\.(lakhs|crores)|unit_letters\..*|listing\.in compounds|terms\.left out")


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_every_entry_has_words_in_each_language(language):
    assert ENTRIES[language] <= ENTRIES["en"]
    assert [entry for entry in ENTRIES["en"] - ENTRIES[language] if not OF_SOME_LANGUAGES.fullmatch(entry)] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_heading_of_a_listing_or_a_slip_is_read_as_its_own_entry(language):
    def wordings(section):
        return [(name, one.strip()) for name, own in words_of(language)[section].items() for one in own.split(",")]

    assert [(name, one) for name, one in wordings("headings") if meaning_of(one).role != name] == []
    assert [(name, one) for name, one in wordings("terms") if named_by(one)[::2] != (name, True)] == []


READ_AS = {
    "priority": "terms.priority", "limit": "terms.limit", "layer": "terms.name", "programme": "terms.name",
    "AAD": "terms.aad", "AAL": "terms.aal", "reinstatement": "terms.reinstatements", "policy limit": "headings.cap",
    "index clause": "slip.sounds like a term", "accident year": "headings.accident",
    "development period": "headings.development", "valuation": "headings.valuation", "incurred": "headings.incurred",
    "outstanding": "headings.outstanding", "exposure": "series.exposure|series.subject",
    "revaluation": "marks.indexed|marks.projected", "on-level premium": "series.on level",
    "new claims, N": "triangles.new", "drop-outs, D": "triangles.dropped", "ultimate": "marks.projected",
    "pure premium": "slip.remark", "loaded premium": "terms.premium", "risk loading": "terms.risk",
    "rate on line": "terms.offer on line", "burning cost": "slip.remark",
}  # fmt: skip
HEADS_NO_INPUT = {
    "excess of loss", "cedant", "submission", "listing", "reporting threshold", "true IBNR", "IBNER", "tail factor",
    "frequency", "severity", "law", "overdispersion", "parameter uncertainty", "replicate", "credibility", "prior",
    "right-censored", "tail mean",
}  # fmt: skip
GLOSSARY = [
    cells
    for line in (ROOT / "docs/glossary.md").read_text("utf-8").splitlines()
    if len(cells := [cell.strip() for cell in line.split("|")[1:-1]]) == 4 and cells[0] not in ("term", "---")
]


@pytest.mark.parametrize("row", [row for row in GLOSSARY if row[0] not in HEADS_NO_INPUT], ids=lambda row: row[0])
def test_every_term_of_the_glossary_is_read(row):
    concept = READ_AS[row[0]]
    section, _, name = concept.partition(".")
    for text in (row[0], *row[2].split(", "), *row[3].split(", ")):
        if section == "terms":
            assert named_by(text)[::2] == (name, True), text
        else:
            assert meaning_of(text).role == name if section == "headings" else lexicon.says(concept, text), text


def patterns_in(path):
    """The texts that it gives to a regular expression, with those of its own constants."""
    tree = ast.parse(path.read_text("utf-8"))
    constants = {
        node.targets[0].id: node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and hasattr(node.targets[0], "id")
    }
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args):
        if re.fullmatch(r"re\.(?!escape)\w+|regex", ast.unparse(call.func)):
            named = [constants[one.id] for one in ast.walk(call.args[0]) if getattr(one, "id", None) in constants]
            for node in (one for part in (call.args[0], *named) for one in ast.walk(part)):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    yield node.value


OUR_OWN_SYNTAX = {"unseen", "opening", "xls", "ods", "csv", "tsv", "txt", "https", "fullCalcOnLoad", "true"}
"""What we write ourselves, and the names of file formats."""


@pytest.mark.parametrize("path", [one for one in SOURCES if one.parent.name != "settings"], ids=lambda path: path.stem)
def test_no_reader_holds_words_of_its_own(path):
    """The settings are left out: their words are our own syntax, and not the cedant's."""
    no_word = r"(?m)(?<!\\)# .*$|<[^<>]*>|<[a-z. ]*$|^[a-z. ]*>|\\[a-zA-Z]|\[[^\]]*\]"
    found = {word for text in patterns_in(path) for word in re.findall(r"[^\W\d_]{3,}", re.sub(no_word, " ", text))}
    assert found <= OUR_OWN_SYNTAX


def test_every_question_has_its_wording_and_every_wording_its_question():
    source = "".join(path.read_text("utf-8") for path in SOURCES)
    assert [topic for topic in WORDING.keys() - {"answers"} if f'"{topic}"' not in source] == []
    assert set(re.findall(r'(?:\.ask|Question\.on)\(\s*"([^"]+)"', source)) <= WORDING.keys()
    for wording in (WORDING[topic] for topic in WORDING.keys() - {"answers"}):
        assert wording.keys() <= {"text", "several", "code", "always", "effect", "to_type"}
        assert {name for _, name, *_ in string.Formatter().parse(wording.get("to_type", "")) if name} <= {
            "first",
            "second",
        }


@pytest.fixture
def own_words(tmp_path, monkeypatch):
    monkeypatch.setenv("XL_SCHNIEPER_WORDS", str(tmp_path / "words.toml"))
    yield tmp_path / "words.toml"
    monkeypatch.undo()
    lexicon.refresh()


@pytest.mark.usefixtures("short_report")
def test_a_user_adds_a_language_in_a_file_of_their_own(own_words):
    def questions_and_aad():
        claims = CLEAN["claims"].set_axis(["Номер убытка", "Год убытка", "Дата оценки", "Сумма"], axis=1)
        results = xs.analyse(**CLEAN | {"claims": claims, "layers": [["Layer", "Årsselvrisiko"], ["2m xs 1m", 5e5]]})
        return sum(one.kind == "question" for one in results.findings), results.to_dict()["pricing"]["layers"][0][
            "terms"
        ]["aad"]

    assert questions_and_aad() == (2, 0)
    text = (
        '[headings]\nclaim = "номер убытка"\naccident = "год убытка"\nvaluation = "дата оценки"\nincurred = "сумма"\n'
    )
    own_words.write_text(text + '[terms]\naad = "årsselvrisiko"', "utf-8-sig")
    assert questions_and_aad() == (0, 5e5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[terms]\naad = franchise", "line 2"),
        ('[terms]\naad = "år"'.encode("cp1252"), "Save it as UTF-8"),
        (b'[terms]\nadd = "x"', "Perhaps you meant terms.aad"),
        (b'aad = "x"', "there is no entry"),
        (b'[terms]\naad = ["x"]', "not a list of words"),
        (b'[terms]\naad = "x, *"', "not a list of words"),
    ],
)
def test_a_faulty_file_of_words_is_named(own_words, content, message):
    own_words.write_bytes(content)
    (fault,) = faults_of(xs.analyse, **CLEAN)
    assert (fault.startswith(str(own_words)), message in fault) == (True, True)


def test_the_example_in_the_manual_is_a_file_of_words(own_words):
    (example,) = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs/lexicon.md").read_text("utf-8"))
    own_words.write_text(example, "utf-8")
    lexicon.refresh()
    assert named_by(tomllib.loads(example)["terms"]["aad"].split(",")[0]).term == "aad"
