# It hands these files to deploy/kubernetes, which may read none outside its own folder.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - {name: grafana-datasources, files: [provisioning/datasources/prometheus.yml]}
  - {name: grafana-providers, files: [provisioning/dashboards/gridhedge.yml]}
  - {name: grafana-dashboards, files: [dashboards/market.json, dashboards/operations.json]}
