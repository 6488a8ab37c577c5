# Systole with PostgreSQL and Temporal, on one machine. docs/docker.md says how to make the .env file that it needs.

x-systole: &systole
  build: .
  # Reaps the orphan processes of agents.
  init: true
  restart: unless-stopped
  # Longer than SYSTOLE_DRAIN_SEC.
  stop_grace_period: 60s
  volumes:
    - run-logs:/var/lib/systole/run-logs
  depends_on:
    postgres:
      condition: service_healthy
    temporal-namespace:
      condition: service_completed_successfully

x-systole-settings: &systole-settings
  DATABASE_URL: postgresql://systole:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/systole
  TEMPORAL_ADDRESS: temporal:7233
  SYSTOLE_SECRETS_KEY: ${SYSTOLE_SECRETS_KEY:?set it in .env}
  SYSTOLE_PUBLIC_URL: ${SYSTOLE_PUBLIC_URL:-http://localhost:3100}
  SYSTOLE_INTERNAL_URL: http://api:3100
  SYSTOLE_LOG_BASE_PATH: /var/lib/systole/run-logs

x-health-pace: &health-pace
  interval: 5s
  timeout: 10s
  retries: 6
  start_period: 60s

services:
  api:
    <<: *systole
    command: [api]
    environment:
      <<: *systole-settings
      SYSTOLE_BOARD_TOKEN: ${SYSTOLE_BOARD_TOKEN:?set it in .env}
      SYSTOLE_TEMPORAL_UI_URL: http://localhost:8233
    ports:
      - "127.0.0.1:3100:3100"
    # Healthy means that wakes can run, so this also checks the workers, which have no port.
    healthcheck:
      <<: *health-pace
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:3100/api/health"]

  worker:
    <<: *systole
    command: [worker]
    environment: *systole-settings

  postgres:
    image: postgres:18.6-bookworm
    restart: unless-stopped
    # Each Temporal service has its own connection pools.
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: systole
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      <<: *health-pace
      # Uses TCP, because the temporary server that initialises the database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=systole]

  temporal-schema:
    image: &temporal-tools temporalio/admin-tools:1.32.0
    command: [sh, /scripts/schema.sh]
    environment:
      SQL_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - ./deploy/temporal:/scripts:ro
    depends_on:
      postgres:
        condition: service_healthy

  temporal:
    image: temporalio/server:1.32.0
    restart: unless-stopped
    environment:
      DB: postgres12
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: systole
      POSTGRES_PWD: ${POSTGRES_PASSWORD:?set it in .env}
      BIND_ON_IP: 0.0.0.0
      LOG_LEVEL: warn
    volumes:
      - ./deploy/temporal/dynamic-config.yaml:/etc/temporal/config/dynamicconfig/docker.yaml:ro
    ports:
      - "127.0.0.1:7233:7233"
    healthcheck:
      <<: *health-pace
      test: [CMD, nc, -z, 127.0.0.1, "7233"]
    depends_on:
      temporal-schema:
        condition: service_completed_successfully

  temporal-namespace:
    image: *temporal-tools
    command: [sh, /scripts/namespace.sh]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes:
      - ./deploy/temporal:/scripts:ro
    depends_on:
      temporal:
        condition: service_healthy

  temporal-ui:
    image: temporalio/ui:2.54.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports:
      - "127.0.0.1:8233:8080"
    healthcheck:
      <<: *health-pace
      test: [CMD, nc, -z, 127.0.0.1, "8080"]
    depends_on:
      temporal:
        condition: service_healthy

volumes:
  postgres:
  run-logs:
