"""A change of settings in words, for readers who do not type them."""

from xl_schnieper.findings import Advice
from xl_schnieper.inputs.settings.declared import SETTINGS, label_of
from xl_schnieper.model.pricing.severity import FAMILIES

_OF_ONE_VALUE = {
    ("trend", "none"): "with no trend",
    ("trend", "estimate"): "with the full estimated trend",
    ("tail", "none"): "with no tail",
    ("tail", "extrapolate"): "with an extrapolated tail",
    ("on_level", "index"): "if premium rates have kept pace with the index",
    ("policy_limit", "none"): "with no policy limit",
    ("benchmark", "none"): "with the severity from the listing alone",
    ("clause", "none"): "with no index clause",
    ("model", "negbin"): "with the negative binomial model",
    ("severity", "empirical"): "with the empirical severity",
    **{("severity", family): f"with a {kind.title} severity" for family, kind in FAMILIES.items()},
}
_OF_ANY_VALUE = {
    "last_diagonals": "on the latest {} diagonals",
    "exclude_years": "without the claims of {}",
    "first_year": "on the accident years from {}",
    "priority": "with the claims counted above {}",
    "policy_limit": "with a policy limit of {}",
    "inflation": "with past inflation of {} a year",
    "superimposed": "with superimposed inflation of {} a year",
    "future_inflation": "with future inflation of {} a year",
    "reserve_inflation": "if reserves allow for {} inflation",
    "discount": "with a discount rate of {}",
    "clause": "under the European clause ({})",
    "basis": "on the {} basis",
}


def in_words(advice: Advice) -> str:
    """To stand before or after a premium in a sentence.

    >>> in_words(Advice.of(last_diagonals=5, trend="none")), in_words(Advice(drop_rates=((11, 0.0),)))
    ('on the latest 5 diagonals and with no trend', 'with a drop-out rate δ of 0 in period 11')
    """
    phrases = [_phrase(name, value) for name, value in advice.settings]
    if advice.drop_rates:
        phrases.append(f"with {drop_rates_in_words(advice)}")
    return " and ".join(phrases)


def drop_rates_in_words(advice: Advice) -> str:
    return "a drop-out rate δ of " + " and ".join(
        f"{rate:.3g} in period {period}" for period, rate in advice.drop_rates
    )


def _phrase(name: str, value: str) -> str:
    if (name, value) in _OF_ONE_VALUE:
        return _OF_ONE_VALUE[name, value]
    if name in _OF_ANY_VALUE:
        return _OF_ANY_VALUE[name].format(value)
    if SETTINGS[name].metadata.get("reading"):
        return "with the other reading of the data"
    return f"with {label_of(name)} set to {value}"
