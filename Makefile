PYTHON ?= python3
BIN := .venv/bin

# The tests start hundreds of processes, which would each compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: serve test quick lint format bench soak lock

serve: .venv/runtime.installed
	$(BIN)/fracspde serve $(ARGS)

# The kernels are compiled first, or each of pytest's processes would compile them. Many tests wait for servers, so
# four processes keep two cores busy.
test: .venv/dev.installed
	@$(BIN)/python -c "from fracspde_solver.warmup import warm_up; warm_up()"
	$(BIN)/pytest --numprocesses 4 --dist worksteal $(ARGS)

quick: .venv/dev.installed
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow" tests/solver tests/releases $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/dev.installed
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: .venv/dev.installed .venv/bench.installed
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/dev.installed
	$(BIN)/python -m benchmarks.service.soak $(ARGS)

# Needs uv. The locks hold names and versions only, for every platform.
LOCK := uv pip compile --universal --python-version 3.11 --no-header --no-annotate --quiet
lock:
	$(LOCK) pyproject.toml --group build -o requirements/runtime.txt
	$(LOCK) pyproject.toml --group build --group dev -c requirements/runtime.txt -o requirements/dev.txt
	$(LOCK) --group bench -c requirements/dev.txt -o requirements/bench.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/pip
	@echo "Installing $< into .venv; this takes a minute or two, once."
	@$(BIN)/pip install --quiet --no-deps -r $<
	@$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@ $(if $(filter dev,$*),.venv/runtime.installed)
