"""Paying for calls and reserve options, and for their exercise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.positions import MeteredDay
from gridhedge_contracts.results.calls import Call
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT, Charge, Exercise
from gridhedge_contracts.results.reserve_options import ReserveOption
from gridhedge_shared.arrays import DECIMALS, Floats, means
from gridhedge_shared.payoffs.cents import to_cents
from gridhedge_shared.payoffs.options import sign_of
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR

_CALL_CHARGES: tuple[Charge, ...] = ("call_premium", "call_exercise", "call_delivery")
_PUT_CHARGES: tuple[Charge, ...] = ("put_premium", "put_exercise", "put_delivery")
_OPTION_CHARGES: tuple[Charge, ...] = ("option_premium", "option_exercise", "option_delivery")


class Holding(NamedTuple):
    """A call or put from the day before, or a reserve option."""

    hour: int
    option: Call | ReserveOption

    @property
    def sign(self) -> int:
        """1 for a right to buy, and −1 for a right to sell."""
        return sign_of(self.option.kind)

    @property
    def cover_mw(self) -> Floats:
        """In each of the hour's intervals. A call may last for only some of them."""
        option, mw = self.option, np.zeros(INTERVALS_PER_HOUR)
        first, minutes = (option.minute, option.minutes) if isinstance(option, Call) else (0, 60)
        mw[first // INTERVAL_MINUTES : (first + minutes) // INTERVAL_MINUTES] = option.mw
        return mw


class Use(NamedTuple):
    holding: Holding
    mw: Floats
    """In each of the hour's intervals."""
    penalty_avoided: float = 0


def assignments(
    holdings: Sequence[Holding], uses: Sequence[Use], island: Mapping[str, int]
) -> Iterator[Use]:
    """The clearing account exercises the same share of each option that it holds as the plants on
    that island exercise of those that it sold."""

    def pool(holding: Holding) -> tuple[int, int, int]:
        assert isinstance(holding.option, ReserveOption)
        return holding.hour, holding.sign, island[holding.option.bus]

    pooled = defaultdict(list)
    for use in uses:
        if use.holding.option.seller == OPTION_ACCOUNT:
            pooled[pool(use.holding)].append(use)
    for holding in holdings:
        if holding.option.buyer == OPTION_ACCOUNT:
            sold = pooled[pool(holding)]
            used_mw = sum((use.mw for use in sold), np.zeros(INTERVALS_PER_HOUR))
            share = used_mw / (sum(use.holding.option.mw for use in sold) or 1)
            yield Use(holding, share * holding.option.mw)


def settle_options(journal: Journal, day: MeteredDay, uses: Sequence[Use]) -> list[Exercise]:
    return [exercise for use in uses if (exercise := _settle(journal, day, use))]


def _settle(journal: Journal, day: MeteredDay, use: Use) -> Exercise | None:
    (hour, option), sign = use.holding, use.holding.sign
    if isinstance(option, Call):
        charges = _CALL_CHARGES if option.kind == "call" else _PUT_CHARGES
        bus = day.plants[option.plant].position.bus
    else:
        charges, bus = _OPTION_CHARGES, option.bus
    mwh = round(float(means(use.mw)), DECIMALS)
    # On exercise, the seller takes over this much of the buyer's position at that bus.
    position_value = float(means(use.mw * day.real_time_price[bus][hour]))
    cover_mwh = option.mw * (option.hours if isinstance(option, Call) else 1)
    payments = [(option.premium * cover_mwh, cover_mwh)]
    if mwh:
        payments += [
            (sign * option.strike_price * mwh, sign * mwh),
            (-sign * position_value, -sign * mwh),
        ]
    for charge, (amount, quantity_mwh) in zip(charges, payments, strict=False):
        journal.transfer(
            hour,
            charge,
            payer=option.buyer,
            payee=option.seller,
            amount=amount,
            reference=option.id,
            mwh=quantity_mwh,
        )
    if not mwh:
        return None
    return Exercise(
        contract=option.id, mwh=mwh, penalty_avoided_cents=to_cents(use.penalty_avoided)
    )
