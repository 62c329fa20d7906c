# `make up` writes the passwords and the token to .env and starts all of this. See docs/guides/deployment.md.
version: "3.8"

x-service: &service
  image: ${GRIDHEDGE_IMAGE:-gridhedge:local}
  environment: &environment
    GRIDHEDGE_REDIS_URL: redis://redis:6379
    GRIDHEDGE_PLUGINS: ${GRIDHEDGE_PLUGINS:-refuse}
    GRIDHEDGE_REDIS_PASSWORD: ${GRIDHEDGE_REDIS_PASSWORD:?run make up}
  depends_on:
    redis: {condition: service_healthy}
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

services:
  redis:
    image: ${REDIS_IMAGE:-redis:7.4}
    user: redis
    environment:
      REDISCLI_AUTH: ${GRIDHEDGE_REDIS_PASSWORD:?run make up}
    # The password goes in on standard input, where no list of processes shows it.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        requirepass "$$REDISCLI_AUTH"
        dir /data
        appendonly yes
        save ""
        END
    volumes: [redis:/data]
    ports: ["127.0.0.1:${REDIS_PORT:-6379}:6379"]
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 3s
      retries: 20
    restart: unless-stopped
    logging: *logging

  timeline:
    <<: *service
    command: [timeline]
    build: # of the image that they all share
      context: .
      dockerfile: deploy/Dockerfile
      args:
        PYTHON_IMAGE: ${PYTHON_IMAGE:-python:3.11-slim}
        EXTRAS: ${GRIDHEDGE_EXTRAS:-}
  forecasting: {<<: *service, command: [forecasting]}
  option_pricing: {<<: *service, command: [option_pricing]}
  hedge_negotiation: {<<: *service, command: [hedge_negotiation]}
  bidding: {<<: *service, command: [bidding]}
  day_ahead: {<<: *service, command: [day_ahead]}
  real_time: {<<: *service, command: [real_time]}
  crr: {<<: *service, command: [crr]}
  settlement: {<<: *service, command: [settlement]}
  reporting: {<<: *service, command: [reporting]}
  valuation: {<<: *service, command: [valuation]}

  runner:
    <<: *service
    command: [runner, --results, /results]
    volumes: [results:/results]

  app:
    <<: *service
    entrypoint: [gridhedge, app, --no-browser, --host, 0.0.0.0]
    command: [--redis, "redis://redis:6379", --results, /results]
    environment:
      <<: *environment
      GRIDHEDGE_TOKEN: ${GRIDHEDGE_TOKEN:-} # without one, the app makes one and logs it
    volumes: [results:/results]
    ports: ["127.0.0.1:${APP_PORT:-8050}:8050"]
    healthcheck:
      test: [CMD, python, -Sc, "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8050/health')"]

  prometheus:
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    command: [--config.file=/etc/gridhedge/prometheus.yml, --storage.tsdb.path=/prometheus]
    volumes: ["./deploy/prometheus:/etc/gridhedge:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    healthcheck:
      test: wget -q -O /dev/null http://127.0.0.1:9090/-/healthy
      interval: 15s
    restart: unless-stopped
    logging: *logging

  grafana:
    image: ${GRAFANA_IMAGE:-grafana/grafana:12.1.0}
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make up}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/gridhedge/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    healthcheck:
      test: wget -q -O /dev/null http://127.0.0.1:3000/api/health
      interval: 15s
    depends_on: [prometheus]
    restart: unless-stopped
    logging: *logging

volumes:
  results:
  redis:
  prometheus:
  grafana:
