# One image for every service. Build it from the repository's root.
ARG PYTHON_IMAGE=python:3.11-slim
FROM ${PYTHON_IMAGE} AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY contracts contracts
COPY shared shared
COPY services services
# EXTRAS=[ac] adds the solver of the AC auction.
ARG EXTRAS=
RUN python3 -m venv /opt/gridhedge \
    && /opt/gridhedge/bin/pip install --no-cache-dir --quiet -c constraints.txt ".${EXTRAS}"

FROM ${PYTHON_IMAGE}
COPY --from=build /opt/gridhedge /opt/gridhedge
# The root is read-only, so the compiled rule of stores is kept in /tmp.
ENV PATH=/opt/gridhedge/bin:$PATH NUMBA_CACHE_DIR=/tmp/numba
# A new volume for results takes this owner.
RUN install -d -o 10001 -g 10001 /results
USER 10001:10001
EXPOSE 9100
HEALTHCHECK --interval=20s --timeout=10s --start-period=90s \
    CMD ["python", "-Sc", "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:9100/health')"]
ENTRYPOINT ["gridhedge", "serve", "--metrics-host", "0.0.0.0", "--metrics-port", "9100"]
CMD ["all"]
