"""The variables and rows that every energy market shares."""

import numpy as np

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.reserves import Reserves
from gridhedge_shared.clearing.storage import Storage, stores_among
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.losses import LossyBalance
from gridhedge_shared.optimisation.blocks import ABSENT, Term, shifted
from gridhedge_shared.optimisation.program import Program, Solution
from gridhedge_shared.optimisation.repeatable import FOR_CLEARING, Rounding


class MarketModel:
    """Units, loads, reserves and the network over some periods, with costs per hour.

    Load can be shed at the price cap and output spilled at the floor, so a shortage or a glut is
    priced instead of failing. Only stores link the periods, until a caller adds more rows.
    """

    def __init__(
        self,
        market: Market,
        periods: int,
        elastic: bool = True,
        period_hours: float = 1,
        may_run: Flags | None = None,
        rounding: Rounding = FOR_CLEARING,
    ) -> None:
        """Only an `elastic` model can shed or spill. Only units that `may_run` get variables."""
        self.market, self.elastic, self.period_hours = market, elastic, period_hours
        self.program = program = Program(rounding)
        self.fleet = fleet = market.fleet
        network, rules, dc_lines = market.network, market.rules, market.network.grid.dc_lines
        self.may_run = np.ones(len(fleet.units), dtype=bool) if may_run is None else may_run
        self.spill_bus = np.unique(market.unit_bus)
        self.dc_from = network.locate(line.from_bus for line in dc_lines)
        self.dc_to = network.locate(line.to_bus for line in dc_lines)
        self.dc_delivered = np.array([1 - line.loss_share for line in dc_lines])
        self._dc_least_mw = np.array([line.least_mw for line in dc_lines])[:, None]
        bids = [rules.price_cap if x.bid_price is None else x.bid_price for x in market.loads]
        self.firm = np.array([load.bid_price is None for load in market.loads], dtype=bool)[:, None]
        self._limit_mw: Floats | None = None

        cost, is_free = fleet.minimum_offer, (fleet.is_thermal & self.may_run)[:, None]
        self.on = program.add_variables(
            (len(fleet.units), periods), upper=1, cost=cost, where=is_free
        )
        self.steps = program.add_variables(
            (len(fleet.step_unit), periods),
            cost=fleet.step_offer,
            where=((fleet.step_mw > 0) & self.may_run[fleet.step_unit])[:, None],
        )
        self.unserved = program.add_variables(
            (len(bids), periods), cost=np.array(bids)[:, None], where=elastic | ~self.firm
        )
        self.spill = program.add_variables(
            (len(self.spill_bus), periods), cost=-rules.price_floor, where=elastic
        )
        self.dc_flow = program.add_variables((len(dc_lines), periods))
        discharge = self.steps[fleet.is_storage[fleet.step_unit]]
        self.storage = Storage(program, stores_among(fleet.units), discharge, period_hours)
        if market.water:
            self.storage.value_what_is_left(market.water, market.day_periods)
        self.reserves = Reserves(program, market, self.on, self.steps, self.storage, self.may_run)
        injections = [
            Injection(self.on, market.unit_bus, fleet.min_mw),
            Injection(self.steps, market.unit_bus[fleet.step_unit]),
            Injection(self.storage.charge, market.unit_bus[fleet.is_storage], -1),
            Injection(self.unserved, market.load_bus),
            Injection(self.spill, self.spill_bus, -1),
            Injection(self.dc_flow, self.dc_from, -1),
            Injection(self.dc_flow, self.dc_to, self.dc_delivered),
        ]
        self.transfers = np.zeros((0, periods), dtype=np.intp)
        if paper := market.transfers:
            self.transfers = program.add_variables(
                paper.mw.shape, upper=paper.mw, cost=-paper.price, where=paper.mw > 0
            )
            rights = self.transfers[: paper.hourly]
            change = Term(rights), Term(shifted(rights, -1), -1)
            within_hour = (np.arange(periods) % rules.products_per_hour > 0) & (rights != ABSENT)
            program.add_rows(rights.shape, *change, lower=0, upper=0, where=within_hour)
            legs = paper.injection.tocoo()
            injections.append(Injection(self.transfers[legs.col], legs.row.astype(int), legs.data))
        self.balance = (LossyBalance if market.has_losses else PowerBalance)(
            program, network, injections, rules.n_minus_1, rules.overload_price
        )

    def above_minimum(self, periods_later: int = 0) -> Term:
        """Each unit's output above its minimum, which is the sum of its steps."""
        return Term(shifted(self.steps, periods_later), into=self.fleet.step_unit)

    def set_conditions(self, conditions: Conditions, open_share: Floats | float = 1) -> None:
        """Apply `conditions`, with each unit's steps closed where `open_share` is zero."""
        fleet, program = self.fleet, self.program
        # Steps rise in price, so a bound on their sum can be put on each.
        is_open = np.broadcast_to(open_share, self.on.shape)[fleet.step_unit]
        lower_mw = conditions.lower_mw.copy()
        lower_mw[fleet.is_storage] = self.storage.within_its_water(lower_mw[fleet.is_storage])
        limits_mw = lower_mw, conditions.upper_mw
        program.set_bounds(self.steps, *(fleet.steps_at(mw) * is_open for mw in limits_mw))
        # A store's charge is the negative part of its range.
        charge_mw = (-mw[fleet.is_storage] for mw in (conditions.upper_mw, lower_mw))
        program.set_bounds(self.storage.charge, *(np.maximum(mw, 0) for mw in charge_mw))
        program.set_bounds(self.unserved, 0, np.maximum(conditions.load_mw, 0))
        self.reserves.require(conditions.reserve_mw)
        self.reserves.set_room(*limits_mw, conditions.idle_mw)
        if self._limit_mw is None or not np.array_equal(self._limit_mw, conditions.limit_mw):
            self._limit_mw = conditions.limit_mw
            branch_mw, dc_mw = np.split(self._limit_mw, [len(self.market.network.grid.branches)])
            program.set_bounds(self.dc_flow, np.clip(self._dc_least_mw, -dc_mw, dc_mw), dc_mw)
            self.balance.set_limits(branch_mw)
        self.set_load(conditions.load_mw)

    def set_load(self, load_mw: Floats) -> None:
        self.balance.set_demand(self.market.network.by_bus(self.market.load_bus, load_mw))

    def output_mw(self, solution: Solution) -> Floats:
        """Each unit's output [unit, period], which is negative for a store that charges."""
        fleet = self.fleet
        output_mw = fleet.by_unit(solution[self.steps]) + fleet.min_mw[:, None] * solution[self.on]
        output_mw[fleet.is_storage] -= solution[self.storage.charge]
        return np.asarray(output_mw)
