apiVersion: apps/v1
kind: StatefulSet
metadata: {name: redis}
spec:
  serviceName: redis
  selector: {matchLabels: {app.kubernetes.io/component: redis}}
  template:
    metadata: {labels: {app.kubernetes.io/component: redis}}
    spec:
      containers:
        - name: main
          image: redis:7.4
          # The password goes in on standard input, where no list of processes shows it.
          command:
            - sh
            - -c
            - |
              exec redis-server - <<END
              requirepass "${REDISCLI_AUTH:?}"
              dir /data
              appendonly yes
              save ""
              END
          env:
            - name: REDISCLI_AUTH
              valueFrom: {secretKeyRef: {name: gridhedge, key: redis-password}}
          ports: [{name: redis, containerPort: 6379}]
          resources: {requests: {cpu: 500m, memory: 1Gi}}
          readinessProbe: {exec: {command: [sh, -c, redis-cli ping | grep -q PONG]}, periodSeconds: 5, timeoutSeconds: 5}
          livenessProbe: {tcpSocket: {port: redis}, periodSeconds: 20}
          volumeMounts: [{name: data, mountPath: /data}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 10Gi}}}
---
apiVersion: v1
kind: Service
metadata: {name: redis}
spec:
  selector: {app.kubernetes.io/component: redis}
  ports: [{name: redis, port: 6379}]
