# docs/operators/deploying.md says how to start this. It has no default secrets.
name: upstander

x-upstander: &upstander
  image: upstander
  pull_policy: never
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 15s
  # Any other setting, such as those for mail, goes in this file.
  env_file: [{path: upstander.env, required: false}]
  environment:
    DATABASE_URL: postgresql://upstander:${DATABASE_PASSWORD:?Set it in docker/.env}@postgres/upstander
    BROKER_URL: redis://:${BROKER_PASSWORD:?Set it in docker/.env}@valkey
    UPSTANDER_MASTER_KEY: ${UPSTANDER_MASTER_KEY:?Set it in docker/.env}
    UPSTANDER_URL: https://${UPSTANDER_HOST:?Set it in docker/.env}
    UPSTANDER_TRUSTED_PROXIES: "1"
    UPSTANDER_PULSE_FILE: /tmp/pulse
    HF_HOME: /home/upstander/models
  # The ledger that a restore replays. It must outlast the database's volume.
  volumes: ["ledger:/home/upstander/.config"]
  depends_on:
    postgres: {condition: service_healthy}
    valkey: {condition: service_healthy}

x-often: &often {interval: 30s, timeout: 20s, retries: 3, start_period: 90s}

services:
  web:
    <<: *upstander
    # Built once, for all six.
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args: {REQUIREMENTS: requirements/voice.txt}
    pull_policy: build
    command: [web, --host, 0.0.0.0, --processes, "2"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *upstander
    command: [worker, --queues, "live,default", --processes, "2"]
    # These have no port to ask. Each touches the file as it gets work done.
    healthcheck: &pulse
      <<: *often
      test: [CMD-SHELL, 'find "$$UPSTANDER_PULSE_FILE" -mmin -2 | grep -q .']

  bulk-worker:
    <<: *upstander
    command: [worker, --queues, bulk]
    healthcheck:
      <<: *often
      test: [CMD-SHELL, 'find "$$UPSTANDER_PULSE_FILE" -mmin -15 | grep -q .']

  voice-worker:
    <<: *upstander
    command: [worker, --queues, voice]
    volumes: ["ledger:/home/upstander/.config", "models:/home/upstander/models"]
    # It has no task until a recording comes, so it is asked through the broker.
    healthcheck:
      <<: *often
      test: [CMD-SHELL, "celery --app=moderation.config.celery inspect active_queues | grep -q voice"]

  scheduler:
    <<: *upstander
    command: [scheduler]
    healthcheck: *pulse

  connectors:
    <<: *upstander
    command: [connectors, --url, "http://web:8000"]
    healthcheck: *pulse

  postgres:
    image: postgres:18
    restart: unless-stopped
    # Statements and the text of errors can quote what a user wrote.
    command:
      - postgres
      - --log_min_messages=log
      - --log_min_error_statement=panic
      - --shared_buffers=512MB
      - --random_page_cost=1.1
      - --jit=off
    shm_size: 256mb
    environment:
      POSTGRES_USER: upstander
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?Set it in docker/.env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      <<: *often
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, upstander]

  valkey:
    image: valkey/valkey:8-alpine
    restart: unless-stopped
    user: valkey
    # It is only a doorbell, so it keeps nothing.
    command: [valkey-server, --save, "", --requirepass, "${BROKER_PASSWORD:?Set it in docker/.env}"]
    environment:
      REDISCLI_AUTH: ${BROKER_PASSWORD:?Set it in docker/.env}
    healthcheck:
      <<: *often
      interval: 5s
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]

  proxy:
    image: caddy:2-alpine
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    environment:
      UPSTANDER_HOST: ${UPSTANDER_HOST:?Set it in docker/.env}
      UPSTANDER_UPSTREAM: web:8000
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "certificates:/data"]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *often
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:2019/config/"]

networks:
  # Without IPv6 here, Docker relays IPv6 visitors from one address, and they share every limit.
  default: {enable_ipv6: true}

volumes:
  postgres:
  ledger:
  models:
  certificates:
