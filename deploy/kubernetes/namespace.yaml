apiVersion: v1
kind: Namespace
metadata:
  name: gridhedge
  labels:
    pod-security.kubernetes.io/enforce: restricted
    pod-security.kubernetes.io/warn: restricted
---
# It has no keys, so no pod starts on a password that others know. An overlay adds
# redis-password, token and grafana-password.
apiVersion: v1
kind: Secret
metadata: {name: gridhedge}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: only-from-this-namespace}
spec:
  podSelector:
    matchExpressions: [{key: app.kubernetes.io/component, operator: NotIn, values: [app, grafana]}]
  ingress:
    - from: [{podSelector: {}}]
