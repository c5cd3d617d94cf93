"""Layers that overlap are options, or another year's programme. They are summed only if the user says so."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from xl_schnieper.errors import InputError
from xl_schnieper.inputs.account.decisions import Log
from xl_schnieper.inputs.account.questions import mapped
from xl_schnieper.inputs.lexicon import says
from xl_schnieper.inputs.settings.declared import Settings
from xl_schnieper.inputs.settings.mapping import FILTERS, ONE_PROGRAMME, Assignment, of_table, same_text
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.phrases import some

OPTION = "option"
"""In the mapping it names the options, whether a column gives them or the overlaps do."""
_ROUNDING = 1e-9
_SLIP_OF_THE_PEN = 0.005
"""Layers that overlap by less than this share of the thinner one are meant to meet, as at 999,999 and 1,000,000."""

Options = dict[str, list[Layer]]


class Standing(NamedTuple):
    """How current a programme is, judged by its title. The highest is the one to price."""

    rank: int
    """−1 if it is called expiring, 1 if it is called proposed, and else 0."""
    year: int
    """The year in its title, or 0 if it has none."""

    def is_behind(self, other: "Standing") -> bool:
        if self.year and other.year and self.year != other.year:
            return self.year < other.year
        return self.rank < 0 <= other.rank


def standing_of(title: str) -> Standing:
    """
    >>> standing_of("2025 expiring programme"), standing_of("2026 (to be quoted)")
    (Standing(rank=-1, year=2025), Standing(rank=1, year=2026))
    """
    rank = -1 if says("slip.expiring", title) else int(says("slip.proposed", title))
    return Standing(rank, max(map(int, re.findall(r"(?<![\d.,])(?:19|20)\d\d(?!\d|[.,]\d| ?[kx])", title)), default=0))


def overlap(layers: Sequence[Layer]) -> bool:
    return any(_pay_twice(first, second) for first, second in combinations(layers, 2))


def _pay_twice(first: Layer, second: Layer) -> bool:
    """One span may be split by shares, or by one's aggregate deductible standing on the other's cover."""
    lower, upper = sorted((first, second), key=lambda layer: (layer.priority, layer.aad))
    if lower.top <= upper.priority + _SLIP_OF_THE_PEN * min(lower.limit, upper.limit, upper.priority):
        return False
    if first.span != second.span:
        return True
    shares_fit, covers_follow = first.share + second.share <= 1 + _ROUNDING, upper.aad >= lower.aad + lower.cover
    return not (covers_follow or shares_fit)


def with_options(layers: Sequence[Layer], settings: Settings, log: Log) -> tuple[Layer, ...]:
    """Where there are several, each layer names its own. They keep their order, but the first is of the programme."""
    options = _grouped(layers)
    filters = [one for one in of_table(settings.mapping, "layers") if is_about_options(one)]
    is_one = (
        filters[-1].use == ONE_PROGRAMME if filters else all(same_text(one.option, ONE_PROGRAMME) for one in layers)
    )
    if is_one:
        options = {"": list(layers)}
    elif filters:
        options = _as_filtered(options, filters[-1])
    elif len(options) > 1:
        options = _latest_first(options)
        _ask_which(options, log)
    names = {id(layer): name if len(options) > 1 else "" for name, own in options.items() for layer in own}
    leader = next(iter(options.values()))[0]
    kept = sorted((layer for layer in layers if id(layer) in names), key=lambda layer: layer is not leader)
    named = [replace(layer, option=names[id(layer)]) for layer in kept]
    return _with_distinct_labels(named) if is_one or len(options) > 1 else tuple(named)


def as_written(layers: Sequence[Layer]) -> list[Layer]:
    """For a table that is read again. Layers that are summed although they overlap must say so."""
    is_summed = overlap(layers) and not layers[0].option
    return [replace(layer, option=ONE_PROGRAMME) if is_summed else layer for layer in layers]


def is_about_options(assignment: Assignment) -> bool:
    return assignment.use == ONE_PROGRAMME or (assignment.use in FILTERS and same_text(assignment.column, OPTION))


def _grouped(layers: Sequence[Layer]) -> Options:
    """A layer joins the first group of its option that has room for it, or better one that it stands right on."""
    groups: list[list[Layer]] = []
    for layer in layers:
        with_room = [group for group in groups if group[0].option == layer.option and not overlap([*group, layer])]
        under = [group for group in with_room if math.isclose(group[-1].top, layer.priority, rel_tol=_SLIP_OF_THE_PEN)]
        if with_room:
            (under or with_room)[0].append(layer)
        else:
            groups.append([layer])
    names = [re.sub(r"[|;]", " ", group[0].option) for group in groups]
    return {
        name if name and names.count(name) == 1 else f"{name} {rank}".strip(): group
        for rank, (name, group) in enumerate(zip(names, groups, strict=True), 1)
    }


def _as_filtered(options: Options, chosen: Assignment) -> Options:
    """The options that the mapping keeps, in the order in which it names them. The first becomes the programme."""
    kept = [name for name in options if chosen.lets_through(name)]
    if not kept:
        raise InputError.at("Mapping", f"'{chosen}' leaves no layer", f"Name one of {some(list(options), 10)}")
    named = [name for value in chosen.detail.split("|") for name in kept if same_text(name, value)]
    return {name: options[name] for name in named or kept}


def _latest_first(options: Options) -> Options:
    """Their names may put some in an earlier year."""
    standings = {name: standing_of(" ".join([name, *(one.name for one in own)])) for name, own in options.items()}
    latest = max(standings.values())
    return {name: options[name] for name in sorted(options, key=lambda name: standings[name].is_behind(latest))}


def _ask_which(options: Options, log: Log) -> None:
    first = next(iter(options))
    listed = [f"{name} ({some([one.span for one in own])})" for name, own in options.items()]
    every = mapped(Assignment("layers", OPTION, "keep", "|".join(options)), worded="first option", option=first)
    alone = (mapped(Assignment("layers", OPTION, "keep", name), worded="only option") for name in options)
    summed = mapped(Assignment("layers", OPTION, ONE_PROGRAMME))
    log.ask("which option", every, *alone, summed, options=some(listed, 6), option=first)


def _with_distinct_labels(layers: list[Layer]) -> tuple[Layer, ...]:
    """Layers of one name are told apart by their option or, in one programme, by their rank."""
    labels = [layer.label for layer in layers]
    return tuple(
        replace(one, name=f"{one.option or rank}: {one.label}") if labels.count(one.label) > 1 else one
        for rank, one in enumerate(layers, 1)
    )
