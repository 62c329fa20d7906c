# What the services, the runner and the app have in common.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    metadata:
      labels: {app.kubernetes.io/name: gridhedge}
    spec:
      shareProcessNamespace: true # so that the pod's own first process reaps a job's workers
      containers:
        - name: main
          image: gridhedge:local
          envFrom: [{configMapRef: {name: settings}}]
          env:
            - name: GRIDHEDGE_REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: gridhedge, key: redis-password}}
          startupProbe: {httpGet: {path: /health, port: http}, periodSeconds: 5, failureThreshold: 36}
          readinessProbe: {httpGet: {path: /health, port: http}, periodSeconds: 10, timeoutSeconds: 10}
          livenessProbe: {httpGet: {path: /health, port: http}, periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6}
