"""This year's quotation compared with last year's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.offers import offered
from xl_schnieper.analysis.renewal.a_year_earlier import Figures
from xl_schnieper.analysis.renewal.actual import SinceLastYear
from xl_schnieper.analysis.renewal.lineage import Lineage, lineages
from xl_schnieper.analysis.renewal.restatements import CHANGES, GONE, RENAMED, Comparison, compare
from xl_schnieper.analysis.renewal.walk import STEPS, Walk
from xl_schnieper.errors import Fault, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.renewal.appending import ADDED_TO_LAST_YEAR
from xl_schnieper.inputs.renewal.previous import Previous
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.laws.chunks import Progress
from xl_schnieper.model.pricing.layer import PROGRAMME, Layer
from xl_schnieper.model.pricing.offer import Premium
from xl_schnieper.phrases import change, counted, rounded, some

START, END = "last_year", "this_year"
CLAIMS_GONE = "claims-gone"
_NO_JUDGEMENT = (
    "basis", "next_exposure", "quoted_year", "valuation_year", "first_valuation", "last_months", "title", "currency",
    "decimal", "simulations",
)  # fmt: skip
"""These settings are not judgements. They are facts of one year, or act only through the basis that is quoted."""
_LARGE = 0.5
"""A missing claim matters from this share of the priority.

It might have reached the layers by revaluation or growth.
"""
_NOTABLE = 0.01
"""A past premium is reported as restated from this change. The latest premiums are routinely adjusted by less."""


@dataclass(frozen=True, eq=False)
class Renewal:
    previous: Previous
    walk: Walk
    restated: Comparison

    @property
    def last(self) -> Case:
        return self.walk.last

    @property
    def starts_at_the_quotation(self) -> bool:
        """Whether last year's workbook has results that match its inputs. If not, its inputs are priced today."""
        return self.previous.quoted.keys() == {layer.label for layer in self.last.layers}

    @property
    def can_see_restatements(self) -> bool:
        return all(decision.topic != ADDED_TO_LAST_YEAR for decision in self.walk.today.log.decisions)

    @property
    def merged(self) -> list[str]:
        """The steps that could not be priced alone, and are part of the next."""
        return [step for step in STEPS if step not in self.walk.rows]

    @property
    def judgements_changed(self) -> list[str]:
        """The names of the settings that differ from last year's."""
        if "judgement" not in self.walk.rows:
            return []
        then, now = self.last, self.walk.rows["judgement"].case
        names = [
            name
            for name, setting in SETTINGS.items()
            if not setting.metadata.get("reading") and name not in _NO_JUDGEMENT
        ]
        found = [name for name in names if getattr(then.settings, name) != getattr(now.settings, name)]
        selected = [(one.triangles.judgement.new_rates, one.triangles.judgement.drop_rates) for one in (then, now)]
        found += ["basis"] if then.assumptions.basis != now.assumptions.basis else []
        return found + (["selections"] if selected[0] != selected[1] else [])

    @cached_property
    def premiums(self) -> pd.DataFrame:
        """Last year's, each step's change, and this year's; by layer, and then for the programme."""
        return self._steps("premium")

    @cached_property
    def losses(self) -> pd.DataFrame:
        return self._steps("expected_loss")

    @cached_property
    def lineages(self) -> list[Lineage]:
        """Of the two programmes, without their other options."""
        last = [layer for layer in self.last.layers if layer.option == self.last.layers[0].option]
        return lineages(last, self.walk.quoted.summed(self.walk.quoted.layers))

    @cached_property
    def _columns(self) -> dict[str, str]:
        """The column of each of last year's layers: that of its one successor, or else its own."""
        return {
            old.label: one.label if len(one.today) == 1 else f"{old.label} ({'replaced' if one.today else 'expired'})"
            for one in self.lineages
            for old in one.last
        }

    def _levels(self, figure: str) -> Iterator[tuple[str, pd.Series]]:
        def in_columns(prices: Mapping[str, object]) -> pd.Series:
            by_layer = pd.Series({label: getattr(prices[label], figure) for label in self._columns})
            return by_layer.groupby(self._columns, sort=False).sum()

        if self.starts_at_the_quotation:
            yield START, in_columns(self.previous.quoted)
        *earlier, (last_step, today) = self.walk.rows.items()
        yield from ((step, in_columns(row.figures)) for step, row in earlier)
        labels = [layer.label for one in self.lineages for layer in one.today]
        yield last_step, pd.Series({label: getattr(today.figures[label], figure) for label in labels})

    def _steps(self, figure: str) -> pd.DataFrame:
        levels = pd.concat(dict(self._levels(figure)), axis=1, sort=False).T.reindex([START, *STEPS])
        levels = levels.dropna(how="all").fillna(0.0)  # without the runs that have no price; a missing layer costs zero
        levels[PROGRAMME] = levels.sum(axis=1)
        steps = levels.diff().reindex(list(STEPS)).fillna(0.0)
        ends = levels.iloc[[0, -1]].set_axis([START, END])
        return pd.concat([ends[:1], steps, ends[1:]]).rename_axis("step")

    @cached_property
    def layers(self) -> pd.DataFrame:
        """What became of each layer, with its premium in both years."""
        start, end, rows = self.premiums.loc[START], self.premiums.loc[END], []
        for one in self.lineages:
            before = start[list(dict.fromkeys(self._columns[layer.label] for layer in one.last))].sum()
            now = end[[layer.label for layer in one.today]].sum()
            rows.append((one.label, one.change, " + ".join(layer.span for layer in one.last), before, now))
        return pd.DataFrame(rows, columns=["layer", "change", "was", "before", "now"]).set_index("layer")

    @cached_property
    def rate_changes(self) -> pd.DataFrame:
        """The change in the offer, over that in the pure premium which exposure, inflation and terms have brought.

        All at 100 %, for the layers that go on with an offer in both years. The programme leaves out the layers that
        are new or have lapsed, and has a row if all the others have one.
        """
        expiring, offers = offered(self.last.layers, self.last), offered(self.walk.today.layers, self.walk.today)
        going_on, figures = [one for one in self.lineages if one.goes_on], {}
        for one in going_on:
            if all(layer.has_an_offer for layer in (*one.last, *one.today)) and self.walk.risks:
                before, now = self.walk.risks
                figures[one.label] = (
                    _offer(one.last, expiring, before),
                    _offer(one.today, offers, now),
                    _pure_premium(one.last, before),
                    _pure_premium(one.today, now),
                )
        columns = ["expiring", "offer", "pure_before", "pure_now"]
        table = pd.DataFrame.from_dict(figures, "index", columns=columns, dtype=float).rename_axis("layer")
        if going_on and len(table) == len(going_on):
            table.loc[PROGRAMME] = table.sum()
        nominal, risk = table["offer"] / table["expiring"], ratio(table["pure_now"], table["pure_before"], np.nan)
        return table[columns[:2]].assign(
            nominal=nominal - 1, risk=risk - 1, rate_change=ratio(nominal, risk, np.nan) - 1
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"premium": self.premiums, "expected_loss": self.losses, "rate_change": self.rate_changes}
        tables |= {"restated": self.restated.claims, "restated_premiums": self.restated.premiums}
        return tables | self.against_expected | {"layers": self.layers}

    @cached_property
    def against_expected(self) -> dict[str, pd.DataFrame]:
        """Empty if last year's judgement cannot be applied to today's data."""
        if "restatement" in self.walk.rows:
            with suppress(InputError):
                since = SinceLastYear(self.walk.rows["restatement"], self.walk.a_year_on)
                return {"actual_claims": since.claims(), "actual_losses": since.losses()}
        return {}

    @cached_property
    def findings(self) -> list[Finding]:
        claims, premiums = self.restated.claims, self.restated.premiums
        steps = self.premiums[PROGRAMME]
        share = float(ratio(steps["restatement"], steps[START]))
        moved = f"All restatements together move the premium by {change(share)}."
        large = claims[(claims["change"] == GONE) & (claims["before"] > _LARGE * self.last.settings.priority[0])]
        found = []
        if len(large):
            named = some([f"{one.Index} of {one.year} ({rounded(one.before)})" for one in large.itertuples()], 3)
            text = (
                f"These claims of last year are no longer listed: {named}. Ask the cedant why, before you rely on "
                "this price."
            )
            found.append(Finding(CLAIMS_GONE, text, abs(share)))
        counts = claims["change"].value_counts()
        changes = [f"{counts[kind]} {kind}" for kind in CHANGES if kind in counts and kind != RENAMED]
        parts = [f"{'claims' if self.last.portfolio else 'cells'}: {', '.join(changes)}"] if changes else []
        notable = int((premiums["change"].abs() > _NOTABLE).sum())
        parts += [f"the premiums of {counted(notable, 'year')}"] if notable else []
        if parts:
            text = f"The cedant has restated data that it sent last year ({'; '.join(parts)}). {moved}"
            found.append(Finding("restated", text, abs(share)))
        return found


def _offer(layers: Sequence[Layer], offers: Mapping[str, Premium], figures: Mapping[str, Figures]) -> float:
    """Of these layers together, each at 100 %. A swing's premium is the expected one."""
    return sum(offers[layer.label].expected(figures[layer.label].law) / layer.share for layer in layers)


def _pure_premium(layers: Sequence[Layer], figures: Mapping[str, Figures]) -> float:
    """Of these layers together, each at 100 %."""
    return sum(figures[layer.label].pure_premium / layer.share for layer in layers)


def renewal_of(today: Case, quoted: Pricing | None, progress: Progress | None) -> tuple[Renewal | None, list[Finding]]:
    """Compares with the first candidate workbook that is one year older. One that the user has named must fit."""
    misfits = []
    for previous in today.tables.previous:
        try:
            restated = compared_with(previous, today)
        except InputError as error:
            if previous.is_named:
                raise
            misfits.append(Finding("no-renewal", f"There is no comparison with last year. {error.faults[0]}"))
            continue
        assert quoted
        renewal = Renewal(previous, Walk(previous.case, today, quoted, restated.renamed, progress), restated)
        return renewal, renewal.findings
    return None, misfits[-1:]


def compared_with(previous: Previous, today: Case) -> Comparison:
    """Refuses one that is not this cedant's priced workbook of a year before."""

    def refusal(code: str, cause: str, cure: str) -> InputError:
        return InputError([Fault(previous.name, cause, cure, code=code)])

    last, right_one = previous.case, "Give the results workbook of this cedant's last renewal"
    year, then = today.triangles.valuation_year, last.triangles.valuation_year
    if not today.layers or not last.layers:
        which = "this run" if not today.layers else "it"
        raise refusal(
            "renewal-without-layers",
            f"{which} has no layers, so there is no price to compare",
            "Give both years layers",
        )
    if then != year - 1:
        gap = "the same year as this run" if then == year else f"and this run in {year}, which is not the year after"
        raise refusal("not-last-year", f"it is valued in {then}, {gap}", f"{right_one}, valued in {year - 1}")
    if bool(last.portfolio) != bool(today.portfolio):
        raise refusal("renewal-of-another-kind", "one year has a listing and the other triangles", "Give both alike")
    restated = compare(last, today)
    if not restated.is_the_same_cedant:
        raise refusal("another-cedant", "most of its claims and its premiums differ from this year's", right_one)
    return restated
