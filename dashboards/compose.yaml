# Prometheus and Grafana for a controller that runs on this machine. `greenran dashboards` starts this file, and sets
# its variables. Without them it watches port 8080:
#   docker compose -f dashboards/compose.yaml up
# The controller listens on loopback only, so both share the host's network, and listen on loopback too.
name: greenran

services:
  prometheus:
    image: prom/prometheus:v3.5.0
    network_mode: host
    command:
      - --config.file=/etc/greenran/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.size=1GB
      - --web.listen-address=127.0.0.1:${GREENRAN_PROMETHEUS_PORT:-9090}
    volumes:
      - ${GREENRAN_PROMETHEUS_SETTINGS:-./prometheus}:/etc/greenran:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.3.1
    network_mode: host
    environment:
      GF_PATHS_CONFIG: /etc/greenran/grafana.ini
      GF_PATHS_PROVISIONING: /etc/greenran/provisioning
      GF_SERVER_HTTP_PORT: ${GREENRAN_GRAFANA_PORT:-3000}
      GREENRAN_DASHBOARDS: /etc/greenran-dashboards
      GREENRAN_PROMETHEUS: http://127.0.0.1:${GREENRAN_PROMETHEUS_PORT:-9090}
    volumes:
      - ./grafana:/etc/greenran:ro
      - ${GREENRAN_DASHBOARDS:-./grafana}:/etc/greenran-dashboards:ro
    depends_on: [prometheus]

volumes:
  prometheus:
