PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# The tests start the command many times, and each start would compile our source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-bounds kernels lint install

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/locoplan example small demo/week --force
	$(BIN)/locoplan plan demo/week --out demo/plan --db demo/locoplan.duckdb --time-limit 30

# The kernels are compiled first, once, so that no test process has to. The other core has the bounds checks meanwhile.
test: install
	$(MAKE) --no-print-directory -j 2 kernels test-bounds
	$(BIN)/pytest -n 2 --dist loadgroup

kernels: install
	$(BIN)/python -c "import solver; solver.prepare('routes', yard=True, workers=1)"

test-bounds: install
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 $(BIN)/pytest -m bounds_checked tests/solver/test_bounds_checked.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
