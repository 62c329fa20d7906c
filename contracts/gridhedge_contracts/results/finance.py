"""What a design means to lenders and to the owners of the equity."""

from collections.abc import Mapping

from gridhedge_contracts.base import Model


class DebtCover(Model):
    """A year's revenue, less its fixed cost, over its debt service."""

    p50: float
    p90: float
    p99: float


class Returns(Model):
    """Shares a year. Each is null where the path at that rank has no IRR."""

    p10: float | None
    p50: float | None
    p90: float | None


class PresentValues(Model):
    mean: float
    p10: float
    p50: float
    p90: float


class Finance(Model):
    debt: float
    equity: float
    """What the owners put in: the capital cost and the first reserve, less the debt."""
    equity_irr: Returns
    equity_npv: PresentValues
    """At `discount_rate`, as `first_day` begins."""
    chance_of_shortfall: float
    """The share of paths on which some year's revenue, less costs, is under its debt service."""
    chance_of_no_irr: float
    chance_of_several_irrs: float
    """Those paths count with their highest."""
    debt_service: Mapping[str, float]
    """By contract year."""
    cover: DebtCover | None = None
    """The lowest year's, where the cases are of revenue, with every risk in it."""
    yield_cover: DebtCover | None = None
    """The same, where the cases are of a year's output alone, sold at the curve's prices."""
