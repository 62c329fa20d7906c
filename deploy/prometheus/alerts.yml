groups:
  - name: operations
    rules:
      - alert: ServiceMissing
        expr: (count(max by (service) (gridhedge_healthy{service!="runner"}) == 1) or vector(0)) < 11
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Only {{ $value }} of the eleven services have a healthy replica."}
      - alert: ReplicaUnhealthy
        expr: gridhedge_healthy == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "A replica of {{ $labels.service }} is stuck or cut off."}
      - alert: CommandsPilingUp
        expr: max by (service) (gridhedge_consumer_lag) > 100
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} needs more replicas."}
      - alert: DeadLetters
        expr: sum by (service) (increase(gridhedge_errors_total{reason!="server"}[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} set an entry aside. Run gridhedge dead-letters."}
  - name: jobs
    rules:
      - alert: RunnerMissing
        expr: absent(gridhedge_healthy{service="runner"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No healthy runner is taking jobs."}
      - alert: JobStalled
        expr: max(gridhedge_job_silent_seconds) > 900
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "A running job has not moved for a quarter of an hour."}
      - alert: JobsWaiting
        expr: max(gridhedge_job_age_seconds{status="queued"}) > 3600
        labels: {severity: warning}
        annotations: {summary: "A job has been in the queue for an hour. Add runners."}
      - alert: JobsFailed
        expr: sum(increase(gridhedge_jobs_ended_total{status="failed"}[10m])) > 0
        labels: {severity: info}
        annotations: {summary: "A job failed. Its last answer says why."}
  - name: market
    rules:
      - alert: OperatorInDeficit
        expr: sum(increase(gridhedge_deficit_days_total[10m])) > 0
        labels: {severity: warning}
        annotations: {summary: "The operator has paid out more than its congestion rent. The loads will bear it."}
      - alert: LoadShed
        expr: sum by (market) (increase(gridhedge_shed_mwh_total[10m])) > 0
        labels: {severity: info}
        annotations: {summary: "A run shed load in the {{ $labels.market }} market."}
      - alert: RightsUnderfunded
        expr: sum(increase(gridhedge_crr_funding_total{part="shortfall"}[10m])) > 0
        labels: {severity: info}
        annotations: {summary: "Congestion rent fell short of the rights' claims."}
      - alert: WideCommitmentGap
        expr: max(gridhedge_commitment_gap) > 0.05
        labels: {severity: info}
        annotations: {summary: "A commitment is proven only to within more than 5%."}
