"""One portfolio and its slip, written in a random layout with the lexicon's words of one language."""

import datetime as dt
import tomllib
from functools import cache

from tests.support.renewals import as_sent, book
from xl_schnieper.inputs import lexicon

LANGUAGES = ("en", "fr", "de", "es", "it")
SENT = as_sent(book(), 2020)
YEARS = range(2014, 2021)
LAYERS = [
    {
        "priority": 5e5,
        "limit": 5e5,
        "aad": 2e5,
        "reinstatements": "3@100%",
        "offer": "3% on exposure",
        "minimum": 1.9e6,
    },
    {"priority": 1e6, "limit": 2e6, "reinstatements": "1@100%", "offer": "2% on exposure", "minimum": 8e5},
]
CLEAN = SENT | {"layers": [layer | {"brokerage": 0.1} for layer in LAYERS]}
UNKNOWN = ("zork", "Vahinko", "blivet", "Kwota", "qux")
LISTINGS = ("long", "wide", "banners", "two sheets", "as-if beside", "as-if below", "from the report", "signed")
SLIPS = ("table", "turned", "spans", "a sheet each")
PLACES = ("column", "above", "cover", "items")


@cache
def words_of(language):
    return tomllib.loads((lexicon.FOLDER / f"{language}.toml").read_text("utf-8"))


class Writer:
    def __init__(self, random, language, unknown=0.0):
        self.random, self.language, self.unknown = random, language, unknown

    def word(self, concept, among=4):
        """One of the first wordings, which are the usual ones."""
        section, name = concept.split(".")
        own = [one.strip(" \n*") for one in words_of(self.language)[section][name].split(",")]
        return self.random.choice([one for one in own if one != "e" and one != "beitr"][:among])

    def heading(self, concept, among=4):
        word = self.word(concept, among)
        word = self.random.choice([word.capitalize(), word.upper(), word])
        return f"{word} {self.random.choice(UNKNOWN)}" if self.random.random() < self.unknown else word

    def submission(self, listing, slip, income, brokerage):
        exposure = [[year, SENT["exposure"][year], SENT["index"][year]] for year in YEARS] + [
            [2021, None, SENT["index"][2021]]
        ]
        series = [
            [self.word("time.year"), self.heading("series.premium", 1), self.heading("series.index", 1)],
            *exposure,
        ]
        return {**self.claims(listing), "S2": series, **self.slip(slip, income, brokerage)}

    def claims(self, layout):
        claim, accident, valuation = (
            self.heading(f"headings.{role}", 2) for role in ("claim", "accident", "valuation")
        )
        paid, reserve, incurred = (self.heading(f"headings.{role}", 1) for role in ("paid", "outstanding", "incurred"))
        rows = SENT["claims"].to_numpy().tolist()
        first = {name: year for name, _, year, _ in reversed(rows)}
        parts = [
            (*row[:3], share := round(row[3] * min((row[2] - row[1] + 1) / 5, 1) * 0.6), row[3] - share) for row in rows
        ]
        amounts = {(name, year): amount for name, _, year, amount in rows}
        claims = list(dict.fromkeys((name, year) for name, year, _, _ in rows))

        def across(name, factor=1.0):
            return [amounts.get((name, year)) and round(factor * amounts[name, year]) for year in YEARS]

        as_if = f"{self.word('marks.indexed', 1)} 2021".capitalize()
        if layout == "long":
            return {"S1": [[claim, accident, valuation, incurred], *rows]}
        if layout == "wide":
            return {
                "S1": [
                    [claim, accident, *(f"{incurred} {year}" for year in YEARS)],
                    *([*one, *across(one[0])] for one in claims),
                ]
            }
        if layout == "banners":
            as_at, split = self.word("time.as at", 3), {(row[0], row[2]): row[3:] for row in parts}
            as_at += f" {self.random.choice(UNKNOWN)}" if self.random.random() < self.unknown else ""
            banners = [None, None, *(cell for year in YEARS for cell in (f"{as_at} 31.12.{year}", None))]
            body = [
                [*one, *(cell for year in YEARS for cell in split.get((one[0], year), (None, None)))] for one in claims
            ]
            return {"S1": [banners, [claim, accident, *[paid, reserve] * len(YEARS)], *body]}
        if layout == "two sheets":
            dated = [(name, year, dt.date(valued, 12, 31), *both) for name, year, valued, *both in parts]
            return {
                "S0": [[claim, accident, valuation, paid], *(row[:4] for row in dated)],
                "S1": [[claim, accident, valuation, reserve], *([*row[:3], row[4]] for row in dated)],
            }
        if layout == "as-if beside":
            gap = [None] * self.random.randrange(2)
            banners = [None, None, self.word("marks.nominal", 1), *[None] * (len(YEARS) - 1), *gap, as_if]
            body = [[*one, *across(one[0]), *gap, *across(one[0], 1.03 ** (2021 - one[1]))] for one in claims]
            return {"S1": [banners, [claim, accident, *YEARS, *gap, *YEARS], *body]}
        if layout == "as-if below":
            headings = [claim, accident, *YEARS]
            indexed = [[*one, *across(one[0], 1.03 ** (2021 - one[1]))] for one in claims]
            return {"S1": [headings, *([*one, *across(one[0])] for one in claims), [], [as_if], headings, *indexed]}
        if layout == "from the report":
            headings = [
                claim,
                accident,
                self.heading("headings.reported", 1),
                self.heading("headings.development", 1),
                incurred,
            ]
            return {
                "S1": [
                    headings,
                    *([name, year, first[name], valued - first[name], amount] for name, year, valued, amount in rows),
                ]
            }
        up, down = self.random.choice(UNKNOWN), self.heading("listing.decrease", 2)
        changes = [
            (name, year, valued, amount - amounts.get((name, valued - 1), 0)) for name, year, valued, amount in rows
        ]
        body = [[*row[:3], up if row[3] >= 0 else down, abs(row[3])] for row in changes]
        return {"S1": [[claim, accident, valuation, "Typ", self.word("general.amount")], *body]}

    def slip(self, layout, income, brokerage):
        """`income` and `brokerage` are where those stand."""
        name, layer = self.word("terms.name", 1), self.word("slip.layer", 1).capitalize()
        terms = {"priority": "priority", "limit": "limit", "reinstatements": "reinstatements", "minimum": "minimum"}
        columns = [[name, f"{layer} 1", f"{layer} 2"]]
        columns += [
            [self.heading(f"terms.{concept}", 2), *(one[term] for one in LAYERS)] for term, concept in terms.items()
        ]
        columns[3][1:] = [f"{self.word(f'numbers.{count}')} {self.word('slip.at', 1)} 100%" for count in (3, 1)]
        columns.append(
            [self.word("terms.offer on exposure", 1).removeprefix("offer on exposure") or "Rate", 0.03, 0.02]
        )
        if layout == "spans":
            excess = self.word("slip.excess of", 2)
            columns[1:3] = [[columns[2][0], f"500k {excess} 500k", f"EUR 2.000.000 {excess} EUR 1.000.000"]]
        footnote = []
        if layout in ("table", "spans") and self.random.random() < 0.7:
            is_marked = self.random.random() < 0.5
            columns[0][1] += "*" * is_marked
            footnote = [[], [f"{'*' if is_marked else f'{layer} 1:'} {self.heading('terms.aad', 3)} EUR 200,000"]]
        else:
            columns.append([self.heading("terms.aad", 3), 2e5, None])

        above, sheets = [], {}
        facts = (
            (income, f"{self.heading('terms.income', 2)} 2021", SENT["exposure"][2021]),
            (brokerage, self.heading("terms.brokerage", 1), 0.1),
        )
        for place, label, value in facts:
            if place == "column" or (place == "above" and layout not in ("table", "spans")):
                columns.append([label, value, value])
            elif place == "above":
                above.append([label, value])
            elif place == "cover":
                sheets.setdefault("S4", [["Treaty 2021"]]).append(
                    [f"{label}: {f'{value:.0%}' if value < 1 else f'EUR {value:,}'}"]
                )
            else:
                sheets.setdefault("S5", []).append([label, value])
        above += [[]] * self.random.randrange(2) if above else []
        if layout == "a sheet each":
            return sheets | {f"S3{rank}": [[column[0], column[rank]] for column in columns] for rank in (1, 2)}
        return sheets | {
            "S3": columns if layout == "turned" else [*above, *map(list, zip(*columns, strict=True)), *footnote]
        }
