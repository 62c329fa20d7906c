"""The bids at which no player gains by changing its own, from everyone's optimality conditions.

With the rivals' bids fixed, a player's own bids and quantities determine each other, so the
conditions are written in quantities. They are all affine. The game is that of Banaei et al.
(2019). Quantities are in MW, and prices per MWh:

    λ[t, s]      the day-ahead price in hour t of scenario s
    q[i, t, s]   what producer i sells day-ahead
    x[i, j]      what it sells forward to consumer j, with F[i] = Σj x and G[j] = Σi x
    v[i], u[j]   what one more MW of contracts costs the producer, and is worth to the consumer

`a ⊥ b` means that neither is negative, and one of them is zero.
"""

from typing import NamedTuple

import numpy as np

from gridhedge.hedge_negotiation.forwards.certificate import certify
from gridhedge.hedge_negotiation.forwards.complementarity import Complementarity, NoSolutionError
from gridhedge.hedge_negotiation.forwards.game import Bids, ClearedGame, ForwardGame
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.errors import RunError
from gridhedge_shared.optimisation.blocks import ABSENT, Term, shifted
from gridhedge_shared.risk.measures import risk_weights

MOST_GAIN = 0.01
"""No player may gain more than this in a day by deviating."""

_MOST_REWEIGHTINGS = 6


class NoEquilibriumError(RunError):
    """None was found. A game need not have one."""


class CertifiedEquilibrium(NamedTuple):
    """An equilibrium, and the most that any player could gain in a day by leaving it."""

    outcome: ClearedGame
    largest_gain: float


def find_equilibrium(game: ForwardGame) -> CertifiedEquilibrium:
    """An equilibrium that each player's independent best response confirms.

    A producer's CVaR is a mean under weights that favour its worst scenarios. Those are first
    taken to be the ones of least demand, and the game is solved again if that proves wrong.
    """
    producers, gain = game.producers, np.inf
    profit = np.broadcast_to(game.demand_at_zero_mw.sum(axis=0), producers.probability.shape)
    tried: list[Floats] = []
    for _ in range(_MOST_REWEIGHTINGS):
        weights = np.array(list(map(risk_weights, producers.risk, profit, producers.probability)))
        if any(np.allclose(weights, earlier) for earlier in tried):
            break
        tried.append(weights)
        try:
            outcome = ClearedGame(game, _OptimalityConditions(game, weights).solve())
        except NoSolutionError as error:
            raise NoEquilibriumError(str(error)) from None
        gain, profit = certify(outcome, weights).largest_gain, outcome.producer_profit
        if gain <= MOST_GAIN:
            return CertifiedEquilibrium(outcome, max(gain, 0))
    raise NoEquilibriumError(f"at the best bids found, a player could still gain {gain:,.2f}")


class _OptimalityConditions:
    """Quantities are in a unit that makes them about one. Shadow prices are per unit of weight."""

    def __init__(self, game: ForwardGame, weights: Floats) -> None:
        self._game, self._problem = game, Complementarity()
        self._unit_mw = float(game.producers.max_mw.mean()) / 4
        consumers, hours, scenarios = game.consumers.intercept.shape
        producers, add = len(weights), self._problem.add_variables
        self._price = add((hours, scenarios), free=True)
        self._day_ahead = add((producers, hours, scenarios), free=game.buys_back)
        trades = game.trades_forward & (game.producers.most_forward_mw > 0)
        self._contracts = add((producers, consumers), where=trades[:, None])
        self._sold, self._seller_value = (add((producers, 1, 1), free=True) for _ in range(2))
        self._bought, self._buyer_value = (add((consumers, 1, 1), free=True) for _ in range(2))
        self._clear_day_ahead()
        self._optimise_producers(weights[:, None] / hours, trades[:, None, None])
        self._optimise_consumers()
        self._clear_forwards()

    def solve(self) -> Bids:
        """The bids that give the quantities and prices at which every condition is met."""
        game, values = self._game, self._problem.solve()
        sellers, buyers = game.producers.forward_slope[:, None], game.consumers.forward_slope
        mw = self._unit_mw * values[self._contracts]
        both_values = values[self._seller_value][:, 0] + values[self._buyer_value][:, 0, 0]
        # A pair that does not trade may name any price between their values.
        price = (both_values + (buyers - sellers) * mw) / 2
        price = np.where(game.consumers.passive, game.passive_offer - buyers * mw, price)
        rise = self._scaled(game.producers.slope) * values[self._day_ahead]
        return Bids(price - sellers * mw, price + buyers * mw, values[self._price] - rise)

    def _clear_day_ahead(self) -> None:
        """Σi (q + F) = demand at a price of zero − demand's response × λ"""
        game = self._game
        demand_response = game.response - (1 / game.producers.slope).sum()
        supply = Term(self._day_ahead), Term(self._sold)
        demand = Term(self._price, demand_response / self._unit_mw)
        self._problem.pair(self._price, -game.demand_at_zero_mw / self._unit_mw, *supply, demand)

    def _optimise_producers(self, weight: Floats, trades: Flags) -> None:
        """Each sells until its marginal cost, with its markup, meets the price.

        m = intercept + slope × (q + F) + markup_slope × q + shadow prices of capacity
        q ⊥ m + shadow prices of ramps − λ
        v = Σ weight × m + shadow prices of its least and most contracts
        """
        game, producers, problem = self._game, self._game.producers, self._problem
        day_ahead, sold, value = self._day_ahead, self._sold, self._seller_value
        intercept, slope = producers.intercept[:, None, None], self._scaled(producers.slope)
        output = [Term(day_ahead), Term(sold)]
        has_minimum = (producers.min_mw[:, None, None] > 0) | game.buys_back
        marginal_cost = [
            Term(day_ahead, slope + self._scaled(game.markup_slope)),
            Term(sold, slope),
            self._limit(output, 1, producers.max_mw, where=True),
            self._limit(output, -1, producers.min_mw, where=has_minimum),
        ]
        rise = [Term(_hour(day_ahead, 1)), Term(day_ahead, -1)]
        has_next = rise[0].variables != ABSENT
        ramps = [self._limit(rise, way, way * producers.ramp_mw, has_next) for way in (1, -1)]
        into_hour = [Term(_hour(ramp.variables, -1), ramp.coefficient) for ramp in ramps]
        out_of_hour = [ramp.times(-1) for ramp in ramps]
        price = Term(self._price, -1)
        problem.pair(day_ahead, intercept, *marginal_cost, *into_hour, *out_of_hour, price)

        # A contract adds to every hour's output alike, so the ramps do not bear on its value.
        obliged = trades & (producers.least_forward_mw[:, None, None] > 0)
        least = self._limit([Term(sold)], -1, producers.least_forward_mw, where=obliged)
        most = self._limit([Term(sold)], 1, producers.most_forward_mw, where=trades)
        mean_cost = [one.times(-np.broadcast_to(weight, day_ahead.shape)) for one in marginal_cost]
        problem.pair(value, -intercept, Term(value), *mean_cost, least.times(-1), most.times(-1))

    def _limit(self, terms: list[Term], sign: int, mw: Floats, where: Flags | bool) -> Term:
        """The shadow price of sign × (the terms − mw) ≤ 0, as it adds to marginal cost."""
        bound, shape = mw[:, None, None] / self._unit_mw, terms[0].variables.shape
        shadow = self._problem.add_variables(shape, where=np.isfinite(bound) & where)
        self._problem.pair(shadow, sign * bound, *(term.times(-sign) for term in terms))
        return Term(shadow, sign)

    def _optimise_consumers(self) -> None:
        """A contract lowers the price of what a consumer still buys, which must not be negative.

        y = (intercept − λ) / slope − G,     μ ⊥ y
        u = Σ weight × (λ + y / response) − Σ μ × (1 − 1 / (response × slope))
        """
        game, consumers, problem = self._game, self._game.consumers, self._problem
        slope, response = self._scaled(consumers.slope), game.response / self._unit_mw
        constant = consumers.intercept / slope
        purchase = [Term(self._price, -1 / slope), Term(self._bought, -1)]
        strategic = ~consumers.passive[:, None, None] & game.trades_forward
        shadow = problem.add_variables(constant.shape, where=strategic)
        problem.pair(shadow, constant, *purchase)
        weight = np.broadcast_to(consumers.probability[:, None] / constant.shape[1], constant.shape)
        problem.pair(
            self._buyer_value,
            -(weight * constant).sum(axis=(1, 2), keepdims=True) / response,
            Term(self._buyer_value),
            Term(self._price, -weight),
            *(term.times(-weight / response) for term in purchase),
            Term(shadow, 1 - 1 / (response * slope)),
        )

    def _clear_forwards(self) -> None:
        """A pair trades until their two bid lines cross.

            x ⊥ v − u + (the producer's forward slope + the consumer's) × x

        A passive consumer's u is its stated offer, and its own slope counts twice.
        """
        producers, consumers = self._game.producers, self._game.consumers
        contracts = self._contracts
        passive, own_slope = consumers.passive, consumers.forward_slope
        slopes = own_slope + np.where(passive, own_slope, producers.forward_slope[:, None])
        self._problem.pair(
            contracts,
            -self._game.passive_offer * passive,
            Term(contracts, slopes * self._unit_mw),
            Term(self._seller_value[:, 0]),
            Term(self._buyer_value[:, 0, 0], -1.0 * ~passive),
        )
        for total, parts in ((self._sold, contracts), (self._bought, contracts.T)):
            self._problem.pair(total, 0, Term(total), Term(parts[:, :, None], -1))

    def _scaled(self, slope: Floats) -> Floats:
        return slope[:, None, None] * self._unit_mw


def _hour(variables: Indices, later: int) -> Indices:
    """Each hour's view of variables [producer, hour, scenario] that many hours later."""
    return shifted(variables.swapaxes(1, 2), later).swapaxes(1, 2)
