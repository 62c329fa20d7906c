# The same system as docker-compose.yml. See docs/guides/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gridhedge

resources:
  - namespace.yaml
  - redis.yaml
  - services.yaml
  - jobs.yaml
  - monitoring.yaml
  - ../prometheus
  - ../grafana

configMapGenerator:
  - name: settings # any GRIDHEDGE_… variable, for every gridhedge pod
    literals: [GRIDHEDGE_REDIS_URL=redis://redis:6379, GRIDHEDGE_PLUGINS=refuse]
  - name: prometheus
    files: [prometheus.yml]

patches:
  - path: patches/restricted.yaml
    target: {kind: Deployment|StatefulSet}
  - path: patches/gridhedge.yaml
    target: {kind: Deployment, labelSelector: app.kubernetes.io/name=gridhedge}
