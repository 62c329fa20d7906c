"""The variables and rows that every energy market shares."""

import numpy as np

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.reserves import Reserves
from gridhedge_shared.clearing.storage import Storage, stores_among
from gridhedge_shared.clearing.transfers import TransferBids, Transfers
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.optimisation.program import Program, Solution
from gridhedge_shared.optimisation.rounding import FOR_CLEARING, Rounding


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
        """It is much smaller if it is not `elastic`, and so cannot shed or spill.

        It also is if only some units `may_run`. The others get no variables.
        """
        self.market = market
        self.program = program = Program(rounding)
        network, fleet, rules = market.network, market.fleet, market.rules
        self.may_run = np.ones(len(fleet.units), dtype=bool) if may_run is None else may_run
        dc_lines = network.grid.dc_lines
        self.unit_bus = network.locate(unit.bus for unit in fleet.units)
        self.load_bus = network.locate(load.bus for load in market.loads)
        self.spill_bus = np.unique(self.unit_bus)
        self.dc_from = network.locate(line.from_bus for line in dc_lines)
        self.dc_to = network.locate(line.to_bus for line in dc_lines)
        self.dc_delivered = np.array([1 - line.loss_share for line in dc_lines])
        self._dc_least_mw = np.array([line.least_mw for line in dc_lines])[:, None]
        bids = [rules.price_cap if x.bid_price is None else x.bid_price for x in market.loads]
        self.firm = np.array([load.bid_price is None for load in market.loads], dtype=bool)[:, None]
        self._limit_mw: Floats | None = None

        self.on = program.add_variables(
            (len(fleet.units), periods),
            upper=1,
            cost=fleet.cost_at_minimum[:, None],
            where=(fleet.is_thermal & self.may_run)[:, None],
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
        self.reserves = Reserves(program, market, self.on, self.steps, self.may_run)
        transfers = market.transfers or TransferBids.none(len(network.buses), periods)
        self.transfers = Transfers(program, transfers)
        self.balance = PowerBalance(
            program,
            network,
            [
                Injection(self.on, self.unit_bus, fleet.min_mw),
                Injection(self.steps, self.unit_bus[fleet.step_unit]),
                Injection(self.storage.charge, self.unit_bus[fleet.is_storage], -1),
                Injection(self.unserved, self.load_bus),
                Injection(self.spill, self.spill_bus, -1),
                Injection(self.dc_flow, self.dc_from, -1),
                Injection(self.dc_flow, self.dc_to, self.dc_delivered),
                self.transfers.injection,
            ],
            secure=rules.n_minus_1,
            overload_price=rules.overload_price,
        )

    def set_conditions(self, conditions: Conditions, open_share: Floats | float = 1) -> None:
        """Apply `conditions`, with each unit's steps closed where `open_share` is zero."""
        fleet, program = self.market.fleet, self.program
        # Steps rise in price, so a bound on their sum can be put on each.
        is_open = np.broadcast_to(open_share, self.on.shape)[fleet.step_unit]
        program.set_bounds(
            self.steps,
            fleet.steps_at(conditions.lower_mw) * is_open,
            fleet.steps_at(conditions.upper_mw) * is_open,
        )
        self.storage.set_range(
            conditions.lower_mw[fleet.is_storage], conditions.upper_mw[fleet.is_storage]
        )
        program.set_bounds(self.unserved, 0, np.maximum(conditions.load_mw, 0))
        self.reserves.require(conditions.reserve_mw)
        if self._limit_mw is None or not np.array_equal(self._limit_mw, conditions.limit_mw):
            self._limit_mw = conditions.limit_mw
            branch_mw, dc_mw = np.split(self._limit_mw, [len(self.market.network.grid.branches)])
            program.set_bounds(self.dc_flow, np.clip(self._dc_least_mw, -dc_mw, dc_mw), dc_mw)
            self.balance.set_limits(branch_mw)
        self.set_load(conditions.load_mw)

    def set_load(self, load_mw: Floats) -> None:
        self.balance.set_demand(self.by_bus(load_mw))

    def by_bus(self, by_load: Floats) -> Floats:
        total = np.zeros((len(self.market.network.buses), by_load.shape[1]))
        np.add.at(total, self.load_bus, by_load)
        return total

    def output_mw(self, solution: Solution) -> Floats:
        fleet = self.market.fleet
        output_mw = fleet.by_unit(solution[self.steps]) + fleet.min_mw[:, None] * solution[self.on]
        output_mw[fleet.is_storage] -= solution[self.storage.charge]
        return np.asarray(output_mw)
