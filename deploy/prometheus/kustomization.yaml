# It hands these files to deploy/kubernetes, which may read none outside its own folder.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - {name: alerts, files: [alerts.yml]}
