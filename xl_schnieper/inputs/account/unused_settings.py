"""Every setting that was given shows among the decisions, or is warned of as having had no effect."""

from collections.abc import Iterable

from xl_schnieper.findings import Finding
from xl_schnieper.inputs.account.decisions import AS_SET, Log
from xl_schnieper.inputs.settings.assumptions import settings_without_effect
from xl_schnieper.inputs.settings.declared import RECOMMENDED, SETTINGS, Settings, label_of
from xl_schnieper.inputs.settings.kinds import NONE
from xl_schnieper.inputs.tables.grid import text_of
from xl_schnieper.model.long_tail.clause import LongTail

PRICING_ONLY = ("severity", "severity_parameters", "benchmark", "fit_above", "policy_limit", "discount")
_NO_EFFECT = "setting-had-no-effect"


def after_reading(settings: Settings, terms: LongTail | None, log: Log) -> list[Finding]:
    """Also notes in the log the reading settings that no decision has mentioned."""
    decided = {decision.setting for decision in log.decisions}
    only_for = _only_for(settings, decided)
    found = []
    for name in _given(settings, SETTINGS):
        if name in only_for:
            found.append(_had_no_effect(name, f"it applies only to {only_for[name]}"))
        elif SETTINGS[name].metadata.get("reading") and (name not in decided or name == "mapping"):
            log.decide(label_of(name), f"{text_of(settings.cell(name))}.", AS_SET, name)
    found += [_had_no_effect(name, reason) for name, reason in settings_without_effect(settings, terms)]
    if settings.premium_basis and "premium_basis" not in decided:
        found.append(_had_no_effect("premium_basis", "there are no rate changes"))
    return found + _unused_mappings(settings, log)


def in_pricing(settings: Settings, has_layers: bool, has_a_listing: bool) -> list[Finding]:
    if not has_layers:
        names = PRICING_ONLY if has_a_listing else (*PRICING_ONLY, "priority", "clause")
        return [_had_no_effect(name, "there are no layers to price") for name in _given(settings, names)]
    found = []
    if len(settings.priority) > 1 and not has_a_listing:
        found.append(
            Finding(_NO_EFFECT, "Only the first priority was used, because comparing several needs a listing.")
        )
    if settings.market_benchmark and settings.severity_parameters:
        found.append(_had_no_effect("benchmark", "Severity parameters are given"))
    if settings.fit_above and settings.severity_parameters:
        found.append(_had_no_effect("fit_above", "Severity parameters are given"))
    elif settings.fit_above and settings.basis not in (None, RECOMMENDED):
        found.append(_had_no_effect("fit_above", "it applies only to the recommended basis"))
    return found


def _given(settings: Settings, names: Iterable[str]) -> list[str]:
    return [name for name in names if getattr(settings, name) not in (SETTINGS[name].default, NONE)]


def _only_for(settings: Settings, decided: set[str]) -> dict[str, str]:
    """The settings that have nothing to act on in this run, each with what it is for."""
    unused = {name: "development periods" for name in ("development", "first_period") if name not in decided}
    if settings.model == "amounts":
        return unused | {"joint": "counts", "exact": "counts"}
    return unused | {"limit": "the amounts model", "last_variance": "the amounts model"}


def _unused_mappings(settings: Settings, log: Log) -> list[Finding]:
    read = {note.table for note in log.columns}
    tables = dict.fromkeys(one.table for one in settings.mapping if one.table not in read and one.use != "ignore")
    text = "The mapping of the {} had no effect, because that table was not read by its columns."
    return [Finding(_NO_EFFECT, text.format(name)) for name in tables]


def _had_no_effect(name: str, reason: str) -> Finding:
    return Finding(_NO_EFFECT, f"The {label_of(name)} setting had no effect, because {reason}.")
