"""The columns of each table in a run folder. docs/reference/results.md explains them."""

import pyarrow as pa

DECILES = {tenth / 10: f"p{10 * tenth}_mw" for tenth in range(1, 10)}
"""The column of the forecasts table that holds each level."""
PRICE_DECILES = tuple(f"p{10 * tenth}" for tenth in range(1, 10))

_TYPES = {
    pa.string(): (
        "account asset backing_unit benchmark branch bus buyer cause charge contract failure "
        "firm fuel holder horizon id kind load market model month name outage owner participant "
        "period plant portfolio product reason reference seller side sink source technology "
        "terms transaction unit zone"
    ),
    pa.int64(): (
        "amount_cents direction hours lead_in_days minutes penalty_avoided_cents "
        "shortfall_cents units_switched"
    ),
    pa.bool_(): "accepted on out split",
    pa.date32(): "day delivery_day",
    pa.timestamp("us", tz="UTC"): "end interval_start start",
}
"""A column's name gives its type. Any other column holds floats."""

_COLUMNS = {
    "assets": "asset kind technology bus owner max_mw portfolio",
    "prices": "market interval_start bus lmp energy congestion loss",
    "fine_prices": "market interval_start bus lmp",
    "imbalance_prices": "direction interval_start bus price",
    "offer_prices": "market interval_start unit price",
    "zone_prices": "market interval_start zone price loss",
    "dispatch": "market interval_start unit mw",
    "loads": "market interval_start load mw",
    "availability": "market interval_start unit mw",
    "flows": "market interval_start branch mw limit_mw",
    "constraints": "market interval_start branch outage limit_mw shadow_price direction",
    "transfers": "market interval_start bus mw",
    "redispatch": "market interval_start asset mw paid",
    "relief": "interval_start branch outage excess_mw cost",
    "losses": "market interval_start mw",
    "loss_surplus": "interval_start amount",
    "virtual_trades": "market interval_start bus mw participant",
    "offered_costs": "market interval_start unit cost",
    "reserves": "market interval_start product price required_mw held_mw",
    "reserve_awards": "market interval_start unit mw product",
    "storage": "market interval_start unit stored_mwh",
    "water_values": "day unit opening_mwh inflow_mwh planned_mwh price",
    "fuel_use": "day unit fuel burnt fuel_price emissions_t carbon_price",
    "instructions": "market interval_start unit mw",
    "outages": "market interval_start unit out",
    "ac_overloads": "interval_start branch dc_mw ac_mva rating_mva",
    "violations": "market interval_start kind bus mw price cause",
    "commitment": "market interval_start unit on",
    "forecasts": (
        "horizon interval_start asset p10_mw p20_mw p30_mw p40_mw p50_mw p60_mw p70_mw p80_mw "
        "p90_mw"
    ),
    "price_outlook": "horizon interval_start bus price price_error real_time_price",
    "price_forecasts": "model interval_start bus p10 p20 p30 p40 p50 p60 p70 p80 p90",
    "marks": "participant kind name on_forecast earned part_foresight foresight share_won",
    "option_prices": "interval_start kind bus price strike_price premium split",
    "quotes": "interval_start kind plant mw model strike_price premium cover_value",
    "regions": "contract strike_factor strike_price least_premium most_premium",
    "refusals": "interval_start kind plant mw reason least_premium most_premium",
    "equilibria": "start failure largest_gain mean_price",
    "supply_functions": "start firm intercept slope contracted_mw markup_slope",
    "contracts": (
        "id kind buyer seller start end mw strike_price premium market bus source sink plant "
        "backing_unit cover_value period hours floor_price cap_price terms expected_payout "
        "minutes"
    ),
    "forward_strikes": "contract outlook markups market_power risk beliefs",
    "period_outlook": "start bus price",
    "contract_series": "kind interval_start name value",
    "late_payments": "day delivery_day contract buyer seller mwh amount_cents",
    "contract_results": (
        "name buyer seller mwh to_seller premiums fair_strike fair_premium fair_annual_payment"
    ),
    "capture": (
        "participant month benchmark mwh baseload shape covariance basis trading hedge captured "
        "capture_rate net loss support"
    ),
    "crr_awards": "start id holder side kind period source sink bid_mw bid_price mw price",
    "crr_limits": "start period branch outage direction released_mw shadow_price",
    "crr_zones": "market start zone bus share",
    "crr_funding": "interval_start rent claims",
    "crr_shortfalls": (
        "interval_start branch outage limit_mw rights_mw shadow_price shortfall_cents"
    ),
    "daily": "day participant generation_mwh consumption_mwh revenue production_cost",
    "seams": (
        "day lead_in_days units_switched switched_mw stored_mwh_gained cost_as_kept cost_in_lead_in"
    ),
    "outside_offers": "day accepted reason",
    "exercises": "contract mwh penalty_avoided_cents",
    "ledger": "transaction interval_start account charge amount_cents reference quantity_mwh price",
}
_TYPE_OF = {name: kind for kind, names in _TYPES.items() for name in names.split()}

SCHEMAS = {
    table: pa.schema((name, _TYPE_OF.get(name, pa.float64())) for name in names.split())
    for table, names in _COLUMNS.items()
}
# Here a direction is a word, shortfall or surplus, and not a sign.
SCHEMAS["imbalance_prices"] = SCHEMAS["imbalance_prices"].set(0, pa.field("direction", pa.string()))
