# Every runner and app mounts the same results, on a file system that has locks.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: results}
spec:
  accessModes: [ReadWriteMany]
  resources: {requests: {storage: 50Gi}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: runner, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: runner}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: runner}}
    spec:
      containers:
        - name: main
          args: [runner, --results, /results]
          ports: [{name: http, containerPort: 9100}]
          resources: {requests: {cpu: 1, memory: 2Gi}}
          volumeMounts: [{name: results, mountPath: /results}]
      volumes: [{name: results, persistentVolumeClaim: {claimName: results}}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: app, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: app}}
  template:
    metadata: {labels: {app.kubernetes.io/component: app}}
    spec:
      containers:
        - name: main
          command: [gridhedge, app, --no-browser, --host, 0.0.0.0]
          args: [--redis, $(GRIDHEDGE_REDIS_URL), --results, /results]
          env:
            - name: GRIDHEDGE_TOKEN
              valueFrom: {secretKeyRef: {name: gridhedge, key: token}}
          ports: [{name: http, containerPort: 8050}]
          resources: {requests: {cpu: 250m, memory: 2Gi}}
          volumeMounts: [{name: results, mountPath: /results}]
      volumes: [{name: results, persistentVolumeClaim: {claimName: results}}]
---
apiVersion: v1
kind: Service
metadata: {name: app}
spec:
  selector: {app.kubernetes.io/component: app}
  ports: [{name: http, port: 8050}]
