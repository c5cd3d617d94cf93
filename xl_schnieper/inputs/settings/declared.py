"""The settings, declared once for the Settings sheet, the command line, the formulas' options and Python."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, asdict, dataclass, field, fields, replace
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from xl_schnieper import limits
from xl_schnieper.errors import Fault, Faults, InputError
from xl_schnieper.inputs.settings import kinds, long_tail
from xl_schnieper.inputs.settings.kinds import Kind
from xl_schnieper.inputs.settings.mapping import Assignments, merged
from xl_schnieper.inputs.tables.grid import Cell, is_blank
from xl_schnieper.inputs.tables.numbers import NumberReader, UnreadableError, refuse_error_value
from xl_schnieper.inputs.tables.sources import plain
from xl_schnieper.model.amounts.scatter import LAST_VARIANCES
from xl_schnieper.model.counts.fit import UNCERTAINTIES
from xl_schnieper.model.laws.chunks import SEED, SIMULATIONS
from xl_schnieper.model.long_tail.clause import HORIZON, Clause
from xl_schnieper.model.long_tail.on_level import RateChange
from xl_schnieper.model.pricing.benchmark import Benchmark
from xl_schnieper.model.pricing.severity import FAMILIES
from xl_schnieper.model.triangles import Judgement, Selection

RECOMMENDED = "recommended"
BASES = (RECOMMENDED, *UNCERTAINTIES, "fitted")


def _setting(default: Any, kind: Kind, meaning: str, *, only: str | None = None) -> Any:
    """`only` is "listing" or "triangles"."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning, "only": only})


def _reading(only: str | None, kind: Kind, meaning: str, default: Any = None) -> Any:
    """A setting that overrules how a table was read. It has no part once the table is in clean form."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning, "only": only, "reading": True})


@dataclass(frozen=True)
class Settings:
    priority: tuple[float, ...] = _setting(
        (),
        kinds.PRIORITIES,
        "The priority, for a listing or for layers. Add others to compare them, like 500000; 750000.",
    )
    next_exposure: float | None = _setting(
        None, kinds.AMOUNT, "Exposure of the year being quoted. Blank: that year's row of the exposures."
    )
    model: str = _setting(
        "auto",
        kinds.choice("auto", "poisson", "negbin", "amounts"),
        "auto fits both count models and selects by AIC. amounts is for claim amounts.",
    )
    basis: str | None = _setting(
        None,
        kinds.choice(*BASES),
        "What is quoted. Blank: recommended for layers, and the paper's count without them.",
    )
    trend: float | str | None = _setting(
        None,
        kinds.word_or_figure("estimate", -0.5, 1, "a rate like -2.5%"),
        "A yearly change in frequency: none, estimate, or a rate like -2.5%. Blank: by credibility if recommended.",
    )
    tail: float | str | None = _setting(
        None,
        kinds.word_or_figure("extrapolate", 0.3, 10, "a factor like 1.05"),
        "Development after the last period: none, extrapolate, or a factor like 1.05. Blank: decaying if recommended.",
    )
    last_diagonals: int | None = _setting(
        None, kinds.between(1, 2 * limits.PERIODS, whole=True), "Estimate on this many latest diagonals. Blank: all."
    )
    exclude_years: tuple[int, ...] = _setting(
        (),
        kinds.YEARS,
        "Accident years left out of estimation, like 2009; 2015-2017.",
    )
    exclude_cells: tuple[tuple[int, int], ...] = _setting(
        (),
        kinds.CELLS,
        "Cells left out of estimation, like 2015:3; 2018:1. Periods count from 1.",
    )
    severity: str = _setting(
        "auto",
        kinds.choice("auto", *FAMILIES, "empirical"),
        "The law of a claim's size. auto averages the families by their fit.",
    )
    severity_parameters: tuple[tuple[str, float], ...] = _setting(
        (),
        kinds.PARAMETERS,
        "In place of a fit: alpha=1.8, or xi=0.5; beta=700k, or mu=13; sigma=1.2.",
    )
    benchmark: Benchmark | str | None = _setting(  # noqa: RUF009 (it gives a field)
        None,
        kinds.BENCHMARK,
        "A market Pareto and its weight in claims: alpha=1.8; claims=25. Or none. Blank: a weak one if recommended.",
        only="listing",
    )
    fit_above: float | None = _setting(
        None,
        kinds.POSITIVE,
        "The amount above which the curve follows the fitted families. Blank: about the 50th largest claim.",
        only="listing",
    )
    policy_limit: float | None = _setting(
        None, kinds.POLICY_LIMIT, "The most that one of next year's claims can cost, or none. Blank: from the listing."
    )
    superimposed: float | None = _setting(
        None,
        kinds.between(-0.5, 0.5),
        "A yearly inflation of claims beyond the index, like 2%.",
        only="listing",
    )
    title: str | None = _setting(None, kinds.text_up_to(120), "The heading of the report, such as cedant and treaty.")
    currency: str | None = _setting(
        None, kinds.text_up_to(12), "Shown with the amounts, like EUR. It converts nothing."
    )
    clause: Clause | None = _setting(  # noqa: RUF009 (it gives a field)
        None, long_tail.CLAUSE, "The index clause: none, full, franchise 10% or severe 30%, perhaps after london."
    )
    discount: float | None = _setting(None, long_tail.RATE, "A yearly rate, like 3%, for premiums of present values.")
    future_inflation: float | None = _setting(
        None, long_tail.RATE, "The inflation of claims, from next year until paid. Blank: the index's past growth."
    )
    reserve_inflation: float | None = _setting(
        None, long_tail.RATE, "The inflation that the reserves allow for already. Blank: the index's past growth."
    )
    clause_inflation: float | None = _setting(
        None, long_tail.RATE, "The growth of the clause's own index. Blank: Future inflation."
    )
    aggregates: str | None = _setting(
        None, kinds.choice("indexed", "fixed"), "What the clause does to the AAD and AAL. Blank: indexed."
    )
    payment_pattern: tuple[float, ...] | None = _setting(
        None, long_tail.PATTERN, "Yearly shares in constant prices, like 10%; 30%; 60%. Blank: the listing's payments."
    )
    horizon: int | None = _setting(
        None,
        kinds.between(1, limits.PERIODS, whole=True),
        f"The years after which all that remains is paid, or commuted. Blank: {HORIZON}.",
    )
    on_level: str | tuple[RateChange, ...] | None = _setting(
        None,
        long_tail.ON_LEVEL,
        "Brings premiums to today's rates: none, index, or changes like 2021-07-01: +5%; 2023: -2%.",
    )
    premium_basis: str | None = _setting(
        None,
        kinds.choice("earned", "written"),
        "The premium that rate changes reach. Blank: by its heading, or earned.",
    )
    uncertainty: str = _setting(
        "bootstrap", kinds.choice(*UNCERTAINTIES), "bootstrap is the paper's method. smoothed is safer with few claims."
    )
    simulations: int = _setting(
        SIMULATIONS,
        kinds.between(0, limits.SIMULATIONS, whole=True),
        "Bootstrap replicates. 0 leaves the bootstrap out.",
    )
    seed: int = _setting(SEED, kinds.between(0, 10**15 - 1, whole=True), "The same seed gives the same simulations.")
    exact: bool = _setting(
        True, kinds.SWITCH, "yes computes the Poisson bootstrap exactly. no simulates it, as a check."
    )
    joint: bool = _setting(False, kinds.SWITCH, "yes estimates p1 and the drop-out rates together.")
    last_variance: str = _setting(
        "mack", kinds.choice(*LAST_VARIANCES), "Amounts: the variance of a period seen once, extrapolated or zero."
    )
    limit: float | None = _setting(
        None, kinds.POSITIVE, "Amounts: the layer's limit, in excess of the priority. Blank: unlimited.", only="listing"
    )
    inflation: float | None = _setting(
        None,
        kinds.between(-0.5, 0.9),
        "A yearly rate, like 3%, to revalue claims by in place of an index.",
        only="listing",
    )
    threshold: float | None = _setting(
        None, kinds.AMOUNT, "The amount from which the cedant lists a claim.", only="listing"
    )
    quoted_year: int | None = _setting(
        None, kinds.YEAR, "The year being quoted. Blank: the year after the valuation.", only="listing"
    )
    first_year: int | None = _setting(
        None, kinds.YEAR, "The oldest accident year to use. Blank: the oldest with exposure.", only="listing"
    )
    first_valuation: int | None = _setting(
        None, kinds.YEAR, "The first year end that the listing covers. Blank: taken from the data.", only="listing"
    )
    valuation_year: int | None = _setting(
        None, kinds.YEAR, "The year of the latest diagonal. Blank: taken from the data."
    )
    last_months: int | None = _setting(
        None, kinds.MONTH, "The months that the last diagonal covers. Blank: from the data."
    )
    mapping: Assignments = _reading(  # noqa: RUF009 (it gives a field)
        None,
        kinds.MAPPING,
        "The Mapping sheet as text, like Annuities: add; Line: keep Motor; exposure!EPI: use.",
        (),
    )
    decimal: str | None = _setting(
        None, kinds.choice(*kinds.MARKS), "The decimal mark of numbers stored as text. Blank: taken from the data."
    )
    columns: tuple[tuple[str, str], ...] = _reading(
        "listing",
        kinds.COLUMNS,
        "Which column is which, by heading or letter, like claim=Ref; incurred=Gross+Costs.",
        (),
    )
    periods: str | None = _reading("triangles", kinds.PERIODS, "What the development periods count.")
    accumulated: str | None = _reading(
        "triangles", kinds.choice("no", "new", "dropped", "both"), "Which of N and D hold running totals."
    )
    drop_sign: str | None = _reading(
        "triangles", kinds.choice("plus", "minus"), "The sign with which D shows what falls back."
    )
    movements: str | None = _reading(
        "listing",
        kinds.choice("no", "yes", "paid"),
        "yes if amounts are changes, not positions. paid if only payments are.",
    )
    absent: str | None = _reading(
        "listing", kinds.choice("unchanged", "nil"), "An open claim that a later valuation does not list."
    )
    blanks: str | None = _reading("listing", kinds.choice("unchanged", "nil"), "A claim listed with a blank amount.")
    repeats: str | None = _reading(
        "listing", kinds.choice("sum", "last", "once"), "Rows of one claim and date: parts to sum, updates, or copies."
    )
    per: str | None = _reading("listing", kinds.choice("claim", "event"), "What the priority applies to.")
    unit: float | None = _reading("listing", kinds.POSITIVE, "What amounts are multiplied by, like 1000.")
    year_end: int | None = _reading("listing", kinds.MONTH, "The month in which years end: 6 for July to June.")
    grace_days: int | None = _reading(
        "listing",
        kinds.between(0, 200, whole=True),
        "A valuation this early in a year closes the year before: 1 for 1 January.",
    )
    date_order: str | None = _reading(
        "listing", kinds.choice("dmy", "mdy"), "Whether the day or the month comes first."
    )
    development: str | None = _reading("listing", kinds.PERIODS, "What the development periods count.")
    first_period: int | None = _reading(
        "listing", kinds.between(0, 1, whole=True), "Whether they count from 0 or from 1."
    )
    valuations: tuple[str, ...] = _reading(
        "listing",
        kinds.DATES,
        "The date of each file, sheet or block in turn, like 2021-12-31; 2022-12-31.",
        (),
    )
    subtotals: str | None = _reading(
        "listing", kinds.YES_NO, "no if a claim that equals the sum of the others is a claim all the same."
    )
    fill_down: str | None = _reading(
        "listing", kinds.YES_NO, "yes if a row without a reference continues the claim above."
    )

    def as_dict(self) -> dict[str, Any]:
        """For JSON, where what is more than figures is as it would be typed."""
        typed = {name: self.cell(name) for name in ("policy_limit", "mapping", "clause", "on_level")}
        return (
            asdict(self) | typed | {name: _unless_none(getattr(self, name)) for name in ("trend", "tail", "benchmark")}
        )

    @property
    def market_benchmark(self) -> Benchmark | None:
        return self.benchmark if isinstance(self.benchmark, Benchmark) else None

    @property
    def selection(self) -> Selection:
        return Selection(self.last_diagonals, self.exclude_years, self.exclude_cells)

    def judgement(self, selections: Judgement) -> Judgement:
        return replace(selections, trend=_unless_none(self.trend), tail=_unless_none(self.tail))

    def changed(self, name: str, text: str) -> "Settings":
        """With one more setting, as typed. Columns that it does not name stay."""
        value = kind_of(name).read(text, NumberReader(chosen="."))
        if name == "columns":
            amounts = {"incurred", "paid", "outstanding"}
            replaced = amounts if amounts & dict(value).keys() else dict(value).keys()
            value = (*(pair for pair in self.columns if pair[0] not in replaced), *value)
        if name == "mapping":
            value = merged(self.mapping, value)
        return replace(self, **{name: value})

    def numbers(self, company: Iterable[Cell], implied: str | None) -> NumberReader:
        return NumberReader(company, kinds.MARKS.get(self.decimal or ""), implied)

    def cell(self, name: str) -> Cell:
        return kind_of(name).write(getattr(self, name))


def _unless_none(value: Any) -> Any:
    return None if value == kinds.NONE else value


SETTINGS: dict[str, Field[Any]] = {setting.name: setting for setting in fields(Settings)}
READING_GROUP = "To overrule how a table is read"
GROUPS = {
    "priority": "Start here",
    "trend": "Judgement, when a warning calls for it",
    "severity": "Pricing",
    "clause": "Long-tail treaties",
    "uncertainty": "Method",
    "limit": "Facts about the data",
    "mapping": READING_GROUP,
}
"""The heading of each group of settings, by its first."""


class Entry(NamedTuple):
    """A setting as the user gave it."""

    value: Cell
    fault: Callable[[str, str], Fault]


class _Absent(Entry):
    """Unlike a blank one, it has no cell at all."""


AS_BEFORE = _Absent(None, partial(Fault, "Basis"))
"""The basis of a workbook from before that setting, which was quoted on its Uncertainty and must stay so."""


def kind_of(name: str) -> Kind:
    return SETTINGS[name].metadata["kind"]


def label_of(name: str) -> str:
    return name.replace("_", " ").capitalize()


def settings_for(listing: bool) -> list[str]:
    other = "triangles" if listing else "listing"
    return [name for name, setting in SETTINGS.items() if setting.metadata["only"] != other]


def grouped(names: Iterable[str]) -> dict[str, list[str]]:
    """These settings under their headings."""
    groups: dict[str, list[str]] = {}
    heading, wanted = "", set(names)
    for name in SETTINGS:
        heading = GROUPS.get(name, heading)
        if name in wanted:
            groups.setdefault(heading, []).append(name)
    return groups


def entries_of(values: Mapping[str, Any], place: Callable[[str], str] = label_of) -> dict[str, Entry]:
    """Python values or command-line text. A list is read like the text that a user would type for it."""

    def entry(name: str, value: Any) -> Entry:
        if isinstance(value, Mapping):
            value = kinds.listed(": " if name in ("mapping", "on_level") else "=")(value.items())
        elif isinstance(value, Iterable) and not isinstance(value, str):
            value = kinds.listed("=" if name in ("columns", "severity_parameters", "benchmark") else ":")(value)
        return Entry(plain(value), partial(Fault, place(name)))

    return {name: entry(name, value) for name, value in values.items() if value is not None}


def read_settings(entries: Mapping[str, Entry], faults: Faults) -> Settings:
    """What is blank or faulty keeps its default, so that the data can still be checked."""
    values: dict[str, Any] = {}
    for name, entry in sorted(entries.items(), key=lambda item: item[0] != "decimal"):
        try:
            if name not in SETTINGS:
                near = get_close_matches(name, SETTINGS, 1)
                cure = f"Perhaps you meant {near[0]}" if near else f"Use any of: {', '.join(SETTINGS)}"
                raise UnreadableError(f"there is no setting '{name}'", cure)
            refuse_error_value(entry.value)
            if not is_blank(entry.value):
                numbers = NumberReader(chosen=kinds.MARKS.get(values.get("decimal", "")))
                values[name] = kind_of(name).read(entry.value, numbers)
        except UnreadableError as error:
            faults.append(entry.fault(error.cause, error.cure))
    settings = Settings(**values)
    return replace(settings, basis=settings.uncertainty) if isinstance(entries.get("basis"), _Absent) else settings


def read_amounts(cells: Iterable[Cell], settings: Settings, fault: Callable[[str, str], Fault]) -> list[float]:
    """Amounts above 0, each a number or text like "2m" or "1m; 2m"."""
    numbers, amounts = settings.numbers((), None), []
    try:
        for cell in cells:
            refuse_error_value(cell)
            amounts += [
                kinds.POSITIVE.read(one, numbers) for one in (cell.split(";") if isinstance(cell, str) else [cell])
            ]
    except UnreadableError as error:
        raise InputError([fault(error.cause, error.cure)]) from None
    if not amounts:
        raise InputError([fault("there are none", "Give amounts like 2000000, or 2m")])
    return amounts
