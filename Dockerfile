# The kernels are compiled for a common level of each architecture, so that the image's cache
# serves any host that has it. --build-arg CPU=NAME chooses another.
FROM python:3.11-slim AS for-amd64
ARG CPU=x86-64-v3
ENV NUMBA_CPU_NAME=$CPU

FROM python:3.11-slim AS for-arm64
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU

FROM for-${TARGETARCH}
ENV NUMBA_CPU_FEATURES="" \
    NUMBA_CACHE_DIR=/var/cache/routebound \
    ROUTEBOUND_DATA_DIR=/data \
    ROUTEBOUND_HOST=0.0.0.0 \
    PYTHONUNBUFFERED=1

RUN --mount=target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 10001 routebound \
    && install -d -o routebound /data /var/cache/routebound

USER routebound
WORKDIR /home/routebound
RUN python -m solvers.warm_up

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=3s --start-period=20s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["routebound"]
CMD ["serve"]
