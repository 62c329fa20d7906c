"""What rights claim of the day-ahead congestion rent, and who bears it when that falls short."""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.messages.crr import RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results.markets import Constraint
from gridhedge_contracts.results.rights import Shortfall
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import DECIMALS, Floats, block_means, published, to_rows_or_zeros
from gridhedge_shared.designs import design_of
from gridhedge_shared.grid.network import INTACT, Network
from gridhedge_shared.grid.paths import path_injections
from gridhedge_shared.payoffs.cents import apportion, to_cents
from gridhedge_shared.payoffs.options import claim
from gridhedge_shared.time.days import HOUR
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

_OVERSOLD_MW = 1e-3
"""Published awards are rounded, and so may exceed a limit by a hair."""


def pay_rights(setup: Setup, awarded: RightsAwarded, cleared: DayAheadCleared) -> RightsPaid:
    rights, schedule = awarded.rights, cleared.schedule
    network = design_of(setup).network_for_rights
    terms, hours = setup.hedges.crr, len(cleared.congestion_rent)
    ids = [right.id for right in rights]
    covered = hours_of_use(setup.crr_peak, TimeGrid(schedule.start, 60, hours, setup.time_zone))
    mw = np.reshape([right.mw * covered[right.period] for right in rights], (-1, hours))
    injections = path_injections(network.buses, awarded.zone_weights, rights)
    per_hour = 60 // schedule.interval_minutes
    lmp = to_rows_or_zeros(schedule.lmp, network.buses, hours * per_hour)
    lmp -= to_rows_or_zeros(schedule.loss_price, network.buses, hours * per_hour)
    spread = published(-(injections.T @ lmp))
    by_product = [claim(r.kind, row) for r, row in zip(rights, spread, strict=True)]
    price = block_means(np.reshape(by_product, spread.shape), per_hour)
    lapsed = price != block_means(spread, per_hour)

    cut_cents, shortfalls = np.zeros(mw.shape, dtype=int), list[Shortfall]()
    branches = {branch.name for branch in network.grid.branches}
    for hour, rent in enumerate(cleared.congestion_rent if schedule.constraints and rights else ()):
        claims = mw[:, hour] * price[:, hour]
        missing_cents = to_cents(claims.sum() - rent)
        start = schedule.start + hour * HOUR
        binding = [
            c.changed(shadow_price=c.shadow_price / per_hour)
            for c in schedule.constraints
            if start <= c.interval_start < start + HOUR and c.branch in branches
        ]
        if missing_cents <= 0 or not binding:
            continue
        factors, loop_mw = _flow_factors(network, binding)
        flow_mw = (factors @ injections) * (mw[:, hour] * ~lapsed[:, hour])
        traced = _trace(hour, missing_cents, binding, flow_mw.sum(axis=1) + loop_mw)
        shortfalls += traced.values()
        if terms.shortfall != "full_funding":
            blamed = [(one.cents, np.maximum(flow_mw[at], 0)) for at, one in traced.items()]
            cut_cents[:, hour] = _cuts(claims, blamed, terms.shortfall == "by_constraint")
    return RightsPaid(
        **cleared.about,
        price={
            right.id: [p if on else None for p, on in zip(row, covered[right.period], strict=True)]
            for right, row in zip(rights, price.tolist(), strict=True)
        },
        cut_cents={
            name: tuple(row) for name, row in zip(ids, cut_cents.tolist(), strict=True) if any(row)
        },
        rent=cleared.congestion_rent,
        claims=tuple(published((mw * price).sum(axis=0)).tolist()),
        shortfalls=tuple(shortfalls),
    )


def _flow_factors(network: Network, binding: Sequence[Constraint]) -> tuple[Floats, Floats]:
    """Shift factors [limit, bus] and loop flows, in the direction in which each limit binds."""
    index = {branch.name: at for at, branch in enumerate(network.grid.branches)}
    factors, loop_mw = network.factors_after(
        np.array([index[limit.branch] for limit in binding]),
        np.array([INTACT if limit.outage is None else index[limit.outage] for limit in binding]),
    )
    direction = np.array([limit.direction for limit in binding])
    return direction[:, None] * factors, direction * loop_mw


def _trace(
    hour: int, missing_cents: int, binding: Sequence[Constraint], rights_mw: Floats
) -> dict[int, Shortfall]:
    """Share the missing rent among the oversold limits, by position in `binding`.

    Claims exceed the rent by the sum of shadow price × (the rights' flow − the limit), so each
    oversold limit bears its term's share, and the spare rent of the others offsets them alike.
    """
    excess_mw = rights_mw - [limit.limit_mw for limit in binding]
    oversold = np.flatnonzero(excess_mw > _OVERSOLD_MW).tolist()
    if not oversold:
        return {}
    weights = {at: excess_mw[at] * binding[at].shadow_price for at in oversold}
    cents = apportion(missing_cents, weights)
    return {
        at: Shortfall(
            hour=hour,
            branch=binding[at].branch,
            outage=binding[at].outage,
            limit_mw=binding[at].limit_mw,
            rights_mw=round(float(rights_mw[at]), DECIMALS),
            shadow_price=binding[at].shadow_price,
            cents=cents[at],
        )
        for at in oversold
    }


def _cuts(claims: Floats, blamed: Sequence[tuple[int, Floats]], by_constraint: bool) -> list[int]:
    """Each right's cut, given each oversold limit's shortfall and the rights' flows on it.

    No right loses more than its claim, and a holder who owes pays in full.
    """
    claim_cents = np.array([max(to_cents(claim), 0) for claim in claims.tolist()])
    cuts = np.zeros(len(claims), dtype=int)
    for cents, flow_mw in blamed if by_constraint else ():
        cuts += list(apportion(cents, dict(enumerate(flow_mw.tolist()))).values())
    cuts = np.minimum(cuts, claim_cents)
    left = claim_cents - cuts
    rest = min(sum(cents for cents, _ in blamed) - int(cuts.sum()), int(left.sum()))
    shares = apportion(rest, dict(enumerate(left.tolist())))
    return [cut + shares[at] for at, cut in enumerate(cuts.tolist())]
