# The gateway with Postgres, Redis and an nginx file server. See docs/operating.md.
#
#   printf 'POSTGRES_PASSWORD=%s\nREDIS_PASSWORD=%s\n' $(openssl rand -hex 24) $(openssl rand -hex 24) > .env
#   docker compose up -d && docker compose logs gateway
services:
  gateway:
    build: .
    init: true
    restart: unless-stopped
    # Longer than the gateway's drainTimeout.
    stop_grace_period: 40s
    ports:
      - ${PUBLISH_ON:-127.0.0.1:8080}:8080
    environment:
      DATABASE_URL: postgres://filewarden:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/filewarden
      REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379
      FILEWARDEN_UPSTREAM: http://files:80
      FILEWARDEN_PUBLIC_URL: ${PUBLIC_URL:-}
      FILEWARDEN_TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}
    networks: [default, inner]
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
      files: { condition: service_healthy }

  postgres:
    image: postgres:18-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: filewarden
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql
    networks: [inner]
    healthcheck:
      # Over TCP, since the server that initialises the database listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, filewarden]
      interval: 5s
      retries: 12

  redis:
    image: redis:8-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, 'yes', --requirepass, '${REDIS_PASSWORD:?set it in .env}']
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - sessions:/data
    networks: [inner]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 12

  files:
    image: nginx:1.28-alpine
    restart: unless-stopped
    # A new volume belongs to root.
    command: [sh, -c, 'mkdir -p /srv/files && chown nginx /srv/files && exec nginx -g "daemon off;"']
    volumes:
      - files:/srv
      - ./config/nginx-compose.conf:/etc/nginx/conf.d/default.conf:ro
    networks: [inner]
    healthcheck:
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:80/-/health']
      interval: 5s
      retries: 12

networks:
  # Nothing outside can reach the file server or the stores.
  inner:
    internal: true

volumes:
  database:
  sessions:
  files:
