# The whole service on one machine. docs/operations.md says how to start it.
name: onwing

x-service: &service
  restart: unless-stopped

x-checks: &checks
  interval: 10s
  timeout: 8s
  retries: 12

x-worker: &worker
  <<: *service
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment:
    ONWING_DB: postgresql://onwing@postgres/onwing
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ONWING_TOKEN: ${ONWING_TOKEN:?set it in .env}
    ONWING_READ_TOKEN: ${ONWING_READ_TOKEN:?set it in .env}
    ONWING_KAFKA: kafka:19092
  stop_grace_period: 45s
  depends_on:
    kafka: { condition: service_healthy }
    postgres: { condition: service_healthy }

services:
  worker-1:
    <<: *worker
    ports: ["127.0.0.1:8000:8000"]

  worker-2:
    <<: *worker
    ports: ["127.0.0.1:8001:8000"]

  kafka:
    <<: *service
    image: apache/kafka:4.2.1
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      <<: *checks
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      timeout: 20s

  postgres:
    <<: *service
    image: postgres:15.14
    environment:
      POSTGRES_USER: onwing
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checks
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, onwing]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    secrets:
      # Some versions of Compose would give it to root alone, and Prometheus runs as nobody.
      - { source: onwing_token, uid: "65534", gid: "65534", mode: 0444 }
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck:
      <<: *checks
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["./deploy/alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]
    healthcheck:
      <<: *checks
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    <<: *service
    image: grafana/grafana:12.1.1
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
    volumes:
      - ./deploy/grafana/datasource.yml:/etc/grafana/provisioning/datasources/onwing.yml:ro
      - ./deploy/grafana/provider.yml:/etc/grafana/provisioning/dashboards/onwing.yml:ro
      - ./deploy/grafana/fleet.json:/etc/grafana/dashboards/fleet.json:ro
      - grafana:/var/lib/grafana
    healthcheck:
      <<: *checks
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

secrets:
  onwing_token:
    environment: ONWING_READ_TOKEN

volumes:
  kafka:
  postgres:
  prometheus:
  alertmanager:
  grafana:
