PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint install

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/locoplan example small demo/week --force
	$(BIN)/locoplan plan demo/week --out demo/plan --db demo/locoplan.duckdb --time-limit 30

# The kernels are compiled first, once, so that no test process has to.
test: install
	$(BIN)/python -c "import solver; solver.prepare('routes', yard=True)"
	$(BIN)/pytest -n 2 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
