"""Which of a workbook's listings are the claims: parts of one, lines of business, extracts, or different versions."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from xl_schnieper.inputs.contents.kinds import Kind, header_of
from xl_schnieper.inputs.contents.pieces import Piece
from xl_schnieper.inputs.contents.roles import Contents, only, sets_that_fit
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.listing.table.blocks import with_proposals
from xl_schnieper.inputs.listing.table.headings import Header
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import IGNORE
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.inputs.tables.labels import date_of, year_of
from xl_schnieper.inputs.tables.meanings import MEASURES, meaning_of, says_indexed

_MOST = 0.5
"""Two listings are of the same claims if they share more than this part of the shorter one's references."""


class _Merit(NamedTuple):
    """The signs in favour of one version of the claims, the most important first."""

    is_in_its_own_money: bool
    latest_valuation: int
    is_gross: bool
    claims: int

    def is_clearly_above(self, other: "_Merit") -> bool:
        """The last two signs only say which version to take while the user is asked."""
        return (self.is_in_its_own_money, self.latest_valuation) > (other.is_in_its_own_money, other.latest_valuation)


@dataclass(frozen=True, eq=False)
class _Listing:
    piece: Piece
    settings: Settings

    @cached_property
    def header(self) -> Header:
        return with_proposals(self.piece.grid, header_of(self.piece.grid, self.settings))

    def values(self, role: str) -> set[str]:
        if role not in self.header.keys:
            return set()
        return set(map(text_of, set(self.piece.grid.cells[self.header.row + 1 :, self.header.keys[role].column]))) - {
            ""
        }

    @cached_property
    def references(self) -> set[str]:
        return self.values("claim")

    @cached_property
    def accident_years(self) -> set[int]:
        return _years(self.values("accident"))

    @cached_property
    def valuations(self) -> set[int]:
        """The valuations, as years or as development periods."""
        periods = {heading.period.number for heading in self.header.amounts if heading.period}
        return periods or _years(self.values("valuation") or self.values("development"))

    @cached_property
    def measures(self) -> set[str]:
        """Which of paid, outstanding and incurred its headings give, or else its name or title."""
        captions = [self.piece.grid.sheet or "", *self.piece.titles]
        by_headings = {heading.meaning.role for heading in self.header.amounts}
        by_captions = {meaning_of(text).role for text in captions}
        return next(filter(None, (set(MEASURES) & roles for roles in (by_headings, by_captions))), set(MEASURES))

    def has_the_claims_of(self, other: "_Listing") -> bool:
        shared = len(self.references & other.references)
        return shared > _MOST * min(len(self.references), len(other.references))

    def covers_the_ground_of(self, other: "_Listing") -> bool:
        """Parts of one listing differ in their accident years, their valuations or their measure."""
        shared = self.accident_years & other.accident_years, self.valuations & other.valuations
        return all(shared) and bool(self.measures & other.measures)

    def is_a_version_of(self, other: "_Listing") -> bool:
        return self.has_the_claims_of(other) and self.covers_the_ground_of(other)

    @property
    def merit(self) -> _Merit:
        caption = self.piece.caption
        is_net = says("listing.net", caption)
        return _Merit(not says_indexed(caption), max(self.valuations, default=0), not is_net, len(self.references))


def _years(texts: set[str]) -> set[int]:
    dates = (date_of(text) for text in texts)
    return {date.year for date in dates if date} | {year for year in map(year_of, texts) if year is not None}


def assign_the_claims(contents: Contents) -> None:
    found = contents.free(Kind.LISTING)
    if "claims" in contents.given:
        contents.give(found, IGNORE, "Another table is given for the claims.")
        return
    listings = [_Listing(piece, contents.settings) for piece in found]
    named = [_Listing(piece, contents.settings) for piece in contents.serving_as("claims")]
    if len(listings + named) > 1:
        for listing in listings:
            if any(_is_an_extract(listing, whole) for whole in listings + named if whole is not listing):
                contents.give([listing.piece], IGNORE, "It only repeats some of the claims, at one date.")
        _choose_among_versions(contents, listings, named)
        _ask_about_lines(contents, [one for one in listings if one.piece not in contents.roles])
    contents.give(contents.free(Kind.LISTING), "claims", "It lists claims with their years and amounts.")


def _is_an_extract(listing: _Listing, whole: _Listing) -> bool:
    if listing.header.is_dated or not listing.has_the_claims_of(whole):
        return False
    is_far_shorter = whole.header.is_dated and len(listing.references) < _MOST * len(whole.references)
    return is_far_shorter or (_is_called_an_extract(listing) and not _is_called_an_extract(whole))


def _is_called_an_extract(listing: _Listing) -> bool:
    return says("listing.extract", listing.piece.caption)


def _choose_among_versions(contents: Contents, listings: list[_Listing], named: list[_Listing]) -> None:
    """The same claims at the same dates are never added up."""

    by_piece = {one.piece: one for one in sorted(listings, key=lambda one: one.merit, reverse=True)}
    for piece, listing in by_piece.items():
        free = [one for one in listings if one.piece not in contents.roles and one is not listing]
        better = [one for one in free if one.is_a_version_of(listing) and one.merit.is_clearly_above(listing.merit)]
        if piece in contents.roles:
            continue
        if any(listing.is_a_version_of(one) for one in named):
            contents.give([piece], IGNORE, "Another version of these claims is named.")
        elif better:
            contents.give([piece], IGNORE, f"It is an indexed or an older version of '{better[0].piece.name}'.")

    def differ(first: Piece, second: Piece) -> bool:
        return not by_piece[first].is_a_version_of(by_piece[second])

    free_pieces = [piece for piece in by_piece if piece not in contents.roles]
    close = [piece for piece in free_pieces if not all(differ(piece, one) for one in free_pieces if one is not piece)]
    if close:
        choices = (only(parts, close, "claims") for parts in sets_that_fit(close, differ))
        contents.ask("versions of the claims", *choices)


def _ask_about_lines(contents: Contents, listings: list[_Listing]) -> None:
    """Other claims of the same years are another line of business, which the treaty may or may not cover."""
    pairs = (pair for pair in combinations(listings, 2) if pair[0].covers_the_ground_of(pair[1]))
    lines = list(dict.fromkeys(one.piece for pair in pairs for one in pair))
    if lines:
        contents.ask(
            "lines of business", only(lines, lines, "claims"), *(only([line], lines, "claims") for line in lines)
        )
