"""How much of a load is met by certified output."""

from collections.abc import Mapping

from gridhedge_contracts.base import Model


class MatchedShares(Model):
    """Shares of the load, as means over the paths."""

    load_mwh: float
    annual: float
    """Certified MWh over load. It can be above 1."""
    hourly: float
    """Σ min(certified, load) over Σ load, hour by hour."""


class Matching(MatchedShares):
    by_year: Mapping[str, MatchedShares]
    unmatched: tuple[tuple[float | None, ...], ...]
    """The share of the load that is not matched [month of the year, hour of the day]."""
