"""The mean price of a month or a year, which can be added up a part at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from gridhedge_contracts.scenario.stated import Average
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.payoff import Paths


@dataclass(frozen=True)
class PriceSums:
    """Sums over some hours, for each path. Those of two parts add up with `+`."""

    weighted_price: Floats | float = 0
    """Σ hours × weight × price"""
    weight: Floats | float = 0
    """Σ hours × weight"""
    price: Floats | float = 0
    """Σ hours × price"""
    hours: Floats | float = 0

    def __add__(self, other: "PriceSums") -> "PriceSums":
        return PriceSums(
            self.weighted_price + other.weighted_price,
            self.weight + other.weight,
            self.price + other.price,
            self.hours + other.hours,
        )

    @property
    def mean(self) -> Floats:
        """The mean price per MWh [path]. A period with no weight at all takes the plain mean."""
        has_weight = np.not_equal(self.weight, 0)
        total = np.where(has_weight, self.weighted_price, self.price)
        return np.asarray(total / np.where(has_weight, self.weight, np.maximum(self.hours, 1e-9)))


def price_sums(average: Average, paths: Paths, span: slice) -> PriceSums:
    """The sums behind a mean price, over those of these intervals that the grid plays."""
    grid = paths.grid
    played = np.arange(grid.count)[span][grid.is_played[span]] if grid.left_out else span
    price, hours = paths.readings[average.price][..., played], grid.hours
    if average.negatives_as_zero:
        price = np.maximum(price, 0)
    plain, all_hours = price.sum(axis=-1) * hours, price.shape[-1] * hours
    if average.weights is None:
        return PriceSums(plain, all_hours, plain, all_hours)
    weights = paths.readings[average.weights]
    weights = np.broadcast_to(weights, (*weights.shape[:-1], grid.count))[..., played]
    weighted = np.vecdot(weights, price) * hours
    return PriceSums(weighted, weights.sum(axis=-1) * hours, plain, all_hours)


def mean_prices(average: Average, paths: Paths) -> Floats:
    """The mean of each interval's period, as far as the grid covers that [..., interval].

    One that the paths were given takes its place.
    """
    grid = paths.grid
    if average in paths.means:
        given = np.asarray(paths.means[average])
        return np.broadcast_to(given[..., None], (*given.shape, grid.count))
    periods = grid.month.astype("datetime64[Y]") if average.period == "year" else grid.month
    spans = grid.spans(periods)
    means = np.stack([price_sums(average, paths, span).mean for span in spans], axis=-1)
    return np.repeat(means, [span.stop - span.start for span in spans], axis=-1)


def means_so_far(average: Average, paths: Paths) -> Iterator[tuple[date, Floats]]:
    """For each day of the paths, the mean of its month or year up to its end, per MWh [...]."""
    sums = PriceSums()
    for day, intervals in paths.grid.days():
        if day == period_start(average, day):
            sums = PriceSums()
        sums += price_sums(average, paths, intervals)
        yield day, sums.mean


def period_start(average: Average, day: date) -> date:
    """The first day of the month or year over which a day's mean is taken."""
    return day.replace(month=1 if average.period == "year" else day.month, day=1)
