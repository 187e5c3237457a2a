PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run view test lint

run: $(VENV)/.run
	$(BIN)/skipstop compare dobrev --out results/dobrev

view: $(VENV)/.run
	$(BIN)/skipstop view

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist loadgroup

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.run
