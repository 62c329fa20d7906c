"""invoice.json: what one contract pays for one month, on the meter and prices as recorded."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Literal

from gridhedge_contracts.base import Model

Cause = Literal[
    "price", "volume", "price and volume", "clock", "amount", "missing", "extra", "repeated"
]
"""`amount` is a line whose price and volume agree, or are not given. `missing` is an interval that
has no line, `extra` a line outside the month or the contract's days, and `repeated` an interval
with several lines that do not add up to ours."""


class Difference(Model):
    """An interval on which the counterparty's lines differ. Null is a figure that a side lacks."""

    interval_start: datetime
    cause: Cause
    mwh: float | None
    their_mwh: float | None
    price: float | None
    their_price: float | None
    to_seller: float | None
    their_to_seller: float | None


class CauseTotal(Model):
    intervals: int
    to_seller: float
    """Their amounts less ours."""


class BillCheck(Model):
    """A counterparty's lines, beside ours. Neither side's amounts hold a fixed payment."""

    file: str
    columns: Mapping[str, str]
    """The headings that were read as `volume`, `price` and `amount`."""
    intervals: int
    minutes: int
    mwh: float | None
    to_seller: float
    """If it gives no amounts, what the contract pays on its volumes and prices."""
    difference: float
    """Their total less ours, with any rounding."""
    stated_total: float | None
    """The total that stands below its lines, as an amount to the seller."""
    total_error: float
    """That total less the sum of its lines, beyond their rounding and any fixed payment."""
    volume_ratio: float | None
    """If one ratio of their volume to ours explains most of the volumes that differ."""
    price_step: float | None
    """If one amount per MWh, as another strike gives, explains most of the amounts that do."""
    shift_minutes: int | None
    """By so much their stamps are later than ours, where the cause is the clock."""
    by_cause: Mapping[Cause, CauseTotal]
    differences: tuple[Difference, ...]


class Invoice(Model):
    format_version: Literal[1] = 1
    contract: str
    seller: str
    buyer: str
    month: str
    first_day: date
    last_day: date
    time_zone: str
    currency: str
    mwh: float
    to_seller: float
    """Money only, so without the worth of any certificates."""
    at_contract_price: float
    """The MWh at the strike, or at the price as a floor and a cap hold it."""
    at_market_price: float
    premium: float
    fixed: float
    """`to_seller` is `at_contract_price` − `at_market_price` + `premium` + `fixed`."""
    certificates_mwh: float
    against: BillCheck | None = None
    notes: tuple[str, ...]
