"""Reserve options last an hour, so they see shorter day-ahead products as each hour's mean."""

from collections.abc import Iterable

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results.options import Call
from gridhedge_shared.arrays import block_means, hourly_profiles

_BY_PRODUCT = (
    "lmp",
    "energy_price",
    "output_mw",
    "served_mw",
    "surplus_mw",
    "transfer_mw",
    "flow_mw",
)


def offers_by_hour(submitted: OffersSubmitted, per_hour: int) -> OffersSubmitted:
    if per_hour == 1:
        return submitted
    offers = {}
    for unit, offer in submitted.offers.items():
        terms = {
            key: x for key in ("max_mw", "max_charge_mw", "price") if (x := getattr(offer, key))
        }
        offers[unit] = offer.changed(**hourly_profiles(terms, per_hour))
    return submitted.changed(offers=offers)


def awards_by_hour(cleared: DayAheadCleared, per_hour: int) -> DayAheadCleared:
    """A unit counts as committed in an hour if it is on throughout.

    The schedule is that for the real grid, at the market's prices.
    """
    posted, cleared = cleared.schedule.lmp, cleared.as_run
    cleared = cleared.changed(schedule=cleared.schedule.changed(lmp=posted))
    if per_hour == 1:
        return cleared
    schedule = cleared.schedule
    means = {
        "interval_minutes": 60,
        "stored_mwh": {u: mwh[per_hour - 1 :: per_hour] for u, mwh in schedule.stored_mwh.items()},
        **{key: hourly_profiles(getattr(schedule, key), per_hour) for key in _BY_PRODUCT},
        "reserves": {
            name: one.changed(award_mw=hourly_profiles(one.award_mw, per_hour))
            for name, one in schedule.reserves.items()
        },
    }
    shares = {unit: block_means(on, per_hour) for unit, on in cleared.commitment.items()}
    commitment = {unit: tuple((share == 1).tolist()) for unit, share in shares.items()}
    return cleared.changed(schedule=schedule.changed(**means), commitment=commitment)


def calls_in(hour: int, calls: Iterable[Call]) -> list[Call]:
    return [c.changed(mw=c.mw * c.hours) for c in calls if c.hour == hour]
