"""Probability laws as values, in the manner of scipy.stats."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xl_schnieper import limits
from xl_schnieper.errors import InputError
from xl_schnieper.model.arrays import Floats, Ints

NEGLIGIBLE = 1e-16
"""Probabilities below this are cut from the ends of a law."""
_SHOWN = (0.05, 0.5, 0.95, 0.995)
"""The quantiles with which a law is displayed."""


@dataclass(frozen=True)
class MonteCarloError:
    """Standard errors of a simulated law's mean and variance."""

    simulations: int
    mean: float
    variance: float


@dataclass(frozen=True, eq=False, repr=False)
class CountLaw:
    """The law of a whole number, whether fitted, exact or simulated.

    >>> law = CountLaw.negative_binomial(27.752317)
    >>> int(law.ppf(0.995)), round(law.var(), 6)
    (42, 27.752317)
    >>> law
    CountLaw(mean 27.752, standard deviation 5.268; quantiles 5%: 19, 50%: 28, 95%: 37, 99.5%: 42)
    """

    start: int
    probabilities: Floats
    """The probabilities of start, start + 1, and so on."""
    error: MonteCarloError | None = None
    """None unless the law was simulated."""

    def __repr__(self) -> str:
        return _by_key_figures(self)

    @classmethod
    def from_weights(cls, start: int, weights: Floats) -> Self:
        weights = weights / weights.sum()
        kept = np.flatnonzero(weights > NEGLIGIBLE)
        return cls(start + int(kept[0]), weights[kept[0] : kept[-1] + 1])

    @classmethod
    def certain(cls, value: int) -> Self:
        return cls(value, np.ones(1))

    @classmethod
    def negative_binomial(cls, mean: float, dispersion: float = 0.0) -> Self:
        """The law with variance mean × (1 + dispersion). Dispersion 0 is the Poisson law."""
        if mean <= NEGLIGIBLE:
            return cls.certain(0)
        require_countable(mean + dispersion)
        low, high = likely_range(mean, mean, dispersion)
        count = np.arange(low, high)
        return cls._from_ratios(low, (mean + count * dispersion) / ((count + 1) * (1 + dispersion)))

    @classmethod
    def binomial(cls, trials: int, chance: float) -> Self:
        if trials == 0 or not 0 < chance < 1:
            return cls.certain(round(trials * chance))
        low, high = likely_range(trials * chance, trials * chance)
        count = np.arange(low, min(high, trials))
        return cls._from_ratios(low, (trials - count) / (count + 1) * (chance / (1 - chance)))

    @classmethod
    def _from_ratios(cls, start: int, ratios: Floats) -> Self:
        """From p(k + 1) / p(k), which unlike the gamma functions stays accurate at the Poisson limit."""
        logs = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
        return cls.from_weights(start, np.exp(logs - logs.max()))

    def plus(self, other: "CountLaw") -> Self:
        """The law of the sum with an independent count."""
        return self.from_weights(self.start + other.start, np.convolve(self.probabilities, other.probabilities))

    def shifted(self, by: float) -> Self:
        return replace(self, start=self.start + round(by))

    @property
    def support(self) -> Ints:
        return np.arange(self.start, self.start + len(self.probabilities))

    @cached_property
    def _below(self) -> Floats:
        """Entry k: the probability of the first k values of the support."""
        total = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        return total / total[-1]

    def mean(self) -> float:
        return self.start + float(np.arange(len(self.probabilities)) @ self.probabilities)

    def var(self) -> float:
        return float((self.support - self.mean()) ** 2 @ self.probabilities)

    def std(self) -> float:
        return math.sqrt(self.var())

    def pmf(self, count: ArrayLike) -> Any:
        """The probability of exactly this count."""
        position = np.asarray(count, dtype=float) - self.start
        inside = (position >= 0) & (position < len(self.probabilities)) & (position == np.floor(position))
        return np.where(inside, self.probabilities[np.where(inside, position, 0).astype(int)], 0.0)[()]

    def cdf(self, count: ArrayLike) -> Any:
        """The probability of this count or fewer."""
        values = np.floor(np.asarray(count, dtype=float)) - self.start + 1
        return self._below[np.clip(values, 0, len(self.probabilities)).astype(int)]

    def ppf(self, level: ArrayLike) -> Any:
        """The smallest count whose cumulative probability reaches the level."""
        level = np.asarray(level, dtype=float)
        if not np.all((level > 0) & (level < 1)):
            raise InputError.at("Level", f"{level} is not between 0 and 1", "Write 99.5% as 0.995")
        return self.start + np.searchsorted(self._below[1:], level * (1 - 1e-13))

    def tail_mean(self, level: float) -> float:
        """The mean of the worst 1 − level of outcomes (tail value at risk)."""
        quantile = self.ppf(level)
        return float(quantile + np.maximum(self.support - quantile, 0) @ self.probabilities / (1 - level))

    def table(self) -> pd.DataFrame:
        """Probabilities from the 0.0001 % to the 99.9999 % quantile."""
        counts = np.arange(self.ppf(1e-6), self.ppf(1 - 1e-6) + 1)
        columns = {"probability": self.pmf(counts), "cumulative": self.cdf(counts)}
        return pd.DataFrame(columns, pd.Index(counts, name="claims"))


@dataclass(frozen=True, eq=False, repr=False)
class AmountLaw:
    """The law of a simulated amount, held on a fine grid so that its size does not grow with the simulations."""

    centre: float
    step: float
    steps: CountLaw
    """The law of (amount − centre) / step."""

    def __repr__(self) -> str:
        return _by_key_figures(self)

    @property
    def error(self) -> MonteCarloError | None:
        error = self.steps.error
        return error and MonteCarloError(error.simulations, error.mean * self.step, error.variance * self.step**2)

    def shifted(self, by: float) -> Self:
        return replace(self, centre=self.centre + by)

    def mean(self) -> float:
        return self.centre + self.step * self.steps.mean()

    def var(self) -> float:
        return self.step**2 * self.steps.var()

    def std(self) -> float:
        return self.step * self.steps.std()

    def cdf(self, amount: ArrayLike) -> Any:
        return self.steps.cdf((np.asarray(amount, dtype=float) - self.centre) / self.step + 1e-6)

    def ppf(self, level: ArrayLike) -> Any:
        return self.centre + self.step * self.steps.ppf(level)

    def tail_mean(self, level: float) -> float:
        return self.centre + self.step * self.steps.tail_mean(level)

    def table(self) -> pd.DataFrame:
        """The amount at each percentile."""
        levels = np.array([0.001, 0.005, *np.arange(1, 100) / 100, 0.995, 0.999])
        return pd.DataFrame({"amount": self.ppf(levels)}, pd.Index(levels, name="cumulative"))


Law = CountLaw | AmountLaw


def _by_key_figures(law: Law) -> str:
    mean, deviation, *quantiles = (
        f"{round(value, 0 if abs(value) >= 1000 else 3):.15g}" for value in (law.mean(), law.std(), *law.ppf(_SHOWN))
    )
    listed = ", ".join(f"{100 * level:g}%: {quantile}" for level, quantile in zip(_SHOWN, quantiles, strict=True))
    return f"{type(law).__name__}(mean {mean}, standard deviation {deviation}; quantiles {listed})"


def likely_range(least_mean: float, greatest_mean: float, dispersion: float = 0.0) -> tuple[int, int]:
    """The counts outside which a binomial, Poisson or negative binomial law with such a mean has negligible mass."""
    spread = 1 + dispersion
    low = least_mean - 8 * math.sqrt(least_mean * spread)
    high = greatest_mean + 8 * math.sqrt(greatest_mean * spread) + 12 + 36 * dispersion
    return max(0, math.floor(low)), math.ceil(high)


def require_countable(mean: float) -> None:
    if mean > limits.CLAIMS:
        raise InputError.at(
            "Exposure",
            f"the forecast reaches {mean:,.0f} claims, over the limit of {limits.CLAIMS:,}",
            "Check that every exposure, next year's too, is in the same unit",
        )


def quantile_range(law: Law, level: float) -> tuple[float, float]:
    """Where a simulated quantile would lie without Monte Carlo noise, with 95 % confidence or more."""
    margin = 1.96 * math.sqrt(level * (1 - level) / law.error.simulations) if law.error else 0.0
    low, high = law.ppf(np.clip([level - margin, level + margin], 1e-12, 1 - 1e-12))
    return float(low), float(high)
