"""The exposure per which rates can be read."""

import math

from xl_schnieper.model.estimation.rates import Rates

_WORDS = {0: "", 3: " per 1,000", 6: " per million", 9: " per billion"}


def rate_unit(rates: Rates) -> tuple[float, str]:
    """A power of 1,000, and its words."""
    rate = abs(rates.pattern[-1])
    power = min(3 * math.ceil((-1.5 - math.log10(rate)) / 3), 9) if 0 < rate < 0.01 else 0
    return 10.0**power, _WORDS[power]
