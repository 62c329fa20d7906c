"""The prices at which a deviation from a day-ahead award settles."""

from dataclasses import dataclass

import numpy as np

from gridhedge_contracts.scenario.rules import Imbalance
from gridhedge_shared.arrays import Flags, Floats, block_means


def imbalance_prices(
    imbalance: Imbalance,
    day_ahead: Floats | float,
    real_time: Floats,
    system_is_short: Floats | Flags,
) -> tuple[Floats, Floats]:
    """The price paid for a shortfall, and the price received for a surplus, per MWh.

        rule                 shortfall       surplus
        single               RT              RT
        penalty              RT + γ × |RT|   RT − γ × |RT|
        dual, system short   max(DA, RT)     DA
        dual, system long    DA              min(DA, RT)

    `dual` is the Iberian rule of Gomes et al., equations 1–4, with the real-time price standing
    for the price of regulation in either direction.
    """
    if imbalance.rule == "penalty":
        penalty = imbalance.gamma * np.abs(real_time)
        return real_time + penalty, real_time - penalty
    if imbalance.rule == "dual":
        shortfall = np.where(system_is_short, np.maximum(day_ahead, real_time), day_ahead)
        return (shortfall, np.where(system_is_short, day_ahead, np.minimum(day_ahead, real_time)))
    return real_time, real_time


def expected_imbalance_prices(
    imbalance: Imbalance, day_ahead: Floats | float, real_time: Floats
) -> tuple[Floats, Floats]:
    """The same for scenarios of the real-time price, taking a dear hour to be a short one."""
    return imbalance_prices(imbalance, day_ahead, real_time, real_time > day_ahead)


def own_deviation(
    award_mw: Floats, offered_mw: Floats, available_mw: Floats, metered_mw: Floats
) -> tuple[Floats, Floats]:
    """A plant's shortfall and surplus in MW, with the operator's orders taken out.

        shortfall = max(award − available, 0)        surplus = max(metered − offered, 0)

    Output held below what was available was curtailed by order. Output above the award but within
    the offer was turned down day-ahead. Neither is the plant's doing.
    """
    return np.maximum(award_mw - available_mw, 0), np.maximum(metered_mw - offered_mw, 0)


def over_settlement_interval(mw: Floats, steps: int) -> Floats:
    """Each value replaced by the mean of its `steps`, within which deviations offset each other."""
    return mw if steps == 1 else block_means(mw, steps).repeat(steps, axis=-1)


@dataclass(frozen=True)
class DeviationPrices:
    """What one unit's or portfolio's deviation d earns in an hour. A surplus is positive.

        price × (d + pooled_mw) − impact × (d + others_mw)²

    The price is `surplus` or `shortfall`, by the sign of what it multiplies. Arrays broadcast.

    >>> prices = DeviationPrices(shortfall=np.array(70), surplus=np.array(40), impact=0.5)
    >>> prices.earned(np.array([-10, 10]))
    array([-750.,  350.])
    """

    shortfall: Floats
    surplus: Floats
    impact: float = 0
    """How far each MW of its owner's surplus lowers the price."""
    pooled_mw: Floats | float = 0
    """The deviation of the rest of its portfolio."""
    others_mw: Floats | float = 0
    """That of all its owner's other assets."""

    def earned(self, deviation_mw: Floats) -> Floats:
        net_mw = deviation_mw + self.pooled_mw
        is_single = self.surplus is self.shortfall
        price = self.surplus if is_single else np.where(net_mw > 0, self.surplus, self.shortfall)
        moved = self.impact * (deviation_mw + self.others_mw) ** 2 if self.impact else 0
        return np.asarray(price * net_mw - moved)

    def best_mw(self, least_mw: Floats, most_mw: Floats, cost: Floats | float) -> Floats:
        """The deviation within a range that earns most, if each MWh more costs `cost`.

        On each side of balance, the marginal price equals the cost at

            d = (price − cost) / (2 × impact) − others_mw
        """
        balanced_mw = np.clip(np.negative(self.pooled_mw), least_mw, most_mw)

        def best_at(price: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
            if not self.impact:
                return np.where(price >= cost, high_mw, low_mw)
            return np.clip((price - cost) / (2 * self.impact) - self.others_mw, low_mw, high_mw)

        short_mw = best_at(self.shortfall, least_mw, balanced_mw)
        long_mw = best_at(self.surplus, balanced_mw, most_mw)
        gain = self.earned(long_mw) - self.earned(short_mw) - cost * (long_mw - short_mw)
        return np.where(gain >= 0, long_mw, short_mw)
