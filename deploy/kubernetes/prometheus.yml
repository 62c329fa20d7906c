global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [/etc/alerts/alerts.yml]

scrape_configs:
  - job_name: gridhedge
    # The headless service has an address for each replica.
    dns_sd_configs:
      - names: [metrics]
        type: A
        port: 9100
        refresh_interval: 10s
