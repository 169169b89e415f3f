PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -n 2 --dist loadgroup
# The tests start the command many times, and each start would compile our source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all kernels lint install

install: $(VENV)/installed

# uv installs in seconds what takes pip a minute. Where uv cannot reach the packages, pip may have settings that can.
$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv && $(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]" \
		|| $(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/locoplan example small demo/week --force
	$(BIN)/locoplan plan demo/week --out demo/plan --db demo/locoplan.duckdb --time-limit 30

test: kernels
	$(PYTEST)

# Every seed of every sweep, and then the solver's tests again with the kernels as users have them, without bounds checks.
test-all: kernels
	$(PYTEST) -m ""
	NUMBA_BOUNDSCHECK=0 $(PYTEST) -m "" tests/solver

# The tests' kernels check every index. They are compiled here, once, so that no test process has to.
kernels: install
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -c "import solver; solver.prepare('routes', yard=True)"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
