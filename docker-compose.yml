# Tiffin on one machine, with every port on loopback.
#
#   echo "TIFFIN_GATEWAY__SECRET=$(openssl rand -hex 32)" > .env
#   docker compose up --build                    # publish to 127.0.0.1:9092
#   docker compose --profile city up --build     # or let the simulated city do it
#   docker compose exec gateway tiffin token --operator me
name: tiffin

x-tiffin: &tiffin
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-ready: &ready
  interval: 5s
  timeout: 10s
  retries: 5
  start_period: 3m

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      <<: *ready
      interval: 15s
      test: [CMD, /opt/kafka/bin/kafka-cluster.sh, cluster-id, --bootstrap-server, "kafka:19092"]

  worker:
    <<: *tiffin
    command: [worker, --broker, "kafka:19092"]
    restart: unless-stopped
    stop_grace_period: 60s
    ports: ["127.0.0.1:6066:6066"]
    volumes: ["worker:/var/lib/tiffin"]
    depends_on:
      kafka: {condition: service_healthy}
    healthcheck:
      <<: *ready
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:6066/ready')"]

  gateway:
    <<: *tiffin
    command: [gateway, --broker, "kafka:19092", --host, 0.0.0.0, --port, "8080"]
    restart: unless-stopped
    environment:
      TIFFIN_GATEWAY__SECRET: ${TIFFIN_GATEWAY__SECRET:?put one in .env, as the top of docker-compose.yml shows}
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      worker: {condition: service_healthy}
    healthcheck:
      <<: *ready
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/ready')"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck:
      <<: *ready
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  city:
    <<: *tiffin
    profiles: [city]
    command: [replay, city, --whole-day, --broker, "kafka:19092", --speed, "10"]
    depends_on:
      worker: {condition: service_healthy}

volumes:
  kafka:
  worker:
  prometheus:
