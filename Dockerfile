FROM python:3.12-slim
COPY . /source
ARG TRADING=0
RUN case "$TRADING" in 1 | true) package='/source[trading]' ;; *) package=/source ;; esac \
    && pip install --no-cache-dir --constraint /source/constraints.txt "$package" \
    && rm -r /source \
    && useradd --system --uid 10001 auction \
    && install --directory --owner auction --mode 700 /data
USER auction
ENV DATA_DIR=/data
WORKDIR /data
ENTRYPOINT ["auction-platform"]
