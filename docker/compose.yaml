# docs/docker.md describes the services and their variables.

x-image: &image
  image: ponens
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      - BUILD_IMAGE
      - RUNTIME_IMAGE

x-worker: &worker
  <<: *image
  profiles: [cluster]
  restart: unless-stopped
  networks: [mesh]
  healthcheck:
    disable: true
  environment:
    PONENS_PEERS: worker0:7900,worker1:7900,worker2:7900
    PONENS_LISTEN: 0.0.0.0:7879
    PONENS_CLUSTER_TOKEN: ${PONENS_CLUSTER_TOKEN:-only-for-this-private-network}

services:
  ponens:
    <<: *image
    restart: unless-stopped
    # Only this machine can reach the port, so writes need no token unless one is set.
    ports: ["127.0.0.1:${PONENS_PORT:-7878}:7878"]
    environment:
      - PONENS_ALLOW_ANONYMOUS_WRITES=true
      - PONENS_TOKEN
      - PONENS_READ_TOKEN
      - PONENS_RULESET
      - PONENS_REASONING
    volumes: ["data:/data"]

  lubm:
    <<: *image
    profiles: [lubm]
    depends_on:
      ponens: { condition: service_healthy }
    command: lubm run --url http://ponens:7878 --universities ${UNIVERSITIES:-1} --batch-size ${BATCH_SIZE:-10000} --output /report
    # Docker makes the folder on the host as root, unless it is there already.
    user: ${REPORT_USER:-0:0}
    healthcheck:
      disable: true
    environment: [PONENS_TOKEN]
    volumes: ["./report:/report"]

  server:
    <<: *image
    profiles: [cluster]
    restart: unless-stopped
    command: serve --engine differential --workers worker0:7879,worker1:7879,worker2:7879
    ports: ["127.0.0.1:${PONENS_CLUSTER_PORT:-7880}:7878"]
    networks: [default, mesh]
    environment:
      - PONENS_ALLOW_ANONYMOUS_WRITES=true
      - PONENS_TOKEN
      - PONENS_READ_TOKEN
      - PONENS_RULESET
      - PONENS_CLUSTER_TOKEN=${PONENS_CLUSTER_TOKEN:-only-for-this-private-network}
    volumes: ["cluster-data:/data"]
  worker0: { <<: *worker, command: worker --index 0 }
  worker1: { <<: *worker, command: worker --index 1 }
  worker2: { <<: *worker, command: worker --index 2 }

networks:
  mesh: { internal: true }

volumes:
  data:
  cluster-data:
