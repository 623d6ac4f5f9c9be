PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run ui test quick lint bench

run: .venv/installed
	$(BIN)/fapflow plan data/demo --out out

ui: export FAPFLOW_HOME ?= $(CURDIR)/.fapflow
ui: .venv/installed
	exec $(BIN)/fapflow ui data $(ARGS)

# The kernels are compiled first, or each pytest worker would compile them for itself. Many tests start the
# command, which is seconds quicker with its bytecode kept.
test: export PYTHONDONTWRITEBYTECODE =
test: .venv/installed-dev
	$(BIN)/python -c "from fapflow.solvers.compile import ensure_compiled as c; c('anneal'); c('aco'); c('ea')"
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

# With one thread each for polars and numpy, the pytest workers do not fight over the cores.
quick: lint
	POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1 $(MAKE) test ARGS='-m "not server and not slow" --hypothesis-profile quick $(ARGS)'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python -m benchmarks.targets $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('fapflow needs Python 3.11: set PYTHON')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable ".[dev,cluster]"
	@touch .venv/installed $@
