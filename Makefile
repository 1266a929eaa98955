PYTHON ?= python3
MISSION ?= configs/free-return-2018.toml
BIN := .venv/bin

# pip compiles Python files on one core, so it is left to compileall, which may meet files that are not for this Python.
INSTALL = $(BIN)/pip install --quiet --no-compile --editable
COMPILE = $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' .venv/lib kernels survey pipelines || true

.PHONY: run test lint install install-dev lowest benchmarks

run: install
	$(BIN)/survey run "$(MISSION)"

test: install-dev
	$(BIN)/pytest -n 2

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed
install-dev: .venv/installed-dev

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	@$(COMPILE)
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) ".[dev]"
	@$(COMPILE)
	touch $@

# The wheel, with every dependency at the lowest version that pyproject.toml allows, through the main job.
lowest:
	$(PYTHON) .ci/lowest.py

# The peers get an environment of their own. Choose benchmarks with, say, `make benchmarks ONLY=lambert`.
ONLY ?= lambert porkchop chain startup scale search missions gtop polish islands refinement full_gravity catalog integrator targets pools plan

benchmarks: .venv-peers/installed
	status=0; for name in $(ONLY); do .venv-peers/bin/python benchmarks/$$name.py || status=1; done; exit $$status

.venv-peers/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --editable . pytest --requirement benchmarks/requirements.txt
	touch $@
