"""The prices at which a renewable's own deviation settles."""

import numpy as np

from gridhedge_contracts.rules import Imbalance
from gridhedge_shared.arrays import Flags, Floats


def imbalance_prices(
    imbalance: Imbalance,
    day_ahead: Floats | float,
    real_time: Floats,
    system_is_short: Floats | Flags,
) -> tuple[Floats, Floats]:
    """The price paid for a shortfall (λ⁻) and the price received for a surplus (λ⁺).

    `dual` is the Iberian rule of Gomes et al., equations 1–4, with the real-time price standing
    for the price of regulation in either direction.
    """
    if imbalance.rule == "penalty":
        penalty = imbalance.gamma * np.abs(real_time)
        return real_time + penalty, real_time - penalty
    if imbalance.rule == "dual":
        return (
            np.where(system_is_short, np.maximum(day_ahead, real_time), day_ahead),
            np.where(system_is_short, day_ahead, np.minimum(day_ahead, real_time)),
        )
    return real_time, real_time


def expected_imbalance_prices(
    imbalance: Imbalance, day_ahead: Floats | float, real_time: Floats
) -> tuple[Floats, Floats]:
    """The same for scenarios of the real-time price, taking a dear hour to be a short one."""
    return imbalance_prices(imbalance, day_ahead, real_time, real_time > day_ahead)


def own_deviation(
    award_mw: Floats, offered_mw: Floats, available_mw: Floats, metered_mw: Floats
) -> tuple[Floats, Floats]:
    """A plant's shortfall and surplus, with the operator's orders taken out.

    Output held below what was available was curtailed by order. Output above the award but within
    the offer was turned down day-ahead. Neither is the plant's doing.
    """
    return np.maximum(award_mw - available_mw, 0), np.maximum(metered_mw - offered_mw, 0)
