global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: gridhedge
    # Docker's DNS gives an address for each replica.
    dns_sd_configs:
      - names: [timeline, forecasting, option_pricing, hedge_negotiation, bidding, day_ahead, real_time, crr, settlement, reporting, valuation, runner]
        type: A
        port: 9100
        refresh_interval: 10s
