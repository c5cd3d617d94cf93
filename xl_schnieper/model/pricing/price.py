"""From the law of a loss to its premium, for a layer and for a programme."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xl_schnieper.model.arrays import Floats, ratio
from xl_schnieper.model.laws.chunks import Progress, in_chunks
from xl_schnieper.model.laws.law import CountLaw
from xl_schnieper.model.pricing.layer import Layer
from xl_schnieper.model.pricing.loss import LossLaw, limited_means, loss_law
from xl_schnieper.model.pricing.severity import Severity

PROGRAMME_YEARS = 100_000
_QUARTILES_APART = 1.349
"""The interquartile range of a normal law, in standard deviations."""
_MOST_CLAIMS_SIMULATED = 20_000_000


@dataclass(frozen=True, eq=False)
class Price:
    """The price of a layer or a programme, for the share that is written."""

    law: LossLaw
    premium: float
    """The pure premium: with the reinstatement premiums that it brings, it pays the expected loss."""
    loaded_premium: float
    line: float
    """The limit, for the share that is written."""
    present_value: float
    """The present value of the expected loss. The law itself is undiscounted."""
    reinstated: float = 0.0
    """The present value of a layer's expected reinstatement premiums, as a share of its premium."""

    @property
    def rate_on_line(self) -> float:
        return self.loaded_premium / self.line if math.isfinite(self.line) else math.nan

    @property
    def payback(self) -> float:
        """The years of premium that pay for one total loss."""
        return float(ratio(1, self.rate_on_line, math.inf))


def price_layer(count: CountLaw, severity: Severity, layer: Layer, discount_factor: float = 1.0) -> Price:
    """Reinstatements are pro rata to amount, counted after the AAD (Sundt, 1991), and fall due with the losses."""
    whole, (ends, rates) = loss_law(count, severity, layer), layer.bands()
    reinstated = discount_factor * float(rates @ np.diff(whole.limited_mean(ends), prepend=0.0))
    law = whole.scaled(layer.share)
    present_value = discount_factor * law.mean()
    loading = layer.risk * discount_factor * law.std() if layer.risk else 0.0
    loaded = (present_value + loading) / (1 - layer.expenses)
    premiums = 1 + reinstated
    return Price(law, present_value / premiums, loaded / premiums, layer.limit * layer.share, present_value, reinstated)


def replicated_prices(
    count: CountLaw, means: Floats, dispersions: Floats, severity: Severity, layer: Layer, discount_factor: float = 1.0
) -> Floats:
    """Two rows, the expected loss and the pure premium, under each replicate of the parameters."""
    ends, rates = layer.bands()
    limited = limited_means(count, means, dispersions, severity, layer, ends)
    premiums = 1 + discount_factor * rates @ np.diff(limited, axis=0, prepend=0.0) if rates.any() else 1.0
    return layer.share * np.array([limited[-1], discount_factor * limited[-1] / premiums])


def with_one_more_claim(replicates: Floats) -> Floats:
    """Replicates of a price (in the last axis), as they would be had one more claim reached the layer.

    Resampling cannot show claims that happened not to occur, so with few claims its upper end is too low. A price with
    a coefficient of variation c is based on the equivalent of 1 / c² claims, and one more raises it by the share c².
    That is how the exact interval of a Poisson count takes its upper end. The quartiles give c, since the mean may be
    infinite.
    """
    lower, middle, upper = np.quantile(replicates, [0.25, 0.5, 0.75], axis=-1, keepdims=True, method="nearest")
    measurable = np.isfinite(upper)
    spread = np.subtract(upper, lower, out=np.zeros_like(upper), where=measurable) / _QUARTILES_APART
    return replicates * (1 + np.minimum(ratio(spread, np.where(measurable, middle, 0.0)) ** 2, 1.0))


def price_programme(
    count: CountLaw,
    severity: Severity,
    layers: Sequence[Layer],
    prices: Sequence[Price],
    seed: int,
) -> Price:
    """The layers share their claims, so the law of their sum is simulated. Its mean and the premiums just add up."""
    if len(prices) == 1:
        return prices[0]
    paid = paid_in_many_years(count, severity, layers, seed)
    years = paid.shape[1]
    covers = np.array([layer.cover * layer.share for layer in layers])[:, None]
    totals = np.sort(paid.sum(axis=0))
    law = LossLaw(
        totals,
        np.arange(1, years + 1) / years,
        sum(price.law.mean() for price in prices),
        float(totals.var()) if all(math.isfinite(price.law.var()) for price in prices) else math.inf,
        float(np.mean(totals == 0)),
        float((paid >= covers * (1 - 1e-12)).all(axis=0).mean()),
        simulated=True,
    )
    premium, loaded, line = np.sum([(price.premium, price.loaded_premium, price.line) for price in prices], axis=0)
    return Price(law, premium, loaded, line, sum(price.present_value for price in prices))


def simulated_years(
    count: CountLaw,
    severity: Severity,
    layers: Sequence[Layer],
    years: int,
    seed: int,
    progress: Progress | None = None,
) -> Iterator[Floats]:
    """Chunks with a row for each layer and a column for each year, at the shares that are written."""
    lowest = min(layer.priority for layer in layers)
    reaching = np.clip(severity.survival(lowest)[0], 0, 1)

    def chunk(generator: np.random.Generator, size: int) -> Floats:
        replicate = generator.integers(len(reaching), size=size)
        claims = generator.choice(count.support, size, p=count.probabilities)
        year = np.repeat(np.arange(size), generator.binomial(claims, reaching[replicate]))
        chances = (1 - generator.random(len(year))) * reaching[replicate[year]]
        amounts = (severity.take(replicate[year]) if severity.size > 1 else severity).exceeded(chances)
        return np.array([layer.share * layer.paid(np.bincount(year, layer.parts(amounts), size)) for layer in layers])

    cells = len(severity.values) * math.ceil(count.mean() * reaching.mean() + 1)
    return in_chunks(chunk, years, seed, cells, progress)


def paid_in_many_years(count: CountLaw, severity: Severity, layers: Sequence[Layer], seed: int) -> Floats:
    """A row for each layer, over as many years as the law of their sum needs."""
    years = min(PROGRAMME_YEARS, max(_MOST_CLAIMS_SIMULATED // math.ceil(count.mean() + 1), 1000))
    return np.hstack(list(simulated_years(count, severity, layers, years, seed)))


def reinstated_share(layer: Layer, paid: Floats) -> Floats:
    """The reinstatement premiums in years with these losses, as a share of the premium."""
    ends, rates = layer.bands()
    return rates @ np.diff(np.minimum(paid / layer.share, ends[:, None]), axis=0, prepend=0.0)


def reinstatement_premiums(layer: Layer, price: Price, paid: Floats) -> Floats:
    """The reinstatement premiums in years with these losses, based on the loaded premium."""
    return price.loaded_premium * reinstated_share(layer, paid)
