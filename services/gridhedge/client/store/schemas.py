"""The columns of each table in a run folder. docs/reference/results.md explains them."""

import pyarrow as pa

_TEXT, _NUMBER, _WHOLE = pa.string(), pa.float64(), pa.int64()
_TIME = pa.timestamp("us", tz="UTC")

DECILES = {tenth / 10: f"p{10 * tenth}_mw" for tenth in range(1, 10)}
"""The column of the forecasts table that holds each level."""
PRICE_DECILES = tuple(f"p{10 * tenth}" for tenth in range(1, 10))


def _schema(**columns: pa.DataType) -> pa.Schema:
    return pa.schema(columns)


def _by_interval(**columns: pa.DataType) -> pa.Schema:
    return _schema(market=_TEXT, interval_start=_TIME, **columns)


SCHEMAS = {
    "assets": _schema(
        asset=_TEXT,
        kind=_TEXT,
        technology=_TEXT,
        bus=_TEXT,
        owner=_TEXT,
        max_mw=_NUMBER,
        portfolio=_TEXT,
    ),
    "prices": _by_interval(bus=_TEXT, lmp=_NUMBER, energy=_NUMBER, congestion=_NUMBER),
    "fine_prices": _by_interval(bus=_TEXT, lmp=_NUMBER),
    "imbalance_prices": _schema(direction=_TEXT, interval_start=_TIME, bus=_TEXT, price=_NUMBER),
    "offer_prices": _by_interval(unit=_TEXT, price=_NUMBER),
    "zone_prices": _by_interval(zone=_TEXT, price=_NUMBER),
    "dispatch": _by_interval(unit=_TEXT, mw=_NUMBER),
    "loads": _by_interval(load=_TEXT, mw=_NUMBER),
    "availability": _by_interval(unit=_TEXT, mw=_NUMBER),
    "flows": _by_interval(branch=_TEXT, mw=_NUMBER, limit_mw=_NUMBER),
    "constraints": _by_interval(
        branch=_TEXT, outage=_TEXT, limit_mw=_NUMBER, shadow_price=_NUMBER, direction=_WHOLE
    ),
    "transfers": _by_interval(bus=_TEXT, mw=_NUMBER),
    "virtual_trades": _by_interval(bus=_TEXT, mw=_NUMBER, participant=_TEXT),
    "offered_costs": _by_interval(unit=_TEXT, cost=_NUMBER),
    "reserves": _by_interval(product=_TEXT, price=_NUMBER, required_mw=_NUMBER, held_mw=_NUMBER),
    "reserve_awards": _by_interval(unit=_TEXT, mw=_NUMBER, product=_TEXT),
    "storage": _by_interval(unit=_TEXT, stored_mwh=_NUMBER),
    "instructions": _by_interval(unit=_TEXT, mw=_NUMBER),
    "outages": _by_interval(unit=_TEXT, out=pa.bool_()),
    "ac_overloads": _schema(
        interval_start=_TIME, branch=_TEXT, dc_mw=_NUMBER, ac_mva=_NUMBER, rating_mva=_NUMBER
    ),
    "violations": _by_interval(kind=_TEXT, bus=_TEXT, mw=_NUMBER, price=_NUMBER, cause=_TEXT),
    "commitment": _by_interval(unit=_TEXT, on=pa.bool_()),
    "forecasts": _schema(
        horizon=_TEXT, interval_start=_TIME, asset=_TEXT, **dict.fromkeys(DECILES.values(), _NUMBER)
    ),
    "price_outlook": _schema(
        horizon=_TEXT,
        interval_start=_TIME,
        bus=_TEXT,
        price=_NUMBER,
        price_error=_NUMBER,
        real_time_price=_NUMBER,
    ),
    "price_forecasts": _schema(
        model=_TEXT, interval_start=_TIME, bus=_TEXT, **dict.fromkeys(PRICE_DECILES, _NUMBER)
    ),
    "marks": _schema(
        participant=_TEXT,
        kind=_TEXT,
        name=_TEXT,
        **dict.fromkeys(("on_forecast", "earned", "part_foresight", "foresight"), _NUMBER),
        share_won=_NUMBER,
    ),
    "option_prices": _schema(
        interval_start=_TIME,
        kind=_TEXT,
        bus=_TEXT,
        price=_NUMBER,
        strike_price=_NUMBER,
        premium=_NUMBER,
        split=pa.bool_(),
    ),
    "quotes": _schema(
        interval_start=_TIME,
        kind=_TEXT,
        plant=_TEXT,
        mw=_NUMBER,
        model=_TEXT,
        strike_price=_NUMBER,
        premium=_NUMBER,
        cover_value=_NUMBER,
    ),
    "regions": _schema(
        contract=_TEXT,
        strike_factor=_NUMBER,
        strike_price=_NUMBER,
        least_premium=_NUMBER,
        most_premium=_NUMBER,
    ),
    "refusals": _schema(
        interval_start=_TIME,
        kind=_TEXT,
        plant=_TEXT,
        mw=_NUMBER,
        reason=_TEXT,
        least_premium=_NUMBER,
        most_premium=_NUMBER,
    ),
    "equilibria": _schema(start=_TIME, failure=_TEXT, largest_gain=_NUMBER, mean_price=_NUMBER),
    "supply_functions": _schema(
        start=_TIME,
        firm=_TEXT,
        intercept=_NUMBER,
        slope=_NUMBER,
        contracted_mw=_NUMBER,
        markup_slope=_NUMBER,
    ),
    "contracts": _schema(
        id=_TEXT,
        kind=_TEXT,
        buyer=_TEXT,
        seller=_TEXT,
        start=_TIME,
        end=_TIME,
        mw=_NUMBER,
        strike_price=_NUMBER,
        premium=_NUMBER,
        market=_TEXT,
        bus=_TEXT,
        source=_TEXT,
        sink=_TEXT,
        plant=_TEXT,
        backing_unit=_TEXT,
        cover_value=_NUMBER,
        period=_TEXT,
        hours=_WHOLE,
        floor_price=_NUMBER,
        cap_price=_NUMBER,
        terms=_TEXT,
        expected_payout=_NUMBER,
        minutes=_WHOLE,
    ),
    "forward_strikes": _schema(
        contract=_TEXT,
        **dict.fromkeys(("outlook", "markups", "market_power", "risk", "beliefs"), _NUMBER),
    ),
    "period_outlook": _schema(start=_TIME, bus=_TEXT, price=_NUMBER),
    "contract_series": _schema(kind=_TEXT, interval_start=_TIME, name=_TEXT, value=_NUMBER),
    "late_payments": _schema(
        day=pa.date32(),
        delivery_day=pa.date32(),
        contract=_TEXT,
        buyer=_TEXT,
        seller=_TEXT,
        mwh=_NUMBER,
        amount_cents=_WHOLE,
    ),
    "contract_results": _schema(
        name=_TEXT,
        buyer=_TEXT,
        seller=_TEXT,
        mwh=_NUMBER,
        to_seller=_NUMBER,
        premiums=_NUMBER,
        fair_strike=_NUMBER,
        fair_premium=_NUMBER,
        fair_annual_payment=_NUMBER,
    ),
    "capture": _schema(
        participant=_TEXT,
        month=_TEXT,
        benchmark=_TEXT,
        mwh=_NUMBER,
        **dict.fromkeys(("baseload", "shape", "covariance", "basis", "trading", "hedge"), _NUMBER),
        captured=_NUMBER,
        capture_rate=_NUMBER,
        net=_NUMBER,
    ),
    "crr_awards": _schema(
        start=_TIME,
        id=_TEXT,
        holder=_TEXT,
        side=_TEXT,
        kind=_TEXT,
        period=_TEXT,
        source=_TEXT,
        sink=_TEXT,
        bid_mw=_NUMBER,
        bid_price=_NUMBER,
        mw=_NUMBER,
        price=_NUMBER,
    ),
    "crr_limits": _schema(
        start=_TIME,
        period=_TEXT,
        branch=_TEXT,
        outage=_TEXT,
        direction=_WHOLE,
        released_mw=_NUMBER,
        shadow_price=_NUMBER,
    ),
    "crr_zones": _schema(market=_TEXT, start=_TIME, zone=_TEXT, bus=_TEXT, share=_NUMBER),
    "crr_funding": _schema(interval_start=_TIME, rent=_NUMBER, claims=_NUMBER),
    "crr_shortfalls": _schema(
        interval_start=_TIME,
        branch=_TEXT,
        outage=_TEXT,
        limit_mw=_NUMBER,
        rights_mw=_NUMBER,
        shadow_price=_NUMBER,
        shortfall_cents=_WHOLE,
    ),
    "daily": _schema(
        day=pa.date32(),
        participant=_TEXT,
        generation_mwh=_NUMBER,
        consumption_mwh=_NUMBER,
        revenue=_NUMBER,
        production_cost=_NUMBER,
    ),
    "seams": _schema(
        day=pa.date32(),
        lead_in_days=_WHOLE,
        units_switched=_WHOLE,
        switched_mw=_NUMBER,
        stored_mwh_gained=_NUMBER,
        cost_as_kept=_NUMBER,
        cost_in_lead_in=_NUMBER,
    ),
    "outside_offers": _schema(day=pa.date32(), accepted=pa.bool_(), reason=_TEXT),
    "exercises": _schema(contract=_TEXT, mwh=_NUMBER, penalty_avoided_cents=_WHOLE),
    "ledger": _schema(
        transaction=_TEXT,
        interval_start=_TIME,
        account=_TEXT,
        charge=_TEXT,
        amount_cents=_WHOLE,
        reference=_TEXT,
        quantity_mwh=_NUMBER,
        price=_NUMBER,
    ),
}
