PYTHON ?= python3
MISSION ?= configs/free-return-2018.toml
BIN := .venv/bin

.PHONY: run test lint install benchmarks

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
	$(BIN)/python -m compileall -q kernels survey pipelines
	touch $@

# The peers get an environment of their own. Choose benchmarks with, say, `make benchmarks ONLY=lambert`.
ONLY ?= lambert porkchop chain startup scale search islands refinement catalog

benchmarks: .venv-peers/installed
	status=0; for name in $(ONLY); do .venv-peers/bin/python benchmarks/$$name.py || status=1; done; exit $$status

.venv-peers/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --editable . pytest --requirement benchmarks/requirements.txt
	touch $@
