ARG BUILD_IMAGE=rust:1-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN cargo install --path . --locked --features cluster --root /out && strip /out/bin/ponens

FROM ${RUNTIME_IMAGE}
COPY --from=build /out/bin/ponens /usr/local/bin/
COPY ontologies /usr/share/ponens/ontologies
RUN install -d -o 10001 -g 10001 /data
USER 10001:10001
ENV PONENS_LISTEN=0.0.0.0:7878 PONENS_DATA=/data
VOLUME /data
EXPOSE 7878
# The base image has no HTTP client, but its shell can open a socket.
HEALTHCHECK --interval=5s --timeout=5s --start-period=10m CMD ["bash", "-c", \
    "exec 3<>/dev/tcp/127.0.0.1/${PONENS_LISTEN##*:} && printf 'GET /health HTTP/1.0\\r\\n\\r\\n' >&3 && head -n 1 <&3 | grep -q ' 200 '"]
ENTRYPOINT ["ponens"]
CMD ["serve"]
