# Set REDIS_PASSWORD and ROUTEBOUND_API_KEYS, in the environment or in .env, and then:
#   docker compose up --build --scale worker=4
# Any other ROUTEBOUND_* setting goes in .env.

x-routebound: &routebound
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  depends_on:
    redis:
      condition: service_healthy

x-store: &store
  ROUTEBOUND_REDIS_URL: redis://:${REDIS_PASSWORD:?Set it to the output of openssl rand -hex 32}@redis:6379

services:
  api:
    <<: *routebound
    command: [serve, --workers, "0"]
    environment:
      <<: *store
      ROUTEBOUND_API_KEYS: ${ROUTEBOUND_API_KEYS:?Set it to tenant:secret}
    ports:
      - "8000:8000"

  worker:
    <<: *routebound
    # Unless told how many, one worker beside the reserved ones, so that long jobs still run.
    entrypoint: [sh, -c]
    command:
      - exec routebound worker --workers $${ROUTEBOUND_WORKERS:-$$((ROUTEBOUND_RESERVED_WORKERS + 1))}
    environment: *store
    healthcheck:
      disable: true # it has no port; the API's /readyz tells whether a worker is there

  redis:
    image: redis:8
    restart: unless-stopped
    # Every write reaches the disk before the answer, so that a 202 survives a crash.
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 30
    volumes:
      - jobs:/data

volumes:
  jobs:
