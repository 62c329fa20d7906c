# patches/ completes these. They state no replicas, so that applying them undoes no scaling.
apiVersion: apps/v1
kind: Deployment
metadata: {name: timeline, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: timeline}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: timeline}}
    spec:
      containers:
        - {name: main, args: [timeline], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 100m, memory: 256Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: forecasting, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: forecasting}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: forecasting}}
    spec:
      containers:
        - {name: main, args: [forecasting], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 500m, memory: 512Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: option-pricing, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: option-pricing}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: option-pricing}}
    spec:
      containers:
        - {name: main, args: [option_pricing], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 250m, memory: 512Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: hedge-negotiation, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: hedge-negotiation}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: hedge-negotiation}}
    spec:
      containers:
        - {name: main, args: [hedge_negotiation], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 250m, memory: 512Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: bidding, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: bidding}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: bidding}}
    spec:
      containers:
        - {name: main, args: [bidding], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 250m, memory: 256Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: day-ahead, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: day-ahead}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: day-ahead}}
    spec:
      containers:
        - {name: main, args: [day_ahead], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 1, memory: 1Gi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: real-time, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: real-time}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: real-time}}
    spec:
      containers:
        - {name: main, args: [real_time], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 1, memory: 512Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: crr, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: crr}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: crr}}
    spec:
      containers:
        - {name: main, args: [crr], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 250m, memory: 512Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: settlement, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: settlement}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: settlement}}
    spec:
      containers:
        - {name: main, args: [settlement], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 100m, memory: 256Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: reporting, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: reporting}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: reporting}}
    spec:
      containers:
        - {name: main, args: [reporting], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 100m, memory: 256Mi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: valuation, labels: {app.kubernetes.io/name: gridhedge}}
spec:
  selector: {matchLabels: {app.kubernetes.io/component: valuation}}
  template:
    metadata: {labels: {metrics: "true", app.kubernetes.io/component: valuation}}
    spec:
      containers:
        - {name: main, args: [valuation], ports: [{name: http, containerPort: 9100}], resources: {requests: {cpu: 1, memory: 1Gi}}}
