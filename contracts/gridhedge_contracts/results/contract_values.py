"""What a valuation finds of one contract, and of one counterparty."""

from gridhedge_contracts.base import Model
from gridhedge_contracts.results.finance import Finance


class ContractValue(Model):
    """Each fair term would make `value` zero, and each break-even term would make `gain` zero."""

    counterparty: str
    mwh: float
    value: float
    """The discounted expectation of what it pays the participant from `as_of` on."""
    value_error: float
    gain: float | None = None
    """What it adds to the present value, counting how the plant then runs and what prices do."""
    stated_price: float | None = None
    """Its strike, or its premium if it has none, as one price for all its hours."""
    break_even_strike: float | None = None
    break_even_premium: float | None = None
    break_even_error: float | None = None
    fair_strike: float | None = None
    """One price for all its hours. If it escalates, the first year's."""
    fair_premium: float | None = None
    fair_error: float | None = None
    """Of the fair strike or premium."""
    annual_payment: float | None = None
    """As stated."""
    fair_annual_payment: float | None = None
    delivered: float = 0
    """The money that it has paid the participant before `as_of`."""
    delivered_mwh: float = 0
    certificates: float = 0
    """The worth of those that it brings the participant on all days, so negative for a seller."""
    delivered_certificates: float = 0
    certificates_value: float = 0
    """Their part of `value`."""
    target_strike: float | None = None
    """With `finance`, the term at which the equity's P50 return meets its target."""
    target_premium: float | None = None
    target_annual_payment: float | None = None


class OfferValue(ContractValue):
    """For all of an offer, on top of the signed contracts."""

    most_share: float = 1
    """How much of it fits within the capacity that the signed contracts leave."""
    finance: Finance | None = None
    """With the part of it that fits."""


class CreditExposure(Model):
    """The net payments that one path in a hundred exceeds: in a year, and from it to the end."""

    owed_to_participant: float
    owed_by_participant: float
    remaining_to_participant: float
    remaining_by_participant: float
