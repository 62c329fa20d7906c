"""What a contract pays in each interval of a month, by the formula that a run uses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridhedge.client.inputs.invoice import BilledMonth
from gridhedge_contracts.results.invoice import BillCheck, Invoice
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.payoffs.cents import to_cents
from gridhedge_shared.payoffs.cfds import bounds, reference_price
from gridhedge_shared.payoffs.payoff import Payments
from gridhedge_shared.payoffs.stated import payments
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class Lines:
    """Arrays are [interval], and reach beyond the month. They are NaN on a day with no record."""

    month: BilledMonth

    @property
    def grid(self) -> TimeGrid:
        return self.month.paths.grid

    @cached_property
    def is_billed(self) -> Flags:
        return self.grid.within(self.month.first_day, self.month.last_day)

    @cached_property
    def mwh(self) -> Floats:
        return self._known(self._paid.mw * self.grid.hours)

    @cached_property
    def unsuspended_mwh(self) -> Floats:
        """The volume as if no negative price took it away."""
        contract, paths = self.month.contract, self.month.paths
        if isinstance(contract, Cfd):
            contract = contract.changed(negative_prices="pay", negative_hours=None)
        return self._known(payments(contract, paths).mw * self.grid.hours)

    @cached_property
    def market_price(self) -> Floats:
        return self._known(self.month.paths.readings[self.month.contract.readings["bus"]])

    @cached_property
    def price(self) -> Floats:
        """The one that it settles on: it may be a mean, or count a negative price as zero."""
        contract = self.month.contract
        if not isinstance(contract, Cfd):
            return self.market_price
        return self._known(reference_price(contract, self.month.paths))

    @cached_property
    def to_seller(self) -> Floats:
        """Without any fixed payment."""
        return self._known(self._paid.on_volume * self.grid.hours)

    @cached_property
    def fixed(self) -> float:
        """The month's part of any annual payment."""
        return float(self._paid.fixed[self.is_billed].sum() * self.grid.hours)

    def paid_on(self, mwh: Floats, price: Floats) -> Floats:
        """What other volumes and prices would pay under the same floor, cap and premium."""
        if not isinstance(cfd := self.month.contract, Cfd):
            return self.to_seller
        price = price.clip(min=0) if cfd.negative_prices == "zero" else price
        return np.asarray(mwh * (np.clip(price, *bounds(cfd, self.grid)) - price + cfd.premium))

    def invoice(self, against: BillCheck | None, notes: list[str]) -> Invoice:
        month, contract, own = self.month, self.month.contract, self.is_billed
        mwh, on_volume = float(self.mwh[own].sum()), self.to_seller[own].sum()
        fixed, premium, at_market = (
            to_cents(self.fixed),
            to_cents(mwh * getattr(contract, "premium", 0)),
            to_cents(
                np.sum((self.mwh * self.price)[own]) if isinstance(contract, Cfd) else -on_volume
            ),
        )
        return Invoice(
            contract=contract.name,
            seller=contract.seller,
            buyer=contract.buyer,
            month=f"{month.first_day:%Y-%m}",
            first_day=month.first_day,
            last_day=month.last_day,
            time_zone=self.grid.time_zone,
            currency=month.currency,
            mwh=round(mwh, 3),
            to_seller=(to_cents(on_volume) + fixed) / 100,
            at_contract_price=(to_cents(on_volume) + at_market - premium) / 100,
            at_market_price=at_market / 100,
            premium=premium / 100,
            fixed=fixed / 100,
            certificates_mwh=round(mwh, 3) if contract.carries_certificates else 0,
            against=against,
            notes=[*month.notes, *notes],
        )

    @cached_property
    def _paid(self) -> Payments:
        return payments(self.month.contract, self.month.paths)

    def _known(self, values: Floats) -> Floats:
        return np.where(self.grid.is_played, values, np.nan)
