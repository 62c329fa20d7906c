# Neither keeps its data when its pod is replaced. A cluster's own Prometheus can scrape `metrics`.
apiVersion: v1
kind: Service
metadata: {name: metrics}
spec:
  clusterIP: None
  publishNotReadyAddresses: true # an unhealthy replica must still be seen
  selector: {metrics: "true"}
  ports: [{name: http, port: 9100}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: prometheus}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: prometheus}}
  template:
    metadata: {labels: {app.kubernetes.io/component: prometheus}}
    spec:
      containers:
        - name: main
          image: prom/prometheus:v3.5.0
          args: [--config.file=/etc/gridhedge/prometheus.yml, --storage.tsdb.path=/tmp/prometheus]
          ports: [{name: http, containerPort: 9090}]
          resources: {requests: {cpu: 100m, memory: 512Mi}}
          readinessProbe: {httpGet: {path: /-/ready, port: http}}
          livenessProbe: {httpGet: {path: /-/healthy, port: http}, periodSeconds: 20}
          volumeMounts:
            - {name: config, mountPath: /etc/gridhedge}
            - {name: alerts, mountPath: /etc/alerts}
      volumes:
        - {name: config, configMap: {name: prometheus}}
        - {name: alerts, configMap: {name: alerts}}
---
apiVersion: v1
kind: Service
metadata: {name: prometheus}
spec:
  selector: {app.kubernetes.io/component: prometheus}
  ports: [{name: http, port: 9090}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: grafana}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: grafana}}
  template:
    metadata: {labels: {app.kubernetes.io/component: grafana}}
    spec:
      containers:
        - name: main
          image: grafana/grafana:12.1.0
          env:
            - name: GF_SECURITY_ADMIN_PASSWORD
              valueFrom: {secretKeyRef: {name: gridhedge, key: grafana-password}}
            - {name: GF_ANALYTICS_REPORTING_ENABLED, value: "false"}
            - {name: GF_ANALYTICS_CHECK_FOR_UPDATES, value: "false"}
          ports: [{name: http, containerPort: 3000}]
          resources: {requests: {cpu: 100m, memory: 256Mi}}
          readinessProbe: {httpGet: {path: /api/health, port: http}}
          livenessProbe: {httpGet: {path: /api/health, port: http}, initialDelaySeconds: 60, periodSeconds: 20}
          volumeMounts:
            - {name: data, mountPath: /var/lib/grafana}
            - {name: datasources, mountPath: /etc/grafana/provisioning/datasources}
            - {name: providers, mountPath: /etc/grafana/provisioning/dashboards}
            - {name: dashboards, mountPath: /etc/gridhedge/dashboards}
      volumes:
        - {name: data, emptyDir: {}}
        - {name: datasources, configMap: {name: grafana-datasources}}
        - {name: providers, configMap: {name: grafana-providers}}
        - {name: dashboards, configMap: {name: grafana-dashboards}}
---
apiVersion: v1
kind: Service
metadata: {name: grafana}
spec:
  selector: {app.kubernetes.io/component: grafana}
  ports: [{name: http, port: 3000}]
