"""An auction of rights that the network can carry all at once (Baldick, section 11.7)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridhedge.crr.feasibility import FeasibilityTest, Limits
from gridhedge_contracts.results.rights import AuctionLimit, ZoneWeights
from gridhedge_contracts.scenario.rights import CrrBid, RightKind, TimeOfUse
from gridhedge_shared.arrays import DECIMALS, Floats, Indices, published
from gridhedge_shared.grid.network import INTACT, Network
from gridhedge_shared.grid.paths import path_injections
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.optimisation.repeatable import FOR_CLEARING, in_order

_LEAST_ROWS_A_ROUND = 50
_SIGN = {"buy": 1, "sell": -1, "held": 0}


@dataclass(frozen=True)
class Auction:
    """An auction's terms: the network, its zones, and the share of its limits that is sold."""

    network: Network
    weights: ZoneWeights
    peak_share: float
    """The share of the contract period's hours that are peak."""
    capacity_share: float = 1
    secure: bool = False

    @property
    def time_shares(self) -> dict[TimeOfUse, float]:
        return {"flat": 1, "peak": self.peak_share, "off_peak": 1 - self.peak_share}


class ClearedRights(NamedTuple):
    """Each order's MW (bought, sold, or still held) and price per MWh, and the binding limits."""

    mw: Floats
    price: Floats
    limits: list[AuctionLimit]


class _Lot(NamedTuple):
    """Orders that differ only in holder and size. They are filled in the same proportion."""

    source: str
    sink: str
    kind: RightKind
    period: TimeOfUse
    sign: int
    price: float

    @classmethod
    def of(cls, bid: CrrBid) -> "_Lot":
        price = round(bid.price or 0, DECIMALS)
        return cls(bid.source, bid.sink, bid.kind, bid.period, _SIGN[bid.side], price)


def clear_auction(auction: Auction, bids: Sequence[CrrBid]) -> ClearedRights:
    """Fill the most valuable set of orders. Each trades at its path's use of the shadow prices.

    DC lines are left idle, which is always open to the operator, so the rent covers the awards.
    """
    mw = np.array([bid.mw for bid in bids])
    if not bids:
        return ClearedRights(mw, mw, [])
    lots = sorted(set(map(_Lot.of, bids)))
    index = {lot: at for at, lot in enumerate(lots)}
    lot_of = np.array([index[_Lot.of(bid)] for bid in bids])
    lot_mw = np.bincount(lot_of, mw).astype(np.float64)
    model = _AuctionProgram(auction, lots, lot_mw)
    filled_mw = published(mw * (model.solve() / lot_mw)[lot_of])
    price, limits = model.prices()
    clearing_price = published(price[lot_of], decimals=4)
    return ClearedRights(_with_held_left(bids, filled_mw), clearing_price, limits)


def filled_as_bid(bids: Sequence[CrrBid]) -> ClearedRights:
    """With no network to ration, as in a backtest, each order trades in full at its own price."""
    mw = _with_held_left(bids, np.array([bid.mw for bid in bids]))
    return ClearedRights(mw, np.array([bid.price or 0 for bid in bids]), [])


def holding_key(bid: CrrBid) -> tuple[str, ...]:
    """An offer sells from the held rights that have the same holder, path, kind and period."""
    return bid.holder, bid.source, bid.sink, bid.kind, bid.period


def _with_held_left(bids: Sequence[CrrBid], filled_mw: Floats) -> Floats:
    sold_mw = dict.fromkeys(map(holding_key, bids), 0.0)
    for bid, mw in zip(bids, filled_mw.tolist(), strict=True):
        sold_mw[holding_key(bid)] += mw * (bid.side == "sell")
    for at, bid in enumerate(bids):
        if bid.side == "held":
            taken_mw = min(bid.mw, sold_mw[holding_key(bid)])
            sold_mw[holding_key(bid)] -= taken_mw
            filled_mw[at] = round(bid.mw - taken_mw, DECIMALS)
    return filled_mw


class _LimitRows(NamedTuple):
    period: TimeOfUse
    limits: Limits
    rows: Indices
    loading: Floats
    released_mw: Floats


class _AuctionProgram:
    """maximise Σ share of hours × price × MW,  with Σ loading × MW ≤ released, for each limit

    Few limits bind, so each gets its row only once a solution has broken it.
    """

    def __init__(self, auction: Auction, lots: Sequence[_Lot], lot_mw: Floats) -> None:
        network, shares = auction.network, auction.time_shares
        self._auction = auction
        injections = path_injections(network.buses, auction.weights, lots)
        is_option, rules = (
            np.array([x.kind == "option" for x in lots]),
            (auction.capacity_share, auction.secure),
        )
        self._test = FeasibilityTest(network, injections, is_option, *rules)
        # While every order is flat, peak and off-peak hours would have the same rows.
        split: tuple[TimeOfUse, ...] = ("peak", "off_peak")
        periods = split if any(lot.period != "flat" for lot in lots) else ("flat",)
        sold = (period for period in periods if shares[period])
        self._in_force = {x: np.array([lot.period in (x, "flat") for lot in lots]) for x in sold}
        self._sign = np.array([lot.sign for lot in lots])
        self._time_share = np.array([shares[lot.period] for lot in lots])
        self._held_mw = lot_mw * (self._sign == 0)
        gain = self._sign * np.array([lot.price for lot in lots])
        self._program = Program(FOR_CLEARING)
        self._program.set_options(presolve="off")
        self._fills = self._program.add_variables(
            lot_mw.shape,
            upper=lot_mw * (self._sign != 0) * (self._time_share > 0),
            cost=-gain * self._time_share,
        )
        order = in_order(self._fills[:, None], np.arange(len(lots)))
        self._priority = order._replace(weight=order.weight - len(lots) - 2)
        """An order that only just meets the clearing price is filled, the earlier lots first."""
        self._blocks: list[_LimitRows] = []
        self._watched: set[tuple[TimeOfUse, int, int, int]] = set()

    def solve(self) -> Floats:
        while True:
            best = self._program.solve()
            if self._is_feasible(best[self._fills]):
                filled_mw = self._program.preferred(best, self._priority)[self._fills]
                if self._is_feasible(filled_mw):
                    return filled_mw

    def prices(self) -> tuple[Floats, list[AuctionLimit]]:
        """Each lot's price per MWh, and the limits that set them."""
        duals, shares = self._program.duals(), self._auction.time_shares
        branches = self._auction.network.grid.branches
        value, limits = np.zeros(len(self._sign)), []
        for block in self._blocks:
            value -= (duals[block.rows, None] * block.loading).sum(axis=0)
            shadow_price = published(-duals[block.rows] / shares[block.period], decimals=4)
            limits += [
                AuctionLimit(
                    period=block.period,
                    branch=branches[block.limits.branch[at]].name,
                    outage=None if outage == INTACT else branches[outage].name,
                    direction=int(block.limits.direction[at]),
                    released_mw=round(float(block.released_mw[at]), DECIMALS),
                    shadow_price=shadow_price[at],
                )
                for at, outage in enumerate(block.limits.outage.tolist())
                if shadow_price[at]
            ]
        return value / np.where(self._time_share > 0, self._time_share, 1), limits

    def _is_feasible(self, filled_mw: Floats) -> bool:
        """Whether the network can carry these fills. If not, the worst broken limits get rows."""
        position_mw, blocks = self._held_mw + self._sign * filled_mw, len(self._blocks)
        for period, in_force in self._in_force.items():
            # Of a branch's limits in one direction, only the worst is taken in a round.
            worst: dict[tuple[int, int], tuple[int, int, int]] = {}
            most = max(_LEAST_ROWS_A_ROUND, len(self._watched) // 4)
            broken = np.transpose(self._test.broken(position_mw * in_force))
            for branch, outage, way in broken.tolist():
                if (period, branch, outage, way) not in self._watched:
                    worst.setdefault((branch, way), (branch, outage, way))
                    if len(worst) == most:
                        break
            if worst:
                self._watched.update((period, *limit) for limit in worst.values())
                self._add_rows(period, Limits(*np.array(list(worst.values())).T))
        return len(self._blocks) == blocks

    def _add_rows(self, period: TimeOfUse, limits: Limits) -> None:
        """Held rights stand even where they exceed a limit, but nothing more is sold over it."""
        loading = self._test.loading(limits) * self._in_force[period]
        released_mw = self._test.released_mw(limits)
        room_mw = np.maximum(released_mw - (loading * self._held_mw).sum(axis=1), 0)
        used = Term(self._fills[:, None], (loading * self._sign).T)
        rows = self._program.add_rows(room_mw.shape, used, upper=room_mw)
        self._blocks.append(_LimitRows(period, limits, rows, loading, released_mw))
