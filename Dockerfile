FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY client client
COPY examples examples
COPY service service
COPY worker worker
RUN python -m venv /opt/cirsim \
    && /opt/cirsim/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN groupadd --gid 10001 cirsim \
    && useradd --uid 10001 --gid 10001 --create-home cirsim \
    && install -d -o cirsim -g cirsim /var/cache/cirsim /var/lib/cirsim
COPY --from=build /opt/cirsim /opt/cirsim
# Kernels are compiled for the processor at hand, so on first start and not in the build.
ENV PATH=/opt/cirsim/bin:$PATH \
    CIRSIM_HOST=0.0.0.0 \
    CIRSIM_CACHE_DIR=/var/cache/cirsim \
    CIRSIM_DATA_DIR=/var/lib/cirsim \
    MPLCONFIGDIR=/var/cache/cirsim/matplotlib
USER 10001
WORKDIR /home/cirsim
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s CMD ["cirsim", "health", "api"]
CMD ["cirsim", "serve"]
