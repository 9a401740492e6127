# docker compose --profile kafka --profile scylla up --wait    (without profiles, MinIO alone)
name: viewlake

services:
  minio:
    # A community build: MinIO has stopped publishing images.
    image: ${MINIO_IMAGE:-pgsty/minio:RELEASE.2026-06-18T00-00-00Z}
    # On a single drive a folder is a bucket, so no second container is needed to make it.
    entrypoint: [sh, -c, "mkdir -p /data/viewlake && exec minio server /data --console-address :9001"]
    environment:
      MINIO_ROOT_USER: viewlake
      MINIO_ROOT_PASSWORD: viewlake-local
    ports:
      - 127.0.0.1:9000:9000
      - 127.0.0.1:9001:9001
    volumes:
      - minio:/data
    healthcheck:
      test: [CMD, mc, ready, local]
      interval: 2s
      retries: 30

  kafka:
    profiles: [kafka]
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_NUM_PARTITIONS: 4
      # The lake records offsets, so topics must last as long as it does.
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "127.0.0.1:9092", --list]
      interval: 5s
      retries: 24

  scylla:
    profiles: [scylla]
    image: scylladb/scylla:6.2
    # Drivers connect to the address that a node advertises, which must be the published one.
    command: --smp 1 --memory 1G --overprovisioned 1 --developer-mode 1 --broadcast-rpc-address 127.0.0.1
    ports:
      - 127.0.0.1:9042:9042
    volumes:
      - scylla:/var/lib/scylla
    healthcheck:
      test: [CMD-SHELL, "cqlsh $$(hostname -i) -e 'select now() from system.local'"]
      interval: 5s
      retries: 36

volumes:
  minio:
  kafka:
  scylla:
