"""The battery that `init` adds to a plant or starts from, and its example offers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gridhedge.client.inputs.init.interview import Interview
from gridhedge_shared.errors import InputError

EFFICIENCY, DEGRADATION = 0.86, 0.02
"""Round figures for lithium-ion, which stand in for the supplier's own."""
TOLL = "Toll"
_USUAL_HOURS, _MOST_SWAP_HOURS = 2, 12
_FLOOR_SHARE, _UPSIDE_SHARE = 0.75, 0.2


@dataclass(frozen=True)
class Battery:
    max_mw: float
    capacity_mwh: float
    connection_mw: float | None
    """What it shares with the plant, if there is one."""

    def offers(self) -> dict[str, dict[str, Any]]:
        """Their annual payments are still to be set."""
        hours = min(max(round(self.capacity_mwh / self.max_mw), 1), _MOST_SWAP_HOURS)
        swap = {"kind": "spread_swap", "mw": self.max_mw, "hours": hours, "efficiency": EFFICIENCY}
        return {TOLL: _on_revenue(floor=0, cap=0), f"TB{hours} spread swap": swap}


def revenue_floor(revenue: float) -> dict[str, dict[str, Any]]:
    """A floor at three quarters of a year's expected revenue, with a fifth of the rest given up."""
    floor = float(f"{_FLOOR_SHARE * max(revenue, 0):.2g}")
    return {"Revenue floor": _on_revenue(floor=floor, cap=floor, above=_UPSIDE_SHARE)}


def battery_of(
    flags: Mapping[str, float | None], plant_mw: float | None, interview: Interview
) -> Battery | None:
    """From `battery_mw`, `battery_mwh` and `connection_mw`."""
    mw, mwh, connection_mw = (flags[key] for key in ("battery_mw", "battery_mwh", "connection_mw"))
    if mw is None:
        if mwh or connection_mw:
            flag = "--battery-mwh" if mwh else "--connection-mw"
            raise InputError(f"{flag} is for a battery. Give --battery-mw MW too.")
        return None
    if connection_mw and plant_mw is None:
        raise InputError(
            "--connection-mw is shared with a plant. Give --output FILE, or leave it out."
        )
    if mwh is None:
        mwh = _USUAL_HOURS * mw
        interview.assume(f"The battery holds {mwh:g} MWh, for two hours.", "--battery-mwh MWH")
    if plant_mw and connection_mw is None:
        connection_mw = plant_mw
        said = f"The battery shares the plant's connection, of {plant_mw:g} MW."
        interview.assume(said, "--connection-mw MW")
    return Battery(mw, mwh, connection_mw)


def _on_revenue(**terms: float) -> dict[str, Any]:
    return {"kind": "revenue_contract", "units": ["battery"], **terms}
