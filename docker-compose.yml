# Put POSTGRES_PASSWORD and TANDEO_SECRET_KEY in a file named .env; see docs/operations.md.
x-logging: &logging # Docker would otherwise keep every line for ever.
  driver: json-file
  options: {max-size: 10m, max-file: "3"}

x-tandeo: &tandeo
  logging: *logging
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://tandeo:${POSTGRES_PASSWORD:?choose a password of letters and digits}@postgres/tandeo
    REDIS_URL: redis://redis:6379/0
    TANDEO_SECRET_KEY: ${TANDEO_SECRET_KEY:?choose 50 or more random characters}
    TANDEO_URL: ${TANDEO_URL:-http://127.0.0.1:8000}

services:
  web:
    <<: *tandeo
    command: ["tandeo", "web", "--host", "0.0.0.0"]
    volumes: ["data:/data"] # For the backups made before an upgrade or a restore.
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *tandeo
    command: ["tandeo", "worker"]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      test: ["CMD", "tandeo", "worker", "--check"]
      interval: 30s
      start_period: 30s

  postgres:
    image: postgres:15
    logging: *logging
    restart: unless-stopped
    environment:
      POSTGRES_USER: tandeo
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password of letters and digits}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "tandeo"]
      interval: 5s

  redis:
    image: redis:7
    logging: *logging
    command: ["redis-server", "--save", ""] # It holds nothing that matters.
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  data:
  postgres:
