# Three coordinators and any number of workers, with TLS and tokens. Start it with ./up.
#
#   IMAGE         the image                                    tailsim
#   HOST_ADDRESS  where on this machine the ports are opened   127.0.0.1
#   WORKER_CPUS   CPUs, and so slots, of each worker           1

x-common: &common
  image: ${IMAGE:-tailsim}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-daemon: &daemon
  <<: *common
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    credentials: {condition: service_completed_successfully}

x-coordinator: &coordinator
  <<: *daemon
  environment:
    TAILSIM_LISTEN: ":7070"
    TAILSIM_PEERS: a=a:7070,b=b:7070,c=c:7070
    TAILSIM_DATA_DIR: /data
    TAILSIM_CREDENTIALS: /secrets/coordinator
  healthcheck:
    test: [CMD, /usr/bin/tailsim, list]
    interval: 15s

services:
  # Makes the authority and the tokens once, and renews the certificate at each start. Each service mounts only its own part.
  credentials:
    <<: *common
    command: [cluster, credentials, /secrets, --hosts, "a,b,c,${HOST_ADDRESS:-127.0.0.1}"]
    network_mode: none
    volumes:
      - authority:/secrets
      - coordinator-secrets:/secrets/coordinator
      - worker-secrets:/secrets/worker
      - client-secrets:/secrets/client

  a:
    <<: *coordinator
    command: [coordinator, --node-id, a]
    volumes: ["a:/data", "coordinator-secrets:/secrets/coordinator:ro"]
    ports: ["${HOST_ADDRESS:-127.0.0.1}:7070:7070", "${HOST_ADDRESS:-127.0.0.1}:7072:7072"]
  b:
    <<: *coordinator
    command: [coordinator, --node-id, b]
    volumes: ["b:/data", "coordinator-secrets:/secrets/coordinator:ro"]
    ports: ["${HOST_ADDRESS:-127.0.0.1}:7080:7070", "${HOST_ADDRESS:-127.0.0.1}:7082:7072"]
  c:
    <<: *coordinator
    command: [coordinator, --node-id, c]
    volumes: ["c:/data", "coordinator-secrets:/secrets/coordinator:ro"]
    ports: ["${HOST_ADDRESS:-127.0.0.1}:7090:7070", "${HOST_ADDRESS:-127.0.0.1}:7092:7072"]

  worker:
    <<: *daemon
    command: [worker]
    cpus: ${WORKER_CPUS:-1}
    environment:
      TAILSIM_SERVER: a,b,c
      TAILSIM_CREDENTIALS: /secrets/worker
    volumes: ["worker-secrets:/secrets/worker:ro"]

  # The command line, for `docker compose run --rm client ...`.
  client:
    <<: *common
    profiles: [client]
    environment:
      TAILSIM_SERVER: a,b,c
      TAILSIM_CREDENTIALS: /secrets/client
    volumes: ["client-secrets:/secrets/client:ro"]

volumes:
  a:
  b:
  c:
  authority:
  coordinator-secrets:
  worker-secrets:
  client-secrets:
