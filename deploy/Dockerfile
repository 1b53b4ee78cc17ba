# Build from the repository's root: docker build -f deploy/Dockerfile .
FROM python:3.11.13-slim-bookworm AS build
COPY pyproject.toml README.md /source/
COPY models /source/models
COPY ingest /source/ingest
COPY service /source/service
RUN python -m venv /opt/onwing && /opt/onwing/bin/pip install --no-cache-dir /source

FROM python:3.11.13-slim-bookworm
RUN useradd --uid 10001 --create-home --home-dir /data onwing
COPY --from=build /opt/onwing /opt/onwing
ENV PATH=/opt/onwing/bin:$PATH ONWING_HOST=0.0.0.0 ONWING_PORT=8000
USER 10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s CMD ["python", "-c", \
  "import os, urllib.request as r; r.urlopen('http://127.0.0.1:%s/readyz' % os.environ['ONWING_PORT'])"]
ENTRYPOINT ["onwing"]
CMD ["serve"]
