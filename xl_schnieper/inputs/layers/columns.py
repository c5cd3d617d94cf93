"""Which column of the layers gives which term. One that may be a term, and is not understood, is refused."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, product
from typing import Self

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from xl_schnieper import limits
from xl_schnieper.errors import Faults, InputError
from xl_schnieper.inputs.account.decisions import AS_SET, NOT_USED, ColumnNote, Log, answer_of
from xl_schnieper.inputs.layers.options import is_about_options, standing_of
from xl_schnieper.inputs.layers.slip_text import CURRENCY_CODES, read_reinstatements, sounds_like_a_term
from xl_schnieper.inputs.settings import mapping
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import Assignment, Assignments
from xl_schnieper.inputs.tables.amounts import find_span, is_none, read_amount
from xl_schnieper.inputs.tables.grid import Cell, Cells, Grid, is_blank, text_of
from xl_schnieper.inputs.tables.labels import is_total, words
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, looks_numeric, small_number
from xl_schnieper.inputs.tables.titles import unit_of, without_unit
from xl_schnieper.model.arrays import Floats

_HEADINGS = {
    "name": "name|layer|layers|layer name|layer no|tranche|nom|bezeichnung|structure|programme|program"
    "|capa|tramo|fascia",
    "priority": "priority|retention|attachment|attachment point|deductible|excess|excess point|xs|excess of|from"
    "|priorite|prioritat|selbstbehalt|prioridad|priorita",
    "limit": "limit|cover|occurrence limit|layer limit|portee|garantie|haftung|haftstrecke|limite|portata|capacidad",
    "top": "top|to|up to|upper limit|upper bound|exhaustion|exhaustion point|detachment|ceiling|plafond|obergrenze",
    "aad": "aad|annual aggregate deductible|aggregate deductible|franchise annuelle|jahresselbstbehalt",
    "aal": "aal|annual aggregate limit|aggregate limit|limite annuelle|jahreslimit",
    "reinstatements": "reinstatements|reinstatement|reinst|reconstitutions|reconstitution|wiederauffullungen"
    "|no of reinstatements|number of reinstatements|reinstatements no|nombre de reconstitutions"
    "|anzahl wiederauffullungen|wiederauffullung|reinstalaciones|reintegri",
    "reinstatement rate": "reinstatement premium|reinstatement rate|reinst premium|additional premium|ap"
    "|prime de reconstitution|taux de reconstitution|wiederauffullungspramie",
    "share": "share|our share|signed line|part|anteil",
    "expenses": "expenses|expense|expense loading|expenses loading|expense load|frais|kosten",
    "brokerage": "brokerage|courtage|corretaje",
    "offer": "offer|offered|offered premium|premium offered|offre|angebot|oferta",
    "offer on exposure": "offer on exposure|offer rate|offered rate|offer rate on exposure",
    "offer on line": "offer on line|offer rol|offered rol|offer rate on line",
    "option": "option|options|alternative|variant|variante|scenario|opcion|opzione",
    "year": "year|treaty year|contract year|underwriting year|uw year|annee|exercice|jahr|vertragsjahr",
    "risk": "risk|risk loading|risk load|risque|risiko",
}
_TERM_OF = {heading: term for term, headings in _HEADINGS.items() for heading in headings.split("|")}
NO_LAYERS = "no-layers"
ALL_AMOUNTS = "amounts"
"""In the mapping it names every column of amounts, to give them a unit."""
_TITLE_ROWS, _LONGEST = 15, 4 * limits.LAYERS
_LIKENESS = 0.8
"""A heading that is at least this similar to a known one is taken for a misspelling of it."""
_UP_TO = re.compile(r"\bup to\b|\bupper\b|\bjusqu|\bbis\b")
_NO_TERM = re.compile(
    r"\b(comments?|notes?|remarks?|leader|reinsurers?|broker|currency|class|line of business|year|period|premiums?|rate"
    r"|rol|mdp|m d|gnpi|epi|price|quote|placement|placed"
    r"|devise|primes?|taux|commentaires?|aperiteur|wahrung|bemerkung\w*|pramie)\b"
)
"""Headings of what a slip may show beside the terms."""


@dataclass(frozen=True, eq=False)
class LayerTable:
    grid: Grid
    """The table, transposed if necessary so that each layer is a row."""
    header: int
    """The row of the headings, or −1 if it has none."""
    columns: dict[str, int]
    """The column of each term."""
    settings: Settings
    why: str = "Its heading says so."

    @classmethod
    def of(cls, grid: Grid, settings: Settings) -> Self:
        """Finds the terms by the first row or column of headings or, failing that, by the values."""
        if max(len(grid.filled_rows), len(grid.filled_columns)) > _LONGEST:
            error = grid.refusal("it is too long for a table of layers", f"Give 1 to {limits.LAYERS}, and nothing else")
            raise InputError([error.faults[0].offering(NO_LAYERS)])
        headed = [cls(way, row, {}, settings) for way in (grid, _turned(grid)) for row in way.filled_rows[:_TITLE_ROWS]]
        any_way = [*headed[:1], cls(grid, -1, {}, settings), *headed[1:]]
        readings = chain(map(cls._by_headings, headed), map(cls._by_values, any_way))
        found = next(filter(None, readings), None)
        if not found:
            raise _no_layers(grid)
        return found._with_reinstatements_by_their_values()

    @cached_property
    def numbers(self) -> NumberReader:
        return self.settings.numbers(self.grid.cells.flat, self.grid.decimal)

    @cached_property
    def rows(self) -> list[int]:
        """The rows that the user's filters keep."""
        rows = [row for row in self.grid.filled_rows if row > self.header and not self._is_total(row)]
        for column in self.grid.filled_columns:
            for kept in (one for one in self.named(column) if one.use in mapping.FILTERS and not is_about_options(one)):
                rows = [
                    row for row in rows if self.is_remark(row) or kept.lets_through(self.written_above(row, column))
                ]
        return rows

    def written_above(self, row: int, column: int) -> Cell:
        """An option or a year may be written once, over several rows."""
        return next(
            (cell for cell in self.grid.cells[self.header + 1 : row + 1, column][::-1] if not is_blank(cell)), None
        )

    def of_the_latest_year(self, log: Log) -> Self:
        """Where a column gives several years, the earlier ones are history."""
        column = self.columns.get("year")
        if column is None or (self.named(column) and any(one.use in mapping.FILTERS for one in self.named(column))):
            return self
        years = {text_of(self.written_above(row, column)) for row in self._rows_of_layers}
        latest = max(years, key=lambda text: standing_of(text).year, default="")
        if len(years) < 2 or not standing_of(latest).year:
            return self
        log.decide("Layers", f"Those of {latest} are priced.", "It is the latest year in their table.", "mapping")
        kept = self.assigned(column, "keep")._replace(detail=latest)
        return replace(self, settings=replace(self.settings, mapping=(*self.settings.mapping, kept)))

    @cached_property
    def _rows_of_layers(self) -> list[int]:
        return [row for row in self.rows if not self.is_remark(row)]

    def heading(self, column: int) -> str:
        return text_of(self.grid.cells[self.header, column]) if self.header >= 0 else ""

    def letter(self, column: int) -> str:
        return str(xl_col_to_name(self.grid.left + column))

    def assigned(self, column: int, use: str) -> Assignment:
        return Assignment("layers", mapping.name_for(self.heading(column), self.letter(column)), use)

    def named(self, column: int) -> Assignments:
        own = [one for one in mapping.of_table(self.settings.mapping, "layers") if one.use != mapping.ONE_PROGRAMME]
        headings = [self.heading(other) for other in self.grid.filled_columns]
        return tuple(one for one in own if one.names(self.heading(column), self.letter(column), headings))

    def unit(self, column: int) -> float:
        given = [one.unit for one in self.named(column) if one.use == "unit"]
        given += [one.unit for one in self.settings.mapping if one[:3] == ("layers", ALL_AMOUNTS, "unit")]
        titles = " ".join(self.grid.text(above) for above in range(self.header))
        return given[0] if given else unit_of(self.heading(column)) or unit_of(titles) or 1.0

    def amounts(self, column: int) -> Floats:
        """A column's amounts, with NaN where a cell is not an amount."""

        unit = self.unit(column)

        def amount(cell: Cell) -> float:
            try:
                return read_amount(cell, self.numbers, unit)
            except UnreadableError:
                return np.nan

        return np.array([amount(self.grid.cells[row, column]) for row in self._rows_of_layers])

    def is_remark(self, row: int) -> bool:
        """Whether a row holds only a sentence."""
        cells = self.grid.cells[row, self.grid.filled[row]]
        return len(cells) == 1 and len(words(cells[0]).split()) > 2 and not _speaks_of_a_layer(cells[0])

    def with_tops_told_from_limits(self, log: Log) -> Self:
        """Layers that would overlap, and that fit exactly if each limit is the layer's top, are read that way."""
        if not self.columns.keys() >= {"priority", "limit"} or self.named(self.columns["limit"]):
            return self
        column = self.columns["limit"]
        priorities, limits = self.amounts(self.columns["priority"]), self.amounts(column)
        order = np.argsort(priorities)
        is_headed_so = bool(_UP_TO.search(words(self.heading(column))))
        stacks = len(order) > 1 and np.array_equal(limits[order][:-1], priorities[order][1:])
        if not (limits > priorities).all() or not (stacks or is_headed_so):
            return self
        why = "As limits the layers would overlap." if stacks else "Its heading says so."
        log.decide("Layers", f"'{self.heading(column)}' is the top of each layer.", why, "mapping")
        if not (stacks and is_headed_so):
            log.ask(
                f"'{self.heading(column)}' could be the top of the layer, or its limit. {why}",
                taken=("as the top", [self.assigned(column, "top")]),
                other=("as the limit", [self.assigned(column, "limit")]),
            )
        return replace(self, columns={{"limit": "top"}.get(term, term): at for term, at in self.columns.items()})

    def account(self, log: Log, faults: Faults) -> None:
        terms = {column: term for term, column in self.columns.items()}
        for column in self.grid.filled_columns:
            rows = [row for row in self._rows_of_layers if self.grid.filled[row, column]]
            if column in terms:
                reading, why = terms[column], AS_SET if self.named(column) else self.why
            elif rows:
                reading, why = NOT_USED, self._why_unused(column, rows, log, faults)
            else:
                continue
            cells = self.grid.cells[rows, column]
            log.note(ColumnNote.of("layers", self.letter(column), self.heading(column), cells, reading, why))

    def has_a_column_for(self, assignment: Assignment) -> bool:
        return any(assignment in self.named(column) for column in self.grid.filled_columns)

    def _why_unused(self, column: int, rows: list[int], log: Log, faults: Faults) -> str:
        heading, cells = self.heading(column), self.grid.cells[rows, column]
        if self.named(column):
            return AS_SET
        if column < min(self.columns.values()) and _numbers_the_rows(cells):  # further right they may be reinstatements
            return "It numbers the layers."
        if self._follows_from_the_span(column):
            return "It is the priority plus the limit."
        ignored = answer_of(("without it", [self.assigned(column, mapping.IGNORE)]))
        terms = [answer_of((f"as the {term}", [self.assigned(column, term)])) for term in self._could_give(cells)]
        if not heading and column > min(self.columns.values()):
            cure = "Head its column, or put quotes around reinstatements that hold a separator"
            fault = self.grid.fault(rows[0], column, "it stands under no heading", cure)
        elif self._may_be_a_term(heading, cells):
            cure = (
                f"Remove it, head it as one of: {', '.join(_HEADINGS)}; or if it has no part in the price, set Mapping "
                f'to "{ignored.value}"'
            )
            fault = self.grid.fault(self.header, column, f"'{heading}' is not a known term", cure)
        else:
            if heading and not _NO_TERM.search(words(heading)):
                text = f"The layers' column '{heading}' is not a term, and has no part in the price."
                log.confirm("unused-column-of-layers", text, ignored, *terms, place=self.grid.name)
            return "It is not a term."
        faults.append(fault.offering("unknown-term", ignored, *terms))
        return "It may be a term, and is not understood."

    def _could_give(self, cells: Cells) -> list[str]:
        """The terms that no column gives, and that these cells could be read as."""

        def all_pass(test: Callable[[Cell], object]) -> bool:
            try:
                return all(map(test, cells))
            except UnreadableError:
                return False

        found = ["reinstatements"] if all_pass(read_reinstatements) else []
        if all_pass(lambda cell: (small_number(cell) or 0.0) <= 1):
            found += ["share", "expenses"]
        elif all_pass(lambda cell: is_none(cell) or read_amount(cell, self.numbers) >= 0):
            found += ["aad", "aal"]
        elif not found:
            found += ["name", "option"]
        return [term for term in found if term not in self.columns]

    def _with_reinstatements_by_their_values(self) -> Self:
        """In any language, cells like 2 @ 100% can be nothing else."""
        for column in self.grid.filled_columns:
            cells = self.grid.cells[[row for row in self._rows_of_layers if self.grid.filled[row, column]], column]
            is_free = self.heading(column) and column not in self.columns.values() and not self.named(column)
            counts_rates = any(re.search(r"\d\s*[@x×a-zà]+\s*\d+\s*%", text_of(cell)) for cell in cells)
            if is_free and counts_rates and "reinstatements" in self._could_give(cells):
                return replace(self, columns=self.columns | {"reinstatements": column})
        return self

    def _may_be_a_term(self, heading: str, cells: Cells) -> bool:
        if get_close_matches(words(heading), _TERM_OF, cutoff=_LIKENESS) or sounds_like_a_term(heading):
            return True
        if not heading:
            return False
        if any(map(sounds_like_a_term, cells)):
            return True
        if _NO_TERM.search(words(heading)):
            return False
        # Words in an unknown language may be the reinstatements, unless another column gives those.
        has_figures = any(re.search(r"\d", text_of(cell)) for cell in cells)
        return has_figures or "reinstatements" not in self.columns

    def _follows_from_the_span(self, column: int) -> bool:
        if not self.columns.keys() >= {"priority", "limit"}:
            return False
        tops = self.amounts(self.columns["priority"]) + self.amounts(self.columns["limit"])
        return np.array_equal(tops, self.amounts(column))

    def _terms(self) -> dict[int, str]:
        """The term of each column: as the user has named it, or else as its heading says."""
        given = self._terms_named()
        headed = {column: term_of(self.heading(column)) for column in self.grid.filled_columns if column not in given}
        terms = {column: term for column, term in headed.items() if term and term not in given.values()} | given
        return {column: term for column, term in terms.items() if term != mapping.IGNORE}

    def _terms_named(self) -> dict[int, str]:
        return {
            column: one.use
            for column in self.grid.filled_columns
            for one in self.named(column)
            if one.use not in ("unit", *mapping.FILTERS)
        }

    def _by_headings(self) -> Self | None:
        terms = self._terms()
        columns = {term: column for column, term in terms.items()}
        below = self.grid.cells[self.header + 1 :]
        has_spans = any(map(find_span, below[:, list(columns.values())].flat))
        if not has_spans and not ("priority" in columns and columns.keys() & {"limit", "top"}):
            return None
        if any(_speaks_of_a_layer(self.grid.cells[self.header, column]) for column in terms):
            return None  # a column that is named by its letter has any row for a heading
        for column, term in terms.items():
            if columns[term] != column:
                raise InputError([self.grid.fault(self.header, column, f"two columns give the {term}", "Keep one")])
        return replace(self, columns=columns)

    def _by_values(self) -> Self | None:
        """A column of spans like 3m xs 2m, or two of amounts in which each layer starts where the last one ends."""
        columns = {term: column for column, term in self._terms().items()}
        free = [column for column in self.grid.filled_columns if column not in columns.values()]
        below = [row for row in self.grid.filled_rows if row > self.header]
        if self._header_is_a_layer():
            return None
        return self._by_spans(columns, free, below) or self._by_stacking(columns, free, below)

    def _header_is_a_layer(self) -> bool:
        return self.header >= 0 and any(find_span(cell) or looks_numeric(cell) for cell in self.grid.cells[self.header])

    def _by_spans(self, columns: dict[str, int], free: list[int], below: list[int]) -> Self | None:
        for column in free:
            if below and find_span(self.grid.cells[below[0], column]):
                term = "limit" if "name" in columns else "name"  # either may hold a whole span
                return replace(self, columns=columns | {term: column}, why="It holds layers like 3m xs 2m.")
        return None

    def _by_stacking(self, columns: dict[str, int], free: list[int], below: list[int]) -> Self | None:
        candidates = [column for column in free if not _numbers_the_rows(self.grid.cells[below, column])]
        priorities, limits = ([columns[term]] if term in columns else candidates for term in ("priority", "limit"))
        amounts = {column: self.amounts(column) for column in {*priorities, *limits}}
        for priority, limit in product(priorities, limits):
            if priority != limit and _stack(amounts[priority], amounts[limit]):
                why = "Each layer then starts where the one before ends."
                return replace(self, columns=columns | {"priority": priority, "limit": limit}, why=why)
        return None

    def _is_total(self, row: int) -> bool:
        """A layer may be named "Total cover", but then it has a priority."""
        cells = self.grid.cells[row]
        attaches = re.search(r"\d", text_of(cells[self.columns.get("priority", min(self.columns.values(), default=0))]))
        return any(is_total(cell) and (not attaches or len(words(cell).split()) == 1) for cell in cells)


def _turned(grid: Grid) -> Grid:
    places = np.indices(grid.cells.shape) if grid.places is None else grid.places
    return replace(grid, cells=grid.cells.T, places=places.transpose(0, 2, 1))


def _no_layers(grid: Grid) -> InputError:
    cure = 'Head two columns priority and limit, write layers like 3m xs 2m, or set Mapping like "layers!A: limit"'
    headings = ", ".join(repr(text_of(cell)) for row in grid.filled_rows[:1] for cell in grid.cells[row] if cell)
    (fault,) = grid.refusal(f"no layers were found under {headings or 'any heading'}", cure).faults
    return InputError([fault.offering(NO_LAYERS)])


def term_of(heading: str) -> str | None:
    bare = re.sub(rf"\(.*\)|\b(?:in|en|{CURRENCY_CODES})\b", " ", without_unit(heading), flags=re.IGNORECASE)
    return _TERM_OF.get(words(heading)) or _TERM_OF.get(words(bare))


def _stack(priorities: Floats, limits: Floats) -> bool:
    tops = priorities + limits
    return len(priorities) > 1 and bool((priorities > 0).all()) and np.array_equal(tops[:-1], priorities[1:])


def _speaks_of_a_layer(cell: Cell) -> bool:
    return bool(re.search(r"\d", text_of(cell)) and re.search(r"\bxs?\b|excess", words(cell)))


def _numbers_the_rows(cells: Cells) -> bool:
    numbers = [re.fullmatch(r"\D*(\d+)\D*", text_of(cell)) for cell in cells if not is_blank(cell)]
    in_order = [found and int(found[1]) for found in numbers] == list(range(1, len(numbers) + 1))
    return in_order and not any(map(sounds_like_a_term, cells))
