name: fracspde

x-fracspde: &fracspde
  build: .
  init: true
  environment:
    FRACSPDE_DATABASE_URL: postgresql://fracspde:${POSTGRES_PASSWORD:-fracspde}@postgres:5432/fracspde
    FRACSPDE_BROKER_URL: redis://redis:6379/0
    FRACSPDE_API_TOKENS: ${FRACSPDE_API_TOKENS:-}
    FRACSPDE_ALLOWED_HOSTS: ${FRACSPDE_ALLOWED_HOSTS:-}
    FRACSPDE_LEASE_SECONDS: ${FRACSPDE_LEASE_SECONDS:-}
    FRACSPDE_THREADS: ${FRACSPDE_THREADS:-}

x-long-running: &long-running
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:16-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: fracspde
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-fracspde}
      POSTGRES_DB: fracspde
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that runs during the first set-up listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fracspde]
      interval: 2s
      retries: 30

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Jobs live in PostgreSQL, so Redis need keep nothing.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  migrate:
    <<: *fracspde
    command: [fracspde, migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: [*fracspde, *long-running]
    command: [fracspde, serve, --host, 0.0.0.0, --port, "8000", --no-auth]
    ports:
      - ${FRACSPDE_BIND:-127.0.0.1}:${FRACSPDE_PORT:-8000}:8000
    healthcheck:
      # Past any http_proxy that Docker hands to its containers.
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
      interval: 10s
      timeout: 6s
      start_period: 30s

  worker:
    <<: [*fracspde, *long-running]
    command: [fracspde, worker, --concurrency, "${FRACSPDE_CONCURRENCY:-1}"]
    healthcheck:
      test: [CMD, python, -m, fracspde_worker.health]
      interval: 60s
      timeout: 20s
      start_period: 60s

volumes:
  postgres:
