"""The usual offers to a wind or solar plant, as stand-ins for real quotes."""

from collections.abc import Mapping
from typing import Any

from gridhedge.client.inputs.init.farm import Farm
from gridhedge_contracts.results.valuation import ContractValue

Offers = dict[str, dict[str, Any]]
"""Each one's own terms, by its name."""

MARGIN = 0.02
"""What an offer costs the owner on each MWh, as a share of the forward price."""
_SWAPPED_SHARE = 0.8
"""Of mean output. A swap of all of it would leave the plant short in half of all years."""
_FLOOR_BELOW, _CAP_ABOVE = 0.2, 0.25


def usual_offers(farm: Farm) -> Offers:
    """Their strikes and premiums are still to be set by `priced`."""
    price, size = farm.forward_price, max(abs(farm.forward_price), 1)
    floor, cap = _rounded(price - _FLOOR_BELOW * size), _rounded(price + _CAP_ABOVE * size)
    swapped_mw = min(_rounded(_SWAPPED_SHARE * farm.mean_mw), farm.capacity_mw)
    return {
        "Baseload swap": {"mw": swapped_mw, "strike_price": price},
        "Pay-as-produced PPA": {"unit": "plant", "strike_price": price},
        "Floor": {"unit": "plant", "floor_price": floor, "premium": 0},
        "Collar": {"unit": "plant", "floor_price": floor, "cap_price": cap, "premium": 0},
    }


def priced(offers: Offers, values: Mapping[str, ContractValue], forward_price: float) -> Offers:
    """Each at the strike or premium at which the owner breaks even, less the buyer's margin."""
    margin, result = MARGIN * abs(forward_price), {}
    for name, terms in offers.items():
        key = "strike_price" if "strike_price" in terms else "premium"
        value = values[name]
        even = value.break_even_strike if key == "strike_price" else value.break_even_premium
        result[name] = terms if even is None else terms | {key: round(even - margin, 2)}
    return result


def _rounded(amount: float) -> float:
    return float(f"{amount:.2g}")
