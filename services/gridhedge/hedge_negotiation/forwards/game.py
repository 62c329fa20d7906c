"""Producers and consumers who bid straight lines in a forward and a day-ahead market."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Flags, Floats


@dataclass(frozen=True)
class Producers:
    """Arrays by producer. Marginal cost is intercept (a) + slope (b) × output."""

    intercept: Floats
    slope: Floats
    forward_slope: Floats
    min_mw: Floats
    max_mw: Floats
    ramp_mw: Floats
    least_forward_mw: Floats
    most_forward_mw: Floats
    probability: Floats
    """The weight that each gives to each scenario."""
    risk: Sequence[Risk]


@dataclass(frozen=True)
class Consumers:
    """Arrays by consumer. Marginal utility is intercept (c) − slope (d) × consumption."""

    intercept: Floats
    """The price at which each would buy nothing [consumer, hour, scenario]."""
    slope: Floats
    forward_slope: Floats
    probability: Floats
    passive: Flags
    """The consumers that offer their mean intercept for forwards, without strategy (appendix B)."""


@dataclass(frozen=True)
class ForwardGame:
    """The game of Banaei et al. (2019), in MW and prices per MWh. The equations are theirs."""

    producers: Producers
    consumers: Consumers
    fringe_mw: Floats | float = 0
    """Everyone else's net supply at a price of zero [hour, scenario]."""
    fringe_mw_per_price: float = 0
    trades_forward: bool = True
    buys_back: bool = False
    """A producer may produce less than it has sold, as under a CfD. In the paper it may not."""

    @cached_property
    def response(self) -> float:
        """How much supply gains on demand as the price rises by one (B, equation 10)."""
        slopes = np.concatenate([self.producers.slope, self.consumers.slope])
        return float((1 / slopes).sum()) + self.fringe_mw_per_price

    @property
    def markup_slope(self) -> Floats:
        """How far each producer lowers the price by selling one more MW."""
        return np.asarray(1 / (self.response - 1 / self.producers.slope))

    @property
    def passive_offer(self) -> Floats:
        """Each consumer's expected intercept, which a passive one offers for forwards."""
        consumers = self.consumers
        return np.asarray((consumers.intercept.mean(axis=1) * consumers.probability).sum(axis=1))

    @property
    def demand_at_zero_mw(self) -> Floats:
        """What the producers could sell at a price of zero [hour, scenario]."""
        demand_mw = np.tensordot(1 / self.consumers.slope, self.consumers.intercept, 1)
        return np.asarray(demand_mw - self.fringe_mw)


@dataclass(frozen=True)
class Bids:
    """Intercepts per MWh: forward [producer, consumer], day-ahead [producer, hour, scenario]."""

    forward_bid: Floats
    forward_offer: Floats
    day_ahead_bid: Floats


class ClearedGame:
    """Both markets, cleared on some bids (equations 3 to 9, 13 and 20)."""

    def __init__(self, game: ForwardGame, bids: Bids) -> None:
        self.game, self.bids = game, bids
        producers, consumers = game.producers, game.consumers
        slopes = producers.forward_slope[:, None] + consumers.forward_slope
        self.contract_mw: Floats = (bids.forward_offer - bids.forward_bid) / slopes
        self.contract_price = bids.forward_offer - consumers.forward_slope * self.contract_mw
        offered_mw = np.tensordot(1 / producers.slope, bids.day_ahead_bid, 1)
        self.price = (game.demand_at_zero_mw - self.contract_mw.sum() + offered_mw) / game.response

        a, b, sold_mw = map(_each, (producers.intercept, producers.slope, self.contract_mw.sum(1)))
        self.producer_mw: Floats = (self.price - bids.day_ahead_bid) / b
        """What is sold day-ahead, beyond the contracts [producer, hour, scenario]."""
        output_mw, payments = self.producer_mw + sold_mw, self.contract_mw * self.contract_price
        earned = self.price * self.producer_mw + _each(payments.sum(axis=1))
        self.producer_profit: Floats = (earned - a * output_mw - b / 2 * output_mw**2).sum(axis=1)
        """The profit over the day [producer, scenario]."""

        c, d = consumers.intercept, _each(consumers.slope)
        demand_mw = (c - self.price) / d
        self.consumer_mw: Floats = demand_mw - _each(self.contract_mw.sum(axis=0))
        paid = self.price * self.consumer_mw + _each(payments.sum(axis=0))
        self.consumer_profit: Floats = (c * demand_mw - d / 2 * demand_mw**2 - paid).sum(axis=1)


def concern_weights(tau: float, beta: float, scenarios: int) -> Floats:
    """Weights on scenarios in order of rising demand: the Beta(τ, β) density at s / (S + 1).

    They add up to one. None is zero, since bids in such a scenario would be arbitrary.
    """
    position = np.arange(1, scenarios + 1) / (scenarios + 1)
    log_density = (tau - 1) * np.log(position) + (beta - 1) * np.log1p(-position)
    density = np.maximum(np.exp(log_density - log_density.max()), 1e-12)
    return np.asarray(density / density.sum())


def _each(values: Floats) -> Floats:
    return values[:, None, None]
