"""Posting redispatch, and the surplus that marginal losses collect."""

from collections.abc import Sequence

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.results import ledger
from gridhedge_contracts.results.markets import Moves
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import to_rows


def settle_network(
    journal: Journal, setup: Setup, cleared: DayAheadCleared, delivered: Sequence[Delivery]
) -> None:
    if cleared.loss_surplus:
        hours, accounts = np.arange(journal.hours), (ledger.CONGESTION_ACCOUNT, ledger.LOSS_ACCOUNT)
        journal.clear("loss_surplus", accounts[0], hours, accounts[1], cleared.loss_surplus)
    if cleared.redispatch:
        _post(journal, setup, cleared.redispatch.moves, range(journal.hours), has_energy=True)
        for hour, one in enumerate(delivered):
            _post(journal, setup, one.moves, range(hour, hour + 1), has_energy=False)


def _post(journal: Journal, setup: Setup, moves: Moves, hours: range, has_energy: bool) -> None:
    """In real time the energy is on the line of the deviation, so this one is a lump sum."""
    if assets := list(moves.paid):
        width, shape = len(moves.paid[assets[0]]), (len(assets), len(hours), -1)
        paid, mw = (to_rows(x, assets, width).reshape(shape) for x in (moves.paid, moves.mw))
        owners, at = [setup.owners[name] for name in assets], np.array(hours)[:, None]
        amounts, mwh = paid.sum(axis=2).T, mw.mean(axis=2).T * has_energy
        journal.clear("redispatch", ledger.REDISPATCH_ACCOUNT, at, owners, amounts, assets, mwh)
