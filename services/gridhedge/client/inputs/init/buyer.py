"""The load from which `init` starts a buyer's scenario, and its example offers."""

from dataclasses import dataclass
from typing import Any

_SWAPPED_SHARE, _CAP_ABOVE = 0.8, 0.5
_TRADING_PEAKS = 2
"""The supplier may sell so many times the highest load, which leaves room for every offer."""


@dataclass(frozen=True)
class Buyer:
    mean_mw: float
    most_mw: float

    @property
    def trading_limit_mw(self) -> float:
        return _rounded(_TRADING_PEAKS * self.most_mw)

    def offers(self, price: float, plant_mw: float | None) -> dict[str, dict[str, Any]]:
        """Their prices are still to be set. The PPA is for as much as a year's load."""
        mw, cap = _rounded(_SWAPPED_SHARE * self.mean_mw), price + _CAP_ABOVE * max(abs(price), 1)
        found: dict[str, dict[str, Any]] = {
            "Baseload swap": {"mw": mw, "strike_price": price},
            "Cap": {"mw": mw, "cap_price": _rounded(cap), "premium": 0},
        }
        if plant_mw:
            volume = {"unit": "plant", "share": min(_rounded(self.mean_mw / plant_mw), 1.0)}
            found["Pay-as-produced PPA"] = volume | {"strike_price": price, "certificates": True}
        return found


def _rounded(amount: float) -> float:
    return float(f"{amount:.2g}")
