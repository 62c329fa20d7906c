"""Paying for calls and reserve options, and for their exercise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT, Charge, Exercise
from gridhedge_contracts.results.options import Call, ReserveOption
from gridhedge_shared.arrays import DECIMALS, Floats, means
from gridhedge_shared.payoffs.cents import to_cents
from gridhedge_shared.payoffs.options import sign_of

_CALL_CHARGES: tuple[Charge, ...] = ("call_premium", "call_exercise", "call_delivery")
_PUT_CHARGES: tuple[Charge, ...] = ("put_premium", "put_exercise", "put_delivery")
_OPTION_CHARGES: tuple[Charge, ...] = ("option_premium", "option_exercise", "option_delivery")


class HeldOption(NamedTuple):
    """A call or put from the day before, or a reserve option."""

    hour: int
    """From the start of the days that are settled."""
    option: Call | ReserveOption

    @property
    def sign(self) -> int:
        """1 for a right to buy, and −1 for a right to sell."""
        return sign_of(self.option.kind)

    def cover_mw(self, step_minutes: int) -> Floats:
        """In each of the hour's intervals. A call may last for only some of them."""
        option, mw = self.option, np.zeros(60 // step_minutes)
        first, minutes = (option.minute, option.minutes) if isinstance(option, Call) else (0, 60)
        mw[first // step_minutes : (first + minutes) // step_minutes] = option.mw
        return mw


class OptionUse(NamedTuple):
    held: HeldOption
    bus: str
    mw: Floats | float
    penalty_avoided: float = 0


def assignments(
    options: Sequence[HeldOption], uses: Sequence[OptionUse], island: Mapping[str, int]
) -> Iterator[OptionUse]:
    """The clearing account exercises the same share of each option that it holds as the plants on
    that island exercise of those that it sold."""
    pooled = defaultdict(list)
    for use in (use for use in uses if use.held.option.seller == OPTION_ACCOUNT):
        pooled[use.held.hour, use.held.sign, island[use.bus]].append(use)
    for one in options:
        if isinstance(one.option, ReserveOption) and one.option.buyer == OPTION_ACCOUNT:
            sold = pooled[one.hour, one.sign, island[one.option.bus]]
            share = sum(use.mw for use in sold) / (sum(use.held.option.mw for use in sold) or 1)
            yield OptionUse(one, one.option.bus, share * one.option.mw)


def settle_options(journal: Journal, day: Metered, uses: Sequence[OptionUse]) -> list[Exercise]:
    """The buyer pays the premium and the strike, and the seller takes over its position."""
    payments, exercises = [], []
    for held, bus, mw, penalty_avoided in uses:
        (hour, option), sign, charges, hours = held, held.sign, _OPTION_CHARGES, 1.0
        if isinstance(option, Call):
            charges, hours = _CALL_CHARGES if option.kind == "call" else _PUT_CHARGES, option.hours
        else:
            bus = option.bus
        amounts = [(option.premium * (option.mw * hours), option.mw * hours)]
        if mwh := round(float(np.mean(mw)), DECIMALS):
            price = day.real_time_price(bus)[hour * day.per_hour : (hour + 1) * day.per_hour]
            amounts += [
                (sign * option.strike_price * mwh, sign * mwh),
                (-sign * float(means(mw * price)), -sign * mwh),
            ]
            cents = to_cents(penalty_avoided)
            exercises.append(Exercise(contract=option.id, mwh=mwh, penalty_avoided_cents=cents))
        payments += [
            (charge, hour, option.buyer, option.seller, amount, option.id, quantity_mwh)
            for charge, (amount, quantity_mwh) in zip(charges, amounts, strict=False)
        ]
    if payments:
        journal.transfer(*zip(*payments, strict=True))
    return exercises
