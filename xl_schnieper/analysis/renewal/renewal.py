"""This year's quotation compared with last year's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_schnieper.analysis.price.layer_prices import Pricing
from xl_schnieper.analysis.quotation.offers import offered
from xl_schnieper.analysis.renewal import actual
from xl_schnieper.analysis.renewal.restatements import CHANGES, GONE, RENAMED, Comparison, compare
from xl_schnieper.analysis.renewal.walk import STEPS, Walk, successors
from xl_schnieper.errors import Fault, InputError
from xl_schnieper.findings import Finding
from xl_schnieper.inputs.case import Case
from xl_schnieper.inputs.renewal.appending import ADDED_TO_LAST_YEAR
from xl_schnieper.inputs.renewal.previous import Previous
from xl_schnieper.inputs.settings.declared import SETTINGS
from xl_schnieper.model.arrays import ratio
from xl_schnieper.model.laws.chunks import Progress
from xl_schnieper.model.pricing.layer import PROGRAMME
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
    def _labels(self) -> dict[str, str]:
        """The column of each of last year's layers."""
        last = [layer for layer in self.last.layers if layer.option == self.last.layers[0].option]
        goes_on = successors(last, self.walk.quoted.summed(self.walk.quoted.layers))
        return {layer.label: goes_on.get(layer.label, f"{layer.label} (expired)") for layer in last}

    def _levels(self, figure: str) -> Iterator[tuple[str, Mapping[str, float]]]:
        if self.starts_at_the_quotation:
            yield START, {new: getattr(self.previous.quoted[old], figure) for old, new in self._labels.items()}
        for step, (_, pricing) in self.walk.rows.items():
            labels = {} if step == "terms" else self._labels
            yield (
                step,
                {
                    labels.get(layer.label, layer.label): price.loaded_premium
                    if figure == "premium"
                    else price.law.mean()
                    for layer, price in pricing.summed(zip(pricing.layers, pricing.layer_prices, strict=True))
                },
            )

    def _steps(self, figure: str) -> pd.DataFrame:
        levels = pd.DataFrame.from_dict(dict(self._levels(figure)), "index").reindex([START, *STEPS])
        levels = levels.dropna(how="all").fillna(0.0)  # without the runs that have no price; a missing layer costs zero
        levels[PROGRAMME] = levels.sum(axis=1)
        steps = levels.diff().reindex(list(STEPS)).fillna(0.0)
        ends = levels.iloc[[0, -1]].set_axis([START, END])
        return pd.concat([ends[:1], steps, ends[1:]]).rename_axis("step")

    @cached_property
    def rate_changes(self) -> pd.DataFrame:
        """The change in the offer, over that in the pure premium which exposure, inflation and terms have brought.

        All at 100 %, for the layers that have an offer in both years, and for the programme if all have.
        """
        columns, rows = ["expiring", "offer", "pure_before", "pure_now"], self.walk.rows
        figures = {}
        if "judgement" in rows:
            before, now = _pure_premiums(rows["judgement"].pricing), _pure_premiums(self.walk.quoted)
            expiring, offers = offered(self.last.layers, self.last), offered(self.walk.today.layers, self.walk.today)
            pairs = [(old, new) for old, new in self._labels.items() if old in expiring and new in offers]
            figures = {new: (expiring[old], offers[new], before[old], now[new]) for old, new in pairs}
        table = pd.DataFrame.from_dict(figures, "index", columns=columns, dtype=float).rename_axis("layer")
        if len(table) == self.premiums.shape[1] - 1:
            table.loc[PROGRAMME] = table.sum()
        nominal, risk = table["offer"] / table["expiring"], ratio(table["pure_now"], table["pure_before"], np.nan)
        return table[columns[:2]].assign(
            nominal=nominal - 1, risk=risk - 1, rate_change=ratio(nominal, risk, np.nan) - 1
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"premium": self.premiums, "expected_loss": self.losses, "rate_change": self.rate_changes}
        tables |= {"restated": self.restated.claims, "restated_premiums": self.restated.premiums}
        return tables | self.against_expected

    @cached_property
    def against_expected(self) -> dict[str, pd.DataFrame]:
        rows = self.walk.rows
        if not rows.keys() >= {"restatement", "new_year"}:
            return {}
        before, after = rows["restatement"], rows["new_year"]
        return {
            "actual_claims": actual.claims_against_expected(before, after),
            "actual_losses": actual.losses_against_expected(before, after),
        }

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


def _pure_premiums(pricing: Pricing) -> dict[str, float]:
    return {
        layer.label: price.premium / layer.share
        for layer, price in zip(pricing.layers, pricing.layer_prices, strict=True)
    }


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
        renewal = Renewal(previous, Walk(previous.case, today, quoted, progress), restated)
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
