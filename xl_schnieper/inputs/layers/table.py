"""A table of layers: where its headings are, and which column gives which term."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.column import Column, Heading
from xl_schnieper.inputs.layers.facts import FOOTNOTE, REMARK, named_by, sounds_like_a_term
from xl_schnieper.inputs.layers.options import is_about_options, standing_of
from xl_schnieper.inputs.layers.terms import BOUNDS, OFFERS, Notation, read_term
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import FILTERS, IGNORE, ONE_PROGRAMME, Assignment, of_table
from xl_schnieper.inputs.tables.amounts import find_span
from xl_schnieper.inputs.tables.grid import Cell, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import is_total, words
from xl_schnieper.inputs.tables.numbers import UnreadableError, looks_numeric
from xl_schnieper.inputs.tables.titles import unit_of
from xl_schnieper.model.arrays import Floats

NO_LAYERS = "no-layers"
ALL_AMOUNTS = "amounts"
"""In the mapping it names every column of amounts, to give them a unit."""
_TITLE_ROWS, _LONGEST = 15, 4 * limits.LAYERS
_IN_POINTS_FROM = {"exposure": 0.4, "line": 3.0, "brokerage": 1.0}
"""A column of rates with a larger figure is in per cent."""


class _Claim(NamedTuple):
    """What speaks for a column as a term, the most important first."""

    is_named: bool = True
    is_sure: bool = True
    year: int = 0


class _Headed(NamedTuple):
    places: dict[str, int]
    unsure: set[str]
    """The terms whose headings also have unknown words."""
    twins: dict[str, int]
    """A second column for a term."""


@dataclass(frozen=True, eq=False)
class LayerTable:
    grid: Grid
    """The table, turned if necessary so that each layer is a row."""
    header: int
    """The row of the headings, or −1 if it has none."""
    settings: Settings
    places: Mapping[str, int] = field(default_factory=dict)
    """The column of each term."""
    why: str = "Its heading says so."

    @classmethod
    def of(cls, grid: Grid, settings: Settings) -> Self:
        """Finds the terms by their headings, or else by the values, or else by headings that are known in part."""
        if max(len(grid.filled_rows), len(grid.filled_columns)) > _LONGEST:
            error = grid.refusal("it is too long for a table of layers", f"Give 1 to {limits.LAYERS}, and nothing else")
            raise InputError([error.faults[0].offering(NO_LAYERS)])
        headed = [cls(way, row, settings) for way in (grid, grid.turned) for row in way.filled_rows[:_TITLE_ROWS]]

        def readings() -> Iterator[Self | None]:
            yield from (table._by_headings(in_part=False) for table in headed)
            yield from (table._by_values() for table in headed[:1])
            yield cls(grid, -1, settings)._by_values()
            yield from (table._by_values() for table in headed[1:])
            yield from (table._by_headings(in_part=True) for table in headed)

        found = next(filter(None, readings()), None)
        if not found:
            raise _no_layers(grid)
        return found._with_terms_by_their_values()

    # Its rows and columns

    @cached_property
    def rows(self) -> list[int]:
        """Those under the headings that the user's filters keep, with the remarks among them."""
        rows = [row for row in self.grid.filled_rows if row > self.header and not self._is_total(row)]
        for column in self._columns_in([]).values():
            for kept in (one for one in self.named(column) if one.use in FILTERS and not is_about_options(one)):
                rows = [
                    row for row in rows if self.is_remark(row) or kept.lets_through(self.written_above(row, column))
                ]
        return rows

    @cached_property
    def rows_of_layers(self) -> list[int]:
        return [row for row in self.rows if not self.is_remark(row)]

    @cached_property
    def columns(self) -> dict[int, Column]:
        return self._columns_in(self.rows_of_layers)

    @property
    def terms(self) -> dict[str, Column]:
        return {term: self.columns[place] for term, place in self.places.items()}

    def _columns_in(self, rows: list[int]) -> dict[int, Column]:
        numbers = self.settings.numbers(self.grid.cells.flat, self.grid.decimal)
        titles = " ".join(self.grid.text(above) for above in range(self.header))
        columns = (Column.of("layers", self.grid, heading, rows, numbers) for heading in self._headings)
        return {column.heading.column: replace(column, usual_unit=unit_of(titles) or 1.0) for column in columns}

    @cached_property
    def _headings(self) -> list[Heading]:
        texts = self.grid.cells[self.header] if self.header >= 0 else np.full(self.grid.cells.shape[1], None)
        return [Heading(text_of(texts[at]), at, xl_col_to_name(self.grid.left + at)) for at in self.grid.filled_columns]

    def named(self, column: Column) -> list[Assignment]:
        return self._named(column.heading)

    def _named(self, heading: Heading) -> list[Assignment]:
        own = (
            one
            for one in of_table(self.settings.mapping, "layers")
            if not one.gives_a_term and one.use != ONE_PROGRAMME
        )
        return [one for one in own if one.names(heading.text, heading.letter, [other.text for other in self._headings])]

    def written_above(self, row: int, column: Column) -> Cell:
        """An option or a year may be written once, over several rows."""
        above = self.grid.cells[self.header + 1 : row + 1, column.heading.column]
        return next((cell for cell in above[::-1] if not is_blank(cell)), None)

    def is_remark(self, row: int) -> bool:
        """Whether a row holds only a sentence, or the name of a term with its value beside it."""
        cells = self.grid.cells[row, self.grid.filled[row]]
        if any(map(_speaks_of_a_layer, cells)):
            return False
        item = named_by(cells[0]) if len(cells) == 2 and isinstance(cells[0], str) and len(self._headings) > 2 else None
        return (len(cells) == 1 and len(words(cells[0]).split()) > 2) or bool(item and item.term != "name")

    def _is_total(self, row: int) -> bool:
        """A layer may be named "Total cover", but then it has a priority."""
        cells = self.grid.cells[row]
        attaches = re.search(r"\d", text_of(cells[self.places.get("priority", min(self.places.values(), default=0))]))
        return any(is_total(cell) and (not attaches or len(words(cell).split()) == 1) for cell in cells)

    # Its figures

    def notation(self, column: Column, term: str = "") -> Notation:
        given = [one.unit for one in self.named(column) if one.use == "unit"]
        given += [one.unit for one in self.settings.mapping if one[:3] == ("layers", ALL_AMOUNTS, "unit")]
        largest = float(np.nanmax(column.values, initial=0.0))
        most = _IN_POINTS_FROM.get(term.rpartition(" ")[2], 1.0 if "%" in column.title else None)
        return Notation(column.numbers, given[0] if given else column.unit, None if most is None else largest > most)

    def amounts(self, column: Column) -> Floats:
        """With NaN where a cell is not an amount."""
        notation = self.notation(column)
        return column.parsed(lambda cell: read_term("aad", without_footnote(cell), notation, {}).get("aad"), None)

    def can_give(self, term: str, column: Column) -> bool:
        known = {
            "priority": np.nanmax(self.amounts(self.terms["priority"]), initial=0) if "priority" in self.places else 1e6
        }
        try:
            return bool([read_term(term, cell, self.notation(column, term), known) for cell in column.filled])
        except UnreadableError:
            return False

    # Which column is which

    def _headed(self) -> _Headed:
        """As the user has named them, or else as their headings say."""
        places, twins, ranks = {}, {}, dict[str, _Claim]()
        for heading in self._headings:
            given = [one.use for one in self._named(heading) if one.use not in ("unit", *FILTERS)]
            fact = named_by(heading.text)
            if not (given or fact):
                continue
            term, rank = (
                (fact.term, _Claim(False, fact.is_sure, fact.year)) if fact and not given else (given[-1], _Claim())
            )
            if term not in ranks or rank > ranks[term]:
                places[term], ranks[term] = heading.column, rank
            elif (
                rank == ranks[term]
                and rank.is_sure
                and term not in (IGNORE, REMARK, "name", "income", "deposit", *OFFERS)
            ):
                twins[term] = heading.column
        offers = sorted((term for term in OFFERS if term in places), key=ranks.__getitem__, reverse=True)
        unused = (IGNORE, REMARK, "deposit", *offers[1:])
        places = {term: at for term, at in places.items() if term not in unused}
        return _Headed(places, {term for term in places if not ranks[term].is_sure}, twins)

    def _by_headings(self, *, in_part: bool) -> Self | None:
        places, unsure, twins = self._headed()
        sure = {term: at for term, at in places.items() if in_part or term not in unsure}
        has_spans = self._has_spans(list(sure.values()), list(places.values()))
        if not has_spans and not ("priority" in sure and sure.keys() & {"limit", "top"}):
            return None
        if any(_speaks_of_a_layer(self.grid.cells[self.header, at]) for at in places.values()):
            return None  # a column that is named by its letter has any row for a heading
        if twins:
            faults = (
                self.grid.fault(self.header, at, f"two columns give the {term}", "Keep one")
                for term, at in twins.items()
            )
            raise InputError(faults)
        return replace(self, places=places)

    def _has_spans(self, sure: list[int], headed: list[int]) -> bool:
        """Whether a column holds layers like 3m xs 2m. Under a doubtful heading, most of its cells must."""
        cells, filled = self.grid.cells[self.header + 1 :], self.grid.filled[self.header + 1 :]
        spans = {(row, at): cell for (row, at), cell in np.ndenumerate(cells) if find_span(cell)}
        if len({row for row, _ in spans}) == 1 and len(set(spans.values())) > 1:
            return False  # they run along one row, so the table must be turned
        counts = Counter(at for _, at in spans)
        return any(counts[at] for at in sure) or any(2 * counts[at] > filled[:, at].sum() for at in headed)

    def _by_values(self) -> Self | None:
        """A column of spans like 3m xs 2m, or two of amounts in which each layer starts where the last one ends."""
        if self.header >= 0 and any(find_span(cell) or looks_numeric(cell) for cell in self.grid.cells[self.header]):
            return None
        places = self._headed().places
        free = [column for at, column in self.columns.items() if at not in places.values() and len(column.cells)]
        for column in free:
            if find_span(column.cells[0]):
                term = "limit" if "name" in places else "name"  # either may hold a whole span
                return replace(
                    self, places=places | {term: column.heading.column}, why="It holds layers like 3m xs 2m."
                )
        free = [column for column in free if not numbers_the_rows(column)]
        sides = ([self.columns[places[term]]] if term in places else free for term in ("priority", "limit"))
        for priority, limit in product(*sides):
            if priority is not limit and _stack(self.amounts(priority), self.amounts(limit)):
                found = {"priority": priority.heading.column, "limit": limit.heading.column}
                return replace(self, places=places | found, why="Each layer then starts where the one before ends.")
        return None

    def _with_terms_by_their_values(self) -> Self:
        """In any language, cells like 2 @ 100% or 100/70 can be only one thing."""
        places = dict(self.places)
        for at, column in self.columns.items():
            if at in places.values() or self.named(column):
                continue
            texts = " ".join(column.texts)
            has_a_heading = any(heading.text for heading in self._headings[1:])
            is_astray = has_a_heading and not column.title  # as when a comma in a cell has split it
            has_rates = says("terms.reinstatements", texts) or re.search(r"\d\s*[@x×a-zà]+\s*\d+\s*%", texts)
            term = "reinstatements" if has_rates else "swing" if re.match(r"100 ?/ ?\d\d", texts) else None
            if term and not is_astray and self.can_give(term, column):
                places.setdefault(term, at)
        premium = self.terms.get("premium")
        if premium and len(premium.filled) > 1 and len(premium.texts) == 1:  # every layer has the same: the cedant's
            places.setdefault("income", places.pop("premium"))
        return replace(self, places=places)

    def of_the_latest_year(self, log: Log) -> Self:
        """Where a column gives several years, the earlier ones are history."""
        column = self.terms.get("year")
        if not column or any(one.use in FILTERS for one in self.named(column)):
            return self
        latest = max(column.texts, key=lambda text: standing_of(text).year, default="")
        if len(column.texts) < 2 or not standing_of(latest).year:
            return self
        log.decide("Layers", f"Those of {latest} are priced.", "It is the latest year in their table.", "mapping")
        kept = column.assigned("keep", latest)
        return replace(self, settings=replace(self.settings, mapping=(*self.settings.mapping, kept)))

    def with_tops_told_from_limits(self, log: Log) -> Self:
        """Layers that would overlap, and that fit exactly if each limit is the layer's top, are read that way."""
        if not self.places.keys() >= {"priority", "limit"} or self.named(self.terms["limit"]):
            return self
        column = self.terms["limit"]
        priorities, limits = self.amounts(self.terms["priority"]), self.amounts(column)
        order, is_headed_so = np.argsort(priorities), says("slip.up to", column.title)
        stacks = len(order) > 1 and np.array_equal(limits[order][:-1], priorities[order][1:])
        if not (limits > priorities).all() or not (stacks or is_headed_so):
            return self
        why = "As limits the layers would overlap." if stacks else "Its heading says so."
        log.decide("Layers", f"'{column.title}' is the top of each layer.", why, "mapping")
        if not (stacks and is_headed_so):
            answers = (mapped(column.assigned(term), worded="term") for term in ("top", "limit"))
            log.ask("top or limit", *answers, name=column.title, evidence=why)
        return replace(self, places={{"limit": "top"}.get(term, term): at for term, at in self.places.items()})

    def without_the_slips_premiums(self) -> Self:
        """Without the rates and premiums that stand under the slip's own headings, and not under ours."""
        theirs = [
            term
            for term, column in self.terms.items()
            if term in (*OFFERS, *BOUNDS) and not self.named(column) and not _is_our_heading(column.title)
        ]
        return replace(self, places={term: at for term, at in self.places.items() if term not in theirs})


def _is_our_heading(heading: str) -> bool:
    return words(heading).startswith("offer") or words(heading) in ("minimum", "maximum")


def without_footnote(cell: Cell) -> Cell:
    return re.sub(rf"\s*(?:{FOOTNOTE})$", "", cell) if isinstance(cell, str) else cell


def numbers_the_rows(column: Column) -> bool:
    numbers = [re.fullmatch(r"\D*(\d+)\D*", text_of(cell)) for cell in column.filled]
    in_order = [found and int(found[1]) for found in numbers] == list(range(1, len(numbers) + 1))
    return in_order and not any(map(sounds_like_a_term, column.filled))


def _no_layers(grid: Grid) -> InputError:
    cure = 'Head two columns priority and limit, write layers like 3m xs 2m, or set Mapping like "layers!A: limit"'
    headings = ", ".join(repr(text_of(cell)) for row in grid.filled_rows[:1] for cell in grid.cells[row] if cell)
    (fault,) = grid.refusal(f"no layers were found under {headings or 'any heading'}", cure).faults
    return InputError([fault.offering(NO_LAYERS)])


def _stack(priorities: Floats, limits: Floats) -> bool:
    tops = priorities + limits
    return len(priorities) > 1 and bool((priorities > 0).all()) and np.array_equal(tops[:-1], priorities[1:])


def _speaks_of_a_layer(cell: Cell) -> bool:
    return bool(re.search(r"\d", text_of(cell))) and says("slip.excess of", cell)
