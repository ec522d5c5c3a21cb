ARG BASE=python:3.11-slim-bookworm
FROM $BASE AS build

ENV PATH=/opt/annulus/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements/runtime.txt ./
RUN python -m venv /opt/annulus && pip install --no-cache-dir --require-hashes --requirement runtime.txt
COPY pyproject.toml README.md THIRD-PARTY-NOTICES.md ./
COPY app app
COPY client client
COPY migrations migrations
COPY workers workers
# Nothing installs or tests in the image. NumPy's tests stay, since numpy.testing imports from them.
RUN pip install --no-cache-dir --no-deps . \
    && pip uninstall --yes pip setuptools \
    && find /opt/annulus/lib -type d -name tests -not -path "*/numpy/_core/*" -prune -exec rm -r {} +


FROM $BASE

# Reports bring fonts for the common scripts with them. This package adds the rarer ones.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends "fonts-noto-core=20201225-*" \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --create-home annulus \
    && install -d -o annulus -g annulus /var/lib/annulus /var/cache/annulus
COPY --from=build /opt/annulus /opt/annulus

ENV PATH=/opt/annulus/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    ANNULUS_DATA_DIR=/var/lib/annulus \
    NUMBA_CACHE_DIR=/var/cache/annulus/numba \
    MPLCONFIGDIR=/var/cache/annulus/matplotlib
USER 10001:10001
WORKDIR /var/lib/annulus

# Compile the kernels now. On another kind of processor they compile again at the first start.
RUN python -c "from app.prnu.warmup import warm_up; warm_up()"

VOLUME /var/lib/annulus
EXPOSE 8000
CMD ["annulus", "serve", "--host", "0.0.0.0", "--port", "8000"]
