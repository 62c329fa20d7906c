# NREL's RTS-GMLC test system: 73 buses, with forecasts and five-minute actuals for all of 2020.
# The firms and their contracts are invented.
format_version: 1
name: rts-gmlc
start: 2020-07-10
days: 3

system:
  format: rts-gmlc

participants:
  - {name: Ridge Wind, assets: [122_WIND_1], risk: {aversion: 0.2}}
  - {name: Mesa Wind, assets: ["3*_WIND_*"]}
  - {name: Sunfield Solar, assets: ["*_PV_*", "*_CSP_*"]}
  - {name: Dune Hybrid, assets: [309_WIND_1, 310_PV_1, 310_PV_2], bidding: {strategy: stochastic}}
  - {name: Swift Peakers, assets: ["*_CT_*"]}
  - {name: Basin Gas, assets: ["*_CC_*"]}
  - {name: Anvil Coal, assets: ["*_STEAM_*"]}
  - {name: Public Power, assets: ["*_NUCLEAR_*", "*_HYDRO_*", "*_SYNC_*", "*_STORAGE_*"]}
  - {name: Area 1 Retail, assets: ["load_1*", "1*_RTPV_*"]}
  - {name: Area 2 Retail, assets: ["load_2*", "2*_RTPV_*"]}
  - {name: Area 3 Retail, assets: ["load_3*", "3*_RTPV_*"]}
  - {name: Path Trading}
  - {name: Hub Trading, virtual: {mw: 300, bus: Hub}}

portfolios:
  - {name: Dune, units: [309_WIND_1, "310_PV_*"]}

zones:
  - {name: Area 1, buses: ["1*"]}
  - {name: Area 2, buses: ["2*"]}
  - {name: Area 3, buses: ["3*"]}
  - {name: Hub, buses: [118, 218, 313], weights: equal}

reserves: # the requirements are the data's own series; running thermal units hold them
  - {name: Reg_Up, series: Reg_Up, minutes: 5, shortage_price: 600, units: &thermal ["*_CT_*", "*_CC_*", "*_STEAM_*", "*_NUCLEAR_*"]}
  - {name: Reg_Down, series: Reg_Down, minutes: 5, shortage_price: 300, direction: down, units: *thermal}
  - {name: Spin_Up_R1, series: Spin_Up_R1, minutes: 10, shortage_price: 400, spinning: true, units: ["1*_CT_*", "1*_CC_*", "1*_STEAM_*"]}
  - {name: Spin_Up_R2, series: Spin_Up_R2, minutes: 10, shortage_price: 400, spinning: true, units: ["2*_CT_*", "2*_CC_*", "2*_STEAM_*"]}
  - {name: Spin_Up_R3, series: Spin_Up_R3, minutes: 10, shortage_price: 400, spinning: true, units: ["3*_CT_*", "3*_CC_*", "3*_STEAM_*"]}
  - {name: Flex_Up, series: Flex_Up, minutes: 20, shortage_price: 200, real_time: false, spinning: true, units: *thermal}
  - {name: Flex_Down, series: Flex_Down, minutes: 20, shortage_price: 200, real_time: false, direction: down, units: *thermal}

market:
  imbalance: {rule: penalty, gamma: 0.5}
  limit_share: 0.8 # a security margin on every branch; 1 gives the published ratings
  commitment_searches: 0 # the first commitment stands; proving 1% takes minutes on a windy day
  fast_start_pricing: true
  overload_price: 1000 # per MWh over a limit, as a last resort before load is shed

forecasting:
  outlook_days: 21 # congestion comes with the wind, and one week holds too little of it

hedges:
  cfds:
    - {name: mesa-area-3, seller: Mesa Wind, buyer: Area 3 Retail, mw: 200, strike_price: 24, bus: 313}
    - {name: ridge-area-1, seller: Ridge Wind, buyer: Area 1 Retail, mw: 100, strike_price: 24, bus: 118}
    - {name: anvil-area-2, seller: Anvil Coal, buyer: Area 2 Retail, mw: 500, strike_price: 25, bus: 218}
    - {name: dune-area-3, seller: Dune Hybrid, buyer: Area 3 Retail, unit: 310_PV_1, strike_price: 24, bus: 310}
    - name: sunfield-shaped # a fixed volume for each hour of the day
      seller: Sunfield Solar
      buyer: Area 2 Retail
      mw: {by_hour: [0, 0, 0, 0, 0, 0, 100, 250, 350, 400, 400, 400, 400, 400, 400, 350, 250, 100, 0, 0, 0, 0, 0, 0]}
      strike_price: 24
      bus: Hub
    - name: ridge-collar # half of its output is kept between two prices
      seller: Ridge Wind
      buyer: Area 1 Retail
      unit: 122_WIND_1
      share: 0.5
      floor_price: 18
      cap_price: 28
      bus: 122
  forwards:
    sellers: [Anvil Coal, Basin Gas]
    buyers: [Area 1 Retail, Area 2 Retail, Area 3 Retail]
    bus: Hub
  calls:
    buyers: [Ridge Wind, Mesa Wind, Sunfield Solar, Dune Hybrid]
    sellers: [Swift Peakers, Basin Gas, Public Power]
    min_mw: 5
  reserve_options:
    buyers: [Ridge Wind, Mesa Wind, Sunfield Solar, Dune Hybrid]
    sellers: [Swift Peakers, Basin Gas, Anvil Coal, Public Power]
    bilateral: # these two deal with each other before each auction
      - {buyer: Ridge Wind, seller: Basin Gas}
  crr:
    bidders: [Mesa Wind, Ridge Wind, Anvil Coal] # they bid for the paths that their CfDs leave exposed
    min_mw: 5
    bids: # with no price, a bid is what the outlook says that the right is worth
      - {name: mesa-303, holder: Mesa Wind, source: 303, sink: 313, mw: 120, price: 3}
      - {name: retail-3, holder: Area 3 Retail, source: Hub, sink: Area 3, mw: 200, side: held}
      - {name: path-303, holder: Path Trading, source: 303, sink: 309, mw: 400}
      - {name: path-317, holder: Path Trading, source: 317, sink: 223, mw: 600, period: peak}
      - {name: path-107, holder: Path Trading, source: 107, sink: 108, mw: 200, kind: option}
    real_time:
      - {name: mesa-spread, holder: Mesa Wind, source: 303, sink: 313, mw: 20, price: 1}
