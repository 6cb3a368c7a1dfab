FROM python:3.12-slim
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --system --uid 10001 auction \
    && install --directory --owner auction --mode 700 /data
USER auction
ENV DATA_DIR=/data
WORKDIR /data
ENTRYPOINT ["auction-platform"]
