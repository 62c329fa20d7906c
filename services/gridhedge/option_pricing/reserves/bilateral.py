"""One plant and one provider share the penalty that they avoid (Ghaffari, chapter 2)."""

import math
from typing import NamedTuple

from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.scenario.reserve_options import BilateralTerms, OptionKind
from gridhedge_shared.payoffs.options import sign_of


class BilateralOption(NamedTuple):
    """The terms that a plant and a provider agree. Prices are per MWh."""

    mw: float
    strike_price: float
    premium: float
    capacity_price: float
    """What holding the capacity costs the provider. The plant pays it with the premium."""


def bilateral_option(
    kind: OptionKind,
    terms: BilateralTerms,
    price: Underlying,
    penalty: float,
    most_mw: float,
    output_volatility: float,
) -> BilateralOption | None:
    """The deal that is best for the plant, or None if there is nothing to share.

    `penalty` (γm) is per MWh of deviation, and `output_volatility` (σw) is over the whole lead
    time. The joint gain, mw × (γm − μm × mw), peaks at γ/2μ. The plant takes the most that the
    sharing rule allows: A = kσw / (e^σw − 1) times the provider's gain (equations 2.7 to 2.16).
    """
    if min(penalty, most_mw, output_volatility) <= 0:
        return None
    cost_slope = terms.capacity_cost * abs(price.forward)
    mw = min(most_mw, penalty / (2 * cost_slope)) if cost_slope else most_mw
    capacity_price = cost_slope * mw
    ratio = terms.sharing * output_volatility / math.expm1(output_volatility)
    providers_gain = (penalty - capacity_price) / (1 + ratio)
    strike, premium, _ = price.split(kind, price.forward + sign_of(kind) * providers_gain)
    # The thesis does not say so, but its results need options that do not begin in the money.
    if sign_of(kind) * (strike - price.forward) < 0:
        strike, premium = price.forward, price.value(kind, price.forward)
        if premium + capacity_price >= penalty:
            return None
    return BilateralOption(mw, strike, premium, capacity_price)
