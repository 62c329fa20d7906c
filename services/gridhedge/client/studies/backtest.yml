# A backtest: one wind farm on recorded prices, under four hedges.
# farm.csv and prices.csv are synthetic samples. Put your own files in their place:
# `gridhedge series FILE` shows how one is read, and names any key that it needs here.
format_version: 1
name: sample farm (synthetic data)
start: 2025-02-01 # the days before it serve as history
days: 56
time_zone: Europe/Madrid

prices: # by node, hub or zone
  hub:
    day_ahead: {file: prices.csv, column: day_ahead} # for one of many nodes, add where: {node: X}
    real_time: {file: prices.csv, column: imbalance}

series:
  wind: {file: farm.csv, actual: output, forecast: forecast} # or forecast_from_history: true

units:
  # `price` is a unit's cost. A farm stops where one more MWh stops paying, its contracts counted.
  # To choose that price yourself, give it an offer_price: at -1000000 it never stops.
  - {name: farm, kind: renewable, technology: wind, bus: hub, max_mw: 100, series: wind, price: 0}
  - {name: peaker, kind: thermal, technology: gas, bus: hub, max_mw: 100, price: 90}

participants:
  - {name: Farm, assets: [farm], risk: {aversion: 0.3}}
  - {name: Utility, assets: [peaker]}

market:
  currency: €
  imbalance: {rule: single} # deviations settle at the recorded price; or penalty, or dual

designs: # `gridhedge compare` plays each beside no hedge
  - name: Baseload CfD
    hedges:
      cfds: [{name: baseload, seller: Farm, buyer: Utility, mw: 30, strike_price: 66, bus: hub}]
  - name: Pay-as-produced CfD
    hedges:
      cfds: [{name: as produced, seller: Farm, buyer: Utility, unit: farm, strike_price: 65, bus: hub}]
  - name: Collar
    hedges:
      cfds: [{name: collar, seller: Farm, buyer: Utility, unit: farm, floor_price: 55, cap_price: 80, bus: hub}]
  - name: Daily calls
    hedges:
      calls: {buyers: [Farm], sellers: [Utility]}

hedges: # signed: `gridhedge run` plays them, and `gridhedge value` starts from them
  cfds: [{name: baseload, seller: Farm, buyer: Utility, mw: 30, strike_price: 66, bus: hub}]
  calls: {buyers: [Farm], sellers: [Utility]}

valuation: # `gridhedge value` takes the days above as history, which should be a year or more
  participant: Farm
  first_day: 2026-01-01
  years: 1
  forward_curve: {place: hub, price: 68} # or a file with the columns month and price
  volatility: 0.3
  discount_rate: 0.07 # a year, nominal
  output_uncertainty: 0.06 # of its long-term output; usual for wind, as is the next
  degradation: 0.002 # the share of its output that it loses each year
  offers: # it finds the best mix of these
    - {name: swap, seller: Farm, buyer: Utility, mw: 40, strike_price: 67, bus: hub}
    - {name: PPA, seller: Farm, buyer: Utility, unit: farm, strike_price: 63, bus: hub}
    - {name: floor, seller: Farm, buyer: Utility, unit: farm, floor_price: 50, premium: -9, bus: hub}
