name: cirsim

x-cirsim: &cirsim
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *cirsim
    command: [cirsim, api]
    environment:
      CIRSIM_REDIS_URL: redis://redis:6379/0
      CIRSIM_API_KEYS: ${CIRSIM_API_KEYS:-}
      # The API refuses to start if this is not loopback and there are no keys.
      CIRSIM_PUBLISHED_HOST: ${CIRSIM_PUBLISHED_HOST:-127.0.0.1}
      CIRSIM_ALLOW_OPEN_ACCESS: ${CIRSIM_ALLOW_OPEN_ACCESS:-false}
      # Redis exits if its disk fills, so the API watches it and refuses jobs before that.
      CIRSIM_JOURNAL_DIR: /data
    volumes:
      - jobs:/data:ro
    ports:
      - ${CIRSIM_PUBLISHED_HOST:-127.0.0.1}:${CIRSIM_PUBLISHED_PORT:-8000}:8000

  worker:
    <<: *cirsim
    command: [cirsim, worker]
    environment:
      CIRSIM_REDIS_URL: redis://redis:6379/0
      CIRSIM_WORKERS: ${CIRSIM_WORKERS:-}
      CIRSIM_COMPILE_FIRST: "true"
    volumes:
      - kernels:/var/cache/cirsim
    healthcheck:
      test: [CMD, cirsim, health, worker]
      interval: 15s
      timeout: 10s
      start_period: 600s

  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    stop_grace_period: 30s
    command:
      - redis-server
      - --dir
      - /data
      - --save
      - ""
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --rdbcompression
      - "no"
      - --maxmemory
      - 3gb
      - --maxmemory-policy
      - noeviction
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD, redis-cli, -e, ping] # without -e, it passes while the journal is loading
      interval: 5s
      timeout: 3s
      start_period: 600s

volumes:
  jobs:
  kernels:
