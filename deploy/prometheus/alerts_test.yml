# promtool test rules alerts_test.yml
rule_files: [alerts.yml]

tests:
  - name: all is well
    interval: 1m
    input_series:
      - {series: 'gridhedge_healthy{service="timeline"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="forecasting"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="option_pricing"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="hedge_negotiation"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="bidding"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="day_ahead"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="real_time"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="crr"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="settlement"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="reporting"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="valuation"}', values: 1x20}
      - {series: 'gridhedge_healthy{service="runner"}', values: 1x20}
      - {series: 'gridhedge_job_silent_seconds', values: 0+60x10 0+60x9}
      - {series: 'gridhedge_job_age_seconds{status="running"}', values: 7200+60x20}
      - {series: 'gridhedge_jobs_ended_total{status="complete"}', values: 0+1x20}
      - {series: 'gridhedge_consumer_lag{service="crr"}', values: 500x5 0x14}
      - {series: 'gridhedge_errors_total{service="crr",reason="server"}', values: 0+1x20}
      - {series: 'gridhedge_deficit_days_total', values: 0x20}
      - {series: 'gridhedge_shed_mwh_total{market="real_time"}', values: 0x20}
      - {series: 'gridhedge_crr_funding_total{part="rent"}', values: 0+9x20}
      - {series: 'gridhedge_commitment_gap', values: 0.01x20}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 15m, exp_samples: []}

  - name: nothing is running
    alert_rule_test:
      - alertname: ServiceMissing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Only 0 of the eleven services have a healthy replica.}

  - name: everything goes wrong
    interval: 1m
    input_series:
      - {series: 'gridhedge_healthy{service="crr"}', values: 0x20}
      - {series: 'gridhedge_consumer_lag{service="crr"}', values: 500x20}
      - {series: 'gridhedge_errors_total{service="crr",reason="failed"}', values: 0x10 1x9}
      - {series: 'gridhedge_deficit_days_total', values: 0+1x20}
      - {series: 'gridhedge_shed_mwh_total{market="real_time"}', values: 0+1x20}
      - {series: 'gridhedge_crr_funding_total{part="shortfall"}', values: 0+1x20}
      - {series: 'gridhedge_commitment_gap', values: 0.2x20}
      - {series: 'gridhedge_job_silent_seconds', values: 600+60x20}
      - {series: 'gridhedge_job_age_seconds{status="queued"}', values: 3000+60x20}
      - {series: 'gridhedge_jobs_ended_total{status="failed"}', values: 0x10 1x9}
    promql_expr_test:
      - expr: count(count by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 15m
        exp_samples: [{labels: "{}", value: 12}]
