FROM python:3.12-slim

ENV PIP_NO_CACHE_DIR=1 PYTHONUNBUFFERED=1 NUMBA_CACHE_DIR=/home/fracspde/kernels
COPY requirements/runtime.txt /tmp/runtime.txt
RUN pip install --no-deps -r /tmp/runtime.txt
COPY . /tmp/source
RUN pip install --no-deps --no-build-isolation /tmp/source && useradd --create-home --uid 1000 fracspde

USER fracspde
WORKDIR /home/fracspde
# Compiles the kernels for this CPU. On another kind of CPU a container compiles them again as it starts.
RUN python -c "from fracspde_solver.warmup import warm_up; warm_up()"

EXPOSE 8000
CMD ["fracspde", "serve", "--host", "0.0.0.0", "--no-auth"]
