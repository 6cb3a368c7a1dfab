# Needs POSTGRES_PASSWORD, SERVER_PASSWORD and PUBLIC_URL in .env, and a TLS proxy in front of port 8000.
# See docs/operations.md.
x-platform: &platform
  build:
    context: .
    args: {TRADING: "${TRADING:-0}"}
  env_file: .env
  environment: &environment
    # A role that owns nothing. Only `migrate` is told the owner's password.
    DATABASE_URL: postgresql://auction_server:${SERVER_PASSWORD:?set SERVER_PASSWORD in .env}@postgres/auction
    POSTGRES_PASSWORD: ""
    REDIS_URL: redis://redis:6379/0
    PUBLIC_URL: ${PUBLIC_URL:?set PUBLIC_URL in .env}
    # The port is published on loopback alone, so the host's proxy always comes from the network's gateway.
    TRUSTED_PROXIES: ${NETWORK:-172.29.87}.1
  volumes: ["keys:/data"]
  restart: unless-stopped
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  postgres:
    image: postgres:18
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: auction
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql"]
    restart: unless-stopped
    healthcheck: {test: [CMD, pg_isready, --host=127.0.0.1, --username=auction], interval: 3s, retries: 20}
  redis:
    image: redis:8
    command: [redis-server, --save, ""]
    restart: unless-stopped
    healthcheck: {test: [CMD, redis-cli, ping], interval: 3s}
  migrate:
    <<: *platform
    command: [migrate, --server-role, auction_server]
    environment:
      <<: *environment
      DATABASE_URL: postgresql://auction:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres/auction
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  web:
    <<: *platform
    command: [web, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready', timeout=5)"]
      interval: 10s
  worker:
    <<: *platform
    command: [worker]
    healthcheck: {test: [CMD, auction-platform, alive, worker], interval: 30s}
  beat:
    <<: *platform
    command: [beat]
    healthcheck: {test: [CMD, auction-platform, alive, beat], interval: 30s}
  # Only with COMPOSE_PROFILES=trading and TRADING=1 in .env, and market.json in the keys volume. See docs/venues.md.
  gateway:
    <<: *platform
    profiles: [trading]
    command: [gateway]
    healthcheck: {test: [CMD, auction-platform, alive, gateway], interval: 30s}

networks:
  default:
    ipam:
      config:
        - subnet: ${NETWORK:-172.29.87}.0/24
          gateway: ${NETWORK:-172.29.87}.1

volumes:
  database:
  keys:
