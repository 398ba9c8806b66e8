# POSTGRES_PASSWORD=… docker compose up --build
# The first key: docker compose exec market cat operator.key

x-flexramp: &flexramp
  build: .
  environment:
    FLEXRAMP_DATABASE_URL: postgresql://flexramp@postgres:5432/flexramp
    PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    FLEXRAMP_STUDY: ${FLEXRAMP_STUDY:-live}
    FLEXRAMP_REQUIREMENTS_URL: http://requirements:8000
    FLEXRAMP_MARKET_URL: http://market:8000
    FLEXRAMP_SETTLEMENT_URL: http://settlement:8000
    FLEXRAMP_PUBLICATION_URL: http://publication:8000
    FLEXRAMP_SIMULATION_URL: http://simulation:8000
    # Only the entry can reach these ports, and OASIS throttles by the address that it passes on.
    FORWARDED_ALLOW_IPS: "*"
  volumes:
    - home:/var/lib/flexramp

x-running: &running
  <<: *flexramp
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate:
      condition: service_completed_successfully
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/healthz", timeout=4)
    interval: 10s
    timeout: 5s
    start_period: 30s

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    command: postgres -c max_connections=300
    environment:
      POSTGRES_USER: flexramp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, flexramp]
      interval: 2s
      retries: 30

  migrate:
    <<: *flexramp
    command: flexramp migrate
    depends_on:
      postgres:
        condition: service_healthy

  requirements:
    <<: *running
    command: flexramp serve requirements --host 0.0.0.0 --port 8000
  market:
    <<: *running
    command: flexramp serve market --host 0.0.0.0 --port 8000
  settlement:
    <<: *running
    command: flexramp serve settlement --host 0.0.0.0 --port 8000
  publication:
    <<: *running
    command: flexramp serve publication --host 0.0.0.0 --port 8000
  simulation:
    <<: *running
    command: flexramp serve simulation --host 0.0.0.0 --port 8000
  worker:
    <<: *running
    command: flexramp worker --port 8000

  entry:
    image: nginx:1.28-alpine
    restart: unless-stopped
    ports:
      - ${FLEXRAMP_LISTEN:-127.0.0.1:8000}:8000
    volumes:
      - ./deploy/entry.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on:
      requirements: {condition: service_healthy}
      market: {condition: service_healthy}
      settlement: {condition: service_healthy}
      publication: {condition: service_healthy}
      simulation: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8000/healthz"]
      interval: 10s

volumes:
  database:
  home:
