PYTHON ?= python3
MISSION ?= configs/free-return-2018.toml
BIN := .venv/bin

.PHONY: run test lint install

run: install
	$(BIN)/survey run "$(MISSION)"

test: install
	$(BIN)/pytest -n 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
