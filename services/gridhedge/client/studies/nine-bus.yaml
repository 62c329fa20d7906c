# The nine-bus network of pandapower's case9, with a coal, a gas and a solar plant.
# The plants and firms are invented, and the weather and demand are synthetic.
format_version: 1
name: nine-bus
start: 2025-06-02
days: 3
time_zone: UTC
seed: 1

grid:
  buses: [1, 2, 3, 4, 5, 6, 7, 8, 9]
  branches:
    - {name: 1-4, from_bus: 1, to_bus: 4, reactance_pu: 0.0576, limit_mw: 250}
    - {name: 4-5, from_bus: 4, to_bus: 5, reactance_pu: 0.092, limit_mw: 250}
    - {name: 5-6, from_bus: 5, to_bus: 6, reactance_pu: 0.17, limit_mw: 150}
    - {name: 3-6, from_bus: 3, to_bus: 6, reactance_pu: 0.0586, limit_mw: 300}
    - {name: 6-7, from_bus: 6, to_bus: 7, reactance_pu: 0.1008, limit_mw: 150}
    - {name: 7-8, from_bus: 7, to_bus: 8, reactance_pu: 0.072, limit_mw: 250}
    - {name: 8-2, from_bus: 8, to_bus: 2, reactance_pu: 0.0625, limit_mw: 250}
    - {name: 8-9, from_bus: 8, to_bus: 9, reactance_pu: 0.161, limit_mw: 250}
    - {name: 9-4, from_bus: 9, to_bus: 4, reactance_pu: 0.085, limit_mw: 250}

units:
  - name: coal
    kind: thermal
    technology: coal
    bus: 1
    min_mw: 60
    max_mw: 250
    price: # marginal cost per MWh, in rising steps
      - {up_to_mw: 120, price: 19}
      - {up_to_mw: 190, price: 22}
      - {up_to_mw: 250, price: 26}
    no_load_cost: 150 # per hour on
    start_cost: 6000
    ramp_mw_per_hour: 180
    min_up_hours: 8
    min_down_hours: 8
  - name: gas
    kind: thermal
    technology: gas
    bus: 2
    min_mw: 10
    max_mw: 300
    price:
      - {up_to_mw: 100, price: 32}
      - {up_to_mw: 200, price: 38}
      - {up_to_mw: 300, price: 46}
    no_load_cost: 100
    start_cost: 800
    ramp_mw_per_hour: 900
    must_run: true
  - name: solar
    kind: renewable # can be curtailed, and pays for its own deviations
    technology: solar
    bus: 3
    max_mw: 330
    series: sun

loads: # each takes its share of one series
  - {name: town, bus: 5, series: demand, scale: 0.286}
  - {name: works, bus: 7, series: demand, scale: 0.317}
  - {name: city, bus: 9, series: demand, scale: 0.397}

series: # for recorded data, write {file: sun.csv} with the columns time, forecast and actual
  sun: {synthetic: solar, peak_mw: 330}
  demand: {synthetic: load, peak_mw: 480}

participants:
  - {name: Anvil Coal, assets: [coal]}
  - {name: Basin Gas, assets: [gas]}
  - name: Sunfield Solar
    assets: [solar]
    bidding: {strategy: forecast} # or quantile, gomes, stochastic or plugin
    risk: {aversion: 0} # the weight on its worst outcomes
  - {name: Valley Retail, assets: [town, works, city]}

market:
  imbalance: {rule: penalty, gamma: 0.5} # or single, or dual

forecasting:
  models: # or gaussian, cauchy, binomial, lognormal, beta or boosted
    - {assets: [solar], model: empirical}

hedges:
  cfds:
    - {name: solar-city, seller: Sunfield Solar, buyer: Valley Retail, mw: 60, strike_price: 27, bus: 9}
  calls:
    buyers: [Sunfield Solar]
    sellers: [Basin Gas]
  reserve_options: # calls and puts, auctioned four hours before each hour
    buyers: [Sunfield Solar]
    sellers: [Anvil Coal, Basin Gas]
  crr:
    bids:
      - {name: solar-city, holder: Sunfield Solar, source: 3, sink: 9, mw: 60}
