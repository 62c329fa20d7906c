"""Where the signed contracts leave a participant, and how that has moved."""

from collections.abc import Mapping
from datetime import date

from gridhedge_contracts.base import Model


class MonthPrice(Model):
    """A month of the forward curve. Unless it is split, both prices are its baseload price."""

    peak: float
    off_peak: float
    is_split: bool = False


class OpenPosition(Model):
    """For the days of a month that are still to come, at one place. Output is positive."""

    expected_mwh: float
    """Output less load."""
    hedged_mwh: float
    """Sold less bought. A floor or a cap counts only where the price is beyond it."""
    open_mwh: float
    """The change in expected revenue for one more unit of the month's price."""
    open_mw: float
    """The baseload swap whose sale would close it."""
    hours: float


class Position(Model):
    by_month: Mapping[str, Mapping[str, OpenPosition]]
    """By month and place."""

    @property
    def rows(self) -> dict[tuple[str, str], OpenPosition]:
        return {(x, place): one for x, own in self.by_month.items() for place, one in own.items()}


class Change(Model):
    """How the signed position's mean has moved since an earlier valuation. Its parts add up."""

    since: date
    delivery: float
    """What the days delivered since then brought, less what was expected of them."""
    curve: float
    """What new forward prices do to the days to come, under the earlier contracts."""
    contracts: float
    """What the contracts that were signed, changed or ended since then add."""
    other: float
    """Other days, history, plants or assumptions, and sampling."""
    total: float
