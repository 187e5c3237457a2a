PYTHON ?= python3
VENV ?= .venv
DATA ?= data
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile

# Only the modules that are used get compiled, and then once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run view test test-slow lint bench findings

run: $(VENV)/.run
	$(BIN)/skipstop compare dobrev --sensitivity --samples 10 --out results/dobrev

view: $(VENV)/.run
	$(BIN)/skipstop view

test: $(VENV)/.dev
	$(BIN)/skipstop run dobrev --set end=07:01 >/dev/null # compiles the kernels once for all workers
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: $(VENV)/.run
	$(INSTALL) eclipse-sumo
	$(BIN)/python benchmarks/beside_sumo.py

findings: $(VENV)/.dev
	$(BIN)/python -m findings --data "$(DATA)" $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.run
