# The base must be Debian 12, whose Python, Coq and OCaml are the versions that we test with.
ARG BASE=docker.io/library/debian:bookworm-slim

FROM ${BASE} AS proofs
RUN apt-get update \
    && apt-get install -y --no-install-recommends coq libgmp-dev libzarith-ocaml-dev make ocaml-findlib \
    && rm -rf /var/lib/apt/lists/*
COPY proofs /proofs
RUN make -C /proofs all audit

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates git libatomic1 libgmp10 python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 stormcert \
    && install -d -o stormcert -g stormcert /opt/stormcert /opt/venv /var/cache/stormcert
USER stormcert
WORKDIR /opt/stormcert
ENV PATH=/opt/venv/bin:$PATH \
    LANG=C.UTF-8 \
    NUMBA_CACHE_DIR=/var/cache/stormcert \
    STORMCERT_PYTHON=/opt/venv/bin/python \
    STORMCERT_VERIFIED=/usr/local/bin/stormcert-verified

COPY requirements.txt /opt/requirements.txt
RUN python3 -m venv /opt/venv && pip install --no-cache-dir --no-deps -r /opt/requirements.txt

COPY --from=proofs /proofs/build/stormcert-verified /usr/local/bin/stormcert-verified
COPY --chown=stormcert:stormcert . .
# With no index, the install fails if requirements.txt lacks a dependency. Certifying a model shows that Storm loads.
# The kernel cache is open to all, so that `docker run --user` can use it.
RUN pip install --no-cache-dir --no-index --no-build-isolation --editable '.[dev]' \
    && stormcert compile \
    && stormcert tests/cases/coin.prism tests/cases/coin.pctl --checker verified \
    && chmod -R a+rwX /var/cache/stormcert \
    && install -d -m 777 out

CMD ["stormcert", "--help"]
