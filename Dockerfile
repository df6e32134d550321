ARG PYTHON_IMAGE=python:3.11-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY service service
RUN python3 -m venv /opt/pilotplan \
    && /opt/pilotplan/bin/pip install --no-cache-dir --constraint constraints.txt ".[highs,registry]" \
    && /opt/pilotplan/bin/pip uninstall --yes pip setuptools
# Of CBC's builds, keep the one that runs on every processor. Its wheel holds each library under
# three names, which hard links store once.
RUN rm -rf /opt/pilotplan/lib/python3*/site-packages/cbcbox/cbc_dist_* \
        /opt/pilotplan/lib/python3*/site-packages/cbcbox/cbc_dist/include \
    && hardlink --content /opt/pilotplan/lib/python3*/site-packages/cbcbox

FROM ${PYTHON_IMAGE}
LABEL org.opencontainers.image.title="pilotplan" \
      org.opencontainers.image.description="Keeps an airline's pilot workforce plan current" \
      org.opencontainers.image.licenses="Apache-2.0"
COPY --from=build /opt/pilotplan /opt/pilotplan
RUN groupadd --gid 10001 pilotplan \
    && useradd --no-log-init --uid 10001 --gid 10001 --no-create-home --home-dir /tmp pilotplan
# The worker writes only under /tmp. Its state is in Kafka.
ENV PATH="/opt/pilotplan/bin:${PATH}" \
    HOME=/tmp \
    PYTHONUNBUFFERED=1 \
    PILOTPLAN_DATA_DIR=/tmp/pilotplan \
    PILOTPLAN_HTTP_HOST=0.0.0.0 \
    PILOTPLAN_HTTP_PORT=8080
USER 10001:10001
WORKDIR /tmp
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python3", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(f\"http://127.0.0.1:{os.environ['PILOTPLAN_HTTP_PORT']}/readyz\")"]
ENTRYPOINT ["pilotplan"]
CMD ["worker"]
