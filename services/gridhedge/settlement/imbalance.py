"""What a renewable's own deviation costs, and the calls that cover it.

Every deviation has already settled at the real-time price. This adds only the difference between
that and the imbalance price, so a shortfall is charged once.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gridhedge.settlement.energy import clear_hourly
from gridhedge.settlement.journal import Journal
from gridhedge.settlement.money import to_cents
from gridhedge.settlement.positions import MeteredDay
from gridhedge_contracts.instruments import Call
from gridhedge_contracts.ledger import PENALTY_ACCOUNT, Charge
from gridhedge_contracts.results import Exercise
from gridhedge_contracts.rules import Imbalance
from gridhedge_shared.arrays import DECIMALS, Floats


def imbalance_prices(
    imbalance: Imbalance, day_ahead: Floats, real_time: Floats, system_is_short: Floats
) -> tuple[Floats, Floats]:
    """The price paid for a shortfall (λ⁻) and the price received for a surplus (λ⁺).

    `dual` is the Iberian rule of Gomes et al., equations 1–4, with the real-time price standing
    for the price of regulation in either direction.
    """
    if imbalance.rule == "penalty":
        penalty = imbalance.gamma * np.abs(real_time)
        return real_time + penalty, real_time - penalty
    if imbalance.rule == "dual":
        return (
            np.where(system_is_short, np.maximum(day_ahead, real_time), day_ahead),
            np.where(system_is_short, day_ahead, np.minimum(day_ahead, real_time)),
        )
    return real_time, real_time


def settle_imbalances(
    journal: Journal, day: MeteredDay, imbalance: Imbalance, calls: Sequence[Call]
) -> list[Exercise]:
    """Exercise each plant's calls, cheapest strike first, and penalise what is left."""
    held = defaultdict(list)
    for call in sorted(calls, key=lambda call: call.strike_price):
        held[call.plant].append(call)
    exercises, penalties = [], []
    for name, plant in day.plants.items():
        real_time = day.real_time_price[plant.position.bus]
        shortfall_price, surplus_price = imbalance_prices(
            imbalance, day.day_ahead_price[plant.position.bus], real_time, day.system_is_short
        )
        uncovered_mw = plant.shortfall_mw.copy()
        for call in held[name]:
            hour = call.hour
            worthwhile = call.strike_price < shortfall_price[hour]
            used_mw = np.minimum(uncovered_mw[hour], call.mw) * worthwhile
            uncovered_mw[hour] -= used_mw
            exercises += _settle_call(
                journal, call, used_mw, real_time[hour], shortfall_price[hour]
            )
        if imbalance.rule != "single":
            markup = np.where(uncovered_mw > 0, shortfall_price, surplus_price) - real_time
            penalties.append((plant.position, plant.surplus_mw - uncovered_mw, markup))
    clear_hourly(journal, "imbalance_penalty", penalties, through=PENALTY_ACCOUNT)
    return exercises


def _settle_call(
    journal: Journal, call: Call, used_mw: Floats, real_time: Floats, shortfall_price: Floats
) -> list[Exercise]:
    def buyer_pays(charge: Charge, amount: float, mwh: float) -> None:
        journal.transfer(
            call.hour,
            charge,
            payer=call.buyer,
            payee=call.seller,
            amount=amount,
            reference=call.id,
            mwh=mwh,
        )

    buyer_pays("call_premium", call.premium * call.mw, call.mw)
    mwh = round(float(used_mw.mean()), DECIMALS)
    if mwh == 0:
        return []
    buyer_pays("call_exercise", call.strike_price * mwh, mwh)
    # The seller takes over this much of the plant's short position, at the plant's bus.
    buyer_pays("call_delivery", -float(np.mean(used_mw * real_time)), mwh)
    avoided = float(np.mean(used_mw * (shortfall_price - real_time)))
    return [Exercise(call=call.id, mwh=mwh, penalty_avoided_cents=to_cents(avoided))]
